"""Exercises on Brownian motion."""

import numpy as np
from scipy import stats

from . import define


def _state(j: int, times: np.ndarray) -> str:
    return f"the state at time {times[j]:g}"


def _tosses(n: int, k: int, rng: np.random.Generator) -> np.ndarray:
    return 2 * rng.binomial(k, 0.5, n) - k


@define.sampler(
    "walk_at_date",
    # Powers of 4 have exact square roots, so every correct answer lands on the same lattice.
    cases=[{"m": 4, "t": 1.7}, {"m": 16, "t": 0.55}],
    size=20_000,
    method="the walk from its tosses",
    ready_made=["mc.scaled_walk"],
    columns=["the position of the walk"],
    hints=[
        "By time $t$ the walk has made `k = int(m * t)` tosses.",
        "With $H$ heads in $k$ tosses, $S_k = 2H - k$, and `rng.binomial(k, 0.5, n)` draws $H$.",
    ],
    slips={
        "the walk is divided by m. It is its variance that grows like m, so divide by √m.": (
            lambda n, m, t, rng: _tosses(n, int(m * t), rng) / m
        ),
        "the walk is divided by the root of the number of tosses, so its variance is 1 at every date.": (
            lambda n, m, t, rng: _tosses(n, int(m * t), rng) / np.sqrt(int(m * t))
        ),
        "there is one toss too many. Round m t down.": (
            lambda n, m, t, rng: _tosses(n, int(m * t) + 1, rng) / np.sqrt(m)
        ),
        "the steps are 0 or 1. They must be −1 or +1.": (
            lambda n, m, t, rng: rng.binomial(int(m * t), 0.5, n) / np.sqrt(m)
        ),
    },
)
def walk_at_date(n: int, m: int, t: float, rng: np.random.Generator) -> np.ndarray:
    k = int(m * t)
    return (2 * rng.binomial(k, 0.5, n) - k) / np.sqrt(m)


def _walk(n: int, deviations: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.cumsum(rng.normal(0, deviations, (n, len(deviations))), axis=1)


@define.sampler(
    "brownian_motion",
    cases=[{"times": np.array([0.2, 0.5, 0.55, 1.5, 4.0])}, {"times": np.array([2.0, 2.01, 9.0])}],
    law=lambda times: [stats.norm(0, np.sqrt(t)) for t in times],
    statistics=[
        define.Statistic(
            "the increments",
            lambda w: np.diff(w, prepend=0),
            lambda times: [stats.norm(0, np.sqrt(dt)) for dt in np.diff(times, prepend=0)],
            independent=True,
            columns=lambda j, times: f"the increment from time {times[j - 1] if j else 0:g} to {times[j]:g}",
        )
    ],
    columns=_state,
    method="a construction from standard normals",
    ready_made=["mc.brownian_motion", "mc.brownian_from_normals"],
    size=6000,
    hints=[
        "The increments $W(t_j) - W(t_{j-1})$ are independent centred normals of variance $t_j - t_{j-1}$. "
        "The path starts from $W(0) = 0$, and the dates need not be evenly spaced.",
        "`np.diff(times, prepend=0)` gives the time steps; `np.cumsum(..., axis=1)` adds along each path.",
    ],
    slips={
        "dt is used for √dt. The time step is the variance of an increment, not its standard deviation.": (
            lambda n, times, rng: _walk(n, np.diff(times, prepend=0), rng)
        ),
        "each date is drawn on its own. Add up independent increments instead.": (
            lambda n, times, rng: rng.normal(0, np.sqrt(times), (n, len(times)))
        ),
        "the increments have variance t instead of the time since the previous date.": (
            lambda n, times, rng: _walk(n, np.sqrt(times), rng)
        ),
        "the path starts from 0 at the first date. It starts at time 0, which comes earlier.": (
            lambda n, times, rng: _walk(n, np.sqrt(np.diff(times, prepend=times[0])), rng)
        ),
        "the dates are taken to be evenly spaced.": [
            lambda n, times, rng: _walk(n, np.full(len(times), np.sqrt(times[-1] / len(times))), rng),
            lambda n, times, rng: _walk(n, np.full(len(times), np.sqrt(times[1] - times[0])), rng),
            lambda n, times, rng: _walk(n, np.full(len(times), np.sqrt(times[0])), rng),
        ],
    },
)
def brownian_motion(n: int, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    dt = np.diff(times, prepend=0)
    increments = np.sqrt(dt) * rng.standard_normal((n, len(times)))
    return np.cumsum(increments, axis=1)


def _bridge_deviations(times: np.ndarray, T: float) -> np.ndarray:
    return np.sqrt(times * (T - times) / T)


@define.sampler(
    "pinned_paths",
    cases=[
        {"times": np.array([0.5, 0.7, 2.5]), "T": 3.0, "y": 2.0},
        {"times": np.array([0.1, 0.4]), "T": 0.5, "y": -1.0},
    ],
    law=lambda times, T, y: [stats.norm(y * t / T, np.sqrt(t * (T - t) / T)) for t in times],
    columns=_state,
    size=8000,
    hints=[
        "One way: go from date to date, and apply the theorem between the last value drawn and $(T, y)$.",
        r"Another: $W_t - (t/T) W_T$ is independent of $W_T$. So draw a free path at `times` and at $T$, "
        r"subtract $(t/T) W_T$ and add $(t/T)\,y$.",
    ],
    slips={
        "each date is drawn on its own. A value already drawn must count for the next one.": (
            lambda n, times, T, y, rng: rng.normal(
                y * times / T, _bridge_deviations(times, T), (n, len(times))
            )
        ),
        "a straight line is added to a free path, which is then not pinned at T. Subtract (t/T) W(T) too.": (
            lambda n, times, T, y, rng: brownian_motion(n, times, rng) + y * times / T
        ),
    },
)
def pinned_paths(n: int, times: np.ndarray, T: float, y: float, rng: np.random.Generator) -> np.ndarray:
    dt = np.diff(times, prepend=0, append=T)
    w = np.cumsum(np.sqrt(dt) * rng.standard_normal((n, len(dt))), axis=1)
    return w[:, :-1] + times / T * (y - w[:, -1:])


@define.function(
    "ito_variance",
    cases=[{"T": 0.3}, {"T": 1.0}, {"T": 2.5}],
    rtol=1e-4,
    hints=[
        r"The integral has mean 0, so by the isometry its variance is $\int_0^T \mathbb E[e^{2W_t}]\,dt$.",
        r"$2W_t$ has the law of $2\sqrt t\,G$, and $\mathbb E[e^{\lambda G}] = e^{\lambda^2/2}$.",
    ],
    slips={
        "the integrand is not squared. The isometry needs E[H²].": lambda T: 2 * np.expm1(T / 2),
        "E[H] is squared. The isometry needs E[H²], which is larger.": lambda T: np.expm1(T),
        "this is E[H²] at time T. Integrate it from 0 to T.": lambda T: np.exp(2 * T),
    },
)
def ito_variance(T: float) -> float:
    return (np.exp(2 * T) - 1) / 2


@define.sampler(
    "geometric_brownian",
    cases=[{"x0": 100.0, "r": 0.05, "sigma": 0.6, "T": 2.0}, {"x0": 2.0, "r": -1.0, "sigma": 1.5, "T": 0.25}],
    law=lambda x0, r, sigma, T: stats.lognorm(sigma * np.sqrt(T), scale=x0 * np.exp((r - sigma**2 / 2) * T)),
    size=20_000,
    columns=["the final price"],
    hints=[
        r"With $u(x) = \log x$ you have $u' = 1/x$ and $u'' = -1/x^2$, while $(dX)^2 = \sigma^2 X^2\,dt$.",
        r"$d\log X = (r - \sigma^2/2)\,dt + \sigma\,dW$. Integrate from 0 to $T$, with $W_T = \sqrt T\,G$.",
    ],
    slips={
        "this is the ordinary chain rule. Itô's formula adds −σ²T/2 to the exponent.": (
            lambda n, x0, r, sigma, T, rng: x0 * rng.lognormal(r * T, sigma * np.sqrt(T), n)
        ),
        "Itô's term has the wrong sign: the second derivative of log is negative.": (
            lambda n, x0, r, sigma, T, rng: x0 * rng.lognormal((r + sigma**2 / 2) * T, sigma * np.sqrt(T), n)
        ),
        "T is used for √T. The standard deviation of W(T) is √T.": (
            lambda n, x0, r, sigma, T, rng: x0 * rng.lognormal((r - sigma**2 / 2) * T, sigma * T, n)
        ),
    },
)
def geometric_brownian(
    n: int, x0: float, r: float, sigma: float, T: float, rng: np.random.Generator
) -> np.ndarray:
    return x0 * np.exp((r - sigma**2 / 2) * T + sigma * np.sqrt(T) * rng.standard_normal(n))


@define.sampler(
    "maximum_with_drift",
    cases=[{"mu": 1.0, "T": 2.0}, {"mu": -2.0, "T": 0.5}],
    size=20_000,
    columns=["the maximum"],
    hints=[
        r"$X_t - (t/T) X_T = W_t - (t/T) W_T$, whatever $\mu$ is. So given $X_T = y$, the path is the same "
        r"bridge as without a drift. Draw $y$ first, from $\mathcal N(\mu T, T)$.",
        r"Then invert: solve $e^{-2a(a - y)/T} = U$ for $a$, and keep the root that is above $\max(0, y)$.",
    ],
    slips={
        "μT is added to the maximum of W. But the maximum is not reached at time T.": (
            lambda n, mu, T, rng: mu * T + np.abs(rng.normal(0, np.sqrt(T), n))
        ),
        "this is |X(T)|. Reflection needs a symmetric motion, and the drift breaks the symmetry.": (
            lambda n, mu, T, rng: np.abs(rng.normal(mu * T, np.sqrt(T), n))
        ),
        "only the two ends of the path are looked at. Draw the peak between them.": (
            lambda n, mu, T, rng: np.maximum(0, rng.normal(mu * T, np.sqrt(T), n))
        ),
    },
)
def maximum_with_drift(n: int, mu: float, T: float, rng: np.random.Generator) -> np.ndarray:
    y = mu * T + np.sqrt(T) * rng.standard_normal(n)
    return (y + np.sqrt(y**2 - 2 * T * np.log(1 - rng.random(n)))) / 2


def _crossings(readings: np.ndarray, times: np.ndarray, limit: float, variance: float) -> np.ndarray:
    room = np.maximum(limit - readings, 0)
    return np.exp(-2 * room[:-1] * room[1:] / (variance * np.diff(times)))


@define.function(
    "spoilt_vaccine",
    cases=[
        {"readings": np.array(readings), "times": np.array(times), "limit": limit, "sigma": sigma}
        for readings, times, limit, sigma in [
            ([5.0, 7.0, 7.5, 6.0], [0.0, 1.0, 1.5, 4.0], 8.0, 1.6),
            ([-18.0, -15.4, -16.0], [2.0, 8.0, 11.0], -15.0, 0.5),
            ([6.0, 8.5, 9.0, 7.0], [0.0, 1.0, 2.0, 3.0], 8.0, 2.0),
            ([6.0, 8.3], [0.0, 1.0], 8.0, 0.7),
            ([8.5, 9.0], [0.0, 1.0], 8.0, 0.7),
        ]
    ],
    hints=[
        "Given the readings, the pieces of path between them are independent bridges. The box survives if "
        "every piece stays below the limit. And what if a reading is itself above it?",
        r"Shift and scale Question 13.3. Between readings $x$ and $y$ below the limit $a$, a time $h$ apart, "
        r"the chance of reaching $a$ is $\exp(-2(a - x)(a - y)/(\sigma^2 h))$.",
    ],
    slips={
        "the chances of the gaps are added, so a path that crosses in two gaps counts twice.": (
            lambda readings, times, limit, sigma: (
                1.0 if max(readings) >= limit else _crossings(readings, times, limit, sigma**2).sum()
            )
        ),
        "σ is used for σ². An increment has variance σ²h.": lambda readings, times, limit, sigma: (
            1 - np.prod(1 - _crossings(readings, times, limit, sigma))
        ),
        "this is the probability that the box is safe.": lambda readings, times, limit, sigma: np.prod(
            1 - _crossings(readings, times, limit, sigma**2)
        ),
    },
)
def spoilt_vaccine(readings: np.ndarray, times: np.ndarray, limit: float, sigma: float) -> float:
    room = np.maximum(limit - readings, 0)  # With no room left, a crossing is certain.
    crossing = np.exp(-2 * room[:-1] * room[1:] / (sigma**2 * np.diff(times)))
    return 1 - np.prod(1 - crossing)


def _trend_follower_as_given(n: int, T: float, m: int, rng: np.random.Generator) -> np.ndarray:
    moves = np.sqrt(T / m) * rng.standard_normal((n, m))
    price = np.cumsum(moves, axis=1)
    held = price > 0
    return (held * moves).sum(axis=1)


@define.sampler(
    "trend_follower",
    cases=[{"T": 5.0, "m": 3}, {"T": 0.4, "m": 10}],
    size=20_000,
    columns=["the gain"],
    hints=[
        "The gain is a left-point sum with an adapted integrand, so its mean is 0. Follow one path by hand: "
        "what does the trader know when she chooses to hold a share over the first step?",
        "`price[:, k]` already includes `moves[:, k]`. She must decide on the price *before* that move.",
    ],
    slips={
        "the mean gain is positive, where it must be 0. The trader's choice depends on a move that has "
        "not yet happened.": _trend_follower_as_given,
    },
)
def trend_follower(n: int, T: float, m: int, rng: np.random.Generator) -> np.ndarray:
    moves = np.sqrt(T / m) * rng.standard_normal((n, m))
    price = np.cumsum(moves, axis=1)
    held = price[:, :-1] > 0  # The price after one move decides for the next. At time 0 she holds nothing.
    return (held * moves[:, 1:]).sum(axis=1)
