"""Last changes to the pages that Sphinx wrote: they get lighter, and they get the book's own search."""

import json
import re
from pathlib import Path

from bs4 import BeautifulSoup

from mc_course.commands.publishing.book.search import passages

# The theme's icons come as a font too, which is a tenth the size of their script. The rest is
# Sphinx's own search.
UNUSED = re.compile(
    r'<script[^>]* src="[^"]*'
    r"(fontawesome|searchtools|sphinx_highlight|language_data|searchindex)\.js[^>]*></script>"
)
SEARCH = """\
<script src="_static/passages.js"></script>
<script src="_static/search.js"></script>
<script src="_static/formulae.js"></script>
<script defer src="_static/mathjax/startup.js"></script>
</head>"""
SPHINX_MATHJAX = re.compile(
    r'<script>window\.MathJax = .*?</script>\s*<script[^>]* src="([^"]*)mathjax/[^>]*>'
)
OUR_MATHJAX = r'<script src="\1formulae.js"></script><script defer src="\1mathjax/startup.js">'


def finish(site: Path, chapters: list[str]) -> None:
    """Finish every page of a site. The search covers the pages of these `chapters`, and the API reference."""
    reference = [f"api/{path.name}" for path in sorted(site.glob("api/*.html"))]
    found = []
    for name in [*(f"{chapter}.html" for chapter in chapters), *reference]:
        page = BeautifulSoup((site / name).read_text("utf-8"), "html.parser")
        found += list(passages(page, name))
        for image in page.select("article img"):
            image["loading"] = "lazy"
        (site / name).write_text(str(page), "utf-8")
    (site / "_static/passages.js").write_text(f"const PASSAGES = {json.dumps(found)};\n", "utf-8")
    (site / "searchindex.js").unlink()

    for path in site.rglob("*.html"):
        text = UNUSED.sub("", path.read_text("utf-8"))
        if path == site / "search.html":
            text = SPHINX_MATHJAX.sub("<script>", text).replace("</head>", SEARCH, 1)
        path.write_text(SPHINX_MATHJAX.sub(OUR_MATHJAX, text), "utf-8")
