"""Teachers' programs and students' saved notebooks rely on the names in released.txt. Only add to it."""

import importlib
import inspect
import json
import pkgutil
import re
import zipfile
from pathlib import Path

import matplotlib as mpl
import pytest

import mc_course as mc
from mc_course.commands.cells import exercise_of, has_tag
from mc_course.exercises.registry import catalogue, find, numbers
from tools.sweep import run_cells

RELEASED = Path(__file__).with_name("released.txt")
COPIES = zipfile.Path(Path(__file__).with_name("released_notebooks.zip"))  # As released, less their pictures.


def parameters(function):
    try:
        return [name for name in inspect.signature(function).parameters if not name.startswith("_")]
    except ValueError:  # A warning class.
        return []


def offered():
    names = {f"mc.{name}": parameters(getattr(mc, name)) for name in mc.__all__}
    return names | {f"exercise:{name}": parameters(find(name).solution) for name in catalogue()}


def test_released_names_keep_their_arguments_and_new_ones_are_listed():
    released = {name: rest for name, *rest in map(str.split, RELEASED.read_text().splitlines())}
    now = offered()
    assert set(now) == set(released)
    for name, arguments in released.items():
        assert arguments == (now[name] if name.startswith("exercise:") else now[name][: len(arguments)]), name


def test_the_stub_lists_what_the_modules_offer():
    names = [found.name for found in pkgutil.walk_packages(mc.__path__, "mc_course.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    assert sorted(name for module in modules for name in getattr(module, "__all__", [])) == mc.__all__


@pytest.mark.filterwarnings("ignore::mc_course.caution.CourseWarning")
@pytest.mark.parametrize("name", [path.at for release in COPIES.iterdir() for path in release.iterdir()])
def test_a_students_copy_of_a_released_notebook_runs_and_draws(name, tmp_path):
    (tmp_path / "copy.ipynb").write_bytes((COPIES / name).read_bytes())
    with mpl.rc_context():
        drawn = [explorer.render({}) for explorer in run_cells(tmp_path / "copy.ipynb")]
    cells = json.loads((COPIES / name).read_bytes())["cells"]
    assert len(drawn) == sum(
        line.startswith(("@mc.explore", "@mc.picture")) for c in cells for line in c["source"]
    )


@pytest.mark.parametrize("path", list((COPIES / "0.2.0").iterdir()), ids=lambda path: path.stem)
def test_released_exercises_keep_their_numbers(path):
    text = "\n".join("".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"])
    stubs = [cell for cell in json.loads(path.read_bytes())["cells"] if has_tag(cell, "exercise")]
    released = re.findall(r"\*\*Exercise (\d+\.\d+)", text)
    assert [numbers()[number] for number in released] == list(map(exercise_of, stubs))
