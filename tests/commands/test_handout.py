"""A sheet runs alone, gives no solution away, prints, and goes through nbgrader."""

import json
from functools import cache
from pathlib import Path

import nbformat
import pytest

import mc_course as mc
from mc_course.cli import main
from mc_course.commands import folders, versions
from mc_course.commands.cells import exercise_of, names, source
from mc_course.commands.classroom.handout import problems
from mc_course.exercises.registry import catalogue, numbers
from tests.browser import support


@pytest.fixture(autouse=True, scope="module")
def chapters_read_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(problems, "read_chapter", cache(problems.read_chapter))
        yield


def sheet(*arguments, output="sheet.ipynb"):
    assert main(["handout", *arguments, "--output", output]) == 0
    notebook = nbformat.read(output, 4)
    nbformat.validate(notebook)
    return notebook.cells


def test_chapters_names_and_numbers():
    found = list(filter(None, map(exercise_of, sheet("box_muller", "2.1", "ziggurat", "box_muller"))))
    assert found == ["box_muller", numbers()["2.1"], *(name for name, c in catalogue().items() if c == 5)]


@pytest.mark.parametrize(
    ("items", "labels"),
    [
        ("3.1-3.3", "E3.1 E3.2 E3.3"),
        ("Q3.2 3.2 q3.2", "Q3.2 E3.2"),
        ("q3.2-q3.4", "Q3.2 Q3.3 Q3.4"),  # The chapter has 3.4 before 3.2.
        ("q10.9–11", "Q10.9 Q10.10 Q10.11"),
        ("q0.2-1.1", "Q0.2 Q1.1"),
        ("q0", "Q0.1 Q0.2"),
    ],
)
def test_questions_and_ranges(items, labels):
    headings = [cell.source.split() for cell in sheet(*items.split()) if cell.source.startswith("## ")]
    assert [kind[0] + number for _, kind, number in headings] == labels.split()


def text_from(notebook, name, *arguments):
    """The sheet from a folder that holds this chapter alone."""
    folder = Path(f"own{len(list(Path().glob('own*')))}")
    folder.mkdir()
    (folder / name).write_text(json.dumps(notebook))
    cells = sheet(*arguments, f"--notebooks={folder}", output=f"{folder}/sheet.ipynb")
    return "\n\n".join(cell.source for cell in cells)


def reworded(name, old, new):
    notebook = json.loads((folders.course_folder() / name).read_bytes())
    (cell,) = [cell for cell in notebook["cells"] if old in source(cell)]
    cell["source"] = source(cell).replace(old, new)
    return notebook


@pytest.mark.parametrize(
    ("name", "item", "needs"),
    [
        ("02_inverse_cdf.ipynb", "q2.5", "(probability integral transform)"),  # "Prove it."
        ("04_gaussian_variables.ipynb", "4.6", "$G$ is a standard normal"),
        ("11_ergodicity_and_mixing.ipynb", "q11.2", "Ehrenfest urn"),  # Chapter 10 is not in the folder.
    ],
)
def test_a_released_chapter_gets_the_lists_that_it_lacks(name, item, needs):
    for notebook in versions.released(name):
        assert needs in text_from(notebook, name, item, "--no-background")


def test_a_teachers_question_does_not_get_the_lists_of_the_courses_with_that_number():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("**Question 2.5.** Why roll?")])
    assert "Theorem" not in text_from(notebook, "02_inverse_cdf.ipynb", "q2.5")


def test_a_teachers_words_are_printed_unless_the_quoted_ones_are_gone(capsys):
    name, opening = "02_inverse_cdf.ipynb", "> **Theorem (probability integral transform).**"
    assert f"{opening} Mine." in text_from(reworded(name, opening, f"{opening} Mine."), name, "q2.5")
    assert "course's own" not in capsys.readouterr().out
    text = text_from(reworded(name, opening, "> **Lemma.**"), name, "q2.5", "--no-background")
    assert opening in text
    assert "Lemma" not in text
    assert "Question 2.5 gets the course's own background" in capsys.readouterr().out


def test_a_chapter_whose_outputs_were_cleared_gets_the_courses_figure():
    notebook = nbformat.read(folders.course_folder() / folders.START, 4)
    for cell in notebook.cells:
        cell.get("outputs", []).clear()
    assert "<img" in text_from(notebook, folders.START, "q0.2")  # It speaks of "the grey bands".


def test_an_examination_has_no_code_and_its_other_copy_has_the_solutions():
    paper = sheet("q3.5", "q17.5", "--no-background")
    assert {cell.cell_type for cell in paper} == {"markdown"}
    assert not any("Solution" in cell.source or "**Copy.**" in cell.source for cell in paper)
    solved = sheet("q3.5", "--solutions", output="solved.ipynb")
    assert solved[-1].source.startswith(("**Solution.**", "**Model answer.**"))


@pytest.mark.parametrize("chapter", sorted(set(catalogue().values())))
def test_every_chapters_sheet_runs_alone_and_holds_no_solution(chapter):
    cells, known = sheet(str(chapter)), {}
    text = "\n".join(cell.source for cell in cells)
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source, known)
            assert names(cell.source)[1] <= known.keys(), cell.source
    for number, name in numbers().items():
        if number.startswith(f"{chapter}."):
            assert f"**Exercise {number}" in text
            assert mc.solution(name).strip() not in text
    assert not any(word in text for word in ("Solution</summary>", "mc.predict", "mc.explore", ".ipynb)"))


def test_solutions_on_request():
    assert any(mc.solution("polar") in cell.source for cell in sheet("polar", "--solutions"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("4.99 --output a.ipynb", "no exercise 4.99"),
        ("q4.99 --output a.ipynb", "no Question 4.99: those of chapter 4 run from 4.1 to"),
        ("4.1-4.99 --output a.ipynb", "no exercise 4.99"),
        ("4.3-4.1 --output a.ipynb", "runs backwards"),
        ("4.1-q4.3 --output a.ipynb", "mixes exercises and Questions"),
        ("box_muler --output a.ipynb", "no exercise has the name"),
        ("4 --output a.pdf", "must end in"),
        ("4 --output a.html --nbgrader", "does not go with"),
        ("4 --output a.ipynb --points 2", "go with --nbgrader"),
        ("4 --output mine.ipynb", "exists already"),
        ("polar --output week/", "fits no chapter"),
    ],
)
def test_mistakes_get_a_message_and_write_nothing(line, message, capsys):
    Path("mine.ipynb").write_text("work")
    assert main(["handout", *line.split()]) == 1
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"mine.ipynb": "work"}


def test_the_page_typesets_every_formula_without_a_network():
    support.require("myst_nb", "book")
    chapters = [path.name for path in folders.chapters(folders.course_folder())]
    assert main(["handout", *chapters[4::7], "q11", "q5", "--solutions", "--output", "sheet.html"]) == 0
    with support.chromium() as browser:
        page = support.new_page(browser)
        page.goto(Path("sheet.html").resolve().as_uri())
        page.evaluate("MathJax.startup.promise")
        assert page.locator("mjx-container").count() > 50
        assert page.locator("[data-mml-node=merror]").count() == 0
        assert "$" not in page.inner_text("body")
        following = page.locator(".math.inline").evaluate_all(
            "all => all.map(m => m.nextSibling?.data ?? '')"
        )
        assert not any(text.startswith((".", ",")) for text in following)
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
        assert page.locator("img").count() > 0
        assert not page.outside


def test_an_assignment_keeps_the_code_to_repair_and_its_solutions_pass():
    cells, known = sheet("2", "--nbgrader", "--solutions"), {"display": id}
    for cell in cells:
        exec(cell.source if cell.cell_type == "code" else "", known)
    assert known["verdict"].passed
    assert "mc.hint" in mc.hint("exponential", 1)
    assert "mc.solution" not in mc.hint("exponential", 2)
    plain = json.dumps(sheet("2", "--nbgrader", output="plain.ipynb"))
    assert (
        plain.count("raise NotImplementedError")
        == plain.count("BEGIN SOLUTION")
        == list(catalogue().values()).count(2)
    )
    repair = next(cell for cell in sheet("2", output="bare.ipynb") if "NotImplementedError" in cell.source)
    assert json.dumps(repair.source.splitlines()[2])[1:-1] in plain
