"""Which folders are the reader's own, and where they stopped in each.

The record lies among Jupyter's data and never in a folder, since one that is handed in can hold anything.
"""

import json
import os
import pkgutil
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_data_dir

from mc_course.commands import folders, versions

VARIABLE = "MC_COURSE_FOLDER"  # For a hub, where nbgitpuller makes each student's folder.


def _file() -> Path:
    return Path(jupyter_data_dir(), "mc-course-folders.json")


def _records() -> dict[str, dict[str, Any]]:
    try:
        found = json.loads(_file().read_bytes())
        return {folder: record for folder, record in found.items() if isinstance(record, dict)}
    except (OSError, ValueError, AttributeError):
        return {}


def remember(folder: Path, **news: Any) -> None:
    records, key = _records(), str(folder.resolve())
    records[key] = records.get(key, {}) | news
    _file().parent.mkdir(parents=True, exist_ok=True)
    versions.replace(_file(), json.dumps(records, indent=1).encode())


def is_own(folder: Path) -> bool:
    """Whether it is a usual place, or one that ``mc-course`` filled, or one that the reader claimed."""
    usual = [Path.home() / folders.HOME_FOLDER]
    if folders.is_checkout(checkout := folders.PACKAGE.parent):
        usual += [checkout / "notebooks", checkout / folders.OWN_FOLDER]
    if os.environ.get(VARIABLE):
        usual.append(Path(os.environ[VARIABLE]).expanduser())
    folder = folder.resolve()
    return folder in map(Path.resolve, usual) or _records().get(str(folder), {}).get("own") is True


def stopped(folder: Path) -> dict[str, Any] | None:
    """The `name` of the chapter last read, if it is still there, and the place in it."""
    match _records().get(str(folder.resolve())):
        case {"stopped": {"name": str(name)} as stop} if (
            Path(name).name == name and (folder / name).is_file()
        ):
            return stop
    return None


def shadow(folder: Path) -> str | None:
    """A module in the folder that a starting kernel might import in place of an installed one."""
    elsewhere = [path for path in sys.path if Path(path).resolve() != folder.resolve()]
    for module in pkgutil.iter_modules([str(folder)]):
        installed = PathFinder.find_spec(module.name, elsewhere)
        if (
            installed and installed.origin and module.name != "test"
        ):  # Python's own tests, which nothing imports.
            return module.name
    return None
