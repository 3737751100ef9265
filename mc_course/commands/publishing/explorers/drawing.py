"""The process that runs a chapter and draws its explorers' frames. `frames` starts it, with a job to do."""

import io
import os
import pickle
import sys
import warnings
from contextlib import redirect_stdout
from dataclasses import replace as changed
from pathlib import Path

import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image
from traitlets.config import Config

from mc_course.commands.publishing.book.publish import replace
from mc_course.commands.publishing.explorers.store import Described, Job, Shelf
from mc_course.display.explorer import Explorer
from mc_course.display.png import Pixels


def encoded(pixels: Pixels) -> bytes:
    """A PNG of 256 colours: about as small as WebP, and quicker to make."""
    picture = Image.fromarray(pixels).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.array(picture.getpalette()).reshape(-1, 3)
    palette[(palette >= 250).all(axis=1)] = 255  # The paper was averaged with the palest greys.
    picture.putpalette(palette.ravel().tolist())
    file = io.BytesIO()
    picture.save(file, "png")
    return file.getvalue()


def described(explorer: Explorer) -> Described:
    """An explorer less its function. A menu's values may be anything, and only its texts are needed."""
    controls = {
        name: control if control.kind == "slider" else changed(control, values=control.texts)
        for name, control in explorer.controls.items()
    }
    return Described(
        name=explorer.name,
        description=explorer.description,
        controls=controls,
        defaults=explorer.defaults,
        first_seed=explorer.first_seed if explorer.random else None,
        slow=explorer.on_release,
        size=explorer.canvas.layout.size,
    )


def draw(explorer: Explorer, positions: dict[str, int], sample: int, path: Path) -> None:
    """Write one frame. What the live panel would say of it, an error or a warning, is written beside it."""
    picture = b""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            picture = encoded(explorer.render(positions, explorer.first_seed + sample))
            notes = [f"Warning: {warning.message}" for warning in caught]
        except Exception as error:
            notes = [f"{type(error).__name__}: {error}"]
    if notes:
        replace(path.with_suffix(".txt"), "\n".join(dict.fromkeys(notes)).encode())
    replace(path, picture)


def draw_cell(explorers: list[Explorer], shelf: Shelf, job: Job) -> None:
    """Draw this job's share of the frames that the shelf lacks."""
    descriptions = list(map(described, explorers))
    shelf.describe(descriptions)
    for explorer, description in zip(explorers, descriptions, strict=True):
        for setting, sample in shelf.grid(description).frames()[job.share :: job.shares]:
            path = shelf.frame(description, setting, sample)
            if not path.exists():
                draw(explorer, dict(zip(explorer.controls, setting, strict=True)), sample, path)


def main() -> None:
    """Read a job from standard input. Write a line for each shelf: empty, or why it could not be filled."""
    job: Job = pickle.load(sys.stdin.buffer)
    report = os.fdopen(os.dup(1), "w", encoding="utf-8", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Whatever the chapter prints.
    sys.path.insert(0, "")  # As in a kernel, a chapter may import the modules beside it.
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.ast_node_interactivity = "none"
    shell.enable_gui = lambda gui=None: None  # type: ignore[method-assign]  # For %matplotlib inline.
    seen: list[Explorer] = []
    for code, shelf in job.cells:
        with redirect_stdout(io.StringIO()):
            result = shell.run_cell(code)
        error = result.error_before_exec or result.error_in_exec
        if isinstance(error, KeyboardInterrupt):
            return
        new = [value for value in shell.user_ns.values() if isinstance(value, Explorer) and value not in seen]
        seen += new
        if shelf and error:
            print(" ".join(f"{type(error).__name__}: {error}".split()), file=report)
        elif shelf:
            draw_cell([explorer for explorer in dict.fromkeys(new) if explorer.controls], shelf, job)
            print(file=report)


if __name__ == "__main__":
    main()
