"""``mc-course [FOLDER]``: fill the working folder, and open JupyterLab where the student stopped."""

import os
import re
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from mc_course.commands import CommandError, folders, versions
from mc_course.commands.student import own_folders
from mc_course.commands.student.update import missing, out_of_date

JUPYTER_FILES = Path(__file__).parents[1] / "jupyter"
# A checkout's extension comes before the copy that was installed from it, if there is one.
EXTENSION = f"--LabApp.extra_labextensions_path={folders.PACKAGE / 'web' / 'lab'}"
FOLDER_OPTIONS = ("--notebook-dir", "--ServerApp.root_dir", "--ServerApp.notebook_dir")


def add_missing(folder: Path) -> list[str]:
    """Copy into `folder` the chapters that it lacks, and return their names."""
    folder.mkdir(parents=True, exist_ok=True)
    originals = {path.name: path.read_bytes() for path in folders.chapters(folders.course_folder())}
    return [
        name
        for name in missing(folder, originals)
        if folders.write_new(folder / name, versions.issue(folder, name, originals[name]))
    ]


def place(given: str | None) -> tuple[Path, str | None]:
    """The working folder, and the notebook to open if the argument is a chapter or a file and no folder."""
    path = Path(given or ".").expanduser()
    if path.suffix == ".ipynb" and path.is_file():
        return path.resolve().parent, path.name
    if given is None or path.is_dir() or not re.fullmatch(r"\d\d?|\d\d_\w+|.*\.ipynb", given):
        return folders.working_folder(given), None
    folder = folders.working_folder(None if path.name == given else str(path.parent))
    names = {path.name for home in (folder, folders.course_folder()) for path in folders.chapters(home)}
    try:
        return folder, folders.choose_chapter(given, [n for n in names if folders.belongs(n, folder)])
    except CommandError:
        if path.suffix:
            raise
        return folders.working_folder(given), None  # No chapter has that name: a new folder, such as 26_fall.


def split_arguments(arguments: list[str], flags: Container[str]) -> tuple[str | None, list[str]]:
    """Tell the folder from Jupyter's options, all of which take a value except the `flags`."""
    named, options = [], []
    remaining = iter(arguments)
    for word in remaining:
        if word.startswith("-") and "=" not in word and word.lstrip("-") not in flags:
            value = None if word.startswith("--help") else next(remaining, None)
            word = word if value is None else f"{word}={value}"
        if not word.startswith("-"):
            named.append(word)
        elif word.partition("=")[0] in FOLDER_OPTIONS:
            named.append(word.partition("=")[2])
        else:
            options.append(word)
    if len(named) > 1:
        raise CommandError(f"expected one FOLDER, got {named}. See mc-course --help")
    return (named[0] if named else None), options


def add_to_search_path(variable: str) -> None:
    """Let Jupyter find our files even where the installer did not put them among its own."""
    os.environ[variable] = os.pathsep.join(filter(None, [os.environ.get(variable), str(JUPYTER_FILES)]))


def launch(arguments: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    given, options = split_arguments(arguments, LabApp.flags)
    folder, first = place(given)
    lone = first is not None and (folder / first).exists() and not (folder / folders.START).exists()
    if not any(folder.glob("*.ipynb")):  # Nobody else's work is in a folder that we fill ourselves.
        with suppress(OSError):  # Then the extension asks.
            own_folders.remember(folder, own=True, stopped=None)
    added = [] if lone else add_missing(folder)  # A notebook in Downloads does not bring the course there.
    news = f" ({len(added)} just copied there)" if added else ""
    print(f"Your notebooks are in {folder}{news}.", flush=True)
    if folder != folders.course_folder() and (old := out_of_date(folder, keep_the_others=not lone)):
        listed = ", ".join(str(int(name[:2])) for name in old)
        print(f"Out of date: chapter{'s' * (len(old) > 1)} {listed}. To get the new text, run")
        print(f'    mc-course update "{folder}"', flush=True)

    if not any(option.partition("=")[0].endswith(".default_url") for option in options):
        first = first or (own_folders.stopped(folder) or {}).get("name")
        first = first or next((path.name for path in folders.chapters(folder)), "")
        options.append(f"--LabApp.default_url=/lab/tree/{quote(first)}")
    add_to_search_path("JUPYTER_CONFIG_PATH")
    LabApp.launch_instance([f"--ServerApp.root_dir={folder}", *options, EXTENSION])
