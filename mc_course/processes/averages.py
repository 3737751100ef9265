"""Means and quantiles along a Markov chain, with error bars that allow for its memory."""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .. import _inputs
from .._inputs import Floats
from ..estimators._delta import Spread, correlation
from ..estimators._digits import plain
from ..estimators.estimate import Estimate, column_marks
from ..estimators.quantiles import QuantileEstimate, checked_orders, empirical_quantile
from ._memory import CONSTANT, chain_cautions, is_constant, memory_of, normal_scores, standardised
from .diagnostics import by_chain

__all__ = ["mcmc_estimate", "mcmc_quantile"]


def mcmc_estimate(values: ArrayLike, *, chains: int | None = None) -> Estimate:
    """The mean of values taken along a Markov chain, with an error bar that allows for their correlation.

    The standard error is sqrt(variance * tau / n), with tau as in `effective_sample_size`, and Student's
    quantile allows for the noise in tau. The estimate carries a caution if a chain is constant or too short
    for its memory, if R-hat is over 1.05, if the chains move together, or if a few stretches of the chain
    make most of the error.

    Several quantities give a vector. A formula in them, such as a variance or a ratio, then has an error
    bar too: that of the chain of its linearised values.

    Parameters
    ----------
    values : array_like, shape (n,), or (n, chains) with `chains`; then a last axis for several quantities
        f(X_t), after any burn-in has been sliced off.
    chains : int, optional

    Examples
    --------
    Repeating each draw 10 times adds nothing, and the error stays near 1 / sqrt(5000):

    >>> x = np.random.default_rng(0).normal(size=5000).repeat(10)
    >>> 0.012 < mcmc_estimate(x).std_error < 0.016
    True
    >>> m = mcmc_estimate(np.stack([x, x**2], axis=-1))
    >>> f"{m[1] - m[0] ** 2:.2f}"
    '0.99 ± 0.02'
    """
    began = time.perf_counter()
    x = by_chain("values", values, chains)
    if x.ndim == 3:
        return ChainEstimate.of(x, _inputs.labels(values), began)
    error, dof, cautions = _error_of_mean(x)
    return Estimate(
        float(x.mean()),
        error,
        x.size,
        seconds=time.perf_counter() - began,
        method="MCMC",
        dof=dof,
        cautions=cautions,
        _draws=column_marks(x),
    )


def _error_of_mean(x: Floats) -> tuple[float, int, tuple[str, ...]]:
    """The standard error for the chains in the columns of x, its degrees of freedom, and its cautions."""
    if is_constant(x).all():  # With no hit there is no error bar.
        return 0.0 if x.any() else math.inf, 1, (CONSTANT,)
    memory = memory_of(x)
    sigma = float(np.ptp(x) * standardised(x).std())
    return sigma * math.sqrt(memory.tau / x.size), memory.dof, chain_cautions(x, memory)


def mcmc_quantile(values: ArrayLike, p: ArrayLike, *, chains: int | None = None) -> Estimate:
    """The quantile of order p of values taken along a Markov chain, with its interval: a credible bound.

    It is `quantile_estimate`, but the share of values below the true quantile has the variance
    p (1 - p) tau / n, where tau is the autocorrelation time of the indicator 1{X <= quantile}. The interval
    runs between the quantiles of the sample at p ± t standard errors of that share.

    Parameters
    ----------
    values : array_like, shape (n,), or (n, chains) with `chains`
        After any burn-in has been sliced off.
    p : float, or a list of them
        Strictly between 0 and 1.
    chains : int, optional

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=5000).repeat(10)
    >>> f"{mcmc_quantile(x, [0.05, 0.95]):.1f}"
    '[-1.6 ± 0.0, 1.6 ± 0.0]'
    """
    x, orders = by_chain("values", values, chains, columns=False), checked_orders(p)
    ordered = np.sort(x, axis=None)
    q = empirical_quantile(ordered, orders).ravel()
    below = np.where(q < ordered[-1], x[..., None] <= q, x[..., None] < q).astype(float)
    if is_constant(x).all():  # It is worth one draw.
        tau, dof, cautions = np.full(q.size, float(x.size)), np.ones(q.size), (CONSTANT,)
    else:
        tau, dof = np.transpose([memory_of(below[..., j])[:2] for j in range(q.size)])
        cautions = _error_of_mean(normal_scores(x))[2]
    covariance = _slow_covariance(below, dof)
    shape = orders.shape
    return QuantileEstimate.of(
        x, ordered, orders, covariance, cautions, tau.reshape(shape), dof.reshape(shape)
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ChainEstimate(Estimate):
    """The means of several quantities. It keeps their chain, since a combination has a memory of its own."""

    _centred: Floats  # Of shape (n, chains, m).

    @classmethod
    def of(cls, x: Floats, labels: list | None, began: float) -> "ChainEstimate":
        n, k, m = x.shape
        if m > n:
            raise ValueError(f"values must have time on axis 0, but it has {n} steps of {m} quantities")
        each = [_error_of_mean(x[..., j]) for j in range(m)]
        errors, dofs = np.array([one[:2] for one in each]).T
        mean = np.array([x[..., j].mean() for j in range(m)])
        with np.errstate(all="ignore"):
            covariance = correlation(_slow_covariance(x, dofs)) * np.outer(errors, errors)
        return cls(
            mean,
            errors,
            n * k,
            seconds=time.perf_counter() - began,
            method="MCMC",
            dof=plain(dofs),
            cautions=tuple(f"Component {j}: {text}" for j, one in enumerate(each) for text in one[2]),
            _covariance=covariance,
            _draws=frozenset().union(*(column_marks(x[..., j]) for j in range(m))),
            _labels=labels,
            _centred=x - mean,
        )

    def _spread(self, gradient: Floats) -> Spread:
        errors, dofs, cautions = super()._spread(gradient)
        known = {text.split(": ", 1)[1] for text in self.cautions}
        for i in np.flatnonzero((np.count_nonzero(gradient, axis=1) > 1) & np.isfinite(errors)):
            linearised = self._centred @ gradient[i]
            rounding = (
                1e-14 * (np.abs(self.value) + np.abs(self._centred).max(axis=(0, 1))) @ np.abs(gradient[i])
            )
            if np.ptp(linearised) <= rounding:  # As for shares that add up to 1.
                errors[i] = 0
            else:
                errors[i], dofs[i], found = _error_of_mean(linearised)
                cautions += tuple(text for text in found if text not in known)
        return Spread(errors, dofs, cautions)


def _slow_covariance(x: Floats, dofs: Floats) -> Floats:
    """The covariance of the means, up to a factor for each: that of the waves that are slow for all."""
    z = standardised(x, axis=(0, 1))
    moving = ~is_constant(z).all(axis=0)
    count = math.ceil((dofs[moving].min(initial=len(x)) + 1) / x.shape[1])
    waves = fft.dct(z - z.mean(axis=(0, 1)), axis=0, norm="ortho")[:count].reshape(-1, x.shape[2])
    return waves.T @ waves
