"""One rule: whatever the student wrote stays in the chapter, beside the new text where both changed."""

from collections import defaultdict
from difflib import SequenceMatcher
from typing import Any

from mc_course.commands.cells import (
    Cell,
    digest,
    exercise_of,
    lines_of,
    new_cell,
    source,
    with_distinct_ids,
)
from mc_course.commands.editions import Notebook
from mc_course.commands.student.changes import still_needed

KEPT = "# From the earlier text of this chapter, because your code below uses it.\n"
YOURS = "*Next is your version of the cell {}, which has changed too. Delete the one that you do not want.*"


def merge(own: Notebook, base: Notebook, new: Notebook) -> Notebook:
    """The `new` text, with all that the student has done to their `own` copy since it was `base`."""
    mine, before, after = own["cells"], base["cells"], new["cells"]
    began_as, became = counterparts(mine, before, {}), counterparts(before, after, {})
    place = counterparts(mine, after, {k: became[b] for k, b in began_as.items() if b in became})
    old = {k: before[b] for k, b in began_as.items()}
    written = {k for k, cell in enumerate(mine) if source(cell).strip() and not _same(cell, old.get(k))}
    needed = still_needed(mine, written, after)
    corrected = {j: before[b] for b, j in became.items() if not _same(before[b], after[j])}

    # A new cell stands for itself, unless the student has joined it to another.
    absent = set(became.values()) - set(place.values())
    joined = [j for j in absent if any(_holds(mine[k], after[j]) for k in written)]
    versions = [[] if j in joined else [cell] for j, cell in enumerate(after)]
    above: dict[int, list[Cell]] = defaultdict(list)
    last, added = -1, list[Cell]()
    for k, cell in enumerate(mine):
        if k in needed:
            added.append(cell | {"id": None, "source": KEPT + source(cell)})
        if k in place:
            j = place[k]
            if k not in written or not any(_same(cell, other) for other in after[:j] + after[j + 1 :]):
                versions[j] = _reconciled(cell, old.get(k), after[j])
        elif k not in written:
            continue
        elif (j := _split_from(cell, mine, corrected)) < 0:
            added.append(cell)
            continue
        # An added cell follows the one that it followed, or goes with the answer just below it.
        with_answer = exercise_of(after[j]) and (last < 0 or not exercise_of(after[last]))
        above[j if with_answer else last + 1] += added
        last, added = j, []
    above[last + 1] += added

    cells = [cell for j, group in enumerate([*versions, []]) for cell in above[j] + group]
    minor = max(new.get("nbformat_minor", 0), 5)  # The first format in which cells have ids.
    metadata = _metadata(own, base, new)
    return new | {"cells": with_distinct_ids(cells), "metadata": metadata, "nbformat_minor": minor}


def _text(cell: Cell) -> tuple[Any, str]:
    return cell.get("cell_type"), digest(source(cell))


def _same(cell: Cell, other: Cell | None) -> bool:
    return other is not None and _text(cell) == _text(other)


def _holds(whole: Cell, part: Cell) -> bool:
    """Whether all the lines of one cell stand together in another of its kind."""
    inside = f"\n{source(part).strip()}\n" in f"\n{source(whole)}\n"
    return inside and whole.get("cell_type") == part.get("cell_type")


def _split_from(cell: Cell, mine: list[Cell], corrected: dict[int, Cell]) -> int:
    """The new cell that replaces this one, if it is a mere piece of the course's old text. Otherwise -1."""
    if cell.get("cell_type") != "markdown" or sum(_holds(other, cell) for other in mine) > 1:
        return -1
    return next((j for j, old in corrected.items() if _holds(old, cell)), -1)


def counterparts(cells: list[Cell], others: list[Cell], pairs: dict[int, int]) -> dict[int, int]:
    """Pair the cells that `pairs` leaves: by id or, since some editors drop ids, by what they say."""
    for key in (lambda c: (c.get("id"), _text(c))), (lambda c: c.get("id")), _text, exercise_of:
        free = {key(other): j for j, other in enumerate(others) if j not in pairs.values()}
        for i, cell in enumerate(cells):
            if i not in pairs and key(cell) and key(cell) in free:
                pairs[i] = free.pop(key(cell))
    for j, other in enumerate(others):
        lines = lines_of([other])
        shared = {i: len(lines & lines_of([cell])) for i, cell in enumerate(cells) if i not in pairs}
        if j not in pairs.values() and shared and 2 * max(shared.values()) > len(lines):
            pairs[max(shared, key=lambda i: shared[i])] = j
    return pairs


def _reconciled(cell: Cell, old: Cell | None, new: Cell) -> list[Cell]:
    """What stands for an `old` cell that the student made into `cell`, and the course into `new`."""
    marks = {"id": new.get("id"), "metadata": _metadata(cell, old or {}, new)}
    if _same(cell, old) or not source(cell).strip():
        return [new | marks]
    if _same(cell, new) or _same(new, old):
        return [cell | marks]
    if old and cell.get("cell_type") == old["cell_type"] == new["cell_type"] == "markdown":
        pictures = {**new.get("attachments", {}), **cell.get("attachments", {})}
        text = "\n".join(_woven(*(source(version).split("\n") for version in (cell, old, new))))
        return [new | marks | {"source": text} | ({"attachments": pictures} if pictures else {})]
    # The later definition wins. That should be the student's in an exercise, and elsewhere the course's.
    if exercise_of(new):
        return [new, new_cell("markdown", YOURS.format("above")), cell | {"id": None}]
    return [new_cell("markdown", YOURS.format("after it")), cell | {"id": None}, new | marks]


def _woven(mine: list[str], before: list[str], after: list[str]) -> list[str]:
    """The lines `after` a correction, with those that the student added to the lines `before` it."""
    position = {0: 0}  # Where each gap between two lines has gone.
    for change, i1, i2, j1, j2 in _differences(before, after):
        position |= {i: j1 + i - i1 if change == "equal" else j2 for i in range(i1 + 1, i2 + 1)}
    result = list(after)
    for change, i1, i2, j1, j2 in reversed(_differences(before, mine)):
        added, at = mine[j1:j2], position[i2]
        if change != "equal" and not set(added) <= set(after) - set(before) | {""}:
            # Did the student write on a line of the course's, which the course has left alone?
            line = before[i2 - 1] if i1 < i2 else ""
            extended = line and after[at - 1 : at] == [line] and line in "\n".join(added)
            result[at - 1 if extended else at : at] = added
    return result


def _differences(lines: list[str], others: list[str]) -> list[Any]:
    return SequenceMatcher(None, lines, others, autojunk=False).get_opcodes()


def _metadata(own: dict[str, Any], base: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Each setting is the course's unless the student changed it. Tags are settled one by one."""
    mine, before, after = (dict(holder.get("metadata") or {}) for holder in (own, base, new))
    merged = {key: (after if mine.get(key) == before.get(key) else mine).get(key) for key in after | mine}
    my_tags, old_tags, new_tags = (settings.get("tags", []) for settings in (mine, before, after))
    tags = [tag for tag in new_tags if tag in my_tags or tag not in old_tags]
    tags += [tag for tag in my_tags if tag not in old_tags + new_tags]
    merged |= {"tags": tags or None, "mc_course": after.get("mc_course")}
    return {key: value for key, value in merged.items() if value is not None}
