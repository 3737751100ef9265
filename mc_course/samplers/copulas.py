"""Copulas: vectors with uniform margins. Apply a quantile function to each column to choose other margins.

Every coordinate lies strictly between 0 and 1, so that the result is finite.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr as normal_cdf

from .._inputs import Floats, Seed, array, count, number, refusal, rows, square
from ._blocks import from_uniforms, inside
from .vectors import ROUNDING, as_covariance, correlated_pair, gaussian_vector

__all__ = ["clayton_copula", "gaussian_copula"]


def gaussian_copula(n: int, corr: ArrayLike, *, rng: Seed = None) -> Floats:
    """Draws from the Gaussian copula: Phi applied to each coordinate of N(0, corr).

    Parameters
    ----------
    n : int
        Number of vectors.
    corr : float or array_like of shape (d, d)
        A correlation matrix, or the correlation rho of a pair, whose Kendall's tau is (2/pi) arcsin(rho).
        0 gives the independent copula and 1 the comonotonic one.
    rng : None, int or numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, d)

    Examples
    --------
    >>> gaussian_copula(2, 0.9, rng=1).round(3)
    array([[0.873, 0.807],
           [0.702, 0.655]])
    """
    if array("corr", corr, (0, 2)).ndim == 0:
        x = correlated_pair(n, number("corr", corr, -1, 1), rng=rng)
    elif np.allclose(np.diag(square("corr", corr)), 1, rtol=0, atol=ROUNDING):
        x = gaussian_vector(n, 0, as_covariance("corr", corr), rng=rng)
    else:
        raise ValueError(refusal("corr", corr, "a correlation matrix, with ones on its diagonal"))
    return inside(normal_cdf(x))


def clayton_copula(n: int, theta: float, dim: int = 2, *, rng: Seed = None) -> Floats:
    """Draws from C(u) = (u_1^-theta + ... + u_d^-theta - d + 1)^(-1/theta), one coordinate after another.

    Let S_k = U_1^-theta + ... + U_k^-theta - k + 1, with S_0 = 1. Inverting the distribution function of
    U_(k+1) given U_1 ... U_k at a new uniform V gives, with W = V^(-theta / (1 + k theta)),

        U_(k+1) = (1 + S_k (W - 1))^(-1/theta)   and   S_(k+1) = S_k W.

    Parameters
    ----------
    n : int
        Number of vectors.
    theta : float
        0 or more. Kendall's tau is theta / (theta + 2), and 0 gives the independent copula.
    dim : int
        Number of coordinates.
    rng : None, int or numpy.random.Generator

    Returns
    -------
    ndarray of shape (n, dim)

    Examples
    --------
    >>> clayton_copula(2, 5, dim=3, rng=1).round(3)
    array([[0.512, 0.852, 0.471],
           [0.949, 0.796, 0.823]])
    """
    theta, dim = number("theta", theta, 0), count("dim", dim, 1)
    theta = min(max(theta, 1e-100), 1e100)  # Beyond these, the draws equal their limits to the last digit.

    def conditional_inverses(v: Floats) -> Floats:
        u, log_s = inside(v), np.zeros(len(v))  # In logarithms, since U^-theta overflows for a large theta.
        for k in range(dim):
            log_w = -theta / (1 + k * theta) * np.log(u[:, k])
            if k > 0:
                u[:, k] = np.exp(-np.logaddexp(0, log_s + np.log(np.expm1(log_w))) / theta)
            log_s += log_w
        return inside(u)

    return from_uniforms((rows(n, dim), dim), conditional_inverses, rng, uses=dim, gives=dim)
