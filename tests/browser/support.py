"""Real servers on loopback and a real Chromium, for the browser tests and the benchmarks.

Tests use the fixtures of ``conftest.py``. A script does the same by hand::

    with chromium() as browser, jupyterlab(folder) as server:
        lab = Lab(new_page(browser), server, folder)
        lab.open("04_gaussian_variables.ipynb")
        lab.run_all()
"""

import importlib.util
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

import nbformat
import pytest

from mc_course.commands.student.launch import EXTENSION, JUPYTER_FILES

PATIENCE = 90  # seconds; only a failure waits this long
PLAIN_HOST = "course.test"  # This machine, under a name that a browser does not take for a secure one.
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    f"--host-resolver-rules=MAP {PLAIN_HOST} 127.0.0.1, "
    "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
LAB_OPTIONS = [
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--ServerApp.allow_root=True",
    "--ServerApp.port_retries=0",
]
LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Keep cells that are off screen in the page, where a test can find them.
    "notebook-extension/tracker": {"windowingMode": "none"},
}


def unavailable(reason):
    """Skip the test, except in continuous integration, where nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason} (CI is set, so this test may not be skipped)", pytrace=False)
    pytest.skip(reason)


def require(module, extra):
    if importlib.util.find_spec(module) is None:
        unavailable(f'{module} is not installed: pip install -e ".[{extra}]"')


def wait_until(condition, what, seconds=PATIENCE):
    """Return the first true value of ``condition()``."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return value


def expectations():
    """Playwright's ``expect``, as patient as the rest."""
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * PATIENCE)
    return expect


def write_notebook(path, *cells):
    """Write a notebook. A cell is an nbformat cell, or a string of code."""
    cells = [nbformat.v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)
    return Path(path)


@dataclass
class Server:
    url: str  # without a final slash
    token: str
    log: Path
    process: subprocess.Popen


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def private_environment(home, token):
    """Variables that keep a server away from the user's own Jupyter settings, and the reverse."""
    for name, values in LAB_SETTINGS.items():
        path = home / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    folders += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    return os.environ | {name: str(home / name) for name in folders} | {"JUPYTER_TOKEN": token}


@contextmanager
def serve(*arguments, cwd=None, python=sys.executable, **variables):
    """Run ``python ARGUMENTS --port=FREE --no-browser``, with these `variables`, until the block ends."""
    port, token = free_port(), secrets.token_hex(16)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        log = Path(home, "server.log")
        with log.open("wb") as stream:
            process = subprocess.Popen(
                [python, *map(str, arguments), f"--port={port}", "--no-browser"],
                cwd=cwd,
                env=private_environment(Path(home), token) | variables,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.STDOUT,
            )

        def listening():
            if process.poll() is not None:
                raise RuntimeError(f"the server stopped:\n{log.read_text()}")
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_until(listening, "the server to start")
            yield Server(f"http://127.0.0.1:{port}", token, log, process)
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def jupyterlab(folder):
    """Serve `folder` as it is, as the reader's own, with the course's extensions."""
    variables = {"JUPYTER_CONFIG_PATH": str(JUPYTER_FILES), "MC_COURSE_FOLDER": str(folder)}
    return serve("-m", "jupyterlab", f"--ServerApp.root_dir={folder}", EXTENSION, *LAB_OPTIONS, **variables)


def find_chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if found is None:
        unavailable("there is no chromium on PATH")
    return found


@contextmanager
def chromium():
    """The Chromium found on PATH, headless, unable to look up any host."""
    require("playwright", "test")
    from playwright.sync_api import sync_playwright

    found = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser, width=1366, height=768, **options):
    """A page in a fresh profile. ``page.outside`` lists what it asked of other machines."""
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    page.set_default_timeout(PATIENCE * 1000)
    page.outside = []

    def record(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname not in ("127.0.0.1", "localhost"):
            page.outside.append(request.url)

    page.on("request", record)
    return page


@dataclass
class Lab:
    """JupyterLab in a Playwright page, serving `folder`."""

    page: object
    server: Server
    folder: Path

    def open(self, name):
        """Load the page afresh on one notebook, and wait for its kernel."""
        self.page.goto(f"{self.server.url}/lab/tree/{quote(str(name))}?reset&token={self.server.token}")
        self.wait_for(name)

    def wait_for(self, name):
        """Wait until the notebook `name` is in front, with its kernel ready."""
        self.page.wait_for_function(
            """name => {
                const panel = window.jupyterapp?.shell.currentWidget;
                const kernel = panel?.sessionContext?.session?.kernel;
                return panel?.context?.path === name && panel.context.isReady
                    && kernel?.connectionStatus === "connected" && kernel.status === "idle"
                    && !document.getElementById("jupyterlab-splash");
            }""",
            arg=str(name),
        )

    def command(self, name, **arguments):
        """Run a JupyterLab command, such as ``notebook:run-cell``, to its end."""
        self.page.evaluate(
            """async ([name, args, seconds]) => {
                const late = new Promise((_, fail) => setTimeout(fail, 1000 * seconds, name + " hangs"));
                await Promise.race([window.jupyterapp.commands.execute(name, args), late]);
            }""",
            [name, arguments, PATIENCE],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")

    def save(self):
        self.command("docmanager:save")

    def cell(self, index):
        return self.page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell").nth(index)

    def stop_kernels(self):
        self.page.evaluate("async () => { await window.jupyterapp?.serviceManager.sessions.shutdownAll(); }")
