"""Saying the plainest way in which a sample is wrong: a missing value, the mean, the spread, the shape.

This runs only after a test has failed, so it adds nothing to the false-alarm rate.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .. import _laws
from .._inputs import Floats
from .._laws import Law
from . import likeness

WRONG, RIGHT = 4.0, 2.5
"""A difference is reported beyond the first number of standard errors, and called none under the second."""

GRID = (np.arange(500) + 0.5) / 500
CUTS = np.array([0.002, 0.01, 0.05, *np.arange(1, 10) / 10, 0.95, 0.99, 0.998])


def instead(got: float, wanted: float, about: str = "") -> str:
    """Two numbers, with the digits that tell them apart."""
    gap = abs(got - wanted) / (max(abs(got), abs(wanted)) or 1)
    digits = max(3, 1 - math.floor(math.log10(gap))) if 0 < gap < 1 else 3
    got, wanted = (float(f"{value:.{digits}g}") + 0.0 for value in (got, wanted))
    return f"{got:.{max(digits, 6)}g} instead of {about}{wanted:.{max(digits, 6)}g}"


def percent(share: float) -> str:
    """A share, with enough digits that a small one is not 0% and a large one not 100%."""
    return f"{100 * share:.{2 if share < 0.1 else 3 if share < 0.999 else 5}g}%"


class Comparison:
    """A student's sample beside the right values: an exact law, or a sample of the solution's."""

    def __init__(self, sample: Floats, *, law: Law = None, reference: Floats | None = None):
        self.sample, self.law, self.reference = sample, law, reference
        self.noise = math.sqrt(1 / len(sample) + (0 if reference is None else 1 / len(reference)))
        self.about = "" if reference is None else "about "
        self._visible = max(40 * self.noise**2, 0.01)  # A share that chance would not leave empty.

    @cached_property
    def x(self) -> Floats:
        """The student's values, in order."""
        return np.sort(self.sample)

    @cached_property
    def y(self) -> Floats:
        """The right values, in order. Evenly spaced quantiles stand for a law."""
        return _laws.quantile(self.law, GRID) if self.reference is None else np.sort(self.reference)

    @cached_property
    def discrete(self) -> bool:
        """Whether the right values are few, and come back."""
        return len(np.unique(self.y.round(9))) <= min(len(self.y) // 10, 100) and bool(np.ptp(self.y) > 1e-6)

    def _share_up_to(self, cuts: Floats) -> Floats:
        if self.reference is None:
            return _laws.cdf(self.law, cuts)
        return np.searchsorted(self.y, cuts, side="right") / len(self.y)

    def _moment(self, otherwise: float, *names: str) -> float:
        method = next((getattr(self.law, name) for name in names if hasattr(self.law, name)), None)
        return float(method() if callable(method) else otherwise)

    @cached_property
    def _kurtosis(self) -> float:
        """The larger of the two. Where it is large, or NaN, means and variances are no guide."""
        varying = [v - v.mean() for v in (self.x, self.y) if np.ptp(v) > 0]
        return float(np.max([3, *(np.mean((v / v.std()) ** 4) for v in varying)]))

    @cached_property
    def _deviation(self) -> float:
        """The right standard deviation, or NaN if the tails are too heavy for it."""
        deviation = self._moment(self.y.std(), "std", "standard_deviation")
        return deviation if self._kurtosis < 60 and deviation <= 1.3 * self.y.std() else math.nan

    @cached_property
    def centre(self) -> tuple[str, float, float, float]:
        """The name of a measure of position, its two values, and their gap in standard errors."""
        if math.isnan(self._deviation):
            got, wanted = (float(np.median(v)) for v in (self.x, self.y))
            gap = self._share_up_to(np.array([wanted]))[0] - np.mean(self.x <= wanted)
            return "median", got, wanted, 2 * abs(gap) / self.noise if got != wanted else 0
        got, wanted = self.x.mean(), self._moment(self.y.mean(), "mean")
        error = self.noise * max(self.x.std(), self._deviation) + 1e-9 * abs(wanted) + 1e-300
        negligible = self._deviation * (1e-7 if self.reference is None else 3 * self.noise)
        gap = abs(got - wanted) / error
        return "mean", got, 0 if abs(wanted) < negligible < abs(got) else wanted, gap

    @cached_property
    def spread(self) -> tuple[str, float, float, float]:
        """The name of a measure of spread, its two values, and the relative error of their ratio."""
        if math.isnan(self._deviation):
            got, wanted = (np.ptp(np.quantile(v, [0.25, 0.75])) for v in (self.x, self.y))
            return (
                "distance between the quartiles",
                got,
                wanted,
                np.inf if self.discrete else 2.5 * self.noise,
            )
        error = self.noise * math.sqrt(self._kurtosis - 1) / 2
        return "standard deviation", self.x.std(), np.float64(self._deviation), error

    def spread_factor(self) -> tuple[float, float]:
        """The student's spread over the right one, and its standard error."""
        _, got, wanted, error = self.spread
        return got / wanted, got / wanted * error

    def _centre_and_spread(self, what: str) -> str:
        centre, ours, theirs, centre_gap = self.centre
        spread, got, wanted, error = self.spread
        spread_gap = abs(np.log(got / wanted)) / error if np.isfinite(error) else math.nan
        position = f"{centre} is {instead(ours, theirs, self.about)}"
        width = f"{spread} is {instead(got, wanted, self.about)}"
        mostly_spread = spread_gap > 3 * centre_gap and abs(ours - theirs) < wanted / 4
        if centre_gap > WRONG and not mostly_spread:
            fault = "too large" if ours > theirs else "too small"
            return f"your function makes {what} {fault}: the {position}.{_aside(spread_gap, width, 'spread')}"
        if spread_gap > WRONG:
            fault = "too spread out" if got > wanted else "too concentrated"
            return f"your function makes {what} {fault}: the {width}.{_aside(centre_gap, position, centre)}"
        if centre_gap < RIGHT and spread_gap < RIGHT:
            return f"the {centre} and the spread of {what} look right, but not the shape of the law."
        return f"the law of {what} is not the right one."

    def _frequencies(self) -> tuple[Floats, Floats, Floats]:
        """The values that come up often on either side, and the share of each on both."""
        often = []
        for side in self.x, self.y:
            values, counts = np.unique(side, return_counts=True)
            often.append(values[counts >= max(len(side) / 500, 3)])
        values = np.union1d(*often)
        slack = 1e-9 * (np.abs(values) + np.abs(self.y[len(self.y) // 2]))
        ours = np.searchsorted(self.x, values + slack, "right") - np.searchsorted(self.x, values - slack)
        below = np.nextafter(values - slack, -np.inf)
        return values, ours / len(self.x), self._share_up_to(values + slack) - self._share_up_to(below)

    def _gaps(self, ours: Floats, theirs: Floats) -> Floats:
        """The differences between shares, in standard errors."""
        return np.abs(np.arcsin(np.sqrt(ours)) - np.arcsin(np.sqrt(theirs.clip(0, 1)))) * 2 / self.noise

    def _missing(self, what: str) -> str:
        """A sentence on a value that never comes up, or on a hole among the student's values; or nothing."""
        values, ours, theirs = self._frequencies()
        never = theirs * (ours == 0) * (self._gaps(ours, theirs) > 2 * WRONG)
        if never.max(initial=0) > 0.03 and (
            ours[theirs > 0].sum() > 0.5 if self.discrete else self.centre[3] < WRONG
        ):
            value, frequency = values[never.argmax()], f"{self.about}{never.max():.3g}"
            return f"the value {value:.6g} never comes up in {what}: its frequency should be {frequency}."
        low, high, share = self._widest_hole()
        if share > 0.04 and np.isfinite(high - low):
            return f"your function never puts {what} {between(low, high)}, where {percent(share)} should be."
        return ""

    def _widest_hole(self) -> tuple[float, float, float]:
        """The range without a value of the student's that should hold most, and its share; 0 if too small."""
        ends = np.concatenate([[-np.inf], np.unique(self.x), [np.inf]])
        slack = 1e-9 * np.abs(ends[1:-1]) + 1e-300  # The right values may have an atom at either end.
        shares = np.append(self._share_up_to(ends[1:-1] - slack), 1)
        shares[1:] -= self._share_up_to(ends[1:-1] + slack)
        i = shares.argmax()
        plain = not self.discrete and len(ends) > len(self.x) / 2 and shares[i] > self._visible
        return ends[i], ends[i + 1], shares[i] if plain else 0

    def _detail(self) -> str:
        """A sentence on the value, or else the range, whose share is the most wrong."""
        whole = [np.mean(np.abs(v - v.round()) < 1e-9) for v in (self.x, self.y)]
        if whole[0] == 1 and whole[1] < 0.5:
            return "All your values are whole numbers, and the right ones are not."
        if whole[1] == 1 and whole[0] < 0.5:
            return "The right values are whole numbers, and yours are not."
        values, ours, theirs = self._frequencies()
        if len(values) and (gaps := self._gaps(ours, theirs)).max() > WRONG:
            i = gaps.argmax()
            frequency = instead(ours[i], round(theirs[i], 6), self.about)
            return f"The value {values[i]:.6g} has frequency {frequency}."
        low, high, share = self._widest_hole()
        if share:
            return f"None of your values is {between(low, high)}, where {percent(share)} should be."
        if self.reference is not None:
            for low, high in (-np.inf, self.y[0]), (self.y[-1], np.inf):
                if (share := float(np.mean((low < self.x) & (self.x < high)))) > self._visible:
                    where = between(low, high)
                    return f"{percent(share)} of your values are {where}, and none of the solution's."
        cuts = np.unique(np.quantile(self.y, CUTS, method="nearest"))
        cuts = cuts + 1e-9 * np.abs(cuts)
        ours = np.concatenate([[0], np.searchsorted(self.x, cuts, "right") / len(self.x), [1]])
        theirs = np.concatenate([[0], self._share_up_to(cuts), [1]])
        first, last = np.triu_indices(len(ours), 1)
        got, wanted = ours[last] - ours[first], theirs[last] - theirs[first]
        i = np.argmax(self._gaps(got, wanted) * (wanted < 0.6))
        ends = np.concatenate([[-np.inf], cuts, [np.inf]])
        where = between(ends[first[i]], ends[last[i]], "at most")
        return f"{percent(got[i])} of your values are {where}, instead of {self.about}{percent(wanted[i])}."

    def plainest(self, what: str) -> str:
        """What is wrong with the sample, in a few sentences. The first is in lower case."""
        centre, ours, theirs, gap = self.centre
        if np.ptp(self.x) == 0:
            right = f"the right values vary around {theirs:.3g}"
            return f"your function always makes {what} {ours:.6g}, though {right}."
        alike = likeness.of_samples(self.x, self.y, self.noise)
        if not alike and (missing := self._missing(what)):
            return (
                f"{missing} The {centre} is {instead(ours, theirs, self.about)}." if gap > WRONG else missing
            )
        return f"{self._centre_and_spread(what)} {alike or self._detail()}"


def _aside(gap: float, figures: str, name: str) -> str:
    """A sentence on a second measure, after a space, unless it is unclear whether that one is wrong."""
    if gap > WRONG:
        return f" The {figures}."
    return f" The {name} looks right." if gap < RIGHT else ""


def between(low: float, high: float, below: str = "below") -> str:
    """A range in words. Either end may be infinite."""
    digits = 3
    while digits < 9 and f"{low:.{digits - 1}g}" == f"{high:.{digits - 1}g}":
        digits += 1
    size = max((abs(end) for end in (low, high) if np.isfinite(end)), default=0)
    a, b = (f"{float(f'{end * (abs(end) > 1e-9 * size):.{digits}g}') + 0.0:.9g}" for end in (low, high))
    return f"{below} {b}" if low == -np.inf else f"above {a}" if high == np.inf else f"between {a} and {b}"


def _correlation(x: Floats, y: Floats) -> tuple[float, float]:
    """The correlation of independent pairs, and its standard error whatever their law."""
    a, b = ((v - v.mean()) / v.std() for v in (x, y))
    r = np.mean(a * b)
    influence = a * b - r * (a * a + b * b) / 2
    heavy = not max(np.mean(a**4), np.mean(b**4)) < 60
    return r, np.inf if heavy else influence.std() / math.sqrt(len(x)) + 1e-4


def dependence(x: Floats, y: Floats) -> str:
    """How two quantities that should be independent are linked: a sentence after a space, or nothing."""
    if np.allclose(x, y, atol=0):
        return " They are always equal."
    r, error = _correlation(x, y)
    if abs(r) > WRONG * error:
        return f" Their correlation is {r:.2g}."
    r, error = _correlation(np.abs(x - np.median(x)), np.abs(y - np.median(y)))
    if abs(r) > WRONG * error:
        other = "far from" if r > 0 else "near"
        return f" When one is far from its median, the other tends to be {other} its own."
    return ""


def correlations(x: Floats, y: Floats, columns: list[int], name: Callable[[int], str]) -> str:
    """A sentence on the first pair of columns whose correlation in x is not that in y; or nothing."""
    for i, j in itertools.combinations(columns, 2):
        (got, error), (wanted, their_error) = (_correlation(v[:, i], v[:, j]) for v in (x, y))
        if abs(got - wanted) > (WRONG + 1) * math.hypot(error, their_error):
            got, wanted = (r * (abs(r) > RIGHT * e) for r, e in [(got, error), (wanted, their_error)])
            digits = 2 if abs(got - wanted) > 0.03 else 4
            both = instead(round(got, digits), round(wanted, digits), "about ")
            return f"the correlation of {name(i)} with {name(j)} is {both}."
    return ""
