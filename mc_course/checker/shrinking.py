"""Making a failing case small enough to follow by hand: shorter arrays, smaller counts, fewer digits.

The checker cannot read an exercise's statement, so it keeps whatever all the exercise's cases have in common:
an array that is always increasing stays so, and so does a count that always divides a length.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .cases import Case, flattened

SHORTEST, TRIES = 3, 400


def size(case: Case) -> tuple[int, int]:
    """How hard a case is to follow: its numbers, then their digits."""
    values = flattened(case)
    return len(values), sum(len(f"{value:.12g}") for value in values[:50])


def _arrays(value: Any) -> list[np.ndarray]:
    """The arrays of real numbers in an argument: itself, or those of a list of arrays."""
    items = value if type(value) is list else [value]
    return [a for a in items if isinstance(a, np.ndarray) and a.ndim and a.size and a.dtype.kind in "iuf"]


def _traits_of(a: np.ndarray) -> set[str]:
    distinct = np.unique(a)
    traits = {
        "positive": a.min() > 0,
        "not negative": a.min() >= 0,
        "negative": a.max() < 0,
        "not zero": (a != 0).all(),
        "under 1": a.max() < 1,
        "within 1": np.abs(a).max() <= 1,
    }
    if a.ndim:
        traits |= {
            f"of length {len(a)}": True,
            "of even length": len(a) % 2 == 0,
            "of odd length": len(a) % 2 == 1,
            "from 0": a.flat[0] == 0,
            "to 1": a.flat[-1] == 1,
            "not constant": len(distinct) > 1,
            "distinct": len(distinct) == a.size,
            "increasing": (a[1:] >= a[:-1]).all(),
            "decreasing": (a[1:] <= a[:-1]).all(),
            "evenly spaced": len(a) < 3 or np.allclose(np.diff(a, 2, axis=0), 0),
            "of sum 1": np.allclose(a.sum(axis=-1), 1, rtol=1e-12),
            "of sum 0": np.allclose(a.sum(axis=0), 0),
            "labels from 0": np.array_equal(distinct, np.arange(len(distinct))),
        }
    return {trait for trait, holds in traits.items() if holds}


def _traits(case: Case) -> set[tuple[str, ...]]:
    """The properties of each argument of a case, and of each pair of them."""
    scalars = {name: value for name, value in case.items() if type(value) in (int, float, np.float64)}
    arrays = {name: found for name, value in case.items() if (found := _arrays(value))}
    traits: set[tuple[str, ...]] = set()
    for name, found in (arrays | {name: [np.array(float(v))] for name, v in scalars.items()}).items():
        traits |= {(name, trait) for trait in set.intersection(*map(_traits_of, found))}
    lengths = {f"len({name})": len(case[name]) for name in arrays}
    largest = {f"max({name})": max(a.max() for a in found) for name, found in arrays.items()}
    for (first, a), (second, b) in itertools.permutations((scalars | lengths).items(), 2):
        if type(a) is type(b) is int:
            traits |= {(first, "divides", second)} if a and b % a == 0 else set()
            traits |= {(first, "is one under", second)} if a + 1 == b else set()
        if type(a) is type(b) and not (first in lengths and second in lengths and a < b):
            traits |= {(first, "<", second)} if a < b else set()
            traits |= {(first, "≤", second)} if a <= b else set()
    for (first, a), (second, b) in itertools.product(largest.items(), scalars.items()):
        traits |= {(first, "≤", second)} if a <= b and isinstance(a, np.integer) else set()
    return traits


def _changed(case: Case, change: Callable[[np.ndarray], np.ndarray], names: Any) -> Case:
    """The case with each array of the named arguments changed."""

    def visit(value: Any) -> Any:
        return list(map(visit, value)) if type(value) is list else change(value) if _arrays(value) else value

    return {name: visit(value) if name in names else value for name, value in case.items()}


def _shorter(case: Case) -> Iterator[Case]:
    """The case without a stretch of its arrays. Arrays of the same length lose the same places."""
    for length in sorted({len(a) for value in case.values() for a in _arrays(value)}, reverse=True):
        kept = [np.arange(k) for k in range(SHORTEST, min(length, 13))]
        for step in sorted({length // 2, length // 4, length // 8, 2, 1} - {0}, reverse=True):
            starts = list(range(0, length, step))[::-1][:16]
            kept += [np.r_[:start, min(start + step, length) : length] for start in starts]
        for rows in kept:
            if len(rows) >= SHORTEST:
                yield _changed(case, lambda a, rows=rows, n=length: a[rows] if len(a) == n else a, case)  # type: ignore[misc]


def _smaller(case: Case, cases: Sequence[Case]) -> Iterator[Case]:
    """The case with a smaller count: one that another case uses, or 1, 2 or 3 if they are in range."""
    for name, value in case.items():
        used = {other[name] for other in cases if type(other.get(name)) is int}
        if type(value) is int and min(used) >= 0:
            for count in sorted(used | {1, 2, 3}):
                if min(used) <= count < value:
                    yield {**case, name: count}


def _rounder(case: Case) -> Iterator[Case]:
    """The case with fewer digits in one of its arguments."""

    def rounded(a: np.ndarray, digits: int) -> np.ndarray:
        scale = np.ptp(a) or np.abs(a).max()
        exact = a.dtype.kind != "f" or not 0 < scale < np.inf
        return a if exact else a.round(digits - 1 - int(np.floor(np.log10(scale)))) + 0.0

    for (name, value), digits in itertools.product(case.items(), [1, 2, 3, 4]):
        if isinstance(value, float):
            if len(f"{value:.12g}") > 8:
                yield {**case, name: float(f"{value:.{digits}g}")}
        elif any(not np.array_equal(a, rounded(a, 6)) for a in _arrays(value)):
            yield _changed(case, lambda a, digits=digits: rounded(a, digits), [name])  # type: ignore[misc]


def jiggled(case: Case, rng: np.random.Generator) -> Case:
    """The case with its arrays of floats moved by a rounding error, which breaks any tie."""
    return _changed(case, lambda a: a * rng.normal(1, 1e-13, a.shape) if a.dtype.kind == "f" else a, case)


def shrink(case: Case, cases: Sequence[Case], fails: Callable[[Case], bool]) -> Iterator[Case]:
    """Ever smaller cases, each like all the `cases`, on which the answer still `fails`."""
    common = set.intersection(*map(_traits, cases))
    # A square matrix is tied to the other arrays in ways that no trait shows.
    square = any(a.shape == (len(a), len(a)) for value in case.values() for a in _arrays(value))
    tries = 0
    while True:
        moves = [_smaller(case, cases)] if square else [_shorter(case), _smaller(case, cases), _rounder(case)]
        for candidate in itertools.chain(*moves):
            if (tries := tries + 1) > TRIES:
                return
            if common <= _traits(candidate) and fails(candidate):
                yield (case := candidate)
                break
        else:
            return
