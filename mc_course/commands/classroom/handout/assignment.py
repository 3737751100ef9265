"""The cells by which nbgrader marks a problem."""

import ast
import re
import textwrap
from pathlib import Path

from mc_course.commands import CommandError
from mc_course.commands.cells import Cell, new_cell
from mc_course.commands.classroom.handout.problems import Problem

BLANK = re.compile(r"^    (# your code here\n    \.\.\.|\.\.\.|raise NotImplementedError.*)$", re.M)
CALL = re.compile(r"""^mc\.check\(\s*["'][\w.]+["'],\s*(\w+),?\s*\)""", re.M)
TEST = """\
verdict = mc.check("{name}", {answer}, rng=1, strict=True)
display(verdict)
assert verdict.passed, verdict.message"""
# nbgrader hands out the files beside a notebook, and shows hidden tests in its feedback. So the solution is
# in neither: the test looks for it in the folders above, wherever the course has been moved.
HIDDEN_TEST = """\
# {name} is checked when your work is marked.
assert callable({answer})
### BEGIN HIDDEN TESTS
import pathlib, runpy

import mc_course as mc

_scripts = [folder / {script!r} for folder in pathlib.Path.cwd().parents]
assert any(script.is_file() for script in _scripts), {lost!r}
runpy.run_path(str(next(script for script in _scripts if script.is_file())))
{test}
### END HIDDEN TESTS"""


def marking_script(sheet: Path) -> Path:
    """Where the teacher's own exercises are kept for source/ASSIGNMENT/SHEET.ipynb: beside source."""
    sheet = sheet.resolve()
    if sheet.parent.parent.name != "source":
        raise CommandError(
            "with an exercise of your own, --nbgrader needs an --output such as source/week2/sheet.ipynb, "
            f"so that its solution can be kept outside what is handed out; got {sheet}"
        )
    return sheet.parents[2] / "marking" / sheet.parent.name / f"{sheet.stem}.py"


def _graded(kind: str, text: str, grade_id: str, **role: bool | int) -> Cell:
    marks = {"schema_version": 3, "grade_id": grade_id, "grade": False, "solution": False, "locked": False}
    return new_cell(kind, text, nbgrader=marks | role)


def question_cell(problem: Problem, solution: str, points: int) -> Cell:
    """A cell to mark by hand, which nbgrader empties."""
    grade_id = f"question_{problem.number.replace('.', '_')}"
    return _graded("markdown", solution or "Your answer.", grade_id, solution=True, grade=True, points=points)


def _arguments(stub: str, function: str) -> str:
    (node,) = [n for n in ast.parse(stub).body if isinstance(n, ast.FunctionDef) and n.name == function]
    by_name = [f"{argument.arg}={argument.arg}" for argument in node.args.kwonlyargs]
    return ", ".join([*(argument.arg for argument in node.args.args), *by_name])


def exercise_cells(
    problem: Problem, solution: tuple[str, str] | None, points: int, script: Path | None
) -> list[Cell]:
    """An answer cell, whose blank nbgrader clears, and a locked cell that marks it.

    `solution` is the name of a function and its code. `script` defines a teacher's own exercise.
    """
    stub, name = problem.stub, problem.name
    call = CALL.search(stub)
    if not call or not BLANK.search(stub) or not re.search(rf"(?m)^def {call[1]}\(", stub):
        raise CommandError(f"--nbgrader needs {name} to be a function whose body is ..., then mc.check")
    body = "raise NotImplementedError"
    if solution:
        body = f"{solution[1]}\nreturn {solution[0]}({_arguments(stub, call[1])})"
    region = textwrap.indent(f"### BEGIN SOLUTION\n{body}\n### END SOLUTION", "    ")
    answer = BLANK.sub(lambda _: region, stub[: call.start()].rstrip(), 1)
    test = TEST.format(name=name, answer=call[1])
    if script:
        place = "/".join(script.parts[-3:])
        lost = f"{place} is missing from the course's folder"
        test = HIDDEN_TEST.format(name=name, answer=call[1], script=place, lost=lost, test=test)
    grade_id = name.replace(".", "_")
    return [
        _graded("code", answer, grade_id, solution=True),
        _graded("code", test, f"check_{grade_id}", grade=True, locked=True, points=points),
    ]
