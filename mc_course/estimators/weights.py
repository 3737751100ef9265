"""The estimate from a weighted sample, computed in logarithms so that no weight overflows or vanishes."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._inputs import Floats
from ._blocks import OnDemand
from ._digits import plain
from ._moments import KEPT, Moments
from ._trust import FEW, NOTHING_LEFT, SINGLE, heavy_tail, skew
from .estimate import Estimate

__all__ = ["WeightedEstimate"]

_LOG_ZERO = -1e300  # The logarithm of the unit of a block with no hit: below any other, yet finite.
_CONSTANT = "f took one value at every draw: unless it is constant, the interval cannot be trusted."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class WeightedEstimate(Estimate):
    """An `Estimate` with the weighted sample behind it.

    Attributes
    ----------
    samples : array
        The draws Y from the proposal. A large sample is not kept, and is drawn again when it is read.
    log_weights : array of shape (n,)
        log w(Y), where w is the target's density over the proposal's.
    effective_hits : float
        (Σ|f w|)² / Σ(f w)²: about how many draws carry the estimate. For a rare event look at this, not
        at `effective_sample_size`, which is ruled by large weights where f is 0.
    """

    samples: OnDemand = OnDemand()
    log_weights: OnDemand = OnDemand()
    effective_hits: float
    _effective_size: float | None = None

    @property
    def weights(self) -> Floats:
        """The weights divided by their sum."""
        return special.softmax(self.log_weights)

    @property
    def effective_sample_size(self) -> float:
        """(Σw)² / Σw²: n for equal weights, 1 when one weight dominates."""
        return self._effective_size or _effective(Moments.of(self.weights))


class WeightedSums:
    """The moments of a weighted sample, added block by block.

    The columns are w (f - centre), |w f| and w. Each kind is counted in a unit exp(log_scales[kind]) of its
    own. The centre is 0, or for a normalised mean the first block's estimate, so that nothing cancels.
    """

    moments: Moments
    log_scales: Floats

    def __init__(self, divide_by_sum_of_weights: bool):
        self.normalised, self.m = divide_by_sum_of_weights, 0

    def add(self, values: Floats, log_w: Floats) -> None:
        """Add a block of values of f, and their log-weights."""
        f = values.reshape(len(values), -1).T
        if first := not self.m:
            self.vector, self.m, self.centre = values.ndim == 2, len(f), np.zeros(len(f))
            if self.normalised:
                heaviest = f[:, np.argmax(log_w)]
                self.centre = heaviest + (f - heaviest[:, None]) @ special.softmax(log_w)
                self.centre[np.abs(self.centre) < 1e-250] = 0
        if len(f) != self.m:
            raise ValueError(f"f must return as many values at every point, not {self.m} and {len(f)}")
        hits, s = _terms(log_w, f)
        terms, t = _terms(log_w, f - self.centre[:, None]) if self.centre.any() else (hits, s)
        top = max(log_w.max(), _LOG_ZERO)
        scales = np.array([t, s, top])
        moments = Moments.of(np.vstack([terms, np.abs(hits), np.exp(log_w - top)]).T)
        if not first:
            common = np.maximum(self.log_scales, scales)
            old, new = (np.exp(x - common).repeat([self.m, self.m, 1]) for x in (self.log_scales, scales))
            moments, scales = self.moments.times(old) + moments.times(new), common
        self.moments, self.log_scales = moments, scales

    def add_zero_weights_up_to(self, n: int, first: np.ndarray) -> None:
        """End a sample of n draws, which began with `first`. Those that were not added have weight 0."""
        if not self.m:
            raise ValueError(
                f"all {n:,} weights are zero: proposal must draw where target has mass, "
                f"but it drew only points like {first[0]}"
            )
        if zeros := n - self.moments.n:
            self.moments += replace(Moments.of(np.zeros((min(zeros, 2 * KEPT), 2 * self.m + 1))), n=zeros)

    @property
    def log_mean_weight(self) -> float:
        return float(self.log_scales[2] + math.log(w)) if (w := self.moments.mean[-1]) else -math.inf

    @property
    def effective_size(self) -> float:
        return _effective(self.moments.take(-1))

    def mean(self) -> tuple[Floats, Floats, Floats, float]:
        """The estimate, its error and its covariance, in the unit exp(s); and s."""
        m, (t, _, top), moments = self.m, self.log_scales, self.moments
        value, error, covariance = moments.mean[:m], moments.std_error[:m], moments.covariance[:m, :m]
        log_divisor = top if self.normalised else 0
        log_scale = t - log_divisor if t > _LOG_ZERO else 0.0
        if self.normalised:  # By the delta method, the variance is that of w (f - I) / mean(w).
            value = value / (w := moments.mean[-1])
            if moments.n > 1:
                gradient = np.column_stack([np.eye(m), np.zeros((m, m)), -value]) * moments.unit
                unit = np.abs(gradient).max(axis=1, keepdims=True)
                squares = gradient / unit @ moments.squares @ (gradient / unit).T
                unit /= w * math.sqrt(moments.n * (moments.n - 1.0))
                with np.errstate(over="ignore"):
                    covariance = squares * unit * unit.T
                    error = unit[:, 0] * np.sqrt(np.abs(squares.diagonal()))
            if self.centre.any():
                scale, log_scale = math.exp(log_scale), 0.0
                value, error, covariance = self.centre + value * scale, error * scale, covariance * scale**2
        # With no hit there is no telling how large the missing weights are.
        return value, np.where(moments.mean[m:-1] > 0, error, np.inf), covariance, log_scale

    def mean_of_f_times_w(self, **fields: Any) -> WeightedEstimate:
        """`fields` go to the estimate: its `samples`, its `log_weights`, and any `method` or `cautions`."""
        value, error, covariance, log_scale = self.mean()
        hits, size = _effective(self.moments.take(np.arange(self.m, 2 * self.m))), self.effective_size
        fields = {"method": "self-normalised" if self.normalised else "importance sampling", **fields}
        fields |= {"effective_hits": hits, "_effective_size": size}
        fields |= {"dof": self.moments.dof, "_covariance": covariance}
        fields["cautions"] = (*fields.get("cautions", ()), *self._cautions(hits, size))
        if not self.vector:
            value, error = plain(value[0]), plain(error[0])
        return WeightedEstimate._from_scaled(value, error, log_scale, self.moments.n, **fields)

    def _cautions(self, hits: float, size: float) -> tuple[str, ...]:
        n, moments, terms = self.moments.n, self.moments, range(self.m)
        effective = min(hits, size) if self.normalised else hits
        if n == 1:
            return (SINGLE,)
        if hits == 0:
            return (
                f"No hits in {n:,} draws, so there is no error bar. Move the proposal to where f is not 0.",
            )
        if effective < min(FEW, n / 10 + 0.5):
            return (
                f"The weights are degenerate: about {effective:.0f} of {n:,} draws carry the estimate, "
                "and the interval cannot be trusted. Take more draws, or a better proposal.",
            )
        if (np.ptp(moments.ends[: self.m], axis=1) <= 1e-12 * moments.unit[: self.m]).any():
            return (_CONSTANT if self.normalised else NOTHING_LEFT,)
        if any(heavy_tail(moments, j, suspect=True) for j in terms):  # Weights often have such a tail.
            return (
                "A few weights carry much of the variance, which may be infinite: the interval cannot be "
                "trusted. Try a proposal with heavier tails.",
            )
        return tuple(text for j in terms if (text := skew(moments, j)))[:1]


def _terms(log_w: Floats, f: Floats) -> tuple[Floats, float]:
    """(t, s) with f × exp(log_w) = t exp(s), where s is the largest log-weight that counts."""
    log_scale = float(np.max(np.where(f.any(axis=0), log_w, _LOG_ZERO), initial=_LOG_ZERO))
    return f * np.exp(np.minimum(log_w - log_scale, 0)), log_scale


def _effective(moments: Moments) -> float:
    """(Σt)² / Σt², for values t that are not negative; for several columns, the smallest."""
    squared_mean = (moments.mean / moments.unit) ** 2
    mean_square = squared_mean + moments.squares.diagonal() / moments.n
    return float(np.min(moments.n * squared_mean / np.maximum(mean_square, 1e-300)))
