"""Exercises on Markov chain Monte Carlo."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special, stats

from .._laws import Law
from ..checker import pvalues
from ..checker.answer import Answer
from ..checker.trial import Trial
from . import define


def _matrix(weights: np.ndarray, Q: np.ndarray, *, hastings: bool, diagonal: bool) -> np.ndarray:
    """The matrix, with or without the ratio of proposals and the mass of the rejections."""
    odds = weights / weights[:, None]
    P = np.minimum(Q, odds * (Q.T if hastings else Q))
    return P + diagonal * np.diag(1 - P.sum(axis=1))


@define.function(
    "metropolis_matrix",
    cases=[
        {"weights": np.array([1.0, 2.0, 4.0]), "Q": (1 - np.eye(3)) / 2},
        {
            "weights": np.array([5.0, 1.0, 3.0]),
            "Q": np.array([[0.2, 0.7, 0.1], [0.5, 0.1, 0.4], [0.3, 0.3, 0.4]]),
        },
        {"weights": np.array([2.0, 3.0, 1.0]), "Q": np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])},
    ],
    hints=[
        r"For $y \ne x$, $P(x, y) = Q(x, y)\, a(x, y)$, which is 0 if $Q(x, y) = 0$. Two loops will do.",
        "Fill in the diagonal last, so that each row sums to 1.",
    ],
    slips={
        "the ratio Q(y, x) / Q(x, y) is missing, and Q is not always symmetric.": partial(
            _matrix, hastings=False, diagonal=True
        ),
        "the rows do not sum to 1. A rejected proposal adds its probability to P(x, x).": partial(
            _matrix, hastings=True, diagonal=False
        ),
    },
)
def metropolis_matrix(weights: np.ndarray, Q: np.ndarray) -> np.ndarray:
    flow = weights[:, None] * Q  # flow[x, y] = weights[x] Q[x, y].
    P = np.minimum(flow, flow.T) / weights[:, None]
    return P + np.diag(1 - P.sum(axis=1))


def log_gamma_3(x: float) -> float:
    """The logarithm of the Gamma(3) density, up to a constant."""
    return 2 * np.log(x) - x


def log_exponential(x: float) -> float:
    """The logarithm of the Exp(1) density, at a positive x."""
    return -x


def _positive_law(log_density: Callable) -> Law:
    return stats.gamma(3) if log_density is log_gamma_3 else stats.expon()


def _multiplicative(
    x: float, log_density: Callable, scale: float, rng: np.random.Generator, *, power: int, insist: bool
) -> float:
    """The step with (y / x) ** power as its Hastings ratio. With `insist`, it proposes until it accepts."""
    while True:
        y = x * math.exp(scale * rng.standard_normal())
        if -rng.exponential() < log_density(y) - log_density(x) + power * math.log(y / x):
            return y
        if not insist:
            return x


def _rare_rejections(answer: Answer, trial: Trial) -> None:
    """Count the rejections of small steps. They are too few to show in a law, and need an independent U."""
    x, scale, n = 2.0, 0.03, trial.smallest or 4000  # A slow answer gets fewer calls.
    y = x * np.exp(scale * special.ndtri((np.arange(4000) + 0.5) / 4000))
    exact = 1 - np.minimum(np.exp(x - y) * y / x, 1).mean()
    states = answer.numbers([answer(x, log_exponential, scale, rng=trial.rng) for _ in range(n)], (n,))
    stays = int(np.isclose(states, x, rtol=1e-6).sum())
    trial.test(
        stats.binomtest(stays, n, exact).pvalue,
        f"from x = {x:g}, with log_density = log_exponential and scale = {scale}, your chain stays put at "
        f"{stays / n:.1%} of its steps instead of {exact:.1%}.",
    )


@define.kernel(
    "metropolis_hastings",
    judge=_rare_rejections,
    method="a Metropolis-Hastings step of your own",
    ready_made=["mc.metropolis"],
    cases=[{"log_density": log_gamma_3, "scale": 0.5}, {"log_density": log_exponential, "scale": 2.5}],
    target=_positive_law,
    steps=2,
    hints=[
        r"The proposal $y = x e^{sG}$, with $s$ the scale and $G$ standard normal, is not symmetric. "
        r"Accept it with probability $\min(1, \pi(y) q(y, x) / (\pi(x) q(x, y)))$.",
        r"$q(x, \cdot)$ is a log-normal density, and $q(y, x) / q(x, y) = y / x$. "
        "If the proposal is rejected, return `x`.",
    ],
    slips={
        "the Hastings ratio q(y, x) / q(x, y) is missing, and this proposal is not symmetric.": partial(
            _multiplicative, power=0, insist=False
        ),
        "the Hastings ratio is upside down. The move back, q(y, x), goes on top.": partial(
            _multiplicative, power=-1, insist=False
        ),
        "rejected states are dropped. Propose once, and return x if the proposal is rejected.": partial(
            _multiplicative, power=1, insist=True
        ),
        "`scale` is used as a variance. It is the standard deviation of log(y / x).": (
            lambda x, log_density, scale, rng: _multiplicative(
                x, log_density, scale**0.5, rng, power=1, insist=False
            )
        ),
    },
)
def metropolis_hastings(x: float, log_density: Callable, scale: float, rng: np.random.Generator) -> float:
    y = x * np.exp(scale * rng.standard_normal())
    log_ratio = log_density(y) - log_density(x) + np.log(y / x)  # q(y, x) / q(x, y) = y / x.
    return y if np.log(1 - rng.random()) <= log_ratio else x


@define.function(
    "batch_means",
    cases=lambda rng: [
        {"values": rng.normal(size=n).cumsum(), "batches": batches} for n, batches in ((12, 3), (1000, 20))
    ],
    hints=[
        "`values.reshape(batches, -1)` has one stretch of consecutive values in each row.",
        "Treat the means of the rows as an independent sample of size `batches`.",
    ],
    slips={
        "the spread of the batch means is divided by √n. There are only `batches` of them.": (
            lambda values, batches: values.reshape(batches, -1).mean(axis=1).std(ddof=1) / len(values) ** 0.5
        ),
        "the batches are interleaved. Each must hold consecutive values.": (
            lambda values, batches: stats.sem(values.reshape(-1, batches).mean(axis=0))
        ),
        "the variance of the batch means is divided by their number. Use ddof=1.": (
            lambda values, batches: stats.sem(values.reshape(batches, -1).mean(axis=1), ddof=0)
        ),
    },
)
def batch_means(values: np.ndarray, batches: int) -> float:
    means = values.reshape(batches, -1).mean(axis=1)
    return means.std(ddof=1) / np.sqrt(batches)


def _rhat_squared(x: np.ndarray, *, split: bool = True, ddof: int = 1) -> float:
    x = np.hstack(np.split(x, 2)) if split else x
    return 1 - 1 / len(x) + x.mean(axis=0).var(ddof=ddof) / x.var(axis=0, ddof=ddof).mean()


@define.function(
    "split_rhat",
    method="the formula, written out",
    ready_made=["mc.split_rhat"],
    cases=lambda rng: [{"x": rng.normal(size=shape).cumsum(axis=0)} for shape in ((10, 2), (200, 4))],
    hints=[
        "With `L = len(x) // 2`, `np.hstack([x[:L], x[L:]])` has one half chain in each column.",
        "$W$ is a mean of variances and $B$ a variance of means. Both variances take `ddof=1`.",
    ],
    slips={
        "the chains are not cut in two.": lambda x: np.sqrt(_rhat_squared(x, split=False)),
        "the square root is missing.": _rhat_squared,
        "the variances need ddof=1.": lambda x: np.sqrt(_rhat_squared(x, ddof=0)),
    },
)
def split_rhat(x: np.ndarray) -> float:
    L = len(x) // 2
    halves = np.hstack([x[:L], x[L:]])
    within, between = halves.var(axis=0, ddof=1).mean(), halves.mean(axis=0).var(ddof=1)
    return np.sqrt(1 - 1 / L + between / within)


def _in_order(
    answer: Answer, trial: Trial, solution: Callable, start: list[float], *arguments: object
) -> None:
    """Test one step from a fixed pair: at equilibrium, moves made in the opposite order look alike."""
    x = np.tile(start, (2000, 1))
    ours = answer.numbers(answer(x.copy(), *arguments, rng=trial.rng), x.shape)
    theirs = solution(x, *arguments, trial.rng)
    for j, name in enumerate(["x₁", "x₂"]):
        trial.matches(ours[:, j], theirs[:, j], f"{name} after one step from {tuple(start)}")
    moved = ~np.isin(ours, start).any(axis=1)
    with np.errstate(all="ignore"):
        shares = ours[moved, 1] / (1 - ours[moved, 0])  # In the triangle, this is the second uniform.
    for values in ours[moved], shares:
        distinct = len(np.unique(values.round(12)))
        trial.require(distinct >= 0.95 * values.size, "some rows share a draw. Each chain needs its own.")


def _first_then_second(answer: Answer, trial: Trial) -> None:
    _in_order(answer, trial, gibbs_in_triangle, [0.1, 0.6])


@define.kernel(
    "gibbs_in_triangle",
    judge=_first_then_second,
    columns=["x₁", "x₂"],
    target=stats.beta(1, 2),
    draw=lambda n, rng: rng.dirichlet([1, 1, 1], n)[:, :2],
    statistics=[define.Statistic("the sum of the coordinates", lambda x: x.sum(axis=1), stats.beta(2, 1))],
    vectorised=True,
    hints=[
        "Given $x_2$, the density is constant in $x_1$ along a segment. Which one?",
        "Draw $x_1$ uniformly on $(0, 1 - x_2)$, then $x_2$ in the same way from the *new* $x_1$.",
    ],
    slips={
        "both coordinates are drawn from the old state. The second must see the new first one.": (
            lambda x, rng: (1 - x[:, ::-1]) * rng.random(x.shape)
        ),
    },
)
def gibbs_in_triangle(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    first = (1 - x[:, 1]) * rng.random(len(x))
    second = (1 - first) * rng.random(len(x))
    return np.column_stack([first, second])


def log_two_bumps(x: np.ndarray) -> np.ndarray:
    """The logarithm of a density with modes at -4 and 4, up to a constant."""
    return -((abs(x) - 4) ** 2) / 2


def log_normal(x: np.ndarray) -> np.ndarray:
    """The logarithm of the standard normal density, up to a constant."""
    return -(x**2) / 2


def _cold_and_hot(n: int, rng: np.random.Generator, log_density: Callable, beta: float) -> np.ndarray:
    """Exact draws of a density and of its power beta: |x| is a normal conditioned to be positive."""
    mode, spread = 4 if log_density is log_two_bumps else 0, np.array([1, beta**-0.5])
    distance = mode - spread * special.ndtri((1 - rng.random((n, 2))) * special.ndtr(mode / spread))
    return rng.choice([-1, 1], (n, 2)) * distance


def _tempering(
    x: np.ndarray, log_density: Callable, beta: float, rng: np.random.Generator, *, sign: int, heat: bool
) -> np.ndarray:
    """The step with the swap's log ratio times `sign`. Without `heat`, both walks aim at the cold law."""
    y, power = rng.normal(x), np.array([1, beta if heat else 1])
    x = np.where(-rng.exponential(size=x.shape) < power * (log_density(y) - log_density(x)), y, x)
    swap = -rng.exponential(size=(len(x), 1)) < sign * (1 - beta) * np.diff(log_density(x))
    return np.where(swap, x[:, ::-1], x)


def _walks_then_swap(answer: Answer, trial: Trial) -> None:
    _in_order(answer, trial, tempering_step, [2.0, 0.0], log_normal, 0.3)
    _own_uniforms(answer, trial)


def _own_uniforms(answer: Answer, trial: Trial) -> None:
    """Test that rows decide independently. From this spike, only the uniform decides whether a walk moves."""

    def log_spike(x: np.ndarray) -> np.ndarray:
        return -math.log(2) * (x != 0)

    def moves() -> np.ndarray:
        states = answer(np.zeros((1000, 2)), log_spike, 0.7, rng=trial.rng)
        return np.count_nonzero(answer.numbers(states, (1000, 2)), axis=1)

    trial.test(
        pvalues.linked(moves(), moves(), 1)[0], "some rows accept or reject together. Each needs its own U."
    )


@define.kernel(
    "tempering_step",
    judge=_walks_then_swap,
    columns=["x₁", "x₂"],
    cases=[{"log_density": log_two_bumps, "beta": 0.2}, {"log_density": log_normal, "beta": 0.7}],
    draw=_cold_and_hot,
    statistics=[
        define.Statistic("log π", lambda x, log_density: log_density(x), columns=["log π(x₁)", "log π(x₂)"])
    ],
    vectorised=True,
    steps=10,
    size=20_000,
    hints=[
        r"The logarithm of $\pi^\beta$ is `beta * log_density(x)`. Each move of each row needs its own "
        "uniform, and `np.where(accept, y, x)` makes all the choices at once.",
        r"The swap is a symmetric proposal, so its ratio is "
        r"$\pi(x_2)\pi(x_1)^\beta / (\pi(x_1)\pi(x_2)^\beta)$, at the states reached after the two walks.",
    ],
    slips={
        "the swap is always accepted. It needs a Metropolis test too.": partial(
            _tempering, sign=0, heat=True
        ),
        "the ratio of the swap is upside down.": partial(_tempering, sign=-1, heat=True),
        "the second walk aims at π. Multiply its log ratio by β.": partial(_tempering, sign=1, heat=False),
    },
)
def tempering_step(x: np.ndarray, log_density: Callable, beta: float, rng: np.random.Generator) -> np.ndarray:
    def accepted(log_ratio: np.ndarray) -> np.ndarray:
        return np.log(1 - rng.random(len(x))) <= log_ratio

    def walk(x: np.ndarray, power: float) -> np.ndarray:
        y = x + rng.standard_normal(len(x))
        return np.where(accepted(power * (log_density(y) - log_density(x))), y, x)

    cold, hot = walk(x[:, 0], 1), walk(x[:, 1], beta)
    swap = accepted((1 - beta) * (log_density(hot) - log_density(cold)))
    return np.column_stack([np.where(swap, hot, cold), np.where(swap, cold, hot)])


def _pumps(
    x: np.ndarray,
    failures: np.ndarray,
    times: np.ndarray,
    alpha: float,
    rng: np.random.Generator,
    *,
    power: int = -1,
    stale: bool = False,
) -> np.ndarray:
    """The sweep, with each rate to this power as the scale. If `stale`, b sees the old failure rates."""
    rates = rng.gamma(failures + alpha, (times + x[-1]) ** power)
    return np.append(
        rates, rng.gamma(len(rates) * alpha + 1, (1 + (x[:-1] if stale else rates).sum()) ** power)
    )


@define.sampler(
    "pump_sweep",
    cases=[
        {
            "x": np.append(np.ones(10), 2.5),
            # Gaver and O'Muircheartaigh, Robust empirical Bayes analyses of event rates, 1987.
            "failures": np.array([5, 1, 5, 14, 3, 19, 1, 1, 4, 22]),
            "times": np.array([94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.05, 1.05, 2.10, 10.48]),
            "alpha": 1.8,
        },
        {
            "x": np.array([3.0, 6.0, 0.4]),
            "failures": np.array([0, 2]),
            "times": np.array([0.5, 4.0]),
            "alpha": 0.6,
        },
    ],
    law=lambda x, failures, times, alpha: [
        *(stats.gamma(n + alpha, scale=1 / (t + x[-1])) for n, t in zip(failures, times, strict=True)),
        None,
    ],
    columns=lambda j, times: f"the new rate of pump {j + 1}" if j < len(times) else "the new b",
    statistics=[
        define.Statistic(
            "the new b, times 1 plus the sum of the new rates",
            lambda states: states[:, -1] * (1 + states[:, :-1].sum(axis=1)),
            lambda times, alpha: stats.gamma(len(times) * alpha + 1),
        )
    ],
    hints=[
        r"The posterior is proportional to $e^{-b} \prod_i b^\alpha \lambda_i^{\alpha - 1} e^{-b\lambda_i} "
        r"\, \lambda_i^{n_i} e^{-\lambda_i t_i}$. Keep the factors that contain one variable at a time.",
        r"A density proportional to $z^{k - 1} e^{-rz}$ is `rng.gamma(k, 1 / r)`. For $\lambda_i$, "
        r"$k = n_i + \alpha$ and $r = t_i + b$. Find $k$ and $r$ for $b$ in the same way.",
    ],
    slips={
        "`rng.gamma` is given a rate. Its second argument is a scale, the inverse of the rate.": partial(
            _pumps, power=1
        ),
        "b is drawn from the old failure rates. It must see the new ones.": partial(_pumps, stale=True),
    },
)
def pump_sweep(
    x: np.ndarray, failures: np.ndarray, times: np.ndarray, alpha: float, rng: np.random.Generator
) -> np.ndarray:
    rates = rng.gamma(failures + alpha, 1 / (times + x[-1]))
    b = rng.gamma(len(rates) * alpha + 1, 1 / (1 + rates.sum()))
    return np.append(rates, b)


def _truncated(x: float, log_density: Callable, scale: float, rng: np.random.Generator) -> float:
    """The step that draws again until y > 0, with the Hastings ratio that this needs."""
    while (y := rng.normal(x, scale)) <= 0:
        pass
    hastings = special.log_ndtr(x / scale) - special.log_ndtr(y / scale)
    return y if -rng.exponential() < log_density(y) - log_density(x) + hastings else x


def _positive_walk_step_as_given(
    x: float, log_density: Callable, scale: float, rng: np.random.Generator
) -> float:
    y = x + scale * rng.standard_normal()
    while y <= 0:
        y = x + scale * rng.standard_normal()
    return y if np.log(1 - rng.random()) < log_density(y) - log_density(x) else x


def _stays_in_the_support(answer: Answer, trial: Trial) -> None:
    """From near 0, about half of the proposals are negative."""
    for _ in range(100):
        answer(0.05, log_exponential_if_positive, 1.0, rng=trial.rng)


def log_exponential_if_positive(x: float) -> float:
    if np.min(x) <= 0:
        raise ValueError(f"log_density may be called only on (0, ∞), and was called at {np.min(x):.3g}")
    return -x


@define.kernel(
    "positive_walk_step",
    judge=_stays_in_the_support,
    method="a Metropolis step of your own",
    ready_made=["mc.metropolis"],
    cases=[{"log_density": log_exponential, "scale": 0.6}, {"log_density": log_gamma_3, "scale": 4.0}],
    target=_positive_law,
    steps=3,
    hints=[
        "The acceptance rule takes the proposal to be symmetric. With the loop, is a move from 0.1 to 2 "
        "proposed as often as the move back?",
        r"Drawing again divides $q(x, \cdot)$ by $\mathbb P(x + sG > 0)$, which depends on $x$. Propose only "
        r"once. Where $y \le 0$ the target is 0, so reject, and count `x` again.",
    ],
    slips={
        "the chain spends too little time near 0. There its proposal is no longer symmetric, though the "
        "test supposes that it is.": _positive_walk_step_as_given,
        "a negative proposal is reflected. That keeps the target, but it is another proposal than x + sG.": (
            lambda x, log_density, scale, rng: (
                y if log_density(y := abs(rng.normal(x, scale))) + rng.exponential() > log_density(x) else x
            )
        ),
        "the loop is kept, with its Hastings ratio. That keeps the target, but it is another proposal than "
        "x + sG.": _truncated,
    },
)
def positive_walk_step(x: float, log_density: Callable, scale: float, rng: np.random.Generator) -> float:
    y = x + scale * rng.standard_normal()
    if y <= 0:  # The target is 0 there, so this is a rejection like any other.
        return x
    return y if np.log(1 - rng.random()) < log_density(y) - log_density(x) else x


def _spin_glasses(rng: np.random.Generator) -> list[dict]:
    cases = []
    for N, i, T in (6, 4, 1.5), (9, 0, 4.0), (3, 1, 0.7):
        upper = np.triu(rng.normal(size=(N, N)), 1)
        upper[0, 1:3] = -0.8, 0.5  # Interactions of both signs.
        cases.append({"x": rng.choice([-1, 1], N), "i": i, "J": upper + upper.T, "T": T})
    return cases


def _gaps_in_probability(x: np.ndarray, i: int, J: np.ndarray, T: float) -> np.ndarray:
    return special.expit(2 * J @ x / T) - special.expit(2 * (J @ x - 2 * J[i] * x[i]) / T)


@define.function(
    "coupled_distance",
    cases=_spin_glasses,
    hints=[
        r"The terms of $H$ that contain $x_j$ add up to $-x_j b_j$, where $b = Jx$. So site $j$ is redrawn "
        r"as $+1$ with the probability $p(b_j)$ of the text.",
        "If site $i$ is chosen, the distance falls to 0. If another is, it rises to 2 when $U$ falls between "
        "the two copies' probabilities at that site, whichever of them is the larger.",
    ],
    slips={
        "the copies agree when site i itself is chosen, which takes 1/N off the mean.": (
            lambda x, i, J, T: 1 + abs(_gaps_in_probability(x, i, J, T)).mean()
        ),
        "the factor 2 is missing from p(b) = 1 / (1 + exp(−2b/T)).": (
            lambda x, i, J, T: 1 - 1 / len(x) + abs(_gaps_in_probability(x, i, J, 2 * T)).mean()
        ),
    },
)
def coupled_distance(x: np.ndarray, i: int, J: np.ndarray, T: float) -> float:
    y = x.copy()
    y[i] = -x[i]
    up_in_x, up_in_y = (1 + np.tanh(J @ x / T)) / 2, (1 + np.tanh(J @ y / T)) / 2
    disagree = abs(up_in_x - up_in_y)  # This is 0 at site i, since J[i, i] = 0.
    return 1 - 1 / len(x) + disagree.mean()


def _misplaced_past(N: int, p: float, rng: np.random.Generator, *, slip: str) -> int:
    """Coupling from the past, with its steps in the order of time and one fault."""
    steps: list[int] = []
    while True:
        new = [1 if u < p else -1 for u in rng.random(max(len(steps), 1) * (1 + (slip == "fresh")))]
        steps = new if slip == "fresh" else steps + new
        low, high = 0, N
        for step in steps:
            low, high = min(max(low + step, 0), N), min(max(high + step, 0), N)
            if low == high and slip == "early":
                return low
        if low == high:
            return low


@define.sampler(
    "walk_from_the_past",
    cases=[{"N": 2, "p": 0.45}, {"N": 4, "p": 0.35}],
    law=lambda N, p: stats.boltzmann(np.log((1 - p) / p), N + 1),
    size=4000,
    hints=[
        "The same step keeps two walks in order, so follow only the copies from 0 and from N.",
        "Keep a list of the steps, the earliest first. If the copies differ at its end, put as many new "
        "steps in front of it, and run both copies again from the beginning.",
    ],
    slips={
        "the state is returned when the copies meet. Run on to time 0.": partial(
            _misplaced_past, slip="early"
        ),
        "the steps nearest to time 0 change between attempts. Keep them, and put new ones before them.": [
            partial(_misplaced_past, slip="fresh"),
            partial(_misplaced_past, slip="after"),
        ],
    },
)
def walk_from_the_past(N: int, p: float, rng: np.random.Generator) -> int:
    steps: list[int] = []  # The earliest first.
    while True:
        earlier = [1 if u < p else -1 for u in rng.random(max(len(steps), 1))]
        steps = earlier + steps
        low, high = 0, N
        for step in steps:
            low, high = min(max(low + step, 0), N), min(max(high + step, 0), N)
        if low == high:
            return low
