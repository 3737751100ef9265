"""Which cells of a chapter go on its slides, and which sentences of those.

A few rules choose, and the author overrules them in a cell's metadata. Jupyter's Slide Type takes or leaves
the whole cell. ``"slideshow": {"show": ["By symmetry"], "hide": ["We shall see"]}`` takes or leaves the
sentence that begins with those words, and the rest of its paragraph.
"""

import re
from collections.abc import Iterator, Sequence

from bs4 import BeautifulSoup, Tag

from mc_course.commands import metadata
from mc_course.commands.cells import Cell, source
from mc_course.commands.publishing.book.glossary import term_of
from mc_course.commands.publishing.slides.passages import LISTS, PROOF_END, children, passages, plain, steps
from mc_course.commands.sections import sections

# The values of a cell's Slide Type in Jupyter.
NEW_SLIDE, SAME_SLIDE, LEFT_OUT = ("slide", "subslide"), ("fragment",), ("skip", "notes")
UNSET = "", "-", None  # Editors differ in what they write when it is set back.

HOMEWORK = "Further reading", "Project"
STATEMENT = re.compile(r"(Theorem|Proposition|Lemma|Corollary|Definition|Algorithm)\b")
PROOF = re.compile(r"Proof|Sketch")
PROBLEM = re.compile(r"(Exercise|Question)\b")
COMMENT = re.compile(r"(Try|Notice|You need|Time)\b")


def slide_type(cell: Cell) -> str | None:
    kind, known = metadata.table(cell, "slideshow").get("slide_type"), NEW_SLIDE + SAME_SLIDE + LEFT_OUT
    if kind not in known + UNSET:
        raise metadata.refusal(cell, "slide_type", f"one of {', '.join(known)}", kind)
    return kind


def is_chosen(cell: Cell) -> bool:
    return slide_type(cell) in NEW_SLIDE + SAME_SLIDE


def wanted_cells(cells: Sequence[Cell], optional: bool) -> Iterator[tuple[str, Cell]]:
    """The cells that may give something to the slides, each with the heading of its section."""
    for section in sections(cells):
        left_out = (section.optional and not optional) or section.heading in HOMEWORK
        for cell in section.cells:
            if is_chosen(cell) or not (left_out or slide_type(cell) in LEFT_OUT):
                yield section.heading, cell


def _picks(cell: Cell) -> dict[str, bool]:
    """The opening words that the author has listed, and whether they are to be shown."""
    picks: dict[str, bool] = {}
    for key in "show", "hide":
        listed = metadata.table(cell, "slideshow").get(key, [])
        if not isinstance(listed, list) or not all(isinstance(words, str) for words in listed):
            raise metadata.refusal(cell, key, 'a list of texts, such as ["By symmetry"]', listed)
        picks |= dict.fromkeys(listed, key == "show")
    return picks


def unmatched(cells: Sequence[Cell]) -> Iterator[str]:
    """The words to show or hide that open no sentence of their cell, as after an edit."""
    for cell in filter(_picks, cells):
        parts = [part for passage in passages(source(cell)) for part in _parts(passage)]
        texts = [plain(step) for part in parts for step in steps(part)]
        yield from (words for words in _picks(cell) if not any(text.startswith(words) for text in texts))


def label(passage: Tag) -> str:
    """The words in bold or italics that open a paragraph, or the title of a fold."""
    first = passage.contents[0] if passage.name == "p" and passage.contents else passage.find("summary")
    return first.get_text() if isinstance(first, Tag) and first.name in ("strong", "em", "summary") else ""


def _parts(passage: Tag) -> list[Tag]:
    """The paragraphs of a fold, with its title at the head of the first. Any other passage is one part."""
    if passage.name != "details":
        return [passage]
    title = passage.summary.decode_contents().rstrip(".") if passage.summary else "Details"
    parts = [part for part in children(passage) if part.name != "summary"]
    if not parts or parts[0].name != "p":
        parts.insert(0, Tag(name="p"))
    parts[0].insert(0, BeautifulSoup(f"<em>{title}.</em> ", "html.parser"))
    return parts


def _kinds(found: list[Tag]) -> Iterator[str]:
    """Each passage is a "heading", "statement", "proof", "problem", "comment" or "text"."""
    kind = "text"
    for passage in found:
        words = label(passage)
        if re.fullmatch(r"h\d", passage.name):
            kind = "heading"
        elif passage.name == "blockquote" or (passage.name == "p" and STATEMENT.match(words)):
            kind = "statement"
        elif PROBLEM.match(words) or kind == "problem":
            kind = "problem"
        elif PROOF.match(words):
            kind = "proof"
        elif COMMENT.match(words):
            kind = "comment"
        elif kind == "comment" and passage.name not in LISTS:
            kind = "text"
        yield kind
        if kind in ("heading", "statement") or passage.name == "details" or PROOF_END.search(str(passage)):
            kind = "text"


def _matters(sentence: str, first: bool) -> bool:
    """Whether a sentence has a displayed formula, a picture, or a term in bold."""
    found = BeautifulSoup(sentence, "html.parser")
    terms = (
        term_of(bold.get_text(), "" if first and not bold.previous_sibling else "in")
        for bold in found.select("strong")
    )
    return bool(found.select(".display, img")) or any(terms)


def _by_rule(passage: Tag, following: Tag | None, leads_on: bool) -> list[bool]:
    """For each step of a passage of the running text, whether it belongs on a slide."""
    parts = list(steps(passage))
    if passage.name != "p":
        return [passage.name in (*LISTS, "pre", "img")] * len(parts)
    if following is not None:
        notation = following.name == "blockquote" and passage.select(".math")
        leads_on = bool(notation) or following.name in (*LISTS, "pre")
    matters = [_matters(sentence, k == 0) for k, sentence in enumerate(parts)]
    return [
        matters[k] or ((leads_on or any(matters[k:])) and not _is_aside(sentence))
        for k, sentence in enumerate(parts)
    ]


def _is_aside(sentence: str) -> bool:
    return re.fullmatch(r"\(.*[.?!]\)", plain(sentence)) is not None


def chosen(cell: Cell, whole: bool, leads_on: bool) -> Iterator[tuple[str, list[str]]]:
    """The passages of a text cell that go on slides, each as its kind and its steps.

    These are its headings, statements, proofs and lists; a paragraph as far as its last term or displayed
    formula; and all of one that leads up to a list, a statement or, if `leads_on`, the next cell.
    """
    found = passages(source(cell))
    picks = {} if is_chosen(cell) else _picks(cell)
    for kind, passage, following in zip(list(_kinds(found)), found, [*found[1:], None], strict=False):
        fold, picked = passage.name == "details", None
        for part in _parts(passage):
            sentences = [str(part)] if kind == "statement" else list(steps(part))
            wanted = [whole or kind in ("heading", "statement", "proof")] * len(sentences)
            if kind == "text" and not (whole or fold):
                wanted = _by_rule(part, following, leads_on)
            shown = []
            for sentence, by_rule in zip(sentences, wanted, strict=True):
                text = plain(sentence)
                picked = next((show for words, show in picks.items() if text.startswith(words)), picked)
                if by_rule if picked is None else picked:
                    shown.append(sentence)
            if shown:
                yield "proof" if fold else kind, shown
