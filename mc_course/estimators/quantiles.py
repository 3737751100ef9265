"""A quantile with its interval, which runs between two of the sorted values."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .. import _inputs
from .._inputs import Floats
from .._laws import Law
from ._blocks import fingerprint
from ._delta import correlation, times
from ._digits import plain
from ._moments import Moments
from ._trust import FEW, dependence
from .estimate import Estimate

__all__ = ["quantile_estimate"]

ROUND_DOWN = 1 - 1e-15  # Rounding must not turn 100 × 0.07 into more than 7.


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
    n, ordered = len(x), np.sort(x)
    value = of_rank(ordered, np.ceil(n * orders * ROUND_DOWN))
    count_below = stats.binom(n, orders)
    covariance = np.minimum.outer(orders, orders) - np.outer(orders, orders)  # Of the indicators 1{X ≤ q}.

    ranks = np.searchsorted(ordered, x).astype(float)  # Unlike the values, they have no heavy tail.
    found = dependence(ranks, Moments.of(ranks))
    cautions = tuple(text.replace("mcmc_estimate", "mcmc_quantile") for text in found) + few_beyond(n, orders)
    fields = {"method": "quantile", "cautions": cautions, "_draws": fingerprint(x)}
    return QuantileEstimate.between_ranks(value, ordered, count_below, covariance, **fields)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class QuantileEstimate(Estimate):
    """An `Estimate` of a quantile. It keeps the sorted values, to give an interval at any level."""

    _ordered: Floats
    _count_below: Law  # That of the number of values below the true quantile.

    @classmethod
    def between_ranks(
        cls, value: Floats, ordered: Floats, count_below: Law, covariance: Floats, **fields: Any
    ) -> Self:
        """Only the correlations in `covariance` are used."""
        low, high = _interval(ordered, count_below, 0.95)
        error = (high - low) / (2 * special.stdtrit(fields.get("dof", np.inf), 0.975))
        fields["_covariance"] = times(correlation(covariance), times(error, error[..., None]))
        return cls(
            plain(value), plain(error), len(ordered), _ordered=ordered, _count_below=count_below, **fields
        )

    def _ends(self, level: float) -> tuple[Any, Any]:
        return _interval(self._ordered, self._count_below, level)


def _interval(ordered: Floats, count_below: Law, level: float) -> tuple[Any, Any]:
    fewest, most = np.round(count_below.interval(level))
    return of_rank(ordered, fewest), of_rank(ordered, most + 1)


def of_rank(ordered: Floats, rank: Floats) -> Floats:
    """The smallest value has rank 1. Beyond the sample there is no bound."""
    inside = ordered[np.clip(rank, 1, len(ordered)).astype(np.intp) - 1]
    return np.where(rank < 1, -np.inf, np.where(rank > len(ordered), np.inf, inside))


def few_beyond(size: Any, p: Floats) -> tuple[str, ...]:
    """The cautions for quantiles too far out for a sample that is worth `size` independent draws."""
    beyond = np.ravel(size * np.minimum(p, 1 - p))
    return tuple(
        (f"Component {j}: " if p.ndim else "") + f"The values beyond this quantile are worth about "
        f"{beyond[j]:.0f} independent draws, and under {FEW} the standard error cannot be trusted. "
        "Take a larger sample."
        for j in np.flatnonzero(beyond < FEW - 1e-9)
    )


def checked_orders(p: ArrayLike) -> Floats:
    """One order or several, as an array."""
    orders = _inputs.array("p", p, ndim=(0, 1))
    if orders.size == 0 or orders.min() <= 0 or orders.max() >= 1:
        raise ValueError(
            _inputs.refusal("p", p, "in (0, 1), such as 0.95 for 95%, or a list of such numbers")
        )
    return orders.copy()
