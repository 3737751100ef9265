"""A chapter as a list of topics, each of some blocks.

Only the browser knows how much room a block takes, so it is web/book/slides.js that spreads each topic over
as many slides as it needs.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from mc_course.commands.cells import Cell, exercise_of, has_tag, is_code, source
from mc_course.commands.folds import is_answer
from mc_course.commands.own_code import exercises_defined
from mc_course.commands.publishing.explorers.element import Element
from mc_course.commands.publishing.slides.blocks import (
    algorithm,
    block,
    figures,
    listing,
    whole_listing,
)
from mc_course.commands.publishing.slides.choice import (
    NEW_SLIDE,
    SAME_SLIDE,
    chosen,
    is_chosen,
    label,
    slide_type,
)
from mc_course.commands.publishing.slides.passages import passages, plain

UNFINISHED = re.compile(r"[\w:,]$")
MORE_THAN_WORDS = re.compile(r'<(pre|img|table)|class="[^"]*(statement|question|answer|fragment|display)')
SHORT = 170  # Letters. So little text is no slide, and goes with its figure.


@dataclass
class Topic:
    """What starts on a new slide. Its kind is "title", "text" or "figure"."""

    kind: str
    heading: str
    blocks: list[str] = field(default_factory=list)
    stands_apart: bool = False  # Its cell's Slide Type keeps it off the slide before.

    def html(self) -> str:
        return "\n".join(
            [f'<section class="{self.kind}"><h2>{self.heading}</h2>', *self.blocks, "</section>"]
        )

    def is_remark_on(self, figure: "Topic") -> bool:
        text = plain(" ".join(self.blocks))
        alone = (self.kind, figure.kind, len(figure.blocks)) == ("text", "figure", 1)
        words = not MORE_THAN_WORDS.search("".join(self.blocks))
        return alone and words and self.heading == figure.heading and len(text) <= SHORT


class Outline:
    """The topics of a chapter, built up as its cells are read in order."""

    def __init__(self) -> None:
        self.topics: list[Topic] = []
        self.heading = ""
        self.open = False  # Whether the last topic takes more text.

    def add(self, *blocks: str) -> None:
        if not self.open:
            self.topics.append(Topic("text", self.heading))
        self.topics[-1].blocks += blocks
        self.open = True

    def add_alone(self, kind: str, *blocks: str) -> None:
        self.topics.append(Topic(kind, self.heading, list(blocks)))
        self.open = False

    def read_text(self, cell: Cell, whole: bool, leads_on: bool) -> None:
        question = _opening_question(cell)
        for kind, steps in chosen(cell, whole, leads_on):
            if kind == "heading":
                self.heading, self.open = re.sub(r"^<h\d.*?>|</h\d>$", "", steps[0]), False
                if steps[0].startswith("<h1"):
                    self.add_alone("title", *([block(question)] if question else []))
            elif steps != [question]:
                later = kind == "proof" or slide_type(cell) in SAME_SLIDE
                for k, step in enumerate(steps):
                    leads = step.startswith("<p>") and bool(UNFINISHED.search(plain(step)))
                    self.add(block(step, kind, "fragment" * later, "opens" * (k == 0), "leads" * leads))

    def read_code(self, cell: Cell, explorers: Mapping[str, Element]) -> None:
        """Take its predictions and figures, or else its code if chosen, announced or an algorithm."""
        shown = list(figures(cell, explorers))
        announced = self.open and plain(self.topics[-1].blocks[-1]).endswith(":")
        if not shown and (is_chosen(cell) or announced):
            for part in whole_listing(cell):
                self.add(block(part, "opens", "fragment" * (slide_type(cell) in SAME_SLIDE)))
        elif not shown:
            for part in listing(algorithm(cell)):
                self.add(block(part, "opens"))
        # An answer speaks of the cell's figure, so it comes after that.
        for kind, blocks in sorted(shown, key=lambda one: one[0] == "answer"):
            if kind == "figure":
                self.add_alone(kind, *blocks)
            else:
                self.open = self.open and kind == "question"
                self.add(*blocks)


def _opening_question(cell: Cell) -> str:
    """The paragraph under the title, if it is all in bold."""
    match passages(source(cell)):
        case [title, first, *_] if title.name == "h1" and label(first) == first.get_text():
            return str(first)
    return ""


def _is_answer(cell: Cell) -> bool:
    """Whether a cell is a student's to fill in, or holds a solution."""
    to_fill_in = has_tag(cell, "exercise") or exercise_of(cell)
    solved = is_answer(cell) or (is_code(cell) and exercises_defined(source(cell)))
    return not is_chosen(cell) and bool(to_fill_in or solved)


def _shows(cell: Cell, explorers: Mapping[str, Element]) -> bool:
    return is_chosen(cell) or any(figures(cell, explorers)) or bool(algorithm(cell))


def _with_remarks(topics: list[Topic]) -> list[Topic]:
    """A line or two share the slide of the figure after them, or else of the one before."""
    joined = topics[-1:]
    for topic in reversed(topics[:-1]):
        later = joined[0]
        if not later.stands_apart and (topic.is_remark_on(later) or later.is_remark_on(topic)):
            joined[0] = replace(topic, kind="figure", blocks=topic.blocks + later.blocks)
        else:
            joined.insert(0, topic)
    return joined


def outline(
    wanted: Sequence[tuple[str, Cell]], explorers: Mapping[int, Mapping[str, Element]]
) -> list[Topic]:
    """The topics of the `wanted_cells`. `explorers` has those of each code cell, by the cell's ``id()``."""
    made, current = Outline(), ""
    for index, (heading, cell) in enumerate(wanted):
        if heading != current:  # The cell with the heading may have been left out.
            made.heading, made.open = passages(f"## {heading}")[0].decode_contents(), False
            current = heading
        if slide_type(cell) in NEW_SLIDE:
            made.open = False
        if _is_answer(cell):
            continue
        first = len(made.topics)
        if is_code(cell):
            made.read_code(cell, explorers.get(id(cell), {}))
        elif cell.get("cell_type") == "markdown":
            later = (other for _, other in wanted[index + 1 :])
            code = takewhile(lambda other: is_code(other) and not _is_answer(other), later)
            leads_on = any(_shows(other, explorers.get(id(other), {})) for other in code)
            made.read_text(cell, is_chosen(cell) or heading == "Summary", leads_on)
        if slide_type(cell) in NEW_SLIDE and len(made.topics) > first:
            made.topics[first].stands_apart = True
    return _with_remarks(made.topics)
