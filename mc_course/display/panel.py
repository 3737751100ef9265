"""An explorer's live panel: controls above, the picture below, and any error or warning under it."""

import html
import time
import traceback
import warnings
from threading import Event
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display
from traitlets import Unicode

from ..saving import WIDGET_VIEW
from .canvas import CSS_DPI, as_output, words
from .drawing import Drawing
from .inputs import Player, script_for, widget_for
from .png import Strips, png
from .prediction import STYLE, folded_picture

SLOW = 0.3  # Seconds. After a frame slower than this, the next one announces itself.

_open: dict["Panel", tuple[str, str | None]] = {}  # Each live panel, with the cell and the run that made it.


class Picture(widgets.Image):
    """An image whose tooltip serves as its accessible name."""

    # The browser side reads a description before it sets a tooltip, and fails if there is none.
    description = Unicode("").tag(sync=True)


class Panel:
    """The widgets of one explorer."""

    def __init__(self, explorer: Drawing, first: bytes) -> None:
        self.explorer, self.seed, self.slow, self.resetting = explorer, explorer.first_seed, False, False
        width, height = (round(CSS_DPI * inches) for inches in explorer.canvas.layout.size)
        self.strips: Strips = {}
        self.inputs = {
            name: widget_for(control, explorer.defaults[name], explorer.on_release)
            for name, control in explorer.controls.items()
        }
        self.players = {name: Player(self.inputs[name]) for name, c in explorer.controls.items() if c.plays}
        self.new_sample = widgets.Button(description="New sample", tooltip="Draw again with the next seed")
        self.reset = widgets.Button(description="Reset", tooltip="Return to the defaults")
        self.status = widgets.Label(self._idle(), layout={"width": "130px"})
        self.image = Picture(value=first, width=width, height=height, tooltip=explorer.description)
        self.image.layout.object_fit, self.image.layout.object_position = "contain", "left top"
        self.message = widgets.HTML(layout={"display": "none"})
        self.new_sample.layout.width = self.reset.layout.width = "max-content"
        self.new_sample.layout.display = None if explorer.random else "none"
        actions = widgets.HBox([self.new_sample, self.reset, self.status])
        wrap = {"flex_flow": "row wrap", "max_width": "900px"}
        shown = [self.players[name].box if name in self.players else w for name, w in self.inputs.items()]
        script = script_for(explorer.controls.values(), explorer.on_release)
        style = STYLE if explorer.prediction else ""
        unseen = widgets.HTML(style + script, layout={"display": "none"})
        self.box = widgets.VBox(
            [unseen, widgets.HBox([*shown, actions], layout=wrap), self.message, self.image]
        )
        self.box.add_class("mc-explorer")
        if explorer.prediction:
            self.box.add_class("mc-result")
        for widget in self.inputs.values():
            widget.observe(self.redraw, "value")
        self.new_sample.on_click(self._next_seed)
        self.reset.on_click(self._to_defaults)

    def redraw(self, _: Any = None) -> None:
        """Draw what the controls now say. An error is shown, and the next move starts afresh."""
        if self.resetting:
            return
        loop = getattr(getattr(get_ipython(), "kernel", None), "io_loop", None)
        if loop is None or loop.current(instance=False) is loop or get_ipython().kernel.eventloop:
            self._redraw()
        else:
            self._redraw_between_cells(loop)

    def _redraw_between_cells(self, loop: Any) -> None:
        """Hand the redraw to the loop that runs the cells, and wait, so that moves do not pile up.

        ipykernel 7 may answer widgets on a second thread, even while a cell runs. But matplotlib's settings,
        its parser of mathematics, warning filters and the notebook's variables are shared with that cell.
        """
        started, finished = Event(), Event()

        def job() -> None:
            started.set()
            try:
                self._redraw()
            finally:
                finished.set()

        loop.add_callback(job)
        if not started.wait(SLOW):
            self.status.value = "waiting for a cell…"
        finished.wait()
        self.status.value = self._idle()

    def _redraw(self) -> None:
        if self.slow or self.explorer.on_release:
            self.status.value = "working…"
        start = time.perf_counter()
        try:
            self._show_messages(self._try_to_draw())
        finally:
            self.slow = time.perf_counter() - start > SLOW
            self.status.value = self._idle()

    def _try_to_draw(self) -> list[str]:
        positions = {name: int(widget.value) for name, widget in self.inputs.items()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warnings.simplefilter("ignore", DeprecationWarning)  # Nothing that a reader can act on.
            try:
                self.image.value = png(self.explorer.render(positions, self.seed), self.strips)
            except Exception as error:
                self.image.layout.visibility = "hidden"  # The old picture would belie the controls.
                self._pause()
                return [_describe(error, self.explorer.name)]
        self.image.layout.visibility = None
        return list(dict.fromkeys(f"Warning: {warning.message}" for warning in caught))

    def _show_messages(self, lines: list[str]) -> None:
        style = "white-space: pre-wrap; line-height: 1.4; border-left: 4px solid #D55E00; padding-left: 8px"
        self.message.value = "".join(
            f'<div role="alert" style="{style}">{html.escape(s)}</div>' for s in lines
        )
        self.message.layout.display = None if lines else "none"

    def _idle(self) -> str:
        return f"seed {self.seed}" if self.explorer.random else ""

    def _next_seed(self, _: Any) -> None:
        self.seed += 1
        self.redraw()

    def _pause(self) -> None:
        for player in self.players.values():
            player.pause()

    def _to_defaults(self, _: Any) -> None:
        self._pause()
        self.seed, self.resetting = self.explorer.first_seed, True
        try:
            for name, widget in self.inputs.items():
                widget.value = type(widget.value)(self.explorer.defaults[name])
        finally:
            self.resetting = False
        self.redraw()

    def close(self) -> None:
        """Release every widget, in the kernel and in the browser."""
        self._pause()
        pending = [self.box]
        while pending:
            widget = pending.pop()
            pending += [*getattr(widget, "children", ())]
            pending += [getattr(widget, part) for part in ("layout", "style") if hasattr(widget, part)]
            widget.close()


def show(explorer: Drawing) -> None:
    """Display the live panel and its first picture as one output, so a saved notebook keeps the picture."""
    first = png(explorer.render({}))
    bundle, metadata = as_output(first, explorer.canvas.layout.size, explorer.description)
    metadata["mc_course"] = {"explorer": explorer.name, "words": words(explorer.canvas.figure)}
    if explorer.prediction:
        display(explorer.prediction)
        bundle["text/html"] = folded_picture(bundle["image/png"], metadata["image/png"])
        bundle["text/plain"] = "A figure, to see once you have chosen."
    too_old = int(widgets.__version__.partition(".")[0]) < 8
    if explorer.controls and not too_old:
        bundle[WIDGET_VIEW] = _opened(explorer, first).box._repr_mimebundle_()[WIDGET_VIEW]
    display(bundle, metadata=metadata, raw=True)
    if explorer.controls and too_old:
        name = next(iter(explorer.controls))
        print(
            f"The controls need ipywidgets 8 (this is {widgets.__version__}): upgrade it, "
            f"or draw any setting with {explorer.name}.figure({name}=...)."
        )


def _opened(explorer: Drawing, first: bytes) -> Panel:
    """A new panel. Those made by an earlier run of the same cell are closed."""
    request = getattr(get_ipython(), "parent_header", {})
    cell = request.get("metadata", {}).get("cellId") or explorer.name  # Some front ends do not name cells.
    run = request.get("header", {}).get("msg_id")
    for panel, (its_cell, its_run) in list(_open.items()):
        if its_cell == cell and its_run != run:
            del _open[panel]
            panel.close()
    panel = Panel(explorer, first)
    _open[panel] = cell, run
    return panel


def _describe(error: Exception, function: str) -> str:
    """The error, and the line of the explorer's own function that led to it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == function]
    where = f"\nLine {frames[0].lineno}: {frames[0].line}" if frames else ""
    return f"{type(error).__name__}: {error}{where}\nMove a control, or press Reset, to draw again."
