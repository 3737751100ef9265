"""Exercises on ergodicity and mixing."""

from functools import partial
from itertools import permutations

import numpy as np

import mc_course as mc

from . import define

WEATHER = np.array([[0.7, 0.2, 0.1], [0.1, 0.3, 0.6], [0.5, 0.0, 0.5]])
LADDER = np.array([[0, 1, 0, 0], [0.2, 0, 0.8, 0], [0, 0.6, 0, 0.4], [0, 0, 1, 0]])
LEAKING = np.array([[0.5, 0.25, 0.25], [0.0, 0.9, 0.1], [0.0, 0.3, 0.7]])
RESTLESS = np.array([[0.1, 0.9, 0.0], [0.4, 0.0, 0.6], [0.0, 0.9, 0.1]])
SLUGGISH = np.array([[0.8, 0.2, 0.0], [0.1, 0.6, 0.3], [0.0, 0.1, 0.9]])
HALVES = np.array([[0.5, 0.5], [0.25, 0.75]])  # Id - P is singular even in floating point.
STICKY = np.array([[0.99999, 0.00001], [0.00003, 0.99997]])  # Too slow for a series cut short.
ROTATING = np.array([[0.1, 0.9, 0.0], [0.0, 0.2, 0.8], [0.7, 0.0, 0.3]])


def _stationary(P: np.ndarray) -> np.ndarray:
    return np.linalg.solve((np.eye(len(P)) - P + 1).T, np.ones(len(P)))


@define.function(
    "all_communicate",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[
        {"P": P}
        for P in (WEATHER, LEAKING, LEAKING[::-1, ::-1], LADDER, np.eye(2), np.roll(np.eye(7), 1, axis=1))
    ],
    hints=[
        "If $y$ can be reached from $x$, it can be reached in fewer steps than there are states.",
        r"With $N$ states, $(\mathrm{Id} + P)^{N-1}$ is a sum of positive multiples of "
        r"$P^0, \dots, P^{N-1}$. Are all its entries positive?",
    ],
    slips={
        "only direct moves are counted. A path may take several steps.": lambda P: bool((P > 0).all()),
        "one power of P is asked to be positive. The number of steps may depend on x and y.": (
            lambda P: bool((np.linalg.matrix_power(P, 100) > 0).all())
        ),
        "only paths from state 0 are tried. Every state must reach every other.": (
            lambda P: bool((np.linalg.matrix_power(np.eye(len(P)) + P, len(P))[0] > 0).all())
        ),
    },
)
def all_communicate(P: np.ndarray) -> bool:
    return bool((np.linalg.matrix_power(np.eye(len(P)) + P, len(P) - 1) > 0).all())


def _from_time_one(P: np.ndarray, target: int) -> np.ndarray:
    return 1 + P @ mean_hitting_times(P, target)


def _by_columns(P: np.ndarray, target: int) -> np.ndarray:
    return mean_hitting_times(P.T, target)


@define.function(
    "mean_hitting_times",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[{"P": WEATHER, "target": 1}, {"P": LADDER, "target": 0}, {"P": SLUGGISH, "target": 2}],
    atol=1e-9,
    hints=[
        r"By first-step analysis, $h(x) = 1 + \sum_y P(x, y)\, h(y)$ for every $x$ but the target.",
        r"Delete the target's row and column from $P$ to get $Q$, and solve $(\mathrm{Id} - Q)\, h = 1$. "
        "Then put the 0 back in its place.",
    ],
    slips={
        "the target's entry is its return time. Count from time 0, so that it is 0.": _from_time_one,
        "P is transposed. The first step from x uses row x.": _by_columns,
    },
)
def mean_hitting_times(P: np.ndarray, target: int) -> np.ndarray:
    others = np.arange(len(P)) != target
    Q, h = P[others][:, others], np.zeros(len(P))
    h[others] = np.linalg.solve(np.eye(len(Q)) - Q, np.ones(len(Q)))
    return h


def _plain_variance(P: np.ndarray, pi: np.ndarray, f: np.ndarray) -> float:
    return pi @ (f - pi @ f) ** 2


def _one_sided(P: np.ndarray, pi: np.ndarray, f: np.ndarray) -> float:
    return (variance_by_poisson(P, pi, f) + _plain_variance(P, pi, f)) / 2


@define.function(
    "variance_by_poisson",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[
        {"P": P, "pi": _stationary(P), "f": np.array(f)}
        for P, f in (
            (WEATHER, [1.0, 0, 4]),
            (SLUGGISH, [0.0, 0, 1]),
            (LADDER, [0.0, 1, 4, 9]),
            (HALVES, [2.0, -1]),
            (STICKY, [1.0, 3]),
        )
    ],
    hints=[
        r"$\mathrm{Id} - P$ is singular, because $g$ is defined only up to a constant. Add the condition "
        r"$\pi g = 0$, or let `np.linalg.lstsq` choose one solution.",
        "`np.eye(len(P)) - P + pi` adds $\\pi$ to every row, and is invertible. Solve it against "
        "`f - pi @ f`, then return `pi @ g**2 - pi @ (P @ g)**2`.",
    ],
    slips={
        "this is the variance of f under π, which ignores the correlations.": _plain_variance,
        "the covariances are counted once. Each lag counts twice.": _one_sided,
        "the variance at lag 0 is counted twice.": lambda P, pi, f: 2 * _one_sided(P, pi, f),
    },
)
def variance_by_poisson(P: np.ndarray, pi: np.ndarray, f: np.ndarray) -> float:
    # Adding pi to every row makes the matrix invertible, and picks the solution with pi g = 0.
    g = np.linalg.solve(np.eye(len(P)) - P + pi, f - pi @ f)
    return pi @ g**2 - pi @ (P @ g) ** 2


def _gaps(P: np.ndarray, pi: np.ndarray, t: int) -> np.ndarray:
    return np.abs(np.linalg.matrix_power(P, t) - pi)


@define.function(
    "worst_distance",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[
        {"P": P, "pi": _stationary(P), "t": t}
        for P, t in ((WEATHER, 1), (SLUGGISH, 4), (LADDER, 3), (WEATHER, 0))
    ],
    hints=[
        "Row $x$ of $P^t$ is the law of $X_t$ when $X_0 = x$.",
        "Subtract `pi` from every row, sum the absolute values along each row, halve, and take the largest.",
    ],
    slips={
        "the factor 1/2 is missing.": lambda P, pi, t: _gaps(P, pi, t).sum(axis=1).max(),
        "only the start 0 is tried. Take the largest distance over all starts.": (
            lambda P, pi, t: _gaps(P, pi, t)[0].sum() / 2
        ),
        "this is the largest gap at a single state. An event may hold several states.": (
            lambda P, pi, t: _gaps(P, pi, t).max()
        ),
    },
)
def worst_distance(P: np.ndarray, pi: np.ndarray, t: int) -> float:
    return np.abs(np.linalg.matrix_power(P, t) - pi).sum(axis=1).max() / 2


def _one_uniform(n: int, mu: np.ndarray, nu: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    u = rng.random(n)
    return np.column_stack([np.searchsorted(np.cumsum(law)[:-1], u) for law in (mu, nu)])


@define.sampler(
    "maximal_coupling",
    columns=["X", "Y"],
    # One law exceeds the other at a single state, so the maximal coupling is unique and every correct
    # answer has the solution's joint law.
    cases=[
        {"mu": np.array([0.6, 0.2, 0.1, 0.1]), "nu": np.array([0.1, 0.3, 0.4, 0.2])},
        {"mu": np.array([0.3, 0.4, 0.3]), "nu": np.array([0.2, 0.1, 0.7])},
    ],
    statistics=[define.Statistic("the indicator of X = Y", lambda pairs: 1.0 * (pairs[:, 0] == pairs[:, 1]))],
    size=10_000,
    hints=[
        r"The laws share the mass $\min(\mu, \nu)$, whose total is $1 - \|\mu - \nu\|_{\mathrm{TV}}$. With "
        "that probability, draw one state from the shared mass and give it to both.",
        r"Otherwise draw $X$ from what is left of $\mu$, and $Y$ from what is left of $\nu$. Divide each of "
        "the three parts by its sum to make it a law.",
    ],
    slips={
        "X and Y are independent. That is a coupling, but they agree too seldom.": (
            lambda n, mu, nu, rng: np.column_stack([rng.choice(len(mu), n, p=law) for law in (mu, nu)])
        ),
        "one uniform is inverted for both. That keeps X and Y close, but not equal as often as possible.": (
            _one_uniform
        ),
    },
)
def maximal_coupling(n: int, mu: np.ndarray, nu: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shared = np.minimum(mu, nu)
    both, x, y = (rng.choice(len(mu), n, p=part / part.sum()) for part in (shared, mu - shared, nu - shared))
    agree = rng.random(n) < shared.sum()
    return np.column_stack([np.where(agree, both, x), np.where(agree, both, y)])


@define.function(
    "relaxation_time",
    method="NumPy alone",
    ready_made=["mc.MarkovChain"],
    cases=[{"P": P} for P in (SLUGGISH, RESTLESS, ROTATING)],
    hints=[
        "`np.linalg.eigvals(P)` gives the eigenvalues in any order. Some may be negative or complex.",
        r"Sort their moduli. The largest is 1, and the one before it is $\lambda_\star$.",
    ],
    slips={
        "the eigenvalues are ranked by their real parts. Rank them by modulus.": (
            lambda P: 1 / (1 - np.sort(np.linalg.eigvals(P).real)[-2])
        ),
        "this is the gap. The relaxation time is its inverse.": lambda P: (
            1 - np.sort(np.abs(np.linalg.eigvals(P)))[-2]
        ),
    },
)
def relaxation_time(P: np.ndarray) -> float:
    return 1 / (1 - np.sort(np.abs(np.linalg.eigvals(P)))[-2])


def _shuffles(cards: int, epsilon: float, *, first: int) -> int:
    """The mixing time when the top card goes back at a depth of `first` or more."""
    orders = list(permutations(range(cards)))
    P = np.zeros((len(orders), len(orders)))
    for x, (top, *rest) in enumerate(orders):
        P[x, [orders.index((*rest[:k], top, *rest[k:])) for k in range(first, cards)]] = 1 / (cards - first)
    return mc.MarkovChain(P).mixing_time(epsilon, start=0)


@define.function(
    "shuffles_needed",
    cases=[{"cards": c, "epsilon": e} for c, e in ((3, 0.6), (3, 0.02), (4, 0.15), (5, 0.7), (5, 0.01))],
    hints=[
        "A state is an order of the whole deck, so five cards have 120 states. From each, `cards` orders can "
        "follow, with equal probabilities.",
        "With `top, *rest = order`, they are `(*rest[:k], top, *rest[k:])` for `k` in `range(cards)`. Start "
        "from a point mass, and apply the matrix until the distance to the uniform law is small enough.",
    ],
    slips={
        "the card never goes back on top. That is one of the possible places.": partial(_shuffles, first=1),
        "the distance is doubled. Total variation is half the sum of the absolute differences.": (
            lambda cards, epsilon: _shuffles(cards, epsilon / 2, first=0)
        ),
    },
)
def shuffles_needed(cards: int, epsilon: float) -> int:
    number = {order: x for x, order in enumerate(permutations(range(cards)))}
    P = np.zeros((len(number), len(number)))
    for (top, *rest), x in number.items():
        for k in range(cards):
            P[x, number[(*rest[:k], top, *rest[k:])]] = 1 / cards
    law, shuffles = np.eye(len(P))[0], 0
    while np.abs(law - 1 / len(P)).sum() / 2 > epsilon:
        law, shuffles = law @ P, shuffles + 1
    return shuffles


def _queues(rng: np.random.Generator) -> list[dict[str, np.ndarray]]:
    """The excursions of two queues that grow by one with probability p, and otherwise shrink."""
    cases = []
    for p, steps in (0.3, 200), (0.4, 2000):
        walk = np.append(0, np.where(rng.random(steps) < p, 1, -1)).cumsum()
        # Two short excursions come first, so that even an unlucky run has two different ones.
        size = np.append([0, 0, 1], walk - np.minimum.accumulate(walk))
        empty = np.flatnonzero(size == 0)
        cases.append({"sums": np.add.reduceat(size, empty)[:-1], "lengths": np.diff(empty)})
    return cases


def _mean_by_excursions_as_given(sums: np.ndarray, lengths: np.ndarray) -> tuple[float, float]:
    averages = sums / lengths
    value = averages.mean()
    residuals = sums - value * lengths
    return value, residuals.std(ddof=1) / (lengths.mean() * np.sqrt(len(lengths)))


def _with_divisor_n(sums: np.ndarray, lengths: np.ndarray) -> tuple[float, float]:
    value = sums.sum() / lengths.sum()
    return value, np.std(sums - value * lengths) / (lengths.mean() * np.sqrt(len(lengths)))


@define.function(
    "mean_by_excursions",
    cases=_queues,
    also=[_with_divisor_n],
    hints=[
        "In an average over time, every step counts once. How much does a step count here, if it belongs to "
        "a long excursion? And when is the queue large?",
        r"The proof of the ergodic theorem gives $\pi f = \mathbb E[S] / \mathbb E[L]$, which is not "
        r"$\mathbb E[S / L]$. Divide the total of the sums by the total of the lengths.",
    ],
    slips={
        "every excursion counts the same, though the long ones take up more of the time, and hold the "
        "larger queues.": _mean_by_excursions_as_given,
    },
)
def mean_by_excursions(sums: np.ndarray, lengths: np.ndarray) -> tuple[float, float]:
    value = sums.sum() / lengths.sum()  # A long excursion weighs more than a short one.
    residuals = sums - value * lengths
    return value, residuals.std(ddof=1) / (lengths.mean() * np.sqrt(len(lengths)))
