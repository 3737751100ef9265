"""Splitting: a small probability as a product of larger ones, P(A_m) = P(A_1) P(A_2 | A_1) ... ."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats, Integers, Seed
from .._laws import Law
from ._particles import Dynamics, Function, MoveChecks, Paths, draw_particles
from .estimate import Estimate

__all__ = ["SplittingEstimate", "path_splitting", "splitting"]

SMALLEST = 1e-100
"""A run stops below this probability, so that an impossible event does not keep it going for ever."""


@dataclass(frozen=True, eq=False)
class Stage:
    """One run's particles as they face one level.

    Attributes
    ----------
    level : float
        A particle survives if its score reaches a fixed level, or is strictly above an adaptive one.
        The last level is the threshold, or infinity for paths.
    particles : ndarray, or list of ndarray
        The points, or each whole path from its start, with time on axis 0.
    scores : ndarray
        The score of each. A path has the highest score along it, or infinity if it ends in success.
    survived : ndarray of bool
    probability : float
        The product of the surviving fractions so far, this one included.
    """

    level: float
    particles: Any
    scores: Floats
    survived: np.ndarray
    probability: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SplittingEstimate(Estimate):
    """The mean of independent splitting runs, with a Student interval.

    Attributes
    ----------
    runs : ndarray
        The estimate of each run.
    extinct : int
        How many runs lost all their particles. They count as 0: leaving them out would bias the mean.
    trace : tuple of Stage
        With ``trace=True``, the first run, level by level.
    """

    runs: Floats
    extinct: int
    trace: tuple[Stage, ...]


def splitting(
    score: Function,
    threshold: float,
    law: Law,
    move: Function,
    *,
    levels: ArrayLike | None = None,
    particles: int = 200,
    repeats: int = 20,
    keep: float = 0.5,
    moves: int = 10,
    trace: bool = False,
    rng: Seed = None,
) -> SplittingEstimate:
    """Estimate P(score(X) >= threshold), for X drawn from `law`, by multilevel splitting.

    At each level, the particles below it are replaced by copies of the others, and then all are moved,
    refusing any move that falls below the level. The estimate is the product of the surviving fractions.

    Parameters
    ----------
    score : callable
        ``score(x)``, for points on axis 0.
    threshold : float
    law : scipy.stats distribution, or callable ``law(n, rng=...)``
    move : callable
        ``move(x, rng)`` gives each point a random neighbour. It must be reversible for `law`, as a
        Metropolis step is, and as ``rho * x + sqrt(1 - rho**2) * noise`` is for a standard normal law.
    levels : array_like, optional
        Increasing levels on the way to the threshold. By default they are adaptive.
    particles : int
        Particles in each run.
    repeats : int
        Independent runs. Their spread gives the error bar.
    keep : float
        The fraction of particles that survives an adaptive level; fewer do when scores are tied.
    moves : int
        Moves of each particle at each level.
    trace : bool
        Whether to keep one run's particles, level by level.
    rng : None, int or Generator

    Returns
    -------
    SplittingEstimate
        Its `n` counts evaluations of `score`.

    Notes
    -----
    The estimate is unbiased for any number of particles and of moves. Points that chose their own levels
    would give a bias of order 1/particles, since a few moves do not make them independent. So one extra
    run, the pilot, chooses the adaptive levels for all and is left out of the mean. It is the one traced.

    Examples
    --------
    >>> from scipy import stats
    >>> def move(x, rng):
    ...     return 0.96 * x + 0.28 * rng.standard_normal(x.shape)
    >>> p = splitting(lambda x: x, 6, stats.norm(), move, rng=1)
    >>> bool(abs(p.value - stats.norm.sf(6)) < 4 * p.std_error)
    True
    """
    threshold, moves = _inputs.number("threshold", threshold), _inputs.count("moves", moves, 1)
    runs = _Runs(levels, threshold, repeats, particles, keep, trace, has_pilot=levels is None)
    score, rng = Vectorised(score, "score"), _inputs.generator(rng)
    x = draw_particles(law, runs.count, runs.particles, rng)  # All the runs at once, one after another.
    move, scores = Dynamics(move, "move", x[0]), score(x)
    checks = MoveChecks(move, moves, score, x, scores, rng)

    probability, running = np.ones(runs.count), np.arange(runs.count)
    while True:
        table = scores.reshape(len(running), -1)
        level = runs.next_level(running, table, probability)
        survived = table >= level[:, None]
        probability[running] *= survived.mean(axis=1)
        runs.record(running, x, table, survived, probability)

        unfinished = (level < threshold) & (probability[running] > 0)
        if not unfinished.any():
            break
        parents = _survivor_or_random_survivor(survived, unfinished, rng)
        running, x, scores = running[unfinished], x[parents], scores[parents]
        floor, moved = level[unfinished].repeat(runs.particles), np.zeros(len(x), dtype=bool)
        for _ in range(moves):
            proposals = move(x, rng)
            proposed_scores = score(proposals)
            accepted = proposed_scores >= floor
            moved |= accepted & (proposals != x).reshape(len(x), -1).any(axis=1)
            x, scores = _where(accepted, proposals, x), _where(accepted, proposed_scores, scores)
        checks.after_moves(moved, floor[0])

    return runs.mean_of(
        probability[1:] if runs.has_pilot else probability, checks.evaluations, checks.cautions
    )


def path_splitting(
    score: Function,
    start: ArrayLike,
    step: Function,
    success: Function,
    failure: Function,
    *,
    levels: ArrayLike | None = None,
    particles: int = 200,
    repeats: int = 20,
    keep: float = 0.5,
    max_steps: int = 100_000,
    trace: bool = False,
    rng: Seed = None,
) -> SplittingEstimate:
    """Estimate the probability that a Markov chain meets `success` before `failure`, by splitting.

    At each level, a path that never reached it is replaced by a copy of one that did, cut where it first
    did and continued with new noise. The estimate is unbiased for any score, with fixed or adaptive levels,
    ties included. A poor score costs variance, and can hide that variance from the error bar.

    Parameters
    ----------
    score : callable
        ``score(x)`` measures progress towards success, for states on axis 0.
    start : float or array_like
        One state. For an event with a deadline, make time one of its coordinates.
    step : callable
        ``step(x, rng)`` gives the next state of each chain.
    success, failure : callable
        Tests of a state, which end the path. If both hold, it is a success.
    levels : array_like, optional
        Increasing levels of the score. By default each run chooses its own as it goes.
    particles, repeats, keep, trace, rng
        As for `splitting`.
    max_steps : int
        A path that runs for longer than this is an error.

    Returns
    -------
    SplittingEstimate
        Its `n` counts steps of the chain.

    Examples
    --------
    A gambler with 1 coin, who wins each bet with probability 1/3, gets to 10 with probability 1/1023.

    >>> def bet(x, rng):
    ...     return x + np.where(rng.random(x.shape) < 1 / 3, 1, -1)
    >>> p = path_splitting(lambda x: x, 1, bet, lambda x: x >= 10, lambda x: x <= 0, rng=1)
    >>> bool(abs(p.value - 1 / 1023) < 4 * p.std_error)
    True
    """
    runs = _Runs(levels, math.inf, repeats, particles, keep, trace, has_pilot=False)
    shape, rng = (runs.count, runs.particles), _inputs.generator(rng)
    paths = Paths(score, start, step, success, failure, max_steps, shape, runs.trace, rng)

    probability, running = np.ones(runs.count), np.arange(runs.count)
    while True:
        highest_scores = paths.highest_scores[running]  # Infinite for a path that ends in success.
        level = runs.next_level(running, highest_scores, probability)
        survived = highest_scores >= level[:, None]
        probability[running] *= survived.mean(axis=1)
        runs.record(running, paths.traced, highest_scores, survived, probability)

        unfinished = (level < math.inf) & (probability[running] > 0)
        if not unfinished.any():
            break
        parents = _survivor_or_random_survivor(survived, unfinished, rng) % runs.particles
        running = running[unfinished]
        paths.restart_where_parents_first_reached(level[unfinished], running, parents)

    return runs.mean_of(probability, paths.evaluations, [])


def _survivor_or_random_survivor(
    survived: np.ndarray, rows: np.ndarray, rng: np.random.Generator
) -> Integers:
    """The parent of each particle of some rows, as a position in the flattened table.

    A survivor is its own parent. Any other particle gets a survivor of its row, chosen uniformly.
    """
    survived, n = survived[rows], survived.shape[1]
    survivors_first = np.argsort(~survived, axis=1, kind="stable")
    choice = rng.integers(survived.sum(axis=1, keepdims=True), size=survived.shape)
    columns = np.where(survived, np.arange(n), np.take_along_axis(survivors_first, choice, 1))
    return (n * np.flatnonzero(rows)[:, None] + columns).ravel()


def _where(accepted: np.ndarray, new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """np.where, for particles of any shape on axis 0."""
    return np.where(accepted.reshape(-1, *[1] * (old.ndim - 1)), new, old)


def _fixed_levels(levels: ArrayLike | None, threshold: float) -> Floats | None:
    """The fixed levels, ending at the threshold."""
    if levels is None:
        return None
    if np.isscalar(levels):
        raise TypeError(_inputs.refusal("levels", levels, "a list of levels, such as np.linspace(1, 5, 9)"))
    z = _inputs.array("levels", levels, ndim=1)
    if (np.diff(z) <= 0).any() or (z > threshold).any():
        limit = f", and at most threshold = {threshold:g}" if threshold < math.inf else ""
        raise ValueError(_inputs.refusal("levels", levels, f"strictly increasing{limit}"))
    return np.append(z[z < threshold], threshold)


class _Runs:
    """Independent runs, each a row of a table of particles: their levels, their trace and their mean."""

    def __init__(
        self,
        levels: ArrayLike | None,
        threshold: float,
        repeats: int,
        particles: int,
        keep: float,
        trace: bool,
        has_pilot: bool,
    ):
        self.start, self.threshold, self.has_pilot = time.perf_counter(), threshold, has_pilot
        self.fixed, self.trace = _fixed_levels(levels, threshold), _inputs.flag("trace", trace)
        repeats, self.particles = (
            _inputs.count("repeats", repeats, 2),
            _inputs.count("particles", particles, 2),
        )
        _inputs.fits(repeats * self.particles, f"particles = {particles} with repeats = {repeats}")
        self.count = repeats + 1 if has_pilot else repeats
        killed = round((1 - _inputs.number("keep", keep, 0, 1, ends="()")) * self.particles)
        self.killed = min(max(killed, 1), self.particles - 1)  # By an adaptive level, at least.
        self.stages: list[Stage] = []
        self.stage = 0

    def next_level(self, running: Integers, scores: Floats, probability: Floats) -> Floats:
        """For each running row: the next fixed level, or just above a quantile of its own or a pilot's."""
        if self.fixed is not None:
            self.shown = level = np.full(len(running), self.fixed[self.stage])
        else:
            k = self.killed - 1
            self.shown = np.minimum(np.partition(scores, k, axis=1)[:, k], self.threshold)
            if self.has_pilot:
                self.shown[:] = self.shown[0] if running[0] == 0 else self.threshold
            level = np.minimum(np.nextafter(self.shown, np.inf), self.threshold)  # So that ties all die.
        self.stage += 1
        return np.where(probability[running] < SMALLEST, self.threshold, level)

    def record(
        self, running: Integers, particles: Any, scores: Floats, survived: np.ndarray, probability: Floats
    ) -> None:
        """Add the first run to the trace."""
        if self.trace and running[0] == 0:
            first = particles[: self.particles].copy(), scores[0].copy(), survived[0], probability[0]
            self.stages.append(Stage(float(self.shown[0]), *first))

    def mean_of(self, runs: Floats, evaluations: int, cautions: list[str]) -> SplittingEstimate:
        """The mean of the runs' probabilities, with the error bar that their spread gives."""
        std_error = float(runs.std(ddof=1)) / math.sqrt(len(runs)) if runs.any() else math.inf
        return SplittingEstimate(
            float(runs.mean()),
            std_error,
            evaluations,
            seconds=time.perf_counter() - self.start,
            method="adaptive splitting" if self.fixed is None else "fixed-level splitting",
            dof=len(runs) - 1,
            cautions=(*cautions, *_cautions(runs, std_error)),
            runs=runs,
            extinct=int((runs == 0).sum()),
            trace=tuple(self.stages),
        )


def _cautions(runs: Floats, error: float) -> Iterator[str]:
    repeats, extinct = len(runs), int((runs == 0).sum())
    cure = "Use more particles, closer levels or a better score."
    if extinct == repeats:
        yield (
            f"All {repeats} runs died out before the event, or fell below {SMALLEST:g}, so there is no "
            f"error bar. Check that the event can happen. {cure}"
        )
    elif (effective := runs.sum() ** 2 / (runs**2).sum()) <= min(repeats / 2, 30):
        deaths = f" ({extinct} died out, and count as 0)" if extinct else ""
        yield (
            f"About {effective:.0f} of the {repeats} runs carry the estimate{deaths}, so its interval "
            f"cannot be trusted. {cure}"
        )
    elif error > 0.2 * runs.mean():
        yield (
            f"The runs are skewed, being products, and at a relative error of {error / runs.mean():.0%} "
            "their mean is too: its interval cannot be trusted. Use more particles or more repeats."
        )
