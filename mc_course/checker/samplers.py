"""Judging a sampler: margins, named statistics, dependence within a draw and between draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._inputs import Floats
from .._laws import Law
from . import pvalues
from .answer import Answer, Call
from .cases import Case, brief, label, parameters, resolve
from .describing import dependence
from .exercise import Exercise
from .statistics import Columns, Statistic, assess_coupling, column_name, joint, sound_columns
from .trial import Finding, Trial
from .verdict import Picture

EXAMPLE = 1000
"""The draws in the call that a verdict offers to run again."""


def _repeats(x: Floats, y: Floats) -> str:
    """What is seen when the values of one call, x, come back more than they do in another, y."""
    values = np.unique(x)
    if len(values) > len(x) / 10 or not np.isin(values, y).any():
        again = np.count_nonzero(np.isin(values, y))
        seen = f"{len(values):,} different values, of which the next call gave {again:,} again"
    else:
        value = max(values, key=lambda value: np.mean(x == value) - np.mean(y == value))
        seen = f"the value {value:.6g} {np.sum(x == value):,} times, and the next call {np.sum(y == value):,}"
    return (
        "your draws are repeated: the same values come back more often within one call than between two, so "
        f"they are not independent. One call with n = {len(x):,} gave {seen}."
    )


def _linked(x: Floats, lag: int, what: str) -> str:
    later = "the next" if lag == 1 else f"the one {lag:,} places later, with n = {len(x):,},"
    return f"{what} and {later} should be independent, and they are not.{dependence(x[:-lag], x[lag:])}"


def _screen_centred(answer: Answer, calls: list[Floats]) -> None:
    """Fail draws whose average is the same in four calls, to ten digits of their spread.

    Where no value recurs, the chance of that for independent draws is negligible beside the false-alarm rate.
    """
    for values in [x[:, 0] for x in calls], [x[:, -1] for x in calls], [x.mean(axis=1) for x in calls]:
        pooled, means = np.concatenate(values), [v.mean() for v in values]
        spread = np.ptp(np.quantile(pooled, [0.25, 0.75]))
        measurable = spread > 1e-6 * np.abs(pooled).max() and len(np.unique(pooled)) == len(pooled)
        if measurable and np.ptp(means) < 1e-10 * spread:
            raise answer.failure(
                "your draws are not independent: their average is the same at every call, whatever n is. "
                "The average of independent draws varies."
            )


def _also(named: list[Finding], reported: Finding) -> str:
    """What is wrong with the first of a teacher's statistics that plainly fails, if it is not reported."""
    wrong = [finding for finding in named if finding.p_value < 1e-12]
    if not wrong or reported in named:
        return ""
    figures = wrong[0].words.partition(": ")[2]  # The same, if the statistic is one of the coordinates.
    return "" if figures and figures in reported.words else f"Also, {wrong[0].words}"


def _pairs(x: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """Disjoint pairs of draws, placed as they are when a random number is used twice."""
    half = len(x) // 2
    yield "the next draw", x[: 2 * half : 2], x[1 : 2 * half : 2]
    yield "the draw n/2 places later", x[:half], x[len(x) - half :]


@dataclass(kw_only=True)
class Sampler(Exercise):
    """See `define.sampler`."""

    law: Law
    statistics: Sequence[Statistic]
    size: int | None
    columns: Columns = None

    def _in_bulk(self) -> bool:
        return "n" in parameters(self.solution) and "n" not in self.cases[0]

    def supplied(self) -> set[str]:
        return {"n"} if self._in_bulk() else set()

    def _draw(self, answer: Answer, case: Case, n: int, rng: np.random.Generator, model: Any) -> Floats:
        """n draws, each shaped like those of `model`, a result of the solution."""
        if not self._in_bulk():
            return np.array([answer.numbers(answer.on(case, rng), np.shape(model)) for _ in range(n)])
        result, advice = answer.on(case, rng, n=n), f" It was called with n = {n}."
        if not isinstance(model, tuple):
            return answer.numbers(result, (n, *np.shape(model)[1:]), advice)
        if not isinstance(result, tuple | list) or len(result) != len(model):
            raise answer.failure(f"your function must return {len(model)} arrays.{answer.return_line()}")
        parts = zip(result, model, strict=True)
        return np.column_stack([answer.numbers(a, (n, *np.shape(b)[1:]), advice) for a, b in parts])

    def _model(self, case: Case, trial: Trial) -> Any:
        more = {"n": 7} if self._in_bulk() else {}
        return self.reference(lambda solution: solution.on(case, trial.stream(), **more))

    def _wanted(self, model: Any) -> int:
        if not self._in_bulk():
            return self.size or min(2_000, max(2_000_000 // max(np.size(model), 1), 500))
        width = sum(np.size(part) for part in (model if isinstance(model, tuple) else [model])) // 7
        return self.size or min(50_000 if width == 1 else 20_000, max(2_000_000 // width, 500))

    def screen(self, answer: Answer, case: Case, trial: Trial) -> None:
        draw = partial(
            self._draw, answer, case, rng=trial.stream(), model=(model := self._model(case, trial))
        )
        first, second = (draw(25).reshape(25, -1) for _ in range(2))
        if np.array_equal(first, second) and pvalues.coincidence(first) < 1e-15:
            raise answer.failure(f"your function gives the same result at every call. {answer.not_random()}")
        if not self._in_bulk():
            return
        # Two long calls show values that recur, or a link at any lag. Where values recur by nature, it takes
        # many short calls to see that they recur too often. Both lengths are odd.
        pilot = partial(draw, rng=trial.stream())  # How long it runs must not change the draws that follow.
        quiet = Trial(trial.rng, quick=trial.quick, repeatable=trial.repeatable)
        seconds = self.seconds / len(self.cases) / 6
        n = quiet.affordable(pilot, min(self._wanted(model) // 2, 8000), seconds, 50) | 1
        trial.longest = max(trial.longest, quiet.longest)
        x, y = (draw(n).reshape(n, -1) for _ in range(2))
        self._screen_constant(x, y, case, trial)
        _screen_centred(answer, [x, y, first, second])
        columns, pairs = sorted({0, x.shape[1] - 1}), 0
        if any(1 < len(np.unique([first[:, j], second[:, j]])) < 45 for j in columns):
            pairs = quiet.affordable(lambda k: [pilot(25) for _ in range(2 * k)], 400, 2 * seconds, 20)
        trial.shrunk |= quiet.shrunk and trial.repeatable
        short = np.array([draw(25) for _ in range(2 * pairs)]).reshape(2, pairs, 25, x.shape[1])
        for j in columns:
            p = [pvalues.repeats(x[np.newaxis, :, j], y[np.newaxis, :, j], trial.rng)]
            p += [pvalues.repeats(short[0, :, :, j], short[1, :, :, j], trial.rng)] if pairs else []
            trial.test(pvalues.bonferroni(p), partial(_repeats, x[:, j], y[:, j]))
            what = (
                "a draw" if x.shape[1] == 1 else f"{column_name(self.columns, case, x.shape[1], j)} of a draw"
            )
            chance, lag = pvalues.linked(x[:, j], y[:, j], np.median(first[:, j]))
            trial.test(chance, partial(_linked, x[:, j], lag, what))
            fixed = np.array_equal(x[:, j], y[:, j])
            message = f"{what} is the same at every call, whatever the `rng` that is given."
            trial.test(pvalues.coincidence(x[:, j]) if fixed else 1, message)

    def _screen_constant(self, x: Floats, y: Floats, case: Case, trial: Trial) -> None:
        """Fail draws that are all equal, if the solution's are far from that. x and y are two calls."""
        p, picture = 1.0, None
        if (x == x[0]).all():
            model, rng, n = self._model(case, trial), trial.stream(), len(x) - 1
            theirs = self.reference(lambda solution: self._draw(solution, case, n, rng, model)).reshape(n, -1)
            alike = np.unique(theirs.round(9), axis=0, return_counts=True)[1].max()
            p = float(pvalues.fisher(n, n + alike, n, 2 * n))
            picture = Picture(x[:, 0], "the draws", label(case), reference=theirs[:, 0])
        first, second = (brief(draws[0].squeeze()) for draws in (x, y))
        message = f"all your draws are equal: each of the {len(x):,} is {first}"
        if first == second:
            trial.test(p, f"{message}, and so in the next call. The right ones vary.", picture)
        else:
            trial.test(
                p, f"{message}. The value changes only between calls: the next gave {second}.", picture
            )

    def observe(self, answer: Answer, case: Case, trial: Trial) -> Floats:
        model, rng = self._model(case, trial), trial.stream()
        wanted = self._wanted(model)
        n = trial.affordable(
            lambda n: self._draw(answer, case, n, rng, model), wanted, self.seconds / len(self.cases), 100
        )
        return self._draw(answer, case, n, trial.stream(), model)

    def _statistics(self, seen: Floats, case: Case) -> list[Statistic]:
        name = partial(column_name, self.columns, case, seen[0].size)
        whole = "the draws" if self.columns is None else name(0)
        return [Statistic(whole, lambda x: x, self.law, columns=lambda j: name(j)), *self.statistics]

    def assess(self, seen: Floats, case: Case, trial: Trial) -> None:
        reference = None
        if seen[0].size > 1 or any(resolve(s.law, case) is None for s in self._statistics(seen, case)):
            model, rng = self._model(case, trial), trial.stream()
            reference = self.reference(lambda solution: self._draw(solution, case, len(seen), rng, model))
        flat = seen.reshape(len(seen), -1)
        name = partial(column_name, self.columns, case, flat.shape[1])
        for j in sorted({0, flat.shape[1] - 1}):  # First, since a link between draws upsets the other tests.
            for other, x, y in _pairs(flat[:, j]):
                trial.independent(x, y, "a draw" if flat.shape[1] == 1 else f"{name(j)} of a draw", other)
        margins, *named = self._statistics(seen, case)
        trial.note(partial(sound_columns, margins.assess(seen, reference, case, trial)))
        before = len(trial.findings)
        for statistic in named:
            statistic.assess(seen, reference, case, trial)
        trial.note(partial(_also, trial.findings[before:]))
        if reference is not None:
            assess_coupling(seen, reference, name, trial)

    def profile(self, seen: Floats, case: Case) -> Iterator[Floats]:
        for statistic in self._statistics(seen, case):
            yield from (values for _, _, values in statistic.values(seen, case))
        yield from (values for _, values in joint(seen))
        yield from (x - y for _, x, y in _pairs(seen.reshape(len(seen), -1)[:, 0]))

    def example(self, answer: Answer, case: Case) -> Call | None:
        call = super().example(answer, case)
        return call and Call(tuple({"n": EXAMPLE, **case}[name] for name in answer.names))

    def summary(self, observed: list[Any], trial: Trial) -> str:
        cases = f" in each of {len(self.cases)} cases" if len(self.cases) > 1 else ""
        found = "no repeats and no link between draws" if self._in_bulk() else "no link between calls"
        return f"Your draws fit the right law, and the tests find {found} ({trial.smallest:,} draws{cases})."
