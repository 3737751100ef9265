"""Taking exercises out of their chapters, with the text and the code that they need."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mc_course.commands import CommandError, folders
from mc_course.commands.cells import (
    Cell,
    definitions,
    exercise_of,
    has_tag,
    is_code,
    names,
    source,
    statements,
)
from mc_course.commands.verdicts import DamagedNotebook, read_notebook

STATEMENT = re.compile(r"\*\*Exercise (\d+\.\d+)")
ASIDE = re.compile(r"\*\*(Try|Notice|Question|Exercise|Pause)|Run All ends|←")


@dataclass
class Item:
    """One exercise. `stub` is its position among the `cells` of its chapter."""

    name: str
    number: str
    statement: str
    cells: list[Cell]
    stub: int

    def set_up(self) -> str:
        """The chapter's first code."""
        first = next(cell for cell in self.cells if is_code(cell))
        return "" if exercise_of(first) else source(first)

    def code(self) -> str:
        """The chapter's definitions that the stub uses, or that the statement names."""
        bound, read = names(source(self.cells[self.stub]))
        named = set(re.findall(r"`(\w+)[`(]", self.statement)) - set(
            re.findall(r"\w+", source(self.cells[self.stub]))
        )
        earlier = [cell for cell in self.cells[: self.stub] if not exercise_of(cell)]
        named &= {
            name
            for text in statements(earlier)
            if re.match("def |[A-Z_]+ =", text)
            for name in names(text)[0]
        }
        return "\n\n\n".join(definitions((read - bound) | named, earlier, names(self.set_up())[0]))

    def background(self) -> Iterator[str]:
        """The paragraphs of its section before it, and of the sections and exercises that it cites."""
        cited = set(re.findall(r"(?i)(section|exercise) (\d+\.\d+)", self.statement.lower()))
        sections: list[list[str]] = [[""]]
        for cell in self.cells[: self.stub]:
            if is_code(cell):
                if not re.search(r"\bmc\.(check|explore|picture|predict)\b|^# \w+: ", source(cell)):
                    sections[-1].append(f"```python\n{source(cell)}\n```")
                continue
            text = re.sub(r"(?s)<details>.*</details>", "", source(cell))
            aside = False
            for paragraph in filter(str.strip, text.split("\n\n")):
                sections += [[]] if paragraph.startswith("## ") else []
                aside = not paragraph.startswith("#") and (aside or bool(ASIDE.match(paragraph)))
                other = STATEMENT.match(paragraph)
                if other and other[1] != self.number and ("exercise", other[1]) in cited:
                    yield paragraph
                sections[-1] += [] if aside else [paragraph]
        for section in sections[1:]:
            if len(section) > 1 and (section is sections[-1] or ("section", section[0].split()[1]) in cited):
                yield from (re.sub(r"^##+ (.*)", r"**\1**", paragraph) for paragraph in section)


def items_of(chapter: Path) -> list[Item]:
    try:
        cells = read_notebook(chapter)["cells"]
    except DamagedNotebook as reason:
        raise CommandError(f"{chapter} is damaged: {reason}") from None
    found, start = [], 0
    for i, cell in enumerate(cells):
        if has_tag(cell, "exercise") and (name := exercise_of(cell)):
            texts = [source(c) for c in cells[start:i] if not is_code(c)] or [""]
            heads = list(STATEMENT.finditer(text := "\n\n".join(texts)))
            number, statement = (heads[-1][1], text[heads[-1].start() :]) if heads else ("", texts[-1])
            found.append(Item(name, number, statement, cells, i))
            start = i
    return found


def chosen(wanted: list[str], chapters: list[Path]) -> list[Item]:
    """The exercises of these names or numbers, or of these chapters, each once."""
    every = {path.name: items_of(path) for path in chapters}
    found: dict[str, Item] = {}
    for word in wanted:
        named = [item for items in every.values() for item in items if word in (item.name, item.number)]
        if not named and re.fullmatch(r"\d+\.\d+", word):
            raise CommandError(f"there is no exercise {word}")
        try:
            found |= {item.name: item for item in named or every[folders.choose_chapter(word, every)]}
        except CommandError as error:
            raise CommandError(f"no exercise has the name {word!r}, and {error}") from None
    if not found:
        raise CommandError(f"there is no cell tagged 'exercise' in {', '.join(wanted)}")
    return list(found.values())
