"""Exercises on Markov chains."""

from functools import cache

import numpy as np
from scipy import stats

import mc_course as mc

from . import define

WEATHER = np.array([[0.7, 0.2, 0.1], [0.1, 0.3, 0.6], [0.5, 0.0, 0.5]])
LADDER = np.array([[0, 1, 0, 0], [0.2, 0, 0.8, 0], [0, 0.6, 0, 0.4], [0, 0, 1, 0]])
TO_AND_FRO = np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
LEAKING = np.array([[0.5, 0.25, 0.25], [0.0, 0.9, 0.1], [0.0, 0.3, 0.7]])


def _groups(x: np.ndarray, z: np.ndarray) -> list[np.ndarray]:
    return [x[z == value] for value in np.unique(z)]


def _swapped(x: np.ndarray, z: np.ndarray) -> tuple[float, float]:
    return variance_split(x, z)[::-1]


def _labelled(rng: np.random.Generator) -> list[dict[str, np.ndarray]]:
    labels = [rng.permutation(np.repeat(range(len(sizes)), sizes)) for sizes in ([3, 9], [4, 30, 11])]
    return [{"x": rng.normal(2 * z, 1 + z), "z": z} for z in labels]


@define.function(
    "variance_split",
    cases=_labelled,
    hints=[
        "Build the array `m` whose entry `i` is the mean of `x` over the group of `z[i]`. It is the random "
        r"variable $\mathbb E[X \mid Z]$.",
        "The two terms are the variance of `m` and the mean of `(x - m) ** 2`. They add up to `x.var()`.",
    ],
    slips={
        "the groups are given equal weights. Each counts in proportion to its size.": lambda x, z: (
            np.var([group.mean() for group in _groups(x, z)]),
            np.mean([group.var() for group in _groups(x, z)]),
        ),
        "the two terms are swapped. The variance of the conditional mean comes first.": _swapped,
    },
)
def variance_split(x: np.ndarray, z: np.ndarray) -> tuple[float, float]:
    m = np.array([x[z == value].mean() for value in z])
    return m.var(), np.mean((x - m) ** 2)


@define.function(
    "law_at_time",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[
        {"mu": np.array([0.2, 0.3, 0.5]), "P": WEATHER, "t": 3},
        {"mu": np.array([1.0, 0.0, 0.0, 0.0]), "P": LADDER, "t": 6},
        {"mu": np.array([0.0, 1.0, 0.0]), "P": WEATHER, "t": 0},
    ],
    hints=["A law is a row vector, so it goes on the left of $P$.", "Repeat `mu = mu @ P`, `t` times."],
    slips={
        "the law is on the right of P. A law is a row: μP, not Pμ.": (
            lambda mu, P, t: np.linalg.matrix_power(P, t) @ mu
        ),
        "P ** t raises each entry to the power t. Use np.linalg.matrix_power, or a loop.": (
            lambda mu, P, t: mu @ P**t
        ),
        "one step too many is taken.": lambda mu, P, t: mu @ np.linalg.matrix_power(P, t + 1),
    },
)
def law_at_time(mu: np.ndarray, P: np.ndarray, t: int) -> np.ndarray:
    return mu @ np.linalg.matrix_power(P, t)


def _row_of_start(P: np.ndarray, start: int, steps: int, rng: np.random.Generator) -> np.ndarray:
    return np.append(start, np.searchsorted(np.cumsum(P[start]), rng.random(steps)))


@define.sampler(
    "finite_chain_path",
    method="a simulator of your own",
    ready_made=["mc.MarkovChain"],
    columns=lambda j: f"the state at time {j}",
    cases=[{"P": WEATHER, "start": 1, "steps": 5}, {"P": LADDER, "start": 3, "steps": 4}],
    size=1000,
    hints=[
        "From the state `x`, the next state has the law `P[x]`: a finite law, which inversion can draw.",
        "Start from the list `[start]`. At each step append `rng.choice(len(P), p=P[path[-1]])`.",
    ],
    slips={"every step uses the row of the start. Use the row of the current state.": _row_of_start},
)
def finite_chain_path(P: np.ndarray, start: int, steps: int, rng: np.random.Generator) -> list[int]:
    cumulative, path = np.cumsum(P, axis=1)[:, :-1], [start]
    for u in rng.random(steps):
        path.append(int(np.searchsorted(cumulative[path[-1]], u, side="right")))
    return path


def _unit_vector(P: np.ndarray) -> np.ndarray:
    pi = stationary_by_solving(P)
    return pi / np.linalg.norm(pi)


@define.function(
    "stationary_by_solving",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[{"P": WEATHER}, {"P": LADDER}, {"P": LEAKING}, {"P": TO_AND_FRO}],
    atol=1e-9,
    hints=[
        r"Transposed, $\pi P = \pi$ reads $(P^\top - \mathrm{Id})\,\pi^\top = 0$. These equations add up to "
        "$0 = 0$, so one of them is redundant.",
        r"Replace the last equation by $\sum_x \pi(x) = 1$, then call `np.linalg.solve`.",
    ],
    slips={
        "this solves Pv = v, which every constant vector does. Transpose P.": (
            lambda P: np.full(len(P), 1 / len(P))
        ),
        "the vector has length 1, but a law has sum 1. Divide it by its sum.": _unit_vector,
        "a high power of P is used, but the powers need not converge. Solve πP = π.": [
            lambda P: np.linalg.matrix_power(P, 1000)[0],
            lambda P: np.linalg.matrix_power(P, 1001)[0],
        ],
    },
)
def stationary_by_solving(P: np.ndarray) -> np.ndarray:
    identity = np.eye(len(P))
    equations = P.T - identity
    equations[-1] = 1  # The last equation becomes: the sum is 1.
    return np.linalg.solve(equations, identity[-1])


@define.kernel(
    "uneven_urn_step",
    cases=[{"N": 4, "p": 0.3}, {"N": 15, "p": 0.8}],
    target=lambda N, p: stats.binom(N, p),
    steps=3,
    size=2000,
    hints=[
        "The chosen ball comes from A with probability $x/N$.",
        "Subtract 1 if the ball comes from A, and add 1 if it goes to A. Use a separate uniform for each.",
    ],
    slips={
        "the ball is taken from A with probability 1/2. That probability is x/N.": (
            lambda x, N, p, rng: x - (rng.random() < 0.5) + (rng.random() < p)
        ),
        "the ball goes to A with probability 1 − p instead of p.": (
            lambda x, N, p, rng: x - (rng.random() < x / N) + (rng.random() > p)
        ),
    },
)
def uneven_urn_step(x: int, N: int, p: float, rng: np.random.Generator) -> int:
    # At equilibrium each ball is in A with probability p, independently: the law is binomial(N, p).
    from_a, to_a = rng.random() < x / N, rng.random() < p
    return x - from_a + to_a


@define.function(
    "unequal_coupons",
    cases=[
        {"p": np.array([0.9, 0.1])},
        {"p": np.full(4, 0.25)},
        {"p": np.array([0.4, 0.25, 0.2, 0.1, 0.04, 0.01])},
    ],
    rtol=1e-4,
    hints=[
        "The number of kinds owned is no longer a Markov chain, but the set $S$ of kinds still missing is.",
        r"Let $m(S)$ be the mean time left, with $m(\emptyset) = 0$. Conditioning on the next packet gives "
        r"$m(S) \sum_{i \in S} p_i = 1 + \sum_{i \in S} p_i\, m(S \setminus \{i\})$. Use recursion.",
    ],
    slips={
        "the waits 1/p are added, but you wait for all the kinds at the same time.": lambda p: np.sum(1 / p),
        "this is the wait for the rarest kind alone. Another may still be missing then.": (
            lambda p: 1 / np.min(p)
        ),
        "this is the formula for equally likely kinds.": lambda p: np.sum(len(p) / np.arange(1, len(p) + 1)),
    },
)
def unequal_coupons(p: np.ndarray) -> float:
    @cache
    def time_left(missing: frozenset[int]) -> float:
        if not missing:
            return 0.0
        return (1 + sum(p[i] * time_left(missing - {i}) for i in missing)) / sum(p[i] for i in missing)

    return time_left(frozenset(range(len(p))))


def _surfer(links: list[list[int]], damping: float, *, stuck: bool = False) -> np.ndarray:
    """The surfer's matrix. If `stuck`, a page with no links is treated as linking to itself."""
    N = len(links)
    P = np.full((N, N), (1 - damping) / N)
    for x, pages in enumerate(links):
        pages = pages or ([x] if stuck else list(range(N)))
        P[x, pages] += damping / len(pages)
    return P


@define.function(
    "page_rank",
    cases=[
        {"links": [[1, 2], [2], [0], [0, 1, 2]], "damping": 0.85},
        {"links": [[1], [0, 2, 4], [], [2, 4], [0], []], "damping": 0.6},
        {"links": [[1], [0], [0, 3], [4], [3]], "damping": 0.95},
    ],
    rtol=1e-4,
    hints=[
        "Build the transition matrix row by row, and check that each row sums to 1.",
        "A page with $k > 0$ links gives `(1 - damping) / N` to every page, and `damping / k` more to each "
        "page that it links to. A page with no links gives `1 / N` to every page.",
    ],
    slips={
        "the surfer follows a link with probability 1 − damping instead of damping.": (
            lambda links, damping: stationary_by_solving(_surfer(links, 1 - damping))
        ),
        "the surfer lingers on a page with no links. From there, the next step is always a uniform jump.": (
            lambda links, damping: stationary_by_solving(_surfer(links, damping, stuck=True))
        ),
    },
)
def page_rank(links: list[list[int]], damping: float) -> np.ndarray:
    N = len(links)
    P = np.full((N, N), 1 / N)
    for x, pages in enumerate(links):
        if pages:
            P[x] *= 1 - damping
            P[x, pages] += damping / len(pages)
    return mc.MarkovChain(P).stationary()


def _yesterday_given_today_as_given(P: np.ndarray) -> np.ndarray:
    back = P.T
    return back / back.sum(axis=1, keepdims=True)


@define.function(
    "yesterday_given_today",
    cases=[{"P": P} for P in (WEATHER, LADDER, np.array([[0.9, 0.1], [0.4, 0.6]]))],
    atol=1e-9,
    hints=[
        "Rain today may be likelier after a storm than after a grey day, and yet seldom follow a storm. Why?",
        r"By Bayes' formula, $\mathbb P(X_0 = y \mid X_1 = x) = \pi(y) P(y, x) / \pi(x)$. The code takes all "
        "of yesterday's states to be equally likely. Reverse the flows, not the arrows.",
    ],
    slips={
        "each row sums to 1, but every kind of yesterday starts with the same weight, however rare it is.": (
            _yesterday_given_today_as_given
        ),
        "this is the matrix from today to tomorrow. The two agree only for a reversible chain.": lambda P: P,
    },
)
def yesterday_given_today(P: np.ndarray) -> np.ndarray:
    flow = mc.MarkovChain(P).stationary()[:, None] * P  # flow[y, x] is the law of (yesterday, today).
    return flow.T / flow.T.sum(axis=1, keepdims=True)
