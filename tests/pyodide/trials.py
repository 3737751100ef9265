"""What is tried under Pyodide, where there is no pytest. Each trial yields the problems that it finds."""

import difflib
import doctest
import importlib
import json
import pkgutil
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from scipy import stats

import mc_course as mc
from mc_course.display import panel
from mc_course.exercises import registry

SECONDS = defaultdict(dict)


def timed(kind, name, action, *arguments, **options):
    start = time.perf_counter()
    result = action(*arguments, **options)
    SECONDS[kind][name] = max(time.perf_counter() - start, SECONDS[kind].get(name, 0))
    return result


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, flags):
        """On 32 bits, NumPy names the type that it leaves unsaid on 64."""
        return super().check_output(want, got.replace(", dtype=int64", ""), flags)


def package():
    """Every module imports, and its examples give what they give on 64 bits."""
    runner = doctest.DocTestRunner(Checker(), optionflags=doctest.ELLIPSIS)
    for found in pkgutil.walk_packages(mc.__path__, "mc_course."):
        if not found.name.endswith(("cli", "__main__")):
            for test in doctest.DocTestFinder().find(importlib.import_module(found.name)):
                runner.run(test)
    assert runner.tries > 100
    assert not runner.failures


def said(printed, outputs):
    """What a cell tells the reader: its print, its predictions, and the words of its explorers."""
    texts = ["".join(data.get("text/markdown", data.get("text/plain", ""))) for data, _ in outputs]
    texts += [metadata.get("mc_course", {}).get("words", "") for _, metadata in outputs]
    return " ".join([printed, *texts]).split()


def cells(path, differences):
    """Run All. No cell may fail or warn. Where one says other things than it has stored, that is noted."""
    shell = InteractiveShell.instance()
    shell.reset()
    panel._open.clear()
    shell.kernel = None  # With this attribute, explorers make their live panels.
    shell.display_trap.hook = lambda value: value is None or display(value)
    for i, cell in enumerate(json.loads(path.read_bytes())["cells"]):
        if cell["cell_type"] != "code":
            continue
        with capture_output() as caught:
            result = shell.run_cell("".join(cell["source"]))
        if not result.success or caught.stderr:
            yield f"cell {i}: {caught.stderr or caught.stdout[-1500:]}"
        elif "nbval-ignore-output" not in cell["metadata"].get("tags", []):
            stored = [(out["data"], out["metadata"]) for out in cell["outputs"] if "data" in out]
            old = said("".join("".join(out.get("text", "")) for out in cell["outputs"]), stored)
            new = said(caught.stdout, [(out.data, out.metadata or {}) for out in caught.outputs])
            for change, a, b, c, d in difflib.SequenceMatcher(None, old, new).get_opcodes():
                if change != "equal":
                    differences.append(f"cell {i}: {' '.join(old[a:b])} -> {' '.join(new[c:d])}"[:150])


def explorers():
    """Through its widgets, take each open panel to both ends of its sliders and to every other choice."""
    for live in panel._open:
        controls, name = live.explorer.controls, live.explorer.name
        settings = [{key: range(len(c.values))[end] for key, c in controls.items()} for end in (0, -1)]
        for key, control in controls.items():
            settings += [{key: i} for i in range(1, len(control.values) - 1) if control.kind == "menu"]
        for setting in settings:
            live.resetting = True
            for key, position in (live.explorer.defaults | setting).items():
                live.inputs[key].value = type(live.inputs[key].value)(position)
            live.resetting = False
            timed("frame", name, live.redraw)
            if live.message.value:
                yield f"{name} at {setting}: {live.message.value}"


def exercise(name):
    """The solution and the other right answers pass, and the wrong ones fail."""
    listed = importlib.import_module(f"tests.exercises.wrong.chapter_{registry.catalogue()[name]:02}")
    notebook = {"np": np, "stats": stats, "mc": mc}
    exec(mc.solution(name), notebook)
    answers = [("solution", notebook[registry.find(name).solution.__name__], "passed")]
    for table, status in ("RIGHT", "passed"), ("WRONG", "failed"):
        for i, entry in enumerate(getattr(listed, table, {}).get(name, [])):
            worded = isinstance(entry, tuple) and isinstance(entry[-1], str)
            answers.append((f"{table}[{i}]", entry[0] if worded else entry, status))
    for label, answer, status in answers:
        kind = "check of a solution" if label == "solution" else "check of another answer"
        verdict = timed(kind, name, mc.check, name, answer, rng=2)
        if verdict.status != status:
            yield f"{name}, {label}: {verdict}"


def chapter(file_name):
    """Try one chapter, print what went wrong and what was slowest, and return whether all was well."""
    SECONDS.clear()
    differences = []
    problems = timed("Run All", "all cells", list, cells(Path("notebooks", file_name), differences))
    problems += explorers()
    names = [name for name, number in registry.catalogue().items() if number == int(file_name[:2])]
    for name in names:
        problems += exercise(name)
    print(f"{file_name}: {len(panel._open)} explorers, {len(names)} exercises, {len(problems)} problems")
    for kind, seconds in SECONDS.items():
        print(f"  slowest {kind}: {max(seconds.values()):.1f} s ({max(seconds, key=seconds.get)})")
    for heading, lines in ("differs from what is stored:", differences), ("PROBLEM:", problems):
        for line in lines:
            print(" ", heading, line)
    return not problems


def chapters(file_names):
    failed = [name for name in file_names if not chapter(name)]
    assert not failed, failed
