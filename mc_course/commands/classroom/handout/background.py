"""What a problem needs from its chapter: text, figures, other problems' statements, and notation."""

import re
from collections.abc import Iterator
from dataclasses import replace

from mc_course.commands import metadata
from mc_course.commands.cells import source
from mc_course.commands.classroom.handout.listing import Listing, quoted
from mc_course.commands.classroom.handout.passages import Kind, Passage
from mc_course.commands.classroom.handout.problems import Problem, course_problems, in_the_course

SENTENCE = re.compile(r"(?:`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|.)+?(?:[.?!][*)]*(?:[ \n]+|\Z)|\n\n|\Z)", re.S)
FIGURE = re.compile(
    r"\b(the|this|that|each|both|these|next|last|left|right) (figure|picture|explorer|panel)s?\b(?! of)"
    r"|\b(explorer|figure|picture) of section|\bwhat you see\b|\b(dashed|dotted|hatched|vermillion)\b"
    r"|\b(grey|blue|black|green|red|shaded) (band|bar|curve|dot|line|point)s?\b",
    re.I,
)
RUNNING_TEXT = Kind.TEXT, Kind.CODE, Kind.FIGURE
LATER = re.compile(r"\b(below|next|following)\b", re.I)
CONTROLS = re.compile(r"\*\*(New sample|Play|Reset)\*\*|\b(sliders?|menu|unfold)\b|good place to pause", re.I)
LEANS_BACK = re.compile(r"\byour (method|function|code|answer)|\bthe same\b(?! as)|^Now\b|\bprevious\b")


def without_sentences(markdown: str, unwanted: re.Pattern[str]) -> str:
    """The text without the sentences in which the pattern is found.

    Examples
    --------
    >>> without_sentences("Take $p = 0.5$. Move the slider. Then stop.", CONTROLS)
    'Take $p = 0.5$. Then stop.'
    """

    def kept(sentence: re.Match[str]) -> str:
        if not unwanted.search(sentence[0]):
            return sentence[0]
        return "\n\n" if sentence[0].endswith("\n\n") else ""

    return SENTENCE.sub(kept, markdown).strip() if unwanted.search(markdown) else markdown


def _cited(word: str, text: str) -> set[str]:
    """The numbers after a word, as in "Question 3.1" or "sections 4.2 and 4.3"."""
    lists = re.findall(rf"(?i)\b{word}s?\s+((?:\d+\.\d+(?:, |\s+and\s+)?)+)", text)
    return set(re.findall(r"\d+\.\d+", " ".join(lists)))


def _in_sections(passage: Passage, numbers: set[str]) -> bool:
    return passage.section.partition(" ")[0] in numbers


def _section_so_far(problem: Problem, speaking: str, every: list[Problem]) -> Iterator[Passage]:
    """Its section up to that point, and the earlier sections of its chapter that it cites."""
    passages, cited = problem.chapter.passages, _cited("section", speaking)
    section = passages[problem.start].section  # Empty in the opening, which only announces the chapter.
    others = [other for other in every if other.chapter is problem.chapter]
    theirs = {p for other in others for p in [*passages[other.start : other.end], *other.answers()]}
    for passage in passages[: problem.start]:
        near = (section and passage.section == section) or _in_sections(passage, cited)
        subheading = passage.kind is Kind.HEADING and not passage.text.startswith("## ")
        if near and passage not in theirs and (subheading or passage.kind in RUNNING_TEXT):
            yield passage


def _figures_spoken_of(text: str, position: int, passages: list[Passage]) -> Iterator[Passage]:
    """For each sentence that speaks of a figure, the nearest: in a section that it cites, if it cites one."""
    for sentence in filter(FIGURE.search, SENTENCE.findall(text)):
        figures = [i for i, passage in enumerate(passages) if passage.kind is Kind.FIGURE]
        figures = [i for i in figures if _in_sections(passages[i], _cited("section", sentence))] or figures
        if LATER.search(sentence):
            figures = [i for i in figures if i > position] or figures
        if figures:
            yield passages[min(figures, key=lambda i: abs(i - position))]


def listing_of(problem: Problem) -> Listing | None:
    """Its own listing or, in a copy of the course that has none, the course's."""
    if listing := problem.listing():
        return listing
    original = in_the_course(problem)
    return original.listing() if original else None


def _figure_count(problem: Problem) -> int:
    return sum(passage.kind is Kind.FIGURE for passage in problem.chapter.passages)


def needed(problem: Problem, speaking: str, every: list[Problem], in_full: bool) -> list[Passage]:
    """The passages that go before a problem whose statement, and solution if shown, is `speaking`.

    Unless `in_full`, they are only those without which it cannot be read, and the figures that it speaks of.
    A copy of the course that has lost any of them gets the course's.
    """
    own, listing = problem.chapter.passages, listing_of(problem)
    course = [passage for chapter in dict.fromkeys(p.chapter for p in every) for passage in chapter.passages]
    quotations = [] if listing is None else listing.needs + (listing.background if in_full else [])
    found = {quotation: quoted(quotation, [*own, *course]) for quotation in quotations}
    parts = dict(filter(None, found.values()))
    lost = next((f'"{words}" is in no chapter here' for words in quotations if not found[words]), "")
    if original := in_the_course(problem):
        texts = [speaking, *(text for passage, text in parts.items() if passage.kind is Kind.TEXT)]
        if any(map(FIGURE.search, texts)) and _figure_count(problem) < _figure_count(original):
            lost = lost or f"{problem.chapter.path.name} lacks some of its figures"
        if lost:
            print(f"{problem.label} gets the course's own background, since {lost}.")
            return needed(original, speaking, course_problems(), in_full)
    if lost:
        print(f"{problem.label} gets its section as background, since {lost}.")
    whole_section = bool(lost) or (listing is None and in_full)
    figures = list(_figures_spoken_of(speaking, problem.start, own))
    figure_is_listed = any(passage.kind is Kind.FIGURE for passage in parts)
    if whole_section:
        parts |= {passage: passage.text for passage in _section_so_far(problem, speaking, every)}
    for position, passage in enumerate(own):
        if passage in parts and passage.kind is Kind.TEXT and (whole_section or not figure_is_listed):
            figures += _figures_spoken_of(without_sentences(parts[passage], CONTROLS), position, own)
    parts |= {figure: figure.text for figure in figures}
    return [replace(passage, text=parts[passage]) for passage in course if passage in parts]


def on_a_sheet(problem: Problem, markdown: str) -> str:
    """A text of this problem without the sentences that make sense only in the chapter."""
    return without_sentences(markdown, (listing_of(problem) or Listing()).unwanted())


def problems_cited(problem: Problem, every: list[Problem]) -> list[Problem]:
    """The problems that its statement cites, and the one just above if its first words lean on that."""
    cited = {f"{word} {n}" for word in ("Exercise", "Question") for n in _cited(word, problem.statement)}
    opening = SENTENCE.match(problem.statement.partition("** ")[2] or ".")
    found = [other for other in every if other.label in cited - {problem.label}]
    if opening and LEANS_BACK.search(opening[0]):
        neighbours = [other for other in every if other.chapter is problem.chapter]
        found += [other for other in neighbours if other.end + len(other.answers()) == problem.start]
    return list(dict.fromkeys(found))


def _uses(formulae: str, symbol: str) -> bool:
    r"""Whether the formulae hold this symbol, with whatever arguments.

    Examples
    --------
    >>> _uses(r"q(1) + \Gamma", "q(x)"), _uses(r"q(1) + \Gamma", "G"), _uses(r"\mathbb E[X]", "E")
    (True, False, False)
    """
    name, bracket = re.subn(r"\([\w\\, ]*\)$", "", symbol)
    ending = r"\(" if bracket else r"(?![A-Za-z_])"
    start = r"(?<![_^])" if name.startswith("\\") else r"(?<![A-Za-z\\_^])"
    pattern = rf"{start}(?<!\\mathbb )(?<!\\mathcal ){re.escape(name)}{ending}"
    return bool(name and re.search(pattern, formulae))


def _formulae(text: str) -> str:
    return " ".join(formula for _, formula in re.findall(r"(\$\$?)([^$]+)\1", text))


def _has_formula(formulae: str, symbol: str) -> bool:
    """Whether they define a function of that name, as "p(x) = 2x" does."""
    return bool(re.search(rf"(^| ){re.escape(symbol.partition('(')[0])}\([\w, ]*\) =", formulae))


def notation(problem: Problem, brought: list[Passage]) -> Iterator[tuple[str, str]]:
    """Each symbol that it uses and its meaning, unless that is defined in a passage `brought`."""
    texts = [passage for passage in brought if passage.kind in (Kind.TEXT, Kind.STATEMENT)]
    formulae = _formulae("\n".join([problem.statement, *(passage.text for passage in texts)]))
    listed = (listing_of(problem) or Listing()).notation
    annotated = problem if problem.listing() else in_the_course(problem) or problem
    for cell in annotated.chapter.cells[: annotated.chapter.passages[annotated.start].cell]:
        # A passage that starts inside a sentence has been given a capital.
        defined = _formulae("\n".join(passage.text for passage in texts if passage.text[1:] in source(cell)))
        for symbol, meaning in metadata.texts(cell, "notation").items():
            is_explained = symbol in listed or _uses(defined, symbol) or _has_formula(formulae, symbol)
            if _uses(formulae, symbol) and not is_explained:
                yield symbol, meaning
    for symbol, meaning in listed.items():
        if meaning and _uses(formulae, symbol):
            yield symbol, meaning


def as_markdown(passage: Passage) -> str:
    """A passage as it reads away from its chapter, where there is no control to move."""
    if passage.kind is Kind.HEADING:
        return f"**{passage.text.lstrip('# ')}**"
    return without_sentences(passage.text, CONTROLS) if passage.kind is Kind.TEXT else passage.text
