"""Imports run one way, from the commands down to the mathematics. Those inside functions count too."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

import mc_course

ROOT = Path(mc_course.__file__).parent
LAYERS = [
    {"_inputs", "_laws", "_functions", "caution"},
    {"samplers"},
    {"estimators"},
    {"processes"},
    {"checker"},
    {"exercises", "data"},
    {"display", "saving"},
    {"commands", "web"},
    {"cli", "__main__"},
]
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imported(module):
    package = module if MODULES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(MODULES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{home}.{a.name}" if f"{home}.{a.name}" in MODULES else home for a in node.names)


def layer(module):
    """A private module at the top of the package is a shared helper, at the bottom of the list."""
    part = module.split(".")[1]
    found = [i for i, names in enumerate(LAYERS) if part in names]
    assert found or part.startswith("_"), f"{module} belongs to no layer"
    return found[0] if found else 0


IMPORTS = {module: set(imported(module)) for module in MODULES if module != "mc_course"}
OURS = {module: names & IMPORTS.keys() for module, names in IMPORTS.items()}


def test_no_module_imports_from_a_layer_above_it():
    assert [(a, b) for a, names in OURS.items() for b in names if layer(b) > layer(a)] == []


def test_there_is_no_circle():
    assert set(graphlib.TopologicalSorter(OURS).static_order()) == set(OURS)


def test_nothing_below_the_display_draws():
    drawing = {"matplotlib", "ipywidgets", "IPython", "PIL"}
    low = [module for module in IMPORTS if layer(module) < layer("mc_course.display")]
    assert [(a, b) for a in low for b in IMPORTS[a] if b.split(".")[0] in drawing] == []


@pytest.mark.parametrize("code", ["", "mc.check('laplace_bound', abs)"])
def test_importing_and_checking_load_nothing_that_draws(code):
    script = f"import sys, mc_course as mc\n{code}\nprint({{'matplotlib', 'ipywidgets'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
