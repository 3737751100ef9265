"""Exercises on Gaussian variables."""

from functools import partial

import numpy as np
from scipy import special, stats

from . import define


@define.sampler(
    "normal_with_variance",
    cases=[{"mu": 10.0, "v": 4.0}, {"mu": -1.0, "v": 0.25}],
    law=lambda mu, v: stats.norm(mu, np.sqrt(v)),
    hints=[
        "`special.ndtri(rng.random(n))` gives `n` standard normal draws $G$.",
        r"Multiplying $G$ by $\sigma$ multiplies its variance by $\sigma^2$. Scale first, then shift.",
    ],
    slips={
        "the variance is used as the standard deviation. Multiply by √v.": (
            lambda n, mu, v, rng: rng.normal(mu, v, n)
        ),
        "the mean is scaled too. Scale first, then add μ.": (
            lambda n, mu, v, rng: np.sqrt(v) * rng.normal(mu, 1, n)
        ),
    },
)
def normal_with_variance(n: int, mu: float, v: float, rng: np.random.Generator) -> np.ndarray:
    return mu + np.sqrt(v) * special.ndtri(rng.random(n))


def _centred_sum(n: int, p: int, rng: np.random.Generator) -> np.ndarray:
    return rng.random((n, p)).sum(axis=1) - p / 2


@define.sampler(
    "sum_of_uniforms",
    method="a sum of uniforms",
    ready_made=["mc.sum_of_uniforms"],
    cases=[{"p": 1}, {"p": 3}, {"p": 12}],
    hints=[
        "`rng.random((n, p))` has one row of $p$ uniforms for each draw.",
        r"Take the mean of each row with `.mean(axis=1)`, subtract $1/2$ and multiply by $\sqrt{12p}$.",
    ],
    slips={
        "the centred sum is not scaled. Its variance is p/12, which is 1 only for p = 12.": _centred_sum,
        "√(12p) is applied to the sum. It is the factor for the mean.": (
            lambda n, p, rng: np.sqrt(12 * p) * _centred_sum(n, p, rng)
        ),
        "the square root is missing from √(12p).": lambda n, p, rng: 12 * _centred_sum(n, p, rng),
    },
)
def sum_of_uniforms(n: int, p: int, rng: np.random.Generator) -> np.ndarray:
    return np.sqrt(12 * p) * (rng.random((n, p)).mean(axis=1) - 1 / 2)


def _polar(radius: np.ndarray, angle: np.ndarray, form: str) -> np.ndarray:
    """The cosines, the sines, or half of each in one of the two usual orders."""
    x, y, n = radius * np.cos(angle), radius * np.sin(angle), len(radius)
    half = (n + 1) // 2
    halves, pairs = np.concatenate([x[:half], y[:half]]), np.column_stack([x, y]).ravel()
    return {"cos": x, "sin": y, "halves": halves[:n], "pairs": pairs[:n]}[form]


def _short_angle(n: int, rng: np.random.Generator, *, turn: float, form: str) -> np.ndarray:
    return _polar(rng.rayleigh(size=n), turn * rng.random(n), form)


def _one_uniform(n: int, rng: np.random.Generator, *, sign: int, form: str) -> np.ndarray:
    u = 1 - rng.random(n)
    return _polar(np.sqrt(-2 * np.log(u)), sign * 2 * np.pi * u, form)


FORMS = ("cos", "sin", "halves", "pairs")


@define.sampler(
    "box_muller",
    method="the Box-Muller method",
    ready_made=["normal"],
    law=stats.norm(),
    size=200_000,
    hints=[
        r"In polar coordinates, a standard normal pair has an angle uniform on $[0, 2\pi)$ and an "
        r"independent radius whose square is exponential of rate $1/2$.",
        r"From two independent uniforms, $R = \sqrt{-2 \log U}$ and $\Theta = 2\pi V$. Then $R \cos\Theta$ "
        r"and $R \sin\Theta$ are independent normals. Return exactly `n` values, even when `n` is odd.",
    ],
    slips={
        "2π is missing from the angle, which must go round the whole circle.": [
            partial(_short_angle, turn=1, form=form) for form in FORMS
        ],
        "the angle covers half the circle. Multiply by 2π, not π.": [
            partial(_short_angle, turn=np.pi, form=form) for form in FORMS[1:]
        ],
        "the same uniform is reused for the radius and the angle. They must be independent.": [
            partial(_one_uniform, sign=sign, form=form) for sign in (1, -1) for form in FORMS
        ],
        "the variance is 1/2. The radius is √(−2 log U): is the 2 there?": (
            lambda n, rng: rng.normal(0, np.sqrt(0.5), n)
        ),
        "the square root is missing. −2 log U is the square of the radius.": (
            lambda n, rng: rng.exponential(2, n) * np.cos(2 * np.pi * rng.random(n))
        ),
    },
)
def box_muller(n: int, rng: np.random.Generator) -> np.ndarray:
    pairs = (n + 1) // 2
    radius = np.sqrt(-2 * np.log(1 - rng.random(pairs)))  # 1 - U is never 0.
    angle = 2 * np.pi * rng.random(pairs)
    return np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])[:n]


def _on_circle(radius: np.ndarray, angle: np.ndarray) -> np.ndarray:
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _not_divided(n: int, rng: np.random.Generator) -> np.ndarray:
    s = 1 - rng.random(n)
    return _on_circle(np.sqrt(-2 * np.log(s) * s), 2 * np.pi * rng.random(n))


@define.sampler(
    "polar",
    columns=["X", "Y"],
    method="the polar method",
    ready_made=["normal", "multivariate_normal"],
    law=stats.norm(),
    statistics=[define.Statistic("the squared radius", lambda x: (x**2).sum(axis=1), stats.expon(scale=2))],
    hints=[
        "Repeat steps 1 to 3 in a `while` loop until a list holds `n` pairs, then call `np.array` on it.",
        "Without a loop over pairs: draw `v` of shape `(m, 2)`, keep `v[(s > 0) & (s < 1)]`, and draw more "
        "until you have `n` rows. Multiply each row by its own factor, with `factor[:, None]`.",
    ],
    slips={
        "the factor is √(−2 log S / S). The division makes (V₁, V₂) a unit vector.": _not_divided,
        "the point is drawn in [0, 1]², so it stays in one quadrant. Use 2U − 1.": (
            lambda n, rng: np.abs(rng.standard_normal((n, 2)))
        ),
    },
)
def polar(n: int, rng: np.random.Generator) -> np.ndarray:
    pairs = np.empty((0, 2))
    while len(pairs) < n:
        v = 2 * rng.random((n, 2)) - 1
        s = (v**2).sum(axis=1)
        inside = (s > 0) & (s < 1)
        v, s = v[inside], s[inside]
        pairs = np.concatenate([pairs, v * np.sqrt(-2 * np.log(s) / s)[:, None]])
    return pairs[:n]


@define.function(
    "laplace_bound",
    cases=[{"lam": 0.5}, {"lam": 1.0}, {"lam": 2.5}],
    rtol=1e-4,
    hints=[
        r"Write $\varphi(x)/q_\lambda(x)$ as a constant times $e^{\lambda|x| - x^2/2}$.",
        r"The exponent is largest at $|x| = \lambda$.",
    ],
    slips={
        "the factor 1/2 of the Laplace density is missing.": (
            lambda lam: np.exp(lam**2 / 2) / (lam * np.sqrt(2 * np.pi))
        ),
        "this is the acceptance probability 1/k.": lambda lam: lam * np.sqrt(np.pi / 2) / np.exp(lam**2 / 2),
        "this is the ratio at x = 0, which is not its maximum.": lambda lam: np.sqrt(2 / np.pi) / lam,
    },
)
def laplace_bound(lam: float) -> float:
    # The derivative of log k is lam - 1 / lam, so rate 1 is the best.
    return np.sqrt(2 / np.pi) * np.exp(lam**2 / 2) / lam


@define.sampler(
    "normal_above",
    method="inversion or rejection",
    ready_made=["truncnorm"],
    cases=[{"a": 0.0}, {"a": 2.0}, {"a": 10.0}],
    law=lambda a: stats.truncnorm(a, np.inf),
    hints=[
        r"The conditioned variable $X$ has $\mathbb P(X > x) = \Phi(-x)/\Phi(-a)$ for $x \ge a$. Set this "
        "equal to a uniform and solve for $x$.",
        r"Floats are precise near 0 and coarse near 1. Use `special.ndtr(-a)`, never $1 - \Phi(a)$.",
    ],
    slips={
        "a half-normal is shifted by a. Far from 0, the normal tail falls much faster than that.": (
            lambda n, a, rng: a + np.abs(rng.standard_normal(n))
        ),
        "the draws are below −a: a minus sign is missing.": (
            lambda n, a, rng: special.ndtri((1 - rng.random(n)) * special.ndtr(-a))
        ),
        "draws below a are moved up to a. Conditioning discards them.": (
            lambda n, a, rng: np.maximum(a, rng.standard_normal(n))
        ),
    },
)
def normal_above(n: int, a: float, rng: np.random.Generator) -> np.ndarray:
    return -special.ndtri((1 - rng.random(n)) * special.ndtr(-a))


def _scattered(radius: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return _on_circle(radius, 2 * np.pi * rng.random(len(radius)))


@define.sampler(
    "seed_shadow",
    columns=["x", "y"],
    cases=[{"a": 8.0, "b": 1.6}, {"a": 0.4, "b": 4.0}],
    law=lambda a, b: stats.t(2 * b - 2, scale=a / np.sqrt(2 * b - 2)),
    statistics=[
        define.Statistic(
            "the squared distance", lambda x: (x**2).sum(axis=1), lambda a, b: stats.lomax(b - 1, scale=a**2)
        ),
        define.Statistic("the angle", lambda x: np.arctan2(*x.T), stats.uniform(-np.pi, 2 * np.pi)),
    ],
    hints=[
        r"The density depends only on the distance, so follow the proof of Box-Muller: find the density of "
        r"$(W, \Theta)$, where $W = X^2 + Y^2$.",
        r"The angle is uniform, and $\mathbb P(W > w) = (1 + w/a^2)^{1 - b}$. Set this equal to a uniform.",
    ],
    slips={
        "the squared distance is used as the distance.": lambda n, a, b, rng: _scattered(
            a**2 * rng.pareto(b - 1, n), rng
        ),
        "the tail of the squared distance has the exponent −b. Integrating the density gives 1 − b.": (
            lambda n, a, b, rng: _scattered(a * np.sqrt(rng.pareto(b, n)), rng)
        ),
        "the distance has a density proportional to f, but a ring's area grows with its radius.": (
            lambda n, a, b, rng: _scattered(a * rng.standard_t(2 * b - 1, n) / np.sqrt(2 * b - 1), rng)
        ),
    },
)
def seed_shadow(n: int, a: float, b: float, rng: np.random.Generator) -> np.ndarray:
    radius = a * np.sqrt((1 - rng.random(n)) ** (1 / (1 - b)) - 1)
    angle = 2 * np.pi * rng.random(n)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _isotropic_steps_as_given(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    x = rng.uniform(-1, 1, (n, d))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


@define.sampler(
    "isotropic_steps",
    columns=lambda j: f"coordinate {j + 1}",
    method="a method of your own",
    ready_made=["scipy.stats.uniform_direction"],
    cases=[{"d": 2}, {"d": 3}, {"d": 30}],
    law=lambda d: stats.beta((d - 1) / 2, (d - 1) / 2, loc=-1, scale=2),
    statistics=[define.Statistic("the length of a step", lambda x: np.linalg.norm(x, axis=1), 1)],
    size=10_000,
    hints=[
        "Draw the case $d = 2$. Which directions have the most of the square behind them?",
        "Dividing by the length is right if the vector's density depends only on its length. Rejection from "
        "a cube is hopeless for $d = 30$, but section 4.3 met such a density with independent coordinates.",
    ],
    slips={
        "the directions towards the corners of the cube are favoured, and those along the axes are too "
        "rare.": _isotropic_steps_as_given,
    },
)
def isotropic_steps(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    x = rng.standard_normal((n, d))  # Its density depends only on its length. A cube favours its corners.
    return x / np.linalg.norm(x, axis=1, keepdims=True)
