"""What correlated draws are worth: autocorrelation, effective sample size and R-hat.

Time is on axis 0. Columns are taken for chains, and pooled, only when ``chains=k`` says that they are.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .. import _inputs
from .._inputs import Floats
from ..caution import warn
from ._memory import (
    CONSTANT,
    LARGEST_RHAT,
    constant_chains,
    is_constant,
    memory_of,
    rank_rhat,
    standardised,
    unlike_shapes,
    variances_of_half_chains,
)

__all__ = ["autocorrelation", "effective_sample_size", "split_rhat"]


def autocorrelation(chain: ArrayLike, max_lag: int | None = None) -> Floats:
    """The correlation between X_t and X_{t+k}, estimated by FFT, for k = 0, ..., max_lag.

    Each column is treated by itself. A constant one gives 1 at every lag, with a warning.

    Parameters
    ----------
    chain : array_like, with time on axis 0
    max_lag : int, optional
        By default, and at most, ``len(chain) - 1``.

    Examples
    --------
    >>> autocorrelation([1, -1, 1, -1], max_lag=2)
    array([ 1.  , -0.75,  0.5 ])
    """
    x = _series("chain", chain, fewest=2)
    lags = len(x) if max_lag is None else _inputs.count("max_lag", max_lag) + 1
    if (constant := is_constant(x)).any():
        warn(CONSTANT)
    c = _autocovariance(standardised(x, axis=0))[:lags]
    return np.divide(c, c[0], out=np.ones_like(c), where=~constant)


def effective_sample_size(chain: ArrayLike, *, chains: int | None = None) -> Any:
    """The number of independent draws whose mean would be as precise as the chain's: n / tau.

    Here tau = 1 + 2 (rho_1 + rho_2 + ...) is the integrated autocorrelation time. That sum is the chain's
    spectral density at frequency 0, so it is read from the slowest waves in the chain, which need not be
    reversible. Negative correlations give more than n. A constant chain counts as one draw, with a warning.
    Chains that move together, as under one seed, count as their average does, also with a warning.

    Parameters
    ----------
    chain : array_like, with time on axis 0
    chains : int, optional
        Says that axis 1 runs over this many chains, to be pooled.

    Returns
    -------
    float, or an array with one size for each coordinate (each column that is not pooled)

    Examples
    --------
    Independent draws, each repeated 10 times:

    >>> x = np.random.default_rng(0).normal(size=5000).repeat(10)
    >>> 4000 < effective_sample_size(x) < 6000
    True
    """
    x = by_chain("chain", chain, chains)
    if constant := constant_chains(x):
        warn(constant)
    sizes, together = np.ones(x.shape[2:]), ""
    for i in np.ndindex(sizes.shape):
        memory = memory_of(draws := x[:, :, *i])
        sizes[i] = draws.size / memory.tau
        together = together or memory.together
    if together:
        warn(together)
    return sizes if sizes.ndim else float(sizes)


def split_rhat(chain: ArrayLike, *, chains: int | None = None, rank: bool = False) -> Any:
    """Gelman and Rubin's R-hat on half chains: the overall spread over the spread within a half.

    It tends to 1 when all halves explore the same law. Well above 1, they disagree; near 1 proves nothing,
    since they may all miss the same mode. A constant chain gives a warning, and if all are, infinity.

    Parameters
    ----------
    chain : array_like, shape (n,) for one chain; (n, chains) or (n, chains, d) with `chains`
    chains : int, optional
    rank : bool
        Give the rank-normalised, folded R-hat of Vehtari and others (2021), as Stan and ArviZ do. It also
        sees halves that differ in spread or have heavy tails. Without it, there is a warning if only that
        one would be above 1.05.

    Returns
    -------
    float, or an array with one value for each of the d coordinates

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(5000, 2))
    >>> round(split_rhat(x, chains=2), 2), round(split_rhat(x + [0, 3], chains=2), 1)
    (1.0, 2.0)
    """
    x = by_chain("chain", chain, chains, columns=chains is not None)
    rank = _inputs.flag("rank", rank)
    mean_of_variances, variance_of_means, n = variances_of_half_chains(x)
    rhat = np.array(np.sqrt((mean_of_variances * (1 - 1 / n) + variance_of_means) / mean_of_variances))

    for i in np.ndindex(rhat.shape):
        if rank:
            rhat[i] = rank_rhat(x[:, :, *i])
        elif rhat[i] <= LARGEST_RHAT and not constant_chains(x) and (unlike := unlike_shapes(x[:, :, *i])):
            warn(unlike)
    if constant := constant_chains(x) or (CONSTANT if np.isinf(rhat).any() else ""):
        warn(constant)
    return rhat if rhat.ndim else float(rhat)


def _autocovariance(x: Floats) -> Floats:
    """The sum over t of (x[t] - mean) (x[t + k] - mean) / n. Padding with zeros stops the FFT wrapping."""
    padded = fft.next_fast_len(2 * len(x), real=True)
    spectrum = fft.rfft(x - x.mean(axis=0), padded, axis=0)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, padded, axis=0)[: len(x)] / len(x)


def _series(name: str, value: Any, fewest: int) -> Floats:
    if hasattr(value, "samples"):
        raise TypeError(f"{name} must be an array, but it is a {type(value).__name__}: pass its .samples")
    x = _inputs.array(name, value, (1, 2, 3))
    if len(x) < fewest or x.size == 0:
        raise ValueError(f"{name} must have at least {fewest} steps on axis 0, but its shape is {x.shape}")
    return x


def by_chain(name: str, value: Any, chains: int | None, *, columns: bool = True) -> Floats:
    """The draws with time on axis 0, chains on axis 1 and, if `columns` allows, coordinates on axis 2."""
    x = _series(name, value, fewest=4)
    k = None if chains is None else _inputs.count("chains", chains, 1)
    if k is not None and x.shape[1:2] != (k,):
        raise ValueError(f"{name} must have its chains = {k} on axis 1, but its shape is {x.shape}")
    stacked = x[:, np.newaxis] if k is None else x
    if stacked.ndim > (3 if columns else 2):
        advice = f"If axis 1 runs over chains, add chains={x.shape[1]}. " if k is None else ""
        raise ValueError(
            f"{name} must hold one {'row' if columns else 'number'} for each step and chain, but its shape "
            f"is {x.shape}. {advice}For one coordinate, pass {name}[..., 0]."
        )
    return stacked
