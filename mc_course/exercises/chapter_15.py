"""Exercises on diffusions in the long run."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal, special, stats

from . import define


@define.function(
    "square_root_moments",
    cases=[{"theta": 2.0, "m": 3.0, "sigma": 0.5}, {"theta": 0.3, "m": 5.0, "sigma": 1.5}],
    hints=[
        r"Here $Lf(x) = \theta(m - x) f'(x) + \frac12 \sigma^2 x f''(x)$. Start with $f(x) = x$.",
        r"With $f(x) = (x - m)^2$, $Lf(x) = -2\theta(x - m)^2 + \sigma^2 x$, and its mean must be 0.",
    ],
    slips={
        "the second value is E[X²]. Subtract the square of the mean.": (
            lambda theta, m, sigma: (m, m**2 + m * sigma**2 / (2 * theta))
        ),
        "a factor 2 is lost. The generator has ½ before the second derivative.": (
            lambda theta, m, sigma: (m, m * sigma**2 / theta)
        ),
        "the noise is taken to be constant. The square of its coefficient is σ²x.": (
            lambda theta, m, sigma: (m, sigma**2 / (2 * theta))
        ),
    },
)
def square_root_moments(theta: float, m: float, sigma: float) -> tuple[float, float]:
    return m, m * sigma**2 / (2 * theta)


@define.kernel(
    "ornstein_uhlenbeck_step",
    cases=[{"h": 0.3, "theta": 2.0, "sigma": 3.0}, {"h": 3.0, "theta": 0.5, "sigma": 0.4}],
    target=lambda theta, sigma: stats.norm(0, sigma / np.sqrt(2 * theta)),
    vectorised=True,
    hints=[
        "By the Markov property, the law of $X_{t+h}$ given $X_t = x$ is that of $X_h$ started from $x$.",
        r"It is normal, of mean $x e^{-\theta h}$ and variance $\sigma^2 (1 - e^{-2\theta h}) / (2\theta)$.",
    ],
    slips={
        "this is Euler's step, which is right only as h tends to 0.": (
            lambda x, h, theta, sigma, rng: rng.normal(x - theta * x * h, sigma * h**0.5)
        ),
        "the noise has variance σ²h. The drift damps the noise during the step too.": (
            lambda x, h, theta, sigma, rng: rng.normal(x * np.exp(-theta * h), sigma * h**0.5)
        ),
        "the variance is used as the standard deviation.": lambda x, h, theta, sigma, rng: rng.normal(
            x * np.exp(-theta * h), -(sigma**2) * np.expm1(-2 * theta * h) / (2 * theta)
        ),
    },
)
def ornstein_uhlenbeck_step(
    x: np.ndarray, h: float, theta: float, sigma: float, rng: np.random.Generator
) -> np.ndarray:
    variance = sigma**2 * (1 - np.exp(-2 * theta * h)) / (2 * theta)
    return x * np.exp(-theta * h) + np.sqrt(variance) * rng.standard_normal(len(x))


@define.function(
    "unadjusted_covariance",
    cases=[
        {"K": np.diag([4.0, 0.25]), "h": 0.3},
        {"K": np.array([[1.0, 0.8], [0.8, 1.0]]), "h": 0.1},
        {"K": np.array([[2.0, -1.0, 0.5], [-1.0, 3.0, 0.2], [0.5, 0.2, 1.0]]), "h": 0.5},
    ],
    atol=1e-8,
    hints=[
        r"Here $\nabla \log \pi(x) = -K^{-1} x$. Along an eigenvector of $K$, the chain is one-dimensional.",
        r"An eigenvalue $v$ of $K$ becomes $v / (1 - h/(2v))$. Put the matrix together again, with "
        "`np.linalg.eigh` or with matrix inverses.",
    ],
    slips={
        "every direction is inflated by the same factor. It depends on the variance in that direction.": (
            lambda K, h: K / (1 - h / 2)
        ),
        "the noise has covariance h I. It should be 2h I.": (
            lambda K, h: K @ K @ np.linalg.inv(2 * K - h * np.eye(len(K)))
        ),
    },
)
def unadjusted_covariance(K: np.ndarray, h: float) -> np.ndarray:
    v, axes = np.linalg.eigh(K)
    return axes @ np.diag(v / (1 - h / (2 * v))) @ axes.T


WIDTHS = np.array([3.0, 0.5])


def log_narrow_normal(x: np.ndarray) -> np.ndarray:
    """The logarithm of a normal density in the plane that is long and narrow, up to a constant."""
    return -((x / WIDTHS) ** 2).sum(axis=-1) / 2


def its_gradient(x: np.ndarray) -> np.ndarray:
    return -x / WIDTHS**2


def log_logistic(x: np.ndarray) -> np.ndarray:
    """The same for independent standard logistic coordinates."""
    return -2 * np.logaddexp(x / 2, -x / 2).sum(axis=-1)


def logistic_gradient(x: np.ndarray) -> np.ndarray:
    return -np.tanh(x / 2)


def _margins(log_density: Callable) -> list:
    if log_density is log_logistic:
        return [stats.logistic()] * 3
    return [stats.norm(0, width) for width in WIDTHS]


def _scaled(
    x: np.ndarray,
    log_density: Callable,
    gradient: Callable,
    h: np.ndarray,
    rng: np.random.Generator,
    *,
    power: int,
) -> np.ndarray:
    """The step with the Hastings ratio raised to `power`."""
    forth = np.sqrt(2 * h) * rng.standard_normal(x.shape)
    y = x + h * gradient(x) + forth
    correction = (forth**2 - (x - y - h * gradient(y)) ** 2) @ (0.25 / h)
    accept = -rng.exponential(size=len(x)) < log_density(y) - log_density(x) + power * correction
    return np.where(accept[:, None], y, x)


@define.kernel(
    "scaled_langevin_step",
    cases=[
        {"log_density": log_narrow_normal, "gradient": its_gradient, "h": np.array([4.0, 0.2])},
        {"log_density": log_logistic, "gradient": logistic_gradient, "h": np.array([0.3, 5.0, 1.5])},
    ],
    target=_margins,
    draw=lambda n, rng, log_density: np.column_stack(
        [law.rvs(n, random_state=rng) for law in _margins(log_density)]
    ),
    vectorised=True,
    columns=lambda j: f"coordinate {j + 1}",
    size=6000,
    hints=[
        "The coordinates of the proposal are independent normals, with variances `2 * h`.",
        r"Up to a constant, $\log q(x, y)$ is `-((y - x - h * gradient(x)) ** 2 / (4 * h)).sum(axis=1)`. "
        "The move back uses the gradient at `y`. Choose whole rows with `np.where(accept[:, None], y, x)`.",
    ],
    slips={
        "the Hastings ratio q(y, x) / q(x, y) is missing. The drift makes the proposal asymmetric.": partial(
            _scaled, power=0
        ),
        "the Hastings ratio is upside down. The move back, q(y, x), goes on top.": partial(_scaled, power=-1),
        "every proposal is accepted. This is the unadjusted chain.": (
            lambda x, log_density, gradient, h, rng: rng.normal(x + h * gradient(x), np.sqrt(2 * h))
        ),
    },
)
def scaled_langevin_step(
    x: np.ndarray, log_density: Callable, gradient: Callable, h: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    def log_q(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return -((y - x - h * gradient(x)) ** 2 / (4 * h)).sum(axis=1)

    y = x + h * gradient(x) + np.sqrt(2 * h) * rng.standard_normal(x.shape)
    log_ratio = log_density(y) + log_q(y, x) - log_density(x) - log_q(x, y)
    accept = np.log(1 - rng.random(len(x))) <= log_ratio
    return np.where(accept[:, None], y, x)


def double_well(x: np.ndarray) -> np.ndarray:
    return (x**2 - 1) ** 2 / 4


def slope(x: np.ndarray) -> np.ndarray:
    return x / 2


def _share_on_the_left(x: float, V: Callable, beta: float) -> float:
    """The share of the integral of exp(beta V) over (-1, 1) that lies to the left of x."""
    left, right = (special.logsumexp(beta * V(np.linspace(end, x, 100_001))) for end in (-1, 1))
    return special.expit(left - right + np.log((1 + x) / (1 - x)))


@define.function(
    "right_well_first",
    cases=[
        {"x": -0.5, "V": double_well, "beta": 8.0},
        {"x": 0.3, "V": slope, "beta": 3.0},
        {"x": 0.01, "V": double_well, "beta": 4000.0},
    ],
    rtol=2e-3,
    hints=[
        r"The probability $u(x)$ solves $Lu = 0$, with $u(-1) = 0$ and $u(1) = 1$. This equation is of the "
        "first order for $u'$.",
        r"$u'$ is proportional to $e^{+\beta V}$, so $u$ is a ratio of two integrals. Taking the largest "
        "value of $V$ from $V$ leaves that ratio alone, and prevents overflow.",
    ],
    slips={
        "the integrand is the Gibbs weight exp(−βV). Solving Lu = 0 gives the other sign.": (
            lambda x, V, beta: _share_on_the_left(x, V, -beta)
        ),
        "this is the probability of reaching −1 first.": lambda x, V, beta: (
            1 - _share_on_the_left(x, V, beta)
        ),
    },
)
def right_well_first(x: float, V: Callable, beta: float) -> float:
    whole, left = np.linspace(-1, 1, 20_001), np.linspace(-1, x, 20_001)
    top = V(whole).max()

    def integral(y: np.ndarray) -> float:
        return float(np.trapezoid(np.exp(beta * (V(y) - top)), y))

    return integral(left) / integral(whole)


def _recordings(rng: np.random.Generator) -> list[dict]:
    """Long enough for 5% to be over six standard errors of either estimate."""
    cases = []
    for theta, sigma, centre, h in (50.0, 3.0, 2.0, 0.02), (0.2, 0.4, -1.0, 2.0):
        keep = np.exp(-theta * h)
        kicks = rng.normal(0, sigma * np.sqrt((1 - keep**2) / (2 * theta)), 150_100)
        cases.append({"x": centre + signal.lfilter([1], [1, -keep], kicks)[100:], "h": h})
    return cases


def _by_euler(x: np.ndarray, h: float) -> tuple[float, float]:
    return (1 - np.corrcoef(x[:-1], x[1:])[0, 1]) / h, np.diff(x).std() / np.sqrt(h)


@define.function(
    "calibrate_tweezers",
    cases=_recordings,
    rtol=0.05,
    hints=[
        "Find two quantities that you can measure on the recording, and whose exact values section 15.2 "
        "gives for any $h$.",
        r"Successive frames have the correlation $e^{-\theta h}$, and each has the variance "
        r"$\sigma^2/(2\theta)$.",
    ],
    slips={"these are the estimates for Euler's step, which is right only when θh is small.": _by_euler},
)
def calibrate_tweezers(x: np.ndarray, h: float) -> tuple[float, float]:
    theta = -np.log(np.corrcoef(x[:-1], x[1:])[0, 1]) / h
    return theta, np.sqrt(2 * theta * x.var())


def _uneven_medium_as_given(n: int, beta: float, h: float, m: int, rng: np.random.Generator) -> np.ndarray:
    x = np.zeros(n)
    for _ in range(m):
        mobility = 1 + 0.8 * np.sin(2 * x)
        drift = -mobility * x
        x = x + drift * h + np.sqrt(2 * mobility / beta * h) * rng.standard_normal(n)
    return x


@define.sampler(
    "uneven_medium",
    cases=[{"beta": 0.5, "h": 0.04, "m": 40}, {"beta": 3.0, "h": 0.15, "m": 3}],
    size=12_000,
    columns=["the final position"],
    hints=[
        r"Write the flux of section 15.1 for $\pi \propto e^{-\beta V}$ and $\sigma^2 = 2\mu/\beta$. Which "
        "drift makes it zero?",
        r"$b\,\pi = (\mu\pi)'/\beta$ gives $b = -\mu V' + \mu'/\beta$.",
    ],
    slips={
        "the molecules gather where the mobility is low. Strong noise drives them out of the other "
        "places, and nothing in the drift makes up for it.": _uneven_medium_as_given,
    },
)
def uneven_medium(n: int, beta: float, h: float, m: int, rng: np.random.Generator) -> np.ndarray:
    x = np.zeros(n)
    for _ in range(m):
        mobility = 1 + 0.8 * np.sin(2 * x)
        drift = -mobility * x + 1.6 * np.cos(2 * x) / beta
        x = x + drift * h + np.sqrt(2 * mobility / beta * h) * rng.standard_normal(n)
    return x
