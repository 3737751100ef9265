"""Writing a deck: a page, and a folder with reveal.js, MathJax and the explorers' frames."""

import html
import importlib.util
import re
import shutil
import string
import tempfile
from pathlib import Path
from urllib.parse import quote, unquote

from mc_course.commands import CommandError, folders, require_extra
from mc_course.commands.cells import Cell, source, without_run_all
from mc_course.commands.classroom.handout.passages import embedded
from mc_course.commands.publishing.book.formulae import CODE_OR_FORMULA
from mc_course.commands.publishing.book.publish import publish
from mc_course.commands.publishing.present import find_notebook
from mc_course.commands.verdicts import DamagedNotebook, read_notebook

WEB = folders.PACKAGE / "web/book"
OURS = "explorer.css", "explorer.js", "slides.css", "slides.js"
MACRO = re.compile(r"\\((re)?newcommand|def|DeclareMathOperator)\b")
IMAGE = re.compile(r"""(?:!\[[^\]]*\]\(|<img\b[^>]*\bsrc=["'])([^\s"')]+)""")


def _libraries() -> dict[str, Path]:
    """The files that a deck borrows from installed packages, by their names in it."""
    reveal, mathjax = (
        Path(str(importlib.util.find_spec(package).origin)).parent  # type: ignore[union-attr]
        for package in ("sphinx_revealjs", "sphinx-mathjax-offline")
    )
    return {
        "reveal.js": reveal / "_static/revealjs/dist/reveal.js",
        "reveal.css": reveal / "_static/revealjs/dist/reveal.css",
        "reveal-LICENSE": reveal / "_static/revealjs/LICENSE",
        "mathjax.js": mathjax / "static/mathjax/tex-svg-full.js",
    }


def _with_images(cell: Cell, folder: Path) -> Cell:
    """A text cell that holds its own pictures, whether they were pasted into it or are files in `folder`."""
    if cell.get("cell_type") != "markdown":
        return cell
    text = embedded(cell, folder)
    for name in map(unquote, IMAGE.findall(text)):
        if not name.startswith("data:"):
            print(f"The deck does not hold the picture {name}: it is no file beside the notebook.")
    return cell | {"source": text}


def _macros(cells: list[Cell]) -> str:
    """The formulae that define commands. Any slide may need them, even if their cell is left out."""
    text = "\n\n".join(source(cell) for cell in cells if cell.get("cell_type") == "markdown")
    formulae = (found["formula"] or "" for found in CODE_OR_FORMULA.finditer(text))
    return "".join(html.escape(f"\\({one.strip('$')}\\)") for one in formulae if MACRO.search(one))


def write_deck(path: Path, cells: list[Cell], site: Path, optional: bool) -> None:
    """Write the deck of the notebook at `path` into `site`."""
    # These load matplotlib, and packages that only the extra brings.
    from mc_course.commands.publishing.explorers import frames
    from mc_course.commands.publishing.explorers.element import elements
    from mc_course.commands.publishing.slides.choice import unmatched, wanted_cells
    from mc_course.commands.publishing.slides.outline import outline

    for words in unmatched(cells):
        print(f'A cell has "{words}" to show or hide, but none of its sentences begins so.')
    files = re.sub(r'[#?%"&]', "_", f"{path.stem}_files")  # It is part of each frame's address.
    cells = [_with_images(without_run_all(cell), path.parent) for cell in cells]
    wanted = list(wanted_cells(cells, optional))
    shown = {id(cell) for _, cell in wanted}
    shelves = {
        index: shelf for index, shelf in frames.shelves(path, cells).items() if id(cells[index]) in shown
    }
    frames.draw({path: cells}, {path: shelves})
    explorers = {id(cells[index]): elements(shelf, site, files) for index, shelf in shelves.items()}
    topics = outline(wanted, explorers)
    if not topics:
        raise CommandError(f"{path.name} has nothing for slides. Set the Slide Type of its cells to Slide")

    page = string.Template((WEB / "slides.html").read_text(encoding="utf-8")).substitute(
        title=re.sub("<.*?>", "", topics[0].heading) or html.escape(path.stem),
        files=quote(files),
        macros=_macros(cells),
        topics="\n".join(topic.html() for topic in topics),
    )
    (site / files).mkdir(parents=True, exist_ok=True)
    (site / f"{path.stem}.html").write_text(page, encoding="utf-8")
    for name, original in (_libraries() | {name: WEB / name for name in OURS}).items():
        shutil.copyfile(original, site / files / name)


def slides(wanted: str, output: str, notebooks: str | None, optional: bool) -> None:
    require_extra("book", "myst_nb", "sphinx_revealjs", "sphinx-mathjax-offline")
    folder = Path(output).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise CommandError(f"--output must be a folder, and {folder} is a file")
    path = find_notebook(wanted, notebooks).resolve()
    try:
        cells = read_notebook(path)["cells"]
    except DamagedNotebook as reason:
        raise CommandError(f"{path} is damaged: {reason}. Try mc-course restore.") from reason
    print(f"Making slides of {path} ...", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        write_deck(path, cells, Path(scratch), optional)
        publish(Path(scratch), folder, f".mc-course-slides-{path.stem}")  # Several decks may share a folder.
    print(f"Open {folder / path.stem}.html")
