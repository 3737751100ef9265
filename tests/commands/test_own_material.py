"""A teacher's own exercises and answers, on a sheet, through nbgrader and in a book without solutions."""

import base64
import csv
import io
import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest import mock

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mc_course.cli import main
from mc_course.commands import folders
from mc_course.commands.cells import is_code, source
from mc_course.commands.publishing.book import live
from mc_course.commands.publishing.book.build import read_chapters
from mc_course.commands.publishing.book.pages import chapter_page
from mc_course.exercises import registry
from tests.browser import support

SET_UP = "import numpy as np\nfrom scipy import stats\n\nimport mc_course as mc\n"
SECRETS = "** (1 / k)", "_root(1 - "
DEFINITION = """\
from mc_course.exercises import define

SIZES = [{"k": 2}]
SIZES.append({"k": 9})


def _root(u, k):
    return u ** (1 / k)


@define.sampler("smallest_uniform", cases=SIZES, law=lambda k: stats.beta(1, k), hints=["Find P(X > x)."])
def smallest_uniform(n, k, rng):
    return 1 - _root(1 - rng.random(n), k)


@define.number("next_weeks", hints=["Wait."])
def next_weeks():
    return 271828


def largest(rows):
    return rows.max(axis=1)
"""
STATEMENT = (
    '**Exercise 30.1.** Draw the least of `k` uniforms. If stuck, run `mc.solution("smallest_uniform")`.'
)
STUB = 'def smallest_uniform(n, k, rng):\n    ...\n\n\nmc.check("smallest_uniform", smallest_uniform)'
RIGHT = "return -largest(-rng.random((n, k)))"
MODULE = {"mine.py": SET_UP + DEFINITION}
# The code cells above the exercise, and the files beside the chapter.
WAYS = {
    "a cell": ([SET_UP, DEFINITION], {}),
    "the first cell": ([SET_UP + DEFINITION], {}),
    "an alias": (
        [SET_UP, DEFINITION.replace("import define", "import define as d").replace("@define", "@d")],
        {},
    ),
    "a module": ([SET_UP, "from mine import largest, smallest_uniform"], MODULE),
    "a list of imports": ([SET_UP + "import numpy, mine", "largest = mine.largest"], MODULE),
    "a package": (
        [SET_UP, "from ours import largest"],
        {"ours/__init__.py": "from mine import largest", "marks.py": "MARKS = 20", **MODULE},
    ),
}


def write_chapter(*cells, files=()):
    Path("own").mkdir()
    nbformat.write(new_notebook(cells=[new_markdown_cell("# 30. Mine"), *cells]), "own/30_mine.ipynb")
    for name, text in dict(files).items():
        Path("own", name).parent.mkdir(exist_ok=True)
        Path("own", name).write_text(text)


def write_exercise(way):
    (first, *others), files = WAYS[way]
    write_chapter(
        new_code_cell(first),
        new_markdown_cell("## 30.1 Extremes\n\nOrder matters."),
        *map(new_code_cell, others),
        new_markdown_cell(STATEMENT),
        new_code_cell(
            STUB.replace("...", "...\n    # You may call largest.\n    largest"),
            metadata={"tags": ["exercise"]},
        ),
        files=files,
    )


def unpacked(text):
    """The text, with the content of whatever is packed in it."""
    for encoded in re.findall(r"UEsDB[\w+/=]+", text):
        with zipfile.ZipFile(io.BytesIO(base64.b64decode(encoded))) as archive:
            text += "".join(archive.read(name).decode() for name in archive.namelist())
    return text


def run(cells, path=()):
    """Run a notebook's code with a right answer, as in a new kernel, and return its names."""
    known = {}
    with mock.patch.dict(registry._DEFINED), mock.patch.object(sys, "path", [*path, *sys.path]):
        try:
            for cell in filter(is_code, cells):
                code = source(cell).replace("    ...\n", f"    {RIGHT}\n")
                exec(
                    code.replace("mc.check(", "verdict = mc.check(").replace("_uniform)", "_uniform, rng=1)"),
                    known,
                )
        finally:
            for name in [name for name in sys.modules if re.match("(mine|ours)$|(exercises|answer)_", name)]:
                del sys.modules[name]
    return known


@pytest.mark.parametrize("way", WAYS)
def test_a_sheet_runs_alone_and_shows_no_solution(way):
    write_exercise(way)
    assert main(["handout", "30.1", "--notebooks=own", "--output=sheet.ipynb"]) == 0
    assert main(["handout", "30.1", "--notebooks=own", "--solutions", "--output=solved.ipynb"]) == 0
    shutil.rmtree("own")
    text = Path("sheet.ipynb").read_text()
    assert not any(secret in text for secret in SECRETS)
    assert "271828" not in unpacked(text), "another exercise came along"
    assert "MARKS" not in unpacked(text)
    assert run(json.loads(text)["cells"])["verdict"].passed
    solution = source(json.loads(Path("solved.ipynb").read_text())["cells"][-1])
    assert all(secret in solution for secret in SECRETS)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("options", ["--nbgrader", "--nbgrader --solutions"])
def test_an_assignment_holds_the_solution_only_where_nbgrader_removes_it(way, options):
    write_exercise(way)
    assert main(["handout", "30", "--notebooks=own", *options.split(), "--output=source/w/s.ipynb"]) == 0
    text = re.sub("### BEGIN SOLUTION.*?### END SOLUTION", "", Path("source/w/s.ipynb").read_text())
    assert not any(secret in unpacked(text) for secret in [*SECRETS, "271828", "mc.solution"])
    assert all(secret in unpacked(Path("marking/w/s.py").read_text()) for secret in SECRETS)


@pytest.mark.parametrize("way", WAYS)
def test_a_book_without_solutions_shows_none_and_its_live_chapter_runs(way):
    write_exercise(way)
    chapters = read_chapters("own", solutions=False)
    (notebook,) = chapters.values()
    assert not any(secret in json.dumps(notebook) for secret in SECRETS)
    assert "UEsDB" not in json.dumps(chapter_page(notebook, False, None))
    with zipfile.ZipFile("modules.zip", "w") as archive:
        for name, file in live.own_modules(chapters).items():
            archive.write(file, name)
        assert "marks.py" not in archive.namelist()
    assert run(notebook["cells"], [str(Path("modules.zip").resolve())])["verdict"].passed


def test_whole_chapters_take_their_modules_along():
    write_exercise("a package")
    assert main(["handout", "30", "--notebooks=own", "--output=term/"]) == 0
    assert {path.name for path in Path("term").rglob("*.py")} == {"__init__.py", "mine.py"}


def test_mistakes_with_an_own_exercise_get_a_message(capsys):
    write_exercise("a module")
    assert main(["handout", "30", "--notebooks=own", "--nbgrader", "--output=sheet.ipynb"]) == 1
    assert "such as source/week2/sheet.ipynb" in capsys.readouterr().err
    Path("own/mine.py").unlink()
    assert main(["handout", "30", "--notebooks=own", "--output=sheet.ipynb"]) == 1
    assert "smallest_uniform is no exercise of the course" in capsys.readouterr().err
    assert not Path("sheet.ipynb").exists()


def test_a_question_takes_its_images_along_and_leaves_any_fold_behind(capsys):
    question = new_markdown_cell("**Question 30.1.** Read ![a](attachment:a.png) and ![b](b.png).")
    question["attachments"] = {"a.png": {"image/png": "QUFB"}}
    write_chapter(question, new_markdown_cell("<details><summary>Ratkaisu</summary>Forty.</details>"))
    assert main(["handout", "q30.1", "--notebooks=own", "--output=a.ipynb"]) == 1
    assert "needs the image b.png" in capsys.readouterr().err
    Path("own/b.png").write_bytes(b"BBB")
    main(["handout", "q30.1", "--notebooks=own", "--output=a.ipynb"])
    main(["handout", "q30.1", "--notebooks=own", "--solutions", "--output=b.ipynb"])
    without, solved = Path("a.ipynb").read_text(), Path("b.ipynb").read_text()
    assert re.findall(r"data:image/png;base64,(\w+)", without) == ["QUFB", "QkJC"]
    assert ("Forty" in without, "Forty" in solved) == (False, True)


def test_the_book_drops_answers_in_other_languages_and_names_a_fold_that_it_does_not_know(capsys):
    titles = [
        "Corrigé",
        "<b>Corrig&eacute; 2</b>",
        "Réponse",
        "Musterlösung",
        "Click for the solution",
        "Barème",
    ]
    folds = [f"<details><summary>{title}</summary>Forty.</details>" for title in titles]
    folds += [f"<details><summary>{title}</summary>So.</details>" for title in ("Ratkaisu", "Preuve", "Hint")]
    write_chapter(
        new_markdown_cell("\n".join(folds)),
        new_markdown_cell("Forty.", metadata={"tags": ["solution"]}),
        new_code_cell("# Solution\nprint('Forty')"),
        new_code_cell("# One answer: needed below\nx = len('Forty')"),
        new_code_cell("# Solution of the equation\ny = x + 1"),
    )
    (notebook,) = read_chapters("own", solutions=False).values()
    assert "Forty" not in json.dumps(notebook)
    assert json.dumps(notebook).count("So.") == 3
    assert re.findall("unknown kind, '(.*)'", capsys.readouterr().out) == ["Ratkaisu"]
    assert run(notebook["cells"])["y"] == 6


def test_the_courses_own_answer_cell_goes_and_none_of_its_folds_is_named(capsys):
    assert "def polar_pair" in json.dumps(list(read_chapters(None, True).values()))
    assert "polar_pair" not in unpacked(json.dumps(list(read_chapters(None, False).values())))
    assert "unknown kind" not in capsys.readouterr().out


def nbgrader(*arguments):
    done = subprocess.run([sys.executable, "-m", "nbgrader", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_through_nbgrader_from_the_source_to_the_feedback(monkeypatch):
    support.require("nbgrader", "test")
    write_exercise("a module")
    shutil.copy(next(folders.course_folder().glob("04_*")), "own")
    options = "--notebooks=own --nbgrader --points=3 --solutions --output=course/source/week/sheet.ipynb"
    assert main(["handout", "box_muller", "30.1", "q4.1", *options.split()]) == 0
    shutil.rmtree("own")
    monkeypatch.chdir(Path("course").rename("moved"))
    Path("nbgrader_config.py").write_text("c.CourseDirectory.course_id = 'mc'\nc.Execute.timeout = 300\n")
    nbgrader("generate_assignment", "week")
    released = Path("release/week/sheet.ipynb").read_text()
    normal = "return np.sqrt(-{} * np.log(1 - rng.random(n))) * np.cos(2 * np.pi * rng.random(n))"
    answers = {
        "right": [normal.format(2), RIGHT],
        "wrong": [normal.format(1), "return largest(rng.random((n, k)))"],
        "shortcut": ["return rng.normal(size=n)", RIGHT],
    }
    for student, lines in answers.items():
        work = released
        for line in lines:
            work = work.replace("raise NotImplementedError()", line, 1)
        Path("submitted", student, "week").mkdir(parents=True)
        Path("submitted", student, "week/sheet.ipynb").write_text(work)
    nbgrader("autograde", "week")
    nbgrader("generate_feedback", "week", "--student=wrong")
    nbgrader("export")
    rows = list(csv.DictReader(Path("grades.csv").read_text().splitlines()))
    assert {row["student_id"]: float(row["score"]) for row in rows} == {"right": 6, "wrong": 0, "shortcut": 3}
    assert {float(row["max_score"]) for row in rows} == {9}

    received = [path for name in ("release", "feedback") for path in Path(name).rglob("*") if path.is_file()]
    assert sorted(path.name for path in received) == ["sheet.html", "sheet.ipynb"]
    for path in received:
        text = path.read_text()
        text = unpacked(re.sub("<[^>]*>", "", text) if path.suffix == ".html" else text)
        assert "smallest_uniform" in text
        assert "def largest" in text
        assert not any(secret in text for secret in [*SECRETS, "mc.solution", "is bounded"]), path
    assert "np.cos" not in released
