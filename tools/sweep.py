"""Move every control of every explorer in a notebook, and report what goes wrong or is stale.

Usage: python tools/sweep.py NOTEBOOK [--only NAME ...] [--pictures FOLDER]

--pictures writes one contact sheet an explorer, so that its extremes can be looked at.
"""

import argparse
import ast
import base64
import contextlib
import hashlib
import io
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

from mc_course.display import verdict
from mc_course.display.explorer import Explorer
from mc_course.display.png import Pixels

if not __package__:  # Run by its path.
    sys.path.insert(0, str(Path(__file__).parents[1]))

from tools.stale import staleness


@dataclass
class Frame:
    """One drawing of an explorer. `digest` stands for the picture less its titles and legend."""

    pixels: Pixels
    digest: str
    seconds: float
    cached: bool


def _run(path: Path, names: dict[str, Any]) -> Iterator[tuple[Any, list[Explorer], object]]:
    """Each code cell once it has run, with the explorers it made and the value of its last expression."""
    names.update(__name__="notebook", display=print)
    seen: list[Explorer] = []
    for i, cell in enumerate(nbformat.read(path, as_version=4).cells):
        if cell.cell_type == "code":
            where = f"{path.name}, cell {i}"
            code = ast.parse(cell.source, where)
            last: Any = code.body.pop() if code.body and isinstance(code.body[-1], ast.Expr) else None
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(code, where, "exec"), names)
                result = last and eval(compile(ast.Expression(last.value), where, "eval"), names)
            new = [value for value in names.values() if isinstance(value, Explorer) and value not in seen]
            seen += new
            yield cell, new, result


def run_cells(path: Path, names: dict[str, Any] | None = None) -> Iterator[Explorer]:
    """Run a notebook's code in this process, yielding each explorer just after its cell."""
    for _, explorers, _ in _run(path, {} if names is None else names):
        yield from explorers


def extreme(explorer: Explorer, end: int) -> dict[str, int]:
    """The positions with every control at its first (0) or last (-1) value."""
    return {name: range(len(control.values))[end] for name, control in explorer.controls.items()}


def stops(explorer: Explorer, name: str) -> list[int]:
    """The positions to try for one control: a slider's two ends, or every choice."""
    control = explorer.controls[name]
    return [0, len(control.values) - 1] if control.kind == "slider" else list(range(len(control.values)))


def draw(explorer: Explorer, positions: dict[str, int], seed: int | None = None) -> Frame:
    """Draw one frame, with warnings as errors."""
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # An old matplotlib's own calls to a new pyparsing.
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="matplotlib|pyparsing")
        pixels = explorer.render(positions, seed)
    seconds = time.process_time() - start
    digest = hashlib.sha1()
    for ax in explorer.canvas.figure.axes:  # A title that echoes a control must not count as a change.
        left, bottom, right, top = np.maximum(ax.bbox.extents, 0).astype(int)
        digest.update(pixels[::-1][bottom:top, left:right].tobytes())
        digest.update(repr((ax.get_xlim(), ax.get_ylim())).encode())
    return Frame(pixels, digest.hexdigest(), seconds, explorer.canvas.used_background)


def layout_problems(figure: Figure) -> Iterator[str]:
    """Axes without labels, text that is cut off, and titles or labels that collide."""
    texts: list[Any] = list(figure.legends)
    for ax in figure.axes:
        texts += [ax.title] if ax.get_title() else []
        if ax.axison and ax.name == "rectilinear" and ax.get_label() != "<colorbar>":
            for axis, letter in (ax.xaxis, "x"), (ax.yaxis, "y"):
                if axis.get_visible() and axis.label.get_text():
                    texts.append(axis.label)
                elif axis.get_visible() and _numbered(axis):
                    yield f"the {letter} axis has numbers and no label"
                elif axis.get_visible():
                    texts += [name for name in axis.get_ticklabels() if name.get_text()]
    boxes = [text.get_window_extent() for text in texts]
    for i, (text, box) in enumerate(zip(texts, boxes, strict=True)):
        if (box.min < -1).any() or (box.max - figure.bbox.max > 1).any():
            yield f"{text} is cut off"
        yield from (f"{text} overlaps {texts[j]}" for j in range(i) if box.padded(-1).overlaps(boxes[j]))


def _numbered(axis: Any) -> bool:
    labels = axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
    return bool(labels) and not any(
        character.isalpha() for character in "".join(labels).replace("mathdefault", "")
    )


def sweep(explorer: Explorer, first: Frame | None = None) -> tuple[list[str], dict[str, Frame]]:
    """Draw an explorer at its defaults and extremes. Return the problems found, and the frames by caption.

    `first` is the frame drawn straight after the explorer's cell, before later cells could rebind a name.
    """
    problems = [] if explorer.function.__doc__ else ["no docstring to serve as alternative text"]
    frames: dict[str, Frame] = {}

    def visit(caption: str, positions: dict[str, int], seed: int | None = None) -> str:
        try:
            frames[caption] = draw(explorer, positions, seed)
        except Exception as error:
            problems.append(f"{caption}: {type(error).__name__}: {error}")
            return caption
        problems.extend(f"{caption}: {problem}" for problem in layout_problems(explorer.canvas.figure))
        return frames[caption].digest

    usual = visit("defaults", {})
    if explorer.controls and explorer.random and visit("new sample", {}, explorer.first_seed + 1) == usual:
        problems.append("New sample changes nothing: drop the rng parameter")
    for name, control in explorer.controls.items():
        others = [i for i in stops(explorer, name) if i != explorer.defaults[name]]
        digests = [usual, *(visit(f"{name} = {control.texts[i]}", {name: i}) for i in others)]
        if len(set(digests)) < (2 if control.kind == "slider" else len(digests)):
            where = " between two choices" if control.kind == "menu" else ""
            problems.append(f"{name} changes nothing{where}")
    if len(explorer.controls) > 1:
        visit("all minimum", extreme(explorer, 0))
        visit("all maximum", extreme(explorer, -1))
    first = first or frames.get("defaults")
    last = draw(explorer, {}) if len(frames) > 1 and "defaults" in frames else frames.get("defaults")
    if first and last and not np.array_equal(last.pixels, first.pixels):
        problems.append("the defaults no longer give the first picture")
    return [f"{explorer.name}: {problem}" for problem in problems], frames


def stale(cell: Any, name: str | None, figure: Figure, pixels: Pixels | None = None) -> list[str]:
    """What is out of date in a cell's stored picture of the explorer `name`, or of its result if None."""
    pictures = [output for output in cell.outputs if "image/png" in output.get("data", {})]
    found = [output for output in pictures if output.metadata.get("mc_course", {}).get("explorer") == name]
    if found and pixels is None:
        width, _ = Image.open(io.BytesIO(base64.b64decode(found[-1].data["image/png"]))).size
        figure.set_dpi(round(width / figure.get_figwidth()))
        agg: Any = figure.canvas if hasattr(figure.canvas, "buffer_rgba") else FigureCanvasAgg(figure)
        agg.draw()
        pixels = np.asarray(agg.buffer_rgba())
    timed = "nbval-ignore-output" in cell.metadata.get("tags", [])
    reasons = (
        ["there is none"] if pixels is None or not found else staleness(found[-1], figure, pixels, timed)
    )
    where = name or f"cell [{cell.execution_count}]"
    return [f"{where}: the stored picture is stale (run tools/store_outputs.py): {why}" for why in reasons]


def sweep_notebook(
    path: Path, only: list[str] | None = None
) -> Iterator[tuple[str, list[str], dict[str, Frame]]]:
    """Run a whole notebook, then sweep its explorers, as a reader would after Run All.

    Each stored picture is compared with a fresh one on the way.
    """
    opened = []
    for cell, explorers, result in _run(path, {}):
        for explorer in explorers:
            if not only or explorer.name in only:
                first = draw(explorer, {})
                opened.append(
                    (explorer, first, stale(cell, explorer.name, explorer.canvas.figure, first.pixels))
                )
        if isinstance(result, verdict.Verdict) and result.picture is not None:
            result = verdict.figure(result.picture)
        if not only and isinstance(result, Figure) and (problems := stale(cell, None, result)):
            yield "", problems, {}
    for explorer, first, outdated in opened:
        problems, frames = sweep(explorer, first)
        yield explorer.name, problems + outdated, frames


def contact_sheet(frames: dict[str, Frame], columns: int = 3, width: int = 660) -> Image.Image:
    """All the frames on one page, each with its caption."""
    columns = min(columns, len(frames))
    shape = next(iter(frames.values())).pixels.shape
    height = width * shape[0] // shape[1]
    sheet = Image.new("RGB", (columns * width, -(-len(frames) // columns) * (height + 20)), "#dddddd")
    for i, (caption, frame) in enumerate(frames.items()):
        x, y = i % columns * width, i // columns * (height + 20)
        sheet.paste(
            Image.fromarray(frame.pixels).resize((width - 4, height), Image.Resampling.LANCZOS), (x, y + 20)
        )
        ImageDraw.Draw(sheet).text((x + 4, y + 2), ascii(caption).strip("'"), "black", font_size=14)
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebook", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--pictures", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    failed = False
    for name, problems, frames in sweep_notebook(options.notebook, options.only):
        failed |= bool(problems)
        for problem in problems:
            print(problem)
        if frames:
            times = [1000 * frame.seconds for frame in frames.values()]
            cached = sum(frame.cached for frame in frames.values())
            print(f"{name}: CPU {times[0]:.0f} ms at the defaults, {max(times):.0f} ms at most;", end=" ")
            print(f"{cached} of {len(frames)} frames reused the background")
        if frames and options.pictures:
            options.pictures.mkdir(parents=True, exist_ok=True)
            contact_sheet(frames).save(options.pictures / f"{name}.png")
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
