"""``mc-course handout ITEM... --output FILE``: a sheet of problems, or a folder of some chapters."""

import json
from collections import Counter
from pathlib import Path

from mc_course.commands import CommandError, folders, own_code, versions
from mc_course.commands.cells import new_cell, with_distinct_ids
from mc_course.commands.classroom.handout.assignment import marking_script
from mc_course.commands.classroom.handout.own_exercises import own_code_of
from mc_course.commands.classroom.handout.page import page
from mc_course.commands.classroom.handout.problems import pick, read_cells, read_problems
from mc_course.commands.classroom.handout.sheet import Sheet

KERNEL = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}


def _hand_out_chapters(wanted: list[str], folder: Path, chapters: list[Path], edited: bool) -> None:
    """Copy whole chapters, with the modules that they import, and list them so that no other is copied in."""
    by_name = {path.name: path for path in chapters}
    copied = {(name := folders.choose_chapter(w, by_name)): by_name[name].read_bytes() for w in wanted}
    cells = [cell for name in copied if edited for cell in read_cells(by_name[name])]
    modules = own_code.modules(cells, chapters[0].parent)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in copied.items():
        # If a teacher's version were kept as the clean text, `update` would drop the teacher's changes.
        folders.write_new(folder / name, content if edited else versions.issue(folder, name, content))
    for file, module in modules.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        folders.write_new(folder / file, module.read_bytes())
    listed = "".join(f"{path.name}\n" for path in folders.chapters(folder))
    versions.replace(
        folder / folders.LIST, f"# mc-course copies only these chapters here.\n{listed}".encode()
    )
    print(f"{folder} holds {len(listed.split())} of the chapters. {folders.LIST} keeps the others out.")
    if modules:
        print(f"It also holds {', '.join(modules)}, with any solutions that they define.")


def _text(sheet: Sheet, title: str) -> str:
    cells = [new_cell("markdown", f"# {title}"), *sheet.cells()]
    if sheet.on_paper:
        return page(title, cells)
    notebook = {"cells": with_distinct_ids(cells), "metadata": KERNEL, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def handout(
    wanted: list[str],
    output: str,
    notebooks: str | None,
    solutions: bool,
    points: int | None,
    background: bool = True,
) -> None:
    """Write a sheet: an nbgrader assignment if each problem has `points`."""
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
    every = read_problems(chapters)
    problems = pick(wanted, every, [chapter.name for chapter in chapters])
    own = own_code_of(problems)
    script = marking_script(path) if points is not None and own.homes else None
    sheet = Sheet(problems, every, own, solutions, background, kind == ".html", points, script)
    text = _text(sheet, path.stem.replace("_", " "))
    path.parent.mkdir(parents=True, exist_ok=True)
    if not folders.write_new(path, text.encode()):
        raise CommandError(
            f"{output} exists already, and may hold someone's work: delete it, or choose another name"
        )
    counts = Counter("exercise" if problem.name else "Question" for problem in problems)
    listed = " and ".join(f"{count} {word}{'s' * (count != 1)}" for word, count in counts.items())
    print(f"Wrote {output}, with {listed}.")
    if script:
        script.parent.mkdir(parents=True, exist_ok=True)
        versions.replace(script, own.marking_script().encode())
        print(f"Wrote {script}, which marks {', '.join(own.homes)}. Keep it from your students.")
