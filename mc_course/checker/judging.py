"""One check from start to end: run an exercise's tests on an answer, and word the verdict."""

from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from . import diagnosis, probes
from .answer import Answer, Call, Failure, NotAttempted, TooLong
from .exercise import Exercise
from .limits import lines_run
from .quiet import quietly
from .rerun import rerun, seed_for
from .trial import Trial
from .verdict import Verdict

PATIENCE = 5
"""One call of an answer is stopped after this many times the exercise's `seconds`."""


def examine(exercise: Exercise, function: Any, trial: Trial, strict: bool = False) -> Verdict:
    """The verdict on an answer. If `strict`, a shortcut fails."""
    try:
        if function is None or function is ...:
            raise NotAttempted
        with quietly() as printed:
            verdict = _verdict(exercise, function, trial, strict)
    except NotAttempted:
        message = f'Write your answer and run the cell again. For help: `mc.hint("{exercise.name}")`.'
        return Verdict(exercise.name, "not attempted", message)
    if printed.used:
        hidden = "What your function prints is hidden during a check: call it yourself to see it."
        return replace(verdict, message=f"{verdict.message}\n{hidden}")
    return verdict


def _limited(exercise: Exercise, answer: Answer, trial: Trial) -> AbstractContextManager[None]:
    return answer.time_limit(lambda: PATIENCE * exercise.seconds + 3 * trial.longest)


def _verdict(exercise: Exercise, function: Any, trial: Trial, strict: bool) -> Verdict:
    try:
        answer = trial.answer = exercise.wrap(function)
    except Failure as failure:
        return Verdict(exercise.name, "failed", str(failure), 0.0)
    try:
        observed, slip, shortcut = _test(exercise, answer, trial)
    except Failure as failure:
        return _certain_failure(exercise, answer, trial, failure)

    failed = [trial.findings[i] for i in trial.failed()]
    call: Call | None = answer.last
    status: Any = "failed"
    if failed:
        call = exercise.example(answer, failed[0].case) or failed[0].call
        lines = _explanation(exercise, answer, trial, observed, slip)
    elif trial.shrunk and trial.repeatable:
        lines = [
            "Too slow to judge: no fault shows in a smaller sample, but a check with a seed needs the whole "
            "one, so that its verdict is the same on any machine. Check it without `rng`, or make it faster."
        ]
    else:
        lines = [exercise.summary(observed, trial)]
        status = "failed" if strict and shortcut else "passed"
        if shortcut:
            task = f"asks for {exercise.method}" if exercise.method else "asks you to do that work yourself"
            lines.insert(0, f"Shortcut: your result comes from `{shortcut}`, and the exercise {task}.")
        elif exercise.method:
            lines.append(f"The exercise asks for {exercise.method}. The check sees results, not each step.")
        if trial.shrunk:
            lines.append(
                f"To save time, the check took a smaller sample ({trial.smallest:,}), in which a small error "
                "can hide."
            )
    if trial.shrunk and not failed:
        lines.append(_on_loops(exercise, answer, trial))

    case = None
    if status == "failed" and call and exercise.takes_arguments():
        case, how = rerun(exercise.name, answer, call, 0)
        lines.append(how)
    picture = next((f.picture for f in failed or trial.findings if f.picture), None)
    message = "\n".join(filter(None, lines))
    return Verdict(exercise.name, status, message, trial.p_value, picture, shortcut, case=case)


def _test(exercise: Exercise, answer: Answer, trial: Trial) -> tuple[list[Any], str | None, str]:
    """Run every test. Return what was seen, the slip that explains a failure, and any shortcut."""
    with _limited(exercise, answer, trial):
        observed = exercise.run(answer, trial)
        if trial.failed() and (slip := diagnosis.slip(exercise, answer, observed, trial)):
            return observed, slip, ""
        if exercise.judge is not None:
            answer.case = {}
            exercise.judge(answer, trial)
        if exercise.budget:
            probes.check_budget(answer, exercise.budget, trial.seed())
    if trial.failed():
        return observed, None, ""
    # With another argument, right code may never end.
    with answer.time_limit(lambda: exercise.seconds * (1 if trial.repeatable else 0.25)):
        probes.check_arguments(exercise, answer, trial)
    with _limited(exercise, answer, trial):
        shortcut = probes.shortcut(answer, exercise.ready_made, trial.seed()) if exercise.ready_made else ""
    return observed, None, shortcut


def _explanation(
    exercise: Exercise, answer: Answer, trial: Trial, observed: list[Any], slip: str | None
) -> list[str]:
    """What is wrong, then whatever else was seen that tells where to look."""
    finding = trial.findings[trial.failed()[0]]
    if order := answer.order_of_arguments():
        return [order, finding.message]
    lines = [finding.message, *(note(finding) for case, note in trial.notes if case is finding.case)]
    if slip:
        return [*lines, f"Likely slip: {slip}"]
    if misread := diagnosis.misread_argument(exercise, observed, finding):
        return [*lines, misread]
    return [
        *lines,
        diagnosis.pattern(finding, trial),
        *diagnosis.where_right(exercise, answer, finding, trial),
    ]


def _certain_failure(exercise: Exercise, answer: Answer, trial: Trial, failure: Failure) -> Verdict:
    """The verdict on an error in one call, which is made again on the same random numbers."""
    lines, case = [answer.order_of_arguments(), str(failure), diagnosis.where_it_runs(answer)], None
    if (call := answer.last) and exercise.takes_arguments():
        seed = None
        if answer.rng_by and not isinstance(failure, TooLong):
            with answer.time_limit(lambda: exercise.seconds):
                seed = seed_for(answer, call, exercise.seconds / 4)
        case, how = rerun(exercise.name, answer, call, seed)
        lines.append(how)
    return Verdict(exercise.name, "failed", "\n".join(filter(None, lines)), 0.0, case=case)


def _on_loops(exercise: Exercise, answer: Answer, trial: Trial) -> str:
    """Advice, if the answer is seen to loop where the solution does not."""
    call: Call | None = exercise.example(answer, answer.history()[0][0]) or answer.last
    counts = []
    for function in answer, exercise.wrap(exercise.solution):
        with suppress(Failure), lines_run(function.home) as count:
            function(*(call.arguments if call else ()), rng=np.random.default_rng(0))
        counts.append(count[0])
    if counts[0] < 5 * counts[1] + 200:
        return ""
    return (
        f"Your code is slow: one call runs {counts[0]:,} lines of Python, and the solution {counts[1]:,}. "
        "Where you can, work on whole arrays rather than in a loop."
    )
