"""Exercises on rejection sampling."""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from .._laws import Law
from . import define


def _positive_poisson_law(lam: float) -> Law:
    values = np.arange(1, 40)
    return stats.rv_discrete(values=(values, stats.poisson.pmf(values, lam) / stats.poisson.sf(0, lam)))


@define.sampler(
    "positive_poisson",
    cases=[{"lam": 0.5}, {"lam": 3.0}],
    law=_positive_poisson_law,
    size=10_000,
    hints=[
        "For one draw: call `rng.poisson(lam)` until the result is not 0.",
        "Start with an empty list. While it is shorter than `n`, draw once, and append the draw if it is "
        "positive.",
    ],
    slips={
        "the zeros are turned into ones, which makes 1 too likely. Discard them and draw again.": (
            lambda n, lam, rng: np.maximum(1, rng.poisson(lam, n))
        ),
        "1 is added to every draw. Conditioning discards the zeros and leaves the rest alone.": (
            lambda n, lam, rng: 1 + rng.poisson(lam, n)
        ),
    },
)
def positive_poisson(n: int, lam: float, rng: np.random.Generator) -> np.ndarray:
    draws: list = []
    while len(draws) < n:
        x = rng.poisson(lam, n)
        draws.extend(x[x > 0])
    return np.array(draws[:n])


def _on_ellipse(radius: np.ndarray, a: float, b: float, rng: np.random.Generator) -> np.ndarray:
    angle = 2 * np.pi * rng.random(len(radius))
    return np.column_stack([a * radius * np.cos(angle), b * radius * np.sin(angle)])


def _slice_by_slice(n: int, a: float, b: float, rng: np.random.Generator) -> np.ndarray:
    x, y = rng.uniform(-1, 1, (2, n))
    return np.column_stack([a * x, b * y * np.sqrt(1 - x**2)])


@define.sampler(
    "uniform_in_ellipse",
    cases=[{"a": 3.0, "b": 0.5}, {"a": 1.0, "b": 2.0}],
    law=lambda a, b: [stats.beta(1.5, 1.5, -a, 2 * a), stats.beta(1.5, 1.5, -b, 2 * b)],
    statistics=[
        define.Statistic("x²/a² + y²/b²", lambda x, a, b: ((x / [a, b]) ** 2).sum(1), stats.uniform())
    ],
    size=5000,
    columns=["x", "y"],
    hints=[
        r"The ellipse fits in the rectangle $[-a, a] \times [-b, b]$.",
        "Draw a point in the rectangle. If it misses the ellipse, draw *both* coordinates again. Stop when "
        "you have `n` points.",
    ],
    slips={
        "x is kept and only y is made to fit, which crowds the two tips. Draw both again.": _slice_by_slice,
        "a uniform radius crowds the centre, where the rings are short.": (
            lambda n, a, b, rng: _on_ellipse(rng.random(n), a, b, rng)
        ),
        "the points cover one quarter of the ellipse. Each coordinate can be negative.": (
            lambda n, a, b, rng: np.abs(_on_ellipse(np.sqrt(rng.random(n)), a, b, rng))
        ),
    },
)
def uniform_in_ellipse(n: int, a: float, b: float, rng: np.random.Generator) -> np.ndarray:
    points: list = []
    while len(points) < n:
        x, y = rng.uniform(-a, a, n), rng.uniform(-b, b, n)
        inside = (x / a) ** 2 + (y / b) ** 2 <= 1
        points.extend(np.column_stack([x, y])[inside])
    return np.array(points[:n])


def _beta_peak(a: float, b: float) -> float:
    return stats.beta.pdf((a - 1) / (a + b - 2), a, b)


@define.function(
    "beta_bound",
    cases=[{"a": 2.0, "b": 2.0}, {"a": 2.0, "b": 5.0}, {"a": 7.5, "b": 1.5}],
    rtol=1e-4,
    hints=[
        "Here $q = 1$, so the best bound is the largest value of $p$.",
        r"Set the derivative of $(a - 1)\log x + (b - 1)\log(1 - x)$ to zero, and evaluate $p$ there.",
    ],
    slips={
        "this is where the density peaks. The bound is its height there.": lambda a, b: (a - 1) / (a + b - 2),
        "the density is evaluated at its mean, which is not its peak.": (
            lambda a, b: stats.beta.pdf(a / (a + b), a, b)
        ),
        "the constant B(a, b) is left out.": lambda a, b: _beta_peak(a, b) * special.beta(a, b),
        "this is the acceptance probability 1/k.": lambda a, b: 1 / _beta_peak(a, b),
    },
)
def beta_bound(a: float, b: float) -> float:
    mode = (a - 1) / (a + b - 2)
    return mode ** (a - 1) * (1 - mode) ** (b - 1) / special.beta(a, b)


def _angles(n: int, kappa: float, k: float, rng: np.random.Generator) -> np.ndarray:
    """Angles accepted when k U < exp(kappa cos x), whether or not k is a bound."""
    x = rng.uniform(-np.pi, np.pi, 3 * n + 200)
    return x[k * rng.random(len(x)) < np.exp(kappa * np.cos(x))][:n]


@define.sampler(
    "von_mises",
    cases=[{"kappa": 0.7}, {"kappa": 4.0}],
    law=lambda kappa: stats.vonmises_line(kappa),
    size=10_000,
    method="rejection",
    ready_made=["vonmises"],
    columns=["the angles"],
    hints=[
        r"Propose $X$ uniformly on $[-\pi, \pi]$. The envelope is then flat: how high must it be?",
        r"The curve peaks at height $e^\kappa$. Accept when $U e^\kappa \le e^{\kappa\cos X}$.",
    ],
    slips={
        "U is compared with exp(κ cos x), which rises above 1. Divide by its largest value.": (
            lambda n, kappa, rng: _angles(n, kappa, 1, rng)
        ),
        "the angles are in [0, 2π]. They must be in [−π, π].": (
            lambda n, kappa, rng: rng.vonmises(0, kappa, n) % (2 * np.pi)
        ),
    },
)
def von_mises(n: int, kappa: float, rng: np.random.Generator) -> np.ndarray:
    draws: list = []
    while len(draws) < n:
        x, u = rng.uniform(-np.pi, np.pi, n), rng.random(n)
        draws.extend(x[u <= np.exp(kappa * (np.cos(x) - 1))])
    return np.array(draws[:n])


def _two_pieces(n: int, a: float, rng: np.random.Generator, *, share: float, reject: bool) -> np.ndarray:
    """Proposals that fall below 1 with probability `share`."""
    w, v, u = rng.random((3, 3 * n + 200))
    x = np.where(w < share, v ** (1 / a), 1 - np.log(1 - v))
    return (x[u <= np.where(x < 1, np.exp(-x), x.clip(1) ** (a - 1))] if reject else x)[:n]


@define.sampler(
    "gamma_small_shape",
    cases=[{"a": 0.2}, {"a": 0.7}],
    law=lambda a: stats.gamma(a),
    method="rejection",
    ready_made=["gamma", "chisquare"],
    size=20_000,
    hints=[
        r"Use an envelope in two pieces: $x^{a-1}e^{-x}$ is at most $x^{a-1}$ on $(0, 1]$, and at most "
        r"$e^{-x}$ beyond 1.",
        r"The pieces have areas $1/a$ and $1/e$. Choose one in proportion to its area, then draw from it by "
        r"inversion: $V^{1/a}$ for the first, $1 - \log(1 - V)$ for the second.",
        r"Accept with probability $e^{-x}$ in the first piece and $x^{a-1}$ in the second. After a "
        "rejection, choose the piece again.",
    ],
    slips={
        "the two pieces of the envelope are equally likely. Choose them in proportion to their areas.": (
            lambda n, a, rng: _two_pieces(n, a, rng, share=0.5, reject=True)
        ),
        "these are the proposals. The rejection step is missing.": (
            lambda n, a, rng: _two_pieces(n, a, rng, share=np.e / (np.e + a), reject=False)
        ),
    },
)
def gamma_small_shape(n: int, a: float, rng: np.random.Generator) -> np.ndarray:
    draws: list = []
    while len(draws) < n:
        w, v, u = 1 - rng.random((3, n))
        first_piece = w < (1 / a) / (1 / a + np.exp(-1))
        x = np.where(first_piece, v ** (1 / a), 1 - np.log(v))
        chance = np.where(first_piece, np.exp(-x), np.maximum(x, 1) ** (a - 1))
        draws.extend(x[u <= chance])
    return np.array(draws[:n])


def _thinned_rates(
    n: int, s: float, chance: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """Lognormal proposals, each accepted with this chance, whether or not it is at most 1."""
    draws: list = []
    while len(draws) < n:
        lam = rng.lognormal(0, s, 4 * n)
        draws.extend(lam[rng.random(4 * n) < chance(lam)])
    return np.array(draws[:n])


@define.sampler(
    "accident_rates",
    cases=[{"c": 1, "s": 0.5}, {"c": 4, "s": 1.5}],
    size=20_000,
    columns=["the accident rate"],
    hints=[
        r"Propose from $q$ itself. What is the ratio $g/q$, and where is it largest?",
        r"$\lambda^c e^{-\lambda}$ peaks at $\lambda = c$, so $k = c^c e^{-c}$. Accept when "
        r"$U k \le \lambda^c e^{-\lambda}$.",
    ],
    slips={
        "U is compared with λ^c exp(−λ), which can rise above 1. Divide by its largest value.": (
            lambda n, c, s, rng: _thinned_rates(n, s, lambda lam: lam**c * np.exp(-lam), rng)
        ),
        "the claims are ignored: these are draws from q.": lambda n, c, s, rng: rng.lognormal(0, s, n),
    },
)
def accident_rates(n: int, c: int, s: float, rng: np.random.Generator) -> np.ndarray:
    k = c**c * np.exp(-c)
    draws: list = []
    while len(draws) < n:
        lam, u = rng.lognormal(0, s, n), rng.random(n)
        draws.extend(lam[u * k <= lam**c * np.exp(-lam)])  # q cancels on both sides.
    return np.array(draws[:n])


def _molecule_speeds_as_given(n: int, s: float, rng: np.random.Generator) -> list:
    def g(v: float) -> float:
        return v**2 * np.exp(-(v**2) / (2 * s**2))

    k = g(np.sqrt(2) * s)
    speeds: list = []
    while len(speeds) < n:
        v = rng.exponential(s)
        if rng.random() * k <= g(v):
            speeds.append(v)
    return speeds


@define.sampler(
    "molecule_speeds",
    cases=[{"s": 300.0}, {"s": 0.4}],
    law=lambda s: stats.maxwell(scale=s),
    size=10_000,
    method="rejection",
    ready_made=["scipy.stats.maxwell"],
    columns=["the speeds"],
    hints=[
        "Compare the test with step 2 of the algorithm. For which proposal would it be right?",
        r"The test must be $U k\, q(v) \le g(v)$, with $q(v) = e^{-v/s}/s$, and $k$ must bound $g/q$.",
        r"The derivative of $\log(g/q)$ is $2/v - v/s^2 + 1/s$, which vanishes at $v = 2s$.",
    ],
    slips={
        "fast molecules are too rare. The speeds that are kept follow g times the density of the "
        "proposal, and not g.": _molecule_speeds_as_given,
    },
)
def molecule_speeds(n: int, s: float, rng: np.random.Generator) -> np.ndarray:
    k = 4 * s**3  # g/q at its peak, v = 2s.
    speeds: list = []
    while len(speeds) < n:
        v, u = rng.exponential(s, n), rng.random(n)
        g, q = v**2 * np.exp(-(v**2) / (2 * s**2)), np.exp(-v / s) / s
        speeds.extend(v[u * k * q <= g])
    return np.array(speeds[:n])
