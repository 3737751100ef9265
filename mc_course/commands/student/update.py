"""``mc-course update [FOLDER]``: bring the course's corrections into the student's chapters."""

import os
import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from mc_course.commands import CommandError, folders, versions
from mc_course.commands.classroom.handed_in import printable
from mc_course.commands.editions import Notebook, clean_text
from mc_course.commands.student.changes import cautions, news
from mc_course.commands.student.merging import merge
from mc_course.commands.verdicts import DamagedNotebook, parse_notebook, read_notebook


def copies(folder: Path, originals: dict[str, bytes]) -> dict[Path, str]:
    """The chapter of each notebook that is a copy of one, renamed or not. Backups are left out."""
    found = {folder / name: name for name in originals if os.path.lexists(folder / name)}
    for path in sorted(folder.glob("*.ipynb")):
        with suppress(DamagedNotebook):
            if path not in found and not re.search(r"-old(-\d+)?$", path.stem):
                found[path] = versions.chapter_of(path, read_notebook(path), originals)
    return {path: name for path, name in found.items() if name}


def missing(folder: Path, originals: dict[str, bytes]) -> list[str]:
    """The chapters that the folder should have, and has under no name that keeps their number."""
    held = copies(folder, originals).items()
    there = [name for path, name in held if path.name[:2] == name[:2] and "-clean" not in path.name]
    return [name for name in originals if name not in there and folders.belongs(name, folder)]


def _old_base(path: Path, name: str, content: bytes) -> Notebook | None:
    """The clean text that a copy began as, unless that is today's."""
    today = parse_notebook(content)
    base = versions.origin(path.parent, name, read_notebook(path), today)
    return None if clean_text(base)["cells"] == clean_text(today)["cells"] else base


def out_of_date(folder: Path, keep_the_others: bool) -> list[str]:
    """The chapters that `update` would change. The others may have come by mail, without their clean text."""
    originals, found = versions.originals(folder), set()
    for path, name in copies(folder, originals).items():
        with suppress(DamagedNotebook, OSError):  # A folder that is read-only still opens.
            if path.name[:2] == name[:2] and _old_base(path, name, originals[name]):
                found.add(name)
            elif keep_the_others and name not in found:
                versions.issue(folder, name, originals[name])
    return sorted(found)


def _back_up(path: Path) -> Path:
    """Copy a file beside itself, unless a run that was interrupted has done so."""
    content = path.read_bytes()
    names = (path.with_stem(f"{path.stem}-old" + f"-{k}" * (k > 1)) for k in count(1))
    backup = next(c for c in names if not os.path.lexists(c) or (c.is_file() and c.read_bytes() == content))
    versions.replace(backup, content)
    return backup


def _update(path: Path, name: str, content: bytes) -> list[str]:
    """Update one copy of a chapter, and say what was done."""
    base = _old_base(path, name, content)
    new = parse_notebook(versions.issue(path.parent, name, content))
    if base is None:
        return []
    if path.name[:2] != name[:2]:
        return [f"an old copy of {name}, left alone. To have it updated, begin its name with {name[:3]}"]
    own = read_notebook(path)
    merged = merge(own, base, new)
    as_shipped = versions.checksum(path.read_bytes()) in base.get("shipped", [])
    done = "updated." if as_shipped else f"updated. Your file is kept as {_back_up(path).name}."
    versions.replace(path.resolve(), versions.as_bytes(merged))
    return [done, *filter(None, [news(base, new)]), *cautions(own, new, merged)]


def update(given: str | None) -> None:
    folder = folders.existing_folder(given)
    if not folders.chapters(folder):
        raise CommandError(
            f"{folder} holds no chapter to update. To start there, run: mc-course {given or ''}"
        )
    originals, quiet, damaged = versions.originals(folder), True, []
    for path, name in copies(folder, originals).items():
        try:
            if lines := _update(path, name, originals[name]):
                print(f"{printable(path.name)}:", "\n    ".join(map(printable, lines)), flush=True)
                quiet = False
        except DamagedNotebook as reason:
            damaged.append(f"{path.name} ({reason})")
    for name in missing(folder, originals):
        versions.replace(folder / name, versions.issue(folder, name, originals[name]))
        print(f"{name}: added.")
        quiet = False
    if damaged:
        raise CommandError(
            f"left alone, as damaged: {', '.join(damaged)}. For a clean copy: mc-course restore"
        )
    advice = "If a chapter is open, save it, close it and open it again."
    print(f"The chapters in {folder} are up to date." if quiet else advice)
