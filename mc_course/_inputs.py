"""Argument checks. Every refusal names the argument, its value and what is allowed."""

import itertools
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .caution import warn

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = int | np.integer | np.random.SeedSequence | np.random.Generator | None
Size: TypeAlias = float | np.integer | tuple[int, ...]
T = TypeVar("T")

MAX_VALUES = 10**8
"""The most numbers that a function returns in one array: 800 MB of floats."""


def refusal(name: str, value: Any, allowed: str) -> str:
    """The sentence that refuses an argument."""
    shown = value.tolist() if isinstance(value, np.generic | np.ndarray) and value.size <= 100 else value
    return f"{name} must be {allowed}, but {name} = {reprlib.repr(shown)}"


def _real(name: str, value: Any, allowed: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(refusal(name, value, allowed))
    return value


def count(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    """A whole number in [low, high], as a Python int. 1e6 is whole; 2.5 and "100" are not."""
    allowed = f"a whole number, {low} or more" if high is None else f"a whole number from {low} to {high}"
    value = _real(name, value, allowed)
    whole = isinstance(value, numbers.Integral) or float(value).is_integer()
    if not whole or int(value) < low or (high is not None and int(value) > high):
        raise ValueError(refusal(name, value, allowed))
    return int(value)


def fits(values: int, request: str) -> None:
    """Refuse a `request` (such as "n = 1000") for an array of more than MAX_VALUES numbers."""
    if values > MAX_VALUES:
        raise ValueError(
            f"{request} asks for {values:,} numbers in one array, and the limit is {MAX_VALUES:,}. "
            "To average more draws than that, use mc.monte_carlo, which works in blocks."
        )


def rows(n: Any, width: int = 1, low: int = 0) -> int:
    """The number of draws `n`, when each draw takes `width` numbers."""
    n = count("n", n, low)
    fits(n * width, f"n = {n}")
    return n


def shape(n: Any) -> tuple[int, ...]:
    """The shape that a scalar sampler returns for `n`: a count, or a tuple of counts."""
    sizes = tuple(count("n", k) for k in n) if isinstance(n, tuple | list) else (count("n", n),)
    fits(math.prod(sizes), f"n = {n}")
    return sizes


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, ends: str = "[]"
) -> float:
    """A finite float between low and high. `ends` is "[]", "(]", "[)" or "()"."""
    left, right = ends[0] if low > -math.inf else "(", ends[1] if high < math.inf else ")"
    bounded = low > -math.inf or high < math.inf
    allowed = f"a number in {left}{low:g}, {high:g}{right}" if bounded else "a finite number"
    x = float(_real(name, value, allowed))
    if not ((low < x or (left == "[" and x == low)) and (x < high or (right == "]" and x == high))):
        raise ValueError(refusal(name, value, allowed))
    return x


def positive(name: str, value: Any) -> float:
    """A finite float above 0."""
    return number(name, value, 0, ends="()")


def level(value: Any) -> float:
    """A confidence level, strictly between 0 and 1."""
    if isinstance(value, numbers.Real) and 1 < float(value) < 100:
        message = refusal("level", value, "a number in (0, 1)")
        raise ValueError(f"{message}. Did you mean {float(value) / 100:g}?")
    return number("level", value, 0, 1, ends="()")


def choice(name: str, value: T, options: Collection[T]) -> T:
    """One of `options`."""
    if not any(type(value) is type(option) and value == option for option in options):
        raise ValueError(refusal(name, value, "one of " + ", ".join(map(repr, options))))
    return value


def flag(name: str, value: Any) -> bool:
    """True or False, of Python's or NumPy's, or written 1 or 0."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(refusal(name, value, "True or False"))
    return bool(value)


def array(name: str, value: ArrayLike, ndim: int | tuple[int, ...] | None = None) -> Floats:
    """A float64 array of finite numbers. It may share memory with `value`: do not write to it."""
    unmasked(name, value)
    try:
        raw = np.asarray(value)
        if raw.dtype.kind not in "biufO" or value is None:
            raise TypeError
        x = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(refusal(name, value, "an array of real numbers with rows of equal length")) from None
    dimensions = (ndim,) if isinstance(ndim, int) else ndim
    if dimensions is not None and x.ndim not in dimensions:
        wanted = " or ".join(f"{d}-dimensional" for d in dimensions)
        raise ValueError(f"{refusal(name, value, f'a {wanted} array')}, of shape {x.shape}")
    if not np.isfinite(x).all():
        where = tuple(np.argwhere(~np.isfinite(x))[0].tolist())
        raise ValueError(f"{name} must hold finite numbers, but {name}{list(where) or ''} = {x[where]}")
    return x


class MaskedError(ValueError):
    """The refusal of a masked entry, which must not be taken for a failure of the user's function."""


def unmasked(name: str, value: T) -> T:
    """`value`, unless it has masked entries: np.asarray would count the numbers hidden under the mask."""
    if _has_mask(value):
        raise MaskedError(
            f"{name} must have no masked entries, but it has some. "
            "Drop them with .compressed(), or give them a value with .filled(...)."
        )
    return value


def _has_mask(value: Any) -> bool:
    if isinstance(value, list | tuple):
        kinds = set(map(type, value))
        if kinds and kinds <= {list, tuple}:  # Rows: one long list is far quicker to search.
            return _has_mask(list(itertools.chain.from_iterable(value)))
        nested = any(issubclass(kind, list | tuple | np.ma.MaskedArray) for kind in kinds)
        return nested and any(map(_has_mask, value))
    return isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value)


class Positions(list[Any]):
    """The labels 0, 1, 2... that pandas gives to an axis when nobody has chosen any."""


def labels(value: Any, axis: int = -1) -> list[Any] | None:
    """The labels along an axis of a pandas object, or of an estimate made from one."""
    if not hasattr(value, "iloc"):
        return getattr(value, "_labels", None)
    index = value.axes[axis]
    counts_from_0 = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    return Positions(index) if counts_from_0 and index.name is None else list(index)


def same_labels(name: str, found: list[Any] | None, other: str, expected: list[Any] | None) -> None:
    """Refuse labels that would be paired wrongly, since the package pairs entries by position.

    Numbers are labels like any other. Two unrelated sets of names, like "from_a" and "to_a", say nothing.
    Nor do `Positions`, unless the other labels are the same numbers in another order.
    """
    if found is None or expected is None or found == expected:
        return
    if Positions in (type(found), type(expected)) and set(found) != set(expected):
        return
    if set(found) & set(expected) or are_numbers(found + expected):
        raise ValueError(
            f"{name} must be labelled like {other}, in the same order: {reprlib.repr(expected)}, but the "
            f"labels are {reprlib.repr(found)}. Align them with .reindex(...) or, to pair them by position, "
            "drop the labels with .to_numpy()."
        )


def increasing_labels(name: str, value: Any) -> None:
    """Refuse numbered entries that are out of order, as `value_counts` leaves them, against a bare array."""
    if (found := labels(value)) is not None and are_numbers(found):
        same_labels(name, found, "a plain array", sorted(found))


def warn_of_order(name: str, found: list[Any] | None) -> None:
    """Warn of numbered entries that are out of order, where the numbers may only be those of sorted rows."""
    if found is not None and are_numbers(found) and found != sorted(found):
        warn(
            f"{name} is labelled {reprlib.repr(found)}, and is taken in that order. If the labels matter, "
            "use .sort_index(). If they do not, drop them with .to_numpy()."
        )


def are_numbers(found: list[Any]) -> bool:
    """Whether all these labels are numbers."""
    return all(isinstance(label, numbers.Real | np.bool_) for label in found)


def square(name: str, value: Any) -> Floats:
    """A square matrix, dense or sparse, as an `array`. Its rows and columns stand for the same things."""
    size = getattr(value, "shape", ())
    if math.prod(size) > MAX_VALUES:
        raise ValueError(
            f"{name} must have at most {math.isqrt(MAX_VALUES):,} rows, since it is held as a dense matrix, "
            f"but its shape is {size}"
        )
    matrix = array(name, value.toarray() if hasattr(value, "toarray") else value, 2)
    if matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"{refusal(name, matrix, 'a square matrix')}, of shape {matrix.shape}")
    same_labels(f"the columns of {name}", labels(value), "its rows", labels(value, 0))
    return matrix


def probabilities(name: str, value: Any, ndim: int | tuple[int, ...] = 1) -> Floats:
    """A law, or laws as rows. A sum may be off by 1e-6: enough for float32, not for 0.333 + 0.333 + 0.333."""
    p = array(name, value, ndim)
    if p.min(initial=0) < -1e-15:  # 1 - 0.9 - 0.1 is a rounded 0, not a mistake.
        where = np.argwhere(p < -1e-15)[0].tolist()
        raise ValueError(f"{name} must hold probabilities, 0 or more, but {name}{where} = {p[tuple(where)]}")
    totals = p.sum(axis=-1, keepdims=True)
    if (wrong := np.flatnonzero(abs(totals - 1) > 1e-6)).size:
        subject, culprit = (f"each row of {name}", f"{name}[{wrong[0]}]") if p.ndim == 2 else (name, name)
        shown, total = reprlib.repr(np.atleast_2d(p)[wrong[0]].tolist()), totals.flat[wrong[0]]
        advice = "For rounded numbers or weights, divide by the sum, or write fractions such as 1/3"
        if p.ndim == 2 and (abs(p.sum(axis=0) - 1) <= 1e-6).all():
            advice = f"Its columns do sum to 1: transpose it, with np.transpose({name})"
        raise ValueError(f"{subject} must sum to 1, but {culprit} sums to {total:.10g}: {shown}. {advice}")
    p = np.maximum(p, 0, order="C")
    p /= totals
    return p


def integer_type(largest: float) -> Any:
    """The type of an index if it holds `largest`: where that has 32 bits, np.bincount refuses int64."""
    return np.intp if largest < 2**31 else np.int64


def generator(rng: Seed) -> np.random.Generator:
    """The Generator that `rng` stands for: fresh for None, seeded for a seed, itself for a Generator."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        allowed = "None, an integer seed (0 or more) or a numpy.random.Generator"
        raise type(error)(refusal("rng", rng, allowed)) from None
