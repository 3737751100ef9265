"""A chapter as a row of passages: paragraphs, folds, code, figures, and the statements of its problems."""

import base64
import html
import mimetypes
import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from mc_course.commands import CommandError
from mc_course.commands.cells import Cell, exercise_of, has_tag, is_code, is_folded, source, text_of
from mc_course.commands.folds import ANSWER, HINT, folds, is_answer
from mc_course.commands.own_code import is_import
from mc_course.commands.sections import OPTIONAL
from mc_course.commands.verdicts import verdict_of

STATEMENT = re.compile(r"\*\*(Exercise|Question) (\d+\.\d+)")
ASIDE = re.compile(r"\*\*(Try|Notice|Pause)|Run All ends|\[?←")
LIST = re.compile(r"(\d+\.|[-*]) ")
PARAGRAPH = re.compile(r"(?:^```.*?^```|\$\$.*?\$\$|(?!\n[ \t]*\n).)+", re.M | re.S)
DRAWING = re.compile(r"\b(explore|picture|predict)\(|@(mc\.)?picture\b|\bplt\.")
IMAGE = re.compile(r"""(!\[[^\]]*\]\(|<img\b[^>]*\bsrc=["'])(?!https?:|data:)([^)"'\s]+)""")


class Kind(Enum):
    HEADING = auto()
    TEXT = auto()
    ASIDE = auto()  # A prediction, what to try with an explorer, and what to notice.
    FOLD = auto()
    ANSWER = auto()
    CODE = auto()
    FIGURE = auto()
    STATEMENT = auto()
    STUB = auto()


@dataclass(eq=False)
class Passage:
    """`text` is Markdown, `cell` is the position of the cell that it comes from, and `title` is a fold's.

    `section` is the heading that it stands under, which is empty in the chapter's opening.
    """

    kind: Kind
    text: str
    cell: int
    title: str = ""
    section: str = ""


def embedded(cell: Cell, folder: Path) -> str:
    """A cell's text with its images inside it, since a sheet travels alone."""

    def address(found: re.Match[str]) -> str:
        name = unquote(found[2])
        for kind, data in cell.get("attachments", {}).get(name.removeprefix("attachment:"), {}).items():
            return f"{found[1]}data:{kind};base64,{''.join(text_of(data).split())}"
        kind = mimetypes.guess_type(name)[0] or ""
        if not kind.startswith("image/") or not (folder / name).is_file():
            return found[0]
        return f"{found[1]}data:{kind};base64,{base64.b64encode((folder / name).read_bytes()).decode()}"

    return IMAGE.sub(address, source(cell))


def require_images(markdown: str) -> None:
    if lost := IMAGE.search(re.sub(r"(?s)(`+).+?\1", "", markdown)):
        raise CommandError(f"the sheet needs the image {lost[2]}, which is not beside its chapter")


def _split(markdown: str, index: int) -> Iterator[Passage]:
    """The paragraphs and the outermost folds of a text."""
    position = 0
    for fold in [*folds(markdown), None]:
        if fold and fold.start < position:
            continue
        before = markdown[position : fold.start if fold else None]
        for paragraph in PARAGRAPH.findall(re.sub(r"(?m)^(##+ .*)\n(?=\S)", r"\1\n\n", before)):
            if paragraph.strip():
                yield Passage(Kind.TEXT, paragraph.strip("\n"), index)
        if fold:
            kind = Kind.ANSWER if ANSWER.match(fold.title) else Kind.FOLD
            yield Passage(kind, fold.content, index, fold.title)
            position = fold.end


def _of_output(output: dict[str, Any], index: int) -> Iterator[Passage]:
    data, metadata = output.get("data", {}), output.get("metadata", {})
    plain = text_of(output.get("text") or data.get("text/plain")).rstrip()
    if "image/png" in data:
        caption = html.escape(metadata.get("image/png", {}).get("alt", "")).replace("$", "&#36;")
        address = f"data:image/png;base64,{''.join(text_of(data['image/png']).split())}"
        image = f'<img src="{address}" alt="{caption}" width="480">'
        yield Passage(Kind.FIGURE, f"<figure>{image}<figcaption>{caption}</figcaption></figure>", index)
    elif metadata.get("mc_course", {}).get("prediction"):
        yield Passage(Kind.ASIDE, plain.replace("\n  ", " &emsp;"), index)
    elif "text/markdown" in data:
        yield Passage(Kind.CODE, text_of(data["text/markdown"]), index)
    elif plain:
        yield Passage(Kind.CODE, f"```text\n{plain}\n```", index)


def _of_code(cell: Cell, index: int) -> Iterator[Passage]:
    code = source(cell).strip()
    if has_tag(cell, "exercise") and exercise_of(cell):
        yield Passage(Kind.STUB, code, index)
    elif is_answer(cell):
        results = [
            passage.text for output in cell.get("outputs", []) for passage in _of_output(output, index)
        ]
        yield Passage(Kind.ANSWER, "\n\n".join([f"```python\n{code}\n```", *results]), index, "Solution")
    elif not exercise_of(cell):
        only_imports = all(is_import(line) for line in code.split("\n") if line)
        if not (is_folded(cell) or only_imports or DRAWING.search(code)):
            yield Passage(Kind.CODE, f"```python\n{code}\n```", index)
        for output in cell.get("outputs", []):
            if not verdict_of(output):
                yield from _of_output(output, index)


def _of_text(markdown: str, index: int) -> list[Passage]:
    """A statement runs on to the end of its cell, or to a heading, a fold, an aside or another statement."""
    found: list[Passage] = []
    for passage in _split(markdown, index):
        last = found[-1] if found else Passage(Kind.HEADING, "", index)
        if passage.kind is Kind.FOLD and last.kind is Kind.STATEMENT and HINT.match(passage.title):
            last.text += f"\n\n*{passage.title.rstrip('.:')}.* {without_folds(passage.text)}"
            continue
        if passage.kind is Kind.TEXT:
            if passage.text.startswith("#"):
                passage.kind = Kind.HEADING
            elif STATEMENT.match(passage.text):
                passage.kind = Kind.STATEMENT
            elif ASIDE.match(passage.text):
                passage.kind = Kind.ASIDE
            elif last.kind is Kind.STATEMENT or (last.kind is Kind.ASIDE and LIST.match(passage.text)):
                last.text += f"\n\n{passage.text}"
                continue
        found.append(passage)
    return found


def without_folds(markdown: str) -> str:
    """The text without the folds inside it, any of which may be an answer."""
    while fold := next(folds(markdown), None):
        markdown = markdown[: fold.start] + markdown[fold.end :]
    return markdown


def passages(cells: list[Cell], folder: Path) -> list[Passage]:
    found: list[Passage] = []
    for index, cell in enumerate(cells):
        if is_code(cell):
            found += _of_code(cell, index)
        elif is_answer(cell):
            found.append(Passage(Kind.ANSWER, embedded(cell, folder), index, "Solution"))
        elif cell.get("cell_type") == "markdown":
            found += _of_text(embedded(cell, folder), index)
    section = ""
    for passage in found:
        if passage.text.startswith("## ") and passage.kind is Kind.HEADING:
            section = passage.text.removeprefix("## ").removesuffix(OPTIONAL)
        passage.section = section
    return found
