"""What one student's notebooks show, exercise by exercise."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath

from mc_course.commands.classroom.handed_in import Entry, is_late, tell
from mc_course.commands.verdicts import NOT_ATTEMPTED, RANKS, DamagedNotebook, own_verdicts, parse_notebook
from mc_course.exercises.registry import catalogue

NOTICE = "This is a self-study aid, not a secure grade: it reads saved outputs, which anyone can edit."


@dataclass
class Record:
    """The best status of each exercise, the reason for it, and in how many notebooks it was attempted."""

    statuses: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    attempts: Counter[str] = field(default_factory=Counter)
    read: list[Entry] = field(default_factory=list)
    damaged: list[Entry] = field(default_factory=list)
    other_files: list[str] = field(default_factory=list)
    late: bool = False

    def status(self, exercise: str) -> str:
        return self.statuses.get(exercise, NOT_ATTEMPTED)

    def missing(self) -> str:
        """If there is no notebook, a note that says so, with the kinds of file that came instead."""
        if self.read or self.damaged:
            return ""
        kinds = sorted({PurePath(name).suffix.lower() for name in self.other_files} - {""})
        return f"no notebook, only {' and '.join(kinds)}" if kinds else "no notebook"

    def remarks(self) -> list[str]:
        """What to say beside the student's name."""
        damaged = f"{len(self.damaged)} damaged" if self.damaged else ""
        return list(filter(None, ["late" if self.late else "", damaged, self.missing()]))

    def overlaps(self) -> bool:
        """Whether notebooks share a name or an answered exercise, as those of two students would."""
        copies = Counter(entry.parts[-1] for entry in self.read)
        return max([*copies.values(), *self.attempts.values()], default=0) > 1


def read_record(entries: Iterable[Entry]) -> Record:
    """Keep the best verdict of each exercise, so that a clean copy of a chapter hides no pass."""
    record, known = Record(), catalogue()
    for entry in entries:
        record.late |= is_late(entry)
        if entry.read is None:
            record.other_files.append(entry.parts[-1])
            continue
        try:
            notebook = parse_notebook(entry.read())
        except (DamagedNotebook, OSError) as reason:
            tell(f"Skipped the damaged notebook {entry}: {reason}.")
            record.damaged.append(entry)
            continue
        record.read.append(entry)
        verdicts = list(own_verdicts(notebook))
        if entry.parts[-1].startswith("00_start_here"):  # It demonstrates exercises of other chapters.
            verdicts = [verdict for verdict in verdicts if known.get(verdict[0]) == 0]
        if not re.search(r"-(old|clean)\b", entry.parts[-1]):  # Copies that the commands make.
            record.attempts.update({name for name, status, _ in verdicts if status != NOT_ATTEMPTED})
        for name, status, why in verdicts:
            if RANKS.index(status) >= RANKS.index(record.status(name)):
                record.statuses[name], record.reasons[name] = status, why
    return record


def exercises_by_chapter(records: Iterable[Record], only: list[str] | None = None) -> dict[str, list[str]]:
    """The course's exercises, then any others that the notebooks hold; or `only` these, in their order."""
    if only is not None:
        return {"Chosen exercises": only}
    known = catalogue()
    groups = defaultdict(list)
    for exercise, chapter in known.items():
        groups[f"Chapter {chapter:02d}"].append(exercise)
    for exercise in sorted({name for record in records for name in record.statuses} - known.keys()):
        groups["Other"].append(exercise)
    groups.pop("Chapter 00", None)
    return dict(sorted(groups.items()))
