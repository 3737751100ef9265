"""Judging a Markov kernel or a whole chain.

Independent chains start from exact draws of the target. If the kernel leaves the target invariant, their last
states are again independent draws of it, so the tests are exact however slowly the chain mixes.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _laws
from .._inputs import Floats
from .._laws import Law
from . import pvalues
from .answer import Answer, Call
from .cases import Case, Function, apply, parameters, resolve
from .describing import RIGHT, WRONG, between, instead, percent
from .exercise import Exercise
from .statistics import Columns, Statistic, assess_coupling, column_name, difference, joint, some
from .trial import Trial

DRIFTING = "The target is not invariant: chains that start from exact draws of it drift away.\n"
REJECTED = " If a proposal is rejected, the chain stays where it is, and that state counts again."


@dataclass(kw_only=True)
class Kernel(Exercise):
    """See `define.kernel`. What is observed is three arrays of states: first, second and last."""

    target: Law
    draw: Function | None
    statistics: Sequence[Statistic]
    prescribed: bool
    size: int
    steps: int = 1
    vectorised: bool = False
    columns: Columns = None

    def supplied(self) -> set[str]:
        return set(parameters(self.solution)[:1])

    def _starts(self, case: Case, n: int, rng: np.random.Generator) -> np.ndarray:
        if self.draw is not None:
            return np.asarray(apply(self.draw, case, n, rng))
        return _laws.draw(resolve(self.target, case), n, rng, "target")

    def _advance(self, answer: Answer, case: Case, starts: np.ndarray, rng: np.random.Generator) -> Any:
        """The states after one step, and after all of them."""
        name, path = answer.names[0], [starts]
        for _ in range(self.steps):
            if self.vectorised:
                states = answer.numbers(answer.on(case, rng, **{name: path[-1]}), starts.shape)
            else:
                results = [(answer.on(case, rng, **{name: x}), answer.last) for x in _each(path[-1])]
                states = _stack(answer, results, starts.shape[1:])
            whole = starts.dtype.kind != "f" and np.array_equal(states, states.astype(starts.dtype))
            path.append(states.astype(starts.dtype) if whole else states)
        return path[1], path[-1]

    def _chains(self, answer: Answer, case: Case, n: int, rng: np.random.Generator) -> Floats:
        answer.if_none, starts = REJECTED, self._starts(case, n, rng)
        return np.array([starts, *self._advance(answer, case, starts, rng)], dtype=float)

    def screen(self, answer: Answer, case: Case, trial: Trial) -> None:
        """Send two chains from each start. With a seed set inside, or nothing random, they never part."""
        answer.if_none, rng, p, why = REJECTED, trial.stream(), 1.0, ""

        def together(function: Answer, n: int) -> int:
            starts = self._starts(case, n, rng)
            a, b = (self._advance(function, case, starts, rng)[1].reshape(n, -1) for _ in range(2))
            return int((a == b).all(axis=1).sum())

        if together(answer, 4) == 4 and together(answer, 100) == 100:
            why = answer.not_random()
            if "no seed" in why:  # Any other such chain gets a better message from the tests of its moves.
                p = float(pvalues.fisher(100, 100 + self.reference(partial(together, n=100)), 100, 200))
        trial.test(p, f"your function makes the same move from a state at every call. {why}")
        if self.vectorised:
            n = min(self.size, 4000) // (10 if trial.quick else 1)
            starts = np.repeat(self._starts(case, 2, rng)[:1], n, axis=0)
            x, y = (self._advance(answer, case, starts, rng)[0].reshape(n, -1) for _ in range(2))
            for j in sorted({0, x.shape[1] - 1}):
                p = pvalues.repeats(x[np.newaxis, :, j], y[np.newaxis, :, j], trial.rng)
                linked = pvalues.linked(x[:, j], y[:, j], starts.reshape(n, -1)[0, j])[0]
                trial.test(
                    pvalues.bonferroni([p, linked]),
                    "your chains do not move independently: rows with one start make linked moves.",
                )

    def observe(self, answer: Answer, case: Case, trial: Trial) -> Floats:
        rng, seconds = trial.stream(), self.seconds / len(self.cases)
        n = trial.affordable(lambda n: self._chains(answer, case, max(n, 2), rng), self.size, seconds, 100)
        return self._chains(answer, case, n, trial.stream())

    def _statistics(self) -> list[Statistic]:
        return [Statistic("the state", lambda x: x, self.target, columns=self.columns), *self.statistics]

    def assess(self, seen: Floats, case: Case, trial: Trial) -> None:
        n, rng = seen.shape[1], trial.stream()
        reference = self.reference(lambda solution: self._chains(solution, case, n, rng))
        jumps, their_jumps = _jumps(seen), _jumps(reference)
        moves, their_moves = np.count_nonzero(jumps), np.count_nonzero(their_jumps)
        differs = float(pvalues.fisher(moves, moves + their_moves, n, 2 * n))
        share = f"The solution moves at {their_moves / n:.0%} of its steps."
        trial.test(1.0 if moves else differs, f"your chain never moves. {share}")

        before, exact = len(trial.findings), self._starts(case, n, rng).astype(float)
        for statistic in self._statistics():
            statistic.assess(seen[2], exact, case, trial)
        assess_coupling(seen[2], exact, partial(column_name, self.columns, case, -1), trial)
        for finding in trial.findings[before:]:
            finding.prefix = DRIFTING
        if moves == n and differs < 1e-9:
            trial.note(lambda _: _restless(seen, partial(column_name, self.columns, case, -1), share))
        elif self.prescribed and moves:
            trial.note(lambda _: _by_start(seen, reference, partial(column_name, self.columns, case, -1)))

        before = len(trial.findings)
        if self.prescribed:
            trial.test(differs, f"your chain moves at {moves / n:.0%} of its steps. {share}")
            for (name, x), (_, y) in zip(_moves(seen, case), _moves(reference, case), strict=True):
                trial.matches(x, y, name)
            self._assess_order(seen, reference, case, trial)
            for finding in trial.findings[before:]:
                finding.prefix = "This is not the kernel that was asked for.\n"
        else:
            # A sign test on the distance covered in groups of chains, so that most groups hold a move.
            ours, theirs = (j[: n // 40 * 40].reshape(40, -1).sum(axis=1) for j in (jumps, their_jumps))
            message = (
                f"your chain hardly moves: a step covers {jumps.mean():.2g} on average, "
                f"against {their_jumps.mean():.2g} for the solution."
            )
            trial.test(float(pvalues.at_least(np.count_nonzero(ours < theirs / 10), 40, 0.5)), message)

    def _assess_order(self, seen: Floats, reference: Floats, case: Case, trial: Trial) -> None:
        """Test which old coordinate each new one follows: updates in the wrong order take the same steps."""
        if (width := seen[0, 0].size) == 1:
            return
        ours, theirs = (states.reshape(3, -1, width) for states in (seen, reference))
        for i, j in itertools.product(some(width, 3), repeat=2):
            old, new = (column_name(self.columns, case, -1, k) for k in (i, j))
            if i != j:
                what = f"{new} after a step, minus {old} before it,"
                a, b = (difference(x[1, :, j], x[0, :, i]) for x in (ours, theirs))
                trial.matches(a, b, what)

    def profile(self, seen: Floats, case: Case) -> Iterator[Floats]:
        yield from (values for _, values in _moves(seen, case))
        for statistic in self._statistics():
            yield from (values for _, _, values in statistic.values(seen[2], case))
        yield from (values for _, values in joint(seen[2]))

    def example(self, answer: Answer, case: Case) -> Call | None:
        if (call := super().example(answer, case)) is None:
            return None
        given = zip(answer.names, call.arguments, strict=True)
        return Call(tuple(value if name in case else _rounded(value) for name, value in given))

    def summary(self, observed: list[Any], trial: Trial) -> str:
        moves = "their moves fit the solution's law" if self.prescribed else "they move"
        return (
            f"No drift from the target shows in {trial.smallest:,} independent chains of yours, and {moves}."
        )


@dataclass(kw_only=True)
class Chain(Kernel):
    """See `define.chain`."""

    def supplied(self) -> set[str]:
        return {"start"}

    def _advance(self, answer: Answer, case: Case, starts: np.ndarray, rng: np.random.Generator) -> Any:
        model = self.reference(lambda solution: solution.on(case, rng, start=_each(starts[:1])[0]))
        paths = [(answer.on(case, rng, start=start), answer.last) for start in _each(starts)]
        lengths = {len(p) for p, _ in paths if isinstance(p, list | tuple) or np.ndim(p) > 0}
        if len(lengths) > 1 and max(lengths) <= len(model):
            sentence = f"your chain has {min(lengths)} to {max(lengths)} states instead of {len(model)}."
            raise answer.failure(f"{sentence} Are rejected states dropped?{REJECTED}")
        x = _stack(answer, paths, np.shape(model))
        with_start = len(model) > case.get("steps", 0)
        if with_start and not np.allclose(x[:, 0], starts):
            raise answer.failure("the first state of your chain must be `start`.")
        return x[:, int(with_start)], x[:, -1]


def _each(states: np.ndarray) -> list[Any]:
    """The states one by one, as Python numbers if they are scalars."""
    return states.tolist() if states.ndim == 1 else list(states)


def _rounded(states: Any) -> Any:
    """A state, or an array of them, to four significant digits."""
    x = np.asarray(states)
    if x.dtype.kind != "f":
        return states
    x = np.reshape([float(f"{value:.4g}") for value in x.flat], x.shape)
    return x if x.ndim else float(x)


def _stack(answer: Answer, results: list[tuple[Any, Call]], shape: tuple[int, ...]) -> Floats:
    """The results of many calls in one array. They are looked at one by one only if something is wrong."""
    try:
        x = np.array([result for result, _ in results])
        if x.dtype.kind in "biuf" and x.shape[1:] == shape and np.isfinite(x).all():
            return x.astype(float)
    except ValueError:
        pass
    rows = []
    for result, call in results:
        answer.last = call
        rows.append(answer.numbers(result, shape))
    return np.array(rows)


def _jumps(states: Floats) -> Floats:
    """The length of each chain's first step, with rounding errors counted as 0."""
    moved = ~np.isclose(states[1], states[0], rtol=1e-6, atol=1e-12)
    return np.linalg.norm(((states[1] - states[0]) * moved).reshape(states.shape[1], -1), axis=1)


def _restless(states: Floats, name: Callable[[int], str], share: str) -> str:
    """What is seen of chains that never stay put: all of the state changes, or only a part of it."""
    changes = (states[1] != states[0]).reshape(states.shape[1], -1).all(axis=0)
    if changes.any() and not changes.all():
        always, sometimes = name(int(changes.argmax())), name(int(changes.argmin()))
        return f"Your chain changes {always} at every step, even when {sometimes} stays as it is. {share}"
    return f"Your chain moves at every step. {share}{REJECTED}"


def _moves(states: Floats, case: Case) -> Iterator[tuple[str, Floats]]:
    """Statistics that tell apart two kernels with the same invariant law."""
    yield "the length of one step", _jumps(states)
    for name, step in ("one step", states[1] - states[0]), ("the move over all steps", states[2] - states[0]):
        yield from ((what, x) for _, what, x in Statistic(name, lambda x: x).values(step, case))


def _gap(x: Floats, y: Floats) -> float:
    """The difference between the means of two samples, in standard errors."""
    return abs(x.mean() - y.mean()) / (np.sqrt(x.var() / len(x) + y.var() / len(y)) + 1e-12)


def _step_differences(ours: Floats, theirs: Floats, j: int) -> list[tuple[float, str]]:
    """How far two sets of first steps differ, and the words for it: in staying put, then in coordinate j."""
    a, b = (1.0 * (_jumps(states) == 0) for states in (ours, theirs))
    x, y = (states[1, :, j] - states[0, :, j] for states in (ours, theirs))
    stays = f"{percent(a.mean())} of its steps instead of about {percent(b.mean())}"
    spread = f"the standard deviation of its step is {instead(x.std(), y.std(), 'about ')}"
    return [
        (_gap(a, b), f"your chain stays put at {stays}"),
        (_gap(x, y), f"the mean of its step is {instead(x.mean(), y.mean(), 'about ')}"),
        (_gap(np.abs(x - x.mean()), np.abs(y - y.mean())), spread),
    ]


def _by_start(seen: Floats, reference: Floats, name: Callable[[int], str]) -> str:
    """How one step differs from the solution's, from the starts where it does most, and where not."""
    ours, theirs = (states.reshape(3, states.shape[1], -1) for states in (seen, reference))
    found = []
    for j in some(ours.shape[2], 3):
        what = name(j) if ours.shape[2] > 1 else "the state"
        cuts = np.unique(np.quantile(theirs[0, :, j], [0.2, 0.5, 0.8], method="nearest"))
        differences = {}
        for low, high in itertools.pairwise([-np.inf, *cuts, np.inf]):
            a, b = (s[:, (low < s[0, :, j]) & (s[0, :, j] <= high)] for s in (ours, theirs))
            if min(a.shape[1], b.shape[1]) >= 30:
                whole = not (theirs[0, :, j] % 1).any() and np.isfinite(high)
                where = between(low + 1 if whole else low, high, "at or below")
                differences[f"at {high:g}" if whole and low + 1 == high else where] = _step_differences(
                    a, b, j
                )
        sound = [where for where, three in differences.items() if max(three)[0] < RIGHT]
        elsewhere = f" No difference shows when it starts {sound[-1]}." if sound else ""
        when = "When" if sound else "For example, when"
        for where, three in differences.items():
            for weight, (gap, words) in zip([2, 1, 1], three, strict=True):  # Staying put is the plainest.
                if gap > WRONG + 1:
                    found.append((weight * gap, f"{when} {what} starts {where}, {words}.{elsewhere}"))
    return max(found)[1] if found else ""
