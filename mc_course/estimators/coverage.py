"""Testing an error bar: repeat the estimator and count how often its interval holds the truth."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _inputs
from .._inputs import Floats, Seed
from ..caution import TrustWarning
from .estimate import Estimate

__all__ = ["Coverage", "coverage"]


@dataclass(frozen=True, repr=False, eq=False)
class Coverage:
    """The intervals of many independent runs, against the truth.

    For a vector of m integrals each component is judged alone, and the arrays gain a last axis of size m.

    Attributes
    ----------
    intervals : array of shape (runs, 2)
        The low and high end of each interval.
    values : array of shape (runs,)
        Each run's estimate, or the middle of its interval if it gave only that.
    misses : boolean array of shape (runs,)
        Which intervals do not hold the truth.
    flagged : boolean array of shape (runs,)
        Which runs carried a caution.
    level : float
    """

    intervals: Floats
    values: Floats
    misses: NDArray[np.bool_]
    flagged: NDArray[np.bool_]
    level: float

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.misses)

    @property
    def rate(self) -> Any:
        """The share of intervals that hold the truth."""
        rate = (~self.misses).mean(axis=0)
        return rate if rate.ndim else float(rate)

    @property
    def std_error(self) -> Any:
        """The standard error of `rate`, which is itself a Monte Carlo estimate."""
        return (self.rate * (1 - self.rate) / self.runs) ** 0.5

    @property
    def cautioned(self) -> int:
        """How many runs carried a caution."""
        return int(self.flagged.sum())

    def __repr__(self) -> str:
        pairs = zip(np.atleast_1d(self.rate), np.atleast_1d(self.std_error), strict=True)
        rates = ", ".join(f"{rate:.1%} ± {error:.1%}" if error else f"{rate:.1%}" for rate, error in pairs)
        cautions = f"; {self.cautioned:,} carried a caution" if self.cautioned else ""
        return f"{rates} of {self.runs:,} intervals hold the truth (nominal {100 * self.level:g}%){cautions}"


def coverage(
    run: Callable[[np.random.Generator], Any],
    truth: ArrayLike,
    runs: float = 2000,
    *,
    level: float = 0.95,
    rng: Seed = None,
) -> Coverage:
    """Repeat an estimator and count how often its interval holds the truth.

    Parameters
    ----------
    run : callable
        ``run(rng)`` draws from `rng` and returns an `Estimate` or a pair (low, high).
        Any `TrustWarning` that it raises is counted, not shown.
    truth : float, or an array for vector estimates
    runs : int
    level : float
        The level at which each `Estimate` is asked for its interval.
    rng : None, int or Generator

    Examples
    --------
    >>> from mc_course import estimate
    >>> result = coverage(lambda rng: estimate(rng.random(100)), 0.5, 400, rng=1)
    >>> 0.91 < result.rate < 0.99, result.cautioned
    (True, 0)
    """
    if not callable(run):
        raise TypeError(_inputs.refusal("run", run, "a function run(rng)"))
    exact, runs = _inputs.array("truth", truth, ndim=(0, 1)), _inputs.count("runs", runs, 1)
    _inputs.fits(3 * runs * exact.size, f"runs = {runs}")
    level, rng = _inputs.level(level), _inputs.generator(rng)
    intervals, values = np.empty((runs, 2, *exact.shape)), np.empty((runs, *exact.shape))
    flagged, others = np.zeros(runs, dtype=bool), {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TrustWarning)
        for i in range(runs):
            result = run(rng)
            if isinstance(result, Estimate):
                _inputs.same_labels("truth", _inputs.labels(truth), "the estimate", _inputs.labels(result))
                intervals[i] = _checked(result.interval(level), exact.shape)
                values[i], flagged[i] = result.value, bool(result.cautions)
            else:
                intervals[i] = low, high = _checked(result, exact.shape)
                with np.errstate(invalid="ignore"):
                    values[i] = (low + high) / 2
            flagged[i] |= any(issubclass(w.category, TrustWarning) for w in caught)
            others.update({str(w.message): w for w in caught if not issubclass(w.category, TrustWarning)})
            caught.clear()
    for w in others.values():  # Any other warning is shown, once.
        warnings.warn_explicit(w.message, w.category, w.filename, w.lineno)
    misses = (exact < intervals[:, 0]) | (exact > intervals[:, 1])
    return Coverage(intervals, values, misses, flagged, level)


def _checked(pair: Any, shape: tuple[int, ...]) -> Floats:
    allowed = f"an Estimate or a pair (low, high), with low <= high and the shape {shape} of truth"
    _inputs.unmasked("run(rng)", pair)
    try:
        ends = np.asarray(pair, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(_inputs.refusal("run(rng)", pair, allowed)) from None
    if ends.shape != (2, *shape) or not (ends[0] <= ends[1]).all():
        raise ValueError(_inputs.refusal("run(rng)", pair, allowed))
    return ends
