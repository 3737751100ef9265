"""One legend for a whole figure, under its panels, where it can never hide data."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

LOOKS = [
    *("color", "facecolor", "edgecolor", "alpha", "fill", "hatch", "hatchcolor", "hatch_linewidth"),
    *("linestyle", "linewidth", "gapcolor", "solid_capstyle", "dash_capstyle", "path_effects", "visible"),
    *("marker", "fillstyle", "markerfacecolor", "markerfacecoloralt", "markeredgecolor", "markeredgewidth"),
]


def entries(figure: Figure) -> dict[str, Artist]:
    """The first artist with each label, leaving out panels that drew a legend of their own."""
    found: dict[str, Artist] = {}
    for ax in figure.axes:
        if ax.get_legend() is None:
            for artist, label in zip(*ax.get_legend_handles_labels(), strict=True):
                found.setdefault(label, artist)
    return found


def look(artist: Any) -> list[Any]:
    """Whatever about an artist its legend entry shows."""
    if isinstance(artist, tuple):  # The container of bars, stems or error bars.
        return [look(part) for part in artist[:3] if part is not None]
    values = [getattr(artist, f"get_{name}")() for name in LOOKS if hasattr(artist, f"get_{name}")]
    values.append(getattr(artist, "_unscaled_dash_pattern", None))  # get_linestyle calls any dashes "--".
    if isinstance(artist, PathCollection) and len(sizes := artist.get_sizes()):  # A scatter plot.
        values += [np.ravel(artist.get_paths()[0].vertices).tolist(), sizes.min(), sizes.max()]
    if isinstance(artist, Collection) and (mapped := artist.get_array()) is not None:
        values.append(artist.to_rgba(mapped.ravel()[:1]))
    return [type(artist), *(v[:1].tolist() if getattr(v, "ndim", 0) == 2 else str(v) for v in values)]


def add_legend(figure: Figure, found: dict[str, Artist]) -> Legend:
    """Add the legend, on one row if it fits and otherwise on two."""
    columns = math.ceil(len(found) / 2)
    for ncols, size in (len(found), 10), (columns, 10), (columns, 9), (columns, 8):
        for old in list(figure.legends):
            old.remove()
        legend = figure.legend(
            found.values(),
            found.keys(),
            loc="center",
            bbox_to_anchor=(0.5, 0.22 / figure.get_figheight()),
            ncols=ncols,
            fontsize=size,
            frameon=False,
            borderpad=0,
            labelspacing=0.2,
            columnspacing=1.4,
            handlelength=1.8,
            handletextpad=0.5,
        )
        if legend.get_window_extent().width < 0.98 * figure.bbox.width:
            break
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):  # A cloud's faint specks would be invisible one at a time.
            handle.set(alpha=1, markersize=6, linewidth=max(handle.get_linewidth(), 1.5))
            if handle.get_marker() == ",":
                handle.set_marker("s")
    return legend
