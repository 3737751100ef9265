"""What the metadata of a problem's cell says about its sheet."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from mc_course.commands import CommandError
from mc_course.commands.classroom.handout.passages import Kind, Passage

QUOTABLE = Kind.TEXT, Kind.CODE, Kind.FIGURE, Kind.ASIDE, Kind.STATEMENT


@dataclass
class Listing:
    """`needs` and `background` quote passages to print, and `omit` quotes sentences to leave out.

    `notation` adds to the chapter's. An empty meaning says that the chapter's does not hold here.
    """

    needs: list[str] = field(default_factory=list)
    background: list[str] = field(default_factory=list)
    omit: list[str] = field(default_factory=list)
    notation: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, entry: Any, label: str) -> "Listing":
        if isinstance(entry, dict) and all(_is_valid(key, value) for key, value in entry.items()):
            return cls(**entry)
        raise CommandError(
            f'the metadata of {label} must be as in {{"needs": ["first words"], "background": [], '
            f'"omit": [], "notation": {{"x": "its meaning"}}}}, got {entry}'
        )

    def unwanted(self) -> re.Pattern[str]:
        """What is found in the sentences to omit, and in no other."""
        return re.compile("|".join(map(_words, self.omit)) or "(?!)")


def _is_valid(key: str, value: Any) -> bool:
    if key == "notation":
        return isinstance(value, dict) and all(isinstance(meaning, str) for meaning in value.values())
    is_list = key in ("needs", "background", "omit") and isinstance(value, list)
    return is_list and all(isinstance(words, str) and words.strip() for words in value)


def _words(text: str) -> str:
    """A pattern for these words, wherever the lines are broken."""
    return r"\s+".join(map(re.escape, text.split()))


def quoted(quotation: str, passages: Iterable[Passage]) -> tuple[Passage, str] | None:
    """The first passage that holds these words, and the part of it that is meant.

    A paragraph is taken from those words on or, for "first words … last words", up to the last.
    """
    first, _, last = map(_words, quotation.partition(" … "))
    pattern = re.compile(f"{first}.*?{last}" if last else f"{first}.*", re.S)
    for passage in passages:
        if passage.kind in QUOTABLE and (found := pattern.search(passage.text)):
            if passage.kind in (Kind.CODE, Kind.FIGURE):
                return passage, passage.text
            return passage, found[0][:1].upper() + found[0][1:] if found.start() else found[0]
    return None
