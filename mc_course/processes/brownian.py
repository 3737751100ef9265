"""Brownian motion: from a random walk, from Gaussian increments, and from bridges.

Paths are rows and dates are columns. Every path leaves from W(0) = 0, whether or not 0 is among the dates.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _laws
from .._inputs import Floats, Seed

__all__ = ["brownian_from_normals", "brownian_maximum", "brownian_motion", "refine_brownian", "scaled_walk"]


def brownian_motion(
    n: int, times: ArrayLike, *, dim: int | None = None, normal: _laws.Law = None, rng: Seed = None
) -> Floats:
    """Brownian paths at the given dates, as sums of independent Gaussian increments.

    The law at those dates is exact, however far apart they are.

    Parameters
    ----------
    n : int
        Number of paths.
    times : array_like
        Increasing dates, from 0 or later.
    dim : int, optional
        Number of independent coordinates, on a last axis.
    normal : law, optional
        Where the N(0, 1) draws come from, such as ``mc.polar``. By default, NumPy.
    rng : None, int or Generator

    Returns
    -------
    ndarray of shape (n, len(times)), or (n, len(times), dim)

    Examples
    --------
    >>> w = brownian_motion(100_000, [0.5, 2], rng=1)
    >>> np.cov(w.T).round(1)
    array([[0.5, 0.5],
           [0.5, 2. ]])
    """
    t, rng = dates(times), _inputs.generator(rng)
    d = 1 if dim is None else _inputs.count("dim", dim, 1)
    n, steps = _inputs.rows(n, len(t) * d), int(np.count_nonzero(t))
    size = n * steps * d
    z = rng.standard_normal(size) if normal is None else _laws.draw(normal, size, rng, "normal")
    if normal is not None:
        z = _inputs.array("normal", z, ndim=1)
    h = np.diff(t[t > 0], prepend=0)
    w = np.zeros((n, len(t), d))
    np.cumsum(np.sqrt(h)[:, None] * z.reshape(n, steps, d), axis=1, out=w[:, len(t) - steps :])
    return w[..., 0] if dim is None else w


def scaled_walk(n: int, times: ArrayLike, rate: float, *, rng: Seed = None) -> Floats:
    """The walk S(⌊rate·t⌋)/√rate, where S adds up fair ±1 steps. It tends to Brownian motion as rate grows.

    Parameters
    ----------
    n : int
        Number of paths.
    times : array_like
        Increasing dates, from 0 or later. The cost grows with their number, and not with `rate`.
    rate : float
        Steps in one unit of time.
    rng : None, int or Generator

    Returns
    -------
    ndarray of shape (n, len(times))

    Examples
    --------
    >>> np.unique(scaled_walk(1000, [1], rate=4, rng=1))
    array([-2., -1.,  0.,  1.,  2.])
    """
    t, rate, rng = dates(times), _inputs.positive("rate", rate), _inputs.generator(rng)
    n = _inputs.rows(n, len(t))
    if rate * float(t[-1]) > 1e14:
        raise ValueError(_inputs.refusal("rate", rate, f"at most {1e14 / t[-1]:g} (10¹⁴ steps in all)"))
    taken = np.floor(rate * t * (1 + 1e-15)).astype(np.int64)  # 100 * 0.29 is a hair below 29.
    steps = np.diff(taken, prepend=0)
    ups = _laws.binomial_counts(steps, 0.5, (n, len(t)), rng)
    return np.cumsum(2 * ups - steps, axis=1) / np.sqrt(rate)


def brownian_from_normals(z: ArrayLike, times: ArrayLike, *, construction: str = "increments") -> Floats:
    """The Brownian paths that given N(0, 1) numbers stand for.

    Both constructions are linear maps W = A z with A Aᵀ = min(s, t), so they give the same law.

    Parameters
    ----------
    z : array_like of shape (n, k) or (n, k, dim)
        One column for each of the k dates after 0.
    times : array_like
        Increasing dates, from 0 or later.
    construction : {"increments", "bridge"}
        By increments, A is the lower Cholesky factor: A[i, j] = √(t[j] − t[j−1]) for i ≥ j. By bridges,
        the first column sets the end point, the second the middle date, the next two the quarters, and so
        on. The first columns then carry most of the variance, which suits quasi-Monte Carlo.

    Returns
    -------
    ndarray of shape (n, len(times)), or (n, len(times), dim)

    Examples
    --------
    >>> brownian_from_normals(np.eye(3), [1, 5, 14]).T  # The Cholesky factor.
    array([[1., 0., 0.],
           [1., 2., 0.],
           [1., 2., 3.]])
    >>> brownian_from_normals([[1, 0, 0, 0]], [1, 2, 3, 4], construction="bridge")
    array([[0.5, 1. , 1.5, 2. ]])
    """
    z, t = _inputs.array("z", z, ndim=(2, 3)), dates(times)
    construction = _inputs.choice("construction", construction, ("increments", "bridge"))
    if z.shape[1] != (steps := np.count_nonzero(t)):
        raise ValueError(f"z must have {steps} columns, one for each date after 0, but has shape {z.shape}")
    g, grid = np.atleast_3d(z), np.union1d(0, t)
    w = np.zeros((len(g), steps + 1, g.shape[2]))
    if construction == "increments":
        np.cumsum(np.sqrt(np.diff(grid))[:, None] * g, axis=1, out=w[:, 1:])
    elif steps:
        w[:, -1] = np.sqrt(grid[-1]) * g[:, 0]
        known = np.array([0, steps])
        while len(known) <= steps:
            gaps = np.diff(known) > 1
            left, right = known[:-1][gaps], known[1:][gaps]
            middle, used = (left + right) // 2, len(known) - 1
            a, s, b = grid[left, None], grid[middle, None], grid[right, None]
            share = (s - a) / (b - a)
            chord = (1 - share) * w[:, left] + share * w[:, right]
            w[:, middle] = chord + np.sqrt(share * (b - s)) * g[:, used : used + len(middle)]
            known = np.union1d(known, middle)
    return w[:, -len(t) :] if z.ndim == 3 else w[:, -len(t) :, 0]


def refine_brownian(
    paths: ArrayLike, times: ArrayLike, levels: int = 1, *, rng: Seed = None
) -> tuple[Floats, Floats]:
    """Look at the same paths more closely: draw W half-way between each date and the next.

    Parameters
    ----------
    paths : array_like of shape (n, len(times)) or (n, len(times), dim)
    times : array_like
        Increasing dates. Only the gaps between them are filled, so include 0 to fill the first.
    levels : int
        How many times to halve. With one seed, each level refines the paths of the level before.
    rng : None, int or Generator

    Returns
    -------
    paths, times : ndarray
        The old values are at every ``2**levels``-th date.

    Examples
    --------
    >>> paths, times = refine_brownian([[0, 3]], [0, 1], levels=2, rng=1)
    >>> times
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    >>> paths[:, ::4]
    array([[0., 3.]])
    """
    t, rng = dates(times), _inputs.generator(rng)
    given, levels = _paths(paths, t, (2, 3)), _inputs.count("levels", levels, 0, 60)
    known = np.atleast_3d(given)
    n, d, gap = len(known), known.shape[2], 2**levels
    size = (len(t) - 1) * gap + 1
    _inputs.fits(max(n * d, 1) * size, f"levels = {levels}")
    t = np.interp(np.arange(size) / gap, np.arange(len(t)), t)
    w = np.empty((n, size, d))
    w[:, ::gap] = known
    while gap > 1:
        left = np.arange(0, size - 1, gap)
        middle, right = left + gap // 2, left + gap
        h, z = t[right, None] - t[left, None], rng.standard_normal((n, len(left), d))
        w[:, middle] = (w[:, left] + w[:, right]) / 2 + np.sqrt(h) / 2 * z
        gap //= 2
    return (w if given.ndim == 3 else w[..., 0]), t


def brownian_maximum(paths: ArrayLike, times: ArrayLike, *, rng: Seed = None) -> Floats:
    """The maximum of each path over all of [0, times[-1]], with the peaks between the dates drawn exactly.

    A bridge from a to b in time h exceeds m ≥ max(a, b) with probability exp(−2(m − a)(m − b)/h), which
    is inverted here. ``paths.max(axis=1)`` misses those peaks and is too small by about 0.58 √h.

    Parameters
    ----------
    paths : array_like of shape (n, len(times))
    times : array_like
        Increasing dates, from 0 or later.
    rng : None, int or Generator

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> top = brownian_maximum(brownian_motion(100_000, [1], rng=rng), [1], rng=rng)
    >>> print(top.mean().round(1))  # E|W(1)| = √(2/π).
    0.8
    """
    t, rng = dates(times), _inputs.generator(rng)
    b = _paths(paths, t, 2)
    rise, h = np.diff(b, prepend=0), np.diff(t, prepend=0)
    peaks = b + (np.sqrt(rise**2 + 2 * h * rng.standard_exponential(b.shape)) - rise) / 2
    return peaks.max(axis=1)


def dates(times: ArrayLike) -> Floats:
    """`times`, checked: at least one date, none negative, each after the one before."""
    t = _inputs.array("times", times, ndim=1)
    if len(t) == 0 or t[0] < 0 or (t[1:] <= t[:-1]).any():
        raise ValueError(_inputs.refusal("times", t, "one or more strictly increasing dates, none below 0"))
    return t


def _paths(paths: ArrayLike, t: Floats, ndim: int | tuple[int, ...]) -> Floats:
    w = _inputs.array("paths", paths, ndim)
    if w.shape[1] != len(t):
        raise ValueError(f"paths must have {len(t)} columns, one for each date, but has shape {w.shape}")
    return w
