"""The blocks of a slide that come from a code cell: its listing, its predictions and its figures."""

import base64
import html
import re
from collections.abc import Iterator, Mapping
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from mc_course.commands.cells import Cell, is_folded, source, text_of
from mc_course.commands.publishing.explorers.element import Element
from mc_course.commands.publishing.slides.passages import children, equal_parts, passages, steps

PICTURES = "image/png", "image/jpeg", "image/svg+xml"
MOST_LINES = 21
FUNCTIONS = re.compile(r"(?ms).*^def [^\n]*(\n([ \t)][^\n]*)?$)*")
DRAWS_OR_LOOPS = re.compile(r"(?m)^def \w+\([^)]*\brng\b|^    +(for|while) ")
LONG_WITH_COMMENT = re.compile(r"""(?m)^(?=.{86})( *)([^#\n]*\S)  (# [^"\n]*)$""")
CODE_LINES = range(4, 31)  # Shorter code is a helper, and longer code is too much for a lecture.


def block(content: object, *classes: str) -> str:
    """A "fragment" waits for a key. One that "leads" stays on the slide of the next.

    One that "opens" a paragraph is the best place to begin a slide.
    """
    return f'<div class="{" ".join(["block", *filter(None, classes)])}">{content}</div>'


def _prediction(markdown: str) -> Iterator[tuple[str, list[str]]]:
    """A question and its choices. The answer has a slide of its own, so that even a PDF holds it back."""
    question = next(part for part in passages(markdown) if part.name == "div")
    choices, answer, reasons = "", "", []
    for fold in question.find_all("details"):
        summary = fold.select("summary")[0].extract()
        letter = summary.select("b")[0].extract().get_text()
        choice = "".join(part.decode_contents() for part in summary.select("p"))
        choices += f"<li>{choice}</li>"
        if "✓" in fold.get_text():
            fold.select("strong")[0].decompose()
            answer = f"<p><strong>The answer is {letter}.</strong> {choice}</p>"
            reasons = [block(step) for part in children(fold.select("div")[0]) for step in steps(part)]
        fold.decompose()
    asked = "".join(map(str, children(question)))
    yield "question", [block(f'{asked}<ol type="A">{choices}</ol>', "question", "opens")]
    asked = asked.replace("<strong>Predict.</strong>", "")
    yield "answer", [block(asked + answer, "answer", "leads"), *reasons]


def _outputs(cell: Cell) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """The data and the metadata of each output. What a cell printed counts as plain text."""
    for output in cell.get("outputs", []):
        match output:
            case {"data": dict(data)}:
                yield data, output.get("metadata") or {}
            case {"text": text}:
                yield {"text/plain": text}, {}


def _picture(data: dict[str, Any], metadata: dict[str, Any]) -> str:
    kind = next(kind for kind in PICTURES if kind in data)
    content = text_of(data[kind])
    content = base64.b64encode(content.encode()).decode() if "svg" in kind else "".join(content.split())
    alt = metadata.get(kind, {}).get("alt", "")
    return f'<img src="data:{kind};base64,{html.escape(content)}" alt="{html.escape(alt)}">{_caption(alt)}'


def figures(cell: Cell, explorers: Mapping[str, Element]) -> Iterator[tuple[str, list[str]]]:
    """The blocks of each "question", "answer" and "figure" of a cell."""
    waiting = dict(explorers)
    for data, metadata in _outputs(cell):
        about = metadata.get("mc_course", {})
        if about.get("prediction") and "text/markdown" in data:
            yield from _prediction(text_of(data["text/markdown"]))
        elif about.get("explorer") in waiting:
            yield "figure", _moving(waiting.pop(about["explorer"]))
        elif data.keys() & PICTURES:
            yield "figure", [block(_picture(data, metadata))]
    yield from (("figure", _moving(explorer)) for explorer in waiting.values())


def _caption(text: str) -> str:
    return f'<p class="caption mathjax_ignore">{html.escape(text)}</p>'


def _moving(explorer: Element) -> list[str]:
    return [
        block(f"<div data-prevent-swipe>{explorer.html()}</div>{_caption(explorer.explorer.description)}")
    ]


def listing(code: str) -> list[str]:
    """Code in parts that fit a slide. A line knows its indentation, so that it can wrap beneath that."""
    code = re.sub(r"\n{3,}", "\n\n", code.strip())
    code = LONG_WITH_COMMENT.sub(r"\1\3\n\1\2", code)  # The comment goes above its line.
    coloured = highlight(code, PythonLexer(), HtmlFormatter(noclasses=True, nowrap=True))
    lines = [
        f'<span class="line" style="--indent: {len(text) - len(text.lstrip())}ch">{line}\n</span>'
        for text, line in zip(code.splitlines(), coloured.splitlines(), strict=False)
    ]
    return [f"<pre>{part}</pre>" for part in equal_parts(lines, MOST_LINES)]


def algorithm(cell: Cell) -> str:
    """The code of a cell as far as the end of its last function, if one of them draws or loops."""
    found = None if is_folded(cell) else FUNCTIONS.match(source(cell).strip())
    code = found[0].strip() if found else ""
    return code if DRAWS_OR_LOOPS.search(code) and code.count("\n") + 1 in CODE_LINES else ""


def whole_listing(cell: Cell) -> list[str]:
    """A cell's code and what it printed; only the second, if the code is folded."""
    printed = "".join(
        text_of(data.get("text/plain")) for data, metadata in _outputs(cell) if "mc_course" not in metadata
    ).rstrip()
    output = f'<pre class="printed">{html.escape(printed)}</pre>' if printed else ""
    parts = listing(source(cell))
    if output and (is_folded(cell) or not parts):
        return [output]
    return parts[:-1] + [last + output for last in parts[-1:]]
