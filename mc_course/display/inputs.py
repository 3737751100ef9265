"""The widgets that a reader handles, all of them stock ipywidgets: sliders, menus, tick boxes and Play."""

import html
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from .controls import Control

SCRIPT = Path(__file__).with_name("sliders.js").read_text(encoding="utf-8")
WHOLE_PLAY_MS, SHORTEST_FRAME_MS, LONGEST_FRAME_MS = 8000, 50, 700
MOST_FRAMES = 500


def widget_for(control: Control, position: int, on_release: bool) -> Any:
    """A widget whose value is a position among the control's values."""
    options = [(text, i) for i, text in enumerate(control.texts)]
    common = {"description": control.label, "style": {"description_width": "initial"}}
    layout = {"width": f"{max(280, 230 + 7 * len(control.label))}px", "margin": "2px 14px 2px 0"}
    if control.kind == "slider":
        live = not on_release
        return widgets.SelectionSlider(
            options=options, value=position, continuous_update=live, layout=layout, **common
        )
    layout |= {"width": "max-content", "margin": "2px 24px 2px 0"}
    if control.kind == "menu":
        return widgets.Dropdown(options=options, value=position, layout=layout, **common)
    return widgets.Checkbox(value=bool(position), indent=False, layout=layout, **common)


def script_for(controls: Iterable[Control], on_release: bool) -> str:
    """HTML that runs sliders.js. An HTML widget runs no script element, but it does run an event handler."""
    sliders = [
        {"name": control.label, "texts": control.texts, "values": control.values, "live": not on_release}
        for control in controls
        if control.kind == "slider"
    ]
    call = f"{SCRIPT}complete(this, {json.dumps(sliders)})"
    return f'<input type="image" alt="" src="data:," onerror="{html.escape(call)}">'


class Player:
    """A Play button for a slider.

    The clock ticks in the browser, which holds back all but the latest tick while the kernel is busy. Each
    tick that arrives makes one step, so a slow kernel plays more slowly and never has frames to catch up on.
    """

    def __init__(self, slider: Any) -> None:
        self.slider, self.last = slider, len(slider.options) - 1
        self.stride = math.ceil(self.last / MOST_FRAMES)
        interval = min(max(WHOLE_PLAY_MS // self.last, SHORTEST_FRAME_MS), LONGEST_FRAME_MS)
        # The clock runs out after ten minutes, or it would outlive a kernel that is shut down.
        self.clock = widgets.Play(max=600_000 // interval, interval=interval, layout={"display": "none"})
        self.button = widgets.Button(layout={"width": "5.5em", "margin": "2px 14px 2px 0"})
        self.box = widgets.HBox([slider, self.button, self.clock])
        slider.layout.margin = "2px 0"
        self._label()
        self.button.on_click(self._toggle)
        self.clock.observe(self._label, "playing")
        self.clock.observe(self._step, "value")

    def pause(self) -> None:
        self.clock.playing = False

    def _toggle(self, _: Any) -> None:
        if not self.clock.playing and self.slider.value == self.last:
            self.slider.value = 0
        self.clock.playing = not self.clock.playing

    def _step(self, _: Any) -> None:
        if self.clock.playing:
            self.slider.value = min(self.slider.value + self.stride, self.last)
            if self.slider.value == self.last:
                self.pause()

    def _label(self, _: Any = None) -> None:
        self.button.description = "Pause" if self.clock.playing else "Play"
        self.button.tooltip = f"{self.button.description} {self.slider.description}"
