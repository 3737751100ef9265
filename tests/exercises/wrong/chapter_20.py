from functools import partial

import numpy as np
from scipy import special, stats


def by_differences(theta, z, k, m, width, curve=special.ndtr):
    def log_posterior(t):
        return stats.binom.logpmf(k, m, curve(t[0] + t[1] * z)).sum() - t @ t / (2 * width**2)

    return [(log_posterior(theta + h) - log_posterior(theta - h)) / 2e-5 for h in 1e-5 * np.eye(2)]


def in_velocities(x, log_pi, gradient, mass, eps, L, rng, power=-0.5, test=True):
    y, velocity = x, mass**power * rng.normal(size=x.shape)
    before = velocity**2 @ mass / 2 - log_pi(x)
    for k in range(L):
        velocity = velocity + (eps if k else eps / 2) * gradient(y) / mass
        y = y + eps * velocity
    velocity = velocity + eps / 2 * gradient(y) / mass
    accept = rng.exponential(size=len(x)) > velocity**2 @ mass / 2 - log_pi(y) - before
    return np.where(accept[:, None], y, x) if test else y


def ring_by_ring(n, draws, degrees, rng, shared=True):
    theta = rng.choice(draws, (n, 1 if shared else len(degrees)))
    log_odds = theta[..., 0] + theta[..., 1] * (degrees / 10 - 7)
    return (rng.logistic(size=(6, *log_odds.shape)) < log_odds).sum(axis=0)


def mean_risk(n, draws, degrees, rng):
    risks = special.expit(draws[:, :1] + draws[:, 1:] * (degrees - 70) / 10)
    return rng.binomial(6, risks.mean(axis=0), (n, len(degrees)))


def by_perturbing_the_data(n, y, sigma, s, rng):
    """Least squares on data with fresh noise gives an exact draw of a linear normal model."""
    eye, zeros = np.eye(len(y)), np.zeros((len(y), 1))
    design = np.block([[eye / sigma, zeros], [eye / s, zeros - 1 / s]])
    return rng.normal(np.append(y / sigma, zeros), size=(n, 2 * len(y))) @ np.linalg.pinv(design).T


def mean_first(n, y, sigma, s, rng, pooled=False, fixed=False):
    w = 1 / (sigma**2 + (0 if pooled else s**2))
    mu = rng.normal(np.average(y, weights=w), w.sum() ** -0.5, (n, 1))
    share = s**2 / (s**2 + sigma**2)
    centre = share * y + (1 - share) * (mu.mean() if fixed else mu)
    return np.hstack([rng.normal(centre, sigma * share**0.5, (n, len(y))), mu])


def with_precisions(mu, s, y, nu, rng, extra=1, lost=0, weighted=True):
    w = rng.standard_gamma((nu + extra) / 2, len(y)) / (nu / 2 + (y - mu) ** 2 / (2 * s**2))
    mu = (w * y).sum() / w.sum() + s * rng.normal() / w.sum() ** 0.5
    squares = ((w if weighted else 1) * (y - mu) ** 2).sum()
    return np.array([mu, rng.gamma((len(y) - lost) / 2, 2 / squares) ** -0.5])


def zeros(n, counts, a, b, rng, *, plug_in=False, conditioned=False):
    m, seen = len(counts), np.sum(counts == 0)
    lam = (np.full(n, a + sum(counts)) if plug_in else rng.gamma(a + sum(counts), size=n)) / (b + m)
    if conditioned:
        return special.bdtrc(seen - 1, m, np.exp(-lam)).mean()
    return np.mean(rng.binomial(m, np.exp(-lam)) >= seen)


WRONG = {
    "probit_gradient": [
        lambda theta, z, k, m, width: by_differences(theta, z, k, m, width, special.expit),
        lambda theta, z, k, m, width: by_differences(theta, z, k, 6 + m, width),
        (lambda theta, z, k, m, width: by_differences(theta, z, k, m, np.inf), "prior is left out"),
    ],
    "hmc_with_masses": [
        partial(in_velocities, power=-1),
        partial(in_velocities, power=0),
        partial(in_velocities, test=False),
    ],
    "next_flights": [(partial(ring_by_ring, shared=False), "its own θ"), mean_risk],
    "effects_given_spread": [partial(mean_first, pooled=True), partial(mean_first, fixed=True)],
    "student_sweep": [
        partial(with_precisions, extra=0),
        (partial(with_precisions, lost=1), "flat prior"),
        partial(with_precisions, weighted=False),
    ],
    "too_many_zeros": [
        partial(zeros, plug_in=True),
        lambda n, counts, a, b, rng: zeros(n, counts, a, 1 / b, rng),
        lambda n, counts, a, b, rng: zeros(n, counts, a - 1, b, rng),
    ],
}

RIGHT = {
    "probit_gradient": [by_differences],
    "hmc_with_masses": [in_velocities],
    "next_flights": [ring_by_ring],
    "effects_given_spread": [by_perturbing_the_data, mean_first],
    "student_sweep": [with_precisions],
    "too_many_zeros": [zeros, partial(zeros, conditioned=True)],
}
