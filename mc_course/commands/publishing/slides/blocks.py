"""The blocks of a slide that come from a code cell: its listing, its predictions and its figures."""

import html
from collections.abc import Iterator, Mapping
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from mc_course.commands.cells import Cell, source, text_of
from mc_course.commands.publishing.explorers.element import Element
from mc_course.commands.publishing.slides.passages import children, passages


def block(content: object, *classes: str) -> str:
    """A "fragment" waits for a key. One that "leads" stays on the slide of the next."""
    return f'<div class="{" ".join(["block", *filter(None, classes)])}">{content}</div>'


def _prediction(markdown: str) -> list[str]:
    """A stored prediction as blocks: the question, its choices and, on a key, the answer."""
    question = next(part for part in passages(markdown) if part.name == "div")
    choices, answer = "", ""
    for fold in question.find_all("details"):
        summary = fold.select("summary")[0].extract()
        letter = summary.select("b")[0].extract().get_text()
        choices += f"<li>{''.join(part.decode_contents() for part in summary.select('p'))}</li>"
        if "✓" in fold.get_text():
            fold.select("strong")[0].string = f"The answer is {letter}."
            answer = "".join(map(str, fold.select(":scope > div > *")))
        fold.decompose()
    asked = "".join(map(str, children(question)))
    return [block(f'{asked}<ol type="A">{choices}</ol>'), block(answer, "fragment", "answer")]


def _picture(output: dict[str, Any]) -> str:
    data = "".join(text_of(output["data"]["image/png"]).split())
    alt = output.get("metadata", {}).get("image/png", {}).get("alt", "")
    return f'<img src="data:image/png;base64,{html.escape(data)}" alt="{html.escape(alt)}">'


def figures(cell: Cell, explorers: Mapping[str, Element]) -> Iterator[tuple[str, list[str]]]:
    """The predictions and figures of a cell, each with its kind."""
    waiting = dict(explorers)
    for output in cell.get("outputs", []):
        about, data = output.get("metadata", {}).get("mc_course", {}), output.get("data", {})
        if about.get("prediction") and "text/markdown" in data:
            yield "prediction", _prediction(text_of(data["text/markdown"]))
        elif about.get("explorer") in waiting:
            yield "figure", _moving(waiting.pop(about["explorer"]))
        elif "image/png" in data:
            caption = output.get("metadata", {}).get("image/png", {}).get("alt", "")
            yield "figure", [block(f"{_picture(output)}{_caption(caption)}")]
    yield from (("figure", _moving(explorer)) for explorer in waiting.values())


def _caption(text: str) -> str:
    return f'<p class="caption mathjax_ignore">{html.escape(text)}</p>'


def _moving(explorer: Element) -> list[str]:
    return [
        block(f"<div data-prevent-swipe>{explorer.html()}</div>{_caption(explorer.explorer.description)}")
    ]


def is_folded(cell: Cell) -> bool:
    return bool(cell.get("metadata", {}).get("jupyter", {}).get("source_hidden"))


def listing(cell: Cell) -> str:
    """A cell's code and what it printed; only the second, if the code is folded."""
    printed = "".join(
        text_of(output.get("text") or output.get("data", {}).get("text/plain"))
        for output in cell.get("outputs", [])
        if not output.get("metadata", {}).get("mc_course")
    ).rstrip()
    output = f'<pre class="printed">{html.escape(printed)}</pre>' if printed else ""
    if is_folded(cell) and output:
        return output
    return highlight(source(cell), PythonLexer(), HtmlFormatter(noclasses=True, nobackground=True)) + output
