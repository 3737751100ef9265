"""``mc-course handout ITEM... --output FILE``: a sheet of problems, or a folder of some chapters."""

import json
from collections import Counter
from pathlib import Path

from mc_course.commands import CommandError, folders, own_code, versions
from mc_course.commands.cells import is_code, new_cell, source, with_distinct_ids
from mc_course.commands.classroom.handout.assignment import BLANK, marking_script
from mc_course.commands.classroom.handout.own_exercises import own_code_of
from mc_course.commands.classroom.handout.page import page
from mc_course.commands.classroom.handout.problems import pick, read_cells, read_problems
from mc_course.commands.classroom.handout.sheet import Sheet
from mc_course.commands.own_data import Data
from mc_course.commands.verdicts import is_blank

KERNEL = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}


def _hand_out_chapters(wanted: list[str], folder: Path, chapters: list[Path], edited: bool) -> None:
    """Copy whole chapters, with their modules and data, and list them so that no other is copied in."""
    by_name = {path.name: path for path in chapters}
    copied = {(name := folders.choose_chapter(w, by_name)): by_name[name].read_bytes() for w in wanted}
    cells = [cell for name in copied if edited for cell in read_cells(by_name[name])]
    modules = own_code.modules(cells, chapters[0].parent)
    code = [*(source(cell) for cell in cells if is_code(cell)), *map(own_code.read_module, modules.values())]
    data = Data(chapters[0].parent)
    data.add("\n".join(code), "\n".join(source(cell) for cell in cells if not is_code(cell)))
    folder.mkdir(parents=True, exist_ok=True)
    beside = {file: module.read_bytes() for file, module in modules.items()} | data.files
    for name, content in (copied | beside).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        # If a teacher's version were kept as the clean text, `update` would drop the teacher's changes.
        folders.write_new(folder / name, content if edited else versions.issue(folder, name, content))
        if edited and (folder / name).read_bytes() != content:
            print(f"{folder / name} differs from yours, and was kept: delete it to get a new copy.")
    listed = "".join(f"{path.name}\n" for path in folders.chapters(folder))
    versions.replace(
        folder / folders.LIST, f"# mc-course copies only these chapters here.\n{listed}".encode()
    )
    print(f"{folder} holds {len(listed.split())} of the chapters. {folders.LIST} keeps the others out.")
    if beside:
        print(f"It also holds {', '.join(beside)}, with any solutions that are in them.")
    data.warn("The folder")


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
    for problem in problems:
        if problem.name and not is_blank(problem.stub) and not BLANK.search(problem.stub):
            print(f"{problem.label} has an answer written in its cell, and the sheet shows it.")
    if used := [file for file in [*own.carried, *own.data.files] if not file.startswith("exercises_")]:
        print(f"It {'uses, and cannot carry,' if sheet.on_paper else 'carries'} {', '.join(used)}.")
    if script:
        script.parent.mkdir(parents=True, exist_ok=True)
        versions.replace(script, own.marking_script().encode())
        print(f"Wrote {script}, which marks {', '.join(own.homes)}. Keep it from your students.")
    own.data.warn("The sheet")
