"""The inverse CDF method: if U is uniform on (0, 1), then F^-1(U) has distribution function F.

Each draw is an increasing function of one uniform, so with one seed a parameter moves the draws smoothly.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import _laws
from .._functions import Vectorised
from .._inputs import Floats, Seed, Size, positive, refusal
from .._laws import Law
from ._blocks import from_uniforms, inside

__all__ = ["cauchy", "exponential", "inverse_cdf", "pareto", "rayleigh", "weibull"]


def inverse_cdf(n: Size, quantile: Callable[..., Any] | Law, *, rng: Seed = None) -> Floats:
    """Draws of quantile(U), with U uniform on (0, 1).

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    quantile : callable or law
        The generalised inverse u -> inf{x : F(x) >= u}, or a SciPy law. It is never called at 0 or 1.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    The density 2x on [0, 1] has F(x) = x^2.

    >>> inverse_cdf(3, np.sqrt, rng=1).round(3)
    array([0.715, 0.975, 0.38 ])
    """
    if _laws.width(quantile) > 1:
        raise ValueError(refusal("quantile", quantile, "a function, or a law of one variable"))
    is_law = hasattr(quantile, "ppf") or hasattr(quantile, "icdf")
    inverse = Vectorised(partial(_laws.quantile, quantile) if is_law else quantile, "quantile")
    return from_uniforms(n, lambda u: inverse(inside(u)), rng)


def exponential(n: Size, rate: float = 1, *, rng: Seed = None) -> Floats:
    """Exponential draws, by inverting F(x) = 1 - exp(-rate x).

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    rate : float
        Above 0. The mean is 1/rate, and the law is ``stats.expon(scale=1 / rate)``.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> exponential(3, 0.5, rng=1).round(3)
    array([1.434, 6.01 , 0.311])
    """
    rate = positive("rate", rate)
    return _quantile_of_uniforms(n, lambda u: -np.log1p(-u) / rate, rng, rate=rate)


def pareto(n: Size, alpha: float, *, rng: Seed = None) -> Floats:
    """Pareto draws, by inverting F(x) = 1 - x^(-alpha) for x >= 1.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    alpha : float
        The tail index: moments of lower order are finite. The law is ``stats.pareto(alpha)``.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> pareto(3, 2, rng=1).round(3)
    array([1.431, 4.493, 1.081])
    """
    alpha = positive("alpha", alpha)
    return _quantile_of_uniforms(n, lambda u: (1 - u) ** (-1 / alpha), rng, alpha=alpha)


def cauchy(n: Size, scale: float = 1, *, rng: Seed = None) -> Floats:
    """Cauchy draws, by inverting F(x) = 1/2 + arctan(x / scale) / pi.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    scale : float
        Above 0. The quartiles are -scale and scale, and the law is ``stats.cauchy(scale=scale)``.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> cauchy(3, 1, rng=1).round(3)
    array([ 0.037,  6.374, -2.055])
    """
    scale = positive("scale", scale)
    return _quantile_of_uniforms(n, lambda u: scale * np.tan(np.pi * (u - 1 / 2)), rng, scale=scale)


def weibull(n: Size, shape: float, *, rng: Seed = None) -> Floats:
    """Weibull draws, by inverting F(x) = 1 - exp(-x^shape).

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    shape : float
        Above 0. The law is ``stats.weibull_min(shape)``.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> weibull(3, 2, rng=1).round(3)
    array([0.847, 1.734, 0.395])
    """
    shape = positive("shape", shape)
    return _quantile_of_uniforms(n, lambda u: (-np.log1p(-u)) ** (1 / shape), rng, shape=shape)


def rayleigh(n: Size, sigma: float = 1, *, rng: Seed = None) -> Floats:
    """Rayleigh draws, by inverting F(x) = 1 - exp(-x^2 / (2 sigma^2)).

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    sigma : float
        The mode, above 0. The law is ``stats.rayleigh(scale=sigma)``.
    rng : None, int or numpy.random.Generator

    Examples
    --------
    >>> rayleigh(3, 1, rng=1).round(3)
    array([1.198, 2.452, 0.558])
    """
    sigma = positive("sigma", sigma)
    return _quantile_of_uniforms(n, lambda u: sigma * np.sqrt(-2 * np.log1p(-u)), rng, sigma=sigma)


def _quantile_of_uniforms(
    n: Size, quantile: Callable[[Floats], Floats], rng: Seed, **parameter: float
) -> Floats:
    """Draws of quantile(U), unless the parameter lets the most extreme U overflow."""
    with np.errstate(over="ignore"):
        extremes = quantile(np.array([0, 1 - 2.0**-53]))
    if not np.isfinite(extremes).all():
        [(name, value)] = parameter.items()
        raise ValueError(refusal(name, value, "close enough to 1 for every draw to fit a float (1.8e308)"))
    return from_uniforms(n, quantile, rng)
