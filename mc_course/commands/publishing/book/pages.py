"""The pages of the book, as sources for Sphinx: chapters and API reference."""

import html
import inspect
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote

import mc_course
from mc_course.commands.cells import CHECK, has_tag, is_folded, without_run_all
from mc_course.commands.publishing.book.formulae import protect_formulae
from mc_course.commands.publishing.explorers.element import Element
from mc_course.commands.verdicts import NOT_ATTEMPTED, verdict_of
from mc_course.display.feedback import solution
from mc_course.exercises import define
from mc_course.exercises.registry import catalogue, find

Cell = dict[str, Any]

LINK_TO_HEADING = re.compile(r"(\]\((?:\d\d_\w+\.ipynb)?#)([^)\s]+)")
SECTIONS = {
    "samplers": "Samplers",
    "estimators": "Estimators",
    "processes": "Processes",
    "display": "Explorers and plots",
    "exercises": "Exercises",
    "caution": "Warnings",
}


def as_myst(markdown: str) -> str:
    """Jupyter's Markdown in MyST's dialect, where the anchors of headings are in lower case."""

    def slug(link: re.Match[str]) -> str:
        return link[1] + re.sub(r"[^\w-]", "", link[2].lower())

    return LINK_TO_HEADING.sub(slug, protect_formulae(markdown))


def folded(summary: str, markdown: str) -> str:
    return f"<details><summary>{summary}</summary>\n\n{markdown}\n\n</details>\n"


def help_for(exercise: str, solutions: bool) -> str:
    hints = find(exercise).hints
    parts = [folded(f"Hint {k}" if len(hints) > 1 else "Hint", hint) for k, hint in enumerate(hints, 1)]
    parts += [folded("Solution", f"```python\n{solution(exercise).rstrip()}\n```")] if solutions else []
    return "\n".join(parts)


def book_output(output: dict[str, Any]) -> dict[str, Any]:
    """An output whose Markdown, such as a prediction's, is in MyST's dialect."""
    markdown = output.get("data", {}).get("text/markdown")
    return {**output, "data": {"text/markdown": as_myst("".join(markdown))}} if markdown else output


def text_cell(markdown: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": markdown}


def folded_code(source: str) -> str:
    """Code in a fold, labelled by the comment on its first line."""
    first = source.strip().partition("\n")[0]
    label = html.escape(first.lstrip("# ")) if first.startswith("#") else ""
    fence = "`" * max(3, source.count("`") + 1)
    return folded(f"<small>Code</small> {label}", f"{fence}python\n{source}\n{fence}")


def book_cells(cell: Cell, solutions: bool) -> Iterator[Cell]:
    source = "".join(cell.get("source", ""))
    if cell.get("cell_type") != "code":
        yield {**cell, "source": as_myst(source)}
        return
    if has_tag(cell, "remove-cell"):
        return
    outputs = [output for output in cell["outputs"] if (verdict_of(output) or ("", ""))[1] != NOT_ATTEMPTED]
    outputs = [book_output(output) for output in outputs]
    described = [output.get("metadata", {}).get("image/png", {}).get("alt") for output in outputs]
    alt = " ".join(filter(None, described)) or "The figure drawn by the code above."
    metadata = {**cell["metadata"], "mystnb": {"image": {"alt": alt}, "markdown_format": "myst"}}
    if is_folded(cell):
        yield text_cell(folded_code(source))
        metadata["tags"] = [*metadata.get("tags", []), "remove-input"]
    yield {**cell, "outputs": outputs, "metadata": metadata}
    if has_tag(cell, "exercise"):
        for name in dict.fromkeys(name for name, _ in CHECK.findall(source)):
            if name in catalogue():
                yield text_cell(as_myst(help_for(name, solutions)))


def live_address(file_name: str, cell: str | None = None) -> str:
    return f"live/lab/index.html?path={quote(file_name)}" + (f"&cell={quote(cell)}" if cell else "")


def with_explorers(cell: Cell, explorers: Mapping[str, Element], live: str | None) -> Cell:
    """The cell with explorers that move in place of their pictures, linked to the `live` file if any."""
    address = live and live_address(live, cell.get("id"))
    moving = {
        name: {"output_type": "display_data", "metadata": {}, "data": {"text/html": explorer.html(address)}}
        for name, explorer in explorers.items()
    }
    outputs = [
        moving.pop(output.get("metadata", {}).get("mc_course", {}).get("explorer"), output)
        for output in cell["outputs"]
    ]
    return cell | {"outputs": [*outputs, *moving.values()]}


def live_button(file_name: str, label: str) -> str:
    return f'<p><a class="btn btn-primary mc-live" href="{live_address(file_name)}">▶ {label}</a></p>\n'


def chapter_page(notebook: dict[str, Any], solutions: bool, live: str | None) -> dict[str, Any]:
    """The notebook with folded help in place of untried checks, and a button if it has a `live` file."""
    cells = [new for cell in notebook["cells"] for new in book_cells(without_run_all(cell), solutions)]
    if live:
        button = live_button(live, "Open this chapter live")
        if cells and cells[0]["cell_type"] == "markdown" and cells[0]["source"].startswith("# "):
            title, _, cells[0]["source"] = cells[0]["source"].partition("\n")
            button = f"{title}\n\n{button}"
        cells.insert(0, text_cell(button))
    return {
        "nbformat": 4,
        "nbformat_minor": 5,
        "metadata": {"language_info": {"name": "python", "pygments_lexer": "ipython3"}},
        "cells": [{**cell, "id": f"cell-{index}"} for index, cell in enumerate(cells)],
    }


def contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["```{toctree}", f":caption: {caption}", ":hidden:", "", *pages, "```", ""])


def described(path: str, thing: Any) -> str:
    """The directive that documents one object."""
    if inspect.isclass(thing):
        return f".. autoclass:: {path}\n   :members:\n\n"
    return f".. autofunction:: {path}\n\n"


def reference_pages() -> dict[str, str]:
    """A page for each part of the package, and an overview of them all."""
    parts = defaultdict(list)
    for name in sorted(mc_course.__all__, key=str.lower):
        thing = getattr(mc_course, name)
        home = (
            "exercises"
            if thing.__module__.endswith((".feedback", ".verdict"))
            else thing.__module__.split(".")[1]
        )
        parts[SECTIONS.get(home, "Other")].append((f"mc_course.{name}", thing))
    teachers = "sampler", "Statistic", "estimator", "kernel", "chain", "function", "number", "custom"
    parts[SECTIONS["exercises"]] += [
        (f"{define.__name__}.{name}", getattr(define, name)) for name in teachers
    ]
    pages = {}
    overview = "API reference\n=============\n\nAfter ``import mc_course as mc``, each is ``mc.name``. "
    overview += "The tools that define exercises come from ``from mc_course.exercises import define``.\n\n"
    for title in filter(parts.__contains__, [*SECTIONS.values(), "Other"]):
        page = f"api/{title.split()[0].lower()}"
        body = "".join(described(path, thing) for path, thing in parts[title])
        pages[f"{page}.rst"] = f"{title}\n{'=' * len(title)}\n\n{body}"
        listed = "".join(f"   ~{path}\n" for path in re.findall(r":: (\S+)", body))
        overview += f".. toctree::\n   :maxdepth: 1\n\n   {page}\n\n"
        overview += f".. autosummary::\n   :nosignatures:\n\n{listed}\n"
    return {"api.rst": overview, **pages}
