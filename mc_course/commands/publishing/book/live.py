"""``mc-course book --live``: JupyterLite beside the book, so that chapters run in the reader's browser."""

import json
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_path
from nbformat import from_dict
from nbformat.v4.rwbase import rejoin_lines

from mc_course.commands import CommandError, folders, own_code
from mc_course.commands.editions import stamped
from mc_course.commands.outline import code_of, outline
from mc_course.commands.publishing.book import runtime
from mc_course.commands.verdicts import read_notebook

WEB = folders.PACKAGE / "web"
TESTED = {"jupyterlite-core": "0.6.4", "jupyterlite-pyodide-kernel": "0.6.1"}
EXTENSIONS = ["@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager"]
KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
OWN_COMMANDS = [f"mc-course:{name}" for name in ("download-work", "bring-work", "versions", "clean-copy")]
FILE_MENU = [{"command": command, "rank": 5} for command in ("docmanager:download", *OWN_COMMANDS)]
SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 2},
    "@jupyterlab/mainmenu-extension:plugin": {"menus": [{"id": "jp-mainmenu-file", "items": FILE_MENU}]},
    "@jupyterlab/notebook-extension:tracker": {"kernelShutdown": True},  # Each holds hundreds of megabytes.
}


def require_jupyterlite() -> None:
    """Later kernels do not start on this Pyodide."""
    installed = {(name, found.version) for name in TESTED for found in metadata.distributions(name=name)}
    if not installed >= TESTED.items():
        raise CommandError(
            "--live needs the extra of that name. Install it with\n"
            '    pip install -e ".[live]"\n'
            "in the course's checkout or, without one, with\n"
            f"    pip install {' '.join(map('=='.join, TESTED.items()))}"
        )


def configuration(offline: bool, compiled: Path | None = None) -> dict[str, Any]:
    """JupyterLite's settings. An address that starts with a dot is relative to the site."""
    options = {
        "indexURL": "./course/pyodide/" if offline else runtime.OFFICIAL,
        "courseURL": "./course/packages.zip",
        "packages": runtime.PACKAGES,
        "env": {"MPLBACKEND": "module://matplotlib_inline.backend_inline"},  # The kernel sets it too late.
    }
    if compiled:
        options["compiledURL"] = f"./course/{compiled.name}/"
    kernel = {
        "pyodideUrl": "./course/worker.js",
        "loadPyodideOptions": options,
        "disablePyPIFallback": offline,
    }
    return {
        "appName": "Monte Carlo methods",
        "exposeAppInBrowser": True,
        "mcCourseSite": True,
        "litePluginSettings": {f"{EXTENSIONS[0]}:kernel": kernel},
        "settingsOverrides": SETTINGS,
    }


def live_notebook(notebook: dict[str, Any]) -> dict[str, Any]:
    """The chapter under the browser's kernel, with a fingerprint of its text that a saved copy keeps."""
    settings = stamped(notebook)["metadata"] | {"kernelspec": KERNEL}
    # A server joins the lines of an output. JupyterLite would show commas between them.
    return rejoin_lines(from_dict(notebook | {"metadata": settings}))


def own_modules(notebooks: dict[Path, dict[str, Any]]) -> dict[str, Path]:
    """The modules that a teacher's chapters import from their own folder, by their paths in it."""
    found: dict[str, Path] = {}
    for path in notebooks:
        # As saved, and not as published: code that is packed away may import a module too.
        found |= own_code.modules(read_notebook(path)["cells"], path.parent)
    return found


def describe_course(notebooks: dict[str, dict[str, Any]], folder: Path) -> None:
    """Write down for the extension what a server would tell it: the outline, and each chapter's code."""
    (folder / "code").mkdir()
    (folder / "outline.json").write_text(json.dumps(outline(notebooks)), encoding="utf-8")
    for name, notebook in notebooks.items():
        (folder / "code" / f"{name}.json").write_text(json.dumps(code_of(name, notebook)), encoding="utf-8")


def build_live(notebooks: dict[Path, dict[str, Any]], pyodide: list[Path], scratch: Path, site: Path) -> None:
    """Write JupyterLite into `site`, with these files of Pyodide or, without any, its official address."""
    compiled = runtime.compiled(pyodide[0].parent) if pyodide else None
    homes = [Path(home) for home in jupyter_path("labextensions")]
    extensions = [next(str(home / name) for home in homes if (home / name).exists()) for name in EXTENSIONS]
    extensions.append(str(WEB / "lab" / "mc-course-lab"))
    build = {"apps": ["lab"], "federated_extensions": extensions, "ignore_sys_prefix": True}
    build |= {"no_sourcemaps": True, "no_unused_shared_packages": True}
    files = {
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
        "jupyter-lite.json": {"jupyter-config-data": configuration(bool(pyodide), compiled)},
        **{f"files/{path.name}": live_notebook(notebook) for path, notebook in notebooks.items()},
    }
    for name, content in files.items():
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_text(json.dumps(content), encoding="utf-8")
    command = [sys.executable, "-m", "jupyterlite_core", "build", f"--output-dir={site}"]
    done = subprocess.run(command, cwd=scratch, capture_output=True, errors="replace")
    if done.returncode:
        raise CommandError(
            f"JupyterLite failed, and nothing was written. It ended with:\n{done.stderr[-2000:]}"
        )

    (site / "course/pyodide").mkdir(parents=True)
    shutil.copy(WEB / "live/worker.js", site / "course")
    runtime.write_archive(site / "course/packages.zip", own_modules(notebooks))
    describe_course({path.name: notebook for path, notebook in notebooks.items()}, site / "course")
    if compiled:
        shutil.copytree(compiled, site / "course" / compiled.name)
    for path in pyodide:
        shutil.copy(path, site / "course/pyodide")
