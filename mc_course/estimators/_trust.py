"""Signs, in a sample, that the asymptotic interval of its mean cannot be trusted."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._inputs import Floats
from ._moments import KEPT, Moments
from .intervals import binomial_interval

FEW = 10
"""An average that rests on fewer values than this is not close to normal."""

_FOUR_ONES = np.ones(4)

SINGLE = "One value gives no error bar: take a larger sample."
HEAVY = (
    "A few extreme values carry much of the variance, which may be infinite: the interval cannot be trusted."
)
_EQUAL = "All {:,} values are equal: unless f is constant, the interval cannot be trusted."
DEPENDENT = (
    "Neighbouring values are correlated, so they are not independent draws and the interval cannot be "
    "trusted. For a Markov chain use mc.mcmc_estimate."
)
_SKEWED = (
    "A few values on one side carry much of the variance, so their mean is not yet close to normal: the "
    "interval cannot be trusted. Take a larger sample."
)
_LONG = (
    "The sample seems to have a long tail, so values too rare to have been drawn yet may move the mean: "
    "the interval cannot be trusted. Take a larger sample."
)
NOTHING_LEFT = (
    "Almost no variation is left in the sample. The method may be exact for this f, but a rare exception "
    "would not show: unless you know that there is none, the interval cannot be trusted."
)
_UNBOUNDED = (
    "f seems unbounded, and the error comes from the few points where it is largest, so it is skewed: the "
    "interval cannot be trusted. Flatten f by importance sampling, or use fewer strata or more scrambles."
)


def sample_cautions(moments: Moments, exact: bool = True) -> tuple[str, ...]:
    """The cautions for the mean of independent values. `exact` says that it has an exact interval."""
    if moments.n == 1:
        return (SINGLE,)
    found = [
        _ties(moments, j, exact) or (HEAVY if heavy_tail(moments, j) else skew(moments, j))
        for j in range(len(moments.mean))
    ]
    return tuple(f"Component {j}: {text}" if moments.vector else text for j, text in enumerate(found) if text)


def dependence(values: Floats, moments: Moments) -> tuple[str, ...]:
    """The caution for values that resemble their neighbours, as those of a Markov chain do.

    Two signs are looked for: a correlation from one value to the next, and batches whose means vary too much,
    which shows a slow drift under noise. Either must be beyond chance, and add a fifth to the variance,
    and more than two extreme values would that happened to be neighbours.
    """
    n, y = len(values), values.reshape(len(values), -1).T
    if n < 12:
        return ()
    d = np.subtract(y, moments.mean[:, None], order="C")
    d -= moments.remainder[:, None]
    d *= 1 / moments.unit[:, None]
    squares = moments.squares.diagonal()
    extremes = ((moments.ends - moments.mean[:, None]) / moments.unit[:, None]) ** 2
    least = np.maximum(0.1 * squares, np.sqrt(np.vecdot(extremes, extremes)))
    correlation_by_chance, ratios_by_chance = _by_chance(n, len(d))
    found = np.vecdot(d[:, 1:], d[:, :-1]) > np.maximum(correlation_by_chance * squares, least)
    too_much = np.maximum(ratios_by_chance * squares, squares + 2 * least)
    for limit in too_much:
        d = d[:, : d.shape[1] // 4 * 4].reshape(len(d), -1, 4) @ _FOUR_ONES  # Batches four times as long.
        found |= np.vecdot(d, d) > limit
    for j in np.flatnonzero(found & (squares > n * 1e-30)):
        steps = np.diff(y[j])
        if steps.min() < 0 < steps.max():  # Sorted values have lost their order, and say nothing of it.
            return (f"Component {j}: {DEPENDENT}" if moments.vector else DEPENDENT,)
    return ()


@lru_cache
def _by_chance(n: int, columns: int) -> tuple[float, Floats]:
    """The correlation, and the variance ratio for each size of batch, passed 3 times in 100,000."""
    z = math.sqrt(16 + 2 * math.log(columns))
    batches = np.array([n // 4**k for k in range(1, 30) if n // 4**k >= 4], dtype=float)[:, None]
    return math.tanh(z / n**0.5), special.chdtri(batches, special.ndtr(-z)) / batches


def _rare(moments: Moments, j: int) -> int:
    """How many values differ from the commonest, if they are few; otherwise 0."""
    ends = moments.ends[j]
    others = int(np.count_nonzero(ends != ends[len(ends) // 2]))
    return others if others < min(FEW, moments.n / 10) else 0


def _ties(moments: Moments, j: int, exact: bool) -> str:
    """The caution for a sample whose values are all, or nearly all, the same."""
    n, ends = moments.n, moments.ends[j]
    common = ends[len(ends) // 2]
    if ends[0] == ends[-1] and moments.binary[j]:
        low, high = binomial_interval(n * int(common), n)
        bound = f"[0, {high:.4g}]" if common == 0 else f"[1 - {1 - low:.4g}, 1]"
        return (
            f"No {'hits' if common == 0 else 'misses'} in {n:,} draws, so the standard error of 0 cannot be "
            f"trusted. For a probability, the exact 95% interval is {bound}."
        )
    if ends[0] == ends[-1]:
        return _EQUAL.format(n)
    if others := _rare(moments, j):
        advice = 'use interval(method="exact")' if exact and moments.binary[j] else "take a larger sample"
        return f"All but {others} of {n:,} values equal {common:g}: the interval cannot be trusted; {advice}."
    return ""


def _standardised(moments: Moments, j: int) -> Floats:
    """The sorted extreme values less the mean, scaled so that the squares of all values would sum to 1.

    The sign is chosen to put the farthest last. Differences that are mere rounding give zeros.
    """
    if moments.squares[j, j] <= moments.n * 1e-30:
        return np.zeros(moments.ends.shape[1])
    d = (moments.ends[j] - moments.mean[j]) / moments.unit[j] / math.sqrt(moments.squares[j, j])
    return d if d[-1] > -d[0] else -d[::-1]


def _tail(d: Floats, n: int, k: float) -> tuple[float, float, float]:
    """Fit a power tail, P(X > x) ~ x^(-1/ξ), to the largest k of n values.

    The value of rank r from the top has P(X > x) near exp(-t), with t = log(n/r). Under a power tail the
    slope dx/dt grows like exp(ξt), and under a stretched exponential one, like that of Z⁴, as a power of t.
    Both are fitted to the slopes between 16 ranks.

    Gives ξ, the slope at t = log n + 1, and the log-likelihood ratio of the power tail to the other.
    """
    shares = special.expit(np.linspace(special.logit(1 / n), special.logit(min(k, KEPT) / n), 16))
    ranks = np.unique(np.rint(n * shares).astype(np.intp))
    gaps = -np.diff(d[-ranks])
    if (tied := gaps < 1e-12).any():  # The tail ends before the first atom.
        ranks, gaps = ranks[: tied.argmax()], gaps[: max(tied.argmax() - 1, 0)]
    if len(gaps) < 4:
        return -math.inf, 0, -math.inf
    t, counts = special.digamma(n + 1) - special.digamma(ranks), np.diff(ranks)
    # A slope is a mean of `counts` exponential spacings, which gives the bias and variance of its logarithm.
    y = np.log(gaps / -np.diff(t) * counts) - special.digamma(counts)
    t, weights = (t[1:] + t[:-1]) / 2, special.polygamma(1, counts) ** -0.5
    (line, power, *_), (_, other, *_) = (np.polyfit(x, y, 1, w=weights, full=True) for x in (t, np.log(t)))
    if (y - np.polyval(line, t)).max() > math.log(100):  # Values that stand far apart are no tail.
        return -math.inf, 0, -math.inf
    return line[0], math.exp(np.polyval(line, math.log(n) + 1)), (other[0] - power[0]) / 2


def _far_out(n: int) -> int:
    """How many of n values make the far tail."""
    return int(min(n / 5, 3 * math.sqrt(n), 255))


def heavy_tail(moments: Moments, j: int = 0, suspect: bool = False) -> bool:
    """Whether the sample looks like one of infinite variance.

    Two signs must agree. First, few values carry the variance: with finite moments their number grows
    like n, and with infinite variance it stays near 5. Second, the tail decays more slowly than 1/x²: its
    ξ is above 1/2. A short tail needs a margin, since that of Z⁴ looks as heavy; a `suspect` one gets less.
    """
    n, d = moments.n, _standardised(moments, j)
    if n < 25 or (d * d) @ (d * d) < 1 / min(n**0.37, 100):  # 1 / Σd⁴ counts the values that matter.
        return False
    noise = 1 / math.sqrt(k := _far_out(n))
    return bool(_tail(d, n, k)[0] > (max(0.5, 3 * noise) if suspect else 0.3 + 3.7 * noise))


def skew(moments: Moments, j: int = 0, plain: Moments | None = None, bias: float = 0.0) -> str:
    """The caution for a mean too skewed for a symmetric interval, by the values drawn or by those to come.

    Its skewness is Σd³ / (Σd²)^(3/2), which is 1/√k if k equal values stand out. One or two outliers raise
    it in runs whose interval is sound, so a long sample is judged with the top two lowered to the third.
    A sample of two distinct values is left to the count of its hits. After a variance reduction, the tail is
    read from the `plain` values. A `bias`, in standard errors, counts as 2/3 as much skewness.
    """
    n, d = moments.n, _standardised(moments, j)
    skewness = abs(d * d @ d)
    if skewness < 0.12 or not ((d[0] < d) & (d < d[-1])).any():
        return ""
    if n < 50:
        skewed = skewness > max(0.33, 5.8 / (n + 3.5))  # The second is beyond chance for a normal law.
    else:
        lowered = np.minimum(d, d[-3])
        shift = (lowered - d).sum() / n
        squares, lowered = 1 - d @ d + lowered @ lowered - n * shift * shift, lowered - shift
        most = (0.25 if n < 500 else 0.27) - min(bias / 1.5, 0.1)
        skewed = skewness > 0.6 or (skewness > 0.2 and lowered**2 @ lowered > most * max(squares, 0) ** 1.5)
    if skewed:
        return _SKEWED
    return _LONG if skewness > 8 / n and _long_tail(plain or moments, j) else ""


def _long_tail(moments: Moments, j: int) -> bool:
    """Whether values beyond those drawn would matter. A run that misses lacks them, so its bulk must tell.

    A power tail must fit nearly all the sample twice as well as a stretched exponential one, and not be ruled
    out by the upper half. Its slope is in the units of d, in which a value x adds x standard errors.
    """
    n, d = moments.n, _standardised(moments, j)
    _, slope, odds = _tail(d, n, 0.97 * n)
    return bool(slope > 0.23 and odds > math.log(2) and _tail(d, n, n // 2)[2] > -math.log(20))


def reduced_cautions(plain: Moments, reduced: Moments, bias: float = 0.0) -> tuple[str, ...]:
    """The cautions for a variance reduction, which turned the `plain` values of f into the `reduced` ones.

    A few values that the method failed to cancel look like a long tail, so f itself must show one too.
    """
    if plain.ends[0, 0] == plain.ends[0, -1]:
        return (_EQUAL.format(plain.n),)
    if ties := _ties(plain, 0, exact=False):
        return (ties,)
    if np.ptp(reduced.ends[0]) <= 1e-13 * plain.unit[0] or (reduced.n >= 10 * FEW and _rare(reduced, 0)):
        return (NOTHING_LEFT,)
    if ((skewed := skew(reduced, 0, plain, bias)) or heavy_tail(reduced)) and heavy_tail(plain):
        return (HEAVY,)
    return (skewed,) if skewed else ()


def unbounded(plain: Moments, error: float, weight: float, least: float, j: int = 0) -> tuple[str, ...]:
    """The caution for evenly spread points whose `error` is due to a tail of f. One of them has `weight`.

    However even the points, those far out in a tail are as random as independent ones. If they make the
    error, it is that of a mean of a few skewed values. Two equal tails make it symmetric, and do no harm.
    A tail whose ξ is below `least` is taken to be bounded.
    """
    n, ends = plain.n, plain.ends[j]
    k = min(n // 8, 32)
    lopsided = (ends[-k:].mean() - ends[-k - 1]) - (ends[k] - ends[:k].mean()) if k >= 5 else 0
    if not abs(lopsided) * weight > 0.12 * error > 0:
        return ()
    return (_UNBOUNDED,) if _tail(_standardised(plain, j), n, _far_out(n))[0] > least else ()


def error_of_sum(errors: ArrayLike, dofs: ArrayLike) -> tuple[float, float]:
    """The standard error of a sum of independent terms, and its degrees of freedom by Satterthwaite."""
    error = float(np.hypot.reduce(errors))
    spread = float(np.sum(np.divide(errors, error) ** 4 / dofs)) if 0 < error < math.inf else 0
    return error, 1 / spread if spread else math.inf
