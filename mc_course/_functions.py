"""The one door to a user's function: what it is given, and what it may return."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from ._inputs import Floats, MaskedError, refusal, unmasked
from .caution import SpeedWarning, warn

SMALL = 2048
"""Copying this many numbers costs no more than locking them."""

_PLAIN = frozenset([np.ndarray, np.float64, float, np.int64, int])  # These have no mask.


class UserFunction:
    """A function that the package did not write. It cannot change our arrays, or hide values under a mask.

    Parameters
    ----------
    f : callable
    name : str
        The argument's name, for messages.
    """

    def __init__(self, f: Callable[..., Any], name: str):
        if not callable(f):
            raise TypeError(refusal(name, f, "a function"))
        self.f, self.name = f, name
        self.writes = False

    def call(self, x: Any, *others: Any) -> Any:
        """f(x, *others). It gets a copy of x or, if x is large and f does not write to it, a locked view.

        A function with other arguments may draw random numbers, so it is never called a second time.
        """
        if others or self.writes or x.size <= SMALL:
            y = self.f(x.copy() if x.ndim else x, *others)
        else:
            locked = x.view()
            locked.flags.writeable = False
            try:
                y = self.f(locked)
            except (TypeError, ValueError):
                self.writes = True
                return self.call(x)
        return y if type(y) in _PLAIN else unmasked(f"the result of {self.name}", y)

    def at(self, x: Any, other: Any, shape: tuple[int, ...]) -> Any:
        """A copy of f(x, other), `checked`. A chain calls this at every step, so it goes straight to f."""
        return self.checked(self.f(x.copy() if x.ndim else x, other), x, shape)

    def checked(self, value: Any, x: Any, shape: tuple[int, ...]) -> Any:
        """A copy of the `value` that f returned at x, which must be real numbers of the given shape."""
        if not shape and type(value) is np.float64:
            return value
        if not shape and type(value) is float:
            return np.float64(value)
        y = np.array(value if type(value) in _PLAIN else unmasked(f"the result of {self.name}", value))
        if y.dtype.kind not in "biuf":
            raise TypeError(f"{self.name} must return real numbers, but at {x} it gave {value!r}")
        if y.shape != shape:
            wanted = f"shape {shape}" if shape else "one number"
            raise ValueError(f"{self.name} must return {wanted}, but at {x} it gave shape {y.shape}")
        return y[()]


class Vectorised(UserFunction):
    """A user's function, called on points stacked on axis 0, with its result checked.

    A function that fails on an array (``math.exp``, ``if x > 0``) is applied point by point, with one
    warning for the life of this object. NaN, infinity and a wrong shape are refused, and so is a function
    whose value at one point depends on the others. To see that, a few points are evaluated again, once.

    Parameters
    ----------
    f, name
        As for `UserFunction`.
    vector : bool
        Whether each point may give a row of values instead of one.
    log : bool
        Whether the result is a logarithm, for which -inf is allowed.
    whole : bool
        Whether f only ever gets all the points together, so that it may mix them.
    """

    def __init__(
        self,
        f: Callable[..., Any],
        name: str = "f",
        *,
        vector: bool = False,
        log: bool = False,
        whole: bool = False,
    ):
        super().__init__(f, name)
        self.vector, self.log = vector, log
        self.pointwise = False
        self.may_mix = not whole

    def __call__(self, x: np.ndarray) -> Floats:
        with np.errstate(all="ignore"):  # A NaN gets a better message below than NumPy's warning.
            y = self._as_floats(self._apply(x), x)
        fine = y < np.inf if self.log else np.isfinite(y)
        if not fine.all():
            i = np.argwhere(~fine)[0, 0]
            allowed = "numbers or -inf" if self.log else "finite numbers"
            raise ValueError(f"{self.name} must return {allowed}, but {self.name}({x[i]}) = {y[i]}")
        if self.may_mix:
            self._refuse_mixing(x, y)
        return y

    def _refuse_mixing(self, x: np.ndarray, y: Floats) -> None:
        """Refuse an f like ``x[:, 0] / np.linalg.norm(x)``, whose last values y change without the others."""
        if len(x) < 2:
            return
        self.may_mix, k = False, min(len(x) // 2, 8)
        if self.pointwise:
            return
        with np.errstate(all="ignore"):
            try:
                alone = np.asarray(self._apply(x[-k:]), dtype=float)
                if alone.shape != y[-k:].shape or (alone == y[-k:]).all():
                    return
                # Rounding, or a solver that shares its steps between points, moves a value only a little.
                seen = y[-100:][np.isfinite(y[-100:])]
                moved = ~np.isclose(
                    alone, y[-k:], rtol=1e-5, atol=0.01 * np.ptp(seen) + 1e-12, equal_nan=True
                )
                if not moved.any() or not np.array_equal(alone, self._apply(x[-k:]), equal_nan=True):
                    return  # A function with noise of its own is allowed.
            except (TypeError, ValueError, IndexError):
                return
        i = np.argwhere(moved)[0, 0]
        raise ValueError(
            f"{self.name} must treat each point by itself, but {self.name}({x[-k:][i]}) is {y[-k:][i]} among "
            f"{len(x)} points and {alone[i]} among {k}. Points are rows: give axis=1 to a norm, sum or mean."
        )

    def _apply(self, x: np.ndarray) -> Any:
        if self.pointwise:
            return self._point_by_point(x)
        try:
            # NumPy lets `if x > 0` through on a single point, so a lone point proves nothing: send two.
            lone = len(x) == 1
            y = self.call(np.concatenate([x, x]) if lone else x)
            return y[:1] if lone and np.shape(y)[:1] == (2,) else y
        except MaskedError:
            raise
        except (TypeError, ValueError) as error:
            try:
                self.f(x[:1].copy()[0])
            except (TypeError, IndexError):
                raise error from None
            except (ValueError, ArithmeticError):
                pass  # Reported below, with the point.
        y = self._point_by_point(x)
        self.pointwise = True
        warn(
            f"{self.name} does not accept an array, so it is called one point at a time, which is slow. "
            "To vectorise it, write np.exp for math.exp and np.where(x > 0, a, b) for an if.",
            SpeedWarning,
        )
        return y

    def _point_by_point(self, x: np.ndarray) -> list[Any]:
        y = []
        for point in x.copy():
            try:
                y.append(self.f(point))
            except (ValueError, ArithmeticError) as error:
                raise ValueError(f"{self.name}({point}) failed: {error}") from error
        return y

    def _as_floats(self, result: Any, x: np.ndarray) -> Floats:
        y = self._real(result, x)
        if y.shape[:1] != (len(x),) or y.ndim > (2 if self.vector else 1):
            wanted = f"({len(x)},) or ({len(x)}, m)" if self.vector else f"({len(x)},)"
            advice = ". Points are rows: write x[:, 0] for the first coordinate" if x.ndim > 1 else ""
            if y.ndim == 0:
                advice += f". For a constant, write np.full(len(x), {y:g}); for a sum or a norm, give axis=1"
            elif self.vector and y.shape[1:] == (len(x),):
                advice += ". For several values at each point, write np.column_stack([a, b])"
            raise ValueError(
                f"{self.name} must return shape {wanted} for points of shape {x.shape}, "
                f"but it gave shape {y.shape}{_first(x)}{advice}"
            )
        return y

    def _real(self, result: Any, x: np.ndarray) -> Floats:
        unmasked(f"the result of {self.name}", result)
        try:
            y = np.asarray(result)
        except ValueError:
            raise ValueError(f"{self.name} must return as many values at every point{_first(x)}") from None
        fractions = y.dtype.kind == "O" and all(isinstance(value, numbers.Real) for value in y.flat)
        if y.dtype.kind not in "biuf" and not fractions:
            advice = ". For a complex z, take z.real and z.imag in turn" if y.dtype.kind == "c" else ""
            raise TypeError(
                f"{self.name} must return real numbers, but it gave {y.ravel()[:1]}{_first(x)}{advice}"
            )
        # f may fill the same memory at its next call. A large result that is not a view is taken to be new.
        return y.astype(np.float64, copy=y.size <= SMALL or not y.flags.owndata)


def _first(x: np.ndarray) -> str:
    return f" (the first point is {x[0]})" if len(x) else ""
