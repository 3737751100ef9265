"""Quantities computed from each draw: those that a teacher names, and those tried on every vector."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._inputs import Floats
from .._laws import Law
from .cases import Case, Function, apply, resolve
from .describing import correlations
from .trial import Finding, Trial

Columns = Sequence[str] | Function | None
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def column_name(columns: Columns, case: Case, width: int, j: int) -> str:
    """Coordinate j of a draw in the student's terms. Without names, a path is known by its case."""
    if columns is not None:
        return apply(columns, case, j) if callable(columns) else columns[j]
    if np.shape(case.get("times", ())) == (width,):
        return f"the value at time {case['times'][j]:g}"
    if isinstance(case.get("steps"), int) and case["steps"] + 1 == width:
        return f"the state at time {j}"
    return f"the {ORDINALS[j]} coordinate" if j < len(ORDINALS) else f"coordinate number {j + 1}"


@dataclass(frozen=True)
class Statistic:
    """A quantity computed from each draw, and its law.

    Parameters
    ----------
    name : str
        As a student reads it: "the radius".
    function : callable
        ``function(x, ...)`` takes all the draws, then any arguments of the case by name, and returns one
        value or one row for each draw.
    law : optional
        The exact law of each column, a list of laws, a constant, or a function of the case that returns one
        of these. By default the statistic is compared with the solution's.
    independent : bool
        Whether the columns must be independent of each other.
    columns : list of str, or callable, optional
        A name for each column, or ``columns(j, ...)``, which names column j.
    """

    name: str
    function: Function
    law: Law = None
    _: KW_ONLY
    independent: bool = False
    columns: Columns = None

    def values(self, x: Floats, case: Case) -> list[tuple[int, str, Floats]]:
        """The position, name and values of each column; of eight spread evenly if there are more."""
        values = np.asarray(apply(self.function, case, x.copy()), dtype=float).reshape(len(x), -1)
        if (width := values.shape[1]) == 1:
            return [(0, self.name, values[:, 0])]
        known, suffix = (case, "") if self.columns is not None else ({}, f" of {self.name}")
        return [
            (j, column_name(self.columns, known, width, j) + suffix, values[:, j]) for j in some(width, 8)
        ]

    def assess(
        self, x: Floats, reference: Floats | None, case: Case, trial: Trial
    ) -> dict[str, list[Finding]]:
        """Add the tests of this statistic, and return those of each column.

        `reference`, the solution's draws, stands in for a missing law.
        """
        law, columns, tests = resolve(self.law, case), self.values(x, case), {}
        theirs = self.values(reference, case) if reference is not None else columns
        for (j, name, values), (_, _, others) in zip(columns, theirs, strict=True):
            exact, before = law[j] if isinstance(law, list | tuple) else law, len(trial.findings)
            if exact is not None:
                trial.follows(values, exact, name)
            elif reference is not None:
                trial.matches(values, others, name)
            else:
                raise ValueError(f"law must be given for {name} if the solution is not to be compared with")
            tests[name] = trial.findings[before:]
        if self.independent:
            for (_, first, a), (_, second, b) in itertools.combinations(columns, 2):
                trial.independent(a, b, first, second)
        return tests


def sound_columns(tests: dict[str, list[Finding]], reported: Finding) -> str:
    """A sentence on the coordinates that pass with ease, unless the fault reported is faint."""
    sound = [name for name, found in tests.items() if min(f.p_value for f in found) > 0.001]
    if len(tests) < 2 or not sound or reported.p_value > 1e-10:
        return ""
    if len(sound) == len(tests):
        return "Taken one at a time, the values within a draw look right."
    names = sound if len(sound) <= 3 else [*sound[:2], f"{len(sound) - 2} more"]
    return f"No fault shows in {' or '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}."


def some(width: int, most: int) -> list[int]:
    """At most `most` columns, the first two and the last among them."""
    return sorted({0, *np.linspace(1, width - 1, most - 1).astype(int).tolist()}) if width > 1 else [0]


def _denoised(values: Floats, scale: Any) -> Floats:
    """Put at 0 what is negligible beside `scale`.

    Factoring a singular covariance takes the root of an eigenvalue near 1e-16, which leaves noise near 1e-8.
    """
    return np.where(np.abs(values) < 1e-6 * scale, 0, values)


def difference(x: Floats, y: Floats) -> Floats:
    """x - y, without rounding noise."""
    return _denoised(x - y, float(np.median(np.abs(x))))


def joint(x: Floats, name: Callable[[int], str] = str) -> Iterator[tuple[str, Floats]]:
    """Statistics that show how the coordinates of a draw depend on each other."""
    x = x.reshape(len(x), -1)
    if x.shape[1] == 1:
        return
    for i, j in itertools.combinations(some(x.shape[1], 5), 2):
        yield f"{name(j)} minus {name(i)}", difference(x[:, j], x[:, i])
        yield f"{name(i)} plus {name(j)}", difference(x[:, j], -x[:, i])
        yield f"{name(i)} times {name(j)}", x[:, i] * x[:, j]
    yield "the largest value in a draw", x.max(axis=1)
    yield "the smallest value in a draw", x.min(axis=1)
    yield "the sum of the squares in a draw", (x * x).sum(axis=1)
    if x.shape[1] > 2:
        yield "the sum of squared steps along a draw", (np.diff(x) ** 2).sum(axis=1)


def assess_coupling(x: Floats, y: Floats, name: Callable[[int], str], trial: Trial) -> None:
    """Test that the coordinates of x depend on each other as those of y do."""
    before = len(trial.findings)
    for (what, ours), (_, theirs) in zip(joint(x, name), joint(y), strict=True):
        trial.matches(ours, theirs, what)
    # A tight coupling shows in what is left of one coordinate once its neighbour is known. The line is fitted
    # to both samples together, which keeps them exchangeable.
    both = np.concatenate([x, y]).reshape(len(x) + len(y), -1)
    for i, j in itertools.pairwise(some(both.shape[1], 5)):
        a, b = both[:, i] - both[:, i].mean(), both[:, j] - both[:, j].mean()
        left = np.nan_to_num(b - a * (a @ b) / (a @ a or 1))
        left = _denoised(left, 100 * (np.abs(both[:, j]) + np.abs(both[:, j]).mean()))
        trial.matches(
            left[: len(x)], left[len(x) :], f"the part of {name(j)} that {name(i)} does not predict"
        )
    coupled = trial.findings[before:]

    def correlation() -> str:
        return correlations(both[: len(x)], both[len(x) :], some(both.shape[1], 8), name)

    def plainest(usual: Finding) -> str:
        return correlation() or usual.words

    def remark(reported: Finding) -> str:
        found = "" if reported in coupled or both.shape[1] == 1 else correlation()
        return found[:1].upper() + found[1:]

    for finding in coupled:
        finding.prefix = "The values within one draw are not linked as they should be.\n"
        finding.sentence = partial(plainest, replace(finding))
    trial.note(remark)
