"""Reading, in the text under an explorer, the settings that the reader is told to try.

A number goes to the control that the text names beside it. Any other number goes to every slider that has it:
a frame too many costs little, and one too few breaks an instruction.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from mc_course.commands import metadata
from mc_course.commands.cells import Cell, is_code, source, text_of
from mc_course.display.controls import GREEK, Control

ELSEWHERE = re.compile(r"(?m)^(#|> |\*\*(Question|Exercise))")
TRY = re.compile(r"\*\*Try\b")
REFERENCE = re.compile(r"(?i)\b(section|chapter|exercise|question|condition|part)s? [\d.]*\d")
SMALL = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
SPELLED = {word: k for k, word in enumerate(SMALL)} | {"single": 1, "twenty": 20, "thirty": 30, "fifty": 50}
LARGE = {"hundred": 100, "thousand": 1000, "million": 1_000_000}
NUMBER = re.compile(
    r"(?<![\w.^/])(?P<digits>-?\d+(?:\.\d+)?)(?:/(?P<under>[1-9]\d*)|\^(?P<power>-?\d\d?))?(?P<percent>%)?"
    rf"|(?i:\b(?P<word>{'|'.join([*SPELLED, *LARGE])})\b)"
)
CHAIN = re.compile(r"[\s,]*((then|and|or|to|at|through)\s+)*")  # What may stand between 1, 2 and then 3.
MOVE = re.compile(r"(?i)\b(rais|lower|mov|chang|shr[ia]nk|shorten|reduc|drag|turn|add|more|few|larg|small)")
STEPWISE = re.compile(r"step by step|(one )?(step )?at a time|by one\b|stepping|arrow keys")
SAMPLES = re.compile(r"(?i)(new|several|few) samples?\b")
STEPS = 6  # Neighbouring positions kept for a reader who is told to go step by step.


@dataclass
class Asked:
    """What one instruction asks for.

    Attributes
    ----------
    positions : dict
        The positions that it gives to each slider.
    moved : set
        The sliders that it sends towards an end, as in "raise n".
    samples : bool
        Whether it calls for new samples.
    """

    positions: dict[str, set[int]] = field(default_factory=dict)
    moved: set[str] = field(default_factory=set)
    samples: bool = False


def instructions(explorer: Cell, following: Sequence[Cell]) -> list[str]:
    """What the reader is told to try: in the answer to an explorer's prediction, and in the text under it.

    What the text only hints at, as in "find the best k", is spelled out in the cell's metadata:
    ``"mc_course": {"try": "k = 2, 3, 4"}``.
    """
    unsaid = metadata.table(explorer, "mc_course").get("try", "")
    if not isinstance(unsaid, str):
        raise metadata.refusal(explorer, "try", 'a text, such as "k = 2, 3, 4"', unsaid)
    answers = [text_of(output.get("data", {}).get("text/markdown")) for output in explorer.get("outputs", [])]
    predicted = dict.fromkeys(re.findall(rf"{TRY.pattern}.*", "\n".join(answers)))
    return list(filter(None, [*predicted, *_in_text(following), unsaid]))


def _in_text(following: Sequence[Cell]) -> list[str]:
    """The paragraphs and list items of the first Try passage in these cells."""
    texts: list[str] = []
    for cell in following:
        if is_code(cell) and (texts or "explore(" in source(cell)):
            break
        texts += [] if is_code(cell) else [source(cell)]
    text = "\n\n".join(texts)
    start = TRY.search(text)
    if start is None:
        return []
    paragraphs = re.split(r"\n\s*\n", ELSEWHERE.split(text[start.start() :])[0].strip())
    kept = [part for part in paragraphs if re.match(r"\*\*Try\b|\d+\. |- ", part)]
    items = [item for part in kept for item in re.split(r"(?m)^(?:\d+\.|-) ", part) if item.strip()]
    # The rest of the passage comments on the picture. Only a setting that it spells out, "n = 5", counts.
    rest = " ".join(part for part in paragraphs if part not in kept)
    return items + [f"{found} " for found in re.findall(r"\$\\?\w+ = [-\d.{,}/]+\$", rest)]


def _plain(text: str) -> str:
    r"""Markdown and LaTeX as one would type them: ``$\lambda_1 = 1{,}000$`` is ``λ1 = 1000``."""
    letters = GREEK | {"lambda": "λ", "varepsilon": "ε", "eps": "ε", "xi": "ξ"}
    text = re.sub(r"\\([a-z]+)", lambda found: letters.get(found[1], found[0]), text)
    text = re.sub(r"\\[td]?frac\{?(\d+?)\}?\{?(\d+)\}?", r"\1/\2", text)
    text = re.sub(r"[$`*{}_\\]", "", unicodedata.normalize("NFKC", text)).replace("−", "-")
    return " ".join(re.sub(r"(?<=\d),(?=\d{3}\b)", "", REFERENCE.sub("", text)).split())


def _names(name: str, control: Control) -> str:
    """A pattern for what the text may call a control: "bound k" is "bound", "bounds" or "k"."""
    words = {*_plain(control.label).split(), _plain(name)} - {"of", "the", "by", "between", "since", "%"}
    forms = [
        f"(?i:{re.escape(word.removesuffix('s'))}s?)" if len(word) > 2 else re.escape(word)
        for word in sorted(words)
    ]
    return rf"(?<![\w'])(?:{'|'.join(forms)})(?!\w)"


def _value(number: re.Match[str], control: Control) -> float:
    if number["word"]:
        return (SPELLED | LARGE)[number["word"].lower()]
    value = float(number["digits"]) / int(number["under"] or 1)
    value = value ** int(number["power"] or 1) if value else value
    return value / 100 if number["percent"] and "%" not in control.label else value


def _settings(text: str, sliders: Mapping[str, Control]) -> Iterator[tuple[str, int]]:
    """Each slider and position that the numbers of a sentence may stand for."""
    names = {name: _names(name, control) for name, control in sliders.items()}
    owners: list[str] = []
    end = 0
    for number in NUMBER.finditer(text):
        before, after = text[: number.start()], text[number.end() :]
        counted = [name for name in sliders if re.match(rf" {names[name]}", after)]
        named = [n for n in sliders if re.search(rf"{names[n]}( (=|of|to|from|down to|up to))? $", before)]
        chained = owners if CHAIN.fullmatch(text[end : number.start()]) else []
        owners, end = named or counted or chained, number.end()
        if number["word"] and number["word"].lower() not in LARGE and not owners:
            continue  # "One sample proves nothing" sets nothing.
        having = [
            (name, position)
            for name, control in sliders.items()
            for position, own in enumerate(control.values)
            if math.isclose(own, _value(number, control))
        ]
        # Words are a weaker sign than "=": in "10 draws and 200 classes", 200 is no number of draws.
        sure = named or counted or not re.match(r" (?!and\b|then\b|or\b|to\b)[a-z]", after)
        yield from [pair for pair in having if sure and pair[0] in owners] or having


def asked(instruction: str, controls: Mapping[str, Control], defaults: Mapping[str, int]) -> Asked:
    """What one instruction asks of these controls.

    Examples
    --------
    >>> from mc_course import slider
    >>> controls = {"p": slider(0, 9), "n": slider(0, 9)}
    >>> asked("Set $p = 1$, then $2$, and $n$ to 7.", controls, {"p": 5, "n": 5}).positions
    {'p': {1, 2}, 'n': {7}}
    """
    text, found = _plain(instruction), Asked(samples=bool(SAMPLES.search(instruction)))
    sliders = {name: control for name, control in controls.items() if control.kind == "slider"}
    for sentence in re.split(r"(?<=[.?!]) (?=[A-Z])", text):
        naming = STEPWISE.sub("", sentence)  # "One step at a time" does not set a slider called step to 1.
        settings = list(_settings(naming, sliders))
        named = [name for name in sliders if re.search(_names(name, sliders[name]), naming)]
        if MOVE.search(sentence):
            found.moved.update(name for name in named if [owner for owner, _ in settings].count(name) < 2)
        if STEPWISE.search(sentence):
            for name in named or [name for name, _ in settings] or sliders:
                here = [position for owner, position in settings if owner == name]
                start = min(here or found.positions.get(name) or [defaults[name]])
                last = len(sliders[name].values) - 1
                down = start == last or re.search(r"(?i)\blower", sentence)
                run = range(start, start - STEPS, -1) if down else range(start, start + STEPS)
                settings += [(name, position) for position in run if 0 <= position <= last]
        for name, position in settings:
            found.positions.setdefault(name, set()).add(position)
    return found
