"""Splitting a notebook into its sections, each of them core or optional."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from mc_course.commands.cells import Cell, source

OPTIONAL = " (optional)"
# A fenced block is matched whole, so that a comment inside it is not taken for a heading.
_FENCE_OR_HEADING = re.compile(r"^```.*?^```|^(## )", re.M | re.S)


@dataclass
class Section:
    """The cells from one ``## `` heading to the next. The opening of a notebook has an empty heading."""

    heading: str
    cells: list[Cell] = field(default_factory=list)

    @property
    def optional(self) -> bool:
        return self.heading.endswith(OPTIONAL)

    @property
    def number(self) -> str | None:
        """Such as "10.6". The opening, the summary and the further reading have none."""
        found = re.match(r"\d+\.\d+", self.heading)
        return found[0] if found else None


def _cut_at_headings(cell: Cell) -> Iterator[tuple[str | None, Cell]]:
    """The parts of a cell, each with the heading that it begins with, if any."""
    text = source(cell) if cell.get("cell_type") == "markdown" else ""
    starts = [found.start() for found in _FENCE_OR_HEADING.finditer(text) if found[1]]
    if not starts:
        yield None, cell
        return
    if before := text[: starts[0]].strip():
        yield None, cell | {"source": before}
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        part = text[start:end].strip()
        yield part.partition("\n")[0].removeprefix("##").strip(), cell | {"source": part}


def sections(cells: Iterable[Cell]) -> list[Section]:
    r"""The opening of a notebook, then its sections in order.

    A text cell with a heading inside it is cut there. Its parts are copies, with the same id and metadata.

    Examples
    --------
    >>> text = {"cell_type": "markdown", "source": "# 3. Dice\n\n## 3.1 Loaded dice (optional)\n\nRoll."}
    >>> [(section.number, section.optional) for section in sections([text])]
    [(None, False), ('3.1', True)]
    """
    found = [Section("")]
    for cell in cells:
        for heading, part in _cut_at_headings(cell):
            if heading is not None:
                found.append(Section(heading))
            found[-1].cells.append(part)
    return found
