"""Editions of a chapter. A copy names the one that it began as, and that edition's clean text is kept.

The browser edition runs this module and the merge on a bare Python, so they use the standard library alone.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

from mc_course.commands.cells import digest, lines_of, source

Notebook: TypeAlias = dict[str, Any]


def fingerprint(notebook: Notebook) -> str:
    return digest("\n".join(map(source, notebook["cells"])))


def stamp_of(notebook: Notebook) -> str | None:
    match notebook:
        case {"metadata": {"mc_course": {"edition": str(stamp)}}}:
            return stamp
    return None


def stamped(notebook: Notebook) -> Notebook:
    """The course's chapter, with the fingerprint that its copies will keep."""
    stamp = {"mc_course": {"edition": fingerprint(notebook)}}
    return notebook | {"metadata": notebook.get("metadata", {}) | stamp}


def clean_text(notebook: Notebook) -> Notebook:
    """What is kept of an edition: everything but its outputs."""
    parts = "cell_type", "id", "metadata"
    cells = [{key: c[key] for key in parts if key in c} | {"source": source(c)} for c in notebook["cells"]]
    return {"cells": cells, "metadata": stamped(notebook)["metadata"]}


def origin(own: Notebook, earlier: Iterable[Notebook], today: Notebook) -> Notebook:
    """The edition that a copy names or, if that is not at hand, the one that differs least from it."""
    known = [*earlier, today]
    for edition in known:
        if fingerprint(edition) == stamp_of(own):
            return edition
    if stamp_of(own):  # It is not today's. With no text to go by, all of the copy counts as the student's.
        known = known[:-1] or [{"cells": []}]
    lines, texts = lines_of(own["cells"]), set(map(source, own["cells"]))

    def distance(edition: Notebook) -> tuple[int, int]:
        """The lines that differ, then the cells: two editions may cut the same lines in other places."""
        return len(lines ^ lines_of(edition["cells"])), len(texts ^ set(map(source, edition["cells"])))

    return min(reversed(known), key=distance)
