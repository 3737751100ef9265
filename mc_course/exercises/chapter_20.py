"""Exercises on Bayesian inference."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special, stats

from .._laws import Law
from . import define


def _probit_cases(rng: np.random.Generator) -> list[dict]:
    return [
        {
            "theta": rng.uniform(0.3, 0.9, 2) * signs,
            "z": rng.uniform(-1.7, 1.1, size),
            "k": rng.integers(0, m + 1, size),
            "m": m,
            "width": width,
        }
        for signs, size, m, width in (([-1, -1], 23, 6, 5.0), ([1, -1], 4, 10, 0.5), ([-1, 1], 7, 1, 2.0))
    ]


def _as_for_logistic(theta: np.ndarray, z: np.ndarray, k: np.ndarray, m: int, width: float) -> np.ndarray:
    surprise = k - m * special.ndtr(theta[0] + theta[1] * z)
    return np.array([surprise.sum(), surprise @ z]) - theta / width**2


def _other_prior(
    theta: np.ndarray, z: np.ndarray, k: np.ndarray, m: int, width: float, *, power: float | None
) -> np.ndarray:
    return probit_gradient(theta, z, k, m, np.inf if power is None else width**power)


@define.function(
    "probit_gradient",
    cases=_probit_cases,
    rtol=1e-4,
    atol=1e-4,
    hints=[
        r"With $\ell = \theta_1 + \theta_2 z$, one count adds $k \log\Phi(\ell) + (m - k) \log(1 - "
        r"\Phi(\ell))$ to the log posterior. Differentiate in $\ell$ first.",
        r"That gives $\varphi(\ell)\,\big(k/r - (m - k)/(1 - r)\big)$. Add these up for $\theta_1$, and "
        r"weight them by $z$ for $\theta_2$. The prior adds $-\theta/\text{width}^2$.",
    ],
    slips={
        "observed minus expected is the derivative for the logistic curve only.": _as_for_logistic,
        "the prior is left out.": partial(_other_prior, power=None),
        "`width` is used as a variance. It is a standard deviation.": partial(_other_prior, power=0.5),
    },
)
def probit_gradient(theta: np.ndarray, z: np.ndarray, k: np.ndarray, m: int, width: float) -> np.ndarray:
    ell = theta[0] + theta[1] * z
    slopes = stats.norm.pdf(ell) * (k / stats.norm.cdf(ell) - (m - k) / stats.norm.sf(ell))
    return np.array([slopes.sum(), slopes @ z]) - theta / width**2


def log_ellipse(x: np.ndarray) -> np.ndarray:
    """Independent centred normals of standard deviations 0.5 and 3."""
    return -((x / [0.5, 3]) ** 2).sum(axis=-1) / 2


def ellipse_gradient(x: np.ndarray) -> np.ndarray:
    return -x / [0.25, 9]


def log_gumbels(x: np.ndarray) -> np.ndarray:
    """Independent standard Gumbel variables."""
    return -(x + np.exp(-x)).sum(axis=-1)


def gumbels_gradient(x: np.ndarray) -> np.ndarray:
    return np.expm1(-x)


def _margins(log_pi: Callable) -> list:
    return [stats.norm(0, 0.5), stats.norm(0, 3)] if log_pi is log_ellipse else [stats.gumbel_r()] * 3


def _unit_masses(
    x: np.ndarray,
    log_pi: Callable,
    gradient: Callable,
    mass: np.ndarray,
    eps: float,
    L: int,
    rng: np.random.Generator,
) -> np.ndarray:
    return hmc_with_masses(x, log_pi, gradient, np.ones_like(mass), eps, L, rng)


def _hmc_with_masses_as_given(
    x: np.ndarray,
    log_pi: Callable,
    gradient: Callable,
    mass: np.ndarray,
    eps: float,
    L: int,
    rng: np.random.Generator,
) -> np.ndarray:
    y, p = x, rng.standard_normal(x.shape)
    before = -log_pi(y) + (p**2 / mass).sum(axis=1) / 2
    for _ in range(L):
        p = p + eps / 2 * gradient(y)
        y = y + eps * p / mass
        p = p + eps / 2 * gradient(y)
    after = -log_pi(y) + (p**2 / mass).sum(axis=1) / 2
    accept = np.log(1 - rng.random(len(x))) < before - after
    return np.where(accept[:, None], y, x)


@define.kernel(
    "hmc_with_masses",
    cases=[
        {"log_pi": log_ellipse, "gradient": ellipse_gradient, "mass": np.array([4, 0.2]), "eps": 1.5, "L": 2},
        {
            "log_pi": log_gumbels,
            "gradient": gumbels_gradient,
            "mass": np.array([0.5, 2, 5]),
            "eps": 0.4,
            "L": 5,
        },
    ],
    target=_margins,
    draw=lambda n, rng, log_pi: np.column_stack([law.rvs(n, random_state=rng) for law in _margins(log_pi)]),
    columns=lambda j: f"coordinate {j + 1}",
    vectorised=True,
    size=10_000,
    hints=[
        "The trajectory and the test are right. Which law must the pair $(x, p)$ have, in the proof, when "
        "the trajectory begins?",
        r"Its density must be proportional to $e^{-H}$. So $p_i$ has a density proportional to "
        r"$e^{-p_i^2/(2 m_i)}$: what is its standard deviation?",
    ],
    slips={
        "unless every mass is 1, the momenta do not start with the law that the energy H gives them.": (
            _hmc_with_masses_as_given
        ),
        "the masses are ignored. That keeps the target, but it is not the move asked for.": _unit_masses,
    },
)
def hmc_with_masses(
    x: np.ndarray,
    log_pi: Callable,
    gradient: Callable,
    mass: np.ndarray,
    eps: float,
    L: int,
    rng: np.random.Generator,
) -> np.ndarray:
    y, p = x, np.sqrt(mass) * rng.standard_normal(x.shape)  # The law that exp(-H) gives to p.
    before = -log_pi(y) + (p**2 / mass).sum(axis=1) / 2
    for _ in range(L):
        p = p + eps / 2 * gradient(y)
        y = y + eps * p / mass
        p = p + eps / 2 * gradient(y)
    after = -log_pi(y) + (p**2 / mass).sum(axis=1) / 2
    accept = np.log(1 - rng.random(len(x))) < before - after
    return np.where(accept[:, None], y, x)


def _predictive(draws: np.ndarray, degrees: np.ndarray) -> Law:
    risks, k = special.expit(draws[:, 0] + np.outer(degrees - 70, draws[:, 1]) / 10), np.arange(7)
    return [stats.rv_discrete(values=(k, stats.binom.pmf(k, 6, r[:, None]).mean(axis=0))) for r in risks]


def _one_by_one(n: int, draws: np.ndarray, degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.hstack([next_flights(n, draws, f, rng) for f in degrees[:, None]])


def _plugged_in(n: int, draws: np.ndarray, degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return next_flights(n, draws.mean(axis=0, keepdims=True), degrees, rng)


@define.sampler(
    "next_flights",
    cases=[
        {
            "draws": np.array([[-3.0, -1.2], [-2.4, -0.3], [-3.9, -2.0], [-2.7, -0.8], [-3.3, -1.1]]),
            "degrees": np.array([31.0, 40.0, 60.0]),
        },
        {"draws": np.array([[-2.0, 0.5], [1.0, -1.0], [0.0, 2.0]]), "degrees": np.array([75.0, 55.0])},
    ],
    law=_predictive,
    columns=lambda j, degrees: f"the count at {degrees[j]:g} °F",
    hints=[
        "There is one true curve, which we do not know. All the launches of one draw share it.",
        "For each of the `n` draws, choose one row of `draws` at random. Compute its risk at every "
        "temperature, with $z = (F - 70)/10$, and give these risks to `rng.binomial(6, ...)`.",
    ],
    slips={
        "each launch gets its own θ. The launches of one draw must share it.": _one_by_one,
        "the mean of the rows is plugged in. Choose a row at random for each draw.": _plugged_in,
    },
)
def next_flights(n: int, draws: np.ndarray, degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    theta = draws[rng.integers(len(draws), size=n)]
    log_odds = theta[:, :1] + theta[:, 1:] * (degrees - 70) / 10
    return rng.binomial(6, special.expit(log_odds))


def _given_spread(y: np.ndarray, sigma: np.ndarray, s: float) -> Law:
    """The margins of the normal law whose precision matrix is read from the log posterior."""
    contrasts = np.column_stack([np.eye(len(y)), -np.ones(len(y))])
    covariance = np.linalg.inv(contrasts.T @ contrasts / s**2 + np.diag(np.append(sigma**-2, 0)))
    means = covariance @ np.append(y / sigma**2, 0)
    return [stats.norm(mean, sd) for mean, sd in zip(means, covariance.diagonal() ** 0.5, strict=True)]


def _unlinked(n: int, y: np.ndarray, sigma: np.ndarray, s: float, rng: np.random.Generator) -> np.ndarray:
    return rng.permuted(effects_given_spread(n, y, sigma, s, rng), axis=0)


@define.sampler(
    "effects_given_spread",
    cases=[
        {"y": np.array([28.0, 8, -3, 7]), "sigma": np.array([15.0, 10, 16, 11]), "s": 4.0},
        {"y": np.array([-1.0, 2, 6]), "sigma": np.array([0.3, 1, 4]), "s": 1.7},
    ],
    law=_given_spread,
    columns=lambda j, y: f"the effect of school {j + 1}" if j < len(y) else "μ",
    hints=[
        r"Draw $\mu$ from its law with the $\alpha_j$ integrated out, then the $\alpha_j$ given that $\mu$.",
        r"In the notation of Question 20.4, $\mu$ given $s$ is $\mathcal N(\hat\mu, 1/W)$. The second step "
        "is the first of `schools_sweep`, with each row's own $\\mu$.",
    ],
    slips={
        "the coordinates are drawn independently. The effects of a row must use its μ.": _unlinked,
    },
)
def effects_given_spread(
    n: int, y: np.ndarray, sigma: np.ndarray, s: float, rng: np.random.Generator
) -> np.ndarray:
    w = 1 / (sigma**2 + s**2)
    mu = rng.normal(w @ y / w.sum(), w.sum() ** -0.5, (n, 1))
    precision = 1 / sigma**2 + 1 / s**2
    alpha = rng.normal((y / sigma**2 + mu / s**2) / precision, precision**-0.5)
    return np.hstack([alpha, mu])


def _student(
    mu: float, s: float, y: np.ndarray, nu: float, rng: np.random.Generator, *, stale: bool, lost: int
) -> tuple[float, float]:
    """The sweep with `lost` degrees of freedom too few. If `stale`, s sees the old mu."""
    w = rng.chisquare(nu + 1, len(y)) / (nu + ((y - mu) / s) ** 2)
    new = rng.normal(w @ y / w.sum(), s / np.sqrt(w.sum()))
    return new, np.sqrt(w @ (y - (mu if stale else new)) ** 2 / rng.chisquare(len(y) - lost))


@define.sampler(
    "student_sweep",
    cases=[
        # Darwin, The Effects of Cross and Self Fertilisation in the Vegetable Kingdom, 1876.
        {
            "mu": 20.0,
            "s": 25.0,
            "y": np.array([49.0, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48]),
            "nu": 4.0,
        },
        {"mu": -1.0, "s": 0.6, "y": np.array([0.2, 0.9, 5.0]), "nu": 1.5},
    ],
    size=3000,
    columns=["the new μ", "the new s"],
    hints=[
        r"With $n$ observations, the posterior is proportional to $s^{-n-1} \prod_i w_i^{(\nu + 1)/2 - 1} "
        r"e^{-w_i (\nu + (y_i - \mu)^2/s^2)/2}$. Keep the factors that contain one variable at a time.",
        r"Each $w_i$ is Gamma, and `rng.gamma` takes the inverse of its rate. Then $\mu$ is normal, with the "
        r"precision $\sum_i w_i/s^2$. For $s$, substitute $u = \sum_i w_i (y_i - \mu)^2/s^2$, as in "
        "section 20.6, and count the powers again: the prior is not the same.",
    ],
    slips={
        "s is drawn from the old μ. It must see the new one.": partial(_student, stale=True, lost=0),
        "the χ² has one degree of freedom too few, as for a flat prior. Here the prior is 1/s.": partial(
            _student, stale=False, lost=1
        ),
    },
)
def student_sweep(
    mu: float, s: float, y: np.ndarray, nu: float, rng: np.random.Generator
) -> tuple[float, float]:
    w = rng.gamma((nu + 1) / 2, 2 / (nu + ((y - mu) / s) ** 2))
    mu = rng.normal(w @ y / w.sum(), s / np.sqrt(w.sum()))
    return mu, np.sqrt(w @ (y - mu) ** 2 / rng.chisquare(len(y)))


def _exact_zeros(counts: np.ndarray, a: float, b: float) -> float:
    """Given λ, the number of zeros is binomial. Average its tail over the posterior's quantiles."""
    lam = stats.gamma.ppf((np.arange(4000) + 0.5) / 4000, a + counts.sum(), scale=1 / (b + len(counts)))
    return stats.binom.sf(np.sum(counts == 0) - 1, len(counts), np.exp(-lam)).mean()


def _zeros(
    n: int, counts: np.ndarray, a: float, b: float, rng: np.random.Generator, *, shared: bool, extra: int
) -> float:
    lam = rng.gamma(a + counts.sum(), 1 / (b + len(counts)), (n, 1 if shared else len(counts)))
    zeros = np.sum(rng.poisson(lam, (n, len(counts))) == 0, axis=1)
    return np.mean(zeros >= np.sum(counts == 0) + extra)


@define.estimator(
    "too_many_zeros",
    cases=[
        {"n": 600, "counts": np.array([0, 3, 0, 0, 4, 0, 1, 0, 0, 2, 0, 0]), "a": 2.0, "b": 0.5},
        {"n": 800, "counts": np.array([0, 0, 2, 0, 0, 0]), "a": 3.0, "b": 2.5},
    ],
    exact=_exact_zeros,
    hints=[
        r"Multiply the prior by $\prod_i e^{-\lambda}\lambda^{k_i}$, and read off the new $a$ and $b$.",
        r"Draw one $\lambda$ for each table, and all its $m$ counts with that $\lambda$. Return the share of "
        "the tables with at least as many zeros as the data.",
    ],
    slips={
        "the counts of a table do not share one λ.": partial(_zeros, shared=False, extra=0),
        "tables with exactly as many zeros as the data are left out. They count too.": partial(
            _zeros, shared=True, extra=1
        ),
    },
)
def too_many_zeros(n: int, counts: np.ndarray, a: float, b: float, rng: np.random.Generator) -> float:
    lam = rng.gamma(a + counts.sum(), 1 / (b + len(counts)), (n, 1))
    tables = rng.poisson(lam, (n, len(counts)))
    return np.mean(np.sum(tables == 0, axis=1) >= np.sum(counts == 0))
