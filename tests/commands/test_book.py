"""What ``mc-course book`` publishes, and what it refuses. The built sites are tried in tests/browser."""

import hashlib
import json
import re
import tomllib
import zipfile

import pytest
from nbformat.v4 import new_markdown_cell

import mc_course as mc
from mc_course.cli import main
from mc_course.commands import CommandError, folders
from mc_course.commands.cells import source
from mc_course.commands.publishing.book import live, runtime
from mc_course.commands.publishing.book.build import read_chapters
from mc_course.commands.publishing.book.pages import chapter_page
from mc_course.commands.publishing.book.solutions import without_answers
from tests.browser import chapters, support

ROOT = folders.PACKAGE.parent


def summaries(notebooks):
    text = "".join(source(cell) for notebook in notebooks.values() for cell in notebook["cells"])
    return re.findall(r"<summary>(.*?)</summary>", text)


def test_no_solutions_takes_every_answer_out_of_the_course_and_leaves_the_proofs():
    before, after = (summaries(read_chapters(None, solutions)) for solutions in (True, False))
    answers = [title for title in before if re.search("solution|answer|marking", title, re.I)]
    assert len(answers) > 50
    assert not set(answers) & set(after)
    proofs = [title for title in before if title.startswith("Proof")]
    assert [title for title in after if title.startswith("Proof")] == proofs != []


@pytest.mark.parametrize(
    "fold",
    [
        "<details><summary>Model answer</summary>\n\n42\n\n</details>",
        "<details open>\n<summary><b>Marking guide</b></summary>42</details>",
        "<DETAILS><summary>solution!</summary><details><summary>Proof</summary>4</details>2</DETAILS>",
    ],
)
def test_an_answer_goes_with_all_that_it_holds(fold):
    proof = "<details><summary>Proof that the solution exists</summary>So.</details>"
    assert without_answers(f"Why? {fold}{proof}{fold} Next.") == f"Why? {proof} Next."
    assert without_answers("Why? " + fold.rpartition("<")[0]) == "Why? "


@pytest.mark.parametrize("solutions", [True, False])
def test_an_exercise_keeps_its_hints_without_its_solution(tmp_path, solutions):
    path = chapters.write_chapters(tmp_path)
    page = chapter_page(read_chapters(str(tmp_path), solutions)[path], solutions, None)
    text = "".join(map(source, page["cells"]))
    assert "<summary>Hint" in text
    assert (mc.solution("box_muller").strip() in text, "By symmetry" in text) == (solutions, solutions)
    assert "live/" not in text


def test_no_chapter_of_the_book_sends_its_reader_to_a_menu_of_jupyters():
    for notebook in list(read_chapters(None, True).values())[1:]:  # Chapter 0 explains the notebooks.
        assert "Run All" in source(notebook["cells"][0])
        assert "Run All" not in "".join(map(source, chapter_page(notebook, True, None)["cells"]))


def test_a_notebook_that_is_left_out_is_named(tmp_path, capsys):
    others = ["01_a-Copy1.ipynb", "01_a-clean.ipynb", "01_a-old.ipynb", "20_homework-1.ipynb", "exam.ipynb"]
    for name in ["01_a.ipynb", "21_homework_2.ipynb", *others]:
        support.write_notebook(tmp_path / name, new_markdown_cell("# A"))
    assert [path.stem for path in read_chapters(str(tmp_path), True)] == ["01_a", "21_homework_2"]
    assert f"Left out: {', '.join(others)}." in capsys.readouterr().out


def test_by_default_python_comes_from_the_official_distribution():
    (kernel,) = live.configuration(offline=False)["litePluginSettings"].values()
    assert kernel["loadPyodideOptions"]["indexURL"] == "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/"
    assert "http" not in json.dumps(live.configuration(offline=True))


def test_the_extra_installs_the_versions_that_the_command_asks_for(monkeypatch, capsys):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(map("==".join, live.TESTED.items())) <= set(extras["live"])
    monkeypatch.setitem(live.TESTED, "jupyterlite-core", "0.1")
    assert main(["book", "site", "--live"]) == 1
    assert "pip install jupyterlite-core==0.1 " in capsys.readouterr().err


def test_pyodide_goes_with_live(capsys):
    assert main(["book", "site", "--pyodide", "."]) == 1
    assert "--live" in capsys.readouterr().err


@pytest.fixture
def distribution(tmp_path):
    packages = {}
    for name in [*runtime.PACKAGES, "py-below", "unused"]:
        (tmp_path / name).write_text(name)
        depends, digest = ["Py_below"] * (name == "scipy"), hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"file_name": name, "depends": depends, "sha256": digest}
    for name in runtime.CORE:
        (tmp_path / name).write_text(json.dumps({"info": {"version": runtime.VERSION}, "packages": packages}))
    return tmp_path


def test_only_what_the_course_needs_is_taken_from_pyodide(distribution):
    names = {path.name for path in runtime.pyodide_files(distribution)}
    assert names == {*runtime.CORE, *runtime.PACKAGES, "py-below"}


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("py-below", None, "lacks py-below"),
        ("pyodide.asm.wasm", None, "lacks pyodide.asm.wasm"),
        ("scipy", "half", "scipy is damaged"),
        (runtime.LOCK, None, "no readable"),
        (runtime.LOCK, "[]", "no readable"),
        (runtime.LOCK, '{"info": {"version": "0.29.0"}}', "is version 0.29.0"),
    ],
)
def test_a_pyodide_that_would_not_start_is_refused(distribution, name, content, said):
    (distribution / name).write_text(content) if content else (distribution / name).unlink()
    with pytest.raises(CommandError, match=said):
        runtime.pyodide_files(distribution)


def test_the_browser_gets_the_data_and_the_modules_that_a_chapter_imports(tmp_path):
    support.write_notebook(tmp_path / "01_a.ipynb", "import numpy\nfrom mine import f")
    for name in "mine.py", "marks.py":
        (tmp_path / name).touch()
    runtime.write_archive(tmp_path / "a.zip", live.own_modules(read_chapters(str(tmp_path), True)))
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        names = set(archive.namelist())
    data = {f"mc_course/data/{path.name}" for path in (folders.PACKAGE / "data").glob("*.*")}
    assert {"mine.py", "mc_course/__init__.pyi", "mc_course/display/sliders.js", *data} <= names
    assert "marks.py" not in names


def test_an_edition_changes_with_the_text_alone():
    def edition(text, **more):
        return live.live_notebook({"cells": [{"source": text, **more}]})["metadata"]["mc_course"]["edition"]

    assert edition("a") == edition("a", outputs=[]) != edition("b")


def test_printed_lines_reach_the_browser_as_one_text():
    cell = {"cell_type": "code", "outputs": [{"output_type": "stream", "text": ["a\n", "b"]}]}
    assert live.live_notebook({"cells": [cell]})["cells"][0]["outputs"][0]["text"] == "a\nb"


def test_a_book_of_some_chapters_has_no_link_to_the_others():
    main(["handout", "3", "4", "--output", "term/"])
    text = "".join(
        source(cell) for notebook in read_chapters("term", True).values() for cell in notebook["cells"]
    )
    assert set(re.findall(r"\]\((\d\d)_", text)) == {"03", "04"}
    assert "5. The Ziggurat" in text
