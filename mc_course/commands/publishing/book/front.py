"""The front page: an explorer to move, then the Parts, each chapter with its picture and question."""

import base64
import html
import re
from itertools import groupby
from pathlib import Path
from typing import Any

from mc_course.commands import outline
from mc_course.commands.cells import Cell, is_code, source, text_of
from mc_course.commands.publishing.book.formulae import protect_formulae
from mc_course.commands.publishing.book.pages import contents, live_button
from mc_course.commands.publishing.explorers.element import Element

BEGINNING = "To begin"
SEARCH = (
    '<form action="search.html" role="search"><input class="form-control" type="search" name="q" '
    'placeholder="Search the book" aria-label="Search the book"></form>'
)


def opening(path: Path, cells: list[Cell]) -> tuple[str, str]:
    """A chapter's title, and the question in bold that follows it, if there is one."""
    text = "\n\n".join(source(cell) for cell in cells if not is_code(cell))
    found = re.search(r"(?m)^# (.+)(?:\s+\*\*((?:.|\n(?!\n))+?[?.])\*\*\s*$)?", text)
    return (found[1], " ".join((found[2] or "").split())) if found else (path.stem, "")


def parts(chapters: dict[Path, dict[str, Any]]) -> list[tuple[str, list[Path]]]:
    """The chapters under the names of their Parts, as the first chapter's table of contents has them."""
    first = next(iter(chapters))
    part_of = outline.parts(chapters[first])
    others = "More chapters" if part_of else "Chapters"
    part_of.setdefault(first.name, BEGINNING if part_of else others)
    return [(name, list(paths)) for name, paths in groupby(chapters, lambda p: part_of.get(p.name, others))]


def picture(cells: list[Cell]) -> dict[str, Any] | None:
    """The output that stands for a chapter: its first explorer that answers no prediction, or any picture."""
    found = [
        ("prediction" in source(cell), "explore(" not in source(cell), output)
        for cell in filter(is_code, cells)
        for output in cell["outputs"]
        if "image/png" in output.get("data", {})
    ]
    return min(found, key=lambda one: one[:2])[2] if found else None


def _image(path: Path, cells: list[Cell], site: Path, described: bool) -> str:
    output = picture(cells)
    if output is None:
        return ""
    address = f"_images/{path.stem}.png"
    (site / "_images").mkdir(parents=True, exist_ok=True)
    (site / address).write_bytes(base64.b64decode(text_of(output["data"]["image/png"])))
    about = output.get("metadata", {}).get("image/png", {})
    if not described:
        return f'<img src="{address}" alt="" loading="lazy">'
    return (
        f'<img src="{address}" alt="{html.escape(about.get("alt", ""))}" width="{about.get("width", 720)}">'
    )


def _card(path: Path, cells: list[Cell], site: Path) -> str:
    title, question = map(protect_formulae, opening(path, cells))
    image = _image(path, cells, site, described=False)
    return f'<a class="mc-card" href="{path.stem}.html">\n{image}\n\n**{title}** {question}\n\n</a>\n'


def front_page(
    title: str, chapters: dict[Path, dict[str, Any]], site: Path, explorer: Element | None, live: bool
) -> str:
    """The page's source. `explorer` is the first chapter's first, if it moves. Pictures go into `site`."""
    first = next(iter(chapters))
    cells = chapters[first]["cells"]
    question = protect_formulae(opening(first, cells)[1])
    if explorer:
        invitation = (
            "Move a control, and the picture follows. The figures in the chapters move in the same way."
        )
        figure = f"<div>\n{explorer.html()}\n</div>\n\n{html.escape(explorer.explorer.description)}"
    else:
        invitation = "The figures are still pictures here. They have sliders in the notebooks."
        figure = _image(first, cells, site, described=True)
    if live:
        notebooks = "Live, a chapter runs in your browser with nothing to install, and checks your answers."
    else:
        notebooks = "To run the code and have your answers checked, open the notebooks with `mc-course`."
    actions = [
        f'<a class="btn btn-primary" href="{first.stem}.html">Start reading</a>',
        live_button(first.name, "Open the course live").strip() if live else "",
        '<a href="terms.html">Index of terms</a><a href="notation.html">Notation</a>',
        f'<a href="api.html">API reference</a>{SEARCH}',
    ]
    page = [
        f"# {title}",
        f"**{question}** {invitation}" if question else invitation,
        f'<div class="mc-front">\n\n{figure}\n\n</div>',
        f'<div class="mc-actions">{"".join(actions)}</div>',
        notebooks,
    ]
    for name, paths in parts(chapters):
        if name == BEGINNING:  # Its question and its picture are at the top.
            continue
        cards = "\n".join(_card(path, chapters[path]["cells"], site) for path in paths)
        page += [f"## {name}", f'<div class="mc-cards">\n\n{cards}\n</div>']
    page += [contents(name, [path.stem for path in paths]) for name, paths in parts(chapters)]
    return "\n\n".join([*page, contents("Reference", ["terms", "notation", "api"])])
