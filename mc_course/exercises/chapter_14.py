"""Exercises on stochastic differential equations."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize, stats

from . import define

Coefficient = Callable[[float, np.ndarray], np.ndarray]


def pull_towards_t(t: float, x: np.ndarray) -> np.ndarray:
    return 2 * t - x


def growing_noise(t: float, x: np.ndarray) -> np.ndarray:
    return np.sqrt(t + 1 + x**2) / 2


def _euler(
    n: int,
    b: Coefficient,
    sigma: Coefficient,
    x0: float,
    T: float,
    m: int,
    rng: np.random.Generator,
    *,
    slip: str,
) -> np.ndarray:
    x, h = np.full(n, x0), T / m
    for k in range(m - (slip == "short")):
        t = {"late": (k + 1) * h, "frozen": 0}.get(slip, k * h)
        x = x + b(t, x) * h + sigma(t, x) * rng.normal(0, h if slip == "root" else np.sqrt(h), n)
    return x


@define.sampler(
    "euler_end_points",
    cases=[
        {"b": pull_towards_t, "sigma": growing_noise, "x0": 1.0, "T": 2.0, "m": 4},
        {"b": pull_towards_t, "sigma": growing_noise, "x0": -2.0, "T": 0.6, "m": 3},
    ],
    size=20_000,
    method="Euler's scheme",
    ready_made=["mc.euler_maruyama"],
    columns=["the end points"],
    hints=[
        "Start from `x = np.full(n, x0)` and loop over `k in range(m)`, with `h = T / m`.",
        r"Step $k$ starts at time $kh$: evaluate both coefficients there. Draw $n$ new normals at each step.",
    ],
    slips={
        "h is used for √h. A Brownian increment has variance h.": partial(_euler, slip="root"),
        "the coefficients are taken at the end of each step. Use its start, k h.": partial(
            _euler, slip="late"
        ),
        "the time stays at 0. Step k starts at k h.": partial(_euler, slip="frozen"),
        "the last step is missing. There are m steps, and m + 1 dates.": partial(_euler, slip="short"),
    },
)
def euler_end_points(
    n: int, b: Coefficient, sigma: Coefficient, x0: float, T: float, m: int, rng: np.random.Generator
) -> np.ndarray:
    x, h = np.full(n, x0), T / m
    for k in range(m):
        x = x + b(k * h, x) * h + sigma(k * h, x) * np.sqrt(h) * rng.standard_normal(n)
    return x


def _euler_step(x: float, h: float, dw: float) -> float:
    return x - x * h + np.sqrt(1 + x**2) * dw


@define.function(
    "milstein_step",
    cases=[
        {"x": 2.0, "h": 0.1, "dw": 0.5},
        {"x": -0.5, "h": 0.25, "dw": -0.2},
        {"x": 0.0, "h": 0.5, "dw": 1.0},
    ],
    method="Milstein's formula",
    ready_made=["mc.milstein"],
    hints=[
        r"Here $b(x) = -x$ and $\sigma(x) = \sqrt{1 + x^2}$.",
        r"$\sigma\sigma'$ is half the derivative of $\sigma^2$, so it is simply $x$.",
    ],
    slips={
        "this is Euler's step. Add ½ σ σ′ (ΔW² − h).": _euler_step,
        "h is not subtracted from ΔW². The correction must have mean 0.": (
            lambda x, h, dw: _euler_step(x, h, dw) + x * dw**2 / 2
        ),
        "the factor ½ of the correction is missing.": lambda x, h, dw: (
            _euler_step(x, h, dw) + x * (dw**2 - h)
        ),
        "the correction has σ′ where it needs σ σ′.": (
            lambda x, h, dw: _euler_step(x, h, dw) + x / np.sqrt(1 + x**2) * (dw**2 - h) / 2
        ),
    },
)
def milstein_step(x: float, h: float, dw: float) -> float:
    return x - x * h + np.sqrt(1 + x**2) * dw + x * (dw**2 - h) / 2


def _system(n: int, rho: float, m: int, rng: np.random.Generator, *, slip: str) -> np.ndarray:
    x, y = np.ones((2, n))
    for _ in range(m):
        dw, other = rng.normal(0, np.sqrt(1 / m), (2, n))
        db = other if slip == "independent" else rho * dw + np.sqrt(1 - rho**2) * other
        new = x + y * dw
        x, y = new, y - (new if slip == "in turn" else x) / m + db
    return np.column_stack([x, y])


@define.sampler(
    "euler_system",
    cases=[{"rho": 0.7, "m": 2}, {"rho": -0.5, "m": 5}],
    columns=["the state X at time 1", "the state Y at time 1"],
    size=8000,
    hints=[
        r"From independent increments $\Delta W$ and $\Delta W'$, take "
        r"$\Delta B = \rho\,\Delta W + \sqrt{1 - \rho^2}\,\Delta W'$.",
        "Both right-hand sides use the old state. Update them together: `x, y = ..., ...`.",
    ],
    slips={
        "the two Brownian motions are independent. They must have correlation ρ.": (
            partial(_system, slip="independent")
        ),
        "Y is moved with the new X. Euler's scheme computes both from the old state.": (
            partial(_system, slip="in turn")
        ),
    },
)
def euler_system(n: int, rho: float, m: int, rng: np.random.Generator) -> np.ndarray:
    x, y, h = np.ones(n), np.ones(n), 1 / m
    for _ in range(m):
        dw, other = np.sqrt(h) * rng.standard_normal((2, n))
        db = rho * dw + np.sqrt(1 - rho**2) * other
        x, y = x + y * dw, y - x * h + db
    return np.column_stack([x, y])


def _pde_solution(t: float, x: float) -> float:
    """The formula of Feynman and Kac, with E[X(s)²] = 1 + (x² − 1) exp(−2s)."""
    return 1 + (x**2 - 1) * (1 + 2 * np.exp(-3 * t)) / 3


def _pde(n: int, t: float, x: float, m: int, rng: np.random.Generator, *, slip: str) -> tuple[float, float]:
    h, y, total = t / m, np.full(n, x), np.zeros(n)
    for k, dw in enumerate(rng.normal(0, np.sqrt(h if slip == "sigma" else 2 * h), (m, n))):
        if slip != "no source":
            total += y**2 * h * (1 if slip == "undiscounted" else np.exp(-k * h))
        y = y - y * h + dw
    total += np.exp(-t) * y**2
    return total.mean(), total.std(ddof=1) / np.sqrt(n)


@define.estimator(
    "pde_by_paths",
    cases=[{"n": 100, "t": 1.0, "x": 1.5, "m": 16}, {"n": 150, "t": 0.2, "x": -2.0, "m": 8}],
    exact=_pde_solution,
    returns="value, std_error",
    bias=lambda t: (
        0.12 if t == 1 else 0.05
    ),  # At t = 1, Euler's scheme with left-point sums is 0.07 too high.
    coverage=lambda t: (0.8, 0.99) if t == 1 else (0.91, 0.98),
    runs=700,
    hints=[
        r"Compare with $Lu - Vu + f$: $b(x) = -x$, $\sigma^2/2 = 1$, $V = 1$, $f(x) = g(x) = x^2$.",
        r"Each path gives $e^{-t} \bar X_m^2 + h \sum_{k < m} e^{-kh} \bar X_k^2$. Return the mean of these "
        r"$n$ numbers, and their standard deviation over $\sqrt n$.",
    ],
    slips={
        "σ is 1. The generator has σ²/2 before the second derivative, so σ = √2.": partial(
            _pde, slip="sigma"
        ),
        "the source is not discounted. At time s it counts for exp(−s).": partial(_pde, slip="undiscounted"),
        "the source is missing. Add its discounted integral along the path.": partial(_pde, slip="no source"),
    },
)
def pde_by_paths(n: int, t: float, x: float, m: int, rng: np.random.Generator) -> tuple[float, float]:
    h, y, total = t / m, np.full(n, x), np.zeros(n)
    for k in range(m):
        total += np.exp(-k * h) * y**2 * h
        y = y - y * h + np.sqrt(2 * h) * rng.standard_normal(n)
    total += np.exp(-t) * y**2
    return total.mean(), total.std(ddof=1) / np.sqrt(n)


def _one_jump(n: int, x: float, rng: np.random.Generator) -> np.ndarray:
    return np.angle(x + (1 - x) * np.exp(2j * np.pi * rng.random(n))) % (2 * np.pi)


@define.sampler(
    "walk_on_spheres",
    cases=[{"x": 0.3}, {"x": 0.8}],
    law=lambda x: stats.wrapcauchy(x),  # Its density is the Poisson kernel of the disc.
    size=5000,
    method="the walk on spheres",
    ready_made=["scipy.stats.wrapcauchy.rvs"],
    columns=["the exit angles"],
    hints=[
        r"Complex numbers keep it short: from $z$, jump to $z + (1 - |z|)\,e^{2i\pi U}$.",
        "Move only the points with `1 - np.abs(z) > 1e-6`, until there are none. `np.angle` answers in "
        r"$(-\pi, \pi]$, so finish with `% (2 * np.pi)`.",
    ],
    slips={
        "there is only one jump. Go on until the point is next to the boundary.": _one_jump,
        "the angle is uniform, which is right only from the centre. Return that of the last point, not of "
        "the last jump.": lambda n, x, rng: rng.uniform(0, 2 * np.pi, n),
        "the angles are between −π and π. Take them modulo 2π.": (
            lambda n, x, rng: np.angle(np.exp(1j * stats.wrapcauchy.rvs(x, size=n, random_state=rng)))
        ),
    },
)
def walk_on_spheres(n: int, x: float, rng: np.random.Generator) -> np.ndarray:
    z = np.full(n, complex(x))
    while (moving := 1 - np.abs(z) > 1e-6).any():
        z[moving] += (1 - np.abs(z[moving])) * np.exp(2j * np.pi * rng.random(moving.sum()))
    return np.angle(z) % (2 * np.pi)


def _averages(n: int, m: int, rng: np.random.Generator, *, slip: str) -> tuple[np.ndarray, np.ndarray]:
    dw, fresh = rng.normal(0, np.sqrt(1 / m), (2, n, m))
    pairs = {"fresh": np.sqrt(2) * fresh[:, ::2], "every other": dw[:, ::2]}.get(
        slip, dw[:, ::2] + dw[:, 1::2]
    )
    fine = 100 * np.cumprod(1 + 0.05 / m + 0.2 * dw, axis=1)
    if slip == "thinned":
        return fine.mean(axis=1), fine[:, 1::2].mean(axis=1)
    coarse = 100 * np.cumprod(1 + 0.05 * (1 if slip == "h" else 2) / m + 0.2 * pairs, axis=1)
    return fine.mean(axis=1), coarse.mean(axis=1)


@define.sampler(
    "coupled_averages",
    cases=[{"m": 2}, {"m": 8}],
    law=lambda m: [None, stats.norm(105, 20) if m == 2 else None],  # One Euler step is exactly normal.
    statistics=[define.Statistic("fine − coarse", lambda x: x[:, 0] - x[:, 1])],
    columns=["the fine average", "the coarse average"],
    size=40_000,
    hints=[
        r"Draw the fine increments once, with shape `(n, m)`. An Euler step multiplies the price by "
        r"$1 + rh + \sigma\,\Delta W$, so `np.cumprod` gives the whole path.",
        "The coarse increments are `dw[:, ::2] + dw[:, 1::2]`, and the coarse step is $2h$.",
    ],
    slips={
        "the coarse path has noise of its own. Build it from the fine increments.": (
            partial(_averages, slip="fresh")
        ),
        "the coarse path skips every other increment. Add them in pairs.": partial(
            _averages, slip="every other"
        ),
        "the coarse path is every second point of the fine one. It must take Euler steps of its own.": (
            partial(_averages, slip="thinned")
        ),
        "the coarse drift uses the step h. A coarse step lasts 2h.": partial(_averages, slip="h"),
    },
)
def coupled_averages(n: int, m: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    def average(dw: np.ndarray) -> np.ndarray:
        h = 1 / dw.shape[1]
        return 100 * np.cumprod(1 + 0.05 * h + 0.2 * dw, axis=1).mean(axis=1)

    dw = np.sqrt(1 / m) * rng.standard_normal((n, m))
    return average(dw), average(dw[:, ::2] + dw[:, 1::2])


def _beads(
    n: int, start: np.ndarray, kappa: float, h: float, m: int, rng: np.random.Generator, *, slip: str
) -> np.ndarray:
    d, x = len(start), start
    pull = kappa * h * (np.eye(d, k=1) - 2 * np.eye(d) + np.eye(d, k=-1))
    step = np.eye(d) + pull if slip == "explicit" else np.linalg.inv(np.eye(d) - pull)
    for dw in rng.normal(0, np.sqrt(h), (m, n, d)):
        x = x @ step + dw
    return x


@define.sampler(
    "polymer_chain",
    cases=[
        {"start": np.array([3.0, 0.0, -1.0, 2.0]), "kappa": 4.0, "h": 0.3, "m": 2},
        {"start": np.array([-8.0, 1.0, 0.0]), "kappa": 0.4, "h": 2.0, "m": 3},
    ],
    columns=lambda j: f"the final position of bead {j + 1}",
    size=6000,
    hints=[
        r"The drift is $AX$, where $A$ has $-2\kappa$ on its diagonal and $\kappa$ on either side of it. "
        "`np.eye(d, k=1)` has ones just above the diagonal.",
        r"A step is $X' = X + hAX' + \Delta W$, so solve $(I - hA)\,X' = X + \Delta W$ for every chain.",
    ],
    slips={
        "this is Euler's step, with the drift taken at the old state.": partial(_beads, slip="explicit"),
        "the noise is added after solving. It belongs on the right-hand side of the equation.": partial(
            _beads, slip="noise after"
        ),
    },
)
def polymer_chain(
    n: int, start: np.ndarray, kappa: float, h: float, m: int, rng: np.random.Generator
) -> np.ndarray:
    d = len(start)
    A = kappa * (np.eye(d, k=1) - 2 * np.eye(d) + np.eye(d, k=-1))
    x = np.tile(start, (n, 1))
    for _ in range(m):
        x = np.linalg.solve(np.eye(d) - h * A, (x + np.sqrt(h) * rng.standard_normal((n, d))).T).T
    return x


def growth(x: float) -> float:
    return 2 * x


def crowding(x: float) -> float:
    return x * (3 - x)


def proportional_noise(x: float) -> float:
    return 0.7 * x


def no_noise(x: float) -> float:
    return 0 * x


def _heun_cases(rng: np.random.Generator) -> list[dict]:
    """With noise, Euler's error is near 0.5% and Stratonovich's integral adds 28% to the growth."""
    dw = rng.normal(0, np.sqrt(1 / 5000), (2, 5000))
    return [
        {"b": growth, "sigma": proportional_noise, "x0": 3.0, "h": 1 / 5000, "dw": dw[0]},
        {"b": crowding, "sigma": proportional_noise, "x0": 0.2, "h": 1 / 5000, "dw": dw[1]},
        {"b": growth, "sigma": no_noise, "x0": 3.0, "h": 0.1, "dw": np.zeros(12)},
    ]


def _heun_end_point_as_given(b: Callable, sigma: Callable, x0: float, h: float, dw: np.ndarray) -> float:
    x = x0
    for increment in dw:
        guess = x + b(x) * h + sigma(x) * increment
        x = x + (b(x) + b(guess)) / 2 * h + (sigma(x) + sigma(guess)) / 2 * increment
    return x


@define.function(
    "heun_end_point",
    cases=_heun_cases,
    rtol=0.05,
    hints=[
        "Section 13.6 compared two Riemann sums. For which of the two integrals in an SDE does it matter "
        "where the integrand is evaluated?",
        r"`sigma(guess)` already contains the increment that multiplies it, which adds the drift "
        r"$\sigma\sigma'/2$. Average the drift only, and keep the noise at the start of the step.",
    ],
    slips={
        "the result is right without noise. With noise it tends to Stratonovich's solution, which has an "
        "extra drift, and not to Itô's.": _heun_end_point_as_given,
    },
)
def heun_end_point(b: Callable, sigma: Callable, x0: float, h: float, dw: np.ndarray) -> float:
    x = x0
    for increment in dw:
        guess = x + b(x) * h + sigma(x) * increment
        x = x + (b(x) + b(guess)) / 2 * h + sigma(x) * increment
    return x


def _cubic_root(weight: float, known: float) -> float:
    """The real y with y - weight (y - y³) = known."""
    roots = np.roots([weight, 0, 1 - weight, -known])
    return roots[np.argmin(abs(roots.imag))].real


def _with_predicted_drift(x: float, theta: float, h: float, dw: float) -> float:
    guess = x + (x - x**3) * h + x * dw
    return guess + theta * h * ((guess - guess**3) - (x - x**3))


@define.function(
    "theta_step",
    cases=[
        {"x": 2.0, "theta": 0.75, "h": 0.4, "dw": 0.3},
        {"x": -0.3, "theta": 0.5, "h": 1.5, "dw": -0.8},
        {"x": 30.0, "theta": 0.4, "h": 0.1, "dw": 0.2},
        {"x": 0.1, "theta": 1.0, "h": 0.9, "dw": 0.5},
        {"x": -1.2, "theta": 0.5, "h": 0.2, "dw": -0.1},
        {"x": 1.5, "theta": 0.0, "h": 0.2, "dw": -0.1},
    ],
    rtol=1e-4,
    hints=[
        r"Put what is known on one side: the new state $y$ solves $y - \theta h\,(y - y^3) = c$, where "
        r"$c = x + (1 - \theta)(x - x^3)\,h + x\,\Delta W$.",
        r"The left side increases with $y$ when $\theta h < 1$, and the root lies between $\pm(1 + |c|)$. "
        "Use bisection, or `optimize.brentq`.",
    ],
    slips={
        "θ and 1 − θ are exchanged. θ is the weight of the drift at the new state.": (
            lambda x, theta, h, dw: _cubic_root((1 - theta) * h, x + theta * (x - x**3) * h + x * dw)
        ),
        "the new drift is taken at Euler's guess. That scheme is explicit: solve for the new state.": (
            _with_predicted_drift
        ),
    },
)
def theta_step(x: float, theta: float, h: float, dw: float) -> float:
    known = x + (1 - theta) * (x - x**3) * h + x * dw
    reach = 1 + abs(known)
    return optimize.brentq(lambda y: y - theta * h * (y - y**3) - known, -reach, reach)


@define.sampler(
    "solved_by_stratonovich",
    cases=[{"x0": 2.0, "c": -0.6, "s": 0.7, "T": 2.0}, {"x0": -0.5, "c": 1.5, "s": 1.6, "T": 0.4}],
    law=lambda x0, c, s, T: stats.johnsonsu(-(np.arcsinh(x0) + c * T) / (s * T**0.5), 1 / (s * T**0.5)),
    method="the explicit solution",
    ready_made=["mc.euler_maruyama", "mc.milstein"],
    hints=[
        r"Here $\frac12\sigma\sigma' = \frac12 s^2 x$. Subtract it from the drift: "
        r"$dX_t = \sqrt{1 + X_t^2}\,(c\,dt + s \circ dW_t)$.",
        r"The derivative of $\operatorname{arsinh} x$ is $1/\sqrt{1 + x^2}$. Apply the ordinary chain rule "
        r"to $\operatorname{arsinh} X_t$. In NumPy the function is `np.arcsinh`.",
    ],
    slips={
        "the start is not transformed. The new variable starts from arsinh(x0).": (
            lambda n, x0, c, s, T, rng: np.sinh(rng.normal(x0 + c * T, s * T**0.5, n))
        ),
        "s²T/2 is subtracted, as for a share price. The ordinary chain rule has no such term.": (
            lambda n, x0, c, s, T, rng: np.sinh(
                rng.normal(np.arcsinh(x0) + (c - s**2 / 2) * T, s * T**0.5, n)
            )
        ),
    },
)
def solved_by_stratonovich(
    n: int, x0: float, c: float, s: float, T: float, rng: np.random.Generator
) -> np.ndarray:
    w = np.sqrt(T) * rng.standard_normal(n)
    return np.sinh(np.arcsinh(x0) + c * T + s * w)
