"""Where frames are kept between builds: in the user's cache, in folders named after what decides them."""

import ast
import functools
import hashlib
import json
import re
import shutil
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path

import platformdirs

from mc_course.commands import folders
from mc_course.commands.cells import Cell, has_tag, is_code, source
from mc_course.commands.publishing.book.publish import replace
from mc_course.commands.publishing.explorers.asked import asked
from mc_course.commands.publishing.explorers.grid import Grid, Setting, choose
from mc_course.display.controls import Control

BUDGET = 100  # Frames for an explorer with one or two controls. Each further one adds half as many.
SLOW_SHARE = 3  # One that is redrawn only on release gets this many times fewer.
KEPT_FOR = 30 * 24 * 3600  # Seconds that an unused folder stays in the cache.
LIBRARIES = "matplotlib", "numpy", "pillow", "scipy"


@dataclass(frozen=True)
class Described:
    """All that a page needs to know of an explorer. It has no first seed if nothing in it is random."""

    name: str
    description: str
    controls: dict[str, Control]
    defaults: dict[str, int]
    first_seed: int | None
    slow: bool
    size: tuple[float, float]


@dataclass(frozen=True)
class Shelf:
    """The folder of the frames of one cell, and the instructions that decide which it should hold."""

    folder: Path
    instructions: list[str]
    budget: int

    def describe(self, explorers: list[Described]) -> None:
        replace(self.folder / "explorers.json", json.dumps(list(map(asdict, explorers))).encode())

    def explorers(self) -> list[Described] | None:
        """The explorers that the cell makes, or None if it has never run."""
        try:
            saved = json.loads((self.folder / "explorers.json").read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        for one in saved:
            one["controls"] = {name: Control(**fields) for name, fields in one["controls"].items()}
        return [Described(**one) for one in saved]

    def grid(self, explorer: Described) -> Grid:
        wanted = [asked(text, explorer.controls, explorer.defaults) for text in self.instructions]
        budget = self.budget * max(2, len(explorer.controls)) // 2 // (SLOW_SHARE if explorer.slow else 1)
        return choose(explorer.controls, explorer.defaults, explorer.first_seed is not None, wanted, budget)

    def frame(self, explorer: Described, setting: Setting, sample: int) -> Path:
        """The file of a frame. It is empty if the explorer raised an error there."""
        name = re.sub(r"\W", "_", explorer.name, flags=re.ASCII)
        return self.folder / name / f"{'-'.join(map(str, setting))}_{sample}.png"

    def frames(self, explorer: Described) -> list[Path]:
        return [self.frame(explorer, *frame) for frame in self.grid(explorer).frames()]

    def is_full(self) -> bool:
        explorers = self.explorers()
        return explorers is not None and all(path.exists() for one in explorers for path in self.frames(one))


@dataclass(frozen=True)
class Job:
    """A chapter's code, with the shelves to fill. It is split into `shares`, and this is number `share`."""

    chapter: Path
    cells: list[tuple[str, Shelf | None]]
    share: int
    shares: int


def cache() -> Path:
    return platformdirs.user_cache_path("mc-course") / "frames"


def forget_old_frames() -> None:
    for folder in cache().glob("*"):
        if time.time() - folder.stat().st_mtime > KEPT_FOR:
            shutil.rmtree(folder, ignore_errors=True)


def cells_to_run(cells: Sequence[Cell]) -> list[Cell]:
    """The code that the last cell may depend on: all of it, but for exercises that later code never names."""
    kept: list[Cell] = []
    for cell in filter(is_code, reversed(cells)):
        defined = re.findall(r"(?m)^(?:def |class )?(\w+)(?:\(|:| =|,)", source(cell))
        later = "\n".join(map(source, kept))
        if not (kept and has_tag(cell, "exercise")) or any(_mentions(later, name) for name in defined):
            kept.append(cell)
    return kept[::-1]


def _mentions(code: str, name: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", code) is not None


def _statements(code: str) -> Iterator[tuple[str, str | None]]:
    """Each statement without its comments, and the name of the figure that it defines, if it defines one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(code).body
    except (SyntaxError, ValueError):
        yield code, None
        return
    for node in body:
        text = ast.unparse(node)
        draws = isinstance(node, ast.FunctionDef) and re.match(r"@(\w+\.)?(explore|picture)\b", text)
        yield text, getattr(node, "name", None) if draws else None


@functools.cache
def _package() -> bytes:
    """A fingerprint of the code and data that any frame may depend on."""
    found = hashlib.sha256(" ".join(map(metadata.version, LIBRARIES)).encode())
    found.update(Path(__file__).with_name("drawing.py").read_bytes())
    for path in sorted(folders.PACKAGE.rglob("*")):
        part = path.relative_to(folders.PACKAGE).parts[0]
        if path.suffix in (".py", ".csv") and part not in ("cli.py", "commands"):
            found.update(path.read_bytes())
    return found.digest()


def folder_for(chapter: Path, cells: Sequence[Cell]) -> Path:
    """The folder for the last of these code cells.

    It follows their code, but for earlier figures that nothing names, and the files beside the chapter that
    this code names or imports.
    """
    code = source(cells[-1])
    kept = [text for text, _ in _statements(code)]
    for cell in reversed(cells[:-1]):
        for text, figure in reversed(list(_statements(source(cell)))):
            if figure is None or any(re.search(rf"(?<![\w.]){figure}\.", later) for later in kept):
                kept.append(text)
    code = "\n".join(kept)
    found = hashlib.sha256(_package() + code.encode(errors="replace"))
    for path in _files_named(code, chapter.parent):
        found.update(path.read_bytes())
    return cache() / found.hexdigest()[:16]


def _files_named(code: str, folder: Path) -> list[Path]:
    """The files whose path is a string of the code, and the modules that it imports, directly or not."""
    found: list[Path] = []
    pending = [code]
    while pending:
        text = pending.pop()
        names = re.findall(r"""["']([\w./ -]{1,100}\.\w+)["']""", text)
        modules = [name.replace(".", "/") for name in re.findall(r"(?m)^\s*(?:from|import) (\w[\w.]*)", text)]
        paths = [folder / name for name in names] + [folder / f"{name}.py" for name in modules]
        paths += [path for name in modules for path in sorted((folder / name).glob("*.py"))]
        for path in paths:
            if path.is_file() and path not in found:
                found.append(path)
                pending += [path.read_text("utf-8", errors="replace")] if path.suffix == ".py" else []
    return found
