"""Corrections reach a student's folder, and none of the student's work is lost on the way."""

import json
import os
import subprocess
import zipfile
from pathlib import Path

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jupyterlab.labapp import LabApp

from mc_course.cli import main
from mc_course.commands import folders, versions
from mc_course.commands.cells import exercise_of, new_cell, source
from mc_course.commands.student.merging import KEPT, merge
from tests.course.test_promises import COPIES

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


def write(path, texts):
    Path(path).write_text(
        json.dumps({"cells": cells(texts), "metadata": {}, "nbformat": 4, "nbformat_minor": 5})
    )


def read(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    return [cell.source for cell in notebook.cells]


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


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


def test_a_chapter_that_was_only_run_is_replaced(work, shipped):
    write(work / NAME, OLD | {"blank": ""})
    assert main(["update", "work"]) == 0
    assert (work / NAME).read_bytes() == (shipped / NAME).read_bytes()
    assert not list(work.glob("*-old*"))


def test_answers_and_own_cells_are_carried_with_what_they_use(work, capsys):
    mine = {"title": "# Old, with my remark", "note": "n = 0", "set": OLD["set"], "tool": OLD["tool"]}
    write(work / NAME, mine | {"above": "k = 5", "stub": ANSWER, "below": "f(k)", "end": "y = 20"})
    before = (work / NAME).read_bytes()
    main(["update", "work"])
    needed = KEPT + "import math\n" + OLD["tool"]
    assert read(work / NAME) == [
        "# New",
        "n = 0",
        "x = 1",
        "k = 5",
        needed,
        ANSWER,
        "f(k)",
        OLD["tool"],
        "z = 3",
        "y = 20",
    ]
    assert 'your edit of the cell "# Old, with my remark"' in capsys.readouterr().out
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
    main(["update", "work"])
    write(work / NAME, OLD | {"stub": ANSWER})
    main(["update", "work"])
    assert {"# New", ANSWER} <= set(read(work / NAME))


def test_a_chapter_that_came_by_mail_gets_the_next_correction(work, shipped):
    (work / versions.NOTED).unlink()
    write(work / NAME, NEW | {"stub": ANSWER})
    main(["work"])
    write(shipped / NAME, NEW | {"title": "# Newer"})
    main(["update", "work"])
    assert {"# Newer", ANSWER} <= set(read(work / NAME))


def test_a_teachers_own_text_is_not_taken_for_an_old_one(work):
    write(work / NAME, mine := NEW | {"remark": "# The teacher's remark"})
    assert main(["handout", "5", "--notebooks", "work", "--output", "term/"]) == main(["update", "term"]) == 0
    assert read(Path("term", NAME)) == list(mine.values())


@pytest.mark.parametrize("ids", [{}, {"id": None}])
def test_two_answers_are_both_carried_whatever_their_ids(ids):
    second = ANSWER.replace("math.e", "2")
    own = [cell | ids for cell in cells(OLD | {"stub": ANSWER}) + cells({"stub": second})]
    texts = list(map(source, merge(own, versions.edition(cells(OLD)), cells(NEW)).cells))
    assert texts.count(ANSWER) == texts.count(second) == 1


@pytest.mark.parametrize("id_", ["question", None])
def test_a_note_below_a_text_that_was_corrected_follows_the_new_text(id_):
    def question(text):
        return [*cells({"set": "x = 1"}), new_cell("markdown", text) | {"id": "question"}]

    own = question("Why?\r\n\r\nProve it.\r\n\r\nBy Fubini.")
    own[1]["id"] = id_
    merged = merge(own, versions.edition(question("Why?\n\nProve it.")), question("Why so?"))
    assert (list(map(source, merged.cells)), merged.left) == (["x = 1", "Why so?", "By Fubini."], [])


@pytest.mark.parametrize(
    "line",
    ['"$\\pi$"', "np.sum?", "'\ud83d'", "1" + " " * 300_000 + "+ 1", "+".join("1" * 100_000)],
    ids=range(5),
)
def test_odd_code_is_carried_without_a_murmur(work, line, recwarn):
    notebook = {"cells": cells(OLD), "nbformat": 4}
    notebook["cells"][3]["source"] = f"{line}\n{ANSWER}"
    (work / NAME).write_text(json.dumps(notebook))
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


@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.sampled_from(["edit", "add", "delete", "lose the id"])), max_size=8
    )
)
def test_whatever_a_student_typed_is_carried_or_reported(changes):
    own = cells(OLD)
    for k, (i, change) in enumerate(changes):
        if change == "add" or i >= len(own):
            own.insert(i, new_cell("code", f"mine_{k} = 1"))
        elif change == "delete":
            del own[i]
        else:
            own[i] = own[i] | (
                {"source": f"{source(own[i])}\nmine_{k} = 1"} if change == "edit" else {"id": f"x{k}"}
            )
    merged = merge(own, versions.edition(cells(OLD)), cells(NEW))
    texts = list(map(source, merged.cells))
    for cell in own:
        assert "mine_" not in source(cell) or source(cell) in texts or cell in merged.left
    assert not any(map(exercise_of, merged.left))
    assert {"# New", "z = 3"} <= set(texts)
    assert len({cell["id"] for cell in merged.cells}) == len(texts)


def test_a_folder_of_the_first_release(monkeypatch, capsys):
    """Every released exercise is answered in the odd chapters; the even ones were only run."""
    monkeypatch.setattr(versions, "clean_commit", lambda folder: "")
    zipfile.ZipFile(COPIES.root.filename).extractall("work")
    answers = {}
    for path in folders.chapters(Path("work"))[1::2]:
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            if "exercise" in cell.metadata.get("tags", []):
                answers[exercise_of(cell)] = cell.source = cell.source.replace("...", "return np.pi")
        notebook.cells.insert(5, nbformat.v4.new_markdown_cell("My note."))
        nbformat.write(notebook, path)
    assert main(["update", "work"]) == 0
    assert "Not carried" not in capsys.readouterr().out
    for i, original in enumerate(folders.chapters(ROOT / "notebooks")):
        path, edited = Path("work", original.name), i % 2 and i < 19
        expected = [answers.get(exercise_of(c), c.source) for c in nbformat.read(original, 4).cells]
        assert [text for text in read(path) if text != "My note."] == expected
        assert ("My note." in read(path)) == path.with_stem(f"{path.stem}-old").exists() == edited
    after = files("work")
    main(["update", "work"])
    assert files("work") == after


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
