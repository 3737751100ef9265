"""What the book's search reads: the passages of the finished pages. web/book/search.js does the searching."""

import re
from collections.abc import Iterator
from typing import Any

from bs4 import BeautifulSoup, Tag

HEADINGS = "h1", "h2", "h3", "h4"
PASSAGES = [*HEADINGS, "p", "tr", "pre", "dt"]
MINOR = 0.4  # The weight of code, of what is folded, and of the API reference's prose.
REFERENCE = 0.75  # That of a function's name: the chapter on a method comes before it.


def _text(element: Tag) -> str:
    """Its words on one line, with every formula set inline."""
    text = "".join(
        " " if part.name in ("td", "th") else str(part) if part.name is None else ""  # type: ignore[attr-defined]
        for part in element.descendants
    )
    text = re.sub(r"(?s)(?<!\\)\\\[(.*?)(?<!\\)\\\]", r"\\(\1\\)", text)
    return " ".join(text.split()).removesuffix("#").removesuffix("[source]")


def passages(page: BeautifulSoup, address: str) -> Iterator[dict[str, Any]]:
    """The paragraphs, headings and code of a page. Those that lack an anchor are given one."""
    title = place = ""
    for number, element in enumerate(page.select(", ".join(f"article {name}" for name in PASSAGES))):
        # A prediction's answer is not to be given away, and a row of a table is one passage.
        if element.find_parent(["tr", "summary"]) or element.find_parent(class_="cell_output"):
            continue
        text, names = _text(element), [_text(bold) for bold in element.find_all("strong")]
        if element.name == "pre" and "predict(" in text:
            continue
        following = element.find_next_sibling()
        if element.name == "p" and following and "math" in following.get_attribute_list("class"):
            text += f" {_text(following)}"  # The displayed formula that ends its sentence.
        minor = element.name == "pre" or element.find_parent(["details", "dd"])
        if element.name in HEADINGS:
            title = text if element.name == "h1" else title
            place = text if element.name == "h1" else f"{title} › {text}"
            names = [text, *re.findall(r"^[\d.]+", text), re.sub(r"^[\d.]+ | \(optional\)$", "", text)]
        elif element.name == "dt":
            if not element.get("id"):
                continue
            place = str(element["id"])
            names = [place, place.replace("mc_course.", "mc."), place.rpartition(".")[2]]
        if text:
            anchor = element.attrs.setdefault("id", f"passage-{number}")
            weight = MINOR if minor else REFERENCE if element.name == "dt" else 1
            yield {
                "address": f"{address}#{anchor}",
                "place": place,
                "text": text,
                "names": names,
                "weight": weight,
            }
