"""Judging answers that are not random: plain functions and numbers."""

import numbers
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import likeness, shrinking
from .answer import Answer, Call, Failure, NotAttempted, TooLong
from .cases import Case, Function, brief, flattened, label, within
from .exercise import Exercise
from .limits import Stopped, time_limit
from .trial import Trial


def _plain(value: Any) -> Any:
    """Nested lists of Python numbers, in which integers stay exact."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | Iterator):
        return [_plain(item) for item in value]
    if hasattr(value, "std_error"):
        return [_plain(value.value), _plain(value.std_error)]
    return value


def _form(value: Any) -> str:
    if not isinstance(value, list):
        return "a single number" if isinstance(value, numbers.Number) else brief(value)
    shape = np.array(value, dtype=object).shape
    return f"{shape[0]} values" if len(shape) == 1 and shape[0] != 1 else f"shape {shape}"


@dataclass(kw_only=True)
class Plain(Exercise):
    """See `define.function`."""

    rtol: float
    atol: float
    also: Sequence[Function] = ()
    shrink: bool = True

    def supplied(self) -> set[str] | None:
        return None if callable(self.cases) else set()

    def _difference(self, got: Any, wanted: Any, where: str = "") -> tuple[str, Any, Any] | None:
        """The first place at which two plain values differ, with both values there."""
        if isinstance(wanted, list) and isinstance(got, list) and len(got) == len(wanted):
            got, wanted = dict(enumerate(got)), dict(enumerate(wanted))
        if isinstance(wanted, dict) and isinstance(got, dict) and got.keys() == wanted.keys():
            found = (self._difference(got[key], wanted[key], f"{where}[{key!r}]") for key in wanted)
            return next(filter(None, found), None)
        same = got == wanted
        if isinstance(wanted, float | complex) and isinstance(got, numbers.Number) and np.isfinite(wanted):
            same = abs(complex(got) - wanted) <= self.atol + self.rtol * abs(wanted)  # type: ignore[call-overload]
        elif isinstance(wanted, int) and isinstance(got, float):
            same = same or (abs(wanted) < 2**53 and abs(got - wanted) <= 1e-9)
        return None if same is True or same is np.True_ else (where, got, wanted)

    def _results(self, answer: Answer, cases: Sequence[Case]) -> list[Any]:
        return [_plain(answer.on(case)) for case in cases]

    def _same(self, got: Any, wanted: Any) -> bool:
        return self._difference(got, wanted) is None

    def _result(self, answer: Answer, case: Case) -> Any:
        """The answer's result, or the Failure that took its place."""
        try:
            return self._results(answer, [case])[0]
        except TooLong:
            raise
        except Failure as failure:
            return failure

    def _accepted(self, case: Case) -> list[Any]:
        """The solution's result, then that of each other convention."""
        right = self.reference(lambda solution: self._results(solution, [case]))
        return right + [self._results(self.wrap(variant), [case])[0] for variant in self.also]

    def _complaint(self, answer: Answer, case: Case, result: Any, right: Any) -> str:
        where, got, wanted = self._difference(result, right) or ("", result, right)
        place = f" at position {where}" if where else ""
        if _form(got) != _form(wanted):
            returned = f"{_form(got)}{place}, not {_form(wanted)}.{answer.return_line()}"
        elif got != got or got in (np.inf, -np.inf):
            self._result(answer, case)
            returned = f"{'NaN' if got != got else got}{place}.{answer.origin_of_nan()}"
        else:
            digits = 6 if brief(got) != brief(wanted) else 17
            returned = f"{brief(got, digits)}{place} instead of {brief(wanted, digits)}."
            if isinstance(got, float) and isinstance(wanted, float) and got and wanted:
                returned += (
                    f" The ratio is {got / wanted:.{digits}g}, and the difference {got - wanted:+.6g}."
                )
        lines = [f"your function returned {returned}"]
        if isinstance(result, list | dict) or isinstance(right, list | dict):
            lines += [
                "Your result, then the right one:",
                *(f"    {brief(r, 6, 12)}" for r in (result, right)),
            ]
            lines += [likeness.of_arrangements(result, right, self._same), likeness.of_totals(result, right)]
        return "\n".join(filter(None, lines))

    def run(self, answer: Answer, trial: Trial) -> list[Any]:
        cases = list(self.cases(trial.stream()) if callable(self.cases) else self.cases)
        results, trial.smallest = [self._result(answer, case) for case in cases], len(cases)
        accepted = [self._accepted(case) for case in cases]
        matches = np.array(
            [[self._same(r, a) for a in row] for r, row in zip(results, accepted, strict=True)]
        )
        if matches.all(axis=0).any():
            return [cases, results]

        # Quote the smallest case that no convention explains, if there is one, in the nearest convention.
        k = int(matches.sum(axis=0).argmax())
        wrong = np.flatnonzero(~matches.any(axis=1)).tolist() or np.flatnonzero(~matches[:, k]).tolist()
        i = min(wrong, key=lambda i: (not isinstance(results[i], Failure), shrinking.size(cases[i])))
        repeats = brief(self._result(answer, cases[i]), 12, 100) == brief(results[i], 12, 100)
        small, result = cases[i], results[i]
        if repeats and not matches[i].any():
            small = self._shrunk(answer, small, result, cases, trial)
            result = self._result(answer, small)
        trial.case = small
        if isinstance(result, Failure):
            trial.test(0, str(result).removeprefix(within(small, "")) if small else str(result))
        else:
            trial.test(0, self._complaint(answer, small, result, self._accepted(small)[k]))
            trial.note(lambda _: self._likeness(cases, results, [row[k] for row in accepted], i))
        if not repeats:
            trial.note(lambda _: "Called again with the same arguments, it gave another result.")
        for case, row in zip(cases, matches, strict=True):
            trial.case = case
            if case is not cases[i]:
                trial.test(float(row.any()), "your function is wrong.")
        trial.case = {}
        return [cases, results]

    def _shrunk(self, answer: Answer, case: Case, result: Any, cases: list[Case], trial: Trial) -> Case:
        """The smallest case found on which the answer goes wrong in the same way."""
        if not self.shrink or self.rtol >= 0.01:  # So loose a tolerance allows for a method's own error.
            return case
        rng = trial.stream()

        def fault(got: Any, accepted: list[Any]) -> Any:
            if isinstance(got, Failure):
                return str(got).partition("your function")[2][:20]
            differences = [self._difference(got, right) for right in accepted]
            if (first := differences[0]) is None or None in differences:
                return None
            return _form(first[1]) == _form(first[2]), first[1] != first[1]

        def fails(candidate: Case) -> bool:
            try:
                accepted = self._accepted(candidate)
            except (RuntimeError, Failure):  # The exercise does not allow these arguments.
                return False
            right = accepted[0]
            if not self._same(right, right) or fault(self._result(answer, candidate), accepted) != original:
                return False
            # Rounding makes ties, which a statement may leave open.
            nearby = (self._accepted(shrinking.jiggled(candidate, rng))[0] for _ in range(6))
            return all(self._same(other, right) for other in nearby)

        original = fault(result, self._accepted(case))
        limit = time_limit(lambda: self.seconds, lambda: 0, [answer.home, self.wrap(self.solution).home])
        with suppress(Failure, NotAttempted, RuntimeError, Stopped), limit:
            for smaller in shrinking.shrink(case, cases, fails):
                case = smaller
        return case

    def _likeness(self, cases: list[Case], results: list[Any], wanted: list[Any], i: int) -> str:
        """What the results of all the cases have in common, or else what result i is to the right one."""
        if any(isinstance(result, Failure) for result in results):
            return ""
        parts, remarks = {"your result": (results, wanted)}, []
        widths = {len(r) if isinstance(r, list) else 0 for r in results + wanted}
        if widths in ({2}, {3}):
            for k, which in enumerate(["first", "second", "third"][: max(widths)]):
                got, right = [r[k] for r in results], [r[k] for r in wanted]
                if self._same(got, right):
                    remarks.append(f"The {which} part of your result is right in every case.")
                else:
                    parts[f"the {which} part of your result"] = got, right
        for subject, (got, right) in parts.items():
            if words := self._relation(cases, got, right):
                remarks.append(
                    f"In every case, {subject} is {words}." if len(cases) > 1 else f"Yours is {words}."
                )
                if subject == "your result":
                    break
        if remarks:
            return " ".join(remarks)
        if len(flattened(wanted[i])) > 2 and (words := self._relation([cases[i]], [results[i]], [wanted[i]])):
            return f"With {label(cases[i])}, your whole result is {words}."
        if len(cases) > 2 and all(isinstance(r, float | int) for r in results + wanted):
            sides = {
                0 if self._same(a, b) else 1 if a > b else -1 for a, b in zip(results, wanted, strict=True)
            }
            if sides in ({1}, {-1}):
                return f"In every case, your result is too {'large' if sides == {1} else 'small'}."
        return ""

    def _relation(self, cases: list[Case], results: list[Any], wanted: list[Any]) -> str:
        """What each result is, in terms of the right one; or nothing."""
        got, right = ([np.array(flattened(r)) for r in side] for side in (results, wanted))
        if any(a.shape != b.shape or not b.size for a, b in zip(got, right, strict=True)):
            return ""
        ours, theirs = np.concatenate(got), np.concatenate(right)
        if words := likeness.of_values(ours, theirs, self.rtol):
            return words
        factors = np.array([a @ b / (b @ b) for a, b in zip(got, right, strict=True)])
        multiples = np.concatenate([factor * b for factor, b in zip(factors, right, strict=True)])
        if np.allclose(ours, multiples, rtol=self.rtol, atol=self.atol):
            words = likeness.in_arguments(cases, factors, min(self.rtol, 1e-4) * np.abs(factors) + 1e-300)
        return words and f"the right one {words}"

    def right(self) -> str:
        return "It is right" if self.rtol <= 1e-4 else "It is within the tolerance"

    def example(self, answer: Answer, case: Case) -> Call | None:
        return Call(tuple(case[name] for name in answer.names)) if set(answer.names) <= set(case) else None

    def parameters_to_probe(self, case: Case) -> list[str]:
        return list(case)

    def try_case(self, answer: Answer, case: Case, original: Case, trial: Trial) -> None:
        def telling(case: Case) -> Any:
            """How many right values are hard to hit by chance: not whole numbers, nor mere arguments."""
            values = np.array(flattened(self._accepted(case)[0]))
            return np.count_nonzero(
                (np.abs(values - values.round()) > 1e-6) & ~np.isin(values, flattened(case))
            )

        if telling(case) >= max(telling(original), 1):
            trial.case, result = case, self._result(answer, case)
            trial.test(
                float(any(self._same(result, r) for r in self._accepted(case))), "your function is wrong."
            )

    def matters(self, case: Case, change: Mapping[str, Function], trial: Trial) -> bool:
        for way in [self.solution, *self.also]:
            right = self.wrap(way)
            usual = self._results(right, [case])
            with right.time_limit(lambda: 5 * self.seconds), right.changing(change):
                changed = self._results(right, [case])
            if not self._difference(changed, usual) or not np.isfinite(flattened(changed)).all():
                return False
        return True

    def explains(self, slip: Answer, observed: list[Any], trial: Trial) -> bool:
        cases, results = observed
        return self._difference(results, self._results(slip, cases)) is None

    def summary(self, observed: list[Any], trial: Trial) -> str:
        inputs = f" on all {trial.smallest} inputs tried" if trial.smallest != 1 else ""
        return f"Your function gives the right result{inputs}."


@dataclass(kw_only=True)
class Number(Plain):
    """See `define.number`."""

    def wrap(self, answer: Any) -> Answer:
        return Answer(answer if callable(answer) else lambda: answer, self.solution)

    def _results(self, answer: Answer, cases: Sequence[Case]) -> list[Any]:
        result = answer()
        if isinstance(result, list) and any(item is ... for item in result):
            raise Failure("Some of your values are still `...`.")
        return [_plain(result.value if hasattr(result, "std_error") else result)]

    def _complaint(self, answer: Answer, case: Case, result: Any, right: Any) -> str:
        """What is wrong, without giving the value away."""
        where, got, wanted = self._difference(result, right) or ("", result, right)
        what = f"the value at position {where}" if where else "your answer"
        if _form(got) != _form(wanted) and isinstance(wanted, list | numbers.Number):
            return f"{what} must be {_form(wanted)}, not {_form(got)}."
        if isinstance(got, numbers.Real) and isinstance(wanted, float | int) and got == got:
            close = isinstance(wanted, float) and abs(float(got) - wanted) < 10 * self.rtol * abs(wanted)
            advice = " It is close: if you rounded, keep more digits." if close and self.rtol <= 2e-3 else ""
            return f"{what}, {brief(got)}, is too {'small' if got < wanted else 'large'}.{advice}"
        return f"{what}, {brief(got)}, is not the right one."

    def _likeness(self, cases: list[Case], results: list[Any], wanted: list[Any], i: int) -> str:
        return ""  # The factor would give the value away.

    def takes_arguments(self) -> bool:
        return False

    def summary(self, observed: list[Any], trial: Trial) -> str:
        return "That is the right answer."
