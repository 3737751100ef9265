"""Checking the coefficients of an equation, so that the schemes can read like their definitions."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats

Field: TypeAlias = Callable[..., Any] | ArrayLike
"""A function of (t, x), a function of x, or a constant."""

# The usual names, which are all there is to tell f(x, t) from f(t, x).
_TIMES = {"t", "t_", "_t", "time", "times", "tau", "date", "now"}
_STATES = {"x", "X", "S", "y", "Y", "z", "Z", "r", "v", "V", "state", "price", "spot", "position"}


class Coefficient(Vectorised):
    """A user's `Field`, whose `evaluate(t, x)` gives a value of `shape` for each of many states.

    It is called at every step, so the search for NaN is left to `check`, for when something went wrong.
    """

    def __init__(self, field: Field, name: str, shape: tuple[int, ...] = (), advice: str = ""):
        self.shape, self.advice, self.t, self.constant = shape, advice, 0.0, None
        self.gives_each = False  # Whether it has been seen to give a value for each state,
        self.shared_shape: tuple[int, ...] | None = None  # or one value for all, of this shape.
        if not callable(field):
            self.name, self.constant = name, _inputs.array(name, field)
            if not self._is_one_value(self.constant):
                kind = f"an array of shape {shape}" if shape else "a number"
                raise ValueError(_inputs.refusal(name, field, f"a function or {kind}") + advice)
        else:
            super().__init__((lambda x: field(self.t, x)) if _takes_time(field, name) else field, name)

    @property
    def is_zero(self) -> bool:
        return self.constant is not None and not self.constant.any()

    def evaluate(self, t: float, x: Floats) -> Floats:
        """The values at the states x, or a single value if it is the same for all."""
        if self.constant is not None:
            return self.constant
        self.t, n, wanted = t, len(x), (len(x), *self.shape)
        if self.gives_each or self.shared_shape is not None:
            try:
                y = np.asarray(self.call(x))
                if y.shape == (wanted if self.gives_each else self.shared_shape) and y.dtype.kind in "if":
                    return y.astype(np.float64, copy=False)
            except (TypeError, ValueError):
                pass  # Dealt with below.
        if n == 0:
            return np.empty(wanted)
        sizes = (1, *self.shape, *x.shape[1:])
        if n in sizes:  # With as many paths as coordinates, a wrong shape would pass for a right one.
            more = next(k for k in range(n + 1, n + 6) if k not in sizes)
            x = x[np.arange(more) % n]
        y = self._values(x)
        if y.shape == (len(x), *self.shape):
            self.gives_each, self.shared_shape = not self.pointwise, None
            if self.may_mix:
                self._refuse_mixing(x, y)
            return y[:n]
        # One value for all is right for `lambda t, x: np.cos(t)`, and a slip for `lambda x: np.max(x, 0)`.
        if self._is_one_value(y) and all(
            np.array_equal(y, self._values(x[[i, i]]), equal_nan=True) for i in (0, n - 1)
        ):
            conclusive = n == 1 or (x[0] != x[n - 1]).all()
            self.gives_each, self.shared_shape = False, y.shape if conclusive else None
            return y
        raise ValueError(
            f"{self.name} must return shape {wanted} for {n} states, one value of shape {self.shape} each, "
            f"but it gave shape {y.shape} for states of shape {x.shape} (the first is {x[0]}). States are "
            f"rows: write x[:, 0] for the first coordinate, and np.maximum for np.max{self.advice}"
        )

    def check(self, t: float, x: Floats) -> None:
        """Refuse a value that is NaN or infinite, and say where."""
        y = np.broadcast_to(self.evaluate(t, x), (len(x), *self.shape))
        if not np.isfinite(y).all():
            i = np.argwhere(~np.isfinite(y))[0, 0]
            raise ValueError(
                f"{self.name} must return finite numbers, but at t = {t:g} and x = {x[i]} it gave {y[i]}. "
                "If the scheme overflowed, take a smaller step. If it stepped out of the function's domain, "
                "extend the function, as in np.sqrt(np.maximum(x, 0))."
            )

    def _is_one_value(self, y: Floats) -> bool:
        return y.shape == self.shape or (y.ndim == 0 and len(self.shape) < 2)

    def _values(self, x: Floats) -> Floats:
        try:
            return self._real(self._apply(x), x)
        except ValueError as error:
            if isinstance(error.__cause__, OverflowError):
                raise ValueError(f"{error}. If the scheme overflowed, take a smaller step.") from error
            raise


def finite(x: Floats) -> bool:
    """np.isfinite(x).all(), with less overhead on the small arrays of a late step."""
    return np.count_nonzero(np.isfinite(x)) == x.size


def _takes_time(f: Callable[..., Any], name: str) -> bool:
    """Whether f is written f(t, x) rather than f(x)."""
    if isinstance(f, np.ufunc):
        return f.nin == 2
    try:
        parameters = inspect.signature(f.pyfunc if isinstance(f, np.vectorize) else f).parameters.values()
    except ValueError:
        return False
    needed = [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty]
    open_ended = any(p.kind == p.VAR_POSITIONAL for p in parameters)
    swapped = (
        len(needed) == 2 and (needed[0] in _STATES or needed[1].lower() in _TIMES) and needed[0] not in _TIMES
    )
    if len(needed) > 2 or swapped or needed[-1:] in (["t"], ["time"]) or not (needed or open_ended):
        raise TypeError(f"{name} must be a function of (t, x) or of x, but it takes ({', '.join(needed)})")
    return len(needed) != 1
