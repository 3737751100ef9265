"""Generated terms: a student edits, the course is corrected, and every line of theirs is still there."""

import json
import random
import re
import zipfile
from collections import Counter
from itertools import count
from pathlib import Path

import nbformat
import pytest
from jupyterlab.labapp import LabApp

from mc_course.cli import main
from mc_course.commands import folders, versions
from mc_course.commands.cells import digest, exercise_of, lines_of, new_cell, source
from tests.commands.test_update import NAME, ROOT, files, notebook, read
from tests.course.test_promises import COPIES

EDITS = ["type", "type", "type in a line", "add", "move", "split", "join", "delete", "tag", "drop a line"]


def edit(cells, author, numbers, draw, edits):
    """Change the cells once. Each line and tag that an author writes is unique."""
    what, i, words = draw.choice(edits), draw.randrange(len(cells)), f"{author}_{next(numbers)}"
    lines = source(cells[i]).split("\n")
    at = draw.randrange(len(lines))
    if what == "type":
        lines.insert(draw.randint(0, len(lines)), words + draw.choice(["", "\n"]))
    elif what == "type in a line":
        cut = draw.choice([0, len(lines[at]), lines[at].find(" ") + 1])
        lines[at] = f"{lines[at][:cut]} {words} {lines[at][cut:]}"
    elif what == "drop a line":
        del lines[at]
    elif what == "split":
        cells[i : i + 1] = [cells[i] | {"source": "\n".join(part)} for part in (lines[:at], lines[at:])]
        cells[i + draw.randrange(2)]["id"] = words
        return
    elif what == "join" and i + 1 < len(cells):
        lines += ["", source(cells.pop(i + 1))]
    cells[i] = cells[i] | {"source": "\n".join(lines)}
    if what == "add":
        cells.insert(i, new_cell(draw.choice(["code", "markdown"]), words))
    elif what == "move":
        cells.insert(draw.randrange(len(cells)), cells.pop(i))
    elif what == "delete" and len(cells) > 3:
        del cells[i]
    elif what == "tag":
        cells[i]["metadata"] = {"tags": [*cells[i]["metadata"].get("tags", []), words]}
    elif what == "strip ids":
        cells[:] = [{key: value for key, value in cell.items() if key != "id"} for cell in cells]
    elif what == "copy":
        cells.insert(i, cells[i])


def first_edition():
    cells = []
    for k in range(4):
        fold = f"<details><summary>Solution</summary>\n\nBecause of {k}.\n\n</details>"
        cells += [
            new_cell("markdown", f"## 5.{k} Title\n\n**Question 5.{k}.** Why?\n\n{fold}"),
            new_cell("code", f"x{k} = {k}\ny{k} = x{k} + 1\nprint(y{k})"),
            new_cell("code", f'def f{k}():\n    ...\n\nmc.check("e{k}", f{k})', tags=["exercise"]),
        ]
    return cells


def tags(cells):
    return {(tag, cell.get("id")) for cell in cells for tag in cell["metadata"].get("tags", [])}


@pytest.mark.parametrize("seed", range(60))
def test_every_line_that_the_student_wrote_survives_a_term_of_corrections(shipped, monkeypatch, seed):
    monkeypatch.setattr(LabApp, "launch_instance", lambda options: None)
    draw, numbers, course, path = random.Random(seed), count(), first_edition(), Path("work", NAME)
    for other in shipped.iterdir():
        other.unlink()
    (shipped / NAME).write_text(json.dumps(notebook(course)))
    main(["work"])
    for _ in range(4):
        own, before = json.loads(path.read_bytes()), lines_of(course)
        for _ in range(draw.randint(0, 12)):
            edit(own["cells"], "student", numbers, draw, [*EDITS, *EDITS, "strip ids", "copy"])
        if draw.random() < 0.15:  # Some editors drop the notebook's metadata too.
            own["metadata"] = {}
        path.write_text(json.dumps(own))
        for _ in range(draw.randint(0, 6)):
            edit(course, "teacher", numbers, draw, EDITS)
        course.insert(draw.randint(0, len(course)), new_cell("markdown", f"teacher_{next(numbers)}"))
        (shipped / NAME).write_text(json.dumps(notebook(course)))

        assert main(["update", "work"]) == 0
        cells = json.loads(path.read_bytes())["cells"]
        written = {line for line in lines_of(own["cells"]) if "student_" in line}
        assert written <= lines_of(cells)
        if own["metadata"]:
            assert not signatures(cells) - signatures(own["cells"])
            news = re.findall(r"teacher_\d+", " ".join(lines_of(course) - before))
            assert set(news) - set(re.findall(r"teacher_\d+", " ".join(before))) <= words_in(cells)
            assert json.dumps(own).encode() in files("work").values()
            nbformat.validate(json.loads(path.read_bytes()))
            staying = {cell["id"] for cell in course} & {c.get("id") for c in own["cells"]}
            theirs = {tag for tag, id_ in tags(own["cells"]) if "student_" in tag and id_ in staying}
            assert theirs <= {tag for tag, _ in tags(cells)}
        after = files("work")
        assert main(["update", "work"]) == 0
        assert files("work") == after


def signatures(cells):
    return Counter(re.findall(r"student_\d+", "\n".join(map(source, cells))))


def words_in(cells):
    return set(re.findall(r"\w+", " ".join(lines_of(cells))))


def answered(cell):
    """An answer in each exercise, and a proof above each solution."""
    if "exercise" in cell["metadata"].get("tags", []):
        return cell | {"source": source(cell).replace("\n", "\n    # my answer\n", 1)}
    return cell | {"source": source(cell).replace("\n<details>", f"\nMy proof {cell['id']}.\n\n<details>")}


@pytest.mark.parametrize(("release", "record"), [("0.1.0", False), ("0.2.0", False), ("0.2.0", True)])
def test_a_folder_of_each_release_gets_todays_text_and_nothing_else(monkeypatch, release, record):
    monkeypatch.setattr(versions, "clean_commit", lambda folder: "")
    zipfile.ZipFile(COPIES.root.filename).extractall()
    editions, written = {}, {}
    for path in folders.chapters(Path(release)):
        own = json.loads(path.read_bytes())
        editions[path.name] = [{cell["id"]: digest(source(cell)) for cell in own["cells"]}]
        cells = [*map(answered, own["cells"]), new_cell("markdown", "My note.")]
        written[path.name] = lines_of(cells) - lines_of(own["cells"])
        path.write_text(json.dumps(own | {"cells": cells}))
    if record:
        Path(release, versions.RECORD).write_text(json.dumps(editions))
    assert main(["update", release]) == 0
    for original in folders.chapters(ROOT / "notebooks"):
        today, cells = (nbformat.read(path, 4).cells for path in (original, Path(release, original.name)))
        assert lines_of(today) | written.get(original.name, set()) <= lines_of(cells)
        # Old text stays only where the course has dropped or changed the very cell that was written in.
        for cell in cells:
            mine = re.search("my answer|My proof|My note|From the earlier|your version", cell.source)
            assert mine or cell.source in map(source, today)
            if "My proof" in cell.source and cell.id in {other.id for other in today}:
                assert all(line.startswith("My proof") for line in lines_of([cell]) - lines_of(today))
        answers = [exercise_of(cell) for cell in cells if "# my answer" in cell.source]
        assert len(answers) == len(set(answers))
    after = files(release)
    main(["update", release])
    assert files(release) == after


def test_a_teachers_version_in_a_folder_of_the_second_release_is_known_by_its_record(shipped):
    theirs = first_edition()
    Path("work").mkdir()
    record = {NAME: [{cell["id"]: digest(source(cell)) for cell in theirs}]}
    Path("work", versions.RECORD).write_text(json.dumps(record))
    Path("work", NAME).write_text(json.dumps(notebook([*theirs, new_cell("code", "mine = 1")])))
    theirs[1] = theirs[1] | {"source": "corrected = 1"}
    (shipped / NAME).write_text(json.dumps(notebook(theirs)))
    assert main(["update", "work"]) == 0
    assert read(Path("work", NAME)) == [*map(source, theirs), "mine = 1"]
