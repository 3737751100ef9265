"""Reading what a teacher writes by hand in a cell's metadata, for the book, the slides and the sheets."""

import json
from typing import Any

from mc_course.commands import CommandError
from mc_course.commands.cells import Cell, source

QUOTED = 50  # Letters by which a message names a cell.


def refusal(cell: Cell, key: str, form: str, value: Any) -> CommandError:
    opening, got = " ".join(source(cell).split())[:QUOTED], json.dumps(value, ensure_ascii=False)
    return CommandError(
        f'in the metadata of the cell that begins "{opening}", "{key}" must be {form}, got {got}'
    )


def table(cell: Cell, *keys: str) -> dict[str, Any]:
    """The table under these keys, each inside the last. It is empty if one of them is missing.

    Examples
    --------
    >>> cell = {"metadata": {"mc_course": {"terms": {"mass": ""}}}}
    >>> table(cell, "mc_course", "terms"), table(cell, "mc_course", "notation")
    ({'mass': ''}, {})
    """
    found = cell
    for key in "metadata", *keys:
        found = found.get(key, {})
        if not isinstance(found, dict):
            raise refusal(cell, key, 'a table in braces, as in {"name": ...}', found)
    return found


def texts(cell: Cell, key: str) -> dict[str, str]:
    """A cell's "notation" or its "terms". A symbol may have been written with its dollars."""
    found = table(cell, "mc_course", key)
    if not all(isinstance(text, str) for text in found.values()):
        raise refusal(cell, key, "a table with a text for each entry", found)
    return {entry.strip("$ "): text for entry, text in found.items()}
