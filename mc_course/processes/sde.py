"""Schemes for dX = b(t, X) dt + σ(t, X) dW, on many paths at once.

A coefficient is a function of (t, x), a function of x, or a constant. It receives all the states together:
x has shape (n,) for one equation and (n, dim) for a system.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats, Seed
from ._coefficients import Coefficient, Field, finite
from .brownian import dates

__all__ = ["coupled_levels", "euler_maruyama", "milstein"]

MAX_STEPS = 10**8
"""The most steps on one path."""


class Scheme:
    """One step of Euler-Maruyama or, given the derivative of σ, of Milstein. `state` is one state's shape."""

    def __init__(
        self,
        drift: Field,
        diffusion: Field,
        state: tuple[int, ...],
        noises: int | None = None,
        derivative: Field | None = None,
    ):
        if noises is not None and not state:
            raise ValueError(_inputs.refusal("noises", noises, "None unless the state is a vector"))
        if derivative is not None and state:
            raise ValueError(f"Milstein's scheme needs start to be a number, but it has shape {state}")
        self.matrix = noises is not None
        self.noise = (_inputs.count("noises", noises, 1),) if self.matrix else state
        advice = ". For a matrix with m columns, pass noises=m" if state and not self.matrix else ""
        self.b = Coefficient(drift, "drift", state)
        self.sigma = Coefficient(diffusion, "diffusion", state + self.noise if self.matrix else state, advice)
        self.derivative = None if derivative is None else Coefficient(derivative, "derivative")
        self.coefficients = [c for c in (self.b, self.sigma, self.derivative) if c is not None]

    def step(self, t: float, x: Floats, h: float, dw: Floats) -> Floats:
        """X(t + h), from x = X(t) and dw = W(t + h) − W(t). Callers silence NumPy's own warnings."""
        b, sigma = self.b.evaluate(t, x), self.sigma.evaluate(t, x)
        new = x + b * h + self.times(sigma, dw)
        if self.derivative is not None:
            new += sigma * self.derivative.evaluate(t, x) * (dw**2 - h) / 2
        self.check(t, x, h, new)
        return new

    def times(self, sigma: Floats, dw: Floats) -> Floats:
        """σ dW, which for a matrix σ is a product of matrices."""
        return np.einsum("...ij,...j->...i", sigma, dw) if self.matrix else sigma * dw

    def check(self, t: float, x: Floats, h: float, new: Floats) -> None:
        """Refuse a step from x whose result is not finite, and name the coefficient at fault."""
        if not finite(new):
            for coefficient in self.coefficients:
                coefficient.check(t, x)
            raise ValueError(f"The scheme overflowed at t = {t:g}: take a smaller step than {h:g}.")

    def increments(self, n: int, h: float, rng: np.random.Generator) -> Floats:
        """W(t + h) − W(t) on n paths."""
        return math.sqrt(h) * rng.standard_normal((n, *self.noise))


def euler_maruyama(
    n: int,
    drift: Field,
    diffusion: Field,
    start: ArrayLike,
    times: ArrayLike,
    *,
    step: float | None = None,
    brownian: ArrayLike | None = None,
    dim: int | None = None,
    noises: int | None = None,
    rng: Seed = None,
) -> Floats:
    """Paths of the scheme X ← X + b h + σ ΔW, of strong order ½ and weak order 1.

    Parameters
    ----------
    n : int
        Number of paths.
    drift, diffusion : callable or constant
        b and σ, as functions of (t, x) or of x.
    start : array_like
        X(0): one state, or one for each path.
    times : array_like or float
        The dates to keep. Without `step` they are also the scheme's grid, and must start at 0. A single
        number keeps the end points alone, in memory that does not grow with the number of steps.
    step : float, optional
        Go from each date to the next in equal steps, no longer than this.
    brownian : array_like of shape (n, len(times)) or (n, len(times), noises), optional
        The Brownian paths that drive the scheme, to share them with an exact solution or a finer grid.
    dim : int, optional
        For a system, the number of equations.
    noises : int, optional
        For a system, the number of Brownian motions: σ is then a (dim, noises) matrix at each state. By
        default each coordinate has a Brownian motion of its own, and σ has the shape of x.
    rng : None, int or Generator

    Returns
    -------
    ndarray of shape (n, len(times)), or (n,) for a single date; a system adds a last axis of length dim.

    Examples
    --------
    >>> end = euler_maruyama(100_000, lambda x: -x, 2**0.5, 3, 10, step=0.5, rng=1)
    >>> print(end.var().round(1))  # 1/(1 − h/2), where the diffusion itself has 1.
    1.3
    >>> euler_maruyama(1, 0, lambda t, x: x, 1, [0, 1, 2], brownian=[[0, 0.5, 1]])
    array([[1.  , 1.5 , 2.25]])
    """
    state = () if dim is None else (_inputs.count("dim", dim, 1),)
    x = _starts(n, start, state, "; for a system, pass dim" if dim is None else "")
    scheme = Scheme(drift, diffusion, state, noises)
    b, sigma = scheme.b.evaluate, scheme.sigma.evaluate

    def advance(t: float, x: Floats, h: float, dw: Floats) -> Floats:
        return x + b(t, x) * h + scheme.times(sigma(t, x), dw)

    return _paths(advance, scheme, x, times, step, brownian, rng)


def milstein(
    n: int,
    drift: Field,
    diffusion: Field,
    start: ArrayLike,
    times: ArrayLike,
    *,
    derivative: Field,
    step: float | None = None,
    brownian: ArrayLike | None = None,
    rng: Seed = None,
) -> Floats:
    """Paths of the scheme X ← X + b h + σ ΔW + ½ σ σ′ (ΔW² − h), of strong and weak order 1.

    It is for one equation: a system would in general need iterated integrals of its Brownian motions.

    Parameters
    ----------
    n, drift, diffusion, start, times, step, brownian, rng
        As for `euler_maruyama`.
    derivative : callable or constant
        σ′, the derivative of the diffusion coefficient in x.

    Returns
    -------
    ndarray of shape (n, len(times)), or (n,) for a single date

    Examples
    --------
    >>> milstein(1, 0, lambda x: x, 1, [0, 1], derivative=1, brownian=[[0, 0.5]])
    array([[1.   , 1.125]])
    """
    if derivative is None:
        raise TypeError(_inputs.refusal("derivative", derivative, "a function or a number"))
    x = _starts(n, start, (), "; for a system, use euler_maruyama")
    scheme = Scheme(drift, diffusion, (), derivative=derivative)
    b, sigma, sigma_prime = (coefficient.evaluate for coefficient in scheme.coefficients)

    def advance(t: float, x: Floats, h: float, dw: Floats) -> Floats:
        s = sigma(t, x)
        return x + b(t, x) * h + s * dw + s * sigma_prime(t, x) * (dw**2 - h) / 2

    return _paths(advance, scheme, x, times, step, brownian, rng)


def coupled_levels(
    payoff: Callable[..., Any],
    drift: Field,
    diffusion: Field,
    start: ArrayLike,
    horizon: float,
    *,
    derivative: Field | None = None,
    noises: int | None = None,
) -> Callable[..., tuple[Floats, Floats]]:
    """The sampler that `multilevel` needs for E[payoff(X(horizon))].

    Parameters
    ----------
    payoff : callable
        A function of the end points.
    drift, diffusion, noises
        As for `euler_maruyama`.
    start : array_like
        X(0): a number, or a vector for a system.
    horizon : float
    derivative : callable or constant, optional
        σ′, to use Milstein's scheme instead of Euler's.

    Returns
    -------
    callable
        ``sampler(level, n, rng=None)`` gives (fine, coarse): the payoffs after 2**level steps and after
        half as many, on the same n Brownian paths. At level 0, coarse is zero.

    Examples
    --------
    >>> sampler = coupled_levels(lambda x: x, lambda x: x, 0, start=1, horizon=1)
    >>> sampler(1, 1)  # dX = X dt, in two steps and in one.
    (array([2.25]), array([2.]))
    """
    x0, horizon = point(start), _inputs.positive("horizon", horizon)
    scheme, f = Scheme(drift, diffusion, x0.shape, noises, derivative), Vectorised(payoff, "payoff")

    @np.errstate(all="ignore")
    def sampler(level: int, n: int, rng: Seed = None) -> tuple[Floats, Floats]:
        steps, rng = 2 ** _inputs.count("level", level, 0, int(math.log2(MAX_STEPS))), _inputs.generator(rng)
        fine = coarse = _starts(_inputs.count("n", n, 1), x0, x0.shape)
        n, h = len(fine), horizon / steps
        if steps == 1:
            return f(scheme.step(0, fine, h, scheme.increments(n, h, rng))), np.zeros(n)
        for k in range(0, steps, 2):
            first, second = scheme.increments(n, h, rng), scheme.increments(n, h, rng)
            fine = scheme.step(k * h, fine, h, first)
            fine = scheme.step((k + 1) * h, fine, h, second)
            coarse = scheme.step(k * h, coarse, 2 * h, first + second)
        return f(fine), f(coarse)

    return sampler


@np.errstate(all="ignore")
def _paths(
    advance: Callable[..., Floats],
    scheme: Scheme,
    x: Floats,
    times: ArrayLike,
    step: float | None,
    brownian: ArrayLike | None,
    rng: Seed,
) -> Floats:
    """Repeat ``x = advance(t, x, h, dw)`` from time 0, and keep x at the given dates."""
    asked, rng, n = _inputs.array("times", times, ndim=(0, 1)), _inputs.generator(rng), len(x)
    t = dates(np.atleast_1d(asked))
    _inputs.fits(x.size * len(t), f"n = {n} at {len(t)} dates")
    step, w = _check_grid(t, step, brownian, (n, len(t), *scheme.noise))
    kept, now = np.empty((len(t), *x.shape)), 0.0
    for i, date in enumerate(t.tolist()):
        for s, h in _steps(now, date, step):
            new = advance(s, x, h, scheme.increments(n, h, rng) if w is None else w[:, i] - w[:, i - 1])
            scheme.check(s, x, h, new)
            x = new
        kept[i], now = x, date
    return kept.swapaxes(0, 1) if asked.ndim else kept[0]


def _steps(a: float, b: float, longest: float | None) -> Iterator[tuple[float, float]]:
    """The (date, length) of the fewest equal steps from a to b."""
    count = math.ceil((b - a) / longest * (1 - 1e-9)) if longest else int(b > a)  # 0.07 / 0.01 exceeds 7.
    return ((a + k * (b - a) / count, (b - a) / count) for k in range(count))


def _check_grid(
    t: Floats, step: float | None, brownian: ArrayLike | None, shape: tuple[int, ...]
) -> tuple[float | None, Floats | None]:
    if step is not None:
        if brownian is not None:
            raise ValueError(_inputs.refusal("step", step, "None when brownian is given: times is its grid"))
        return _inputs.number("step", _inputs.positive("step", step), float(t[-1]) / MAX_STEPS), None
    if t[0] != 0:
        raise ValueError(_inputs.refusal("times", t, "a grid that starts at 0, unless step is given"))
    w = None if brownian is None else _inputs.array("brownian", brownian)
    if w is not None and w.shape != shape:
        raise ValueError(f"brownian must have shape {shape}, a column for each date, but has shape {w.shape}")
    return None, w


def _starts(n: int, start: ArrayLike, state: tuple[int, ...], advice: str = "") -> Floats:
    """One state for each of n paths."""
    x0, shape = _inputs.array("start", start), (_inputs.rows(n, math.prod(state)), *state)
    if x0.shape not in ((), state, shape):
        one = f"a state of shape {state}" if state else "a number"
        raise ValueError(_inputs.refusal("start", x0, f"{one}, or an array of shape {shape}") + advice)
    return np.full(shape, x0)


def point(start: ArrayLike) -> Floats:
    """A single starting point: a number or a vector."""
    x0 = _inputs.array("start", start, ndim=(0, 1))
    if x0.size == 0:
        raise ValueError(_inputs.refusal("start", x0, "a number or a vector with at least one coordinate"))
    return x0
