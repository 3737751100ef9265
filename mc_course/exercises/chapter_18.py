"""Exercises on quasi-Monte Carlo."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

import mc_course as mc

from ..checker.answer import Answer
from ..checker.trial import Trial
from . import define


def _point(i: int, bases: Sequence[int]) -> list[float]:
    """The solution, for the slips that are declared before it."""
    return halton_point(i, bases)


@define.function(
    "halton_point",
    cases=[
        {"i": 5, "bases": [2, 3]},
        {"i": 0, "bases": [2, 3]},
        {"i": 7, "bases": [7]},
        {"i": 1234, "bases": [2, 3, 5, 7, 11]},
    ],
    method="mirroring the digits",
    ready_made=["scipy.stats.qmc.Halton", "mc.quasi_points"],
    hints=[
        "`i, digit = divmod(i, b)` takes off the last digit of `i` in base `b`.",
        "The last digit is worth $1/b$, the one before it $1/b^2$, and so on. Start again from the original "
        "`i` for each base.",
    ],
    slips={
        "this is the next point. The sequence starts at i = 0, with the origin.": (
            lambda i, bases: _point(i + 1, bases)
        ),
        "the last digit is worth 1/b, not 1.": lambda i, bases: np.multiply(_point(i, bases), bases),
        "the first base uses up i, and leaves 0 for the others. Work on a copy.": (
            lambda i, bases: _point(i, bases[:1]) + [0.0] * (len(bases) - 1)
        ),
    },
)
def halton_point(i: int, bases: Sequence[int]) -> list[float]:
    point = []
    for b in bases:
        rest, x, worth = i, 0.0, 1 / b
        while rest:
            rest, digit = divmod(rest, b)
            x, worth = x + digit * worth, worth / b
        point.append(x)
    return point


def _judge_hypercube(answer: Answer, trial: Trial) -> None:
    runs = np.arange(500)
    for n, d in (8, 3), (3, 2):
        u = np.array([answer.numbers(answer(n, d, rng=trial.rng), (n, d)) for _ in runs])
        slices, offsets = np.divmod(n * u, 1)
        trial.require(
            bool((np.sort(slices, axis=1) == np.arange(n)[:, None]).all()),
            f"with n = {n}, each column must have exactly one value in each slice [k/{n}, (k + 1)/{n}).",
        )
        trial.require(
            bool(np.ptp(slices, axis=2).any()),
            "your points all lie along the diagonal. Each column needs its own random permutation.",
        )
        row = trial.rng.integers(n, size=len(runs))  # The order of the points is free.
        point, inside, neighbour = u[runs, row], offsets[runs, row], offsets[runs, row - 1]
        trial.follows(inside[:, 0], stats.uniform(), "the positions inside the slices")
        trial.independent(
            inside[:, 0], inside[:, 1], "a point's position in its first slice", "in its second"
        )
        trial.independent(inside[:, 0], neighbour[:, 0], "one point's position in its slice", "another's")
        for j in range(d):
            trial.independent(point[:, j - 1], point[:, j], "one coordinate of a point", "the next")


@define.custom(
    "latin_hypercube",
    judge=_judge_hypercube,
    method="your own Latin hypercube",
    ready_made=["scipy.stats.qmc.LatinHypercube", "mc.quasi_points"],
    hints=[
        "`rng.permutation(n)` says which slice each point takes along one axis.",
        "A column is `(rng.permutation(n) + rng.random(n)) / n`. Draw each column afresh.",
    ],
)
def latin_hypercube(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    return np.column_stack([(rng.permutation(n) + rng.random(n)) / n for _ in range(d)])


def _gap(x: np.ndarray, *, sides: Sequence[int]) -> float:
    return max(np.abs(x - (np.arange(len(x)) + side) / len(x)).max() for side in sides)


@define.function(
    "discrepancy_on_line",
    cases=lambda rng: [
        {"x": x} for x in (np.array([0.9, 0.5, 0.6]), np.array([0.2, 0.0, 0.3, 0.1]), rng.random(50))
    ],
    method="your own comparison of 2n numbers",
    ready_made=["mc.star_discrepancy"],
    hints=[
        "Sort the points. Between two of them the share of points is constant while the length grows, so the "
        "gap is largest just before or just after a point.",
        r"At the $i$-th smallest point, the share jumps from $(i - 1)/n$ to $i/n$. Compare it with both.",
    ],
    slips={
        "only one side of each jump is examined. Look just before each point, and just after.": [
            lambda x: _gap(np.sort(x), sides=[0]),
            lambda x: _gap(np.sort(x), sides=[1]),
        ],
        "the points are not sorted.": partial(_gap, sides=[0, 1]),
    },
)
def discrepancy_on_line(x: np.ndarray) -> float:
    x, shares = np.sort(x), np.arange(len(x) + 1) / len(x)
    return max((x - shares[:-1]).max(), (shares[1:] - x).max())


def exp_of_sum(u: np.ndarray) -> np.ndarray:
    return np.exp(u.sum(axis=1))


def product(u: np.ndarray) -> np.ndarray:
    return u.prod(axis=1)


def _shifted(
    f: Callable[..., Any], points: np.ndarray, r: int, rng: np.random.Generator, *, slip: str
) -> tuple[float, float]:
    n, d = points.shape
    u = points + rng.random((r, n if slip == "each" else 1, d))
    values = f((u if slip == "outside" else u % 1).reshape(-1, d))
    independent = values if slip == "pooled" else values.reshape(r, n).mean(axis=1)
    return values.mean(), independent.std(ddof=1) / np.sqrt(len(independent))


def _judge_shifts(answer: Answer, trial: Trial) -> None:
    """If the only point is the origin, f is evaluated at the shifts themselves."""
    seen = []

    def spy(u: np.ndarray) -> np.ndarray:
        seen.append(np.reshape(u, (-1, 2)).copy())
        return np.sum(u, axis=-1)

    answer(spy, np.zeros((1, 2)), 300, rng=trial.rng)
    values = np.concatenate([np.empty((0, 2)), *seen])
    trial.require(
        len(np.unique(values)) > 590, "each shift needs a new uniform number for each of its coordinates."
    )


@define.estimator(
    "randomly_shifted",
    cases=[
        {"f": exp_of_sum, "points": np.outer(np.arange(55), [1, 34]) % 55 / 55, "r": 20},
        {"f": product, "points": np.outer(np.arange(35), [1, 11, 16]) % 35 / 35, "r": 31},
    ],
    exact=lambda f: 1 / 8 if f is product else np.expm1(1) ** 2,
    budget={"f": lambda points, r: r * len(points)},
    returns="value, std_error",
    coverage=(0.91, 0.955),  # The normal quantile is a little small for 20 values.
    runs=300,
    judge=_judge_shifts,
    hints=[
        "One shift is `rng.random(d)`, and `(points + shift) % 1` moves all the points by it.",
        "Each shift gives one mean. Treat those `r` means as your sample, and forget the values behind them.",
    ],
    slips={
        "the shifted points leave the cube. Wrap them round with `% 1`.": partial(_shifted, slip="outside"),
        "each point has its own shift, which makes the points independent. Move them all together.": (
            partial(_shifted, slip="each")
        ),
        "the error bar treats all the values as independent. Only the r means are.": (
            partial(_shifted, slip="pooled")
        ),
    },
)
def randomly_shifted(
    f: Callable[..., Any], points: np.ndarray, r: int, rng: np.random.Generator
) -> tuple[float, float]:
    shifts = rng.random((r, points.shape[1]))
    means = np.array([f((points + shift) % 1).mean() for shift in shifts])
    return means.mean(), means.std(ddof=1) / np.sqrt(r)


def _reversed(times: np.ndarray) -> np.ndarray:
    return principal_factor(times)[:, ::-1]


def _unrooted(times: np.ndarray) -> np.ndarray:
    factor = principal_factor(times)
    return factor * np.linalg.norm(factor, axis=0)


def _unsigned(times: np.ndarray) -> np.ndarray:
    variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
    return (vectors * np.sqrt(variances))[:, ::-1]


@define.function(
    "principal_factor",
    cases=[{"times": np.array([0.5, 1.0, 3.0])}, {"times": np.arange(1, 9) / 8}],
    atol=1e-9,
    hints=[
        r"The covariance matrix is `np.minimum.outer(times, times)`. The unit vector along which "
        "$W$ varies most is the eigenvector of its largest eigenvalue.",
        r"Column $j$ is $\sqrt{\lambda_j}$ times eigenvector $j$. `np.linalg.eigh` gives the eigenvalues in "
        "increasing order, and each eigenvector with either sign.",
    ],
    slips={
        "the most important column comes last. Reverse the order that `eigh` gives.": (_reversed),
        "the eigenvalues are variances: take their square roots.": _unrooted,
        "only the signs differ. Multiply each column by the sign of its first entry.": _unsigned,
        "this is the Cholesky factor, which builds the path by increments.": (
            lambda times: np.linalg.cholesky(np.minimum.outer(times, times))
        ),
    },
)
def principal_factor(times: np.ndarray) -> np.ndarray:
    variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
    factor = (vectors * np.sqrt(variances))[:, ::-1]
    return factor * np.sign(factor[0])


def _breaking(mean1: float, mean2: float, mu: float, sigma: float) -> float:
    """The tail of the total load, averaged over the strength by Gauss's quadrature."""
    g, weights = special.roots_hermitenorm(100)
    strength = np.exp(mu + sigma * g)
    tail = (mean1 * np.exp(-strength / mean1) - mean2 * np.exp(-strength / mean2)) / (mean1 - mean2)
    return float(np.average(tail, weights=weights))


@define.estimator(
    "cable_breaks",
    cases=[
        {"n": 1024, "mean1": 2.0, "mean2": 0.7, "mu": 1.6, "sigma": 0.6},
        {"n": 256, "mean1": 10.0, "mean2": 30.0, "mu": 4.5, "sigma": 0.4},
    ],
    exact=_breaking,
    spread=2,  # There is more than one way to scramble, and to invert.
    runs=150,
    hints=[
        "Condition on the two loads. The chance that the strength is below a given total load is a smooth "
        "function of that load, and you can compute it.",
        r"Take points in dimension 2, and turn each coordinate into a load by inversion. Average "
        r"$\Phi\big((\log(\text{total load}) - \mu)/\sigma\big)$.",
    ],
)
def cable_breaks(
    n: int, mean1: float, mean2: float, mu: float, sigma: float, rng: np.random.Generator
) -> float:
    u = mc.quasi_points(n, 2, rng=rng)
    load = -mean1 * np.log(u[:, 0]) - mean2 * np.log(u[:, 1])
    return special.ndtr((np.log(load) - mu) / sigma).mean()


def _mean_distance(width: float, height: float) -> float:
    """The gap between two uniforms has the density 2(1 - t). Gauss's quadrature does the rest."""
    t, weights = special.roots_sh_legendre(100)
    weights = weights * 2 * (1 - t)
    return float(weights @ np.hypot(width * t[:, None], height * t) @ weights)


def _mean_trip_as_given(n: int, width: float, height: float, rng: np.random.Generator) -> float:
    uniforms = mc.quasi_points(4 * n, 1, rng=rng)
    x1, y1, x2, y2 = uniforms.reshape(n, 4).T
    return np.hypot(width * (x1 - x2), height * (y1 - y2)).mean()


@define.estimator(
    "mean_trip",
    cases=[{"n": 1024, "width": 3.0, "height": 2.0}, {"n": 256, "width": 0.5, "height": 4.0}],
    exact=_mean_distance,
    spread=2,  # There is more than one way to scramble.
    runs=150,
    hints=[
        "Plot `x1` against `y1`. They should fill the square. Do they?",
        "Successive points of one sequence avoid each other, so they cannot stand for independent uniforms. "
        "One trip needs four uniforms: what is the dimension of the integral?",
    ],
    slips={
        "the four coordinates of a trip are not independent: successive points of one Sobol sequence "
        "avoid each other.": _mean_trip_as_given,
    },
)
def mean_trip(n: int, width: float, height: float, rng: np.random.Generator) -> float:
    x1, y1, x2, y2 = mc.quasi_points(n, 4, rng=rng).T  # One point a trip, one coordinate a uniform.
    return np.hypot(width * (x1 - x2), height * (y1 - y2)).mean()
