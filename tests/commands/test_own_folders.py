"""Which folders and which code the extension is told that it may run."""

import json
import shutil
from pathlib import Path

import pytest
from jupyterlab.labapp import LabApp

from mc_course.cli import main
from mc_course.commands import folders, versions
from mc_course.commands.cells import is_code, source
from mc_course.commands.outline import code_of, outline
from mc_course.commands.student import own_folders, server
from mc_course.commands.verdicts import read_notebook
from mc_course.exercises.registry import catalogue

CHAPTER = "04_gaussian_variables.ipynb"
COURSE = {path.name: read_notebook(path) for path in folders.chapters(folders.course_folder())}


@pytest.fixture
def started(monkeypatch):
    options = []
    monkeypatch.setattr(LabApp, "launch_instance", options.extend)
    return options


@pytest.mark.parametrize("arguments", [["ada"], [f"ada/{CHAPTER}"]])
def test_a_folder_that_was_handed_in_is_not_ones_own_even_under_mc_course(shipped, started, arguments):
    main(["work"])
    shutil.copytree("work", "ada")
    main(arguments)
    assert own_folders.is_own(Path("work"))
    assert not own_folders.is_own(Path("ada"))
    assert not own_folders.is_own(shutil.copytree("ada", Path("work", "ada")))


def test_the_usual_places_and_a_hubs_are_ones_own(checkout, monkeypatch):
    pulled = Path.home() / "course" / "notebooks"
    assert not own_folders.is_own(pulled)
    monkeypatch.setenv("MC_COURSE_FOLDER", "~/course/notebooks")
    usual = [pulled, Path.home() / "mc-course-notebooks", checkout / "notebooks", checkout / "my-notebooks"]
    assert all(map(own_folders.is_own, usual))
    assert not own_folders.is_own(shutil.copytree(checkout, Path.home() / "ada") / "notebooks")


def test_the_course_reopens_where_the_student_stopped(shipped, started):
    main(["work"])
    own_folders.remember(Path("work"), stopped={"name": CHAPTER})
    main(["work"])
    main(["work/05_ziggurat.ipynb"])
    own_folders.remember(Path("work"), stopped={"name": "07_gone.ipynb"})
    main(["work"])
    opened = [option.rpartition("/")[2][:2] for option in started if "default_url" in option]
    assert opened == ["00", "04", "05", "00"]


@pytest.mark.parametrize("damage", ["", "[1]", '{"a": 1}'])
def test_a_damaged_record_trusts_nothing_and_is_replaced(damage):
    own_folders.remember(Path(), own=True)
    own_folders._file().write_text(damage)
    assert not own_folders.is_own(Path())
    own_folders.remember(Path(), own=True)
    assert own_folders.is_own(Path())


@pytest.mark.parametrize(
    ("file", "found"),
    [("mine.py", None), ("test.py", None), ("random.py", "random"), ("numpy/__init__.py", "numpy")],
)
def test_only_a_module_that_replaces_an_installed_one_is_a_shadow(file, found):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).touch()
    assert own_folders.shadow(Path.cwd()) == found


def test_the_code_that_may_run_never_comes_from_the_folder(shipped):
    def notebook(code):
        return json.dumps({"cells": [{"cell_type": "code", "id": "a", "metadata": {}, "source": code}]})

    (shipped / CHAPTER).write_text(notebook("ours"))
    Path(CHAPTER).write_bytes(versions.issue(Path.cwd(), CHAPTER, notebook("theirs").encode()))
    assert server.clean_code(Path.cwd(), CHAPTER) == []
    own_folders.remember(Path(), own=True)
    assert server.clean_code(Path.cwd(), CHAPTER) == ["ours"]


def test_a_released_copy_of_a_cell_is_still_the_courses():
    for name, notebook in COURSE.items():
        ids, code = {cell["id"] for cell in notebook["cells"]}, code_of(name, notebook)
        kept = [cell for edition in versions.released(name) for cell in edition["cells"] if cell["id"] in ids]
        assert {source(cell) for cell in kept if is_code(cell)} <= set(code)
        assert kept


def test_the_outline_has_every_exercise_in_its_chapter_and_every_chapter_in_a_part():
    chapters = outline(COURSE)["chapters"]
    assert {name: int(c["name"][:2]) for c in chapters for name in c["exercises"]} == catalogue()
    parts = dict.fromkeys(chapter["part"].partition(".")[0] for chapter in chapters)
    assert list(parts) == ["", "I", "II", "III", "IV", "V", "VI"]
    assert chapters[4]["title"] == "4. Gaussian variables"
