"""What the projector runs and shows of a notebook: the course's cells, and the teacher's own figures."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from mc_course.commands import CommandError, versions
from mc_course.commands.cells import (
    Cell,
    digest,
    exercise_of,
    has_tag,
    is_code,
    is_folded,
    names,
    source,
    statements,
)
from mc_course.commands.folds import is_answer
from mc_course.commands.own_code import exercises_defined
from mc_course.commands.verdicts import DamagedNotebook, parse_notebook

TAG = "present"  # Shows a cell that would be left out.
LONGEST = 20  # Lines of code that fit a screen.
OURS = r"(?m)^[^#\n]*(\b(mc|mc_course|\w*widgets)\.|(?<![\w.]))"  # As mc.name, or imported by name.
FIGURE = re.compile(rf"{OURS}(explore|picture|predict|interact)\(|^@(\w+\.)?(picture|interact)\b")
FEEDBACK = re.compile(rf"""{OURS}(check|hint|solution)\((?(2)|\s*["'])""")
PLOT = re.compile(r"(?m)^[^#\n]*(\bplt\.\w+|\.figure)\(")
Edition: TypeAlias = dict[str, str]  # A fingerprint by cell id.


def edition(cells: list[Cell]) -> Edition:
    return {str(cell.get("id", i)): digest(source(cell)) for i, cell in enumerate(cells)}


def chapter_of(path: Path, cells: list[Cell]) -> tuple[Edition, list[Cell]]:
    """The edition that a notebook began as, and that chapter's cells today. Empty if it is no such copy."""
    with suppress(CommandError, DamagedNotebook):
        course = versions.originals(path.parent)
        name = versions.likeliest(path, {"cells": cells}, course)
        today = parse_notebook(course[name])
        base = edition(versions.origin(path.parent, name, {"cells": cells}, today)["cells"])
        shared = sum(cell.get("id") in base or digest(source(cell)) in base.values() for cell in cells)
        if 2 * shared > min(len(base), len(cells)):
            return base, today["cells"]
    return {}, []


def _without_feedback(cell: Cell) -> Cell:
    """The cell without its checks, hints and solutions, unless it is meant to show them."""
    if not is_code(cell) or has_tag(cell, "demo") or has_tag(cell, TAG) or not FEEDBACK.search(source(cell)):
        return cell
    rest = [part for part in statements([cell]) if FIGURE.search(part) or not FEEDBACK.search(part)]
    return cell | {"source": "\n".join(rest)}


def _looking(cell: Cell, **look: Any) -> Cell:
    return cell | {"metadata": cell.get("metadata", {}) | {"projector": look}}


def _shown(cell: Cell, first: bool) -> Cell:
    """A cell with instructions for the page: which code stands above its output, and in what fold."""
    code = source(cell).strip()
    if not is_code(cell):
        folded = f"<details><summary>Solution</summary>\n\n{code}\n\n</details>"
        return cell | {"source": folded} if is_answer(cell) else cell
    if FIGURE.search(code) or PLOT.search(code):
        return _looking(cell, figure=True)
    title = code.partition("\n")[0].lstrip("# ")
    if is_answer(cell):
        return _looking(cell, fold=title if code.startswith("#") else "Solution", code=code)
    if is_folded(cell):
        return _looking(cell, title=title)
    if code.count("\n") >= LONGEST:
        return _looking(cell, fold="Code", code=code)
    return _looking(cell, code=code, set_up=first and "import " in code)


def _to_repair(cell: Cell, today: list[Cell]) -> list[Cell]:
    """The course's faulty code, to show and not to run, if this cell is an exercise in repairing it."""
    stubs = [stub for stub in today if has_tag(stub, "repair") and stub.get("id") == cell.get("id")]
    codes = [re.sub(r".*(raise NotImplementedError|mc\.check\().*\n?", "", source(stub)) for stub in stubs]
    return [_looking(cell | {"source": ""}, code=code.strip()) for code in codes]


def _read_from_above(cell: Cell) -> set[str]:
    """The names that a cell reads before it binds them, as ``x = np.sort(x)`` reads x."""
    free: set[str] = set()
    for bound, read in map(names, reversed(list(statements([cell])))):
        free = (free - bound) | read
    return free


def lecture(cells: list[Cell], base: Edition, today: list[Cell]) -> list[Cell]:
    """The cells to run, of a notebook that began as the edition `base`, or is the teacher's own if none."""
    untouched = [digest(source(cell)) in base.values() for cell in cells]
    added = [bool(base) and not untouched[k] and cell.get("id") not in base for k, cell in enumerate(cells)]
    figure = [is_code(cell) and bool(FIGURE.search(source(cell))) for cell in cells]
    first = next((k for k, cell in enumerate(cells) if is_code(cell) and not added[k]), None)
    # A scratch cell that imports NumPy again, or makes its own `rng`, is not needed for that.
    given = names(source(cells[first]))[0] if first is not None and untouched[first] else set()

    kept: list[Cell] = []
    wanted: set[str] = set()  # What the teacher's code further down reads.
    introduces = False  # Whether the cell below is a figure of the teacher's, or code that leads up to one.
    for k, whole in reversed(list(enumerate(cells))):
        cell = _without_feedback(whole)
        bound = names(source(cell))[0] if is_code(cell) else set()
        defines = is_code(cell) and bool(exercises_defined(source(cell)))  # So it holds a solution.
        attempt = defines or has_tag(cell, "exercise") or (exercise_of(whole) and cell.get("id") not in base)
        comment = not is_code(cell) and (introduces or (k > 0 and added[k - 1] and figure[k - 1]))
        shown = figure[k] or comment or has_tag(cell, TAG) or not (attempt or added[k])
        needed = not shown and bool(bound & wanted - given)
        if shown and source(cell).strip():
            kept.append(_shown(cell, k == first))
        elif needed:
            kept.append(_looking(cell, hidden=True))
        if not shown:
            kept += _to_repair(cell, today)
        if shown and untouched[k]:
            wanted -= bound
        elif shown or needed:
            wanted |= _read_from_above(cell)
        introduces = added[k] and (figure[k] or (introduces and needed))
    return kept[::-1]
