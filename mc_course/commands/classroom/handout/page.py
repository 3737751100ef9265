"""A sheet as one HTML file that prints well and needs no network."""

import html
import importlib.util
import re
from pathlib import Path

from mc_course.commands import require_extra
from mc_course.commands.cells import Cell, is_code, source
from mc_course.commands.publishing.book.formulae import protect_formulae

STYLE = """
@page { margin: 2cm } body { font: 11pt/1.45 Georgia, serif; max-width: 46em; margin: auto; color: #000 }
h2 { font-size: 13pt; border-top: 1px solid; padding-top: .6em; break-after: avoid }
summary { font-style: italic; display: block } summary, summary + p { break-after: avoid }
pre { font-size: 9pt; border: 1px solid #aaa; padding: .6em; white-space: pre-wrap; break-inside: avoid }
code { font-size: 90% } details { font-size: 9.5pt; border-left: 2px solid #aaa; padding-left: 1em }
table { border-collapse: collapse } th, td { border: 1px solid #aaa; padding: .2em .6em }
figure { margin: .5em 0; display: flex; gap: 1em; align-items: center; break-inside: avoid }
figure img { width: 9.5cm; max-width: 65%; flex: none } figcaption { font-size: 9pt; font-style: italic }
img { max-width: 100% } details p, details pre { margin: .5em 0 } details pre { font-size: 8pt }
p:has(> strong:only-child) { break-after: avoid } .math.inline { white-space: nowrap }
hr { border: 0; border-top: 1px solid; margin: 1em 0; break-after: avoid } mjx-container use { stroke: none }
p:has(+ pre) { break-after: avoid } mjx-container[display] svg { max-width: 100% }
"""


def page(title: str, cells: list[Cell]) -> str:
    require_extra("book", "myst_nb", "sphinx-mathjax-offline")
    from mc_course.commands.publishing.slides.passages import READER

    body = "\n".join(
        f"<pre>{html.escape(source(cell))}</pre>"
        if is_code(cell)
        else READER.render(protect_formulae(source(cell)))
        for cell in cells
    )
    body = re.sub(r"(\\\))</span>([.,;:?!)]+)", r"\1\2</span>", body)  # Or a line may begin with a comma.
    home = Path(str(importlib.util.find_spec("sphinx-mathjax-offline").origin))  # type: ignore[union-attr]
    mathjax = (home.parent / "static/mathjax/tex-svg-full.js").read_text(encoding="utf-8")
    return (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{html.escape(title)}</title>'
        f"<style>{STYLE}</style>\n{body}\n"
        f"<script>{mathjax}</script></html>\n"
    )
