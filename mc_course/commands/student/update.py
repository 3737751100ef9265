"""``mc-course update [FOLDER]``: bring the course's corrections into the student's chapters."""

import json
import os
from contextlib import suppress
from itertools import count
from pathlib import Path

from mc_course.commands import CommandError, folders, versions
from mc_course.commands.cells import source
from mc_course.commands.classroom.handed_in import printable
from mc_course.commands.student.merging import Merged, merge
from mc_course.commands.verdicts import DamagedNotebook, parse_notebook, read_notebook


def _merged(path: Path, content: bytes) -> Merged | None:
    """The chapter in its new text, or None if it is up to date."""
    own, new = read_notebook(path)["cells"], parse_notebook(content)["cells"]
    base = versions.origin(path, own, today := versions.edition(new))
    if list(base.values()) == list(today.values()):
        return None
    merged = merge(own, base, new)
    return merged if list(map(source, merged.cells)) != list(map(source, own)) else None


def out_of_date(folder: Path, note_the_others: bool) -> list[str]:
    """The chapters that `update` would change. The others may have come by mail, with no edition noted."""
    found, current = [], {}
    for name, content in versions.originals(folder).items():
        try:
            if _merged(folder / name, content):
                found.append(name)
            else:
                current[name] = content
        except DamagedNotebook:  # Or missing.
            continue
    if note_the_others:
        with suppress(OSError):  # A folder that is read-only still opens.
            versions.note(folder, current)
    return found


def _keep(path: Path) -> Path:
    """Copy a file beside itself, unless a run that was interrupted has done so."""
    content = path.read_bytes()
    copies = (path.with_stem(f"{path.stem}-old" + f"-{k}" * (k > 1)) for k in count(1))
    copy = next(c for c in copies if not os.path.lexists(c) or (c.is_file() and c.read_bytes() == content))
    versions.replace(copy, content)
    return copy


def _update(path: Path, content: bytes) -> list[str]:
    """Update one chapter, and say what was done."""
    if not os.path.lexists(path):
        versions.replace(path, content)
        return ["added."]
    if (merged := _merged(path, content)) is None:
        return []
    if not merged.carried and not merged.left:
        versions.replace(path.resolve(), content)
        return ["updated."]
    copy, notebook = _keep(path), parse_notebook(content) | {"cells": merged.cells}
    text = json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
    versions.replace(path.resolve(), text.encode(errors="backslashreplace"))
    lines = [f"updated, with {merged.carried} of your cells. Your file is kept as {copy.name}."]
    for cell in merged.left:
        start = printable(source(cell).strip().partition("\n")[0][:50])
        lines.append(f'    Not carried, since the course changed it too: your edit of the cell "{start}".')
    return lines


def update(given: str | None) -> None:
    folder = folders.existing_folder(given)
    if not folders.chapters(folder):
        raise CommandError(
            f"{folder} holds no chapter to update. To start there, run: mc-course {given or ''}"
        )
    quiet, damaged = True, []
    for name, content in versions.originals(folder).items():
        if not folders.belongs(name, folder):
            continue
        try:
            lines = _update(folder / name, content)
        except DamagedNotebook as reason:
            damaged.append(f"{name} ({reason})")
            continue
        versions.note(folder, {name: content})
        if lines:
            print(f"{name}:", "\n".join(lines), flush=True)
            quiet = False
    if damaged:
        raise CommandError(
            f"left alone, as damaged: {', '.join(damaged)}. For a clean copy: mc-course restore"
        )
    advice = "If a chapter is open in JupyterLab, choose File > Reload Notebook from Disk."
    print(f"The chapters in {folder} are up to date." if quiet else advice)
