"""The Python half of the browser edition's corrections and zips."""

import base64
import io
import json
import subprocess
import sys
import zipfile

import pytest

from mc_course.commands.cells import source
from mc_course.commands.editions import stamped
from mc_course.commands.publishing.book.corrections import write_merging
from mc_course.commands.student.in_browser import call, combine, pack, unpack
from tests.commands.test_update import ANSWER, NEW, OLD, STUB, cells, notebook

BASE, TODAY = (stamped(notebook(cells(texts))) for texts in (OLD, NEW))
NOTHING = {"clean": [], "perhaps": []}


def edited(text, **changes):
    return text | {
        "cells": [cell | {"source": changes.get(cell["id"], cell["source"])} for cell in text["cells"]]
    }


def sources(result):
    return list(map(source, result["notebook"]["cells"]))


def test_a_checkpoint_serves_as_the_clean_text_only_if_it_is_one():
    own = edited(BASE, end="y = 20")
    expected = list((NEW | {"end": "y = 20"}).values())
    assert sources(combine([own], {"clean": [], "perhaps": [own, BASE]}, TODAY)) == expected
    assert {"y = 20", "# Old", "# New"} <= set(
        sources(combine([own], {"clean": [], "perhaps": [own]}, TODAY))
    )


def test_two_answers_to_one_exercise_are_both_kept_and_bringing_one_again_adds_nothing():
    here, there = edited(TODAY, stub=ANSWER), edited(TODAY, stub=f"# Other\n{ANSWER}")
    once = combine([here, there], NOTHING, TODAY)
    assert {ANSWER, f"# Other\n{ANSWER}"} <= set(sources(once))
    assert sources(combine([once["notebook"], there], NOTHING, TODAY)) == sources(once)


@pytest.mark.parametrize("stub", [ANSWER, STUB])
@pytest.mark.parametrize("order", [1, -1])
def test_a_verdict_of_passed_survives_a_copy_in_which_the_same_cell_was_not_run(stub, order):
    copies = [edited(TODAY, stub=stub), edited(TODAY, stub=stub)]
    copies[0]["cells"][2]["outputs"] = verdict = [{"data": {"text/plain": "Exercise die: passed"}}]
    assert combine(copies[::order], NOTHING, TODAY)["notebook"]["cells"][2]["outputs"] == verdict


FILES = [
    {"path": "05_a.ipynb", "format": "json", "content": TODAY},
    {"path": ".mc-course/05_a.0.json", "format": "json", "content": BASE},
    {"path": "mine/é.py", "format": "text", "content": "é = 1"},
    {"path": "mine/__init__.py", "format": "text", "content": ""},
    {"path": "a.png", "format": "base64", "content": "/wA="},
]


def test_a_zip_gives_back_its_files_even_from_inside_a_folder():
    assert unpack(pack(FILES)) == FILES
    junk = [FILES[2] | {"path": path} for path in ("__MACOSX/x", "work/.DS_Store", "../up.py", "/top.py")]
    assert unpack(pack([file | {"path": f"work/{file['path']}"} for file in FILES] + junk)) == FILES


@pytest.mark.parametrize(
    ("encoded", "words"),
    [("", "not a whole zip"), (pack(FILES)[:400], "not a whole zip"), (pack(FILES[2:]), "no notebook")],
    ids=["empty", "cut", "no notebook"],
)
def test_a_bad_zip_is_refused_in_words(encoded, words):
    assert words in json.loads(call("unpack", json.dumps([encoded])))["error"]


def test_the_published_code_runs_on_the_standard_library_alone(tmp_path):
    write_merging(tmp_path / "merging.zip")
    zipfile.ZipFile(tmp_path / "merging.zip").extractall()
    script = f"from mc_course.commands.student.in_browser import pack\nprint(pack({FILES[2:]!r}))"
    encoded = subprocess.check_output([sys.executable, "-S", "-E", "-c", script])
    assert zipfile.ZipFile(io.BytesIO(base64.b64decode(encoded))).namelist() == [
        file["path"] for file in FILES[2:]
    ]
