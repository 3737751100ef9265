import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

import mc_course as mc
from mc_course.cli import main
from mc_course.commands.classroom import progress, records
from mc_course.commands.classroom.handed_in import entries


@pytest.fixture(autouse=True)
def small_catalogue(monkeypatch):
    catalogue = {"darts": 0, "exponential": 2, "geometric": 2, "box_muller": 4}
    monkeypatch.setattr(records, "catalogue", lambda: catalogue)


def verdict(name, status, tags=()):
    output = {
        "output_type": "display_data",
        "data": {"text/plain": [f"Exercise {name}: {status}\n", "Détails."]},
        "metadata": {"mc_course": {"format": 1, "exercise": name, "status": status}},
    }
    source = "open('ran', 'w')"
    return {"cell_type": "code", "source": source, "metadata": {"tags": list(tags)}, "outputs": [output]}


def save(name, *cells, encoding="utf-8", newline="\n"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"cells": cells, "metadata": {}, "nbformat": 4}, indent=1, ensure_ascii=False)
    Path(name).write_text(text, encoding=encoding, newline=newline)


def statuses():
    return records.read_record(entries(".")).statuses


def test_a_students_report(capsys):
    save(
        "02.ipynb", verdict("exponential", "passed"), verdict("geometric", "failed"), verdict("own", "passed")
    )
    assert main(["progress", "."]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "Chapter 02: 1 of 2 passed",
        "  passed         exponential",
        "  failed         geometric",
        "Chapter 04: 0 of 1 passed",
        "  not attempted  box_muller",
        "Other: 1 of 1 passed",
        "  passed         own",
        "",
        "In all: 2 passed, 1 failed, 1 not attempted.",
        progress.NOTICE,
    ]
    assert not Path("ran").exists()


def test_demonstrations_and_checkpoints_do_not_count():
    passed = verdict("exponential", "passed")
    for name in (
        "00_start_here",
        "00_start_here-clean",
        ".ipynb_checkpoints/02",
        "02-checkpoint",
        "__MACOSX/02",
    ):
        save(f"{name}.ipynb", passed)
    save("02.ipynb", verdict("geometric", "passed", tags=["demo"]), verdict("exponential", "failed"))
    assert statuses() == {"exponential": "failed"}


@pytest.mark.parametrize("files", [("02", "02-clean"), ("02-clean", "02")])
def test_a_clean_copy_hides_nothing(files):
    save(f"{files[0]}.ipynb", verdict("exponential", "passed"), verdict("geometric", "failed"))
    save(f"{files[1]}.ipynb", verdict("exponential", "not attempted"), verdict("geometric", "not attempted"))
    assert statuses() == {"exponential": "passed", "geometric": "failed"}


@pytest.mark.parametrize("dropped", ["metadata", "data"])
def test_either_text_or_metadata_is_enough(dropped):
    cell = verdict("geometric", "failed")
    del cell["outputs"][0][dropped]
    save("02.ipynb", cell)
    assert statuses() == {"geometric": "failed"}


def test_the_text_of_a_real_verdict_is_understood():
    real = mc.check("exponential", lambda n, rate, rng: -np.log(rng.random(n)) / rate, rng=1)
    save("02.ipynb", {"outputs": [{"data": {"text/plain": repr(real).replace("\n", "\r\n")}}]})
    assert statuses() == {"exponential": "passed"}


def test_other_outputs_are_not_verdicts():
    line = "Exercise geometric: passed"
    outputs = [{"text": line}, {"data": {"text/plain": f"x\n{line}"}}, {"data": {"text/plain": []}}, None]
    save("02.ipynb", {"outputs": outputs, "metadata": None})
    assert statuses() == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_saved_on_windows(encoding):
    save("02.IPYNB", verdict("exponential", "passed"), encoding=encoding, newline="\r\n")
    assert statuses() == {"exponential": "passed"}


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b'{"cells": [',
        b"<html>",
        b"\xff\x00\x81",
        b"[]",
        b'{"cells": [3]}',
        b'{"cells": [{"outputs": 3}]}',
        b"[" * 10**5,
    ],
    ids=lambda content: repr(content[:20]),
)
def test_a_damaged_notebook_is_named_and_skipped(capsys, content):
    Path("01_bad.ipynb").write_bytes(content)
    save("02.ipynb", verdict("exponential", "passed"))
    assert main(["progress", "."]) == 0
    shown = capsys.readouterr()
    assert "01_bad.ipynb" in shown.err
    assert "In all: 1 passed" in shown.out


def test_a_class_table(capsys):
    save("Zoé, B/work/02.ipynb", verdict("exponential", "passed"), verdict("geometric", "failed"))
    save("Al/04.ipynb", verdict("box_muller", "passed"))
    save("stray.ipynb", verdict("geometric", "passed"))
    Path("Al/02.ipynb").touch()
    Path("Nothing").mkdir()
    assert main(["progress", ".", "--csv"]) == 0
    shown = capsys.readouterr()
    no = "not attempted"
    assert list(csv.reader(io.StringIO(shown.out))) == [
        [
            "student",
            "passed",
            "failed",
            no,
            "notebooks read",
            "notebooks damaged",
            "exponential",
            "geometric",
            "box_muller",
            "shortcut",
            "not run",
            "late",
            "note",
        ],
        ["Al", "1", "0", "2", "1", "1", no, no, "passed", "0", "0", "", ""],
        ["Nothing", "0", "0", "3", "0", "0", no, no, no, "0", "0", "", "no notebook"],
        ["Zoé, B", "1", "1", "1", "1", "0", "passed", "failed", no, "0", "0", "", ""],
    ]
    assert "not a secure grade" in shown.err
    assert "stray.ipynb" in shown.err
    assert main(["progress", ".", "--output", "class.csv"]) == 0
    assert Path("class.csv").read_bytes() == shown.out.encode("utf-8-sig")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\r=1"])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_the_table_is_a_formula(name, delimiter, capsys):
    save(f"{name}/02.ipynb", verdict(name, "passed"))
    main(["progress", ".", "--csv"])
    rows = list(csv.reader(io.StringIO(capsys.readouterr().out), delimiter=delimiter))
    assert len(rows) == 2
    assert not [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))]


def test_a_class_read_as_one_student_is_pointed_to_csv(capsys):
    save("a/02.ipynb")
    save("b/02.ipynb")
    main(["progress", "."])
    assert "--csv" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent", "no folder"),
        (".", "no readable"),
        (". --csv", "sub-folder"),
        (". --output 02.ipynb", ".csv"),
    ],
)
def test_mistakes_get_a_message(capsys, line, message):
    assert main(["progress", *line.split()]) == 1
    assert message in capsys.readouterr().err
