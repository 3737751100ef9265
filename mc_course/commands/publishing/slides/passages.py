"""A text cell as a list of passages in HTML, and a passage as the steps by which it can be revealed."""

import html
import math
import re
from collections.abc import Iterator

from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from mc_course.commands.publishing.book.formulae import CODE_OR_FORMULA, protect_formulae

MOST_ROWS = 8
LISTS = "ol", "ul", "table"
ENVIRONMENT = re.compile(r"(?ms)^\\begin\{([\w*]+)\}.*?\\end\{\1\}")
SENTENCE_END = re.compile(r"""[.?!][)"]?\s+$""")
FORMULA_END = re.compile(r"\.\s*(\\end\{[\w*]+\}\s*)?\$\$$")
PROOF_END = re.compile(r"\\(black)?square|\\Box|[∎□]|QED")
ABBREVIATION = re.compile(r"\b([A-Z]|[a-z]\.[a-z]|al|cf|resp|vs|Dr|Eq|Fig|Prof|Prop|Thm)\.\s+$")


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


def _with_dollars(markdown: str) -> str:
    """Jupyter takes an environment of LaTeX for a displayed formula, even without dollars."""
    taken = [found.span() for found in CODE_OR_FORMULA.finditer(markdown)]

    def displayed(found: re.Match[str]) -> str:
        inside = any(start < found.start() < end for start, end in taken)
        return found[0] if inside else f"$${found[0]}$$"

    return ENVIRONMENT.sub(displayed, markdown)


def passages(markdown: str) -> list[Tag]:
    """The paragraphs, headings, lists, quotations and folds of a text. Links to other files become text."""
    page = BeautifulSoup(READER.render(protect_formulae(_with_dollars(markdown))), "html.parser")
    for link in page.select("a:not([href^='http'])"):
        link.unwrap()
    return children(page)


def children(element: Tag) -> list[Tag]:
    """The passages inside an element. A paragraph runs on through a displayed formula."""
    found: list[Tag] = []
    for part in list(element.children):
        if not isinstance(part, Tag) and not part.get_text().strip():
            continue
        passage = part if isinstance(part, Tag) else part.wrap(Tag(name="p"))
        if found and found[-1].name == passage.name == "p" and _runs_on(found[-1], passage):
            found[-1].extend([" ", *passage.contents])
        else:
            found.append(passage)
    return found


def _runs_on(paragraph: Tag, following: Tag) -> bool:
    ending, opening = plain(paragraph), plain(following)
    unfinished = ending.endswith("$$") and (opening[:1].islower() or ending.endswith(",$$"))
    return unfinished or opening.startswith("$$")


def plain(content: object) -> str:
    """The words of some HTML, on one line, with dollars round its formulae."""
    text = re.sub(r'(?s)<span class="math inline">\\\((.*?)\\\)</span>', r"$\1$", str(content))
    text = re.sub(r'(?s)<span class="math display">\\\[(.*?)\\\]</span>', r"$$\1$$", text)
    return " ".join(html.unescape(re.sub(r"(?s)<.*?>", "", text)).split())


def _sentences(paragraph: Tag) -> list[str]:
    """A displayed formula stays with the words that lead up to it, and nothing is cut inside brackets."""
    pieces: list[str] = []
    for part in paragraph.children:
        if isinstance(part, Tag):
            pieces.append(str(part))
        else:
            pieces += re.findall(r"\S+|\s+", html.escape(part.get_text(), quote=False))
    sentences, brackets = [""], 0
    for piece in pieces:
        if brackets <= 0 and _is_finished(sentences[-1]) and _opens(piece):
            sentences.append("")
        sentences[-1] += piece
        if not piece.startswith("<"):
            brackets += piece.count("(") - piece.count(")")
    return [sentence.strip() for sentence in sentences if sentence.strip()]


def _is_finished(sentence: str) -> bool:
    if sentence.rstrip().endswith(r"\]</span>"):
        return bool(FORMULA_END.search(plain(sentence)))
    return bool(SENTENCE_END.search(sentence)) and not ABBREVIATION.search(sentence)


def _opens(piece: str) -> bool:
    """Whether a word, a formula or a name from the code can begin a sentence."""
    word = plain(piece)
    if not word or word.startswith("$$") or PROOF_END.match(word.lstrip("$")):
        return False
    return piece.startswith("<code>") or not word[0].islower()


def equal_parts(lines: list[str], most: int) -> Iterator[str]:
    """The lines, joined in as few parts as can be, of nearly equal length."""
    count = math.ceil(len(lines) / most)
    for k in range(count):
        yield "".join(lines[k * len(lines) // count : (k + 1) * len(lines) // count])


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
        for part in equal_parts(list(map(str, rows)), MOST_ROWS):
            yield f"<table>{passage.thead or ''}{part}</table>"
    elif passage.name == "p":
        yield from (f"<p>{sentence}</p>" for sentence in _sentences(passage))
    else:
        yield str(passage)
