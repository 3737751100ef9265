"""The proposals of Metropolis-Hastings, each with its correction, and checks on those that a user writes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _laws
from .._functions import UserFunction
from .._inputs import refusal
from ..samplers.vectors import as_covariance, covariance_factor

Move: TypeAlias = Callable[[Any, int], tuple[Any, Any]]
"""From the state x at step t: a proposal y, and the Hastings correction log q(y, x) - log q(x, y)."""


class Ready(NamedTuple):
    """A move of the package's own, which needs no checks."""

    move: Move


def checked(
    proposal: Any,
    log_proposal: Any,
    scale: ArrayLike,
    log_pi: Callable[[Any], Any],
    x: Any,
    shape: tuple[int, ...],
    rng: np.random.Generator,
) -> Move:
    """The move that the arguments of `metropolis` ask for. `shape` is (steps,) or (steps, chains)."""
    if isinstance(proposal, Ready):
        return proposal.move
    is_law = hasattr(proposal, "rvs") or hasattr(proposal, "sample") or _laws.has_density(proposal)
    if proposal is not None and not np.array_equal(scale, 1):
        raise ValueError(refusal("scale", scale, "left out when a proposal is given"))
    if log_proposal is not None and (proposal is None or is_law):
        raise ValueError(refusal("log_proposal", log_proposal, "left out unless proposal is a function"))
    if proposal is None:
        return _random_walk(scale, x, shape, rng)
    if is_law:
        return _independent(proposal, log_pi, x, shape, rng)
    return _own(proposal, log_proposal, shape[1:], rng)


def _random_walk(scale: ArrayLike, x: Any, shape: tuple[int, ...], rng: np.random.Generator) -> Move:
    s, state = _inputs.array("scale", scale), x.shape[len(shape) - 1 :]
    if s.ndim == 2 and s.shape == state * 2:
        factor = covariance_factor(as_covariance("scale", scale))
        if not (factor.diagonal() > 1e-7 * np.sqrt(s.diagonal())).all():
            raise ValueError(refusal("scale", scale, "positive definite, or the chain stays in a subspace"))
        noise = rng.standard_normal((shape[0], *x.shape)) @ factor.T
    elif s.shape in ((), state) and (s > 0).all():
        noise = s * rng.standard_normal((shape[0], *x.shape))
    else:
        allowed = "a positive number, one for each coordinate of a state, or a (d, d) covariance matrix"
        raise ValueError(refusal("scale", scale, allowed))
    return lambda x, t: (x + noise[t], 0.0)


def _independent(
    law: _laws.Law, log_pi: Callable[[Any], Any], x: Any, shape: tuple[int, ...], rng: np.random.Generator
) -> Move:
    """When q ignores x, every y can be drawn beforehand, with its density."""
    many, size = len(shape) == 2, math.prod(shape)
    state = x.shape[1:] if many else x.shape
    drawn = _laws.draw(law, size, rng, "proposal") if size else np.empty((0, *state))
    if drawn.shape[1:] != state:
        raise ValueError(f"proposal must draw states of shape {state}, like start, not {drawn.shape[1:]}")
    points = np.concatenate([x.reshape(-1, *state), drawn])
    log_q = _laws.log_density(law, points, "proposal").reshape(len(points))
    if not (log_q > -np.inf).all():
        where = points[np.argmin(log_q > -np.inf)]
        raise ValueError(f"start must be a point where the proposal has positive density, but it has {where}")
    if size:
        _laws.warn_if_uncovered(log_pi if many else lambda ys: [log_pi(y) for y in ys], law, points, 0)
    y, log_q = points.reshape(-1, *x.shape), log_q.reshape(-1, *shape[1:])
    log_q_x = log_q[0]

    def move(x: Any, t: int) -> tuple[Any, Any]:
        nonlocal log_q_x
        moved = (x == y[t]).all(axis=-1) if state else x == y[t]  # x is the last proposal, or has stayed.
        if many:
            log_q_x = np.where(moved, log_q[t], log_q_x)
        elif moved:
            log_q_x = log_q[t]
        return y[t + 1], log_q_x - log_q[t + 1]

    return move


def _own(proposal: Any, log_proposal: Any, chains: tuple[int, ...], rng: np.random.Generator) -> Move:
    """The move made of a user's proposal and, if it is not symmetric, its log density."""
    if not callable(proposal):
        raise TypeError(refusal("proposal", proposal, "a scipy.stats distribution or a function of (x, rng)"))
    draw = UserFunction(proposal, "proposal")
    log_q = None if log_proposal is None else UserFunction(log_proposal, "log_proposal")
    holds = np.all if chains else bool

    def move(x: Any, t: int) -> tuple[Any, Any]:
        y = draw.at(x, rng, shape=x.shape)
        if not (np.isfinite(y).all() if y.ndim else math.isfinite(y)):
            raise ValueError(f"proposal must return finite numbers, but at {x} it gave {y}")
        if log_q is None:
            return y, 0.0
        forth = log_q.at(x, y.copy() if y.ndim else y, shape=chains)
        back = log_q.at(y, x.copy() if x.ndim else x, shape=chains)
        if not holds((abs(forth) < np.inf) & (back < np.inf)):
            raise ValueError(
                "log_proposal must be finite for a move that was proposed, and a number or -inf for its "
                f"reverse, but from {x} to {y} it is {forth}, and back it is {back}"
            )
        return y, back - forth

    return move
