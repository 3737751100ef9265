"""What a project asks next: formulas in several means, quantiles, and two runs combined."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special, stats

import mc_course as mc

from . import Problem
from .chains import Outcome, ar


def variance(rng: Generator) -> Outcome:
    x = rng.uniform(-50, 50) + ar(0.8, (2000, 4), rng)
    m = mc.mcmc_estimate(np.stack([x, x**2], axis=-1), chains=4)
    return m[1] - m[0] ** 2, 1


def conditional_mean(low: float, high: float, rng: Generator) -> Outcome:
    a, x = rng.uniform(low, high), ar(0.8, 5000, rng)
    m = mc.mcmc_estimate(np.stack([x * (x > a), x > a], axis=-1))
    return m[0] / m[1], math.exp(-a * a / 2) / math.sqrt(2 * math.pi) / special.ndtr(-a)


def hidden_drift(rng: Generator) -> Outcome:
    """Each column forgets at once, and their difference does not."""
    noise = rng.standard_normal(5000)
    m = mc.mcmc_estimate(np.stack([noise + 0.01 * ar(0.95, 5000, rng), noise], axis=-1))
    return m[0] - m[1], 0


def correlation(rng: Generator) -> Outcome:
    rho = rng.uniform(-0.9, 0.9)
    x, y = mc.correlated_pair(2000, rho, rng=rng).T
    m = mc.estimate(np.column_stack([x, y, x * x, y * y, x * y]))
    return (m[4] - m[0] * m[1]) / np.sqrt((m[2] - m[0] ** 2) * (m[3] - m[1] ** 2)), rho


def value_at_risk(low: float, high: float, n: int, rng: Generator) -> Outcome:
    p = rng.uniform(low, high)
    return mc.quantile_estimate(rng.pareto(1.5, n), p), (1 - p) ** (-1 / 1.5) - 1


def count_quantile(rng: Generator) -> Outcome:
    p = rng.uniform(0.5, 0.95)
    return mc.quantile_estimate(rng.geometric(0.1, 2000), p), math.ceil(math.log(1 - p) / math.log(0.9))


def credible_bound(low: float, high: float, alpha: float, n: int, rng: Generator) -> Outcome:
    p = rng.uniform(low, high)
    return mc.mcmc_quantile(np.exp(ar(alpha, (n, 4), rng)), p, chains=4), math.exp(special.ndtri(p))


def two_chains(rng: Generator) -> Outcome:
    a, b = mc.independent(mc.mcmc_estimate(ar(0.9, 5000, rng)), mc.mcmc_estimate(ar(0.5, 1000, rng)))
    return a - b, 0


def bayes_factor(n: int, width: float, rng: Generator) -> Outcome:
    """Two evidences near exp(-2000), each the integral of a Gaussian likelihood."""
    proposal, spreads = stats.norm(0, width), rng.uniform(0.7, 1.3, 2)
    a, b = mc.independent(
        *(mc.importance_sampling(np.ones_like, partial(_log_joint, s), proposal, n, rng=rng) for s in spreads)
    )
    return a / b, spreads[0] / spreads[1]


def _log_joint(spread: float, theta: np.ndarray) -> np.ndarray:
    return -2000 - (theta / spread) ** 2 / 2


def correlated_walk(rng: Generator) -> Outcome:
    rho = rng.uniform(0.95, 0.999)
    cov = np.array([[1, 10 * rho], [10 * rho, 100]])
    precision, start = np.linalg.inv(cov), mc.gaussian_vector(8, 0, cov, rng=rng)
    run = mc.metropolis(
        lambda x: -(x @ precision * x).sum(axis=-1) / 2, start, 600, scale=2.8 * cov, chains=8, rng=rng
    )
    return mc.mcmc_estimate(run.samples[..., 0], chains=8), 0


def one_seed(rng: Generator) -> Outcome:
    """Four chains driven by the same noise, from different starts."""
    shifts = np.outer(0.9 ** np.arange(2000), rng.standard_normal(4))
    return mc.mcmc_estimate(ar(0.9, (2000, 1), rng) + shifts, chains=4), 0


def row(name: str, run: Callable[[Generator], Outcome], regular: bool = True, runs: int = 1000) -> Problem:
    return Problem(name, run, regular, runs, quick=60)


PROBLEMS = [
    row("mcmc_estimate: a variance from two means, four AR(0.8) chains, n = 2000 each", variance),
    row("mcmc_estimate: E[X given X > a], a ratio, a in (−1, 1), n = 5000", partial(conditional_mean, -1, 1)),
    row("mcmc_estimate: E[X given X > a], a in (2, 2.6), n = 5000", partial(conditional_mean, 2, 2.6), False),
    row("mcmc_estimate: a slow difference of two fast quantities, n = 5000", hidden_drift, False),
    row("mcmc_estimate: four AR(0.9) chains with one seed, n = 2000 each", one_seed, False),
    row("metropolis: a covariance as scale, ρ in (0.95, 0.999), eight chains of 600", correlated_walk),
    row("delta method: a correlation from five means, by operators, n = 2000", correlation),
    row(
        "quantile_estimate: Pareto(1.5), p in (0.5, 0.99), n = 10,000",
        partial(value_at_risk, 0.5, 0.99, 10_000),
    ),
    row(
        "quantile_estimate: Pareto(1.5), p in (0.95, 0.999), n = 300",
        partial(value_at_risk, 0.95, 0.999, 300),
        False,
    ),
    row("quantile_estimate: geometric, p in (0.5, 0.95), n = 2000", count_quantile, False),
    row(
        "mcmc_quantile: p in (0.025, 0.975), four AR(0.8) chains, n = 2000 each",
        partial(credible_bound, 0.025, 0.975, 0.8, 2000),
    ),
    row(
        "mcmc_quantile: p in (0.95, 0.999), four AR(0.97) chains, n = 1000 each",
        partial(credible_bound, 0.95, 0.999, 0.97, 1000),
        False,
    ),
    row("independent: the difference of two chains' means", two_chains),
    row("independent: a Bayes factor of evidences near exp(−2000), n = 1000", partial(bayes_factor, 1000, 2)),
    row(
        "independent: the same from a proposal 30 times too wide, n = 300",
        partial(bayes_factor, 300, 30),
        False,
    ),
]
