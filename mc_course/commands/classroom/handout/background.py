"""What a problem needs from its chapter: text, figures, other problems' statements, and notation."""

import re
from collections.abc import Container, Iterator
from itertools import chain, pairwise

from mc_course.commands.classroom.handout.passages import Kind, Passage, without_folds
from mc_course.commands.classroom.handout.problems import Problem
from mc_course.commands.folds import PROOF

SENTENCE = re.compile(r"(?:`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|.)+?(?:[.?!][*)]*(?:[ \n]+|\Z)|\n\n|\Z)", re.S)
FIGURE = re.compile(
    r"\b(the|this|that|each|both|these|next|last|left|right) (figure|picture|explorer|panel)s?\b(?! of)"
    r"|\b(explorer|figure|picture) of section|\bwhat you see\b|\b(dashed|dotted|hatched|vermillion)\b"
    r"|\b(grey|blue|black|green|red|shaded) (band|bar|curve|dot|line|point)s?\b",
    re.I,
)
LATER = re.compile(r"\b(below|next|following)\b", re.I)
CONTROLS = re.compile(r"\*\*(New sample|Play|Reset)\*\*|\b(sliders?|menu|unfold)\b|good place to pause", re.I)
LEANS_BACK = re.compile(r"\byour (method|function|code|answer)|\bthe same\b(?! as)|^Now\b|\bprevious\b")
FULL_STOP = re.compile(r"[.?!][\s$*)]*\Z")
TERM = re.compile(r"(?<!^)\*\*([^*\n]{3,50})\*\*(?:, or (\w+\(\d\)))?")  # As in "**name**, or AR(1)".
CARRIES_ON = re.compile(r"The (second|third|other)\b")
# How a text speaks of a result or an algorithm, and how that begins.
REFERENCES = {
    rf"\b[Tt]he {word}\b(?! of| below| in)": f"> **{word.title()}"
    for word in ("theorem", "lemma", "proposition", "corollary")
} | {r"\b[Ss]tep \d\b": "1. "}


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


def _sections(passages: list[Passage]) -> list[list[Passage]]:
    found: list[list[Passage]] = [[]]
    for passage in passages:
        if passage.kind is Kind.HEADING and passage.text.startswith("## "):
            found.append([])
        found[-1].append(passage)
    return found


def _text(problem: Problem, speaking: str, every: list[Problem]) -> list[Passage]:
    """Its section up to that point, and the earlier sections of its chapter that it cites."""
    passages = problem.chapter.passages
    _, *sections = _sections(passages[: problem.start])  # The opening only announces the chapter.
    cited = _cited("section", speaking)
    taken = [s for s in sections if s is sections[-1] or cited & set(s[0].text.split()[1:2])]
    others = [other for other in every if other.chapter is problem.chapter]
    theirs = {p for other in others for p in [*passages[other.start : other.end], *other.answers()]}
    found = []
    for section in taken:
        for passage in section:
            if passage.kind is Kind.FOLD:
                just_above = passage is passages[problem.start - 1] and "above" in speaking
                spoken_of = just_above or bool(re.search(r"\bproof\b", speaking))
                wanted = spoken_of and bool(PROOF.match(passage.title))
            else:
                wanted = passage.kind in (Kind.HEADING, Kind.TEXT, Kind.CODE, Kind.FIGURE)
            if wanted and passage not in theirs:
                found.append(passage)
    while found and found[-1].kind is Kind.HEADING:
        found.pop()
    return found


def _words(text: str) -> set[str]:
    """Its long words, in the singular, and names such as AR(1)."""
    return {word.removesuffix("s") for word in re.findall(r"\w+\(\d\)|\w{4,}", text.lower())}


def _leads_into(before: Passage, after: Passage) -> bool:
    """Whether a paragraph runs on into a formula or a list, or announces the code or figure below it."""
    if before.kind is not Kind.TEXT:
        return False
    if after.kind in (Kind.CODE, Kind.FIGURE):
        return bool(re.search(r"\b(Here (is|are)|[Bb]elow)\b|:\Z", before.text))
    return after.kind is Kind.TEXT and not FULL_STOP.search(before.text)


def _definitions(problem: Problem, taken: list[Passage]) -> Iterator[Passage]:
    """The paragraphs above that define, in bold, a term which it uses and the passages `taken` do not."""
    above = list(chain(*_sections(problem.chapter.passages[: problem.start])[1:]))
    used = _words(problem.statement)
    known = [_words(passage.text) for passage in taken if passage.kind is Kind.TEXT]
    for position, passage in enumerate(above):
        terms = map(_words, chain(*TERM.findall(passage.text))) if passage.kind is Kind.TEXT else []
        new = [term for term in terms if term and term <= used and not any(term <= words for words in known)]
        if new:
            known += new
            if CARRIES_ON.match(passage.text) and above[position - 1].kind is Kind.TEXT:
                yield above[position - 1]
            yield passage
            for before, after in pairwise(above[position:]):
                if not _leads_into(before, after):
                    break
                yield after


def _results(problem: Problem, taken: list[Passage]) -> Iterator[Passage]:
    """For words such as "the lemma" or "step 4", the last lemma or list of steps above them."""
    passages = problem.chapter.passages
    texts = [(passages.index(passage), passage.text) for passage in taken if passage.kind is Kind.TEXT]
    for position, text in [*texts, (problem.start, problem.statement)]:
        above = [passage for passage in passages[: position + 1] if passage.kind is Kind.TEXT]
        for words, beginning in REFERENCES.items():
            if re.search(words, text) and f"\n{beginning}" not in text:
                yield from [passage for passage in above if passage.text.startswith(beginning)][-1:]


def _figure_meant(passages: list[Passage], position: int, sentence: str) -> Passage | None:
    """The figure that a sentence speaks of: the nearest, in a section that it cites if it cites one."""
    figures = [(i, passage) for i, passage in enumerate(passages) if passage.kind is Kind.FIGURE]
    cited = _cited("section", sentence)
    there = {p for s in _sections(passages)[1:] if cited & set(s[0].text.split()[1:2]) for p in s}
    figures = [pair for pair in figures if pair[1] in there] or figures
    if LATER.search(sentence):
        figures = [pair for pair in figures if pair[0] > position] or figures
    return min(figures, key=lambda pair: abs(pair[0] - position))[1] if figures else None


def figures_spoken_of(problem: Problem, text: str, position: int) -> Iterator[Passage]:
    if FIGURE.search(text):
        for sentence in filter(FIGURE.search, SENTENCE.findall(text)):
            if figure := _figure_meant(problem.chapter.passages, position, sentence):
                yield figure


def needed(problem: Problem, speaking: str, every: list[Problem], in_full: bool) -> list[Passage]:
    """The passages that go before a problem whose statement, and solution if shown, is `speaking`.

    Unless `in_full`, they are only the figures that it speaks of.
    """
    passages = problem.chapter.passages
    found: set[Passage] = set()
    if in_full:
        text = _text(problem, speaking, every)
        found = {*text, *_definitions(problem, text), *_results(problem, text)}
    for position, passage in enumerate(passages):
        if passage in found and passage.kind in (Kind.TEXT, Kind.FOLD):
            found.update(figures_spoken_of(problem, without_sentences(passage.text, CONTROLS), position))
    found.update(figures_spoken_of(problem, speaking, problem.start))
    return [passage for passage in passages if passage in found]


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
    >>> _uses(r"q(1) + \Gamma", "q(x)"), _uses(r"q(1) + \Gamma", "G")
    (True, False)
    """
    name, bracket, _ = symbol.partition("(")
    ending = r"\(" if bracket else r"(?![A-Za-z_])"
    return bool(name and re.search(rf"(?<![A-Za-z\\_^]){re.escape(name)}{ending}", formulae))


def notation(problem: Problem, shown: Container[Passage]) -> Iterator[str]:
    """The meaning of each symbol of its statement that the chapter defines above, in a cell not `shown`."""
    passages = problem.chapter.passages
    formulae = " ".join(re.findall(r"\$+([^$]+)\$", problem.statement))
    on_sheet = {passage.cell for passage in passages if passage in shown}
    for index, cell in enumerate(problem.chapter.cells[: passages[problem.start].cell]):
        symbols = cell.get("metadata", {}).get("mc_course", {}).get("notation", {})
        for symbol, meaning in symbols.items() if index not in on_sheet else []:
            if _uses(formulae, symbol):
                yield f"${symbol}$ is {meaning}"


def as_markdown(passage: Passage) -> str:
    """A passage as it reads away from its chapter, where there is no control to move."""
    match passage.kind:
        case Kind.HEADING:
            return f"**{passage.text.lstrip('# ').removesuffix(' (optional)')}**"
        case Kind.FOLD:
            return f"*{passage.title}.*\n\n{without_folds(passage.text)}"
        case Kind.TEXT:
            return without_sentences(passage.text, CONTROLS)
    return passage.text
