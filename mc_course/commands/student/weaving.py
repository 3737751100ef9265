"""Following a student's lines into the new text, however they or the course have cut it into cells."""

import re
import sys
from collections import Counter
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import groupby, takewhile
from typing import NamedTuple, TypeAlias

from mc_course.commands.cells import Cell, lines_of, source

Spot: TypeAlias = tuple[int, int]  # A cell, and the number of its lines that lie above the spot.
END = sys.maxsize  # As a number of lines: all that a cell has.
NEW_TOPIC = ("#", "**Question", "**Exercise")


class Trace(NamedTuple):
    """The spot in the new text for a line of the student's copy, and its text if they wrote it."""

    cell: int
    line: int
    text: str | None = None


def _lines(cell: Cell) -> list[str]:
    """The lines of a cell, and the blank one that would part it from the next if they were joined."""
    return [*source(cell).split("\n"), ""]


def _flat(cells: list[Cell], chosen: Iterable[int]) -> tuple[list[str], list[Spot]]:
    """The lines of the chosen cells, and the spot below each."""
    below = {(k, n): line for k in chosen for n, line in enumerate(_lines(cells[k]), 1)}
    return list(below.values()), list(below)


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))


def relatives(cells: list[Cell], others: list[Cell], pairs: dict[int, int]) -> list[list[int]]:
    """For each cell, the others of its kind: its pair, and those with a line that is nowhere else."""
    here, there = (Counter(line for cell in side for line in lines_of([cell])) for side in (cells, others))
    home = {line: j for j, other in enumerate(others) for line in lines_of([other]) if there[line] == 1}
    found = []
    for i, cell in enumerate(cells):
        related = [home[line] for line in map(str.strip, _lines(cell)) if line in home and here[line] == 1]
        if i in pairs and pairs[i] not in related:
            related.insert(0, pairs[i])
        found.append(
            [j for j in dict.fromkeys(related) if others[j].get("cell_type") == cell.get("cell_type")]
        )
    return found


def _is_written_on(line: str, text: str) -> bool:
    """Whether a text is one of the course's lines with the student's words added."""
    words = _words(line)
    return bool(words) and (text.startswith(line) or (len(words) > 2 and words <= _words(text)))


def _followed(cell: Cell, after: list[Cell], heirs: list[int]) -> list[Spot]:
    """Where the spot below each line of a cell has gone, in the cells that have its text now."""
    lines, spots = _flat(after, heirs)
    spots.insert(0, (heirs[0], 0))
    found = []
    for change, i1, i2, j1, j2 in SequenceMatcher(None, _lines(cell), lines, autojunk=False).get_opcodes():
        found += spots[j1 + 1 : j2 + 1] if change == "equal" else [spots[j2]] * (i2 - i1)
    # What stood below the whole cell stands below the course's additions to it too.
    j, n = found.pop()
    rest = takewhile(lambda line: not line.startswith(NEW_TOPIC), _lines(after[j])[n:])
    return [*found, (j, n + len(list(rest)))]


def _traced(
    mine: list[Cell], before: list[Cell], after: list[Cell], heirs: list[list[int]]
) -> list[list[Trace]]:
    """Trace the cells that a student made of those `before`, each of which has its `heirs` in `after`."""
    spots = [(heirs[0][0], 0)]
    for cell, its_heirs in zip(before, heirs, strict=True):
        spots += _followed(cell, after, its_heirs)
    arrived = lines_of(after[j] for j, _ in spots) - lines_of(before) | {""}
    old, _ = _flat(before, range(len(before)))
    own, owners = _flat(mine, range(len(mine)))
    gone = sorted(set(old) - set(own), key=lambda line: (-len(line), line))
    as_it_was = [
        text if text in old else next((line for line in gone if _is_written_on(line, text)), text)
        for text in own
    ]
    # A blank line or a "$$" in a proof must not be taken for one of the course's further down.
    matcher = SequenceMatcher(lambda line: not _words(line), old, as_it_was, autojunk=False)
    traces: list[list[Trace]] = [[] for _ in mine]
    for change, i1, i2, j1, j2 in matcher.get_opcodes():
        is_new = not {line.strip() for line in own[j1:j2]} <= arrived
        for j in range(j1, j2):
            if change == "equal":
                spot = spots[i1 + j - j1 + 1]
                written = own[j] != as_it_was[j] and own[j].strip() not in arrived
            else:
                spot, written = spots[i2], is_new
            traces[owners[j][0]].append(Trace(*spot, own[j] if written else None))
    return traces


def traces_of(
    mine: list[Cell],
    before: list[Cell],
    after: list[Cell],
    sources: list[list[int]],
    heirs: list[list[int]],
    intact: set[int],
) -> dict[int, list[Trace]]:
    """Trace each of the student's text cells, unless the course has left all its `sources` `intact`."""
    passages: list[set[int]] = []  # Old cells that the student's splits and joins tie together.
    for related in sources:
        texts = {b for b in related if heirs[b] and before[b].get("cell_type") == "markdown"}
        tied = texts.union(*(passage for passage in passages if passage & texts))
        passages = [passage for passage in passages if not passage & texts] + [tied]
    traces: dict[int, list[Trace]] = {}
    for passage in (sorted(passage) for passage in passages if passage - intact):
        pieces = [k for k, related in enumerate(sources) if set(related) & set(passage)]
        old, their_heirs = [before[b] for b in passage], [heirs[b] for b in passage]
        found = _traced([mine[k] for k in pieces], old, after, their_heirs)
        traces.update(zip(pieces, found, strict=True))
        last = traces[pieces[-1]]
        last.append(Trace(last[-1].cell, END))  # A cell that follows the passage cuts no text in two.
    return traces


def woven(cell: Cell, additions: dict[int, list[str | Cell]], gone: set[str]) -> list[Cell]:
    """A text with the student's lines in it, and cut where their cells go.

    A line that is `gone` from their copy, because they wrote on it, gives way to their version.
    """
    lines, items, start = _lines(cell), list[str | Cell](), 0
    for n, added in sorted(additions.items()):
        typed = "\n".join(item for item in added if isinstance(item, str)).strip()
        items += [
            line for line in lines[start:n] if not (line.strip() in gone and _is_written_on(line, typed))
        ]
        items += added
        start = n
    cells: list[Cell] = []
    for is_text, group in groupby(items + lines[start:], key=lambda item: isinstance(item, str)):
        if not is_text:
            cells += [item for item in group if not isinstance(item, str)]
        elif text := "\n".join(map(str, group)).strip("\n"):
            cells.append(cell | {"source": text})
    return cells
