"""The browser edition on a plain web server, for its tests and its benchmark."""

import threading
import time
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest import mock

from mc_course.cli import main
from tests.browser import support
from tools.get_pyodide import FOLDER

SUB_PATH = "~teacher/monte-carlo"
LOADING = 400_000  # Milliseconds that Python may take to start, on a busy machine.
CELLS = "jupyterapp.shell.currentWidget.content.widgets"
RUNNING = "cell => cell.model.executionState === 'running'"


def require_pyodide():
    if not FOLDER.exists():
        support.unavailable("Pyodide is not there: python -m tools.get_pyodide")


def build(root, notebooks, *options):
    """Publish under a sub-path of `root` a site that needs no network, less its slow API reference."""
    support.require("jupyterlite_core", "live")
    require_pyodide()
    site = Path(root, SUB_PATH)
    arguments = ["book", str(site), f"--notebooks={notebooks}", "--live", f"--pyodide={FOLDER}", *options]
    with mock.patch(
        "mc_course.commands.publishing.book.pages.reference_pages", return_value={"api.rst": "A\n=\n"}
    ):
        assert main(arguments) == 0
    return site


class Handler(SimpleHTTPRequestHandler):
    """Python's own file server, with no header added. It notes the files that it sends."""

    def copyfile(self, source, destination):
        self.server.sent.append(getattr(source, "name", None))
        while self.server.held_back and self.path.endswith(self.server.held_back):
            time.sleep(0.1)
        with suppress(ConnectionError):  # The reader has left.
            super().copyfile(source, destination)

    def log_message(self, *_):
        pass


@contextmanager
def host(root):
    """Serve `root`. The server has the site's `url`, the files `sent`, and a name that is `held_back`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as server:
        server.url, server.sent = f"http://127.0.0.1:{server.server_port}/{SUB_PATH}", []
        server.held_back = None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.held_back = None
            server.shutdown()


class Lite(support.Lab):
    """JupyterLite in a Playwright page."""

    def open(self, name):
        """Load the page afresh on one notebook. Python may still be loading."""
        self.page.goto(f"{self.server.url}/live/lab/index.html?path={name}")
        self.wait_for(name)

    def wait_for(self, name):
        self.page.wait_for_function(
            """name => {
                const panel = window.jupyterapp?.shell.currentWidget;
                return panel?.context?.path === name && panel.context.isReady
                    && panel.sessionContext.session?.kernel && !document.getElementById("jupyterlab-splash");
            }""",
            arg=name,
        )

    def run_all(self):
        """Choose Run All in the menu, and return as soon as the cells are queued."""
        self.menu("Run", "Run All Cells")
        self.page.wait_for_function(f"{CELLS}.some({RUNNING})")

    def wait_until_run(self):
        self.page.wait_for_function(f"!{CELLS}.some({RUNNING})", polling=500, timeout=LOADING)

    def go_to(self, words):
        """Scroll to the first cell whose source has these words, and return it."""
        self.page.evaluate(
            """async words => {
                const notebook = window.jupyterapp.shell.currentWidget.content;
                const index = notebook.widgets.findIndex(c => c.model.sharedModel.source.includes(words));
                notebook.deselectAll();
                notebook.activeCellIndex = index;
                await notebook.scrollToItem(index, "center");
            }""",
            words,
        )
        return self.page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell.jp-mod-active").last

    def menu(self, title, entry):
        self.page.locator(".lm-MenuBar-itemLabel").get_by_text(title, exact=True).click()
        self.page.locator(".lm-Menu-itemLabel").get_by_text(entry, exact=True).click()
