"""What a correction changes: in the course's text, and for the names that the student's code uses."""

import re
from collections.abc import Iterator

from mc_course.commands.cells import Cell, is_code, names, source, statements
from mc_course.commands.editions import Notebook
from mc_course.commands.sections import sections

PROBLEM = re.compile(r"\*\*((?:Exercise|Question) \d+\.\d+)")
IMPORTED = "import"  # A module means the same, whichever line imports it.


def _needs(cell: Cell) -> set[str]:
    """The names that a cell takes from those above it, P among them if it says ``P = P @ P``."""
    bound, read = names(source(cell)) if is_code(cell) else (set(), set())
    updated = re.findall(r"(?m)^(\w+) *(?:[-+*/@]=|=.*\b\1\b)", source(cell)) if bound else []
    return (read - bound) | set(updated)


def _builds(code: str) -> set[str]:
    """The names that the code binds, or may alter, as ``P[0, 1] = 1``, ``P.sort()`` and ``fill(P)`` do."""
    bound, read = names(code)
    altered = re.findall(r"(?m)^ *(\w+)[\[.]", code) + re.findall(r"(?m)^(?!print|mc\.)[\w.]+\((\w+)", code)
    return bound | (read & set(altered))


def still_needed(mine: list[Cell], written: set[int], new: list[Cell]) -> set[int]:
    """The course's old cells that build a name which the new text lacks, and the `written` cells use."""
    offered = {name for cell in filter(is_code, new) for name in names(source(cell))[0]}
    needed, wanted = set(), set[str]()
    for k, cell in reversed(list(enumerate(mine))):
        if is_code(cell) and (k in written or wanted & _builds(source(cell))):
            needed.add(k)
            wanted = (wanted - names(source(cell))[0]) | (_needs(cell) - offered)
    return needed - written


def _meanings(cells: list[Cell]) -> Iterator[tuple[Cell, dict[str, str]]]:
    """Each cell, with the code above it that built each name that it needs."""
    built: dict[str, str] = {}
    for cell in cells:
        yield cell, {name: built.get(name, "") for name in _needs(cell)}
        for statement in statements([cell]):
            imports = statement.startswith(("import ", "from "))
            built |= dict.fromkeys(names(statement)[0], IMPORTED if imports else "")
            for name in _builds(statement):
                if built.get(name, IMPORTED) != IMPORTED:
                    built[name] += statement


def cautions(own: Notebook, new: Notebook, merged: Notebook) -> Iterator[str]:
    """A line for each of the student's cells that uses a name whose definition is not what it was."""
    was = {source(cell): meaning for cell, meaning in _meanings(own["cells"])}
    course = set(map(source, new["cells"]))
    for cell, meaning in _meanings(merged["cells"]):
        old = {} if source(cell) in course else was.get(source(cell), {})
        if changed := sorted(name for name in old if old[name] not in ("", meaning.get(name))):
            lines = source(cell).strip().split("\n")
            first = next((line for line in lines if re.match(r"[\w#]", line)), lines[0])  # No decorator.
            start = first if len(first) <= 50 else f"{first[:49]}…"
            yield f'Check your cell "{start}": the course has changed {", ".join(changed)}.'


def _by_section(notebook: Notebook) -> dict[str, str]:
    return {
        section.number or section.heading or "the opening": "\n".join(map(source, section.cells))
        for section in sections(notebook["cells"])
    }


def news(base: Notebook, new: Notebook) -> str:
    """Which sections of the course differ, and which sections, exercises and questions are new."""
    before, after = _by_section(base), _by_section(new)
    was, now = (PROBLEM.findall("\n".join(texts.values())) for texts in (before, after))
    changed = [title for title, text in after.items() if before.get(title, text) != text]
    added = [title for title in after if title not in before]
    added += [problem for problem in now if problem not in was]
    parts = {"Changed": changed, "New": added if base["cells"] else []}
    return " ".join(f"{label}: {', '.join(items)}." for label, items in parts.items() if items)
