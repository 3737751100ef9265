"""What a site needs to bring corrections into the chapters that its readers have saved."""

import json
import zipfile
from collections.abc import Iterable
from pathlib import Path

from mc_course.commands import folders, versions
from mc_course.commands.publishing.book.solutions import without_solutions

MERGING = ["__init__", "cells", "editions", "sections"]
MERGING += ["student/__init__", "student/changes", "student/in_browser", "student/merging"]


def write_merging(path: Path) -> None:
    """Zip the code of the merge. Its package is left empty, since the real one needs NumPy."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo("mc_course/__init__.py"), "")
        for module in MERGING:
            code = (folders.PACKAGE / "commands" / f"{module}.py").read_bytes()
            archive.writestr(zipfile.ZipInfo(f"mc_course/commands/{module}.py"), code)


def write_released(folder: Path, names: Iterable[str], solutions: bool) -> None:
    """The released texts of each chapter, in each form that a site may have had and this one may show."""
    folder.mkdir()
    for name in names:
        texts = versions.released(name)
        forms = [*map(without_solutions, texts), *(texts if solutions else [])]
        (folder / f"{name}.json").write_text(json.dumps(forms), encoding="utf-8")
