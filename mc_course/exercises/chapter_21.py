"""Exercises on particle filters."""

from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from . import define


def _weights(rng: np.random.Generator) -> list[dict]:
    drawn = [{"w": rng.dirichlet(np.full(n, 0.7)), "u": rng.uniform(0.05, 0.95)} for n in (7, 40, 201)]
    return [{"w": np.array([0.1, 0.0, 0.6, 0.3]), "u": u} for u in (0.3, 0.9)] + drawn


@define.function(
    "systematic_parents",
    cases=_weights,
    hints=[
        "The pieces end at `np.cumsum(w)`. The parent is the number of those ends that lie below the point.",
        "`np.searchsorted(ends, points)` counts them for all the points at once.",
    ],
    slips={
        "these are the numbers of children. Return the parent of each new particle.": (
            lambda w, u: np.diff(np.ceil(len(w) * np.cumsum(w) - u), prepend=0)
        ),
        "the pieces are numbered from 1. Number them from 0.": (
            lambda w, u: 1 + np.searchsorted(np.cumsum(w), (np.arange(len(w)) + u) / len(w))
        ),
    },
)
def systematic_parents(w: np.ndarray, u: float) -> np.ndarray:
    points = (np.arange(len(w)) + u) / len(w)
    return np.searchsorted(np.cumsum(w)[:-1], points)  # The last end is 1, but for rounding.


def _guided(x: np.ndarray, y: float, sigma: float, tau: float, power: int, width: float) -> tuple:
    mean, sd, _ = guided_move(x, y, sigma, tau)
    return mean, sd**power, stats.norm.logpdf(y, x, width)


@define.function(
    "guided_move",
    cases=[
        {"x": np.array([900.0, 1010.0, 1150.0, 980.0]), "y": 963.0, "sigma": 38.0, "tau": 15.0},
        {"x": np.array([-1.0, 0.4]), "y": 2.5, "sigma": 0.5, "tau": 2.0},
    ],
    hints=[
        r"Given $X_{t-1} = x$, what is the law of $X_t$ before the measurement? And that of $Y_t$?",
        r"Apply the proposition of section 21.2 to each particle, with $m = x$ and $v = \sigma^2$.",
    ],
    slips={
        "the second result is the variance. Return the standard deviation.": (
            lambda x, y, sigma, tau: _guided(x, y, sigma, tau, 2, np.hypot(sigma, tau))
        ),
        "the weights allow for the measurement's noise alone. The move lies between x and y too.": (
            lambda x, y, sigma, tau: _guided(x, y, sigma, tau, 1, tau)
        ),
    },
)
def guided_move(x: np.ndarray, y: float, sigma: float, tau: float) -> tuple[np.ndarray, float, np.ndarray]:
    variance = sigma**2 + tau**2  # Of the measurement, given x.
    k = sigma**2 / variance
    return x + k * (y - x), sigma * np.sqrt(1 - k), stats.norm.logpdf(y, x, np.sqrt(variance))


def _cloud(mean: float) -> dict:
    """Evenly spaced particles whose weights have this mean, off their centre."""
    x = np.linspace(mean - 1, mean + 2, 300)
    return {"x": x, "w": special.softmax(-4 * (x - mean) ** 2)}


def _exact_loss(x: np.ndarray, w: np.ndarray, loss: float, mu: float, rho: float, s: float) -> float:
    nodes, masses = special.roots_hermitenorm(40)
    moved = mu + rho * (x[:, np.newaxis] - mu) + s * nodes
    return w @ special.ndtr(-loss * np.exp(-moved / 2)) @ masses / masses.sum()


def _moved(x: np.ndarray, mu: float, rho: float, s: float, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(mu + rho * (x - mu), s)


@define.estimator(
    "loss_tomorrow",
    cases=[
        {**_cloud(0.8), "loss": 3.0, "mu": -0.2, "rho": 0.9, "s": 0.3},
        {**_cloud(-1.0), "loss": 1.5, "mu": 1.0, "rho": 0.6, "s": 0.7},
    ],
    exact=_exact_loss,
    hints=[
        r"Given tomorrow's state $x'$, the return is normal with mean 0 and standard deviation $e^{x'/2}$.",
        r"Average $\Phi(-\ell e^{-x'/2})$ over the moved particles. They keep their weights.",
    ],
    slips={
        "the weights are ignored.": lambda x, w, loss, mu, rho, s, rng: np.mean(
            special.ndtr(-loss / np.exp(_moved(x, mu, rho, s, rng) / 2))
        ),
        "exp(x) is used as the standard deviation. It is the variance.": (
            lambda x, w, loss, mu, rho, s, rng: w @ special.ndtr(-loss / np.exp(_moved(x, mu, rho, s, rng)))
        ),
    },
)
def loss_tomorrow(
    x: np.ndarray, w: np.ndarray, loss: float, mu: float, rho: float, s: float, rng: np.random.Generator
) -> float:
    moved = mu + rho * (x - mu) + s * rng.standard_normal(len(x))
    return w @ special.ndtr(-loss / np.exp(moved / 2))


def _exact_cases(reports: Sequence[int], first: int, r: float, p: float) -> float:
    """The filtering recursion on the states 0 to 199, beyond which the cases leave no mass."""
    x = np.arange(200)
    kernel, law = stats.poisson.pmf(x, r * x[:, np.newaxis]), 1.0 * (x == first)
    for g in stats.binom.pmf(np.reshape(reports, (-1, 1)), x, p):
        law = law @ kernel * g
    return law @ x / law.sum()


def _one_week_short(
    reports: Sequence[int], first: int, r: float, p: float, n: int, rng: np.random.Generator
) -> float:
    return r * hidden_cases(reports[:-1], first, r, p, n, rng)


@define.estimator(
    "hidden_cases",
    cases=[
        {"reports": [4, 5, 3, 4, 3, 5, 4, 3, 5, 4, 4, 7], "first": 8, "r": 1.25, "p": 0.4, "n": 300},
        {"reports": [10, 6], "first": 30, "r": 0.7, "p": 0.6, "n": 400},
    ],
    exact=_exact_cases,
    bias=0.15,
    spread=2,
    runs=200,
    hints=[
        "The particles are whole numbers, all equal to `first` in week 0. That week has no report, so move "
        "them before you weigh them.",
        "Move with `rng.poisson(r * x)`, weigh with `stats.binom.pmf(y, x, p)`, and resample. Return the "
        "last weighted mean.",
    ],
    slips={"the last report is not used: this is the prediction, not the filter.": _one_week_short},
)
def hidden_cases(
    reports: Sequence[int], first: int, r: float, p: float, n: int, rng: np.random.Generator
) -> float:
    x = np.full(n, first)
    for y in reports:
        x = rng.poisson(r * x)
        w = stats.binom.pmf(y, x, p)
        w /= w.sum()
        mean = w @ x
        x = rng.choice(x, n, p=w)
    return mean


def _exact_accidents(counts: Sequence[int], s: float) -> float:
    x, step = np.linspace(-8, 5, 261, retstep=True)
    kernel, mass = step * stats.norm.pdf(x, x[:, np.newaxis], s), step * stats.norm.pdf(x)
    for g in stats.poisson.pmf(np.reshape(counts, (-1, 1)), np.exp(x)):
        mass = (mass * g) @ kernel
    return mass.sum()


def _accident_likelihood_as_given(counts: Sequence[int], s: float, n: int, rng: np.random.Generator) -> float:
    x, w, likelihood = rng.standard_normal(n), np.full(n, 1 / n), 1.0
    for y in counts:
        g = np.exp(y * x - np.exp(x)) / special.factorial(y)
        likelihood *= g.mean()
        w = w * g
        w /= w.sum()
        if 1 / (w @ w) < n / 2:
            x, w = rng.choice(x, n, p=w), np.full(n, 1 / n)
        x = x + s * rng.standard_normal(n)
    return likelihood


@define.estimator(
    "accident_likelihood",
    cases=[
        {"counts": [1, 0, 0, 1, 0, 2, 1, 3, 2, 4], "s": 0.25, "n": 300},
        {"counts": [3, 5, 2, 6, 9, 7, 8, 4, 3, 5, 1, 2], "s": 0.6, "n": 400},
    ],
    exact=_exact_accidents,
    spread=2,
    runs=300,
    hints=[
        "The function would be right if it resampled every month. What differs in the other months?",
        r"Each factor estimates $\eta_t(g_t)$. Which weights do the particles carry when they stand for "
        r"$\eta_t$?",
    ],
    slips={
        "after a month without resampling the particles have unequal weights, and the likelihood treats "
        "them all alike.": _accident_likelihood_as_given,
    },
)
def accident_likelihood(counts: Sequence[int], s: float, n: int, rng: np.random.Generator) -> float:
    x, w, likelihood = rng.standard_normal(n), np.full(n, 1 / n), 1.0
    for y in counts:
        g = np.exp(y * x - np.exp(x)) / special.factorial(y)
        likelihood *= w @ g  # The weights are equal only just after a resampling.
        w = w * g
        w /= w.sum()
        if 1 / (w @ w) < n / 2:
            x, w = rng.choice(x, n, p=w), np.full(n, 1 / n)
        x = x + s * rng.standard_normal(n)
    return likelihood


def _exact_velocity(ys: Sequence[float], s: float, tau: float) -> float:
    """The Kalman filter for the pair (position, velocity)."""
    mean, covariance, move = np.zeros(2), np.eye(2), np.array([[1, 1], [0, 1]])
    for y in ys:
        gain = covariance[0] / (covariance[0, 0] + tau**2)
        mean = move @ (mean + gain * (y - mean[0]))
        covariance = move @ (covariance - np.outer(gain, covariance[0])) @ move.T + np.diag([0, s**2])
    return mean[1]  # The last move leaves the mean velocity as it is.


def _one_measurement_short(
    ys: Sequence[float], s: float, tau: float, n: int, rng: np.random.Generator
) -> float:
    return boat_velocity(ys[:-1], s, tau, n, rng)


@define.estimator(
    "boat_velocity",
    cases=[
        {"ys": [0.4, 1.5, 1.9, 3.4, 3.9, 3.6, 3.1, 1.9], "s": 0.5, "tau": 0.7, "n": 500},
        {"ys": [-1.2, -0.5, 1.8], "s": 1.2, "tau": 1.5, "n": 600},
        {"ys": [1.2, 0.2], "s": 0.3, "tau": 0.9, "n": 600},  # Short enough that the initial law counts.
    ],
    exact=_exact_velocity,
    bias=0.015,
    spread=2,
    runs=200,
    hints=[
        "A particle is a pair. Its weight depends on its position only. The first measurement comes before "
        "any move.",
        "Resample *indices*, and apply them to both coordinates: that is how the filter learns the velocity. "
        "Move the position with the old velocity.",
    ],
    slips={"the last measurement is not used.": _one_measurement_short},
)
def boat_velocity(ys: Sequence[float], s: float, tau: float, n: int, rng: np.random.Generator) -> float:
    position, velocity = rng.standard_normal((2, n))
    for y in ys:
        w = special.softmax(-((y - position) ** 2) / (2 * tau**2))
        mean = w @ velocity
        parents = rng.choice(n, n, p=w)
        position = position[parents] + velocity[parents]
        velocity = velocity[parents] + s * rng.standard_normal(n)
    return mean


def _mean_density(y: float, u: np.ndarray, tau: float) -> np.ndarray:
    return np.exp(-((y - u) ** 2) / (2 * tau**2)).mean(axis=-1) / (tau * np.sqrt(2 * np.pi))


def _at_equilibrium(n: int, rng: np.random.Generator, y: float, tau: float, m: int) -> np.ndarray:
    """Weighting by the estimate gives θ its posterior, and one of the m hidden draws its law given y."""
    theta = rng.normal(y / (2 + tau**2), np.sqrt(1 - 1 / (2 + tau**2)), n)
    u = rng.normal(theta[:, np.newaxis], 1, (n, m))
    u[:, 0] = rng.normal(theta + (y - theta) / (1 + tau**2), tau / np.sqrt(1 + tau**2))
    return np.column_stack([theta, _mean_density(y, u, tau)])


def _refreshed(
    x: np.ndarray, y: float, tau: float, m: int, step: float, rng: np.random.Generator
) -> tuple[float, float]:
    again = _mean_density(y, rng.normal(x[0], 1, m), tau)
    return pseudo_marginal_step(np.array([x[0], again]), y, tau, m, step, rng)


@define.kernel(
    "pseudo_marginal_step",
    cases=[{"y": 2.5, "tau": 0.6, "m": 2, "step": 1.5}, {"y": -1.0, "tau": 1.4, "m": 5, "step": 0.7}],
    draw=_at_equilibrium,
    columns=["θ", "the estimate of the likelihood"],
    hints=[
        r"Draw the $m$ hidden values around the *proposed* $\theta'$, and average the $m$ normal densities "
        r"of $y$. That is $\hat Z'$.",
        r"Accept with probability $\min(1, e^{(\theta^2 - \theta'^2)/2}\,\hat Z'/\hat Z)$. After a "
        "rejection, return the pair that you were given.",
    ],
    slips={"the likelihood of the current θ is estimated again. Keep the old estimate.": _refreshed},
)
def pseudo_marginal_step(
    x: np.ndarray, y: float, tau: float, m: int, step: float, rng: np.random.Generator
) -> tuple[float, float]:
    theta, z = x
    proposal = theta + step * rng.standard_normal()
    new_z = float(_mean_density(y, rng.normal(proposal, 1, m), tau))
    if rng.random() * z < np.exp((theta**2 - proposal**2) / 2) * new_z:
        return proposal, new_z
    return theta, z
