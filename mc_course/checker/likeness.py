"""Recognising a wrong result as the right one in disguise: multiplied, shifted, squared, reordered."""

import itertools
import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._inputs import Floats
from .cases import Case, brief

TRANSFORMS: dict[str, Callable[[Floats], Floats]] = {
    "the square": np.square,
    "the square root": np.sqrt,
    "the reciprocal": np.reciprocal,
    "the logarithm": np.log,
    "the exponential": np.exp,
    "the absolute value": np.abs,
}


def _words(factor: float, shift: float, digits: int) -> str:
    times = "with the sign changed" if f"{factor:.3g}" == "-1" else f"multiplied by {factor:.{digits}g}"
    moved = f"shifted by {shift:+.{digits}g}"
    return moved if factor == 1 else times if shift == 0 else f"{times}, then {moved}"


def of_values(got: Floats, wanted: Floats, rtol: float) -> str:
    """What every value got is, in terms of the one wanted; or nothing. Two different values are needed."""
    if got.shape != wanted.shape or len(np.unique(wanted)) < 2:
        return ""
    i = np.abs(wanted).argmax()
    atol = 1e-9 * min(abs(got[i]), 1)
    for factor, shift in (got[i] / wanted[i], 0), (1, got[i] - wanted[i]):
        fits = np.allclose(got - shift, factor * wanted, rtol=rtol, atol=atol)
        if fits and (shift or (factor not in (0, 1) and np.count_nonzero(wanted) > 1)):
            return f"the right one {_words(factor, shift, 4 if abs(factor - 1) > 1e-3 else 8)}"
    images = {f"{name} of": transform(wanted) for name, transform in TRANSFORMS.items()}
    images |= {"1 minus": 1 - wanted, "the integer part of": np.trunc(wanted)}
    for name, image in images.items():
        if np.allclose(got, image, rtol=rtol, atol=atol):
            return f"{name} the right one"
    return ""


def of_arrangements(got: Any, wanted: Any, same: Callable[[Any, Any], bool]) -> str:
    """A sentence, if one nested list holds the values of the other, but not in their places."""
    if not (isinstance(got, list) and isinstance(wanted, list) and got and wanted):
        return ""
    guesses = {
        "Yours is the right result in reverse order.": (got, wanted[::-1]),
        "Yours is the right result with one entry too many, at the start.": (got[1:], wanted),
        "Yours is the right result with one entry too many, at the end.": (got[:-1], wanted),
        "Yours is the right result without its first entry.": (got, wanted[1:]),
        "Yours is the right result without its last entry.": (got, wanted[:-1]),
    }
    ours, theirs = np.array(got, dtype=object), np.array(wanted, dtype=object)
    if all(isinstance(value, numbers.Real) for value in (*ours.flat, *theirs.flat)):
        if theirs.ndim == 2:
            guesses["Yours is the transpose of the right result."] = got, theirs.T.tolist()
        if ours.shape == theirs.shape:
            guesses["The values are right, but not their order."] = sorted(ours.flat), sorted(theirs.flat)
        else:
            guesses["The values are right, but not the shape."] = list(ours.flat), list(theirs.flat)
        diagonal = np.eye(len(got), dtype=bool)
        if (
            ours.shape == theirs.shape == diagonal.shape
            and theirs[diagonal].any()
            and theirs[~diagonal].any()
        ):
            guesses["Only the diagonal is wrong."] = list(ours[~diagonal]), list(theirs[~diagonal])
            guesses["The diagonal is right."] = list(ours[diagonal]), list(theirs[diagonal])
    return next((sentence for sentence, pair in guesses.items() if same(*pair)), "")


def of_totals(got: Any, wanted: Any) -> str:
    """A sentence, if the right result is a law, or has one in each row, and the other does not."""
    try:
        ours, theirs = (np.array(value, dtype=float) for value in (got, wanted))
    except (TypeError, ValueError, OverflowError):
        return ""
    if ours.shape != theirs.shape or theirs.size < 3 or not np.isfinite(ours).all():
        return ""
    totals = ours.sum(axis=-1)
    if not np.allclose(theirs.sum(axis=-1), 1) or np.allclose(totals, 1, rtol=1e-4):
        return ""
    return f"Your {'rows' if totals.ndim else 'values'} add up to {brief(totals, 5)}, and not to 1."


def of_samples(x: Floats, y: Floats, noise: float) -> str:
    """A sentence on the simple change that gives the sample y the law of x; or nothing.

    `noise` is the square root of 1/m + 1/n, for samples of m and n independent values.
    """
    levels = np.concatenate([[0.01, 0.025], np.linspace(0.05, 0.95, 19), [0.975, 0.99]])
    ours, theirs = (np.quantile(v, levels, method="nearest") for v in (x, y))
    x = np.sort(x)

    def distance(image: Floats) -> float:
        """The largest gap between the two distribution functions, in standard errors."""
        image = np.sort(image)
        cuts = np.concatenate([ours, np.quantile(image, levels, method="nearest")])
        cuts += 1e-6 * np.abs(cuts) + 1e-9 * np.abs(ours).max()
        a, b = np.searchsorted(x, cuts) / len(x), np.searchsorted(image, cuts) / len(y)
        error = noise * np.sqrt((a + b) / 2 * (1 - (a + b) / 2) + 0.1) + 0.3 / len(y)  # The fit has its own.
        return float((np.abs(a - b) / error).max()) if np.isfinite(image).all() else np.inf

    if np.ptp(ours) == 0 or np.ptp(theirs) == 0 or distance(y) < 8:
        return ""
    large = np.abs(theirs) >= max(np.median(np.abs(theirs)), 1e-300)
    slope, shift = np.std(ours[2:-2]) / np.std(theirs[2:-2]), float(np.median(ours - theirs))
    lines: list[tuple[Any, Any]] = [(np.median(v[large] / theirs[large]), 0) for v in (ours, ours[::-1])]
    lines = [
        (-1, 0),
        *lines,
        (1, shift),
        (slope, np.mean(ours[2:-2] - slope * theirs[2:-2])),
    ]
    guesses = [(f"the right ones {_words(a, b, 3)}", a * y + b) for a, b in lines]
    if distance(y + shift) < 3.5:  # Then a change of sign, or a factor, is only one of two readings.
        guesses[:3] = [(f"{words}, or {_words(1, shift, 3)}", image) for words, image in guesses[:3]]
    guesses[-1:-1] = [(f"{name} of the right ones", transform(y)) for name, transform in TRANSFORMS.items()]
    return next((f"Your values look like {words}." for words, image in guesses if distance(image) < 3.5), "")


def _formulas(case: Case) -> Iterator[tuple[str, float]]:
    """Short formulas in the arguments of a case, the simplest first, with their values."""
    sizes = {f"len({name})": len(a) for name, a in case.items() if isinstance(a, np.ndarray) and a.ndim}
    given = {name: value for name, value in case.items() if isinstance(value, int | float)} | sizes
    values = {name: np.float64(value) for name, value in given.items()}
    yield from values.items()
    for name, v in values.items():
        yield from [(f"√{name}", np.sqrt(v)), (f"{name}²", v * v), (f"(1 − {name})", 1 - v)]
        if isinstance(given[name], int):
            yield f"({name} − 1)/{name}", (v - 1) / v
            yield f"√(({name} − 1)/{name})", np.sqrt((v - 1) / v)
    for (first, a), (second, b) in itertools.permutations(values.items(), 2):
        yield f"({second} − {first})", b - a
        yield f"exp({first} × {second})", np.exp(a * b)
        yield f"({first}/{second})", a / b
        yield f"√({first}/{second})", np.sqrt(a / b)


def in_arguments(cases: Sequence[Case], factors: Floats, margins: Floats) -> str:
    """Words such as "divided by √n", if one short formula gives each case's factor, within its margin."""
    if not (factors - margins).max() > (factors + margins).min():  # A constant would do as well.
        return ""
    tables = [dict(_formulas(case)) for case in cases]
    for formula in tables[0]:
        values = np.array([table.get(formula, np.nan) for table in tables])
        for verb, image in ("multiplied", values), ("divided", 1 / values):
            if (np.abs(image - factors) <= margins).all():
                return f"{verb} by {formula}"
    return ""


def misreadings(case: Case) -> Iterator[tuple[str, Callable[[Case], Case]]]:
    """The usual ways to get one argument wrong: the words for each, and what it makes of a case."""

    def changed(name: str, change: Callable[[Any], Any]) -> Callable[[Case], Case]:
        return lambda case: {**case, name: change(case[name])}

    for name, value in case.items():
        changes: dict[str, Callable[[Any], Any]] = {}
        if type(value) is int:
            changes = {"{} + 1": lambda k: k + 1, "{} − 1": lambda k: k - 1}
        elif isinstance(value, float):
            changes = {
                "−{}": np.negative,
                "1/{}": np.reciprocal,
                "{}²": np.square,
                "√{}": np.sqrt,
                "2 × {}": lambda x: 2 * x,
                "{}/2": lambda x: x / 2,
                "1 − {}": lambda x: 1 - x,
            }
        for formula, change in changes.items():
            yield f"{formula.format(name)} in place of {name}", changed(name, change)
