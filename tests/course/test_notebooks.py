"""The notebooks as they are stored: what a reader sees before running anything."""

import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from scipy import special, stats

import mc_course as mc
from mc_course.commands.verdicts import verdict_of
from mc_course.exercises.registry import catalogue, find, numbers
from tools.store_outputs import NOTEBOOKS, store

PATHS = sorted(NOTEBOOKS.glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
every_chapter = pytest.mark.parametrize("path", PATHS[1:], ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def prose(path):
    return "\n\n".join(cell.source for cell in cells(path, "markdown"))


@every_notebook
def test_a_stored_notebook_has_pictures_and_nothing_local(path):
    raw = path.read_text(encoding="utf-8")
    assert "vnd.jupyter.widget" not in raw
    assert not re.search(r"""[\s"'(]/(root|tmp|home|Users|usr)/|site-packages""", raw)
    assert len(raw) < 900_000
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        if re.search(r"^@mc\.(explore|picture)", cell.source, re.M):
            assert any("image/png" in output.get("data", {}) for output in cell.outputs), cell.source


@every_notebook
def test_links_lead_to_the_neighbours_and_nowhere_missing(path):
    links = set(re.findall(r"\]\((\w+\.ipynb)[)#]", prose(path)))
    i = PATHS.index(path)
    assert {other.name for other in PATHS[max(i - 1, 0) : i + 2]} - {path.name} <= links
    assert links <= {other.name for other in PATHS}


@every_chapter
def test_a_chapter_has_all_its_parts(path):
    text = prose(path)
    assert sum("@mc.explore(" in cell.source for cell in cells(path, "code")) >= 3
    assert re.search(r"^#+ .*Trap", text, re.M)
    assert "## Summary" in text
    assert text.count("<details>") == text.count("</details>") >= 1
    for kind in "Exercise", "Question":
        found = re.findall(rf"\*\*{kind} (\d+)\.(\d+)", text)
        in_order = sorted((int(chapter), int(number)) for chapter, number in found)
        assert in_order == [(int(path.name[:2]), i + 1) for i in range(len(found))]


@every_notebook
def test_each_exercise_of_a_chapter_is_set_once_and_left_to_the_student(path):
    chapter = int(path.name[:2])
    stubs = [cell for cell in cells(path, "code") if "exercise" in cell.metadata.get("tags", [])]
    names = [re.search(r'mc\.check\(\s*"(\w+)"', cell.source)[1] for cell in stubs]
    assert sorted(names) == sorted(name for name, home in catalogue().items() if home == chapter)
    assert names == [numbers()[number] for number in re.findall(r"\*\*Exercise (\d+\.\d+)", prose(path))]
    assert len(names) >= (4 if chapter else 1)
    for name, cell in zip(names, stubs, strict=True):
        assert verdict_of(cell.outputs[-1]) == (name, "not attempted")


def test_storing_outputs_twice_gives_the_same_bytes(tmp_path):
    copy = tmp_path / PATHS[0].name
    copy.write_bytes(PATHS[0].read_bytes())
    store(copy)
    once = copy.read_bytes()
    store(copy)
    assert copy.read_bytes() == once


def test_nbval_notices_a_corrupted_estimator(tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "04_gaussian_variables.ipynb", 4)
    del notebook.cells[next(i for i, cell in enumerate(notebook.cells) if "mc.estimate" in cell.source) + 1 :]
    setup = next(cell for cell in notebook.cells if cell.cell_type == "code")
    setup.source += "\nright = mc.estimate\nmc.estimate = lambda values: right(1.01 * values)"
    nbformat.write(notebook, tmp_path / "corrupted.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "corrupted.ipynb"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "Cell outputs differ" in report
    assert "1 failed, 1 passed" in report


@every_notebook
def test_a_folded_solution_ends_its_cell(path):
    """JupyterLab leaves no space between a fold and the text after it."""
    for cell in cells(path, "markdown"):
        assert not cell.source.partition("</details>")[2].strip(), cell.source


def folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


@every_notebook
def test_the_figure_comes_first(path):
    """Drawing and predictions are folded under a line that says what they are, after little visible code."""
    visible = 0
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and re.search(
            r"^@mc\.(explore|picture)|\bmc\.predict\(", cell.source, re.M
        ):
            assert folded(cell), cell.source
            assert visible <= 15, cell.source
        assert not folded(cell) or re.match(r"# \w.{5,90}\n", cell.source), cell.source
        shown = cell.cell_type == "code" and not folded(cell)
        visible = visible + sum(map(bool, cell.source.splitlines())) if shown else 0


@every_notebook
def test_a_notebook_predicts_names_further_reading_and_leads_back_to_the_top(path):
    text = prose(path)
    assert any("mc.predict(" in cell.source for cell in cells(path, "code"))
    assert "**Predict" not in text
    assert len(re.findall(r"^[-*] ", text.partition("## Further reading")[2], re.M)) >= 3
    title = text.partition("\n")[0].removeprefix("# ").replace(" ", "-")
    assert f"Back to the top](#{title})" in cells(path, "markdown")[-1].source


@every_chapter
def test_a_chapter_has_a_new_problem_and_faulty_code_that_fails(path):
    assert "(new problem" in prose(path)
    repairs = [cell for cell in cells(path, "code") if "repair" in cell.metadata.get("tags", [])]
    assert len(repairs) == prose(path).count("(repair") >= 1
    for cell in repairs:
        names = {"np": np, "mc": mc, "special": special, "stats": stats}
        exec(re.sub(r".*raise NotImplementedError.*\n", "", cell.source).rpartition("mc.check(")[0], names)
        name, answer = re.search(r'mc\.check\(\s*"(\w+)",\s*(\w+)', cell.source).groups()
        verdict = mc.check(name, names[answer], rng=1)
        assert verdict.status == "failed"
        assert "NameError" not in verdict.message
        assert "Likely slip" in verdict.message or not find(name).slips, verdict
