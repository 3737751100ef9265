"""Finding the notebooks in what a class hands in, and whose they are. An archive is read, never unpacked."""

import io
import os
import re
import sys
import unicodedata
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from mc_course.commands import CommandError, folders
from mc_course.commands.verdicts import DamagedNotebook

LARGEST_FILE, LARGEST_ARCHIVE, DEEPEST = 200 * 10**6, 2 * 10**9, 3
NOTEBOOK = re.compile(r"(?<!-checkpoint)\.ipynb(\.txt|\.json)?$", re.I)
MOODLE = re.compile(r"(?P<name>.+?)(_(?P<id>\d+))?_assignsubmission_")
BLACKBOARD = re.compile(r".*_(?P<name>[^_]+)_attempt_\d{4}(-\d\d){5}(?P<id>)")
CANVAS = re.compile(
    r"(?!\d\d_)((?P<name>\w+?)_)??(?P<late>LATE_|late_)?(?P<id>\d+|anon_[^\W_]+)_(\d+_|(text|link)\.html$)"
)
NOT_WORK = re.compile(
    r"\.(csv|tsv|xlsx?|ods|txt|md|json|xml|ini|db)$|^[^.]*$", re.I
)  # Such as a list of marks.
PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
BROKEN_ZIP = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError


@dataclass(frozen=True)
class Entry:
    """A notebook or, with nothing to `read`, another file or a folder.

    `parts` is its path, through any archives. That of a folder ends in an empty part.
    """

    parts: tuple[str, ...]
    read: Callable[[], bytes] | None = None

    def __str__(self) -> str:
        return "/".join(self.parts)


def printable(text: str) -> str:
    """Names come from other people's files: keep control characters out of terminals and tables."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def is_hidden(name: str) -> bool:
    """Checkpoints, environments, and what macOS adds to an archive."""
    return name.startswith(".") or name in ("__MACOSX", "site-packages")


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _name(info: zipfile.ZipInfo) -> str:
    """Some archivers write names in UTF-8 without saying so, and `zipfile` reads those as code page 437."""
    try:
        return info.filename.encode("cp437").decode()
    except UnicodeError:
        return info.filename


def _refuse(reason: str) -> bytes:
    raise DamagedNotebook(reason)


def _member(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    if info.file_size > LARGEST_FILE:
        _refuse(f"it is larger than {LARGEST_FILE // 10**6} MB")
    try:
        with archive.open(info) as file:
            return file.read(info.file_size)
    except BROKEN_ZIP as error:
        raise DamagedNotebook(f"it cannot be unpacked ({error})") from error


def _in_archive(file: Path | io.BytesIO, above: tuple[str, ...], room: list[int]) -> list[Entry]:
    """The notebooks in a zip. `room` holds the bytes that may still be unpacked, by all archives together."""
    try:
        archive = zipfile.ZipFile(file)
    except BROKEN_ZIP as error:
        raise DamagedNotebook(f"it is not a readable zip file ({error})") from error
    members = []
    for info in archive.infolist():
        parts = tuple(part for part in re.split(r"[/\\]", _name(info)) if part not in ("", ".", ".."))
        if parts and not any(map(is_hidden, parts)):
            members.append((parts, info, bool(NOTEBOOK.search(parts[-1]) or _is_zip(parts[-1]))))
    if (size := sum(info.file_size for _, info, wanted in members if wanted)) > room[0]:
        _refuse(f"it unpacks to {size / 1e9:.1f} GB, which passes the limit of {LARGEST_ARCHIVE // 10**9} GB")
    room[0] -= size
    found = []
    for parts, info, wanted in sorted(members, key=lambda member: member[0]):
        read = partial(_member, archive, info)
        if wanted and not info.is_dir():
            found += _opened(above + parts, read, room)
        else:
            found.append(Entry((*above, *parts, "") if info.is_dir() else above + parts))
    return found


def _opened(parts: tuple[str, ...], read: Callable[[], bytes], room: list[int]) -> list[Entry]:
    """A notebook, or the content of a student's own zip. A bad zip counts as a damaged notebook."""
    if not _is_zip(parts[-1]):
        return [Entry(parts, read)]
    try:
        if sum(map(_is_zip, parts)) > DEEPEST:
            _refuse(f"it lies inside {DEEPEST} other archives")
        return [Entry((*parts, "")), *_in_archive(io.BytesIO(read()), parts, room)]
    except (DamagedNotebook, OSError) as reason:
        return [Entry((*parts, parts[-1]), partial(_refuse, str(reason)))]


def _in_folder(folder: Path, room: list[int]) -> Iterator[Entry]:
    for parent, children, names in os.walk(folder, onerror=lambda error: tell(f"Skipped: {error}")):
        children[:] = sorted(child for child in children if not is_hidden(child))
        above = Path(parent).relative_to(folder).parts
        yield from (Entry((*above, child, "")) for child in children)
        for name in sorted(names):
            if is_hidden(name):
                continue
            if NOTEBOOK.search(name) or _is_zip(name):
                yield from _opened((*above, name), Path(parent, name).read_bytes, room)
            else:
                yield Entry((*above, name))


def entries(given: str | None) -> list[Entry]:
    """Everything in a folder, a zip file or a single notebook."""
    path = Path(given or ".").expanduser()
    if not path.is_file():
        return list(_in_folder(folders.existing_folder(given), [LARGEST_ARCHIVE]))
    if NOTEBOOK.search(path.name):
        return [Entry((path.name,), path.read_bytes)]
    try:
        return _in_archive(path, (), [LARGEST_ARCHIVE])
    except DamagedNotebook as reason:
        raise CommandError(f"{given} is refused: {reason}") from None


def _platform_name(entry: Entry) -> dict[str, str]:
    """The parts of the name that Moodle, Blackboard or Canvas gave this file or folder, if one did."""
    name = entry.parts[0]
    is_file = len(entry.parts) == 1 or _is_zip(name)
    for pattern in (MOODLE, BLACKBOARD, CANVAS) if is_file else (MOODLE,):
        if found := pattern.match(name):
            parts = found.groupdict("")
            return parts | {"name": "", "late": "LATE"} if parts["name"] == "LATE" else parts
    return {}


def named_by_platform(entry: Entry) -> str | None:
    """The student, if a platform named this file or folder."""
    if not (parts := _platform_name(entry)):
        return None
    person, number = parts["name"], parts["id"]
    return f"{person} ({number})" if person and number else person or number


def is_late(entry: Entry) -> bool:
    return bool(_platform_name(entry).get("late"))


def alphabetical(name: str) -> tuple[list[str], str]:
    """A key that sorts as people do: accents and capitals count last, and numbers go by size.

    Examples
    --------
    >>> sorted(["Zoé", "s10", "Élodie", "de Witt", "s9", "Łukasz"], key=alphabetical)
    ['de Witt', 'Élodie', 'Łukasz', 's9', 's10', 'Zoé']
    """
    letters = unicodedata.normalize("NFKD", name.casefold()).translate(PLAIN_LETTERS)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [word.zfill(20) if word.isdigit() else word for word in re.findall(r"\d+|[^\W\d_]+", plain)], name


def _is_stray(entry: Entry) -> bool:
    """A file at the top that is no notebook and names no student, such as a list of marks."""
    return len(entry.parts) == 1 and not entry.read and not named_by_platform(entry)


def unwrapped(found: list[Entry]) -> list[Entry]:
    """The entries without any folder or archive that only wraps the class."""
    inside = [entry for entry in found if not _is_stray(entry)]
    while len({entry.parts[0] for entry in inside}) == 1 and all(len(entry.parts) > 1 for entry in inside):
        if named_by_platform(inside[0]):
            break
        wrapper = inside[0].parts[0]
        everything = [replace(entry, parts=entry.parts[1:]) for entry in inside if entry.parts[1]]
        inside = [entry for entry in everything if not _is_stray(entry)]
        notebooks = [entry for entry in inside if entry.read]
        loose = [entry for entry in notebooks if len(entry.parts) == 1 and not named_by_platform(entry)]
        owners = {entry.parts[0] for entry in notebooks if entry not in loose}
        renamed = len(loose) > 1 and not any(re.match(r"\d\d?\D", str(entry)) for entry in loose)
        if any(map(named_by_platform, inside)) or len(owners) > max(len(loose), 1) or renamed:
            tell(f"Reading the class inside {wrapper}.")
            return everything
    return found


def by_student(found: list[Entry]) -> dict[str, list[Entry]]:
    """A student is one whom a platform names, or else a sub-folder or a zip, or else a single file."""
    students, loose = defaultdict(list), []
    for entry in unwrapped(found):
        name = named_by_platform(entry)
        if name or len(entry.parts) > 1:
            students[name or re.sub(r"(?i)\.zip$", "", entry.parts[0])].append(entry)
        elif entry.read or not NOT_WORK.search(str(entry)):
            loose.append(entry)
    are_chapters = [bool(folders.CHAPTER_FILE.fullmatch(str(entry))) for entry in loose if entry.read]
    if any(entry.read for own in students.values() for entry in own):
        for entry in loose:
            tell(f"Skipped {entry}: it is in no student's sub-folder, and its name gives no student.")
    elif not all(are_chapters) or (loose and not are_chapters and not students):
        tell("The file names give no student, so each file has a row of its own.")
        stems = {NOTEBOOK.sub("", str(entry)) for entry in loose}
        students = defaultdict(
            list, {name: own for name, own in students.items() if named_by_platform(own[0])}
        )
        for entry in loose:
            if entry.read or Path(str(entry)).stem not in stems:  # Not a printout of a notebook.
                students[str(entry)].append(entry)
    if not students:
        raise CommandError(
            "a class needs a sub-folder, a zip or a named file for each student: there is none"
        )
    return {name: students[name] for name in sorted(students, key=alphabetical)}
