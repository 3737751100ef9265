"""Voilà, set up to open on one chapter and follow its links to the others."""

import html
import threading
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import nbformat
from traitlets import Unicode
from traitlets.config import Config
from voila.app import Voila

from mc_course.commands.cells import new_cell, without_run_all
from mc_course.commands.publishing.book.formulae import protect_formulae
from mc_course.commands.publishing.lecture import chapter_of, lecture

# At this density a figure that fills a screen of 1920 by 1080 has about a pixel for each of the screen's.
SHARPEN = """__import__("mc_course.display.canvas").display.canvas.DENSITY = 2.5
%config InlineBackend.figure_formats = ["retina"]"""


def prepare(request: Any, notebook: Any, cwd: str) -> None:
    """Adjust the copy in memory that Voilà is about to run and show."""
    path = Path(request.contents_manager.root_dir, *request.path_args)
    cells = lecture(notebook.cells, *chapter_of(path, notebook.cells))
    notebook.cells = nbformat.from_dict([new_cell("code", SHARPEN, projector={"hidden": True}), *cells])
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = protect_formulae(without_run_all(cell)["source"])


class Projector(Voila):
    chapter = Unicode(help="The file name of the notebook to open first.")

    def __init__(self, **traits: Any) -> None:
        defaults = {
            "Voila": {"auto_token": True},
            "VoilaExecutor": {"allow_errors": True},  # One broken cell does not end the lecture.
            "VoilaConfiguration": {
                "template": "mc-course",
                "show_tracebacks": True,
                "prelaunch_hook": prepare,
            },
        }
        super().__init__(config=Config(defaults), **traits)

    def chapter_url(self, query: str) -> str:
        return f"{self.connection_url}voila/render/{quote(self.chapter)}?{query}".removesuffix("?")

    @property
    def display_url(self) -> str:
        return self.chapter_url(urlsplit(super().display_url).query)

    def launch_browser(self) -> None:
        """Go through a private file, as Jupyter does: other users can read a command line."""
        url = html.escape(self.chapter_url(f"token={quote(self.identity_provider.token)}"))
        redirect = Path(self.connection_dir, "open.html")
        redirect.write_text(f'<meta http-equiv="refresh" content="0;url={url}"><a href="{url}">Open</a>')
        try:
            browser = webbrowser.get(self.browser or None)
        except webbrowser.Error:
            self.log.warning("No web browser found: open the address above yourself.")
        else:
            threading.Thread(target=browser.open, args=[redirect.as_uri()], daemon=True).start()
