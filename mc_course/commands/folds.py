"""The folds of a chapter's text, and which of its folds and cells give an answer away."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from mc_course.commands.cells import Cell, has_tag, is_code, is_folded, source

ANSWER = re.compile(
    r"((an?|one|the|model|worked|full|show|see|click( here)?( for| to)?|voir|une|la|le) )*"
    r"(solu[tczç]|answer|marking (guide|scheme)|mark scheme|corrigé|corrige\b|correction\W*$|réponse|barème"
    r"|(muster)?lösung|antwort|respuesta|risposta|resposta|oplossing)",
    re.I,
)
HINT = re.compile(r"hint|indication|indice|hinweis|pista", re.I)
PROOF = re.compile(r"proof|sketch|démonstration|preuve|beweis|demostración|dimostrazione", re.I)
TAG = re.compile(r"<(/?)details\b[^>]*>", re.I)
SUMMARY = re.compile(r"\s*<summary[^>]*>(.*?)</summary>", re.I | re.S)


class Fold(NamedTuple):
    start: int
    end: int
    title: str
    content: str


def folds(markdown: str) -> Iterator[Fold]:
    """Every fold, each before those that it holds. One that is never closed runs to the end of the text.

    Examples
    --------
    >>> list(folds("Why? <details><summary><b>Corrig&eacute;</b></summary>So.</details>"))
    [Fold(start=5, end=67, title='Corrigé', content='So.')]
    """
    tags = list(TAG.finditer(markdown))
    for index, opening in enumerate(tags):
        if opening[1]:
            continue
        depth, inner_end, end = 0, len(markdown), len(markdown)
        for tag in tags[index:]:
            depth += -1 if tag[1] else 1
            if depth == 0:
                inner_end, end = tag.span()
                break
        summary = SUMMARY.match(markdown, opening.end())
        title = html.unescape(re.sub(r"<[^>]*>|[*_]", "", summary[1])) if summary else ""
        content = markdown[(summary or opening).end() : inner_end]
        yield Fold(opening.start(), end, re.sub(r"^[^\w$]+", "", " ".join(title.split())), content.strip())


def is_answer(cell: Cell) -> bool:
    """Whether a whole cell is an answer: by its tag, or by a first comment such as ``# One answer:``."""
    if has_tag(cell, "solution"):
        return True
    comment = re.match(r"\s*# *([^:\n]*)", source(cell))
    if not comment or not is_code(cell) or has_tag(cell, "exercise"):
        return False
    label = comment[1].strip()
    if is_folded(cell):
        return bool(ANSWER.match(label))
    # In code that is shown, "# Solution of the equation" is only a comment.
    return bool(re.fullmatch(rf"{ANSWER.pattern}\w*( (to|of) (exercise|question))?[ \d.]*", label, re.I))
