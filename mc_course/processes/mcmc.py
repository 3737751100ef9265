"""The Metropolis-Hastings algorithm, in logarithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _inputs, _laws
from .._inputs import Floats, Seed
from . import _proposals, _states

__all__ = ["MetropolisResult", "metropolis"]


@dataclass(frozen=True, repr=False, eq=False)
class MetropolisResult:
    """A chain, and the trace of how it moved. Time is on axis 0.

    At step t the chain is at ``samples[t]`` and is offered ``proposals[t]``. If ``accepted[t]``, that is
    ``samples[t + 1]``; otherwise the old state is repeated.

    Attributes
    ----------
    samples : ndarray
        The steps + 1 states, beginning with the start. No burn-in is removed.
    proposals : ndarray
        The `steps` points proposed.
    acceptance_probabilities : ndarray, shape (steps,) or (steps, chains)
        min(1, Hastings ratio).
    accepted : ndarray of bool, shape (steps,) or (steps, chains)
    """

    samples: np.ndarray
    proposals: np.ndarray
    acceptance_probabilities: Floats
    accepted: NDArray[np.bool_]

    @property
    def acceptance_rate(self) -> float:
        """The share of proposals accepted, over all chains; NaN if there were none."""
        return float(self.accepted.mean()) if self.accepted.size else math.nan

    def __repr__(self) -> str:
        rate = f"{self.acceptance_rate:.3f}"
        return f"MetropolisResult(samples of shape {self.samples.shape}, acceptance_rate={rate})"


@np.errstate(all="ignore")
def metropolis(
    log_density: Callable[[Any], Any],
    start: ArrayLike,
    steps: int,
    *,
    scale: ArrayLike = 1.0,
    proposal: Any = None,
    log_proposal: Callable[[Any, Any], Any] | None = None,
    chains: int | None = None,
    rng: Seed = None,
) -> MetropolisResult:
    """A Markov chain that leaves the density pi invariant, by Metropolis-Hastings.

    From x, draw y from q(x, .) and move there with probability min(1, pi(y) q(y, x) / (pi(x) q(x, y))).
    Otherwise stay at x, and count x again.

    Parameters
    ----------
    log_density : callable
        log pi, up to a constant; -inf outside the support. It gets one state, or with `chains` all the
        states stacked on axis 0. Writing ``x[..., 0]`` for a coordinate serves both cases.
    start : number or array_like
        A number, or a vector for one chain in d dimensions. With ``chains=k``: shape (k,) or (k, d), or one
        number for all.
    steps : int
    scale : float or array_like
        The standard deviation of the default proposal, y = x + scale * N(0, I); or one for each coordinate.
        A (d, d) matrix is a covariance: y = x + N(0, scale). A good one is 2.38² / d times the target's.
    proposal : law or callable, optional
        A scipy.stats distribution gives the independence sampler, with a warning if the target goes
        beyond its support. A function ``proposal(x, rng)`` draws y, of the shape of x; it is taken to be
        symmetric unless `log_proposal` is given.
    log_proposal : callable, optional
        ``log_proposal(x, y)`` is log q(x, y), the log density of proposing y from x, up to a constant.
    chains : int, optional
        The number of independent chains to run side by side.
    rng : None, int or Generator

    Returns
    -------
    MetropolisResult
        Its `samples` have shape (steps + 1,), then an axis for the chains if `chains` is given, then one for
        the coordinates if a state is a vector.

    Examples
    --------
    >>> run = metropolis(lambda x: -x**2 / 2, 0, 20_000, scale=2, rng=0)
    >>> round(run.acceptance_rate, 1), run.samples.shape
    (0.5, (20001,))

    Four chains in the plane:

    >>> metropolis(lambda x: -(x**2).sum(axis=-1) / 2, np.zeros((4, 2)), 100, chains=4, rng=0).samples.shape
    (101, 4, 2)
    """
    x, steps = _states.initial(start, steps, chains, keep_integers=proposal is not None)
    many, rng = chains is not None, _inputs.generator(rng)
    _laws.same_kind(log_density, proposal, "log_density")
    _inputs.same_labels("scale", _inputs.labels(scale), "start", _inputs.labels(start))
    log_pi, log_u = _states.checked_log_density(log_density, x, many), log_uniforms(steps, x, many, rng)
    propose = _proposals.checked(proposal, log_proposal, scale, log_pi, x, log_u.shape, rng)

    states, proposals, log_ratios = [x], [], []
    log_pi_x = log_pi(x)
    for t in range(steps):
        y, log_q_ratio = propose(x, t)  # log q(y, x) - log q(x, y).
        log_pi_y = log_pi(y)
        log_ratio = log_pi_y - log_pi_x + log_q_ratio
        accept = log_u[t] < log_ratio
        if many:
            x, log_pi_x = np.where(accept, y.T, x.T).T, np.where(accept, log_pi_y, log_pi_x)
        elif accept:
            x, log_pi_x = y, log_pi_y
        states.append(x)
        proposals.append(y)
        log_ratios.append(log_ratio)

    log_r = np.array(log_ratios).reshape(log_u.shape)
    log_r[np.isnan(log_r)] = -np.inf  # A proposal outside the support, where q(y, x) means nothing.
    offered = np.array(proposals).reshape(steps, *x.shape)
    return MetropolisResult(np.array(states), offered, np.exp(np.minimum(log_r, 0)), log_u < log_r)


def log_uniforms(steps: int, x: Any, many: bool, rng: np.random.Generator) -> Floats:
    """log U for each step and chain, from its own stream, so that a longer run extends a shorter one."""
    own_stream = np.random.default_rng(rng.integers(2**63))
    return -own_stream.standard_exponential((steps, len(x)) if many else steps)
