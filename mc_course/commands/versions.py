"""The course's own text of each chapter: today's, and the one that a student's copy began as."""

import hashlib
import json
import os
import subprocess
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mc_course.commands import CommandError, editions, folders
from mc_course.commands.cells import digest, source
from mc_course.commands.editions import Notebook
from mc_course.commands.verdicts import DamagedNotebook, parse_notebook, read_notebook

KEPT = ".mc-course"  # In a student's folder: NAME.FINGERPRINT.json, the clean text of each edition.
RELEASED = Path(__file__).with_name("released.zip")  # The same, for the releases that kept none.
RECORD = ".mc-course-editions.json"  # What version 0.2.0 kept instead: a fingerprint of each cell.


def git(folder: Path, *arguments: str) -> bytes:
    """What git prints; nothing if it fails or is not installed."""
    try:
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return b""


def clean_commit(folder: Path) -> str:
    """In a clone of the course, the last commit without the student's work, which nbgitpuller commits."""
    in_checkout = folder.name == "notebooks" and folders.is_checkout(folder.parent)
    if not (in_checkout or git(folder, "log", "-1", "--committer=nbgitpuller")):
        return ""
    # A fork knows the course as its remote "upstream", and its own branch may hold the student's answers.
    branches = "upstream/HEAD", "upstream/main", "@{upstream}", "HEAD"
    commits = (git(folder, "merge-base", "HEAD", branch).decode().strip() for branch in branches)
    return next(filter(None, commits), "")


def originals(folder: Path) -> dict[str, bytes]:
    """The untouched chapters for this folder: from git in a clone, otherwise the installed ones."""
    course = folders.course_folder()
    for clone in folder, course:  # In a clone, students may edit the originals: only git has clean ones.
        commit = clean_commit(clone)
        listed = git(clone, "ls-tree", "--name-only", commit).decode(errors="replace") if commit else ""
        if names := list(filter(folders.CHAPTER_FILE.fullmatch, listed.splitlines())):
            found = {name: git(clone, "show", f"{commit}:./{name}") for name in names}
            added = folders.chapters(course) if clone == course != folder else []
            return {path.name: path.read_bytes() for path in added} | found
    if course == folder:
        raise CommandError(
            f"{course} holds the only copy of each chapter, since git has no record of them. "
            "Download the course again, into another folder, for clean ones."
        )
    return {path.name: path.read_bytes() for path in folders.chapters(course)}


def as_bytes(notebook: Notebook) -> bytes:
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode(errors="backslashreplace")


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def issue(folder: Path, name: str, content: bytes) -> bytes:
    """Keep the clean text of one of the course's chapters in `folder`, and return a copy that names it."""
    try:
        notebook = editions.stamped(parse_notebook(content))
    except DamagedNotebook:
        return content
    kept = folder / KEPT / f"{Path(name).stem}.{editions.fingerprint(notebook)}.json"
    copy = as_bytes(notebook)
    text = as_bytes(editions.clean_text(notebook) | {"shipped": [checksum(content), checksum(copy)]})
    if not kept.exists() or kept.read_bytes() != text:
        kept.parent.mkdir(exist_ok=True)
        replace(kept, text)
    return copy


def likeliest(path: Path, own: Notebook, originals: dict[str, bytes]) -> str:
    """The chapter that has a notebook's name, or else the ids of its first cells, or else its number."""
    ids = [f'"id": "{cell.get("id")}"'.encode() for cell in own["cells"][:10]]
    shared = {name: sum(id_ in content for id_ in ids) for name, content in originals.items()}
    return max(originals, key=lambda name: (name == path.name, shared[name], name[:2] == path.name[:2]))


def chapter_of(path: Path, own: Notebook, originals: dict[str, bytes]) -> str:
    """The chapter that a notebook is a copy of, whole or nearly, under any name. Otherwise ""."""
    name = likeliest(path, own, originals)
    base = origin(path.parent, name, own, today := parse_notebook(originals[name]))
    known = base["cells"] or today["cells"]
    marks = {mark for cell in known for mark in (cell.get("id"), digest(source(cell))) if mark}
    shared = sum(cell.get("id") in marks or digest(source(cell)) in marks for cell in own["cells"])
    return name if 2 * shared > len(known) else ""


def released(name: str) -> list[Notebook]:
    with zipfile.ZipFile(RELEASED) as archive:
        members = [member for member in archive.namelist() if member.startswith(f"{Path(name).stem}.")]
        return [json.loads(archive.read(member)) for member in members]


def _committed(folder: Path, name: str) -> Iterator[Notebook]:
    """The last ten editions of a chapter, if the folder lies in a clone."""
    folder = folder.parent / "notebooks" if folders.is_checkout(folder.parent) else folder
    if commit := clean_commit(folder):
        for old in git(folder, "log", "-10", "--format=%H", commit, "--", name).decode().split():
            with suppress(DamagedNotebook):
                content = git(folder, "show", f"{old}:./{name}")
                yield parse_notebook(content) | {"shipped": [checksum(content)]}


def _recorded(folder: Path, name: str, own: Notebook, guess: Notebook) -> Notebook:
    """The `guess`, put right by the folder's record: its chapters may have been a teacher's version."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads((folder / RECORD).read_bytes())[name]
        texts = {digest(source(cell)): cell for cell in [*own["cells"], *guess["cells"]]}
        latest = max(record, key=lambda edition: len(texts.keys() & edition.values()))
        by_id = {cell.get("id"): cell for cell in guess["cells"]}
        cells = [texts.get(fingerprint) or by_id.get(id_) for id_, fingerprint in latest.items()]
        if sum(digest(source(cell)) not in latest.values() for cell in own["cells"]) < len(latest) / 2:
            return guess | {"cells": list(filter(None, cells))}
    return guess


def origin(folder: Path, name: str, own: Notebook, today: Notebook) -> Notebook:
    """The clean text that a copy of the chapter `name` began as: the one kept beside it, or else a guess."""
    known = []
    for path in (folder / KEPT).glob(f"{Path(name).stem}.*.json"):
        with suppress(DamagedNotebook):
            known.append(read_notebook(path))
    if editions.stamp_of(own) in [editions.fingerprint(text) for text in [*known, today]]:
        return editions.origin(own, known, today)
    known += [*_committed(folder, name), *released(name)]  # In a tie the later wins.
    return _recorded(folder, name, own, editions.origin(own, known, today))


def replace(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write a file whole or not at all: if `durable`, which is slower, even when the power fails."""
    draft = path.with_name(f".{path.name}.draft-{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
