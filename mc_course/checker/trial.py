"""One run of the checker: its randomness, its time and the tests that share its false-alarm rate."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _laws
from .._inputs import Floats
from .._laws import Law
from . import pvalues
from .answer import Answer, Call, Failure
from .cases import Case, brief, label, within
from .describing import Comparison, dependence, percent
from .limits import clock
from .verdict import Picture

FALSE_ALARM = 1e-4
SEEDED = 20
"""A check with a seed allows this many times the usual time, so that its samples stay whole."""


@dataclass(eq=False)
class Finding:
    """One test: its p-value, and what to say and show if it fails. A costly sentence is a function.

    `call` is the answer's last before the test. `factor` measures how many times too large the `quantity` is,
    with a standard error.
    """

    p_value: float
    sentence: str | Callable[[], str]
    picture: Picture | None
    case: Case
    call: Call | None = None
    prefix: str = ""
    quantity: str = ""
    factor: Callable[[], tuple[float, float]] | None = None

    @property
    def words(self) -> str:
        """What is wrong, in lower case."""
        return self.sentence() if callable(self.sentence) else self.sentence

    @property
    def message(self) -> str:
        """What is wrong, and in which case."""
        return self.prefix + within(self.case, self.words)


class Trial:
    """The tests of one check. Of m tests, one fails if its p-value is at most FALSE_ALARM / m.

    Attributes
    ----------
    rng : numpy.random.Generator
    case : dict
        The arguments being tried. Messages start by quoting them.
    quick : bool
        Whether to take small samples, which are enough to rule out most slips.
    repeatable : bool
        Whether the verdict must be the same on any machine, so that a smaller sample cannot earn a pass.
    """

    def __init__(self, rng: np.random.Generator, *, quick: bool = False, repeatable: bool = False):
        self.rng, self.quick, self.repeatable = rng, quick, repeatable
        self.answer: Answer | None = None
        self.notes: list[tuple[Case, Callable[[Finding], str]]] = []
        self.longest = 0.0  # The seconds that the slowest run is expected to take.
        self.case: Case = {}
        self.findings: list[Finding] = []
        self.smallest: int | None = None
        self.shrunk = False

    def require(self, condition: Any, message: str) -> None:
        """Fail at once unless `condition`, which a correct answer always meets, is true."""
        if not condition:
            raise Failure(within(self.case, message))

    def test(self, p_value: float, message: str | Callable[[], str], picture: Picture | None = None) -> None:
        """Add a test. `message` says what is wrong if the p-value is too small; NaN counts as 0."""
        p = 0.0 if np.isnan(p_value) else float(p_value)
        call = self.answer.last if self.answer else None
        self.findings.append(Finding(p, message, picture, self.case, call))

    def measure(self, quantity: str, factor: Callable[[], tuple[float, float]], tests: int = 1) -> None:
        """Say what the last tests are about, and how to find the factor by which it is off."""
        for finding in self.findings[-tests:]:
            finding.quantity, finding.factor = quantity, factor

    def note(self, remark: Callable[[Finding], str]) -> None:
        """Keep a remark on the current case. It is worded only if a failure of that case is reported."""
        self.notes.append((self.case, remark))

    def follows(self, sample: ArrayLike, law: Law, what: str = "the draws") -> None:
        """Test that independent values have an exact law. A number stands for a constant."""
        x = np.asarray(sample, dtype=float)
        if isinstance(law, numbers.Real):
            worst = x[np.abs(x - float(law)).argmax()]
            close = np.isclose(worst, float(law), rtol=1e-6, atol=1e-6)
            self.test(float(close), f"{what} must always be {brief(law)}, but one value is {worst:.6g}.")
            return
        picture = Picture(x, what, label(self.case), law=law)
        u, possible = self._to_uniform(x, law)
        comparison = Comparison(x, law=law)

        def impossible() -> str:
            wrong, rest = x[~possible], comparison.plainest(what)
            return (
                f"{what} cannot take the value {wrong[0]:.6g}, which is in your sample "
                f"({percent(len(wrong) / len(x))} of it is impossible). {rest[0].upper()}{rest[1:]}"
            )

        self.test(float(possible.all()), impossible, picture)
        self.test(pvalues.uniform(u), lambda: comparison.plainest(what), picture)
        self.measure(f"the spread of {what}", comparison.spread_factor, 2)

        n, levels = len(u), np.tile(pvalues.TAILS, 2)
        counts = [np.count_nonzero(v < level) for v in (u, 1 - u) for level in pvalues.TAILS]
        p = 2 * np.minimum(pvalues.at_most(counts, n, levels), pvalues.at_least(counts, n, levels))
        i = int(p.argmin())
        side = "lower" if i < len(pvalues.TAILS) else "upper"
        weight = "heavy" if counts[i] > n * levels[i] else "light"
        message = (
            f"the {side} tail of {what} is too {weight}: {counts[i]:,} of {n:,} values fall in the "
            f"outer {100 * levels[i]:g}% of the exact law, where about {n * levels[i]:,.0f} should."
        )
        self.test(pvalues.bonferroni(p), message, picture)

    def _to_uniform(self, x: Floats, law: Law) -> tuple[Floats, np.ndarray]:
        """F(X), spread at random over each jump of F so that it is uniform; and which values can occur."""
        if _laws.is_discrete(law):
            values, index = np.unique(x, return_inverse=True)
            values = np.where(np.abs(values - values.round()) < 1e-9, values.round(), values)
            mass = _laws.density(law, values)[index]
            return _laws.cdf(law, values)[index] - self.rng.random(len(x)) * mass, mass > 0
        low, high = law.support() if hasattr(law, "support") else (-np.inf, np.inf)
        slack = 1e-9 + 1e-6 * np.abs(x)
        return _laws.cdf(law, x), (low <= x + slack) & (x - slack <= high)

    def matches(self, sample: ArrayLike, reference: ArrayLike, what: str = "the draws") -> None:
        """Test that independent values have the same law as those of `reference`."""
        x, y = np.asarray(sample, dtype=float), np.asarray(reference, dtype=float)
        p, comparison = pvalues.same_law(x, self.rng.permutation(y))[0], Comparison(x, reference=y)
        self.test(p, lambda: comparison.plainest(what), Picture(x, what, label(self.case), reference=y))
        self.measure(f"the spread of {what}", comparison.spread_factor)

    def independent(self, x: ArrayLike, y: ArrayLike, first: str, second: str) -> None:
        """Test that x is independent of y, given independent pairs (x[i], y[i]) and a name for each."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        cloud = Picture(np.column_stack([x[:2000], y[:2000]]), first, label(self.case), second_label=second)
        message = f"{first} and {second} should be independent, and they are not."
        self.test(pvalues.independent(x, y), lambda: message + dependence(x, y), cloud)

    def stream(self) -> np.random.Generator:
        """A generator of its own, so that what one function draws does not shift the draws of another."""
        return _inputs.generator(np.random.SeedSequence(self.rng.integers(2**63, size=2).tolist()))

    def seed(self) -> int:
        """A seed, for runs that must share their random numbers."""
        return int(self.rng.integers(2**31))

    def affordable(self, run: Callable[[int], Any], wanted: int, seconds: float, least: int) -> int:
        """The size, halved from `wanted`, at which `run(size)` takes about `seconds` of processor time.

        The runs that are timed are thrown away, so the size is independent of the sample that is judged.
        """
        if self.quick:
            self.smallest = max(wanted // 20, least)
            return self.smallest

        def cost(size: int) -> float:
            start = clock()
            run(size)
            return clock() - start

        size, spent, allowed = wanted, 0.0, seconds * (SEEDED if self.repeatable else 1)
        for pilot in sorted({max(wanted // 4**k, least // 10, 1) for k in range(1, 8)}):
            if 4 * pilot > size or (pilot >= wanted // 4 and spent < seconds / 50):
                break
            before, spent = max(spent, seconds / 50), cost(pilot)
            if spent > seconds / 12 and before < seconds / 12:
                spent = min(spent, cost(pilot))  # An import or a garbage collection is not slow code.
            if spent > seconds / 12:
                # The last pilot also allows for a cost that grows faster than the size (np.append in a loop).
                power = min(max(math.log(spent / before, 4), 1), 2) if 16 * pilot > size else 1
                while size // 2 >= least and spent * (size / pilot) ** power > 1.5 * allowed:
                    size //= 2
                self.longest = max(self.longest, spent * (size / pilot) ** power)
        self.shrunk |= size < wanted
        self.smallest = min(size, self.smallest or size)
        return size

    @property
    def p_value(self) -> float:
        """The p-value of all the tests together."""
        return pvalues.bonferroni([f.p_value for f in self.findings]) if self.findings else 1.0

    def failed(self) -> list[int]:
        """The positions of the tests that fail."""
        return [i for i, f in enumerate(self.findings) if f.p_value * len(self.findings) <= FALSE_ALARM]
