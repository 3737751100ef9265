"""Discrete laws by inversion: cut [0, 1] into pieces as long as the probabilities, and see where U falls."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _inputs
from .._inputs import Floats, Integers, Seed, Size, array, count, fits, integer_type, number, refusal
from ._blocks import from_uniforms, inside

__all__ = ["bernoulli", "binomial", "discrete", "discrete_quantile", "geometric", "poisson"]

LARGEST_MEAN = 10**15
"""Floats stop telling whole numbers apart a little above this."""


def discrete_quantile(u: ArrayLike, values: ArrayLike, probabilities: ArrayLike) -> np.ndarray:
    """The first value at which the cumulative probability reaches u.

    For values in increasing order, this is the generalised inverse of the distribution function. A value of
    probability 0 is never returned, even for u = 0.

    Parameters
    ----------
    u : float or array_like
        Numbers in [0, 1].
    values : array_like
        Numbers, labels or rows, taken in the order given.
    probabilities : array_like
        One for each value, summing to 1.

    Examples
    --------
    >>> discrete_quantile([0.1, 0.5, 0.9], [10, 20, 30], [0.25, 0.5, 0.25])
    array([10, 20, 30])
    """
    u = array("u", u)
    if (outside := (u < 0) | (u > 1)).any():
        raise ValueError(refusal("u", u[outside][0], "in [0, 1]"))
    values, cumulative = _finite_law(values, probabilities)
    return values[np.searchsorted(cumulative, u)]


def discrete(n: Size, values: ArrayLike, probabilities: ArrayLike, *, rng: Seed = None) -> np.ndarray:
    """Draws from a finite law: `discrete_quantile` of uniforms.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    values : array_like
        Numbers, labels or rows.
    probabilities : array_like
        One for each value, summing to 1.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> discrete(5, ["rain", "sun"], [0.3, 0.7], rng=1).tolist()
    ['sun', 'sun', 'rain', 'sun', 'sun']
    """
    values, cumulative = _finite_law(values, probabilities)
    index = from_uniforms(n, lambda u: np.searchsorted(cumulative, u), rng, dtype=np.intp)
    fits(index.size * values[:1].size, f"n = {n}")
    return values[index]


def bernoulli(n: Size, p: float, *, rng: Seed = None) -> Integers:
    """Draws that are 1 if U < p, and 0 otherwise.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    p : float
        The probability of a 1, in [0, 1].
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> bernoulli(8, 0.5, rng=1)
    array([0, 0, 1, 0, 1, 1, 0, 1])
    """
    p = number("p", p, 0, 1)
    return from_uniforms(n, lambda u: u < p, rng, dtype=np.intp)


def binomial(n: Size, trials: int, p: float, *, rng: Seed = None) -> Integers:
    """Numbers of successes in independent trials, by inversion: one uniform a draw, however many trials.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    trials : int
        From 0 to 10^15.
    p : float
        The probability that one trial succeeds, in [0, 1].
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> binomial(5, 10, 0.5, rng=1)
    array([5, 8, 3, 8, 4])
    """
    trials, p = count("trials", trials, 0, LARGEST_MEAN), number("p", p, 0, 1)

    def binomial_cdf(k: np.ndarray) -> Floats:
        return np.where(k < trials, special.betaincc(k + 1, trials - k, p), 1)

    quantile = _inverse_of(binomial_cdf, mean=trials * p, variance=trials * p * (1 - p), asymmetry=1 - 2 * p)
    return from_uniforms(n, quantile, rng, dtype=integer_type(trials))


def poisson(n: Size, lam: float, *, rng: Seed = None) -> Integers:
    """Poisson draws by inversion: one uniform a draw, however large the mean.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    lam : float
        The mean, from 0 to 10^15.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> poisson(5, 3, rng=1)
    array([3, 6, 1, 6, 2])
    """
    lam = number("lam", lam, 0, LARGEST_MEAN)

    def poisson_cdf(k: np.ndarray) -> Floats:
        return special.pdtr(k, lam)

    quantile = _inverse_of(poisson_cdf, mean=lam, variance=lam, asymmetry=1)
    return from_uniforms(n, quantile, rng, dtype=integer_type(2 * lam))


def geometric(n: Size, p: float, *, rng: Seed = None) -> Integers:
    """Numbers of trials up to the first success (1, 2, ...): 1 + floor(log(1 - U) / log(1 - p)).

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    p : float
        The probability that one trial succeeds, from 5e-18 to 1. Under 1e-9 a draw has more digits than
        one uniform can supply, and takes two.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> geometric(5, 0.25, rng=1)
    array([ 3, 11,  1, 11,  2])
    """
    p = number("p", p, 0, 1, ends="(]")
    if p < 5e-18:
        raise ValueError(refusal("p", p, "at least 5e-18, or a draw may not fit a 64-bit integer"))
    log_q = math.log1p(-p) if p < 1 else -math.inf

    def failures(u: Floats, log_q: float) -> Integers:
        return (np.log1p(-u) / log_q).astype(np.int64)

    def in_two_parts(u: Floats) -> Integers:
        """The quotient and remainder of the failures by b are independent: geometric, and geometric < b."""
        b = 2**30
        return 1 + b * failures(u[:, 0], b * log_q) + failures(-math.expm1(b * log_q) * u[:, 1], log_q)

    if p < 1e-9:
        return from_uniforms(n, in_two_parts, rng, uses=2, dtype=np.int64)
    return from_uniforms(n, lambda u: 1 + failures(u, log_q), rng, dtype=integer_type(40 / p))


def _finite_law(values: ArrayLike, probabilities: ArrayLike) -> tuple[np.ndarray, Floats]:
    """The values that can occur, and their cumulative probabilities, of which the last is exactly 1."""
    p = _inputs.probabilities("probabilities", probabilities)
    _inputs.unmasked("values", values)
    try:
        table = np.asarray(values)
    except ValueError:
        raise TypeError(refusal("values", values, "numbers, labels or rows of equal length")) from None
    if table.dtype.kind == "f":
        table = array("values", table)
    if table.shape[:1] != p.shape:
        raise ValueError(refusal("values", values, f"a sequence as long as probabilities ({len(p)})"))
    index, names = _inputs.labels(probabilities), _inputs.labels(values, 0)
    if table.ndim == 1 and index and index != names and not _pairs_by_position(index, table):
        if _inputs.are_numbers(index) and set(index) != set(table.tolist()):
            _inputs.warn_of_order("probabilities", index)
        else:
            _inputs.same_labels("probabilities", index, "values", table.tolist())
    _inputs.same_labels("probabilities", index, "values", names)
    cumulative = np.cumsum(p[p > 0])
    return table[p > 0], cumulative / cumulative[-1]


def _pairs_by_position(index: list[float], values: np.ndarray) -> bool:
    """Whether these labels of the probabilities only number the rows, or are in the order of the values."""
    if not _inputs.are_numbers(index):
        return False
    order = np.argsort(index)
    if set(index) == set(values.tolist()):  # They are the values themselves, unless they count from 0.
        return index == list(range(len(index)))
    return index == sorted(index) or (values.dtype.kind in "iuf" and np.array_equal(order, values.argsort()))


def _inverse_of(
    cdf: Callable[[np.ndarray], Floats], mean: float, variance: float, asymmetry: float
) -> Callable[[Floats], np.ndarray]:
    """The function u -> min{k : cdf(k) >= u} of a binomial or Poisson law.

    `asymmetry` is the third central moment over the variance.
    """
    sigma = math.sqrt(variance)
    if sigma < 300:  # Tabulate every value that a uniform with 53 binary digits can reach.
        k = np.arange(max(0, int(mean - 9 * sigma) - 30), int(mean + 9 * sigma) + 30, dtype=np.int64)
        cumulative = np.append(cdf(k[:-1]), 1)
        return lambda u: k[np.searchsorted(cumulative, inside(u))]

    def quantile(u: Floats) -> Floats:
        """Round up the Cornish-Fisher expansion, whose error is under 20/sigma. Close calls ask the cdf."""
        u = inside(u)
        z = special.ndtri(u)
        x = mean % 1 + sigma * z + asymmetry * (z**2 - 1) / 6 - 1 / 2
        k, nearest = mean // 1 + np.ceil(x), mean // 1 + np.round(x)
        close = np.abs(x - np.round(x)) < 20 / sigma
        k[close] = nearest[close] + (cdf(nearest[close]) < u[close])
        return k

    return quantile
