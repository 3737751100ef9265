"""A matplotlib function with the controls of its parameters: an explorer, less its life in a notebook."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.figure import Figure

from .. import _inputs
from .canvas import Canvas, Layout
from .controls import Control, resolve
from .png import Pixels
from .prediction import Prediction

FIRST_SEED = 1
USE_FIRST_SEED: Any = object()  # A default of its own, since rng=None asks for a fresh one.


class Drawing:
    """A drawing function with its controls.

    Attributes
    ----------
    controls : dict
        The controls, by parameter name.
    defaults : dict
        The position of each control's default among its values.
    description : str
        The function's docstring, used as the picture's alternative text.
    first_seed : int
        The seed of the opening picture.
    prediction : Prediction or None
        The question that the reader answers before seeing the picture.
    """

    def __init__(
        self,
        function: Callable[..., object],
        controls: Mapping[str, Any],
        layout: Layout,
        on_release: bool,
        first_seed: int = FIRST_SEED,
        prediction: Prediction | None = None,
    ) -> None:
        self.function, self.on_release = function, on_release
        self.first_seed, self.prediction = first_seed, prediction
        self.name = getattr(function, "__name__", "explorer")
        self.description = " ".join((function.__doc__ or self.name.replace("_", " ")).split())
        parameters = dict(list(inspect.signature(function).parameters.items())[1:])
        self.random = parameters.pop("rng", None) is not None
        self.controls: dict[str, Control] = {}
        self.defaults: dict[str, int] = {}
        for name, given in controls.items():
            if name not in parameters:
                raise TypeError(
                    f"{self.name} has no parameter {name!r} to control; it has {list(parameters)}"
                )
            default = parameters[name].default
            default = None if default is inspect.Parameter.empty else default
            self.controls[name], self.defaults[name] = resolve(name, given, default)
        self.canvas = Canvas(layout)

    def render(self, positions: Mapping[str, int], seed: int | None = None) -> Pixels:
        """The picture with the controls at these positions, and the others at their defaults."""
        positions, seed = {**self.defaults, **positions}, self.first_seed if seed is None else seed
        return self._draw({name: self.controls[name].values[i] for name, i in positions.items()}, seed)

    def figure(self, *, rng: _inputs.Seed = USE_FIRST_SEED, **values: Any) -> Figure:
        """A new matplotlib figure at the given values, which need not be on the sliders.

        It shows as a picture in a notebook, and has ``savefig``.
        """
        for name, control in self.controls.items():
            position = control.position(values[name]) if name in values else self.defaults[name]
            if position is not None:
                values[name] = control.values[position]
        canvas = Canvas(self.canvas.layout)
        self._draw(values, self.first_seed if rng is USE_FIRST_SEED else rng, canvas)
        canvas.figure.description = self.description
        return canvas.figure

    def _draw(self, values: dict[str, Any], rng: _inputs.Seed, canvas: Canvas | None = None) -> Pixels:
        def draw(ax: Any) -> None:
            seeded = {"rng": _inputs.generator(rng)} if self.random else {}
            self.function(ax, **values, **seeded)

        return (canvas or self.canvas).draw(draw)
