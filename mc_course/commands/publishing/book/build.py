"""``mc-course book FOLDER``: the chapters as a static site, from their stored outputs."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from mc_course import __version__
from mc_course.commands import CommandError, folders, require_extra
from mc_course.commands.cells import source
from mc_course.commands.publishing.book import runtime
from mc_course.commands.publishing.book.corrections import add_corrections
from mc_course.commands.publishing.book.finishing import finish
from mc_course.commands.publishing.book.glossary import Glossary
from mc_course.commands.publishing.book.live import build_live, require_jupyterlite
from mc_course.commands.publishing.book.publish import publish
from mc_course.commands.publishing.book.solutions import name_unknown_folds, without_solutions
from mc_course.commands.verdicts import DamagedNotebook, read_notebook
from mc_course.saving import keep_pictures

TITLE = "Monte Carlo methods"
WEB = folders.PACKAGE / "web/book"
STATIC = "book.css", "explorer.css", "explorer.js", "formulae.js", "search.js"
SPHINX_SETTINGS = {
    "project": TITLE,
    "release": __version__,
    "language": "en",
    "extensions": [
        "mc_course.commands.publishing.book.docstrings",
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.githubpages",
        "sphinx.ext.autosummary",
        "sphinx.ext.mathjax",
        "sphinx.ext.napoleon",
        "sphinx.ext.viewcode",
        "sphinx-mathjax-offline",
    ],
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "myst_enable_extensions": ["amsmath", "dollarmath"],
    # As in Jupyter, $$...$$ is a displayed formula wherever it stands in a paragraph.
    "myst_disable_syntax": ["math_block"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 4,
    "suppress_warnings": ["myst.header"],
    "default_role": "literal",
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",
    "autosummary_generate": False,
    "napoleon_use_ivar": True,
    "napoleon_use_rtype": False,
    "html_theme": "sphinx_book_theme",
    "html_title": TITLE,
    "html_theme_options": {
        "use_download_button": False,
        "footer_content_items": [],
        "navbar_persistent": [],
        "back_to_top_button": False,  # On a phone it covers a slider.
    },
    "html_static_path": ["static"],
    "html_css_files": ["book.css", "explorer.css"],
    "html_js_files": ["explorer.js"],
    "html_context": {"default_mode": "auto"},
    "html_use_index": False,
    "html_copy_source": False,
}


def read_chapters(given: str | None, solutions: bool) -> dict[Path, dict[str, Any]]:
    """The chapters as they will be published. Any other notebook in their folder is named."""
    checkout = folders.enclosing_checkout()
    paths = folders.chosen_chapters(given, checkout / "notebooks" if checkout else None)
    print(f"Building the book from {paths[0].parent} ...", flush=True)
    if others := sorted(path.name for path in paths[0].parent.glob("*.ipynb") if path not in paths):
        print(f"Left out: {', '.join(others)}.")
        print("A chapter's name is two digits, then letters, digits and underscores: 20_homework_1.ipynb.")
    chapters = {}
    for path in paths:
        try:
            notebook = keep_pictures(read_notebook(path))
        except DamagedNotebook as reason:
            raise CommandError(f"{path} is damaged: {reason}. Try mc-course restore.") from reason
        notebook["cells"] = [_unlinked(cell, {path.name for path in paths}) for cell in notebook["cells"]]
        chapters[path] = notebook if solutions else without_solutions(notebook)
        if not solutions:
            name_unknown_folds(path.name, chapters[path])
    return chapters


def _unlinked(cell: dict[str, Any], present: set[str]) -> dict[str, Any]:
    """The cell, with its links to chapters that are not in the book turned into plain text."""
    text = "".join(cell.get("source", ""))
    plain = re.sub(
        r"\[([^\[\]]*)\]\((\d\d_\w+\.ipynb)[^)]*\)", lambda m: m[0] if m[2] in present else m[1], text
    )
    return cell | {"source": plain} if cell.get("cell_type") == "markdown" and plain != text else cell


def write_sources(
    chapters: dict[Path, dict[str, Any]], scratch: Path, solutions: bool, live: bool, explorers: bool
) -> None:
    """Write Sphinx's sources into the folder "source", and frames and pictures straight into "site"."""
    # These load SciPy and matplotlib, which a mistake in the arguments should not have to wait for.
    from mc_course.commands.publishing.book import front, pages
    from mc_course.commands.publishing.explorers import frames
    from mc_course.commands.publishing.explorers.element import elements

    glossary, site = Glossary(), scratch / "site"
    marked = {path: glossary.marked(path, notebook) for path, notebook in chapters.items()}
    cells = {path: notebook["cells"] for path, notebook in chapters.items()}
    shelves = {path: frames.shelves(path, cells[path]) if explorers else {} for path in chapters}
    if explorers:
        frames.draw(cells, shelves)
        print("Writing the pages ...", flush=True)

    files, opening = {}, None
    for number, (path, notebook) in enumerate(marked.items()):
        live_file = path.name if live else None
        for index, shelf in shelves[path].items():
            moving = elements(shelf, site, f"_frames/{path.stem}")
            notebook["cells"][index] = pages.with_explorers(notebook["cells"][index], moving, live_file)
            if number == 0 and "prediction" not in source(cells[path][index]):
                opening = opening or next(iter(moving.values()), None)
        files[path.name] = json.dumps(pages.chapter_page(notebook, solutions, live_file))
    files |= {
        "conf.py": "".join(f"{name} = {value!r}\n" for name, value in SPHINX_SETTINGS.items()),
        "index.md": front.front_page(TITLE, chapters, site, opening, live),
        "terms.md": glossary.index_page(),
        "notation.md": glossary.notation_page(),
        **{f"static/{name}": (WEB / name).read_text(encoding="utf-8") for name in STATIC},
        **pages.reference_pages(),
    }
    for name, text in files.items():
        (scratch / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / "source" / name).write_text(text, encoding="utf-8")


def build_book(
    given: str, notebooks: str | None, solutions: bool, live: bool, pyodide: str | None, explorers: bool
) -> None:
    if pyodide is not None and not live:
        raise CommandError("--pyodide goes with --live")
    if live:
        require_jupyterlite()
    require_extra("book", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")
    folder = Path(given).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise CommandError(f"FOLDER must be a folder, and {folder} is a file")
    python = [] if pyodide is None else runtime.pyodide_files(Path(pyodide).expanduser())
    chapters = read_chapters(notebooks, solutions)

    with tempfile.TemporaryDirectory() as scratch:
        write_sources(chapters, Path(scratch), solutions, live, explorers)
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-d", "doctrees", "source", "site"]
        if subprocess.run(sphinx, cwd=scratch).returncode:
            raise CommandError(f"Sphinx failed, as it says above. Nothing was written to {folder}")
        finish(Path(scratch, "site"), [path.stem for path in chapters])
        if live:
            build_live(chapters, python, Path(scratch, "lite"), Path(scratch, "site", "live"))
            add_corrections(Path(scratch, "site", "live", "course"), chapters, solutions)
        publish(Path(scratch, "site"), folder)
    print(f"Open {folder / 'index.html'}")
    if live:
        print(
            f'Live chapters need a web server. To try them: python -m http.server -b localhost -d "{folder}"'
        )
