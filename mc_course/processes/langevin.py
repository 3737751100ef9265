"""Sampling pi with the Euler scheme of the Langevin diffusion dX = grad log pi(X) dt + sqrt(2) dW."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Seed
from . import _states
from ._proposals import Ready
from .mcmc import MetropolisResult, log_uniforms, metropolis

__all__ = ["adjusted_langevin", "unadjusted_langevin"]

EXPLOSION = 1e12
"""A chain has exploded when it is this many times farther out than its start and its noise put together."""


def unadjusted_langevin(
    grad_log_density: Callable[[Any], Any],
    start: ArrayLike,
    steps: int,
    *,
    step_size: float,
    chains: int | None = None,
    rng: Seed = None,
) -> MetropolisResult:
    """The chain X_{t+1} = X_t + h grad log pi(X_t) + sqrt(2 h) G_t, with standard normal G_t.

    Every move is accepted, so its stationary law is not pi: the bias is of order h. If h is too large the
    chain explodes, which is an error.

    Parameters
    ----------
    grad_log_density : callable
        The gradient of log pi, of the shape of its argument. For pi = exp(-beta V), it is -beta grad V.
    start, steps, chains, rng
        As for `metropolis`.
    step_size : float
        The time step h.

    Examples
    --------
    On N(0, 1) the variance is 1 / (1 - h / 2):

    >>> run = unadjusted_langevin(lambda x: -x, 0, 500, step_size=1, chains=200, rng=0)
    >>> print(run.samples.var().round(1))
    2.0
    """
    x, steps = _states.initial(start, steps, chains)
    h, many, rng = _inputs.positive("step_size", step_size), chains is not None, _inputs.generator(rng)
    gradient = _checked_gradient(grad_log_density, x, many)
    log_u = log_uniforms(steps, x, many, rng)  # Drawn so that one seed gives both algorithms the same noise.
    noise = math.sqrt(2 * h) * rng.standard_normal((steps, *x.shape))
    largest = np.max if x.ndim else float
    limit = EXPLOSION * (largest(abs(x)) + math.sqrt(2 * h))
    X = np.empty((steps + 1, *x.shape))
    X[0] = x
    with np.errstate(all="ignore"):
        for t in range(steps):
            X[t + 1] = x = x + h * gradient(x) + noise[t]
            if not largest(abs(x)) < limit:
                _refuse_nan(gradient(X[t]), X[t])
                raise ValueError(
                    f"the chain exploded: it reached {largest(abs(x)):.3g} at step {t + 1}. Try a smaller "
                    f"step than step_size = {h:g}, or adjusted_langevin, and check the sign of the gradient."
                )
    return MetropolisResult(X, X[1:].copy(), np.ones(log_u.shape), np.ones(log_u.shape, dtype=bool))


def adjusted_langevin(
    log_density: Callable[[Any], Any],
    grad_log_density: Callable[[Any], Any],
    start: ArrayLike,
    steps: int,
    *,
    step_size: float,
    chains: int | None = None,
    rng: Seed = None,
) -> MetropolisResult:
    """The Metropolis-adjusted Langevin algorithm (MALA): the move of `unadjusted_langevin`, as a proposal.

    It leaves pi invariant for every h. If h is too large the chain does not explode: it stops moving.

    Parameters
    ----------
    log_density, start, steps, chains, rng
        As for `metropolis`.
    grad_log_density, step_size
        As for `unadjusted_langevin`.

    Examples
    --------
    >>> run = adjusted_langevin(lambda x: -x**2 / 2, lambda x: -x, 0, 500, step_size=1, chains=200, rng=0)
    >>> print(run.samples.var().round(1))
    1.0
    """
    x, steps = _states.initial(start, steps, chains)
    h, many, rng = _inputs.positive("step_size", step_size), chains is not None, _inputs.generator(rng)
    log_pi = _states.checked_log_density(log_density, x, many)
    gradient = _checked_gradient(grad_log_density, x, many)
    deviation, vector = math.sqrt(2 * h), x.ndim == (2 if many else 1)

    def move(x: Any, t: int) -> tuple[Any, Any]:
        forth = deviation * rng.standard_normal(x.shape or None)
        y = x + h * gradient(x) + forth
        back = x - y - h * gradient(y)  # The noise that would have led from y to x.
        log_q_ratio = (forth**2 - back**2) / (4 * h)
        return y, log_q_ratio.sum(axis=-1) if vector else log_q_ratio

    run = metropolis(log_pi, x, steps, proposal=Ready(move), chains=chains, rng=rng)
    # The gradient may be NaN outside the support. Inside, it would keep the chain out of part of the target.
    with np.errstate(all="ignore"):
        impossible = run.proposals[run.acceptance_probabilities == 0]
        for y in [impossible] if many and len(impossible) else impossible:
            inside = np.asarray(log_pi(y)) > -np.inf
            _refuse_nan(np.where(inside, gradient(y).T, 0).T, y)
    return run


def _checked_gradient(f: Any, x: Any, many: bool) -> Callable[[Any], Any]:
    """The function f, made to refuse a wrong shape. It must be finite at the start x."""
    name = "grad_log_density"
    user = Vectorised(f, name, vector=True)

    def gradient(y: Any) -> Any:
        try:
            if user.pointwise:
                return user.checked([user.call(point) for point in y], y, y.shape)
            return user.checked(user.call(y) if y.ndim else f(y), y, y.shape)
        except OverflowError:  # Where math.exp raises, np.exp gives infinity.
            return np.full(y.shape, np.inf)[()]

    with np.errstate(all="ignore"):
        if many:
            user(np.concatenate([x, x[:1]]) if x.shape[1:] == (len(x),) else x)
        if not np.isfinite(first := gradient(x)).all():
            raise ValueError(f"{name} must be finite at the start, but {name}({x}) = {first}")
    return gradient


def _refuse_nan(gradient: Any, x: Any) -> None:
    if np.isnan(gradient).any():
        raise ValueError(
            f"grad_log_density must return numbers, but at {x} it gave {gradient}. "
            "If the chain should never have gone there, try a smaller step."
        )
