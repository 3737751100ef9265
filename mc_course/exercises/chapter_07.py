"""Exercises on the limit theorems."""

import math
from collections.abc import Callable

import numpy as np
from scipy import stats

from ..checker.answer import Answer
from ..checker.trial import Trial
from . import define


@define.function(
    "chebyshev_draws",
    cases=[
        {"sigma": 1.7, "eps": 0.03, "alpha": 0.05},
        {"sigma": 0.5, "eps": 0.007, "alpha": 0.01},
        {"sigma": 4.0, "eps": 1.5, "alpha": 0.2},
        {"sigma": 2.0, "eps": 0.5, "alpha": 0.0625},  # The bound is met exactly, with no rounding error.
    ],
    hints=[
        r"You need $\sigma^2/(n\varepsilon^2) \le \alpha$. Solve for $n$.",
        "A number of draws is a whole number: round up, with `np.ceil`.",
    ],
    slips={
        "σ is not squared. The bound has the variance in it.": (
            lambda sigma, eps, alpha: math.ceil(sigma / (alpha * eps**2))
        ),
        "ε is not squared.": lambda sigma, eps, alpha: math.ceil(sigma**2 / (alpha * eps)),
        "the result is not rounded up. n is a whole number, and one draw too few misses the target.": [
            lambda sigma, eps, alpha: sigma**2 / (alpha * eps**2),
            lambda sigma, eps, alpha: int(sigma**2 / (alpha * eps**2)),
            lambda sigma, eps, alpha: round(sigma**2 / (alpha * eps**2)),
        ],
    },
)
def chebyshev_draws(sigma: float, eps: float, alpha: float) -> int:
    return math.ceil(sigma**2 / (alpha * eps**2))


def _running_mean(x: np.ndarray) -> np.ndarray:
    return np.cumsum(x) / np.arange(1, len(x) + 1)


def _survives_a_shift(answer: Answer, trial: Trial) -> None:
    if trial.failed():
        return
    x = trial.rng.standard_normal(200)
    gap = np.abs(answer.numbers(answer(1e9 + x), x.shape) - running_variance(x)).max()
    trial.require(
        gap < 1e-4,
        f"Your function is right on small numbers, but adding 10⁹ to every value puts it off by {gap:.3g}. "
        "Digits are lost in rounding: subtract before you square.",
    )


@define.function(
    "running_variance",
    cases=lambda rng: [{"x": np.array([1.0, 3.0, 8.0, 4.0])}, {"x": rng.exponential(3, 200)}],
    atol=1e-9,
    judge=_survives_a_shift,
    hints=[
        r"In a loop, keep $\bar x$ and $Q$. Update $Q$ with the old mean, and only then the mean.",
        r"Without a loop: `np.cumsum` gives every $\bar x_k$, and a second one adds the terms of $Q$.",
    ],
    slips={
        "these are the sums Q. Divide each by k.": lambda x: [k * x[:k].var() for k in range(1, len(x) + 1)],
        "the mean of the whole array is used. Each entry must use the mean of the values so far.": (
            lambda x: _running_mean((x - x.mean()) ** 2)
        ),
        "each value is centred on the mean at its own time. Centre all k of them on the mean of the k.": (
            lambda x: _running_mean((x - _running_mean(x)) ** 2)
        ),
    },
)
def running_variance(x: np.ndarray) -> np.ndarray:
    k = np.arange(1, len(x) + 1)
    means = np.cumsum(x) / k
    terms = k[:-1] / k[1:] * (x[1:] - means[:-1]) ** 2
    return np.append(0, np.cumsum(terms)) / k


@define.function(
    "dice_above",
    cases=[{"n": 100, "t": 380.5}, {"n": 10, "t": 30.5}, {"n": 1000, "t": 3600.5}],
    rtol=1e-2,
    hints=[
        r"One die has mean $7/2$ and variance $35/12$. Means add up, and so do variances.",
        r"Standardise $t$ with the mean and the standard deviation of the *total*, then use `stats.norm.sf`.",
    ],
    slips={
        "this is the probability of a total below t.": (
            lambda n, t: stats.norm.cdf(t, 3.5 * n, np.sqrt(35 / 12 * n))
        ),
        "the variance of the total is used as its standard deviation.": (
            lambda n, t: stats.norm.sf(t, 3.5 * n, 35 / 12 * n)
        ),
        "standard deviations are added. It is the variances that add up.": (
            lambda n, t: stats.norm.sf(t, 3.5 * n, np.sqrt(35 / 12) * n)
        ),
        "σ/√n is the standard deviation of the mean. That of the total is σ√n.": (
            lambda n, t: stats.norm.sf(t, 3.5 * n, np.sqrt(35 / 12 / n))
        ),
    },
)
def dice_above(n: int, t: float) -> float:
    faces = np.arange(1, 7)
    return stats.norm.sf((t - n * faces.mean()) / (faces.std() * np.sqrt(n)))


def _centred_poisson(t: float, lam: float) -> complex:
    return np.exp(lam * (np.exp(1j * t) - 1 - 1j * t))


@define.function(
    "poisson_characteristic",
    cases=[{"u": 1.0, "p": 3, "lam": 2.0}, {"u": -2.5, "p": 1, "lam": 0.5}, {"u": 0.7, "p": 40, "lam": 3.0}],
    hints=[
        r"A Poisson variable has mean $\lambda$ and variance $\lambda$, and "
        r"$\mathbb E[e^{it(X - \lambda)}] = e^{-it\lambda}\,\mathbb E[e^{itX}]$.",
        r"Evaluate that at $t = u/\sqrt{p\lambda}$, and raise it to the power $p$.",
    ],
    slips={
        "the draws are not centred. Subtracting λ multiplies Ψ(t) by exp(−itλ).": (
            lambda u, p, lam: np.exp(p * lam * (np.exp(1j * u / np.sqrt(p * lam)) - 1))
        ),
        "the power p is missing. Each of the p terms gives one factor.": (
            lambda u, p, lam: _centred_poisson(u / np.sqrt(p * lam), lam)
        ),
        "λ is the variance. The standard deviation is √λ.": (
            lambda u, p, lam: _centred_poisson(u / (lam * np.sqrt(p)), lam) ** p
        ),
        "this is the limit. Give the exact function for this p.": lambda u, p, lam: np.exp(-(u**2) / 2),
    },
)
def poisson_characteristic(u: float, p: int, lam: float) -> complex:
    t = u / np.sqrt(p * lam)
    return np.exp(lam * (np.exp(1j * t) - 1 - 1j * t)) ** p


def _studentised(n: int, p: int, rng: np.random.Generator, ddof: int = 1) -> np.ndarray:
    x = rng.exponential(size=(n, p))
    return np.sqrt(p) * (x.mean(axis=1) - 1) / x.std(axis=1, ddof=ddof)


@define.sampler(
    "studentised_means",
    cases=[{"p": 3}, {"p": 20}],
    size=15_000,
    columns=["the ratios"],
    hints=[
        "Draw an array of shape `(n, p)`. Each row gives one value, from its own mean and its own spread.",
        "`x.std(axis=1, ddof=1)` divides by $p - 1$.",
    ],
    slips={
        "the true σ, or the spread of the whole array, is used. Each row has its own estimate.": (
            lambda n, p, rng: (rng.gamma(p, size=n) - p) / np.sqrt(p)
        ),
        "the variance is divided by p. Pass ddof=1 to divide by p − 1.": (
            lambda n, p, rng: _studentised(n, p, rng, ddof=0)
        ),
        "the factor √p is missing.": lambda n, p, rng: _studentised(n, p, rng) / np.sqrt(p),
    },
)
def studentised_means(n: int, p: int, rng: np.random.Generator) -> np.ndarray:
    x = rng.exponential(size=(n, p))
    # The long tail is on the left, while that of Z is on the right. A row with no large draw has both
    # a low mean and a small spread, and dividing by that spread magnifies its negative error.
    return np.sqrt(p) * (x.mean(axis=1) - 1) / x.std(axis=1, ddof=1)


def _pareto_error(n: int, p: int, alpha: float, rng: np.random.Generator) -> np.ndarray:
    return ((1 - rng.random((n, p))) ** (-1 / alpha)).mean(axis=1) - alpha / (alpha - 1)


@define.sampler(
    "pareto_fluctuations",
    cases=[{"p": 30, "alpha": 1.25}, {"p": 100, "alpha": 1.6}],
    size=4000,
    columns=["the magnified error"],
    hints=[
        r"The centred sum is of the same order as its largest term, which is of order $p^{1/\alpha}$.",
        r"The error of the mean is the centred sum divided by $p$. Multiply it by the power of $p$ that "
        "brings it back to order 1.",
    ],
    slips={
        "√p is the factor for a finite variance. Here the error shrinks more slowly.": (
            lambda n, p, alpha, rng: np.sqrt(p) * _pareto_error(n, p, alpha, rng)
        ),
        "p^(1/α) is the size of the centred sum. The mean is p times smaller.": (
            lambda n, p, alpha, rng: p ** (1 / alpha) * _pareto_error(n, p, alpha, rng)
        ),
        "NumPy's rng.pareto starts at 0, not at 1. Add 1, or use mc.pareto.": (
            lambda n, p, alpha, rng: p ** (1 - 1 / alpha) * (_pareto_error(n, p, alpha, rng) - 1)
        ),
    },
)
def pareto_fluctuations(n: int, p: int, alpha: float, rng: np.random.Generator) -> np.ndarray:
    x = (1 - rng.random((n, p))) ** (-1 / alpha)
    return p ** (1 - 1 / alpha) * (x.mean(axis=1) - alpha / (alpha - 1))


def _loss(years: int, steps: np.ndarray, probabilities: np.ndarray) -> float:
    mean = probabilities @ steps
    return stats.norm.cdf(-np.sqrt(years) * mean / np.sqrt(probabilities @ (steps - mean) ** 2))


@define.function(
    "chance_of_loss",
    cases=[
        {"years": 30, "factors": np.array([1.5, 0.6]), "probabilities": np.array([0.5, 0.5])},
        {"years": 12, "factors": np.array([0.7, 1.05, 1.3]), "probabilities": np.array([0.15, 0.5, 0.35])},
    ],
    rtol=1e-4,
    hints=[
        "The logarithm of the fund's growth is a sum of independent terms. A loss means that it is negative.",
        "Find the mean and the variance of the logarithm of one factor, weighted by the probabilities.",
    ],
    slips={
        "the yearly gains are added up. The factors multiply, so it is their logarithms that add.": (
            lambda years, factors, probabilities: _loss(years, factors - 1, probabilities)
        ),
        "this is the probability of a gain.": (
            lambda years, factors, probabilities: _loss(years, -np.log(factors), probabilities)
        ),
    },
)
def chance_of_loss(years: int, factors: np.ndarray, probabilities: np.ndarray) -> float:
    mu = probabilities @ np.log(factors)
    sigma = np.sqrt(probabilities @ (np.log(factors) - mu) ** 2)
    # For 1.5 and 0.6, mu < 0: by the strong law the fund tends to 0, though its expectation grows.
    return stats.norm.cdf(-np.sqrt(years) * mu / sigma)


def bearings(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.gamma(6, 1, n)


def fuses(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.uniform(0.05, 0.45, n)


def _failure_rate_as_given(
    n: int, lifetimes: Callable[[int, np.random.Generator], np.ndarray], rng: np.random.Generator
) -> tuple[float, float]:
    x = lifetimes(n, rng)
    return 1 / x.mean(), (1 / x).std(ddof=1) / np.sqrt(n)


@define.estimator(
    "failure_rate",
    budget={"lifetimes": lambda n: n},
    cases=[{"n": 400, "lifetimes": bearings}, {"n": 900, "lifetimes": fuses}],
    exact=lambda lifetimes: {bearings: 1 / 6, fuses: 4.0}[lifetimes],
    bias=lambda n, lifetimes: {bearings: 0.03, fuses: 1.0}[lifetimes] / n,  # about σ² / (n μ³)
    returns="value, std_error",
    hints=[
        r"The error bar in the code is that of the mean of the $1/X_i$. Is that what the code returns?",
        r"The estimate is $g(\bar X_n)$ with $g(m) = 1/m$. Section 7.5 gives the spread of such a quantity.",
    ],
    slips={
        "the estimate is right, but the error bar is that of another estimator, the mean of the 1/X.": (
            _failure_rate_as_given
        ),
    },
)
def failure_rate(
    n: int, lifetimes: Callable[[int, np.random.Generator], np.ndarray], rng: np.random.Generator
) -> tuple[float, float]:
    x = lifetimes(n, rng)
    return 1 / x.mean(), x.std(ddof=1) / np.sqrt(n) / x.mean() ** 2  # The delta method: |g'(m)| = 1 / m².
