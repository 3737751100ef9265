"""Finding an exercise by name. A chapter's module is imported only when one of its exercises is asked for."""

import difflib
import importlib
import itertools
import re
from pathlib import Path
from typing import TYPE_CHECKING

from .._inputs import refusal

if TYPE_CHECKING:
    from ..checker.exercise import Exercise

_DEFINED: dict[str, "Exercise"] = {}


def declarations() -> list[tuple[str, int]]:
    """The name and chapter of every ``@define.kind("name", ...)`` in the course, read without importing."""
    return [
        (name, int(path.stem[-2:]))
        for path in sorted(Path(__file__).parent.glob("chapter_[0-9][0-9].py"))
        for name in re.findall(r'^@define\.\w+\(\s*"([^"]+)"', path.read_text(encoding="utf-8"), re.M)
    ]


def catalogue() -> dict[str, int]:
    """The course's exercises in order, each with the number of its chapter.

    Examples
    --------
    >>> catalogue()["box_muller"]
    4
    """
    return dict(declarations())


def register(exercise: "Exercise") -> None:
    """Add an exercise, or replace one of the same name that is not the course's."""
    ours = (exercise.solution.__module__ or "").startswith(f"{__package__}.chapter_")
    if not ours and exercise.name in catalogue():
        raise ValueError(refusal("name", exercise.name, "a name that no exercise of the course has"))
    _DEFINED[exercise.name] = exercise


def numbers() -> dict[str, str]:
    """The name of each exercise, by the number that it has in its chapter.

    Examples
    --------
    >>> numbers()["0.1"]
    'die'
    """
    chapters = itertools.groupby(declarations(), key=lambda declared: declared[1])
    return {f"{chapter}.{i}": name for chapter, group in chapters for i, (name, _) in enumerate(group, 1)}


def number_of(name: str) -> str:
    """The number of an exercise of the course, such as "4.3"; nothing for a teacher's own."""
    return next((number for number, named in numbers().items() if named == name), "")


def find(name: str) -> "Exercise":
    """The exercise of this name, or of this number."""
    if not isinstance(name, str):
        raise TypeError(refusal("name", name, 'the name of an exercise in quotes, such as "box_muller"'))
    if number := re.fullmatch(r"(?:exercise )?0?(\d+\.\d+)\.?", name.strip().lower()):
        if number[1] not in numbers():
            raise ValueError(refusal("name", name, 'the name of an exercise, or its number, such as "4.3"'))
        name = numbers()[number[1]]
    if name not in _DEFINED and name in (chapters := catalogue()):
        importlib.import_module(f"{__package__}.chapter_{chapters[name]:02}")
    if name not in _DEFINED:
        nearest = difflib.get_close_matches(name.lower(), {*catalogue(), *_DEFINED}, n=1, cutoff=0)
        raise ValueError(f"{refusal('name', name, 'the name of an exercise')}. Did you mean {nearest[0]!r}?")
    return _DEFINED[name]
