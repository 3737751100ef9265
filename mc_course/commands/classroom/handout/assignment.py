"""The cells by which nbgrader marks a problem."""

import ast
import re
import textwrap
from pathlib import Path

from mc_course.commands import CommandError
from mc_course.commands.cells import Cell, new_cell
from mc_course.commands.classroom.handout.problems import Problem

BLANK = re.compile(
    r"^    (# your code here\n    )?((\.\.\.|pass)( +#.*)?|raise NotImplementedError.*)$", re.M
)
CALL = re.compile(r"""^mc\.check\(\s*["'][\w.]+["'],\s*(\w+)\s*[,)]""", re.M)
REGION, UNANSWERED = "### BEGIN SOLUTION\n{}\n### END SOLUTION", "raise NotImplementedError"
TEST = """\
verdict = mc.check("{name}", {answer}, rng=1, strict=True)
display(verdict)
assert verdict.passed, verdict.message"""
# nbgrader hands out the files beside a notebook, and shows hidden tests in its feedback. So the solution is
# in neither: the test looks for it in the folders above, wherever the course has been moved.
HIDDEN_TEST = """\
# {name} is checked when your work is marked.
assert {answer} is not ...
### BEGIN HIDDEN TESTS
import contextlib, pathlib, runpy

import mc_course as mc

_scripts = [folder / {script!r} for folder in pathlib.Path.cwd().parents]
assert any(script.is_file() for script in _scripts), {lost!r}
_script = next(script for script in _scripts if script.is_file())
with contextlib.chdir(runpy.run_path(str(_script))["folder"]):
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


def _answer(stub: str, name: str, solution: tuple[str, str] | None) -> str | None:
    """The stub, with the region that nbgrader clears, if `name` is a function or a number left blank."""
    if BLANK.search(stub) and re.search(rf"(?m)^def {name}\(", stub):
        body = f"{solution[1]}\nreturn {solution[0]}({_arguments(stub, name)})" if solution else UNANSWERED
        return BLANK.sub(lambda _: textwrap.indent(REGION.format(body), "    "), stub, 1)
    if re.search(rf"(?m)^{name} = \.\.\.", stub):
        body = f"{solution[1]}\n{name} = {solution[0]}()" if solution else UNANSWERED
        return f"{stub}\n{REGION.format(body)}"
    return None


def exercise_cells(
    problem: Problem, solution: tuple[str, str] | None, points: int, script: Path | None
) -> list[Cell]:
    """An answer cell, whose blank nbgrader clears, and a locked cell that marks it.

    `solution` is the name of a function and its code. `script` defines a teacher's own exercise.
    """
    stub, name = problem.stub, problem.name
    call = CALL.search(stub)
    if not call or not (answer := _answer(stub[: call.start()].rstrip(), call[1], solution)):
        raise CommandError(
            f"--nbgrader needs the cell of {name} to hold a function whose body is ..., or a line such as "
            f'answer = ..., and then mc.check("{name}", answer)'
        )
    test = TEST.format(name=name, answer=call[1])
    if script:
        place = "/".join(script.parts[-3:])
        lost = f"{place} is missing from the course's folder"
        test = HIDDEN_TEST.format(
            name=name, answer=call[1], script=place, lost=lost, test=textwrap.indent(test, "    ")
        )
    grade_id = name.replace(".", "_")
    return [
        _graded("code", answer, grade_id, solution=True),
        _graded("code", test, f"check_{grade_id}", grade=True, locked=True, points=points),
    ]
