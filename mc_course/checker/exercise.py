"""What all kinds of exercise share: observe an answer, judge it, and compare it with a known slip."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._inputs import Floats
from . import pvalues
from .answer import Answer, Call, Failure
from .cases import Case, Function
from .trial import FALSE_ALARM, Trial


@dataclass(kw_only=True)
class Exercise:
    """An exercise. On its own it runs only a teacher's `judge`; each kind adds its tests."""

    name: str
    solution: Function
    hints: Sequence[str]
    cases: Any = ({},)
    slips: Mapping[str, Any] = field(default_factory=dict)
    judge: Callable[[Answer, Trial], None] | None = None
    seconds: float = 1.0
    method: str = ""
    ready_made: Sequence[str] = ()
    budget: Mapping[str, Any] = field(default_factory=dict)

    def supplied(self) -> set[str] | None:
        """The parameters that the checker fills in and the cases leave out; None if there are no cases."""
        return None

    def wrap(self, answer: Any) -> Answer:
        """The answer, ready to be called."""
        return Answer(answer, self.solution)

    def screen(self, answer: Answer, case: Case, trial: Trial) -> None:
        """Add tests of how the answer uses randomness. They come first, since such a fault causes others."""

    def observe(self, answer: Answer, case: Case, trial: Trial) -> Any:
        """Run the answer on one case."""

    def assess(self, seen: Any, case: Case, trial: Trial) -> None:
        """Add the tests of what was observed."""

    def profile(self, seen: Any, case: Case) -> Iterable[Floats]:
        """Samples whose laws tell one wrong answer from another."""
        return ()

    def varies(self, name: str, history: Sequence[tuple[Case, Any]]) -> bool:
        """Whether the cases would already expose an answer that ignores this argument."""
        return len({repr(case.get(name)) for case, _ in history}) > 1

    def matters(self, case: Case, change: Mapping[str, Function], trial: Trial) -> bool:
        """Whether a change of arguments changes the law of the solution's results, beyond doubt."""
        solution, other = self.wrap(self.solution), Trial(trial.stream())
        with solution.time_limit(lambda: 5 * self.seconds):
            usual = self.observe(solution, case, other)
            with solution.changing(change):
                changed = self.observe(solution, case, other)
        pairs = zip(self.profile(usual, case), self.profile(changed, case), strict=True)
        return any(pvalues.same_law(x, y)[0] < FALSE_ALARM**2 for x, y in pairs)

    def right(self) -> str:
        """What can be said of the answer in a case that passes."""
        return "It looks right"

    def fits(self, observed: list[Any], change: Callable[[Case], Case]) -> bool:
        """Whether what was observed is right for changed cases, too closely for it to be chance."""
        return False

    def takes_arguments(self) -> bool:
        """Whether the answer is a function, which the student can call."""
        return True

    def example(self, answer: Answer, case: Case) -> Call | None:
        """A call that the student can make to see a fault of this case; None if the case is a judge's."""
        if self.supplied() is None or not any(case is own for own in self.cases):
            return None
        return next(Call(calls[0]) for tried, calls in answer.history() if tried is case)

    def parameters_to_probe(self, case: Case) -> list[str]:
        """The arguments to try at plain values, in search of where a fault vanishes. Not the sample size."""
        return [name for name in case if name not in ("n", "N")]

    def try_case(self, answer: Answer, case: Case, original: Case, trial: Trial) -> None:
        """Add the tests of a case made from an `original`, unless it is too plain to tell anything."""
        trial.case, seen = case, self.observe(answer, case, trial)
        if np.ptp(next(iter(self.profile(seen, case)))) > 0:
            self.assess(seen, case, trial)

    def summary(self, observed: list[Any], trial: Trial) -> str:
        """What a passing answer was found to do."""
        return "Your answer passes the tests of this exercise."

    def run(self, answer: Answer, trial: Trial) -> list[Any]:
        """Fill the trial with tests of the answer, and return what was observed."""
        for case in self.cases:
            trial.case = case
            self.screen(answer, case, trial)
        observed = [self.observe(answer, case, trial) for case in self.cases]
        self._assess_all(observed, trial)
        return observed

    def _assess_all(self, observed: list[Any], trial: Trial) -> None:
        for case, seen in zip(self.cases, observed, strict=True):
            trial.case = case
            self.assess(seen, case, trial)
        trial.case = {}

    def reference(self, run: Callable[[Answer], Any]) -> Any:
        """Run the solution, whose errors are not the student's."""
        try:
            return run(self.wrap(self.solution))
        except Failure as error:
            raise RuntimeError(f"the solution of exercise {self.name!r} is broken. {error}") from None

    def variants(self) -> Iterator[tuple[str, Any]]:
        """Each slip's message with each way of making it."""
        for message, ways in self.slips.items():
            yield from ((message, way) for way in (ways if isinstance(ways, list) else [ways]))

    def explains(self, slip: Answer, observed: list[Any], trial: Trial) -> bool:
        """Whether the slip cannot be told from the answer in any case, and fails its tests alike."""
        for quick in True, False:
            theirs, other = [], Trial(trial.stream(), quick=quick)
            for case, seen in zip(self.cases, observed, strict=True):
                theirs.append(self.observe(slip, case, other))
                pairs = zip(self.profile(seen, case), self.profile(theirs[-1], case), strict=True)
                if any(pvalues.same_law(x, y)[0] < FALSE_ALARM / 100 for x, y in pairs):
                    return False
        for case in self.cases:
            other.case = case
            self.screen(slip, case, other)
        self._assess_all(theirs, other)
        failed = trial.failed()
        first, worst = failed[0], min(failed, key=lambda i: trial.findings[i].p_value)
        return worst in other.failed() and other.findings[first].p_value < 0.01
