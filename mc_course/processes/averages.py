"""Means and quantiles along a Markov chain, with error bars that allow for its memory."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, stats

from .. import _inputs
from .._inputs import Floats
from ..caution import quiet
from ..estimators._delta import Spread, correlation, times
from ..estimators._digits import plain
from ..estimators.estimate import Estimate, column_marks
from ..estimators.quantiles import ROUND_DOWN, QuantileEstimate, checked_orders, few_beyond, of_rank
from ._memory import chain_cautions, is_constant, memory_of, normal_scores, standardised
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
    (n, k), shape = x.shape[:2], x.shape[2:]
    if shape and shape[0] > n:
        raise ValueError(f"values must have time on axis 0, but it has {n} steps of {shape[0]} quantities")
    quantities = np.moveaxis(np.atleast_3d(x), -1, 0)

    memories = [memory_of(y) for y in quantities]
    tau, dof = np.transpose([(memory.tau, memory.dof) for memory in memories])
    mean = np.array([y.mean() for y in quantities])
    sigma = np.array([np.ptp(y) * standardised(y).std() for y in quantities])
    error = sigma * np.sqrt(tau / (n * k))
    error[~quantities.any(axis=(1, 2))] = math.inf  # With no hit there is no error bar.

    cautions = tuple(
        f"Component {j}: {text}" if shape else text
        for j, (y, memory) in enumerate(zip(quantities, memories, strict=True))
        for text in chain_cautions(y, memory)
    )
    fields: dict[str, Any] = {"method": "MCMC", "cautions": cautions, "seconds": time.perf_counter() - began}
    fields["_draws"] = frozenset().union(*map(column_marks, quantities))
    if not shape:
        return Estimate(float(mean[0]), float(error[0]), n * k, dof=int(dof[0]), **fields)
    fields["_covariance"] = times(correlation(_slow_covariance(x, dof)), times(error, error[:, None]))
    return ChainEstimate(
        mean, error, n * k, dof=dof, _labels=_inputs.labels(values), _centred=x - mean, **fields
    )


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
    n, ordered = x.size, np.sort(x, axis=None)
    value = of_rank(ordered, np.ceil(n * orders * ROUND_DOWN))
    top = ordered[-1]  # There, x <= q would be constant.
    below = [x <= q if q < top else x < q for q in value.flat]
    memories = [memory_of(indicator.astype(float)) for indicator in below]
    tau = np.reshape([memory.tau for memory in memories], orders.shape)
    dof = np.reshape([memory.dof for memory in memories], orders.shape)
    count_below = stats.t(dof, loc=n * orders, scale=np.sqrt(n * orders * (1 - orders) * tau))
    covariance = _slow_covariance(np.stack(below, axis=-1, dtype=float), dof.ravel())

    scores = normal_scores(x)  # Unlike the values, they have no heavy tail.
    cautions = chain_cautions(scores, memory_of(scores)) + few_beyond(n / tau, orders)
    fields = {"method": "MCMC quantile", "dof": plain(dof), "cautions": cautions, "_draws": column_marks(x)}
    return QuantileEstimate.between_ranks(value, ordered, count_below, covariance, **fields)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ChainEstimate(Estimate):
    """The means of several quantities. It keeps their chain, since a combination has a memory of its own."""

    _centred: Floats  # Of shape (n, chains, m).

    def _spread(self, gradient: Floats) -> Spread:
        errors, dofs, cautions = super()._spread(gradient)
        known = {text.split(": ", 1)[1] for text in self.cautions}
        for i in np.flatnonzero((np.count_nonzero(gradient, axis=1) > 1) & np.isfinite(errors)):
            linearised = self._centred @ gradient[i]
            terms = np.abs(self.value) + np.abs(self._centred).max(axis=(0, 1))
            if np.ptp(linearised) <= 1e-14 * terms @ np.abs(gradient[i]):  # As for shares that add up to 1.
                errors[i] = 0
                continue
            with quiet():
                mean = mcmc_estimate(linearised, chains=linearised.shape[1])
            errors[i], dofs[i] = mean.std_error, mean.dof
            cautions += tuple(text for text in mean.cautions if text not in known)
        return Spread(errors, dofs, cautions)


def _slow_covariance(x: Floats, dofs: Floats) -> Floats:
    """The covariance of the means, up to a factor for each: that of the waves that are slow for all."""
    z = standardised(x, axis=(0, 1))
    moving = ~is_constant(z).all(axis=0)
    count = math.ceil((dofs[moving].min(initial=len(x)) + 1) / x.shape[1])
    waves = fft.dct(z - z.mean(axis=(0, 1)), axis=0, norm="ortho")[:count].reshape(-1, x.shape[2])
    return waves.T @ waves
