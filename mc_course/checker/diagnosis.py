"""After a failure: the slip that explains it, the factor by which it is off, and where it does not show.

Nothing here changes a verdict, so nothing here counts towards the false-alarm rate.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from string import digits
from typing import Any

import numpy as np

from . import likeness
from .answer import Answer, Failure
from .cases import Case, flattened, label
from .exercise import Exercise
from .limits import Stopped, clock, time_limit
from .trial import Finding, Trial

PROBING = 2.0
"""Other arguments are tried for at most this many times the exercise's `seconds`."""

FIRST_ITEM = "is cut to its first item"


def _same_results(answer: Answer, other: Answer, history: Sequence[Any], seed: int) -> bool:
    """Whether two functions give the same results, on the calls of the check and the same random numbers."""
    for enough in 1, 300:
        for _, calls in history:
            ours, theirs, seen = np.random.default_rng(seed), np.random.default_rng(seed), 0
            for arguments in calls[:60]:
                a, b = flattened(answer(*arguments, rng=ours)), flattened(other(*arguments, rng=theirs))
                if len(a) != len(b) or not np.allclose(a, b, rtol=1e-9, atol=0):
                    return False
                if (seen := seen + len(a)) >= enough:
                    break
    return True


def slip(exercise: Exercise, answer: Answer, observed: list[Any], trial: Trial) -> str | None:
    """The message of the one slip that explains a failure, if there is exactly one.

    A slip that gives the answer's very results is named on any seed. Any other must have their law.
    """
    slips = [(message, exercise.wrap(way)) for message, way in exercise.variants()]
    history, seed = answer.history(), trial.seed()

    def twin(other: Answer) -> bool:
        with suppress(Failure):
            return _same_results(answer, other, history, seed)
        return False

    named = {message for message, way in slips if way.rng_by and twin(way)}
    if len(named) == 1 and not twin(exercise.wrap(exercise.solution)):
        return named.pop()
    named = set()
    for message, way in slips:
        with suppress(Failure):
            if message not in named and exercise.explains(way, observed, trial):
                named.add(message)
    return named.pop() if len(named) == 1 else None


def _factors(finding: Finding, trial: Trial) -> dict[int, tuple[Case, float, float]]:
    """By the id of each case: that case, the factor by which the finding's quantity is off, and its error."""
    alike = {id(f.case): f for f in trial.findings if f.factor and f.quantity == finding.quantity}
    return {key: (f.case, *f.factor()) for key, f in alike.items() if f.factor}


def pattern(finding: Finding, trial: Trial) -> str:
    """A sentence, if the quantity at fault is off by the same factor, or the same formula, in every case."""
    measured = list(_factors(finding, trial).values())
    if len(measured) < 2:
        return ""
    cases, factors, errors = (list(column) for column in zip(*measured, strict=True))
    values, margins = np.array(factors), 3 * np.array(errors)
    if np.count_nonzero(np.abs(values - 1) > 3 * margins) < 2 or not (margins < 0.2 * np.abs(values)).all():
        return ""
    if (values - margins).max() <= (values + margins).min():
        words = f"multiplied by {np.average(values, weights=margins**-2.0):.3g}"
        sizes = np.array([case.get("n", np.nan) for case in cases], dtype=float)
        for formula, power in ("n", 1), ("√n", 0.5), ("1/√n", -0.5), ("1/n", -1):
            if (np.abs(sizes**power - values) <= margins).all():
                words += f", which is about {formula}"
    else:
        words = likeness.in_arguments(cases, values, margins)
    return words and f"In every case tried, {finding.quantity} is about the right one {words}."


def misread_argument(exercise: Exercise, observed: list[Any], finding: Finding) -> str:
    """A sentence, if the results are those that one wrong value of one argument calls for, in every case."""
    found = []
    for words, change in likeness.misreadings(finding.case):
        limit = time_limit(lambda: exercise.seconds / 4, lambda: 0, [exercise.wrap(exercise.solution).home])
        with suppress(Exception, Stopped), limit:  # The statement may not allow these arguments.
            if exercise.fits(observed, change):
                found.append(words)
    if not 1 <= len(found) <= 2:
        return ""
    return f"In every case tried, your result fits the exact value with {', or with '.join(found)}."


def _plain_values(case: Case, name: str) -> Iterator[tuple[Any, str]]:
    """The values of an argument at which most faults vanish, each with the words for it."""
    value = case[name]
    if type(value) is int and 1 < value <= 50:
        yield 1, "= 1"
    elif isinstance(value, float):
        for other, twin in case.items():  # As sigma1 is to sigma2.
            if other > name and other.rstrip(digits) == name.rstrip(digits):
                yield twin, f"= {other}"
        yield from [(1.0, "= 1"), (0.0, "= 0")]
        yield from ((plain, f"= {plain:g}") for plain in (10.0, 100.0) if 0.7 < value / plain < 1.4)
    elif type(value) is list and len(value) > 1 and all(type(item) in (int, float) for item in value):
        yield value[:1], FIRST_ITEM
    elif isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size > 1:
        d, weights = len(value), np.allclose(value.sum(axis=-1), 1)
        if value.shape == (d, d) and weights:
            yield np.array([np.roll(value[0], k) for k in range(d)]), "has columns that also sum to 1"
        elif value.shape == (d, d):
            yield np.diag(np.diag(value)), "is diagonal"
        elif value.ndim == 1 and weights:
            yield np.full(d, 1 / d), "is uniform"
        elif value.ndim == 1 and d > 2 and (np.diff(value) > 0).all():
            yield np.arange(d) + float(value[0] > 0), "goes up in steps of 1"
            yield np.linspace(value[0], value[-1], d), "is evenly spaced"
        elif value.ndim == 1 and d <= 12:
            yield (np.ones(d), "is all ones") if value.min() > 0 else (np.zeros(d), "is all zeros")


def _difference(case: Case, other: Case) -> Case:
    """The arguments of a case that another does not share."""
    return {name: value for name, value in case.items() if repr(value) != repr(other.get(name))}


def _is_clean(finding: Finding, case: Case, trial: Trial, factor: float | None) -> bool:
    """Whether a case passes its tests with ease, and would have shown a quantity that is off by `factor`."""
    own = [f.p_value for f in trial.findings if f.case is case]
    if not own or min(own) * len(own) < 0.01:
        return False
    _, value, error = _factors(finding, trial).get(id(case), (case, np.nan, np.nan))
    return factor is None or (abs(value - factor) > 5 * error and abs(value - 1) < abs(factor - 1) / 4)


def _probe(exercise: Exercise, answer: Answer, case: Case, original: Case, trial: Trial) -> Trial | None:
    """The tests of a case that is not the exercise's, cut short if it fails; None if they cannot run."""
    homes = [answer.home, exercise.wrap(exercise.solution).home]
    for quick, seconds in (True, exercise.seconds / 4), (False, exercise.seconds):
        other = Trial(trial.stream(), quick=quick)
        try:
            with time_limit(partial(float, seconds), lambda: 0, homes):
                exercise.try_case(answer, case, original, other)
        except (Exception, Stopped):  # The statement may not allow these arguments: anything can happen.
            return None
        if other.p_value < 0.001:
            break
    return None if other.shrunk else other


def _fails_elsewhere(
    exercise: Exercise, answer: Answer, name: str, words: str, cases: Sequence[Case], trial: Trial
) -> bool:
    """Whether a plain value that cures one case leaves another wrong, so that the cure was an accident."""
    for case in cases:
        for value, same in _plain_values(case, name) if name in case else ():
            if same == words:
                other = _probe(exercise, answer, {**case, name: value}, case, trial)
                if other and other.p_value < 0.001:
                    return True
    return False


def where_right(exercise: Exercise, answer: Answer, finding: Finding, trial: Trial) -> list[str]:
    """Sentences on the arguments with which the fault vanishes: plain values, or those of another case."""
    case, factor = finding.case, None
    if finding.factor:
        value, error = finding.factor()
        factor = value if abs(value - 1) > 5 * error else None
    faint = finding.p_value > (1e-25 if factor is None else 1e-12)  # Such a fault may be there unseen.
    if faint or not exercise.example(answer, case):
        return []
    right = exercise.right()
    others = {id(f.case): f.case for f in trial.findings if f.case and f.case is not case}
    failing = {id(trial.findings[i].case) for i in trial.failed()}
    witnesses = [c for c in others.values() if exercise.example(answer, c)]
    witnesses = sorted(witnesses, key=lambda c: id(c) not in failing)[:2]

    found: list[str] = []
    already, deadline = [], clock() + PROBING * exercise.seconds
    for name in exercise.parameters_to_probe(case):
        wrong = case[name]
        for value, words in _plain_values(case, name):
            if len(found) == 2 or clock() > deadline or np.array_equal(value, wrong):
                continue
            other = _probe(exercise, answer, probe := {**case, name: value}, case, trial)
            if other and words == FIRST_ITEM and other.failed():
                already.append(f"It is already wrong when {name} {words}.")
            if not other or not _is_clean(finding, probe, other, factor):
                continue
            if not _fails_elsewhere(exercise, answer, name, words, witnesses, trial):
                if type(wrong) is int and wrong > 2:
                    two = _probe(exercise, answer, {**case, name: 2}, case, trial)
                    wrong = 2 if two and two.failed() else wrong
                contrast = f", and wrong when {label({name: wrong})}" if np.isscalar(wrong) else ""
                found.append(f"{right} when {name} {words}{contrast}.")
                break

    clean = [_difference(c, case) for c in others.values() if _is_clean(finding, c, trial, factor)]
    if any(clean) and not found:
        labels = sorted((label(changed) for changed in clean if changed), key=len)
        shown = [text for text in labels[:3] if len(text) < 40] or labels[:1]
        count = f" In all, {len(clean)} of the {len(others) + 1} cases pass." if clean[len(shown) :] else ""
        found.append(f"{right} when {'; when '.join(shown)}.{count}")
    return found + already[:1]


def where_it_runs(answer: Answer) -> str:
    """A sentence, if an error came at the first call of one case, after other cases had run."""
    earlier = [(case, calls) for case, calls in answer.history() if case]
    if len(earlier) < 2 or earlier[-1][0] is not answer.case or len(earlier[-1][1]) > 1:
        return ""
    changed = min((_difference(case, answer.case) for case, _ in earlier[:-1]), key=len)
    return f"This does not happen when {label(changed)}." if changed else ""
