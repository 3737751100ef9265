"""Exercises on variance reduction."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from . import define

Pair = tuple[float, float]


def _mean(values: np.ndarray) -> Pair:
    """The mean and its standard error. A diagnosis calls this thousands of times, and np.std is slow."""
    n = len(values)
    mean = values.sum() / n
    gaps = values - mean
    return mean, (gaps @ gaps / (n * (n - 1))) ** 0.5


def _disc(n: int, rng: np.random.Generator, *, mean: float = 1 / 3, plain_error: bool = False) -> Pair:
    y = rng.random(n) ** 2
    values = np.sqrt(1 - y)
    centred = y - y.sum() / n
    beta = (centred @ values) / (centred @ centred)
    value, error = _mean(values - beta * (y - mean))
    return value, _mean(values)[1] if plain_error else error


@define.estimator(
    "controlled_quarter_disc",
    cases=[{"n": 1000}],
    exact=np.pi / 4,
    returns="value, std_error",
    bias=5e-4,  # A fitted coefficient gives a bias of order 1/n.
    coverage=(0.92, 0.97),
    ready_made=["mc.control_variate"],
    budget={"rng": lambda n: n},
    hints=[
        r"The control's mean is $\int_0^1 u^2\, du$. Use the same uniforms for integrand and control.",
        r"Form the adjusted values $\sqrt{1 - U^2} - \beta\,(U^2 - 1/3)$. Both the estimate and its standard "
        "error come from those.",
    ],
    slips={
        "the control's mean is not subtracted. Subtract β(Y − E[Y]), not βY.": partial(_disc, mean=0),
        "the mean of U² is 1/3, not the square of the mean of U.": partial(_disc, mean=1 / 4),
        "the standard error is that of the plain values. Take it from the adjusted ones.": (
            partial(_disc, plain_error=True)
        ),
    },
)
def controlled_quarter_disc(n: int, rng: np.random.Generator) -> Pair:
    u = rng.random(n)
    values, control = np.sqrt(1 - u**2), u**2
    beta = np.cov(values, control)[0, 1] / control.var(ddof=1)
    adjusted = values - beta * (control - 1 / 3)
    return adjusted.mean(), adjusted.std(ddof=1) / np.sqrt(n)


def positive_part(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0)


def growth(x: np.ndarray) -> np.ndarray:
    return np.exp(x / 4)


def _mirrored(
    f: Callable[..., Any], n: int, rng: np.random.Generator, *, centre: float = 0, error: str = "pairs"
) -> Pair:
    g = rng.standard_normal(n // 2)
    first, second = f(g), f(2 * centre - g)
    value, of_pairs = _mean((first + second) / 2)
    if error == "pooled":
        return _mean(np.concatenate([first, second]))
    return value, of_pairs / np.sqrt(2) if error == "n" else of_pairs


@define.estimator(
    "antithetic_normal",
    cases=[{"f": growth, "n": 1000}, {"f": positive_part, "n": 600}],
    exact=lambda f: np.exp(1 / 32) if f is growth else 1 / np.sqrt(2 * np.pi),
    returns="value, std_error",
    ready_made=["mc.antithetic"],
    budget={"f": lambda n: n},
    hints=[
        r"If $G = \Phi^{-1}(U)$, what is $\Phi^{-1}(1 - U)$?",
        r"Draw `n // 2` normals and average $f(G)$ with $f(-G)$. These averages are your independent values.",
    ],
    slips={
        "the partner of G is −G. It is a uniform whose partner is 1 − U.": partial(_mirrored, centre=0.5),
        "the n values are treated as independent. Only the pairs are.": partial(_mirrored, error="pooled"),
        "the deviation of the pairs is divided by √n, but there are n/2 pairs.": partial(
            _mirrored, error="n"
        ),
    },
)
def antithetic_normal(f: Callable[..., Any], n: int, rng: np.random.Generator) -> Pair:
    g = rng.standard_normal(n // 2)
    pairs = (f(g) + f(-g)) / 2
    return pairs.mean(), pairs.std(ddof=1) / np.sqrt(len(pairs))


def _strata(p: np.ndarray, samples: list[np.ndarray], *, ddof: int, slip: str = "") -> Pair:
    means = np.array([y.mean() for y in samples])
    variances = np.array([y.var(ddof=ddof) / len(y) for y in samples])
    value = np.concatenate(samples).mean() if slip == "pooled" else p @ means
    errors = {"p": np.sqrt(p @ variances), "added": p @ np.sqrt(variances)}
    return value, errors.get(slip, np.sqrt(p**2 @ variances))


@define.function(
    "combine_strata",
    cases=lambda rng: [
        {"p": np.array(p), "samples": [rng.normal(3 * k, 1 + k, size) for k, size in enumerate(sizes)]}
        for p, sizes in [([0.9, 0.1], [5, 8]), ([0.5, 0.3, 0.15, 0.05], [10, 40, 25, 60])]
    ],
    also=[partial(_strata, ddof=0)],
    hints=[
        "Find the mean, the variance and the size of each sample. The sizes are not proportional to `p`.",
        r"The estimate is $\sum_k p_k \hat\mu_k$, and its variance is $\sum_k p_k^2 \hat\sigma_k^2 / n_k$.",
    ],
    slips={
        message: [partial(_strata, ddof=ddof, slip=slip) for ddof in (0, 1)]
        for slip, message in {
            "pooled": "all the values are averaged together. Weight each stratum's mean by its probability.",
            "p": "the probabilities are not squared in the variance.",
            "added": "standard errors are added. For independent strata it is the variances that add.",
        }.items()
    },
)
def combine_strata(p: np.ndarray, samples: list[np.ndarray]) -> Pair:
    means = np.array([y.mean() for y in samples])
    variances = np.array([y.var(ddof=1) / len(y) for y in samples])
    return p @ means, np.sqrt(p**2 @ variances)


def _tail(n: int, a: float, rng: np.random.Generator, *, rate: float, factor: float = 1) -> Pair:
    y = a + rng.exponential(1 / rate, n)
    return _mean(factor * np.exp(rate * (y - a) - y**2 / 2) / (rate * np.sqrt(2 * np.pi)))


@define.estimator(
    "tail_by_exponential",
    cases=[{"n": 1000, "a": 3.0}, {"n": 1000, "a": 20.0}],
    exact=lambda a: special.ndtr(-a),
    returns="value, std_error",
    coverage=(0.91, 0.97),  # The weights are skewed.
    budget={"rng": lambda n: n},
    hints=[
        r"For small $s$, $\varphi(a + s) = \varphi(a)\, e^{-as - s^2/2} \approx \varphi(a)\, e^{-as}$. "
        r"So take $\lambda = a$.",
        r"`rng.exponential` takes the scale $1/\lambda$. Every draw is a hit, so average the weights "
        r"$\varphi(Y)/q(Y)$, with $q(y) = \lambda e^{-\lambda(y - a)}$.",
    ],
    slips={
        "the rate is 1. The normal tail beyond a falls faster than that, and more so as a grows.": (
            lambda n, a, rng: _tail(n, a, rng, rate=1)
        ),
        "the factor λ is missing from the proposal's density.": (
            lambda n, a, rng: _tail(n, a, rng, rate=a, factor=a)
        ),
    },
)
def tail_by_exponential(n: int, a: float, rng: np.random.Generator) -> Pair:
    # At rate a the weight is a constant times exp(-(y - a)²/2): bounded, and nearly flat.
    y = a + rng.exponential(1 / a, n)
    log_p, log_q = -(y**2) / 2 - np.log(2 * np.pi) / 2, np.log(a) - a * (y - a)
    weights = np.exp(log_p - log_q)
    return weights.mean(), weights.std(ddof=1) / np.sqrt(n)


def _weighted(values: np.ndarray, log_w: np.ndarray, *, ddof: int, slip: str = "") -> Pair:
    w, n = special.softmax(log_w), len(values)
    value = w @ values
    errors = {
        "plain": np.std(n * w * values) / np.sqrt(n),
        "unsquared": np.sqrt(w @ (values - value) ** 2 / n),
    }
    return value, errors.get(slip, np.linalg.norm(w * (values - value))) * np.sqrt(n / (n - ddof))


@define.function(
    "self_normalised",
    cases=lambda rng: [
        {"values": rng.normal(2, 1, n), "log_w": rng.normal(centre, 1, n)}
        for n, centre in [(20, 0), (200, -800), (200, 1000)]
    ],
    also=[partial(_weighted, ddof=1)],
    hints=[
        "Adding a constant to every log-weight changes nothing. So subtract the largest one first.",
        r"With weights $\bar w_i$ that sum to 1, the estimate is $\hat I = \sum_i \bar w_i f_i$ and "
        r"its variance is estimated by $\sum_i \bar w_i^2 (f_i - \hat I)^2$.",
    ],
    slips={
        message: [partial(_weighted, ddof=ddof, slip=slip) for ddof in (0, 1)]
        for slip, message in {
            "plain": "this error bar is for unnormalised weights. Subtract the estimate from f first.",
            "unsquared": "this error bar is for n draws from the target itself. Square the weights.",
        }.items()
    },
)
def self_normalised(values: np.ndarray, log_w: np.ndarray) -> Pair:
    w = np.exp(log_w - log_w.max())
    w = w / w.sum()
    value = w @ values
    return value, np.sqrt(w**2 @ (values - value) ** 2)


def _last_term(n: int, d: int, a: float, rng: np.random.Generator, *, largest: bool, factor: int) -> float:
    x = rng.standard_cauchy((d - 1, n))
    needed = a - x.sum(axis=0)
    return factor * np.arctan2(1, np.maximum(needed, x.max(axis=0)) if largest else needed).mean() / np.pi


@define.estimator(
    "cauchy_sum_tail",
    cases=[
        {"n": 100, "d": 3, "a": 50.0},
        {"n": 100, "d": 5, "a": 200.0},
        {"n": 400, "d": 4, "a": 3.0},
        {"n": 400, "d": 6, "a": 0.5},
    ],
    exact=lambda d, a: np.arctan(d / a) / np.pi,
    runs=200,
    budget={"rng": lambda n, d: 2 * n * d},
    hints=[
        r"By symmetry, $\mathbb P(S > a) = d\; \mathbb P(S > a \text{ and } X_d \text{ is largest})$.",
        r"Given the other terms, with sum $S'$ and maximum $M'$, that event is $X_d > \max(M', a - S')$. "
        r"A Cauchy variable exceeds $x$ with probability $1/2 - \arctan(x)/\pi$.",
    ],
    slips={
        "the factor d is missing: any of the d terms can be the largest.": (
            partial(_last_term, largest=True, factor=1)
        ),
        "this conditions on d − 1 terms, but one of those may be the huge one. Use the symmetry first.": (
            partial(_last_term, largest=False, factor=1)
        ),
        "the last term must also exceed the largest of the others.": (
            lambda n, d, a, rng: _last_term(n, d, a, rng, largest=False, factor=d)
        ),
    },
)
def cauchy_sum_tail(n: int, d: int, a: float, rng: np.random.Generator) -> float:
    # The estimator of Asmussen and Kroese.
    others = rng.standard_cauchy((d - 1, n))
    needed = np.maximum(others.max(axis=0), a - others.sum(axis=0))
    return d * np.mean(1 / 2 - np.arctan(needed) / np.pi)


def large_turbine(v: np.ndarray) -> np.ndarray:
    return 2000 * np.clip((v**3 - 3**3) / (12**3 - 3**3), 0, 1)


def small_turbine(v: np.ndarray) -> np.ndarray:
    return 50 * special.expit(np.subtract(v, 9) / 0.8)


@define.estimator(
    "mean_power",
    cases=[
        {"f": large_turbine, "k": 2.0, "scale": 8.0, "n": 400},
        {"f": small_turbine, "k": 1.5, "scale": 11.0, "n": 600},
    ],
    exact=lambda f, k, scale: integrate.quad(
        lambda v: f(v) * stats.weibull_min.pdf(v, k, scale=scale), 0, 100, points=[3, 12]
    )[0],
    returns="value, std_error",
    coverage=(0.92, 0.98),  # With few points in a stratum, the error bar is itself noisy.
    budget={"f": lambda n: n},
    hints=[
        r"Write the speed as $F^{-1}(U)$. Which method can gain as much as you like on a continuous function "
        "of one uniform?",
        r"$F^{-1}(u) = \text{scale} \times (-\log(1 - u))^{1/k}$. Cut $[0, 1]$ into 50 equal strata, with "
        "`n // 50` points in each, and take the error bar from the variances within strata.",
    ],
)
def mean_power(f: Callable[..., Any], k: float, scale: float, n: int, rng: np.random.Generator) -> Pair:
    m = 25  # Enough strata for the gain that is asked. More would gain more.
    u = (np.arange(m)[:, None] + rng.random((m, n // m))) / m
    power = f(scale * (-np.log(1 - u)) ** (1 / k))
    return power.mean(), np.sqrt(power.var(axis=1, ddof=1).mean() / power.size)


def _option_value(strike: float, s: float) -> float:
    d = np.log(100 / strike) / s
    return 100 * special.ndtr(d + s / 2) - strike * special.ndtr(d - s / 2)


def _controlled_option_as_given(n: int, strike: float, s: float, rng: np.random.Generator) -> Pair:
    share = 100 * np.exp(s * rng.standard_normal(n) - s**2 / 2)
    payoff = np.maximum(share - strike, 0)
    beta = np.cov(payoff, share)[0, 1] / share.var(ddof=1)
    adjusted = payoff - beta * (share - share.mean())
    return adjusted.mean(), adjusted.std(ddof=1) / np.sqrt(n)


@define.estimator(
    "controlled_option",
    cases=[{"n": 1000, "strike": 95.0, "s": 0.2}, {"n": 4000, "strike": 120.0, "s": 0.3}],
    exact=_option_value,
    returns="value, std_error",
    bias=lambda n: 30 / n,  # A fitted coefficient gives a bias of order 1/n.
    coverage=(0.92, 0.97),
    ready_made=["mc.control_variate"],
    budget={"rng": lambda n: n},
    hints=[
        "Print `adjusted.mean()` beside `payoff.mean()`. What has the control changed?",
        r"A control helps because we know its *exact* mean, and $\mathbb E[e^{sG}] = e^{s^2/2}$.",
    ],
    slips={
        "the control changes nothing: in every run, the value is that of plain Monte Carlo. Only the "
        "error bar has shrunk.": _controlled_option_as_given,
    },
)
def controlled_option(n: int, strike: float, s: float, rng: np.random.Generator) -> Pair:
    share = 100 * np.exp(s * rng.standard_normal(n) - s**2 / 2)
    payoff = np.maximum(share - strike, 0)
    beta = np.cov(payoff, share)[0, 1] / share.var(ddof=1)
    adjusted = payoff - beta * (share - 100)  # Centred on its own sample mean, a control corrects nothing.
    return adjusted.mean(), adjusted.std(ddof=1) / np.sqrt(n)
