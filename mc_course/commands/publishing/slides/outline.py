"""What of a chapter goes on its slides.

The outline is a list of topics, each of some blocks. Only the browser knows how much room a block takes, so
it is web/book/slides.js that spreads each topic over as many slides as it needs.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from bs4 import Tag

from mc_course.commands.cells import Cell, exercise_of, has_tag, is_code, source
from mc_course.commands.publishing.book.glossary import term_of
from mc_course.commands.publishing.explorers.element import Element
from mc_course.commands.publishing.slides.blocks import block, figures, is_folded, listing
from mc_course.commands.publishing.slides.passages import children, is_formula, passages, steps
from mc_course.commands.sections import sections

# The values of a cell's Slide Type in Jupyter.
NEW_SLIDE, SAME_SLIDE, LEFT_OUT = ("slide", "subslide"), ("fragment",), ("skip", "notes")

PROOF = re.compile(r"Proof|Sketch")
PROBLEM = re.compile(r"(Exercise|Question)\b")
COMMENT = re.compile(r"(Try|Notice|You need|Time)\b")
ANNOUNCES = re.compile(r"\bHere\b|\bbelow\b")
ALGORITHM = re.compile(r"(?ms)^def \w+\([^)]*\brng\b|^def .*?^    +(for|while) ")
CODE_LINES = range(4, 31)  # Shorter code is a helper, and longer code cannot be read from the back row.


@dataclass
class Topic:
    """What starts on a new slide. Its kind is "title", "text" or "figure"."""

    kind: str
    heading: str
    blocks: list[str] = field(default_factory=list)

    def html(self) -> str:
        return "\n".join(
            [f'<section class="{self.kind}"><h2>{self.heading}</h2>', *self.blocks, "</section>"]
        )


def slide_type(cell: Cell) -> str:
    return cell.get("metadata", {}).get("slideshow", {}).get("slide_type", "")


def is_chosen(cell: Cell) -> bool:
    return slide_type(cell) in NEW_SLIDE + SAME_SLIDE


def _label(passage: Tag) -> str:
    """The words in bold or italics that open a paragraph, or the title of a fold."""
    first = passage.contents[0] if passage.name == "p" and passage.contents else passage.find("summary")
    return first.get_text() if isinstance(first, Tag) and first.name in ("strong", "em", "summary") else ""


def _is_question(passage: Tag) -> bool:
    """Whether a paragraph is all in bold, as is the question that opens a chapter."""
    return _label(passage) == passage.get_text()


def _defines(passage: Tag) -> bool:
    for bold in passage.find_all("strong"):
        before = "".join(part.get_text() for part in reversed(list(bold.previous_siblings)))
        if term_of(bold.get_text(), before):
            return True
    return False


def _definition(paragraph: Tag) -> str:
    """A paragraph as far as its last term. The rest tends to speak of what is not on the slide."""
    sentences = [step.removeprefix("<p>").removesuffix("</p>") for step in steps(paragraph)]
    last = max(k for k, sentence in enumerate(sentences) if "<strong>" in sentence)
    return f"<p>{' '.join(sentences[: last + 1])}</p>"


class Outline:
    """The topics of a chapter, built up as its cells are read in order."""

    def __init__(self) -> None:
        self.topics: list[Topic] = []
        self.heading = ""
        self.open = False  # Whether the last topic takes more text.
        # The paragraph just read, if it was left out. It may lead up to some code or to a prediction.
        self.skipped: Tag | None = None
        self.announced = False  # Whether the last cell ended on a slide, with words such as "Here is".

    def add(self, *blocks: str) -> None:
        if not self.open:
            self.topics.append(Topic("text", self.heading))
        self.topics[-1].blocks += blocks
        self.open, self.skipped = True, None

    def add_alone(self, kind: str, *blocks: str) -> None:
        self.topics.append(Topic(kind, self.heading, list(blocks)))
        self.open, self.skipped = False, None

    def add_prediction(self, *blocks: str) -> None:
        """It may join a lone paragraph. Otherwise it starts a slide."""
        self.open = self.open and len(self.topics[-1].blocks) == 1
        self.add(*([block(self.skipped, "leads")] if self.skipped else []), *blocks)
        self.open = False

    def add_passage(self, passage: Tag, *classes: str) -> None:
        if passage.name == "details":
            title = passage.select("summary")[0].extract().decode_contents() if passage.summary else "Details"
            self.add(block(f"<p><em>{title.rstrip('.')}.</em></p>", "fragment", "leads"))
            for part in children(passage):
                self.add_steps(part)
        elif passage.name == "blockquote":
            self.add(block(passage, "statement", *classes))
        elif passage.name in ("ol", "ul", "table"):
            self.add(*(block(item, *classes) for item in steps(passage)))
        else:
            self.add(block(passage, *classes, "leads" * _leads(passage.get_text())))

    def add_steps(self, passage: Tag) -> None:
        self.add(
            *(block(step, "fragment", "leads" * _leads(re.sub("<.*?>", "", step))) for step in steps(passage))
        )

    def read_text(self, cell: Cell, whole: bool) -> None:
        """Take the cell's statements, proofs, definitions, formulae and lists; or all of it, if `whole`."""
        found = passages(source(cell))
        later = "fragment" * (slide_type(cell) in SAME_SLIDE)
        reading = "text"  # or "proof", "problem" or "comment"
        for index, passage in enumerate(found):
            label, after = _label(passage), found[index + 1 : index + 2]
            listed = passage.name in ("ol", "ul", "table") or is_formula(passage)
            if re.fullmatch(r"h\d", passage.name):
                self.read_heading(passage, found[index + 1 :])
                reading = "text"
                continue
            if PROBLEM.match(label):
                reading = "problem"
            elif COMMENT.match(label) and reading != "problem":
                reading = "comment"
            elif passage.name == "blockquote" or (reading == "comment" and not listed):
                reading = "text"
            elif PROOF.match(label) and passage.name == "p" and reading == "text":
                reading = "proof"

            if index and found[index - 1].name == "h1" and _is_question(passage):
                continue
            if reading == "proof":
                self.add_steps(passage)
                reading = "text" if r"\square" in passage.get_text() else "proof"
            elif whole or (reading == "text" and _matters(passage, after)):
                self.add_passage(passage, later)
            elif reading == "text" and passage.name == "p" and _defines(passage):
                self.add(block(_definition(passage) if after else passage))  # The last sets up what follows.
            else:
                self.skipped = passage if reading == "text" and passage.name == "p" else None
            if reading == "problem" and passage.name == "details":
                reading = "text"
        ending = found[-1] if found and found[-1].name == "p" and reading == "text" else None
        self.announced = bool(
            ending and self.open and not self.skipped and ANNOUNCES.search(ending.get_text())
        )

    def read_heading(self, heading: Tag, after: list[Tag]) -> None:
        self.heading, self.open, self.skipped = heading.decode_contents(), False, None
        if heading.name == "h1":
            self.add_alone("title", *(block(first) for first in after[:1] if _is_question(first)))

    def read_code(self, cell: Cell, explorers: Mapping[str, Element]) -> None:
        """Take its predictions and figures, and its code if that is an algorithm, announced or chosen."""
        code, chosen = source(cell).strip(), is_chosen(cell)
        announced, self.announced = self.announced, False
        if not chosen and (has_tag(cell, "exercise") or exercise_of(cell) or "mc.check(" in code):
            self.skipped = None
            return
        shown = list(figures(cell, explorers))
        lines = code.count("\n") + 1
        wanted = (ALGORITHM.search(code) and lines in CODE_LINES) or (announced and lines < CODE_LINES.stop)
        if not shown and (chosen or (wanted and not is_folded(cell))):
            if self.skipped:  # It says what the code does.
                self.add(block(self.skipped, "leads"))
            self.add(block(listing(cell), "fragment" * (slide_type(cell) in SAME_SLIDE)))
        for kind, blocks in shown:
            if kind == "prediction":
                self.add_prediction(*blocks)
            else:
                self.add_alone(kind, *blocks)


def _leads(text: str) -> bool:
    return not text.rstrip().endswith((".", "?", "!", ")", "]"))


def _matters(passage: Tag, after: list[Tag]) -> bool:
    """Whether a passage of the running text belongs on a slide."""
    if passage.name == "details":
        return bool(PROOF.match(_label(passage)))
    if passage.name != "p":
        return passage.name in ("blockquote", "ol", "ul", "table")
    introduces = after and (is_formula(after[0]) or after[0].name in ("ol", "ul", "table"))
    if after and after[0].name == "blockquote" and passage.select(".math"):  # A statement's notation.
        return True
    continues = passage.get_text()[:1].islower()
    return bool(introduces or continues or passage.select(".display"))


def wanted_cells(cells: Sequence[Cell], optional: bool) -> Iterator[tuple[str, Cell]]:
    """The cells that may give something to the slides, each with the heading of its section."""
    for section in sections(cells):
        left_out = (section.optional and not optional) or section.heading == "Further reading"
        for cell in section.cells:
            if is_chosen(cell) or not (left_out or slide_type(cell) in LEFT_OUT):
                yield section.heading, cell


def outline(
    wanted: Sequence[tuple[str, Cell]], explorers: Mapping[int, Mapping[str, Element]]
) -> list[Topic]:
    """The topics of the `wanted_cells`. `explorers` has those of each code cell, by the cell's ``id()``."""
    made, current = Outline(), ""
    for heading, cell in wanted:
        if heading != current:  # The cell with the heading may have been left out.
            made.read_heading(passages(f"## {heading}")[0], [])
            current = heading
        if slide_type(cell) in NEW_SLIDE:
            made.open, made.skipped = False, None
        if is_code(cell):
            made.read_code(cell, explorers.get(id(cell), {}))
        elif cell.get("cell_type") == "markdown":
            made.read_text(cell, whole=is_chosen(cell) or heading == "Summary")
    return made.topics
