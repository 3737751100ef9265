"""One rule: whatever the student wrote stays in the chapter, beside the new text where both changed."""

from collections import defaultdict
from typing import Any

from mc_course.commands.cells import Cell, digest, exercise_of, lines_of, new_cell, source, with_distinct_ids
from mc_course.commands.editions import Notebook
from mc_course.commands.student.changes import still_needed
from mc_course.commands.student.weaving import END, relatives, traces_of, woven

KEPT = "# From the earlier text of this chapter, because your code below uses it.\n"
YOURS = "*Next is your version of the cell {}, which has changed too. Delete the one that you do not want.*"
PUBLISHING = "mc_course", "slideshow"  # What a teacher may choose for the book, the sheets and the slides.


def merge(own: Notebook, base: Notebook, new: Notebook) -> Notebook:
    """The `new` text, with all that the student has done to their `own` copy since it was `base`."""
    mine, before, after = own["cells"], base["cells"], new["cells"]
    began_as, became = counterparts(mine, before, {}), counterparts(before, after, {})
    place = counterparts(mine, after, {k: became[b] for k, b in began_as.items() if b in became})
    old = {k: before[b] for k, b in began_as.items()}
    written = {k for k, cell in enumerate(mine) if source(cell).strip() and not _same(cell, old.get(k))}
    needed = still_needed(mine, written, after)
    sources, heirs = relatives(mine, before, began_as), relatives(before, after, became)
    intact = {b for b, j in became.items() if _same(before[b], after[j])}
    traces = traces_of(mine, before, after, sources, heirs, intact)

    # A new cell stands for itself, unless it is as it was and the student has joined it to another.
    joined = {became[b] for k in written - traces.keys() for b in sources[k] if b in intact}
    versions = [[] if j in joined - set(place.values()) else [cell] for j, cell in enumerate(after)]
    additions: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))  # By cell and line.
    (last, line), added = (-1, END), list[Cell]()
    for k, cell in enumerate(mine):
        if k in needed:
            added.append(cell | {"id": None, "source": KEPT + source(cell)})
        if k not in place and k not in traces:
            added += [cell] if k in written else []
            continue
        j = place[k] if k in place else traces[k][0].cell
        # An added cell follows the line that it followed, or goes with the answer just below it.
        if exercise_of(after[j]) and (last < 0 or not exercise_of(after[last])):
            last, line = j - 1, END
        additions[last][line] += added
        last, line, added = j, END, []
        if k in traces:
            versions[j][-1] = versions[j][-1] | {"metadata": _metadata(cell, old.get(k, {}), versions[j][-1])}
            for last, line, text in traces[k]:
                if text is not None:
                    additions[last][line].append(text)
                    versions[last][-1] = _with_pictures(versions[last][-1], cell)
        elif k not in written or not any(_same(cell, other) for other in after[:j] + after[j + 1 :]):
            versions[j] = _reconciled(cell, old.get(k), after[j])
    additions[last][line] += added

    cells, gone = additions[-1][END], lines_of(before) - lines_of(mine)
    for j, group in enumerate(versions):
        below = additions[j].pop(END, [])
        if any(additions[j].values()):
            group[-1:] = woven(group[-1], additions[j], gone)
        cells += group + below
    minor = max(new.get("nbformat_minor", 0), 5)  # The first format in which cells have ids.
    # The stamp of the edition is no setting of the student's.
    unstamped = {key: value for key, value in (own.get("metadata") or {}).items() if key != "mc_course"}
    metadata = _metadata({"metadata": unstamped}, base, new)
    return new | {"cells": with_distinct_ids(cells), "metadata": metadata, "nbformat_minor": minor}


def _text(cell: Cell) -> tuple[Any, str]:
    return cell.get("cell_type"), digest(source(cell))


def _same(cell: Cell, other: Cell | None) -> bool:
    return other is not None and _text(cell) == _text(other)


def _with_pictures(cell: Cell, other: Cell) -> Cell:
    pictures = cell.get("attachments", {}) | other.get("attachments", {})
    return cell | {"attachments": pictures} if pictures else cell


def _has_passed(cell: Cell) -> bool:
    return ": passed" in str(cell.get("outputs"))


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
    if _same(cell, new):  # Only their outputs differ.
        choices = [new, cell] if _same(cell, old) else [cell, new]
        return [max(choices, key=_has_passed) | marks]
    if _same(cell, old) or not source(cell).strip():
        return [new | marks]
    if _same(new, old):
        return [cell | marks]
    # The later definition wins. That should be the student's in an exercise, and elsewhere the course's.
    if exercise_of(new):
        return [new, new_cell("markdown", YOURS.format("above")), cell | {"id": None}]
    return [new_cell("markdown", YOURS.format("after it")), cell | {"id": None}, new | marks]


def _settled(mine: Any, before: Any, after: Any) -> Any:
    """A setting, which is the course's unless it was changed in the copy. A table is settled row by row."""
    if mine == before:
        return after
    if not (isinstance(mine, dict) and isinstance(after, dict)):
        return mine
    old = before if isinstance(before, dict) else {}
    rows = {key: _settled(mine.get(key), old.get(key), after.get(key)) for key in after | mine}
    return {key: value for key, value in rows.items() if value is not None}


def _metadata(own: dict[str, Any], base: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Each setting is the course's unless the student changed it. Tags are settled one by one."""
    mine, before, after = (dict(holder.get("metadata") or {}) for holder in (own, base, new))
    merged = {key: (after if mine.get(key) == before.get(key) else mine).get(key) for key in after | mine}
    my_tags, old_tags, new_tags = (settings.get("tags", []) for settings in (mine, before, after))
    tags = [tag for tag in new_tags if tag in my_tags or tag not in old_tags]
    tags += [tag for tag in my_tags if tag not in old_tags + new_tags]
    merged["tags"] = tags or None
    for key in PUBLISHING:  # An editor may have dropped the whole table.
        merged[key] = _settled(mine.get(key, before.get(key)), before.get(key), after.get(key))
    return {key: value for key, value in merged.items() if value is not None}
