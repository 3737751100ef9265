"""A text cell as a list of passages in HTML, and a passage as the steps by which it can be revealed."""

import html
import math
import re
from collections.abc import Iterator

from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from mc_course.commands.publishing.book.formulae import protect_formulae

MOST_ROWS = 8
SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\b[A-Z]\.)(?<!\be\.g\.)(?<!\bi\.e\.)\s+(?=[A-Z(]|$)")


def _formula(text: str, options: dict[str, bool]) -> str:
    return html.escape(f"\\[{text}\\]" if options["display_mode"] else f"\\({text}\\)")


def _displayed(_: object, tokens: list, index: int, *__: object) -> str:
    """A span, where the plugin's div would end its paragraph."""
    return f'<span class="math display">{_formula(tokens[index].content, {"display_mode": True})}</span>'


READER = (
    MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, double_inline=True, renderer=_formula)
)
READER.disable("math_block")  # As in Jupyter, $$...$$ is a displayed formula wherever it stands.
READER.add_render_rule("math_inline_double", _displayed)


def passages(markdown: str) -> list[Tag]:
    """The paragraphs, headings, lists, quotations and folds of a text. Links to other files become text."""
    page = BeautifulSoup(READER.render(protect_formulae(markdown)), "html.parser")
    for link in page.select("a:not([href^='http'])"):
        link.unwrap()
    return children(page)


def children(element: Tag) -> list[Tag]:
    """The passages inside an element. Loose text becomes a paragraph."""
    return [
        part if isinstance(part, Tag) else part.wrap(Tag(name="p"))
        for part in list(element.children)
        if isinstance(part, Tag) or part.get_text().strip()
    ]


def is_formula(passage: Tag) -> bool:
    """Whether a passage opens with a displayed formula."""
    return passage.decode_contents().lstrip().startswith('<span class="math display">')


def steps(passage: Tag) -> Iterator[str]:
    r"""A paragraph's sentences, or a list's items, one by one; a long table in parts. Anything else is whole.

    Examples
    --------
    >>> list(steps(passages("*Proof.* Take $x$. Then stop.")[0]))
    ['<p><em>Proof.</em> Take <span class="math inline">\\(x\\)</span>.</p>', '<p>Then stop.</p>']
    """
    if passage.name in ("ol", "ul"):
        for number, item in enumerate(children(passage), int(str(passage.get("start", "1")))):
            yield f'<ol start="{number}">{item}</ol>' if passage.name == "ol" else f"<ul>{item}</ul>"
    elif passage.name == "table" and len(rows := passage.select("tbody > tr")) > MOST_ROWS:
        size = math.ceil(len(rows) / math.ceil(len(rows) / MOST_ROWS))
        for start in range(0, len(rows), size):
            yield f"<table>{passage.thead or ''}{''.join(map(str, rows[start : start + size]))}</table>"
    elif passage.name == "p":
        sentences = [""]
        for part in passage.children:
            if isinstance(part, Tag):
                ends_proof = part.get_text() == r"\(\square\)" and not sentences[-1] and len(sentences) > 1
                if ends_proof:
                    sentences.pop()
                sentences[-1] += " " * ends_proof + str(part)
            else:
                first, *others = SENTENCE_END.split(html.escape(part.get_text(), quote=False))
                sentences[-1] += first
                sentences += others
        yield from (f"<p>{sentence.strip()}</p>" for sentence in sentences if sentence.strip())
    else:
        yield str(passage)
