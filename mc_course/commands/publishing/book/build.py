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
from mc_course.commands.publishing.book import runtime
from mc_course.commands.publishing.book.live import build_live, require_jupyterlite
from mc_course.commands.publishing.book.publish import publish
from mc_course.commands.publishing.book.solutions import without_solutions
from mc_course.commands.verdicts import DamagedNotebook, read_notebook
from mc_course.saving import keep_pictures

TITLE = "Monte Carlo methods"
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
    "html_theme_options": {"use_download_button": False, "footer_content_items": [], "navbar_persistent": []},
    "html_static_path": ["static"],
    "html_css_files": ["course.css"],
    "html_copy_source": False,
}
STYLE = """\
.cell_output img { height: auto !important; max-width: 100%; }
.bd-article details:not(.cell_output *) {
  margin: 1em 0; padding: 0.4em 0.8em; border-left: 3px solid var(--pst-color-border);
}
.cell_input pre { white-space: pre-wrap; }
.bd-article summary:not(.cell_output *) { cursor: pointer; font-weight: 600; }
.bd-article details summary:has(> small):not(.cell_output *) { font-weight: 400; }
.bd-article summary > small { margin-right: 0.5em; font-weight: 600; text-transform: uppercase; }
.cell_output .text_html:has(> .mc-result) { padding: 0 !important; background: none !important; }
"""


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
    return chapters


def _unlinked(cell: dict[str, Any], present: set[str]) -> dict[str, Any]:
    """The cell, with its links to chapters that are not in the book turned into plain text."""
    text = "".join(cell.get("source", ""))
    plain = re.sub(
        r"\[([^\[\]]*)\]\((\d\d_\w+\.ipynb)[^)]*\)", lambda m: m[0] if m[2] in present else m[1], text
    )
    return cell | {"source": plain} if cell.get("cell_type") == "markdown" and plain != text else cell


def write_sources(chapters: dict[Path, dict[str, Any]], source: Path, solutions: bool, live: bool) -> None:
    from mc_course.commands.publishing.book.pages import (  # loads SciPy
        chapter_page,
        front_page,
        reference_pages,
    )

    files = {
        "conf.py": "".join(f"{name} = {value!r}\n" for name, value in SPHINX_SETTINGS.items()),
        "static/course.css": STYLE,
        "index.md": front_page(TITLE, [path.stem for path in chapters], live),
        **reference_pages(),
    }
    for path, notebook in chapters.items():
        files[path.name] = json.dumps(chapter_page(notebook, solutions, path.name if live else None))
    for name, text in files.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text, encoding="utf-8")


def build_book(given: str, notebooks: str | None, solutions: bool, live: bool, pyodide: str | None) -> None:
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
        write_sources(chapters, Path(scratch, "source"), solutions, live)
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-d", "doctrees", "source", "site"]
        if subprocess.run(sphinx, cwd=scratch).returncode:
            raise CommandError(f"Sphinx failed, as it says above. Nothing was written to {folder}")
        if live:
            build_live(chapters, python, Path(scratch, "lite"), Path(scratch, "site", "live"))
        publish(Path(scratch, "site"), folder)
    print(f"Open {folder / 'index.html'}")
    if live:
        print(
            f'Live chapters need a web server. To try them: python -m http.server -b localhost -d "{folder}"'
        )
