"""Exercises on the Ziggurat."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize, special, stats

import mc_course as mc

from ..checker.answer import Answer
from ..checker.trial import Trial
from . import define


@define.function(
    "base_layer_area",
    cases=[{"x1": 0.5}, {"x1": 2.0}, {"x1": 7.0}],
    hints=[
        "Layer 0 has two parts: a rectangle of width $x_1$ and height $p(x_1)$, and the tail beyond $x_1$.",
        r"The tail has the area $\int_{x_1}^\infty e^{-x}\, dx = e^{-x_1}$.",
    ],
    slips={
        "this is the rectangle alone. Layer 0 holds the tail too.": lambda x1: x1 * np.exp(-x1),
        "this is the tail alone. Layer 0 holds a rectangle too.": lambda x1: np.exp(-x1),
        "this is x₀ = A / y₁, a width. The area is x₀ y₁.": lambda x1: x1 + 1,
    },
)
def base_layer_area(x1: float) -> float:
    return x1 * np.exp(-x1) + np.exp(-x1)


@define.function(
    "exponential_x1",
    cases=[{"layers": 2}, {"layers": 5}, {"layers": 256}],
    rtol=1e-5,
    hints=[
        r"Adapt `stack` and `overshoot`. Here $p(0) = 1$, $p^{-1}(y) = -\log y$, and $A$ is the answer to "
        "the previous exercise.",
        "Stop stacking once a height reaches 1, or the next width is negative. `optimize.brentq` needs a "
        "change of sign, and the root lies between 0.5 and 15.",
    ],
    slips={
        "there is one layer too many. The base counts as one of the L layers.": (
            lambda layers: mc.Ziggurat(layers + 1, "exponential").x1
        ),
        "this is x₁ for the half-normal density.": lambda layers: mc.Ziggurat(layers).x1,
    },
)
def exponential_x1(layers: int) -> float:
    def overshoot(x1: float) -> float:
        area, y = (x1 + 1) * np.exp(-x1), np.exp(-x1)
        for unused in range(layers - 1, 0, -1):
            if y >= 1:
                return unused
            y += area / -np.log(y)
        return y - 1

    return optimize.brentq(overshoot, 0.5, 15)


def _faulty(n: int, layers: int, rng: np.random.Generator, *, fault: str) -> np.ndarray:
    z = mc.Ziggurat(layers)
    k, x, todo = rng.integers(layers, size=n), np.empty(n), np.arange(n)
    while len(todo):
        if fault != "same layer":
            k[todo] = rng.integers(layers, size=len(todo))
        j = k[todo]
        x[todo] = t = rng.random(len(j)) * z.edges[j]
        kept = rng.uniform(z.heights[j], z.heights[j + 1]) < z.density(t)
        if fault == "no wedge":
            kept = t < z.edges[j + 1]
        todo = todo[~kept & (j > 0)]
    if fault != "no tail":
        tail = x > z.x1
        x[tail] = -special.ndtri((1 - rng.random(tail.sum())) * special.ndtr(-z.x1))
    return x * rng.choice([-1, 1], n)


@define.sampler(
    "ziggurat_normal",
    method="a Ziggurat of your own",
    ready_made=["normal", "mc.ziggurat", "mc.Ziggurat.sample"],
    cases=[{"layers": 2}, {"layers": 6}],
    law=stats.norm(),
    hints=[
        "Throw `n` points at once: `k = rng.integers(layers, size=n)`, then `x = rng.random(n) * "
        "z.edges[k]`. Keep a boolean array of the points accepted, and throw more until you have `n`.",
        "Work on the few slow points only: `wedge = np.flatnonzero(~kept & (k > 0))`, and likewise for the "
        "tail. A rejected point is dropped, layer and all. Give the signs at the very end.",
    ],
    slips={
        "the random sign is missing, so the draws are half-normal.": (
            lambda n, layers, rng: np.abs(rng.standard_normal(n))
        ),
        "a rejected point is thrown again in the same layer. Start again from the choice of the layer.": (
            partial(_faulty, fault="same layer")
        ),
        "a point of layer 0 beyond x₁ is returned as it is. Replace it by a draw from the tail.": (
            partial(_faulty, fault="no tail")
        ),
        "every point in a wedge is rejected. Those under the curve must be kept.": (
            partial(_faulty, fault="no wedge")
        ),
    },
)
def ziggurat_normal(n: int, layers: int, rng: np.random.Generator) -> np.ndarray:
    z, draws = mc.Ziggurat(layers), np.empty(0)
    while (m := n - len(draws)) > 0:
        k = rng.integers(layers, size=m)
        x = rng.random(m) * z.edges[k]
        kept = x < z.edges[k + 1]
        slow = np.flatnonzero(~kept)
        wedge, tail = slow[k[slow] > 0], slow[k[slow] == 0]
        kept[wedge] = rng.uniform(z.heights[k[wedge]], z.heights[k[wedge] + 1]) < z.density(x[wedge])
        x[tail] = -special.ndtri((1 - rng.random(len(tail))) * special.ndtr(-z.x1))  # By inversion.
        kept[tail] = True
        draws = np.concatenate([draws, x[kept]])
    return draws * rng.choice([-1, 1], n)


def _slow(edges: np.ndarray) -> np.ndarray:
    """For each layer, the probability that a point misses the fast path."""
    return 1 - edges[1:] / edges[:-1]


@define.function(
    "density_evaluations",
    shrink=False,
    cases=lambda rng: [{"edges": z.edges.copy(), "area": z.area} for z in map(mc.Ziggurat, (2, 5, 256))],
    hints=[
        "A point costs an evaluation when it falls in a wedge. Layer 0 has no wedge.",
        r"Add $1 - x_{k+1}/x_k$ over $k = 1, \dots, L - 1$ and divide by $L$: that is the cost of a point. "
        "A draw takes $LA$ points on average.",
    ],
    slips={
        "this is the cost of one point. A draw takes L A points on average.": (
            lambda edges, area: _slow(edges)[1:].sum() / (len(edges) - 1)
        ),
        "layer 0 is counted, but it has a tail and no wedge.": lambda edges, area: area * _slow(edges).sum(),
    },
)
def density_evaluations(edges: np.ndarray, area: float) -> float:
    layers = len(edges) - 1
    in_wedge = (1 - edges[2:] / edges[1:-1]).sum() / layers
    return in_wedge * layers * area  # Wald's identity: the cost of a point times the mean number of points.


@define.sampler(
    "half_cauchy_tail",
    cases=[{"x1": 0.5}, {"x1": 3.0}, {"x1": 300.0}],
    statistics=[
        define.Statistic(
            "the share of the tail beyond a draw",
            lambda x, x1: np.arctan2(1, x) / np.arctan2(1, x1),
            stats.uniform(),
        )
    ],
    hints=[
        r"Use inversion. The area under $1/(1 + x^2)$ beyond $x > 0$ is $\arctan(1/x)$.",
        r"Solve $\arctan(1/X) = U \arctan(1/x_1)$ for $X$.",
    ],
    slips={
        "a half-Cauchy draw is shifted by x₁. Only the exponential law has no memory.": (
            lambda n, x1, rng: x1 + np.abs(rng.standard_cauchy(n))
        ),
        "this is the tail of 1/x², which is close to that of 1/(1 + x²) only for a large x₁.": (
            lambda n, x1, rng: x1 / (1 - rng.random(n))
        ),
    },
)
def half_cauchy_tail(n: int, x1: float, rng: np.random.Generator) -> np.ndarray:
    return 1 / np.tan((1 - rng.random(n)) * np.arctan(1 / x1))


def parabola(x: np.ndarray) -> np.ndarray:
    return 5 * (1 - x) ** 2


def two_metals(x: np.ndarray) -> np.ndarray:
    return np.where(x < 0.237, 0.3, 0.06)


_DEPTHS = {
    parabola: stats.beta(1, 3),
    two_metals: stats.rv_histogram(([0.3, 0.06], [0, 0.237, 1]), density=True),
}


def _consults_f(answer: Answer, trial: Trial) -> None:
    """No table determines f, so an exact method must also evaluate it at some random points."""
    seen: list[set[float]] = []

    def f(x: np.ndarray) -> np.ndarray:
        seen[-1].update(np.ravel(x).tolist())
        return parabola(x)

    for _ in range(2):
        seen.append(set())
        answer(10_000, f, rng=trial.rng)
    trial.require(
        seen[0] != seen[1],
        "Your function evaluates f at the same points in every call, so its draws follow a table of f. "
        "That is close, but not exact: some points must be compared with f itself.",
    )
    if not trial.failed():  # A wrong test between the staircases shows only where f falls fast.
        x = answer.numbers(answer(30_000, two_metals, rng=trial.rng), (30_000,))
        near = x[np.abs(x - 0.237) < 0.003]
        trial.require(len(near), "None of 30,000 draws is near a jump of f.")
        law = stats.rv_histogram(([0.3, 0.06], [0.234, 0.237, 0.24]), density=True)
        trial.follows(near, law, "the draws near a jump of f")


@define.sampler(
    "stopping_depths",
    cases=[{"f": parabola}, {"f": two_metals}],
    law=lambda f: _DEPTHS[f],
    budget={"f": lambda n: 200 + n // 10},
    judge=_consults_f,
    columns=["the depths"],
    hints=[
        "Evaluate `f` once on a grid. On each vertical strip, it lies between its values at the two ends.",
        "Throw points uniformly under the upper staircase, choosing each strip in proportion to its area. A "
        "point under the lower staircase is accepted at once. Only those between the two need `f`.",
    ],
)
def stopping_depths(n: int, f: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator) -> np.ndarray:
    strips, draws = 100, np.empty(0)
    table = f(np.arange(strips + 1) / strips)
    upper, lower = table[:-1], table[1:]
    while (m := n - len(draws)) > 0:
        k = rng.choice(strips, m, p=upper / upper.sum())
        x, y = (k + rng.random(m)) / strips, upper[k] * rng.random(m)
        kept = y < lower[k]  # The fast path.
        kept[~kept] = y[~kept] < f(x[~kept])
        draws = np.append(draws, x[kept])
    return draws


def _quartic_tail_as_given(n: int, x1: float, rng: np.random.Generator) -> np.ndarray:
    draws = np.empty(0)
    while len(draws) < n:
        t1, t2 = rng.exponential(1 / (4 * x1**3), n), rng.exponential(1, n)
        draws = np.append(draws, x1 + t1[t2 > t1**4])
    return draws[:n]


@define.sampler(
    "quartic_tail",
    cases=[{"x1": 0.5}, {"x1": 0.9}, {"x1": 1.6}],
    hints=[
        "Redo the first line of section 5.4 for this function: expand $(x_1 + t)^4$.",
        "The term in $t$ gives the proposal. *All* the higher terms must go into the test.",
    ],
    slips={
        "too many proposals far from x₁ are kept. The test makes up only a part of the gap between the "
        "proposal and exp(−x⁴).": _quartic_tail_as_given,
    },
)
def quartic_tail(n: int, x1: float, rng: np.random.Generator) -> np.ndarray:
    draws = np.empty(0)
    while len(draws) < n:
        t1, t2 = rng.exponential(1 / (4 * x1**3), n), rng.exponential(1, n)
        draws = np.append(draws, x1 + t1[t2 > 6 * x1**2 * t1**2 + 4 * x1 * t1**3 + t1**4])
    return draws[:n]
