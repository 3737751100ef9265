"""Exercises on rare events and exponential tilting."""

from functools import partial

import numpy as np
from scipy import optimize, special, stats

from . import define


@define.function(
    "draws_to_see",
    cases=[{"p": 0.3, "chance": 0.95}, {"p": 1e-6, "chance": 0.5}, {"p": 1e-20, "chance": 0.99}],
    hints=[
        "The probability of no hit in $n$ draws is $(1 - p)^n$. Set it equal to `1 - chance`.",
        r"As a float, `1 - 1e-20` is exactly 1. `np.log1p(-p)` computes $\log(1 - p)$ without that loss.",
    ],
    slips={
        "this n makes `chance` the probability of no hit.": lambda p, chance: np.log(chance) / np.log1p(-p),
        "np is the mean number of hits, not the probability of at least one.": lambda p, chance: chance / p,
        "log(1 − p) is replaced by −p, which is right only for a small p. Use np.log1p(-p).": (
            lambda p, chance: -np.log(1 - chance) / p
        ),
    },
)
def draws_to_see(p: float, chance: float) -> float:
    return np.log(1 - chance) / np.log1p(-p)


def _laplace_tilt(a: float) -> float:
    return a / (1 + np.sqrt(1 + a**2))


@define.function(
    "laplace_rate",
    cases=[{"a": 0.5}, {"a": 4.0}, {"a": -2.0}],
    rtol=1e-4,
    method="a calculation by hand",
    ready_made=["mc.rate_function", "mc.optimal_tilt"],
    hints=[
        r"Integrate on each side of 0: $\Lambda(\theta) = -\log(1 - \theta^2)$ for $-1 < \theta < 1$.",
        r"$\Lambda'(\theta) = a$ gives $a\theta^2 + 2\theta - a = 0$. Only one root is in $(-1, 1)$.",
    ],
    slips={
        "Λ(θ) is added to θa. It must be subtracted, and Λ(θ) = −log(1 − θ²).": (
            lambda a: (_laplace_tilt(a), a * _laplace_tilt(a) - np.log(1 - _laplace_tilt(a) ** 2))
        ),
        "θ = a is the tilt for a standard normal law only. Solve Λ′(θ) = a.": lambda a: (a, a**2 / 2),
    },
)
def laplace_rate(a: float) -> tuple[float, float]:
    theta = a / (1 + np.sqrt(1 + a**2))  # The root of a θ² + 2θ - a that lies in (-1, 1).
    return theta, theta * a + np.log(1 - theta**2)


@define.sampler(
    "tilted_uniform",
    cases=[{"theta": 2.0}, {"theta": -5.0}, {"theta": 0.3}],
    size=20_000,
    method="inversion",
    ready_made=["scipy.stats.truncexpon"],
    hints=[
        r"The tilted density is proportional to $e^{\theta x}$ on $[0, 1]$. Find its distribution function.",
        r"Solve $(e^{\theta x} - 1)/(e^\theta - 1) = U$ for $x$.",
    ],
    slips={
        "the tilt has the wrong sign. A positive θ favours large values.": (
            lambda n, theta, rng: -np.log1p(rng.random(n) * np.expm1(-theta)) / theta
        ),
        "the law is shifted by θ. Only a normal law is tilted by a shift; the support never changes.": (
            lambda n, theta, rng: theta + rng.random(n)
        ),
    },
)
def tilted_uniform(n: int, theta: float, rng: np.random.Generator) -> np.ndarray:
    return np.log1p(rng.random(n) * np.expm1(theta)) / theta


def _log_erlang_tail(m: int, a: float) -> float:
    """A sum of m exponentials exceeds ma when a Poisson process has fewer than m points by then."""
    return float(special.logsumexp(stats.poisson.logpmf(np.arange(m), m * a)))


def _slipped_log_tail(n: int, m: int, a: float, rng: np.random.Generator, *, slip: str) -> float:
    s = rng.gamma(m, a, n)
    log_w = (-(1 - 1 / a) * s + (1 if slip == "one term" else m) * np.log(a))[s >= m * a]
    return np.logaddexp.reduce(log_w) - np.log({"hits": len(log_w), "sum": 1}.get(slip, n))


@define.estimator(
    "log_tail_by_tilting",
    cases=[{"n": 1000, "m": 10, "a": 3.0}, {"n": 4001, "m": 400, "a": 5.0}],
    exact=_log_erlang_tail,
    bias=0.03,  # The logarithm of an unbiased estimate is too low by about half its relative variance.
    runs=150,
    method="exponential tilting, written by you",
    ready_made=["mc.exponential_tilting"],
    hints=[
        r"The tilt $\theta = 1 - 1/a$ gives each term the mean $a$, so the sums are `rng.gamma(m, a, n)`. "
        r"A sum $S$ has $\log w = -\theta S + m \log a$.",
        r"Keep the $\log w$ of the sums that reach $ma$. `special.logsumexp` gives the log of the total "
        r"weight without underflow. Then subtract $\log n$.",
    ],
    slips={
        "the weights are averaged over the hits. Divide by n: a miss counts as 0.": (
            partial(_slipped_log_tail, slip="hits")
        ),
        "the weights are added but not divided by n. Subtract log n.": partial(_slipped_log_tail, slip="sum"),
        "the weight has Λ(θ) once. A sum of m terms needs mΛ(θ).": partial(
            _slipped_log_tail, slip="one term"
        ),
    },
)
def log_tail_by_tilting(n: int, m: int, a: float, rng: np.random.Generator) -> float:
    s = rng.gamma(m, a, n)
    log_w = -(1 - 1 / a) * s[s >= m * a] + m * np.log(a)
    return np.logaddexp.reduce(log_w) - np.log(n)


def _mean_and_error(z: np.ndarray) -> tuple[float, float]:
    return z.mean(), z.std(ddof=1) / np.sqrt(len(z))


def _upper_side(n: int, a: float, b: float, rng: np.random.Generator, *, both: bool) -> tuple[float, float]:
    y = a + rng.standard_normal(n)
    return _mean_and_error(((y >= a) | (both & (y <= -b))) * np.exp(a**2 / 2 - a * y))


def _no_halves(n: int, a: float, b: float, rng: np.random.Generator) -> tuple[float, float]:
    value, std_error = two_sided_tail(n, a, b, rng)
    return value / 2, std_error / 2


@define.estimator(
    "two_sided_tail",
    cases=[
        {"n": 600, "a": 4.0, "b": 4.3},
        {"n": 1201, "a": 6.0, "b": 2.0},
        {"n": 600, "a": 1.5, "b": 5.0},
        {"n": 600, "a": 0.2, "b": 1.0},
    ],
    exact=lambda a, b: stats.norm.sf(a) + stats.norm.sf(b),
    returns="value, std_error",
    coverage=(0.94, 0.97),
    runs=1600,  # Enough to tell a coverage of 90% from 94%.
    method="a mixture of tilts, written by you",
    ready_made=["mc.exponential_tilting"],
    hints=[
        "Draw each mean with `rng.choice([a, -b], n)`, and add a standard normal variable.",
        r"The proposal density is $q(y) = \frac12\varphi(y - a) + \frac12\varphi(y + b)$. Average "
        r"$\varphi(Y)/q(Y)$ times the indicator of the event.",
    ],
    slips={
        "the draws are all tilted towards G ≥ a. Half of them must go to the other side.": [
            partial(_upper_side, both=False),
            partial(_upper_side, both=True),
        ],
        "the result is half the probability. Is each density in the mixture multiplied by 1/2?": _no_halves,
    },
)
def two_sided_tail(n: int, a: float, b: float, rng: np.random.Generator) -> tuple[float, float]:
    y = rng.choice([a, -b], n) + rng.standard_normal(n)
    w = 2 / (np.exp(a * y - a**2 / 2) + np.exp(-b * y - b**2 / 2))
    z = ((y >= a) | (y <= -b)) * w
    return z.mean(), z.std(ddof=1) / np.sqrt(n)


@define.estimator(
    "ruin_by_tilting",
    cases=[{"n": 50, "c": 2.0, "b": 8.0}, {"n": 201, "c": 4.0, "b": 12.0}],
    exact=lambda c, b: np.exp(-(1 - 1 / c) * b) / c,
    runs=100,
    hints=[
        r"One step has $\Lambda(\theta) = -\log(1 - \theta) - \log(1 + c\theta)$, which vanishes at "
        r"$\theta = 1 - 1/c$. Under that tilt the claims have mean $c$ and the premiums mean 1.",
        r"Run each tilted walk until it first exceeds $b$, at a time $\tau$. Its weight is "
        r"$e^{-\theta S_\tau + \tau\Lambda(\theta)} = e^{-\theta S_\tau}$. Return the mean weight.",
    ],
    slips={
        "this is the bound exp(−θb). The weight uses where the walk lands, which is beyond b.": (
            lambda n, c, b, rng: np.exp(-(1 - 1 / c) * b)
        ),
    },
)
def ruin_by_tilting(n: int, c: float, b: float, rng: np.random.Generator) -> float:
    s = np.zeros(n)
    while (running := s <= b).any():
        s += running * (rng.exponential(c, n) - rng.exponential(1, n))  # The tilt swaps the two means.
    return np.exp(-(1 - 1 / c) * s).mean()


def _loss_tail(chances: np.ndarray, amounts: np.ndarray, threshold: int) -> float:
    """The law of a sum of whole amounts, by convolution."""
    masses = np.ones(1)
    for chance, amount in zip(chances, amounts, strict=True):
        masses = np.convolve(masses, np.r_[1 - chance, np.zeros(int(amount) - 1), chance])
    return float(masses[threshold:].sum())


@define.estimator(
    "loan_losses",
    cases=[
        {"n": 1000, "chances": np.arange(12, 0, -1) / 200, "amounts": np.arange(1.0, 13), "threshold": 45},
        {"n": 3001, "chances": np.tile([0.3, 0.02], 4), "amounts": np.repeat([1.0, 3], 4), "threshold": 12},
    ],
    exact=_loss_tail,
    returns="value, std_error",
    runs=200,
    hints=[
        r"The loss is $L = \sum_i c_i B_i$, with amounts $c_i$ and Bernoulli variables $B_i$ of mean $r_i$. "
        r"The factor $e^{\theta L}$ is a product, so the tilted loans stay independent, and loan $i$ is "
        r"tilted by $\theta c_i$.",
        r"The tilted chances are $r_i e^{\theta c_i}/(1 - r_i + r_i e^{\theta c_i})$. Solve for the $\theta$ "
        r"that makes the mean loss equal to the threshold.",
        r"The weight is $e^{-\theta L + \Lambda(\theta)}$, where "
        r"$\Lambda(\theta) = \sum_i \log(1 - r_i + r_i e^{\theta c_i})$.",
    ],
)
def loan_losses(
    n: int, chances: np.ndarray, amounts: np.ndarray, threshold: float, rng: np.random.Generator
) -> tuple[float, float]:
    def tilted(theta: float) -> np.ndarray:
        odds = chances / (1 - chances) * np.exp(theta * amounts)
        return odds / (1 + odds)

    theta = optimize.brentq(lambda theta: tilted(theta) @ amounts - threshold, 0, 5)
    cumulant = np.log(1 - chances + chances * np.exp(theta * amounts)).sum()
    loss = (rng.random((n, len(amounts))) < tilted(theta)) @ amounts
    z = (loss >= threshold) * np.exp(-theta * loss + cumulant)
    return z.mean(), z.std(ddof=1) / np.sqrt(n)


def _underfilled_as_given(
    n: int, m: int, mu: float, sigma: float, a: float, rng: np.random.Generator
) -> tuple[float, float]:
    theta = (a - mu) / sigma
    cumulant = theta * mu + (theta * sigma) ** 2 / 2
    total = rng.normal(m * (mu + theta * sigma**2), np.sqrt(m) * sigma, n)
    z = (total <= m * a) * np.exp(-theta * total + m * cumulant)
    return z.mean(), z.std(ddof=1) / np.sqrt(n)


@define.estimator(
    "underfilled",
    cases=[
        {"n": 4001, "m": 30, "mu": 250.0, "sigma": 0.6, "a": 249.45},
        {"n": 1000, "m": 6, "mu": 500.0, "sigma": 1.5, "a": 497.5},
    ],
    exact=lambda m, mu, sigma, a: stats.norm.cdf(a, mu, sigma / np.sqrt(m)),
    returns="value, std_error",
    runs=300,
    method="exponential tilting, written by you",
    ready_made=["mc.exponential_tilting"],
    hints=[
        "The weights match the draws, so the estimator is unbiased. Print the mean of `total / m`, and the "
        "share of boxes that are hits. What should they be under the efficient tilt?",
        r"Here $\Lambda(\theta) = \theta\mu + \theta^2\sigma^2/2$. Solve $\Lambda'(\theta) = a$.",
    ],
    slips={
        "the weights match the draws, so there is no bias. But unless sigma is 1, the tilted boxes are "
        "not centred on the threshold.": _underfilled_as_given,
    },
)
def underfilled(
    n: int, m: int, mu: float, sigma: float, a: float, rng: np.random.Generator
) -> tuple[float, float]:
    theta = (a - mu) / sigma**2  # The tilted mean, mu + theta * sigma², must be a.
    cumulant = theta * mu + (theta * sigma) ** 2 / 2
    total = rng.normal(m * a, np.sqrt(m) * sigma, n)
    z = (total <= m * a) * np.exp(-theta * total + m * cumulant)
    return z.mean(), z.std(ddof=1) / np.sqrt(n)
