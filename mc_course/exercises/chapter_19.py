"""Exercises on option pricing."""

from collections.abc import Callable

import numpy as np
from scipy import integrate, special, stats

from . import define

Pair = tuple[float, float]


def _mean_and_error(values: np.ndarray) -> Pair:
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def _lognormal_call(mean: float, strike: float, spread: float) -> float:
    """E max(S - strike, 0) for a lognormal S of this mean, whose logarithm has this standard deviation."""
    d = np.log(mean / strike) / spread + spread / 2
    return mean * special.ndtr(d) - strike * special.ndtr(d - spread)


def _spread_price(strike: float, sigma1: float, sigma2: float, rho: float, r: float, T: float) -> float:
    """Given the second index, the option is a call on the first."""
    g, weights = special.roots_hermitenorm(60)
    a, b = sigma1 * np.sqrt(T), sigma2 * np.sqrt(T)
    first, second = (100 * np.exp(c * g - c**2 / 2) for c in (rho * a, b))
    calls = _lognormal_call(first, second + strike * np.exp(-r * T), a * np.sqrt(1 - rho**2))
    return float(np.average(calls, weights=weights))


def _unlinked(
    n: int,
    strike: float,
    sigma1: float,
    sigma2: float,
    rho: float,
    r: float,
    T: float,
    rng: np.random.Generator,
) -> Pair:
    return outperformance(n, strike, sigma1, sigma2, 0, r, T, rng)


def _undiscounted(
    n: int,
    strike: float,
    sigma1: float,
    sigma2: float,
    rho: float,
    r: float,
    T: float,
    rng: np.random.Generator,
) -> np.ndarray:
    return np.exp(r * T) * np.array(outperformance(n, strike, sigma1, sigma2, rho, r, T, rng))


@define.estimator(
    "outperformance",
    cases=[
        {"n": 2000, "strike": 5.0, "sigma1": 0.17, "sigma2": 0.13, "rho": 0.64, "r": 0.05, "T": 0.5},
        {"n": 2001, "strike": 20.0, "sigma1": 0.2, "sigma2": 0.4, "rho": -0.5, "r": 0.08, "T": 3.0},
    ],
    exact=_spread_price,
    returns="value, std_error",
    hints=[
        "Under the risk-neutral law both indices have the drift $r$. Only their values at $T$ matter.",
        r"With independent normals $G$ and $G'$, drive one index by $\sqrt T\,G$, and the other by "
        r"$\sqrt T\,(\rho G + \sqrt{1 - \rho^2}\,G')$. Discount each payoff before you average.",
    ],
    slips={"the two indices are independent.": _unlinked, "the payoff is not discounted.": _undiscounted},
)
def outperformance(
    n: int,
    strike: float,
    sigma1: float,
    sigma2: float,
    rho: float,
    r: float,
    T: float,
    rng: np.random.Generator,
) -> Pair:
    w1, other = np.sqrt(T) * rng.standard_normal((2, n))
    w2 = rho * w1 + np.sqrt(1 - rho**2) * other
    s1 = 100 * np.exp((r - sigma1**2 / 2) * T + sigma1 * w1)
    s2 = 100 * np.exp((r - sigma2**2 / 2) * T + sigma2 * w2)
    return _mean_and_error(np.exp(-r * T) * np.maximum(s1 - s2 - strike, 0))


def _paths_and_drifts(rng: np.random.Generator) -> list[dict]:
    def pull_to_one(x: np.ndarray) -> np.ndarray:
        return 2 * (1 - x)

    return [
        {"x": np.append(0, rng.normal(0, 0.5, len(times) - 1).cumsum()), "times": times, "drift": drift}
        for times, drift in [
            (np.linspace(0, 1, 5), pull_to_one),
            (np.array([0, 0.1, 0.5, 0.7, 1.6, 2]), np.cos),
        ]
    ]


def _weight(theta: np.ndarray, x: np.ndarray, times: np.ndarray, sign: int = 1) -> float:
    return np.exp(-theta @ np.diff(x) + sign * theta**2 @ np.diff(times) / 2)


@define.function(
    "path_weight",
    cases=_paths_and_drifts,
    atol=0,
    hints=[
        "The weight is a product over the steps: the density of the step without the drift, over its density "
        "with the drift.",
        r"Step $k$ adds $-\theta_k \Delta X_k + \theta_k^2 h_k/2$ to the logarithm of the weight, where "
        r"$\theta_k$ is the drift at the *start* of the step.",
    ],
    slips={
        "the drift is taken at the end of each step. It was chosen at the start.": (
            lambda x, times, drift: _weight(drift(x[1:]), x, times)
        ),
        "the ratio is upside down. The law that the path was drawn from goes underneath.": (
            lambda x, times, drift: 1 / _weight(drift(x[:-1]), x, times)
        ),
        "this is the logarithm of the weight.": (
            lambda x, times, drift: np.log(_weight(drift(x[:-1]), x, times))
        ),
        "this is the formula in dW, applied to the steps of X, which include the drift.": (
            lambda x, times, drift: _weight(drift(x[:-1]), x, times, sign=-1)
        ),
    },
)
def path_weight(x: np.ndarray, times: np.ndarray, drift: Callable[[np.ndarray], np.ndarray]) -> float:
    theta = drift(x[:-1])
    return np.exp(np.sum(-theta * np.diff(x) + theta**2 * np.diff(times) / 2))


def _knock_in_price(strike: float, barrier: float, sigma: float, r: float, T: float) -> float:
    """Integrate over the final log-return y, given which the whole path is one bridge."""
    b, mean, variance = np.log(barrier / 100), (r - sigma**2 / 2) * T, sigma**2 * T

    def integrand(y: float) -> float:
        exponent = -2 * b * max(b - y, 0) / variance - (y - mean) ** 2 / (2 * variance)
        return (strike - 100 * np.exp(y)) * np.exp(exponent - r * T) / np.sqrt(2 * np.pi * variance)

    return integrate.quad(integrand, mean - 10 * np.sqrt(variance), np.log(strike / 100))[0]


def _on_the_grid(
    n: int, m: int, strike: float, barrier: float, sigma: float, r: float, T: float, rng: np.random.Generator
) -> Pair:
    s = 100 * np.exp(rng.normal((r - sigma**2 / 2) * T / m, sigma * np.sqrt(T / m), (n, m)).cumsum(axis=1))
    return _mean_and_error(np.exp(-r * T) * np.maximum(strike - s[:, -1], 0) * (s.max(axis=1) >= barrier))


@define.estimator(
    "up_and_in_put",
    cases=[
        {"n": 1000, "m": 4, "strike": 105.0, "barrier": 110.0, "sigma": 0.3, "r": 0.1, "T": 2.0},
        {"n": 1001, "m": 3, "strike": 125.0, "barrier": 108.0, "sigma": 0.17, "r": 0.01, "T": 0.8},
    ],
    exact=_knock_in_price,
    returns="value, std_error",
    spread=2,
    runs=1500,
    seconds=2,
    hints=[
        "Weight each payoff by the chance that its path has touched the barrier, given the dates' values.",
        r"The distances to the barrier are now $\log(B/S_{t_k})$, or 0 above it. The chance of touching is 1 "
        "minus the product of each step's chance of not touching. Include the step that starts at 0.",
    ],
    slips={"the barrier is watched only at the dates of the grid.": _on_the_grid},
)
def up_and_in_put(
    n: int, m: int, strike: float, barrier: float, sigma: float, r: float, T: float, rng: np.random.Generator
) -> Pair:
    h = T / m
    steps = (r - sigma**2 / 2) * h + sigma * np.sqrt(h) * rng.standard_normal((n, m))
    s = 100 * np.exp(np.column_stack([np.zeros(n), steps.cumsum(axis=1)]))
    gap = np.maximum(np.log(barrier / s), 0)
    untouched = np.prod(1 - np.exp(-2 * gap[:, :-1] * gap[:, 1:] / (sigma**2 * h)), axis=1)
    return _mean_and_error(np.exp(-r * T) * np.maximum(strike - s[:, -1], 0) * (1 - untouched))


def _vega(s0: float, strike: float, sigma: float, r: float, T: float) -> float:
    d = (np.log(s0 / strike) + (r + sigma**2 / 2) * T) / (sigma * np.sqrt(T))
    return s0 * np.sqrt(T) * stats.norm.pdf(d)


def _vega_of_noise_alone(
    n: int, s0: float, strike: float, sigma: float, r: float, T: float, rng: np.random.Generator
) -> Pair:
    w = np.sqrt(T) * rng.standard_normal(n)
    s = s0 * np.exp((r - sigma**2 / 2) * T + sigma * w)
    return _mean_and_error(np.exp(-r * T) * (s > strike) * s * w)


@define.estimator(
    "call_vega",
    cases=[
        {"n": 4000, "s0": 100.0, "strike": 105.0, "sigma": 0.17, "r": 0.05, "T": 0.5},
        {"n": 4001, "s0": 50.0, "strike": 85.0, "sigma": 0.35, "r": 0.08, "T": 2.0},
    ],
    exact=_vega,
    returns="value, std_error",
    hints=[
        r"Hold $W_T$ fixed, and differentiate the discounted payoff in $\sigma$ by the chain rule.",
        r"$\sigma$ appears twice in $S_T$, and $\partial S_T/\partial\sigma = S_T\,(W_T - \sigma T)$.",
    ],
    slips={"σ also appears in the term −σ²T/2 of the exponent.": _vega_of_noise_alone},
)
def call_vega(
    n: int, s0: float, strike: float, sigma: float, r: float, T: float, rng: np.random.Generator
) -> Pair:
    w = np.sqrt(T) * rng.standard_normal(n)
    s = s0 * np.exp((r - sigma**2 / 2) * T + sigma * w)
    return _mean_and_error(np.exp(-r * T) * (s > strike) * s * (w - sigma * T))


def _average_delta(m: int, s0: float, strike: float, sigma: float, r: float, T: float) -> float:
    """The logarithm of a geometric mean is normal."""
    t = T * np.arange(1, m + 1) / m
    mean, spread = (r - sigma**2 / 2) * t.mean(), sigma * np.sqrt(np.minimum.outer(t, t).mean())
    return np.exp(-r * T) * stats.norm.pdf(np.log(strike / s0), mean, spread) / s0


def _average_digital_delta_as_given(
    n: int, m: int, s0: float, strike: float, sigma: float, r: float, T: float, rng: np.random.Generator
) -> Pair:
    t = T * np.arange(1, m + 1) / m
    w = np.sqrt(T / m) * rng.standard_normal((n, m)).cumsum(axis=1)
    average = s0 * np.exp(np.mean((r - sigma**2 / 2) * t + sigma * w, axis=1))
    score = w[:, -1] / (s0 * sigma * T)
    values = np.exp(-r * T) * (average > strike) * score
    return values.mean(), values.std(ddof=1) / np.sqrt(n)


@define.estimator(
    "average_digital_delta",
    cases=[
        {"n": 2000, "m": 6, "s0": 100.0, "strike": 103.0, "sigma": 0.17, "r": 0.01, "T": 0.5},
        {"n": 2001, "m": 2, "s0": 50.0, "strike": 45.0, "sigma": 0.3, "r": 0.1, "T": 3.0},
    ],
    exact=_average_delta,
    returns="value, std_error",
    spread=2,
    hints=[
        "The score must come from the density of everything that the payoff depends on. Here that is more "
        "than $S_T$.",
        r"The density of $(S_{t_1}, \dots, S_{t_m})$ is a product, with one factor a step. Which factors "
        "contain $s_0$?",
        r"Only the first does, so the score is $W_{t_1}/(s_0\,\sigma\,t_1)$.",
    ],
    slips={
        "the score is that of the last date alone, while the payoff depends on the whole path. The two "
        "agree only for m = 1.": _average_digital_delta_as_given,
    },
)
def average_digital_delta(
    n: int, m: int, s0: float, strike: float, sigma: float, r: float, T: float, rng: np.random.Generator
) -> Pair:
    t = T * np.arange(1, m + 1) / m
    w = np.sqrt(T / m) * rng.standard_normal((n, m)).cumsum(axis=1)
    average = s0 * np.exp(np.mean((r - sigma**2 / 2) * t + sigma * w, axis=1))
    score = w[:, 0] / (s0 * sigma * t[0])  # Only the first step's density contains s0.
    return _mean_and_error(np.exp(-r * T) * (average > strike) * score)


def _normal_pairs(n: int, rho: float, rng: np.random.Generator) -> np.ndarray:
    return rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)


def _half_squared_radius(u: np.ndarray, rho: float, nu: float) -> np.ndarray:
    x, y = special.stdtrit(nu, u.clip(1e-15, 1 - 1e-15)).T
    return (x**2 - 2 * rho * x * y + y**2) / (2 * (1 - rho**2))


@define.sampler(
    "student_copula",
    cases=[{"rho": 0.86, "nu": 3.0}, {"rho": -0.3, "nu": 1.5}],
    law=stats.uniform(),
    statistics=[
        define.Statistic(
            "the size of the Student pair behind each draw", _half_squared_radius, lambda nu: stats.f(2, nu)
        )
    ],
    size=10_000,
    hints=[
        "A copula is what remains when each coordinate is passed through its own distribution function.",
        r"Draw a correlated normal pair and *one* $C$ for each day. Divide, then apply `stats.t.cdf(x, nu)`.",
    ],
    slips={
        "each coordinate has a C of its own. The two must share it.": (
            lambda n, rho, nu, rng: special.stdtr(
                nu, _normal_pairs(n, rho, rng) / np.sqrt(rng.chisquare(nu, (n, 2)) / nu)
            )
        ),
        "this is the Gaussian copula.": lambda n, rho, nu, rng: special.ndtr(_normal_pairs(n, rho, rng)),
    },
)
def student_copula(n: int, rho: float, nu: float, rng: np.random.Generator) -> np.ndarray:
    g, other = rng.standard_normal((2, n))
    pairs = np.column_stack([g, rho * g + np.sqrt(1 - rho**2) * other])
    return stats.t.cdf(pairs / np.sqrt(rng.chisquare(nu, (n, 1)) / nu), nu)


def _loss_tables(rng: np.random.Generator) -> list[dict]:
    by_hand = {"values": np.array([10.0, 0.0, 50.0]), "chances": np.array([0.08, 0.9, 0.02]), "level": 0.95}
    drawn = [
        {"values": rng.normal(0, 5, size), "chances": rng.dirichlet(np.full(size, 3.0)), "level": level}
        for size, level in [(6, 0.5), (40, 0.8), (300, 0.975)]
    ]
    return [by_hand, *drawn]


def _mean_from_the_quantile(values: np.ndarray, chances: np.ndarray, level: float) -> float:
    order = np.argsort(values)
    worst = order[np.cumsum(chances[order]) >= level]
    return np.average(values[worst], weights=chances[worst])


@define.function(
    "discrete_shortfall",
    cases=_loss_tables,
    hints=[
        "Sort the values, and their chances with them. The quantile is the first value at which the chances "
        "add up to the level or more.",
        "The proposition of section 19.7 holds for every law. Its expectation is now a finite sum.",
    ],
    slips={
        "the value at the quantile counts with all its probability. Only a part of it is in the worst "
        "1 − α.": _mean_from_the_quantile
    },
)
def discrete_shortfall(values: np.ndarray, chances: np.ndarray, level: float) -> float:
    order = np.argsort(values)
    q = values[order][np.searchsorted(np.cumsum(chances[order]), level)]
    return q + chances @ np.maximum(values - q, 0) / (1 - level)


def _offers(n: int, m: int, rho: float, rng: np.random.Generator) -> np.ndarray:
    x = rng.standard_normal((m, n))
    for k in range(1, m):
        x[k] = rho * x[k - 1] + np.sqrt(1 - rho**2) * x[k]
    return x


def _exact_offer(m: int, rho: float) -> float:
    """Dynamic programming on a grid."""
    x, step = np.linspace(-7, 7, 281, retstep=True)
    kernel, value = step * stats.norm.pdf(x, rho * x[:, np.newaxis], np.sqrt(1 - rho**2)), x
    for _ in range(m - 1):
        value = np.maximum(x, kernel @ value)
    return step * stats.norm.pdf(x) @ value


@define.estimator(
    "best_offer",
    cases=[{"n": 1000, "m": 6, "rho": 0.7}, {"n": 1500, "m": 4, "rho": -0.6}],
    exact=_exact_offer,
    bias=0.01,
    spread=1.5,
    runs=200,
    hints=[
        "Start each sequence with its last offer as its result, and go backwards. Every sequence has a "
        "decision to make, so fit on all of them.",
        "At offer k, fit the results so far with `np.polyfit(x[k], result, 2)`. Where the offer is at least "
        "the fitted value, it becomes the result. Apply the same test to the fresh sequences.",
    ],
    slips={
        "each sequence takes its highest offer, which needs knowledge of the future.": (
            lambda n, m, rho, rng: _offers(n, m, rho, rng).max(axis=0).mean()
        )
    },
)
def best_offer(n: int, m: int, rho: float, rng: np.random.Generator) -> float:
    x, fresh = _offers(n, m, rho, rng), _offers(n, m, rho, rng)
    result, fresh_result = x[-1], fresh[-1]
    for k in reversed(range(m - 1)):
        waiting = np.polyfit(x[k], result, 2)
        result = np.where(x[k] >= np.polyval(waiting, x[k]), x[k], result)
        fresh_result = np.where(fresh[k] >= np.polyval(waiting, fresh[k]), fresh[k], fresh_result)
    return fresh_result.mean()
