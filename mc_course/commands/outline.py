"""What the JupyterLab extension is told of a course: its outline, and the code that may run unasked."""

import re
from typing import Any

from mc_course.commands import versions
from mc_course.commands.cells import exercise_of, is_code, source
from mc_course.exercises.registry import numbers

# A row of the table of contents in the first chapter. Its first column is empty unless a Part starts there.
ROW = re.compile(r"(?m)^\|\s*(?:\*\*(?P<part>[^|]+)\*\*)?\s*\|\s*(?:\[[^|]*\]\((?P<file>\d\d_\w+\.ipynb)\))?")


def _text(notebook: dict[str, Any]) -> str:
    return "\n".join(source(cell) for cell in notebook["cells"] if not is_code(cell))


def parts(first: dict[str, Any]) -> dict[str, str]:
    """The Part of each chapter that the first one lists, by the name of its file."""
    part_of: dict[str, str] = {}
    part = ""
    for row in ROW.finditer(_text(first)):
        part = row["part"] or part
        if part and row["file"]:
            part_of.setdefault(row["file"], part)
    return part_of


def code_of(name: str, notebook: dict[str, Any]) -> list[str]:
    """The code of a chapter, and what the same cells held in each release: older copies still have that."""
    ids = {cell.get("id") for cell in notebook["cells"]}
    earlier = [
        cell for edition in versions.released(name) for cell in edition["cells"] if cell.get("id") in ids
    ]
    return list(dict.fromkeys(source(cell) for cell in [*notebook["cells"], *earlier] if is_code(cell)))


def outline(notebooks: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """The title, Part and exercises of each chapter. They are given by the names of their files."""
    part_of = parts(notebooks[min(notebooks)]) if notebooks else {}
    names = numbers()
    chapters: list[dict[str, Any]] = []
    for name, notebook in sorted(notebooks.items()):
        heading = re.search(r"(?m)^# (.+)", _text(notebook))
        exercises = filter(None, map(exercise_of, notebook["cells"]))
        chapters.append(
            {
                "name": name,
                "title": heading[1].strip() if heading else name.removesuffix(".ipynb"),
                "part": part_of.get(name, "More chapters" if part_of and chapters else ""),
                "exercises": [names.get(exercise, exercise) for exercise in exercises],
            }
        )
    return {"chapters": chapters, "numbers": names}
