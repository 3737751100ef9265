"""Corrections reach a student's folder, and none of the student's work is lost on the way."""

import json
import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import nbformat
import pytest
from jupyterlab.labapp import LabApp

from mc_course.cli import main
from mc_course.commands import versions
from mc_course.commands.cells import new_cell
from mc_course.commands.student.merging import KEPT, YOURS

ROOT = Path(__file__).parents[2]
NAME, START = "05_ziggurat.ipynb", "00_start_here.ipynb"
STUB = 'def f(n):\n    ...\n\nmc.check("die", f)'
ANSWER = 'def f(n):\n    return helper(math.e)\n\nmc.check("die", f)'
OLD = {
    "title": "# Old",
    "set": "import math\nx = 1",
    "tool": "def helper(x):\n    return x",
    "stub": STUB,
    "end": "y = 2",
}
NEW = {"title": "# New", "set": "x = 1", "stub": STUB, "tool": OLD["tool"], "more": "z = 3", "end": "y = 2"}


def cells(texts):
    return [new_cell("code", text) | {"id": id_} for id_, text in texts.items()]


def notebook(cells, **metadata):
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def write(path, texts):
    """Save these cells as an editor does, which keeps the metadata of the file."""
    metadata = {}
    with suppress(OSError, ValueError):
        metadata = json.loads(Path(path).read_bytes())["metadata"]
    Path(path).write_text(json.dumps(notebook(cells(texts), **metadata)))


def read(path):
    found = nbformat.read(path, 4)
    nbformat.validate(found)
    return [cell.source for cell in found.cells]


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def work(shipped, monkeypatch):
    """A folder that was made before the course was corrected."""
    monkeypatch.setattr(LabApp, "launch_instance", lambda options: None)
    for path in shipped.iterdir():
        write(path, OLD)
    main(["work"])
    write(shipped / NAME, NEW)
    return Path("work")


def test_opening_says_what_is_out_of_date_and_changes_nothing(work, capsys):
    before = files(work)
    main(["work"])
    assert "Out of date: chapter 5." in capsys.readouterr().out
    assert files(work) == before
    main(["update", "work"])
    write(work / NAME, {key: text for key, text in NEW.items() if key != "more"} | {"title": "# Mine"})
    capsys.readouterr()
    main(["work"])
    assert "Out of date" not in capsys.readouterr().out


def test_a_file_is_backed_up_unless_it_is_as_shipped(work, shipped):
    write(shipped / START, NEW)
    write(work / NAME, OLD | {"blank": ""})
    assert main(["update", "work"]) == 0
    assert read(work / NAME) == read(work / START) == list(NEW.values())
    assert [path.name for path in work.glob("*-old*")] == ["05_ziggurat-old.ipynb"]


def test_answers_and_own_cells_are_carried_with_what_they_use(work, capsys):
    mine = {"title": "# Old, with my remark", "note": "n = 0", "set": OLD["set"], "tool": OLD["tool"]}
    write(work / NAME, mine | {"above": "k = 5", "stub": ANSWER, "below": "f(k)", "end": "y = 20"})
    before = (work / NAME).read_bytes()
    main(["update", "work"])
    assert read(work / NAME) == [
        YOURS.format("after it"),
        "# Old, with my remark",
        "# New",
        "n = 0",
        KEPT + OLD["set"],
        "x = 1",
        "k = 5",
        ANSWER,
        "f(k)",
        OLD["tool"],
        "z = 3",
        "y = 20",
    ]
    assert 'Check your cell "def f(n):": the course has changed helper.' in capsys.readouterr().out
    assert (work / "05_ziggurat-old.ipynb").read_bytes() == before
    after = files(work)
    main(["update", "work"])
    assert files(work) == after
    assert "up to date" in capsys.readouterr().out


@pytest.mark.parametrize("writes", range(3))
def test_an_interrupted_update_loses_nothing_and_the_next_one_finishes(work, monkeypatch, writes):
    write(work / NAME, OLD | {"stub": ANSWER})
    before, done, replace = (work / NAME).read_bytes(), [], os.replace

    def interrupted(draft, path):
        if len(done) == writes:
            raise KeyboardInterrupt
        done.append(replace(draft, path))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", interrupted)
        assert main(["update", "work"]) == 130
    assert before in files(work).values()
    assert ANSWER in read(work / NAME)
    main(["update", "work"])
    assert [text for text in read(work / NAME) if not text.startswith(KEPT)] == list(
        (NEW | {"stub": ANSWER}).values()
    )
    assert [path.read_bytes() for path in work.glob("*-old*")] == [before]


def test_an_old_text_that_an_open_editor_saved_back_is_updated_again(work):
    in_the_editor = (work / NAME).read_bytes()
    main(["update", "work"])
    (work / NAME).write_bytes(in_the_editor)
    write(work / NAME, OLD | {"stub": ANSWER})
    main(["update", "work"])
    assert {"# New", ANSWER} <= set(read(work / NAME))


def test_a_chapter_that_came_by_mail_gets_the_next_correction(work, shipped):
    shutil.rmtree(work / versions.KEPT)
    (work / NAME).unlink()
    write(work / NAME, NEW | {"stub": ANSWER})
    main(["work"])
    write(shipped / NAME, NEW | {"title": "# Newer"})
    main(["update", "work"])
    assert {"# Newer", ANSWER} <= set(read(work / NAME))


def test_a_teachers_own_text_is_not_taken_for_an_old_one(work):
    main(["update", "work"])
    write(work / NAME, mine := NEW | {"remark": "# The teacher's remark"})
    assert main(["handout", "5", "--notebooks", "work", "--output", "term/"]) == main(["update", "term"]) == 0
    assert read(Path("term", NAME)) == list(mine.values())


@pytest.mark.parametrize("name", ["05_ziggurat_mine.ipynb", "05 mine (2).ipynb"])
def test_a_renamed_chapter_is_updated_and_gets_no_blank_twin(work, capsys, name):
    write((work / NAME).rename(work / name), OLD | {"stub": ANSWER})
    main(["work"])
    assert "Out of date: chapter 5." in capsys.readouterr().out
    main(["update", "work"])
    assert {"# New", ANSWER} <= set(read(work / name))
    assert not (work / NAME).exists()


def test_a_copy_that_has_lost_its_number_is_named_and_another_notebook_is_not(work, shipped, capsys):
    for path in shipped.iterdir():
        write(path, NEW)
    (work / NAME).rename(work / "mine.ipynb")
    write(work / "05_scratch.ipynb", {"a": "x = 5", "stub": ANSWER})
    before = files(work)
    main(["update", "work"])
    said = capsys.readouterr().out
    assert "mine.ipynb: an old copy of" in said
    assert "scratch" not in said
    assert all(files(work)[name] == before[name] for name in ("mine.ipynb", "05_scratch.ipynb"))


@pytest.mark.parametrize(
    "line",
    ['"$\\pi$"', "np.sum?", "'\ud83d'", "1" + " " * 300_000 + "+ 1", "+".join("1" * 100_000)],
    ids=range(5),
)
def test_odd_code_is_carried_without_a_murmur(work, line, recwarn):
    write(work / NAME, OLD | {"stub": f"{line}\n{ANSWER}"})
    assert main(["update", "work"]) == 0
    texts = read(work / NAME)
    assert f"{line}\n{ANSWER}" in texts
    assert len(line) > 10 or not line.isascii() or any(text.startswith(KEPT) for text in texts)
    assert not recwarn.list


@pytest.mark.parametrize("ruined", ["{ruined", '{"cells": [{"id": []}]}'])
def test_a_damaged_chapter_is_left_and_the_others_go_on(work, capsys, ruined):
    (work / START).write_text(ruined)
    assert main(["update", "work"]) == 1
    assert START in capsys.readouterr().err
    assert ((work / START).read_text(), read(work / NAME)[0]) == (ruined, "# New")


def git(folder, line, name="teacher"):
    identity = ["-c", f"user.name={name}", "-c", "user.email=test@example.invalid"]
    subprocess.run(["git", *identity, *line.split()], cwd=folder, check=True, capture_output=True)


def test_under_nbgitpuller_the_clone_at_home_has_the_folder_and_the_version(shipped):
    """The student's edits are committed, the teacher's are merged, and the installed package is older."""
    teacher, clone = Path("course").resolve(), Path.home() / "course"
    (teacher / "notebooks").mkdir(parents=True)
    for name in START, NAME:
        write(teacher / "notebooks" / name, OLD)
    for line in "init", "add .", "commit -m first", f"clone . {clone}":
        git(teacher, line)
    write(clone / "notebooks" / NAME, OLD | {"stub": ANSWER})
    write(teacher / "notebooks" / NAME, NEW)
    git(teacher, "commit -am second")
    for line in "commit -am Automatic", "fetch", "merge -Xours @{upstream}":
        git(clone, line, "nbgitpuller")
    assert main(["restore", "5"]) == main(["update"]) == 0
    assert read(clone / "notebooks/05_ziggurat-clean.ipynb") == list(NEW.values())
    assert {"# New", ANSWER} <= set(read(clone / "notebooks" / NAME))
    assert list(Path.home().iterdir()) == [clone]


@pytest.mark.parametrize("folder", ["work", "notebooks"])
def test_work_that_was_pushed_to_a_fork_is_not_taken_for_the_course(checkout, tmp_path, monkeypatch, folder):
    monkeypatch.setattr(LabApp, "launch_instance", lambda options: None)
    for path in (checkout / "notebooks").iterdir():
        write(path, OLD)
    (checkout / "mc_course/__init__.py").touch()
    course, fork = tmp_path / "course", tmp_path / "fork"
    for line in "init -b main", "add .", "commit -m first", f"clone . {course}", f"clone --bare . {fork}":
        git(checkout, line)
    main([folder])
    write(checkout / folder / NAME, OLD | {"stub": ANSWER})
    for line in "add .", "commit -m mine", f"remote add origin {fork}", "push -u origin main":
        git(checkout, line, "student")
    write(course / "notebooks" / NAME, NEW)
    git(course, "commit -am second")
    if folder == "notebooks":
        git(checkout, f"remote add upstream {course}")
    remote = course if folder == "work" else "upstream"
    for line in (
        f"pull --no-rebase --no-edit -Xours {remote} main",
        "push",
    ):
        git(checkout, line, "student")
    assert main(["restore", "5", folder]) == main(["update", folder]) == 0
    assert read(checkout / folder / "05_ziggurat-clean.ipynb") == list(NEW.values())
    assert {"# New", ANSWER} <= set(read(checkout / folder / NAME))


@pytest.mark.parametrize("answer", [STUB, ANSWER])
def test_of_two_commits_with_the_same_lines_a_copy_began_as_the_one_with_its_cells(checkout, answer):
    """A copy from version 0.1.0 names no edition, and the commit before that release only split cells."""
    joined = OLD | {"set": OLD["set"] + "\n" + OLD["tool"], "tool": ""}
    (checkout / "mc_course/__init__.py").touch()
    git(checkout, "init")
    for number, texts in enumerate([joined, OLD, NEW]):
        write(checkout / "notebooks" / NAME, texts)
        if texts is OLD:
            shutil.copytree(checkout / "notebooks", own := checkout / "my-notebooks")
        for line in "add notebooks", f"commit -m {number}":
            git(checkout, line)
    for path in set(own.iterdir()) - {own / NAME}:
        path.unlink()
    write(own / NAME, OLD | {"stub": answer})
    assert main(["update"]) == 0
    assert answer in read(own / NAME)
    assert OLD["set"] not in read(own / NAME)
    assert bool(list(own.glob("*-old*"))) == (answer == ANSWER)


def test_an_untouched_release_is_not_backed_up_if_a_commit_has_its_text_in_other_bytes(checkout, monkeypatch):
    (checkout / "mc_course/__init__.py").touch()
    git(checkout, "init")
    for texts in OLD, NEW:
        write(checkout / "notebooks" / NAME, texts)
        for line in "add notebooks", "commit -m text":
            git(checkout, line)
    (own := checkout / "my-notebooks").mkdir()
    (own / NAME).write_bytes(shipped := versions.as_bytes(release := notebook(cells(OLD))))
    monkeypatch.setattr(versions, "released", lambda _: [release | {"shipped": [versions.checksum(shipped)]}])
    assert main(["update"]) == 0
    assert read(own / NAME) == list(NEW.values())
    assert not list(own.glob("*-old*"))
