"""Multilevel Monte Carlo: E[P_L] = E[P_0] + Σ E[P_l − P_(l−1)], with fewer paths on the dearer levels."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _inputs
from .._inputs import Floats, Integers, Seed
from ..caution import quiet
from ._moments import EMPTY, Moments
from ._trust import sample_cautions
from .estimate import Estimate

__all__ = ["DiscretisedEstimate", "Levels", "MultilevelEstimate", "multilevel"]

BLOCK = 2**15
"""The most paths simulated at once."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DiscretisedEstimate(Estimate):
    """An `Estimate` made with a time step. Its interval is for the mean of the scheme, not the exact value.

    Attributes
    ----------
    bias : Estimate
        The mean of the scheme minus the exact value, to leading order in the step. It comes from running
        the same Brownian paths with steps twice as long.
    extrapolated : Estimate
        value − bias (Richardson's extrapolation). Its interval is for the exact value, up to a bias of
        higher order in the step.
    """

    bias: Estimate
    extrapolated: Estimate

    def __repr__(self) -> str:
        return super().__repr__().replace(self.rounded, f"{self.rounded}, step bias {self.bias.rounded}", 1)


@dataclass(frozen=True, repr=False, eq=False)
class Levels:
    """What each level contributed. Every field is an array, and the whole shows as a table.

    Attributes
    ----------
    level, n : the level l and its number of paths
    mean, variance : of the correction P_l − P_(l−1), or of P_0 at level 0
    fine_mean, fine_variance : of P_l alone
    cost : the steps taken, fine and coarse together
    """

    level: Integers
    n: Integers
    mean: Floats
    variance: Floats
    fine_mean: Floats
    fine_variance: Floats
    cost: Integers

    def __repr__(self) -> str:
        rows = zip(self.level, self.n, self.mean, self.variance, self.cost, strict=True)
        lines = [f"{k:5} {n:13,} {mean:10.4g} {v:10.4g} {cost:14,}" for k, n, mean, v, cost in rows]
        return "\n".join([f"level {'paths':>13} {'mean':>10} {'variance':>10} {'cost':>14}", *lines])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MultilevelEstimate(DiscretisedEstimate):
    """A `DiscretisedEstimate` for the finest level, with the report of all the `levels`.

    Its `interval` is for the exact value.
    """

    levels: Levels
    _bias_size: float = 0.0  # More than |bias|, which is small partly because the run stopped on seeing so.

    def _ends(self, level: float) -> tuple[Any, Any]:
        """The interval comes from the root-mean-square error √(std_error² + bias²)."""
        return Estimate(self.value, math.hypot(self.std_error, self._bias_size), self.n).interval(level)

    @property
    def cost(self) -> int:
        """The steps taken on all paths of all levels."""
        return int(self.levels.cost.sum())


@np.errstate(over="ignore", invalid="ignore")
def multilevel(
    sampler: Callable[..., Any],
    epsilon: float,
    *,
    weak_order: float = 1,
    pilot: int = 1000,
    min_level: int = 2,
    max_level: int = 14,
    max_cost: float = 1e10,
    rng: Seed = None,
) -> MultilevelEstimate:
    """Giles's algorithm: choose levels and sizes for a root-mean-square error of at most epsilon.

    Half of ε² goes to the variance, met at least cost with N_l ∝ √(V_l/C_l) paths on level l. The other
    half goes to the squared bias: levels are added until the last two corrections say it is small enough.
    A pilot can miss a rare payoff altogether, so each level also gets enough paths to have met one.

    Parameters
    ----------
    sampler : callable
        ``sampler(level, n, rng=...)`` returns (fine, coarse): n values of P_l, made with 2**l steps, and of
        P_(l−1) on the same paths. At level 0, coarse is ignored. See `coupled_levels`.
    epsilon : float
    weak_order : float
        The α for which the bias is proportional to hᵅ.
    pilot : int
        Paths that each level starts with, to measure its variance.
    min_level, max_level : int
        Limits on the finest level. Reaching max_level with too large a bias gives a caution.
    max_cost : float
        A limit on the steps taken. An epsilon that the pilot shows to need more is refused; if that shows
        only later, the estimate so far is returned with a caution.
    rng : None, int or Generator

    Returns
    -------
    MultilevelEstimate
        Its n counts evaluations of the payoff, fine and coarse.

    Examples
    --------
    >>> from mc_course import coupled_levels
    >>> sampler = coupled_levels(lambda x: x, lambda x: x, lambda x: x / 2, start=1, horizon=1)
    >>> result = multilevel(sampler, 0.02, rng=1)
    >>> abs(result.value - math.e) < 0.06, result.std_error <= 0.02 / 2**0.5
    (True, True)
    """
    if not callable(sampler):
        raise TypeError(_inputs.refusal("sampler", sampler, "a function sampler(level, n, rng=...)"))
    epsilon, rng = _inputs.positive("epsilon", epsilon), _inputs.generator(rng)
    ratio = 2 ** _inputs.number("weak_order", weak_order, 0.01, 10)
    limits, start = _Limits(epsilon, pilot, min_level, max_level, max_cost), time.perf_counter()
    allowed_error = epsilon / math.sqrt(2)  # For the standard error, and for the bias.

    levels = [_Level(k) for k in range(limits.min_level + 1)]
    wanted = np.full(len(levels), float(limits.pilot))
    while True:
        for level, size in zip(levels, wanted, strict=True):
            while level.n < size:
                fine, coarse = _draw(sampler, level.number, min(BLOCK, int(size) - level.n), rng)
                level.add(fine, corrections=fine - coarse if level.number else fine)

        sigma, cost, n = np.array([(level.sigma, level.cost, level.n) for level in levels]).T
        optimal = sigma / allowed_error / np.sqrt(cost) * (sigma / allowed_error @ np.sqrt(cost))
        wanted = np.fmax(n, np.ceil(np.fmax(optimal, _enough_for_rare_values(levels, epsilon))))
        if caution := limits.on_paths(wanted @ cost, n @ cost):
            break
        if (wanted == n).all():
            bias, noise = _bias(levels, ratio)  # Without the noise, a correction small by chance would do.
            if bias + noise <= allowed_error or (caution := limits.on_levels(len(n), bias + noise, n @ cost)):
                break
            levels.append(_Level(len(levels)))
            wanted = np.append(wanted, limits.pilot)

    value = math.fsum(level.mean_correction for level in levels)
    errors = [level.sigma / math.sqrt(level.n) for level in levels]
    return _result(value, math.hypot(*errors), levels, ratio, caution, time.perf_counter() - start)


def _draw(sampler: Callable[..., Any], level: int, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    pair, call = sampler(level, n, rng=rng), f"sampler({level}, {n})"
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(_inputs.refusal(call, pair, "a pair (fine, coarse)"))
    fine = _inputs.array(f"{call}[0]", pair[0])
    coarse = _inputs.array(f"{call}[1]", pair[1]) if level else fine
    if fine.shape != (n,) or coarse.shape != (n,):
        raise ValueError(f"{call} must give arrays of shape {(n,)}, not {fine.shape} and {coarse.shape}")
    return fine, coarse


def _bias(levels: list["_Level"], ratio: float) -> tuple[float, float]:
    """The corrections still to come, if each is `ratio` times smaller than the one before, and their noise.

    That holds only once the law of P_l has settled. Each halving of the step can multiply the probability of
    a rare payoff, and its variance, many times over: the first corrections are then small, and growing.
    """
    last, before = levels[-1], levels[-2]
    if 1.5 * before.fine_sigma**2 < last.fine_sigma**2 < 3 * last.sigma**2:
        return math.inf, 0
    correction = max(abs(last.mean_correction), abs(before.mean_correction) / ratio if before.number else 0)
    return correction / (ratio - 1), last.sigma / math.sqrt(last.n) / max(ratio - 1, 1)


def _enough_for_rare_values(levels: list["_Level"], epsilon: float) -> Floats:
    """15 J / ε paths, where J is the size of the corrections that a level may not have met yet.

    A value that n paths have missed has a probability under 3 / n (with 95% confidence), so it then moves the
    mean by under 0.2 ε. J is the widest range of corrections from the level before on, where level 0 counts
    for a quarter of the payoff's range. Failing that it is the payoff's range, and if that is 0 there is
    nothing to go by: each level tries 50,000 paths.
    """
    if not np.ptp([level.fine.ends[0, [0, -1]] for level in levels]):
        return np.full(len(levels), 50_000.0)
    payoff = max(np.ptp(level.fine.ends) for level in levels)
    ranges = [payoff / 4, *(np.ptp(level.corrections.ends) for level in levels[1:])]
    jumps = [payoff, *(max(ranges[k - 1 :]) or payoff for k in range(1, len(levels)))]
    return 15 * np.array(jumps) / epsilon


class _Limits:
    """The checked limits on a run. Each method gives the caution for a limit that is reached, or ""."""

    def __init__(self, epsilon: float, pilot: int, min_level: int, max_level: int, max_cost: float):
        self.epsilon, self.max_cost = epsilon, _inputs.number("max_cost", max_cost, 1, 1e18)
        self.pilot = _inputs.count("pilot", pilot, 2)
        self.min_level = _inputs.count("min_level", min_level, 1, 26)
        self.max_level = _inputs.count("max_level", max_level, self.min_level, 26)
        self.least = self.pilot * (3 * 2**self.min_level - 2)
        if self.least > self.max_cost:
            allowed = f"at least {self.least:g} for pilot = {pilot} and min_level = {min_level}"
            raise ValueError(_inputs.refusal("max_cost", max_cost, allowed))

    def on_paths(self, needed: float, spent: float) -> str:
        if needed <= self.max_cost:
            return ""
        caution = f"epsilon = {self.epsilon:g} needs {needed:.2g} steps, over max_cost = {self.max_cost:g}."
        if spent == self.least:
            raise ValueError(f"{caution} Take a larger epsilon, or raise max_cost.")
        return caution

    def on_levels(self, new: int, bias: float, spent: float) -> str:
        if new <= self.max_level and spent + self.pilot * 3 * 2 ** (new - 1) <= self.max_cost:
            return ""
        size = f"may be {bias:.2g}," if bias < math.inf else "has not begun to fall, and may be"
        return (
            f"The bias at level {new - 1} {size} too much for epsilon = {self.epsilon:g}: "
            f"raise {'max_level' if new > self.max_level else 'max_cost'}."
        )


class _Level:
    """The running summary of one level, in constant memory."""

    def __init__(self, number: int):
        self.number, self.n, self.fine, self.corrections = number, 0, EMPTY, EMPTY
        self.cost = 3 * 2**number // 2  # Fine and coarse steps on one path: 1, 3, 6, 12...

    def add(self, fine: Floats, corrections: Floats) -> None:
        self.n += len(fine)
        self.fine += Moments.of(fine)
        self.corrections = self.corrections + Moments.of(corrections) if self.number else self.fine

    @property
    def mean_correction(self) -> float:
        return float(self.corrections.mean[0])

    @property
    def sigma(self) -> float:
        return float(self.corrections.std_error[0]) * math.sqrt(self.n)

    @property
    def fine_sigma(self) -> float:
        return float(self.fine.std_error[0]) * math.sqrt(self.n)


def _result(
    value: float, error: float, levels: list[_Level], ratio: float, caution: str, seconds: float
) -> MultilevelEstimate:
    n = np.array([level.n for level in levels], dtype=np.int64)
    errors = [level.sigma / math.sqrt(level.n) for level in levels]
    report = Levels(
        level=np.arange(len(levels)),
        n=n,
        mean=np.array([level.mean_correction for level in levels]),
        variance=np.square([level.sigma for level in levels]),
        fine_mean=np.array([level.fine.mean[0] for level in levels]),
        fine_variance=np.square([level.fine_sigma for level in levels]),
        cost=n * [level.cost for level in levels],
    )
    evaluations = int(2 * n.sum() - n[0])
    bias = Estimate(
        -levels[-1].mean_correction / (ratio - 1), errors[-1] / (ratio - 1), 2 * levels[-1].n, method="bias"
    )
    wider = math.hypot(*errors[:-1], errors[-1] * ratio / (ratio - 1))
    if not any(level.fine.ends.any() for level in levels):  # No hits, no error bar.
        error = wider = math.inf
    # The error bar is only as good as a level that makes most of it.
    noisiest = levels[int(np.argmax(errors))]
    dominates = 2 * max(errors) ** 2 >= math.hypot(*errors) ** 2
    found = sample_cautions(noisiest.corrections, exact=False) if dominates else ()
    doubts = [f"Level {noisiest.number}: {text}" for text in found]
    with quiet():  # These cautions are raised once, with the estimate itself.
        better = Estimate(
            value - bias.value,
            wider,
            evaluations,
            seconds=seconds,
            method="extrapolated",
            cautions=tuple(doubts),
        )
    return MultilevelEstimate(
        value,
        error,
        evaluations,
        seconds=seconds,
        method="multilevel",
        cautions=tuple(filter(None, [caution, *doubts])),
        bias=bias,
        extrapolated=better,
        levels=report,
        _bias_size=math.hypot(*_bias(levels, ratio)),
    )
