"""Exercises on Gaussian vectors and copulas."""

from functools import partial

import numpy as np
from scipy import special, stats

from . import define

_PAIR = {"mean": np.array([2.0, 5.0]), "cov": np.array([[4.0, 1.0], [1.0, 2.0]])}


@define.function(
    "affine_moments",
    cases=[
        {"b": np.array([1.0, -2.0]), "a": np.array([[1.0, 2.0], [0.0, 3.0]]), **_PAIR},
        {"b": np.array([0.0, 1.0]), "a": np.array([[1.0, 1.0], [2.0, -1.0]]), **_PAIR},
    ],
    hints=[
        "The matrix product is `@`, and the transpose of `a` is `a.T`.",
        r"The mean is $b + Am$. The covariance is $AKA^\top$: a shift does not change it.",
    ],
    slips={
        "the transpose is on the wrong side. The covariance is A K Aᵀ.": (
            lambda b, a, mean, cov: (b + a @ mean, a.T @ cov @ a)
        ),
        "`*` multiplies entry by entry. The matrix product is `@`.": (
            lambda b, a, mean, cov: (b + a @ mean, a * cov * a.T)
        ),
    },
)
def affine_moments(
    b: np.ndarray, a: np.ndarray, mean: np.ndarray, cov: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    return b + a @ mean, a @ cov @ a.T


def _mixed(n: int, rng: np.random.Generator, factor: list[list[float]]) -> np.ndarray:
    return rng.standard_normal((n, 2)) @ np.array(factor).T


@define.sampler(
    "correlated_pair",
    columns=["X", "Y"],
    method="a Cholesky factor found on paper",
    ready_made=["multivariate_normal", "mc.correlated_pair"],
    cases=[{"rho": 0.8}, {"rho": -0.5}, {"rho": 0.1}, {"rho": 1.0}, {"rho": -1.0}],
    law=stats.norm(),
    statistics=[
        define.Statistic(
            "the sum X + Y",
            lambda x: x.sum(axis=1),
            lambda rho: stats.norm(0, np.sqrt(2 + 2 * rho)) if rho > -1 else 0,
        )
    ],
    hints=[
        "Start from independent standard normals $G_1$ and $G_2$. Take $X = G_1$ and $Y = a G_1 + b G_2$.",
        r"The covariance of $X$ and $Y$ is $a$, and the variance of $Y$ is $a^2 + b^2$. "
        "`np.column_stack` puts two arrays side by side.",
    ],
    slips={
        "the upper Cholesky factor is used in place of the lower one: the covariance is AᵀA, not AAᵀ.": (
            lambda n, rho, rng: _mixed(n, rng, [[1, rho], [0, np.sqrt(1 - rho**2)]])
        ),
        "a variance is used as a standard deviation. The noise is multiplied by √(1 − ρ²), not 1 − ρ².": (
            lambda n, rho, rng: _mixed(n, rng, [[1, 0], [rho, 1 - rho**2]])
        ),
        "the normals are multiplied by the covariance matrix instead of its Cholesky factor.": (
            lambda n, rho, rng: _mixed(n, rng, [[1, rho], [rho, 1]])
        ),
        "the two columns are independent. The second must be built from the very draws of the first.": (
            lambda n, rho, rng: rng.standard_normal((n, 2))
        ),
    },
)
def correlated_pair(n: int, rho: float, rng: np.random.Generator) -> np.ndarray:
    g1, g2 = rng.standard_normal((2, n))
    return np.column_stack([g1, rho * g1 + np.sqrt(1 - rho**2) * g2])


def _misfactored(
    n: int, mean: np.ndarray, cov: np.ndarray, rng: np.random.Generator, *, power: float, transpose: bool
) -> np.ndarray:
    eigenvalues, e = np.linalg.eigh(cov)
    a = e * eigenvalues.clip(0) ** power
    return mean + rng.standard_normal((n, len(mean))) @ (a if transpose else a.T)


@define.sampler(
    "spectral_gaussian",
    columns=lambda j: f"coordinate {j + 1}",
    method="the spectral factor",
    ready_made=["multivariate_normal", "mc.covariance_factor"],
    cases=[
        _PAIR,
        {"mean": np.array([1.0, 0.0, -1.0]), "cov": 3 * np.eye(3) - 1},
        # Rank 2: rounding makes some of its four zero eigenvalues negative.
        {"mean": np.zeros(6), "cov": 1.0 + np.outer(np.arange(6), np.arange(6))},
    ],
    law=lambda mean, cov: [stats.norm(m, np.sqrt(v)) for m, v in zip(mean, np.diag(cov), strict=True)],
    size=10_000,
    hints=[
        "`eigenvalues, e = np.linalg.eigh(cov)` puts the eigenvectors in the *columns* of `e`, so the "
        "factor is `e * np.sqrt(eigenvalues)`.",
        "Rounding can turn an eigenvalue 0 into a tiny negative number: use `eigenvalues.clip(0)`. With "
        "one draw in each row of `g`, the result is `mean + g @ a.T`.",
    ],
    slips={
        "the eigenvalues are variances. Take their square roots.": (
            partial(_misfactored, power=1, transpose=False)
        ),
        "the factor is transposed. With draws in rows, multiply by Aᵀ on the right.": (
            partial(_misfactored, power=0.5, transpose=True)
        ),
    },
)
def spectral_gaussian(n: int, mean: np.ndarray, cov: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    eigenvalues, e = np.linalg.eigh(cov)
    a = e * np.sqrt(eigenvalues.clip(0))
    return mean + rng.standard_normal((n, len(mean))) @ a.T


def _terms(eigenvalues: np.ndarray, share: float) -> int:
    return int(np.argmax(eigenvalues.cumsum() >= share * eigenvalues.sum())) + 1


_FIELD = np.exp(-np.abs(np.subtract.outer(np.arange(30), np.arange(30))) / 10)


@define.function(
    "terms_needed",
    cases=[
        {"cov": np.diag([1.0, 6.0, 3.0]), "share": 0.8},
        {"cov": _FIELD, "share": 0.4},
        {"cov": _FIELD, "share": 0.95},
    ],
    hints=[
        "The first $r$ terms carry the sum of the $r$ largest eigenvalues, out of the sum of them all.",
        "`np.linalg.eigvalsh` lists the smallest first. Reverse the list, and use `np.cumsum`.",
    ],
    slips={
        "this is an index, which starts at 0. The number of terms is one more.": (
            lambda cov, share: _terms(np.linalg.eigvalsh(cov)[::-1], share) - 1
        ),
        "the eigenvalues are taken smallest first.": lambda cov, share: _terms(
            np.linalg.eigvalsh(cov), share
        ),
    },
)
def terms_needed(cov: np.ndarray, share: float) -> int:
    eigenvalues = np.linalg.eigvalsh(cov)[::-1]
    return int(np.sum(eigenvalues.cumsum() < share * eigenvalues.sum())) + 1


def _lifetimes(n: int, rho: float, scale: float, rng: np.random.Generator) -> np.ndarray:
    return -scale * special.log_ndtr(correlated_pair(n, rho, rng))


@define.sampler(
    "linked_lifetimes",
    columns=["the first lifetime", "the second lifetime"],
    method="the copula's construction from normals",
    ready_made=["mc.gaussian_copula"],
    cases=[{"tau": 0.5, "rate": 2.0}, {"tau": -0.4, "rate": 0.5}],
    law=lambda rate: stats.expon(scale=1 / rate),
    size=10_000,
    hints=[
        r"Three steps: a Gaussian pair, then $\Phi$ to make its margins uniform, then the quantile "
        "function of the exponential law.",
        r"The pair needs the correlation $\rho = \sin(\pi\tau/2)$. `special.ndtr` is $\Phi$.",
    ],
    slips={
        # Spearman's 2 sin(πτ/6) is within 0.02 of τ: no sample here tells the two slips apart.
        "the normals have a correlation close to τ, as if τ were ρ or Spearman's rank correlation. "
        "Kendall's τ needs ρ = sin(πτ/2).": (lambda n, tau, rate, rng: _lifetimes(n, tau, 1 / rate, rng)),
        "the rate is used as a scale. Divide by it.": (
            lambda n, tau, rate, rng: _lifetimes(n, np.sin(np.pi * tau / 2), rate, rng)
        ),
    },
)
def linked_lifetimes(n: int, tau: float, rate: float, rng: np.random.Generator) -> np.ndarray:
    rho = np.sin(np.pi * tau / 2)
    u = special.ndtr(rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n))
    return -np.log(1 - u) / rate


def _conditional_cdf(x: np.ndarray, theta: float) -> np.ndarray:
    u, v = x.T
    return v + theta * (1 - 2 * u) * v * (1 - v)


def _not_inverted(n: int, theta: float, rng: np.random.Generator) -> np.ndarray:
    x = rng.random((n, 2))
    return np.column_stack([x[:, 0], _conditional_cdf(x, theta)])


def _wrong_sign(n: int, theta: float, rng: np.random.Generator) -> np.ndarray:
    return fgm_copula(n, -theta, rng)


@define.sampler(
    "fgm_copula",
    columns=["U₁", "U₂"],
    cases=[{"theta": 1.0}, {"theta": -0.7}, {"theta": 0.0}, {"theta": -1.0}],
    law=stats.uniform(),
    statistics=[define.Statistic("F(U₂ | U₁)", _conditional_cdf, stats.uniform())],
    size=10_000,
    hints=[
        r"Differentiate in $u_1$: $F(u_2 \mid u_1) = u_2 + a\, u_2 (1 - u_2)$, with $a = \theta(1 - 2u_1)$.",
        r"Setting this equal to $V$ gives a quadratic equation. Its root in $[0, 1]$ can be written "
        r"$2V / \big(1 + a + \sqrt{(1 + a)^2 - 4aV}\big)$, which also works for $a = 0$.",
    ],
    slips={
        "the conditional distribution function is applied to V. It must be inverted.": _not_inverted,
        "the dependence has the wrong sign. The derivative of u(1 − u) is 1 − 2u.": _wrong_sign,
    },
)
def fgm_copula(n: int, theta: float, rng: np.random.Generator) -> np.ndarray:
    u, v = rng.random((2, n))
    a = theta * (1 - 2 * u)
    return np.column_stack([u, 2 * v / (1 + a + np.sqrt((1 + a) ** 2 - 4 * a * v))])


def _rho_as_weight(n: int, loans: int, q: float, rho: float, rng: np.random.Generator) -> np.ndarray:
    return loan_defaults(n, loans, q, rho**2, rng)


@define.sampler(
    "loan_defaults",
    cases=[
        {"loans": 60, "q": 0.05, "rho": 0.3},
        {"loans": 7, "q": 0.3, "rho": 0.7},
        {"loans": 20, "q": 0.1, "rho": 0.0},
        {"loans": 5, "q": 0.2, "rho": 1.0},
    ],
    size=10_000,
    columns=["the number of defaults"],
    hints=[
        r"The covariance matrix has 1 on its diagonal and $\rho$ elsewhere. A borrower defaults when the "
        r"score is below $\Phi^{-1}(q)$.",
        r"No matrix is needed: $\sqrt\rho\, G_0 + \sqrt{1 - \rho}\, G_i$ has that covariance, where $G_0$ is "
        "the state of the economy. It is shared by all the loans, and drawn again for each year.",
    ],
    slips={
        "the defaults are independent of each other: ρ has no effect.": (
            lambda n, loans, q, rho, rng: rng.binomial(loans, q, n)
        ),
        "two scores have the correlation ρ². A shared weight w gives the covariance w².": _rho_as_weight,
    },
)
def loan_defaults(n: int, loans: int, q: float, rho: float, rng: np.random.Generator) -> np.ndarray:
    economy, own = rng.standard_normal((n, 1)), rng.standard_normal((n, loans))
    scores = np.sqrt(rho) * economy + np.sqrt(1 - rho) * own
    return (scores < special.ndtri(q)).sum(axis=1)


def _share_returns_as_given(n: int, sd: np.ndarray, corr: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shocks = rng.normal(0, sd, (n, len(sd)))
    return shocks @ np.linalg.cholesky(corr).T


@define.sampler(
    "share_returns",
    columns=lambda j: f"the return of share {j + 1}",
    method="a factor of the covariance",
    ready_made=["multivariate_normal"],
    cases=[
        {"sd": np.array([1.0, 3.0]), "corr": np.array([[1, 0.6], [0.6, 1]])},
        {"sd": np.array([2.5, 0.5, 1.2]), "corr": np.array([[1, 0.5, -0.4], [0.5, 1, 0.3], [-0.4, 0.3, 1]])},
    ],
    law=lambda sd: [stats.norm(0, s) for s in sd],
    size=10_000,
    hints=[
        "Let $D$ be the diagonal matrix of the standard deviations, and $AA^\\top = R$. The covariance "
        "wanted is $DRD$. Use the rule of section 6.1 to find the one that the code gives.",
        "The code computes $ADG$, and matrices do not commute.",
    ],
    slips={
        "the first share has its right standard deviation, but each later one gets a blend of its own "
        "with those of the shares before it.": _share_returns_as_given,
    },
)
def share_returns(n: int, sd: np.ndarray, corr: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shocks = rng.standard_normal((n, len(sd)))
    return sd * (shocks @ np.linalg.cholesky(corr).T)  # Correlate first, then scale.
