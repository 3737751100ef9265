import numpy as np
from scipy import stats

import mc_course as mc


def covariance(rho):
    return np.array([[1, rho], [rho, 1]])


def random_sign(n, rho, rng):
    """Normal margins and the right correlation, but not a Gaussian vector."""
    x = rng.standard_normal(n)
    return np.column_stack([x, np.where(rng.random(n) < (1 + rho) / 2, x, -x)])


def by_eigenvectors(n, mean, cov, rng, scale=lambda value: abs(value) ** 0.5):
    values, vectors = np.linalg.eigh(cov)
    return mean + sum(np.outer(rng.normal(size=n), scale(v) * vectors[:, i]) for i, v in enumerate(values))


def shares(cov):
    return np.cumsum(sorted(np.linalg.eigvalsh(cov), reverse=True)) / np.trace(cov)


def lifetimes(n, rho, scale, rng):
    return stats.expon.ppf(mc.gaussian_copula(n, rho, rng=rng), scale=scale)


def school_formula(n, theta, rng):
    u, v = rng.random(n), rng.random(n)
    a = theta * (1 - 2 * u)
    return np.column_stack([u, (1 + a - np.sqrt((1 + a) ** 2 - 4 * a * v)) / (2 * a)])


def fgm_by_rejection(n, theta, rng):
    u = rng.random((3 * n + 100, 2))
    return u[2 * rng.random(len(u)) < 1 + theta * (1 - 2 * u).prod(axis=1)][:n]


def by_matrix(n, loans, q, rho, rng):
    scores = rng.multivariate_normal(np.zeros(loans), rho + (1 - rho) * np.eye(loans), n)
    return (stats.norm.cdf(scores) <= q).sum(axis=1)


def given_the_economy(economy, loans, q, rho, rng):
    return rng.binomial(loans, stats.norm.cdf((stats.norm.ppf(q) - rho**0.5 * economy) / (1 - rho) ** 0.5))


def mixed(n, factor, rng):
    return (factor @ rng.standard_normal((len(factor), n))).T


WRONG = {
    "loan_defaults": [
        (lambda n, loans, q, rho, rng: by_matrix(n, loans, q, rho**2, rng), "ρ²"),
        (lambda n, loans, q, rho, rng: (rng.random((n, loans)) < q).sum(axis=1), "independent of each other"),
        lambda n, loans, q, rho, rng: given_the_economy(np.full(n, rng.normal()), loans, q, rho, rng),
    ],
    "share_returns": [
        lambda n, sd, corr, rng: mixed(n, np.linalg.cholesky(corr) @ np.diag(sd), rng),
        lambda n, sd, corr, rng: sd * mixed(n, np.linalg.cholesky(corr).T, rng),
        lambda n, sd, corr, rng: rng.normal(0, sd, (n, len(sd))),
    ],
    "affine_moments": [
        (lambda b, a, mean, cov: (a.dot(mean) + b, a.T.dot(cov).dot(a)), "wrong side"),
        lambda b, a, mean, cov: (a @ mean + b, a @ cov),
    ],
    "spectral_gaussian": [
        (lambda n, mean, cov, rng: by_eigenvectors(n, mean, cov, rng, scale=abs), "square roots"),
        (lambda n, mean, cov, rng: by_eigenvectors(n, mean, cov, rng, scale=np.sqrt), "NaN"),
        lambda n, mean, cov, rng: rng.normal(mean, np.sqrt(np.diag(cov)), (n, len(mean))),
    ],
    "terms_needed": [
        (lambda cov, share: np.searchsorted(shares(cov), share), "an index"),
        lambda cov, share: int(np.ceil(share * len(cov))),
    ],
    "linked_lifetimes": [
        (lambda n, tau, rate, rng: lifetimes(n, tau, 1 / rate, rng), "as if τ were ρ"),
        (lambda n, tau, rate, rng: lifetimes(n, 2 * np.sin(np.pi * tau / 6), 1 / rate, rng), "Spearman"),
        (lambda n, tau, rate, rng: lifetimes(n, np.sin(np.pi * tau / 2), rate, rng), "as a scale"),
    ],
    "fgm_copula": [
        (school_formula, "NaN"),
        (lambda n, theta, rng: fgm_by_rejection(n, -theta, rng), "wrong sign"),
    ],
    "correlated_pair": [
        (lambda n, rho, rng: rng.normal(size=(n, 2)) @ np.linalg.cholesky(covariance(rho)), "upper Cholesky"),
        (lambda n, rho, rng: rng.multivariate_normal([0, 0], covariance(rho), n).T, "swapped"),
        (random_sign, "The value 0 has frequency"),
        (lambda n, rho, rng: rng.normal(size=(n, 2)) @ np.linalg.cholesky(covariance(rho)).T, "rho = 1"),
    ],
}
RIGHT = {
    "loan_defaults": [
        by_matrix,
        lambda n, loans, q, rho, rng: given_the_economy(rng.normal(size=n), loans, q, rho, rng),
    ],
    "share_returns": [lambda n, sd, corr, rng: mixed(n, np.linalg.cholesky(np.outer(sd, sd) * corr), rng)],
    "correlated_pair": [lambda n, rho, rng: rng.multivariate_normal([0, 0], covariance(rho), n)],
    "spectral_gaussian": [
        by_eigenvectors,
        lambda n, mean, cov, rng: mc.gaussian_vector(n, mean, cov, rng=rng),
    ],
    "terms_needed": [lambda cov, share: np.searchsorted(shares(cov), share) + 1],
    "linked_lifetimes": [lambda n, tau, rate, rng: lifetimes(n, np.sin(np.pi * tau / 2), 1 / rate, rng)],
    "fgm_copula": [fgm_by_rejection],
}
