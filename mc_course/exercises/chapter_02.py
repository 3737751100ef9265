"""Exercises on the inverse distribution function."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from .._laws import Law
from ..checker.answer import Answer
from ..checker.trial import Trial
from . import define


@define.function(
    "weighted_choice",
    cases=[
        {"u": u, "weights": weights}
        for weights in ([2, 1, 5], [1, 0, 0, 4, 8, 3])
        for u in (0.05, 0.25, 0.3, 0.5, 0.9, 0.999)
    ],
    method="cutting the interval yourself",
    ready_made=["mc.discrete_quantile"],
    hints=[
        "Divide the weights by their sum to get probabilities, and add these up from the left.",
        "Return the first position at which the running total is at least `u`.",
    ],
    slips={
        "positions are counted from 1. Count from 0.": (
            lambda u, weights: np.searchsorted(np.cumsum(weights), u * sum(weights)) + 1
        ),
        "the weights are not divided by their sum.": (
            lambda u, weights: np.searchsorted(np.cumsum(weights), u)
        ),
        "a u that falls exactly on a cut belongs to the piece on its left. Use ≥, not >.": (
            lambda u, weights: np.searchsorted(np.cumsum(weights), u * sum(weights), side="right")
        ),
    },
)
def weighted_choice(u: float, weights: list[int]) -> int:
    cumulative = np.cumsum(weights) / np.sum(weights)
    return int(np.searchsorted(cumulative, u))


@define.sampler(
    "exponential",
    cases=[{"rate": 0.5}, {"rate": 3.0}, {"rate": 40.0}],
    law=lambda rate: stats.expon(scale=1 / rate),
    method="inversion",
    ready_made=["exponential"],
    hints=[
        r"The distribution function is $F(x) = 1 - e^{-\lambda x}$, where $\lambda$ is the rate.",
        "Solve $F(x) = u$ for $x$, and apply the result to `rng.random(n)`.",
    ],
    slips={
        "the rate is used as a scale. The mean must be 1 / rate, and yours is rate.": (
            lambda n, rate, rng: rng.exponential(rate, n)
        ),
        "the rate is ignored. These draws have rate 1.": lambda n, rate, rng: rng.exponential(1, n),
        "a minus sign is missing. The logarithm of a uniform is negative.": (
            lambda n, rate, rng: -rng.exponential(1 / rate, n)
        ),
    },
)
def exponential(n: int, rate: float, rng: np.random.Generator) -> np.ndarray:
    u = rng.random(n)
    return -np.log(1 - u) / rate  # 1 - u is never 0.


@define.function(
    "rainfall_quantile",
    cases=[
        {"u": u, "dry": dry, "rate": rate}
        for dry, rate in [(0.6, 0.2), (0.25, 3.0)]
        for u in (0.1, 0.5, 0.6, 0.7, 0.99)
    ],
    hints=[
        "Sketch $F$. It jumps from 0 to `dry` at $x = 0$. Which values of $u$ does the jump catch?",
        r"With $r$ for `dry`, $F(x) = r + (1 - r)(1 - e^{-\lambda x})$ for $x \ge 0$. If $u > r$, solve "
        "$F(x) = u$.",
    ],
    slips={
        "the jump is forgotten. Every u up to `dry` must give 0.": (
            lambda u, dry, rate: -np.log((1 - u) / (1 - dry)) / rate
        ),
        "above the jump, u is used as it is. Rescale it, since it covers only (dry, 1).": (
            lambda u, dry, rate: 0.0 if u <= dry else -np.log(1 - u) / rate
        ),
    },
)
def rainfall_quantile(u: float, dry: float, rate: float) -> float:
    if u <= dry:
        return 0.0
    return -np.log((1 - u) / (1 - dry)) / rate


@define.sampler(
    "geometric",
    cases=[{"p": 0.3}, {"p": 0.8}, {"p": 1e-6}],
    law=lambda p: stats.geom(p),
    seconds=0.3,
    method="inversion",
    ready_made=["geometric"],
    budget={"rng": lambda n: n},
    hints=[
        r"You want the smallest integer $j$ with $1 - (1 - p)^j \ge u$. Take logarithms, and mind signs.",
        r"The condition is $j \ge \log(1 - u) / \log(1 - p)$. Round that ratio up.",
    ],
    slips={
        "off by one. You count the failures, from 0; the trial that succeeds counts too.": (
            lambda n, p, rng: rng.geometric(p, n) - 1
        ),
        "off by one. Your values start at 2, and the first trial can succeed.": (
            lambda n, p, rng: rng.geometric(p, n) + 1
        ),
        "p and 1 − p are swapped. p is the probability of success.": (
            lambda n, p, rng: rng.geometric(1 - p, n)
        ),
        "the rate p stands for −log(1 − p), and the two are close only when p is small.": (
            lambda n, p, rng: np.ceil(rng.exponential(1 / p, n))
        ),
        "the ratio of logarithms is not rounded to an integer.": [
            lambda n, p, rng: rng.exponential(-1 / np.log(1 - p), n),
            lambda n, p, rng: rng.exponential(-1 / np.log(1 - p), n) + 1,
        ],
    },
)
def geometric(n: int, p: float, rng: np.random.Generator) -> np.ndarray:
    u = rng.random(n)
    return 1 + np.floor(np.log(1 - u) / np.log(1 - p)).astype(np.int64)  # Rounds up; 1 when u is 0.


@define.sampler(
    "largest_exponential",
    cases=[{"m": 3}, {"m": 1000}, {"m": 10**18}],
    statistics=[
        define.Statistic("F(X)", lambda x, m: np.exp(m * np.log1p(-np.exp(-x.clip(1e-12)))), stats.uniform())
    ],
    size=20_000,
    columns=["the largest of the m variables"],
    hints=[
        r"The largest is at most $x$ when all $m$ are, so $F(x) = (1 - e^{-x})^m$. Invert this.",
        r"For a huge $m$, $U^{1/m}$ rounds to 1. Write $1 - U^{1/m}$ as $-(e^y - 1)$ with $y = (\log U)/m$: "
        r"`np.expm1(y)` computes $e^y - 1$ accurately for tiny $y$.",
    ],
    slips={
        "this is the smallest of the m variables.": lambda n, m, rng: rng.exponential(1 / m, n),
        "this is the limit law for large m, which is not exact for small m.": (
            lambda n, m, rng: rng.gumbel(np.log(m), 1, n)
        ),
    },
)
def largest_exponential(n: int, m: int, rng: np.random.Generator) -> np.ndarray:
    u = rng.random(n)
    return -np.log(-np.expm1(np.log(u) / m))


def _judge_coin(answer: Answer, trial: Trial) -> None:
    run = 500  # Short enough for an answer that calls itself.

    def tosses_used(face: int) -> int:
        """The number of tosses asked of a coin that starts with a run of this face."""
        used = 0

        def coin() -> int:
            nonlocal used
            used += 1
            return face if used <= run else int(trial.rng.integers(2))

        answer(coin)
        return used

    def results(n: int, p: float, seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        return answer.numbers([answer(lambda: int(rng.random() < p)) for _ in range(n)], (n,))

    for p in 0.15, 0.6, 0.9:
        seed = int(trial.rng.integers(2**31))
        trial.require(
            np.array_equal(results(25, p, seed), results(25, p, seed)),
            "the same tosses gave different results. Get all your randomness by calling `coin()`, and keep "
            "nothing from one call to the next.",
        )
        flips = results(4000, p, seed)
        trial.follows(flips, stats.bernoulli(0.5), f"your results (for a coin with p = {p})")
        trial.independent(flips[::2], flips[1::2], "a result", "the next one")

    # A result given after equal tosses only has a probability that tends to 1 as p tends to 0 or 1.
    for face in 0, 1:
        used = tosses_used(face)
        trial.require(
            not 0 < used <= run,
            f"your function gave its result after {used} tosses that were all {face}. For p close to {face} "
            "it would nearly always give that same result, so it is not exactly fair.",
        )


@define.custom(
    "fair_coin",
    judge=_judge_coin,
    hints=[
        "Toss twice. Which two of the four outcomes are equally likely, whatever $p$ is?",
        "If the two tosses differ, return the first. If they agree, discard both and start again.",
    ],
)
def fair_coin(coin: Callable[[], int]) -> int:
    while True:
        first, second = coin(), coin()
        if first != second:
            return first


def _gompertz(age: float, a: float, b: float) -> Law:
    """The law of the years left: Gompertz's again, with the risk of today in place of a."""
    return stats.gompertz(a * np.exp(b * age) / b, scale=1 / b)


@define.sampler(
    "years_left",
    cases=[
        {"age": 65.0, "a": 3e-5, "b": 0.1},
        {"age": 110.0, "a": 3e-5, "b": 0.1},
        {"age": 2.0, "a": 0.2, "b": 0.4},
    ],
    law=_gompertz,
    size=20_000,
    seconds=0.3,
    method="inversion",
    ready_made=["scipy.stats.gompertz"],
    columns=["the years left"],
    hints=[
        r"With $y$ for the age, the member lives more than $t$ further years with probability "
        r"$\mathbb P(X > y + t) / \mathbb P(X > y)$. That is $1 - F(t)$.",
        r"The ratio is $\exp\big(-\frac ab e^{by}(e^{bt} - 1)\big)$. Set it to $1 - u$ and solve.",
    ],
    slips={
        "this is the age at death. Return the years that are left.": (
            lambda n, age, a, b, rng: age + _gompertz(age, a, b).rvs(n, random_state=rng)
        ),
        "the age is ignored: these are the lifetimes of newborns.": (
            lambda n, age, a, b, rng: _gompertz(0, a, b).rvs(n, random_state=rng)
        ),
        "the age is taken off a newborn's lifetime, which may be shorter. Condition on X > age first.": [
            lambda n, age, a, b, rng: _gompertz(0, a, b).rvs(n, random_state=rng) - age,
            lambda n, age, a, b, rng: (_gompertz(0, a, b).rvs(n, random_state=rng) - age).clip(0),
        ],
    },
)
def years_left(n: int, age: float, a: float, b: float, rng: np.random.Generator) -> np.ndarray:
    u = rng.random(n)
    return np.log(1 - np.log(1 - u) * b / (a * np.exp(b * age))) / b


def _bracket_incomes_as_given(
    n: int, edges: np.ndarray, counts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    cuts = np.cumsum(counts) / np.sum(counts)
    u = rng.random(n)
    j = np.searchsorted(cuts, u)
    return edges[j] + u * (edges[j + 1] - edges[j])


@define.sampler(
    "bracket_incomes",
    cases=[
        {"edges": np.array([0.0, 10, 25, 50, 100]), "counts": np.array([120, 340, 410, 130])},
        {"edges": np.array([5.0, 6, 20, 22]), "counts": np.array([7, 0, 3])},
    ],
    law=lambda edges, counts: stats.rv_histogram((counts, edges), density=False)(),
    size=20_000,
    columns=["the incomes"],
    hints=[
        "The brackets are chosen correctly. When the first bracket is chosen, which values can `u` have?",
        "Given its bracket, `u` is uniform on one piece of $[0, 1]$, and not on all of it. Stretch that "
        "piece back to $[0, 1]$, which is inversion, or draw a second uniform.",
    ],
    slips={
        "each bracket gets its right share, but the incomes fill only a strip of it: low in the first "
        "bracket, high in the last.": _bracket_incomes_as_given,
    },
)
def bracket_incomes(n: int, edges: np.ndarray, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    cuts = np.cumsum(counts) / np.sum(counts)
    j = np.searchsorted(cuts, rng.random(n))
    return edges[j] + rng.random(n) * (edges[j + 1] - edges[j])  # A fresh uniform, independent of j.
