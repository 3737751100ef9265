"""Judging an estimator over many runs: its bias, its spread and the coverage of its interval."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._inputs import Floats
from . import pvalues
from .answer import Answer
from .cases import Case, label, resolve
from .exercise import Exercise
from .runs import Runs
from .trial import Finding, Trial
from .verdict import Picture

RETURNS = {"value": (), "value, std_error": (2,), "low, high": (2,)}
SECOND_LOOK = 8
"""An error bar that looks too wide, but not beyond doubt, is tried afresh on this many times the runs."""


def _too_wide(ours: Runs, theirs: Runs, coverage: float) -> float:
    """The p-value of a bar that covers more than it should.

    Misses are too rare to expose a wide bar, but errors that are small beside it are not. That test is
    asymptotic, so sign tests against the solution must object too.
    """
    signs = [
        np.count_nonzero(ours.widths > 1.05 * theirs.widths),
        np.count_nonzero(ours.ratios < theirs.ratios),
    ]
    against_solution = pvalues.bonferroni(pvalues.at_least(signs, len(ours.values), 0.5))
    return max(ours.chance_of_errors_so_small(coverage), against_solution)


@dataclass(kw_only=True)
class Estimator(Exercise):
    """See `define.estimator`. A run is kept as a row: the estimate and the half-width of its interval."""

    exact: Any
    returns: str
    bias: Any
    spread: float | None
    coverage: Any
    runs: int

    def supplied(self) -> set[str]:
        return set()

    def _once(self, answer: Answer, case: Case, rng: np.random.Generator) -> tuple[float, float]:
        result, level = answer.on(case, rng), case.get("level", 0.95)
        if hasattr(result, "std_error"):  # An Estimate serves for every form.
            forms = {"value": result.value, "value, std_error": (result.value, result.std_error)}
            result = forms[self.returns] if self.returns in forms else result.interval(level)
        x = answer.numbers(result, RETURNS[self.returns], f" It must return `{self.returns}`.")
        if self.returns == "value":
            return float(x), 0.0
        if self.returns == "low, high":
            return (x[0] + x[1]) / 2, (x[1] - x[0]) / 2
        return x[0], special.ndtri((1 + level) / 2) * x[1]

    def _repeat(self, answer: Answer, case: Case, runs: int, rng: np.random.Generator) -> Floats:
        return np.array([self._once(answer, case, rng) for _ in range(runs)])

    def varies(self, name: str, history: Sequence[tuple[Case, Any]]) -> bool:
        # A size changes only the precision, which may be better than the solution's.
        return isinstance(history[0][0][name], float) and super().varies(name, history)

    def screen(self, answer: Answer, case: Case, trial: Trial) -> None:
        rng, p, runs = trial.stream(), 1.0, 60
        value = self._once(answer, case, rng)[0]
        if all(self._once(answer, case, rng)[0] == value for _ in range(runs)):
            theirs = self.reference(lambda solution: self._repeat(solution, case, runs, rng))[:, 0]
            alike = np.isclose(theirs[:, np.newaxis], theirs, rtol=1e-9, atol=0).sum(axis=1).max()
            p = float(pvalues.fisher(runs, runs + alike, runs, 2 * runs))
        why = answer.not_random() if p < 1 else ""
        trial.test(p, f"your function gives the same result at every call: {value:.6g}. {why}")

    def observe(self, answer: Answer, case: Case, trial: Trial) -> Floats:
        rng, seconds = trial.stream(), self.seconds / len(self.cases)
        runs = trial.affordable(lambda runs: self._repeat(answer, case, runs, rng), self.runs, seconds, 40)
        return self._repeat(answer, case, runs, trial.stream())

    def assess(self, seen: Floats, case: Case, trial: Trial) -> None:
        runs, exact, rng = len(seen), float(resolve(self.exact, case)), trial.stream()
        reference = self.reference(lambda solution: self._repeat(solution, case, runs, rng))
        ours, theirs = Runs(seen, exact), Runs(reference, exact)
        picture = Picture(ours.values, "the estimate", label(case), reference=theirs.values, exact=exact)
        unit = max(ours.unit, theirs.unit)
        error, their_error = (ours.values - exact) / unit, (theirs.values - exact) / unit
        rounding = 1e-12 * abs(exact) / unit

        # Student's test is asymptotic. The comparison with the solution is not, and both must object.
        excess = max(abs(error.mean()) - resolve(self.bias, case) / unit - rounding, 0)
        student = 2 * special.stdtr(runs - 1, -excess * math.sqrt(runs) / max(error.std(ddof=1), 1e-300))
        trial.test(max(student, pvalues.symmetric(error - their_error)), ours.on_bias, picture)
        trial.measure("your estimate", lambda: (ours.mean / ours.exact, ours.mean_error / abs(ours.exact)))
        bias = len(trial.findings)

        if self.spread is not None:
            worse = np.count_nonzero(np.abs(error) > self.spread * np.abs(their_error) + rounding)
            trial.test(float(pvalues.at_least(worse, runs, 0.5)), lambda: ours.on_noise(theirs), picture)
            factor = ours.deviation / theirs.deviation
            trial.measure("the spread of your estimates", lambda: (factor, 1.5 * factor / math.sqrt(runs)))

        bar = []
        if self.returns != "value":
            low, high = self._range(case)
            hits = ours.hits()
            p = 2 * min(pvalues.at_most(hits, runs, low), pvalues.at_least(hits, runs, high))
            self._test_bar(float(p), ours, case, trial, picture)
            self._test_bar(_too_wide(ours, theirs, high), ours, case, trial, picture)
            bar = trial.findings[-2:]

        precision = trial.findings[bias:]

        def the_rest(reported: Finding) -> str:
            remark = ours.on_no_bias() if reported in precision else ""
            if reported in precision and reported not in bar and any(f.p_value < 1e-6 for f in bar):
                remark += f" Also, {ours.on_bar(case.get('level', 0.95), self.returns)}"
            return remark.strip()

        trial.note(the_rest)

    def _test_bar(self, p: float, ours: Runs, case: Case, trial: Trial, picture: Picture | None) -> None:
        level = case.get("level", 0.95)
        trial.test(p, lambda: ours.on_bar(level, self.returns), picture)
        trial.measure("your error bar", lambda: ours.bar_factor(level))

    def run(self, answer: Answer, trial: Trial) -> list[Any]:
        observed = super().run(answer, trial)
        if self.returns == "value":
            return observed
        runs = self._runs(observed)
        squared = all(ours.bar_is_squared(case.get("level", 0.95)) for case, ours in runs)
        for case, ours in runs:
            trial.case = case
            self._look_again(answer, ours, case, trial)
            if squared:
                trial.note(lambda _: "In every case tried, your bar is about the square of the right one.")
        trial.case = {}
        return observed

    def _runs(self, observed: list[Floats]) -> list[tuple[Case, Runs]]:
        pairs = zip(self.cases, observed, strict=True)
        return [(case, Runs(seen, float(resolve(self.exact, case)))) for case, seen in pairs]

    def _look_again(self, answer: Answer, ours: Runs, case: Case, trial: Trial) -> None:
        """Add a test of a wide bar. Its runs are new, so the decision to make them leaves it valid."""
        high, p = self._range(case)[1], 1.0
        if not trial.failed() and ours.chance_of_errors_so_small(high) < 0.1:
            runs, rng = SECOND_LOOK * len(ours.values), trial.stream()
            ours = Runs(self._repeat(answer, case, runs, trial.stream()), ours.exact)
            theirs = Runs(
                self.reference(lambda solution: self._repeat(solution, case, runs, rng)), ours.exact
            )
            p = _too_wide(ours, theirs, high)
        self._test_bar(
            p, ours, case, trial, Picture(ours.values, "the estimate", label(case), exact=ours.exact)
        )

    def _range(self, case: Case) -> tuple[float, float]:
        level = case.get("level", 0.95)
        return resolve(self.coverage, case) or (level - 0.02, min(level + 0.02, 1))

    def try_case(self, answer: Answer, case: Case, original: Case, trial: Trial) -> None:
        exercise = self
        if resolve(self.bias, original):  # Elsewhere the method's own bias may be far beyond that allowed.
            theirs = self.reference(lambda solution: self.observe(solution, case, trial))
            exercise = replace(self, bias=0, exact=theirs[:, 0].mean())
        Exercise.try_case(exercise, answer, case, original, trial)

    def fits(self, observed: list[Any], change: Callable[[Case], Case]) -> bool:
        chance = 1.0
        for case, ours in self._runs(observed):
            margin = 3 * ours.mean_error + resolve(self.bias, case)
            if not abs(ours.mean - resolve(self.exact, change(case))) <= margin:
                return False
            chance *= min(margin / abs(ours.mean - ours.exact), 1)
        return chance < 0.02

    def profile(self, seen: Floats, case: Case) -> list[Floats]:
        exact = float(resolve(self.exact, case))
        return [(seen[:, 0] - exact) / (abs(exact) or 1), seen[:, 1] / (abs(exact) or 1)]

    def summary(self, observed: list[Any], trial: Trial) -> str:
        found = ["shows no bias" + " beyond what is allowed" * any(resolve(self.bias, c) for c in self.cases)]
        found += ["is about as precise as the solution or better"] * (self.spread is not None)
        if self.returns != "value":
            factors = [ours.bar_factor(case.get("level", 0.95)) for case, ours in self._runs(observed)]
            bounded = all(factor < 1.05 + 2 * error for factor, error in factors)
            found += [
                "has an error bar " + ("of the size of its errors" if bounded else "that is wide enough")
            ]
        listed = " and ".join(filter(None, [", ".join(found[:-1]), found[-1]]))
        return f"Over {trial.smallest:,} runs, your estimator {listed}."
