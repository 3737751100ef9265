"""Taking the answers out of a chapter, for ``mc-course book --no-solutions``."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from mc_course.commands import folders, own_code
from mc_course.commands.cells import Cell, is_code, names, source
from mc_course.commands.folds import ANSWER, HINT, PROOF, folds, is_answer
from mc_course.commands.verdicts import read_notebook


def without_answers(markdown: str) -> str:
    """The text without its folds of solutions, model answers and marking guides, and all that they hold.

    Examples
    --------
    >>> without_answers("Why? <details><summary>Solution</summary><details>So.</details></details>Next.")
    'Why? Next.'
    """
    while fold := next((fold for fold in folds(markdown) if ANSWER.match(fold.title)), None):
        markdown = markdown[: fold.start] + markdown[fold.end :]
    return markdown


def _read_later(cell: Cell, later: list[Cell]) -> bool:
    """Whether code below needs a name that this cell binds."""
    bound = names(source(cell))[0] if is_code(cell) else set()
    for other in later:
        if is_code(other) and not is_answer(other):
            rebound, read = names(source(other))
            if bound & (read - rebound):
                return True
            bound -= rebound
    return False


def _cells(cells: list[Cell]) -> Iterator[Cell]:
    for index, (cell, module) in enumerate(own_code.set_apart(cells)):
        if is_answer(cell):
            if module or _read_later(cell, cells[index + 1 :]):  # A live chapter must still run.
                yield own_code.packed_in_place(cells[: index + 1])
        elif is_code(cell):
            if module:
                yield own_code.packed(module)
            yield cell
        elif (text := without_answers(source(cell))).strip():
            yield cell | {"source": text}


def without_solutions(notebook: dict[str, Any]) -> dict[str, Any]:
    """The chapter with no answer in sight. Code that it cannot run without is packed, not dropped."""
    return notebook | {"cells": list(_cells(notebook["cells"]))}


def _titles(notebook: dict[str, Any]) -> list[str]:
    return [fold.title for cell in notebook["cells"] if not is_code(cell) for fold in folds(source(cell))]


@cache
def _titles_of_the_course(folder: Path) -> set[str]:
    return {title for path in folders.chapters(folder) for title in _titles(read_notebook(path))}


def name_unknown_folds(name: str, notebook: dict[str, Any]) -> None:
    """Tell the teacher of each fold that stays, unless it is a proof, a hint or one of the course's own."""
    for title in dict.fromkeys(_titles(notebook)):
        known = PROOF.match(title) or HINT.match(title)
        if not known and title not in _titles_of_the_course(folders.course_folder()):
            print(
                f"{name} keeps a fold of unknown kind, {repr(title) if title else 'with no title'}. "
                'If it is an answer, start its title with "Solution".'
            )
