"""Rejection sampling: throw points under an envelope, and keep those that fall under the target."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _inputs, _laws
from .._functions import Vectorised
from .._inputs import Floats, Integers, Seed, Size
from .._laws import Law
from ._blocks import BLOCK

__all__ = ["RejectionResult", "rejection"]

TRACE = 10**6
"""The most numbers that a trace keeps of the proposals."""


@dataclass(frozen=True, eq=False, repr=False)
class RejectionResult:
    """The draws of `rejection`, and the trace of how they were obtained.

    The trace (`proposals`, `heights`, `accepted`) ends at the last accepted proposal. To spare memory it
    ends sooner, at a million numbers, in a longer run; the other attributes always cover the whole run.

    Attributes
    ----------
    samples : ndarray
        The accepted proposals, on axis 0.
    trials : ndarray of int
        The number of proposals that each draw took, the accepted one included.
    acceptance_rate : float
        Draws over trials. It estimates 1/k for a normalised target.
    proposals : ndarray
        The proposals X, in order.
    heights : ndarray
        Their heights U k q(X): the points (proposals, heights) are uniform under the envelope.
    accepted : ndarray of bool
        Whether each point lies under the target.
    """

    samples: np.ndarray
    trials: Integers
    proposals: np.ndarray
    heights: Floats
    accepted: NDArray[np.bool_]

    @property
    def acceptance_rate(self) -> float:
        return self.trials.size / int(self.trials.sum()) if self.trials.size else math.nan

    def __repr__(self) -> str:
        draws, trials = self.trials.size, self.trials.sum()
        return f"<{draws:,} samples from {trials:,} proposals: acceptance rate {self.acceptance_rate:.4g}>"


def rejection(
    n: Size,
    density: Callable[..., Any] | Law,
    proposal: Law,
    bound: float,
    *,
    check_bound: bool = True,
    max_trials: int = 10**6,
    rng: Seed = None,
) -> RejectionResult:
    """Draw from a density p by rejection: propose X from q, and accept it if U k q(X) < p(X).

    One seed gives the same X and U whatever `n`, `density` and `bound`.

    Parameters
    ----------
    n : int or tuple of int
        Number of accepted draws, or shape of the sample.
    density : callable or law
        The target p, which need not be normalised. Points in dimension d reach it as rows, shape (m, d).
    proposal : law, or list of laws
        A SciPy law, of density (or mass function) q. A list gives the independent coordinates of a
        vector: ``[stats.uniform(-1, 2)] * d`` is uniform on a cube.
    bound : float
        A number k such that p <= k q everywhere.
    check_bound : bool
        Whether to refuse a bound that a proposal shows to be too small. Without the check, the draws
        have a density proportional to min(p, k q). The check also warns of a target that goes beyond the
        proposal's support, where no bound can hold.
    max_trials : int
        Give up when one draw needs more proposals than this.
    rng : None, int or numpy.random.Generator

    Returns
    -------
    RejectionResult
        ``samples``, ``acceptance_rate``, ``trials``, and the trace ``proposals``, ``heights``, ``accepted``.

    Examples
    --------
    >>> from scipy import stats
    >>> result = rejection(1000, lambda x: 6 * x * (1 - x), stats.uniform(), 1.5, rng=1)
    >>> result
    <1,000 samples from 1,493 proposals: acceptance rate 0.6698>
    >>> result.samples[:3].round(3)
    array([0.512, 0.312, 0.423])
    """
    k, run = _inputs.positive("bound", bound), _Run(n, max_trials)
    check_bound, rng = _inputs.flag("check_bound", check_bound), _inputs.generator(rng)
    target = _checked_target(density, proposal)

    for size in run.batch_sizes(_laws.width(proposal)):
        x = _laws.draw(proposal, size, rng, "proposal")
        q = _laws.density(proposal, x, "proposal")
        u = rng.random(size)
        p = target(x)
        height = u * k * q
        accepted = height < p

        _check_values(x, p, q, k if check_bound else None)
        if check_bound and run.made == 0:
            _laws.warn_if_uncovered(lambda y: np.log(target(y)), proposal, x, int(p.argmax()))
        run.record(x, height, accepted)
    return run.result()


def _checked_target(density: Callable[..., Any] | Law, proposal: Law) -> Vectorised:
    """The function p, once the proposal is known to have a density of the same kind."""
    is_law = _laws.has_density(density) or hasattr(density, "pdf")
    target = Vectorised(partial(_laws.density, density, name="density") if is_law else density, "density")
    _laws.same_kind(density, proposal, "density")
    if not (_laws.has_density(proposal) or hasattr(proposal, "pdf")):
        allowed = "a scipy.stats law with a density, such as stats.expon(), or a list of them"
        raise TypeError(_inputs.refusal("proposal", proposal, allowed))
    return target


def _check_values(x: np.ndarray, p: Floats, q: Floats, k: float | None) -> None:
    if p.min() < 0:
        raise ValueError(f"density must not be negative, but density({x[p.argmin()]}) = {p.min():g}")
    if k is not None and (over := p > k * q * (1 + 1e-9)).any():  # The best bound is reached, up to rounding.
        with np.errstate(divide="ignore", over="ignore"):
            ratio = p[over] / q[over]
        raise ValueError(
            f"bound must be at least density / proposal density everywhere, but bound = {k:.10g} and that "
            f"ratio is {ratio.max():.10g} at x = {x[over][ratio.argmax()]}. "
            "Pass check_bound=False to see the wrong law that this bound gives."
        )


class _Run:
    """The book-keeping of `rejection`: draws, trials and trace, without the proposals left over."""

    def __init__(self, n: Size, max_trials: int):
        self.size, self.max_trials = _inputs.shape(n), _inputs.count("max_trials", max_trials, 1)
        self.missing = math.prod(self.size)
        self.made, self.last_accepted = 0, -1
        self.draws: list[tuple[np.ndarray, ...]] = []
        self.trace: list[tuple[np.ndarray, ...]] = []

    def batch_sizes(self, width: int) -> Iterator[int]:
        """They do not depend on n, so the first draws do not either. A batch adds 4% to a long run."""
        most = max(TRACE // width, 2)
        while self.missing or not self.draws:
            yield min(max(400, min(self.made // 25, BLOCK)), most)

    def record(self, x: np.ndarray, height: Floats, accepted: NDArray[np.bool_]) -> None:
        _inputs.fits(self.missing * x[0].size, f"n = {math.prod(self.size)}")
        hits = np.flatnonzero(accepted)[: self.missing]
        self.missing -= len(hits)
        used = len(x) if self.missing else hits.max(initial=-1) + 1
        if (room := TRACE // x[0].size - self.made) > 0 or not self.trace:
            self.trace.append(tuple(column[: min(used, room)] for column in (x, height, accepted)))

        positions = np.concatenate([[self.last_accepted], self.made + hits.astype(np.int64)])
        trials = np.diff(positions).astype(_inputs.integer_type(self.max_trials))
        self.draws.append((x[hits], trials))
        self.made, self.last_accepted = self.made + int(used), int(positions[-1])
        if max(trials.max(initial=0), self.made - self.last_accepted) > self.max_trials:
            raise ValueError(
                f"no proposal was accepted in max_trials = {self.max_trials:,} trials. Either density is 0 "
                "wherever the proposal falls, or bound is far too large. If acceptance really is that "
                "rare, raise max_trials."
            )

    def result(self) -> RejectionResult:
        samples, trials = map(np.concatenate, zip(*self.draws, strict=True))
        trace = map(np.concatenate, zip(*self.trace, strict=True))
        return RejectionResult(
            samples.reshape(self.size + samples.shape[1:]), trials.reshape(self.size), *trace
        )
