"""The long run under Pyodide, in Node: every chapter, explorer, prediction and exercise.

Usage: python -m tools.get_pyodide && python -m tools.in_pyodide [CHAPTER ...]

Times are processor seconds, without Python's start. tests/pyodide/trials.py says what is tried.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from mc_course.commands import folders
from mc_course.commands.publishing.book import runtime
from tools.get_pyodide import FOLDER

ROOT = Path(__file__).parents[1]


def run(code: str, **options: Any) -> subprocess.CompletedProcess[str]:
    """Run Python code under Pyodide. It can import from `tests`, and read `notebooks`."""
    runtime.pyodide_files(FOLDER)  # Node would look for a missing package on the network.
    with tempfile.TemporaryDirectory() as scratch:
        runtime.write_archive(archive := Path(scratch, "course.zip"))
        arguments = [
            ROOT / "tests/pyodide/start.cjs",
            FOLDER,
            archive,
            ROOT,
            ",".join(runtime.PACKAGES),
            code,
        ]
        return subprocess.run(["node", *map(str, arguments)], text=True, **options)


def main() -> None:
    names = [path.name for path in folders.chapters(ROOT / "notebooks")]
    chosen = [folders.choose_chapter(wanted, names) for wanted in sys.argv[1:]] or names
    raise SystemExit(run(f"from tests.pyodide import trials; trials.chapters({chosen})").returncode)


if __name__ == "__main__":
    main()
