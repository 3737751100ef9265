"""``mc-course progress FOLDER``: which exercises passed, for one student or for a class."""

import csv
import io
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from mc_course.commands import CommandError, folders
from mc_course.commands.cells import exercise_of
from mc_course.commands.classroom.class_page import class_page
from mc_course.commands.classroom.handed_in import (
    Entry,
    by_student,
    entries,
    named_by_platform,
    printable,
    tell,
)
from mc_course.commands.classroom.handout.problems import chosen, read_cells
from mc_course.commands.classroom.records import NOTICE, Record, exercises_by_chapter, read_record
from mc_course.commands.verdicts import FAILED, NOT_ATTEMPTED, NOT_RUN, PASSED, RANKS, SHORTCUT, STATUSES
from mc_course.exercises.registry import catalogue, numbers

SEPARATORS = {",": ",", "comma": ",", ";": ";", "semicolon": ";", "tab": "\t"}


def _selected(wanted: list[str] | None, records: Iterable[Record]) -> list[str] | None:
    """The exercises that ``--exercises`` asks for: by name, number, range or chapter, or those of a sheet."""
    if wanted is None:
        return None
    known = {*catalogue(), *(name for record in records for name in record.statuses)}
    found = []
    for word in wanted:
        if word in known:
            found.append(word)
        elif word.endswith(".ipynb") and (sheet := Path(word).expanduser()).is_file():
            found += [numbers().get(name, name) for name in map(exercise_of, read_cells(sheet)) if name]
        else:
            found += [problem.name for problem in chosen([word], folders.chosen_chapters(None, None))]
    if not any(found):
        raise CommandError(f"--exercises needs checked exercises, and there is none in {' '.join(wanted)}")
    return list(dict.fromkeys(filter(None, found)))


def _totals(record: Record, only: list[str] | None) -> str:
    counts = Counter(
        record.status(name) for group in exercises_by_chapter([record], only).values() for name in group
    )
    return ", ".join(
        f"{counts[status]} {status}" for status in RANKS[::-1] if counts[status] or status in STATUSES
    )


def _read_class(found: list[Entry]) -> dict[str, Record]:
    students = {student: read_record(own) for student, own in by_student(found).items()}
    for student, record in students.items():
        if record.missing():
            tell(f"{student} handed in {record.missing()}.")
    if doubtful := [student for student, record in students.items() if record.overlaps()]:
        tell(
            "Several notebooks hold the same exercises, and were counted together, in the row of "
            f"{', '.join(doubtful)}. If they are several students', give each a sub-folder at the top."
        )
    return students


def _is_a_download(found: list[Entry]) -> bool:
    """Whether a platform named several students. A student's own run_1_2_a.csv is not enough for that."""
    tails = [Entry(entry.parts[i:], entry.read) for entry in found for i in range(len(entry.parts))]
    named = list(filter(named_by_platform, tails))
    return any(entry.read for entry in named) and len(set(map(named_by_platform, named))) > 1


def show_student(given: str | None, wanted: list[str] | None = None) -> None:
    found = entries(given)
    if _is_a_download(found):
        students = _read_class(found)
        only = _selected(wanted, students.values())
        for student, record in students.items():
            print(printable(f"{student}: {'; '.join([_totals(record, only), *record.remarks()])}."))
        print(NOTICE)
        tell("This is a class. For each exercise, add --csv or --output class.html.")
        return
    record = read_record(found)
    if not record.read:
        raise CommandError(f"there is no readable notebook in {given or 'the folder of your notebooks'}")
    only = _selected(wanted, [record])
    for chapter, exercises in exercises_by_chapter([record], only).items():
        counts = Counter(map(record.status, exercises))
        print(f"{chapter}: {counts[PASSED]} of {len(exercises)} passed")
        for status in filter(counts.__contains__, RANKS[::-1]):
            names = ", ".join(printable(name) for name in exercises if record.status(name) == status)
            print(textwrap.fill(names, 100, initial_indent=f"  {status:15}", subsequent_indent=" " * 17))
    print(f"\nIn all: {_totals(record, only)}.")
    if SHORTCUT in record.statuses.values():
        print("A shortcut gives the right result, but leaves the work to a ready-made routine.")
    print(NOTICE)
    if record.overlaps():
        tell("Several notebooks hold the same exercises, and were counted together. For a class, add --csv.")


def as_text(cell: str) -> str:
    """Stop a spreadsheet from running a name as a formula, whether it splits at commas or semicolons.

    Examples
    --------
    >>> print(as_text("=1+1"), as_text("Anne-Marie"), as_text("x;@y"))
    '=1+1 Anne-Marie x;'@y
    """
    parts = re.split("([,;])", printable(cell))
    return "".join(
        f"'{part}" if part.lstrip(' "').startswith(tuple("=+-@＝＋－＠")) else part for part in parts
    )


def class_table(students: dict[str, Record], only: list[str] | None = None, separator: str = ",") -> str:
    exercises = [name for group in exercises_by_chapter(students.values(), only).values() for name in group]
    first, last = [PASSED, FAILED, NOT_ATTEMPTED], [SHORTCUT, NOT_RUN]
    table = io.StringIO()
    writer = csv.writer(table, delimiter=separator)
    writer.writerow(
        [
            "student",
            *first,
            "notebooks read",
            "notebooks damaged",
            *map(as_text, exercises),
            *last,
            "late",
            "note",
        ]
    )
    for student, record in students.items():
        statuses = [record.status(exercise) for exercise in exercises]
        counts = [*map(statuses.count, first), len(record.read), len(record.damaged)]
        notes = ["late" if record.late else "", as_text(record.missing())]
        writer.writerow([as_text(student), *counts, *statuses, *map(statuses.count, last), *notes])
    return table.getvalue()


def show_class(
    given: str | None, output: str | None, wanted: list[str] | None = None, separator: str = ","
) -> None:
    if output is not None and not output.lower().endswith((".csv", ".html")):
        raise CommandError(f"--output must be a file name that ends in .csv or .html, got {output!r}")
    if separator not in SEPARATORS:
        raise CommandError(f"--separator must be comma, semicolon or tab, got {separator!r}")
    students = _read_class(entries(given))
    only = _selected(wanted, students.values())
    table = class_table(students, only, SEPARATORS[separator])
    if output is None:
        sys.stdout.buffer.write(table.encode("utf-8"))
    else:  # Excel reads accented names correctly only after a byte-order mark
        text = table if output.lower().endswith(".csv") else class_page(students, only)
        path = Path(output).expanduser()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode("utf-8-sig"))
        tell(f"Wrote {output}.")
    tell(NOTICE)
