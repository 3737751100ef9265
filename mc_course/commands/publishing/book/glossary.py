"""The index of terms and the table of notation, made from the chapters and linked into them.

A term is whatever a chapter sets in bold inside a sentence, or the name of a theorem. A symbol is listed in
the metadata of the text cell that defines it: ``"mc_course": {"notation": {"\\\\Phi": "its meaning"}}``.
There too, ``"terms": {"mass": "mass, of a particle"}`` lists a term under other words or, if they are empty,
leaves it out.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from mc_course.commands import CommandError, metadata
from mc_course.commands.cells import Cell, source
from mc_course.commands.publishing.book.formulae import CODE_OR_FORMULA, protect_formulae
from mc_course.commands.sections import OPTIONAL

HEADING_OR_BOLD = re.compile(r"(?m)^(?P<level>#+) (?P<heading>.*)|\*\*(?P<bold>\S(?:.|\n(?!\n))*?)\*\*")
LABEL = re.compile(r"(Try|Notice|You|Exercise|Question|Step|On the|Proof|Example|Hint|Solution)\b")
RESULT = re.compile(r"(Theorem|Proposition|Lemma|Corollary|Definition)[\w ]*(?:\((?P<name>.+)\))?\.?")
BUTTON = re.compile(r"Play|Pause|New sample|Reset|Contents|Continue|Stop|Undo|Update, keeping.*|.*[▸↑].*")
MOST_WORDS = 5  # Anything longer is a sentence in bold, and not a term.


@dataclass(frozen=True)
class Place:
    """Where something is defined: a page, an anchor on it, and the heading above."""

    page: str
    anchor: str
    heading: str

    def link(self, short: bool = False) -> str:
        """A link that reads as the heading or, if `short`, as its number."""
        number = re.match(r"[\d.]*\d", self.heading)
        return (
            f'<a href="{self.page}.html#{self.anchor}">{number[0] if short and number else self.heading}</a>'
        )


def _masked(text: str) -> str:
    """The text with its code and formulae blotted out, at the same length."""
    return CODE_OR_FORMULA.sub(lambda found: "x" * len(found[0]), text)


def term_of(bold: str, before: str) -> str | None:
    """The entry of the index for some words in bold, given what stands before them in their paragraph.

    Examples
    --------
    >>> term_of("envelope", "The curve is the "), term_of("Theorem (Doeblin).", "> ")
    ('envelope', 'Doeblin (theorem)')
    >>> term_of("Notice", ""), term_of("Play", "Then press ")
    (None, None)
    """
    opens = not re.search(r"[^\s>*\d.-]", before)
    if opens and (result := RESULT.fullmatch(bold)):
        name, kind = result["name"], result[1].lower()
        if not name or kind == "definition" or re.search("theorem|lemma|formula|inequality", name):
            return name
        # A lesser result is listed under a person's name only: "Lemma (periods)" is a mere caption.
        return f"{name} ({kind})" if kind == "theorem" or name[0].isupper() else None
    if opens and before.startswith(">") and re.search(r"(theorem|lemma|formula|inequality)\.$", bold):
        return bold.removesuffix(".")
    clicked = BUTTON.fullmatch(bold) or re.search(r"(?i)\b(press|tick|untick|click)(ing)?\s+$", before)
    sentence = (
        bold.endswith((".", ":", "?", "!", ",")) or len(_masked(bold).split()) > MOST_WORDS or "](" in bold
    )
    in_table = before.lstrip().startswith("|") and before.rstrip().endswith("|")
    if clicked or sentence or in_table or LABEL.match(bold) or not re.search(r"[^\W\d]", bold):
        return None
    return bold


def _letters(term: str) -> str:
    """What a term is sorted by: its letters without accents, a formula being read by its names."""
    spelled = re.sub(r"^(the|an?) |'s\b|\\(hat|bar|math\w+)", "", term.casefold())
    spelled = re.sub("[α-ω]", lambda greek: unicodedata.name(greek[0]).split()[-1].lower(), spelled)
    return re.sub(r"[^\w ]", "", unicodedata.normalize("NFKD", spelled.replace("-", " "))).strip()


@dataclass
class Glossary:
    """The terms and symbols of the chapters that have been through `marked`."""

    terms: list[tuple[str, Place]] = field(default_factory=list)
    symbols: list[tuple[str, str, str, Place]] = field(default_factory=list)  # chapter, symbol, meaning
    words: set[str] = field(default_factory=set)
    anchors: set[tuple[str, str]] = field(default_factory=set)
    chapter: str = ""
    heading: str = ""

    def marked(self, path: Path, notebook: dict[str, Any]) -> dict[str, Any]:
        """The chapter with an anchor at each of its definitions, which are noted."""
        self.chapter = self.heading = path.stem
        cells = [self._cell(path, c) if c.get("cell_type") == "markdown" else c for c in notebook["cells"]]
        return notebook | {"cells": cells}

    def _cell(self, path: Path, cell: Cell) -> Cell:
        text, headings, places = source(cell), {0: self.heading}, []
        masked, listed_as = _masked(text), _table(path, cell, "terms")
        self.words.update(re.findall(r"(?<=[a-z,] )[^\W\d]+", masked))
        for found in HEADING_OR_BOLD.finditer(masked):
            if found["heading"] and len(found["level"]) <= 2:
                self.heading = text[slice(*found.span("heading"))].removesuffix(OPTIONAL)
                if found["level"] == "#":
                    self.chapter = self.heading
                elif self.chapter[:1].isdigit() and not self.heading[:1].isdigit():
                    self.heading = f"{self.chapter}: {self.heading}"  # Many chapters have a "Project".
                headings[found.start()] = self.heading
            elif found["bold"]:
                bold = " ".join(text[slice(*found.span("bold"))].replace("\n>", " ").split())
                before = re.split(r"\n[> ]*\n|\n(?=[> ]*(?:- |\d+\. |\|))", text[: found.start()])[-1]
                term = term_of(bold, before) or ""
                if term := listed_as.get(term, term):
                    place = self._place(path, f"term-{_letters(term)}", self.heading)
                    self.terms.append((term, place))
                    places.append((found.start(), place))
        notation = _table(path, cell, "notation")
        for position, symbol in sorted((_first_use(symbol, text), symbol) for symbol in notation):
            heading = headings[max(start for start in headings if start <= position)]
            place = self._place(path, f"symbol-{_letters(symbol)}", heading)
            self.symbols.append((self.chapter, symbol, notation[symbol], place))
            places.append((position, place))
        for position, place in sorted(places, key=lambda pair: -pair[0]):
            gap = "\n\n" if position == len(source(cell)) else ""
            text = f'{text[:position]}{gap}<span id="{place.anchor}"></span>{text[position:]}'
        return cell | {"source": text}

    def _place(self, path: Path, name: str, heading: str) -> Place:
        anchor = first = "-".join(name.split())
        repeats = 1
        while (path.stem, anchor) in self.anchors:
            repeats += 1
            anchor = f"{first}-{repeats}"
        self.anchors.add((path.stem, anchor))
        return Place(path.stem, anchor, heading)

    def _as_in_a_sentence(self, term: str) -> str:
        """A term without the capital that it owes to opening a sentence. A person's name keeps its own."""
        first = re.match(r"[A-Z][a-z]+\b|", term)[0]  # type: ignore[index]
        common = first.lower() in self.words and first not in self.words
        return term[0].lower() + term[1:] if common else term

    def _entry_for(self, term: str, place: Place) -> str:
        """A result joins a term of its section that starts with its name: "Hoeffding's inequality"."""
        if not re.search(r" \((theorem|proposition|lemma|corollary)\)$", term):
            return term
        name = _letters(term.rpartition(" (")[0])
        others = [(other, there) for other, there in self.terms if not other.endswith(")")]
        same = [other for other, _ in others if _letters(other) == name]
        nearby = [other for other, there in others if there.heading == place.heading]
        return [*same, *(other for other in nearby if _letters(other).startswith(f"{name} ")), term][0]

    def index_page(self) -> str:
        entries: dict[str, tuple[str, dict[str, Place]]] = {}
        for named, place in self.terms:
            term = self._entry_for(named, place)
            _, by_section = entries.setdefault(_letters(term), (self._as_in_a_sentence(term), {}))
            by_section.setdefault(f"{place.page} {place.heading}", place)
        page = "# Index of terms\n\nEach term leads to the section that defines it.\n"
        for letter, keys in groupby(sorted(entries), key=lambda key: key[:1].upper()):
            page += f"\n## {letter}\n\n"
            for term, by_section in map(entries.__getitem__, keys):
                page += f"- {term}: {'; '.join(place.link() for place in by_section.values())}\n"
        return page

    def notation_page(self) -> str:
        page = "# Notation\n\nThe symbols that last beyond one section. "
        page += "A letter may take a new meaning in a new chapter.\n"
        for chapter, rows in groupby(self.symbols, key=lambda row: row[0]):
            page += f"\n## {chapter}\n\n| Symbol | Meaning | Section |\n|---|---|---|\n"
            for _, symbol, meaning, place in rows:
                row = f"| ${symbol}$ | {' '.join(meaning.split())} | {place.link(short=True)} |\n"
                page += protect_formulae(row)
        return page


def _table(path: Path, cell: Cell, name: str) -> dict[str, str]:
    """The "notation" or the "terms" of a cell's metadata."""
    try:
        return metadata.texts(cell, name)
    except CommandError as error:
        raise CommandError(f"{path.name}: {error}") from None


def _first_use(symbol: str, text: str) -> int:
    """Where the first formula with this symbol starts; failing that, any formula, or the end of the text."""
    formulae = [
        found
        for found in CODE_OR_FORMULA.finditer(text)
        if found["formula"] and not text[: found.start()].rpartition("\n")[2].startswith("#")
    ]
    for wanted in symbol, re.split(r"[(\[,]", symbol)[0]:
        pattern = re.compile(rf"(?<![\\A-Za-z]){re.escape(wanted)}(?![A-Za-z])")
        if uses := [found.start() for found in formulae if pattern.search(found[0])]:
            return uses[0]
    return formulae[0].start() if formulae else len(text)
