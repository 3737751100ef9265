"""Making a used figure blank again, several times faster than building a new one.

Only what ordinary plotting calls do is undone. Every other attribute of the figure is compared with what it
was when new, so a call that nobody foresaw, or another matplotlib, costs speed and never a wrong pixel.
"""

from collections.abc import Iterable, Iterator
from copy import copy
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from .style import PALETTE

# The attributes that may change: `Blank.restore` undoes them, or matplotlib works them out at each draw.
OF_ANY_ARTIST = ["_stale", "_callbacks", "_renderer"]
OF_AXES = [
    *("_children", "containers", "legend_", "axison", "titleOffsetTrans"),
    *("_aspect", "_adjustable", "_anchor", "_box_aspect"),
    *("_xmargin", "_ymargin", "_tight", "ignore_existing_data_limits", "_stale_viewlims"),
]
OF_AXIS = ["_scale", "_autoscale_on", "isDefault_label", "_tick_position", "majorTicks", "minorTicks"]
OF_TICK = ["_loc", "clipbox", "tick1line", "tick2line", "gridline", "label1", "label2"]
OF_TICK_LINE = [
    *("_x", "_y", "_xy", "_xorig", "_yorig", "_invalidx", "_invalidy"),
    *("_path", "_transformed_path", "_marker", "clipbox"),
]


class Attributes:
    """An artist's attributes as they are now, but for those that may change."""

    def __init__(self, artist: Artist, may_change: Iterable[str] = ()) -> None:
        self.artist, self.ignored = artist, dict.fromkeys([*OF_ANY_ARTIST, *may_change])
        self.saved = _copied(vars(artist)) | self.ignored

    def match(self, artist: Artist) -> bool:
        try:
            return vars(artist) | self.ignored == self.saved
        except ValueError:  # An attribute has become an array.
            return False


class Ticks(list[Tick]):
    """An axis's own list of ticks, which notes when it is read. Ticks that nobody asked for are unchanged."""

    was_read = False

    def __getitem__(self, index: Any) -> Any:
        self.was_read = True
        return super().__getitem__(index)

    def __iter__(self) -> Iterator[Tick]:
        self.was_read = True
        return super().__iter__()


class NewTick:
    """The look of a new tick, which all the ticks of its axis and size share until one is restyled."""

    def __init__(self, tick: Tick, along: str) -> None:
        self.tick, self.markers = Attributes(tick, OF_TICK), _markers(tick)
        self.parts = [
            Attributes(part, ["_text", along] if isinstance(part, Text) else OF_TICK_LINE)
            for part in tick.get_children()
        ]

    def match_all(self, ticks: list[Tick]) -> bool:
        unread = isinstance(ticks, Ticks) and not ticks.was_read
        return unread or all(map(self._match, ticks))

    def _match(self, tick: Tick) -> bool:
        parts = map(Attributes.match, self.parts, tick.get_children())
        return self.tick.match(tick) and _markers(tick) == self.markers and all(parts)


class Blank:
    """What a figure of rectilinear panels was like when new."""

    def __init__(self, figure: Figure) -> None:
        self.figure, self.boxes = figure, _boxes(figure)
        self.titles = [(title, _copied(vars(title))) for ax in figure.axes for title in titles(ax)]
        self.tickers: dict[Axis, list[Any]] = {}
        self.new_ticks: dict[Axis, tuple[NewTick, NewTick]] = {}
        self.fixed = [Attributes(figure), Attributes(figure.patch)]
        for ax in figure.axes:
            for axis, along, across in (ax.xaxis, "_x", "_y"), (ax.yaxis, "_y", "_x"):
                self.tickers[axis] = [
                    copy(part) for kind in (axis.major, axis.minor) for part in (kind.locator, kind.formatter)
                ]
                self.new_ticks[axis] = NewTick(axis.majorTicks[0], along), NewTick(axis.minorTicks[0], along)
                self.fixed += [
                    Attributes(axis, OF_AXIS),
                    Attributes(axis.label, ["_text", "_color", across]),
                    Attributes(axis.offsetText, ["_text", "_y"]),
                ]
            self.fixed += [Attributes(ax, OF_AXES), *map(Attributes, [ax.patch, *ax.spines.values()])]

    def has_plain_ticks(self) -> bool:
        """Whether no tick, tick label or grid line has been restyled."""
        return all(
            major.match_all(axis.majorTicks) and minor.match_all(axis.minorTicks)
            for axis, (major, minor) in self.new_ticks.items()
        )

    def has_plain_panels(self) -> bool:
        """Whether, ticks apart, nothing has changed that `restore` does not undo."""
        return all(part.match(part.artist) for part in self.fixed) and _boxes(self.figure) == self.boxes

    def restore(self) -> None:
        """Undo what ordinary plotting calls do."""
        self.figure.legends.clear()
        for title, attributes in self.titles:
            vars(title).update(_copied(attributes))
        for ax in self.figure.axes:
            self._empty(ax)

    def _empty(self, ax: Axes) -> None:
        for artist in _data(ax):
            artist.remove()
        ax.containers.clear()
        ax.set_autoscale_on(False)  # Until the end, or each call below would work out new limits.
        ax.set_prop_cycle(PALETTE)
        ax.set_axis_on()
        ax.set_box_aspect(None)
        ax.set_aspect("auto", adjustable="box", anchor="C")
        ax.apply_aspect()
        for axis, set_scale in (ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale):
            axis.label.set_text("")
            axis.label.set_color("black")
            if axis.get_scale() != "linear":
                set_scale("linear")
            # Setting the scale would restore the ticks too, but takes longer than all the rest.
            axis.major.locator, axis.major.formatter, axis.minor.locator, axis.minor.formatter = map(
                copy, self.tickers[axis]
            )
            axis.isDefault_majloc = axis.isDefault_majfmt = True
            axis.isDefault_minloc = axis.isDefault_minfmt = True
        ax.relim()
        ax.margins(mpl.rcParams["axes.xmargin"], mpl.rcParams["axes.ymargin"], tight=False)
        ax.set_xlim(0, 1)
        ax.set_ylim(0, 1)
        ax.set_autoscale_on(True)
        for axis in ax.xaxis, ax.yaxis:
            axis.majorTicks, axis.minorTicks = Ticks(axis.majorTicks), Ticks(axis.minorTicks)


def titles(ax: Axes) -> list[Text]:
    """The centre, left and right titles."""
    notes = set(ax.texts)
    return [child for child in ax.get_children() if isinstance(child, Text) and child not in notes]


def _data(ax: Axes) -> list[Artist]:
    own_legend = ax.get_legend()
    kinds = ax.lines, ax.collections, ax.patches, ax.images, ax.texts, ax.artists, ax.tables
    return [artist for kind in kinds for artist in kind] + ([own_legend] if own_legend else [])


def _copied(attributes: dict[str, Any]) -> dict[str, Any]:
    """With copies of the values that matplotlib changes in place."""
    in_place = list, dict, FontProperties
    return {name: copy(value) if type(value) in in_place else value for name, value in attributes.items()}


def _markers(tick: Tick) -> tuple[Any, ...]:
    return tick.tick1line.get_marker(), tick.tick2line.get_marker(), tick.gridline.get_marker()


def _boxes(figure: Figure) -> list[Any]:
    return [figure.bbox.bounds, *(ax.get_position(original=True).bounds for ax in figure.axes)]
