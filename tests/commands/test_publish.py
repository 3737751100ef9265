import tempfile
from pathlib import Path

import pytest

from mc_course.commands import CommandError
from mc_course.commands.publishing.book import publish as publishing
from mc_course.commands.publishing.book.publish import MANIFEST, publish

FOLDER = Path("book")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def build(files):
    publish(fill(Path(tempfile.mkdtemp(dir=".")), files), FOLDER)


def held():
    paths = [path for path in FOLDER.rglob("*") if path.is_file() and path.name != MANIFEST]
    return {path.relative_to(FOLDER).as_posix(): path.read_text() for path in paths}


def test_a_rebuild_replaces_and_removes_only_what_the_book_made():
    theirs = {"thesis.tex": "theirs", "_static/logo.png": "theirs"}
    fill(FOLDER, theirs)
    build({"index.html": "1", "old page.html": "1", "edited.html": "1", "_static/a.js": "1"})
    fill(FOLDER, {"edited.html": "theirs now"})
    build({"index.html": "2", "_static/a.js": "2"})
    assert held() == theirs | {"edited.html": "theirs now", "index.html": "2", "_static/a.js": "2"}


@pytest.mark.parametrize("built_before", [{}, {"index.html": "1"}])
@pytest.mark.parametrize("theirs", ["index.html", "_static", "search.html/inside"])
def test_a_file_in_the_way_stops_everything(theirs, built_before):
    build(built_before)
    before = (fill(FOLDER, {theirs: "theirs"}), held())
    with pytest.raises(CommandError, match=theirs.split("/")[0]):
        build({"a.html": "2", "index.html": "2", "search.html": "2", "_static/a.js": "2"})
    assert (FOLDER, held()) == before


def test_nothing_outside_the_folder_is_touched():
    build({"a.html": "same"})
    outside = fill(Path("outside"), {"a.html": "same"})
    manifest = FOLDER / MANIFEST
    manifest.write_text(manifest.read_text().replace("a.html", "../outside/a.html"))
    build({})
    (FOLDER / "_static").symlink_to(outside.resolve())
    with pytest.raises(CommandError, match="_static"):
        build({"_static/b.js": "1"})
    assert [path.name for path in outside.iterdir()] == ["a.html"]


def test_an_interrupted_build_can_be_run_again(monkeypatch):
    def interrupted(path, content, replace=publishing.replace):
        if path.name == "b":
            raise KeyboardInterrupt
        replace(path, content)

    build({"a": "1", "b": "1"})
    with monkeypatch.context() as patch:
        patch.setattr(publishing, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            build({"a": "2", "b": "2"})
    assert held() == {"a": "2", "b": "1"}
    build({"a": "3", "b": "3"})
    assert held() == {"a": "3", "b": "3"}
