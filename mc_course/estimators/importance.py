"""Importance sampling: draw from one law, and weight the draws so that they stand for another."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .. import _inputs, _laws
from .._functions import Vectorised
from .._inputs import Floats, Seed
from .._laws import Law
from ._blocks import KeptBlocks, block_sizes, evaluations, fingerprint, width
from ._reach import out_of_reach
from .weights import WeightedEstimate, WeightedSums

__all__ = ["importance_sampling"]


def importance_sampling(
    f: Callable[..., Any], target: Law, proposal: Law, n: float, *, normalised: bool = False, rng: Seed = None
) -> WeightedEstimate:
    """Estimate E[f(X)], X from `target`, by the mean of f(Y) w(Y), Y from `proposal`.

    Parameters
    ----------
    f : callable
        One value, or one row of values, for each point. It is called only where the target is not 0.
    target : scipy.stats distribution, or a function that gives the *logarithm* of a density
    proposal : scipy.stats distribution
        It must be able to draw wherever f times the target's density is not 0. To check this, a few hundred
        points beyond its draws are tried, which `n` does not count.
    n : int
    normalised : bool
        Divide by the sum of the weights instead of n. The target's density is then needed only up to a
        constant, and the proposal must cover all of it. The error bar comes from the delta method.
    rng : None, int or Generator

    Examples
    --------
    >>> from scipy import stats
    >>> tail = importance_sampling(lambda x: x >= 40, stats.norm(), stats.norm(40), 100_000, rng=1)
    >>> round(tail.log_value), round(tail.relative_error, 2)
    (-805, 0.02)
    """
    f, dim = Vectorised(f, vector=True), width(proposal, "proposal")
    n, rng, log_target = evaluations(n, dim, low=1), _inputs.generator(rng), _log_target(target, proposal)
    record = _Record(log_target, proposal, n, dim, rng)

    sums = WeightedSums(divide_by_sum_of_weights=_inputs.flag("normalised", normalised))
    for size in block_sizes(n, dim):
        y = _laws.draw(proposal, size, rng, "proposal")
        log_q = _laws.log_density(proposal, y, "proposal")
        log_w = _log_p_minus_log_q(log_target(y), log_q, y)
        positive = log_w > -np.inf
        if positive.any():
            sums.add(f(y[positive]), log_w[positive])
        record.add(y, log_q, log_w)
    sums.add_zero_weights_up_to(n, record.first)

    return sums.mean_of_f_times_w(**record.diagnostics(f, sums))


class _Record:
    """What `importance_sampling` keeps of its draws, to show them and to judge the proposal."""

    def __init__(
        self, log_target: Callable[..., Floats], proposal: Law, n: int, dim: int, rng: np.random.Generator
    ):
        self.start, self.log_target, self.proposal = time.perf_counter(), log_target, proposal
        self.kept = KeptBlocks(partial(_drawn_again, log_target, proposal, n, dim), n, dim, rng)
        self.lowest_log_q = np.inf

    def add(self, y: np.ndarray, log_q: Floats, log_w: Floats) -> None:
        self.kept.add(y, log_w)
        self.first, self.lowest_log_q = self.kept.blocks[0][0], min(self.lowest_log_q, log_q.min())

    def diagnostics(self, f: Vectorised, sums: WeightedSums) -> dict[str, Any]:
        return {
            "samples": self.kept.whole(0, "samples"),
            "log_weights": self.kept.whole(1, "log_weights"),
            "cautions": out_of_reach(f, self.log_target, self.proposal, self.first, self.lowest_log_q, sums),
            "_draws": fingerprint(self.first),
            "seconds": time.perf_counter() - self.start,
        }


def _drawn_again(
    log_target: Callable[..., Floats], proposal: Law, n: int, dim: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, Floats]]:
    """The draws and log-weights of a sample that was too large to keep."""
    for size in block_sizes(n, dim):
        y = _laws.draw(proposal, size, rng, "proposal")
        yield y, _log_p_minus_log_q(log_target(y), _laws.log_density(proposal, y, "proposal"), y)


def _log_target(target: Law, proposal: Law) -> Callable[[np.ndarray], Floats]:
    """The target's log-density, once it is known to be of the proposal's kind."""
    _laws.same_kind(target, proposal, "target")
    if _laws.has_density(target) or not callable(target) or isinstance(target, type):
        return partial(_laws.log_density, target, name="target")
    if (name := getattr(target, "__name__", "")) in ("pdf", "pmf"):
        raise TypeError(f"target must be a law or a log-density, but it is a {name}: pass the law")
    return Vectorised(target, "target", log=True)


def _log_p_minus_log_q(log_p: Floats, log_q: Floats, y: np.ndarray) -> Floats:
    """log(target density / proposal density) at the draws y."""
    log_p, log_q = log_p.reshape(-1), log_q.reshape(-1)
    if not len(log_p) == len(log_q) == len(y):
        raise ValueError(
            f"target and proposal must give one density for each of {len(y)} draws of shape {y.shape[1:]}, "
            f"but they gave {log_p.size} and {log_q.size}: are they laws in the same dimension?"
        )
    with np.errstate(invalid="ignore"):
        log_w = np.where(log_p == -np.inf, -np.inf, log_p - log_q)
    if not (log_w < np.inf).all():
        i = np.argmin(log_w < np.inf)
        raise ValueError(
            f"weights must be finite, but at {y[i]} target has log-density {log_p[i]} and proposal {log_q[i]}"
        )
    return log_w
