"""``mc-course handout ITEM... --output FILE``: a sheet of exercises, or a folder of some chapters."""

import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import mc_course as mc
from mc_course.commands import CommandError, folders, versions
from mc_course.commands.cells import Cell, new_cell, source, statements, with_distinct_ids
from mc_course.commands.classroom.handout.page import page
from mc_course.commands.classroom.handout.sheet import Item, chosen
from mc_course.exercises.registry import catalogue, find

BLANK = re.compile(r"^    (# your code here\n    \.\.\.|\.\.\.|raise NotImplementedError.*)$", re.M)
CALL = re.compile(r"""^mc\.check\(\s*["']\w+["'],\s*(\w+),?\s*\)""", re.M)
KERNEL = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}


def _graded(text: str, grade_id: str, **role: bool | int) -> Cell:
    marks = {"schema_version": 3, "grade_id": grade_id, "grade": False, "solution": False, "locked": False}
    return new_cell("code", text, nbgrader=marks | role)


def _assignment(item: Item, solution: str, points: int) -> list[Cell]:
    """An answer cell, whose blank nbgrader clears, and a locked cell that marks it."""
    stub = source(item.cells[item.stub])
    if not (call := CALL.search(stub)) or not BLANK.search(stub):
        raise CommandError(f"--nbgrader needs {item.name} to be a function whose body is ..., then mc.check")
    body = "raise NotImplementedError"
    if solution:
        arguments = re.findall(rf"def {call[1]}\((.*?)\):", stub, re.S)[0]
        body = f"{solution}\nreturn {find(item.name).solution.__name__}({arguments})"
    region = textwrap.indent(f"### BEGIN SOLUTION\n{body}\n### END SOLUTION", "    ")
    test = (
        f'verdict = mc.check("{item.name}", {call[1]}, rng=1, strict=True)\n'
        "display(verdict)\nassert verdict.passed, verdict.message"
    )
    return [
        _graded(BLANK.sub(lambda _: region, stub[: call.start()].rstrip(), 1), item.name, solution=True),
        _graded(test, f"check_{item.name}", grade=True, locked=True, points=points),
    ]


def _cells(items: list[Item], solutions: bool, points: int | None) -> Iterator[Cell]:
    """The sheet. Background that an earlier exercise brought is not repeated."""
    seen: set[str] = set()
    set_up = dict.fromkeys(statements(new_cell("code", item.set_up()) for item in items))
    lines = {"rng" if line.startswith("rng =") else line: line for line in set_up}.values()
    yield new_cell("code", "\n".join(sorted(lines, key=lambda line: not line.startswith(("import", "from")))))
    for item in items:
        yield new_cell("markdown", f"## Exercise {item.number or item.name}")
        if background := [paragraph for paragraph in item.background() if paragraph not in seen]:
            yield new_cell(
                "markdown", "\n\n".join(["<details><summary>Background</summary>", *background, "</details>"])
            )
        if code := item.code():
            yield new_cell("code", code)
        seen |= set(background)
        worth = (
            ""
            if points is None
            else f"\n\n*{points} point{'s' * (points != 1)}. A ready-made routine earns none.*"
        )
        yield new_cell("markdown", item.statement + worth)
        solution = mc.solution(item.name) if solutions and item.name in catalogue() else ""
        if points is not None:
            yield from _assignment(item, solution, points)
            continue
        yield new_cell("code", source(item.cells[item.stub]), tags=["exercise"])
        yield from [new_cell("markdown", f"**Solution.**\n\n```python\n{solution}```")] if solution else []


def _hand_out_chapters(wanted: list[str], folder: Path, chapters: list[Path], edited: bool) -> None:
    """Copy whole chapters, and list them so that no other is copied in."""
    by_name = {path.name: path for path in chapters}
    copied = {(name := folders.choose_chapter(w, by_name)): by_name[name].read_bytes() for w in wanted}
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in copied.items():
        # If a teacher's version were kept as the clean text, `update` would drop the teacher's changes.
        folders.write_new(folder / name, content if edited else versions.issue(folder, name, content))
    listed = "".join(f"{path.name}\n" for path in folders.chapters(folder))
    versions.replace(
        folder / folders.LIST, f"# mc-course copies only these chapters here.\n{listed}".encode()
    )
    print(f"{folder} holds {len(listed.split())} of the chapters. {folders.LIST} keeps the others out.")


def handout(
    wanted: list[str], output: str, notebooks: str | None, solutions: bool, points: int | None
) -> None:
    """Write a sheet: an nbgrader assignment if each exercise has `points`."""
    path, chapters = Path(output).expanduser(), folders.chosen_chapters(notebooks, None)
    kind = "folder" if output.endswith(("/", "\\")) or path.is_dir() else path.suffix.lower()
    if kind not in (".ipynb", ".html", "folder"):
        raise CommandError(
            f"--output must end in .ipynb or .html, or in / for whole chapters, got {output!r}"
        )
    if (points is not None and kind != ".ipynb") or (solutions and kind == "folder"):
        raise CommandError(f"{'--solutions' if points is None else '--nbgrader'} does not go with {output}")
    if kind == "folder":
        return _hand_out_chapters(wanted, path, chapters, edited=notebooks is not None)
    items, title = chosen(wanted, chapters), path.stem.replace("_", " ")
    cells = [new_cell("markdown", f"# {title}"), *_cells(items, solutions, points)]
    for cell in cells:  # The sheet travels without the chapters.
        cell["source"] = re.sub(r"\[([^\[\]]*)\]\((\w+\.ipynb|#)[^)]*\)", r"\1", cell["source"])
    notebook = {"cells": with_distinct_ids(cells), "metadata": KERNEL, "nbformat": 4, "nbformat_minor": 5}
    text = (
        page(title, cells) if kind == ".html" else json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    if not folders.write_new(path, text.encode()):
        raise CommandError(
            f"{output} exists already, and may hold someone's work: delete it, or choose another name"
        )
    print(f"Wrote {output}, with {len(items)} exercise{'s' * (len(items) != 1)}.")
