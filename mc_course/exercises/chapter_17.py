"""Exercises on multilevel splitting."""

from functools import partial
from itertools import combinations

import numpy as np
from scipy import stats

from ..checker.answer import Answer
from ..checker.trial import Trial
from . import define


@define.function(
    "equal_levels",
    cases=[{"a": 5.0, "m": 4, "shape": 2.0}, {"a": 400.0, "m": 10, "shape": 0.5}],
    hints=[
        r"Level $k$ must be reached with probability $p^{k/m}$, where $p = \mathbb P(X \ge a)$.",
        r"Take logarithms: $\ell_k^\kappa = (k/m)\, a^\kappa$.",
    ],
    slips={
        "the levels are equally spaced. It is their log-probabilities that must be.": (
            lambda a, m, shape: a * np.arange(1, m + 1) / m
        ),
        "k/m is raised to the power κ. Solving for the level gives the power 1/κ.": (
            lambda a, m, shape: a * (np.arange(1, m + 1) / m) ** shape
        ),
    },
)
def equal_levels(a: float, m: int, shape: float) -> np.ndarray:
    return a * (np.arange(1, m + 1) / m) ** (1 / shape)


def _slipped_move(x: np.ndarray, level: float, rng: np.random.Generator, *, slip: str) -> np.ndarray:
    y = x + rng.uniform(-1, 1, len(x))
    accept = (rng.random(len(x)) < np.exp(x - y)) | (slip == "no ratio")
    if slip == "clipped":
        return np.where(accept, np.maximum(y, level), x)
    return np.where(accept & ((y >= level) | (slip == "no level")), y, x)


def _judge_own_noise(answer: Answer, trial: Trial) -> None:
    """Copies of one particle must part ways, each by its own proposal and its own test."""
    y = answer.numbers([answer(np.full(4, 5.0), 2.0, rng=trial.rng) for _ in range(1500)], (1500, 4))
    for i, j in combinations(range(4), 2):
        trial.independent(y[:, i], y[:, j], "the move of one particle", "that of another")
        trial.independent(y[:, i] == 5, y[:, j] == 5, "the refusal of one particle's move", "of another's")


@define.kernel(
    "move_above_level",
    cases=[{"level": 2.0}, {"level": 20.0}],
    target=lambda level: stats.expon(level),
    vectorised=True,
    judge=_judge_own_noise,
    hints=[
        r"The proposal is symmetric, so Metropolis accepts $y$ with probability $\min(1, e^{x - y})$.",
        "Combine the two tests, `(rng.random(len(x)) < np.exp(x - y)) & (y >= level)`, and use `np.where`.",
    ],
    slips={
        "every proposal above the level is accepted. The Metropolis test is missing.": (
            partial(_slipped_move, slip="no ratio")
        ),
        "a proposal below the level is put on the level. The particle must stay where it was.": (
            partial(_slipped_move, slip="clipped")
        ),
        "proposals below the level are not refused.": partial(_slipped_move, slip="no level"),
    },
)
def move_above_level(x: np.ndarray, level: float, rng: np.random.Generator) -> np.ndarray:
    y = x + rng.uniform(-1, 1, len(x))
    accept = (rng.random(len(x)) < np.exp(x - y)) & (y >= level)
    return np.where(accept, y, x)


def _judge_replacements(answer: Answer, trial: Trial) -> None:
    N, a = 5, 1.2
    trial.case = {"N": N, "a": a}
    estimates = answer.numbers([answer(N, a, rng=trial.rng) for _ in range(500)], (500,))
    counts = np.log(np.maximum(estimates, 1e-300)) / np.log(1 - 1 / N)
    trial.require(
        np.allclose(counts, counts.round(), atol=1e-4),
        "one particle dies at each level, so the estimate must be a whole power of 1 − 1/N.",
    )
    trial.follows(counts.round(), stats.poisson(N * a), "the number of replacements")


@define.estimator(
    "last_particle",
    cases=[{"N": 3, "a": 1.5}, {"N": 6, "a": 2.0}],
    exact=lambda a: np.exp(-a),
    runs=1500,
    judge=_judge_replacements,
    method="the last particle algorithm",
    ready_made=["poisson"],
    hints=[
        r"An exponential variable has no memory: given that it exceeds $\ell$, it is $\ell$ plus a new one.",
        "While `x.min() < a`, add a new exponential draw to the lowest particle, and count one replacement.",
    ],
    slips={
        "one replacement too many is counted. Stop as soon as the lowest particle has reached a.": (
            lambda N, a, rng: (1 - 1 / N) ** (rng.poisson(N * a) + 1)
        ),
        "exp(−J/N) is only close to (1 − 1/N)^J, and it is biased.": (
            lambda N, a, rng: np.exp(-rng.poisson(N * a) / N)
        ),
    },
)
def last_particle(N: int, a: float, rng: np.random.Generator) -> float:
    x, replaced = rng.exponential(size=N), 0
    while x[lowest := x.argmin()] < a:
        x[lowest] += rng.exponential()
        replaced += 1
    return (1 - 1 / N) ** replaced


def _scores(rng: np.random.Generator) -> list[dict[str, object]]:
    tied = [1.0, 1.0, 2.0, 2.0, 2.0, 2.0, 3.0, 5.0, 5.0, 8.0]
    return [
        {"scores": rng.permutation(tied), "j": 3},
        {"scores": rng.normal(size=20), "j": 5},
        {"scores": np.full(4, 7.0), "j": 1},
    ]


@define.function(
    "adaptive_level",
    cases=_scores,
    hints=[
        "The `j`-th lowest score is `np.sort(scores)[j - 1]`.",
        "Only the scores strictly above the level survive. Count them: do not assume that there are N − j.",
    ],
    slips={
        "the factor is 1 − j/N even when scores are tied. Count the survivors.": (
            lambda scores, j: (np.sort(scores)[j - 1], 1 - j / len(scores))
        ),
        "particles on the level survive. They must be strictly above it.": (
            lambda scores, j: (np.sort(scores)[j - 1], np.mean(scores >= np.sort(scores)[j - 1]))
        ),
        "the level is one place too high. The j-th lowest score has the index j − 1.": (
            lambda scores, j: (np.sort(scores)[j], np.mean(scores > np.sort(scores)[j]))
        ),
    },
)
def adaptive_level(scores: np.ndarray, j: int) -> tuple[float, float]:
    level = np.sort(scores)[j - 1]
    return level, np.mean(scores > level)


def _interval(runs: np.ndarray, quantile: float) -> tuple[float, float]:
    half = quantile * runs.std(ddof=1) / np.sqrt(len(runs))
    return runs.mean() - half, runs.mean() + half


def _runs(rng: np.random.Generator) -> list[dict[str, object]]:
    return [
        {"runs": np.append(1e-3 * rng.lognormal(0, 0.3, size - dead), np.zeros(dead)), "level": level}
        for size, dead, level in ((5, 0, 0.95), (12, 2, 0.9))
    ]


@define.function(
    "interval_from_runs",
    cases=_runs,
    hints=[
        "The runs are independent and each is unbiased, those that gave 0 included.",
        "The half-width is `stats.t.ppf((1 + level) / 2, R - 1) * runs.std(ddof=1) / np.sqrt(R)`.",
    ],
    slips={
        "the runs that died out are dropped. Their zeros belong in the mean.": (
            lambda runs, level: _interval(runs[runs > 0], stats.t.ppf((1 + level) / 2, np.sum(runs > 0) - 1))
        ),
        "the quantile is the normal one. With few runs, use Student's with R − 1 degrees of freedom.": (
            lambda runs, level: _interval(runs, stats.norm.ppf((1 + level) / 2))
        ),
        "the variance is divided by R. Use ddof=1.": (
            lambda runs, level: _interval(
                runs, stats.t.ppf((1 + level) / 2, len(runs) - 1) * np.sqrt(1 - 1 / len(runs))
            )
        ),
    },
)
def interval_from_runs(runs: np.ndarray, level: float) -> tuple[float, float]:
    R = len(runs)
    half = stats.t.ppf((1 + level) / 2, R - 1) * runs.std(ddof=1) / np.sqrt(R)
    return runs.mean() - half, runs.mean() + half


def _reaches(levels: list[int]) -> float:
    """The first-step equations q(x) = q(x + 3)/10 + 9 q(x - 1)/10, for x = 1, ..., top - 1."""
    size = levels[-1] - 1
    P = np.eye(size, k=3) / 10 + np.eye(size, k=-1) * 9 / 10
    return float(np.linalg.solve(np.eye(size) - P, (np.arange(size) + 3 >= size) / 10)[0])


def _restarted_on_levels(N: int, levels: list[int], rng: np.random.Generator) -> float:
    p = 1.0
    for start, level in zip([1, *levels], levels, strict=False):
        x = np.full(N, start)
        while (running := (x > 0) & (x < level)).any():
            x += running * np.where(rng.random(N) < 0.1, 3, -1)
        p *= np.sum(x >= level) / N
    return p


@define.estimator(
    "jumping_walk",
    cases=[
        {"N": 100, "levels": [3, 6, 9, 12]},
        {"N": 401, "levels": [2, 4, 7]},
        {"N": 12, "levels": [2, 5]},  # Some runs die out.
    ],
    exact=_reaches,
    spread=1.5,
    runs=100,
    method="splitting, written by you",
    ready_made=["mc.path_splitting"],
    hints=[
        "For each level, run every particle until it is at 0 or has reached the level. Multiply the estimate "
        "by the fraction that got there. If none did, return 0.",
        "A jump may overshoot the level. The next stage starts from copies of the survivors' own positions, "
        "`rng.choice(x[x >= level], N)`, and not from the level.",
    ],
    slips={
        "each stage starts on the level. The survivors overshoot it, and must go on from where they are.": (
            _restarted_on_levels
        ),
    },
)
def jumping_walk(N: int, levels: list[int], rng: np.random.Generator) -> float:
    x, p = np.ones(N, dtype=int), 1.0
    for level in levels:
        while (running := (x > 0) & (x < level)).any():
            x += running * np.where(rng.random(N) < 0.1, 3, -1)
        p *= np.sum(x >= level) / N
        if p == 0:
            break
        x = rng.choice(x[x >= level], N)
    return p


def _subset_tail(values: np.ndarray, k: int, levels: list[int]) -> float:
    """ways[j, s] counts the choices of j values, among those seen so far, that add up to s."""
    ways = np.zeros((k + 1, values.sum() + 1))
    ways[0, 0] = 1
    for value in values:
        ways[1:, value:] += ways[:-1, :-value].copy()
    return float(ways[k, levels[-1] :].sum() / ways[k].sum())


RESULTS = [3, 7, 1, 5, 9, 2, 4, 6, 2, 8, 5, 1, 3, 10, 4, 6, 2, 7, 3, 12]


@define.estimator(
    "permutation_tail",
    cases=[
        {"N": 100, "values": np.array(RESULTS), "k": 8, "levels": [46, 53, 58, 62]},
        {"N": 301, "values": np.array(RESULTS[:14]), "k": 4, "levels": [23, 29, 33]},
        {"N": 6, "values": np.array(RESULTS[:7]), "k": 3, "levels": [17, 20]},  # Some runs die out.
    ],
    exact=_subset_tail,
    spread=2,  # The move is the student's choice.
    runs=80,
    method="splitting, written by you",
    ready_made=["mc.splitting"],
    hints=[
        "Keep a particle as a shuffled copy of `values`, whose first `k` entries are the treated patients. "
        "`rng.permuted(np.tile(values, (N, 1)), axis=1)` makes `N` of them.",
        "Swap one treated patient with one untreated, both chosen uniformly. The same swap undoes the move, "
        "and is just as likely, so the move is reversible for the uniform law.",
        "Refuse a swap that takes the sum below the current level, and leave that particle as it was.",
    ],
)
def permutation_tail(
    N: int, values: np.ndarray, k: int, levels: list[int], rng: np.random.Generator
) -> float:
    x, p = rng.permuted(np.tile(values, (N, 1)), axis=1), 1.0  # The first k of each row are treated.
    for level in levels:
        alive = x[:, :k].sum(axis=1) >= level
        p *= alive.mean()
        if p == 0:
            break
        x[~alive] = rng.choice(x[alive], N - alive.sum())
        rows = np.arange(N)
        for i, j in zip(rng.integers(k, size=(10, N)), rng.integers(k, len(values), (10, N)), strict=True):
            leaving, joining = x[rows, i], x[rows, j]
            change = (joining - leaving) * (x[:, :k].sum(axis=1) + joining - leaving >= level)
            x[rows, i], x[rows, j] = leaving + change, joining - change
    return p


def _reflection(levels: list[int], days: int) -> float:
    """P(max S >= L) = P(S >= L) + P(S > L), where S is twice the number of rises less the days."""
    rises = np.arange(days + 1)
    end = 2 * rises - days
    return float(stats.binom.pmf(rises, days, 0.5) @ (1.0 * (end >= levels[-1]) + (end > levels[-1])))


def _unrelated_clocks(N: int, levels: list[int], days: int, rng: np.random.Generator) -> float:
    x, t, p = np.zeros(N), np.zeros(N), 1.0
    for level in levels:
        while (running := (x < level) & (t < days)).any():
            x, t = x + running * np.where(rng.random(N) < 0.5, 1, -1), t + running
        p, x = p * np.mean(x >= level), np.full(N, level)
    return p


def _flood_in_season_as_given(N: int, levels: list[int], days: int, rng: np.random.Generator) -> float:
    x, p = np.zeros(N), 1.0
    for level in levels:
        t = np.zeros(N)
        while (running := (x < level) & (t < days)).any():
            x += running * np.where(rng.random(N) < 0.5, 1, -1)
            t += running
        survivors = np.flatnonzero(x >= level)
        p *= len(survivors) / N
        if p == 0:
            break
        x = x[rng.choice(survivors, N)]
    return p


@define.estimator(
    "flood_in_season",
    cases=[
        {"N": 300, "levels": [3, 6, 9, 12], "days": 16},
        {"N": 1201, "levels": [2, 4, 6, 8], "days": 11},
        {"N": 5, "levels": [2, 3], "days": 5},  # Some runs die out.
    ],
    exact=_reflection,
    spread=1.5,
    runs=150,
    method="splitting, written by you",
    ready_made=["mc.path_splitting"],
    hints=[
        "A copy must go on exactly as its parent could have. What do you need to know about a river, "
        "besides its height, to say whether it can still flood?",
        "The state is the pair (height, day). Start the clocks once, and copy them with the heights.",
    ],
    slips={
        "each stage has a whole season to itself, so a river may take far longer than the season to "
        "flood.": _flood_in_season_as_given,
        "a copy takes its parent's height, but not its parent's clock.": _unrelated_clocks,
    },
)
def flood_in_season(N: int, levels: list[int], days: int, rng: np.random.Generator) -> float:
    x, t, p = np.zeros(N), np.zeros(N), 1.0
    for level in levels:
        while (running := (x < level) & (t < days)).any():
            x += running * np.where(rng.random(N) < 0.5, 1, -1)
            t += running
        survivors = np.flatnonzero(x >= level)
        p *= len(survivors) / N
        if p == 0:
            break
        parents = rng.choice(survivors, N)
        x, t = x[parents], t[parents]  # The day is part of the state.
    return p
