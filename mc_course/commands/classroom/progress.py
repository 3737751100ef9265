"""``mc-course progress FOLDER``: which exercises passed, for one student or for a class."""

import csv
import io
import sys
import textwrap
from collections import Counter
from pathlib import Path

from mc_course.commands import CommandError
from mc_course.commands.classroom.class_page import class_page
from mc_course.commands.classroom.handed_in import (
    Entry,
    by_student,
    entries,
    named_by_platform,
    printable,
    tell,
)
from mc_course.commands.classroom.records import NOTICE, Record, exercises_by_chapter, read_record
from mc_course.commands.verdicts import FAILED, NOT_ATTEMPTED, NOT_RUN, PASSED, RANKS, SHORTCUT, STATUSES


def _totals(record: Record) -> str:
    counts = Counter(
        record.status(name) for group in exercises_by_chapter([record]).values() for name in group
    )
    return ", ".join(
        f"{counts[status]} {status}" for status in RANKS[::-1] if counts[status] or status in STATUSES
    )


def _read_class(found: list[Entry]) -> dict[str, Record]:
    students = {student: read_record(own) for student, own in by_student(found).items()}
    if doubtful := [student for student, record in students.items() if record.overlaps()]:
        tell(
            "Several notebooks hold the same exercises, and were counted together, in the row of "
            f"{', '.join(doubtful)}. If they are several students', give each a sub-folder at the top."
        )
    return students


def show_student(given: str | None) -> None:
    found = entries(given)
    tails = (Entry(entry.parts[i:]) for entry in found for i in range(len(entry.parts)))
    if len(set(filter(None, map(named_by_platform, tails)))) > 1:
        for student, record in _read_class(found).items():
            print(f"{printable(student)}: {_totals(record)}.")
        print(NOTICE)
        tell("This is a class. For each exercise, add --csv or --output class.html.")
        return
    record = read_record(found)
    if not record.read:
        raise CommandError(f"there is no readable notebook in {given or 'the folder of your notebooks'}")
    for chapter, exercises in exercises_by_chapter([record]).items():
        counts = Counter(map(record.status, exercises))
        print(f"{chapter}: {counts[PASSED]} of {len(exercises)} passed")
        for status in filter(counts.__contains__, RANKS[::-1]):
            names = ", ".join(printable(name) for name in exercises if record.status(name) == status)
            print(textwrap.fill(names, 100, initial_indent=f"  {status:15}", subsequent_indent=" " * 17))
    print(f"\nIn all: {_totals(record)}.")
    if SHORTCUT in record.statuses.values():
        print("A shortcut gives the right result, but leaves the work to a ready-made routine.")
    print(NOTICE)
    if record.overlaps():
        tell("Several notebooks hold the same exercises, and were counted together. For a class, add --csv.")


def as_text(cell: str) -> str:
    """Stop a spreadsheet from running a name as a formula, even if it splits at semicolons.

    Examples
    --------
    >>> print(as_text("=1+1"), as_text("Anne-Marie"), as_text("x;@y"))
    '=1+1 Anne-Marie x;'@y
    """
    parts = printable(cell).split(";")
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(tuple("=+-@＝＋－＠")) else part for part in parts
    )


def class_table(students: dict[str, Record]) -> str:
    exercises = [name for group in exercises_by_chapter(students.values()).values() for name in group]
    first, last = [PASSED, FAILED, NOT_ATTEMPTED], [SHORTCUT, NOT_RUN]
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(
        ["student", *first, "notebooks read", "notebooks damaged", *map(as_text, exercises), *last]
    )
    for student, record in students.items():
        statuses = [record.status(exercise) for exercise in exercises]
        counts = [*map(statuses.count, first), len(record.read), len(record.damaged)]
        writer.writerow([as_text(student), *counts, *statuses, *map(statuses.count, last)])
    return table.getvalue()


def show_class(given: str | None, output: str | None) -> None:
    if output is not None and not output.lower().endswith((".csv", ".html")):
        raise CommandError(f"--output must be a file name that ends in .csv or .html, got {output!r}")
    students = _read_class(entries(given))
    if output is None:
        sys.stdout.buffer.write(class_table(students).encode("utf-8"))
    else:  # Excel reads accented names correctly only after a byte-order mark
        text = class_table(students) if output.lower().endswith(".csv") else class_page(students)
        Path(output).expanduser().write_bytes(text.encode("utf-8-sig"))
        tell(f"Wrote {output}.")
    tell(NOTICE)
