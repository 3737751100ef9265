"""Which wrong answers pass? Every solution is mutated, one fault at a time, and each mutant is checked.

    python benchmarks/mutants.py [--chapter 4] [--only box_muller]

A mutant that passes is a hole in the exercise: give it a better case or statistic. If it is in fact right, or
so nearly right that no sample of the check's size can tell, say why in benchmarks/survivors/chapter_NN.toml:

    [box_muller]
    "pairs = (n + 2) // 2" = "equivalent: one spare pair, which is cut off"
    "some other label" = "close: the variance changes by 0.1%"

The labels are those printed here. A mutant is first checked on small samples, which most fail. The run is
seeded.
"""

import argparse
import contextlib
import copy
import dataclasses
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from mutations import mutants
from scipy import stats

import mc_course as mc
from mc_course.checker import diagnosis
from mc_course.checker.exercise import Exercise
from mc_course.checker.judging import examine
from mc_course.checker.trial import Trial
from mc_course.exercises import registry


def half_repeated(x: Any) -> Any:
    """The draws with their last part written over by their first."""
    if np.ndim(x) == 0:
        return x
    return np.resize(x.ravel()[: x.size // 2 + 1], x.shape)


def usual_values(exercise: Exercise) -> dict[str, float]:
    """The numbers of the first case."""
    cases = exercise.cases(np.random.default_rng(0)) if callable(exercise.cases) else exercise.cases
    numbers = {name: v for name, v in next(iter(cases)).items() if isinstance(v, int | float | np.number)}
    return {name: np.asarray(value).item() for name, value in numbers.items()}


def outcome(exercise: Exercise, source: str) -> str:
    """Whether a mutant "crashes", "fails" or "passes"."""
    names = {"np": np, "stats": stats, "mc": mc, "_copy": copy, "_half_repeated": half_repeated}
    exec(source, names)
    diagnosis.PROBING = 0  # Only the status counts here.
    for quick in True, False:
        patience = min(exercise.seconds, 0.1) if quick and not exercise.judge else exercise.seconds
        bare = dataclasses.replace(exercise, slips={}, ready_made=(), seconds=patience)
        trial = Trial(np.random.default_rng([quick, *source.encode()]), quick=quick)
        verdict = examine(bare, names[exercise.solution.__name__], trial)
        if not verdict.passed:
            return (
                "crashes" if "function raised" in verdict.message or "stopped" in verdict.message else "fails"
            )
    return "passes"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--chapter", type=int, action="append", help="only this chapter; may be repeated")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these exercises")
    options = parser.parse_args()
    with contextlib.suppress(ImportError):  # A mutant may ask for any amount of memory.
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))

    totals: Counter[str] = Counter()
    for name, chapter in registry.catalogue().items():
        if chapter not in (options.chapter or [chapter]) or name not in (options.only or [name]):
            continue
        exercise, file = registry.find(name), Path(__file__).parent / f"survivors/chapter_{chapter:02}.toml"
        reasons = tomllib.loads(file.read_text(encoding="utf-8")).get(name, {}) if file.exists() else {}
        found = mutants(mc.solution(name), exercise.solution.__name__, usual_values(exercise))
        for label, (kind, source) in found.items():
            result, reason = outcome(exercise, source), reasons.get(label, "").partition(":")[0]
            if result == "passes" and reason in ("equivalent", "close"):
                result = reason
            elif result == "passes":
                print(f"{name}: PASSES ({kind}): {label}", flush=True)
            elif reason == "equivalent":
                print(f"{name}: listed as equivalent, but {result}: {label}", flush=True)
            totals[result] += 1
        for label in reasons.keys() - found.keys():
            print(f"{name}: listed, but there is no such mutant: {label}")

    caught = totals["crashes"] + totals["fails"]
    share = caught / max(caught + totals["passes"], 1)
    print(
        f"{totals.total():,} mutants: {totals['equivalent']} equivalent, {totals['close']} too close, ",
        end="",
    )
    print(
        f"{totals['passes']} pass, {totals['fails']:,} fail a test, {totals['crashes']:,} raise or never end."
    )
    print(f"Of those neither equivalent nor close, {share:.1%} are caught.")
    wrong = caught + totals["passes"] + totals["close"]
    print(f"If those too close count as misses, {caught / max(wrong, 1):.1%} are caught.")


if __name__ == "__main__":
    main()
