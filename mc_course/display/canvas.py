"""One figure, redrawn many times, quickly.

Axes, ticks, labels and the legend cost far more to draw than the data, and seldom change. So the canvas
keeps their pixels as a background, and draws only the data on top for as long as they stay the same.
"""

import base64
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation

from . import legend
from .blank import Blank, titles
from .lettering import Agg
from .png import Pixels, png
from .style import PALETTE

CSS_DPI = 100
DENSITY = 1.5  # Image pixels for each screen pixel: sharp on a dense screen, still quick to encode.
LEFT, RIGHT, TOP, BOTTOM, LEGEND = 0.8, 0.2, 0.5, 0.52, 0.44  # Margins around each panel, in inches.
SMALLEST_TITLE = 8.0


def as_output(picture: bytes, size: Sequence[float], alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and the metadata of a notebook output that shows a PNG at its size in inches."""
    width, height = (round(CSS_DPI * inches) for inches in size)
    data = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
    return data, {"image/png": {"width": width, "height": height, "alt": alt}}


class Shown(Figure):
    """A figure that shows in a notebook without the help of pyplot."""

    description = "A figure"

    def _ipython_display_(self) -> None:
        from IPython.display import display

        agg: Any = self.canvas
        agg.draw()
        picture = png(np.asarray(agg.buffer_rgba()))
        data, metadata = as_output(picture, self.get_size_inches().tolist(), self.description)
        display(data, metadata=metadata, raw=True)


@dataclass(frozen=True)
class Layout:
    """A grid of panels, with each panel's projection, the columns' relative widths and the size in inches."""

    rows: int
    columns: int
    projections: Sequence[str | None]
    widths: Sequence[float] | None
    size: tuple[float, float]

    def build(self) -> Shown:
        """A new figure. Its margins are fixed, so nothing shifts as sliders move."""
        width, height = self.size
        figure = Shown(self.size, dpi=CSS_DPI * DENSITY, facecolor="white")
        figure.set_layout_engine("none")
        Agg(figure)
        shares = np.array(self.widths or [1] * self.columns)
        inner = shares / shares.sum() * (width - self.columns * (LEFT + RIGHT))
        lefts = np.cumsum(inner + LEFT + RIGHT) - inner - RIGHT
        row_height = (height - LEGEND) / self.rows
        for i, projection in enumerate(self.projections):
            row, column = divmod(i, self.columns)
            x, y = lefts[column], height - (row + 1) * row_height + BOTTOM
            w, h = inner[column], row_height - TOP - BOTTOM
            if projection == "3d":  # Its labels are inside its own box, for the most part.
                x, y, w, h = x - 0.6 * LEFT, y - 0.5 * BOTTOM, w + 0.3 * LEFT, h + 0.5 * BOTTOM
            ax = figure.add_axes((x / width, y / height, w / width, h / height), projection=projection)
            ax.set_prop_cycle(PALETTE)
            for text in *titles(ax), ax.xaxis.label, ax.yaxis.label:
                text.set_color("black")
        return figure


class Canvas:
    """Turns a function of the axes into pixels. The result never depends on earlier frames."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.used_background = False
        self._rebuild()

    def _rebuild(self) -> None:
        self.figure = self.layout.build()
        rectilinear = all(ax.name == "rectilinear" for ax in self.figure.axes)
        self._blank = Blank(self.figure) if rectilinear else None
        self._background: Any = None
        self._background_key: Any = None
        self._legends: list[Any] = []  # The one in the background, if any.
        self._reusable = self._is_new = True

    def draw(self, function: Callable[[Any], object]) -> Pixels:
        """Call ``function(ax)`` on empty axes (an array of them, if there are several) and paint them."""
        if not self._reusable:
            self._rebuild()
        is_new, self._is_new = self._is_new, False
        self._reusable = self.used_background = False  # They stay so if the function raises.
        if self._blank:
            self._blank.restore()
        axes = np.array(self.figure.axes, dtype=object).reshape(self.layout.rows, -1).squeeze()
        function(axes[()])

        plain_ticks = self._blank is not None and self._blank.has_plain_ticks()
        if not plain_ticks and not is_new:
            # A new tick copies the style of the first, and one left by an earlier frame does not.
            return self.draw(function)
        for ax in self.figure.axes:
            _fit_title(ax)
        if self._blank and plain_ticks and self._blank.has_plain_panels():
            self._paint_on_background()
            self._reusable = True
        else:
            self._paint_in_full()
        agg: Any = self.figure.canvas
        return np.array(agg.buffer_rgba())

    def _paint_in_full(self, leaving_out: Sequence[Artist] = ()) -> None:
        if not self.figure.legends and (entries := legend.entries(self.figure)):
            legend.add_legend(self.figure, entries)
        with _hidden(leaving_out):
            self.figure.canvas.draw()

    def _paint_on_background(self) -> None:
        figure = self.figure
        agg: Any = figure.canvas
        for ax in figure.axes:
            ax.apply_aspect()
        looks = [(label, legend.look(artist)) for label, artist in legend.entries(figure).items()]
        key = [_frame(ax) for ax in figure.axes], looks
        if any(map(_title_must_move, figure.axes)):
            self._paint_in_full()
            return
        data = [artist for ax in figure.axes for artist in _foreground(ax)]
        self.used_background = key == self._background_key
        if self.used_background:
            agg.restore_region(self._background)
            figure.legends.extend(self._legends)
        else:
            self._paint_in_full(leaving_out=data)
            self._background, self._background_key = agg.copy_from_bbox(figure.bbox), key
            self._legends = list(figure.legends)
        for artist in data:
            figure.draw_artist(artist)


def words(figure: Figure) -> str:
    """The titles, labels, notes and legend of a figure. With these, a stored picture can be found stale."""
    texts = [t for ax in figure.axes for t in (*titles(ax), ax.xaxis.label, ax.yaxis.label, *ax.texts)]
    return " | ".join(filter(None, [*(text.get_text() for text in texts), *legend.entries(figure)]))


def _foreground(ax: Axes) -> list[Artist]:
    """All that is drawn afresh in each frame, in matplotlib's own order."""
    behind = [ax.patch, ax.xaxis, ax.yaxis, *([] if ax.axison else ax.spines.values())]
    front = [child for child in ax.get_children() if child.get_visible() and child not in behind]
    return sorted(front, key=lambda artist: artist.get_zorder())


@contextmanager
def _hidden(artists: Sequence[Artist]) -> Iterator[None]:
    """Hide artists for a while. matplotlib would move a hidden title off the page: it is put back."""
    places = [(text, text.get_position()) for text in artists if isinstance(text, Text)]
    for artist in artists:
        artist.set_visible(False)
    yield
    for artist in artists:
        artist.set_visible(True)
    for text, place in places:
        text.set_position(place)


def _title_must_move(ax: Axes) -> bool:
    """Whether a full draw may raise a title clear of its panel, or of a note such as 1e6 on the y axis."""
    if mpl.rcParams["axes.titley"] is not None:  # As in the course's style.
        return False
    has_note = bool(ax.yaxis.get_major_formatter().get_offset())
    return any(has_note or t.get_window_extent().y0 < ax.bbox.y1 for t in titles(ax) if t.get_text())


def _frame(ax: Axes) -> list[Any]:
    """What decides the pixels of a panel's background, among the things that `Blank.restore` undoes."""
    frame = [ax.get_position().bounds, ax.axison, ax.get_xlim(), ax.get_ylim()]
    for axis in ax.xaxis, ax.yaxis:
        frame += [axis.label.get_text(), to_rgba(axis.label.get_color())]
        frame += _ticks(axis)
    return frame


def _ticks(axis: Axis) -> list[Any]:
    """The places of the ticks, and their texts."""
    major = np.array(axis.get_major_locator()(), float).tolist()
    minor = np.array(axis.get_minor_locator()(), float).tolist()
    places = axis.get_transform().transform(np.array(major + minor, float))
    of_major, of_minor = axis.get_major_formatter(), axis.get_minor_formatter()
    if type(of_minor) is LogFormatterSciNotation:  # Its many texts follow from these, and are slow to make.
        minor_texts: Any = [of_minor.labelOnlyBase, of_minor.minor_thresholds]
    else:
        minor_texts = of_minor.format_ticks(minor)
    return [major, minor, places.tobytes(), of_major.format_ticks(major), of_major.get_offset(), minor_texts]


def _fit_title(ax: Axes) -> None:
    """Shrink a title that is wider than its panel and its share of the margins."""
    if ax.get_title():
        room = ax.get_position(original=True).width * ax.figure.bbox.width + 1.8 * RIGHT * ax.figure.dpi
        widest = len(ax.get_title()) * float(ax.title.get_fontsize()) * ax.figure.dpi / 72  # An em a letter.
        if widest > room and (width := ax.title.get_window_extent().width) > room:
            ax.title.set_fontsize(max(SMALLEST_TITLE, 0.98 * float(ax.title.get_fontsize()) * room / width))
