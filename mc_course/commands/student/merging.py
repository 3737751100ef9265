"""Carrying a student's answers and own cells from their copy of a chapter into its new text."""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from mc_course.commands.cells import Cell, definitions, digest, exercise_of, is_code, names, new_cell, source
from mc_course.commands.versions import Edition

KEPT = "# From the earlier text of this chapter, because your code below uses it.\n"
LONGEST_TEXT = 200  # Lines in a text cell of the course.


@dataclass
class Merged:
    """The new cells, how many of the student's are among them, and the edited ones that had no place."""

    cells: list[Cell] = field(default_factory=list)
    carried: int = 0
    left: list[Cell] = field(default_factory=list)


def merge(own: list[Cell], base: Edition, new: list[Cell]) -> Merged:
    """Merge the student's cells, which began as the edition `base`, with the new ones."""
    place = {cell["id"]: i for i, cell in enumerate(new) if "id" in cell}
    by_text = {digest(source(cell)): i for i, cell in enumerate(new)}
    shipped = {fingerprint: place.get(id_) for id_, fingerprint in base.items()} | by_text
    stubs = {name: i for i, cell in enumerate(new) if (name := exercise_of(cell))}
    outdated = set(base.values()) - by_text.keys()
    own = [part for cell in own for part in _text_and_note(cell, outdated)]
    present = {place.get(cell.get("id")) for cell in own}

    # Each of the student's cells is untouched, stands in for a new one, is an addition, or has no place.
    result = Merged()
    instead: dict[int, int] = {}  # By the new cell that they replace.
    before: dict[int, list[int]] = defaultdict(list)  # By the new cell that they precede.
    last, added = -1, []
    for k, cell in enumerate(own):
        fingerprint, i = digest(source(cell)), place.get(cell.get("id"))
        if i in instead:  # Some editors give a copy of a cell the same id.
            cell, i = cell | {"id": None}, None
        if i is None and stubs.get(exercise_of(cell) or "", -1) not in present | {-1, *instead}:
            i = stubs[exercise_of(cell) or ""]  # Some editors give cells new ids.
        if fingerprint in shipped:
            i = shipped[fingerprint]
        elif not source(cell).strip():
            continue
        elif i is not None and (i in stubs.values() or base.get(cell["id"]) == digest(source(new[i]))):
            instead[i] = k
        elif cell.get("id") in base and not exercise_of(cell):
            result.left.append(cell)
        else:
            added.append(k)
            continue
        if i is not None:  # What was added above an answer goes with the answer, wherever that has moved.
            before[i if i in stubs.values() and last not in instead else last + 1] += added
            last, added = i, []
    before[last + 1] += added

    known: set[str] = set()
    for i in range(len(new) + 1):
        mine = [(k, own[k]) for k in before[i]]
        mine += [(instead[i], _in_place_of(own[instead[i]], new[i]))] if i in instead else []
        for k, cell in mine:
            bound, read = names(source(cell)) if is_code(cell) else (set(), set())
            if missing := definitions(read - bound, own[:k], known):
                result.cells.append(new_cell("code", KEPT + "\n".join(missing)))
            known |= bound | names("\n".join(missing))[0]
            result.cells.append(cell)
        result.carried += len(mine)
        if i < len(new) and i not in instead:
            result.cells.append(new[i])
            known |= names(source(new[i]))[0] if is_code(new[i]) else set()
    result.cells = with_distinct_ids(result.cells)
    return result


def _text_and_note(cell: Cell, outdated: Container[str]) -> Iterator[Cell]:
    """The cell, in two if it is an `outdated` text of the course with the student's note below."""
    lines = [] if is_code(cell) or digest(source(cell)) in outdated else source(cell).split("\n")
    for end in range(1, min(len(lines), LONGEST_TEXT)):
        if digest(text := "\n".join(lines[:end])) in outdated:
            yield cell | {"source": text}
            cell = cell | {"source": "\n".join(lines[end:]).strip("\n"), "id": None}
            break
    yield cell


def _in_place_of(cell: Cell, theirs: Cell) -> Cell:
    """The student's text and outputs, under the id and tags of the course's cell."""
    return cell | {key: theirs[key] for key in ("id", "metadata") if key in theirs}


def with_distinct_ids(cells: list[Cell]) -> list[Cell]:
    """The cells, each with an id of its own, as the notebook format demands."""
    ids: list[str] = []
    for i, cell in enumerate(cells):
        ids.append(cell["id"] if cell.get("id") not in [None, *ids] else digest(f"{i} {source(cell)}"))
    return [cell | {"id": id_} for cell, id_ in zip(cells, ids, strict=True)]
