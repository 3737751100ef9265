"""Exponential tilting, and Cramér's rate function I(x) = sup over θ of θx - Λ(θ)."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _inputs, _laws
from .._functions import Vectorised
from .._inputs import Floats, Seed
from .._laws import Law
from ..caution import warn
from ._blocks import fingerprint
from ._tilts import support, tilts
from .weights import WeightedEstimate, WeightedSums

__all__ = ["cumulant_function", "exponential_tilting", "optimal_tilt", "rate_function"]

Cumulant = Callable[[float], float]


def cumulant_function(law: Law, theta: ArrayLike) -> Any:
    """The cumulant generating function Λ(θ) = log E[exp(θX)], which may be infinite.

    Parameters
    ----------
    law : scipy.stats distribution of one variable
        Normal, exponential, gamma, Bernoulli, binomial and Poisson laws use closed forms; others quadrature.
    theta : float or array_like

    Examples
    --------
    >>> from scipy import stats
    >>> cumulant_function(stats.expon(), [0.5, 2]).round(4).tolist()
    [0.6931, inf]
    """
    return _each(tilts(law).log_mean_of_exp, _inputs.array("theta", theta))


def rate_function(law: Law | Cumulant, x: ArrayLike) -> Any:
    """Cramér's rate I(x): the mean of m draws is near x with a probability of about exp(-m I(x)).

    It is 0 at the mean, -log P(X = x) at an end of the support, and infinite outside.

    Parameters
    ----------
    law : scipy.stats distribution of one variable, or its cumulant generating function
        The function takes one θ. Where Λ is infinite it gives inf or NaN, or raises a ValueError.
    x : float or array_like

    Examples
    --------
    >>> from scipy import stats
    >>> rate_function(stats.bernoulli(0.5), [0.5, 0.7, 1, 1.5]).round(4).tolist()
    [0.0, 0.0823, 0.6931, inf]
    >>> round(rate_function(lambda theta: theta**2 / 2, 3), 6)
    4.5
    """
    cumulant, maximise = _cumulant_and_search(law)

    def rate(x: float) -> float:
        maximum, _ = maximise(lambda theta: theta * x - cumulant(theta), x)
        return maximum

    return _each(rate, _inputs.array("x", x))


def optimal_tilt(law: Law | Cumulant, x: ArrayLike) -> Any:
    """The θ that attains `rate_function`: it solves Λ'(θ) = x, so the tilted law has mean x.

    It is ±inf at an end of the support and outside, and 0 towards a tail too heavy to be tilted.

    Examples
    --------
    >>> from scipy import stats
    >>> round(optimal_tilt(stats.expon(), 4), 6)
    0.75
    """
    cumulant, maximise = _cumulant_and_search(law)

    def tilt(x: float) -> float:
        _, best_theta = maximise(lambda theta: theta * x - cumulant(theta), x)
        return best_theta

    return _each(tilt, _inputs.array("x", x))


def exponential_tilting(
    f: Callable[..., Any], law: Law, theta: ArrayLike, n: float, *, terms: int = 1, rng: Seed = None
) -> WeightedEstimate:
    """Estimate E[f(S / terms)], where S is a sum of independent draws from `law`, by tilting them.

    Each is drawn from the law with density exp(θx - Λ(θ)) times the original, so a sum has the weight
    exp(-θS + terms Λ(θ)). For the event that the mean reaches x, take θ = ``optimal_tilt(law, x)``.

    Parameters
    ----------
    f : callable
        A function of the mean, such as ``lambda mean: mean >= 0.7``.
    law : scipy.stats distribution of one variable
    theta : float, or a list of them
        0 is plain Monte Carlo. With a list, each sum takes one of the tilts at random and is weighted
        against their mixture: an event with two sides needs a tilt for each. An infinite tilt puts every
        draw on an end of the support.
    n : int
        The number of sums.
    terms : int
        The number of draws in each sum.
    rng : None, int or Generator

    Returns
    -------
    WeightedEstimate
        Its `samples` are the tilted means. For a tiny probability, read `log_value` and `relative_error`.

    Examples
    --------
    >>> from scipy import stats
    >>> tail = exponential_tilting(lambda x: x >= 40, stats.norm(), 40, 100_000, rng=1)
    >>> round(tail.log_value), round(tail.relative_error, 2)
    (-805, 0.02)
    """
    start, f, n = time.perf_counter(), Vectorised(f, vector=True), _inputs.rows(n, low=1)
    terms, rng, family = _inputs.count("terms", terms, 1, 10**7), _inputs.generator(rng), tilts(law)
    if isinstance(theta, float) and math.isinf(theta):
        return _at_the_end(f, law, theta, terms)
    thetas = _inputs.array("theta", theta, ndim=(0, 1)).reshape(-1)
    cumulants = np.array([family.log_mean_of_exp(t) for t in thetas.tolist()])
    if not len(thetas) or not np.isfinite(cumulants).all():
        raise ValueError(_inputs.refusal("theta", theta, "one or more tilts where E[exp(theta X)] is finite"))

    which, drawn = rng.integers(len(thetas), size=n), np.empty((3, n))
    for k, tilt in enumerate(thetas.tolist()):
        drawn[:, which == k] = family.tilted_sums(tilt, terms, int((which == k).sum()), rng)
    s, s_in_table, log_law_over_table = drawn  # With a closed form there is no table: these are s and 0.
    log_tilted_over_table = np.outer(thetas, s_in_table) - terms * cumulants[:, None]
    log_mixture_over_table = special.logsumexp(log_tilted_over_table, axis=0, b=1 / len(thetas))
    log_w = log_law_over_table - log_mixture_over_table

    means, sums = s / terms, WeightedSums(divide_by_sum_of_weights=False)
    sums.add(f(means), log_w)
    return sums.mean_of_f_times_w(
        samples=means,
        log_weights=log_w,
        method="exponential tilting",
        seconds=time.perf_counter() - start,
        _draws=fingerprint(means),
    )


def _at_the_end(f: Vectorised, law: Law, theta: float, terms: int) -> WeightedEstimate:
    """The limit of an infinite tilt: one outcome, whose weight is its probability."""
    end = np.array([max(support(law)) if theta > 0 else min(support(law))])
    if not (_laws.is_discrete(law) and np.isfinite(end[0])):
        allowed = "finite, unless the support ends in an atom (the mean cannot reach that end, or pass it)"
        raise ValueError(_inputs.refusal("theta", theta, allowed))
    log_w, value = terms * _laws.log_density(law, end), f(end)[0]
    return WeightedEstimate._from_scaled(
        value if value.ndim else float(value),
        0 * abs(value),
        log_w[0],
        1,
        samples=end,
        log_weights=log_w,
        effective_hits=float(value.any()),
        method="exponential tilting",
        cautions=(
            f"Every draw equals {end[0]:g}: this is exact if f is 0 at any other mean, and else wrong.",
        ),
    )


def _each(f: Callable[[float], float], x: Floats) -> Any:
    y = np.array([f(point) for point in x.ravel().tolist()]).reshape(x.shape)
    return y if x.ndim else float(y)


def _cumulant_and_search(law: Law | Cumulant) -> tuple[Cumulant, Callable[..., tuple[float, float]]]:
    """Λ, and a function that takes θ -> θx - Λ(θ), and x, to its maximum and the θ that attains it."""
    if callable(law) and not hasattr(law, "support") and not isinstance(law, type):
        cumulant = _checked(law)
        return cumulant, partial(_maximise, scale=_scale(cumulant))
    family, (low, high) = tilts(law), support(law)

    def maximise(gain: Cumulant, x: float) -> tuple[float, float]:
        if low < x < high:
            return _maximise(gain, x, family.scale)
        atom = _laws.is_discrete(law) and x in (low, high)
        rate = 0 - float(_laws.log_density(law, x)) if atom else math.inf
        return rate, math.inf if x >= high else -math.inf

    return family.log_mean_of_exp, maximise


def _checked(formula: Cumulant) -> Cumulant:
    """A user's Λ, made infinite outside its domain, and NaN where its formula overflows."""

    def cumulant(theta: float) -> float:
        try:
            with np.errstate(all="ignore", over="raise"):
                value = formula(np.float64(theta))  # A NumPy float, so that (-1)**0.5 is NaN, not complex.
        except (FloatingPointError, OverflowError):
            return math.nan
        except (ValueError, ZeroDivisionError):
            return math.inf
        if value is np.ma.masked:
            return math.inf
        if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
            raise TypeError(_inputs.refusal(f"law({theta:g})", value, "a real number, log E[exp(theta X)]"))
        return math.nan if value == -math.inf else math.inf if math.isnan(value) else float(value)

    allowed = "a scipy.stats distribution, or the function log E[exp(theta X)], which is 0 at theta = 0"
    try:
        at_zero = cumulant(0)
    except TypeError as error:
        raise TypeError(_inputs.refusal("law", formula, allowed)) from error
    if 1e-9 < abs(at_zero) < math.inf:  # A formula may well give 0/0 there.
        raise ValueError(f"law must be {allowed}, but law(0) = {at_zero:g}")
    return cumulant


def _scale(cumulant: Cumulant) -> float:
    """The size of X: the s at which Λ(±1/s) comes within ±1. It is 1 if there is none, or it is near 1."""
    small = [abs(cumulant(t)) + abs(cumulant(-t)) < 2 for t in (1e-3, 1e3)]
    if small[0] and not small[1]:
        return 1.0
    scales = (4.0 ** (-k if small[0] else k) for k in range(100))
    return next((s for s in scales if (abs(cumulant(1 / s)) + abs(cumulant(-1 / s)) < 2) != small[0]), 1.0)


def _maximise(gain: Cumulant, x: float, scale: float) -> tuple[float, float]:
    """The maximum of the concave `gain`, θx - Λ(θ), and the θ that attains it. X has about that `scale`."""
    # Find a θ that does better than θ = 0, then double it for as long as that helps.
    tries = (sign * 4.0**-k / scale for k in range(30) for sign in (1, -1))
    theta = next((t for t in tries if gain(t) > 1e-14 * (1 + abs(t * x))), 0.0)
    if theta == 0:
        return 0.0, 0.0
    while gain(2 * theta) > gain(theta):
        theta *= 2
        if abs(theta) * scale > 2**43:
            return math.inf, math.copysign(math.inf, theta)
    if abs(gain(4 * theta) - gain(theta)) < 1e-9 * gain(theta):  # It levels off: x is an atom at an end.
        return gain(theta), math.copysign(math.inf, theta)
    if not math.isfinite(beyond := gain(2 * theta)) and gain(theta) > gain(0.999 * theta):
        straight = math.isclose(gain(theta) - gain(theta / 2), 2 * (gain(theta / 2) - gain(theta / 4)))
        if straight and (abs(theta) * scale >= 64 or math.isnan(beyond)):  # It climbs till the floats end.
            return math.inf, math.copysign(math.inf, theta)
        if math.isnan(beyond):
            warn(f"The cumulant function overflows, so I({x:g}) may be too large. Try np.logaddexp in it.")
            return math.inf, math.copysign(math.inf, theta)
    return max(_golden_section(gain, 0, 2 * theta), (0.0, 0.0))


def _golden_section(gain: Cumulant, a: float, b: float) -> tuple[float, float]:
    """The maximum between a and b. Unlike SciPy's searches, it allows -inf or NaN on the side of b."""
    ratio = (math.sqrt(5) - 1) / 2
    c, d = b - ratio * (b - a), a + ratio * (b - a)
    at_c, at_d = gain(c), gain(d)
    for _ in range(48):
        if at_d > at_c:
            a, c, at_c, d = c, d, at_d, c + ratio * (b - c)
            at_d = gain(d)
        else:
            b, d, at_d, c = d, c, at_c, d - ratio * (d - a)
            at_c = gain(c)
    return at_c, c
