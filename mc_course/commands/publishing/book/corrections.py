"""What a site needs to bring corrections into the chapters that its readers have saved."""

import json
import zipfile
from collections.abc import Iterable
from pathlib import Path

from mc_course.commands import folders, versions
from mc_course.commands.publishing.book.solutions import without_solutions

MERGING = ["__init__", "cells", "editions", "sections"]
MERGING += ["student/__init__", "student/changes", "student/in_browser", "student/merging", "student/weaving"]


def write_merging(path: Path) -> None:
    """Zip the code of the merge. Its package is left empty, since the real one needs NumPy."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo("mc_course/__init__.py"), "")
        for module in MERGING:
            code = (folders.PACKAGE / "commands" / f"{module}.py").read_bytes()
            archive.writestr(zipfile.ZipInfo(f"mc_course/commands/{module}.py"), code)


def add_corrections(folder: Path, chapters: Iterable[Path], solutions: bool) -> None:
    """Write the merge, and each chapter's released texts in the forms that this site may show."""
    write_merging(folder / "merging.zip")
    (folder / "released").mkdir()
    for chapter in chapters:
        texts = versions.released(chapter.name)
        forms = [*map(without_solutions, texts), *(texts if solutions else [])]
        (folder / "released" / f"{chapter.name}.json").write_text(json.dumps(forms), encoding="utf-8")
