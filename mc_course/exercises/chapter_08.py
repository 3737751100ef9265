"""Exercises on Monte Carlo integration."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, stats

from . import define


def _mean_and_error(values: np.ndarray) -> np.ndarray:
    return np.array([values.mean(), values.std(ddof=1) / np.sqrt(len(values))])


def _square(x: np.ndarray) -> np.ndarray:
    return x**2


@define.estimator(
    "integral_on_interval",
    cases=[{"f": _square, "a": 1.0, "b": 4.0, "n": 200}, {"f": np.cos, "a": -1.0, "b": 1.5, "n": 200}],
    exact=lambda f, a, b: integrate.quad(f, a, b)[0],
    returns="value, std_error",
    runs=300,
    budget={"rng": lambda n: n},
    hints=[
        r"If $X$ is uniform on $[a, b]$, its density is $1/(b - a)$. What is $\mathbb E[f(X)]$?",
        "Make the values `(b - a) * f(x)` first. Then take their mean, and their standard deviation over √n.",
    ],
    slips={
        "the length b − a is missing. The mean of f(X) is the average height, not the area.": (
            lambda f, a, b, n, rng: _mean_and_error(f(rng.uniform(a, b, n)))
        ),
        "the points are drawn on [0, 1]. Use a + (b − a) U.": (
            lambda f, a, b, n, rng: _mean_and_error((b - a) * f(rng.random(n)))
        ),
        "the value is multiplied by b − a, but its standard error is not.": (
            lambda f, a, b, n, rng: _mean_and_error(f(rng.uniform(a, b, n))) * [b - a, 1]
        ),
    },
)
def integral_on_interval(
    f: Callable[..., Any], a: float, b: float, n: int, rng: np.random.Generator
) -> tuple[float, float]:
    values = (b - a) * f(a + (b - a) * rng.random(n))
    return values.mean(), values.std(ddof=1) / np.sqrt(n)


@define.function(
    "radon_nikodym",
    cases=[{"x": x, "w": w} for x, w in [(1.0, 0.2), (0.0, 0.2), (4.0, 0.7), (0.0, 0.7)]],
    hints=[
        r"Take $A = \{0\}$ in $\nu(A) = \int_A f\, dP$. That gives $f(0)$.",
        r"On $(0, \infty)$ both measures have densities, and $f$ is their ratio. That of $P$ is "
        r"$(1 - w)e^{-x}$.",
    ],
    slips={
        "the weights w and 1 − w of the two parts of P are missing.": (
            lambda x, w: -1.0 if x == 0 else np.sin(x) * np.exp(-x)
        ),
        "for x > 0, the density of P is (1 − w) exp(−x): its weight is missing.": (
            lambda x, w: -1 / w if x == 0 else np.sin(x) * np.exp(-x)
        ),
        "the point 0 is overlooked. It has mass under both measures.": (
            lambda x, w: np.sin(x) * np.exp(-x) / (1 - w)
        ),
    },
)
def radon_nikodym(x: float, w: float) -> float:
    return -1 / w if x == 0 else np.sin(x) * np.exp(-x) / (1 - w)


def _intervals(half_width: Callable[..., float]) -> list[Callable[..., Any]]:
    """One formula under each convention: divisor n or n - 1, normal or Student quantile."""

    def variant(ddof: int, student: bool) -> Callable[..., Any]:
        def interval(values: np.ndarray, level: float) -> tuple[float, float]:
            quantile = (stats.t(len(values) - 1) if student else stats.norm).ppf
            half = half_width(quantile, level, values.std(ddof=ddof), len(values))
            return values.mean() - half, values.mean() + half

        return interval

    return [variant(ddof, student) for ddof in (0, 1) for student in (False, True)]


@define.function(
    "confidence_interval",
    cases=lambda rng: [
        {"values": rng.exponential(scale, n), "level": level}
        for scale, n, level in [(3, 200, 0.95), (10, 1000, 0.99), (0.2, 50, 0.8)]
    ],
    rtol=1e-4,
    ready_made=["mc.estimate", "mc.half_width"],
    also=_intervals(lambda q, level, s, n: q((1 + level) / 2) * s / np.sqrt(n)),
    hints=[
        r"By the central limit theorem, the mean is nearly normal with standard deviation $\sigma/\sqrt n$.",
        "Leave a probability (1 − level)/2 in each tail: the quantile is `stats.norm.ppf((1 + level) / 2)`.",
    ],
    slips={
        "you divide by n instead of √n.": _intervals(lambda q, level, s, n: q((1 + level) / 2) * s / n),
        "the division by √n is missing. This is the spread of one value, not of the mean.": _intervals(
            lambda q, level, s, n: q((1 + level) / 2) * s
        ),
        "the variance is used in place of the standard deviation.": _intervals(
            lambda q, level, s, n: q((1 + level) / 2) * s**2 / np.sqrt(n)
        ),
        "the quantile is one-sided. Take it at (1 + level) / 2, not at level.": _intervals(
            lambda q, level, s, n: q(level) * s / np.sqrt(n)
        ),
        "the level is ignored. 1.96 is the quantile for 95% only.": _intervals(
            lambda q, level, s, n: 1.96 * s / np.sqrt(n)
        ),
        "the two ends are swapped. The quantile at (1 − level) / 2 is negative.": _intervals(
            lambda q, level, s, n: q((1 - level) / 2) * s / np.sqrt(n)
        ),
    },
)
def confidence_interval(values: np.ndarray, level: float) -> tuple[float, float]:
    std_error = np.std(values, ddof=1) / np.sqrt(len(values))
    half_width = stats.norm.ppf((1 + level) / 2) * std_error
    return np.mean(values) - half_width, np.mean(values) + half_width


def _covered(n: int, p: float, level: float, *, true_sigma: bool = False) -> np.ndarray:
    """Whether the interval holds p, for each number of hits."""
    rate = np.arange(n + 1) / n
    variance = p * (1 - p) if true_sigma else rate * (1 - rate)
    return np.abs(rate - p) <= stats.norm.ppf((1 + level) / 2) * np.sqrt(variance / n)


def _chance(covered: np.ndarray, p: float) -> float:
    return stats.binom.pmf(np.flatnonzero(covered), len(covered) - 1, p).sum()


@define.function(
    "true_coverage",
    cases=[
        {"n": 1000, "p": 0.001, "level": 0.95},
        {"n": 40, "p": 0.5, "level": 0.95},
        {"n": 25, "p": 0.9, "level": 0.8},
        {"n": 300, "p": 0.02, "level": 0.99},
        {"n": 30, "p": 0.95, "level": 0.9},
    ],
    hints=[
        "The interval depends only on the number of hits, which is binomial. List all n + 1 cases.",
        "With `hits = np.arange(n + 1)`, find which intervals hold `p`, and add up `stats.binom.pmf` there.",
    ],
    slips={
        "the width uses the true p. The user does not know it, and uses the observed share.": (
            lambda n, p, level: _chance(_covered(n, p, level, true_sigma=True), p)
        ),
        "the numbers of hits are not equally likely. Weight each by its binomial probability.": (
            lambda n, p, level: _covered(n, p, level).mean()
        ),
        "the level is ignored. 1.96 is the quantile for 95% only.": (
            lambda n, p, level: _chance(_covered(n, p, 0.95), p)
        ),
    },
)
def true_coverage(n: int, p: float, level: float) -> float:
    hits = np.arange(n + 1)
    share = hits / n
    half_width = stats.norm.ppf((1 + level) / 2) * np.sqrt(share * (1 - share) / n)
    # The coverage zigzags as n grows: it drops each time a small number of hits stops covering p.
    return stats.binom.pmf(hits, n, p)[np.abs(share - p) <= half_width].sum()


def _draws(
    pilot: np.ndarray, delta: float, level: float, *, ddof: int, relative: bool = True, power: int = 2
) -> float:
    precision = delta * abs(pilot.mean()) if relative else delta
    return np.ceil((stats.norm.ppf((1 + level) / 2) * pilot.std(ddof=ddof) / precision) ** power)


def _draws_with_divisor_n(pilot: np.ndarray, delta: float, level: float) -> float:
    return np.ceil((stats.norm.ppf((1 + level) / 2) * pilot.std() / (delta * pilot.mean())) ** 2)


@define.function(
    "draws_from_pilot",
    also=[_draws_with_divisor_n],
    cases=lambda rng: [
        {"pilot": rng.exponential(5, 400), "delta": 0.01, "level": 0.95},
        {"pilot": rng.normal(-20, 30, 1000), "delta": 0.002, "level": 0.99},
    ],
    rtol=5e-3,
    ready_made=["mc.sample_size"],
    hints=[
        r"The half-width wanted is $\varepsilon = \delta\,|I|$. The pilot estimates both $I$ and $\sigma$.",
        r"Solve $z_{1-\alpha/2}\,\sigma/\sqrt n = \varepsilon$ for $n$, and round up.",
    ],
    slips={
        "δ is used as an absolute precision. The half-width wanted is δ times the size of the mean.": (
            partial(_draws, ddof=1, relative=False)
        ),
        "this is √n. Square it.": [partial(_draws, ddof=ddof, power=1) for ddof in (0, 1)],
        "the level is ignored. 1.96 is the quantile for 95% only.": (
            lambda pilot, delta, level: _draws(pilot, delta, 0.95, ddof=1)
        ),
    },
)
def draws_from_pilot(pilot: np.ndarray, delta: float, level: float) -> float:
    precision = delta * abs(np.mean(pilot))
    return np.ceil((stats.norm.ppf((1 + level) / 2) * np.std(pilot, ddof=1) / precision) ** 2)


def _pairs(rng: np.random.Generator) -> list[dict[str, np.ndarray]]:
    u, g = rng.random(500), rng.standard_normal(2000)
    return [{"top": 6 * u * np.exp(u), "bottom": 2 * np.exp(u)}, {"top": g**2 + g, "bottom": g / 2 - 3}]


def _ratio(top: np.ndarray, bottom: np.ndarray, *, cross: int = -2, noisy: int = 1) -> tuple[float, float]:
    ratio, K = top.mean() / bottom.mean(), np.cov(top, bottom) / len(top)
    variance = K[0, 0] + cross * ratio * K[0, 1] + noisy * ratio**2 * K[1, 1]
    return ratio, np.sqrt(variance) / abs(bottom.mean())


def _ratio_with_divisor_n(top: np.ndarray, bottom: np.ndarray) -> tuple[float, float]:
    ratio = top.mean() / bottom.mean()
    return ratio, np.std(top - ratio * bottom) / (abs(bottom.mean()) * np.sqrt(len(top)))


@define.function(
    "ratio_of_integrals",
    also=[_ratio_with_divisor_n],
    cases=_pairs,
    rtol=3e-3,
    ready_made=["mc.estimate"],
    hints=[
        r"The gradient of $g(a, b) = a/b$ is $(1/b, -a/b^2)$. Evaluate it at the two means.",
        r"The variance of the ratio is about $\nabla g^\top K\, \nabla g / n$, and `np.cov(top, bottom)` "
        "estimates $K$.",
    ],
    slips={
        "the covariance is left out. The two means come from the same draws.": partial(_ratio, cross=0),
        "the covariance has the wrong sign. The derivative of a/b in b is negative.": partial(
            _ratio, cross=2
        ),
        "the denominator is treated as exact. It has an error too.": partial(_ratio, cross=0, noisy=0),
        "this is the mean of the ratios, not the ratio of the means.": (
            lambda top, bottom: _mean_and_error(top / bottom)
        ),
    },
)
def ratio_of_integrals(top: np.ndarray, bottom: np.ndarray) -> tuple[float, float]:
    a, b = np.mean(top), np.mean(bottom)
    gradient = np.array([1 / b, -a / b**2])
    return a / b, np.sqrt(gradient @ np.cov(top, bottom) @ gradient / len(top))


def _planck(x: Any) -> Any:
    return 15 / np.pi**4 * x**3 * np.exp(-x) / -np.expm1(-x)


@define.estimator(
    "power_above",
    cases=[{"n": 2000, "a": 2.2}, {"n": 2000, "a": 25.0}],
    exact=lambda a: integrate.quad(_planck, a, np.inf, epsabs=0)[0],
    returns="value, std_error",
    spread=None,
    coverage=(0.91, 0.97),  # The values are skewed.
    runs=300,
    hints=[
        r"Choose a density $p$ that reaches all of $[a, \infty)$, and average the integrand divided by $p$.",
        r"Most of the mass is within a few units of $a$, and it falls off nearly like $e^{-x}$. Try $a$ plus "
        r"an exponential variable, whose density is $e^{-(x - a)}$.",
    ],
    slips={
        "the integrand is averaged as it is. Divide it by the density of your draws.": (
            lambda n, a, rng: _mean_and_error(_planck(a + rng.exponential(size=n)))
        ),
    },
)
def power_above(n: int, a: float, rng: np.random.Generator) -> tuple[float, float]:
    x = a + rng.exponential(size=n)
    values = 15 / np.pi**4 * x**3 / (np.exp(x) - 1) / np.exp(-(x - a))
    return values.mean(), values.std(ddof=1) / np.sqrt(n)


def _layer_price_as_given(n: int, low: float, high: float, rng: np.random.Generator) -> tuple[float, float]:
    claims = rng.lognormal(0, 1, n)
    upper, lower = np.minimum(claims, high), np.minimum(claims, low)
    value = upper.mean() - lower.mean()
    variance = upper.var(ddof=1) / n + lower.var(ddof=1) / n
    return value, np.sqrt(variance)


@define.estimator(
    "layer_price",
    cases=[
        {"n": 500, "low": 1.0, "high": 2.0},
        {"n": 300, "low": 0.5, "high": 4.0},
        {"n": 4000, "low": 6.0, "high": 8.0},  # For a high layer, the two terms' correlation matters most.
    ],
    exact=lambda low, high: integrate.quad(stats.lognorm(1).sf, low, high)[0],
    returns="value, std_error",
    budget={"rng": lambda n: n},
    hints=[
        "When is the variance of a difference the sum of the variances?",
        "Both means come from the same claims. Form the payment on each claim first, and then average.",
    ],
    slips={
        "the value is right. The error bar treats the two means as independent, though they rise and fall"
        " together.": _layer_price_as_given,
    },
)
def layer_price(n: int, low: float, high: float, rng: np.random.Generator) -> tuple[float, float]:
    claims = rng.lognormal(0, 1, n)
    payments = np.minimum(claims, high) - np.minimum(claims, low)
    return payments.mean(), payments.std(ddof=1) / np.sqrt(n)
