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
from mc_course.commands import folders, own_code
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
TRIAL = 'assert mc.check("smallest_uniform", lambda n, k, rng: 1 - rng.random(n) ** (1 / k), rng=1).passed\n'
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
    "a cell with a trial": ([SET_UP + DEFINITION + TRIAL], {}),
    "a module with a trial": ([SET_UP, "from mine import largest"], {"mine.py": MODULE["mine.py"] + TRIAL}),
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


def test_a_module_that_only_the_solution_imports_is_not_released():
    mine = MODULE["mine.py"].replace("def _root(u, k):\n    return u ** (1 / k)", "from roots import _root")
    files = {"mine.py": mine, "roots.py": "def _root(u, k):\n    return u ** (1 / k)"}
    stub = new_code_cell(STUB, metadata={"tags": ["exercise"]})
    write_chapter(new_code_cell(f"{SET_UP}from mine import *"), stub, files=files)
    assert main(["handout", "30", "--notebooks=own", "--nbgrader", "--output=source/w/s.ipynb"]) == 0
    released = json.loads(Path("source/w/s.ipynb").read_text())["cells"]
    assert not any(secret in unpacked(json.dumps(released)) for secret in SECRETS)
    assert run(released[:3])["stats"].norm
    assert all(secret in unpacked(Path("marking/w/s.py").read_text()) for secret in SECRETS)


def write_exercise_on_data(reading, files):
    """The array `claims` is read in the chapter. Only the solution reads secret.txt."""
    definition = (
        'from mc_course.exercises import define\n\n\n@define.number("total", hints=["Add."])\n'
        'def total():\n    return claims.sum() + float(open("secret.txt").read()) - 31415'
    )
    write_chapter(
        new_code_cell(f"{SET_UP}import os, pathlib  # Not 'marks.csv'."),
        new_code_cell(reading),
        new_code_cell(definition),
        new_markdown_cell("**Exercise 30.2.** Add up `claims`."),
        new_code_cell('answer = ...\n\nmc.check("total", answer)', metadata={"tags": ["exercise"]}),
        files={"marks.csv": "20", "secret.txt": "31415", **files},
    )


@pytest.mark.parametrize(
    ("reading", "files"),
    [
        ('claims = np.loadtxt("claims.csv")', {"claims.csv": "1\n2\n4"}),
        ("claims = np.loadtxt('data/été 26.dat')", {"data/été 26.dat": "1\n2\n4"}),
        ('claims = np.loadtxt(pathlib.Path("data") / "c.csv")', {"data/c.csv": "1\n2\n4", "old/c.csv": "0"}),
        (
            "from ours import claims",
            {
                "ours/__init__.py": "import numpy\nclaims = numpy.loadtxt(__path__[0] + '/' + 'c.csv')",
                "ours/c.csv": "1\n2\n4",
            },
        ),
    ],
)
def test_a_sheet_carries_its_data(reading, files, capsys):
    write_exercise_on_data(reading, files)
    assert main(["handout", "30", "--notebooks=own", "--output=sheet.ipynb"]) == 0
    assert main(["handout", "30", "--notebooks=own", "--output=term/"]) == 0
    assert "lacks" not in capsys.readouterr().out
    shutil.rmtree("own")
    cells = json.loads(Path("sheet.ipynb").read_text().replace("= ...", "= claims.sum()"))["cells"]
    known = run(cells)
    assert (known["answer"], known["verdict"].passed) == (7, True)
    assert all(Path("term", name).is_file() for name in files if not name.startswith("old"))
    assert not list(Path().rglob("marks.csv"))


def test_a_students_own_file_of_that_name_is_kept(capsys):
    write_exercise_on_data('claims = np.loadtxt("claims.csv")', {"claims.csv": "1\n2\n4"})
    main(["handout", "30", "--notebooks=own", "--output=sheet.ipynb"])
    Path("claims.csv").write_text("5\n5")
    run(json.loads(Path("sheet.ipynb").read_text())["cells"])
    assert Path("claims.csv").read_text() == "5\n5"
    assert "Your claims.csv is not this sheet's" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "output", "said"),
    [
        ("large.csv", "a.ipynb", "names large.csv, and lacks it: it is larger than 5 MB"),
        ("../above.csv", "a.ipynb", "names ../above.csv, and lacks it: its path must"),
        ("week{k}.csv", "a.ipynb", "names week{k}.csv, and lacks it: there is no file"),
        ("large.csv", "term/", "The folder names large.csv, and lacks it"),
        ("small.csv", "a.html", "uses, and cannot carry, small.csv"),
    ],
)
def test_data_that_cannot_be_carried_is_named(name, output, said, capsys):
    write_exercise_on_data(
        f'claims = np.loadtxt("{name}")', {"large.csv": "1\n" * 3_000_000, "small.csv": "1"}
    )
    Path("above.csv").write_text("1")
    assert main(["handout", "30", "--notebooks=own", "--output", output]) == 0
    assert said in capsys.readouterr().out


def test_on_paper_a_helper_is_written_out_and_the_solution_is_not():
    write_exercise("a cell")
    chapter = Path("own/30_mine.ipynb")
    chapter.write_text(chapter.read_text().replace("Draw the least", "For `SIZES`, draw the least"))
    assert main(["handout", "30", "--notebooks=own", "--output=sheet.html"]) == 0
    page = Path("sheet.html").read_text().partition("<script>")[0]
    assert "SIZES.append" in page
    assert not any(secret in page for secret in [*SECRETS, "exercises_", "= None"])


def test_a_problem_gets_its_section_unless_it_lists_what_it_needs(capsys):
    text = "## 30.1 Dice\n\nA die. It has $s$ faces. Roll it.\n\n**Notice** this.\n\nNow a coin."
    question = new_markdown_cell("**Question 30.1.** Find the mean.")

    def sheet(lists, *options):
        shutil.rmtree("own", ignore_errors=True)
        question.metadata = nbformat.from_dict({"mc_course": {"sheet": lists}})
        write_chapter(new_markdown_cell(text), question)
        Path("a.ipynb").unlink(missing_ok=True)
        if main(["handout", "q30", "--notebooks=own", "--output=a.ipynb", *options]) == 0:
            return re.findall("A die|It has|Roll it|Notice|Now a coin", Path("a.ipynb").read_text())

    whole, lists = ["A die", "It has", "Roll it", "Now a coin"], {"needs": ["It has … faces."]}
    assert sheet({"Question 3.1": lists}) == whole
    assert sheet({"Question 30.1": lists | {"background": ["Now a"]}}) == ["It has", "Now a coin"]
    assert sheet({"Question 30.1": lists | {"background": ["Now a"]}}, "--no-background") == ["It has"]
    assert sheet({"Question 30.1": {"needs": ["Reworded"]}}) == whole
    assert '"Reworded" is in no chapter' in capsys.readouterr().out
    assert sheet({"Question 30.1": {"needs": "It has"}}) is None
    assert "metadata of Question 30.1 must be" in capsys.readouterr().err


def test_whole_chapters_take_their_modules_along(capsys):
    write_exercise("a package")
    assert main(["handout", "30", "--notebooks=own", "--output=term/"]) == 0
    assert {path.name for path in Path("term").rglob("*.py")} == {"__init__.py", "mine.py"}
    Path("own/mine.py").write_text("largest = max")
    main(["handout", "30", "--notebooks=own", "--output=term/"])
    assert re.findall(r"(\w+\.\w+) differs from yours", capsys.readouterr().out) == ["mine.py"]


def test_an_answer_left_in_an_exercise_is_named(capsys):
    write_exercise("a cell")
    main(["handout", "30", "--notebooks=own", "--output=a.ipynb"])
    assert "has an answer" not in capsys.readouterr().out
    chapter = Path("own/30_mine.ipynb")
    chapter.write_text(chapter.read_text().replace("    ...", f"    {RIGHT}"))
    main(["handout", "30", "--notebooks=own", "--output=b.ipynb"])
    assert "Exercise 30.1 has an answer written in its cell" in capsys.readouterr().out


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
    Path("own").rename("first")
    write_exercise_on_data('claims = np.loadtxt("claims.csv")', {"claims.csv": "1\n2\n4"})
    Path("own/30_mine.ipynb").rename("own/31_data.ipynb")
    shutil.copytree("first", "own", dirs_exist_ok=True)
    shutil.copy(next(folders.course_folder().glob("04_*")), "own")
    options = "--notebooks=own --nbgrader --points=3 --solutions --output=course/source/week/sheet.ipynb"
    assert main(["handout", "box_muller", "total", "30.1", "q4.1", *options.split()]) == 0
    shutil.rmtree("own")
    monkeypatch.chdir(Path("course").rename("moved"))
    Path("nbgrader_config.py").write_text("c.CourseDirectory.course_id = 'mc'\nc.Execute.timeout = 300\n")
    nbgrader("generate_assignment", "week")
    released = Path("release/week/sheet.ipynb").read_text()
    normal = "return np.sqrt(-{} * np.log(1 - rng.random(n))) * np.cos(2 * np.pi * rng.random(n))"
    answers = {
        "right": [normal.format(2), "answer = claims.sum()", RIGHT],
        "wrong": [normal.format(1), "answer = 3", "return largest(rng.random((n, k)))"],
        "shortcut": ["return rng.normal(size=n)", "pass", RIGHT],
    }
    for student, lines in answers.items():
        work = released
        for line in lines:
            work = work.replace("raise NotImplementedError()", line, 1)
        Path("submitted", student, "week").mkdir(parents=True)
        Path("submitted", student, "week/sheet.ipynb").write_text(work)
    Path("submitted/wrong/week/claims.csv").write_text("1\n2")  # The teacher's own is used for marking.
    nbgrader("autograde", "week")
    nbgrader("generate_feedback", "week", "--student=wrong")
    nbgrader("export")
    rows = list(csv.DictReader(Path("grades.csv").read_text().splitlines()))
    assert {row["student_id"]: float(row["score"]) for row in rows} == {"right": 9, "wrong": 0, "shortcut": 3}
    assert {float(row["max_score"]) for row in rows} == {12}

    received = [path for name in ("release", "feedback") for path in Path(name).rglob("*") if path.is_file()]
    assert sorted(path.name for path in received) == ["claims.csv", "sheet.html", "sheet.ipynb"]
    for path in (path for path in received if path.stem == "sheet"):
        text = path.read_text()
        text = unpacked(re.sub("<[^>]*>", "", text) if path.suffix == ".html" else text)
        assert "smallest_uniform" in text
        assert "def largest" in text
        assert not any(secret in text for secret in [*SECRETS, "mc.solution", "is bounded", "31415"]), path
    assert "np.cos" not in released


@pytest.mark.parametrize(
    "trial",
    [
        "assert _root(4, 2) == 2",
        "value = smallest(1, 2, None)\nprint(value)",
        'if __name__ == "__main__":\n    k = _root(4, 2)',
        'for k in 1, 2:\n    mc.check("mine", _root(4, k))',
        "def test_root():\n    assert _root(4, 2) == 2",
    ],
)
def test_a_modules_own_tests_neither_give_its_solution_away_nor_break_it(trial):
    module = (
        "from mc_course.exercises import define\n\nSIZE = 3\n\ndef _root(u, k):\n    return u ** (1 / k)\n\n"
        '@define.number("mine")\ndef smallest(n, k, rng):\n    return _root(SIZE, k)\n\n'
    )
    handed_out, namespace = own_code.with_only(module + trial, [], {"SIZE", "k"}, set()), {}
    exec(handed_out, namespace)
    assert namespace["SIZE"] == 3
    assert SECRETS[0] not in handed_out


def test_a_trial_is_not_cut_out_of_a_longer_statement():
    code = 'define.number("mine")(f)\nverdict = mc.check("mine", 1)\nmc.check("mine", 1)'
    [(cell, _)] = own_code.set_apart([new_code_cell(code)])
    assert source(cell).strip().endswith('\nverdict = mc.check("mine", 1)')
