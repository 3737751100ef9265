"""A quantile with its interval, which runs between two of the sorted values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .. import _inputs
from .._inputs import Floats
from ._blocks import fingerprint
from ._delta import correlation
from ._digits import plain
from ._moments import Moments
from ._trust import FEW, dependence
from .estimate import Estimate

__all__ = ["quantile_estimate"]


def quantile_estimate(values: ArrayLike, p: ArrayLike) -> Estimate:
    """The quantile of order p, from independent values: the ⌈np⌉-th smallest, with its interval.

    The number of values below the true quantile is Binomial(n, p). Two quantiles of that law give the ranks
    of the two values between which the interval runs. It holds at least as often as its level says, for
    every law and every n; an end that the sample is too small to place is infinite. The standard error is
    that of a normal estimate whose 95% interval would be as wide.

    Parameters
    ----------
    values : array of shape (n,)
    p : float, or a list of them
        Strictly between 0 and 1.

    Examples
    --------
    >>> median = quantile_estimate(np.arange(1, 101), 0.5)
    >>> median.value, median.interval()
    (50.0, (40.0, 61.0))
    """
    x, orders = _inputs.array("values", values, ndim=1), checked_orders(p)
    if x.size == 0:
        raise ValueError(_inputs.refusal("values", values, "an array of at least one value"))
    ordered = np.sort(x)
    ranks = np.searchsorted(ordered, x).astype(float)  # Unlike the values, they have no heavy tail.
    found = dependence(ranks, Moments.of(ranks))
    cautions = tuple(text.replace("mcmc_estimate", "mcmc_quantile") for text in found)
    # 1{X ≤ q} and 1{X ≤ q'} have the covariance min(p, p') - p p'.
    covariance = np.minimum.outer(orders, orders) - np.multiply.outer(orders, orders)
    return QuantileEstimate.of(x, ordered, orders, np.atleast_2d(covariance), cautions)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class QuantileEstimate(Estimate):
    """An `Estimate` of a quantile. It keeps the sorted values, to give an interval at any level."""

    _ordered: Floats
    _orders: Floats
    _tau: Floats | None  # For a chain, the autocorrelation time of the indicator 1{X ≤ quantile}.

    @classmethod
    def of(
        cls,
        x: Floats,
        ordered: Floats,
        p: Floats,
        covariance: Floats,
        cautions: tuple[str, ...],
        tau: Floats | None = None,
        dof: Any = np.inf,
    ) -> "QuantileEstimate":
        """The quantiles of x. Their correlations are those in the `covariance` of the indicators."""
        low, high = _interval(ordered, p, tau, dof, 0.95)
        error = (high - low) / (2 * special.stdtrit(dof, 0.975))
        beyond = x.size * np.minimum(p, 1 - p) / (1 if tau is None else tau)
        for j in np.flatnonzero(beyond < FEW - 1e-9):
            cautions += (
                f"Component {j}: " * p.ndim + f"The values beyond this quantile are worth about "
                f"{beyond.flat[j]:.0f} independent draws, and under {FEW} the standard error cannot be "
                "trusted. Take a larger sample.",
            )
        with np.errstate(all="ignore"):
            covariance = correlation(covariance) * np.outer(error, error)
        return cls(
            plain(empirical_quantile(ordered, p)),
            plain(error),
            x.size,
            method="quantile" if tau is None else "MCMC quantile",
            dof=plain(dof),
            cautions=cautions,
            _covariance=covariance,
            _draws=fingerprint(x),
            _ordered=ordered,
            _orders=p.copy(),
            _tau=tau,
        )

    def _ends(self, level: float) -> tuple[Any, Any]:
        return _interval(self._ordered, self._orders, self._tau, self.dof, level)


def _interval(ordered: Floats, p: Floats, tau: Floats | None, dof: Any, level: float) -> tuple[Any, Any]:
    """The values whose ranks bound the number of draws below the true quantile."""
    n, tail = len(ordered), (1 - level) / 2
    if tau is None:
        fewest, most = stats.binom.ppf(tail, n, p), stats.binom.isf(tail, n, p)
    else:  # That number is about normal, with tau times the binomial's variance.
        half = -special.stdtrit(dof, tail) * np.sqrt(n * p * (1 - p) * tau)
        fewest, most = np.round(n * p - half), np.round(n * p + half)
    return _of_rank(ordered, fewest), _of_rank(ordered, most + 1)


def _of_rank(ordered: Floats, rank: Floats) -> Floats:
    """The smallest value has rank 1. Beyond the sample there is no bound."""
    inside = ordered[np.clip(rank, 1, len(ordered)).astype(np.intp) - 1]
    return np.where(rank < 1, -np.inf, np.where(rank > len(ordered), np.inf, inside))


def empirical_quantile(ordered: Floats, p: Floats) -> Floats:
    """The ⌈np⌉-th smallest value. Rounding must not turn 100 × 0.07 into more than 7."""
    return _of_rank(ordered, np.ceil(len(ordered) * p * (1 - 1e-15)))


def checked_orders(p: ArrayLike) -> Floats:
    """One order or several, as an array."""
    orders = _inputs.array("p", p, ndim=(0, 1))
    if orders.size == 0 or orders.min() <= 0 or orders.max() >= 1:
        raise ValueError(
            _inputs.refusal("p", p, "in (0, 1), such as 0.95 for 95%, or a list of such numbers")
        )
    return orders
