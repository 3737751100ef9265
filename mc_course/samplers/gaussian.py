"""Four ways to turn uniform draws into standard normal ones. For N(mu, sigma^2), take mu + sigma * Z."""

import numpy as np

from .._inputs import Floats, Seed, Size, count
from ._blocks import from_uniforms

__all__ = ["box_muller", "normal_by_rejection", "polar", "sum_of_uniforms"]


def sum_of_uniforms(n: Size, p: int = 12, *, rng: Seed = None) -> Floats:
    """Approximately normal draws: sqrt(12 p) (mean of p uniforms - 1/2).

    The mean is 0 and the variance 1 for every p, but no draw leaves [-sqrt(3 p), sqrt(3 p)].

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    p : int
        Number of uniforms in one draw, from 1 to a million.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> sum_of_uniforms(3, 12, rng=1).round(3)
    array([ 0.396, -0.626,  1.198])
    """
    p = count("p", p, 1, 10**6)
    return from_uniforms(n, lambda u: np.sqrt(12 * p) * (u.mean(axis=1) - 1 / 2), rng, uses=p)


def box_muller(n: Size, *, rng: Seed = None) -> Floats:
    """Standard normal draws by the Box-Muller method: one uniform a draw.

    Two uniforms give a radius R = sqrt(-2 log(1 - U)) and an angle 2 pi V. The two coordinates of that
    point are independent standard normals, and follow each other in the sample. 1 - U has the law of
    U and is never 0.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, odd or even, or shape of the sample.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> box_muller(3, rng=1).round(3)
    array([ 1.14 , -0.367,  0.529])
    """

    def pairs(u: Floats) -> Floats:
        radius = np.sqrt(-2 * np.log(1 - u[:, 0]))
        angle = 2 * np.pi * u[:, 1]
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    return from_uniforms(n, pairs, rng, uses=2, gives=2)


def polar(n: Size, *, rng: Seed = None) -> Floats:
    """Standard normal draws by Marsaglia's polar method: 4/pi uniforms a draw, and no sine or cosine.

    A point V, uniform on the square [-1, 1]^2, is kept if S = |V|^2 lies in (0, 1), which has probability
    pi/4. The two coordinates of V sqrt(-2 log(S) / S) are then independent standard normals.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, odd or even, or shape of the sample.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> polar(3, rng=1).round(3)
    array([ 0.017,  0.645, -1.758])
    """

    def pairs(u: Floats) -> Floats:
        v = 2 * u - 1
        s = v[:, 0] ** 2 + v[:, 1] ** 2
        in_disc = np.flatnonzero((s > 0) & (s < 1))
        v, s = v.take(in_disc, axis=0), s[in_disc]
        factor = np.sqrt(-2 * np.log(s) / s)
        v[:, 0] *= factor
        v[:, 1] *= factor
        return v

    return from_uniforms(n, pairs, rng, uses=2, gives=2 * np.pi / 4)


def normal_by_rejection(n: Size, *, rng: Seed = None) -> Floats:
    """Standard normal draws by rejection from the Laplace density q(x) = exp(-|x|) / 2.

    The normal density p stays under k q for k = sqrt(2e/pi), and p(x) / (k q(x)) = exp(-(|x| - 1)^2 / 2).
    A trial takes one uniform to propose and one to decide, so a draw takes 2k = 2.63 on average.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> normal_by_rejection(3, rng=1).round(3)
    array([-0.977,  1.065,  0.104])
    """

    def accepted(u: Floats) -> Floats:
        coin = np.floor(2 * u[:, 0])  # The first binary digit is a fair coin,
        uniform = 2 * u[:, 0] - coin  # and the other digits make an independent uniform.
        sign, exponential = 2 * coin - 1, -np.log(1 - uniform)
        x = sign * exponential
        return x.compress(u[:, 1] < np.exp(-((exponential - 1) ** 2) / 2))

    return from_uniforms(n, accepted, rng, uses=2, gives=1 / np.sqrt(2 * np.e / np.pi))
