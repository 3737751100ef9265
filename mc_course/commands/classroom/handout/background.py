"""What a problem needs from its chapter: text, figures, other problems' statements, and notation."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from mc_course.commands.classroom.handout.passages import Kind, Passage
from mc_course.commands.classroom.handout.problems import Problem

SENTENCE = re.compile(r"(?:`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|.)+?(?:[.?!][*)]*(?:[ \n]+|\Z)|\n\n|\Z)", re.S)
FIGURE = re.compile(
    r"\b(the|this|that|each|both|these|next|last|left|right) (figure|picture|explorer|panel)s?\b(?! of)"
    r"|\b(explorer|figure|picture) of section|\bwhat you see\b|\b(dashed|dotted|hatched|vermillion)\b"
    r"|\b(grey|blue|black|green|red|shaded) (band|bar|curve|dot|line|point)s?\b",
    re.I,
)
RUNNING_TEXT = Kind.TEXT, Kind.CODE, Kind.FIGURE
QUOTABLE = *RUNNING_TEXT, Kind.ASIDE, Kind.STATEMENT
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


def quoted(quotation: str, passages: Iterable[Passage]) -> tuple[Passage, str] | None:
    """The first passage that holds these words, and the part of it that is meant.

    A paragraph is taken from those words on or, for "first words … last words", up to the last.
    """
    first, _, last = (r"\s+".join(map(re.escape, part.split())) for part in quotation.partition(" … "))
    pattern = re.compile(f"{first}.*?{last}" if last else f"{first}.*", re.S)
    for passage in passages:
        if passage.kind in QUOTABLE and (found := pattern.search(passage.text)):
            if passage.kind in (Kind.CODE, Kind.FIGURE):
                return passage, passage.text
            return passage, found[0][:1].upper() + found[0][1:] if found.start() else found[0]
    return None


def _figures_spoken_of(text: str, position: int, passages: list[Passage]) -> Iterator[Passage]:
    """For each sentence that speaks of a figure, the nearest: in a section that it cites, if it cites one."""
    for sentence in filter(FIGURE.search, SENTENCE.findall(text)):
        figures = [i for i, passage in enumerate(passages) if passage.kind is Kind.FIGURE]
        figures = [i for i in figures if _in_sections(passages[i], _cited("section", sentence))] or figures
        if LATER.search(sentence):
            figures = [i for i in figures if i > position] or figures
        if figures:
            yield passages[min(figures, key=lambda i: abs(i - position))]


def needed(problem: Problem, speaking: str, every: list[Problem], in_full: bool) -> list[Passage]:
    """The passages that go before a problem whose statement, and solution if shown, is `speaking`.

    Unless `in_full`, they are only those without which it cannot be read, and the figures that it speaks of.
    """
    own, lists = problem.chapter.passages, problem.quotations()
    course = [passage for chapter in dict.fromkeys(p.chapter for p in every) for passage in chapter.passages]
    whole_section = lists is None and in_full
    parts: dict[Passage, str] = {}
    for key in ("needs", "background") if in_full else ("needs",):
        for quotation in (lists or {}).get(key, []):
            if found := quoted(quotation, [*own, *course]):
                parts.update([found])
            else:
                print(
                    f'{problem.label} gets its section as background, since "{quotation}" is in no chapter.'
                )
                whole_section = True
    figures = list(_figures_spoken_of(speaking, problem.start, own))
    figure_is_listed = any(passage.kind is Kind.FIGURE for passage in parts)
    if whole_section:
        parts |= {passage: passage.text for passage in _section_so_far(problem, speaking, every)}
    for position, passage in enumerate(own):
        if passage in parts and passage.kind is Kind.TEXT and (whole_section or not figure_is_listed):
            figures += _figures_spoken_of(without_sentences(parts[passage], CONTROLS), position, own)
    parts |= {figure: figure.text for figure in figures}
    return [replace(passage, text=parts[passage]) for passage in course if passage in parts]


def problems_cited(problem: Problem, every: list[Problem]) -> list[Problem]:
    """The problems that its statement cites, and the one just above if its first words lean on that."""
    cited = {f"{word} {n}" for word in ("Exercise", "Question") for n in _cited(word, problem.statement)}
    opening = SENTENCE.match(problem.statement.partition("** ")[2] or ".")
    found = [other for other in every if other.label in cited and other is not problem]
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
    pattern = rf"(?<![A-Za-z\\_^])(?<!\\mathbb )(?<!\\mathcal ){re.escape(name)}{ending}"
    return bool(name and re.search(pattern, formulae))


def _formulae(text: str) -> str:
    return " ".join(re.findall(r"\$+([^$]+)\$", text))


def _has_formula(formulae: str, symbol: str) -> bool:
    """Whether they define a function of that name, as "p(x) = 2x" does."""
    return bool(re.search(rf"(^| ){re.escape(symbol.partition('(')[0])}\([\w, ]*\) =", formulae))


def notation(problem: Problem, brought: list[Passage]) -> Iterator[str]:
    """The meaning of each symbol that it uses and that the chapter defines above, in a cell not `brought`."""
    texts = [passage for passage in brought if passage.kind is Kind.TEXT]
    formulae = _formulae("\n".join([problem.statement, *(passage.text for passage in texts)]))
    for index, cell in enumerate(problem.chapter.cells[: problem.chapter.passages[problem.start].cell]):
        defined = _formulae("\n".join(passage.text for passage in texts if passage.cell == index))
        for symbol, meaning in cell.get("metadata", {}).get("mc_course", {}).get("notation", {}).items():
            if _uses(formulae, symbol) and not _uses(defined, symbol) and not _has_formula(formulae, symbol):
                yield f"${symbol}$ is {meaning}"


def as_markdown(passage: Passage) -> str:
    """A passage as it reads away from its chapter, where there is no control to move."""
    if passage.kind is Kind.HEADING:
        return f"**{passage.text.lstrip('# ')}**"
    return without_sentences(passage.text, CONTROLS) if passage.kind is Kind.TEXT else passage.text
