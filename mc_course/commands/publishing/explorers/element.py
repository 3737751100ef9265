"""An explorer in a page: its frames in the site, and the element that web/book/explorer.js moves."""

import html
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

from mc_course.commands.publishing.explorers.store import Described, Shelf
from mc_course.display.canvas import CSS_DPI


@dataclass(frozen=True)
class Element:
    """An explorer whose frames are in a site, under the address `frames`."""

    explorer: Described
    settings: dict[str, object]
    frames: str
    opening: str  # The file of the opening picture.

    def html(self, live: str | None = None) -> str:
        """The element, with a link to the address `live` under its picture."""
        settings = html.escape(json.dumps(self.settings | {"frames": self.frames, "live": live}))
        still = f'<img src="{self.frames}/{self.opening}" alt="{html.escape(self.explorer.description)}">'
        return (
            f'<mc-explorer class="mathjax_ignore" data-settings="{settings}">'
            f"<noscript>{still}</noscript></mc-explorer>"
        )


def _element(shelf: Shelf, explorer: Described, site: Path, under: str) -> Element:
    grid, paths = shelf.grid(explorer), shelf.frames(explorer)
    # The address changes with the pictures, so that no browser shows an old one from its cache.
    frames = f"{under}/{paths[0].parent.name}-{shelf.folder.name[:8]}"
    (site / frames).mkdir(parents=True, exist_ok=True)
    notes = {}
    for path in paths:
        if path.with_suffix(".txt").exists():
            notes[path.stem] = path.with_suffix(".txt").read_text("utf-8")
        if path.stat().st_size:
            shutil.copyfile(path, site / frames / path.name)
    if failed := [path.stem for path in paths if not path.stat().st_size]:
        print(f"{explorer.name} fails at {len(failed)} of {len(paths)} settings: {notes[failed[0]]}")
    controls = [
        {
            "kind": control.kind,
            "label": control.label,
            "plays": control.plays,
            "stops": grid.stops[name],
            "texts": [control.texts[position] for position in grid.stops[name]],
            "opening": explorer.defaults[name],
        }
        for name, control in explorer.controls.items()
    ]
    settings: dict[str, object] = {
        "description": explorer.description,
        "size": [round(CSS_DPI * inches) for inches in explorer.size],
        "controls": controls,
        "firstSeed": explorer.first_seed,
        "samples": {"-".join(map(str, setting)): count for setting, count in grid.samples.items()},
        "notes": notes,
    }
    opening = shelf.frame(explorer, tuple(explorer.defaults[name] for name in explorer.controls), 0)
    return Element(explorer, settings, frames, opening.name)


def elements(shelf: Shelf, site: Path, under: str) -> dict[str, Element]:
    """Copy a shelf's frames into the folder `under` of a site. If it is full, return its explorers."""
    explorers = shelf.explorers() if shelf.is_full() else None
    return {explorer.name: _element(shelf, explorer, site, under) for explorer in explorers or []}
