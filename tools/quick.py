"""Check a small change: ruff, then the tests that lie nearest to the files that differ from a commit.

Usage: python tools/quick.py [COMMIT]    (HEAD by default, so the uncommitted change)

It is no substitute for .ci/run: it follows file names, not imports, and starts no browser.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SLOW = "tests/browser/", "tests/pyodide/"


def changed_files(commit: str) -> list[str]:
    commands = ["diff", "--name-only", commit], ["ls-files", "--others", "--exclude-standard"]
    listed = "".join(subprocess.check_output(["git", *words], cwd=ROOT, text=True) for words in commands)
    return [name for name in listed.splitlines() if (ROOT / name).exists()]


def nearest_tests(name: str) -> list[str]:
    """The files that pytest should run when this one has changed. A module is there for its examples."""
    path = Path(name)
    if path.suffix == ".md":
        patterns = ["tests/course/test_manual.py"]
    elif chapter := re.match(r"notebooks/(\d\d)_.*\.ipynb", name):
        patterns = [name, f"tests/chapters/test_{chapter[1]}.py", "tests/course/test_notebooks.py"]
    elif path.suffix == ".py" and name.startswith("mc_course/"):
        patterns = [name, f"tests/**/test_{path.stem.strip('_').removeprefix('chapter_')}.py"]
    else:
        patterns = [name] if path.match("test_*.py") else []
    found = [test.relative_to(ROOT).as_posix() for pattern in patterns for test in ROOT.glob(pattern)]
    return [test for test in found if not test.startswith(SLOW)]


def main(commit: str = "HEAD") -> int:
    tests = {name: nearest_tests(name) for name in changed_files(commit)}
    for name, found in tests.items():
        print(f"{name}: {', '.join(found) or 'no quick test'}", flush=True)
    commands = [["ruff", "check", "."], ["ruff", "format", "--check", "."]]
    if chosen := sorted({test for found in tests.values() for test in found}):
        commands.append(["pytest", "--quiet", "--numprocesses=auto", *chosen])
    return max(subprocess.run([sys.executable, "-m", *words], cwd=ROOT).returncode for words in commands)


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:2]))
