"""What a student calls: check an answer, ask for a hint, see the solution."""

import copy
import dis
import os
import sys
from dataclasses import replace
from typing import Any

from .. import _inputs
from .._inputs import Seed
from ..checker.cases import copied
from ..checker.judging import examine
from ..checker.source import source
from ..checker.trial import Trial
from ..exercises.registry import find, number_of
from .hints import mark_as_read
from .verdict import Verdict

__all__ = ["check", "hint", "last_case", "solution"]

_LAST_CASES: dict[str, dict[str, Any]] = {}


def check(name: str, answer: Any, *, rng: Seed = None, strict: bool = False) -> Verdict:
    """Judge an answer to an exercise.

    Random code is judged by its law, so any correct algorithm passes. A correct answer fails by bad luck at
    most once in 10,000 checks.

    Parameters
    ----------
    name : str
        The exercise's name, or its number in quotes, such as "4.3".
    answer : callable or number
        Your function itself (not its result), or your value if the exercise asks for one.
    rng : None, int or numpy.random.Generator
        Fresh randomness by default; a seed gives the same verdict each time, and on any machine.
    strict : bool
        Whether to fail an answer that leaves the work to a ready-made routine. It is pointed out either way.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> import numpy as np
    >>> check("exponential", lambda n, rate, rng: -np.log(1 - rng.random(n)) / rate, rng=1).passed
    True
    """
    exercise = find(name)
    judged = examine(exercise, answer, Trial(_inputs.generator(rng), repeatable=rng is not None), strict)
    verdict = Verdict(**vars(replace(judged, number=number_of(exercise.name))))
    if verdict.case is not None:
        _LAST_CASES[exercise.name] = _fresh(verdict.case)
    if _thrown_away():
        verdict._ipython_display_()
    return verdict


def _thrown_away() -> bool:
    """Whether a notebook drops the verdict unseen: `check` is on a line of its own, but not the last."""
    if "IPython" not in sys.modules or sys.modules["IPython"].get_ipython() is None:
        return False
    caller = sys._getframe(2)
    following = (step for step in dis.get_instructions(caller.f_code) if step.offset > caller.f_lasti)
    return next(following).opname == "POP_TOP"


def _fresh(case: dict[str, Any]) -> dict[str, Any]:
    """A copy of a case, whose arrays may be overwritten and whose generator may be used."""
    return {name: copy.deepcopy(value) if name == "rng" else copied(value) for name, value in case.items()}


def last_case(name: str) -> dict[str, Any]:
    """The arguments, by name, on which your answer to an exercise last failed.

    Each call gives a new copy, with the same random numbers. The case is kept until the kernel restarts.

    Examples
    --------
    >>> _ = check("laplace_bound", lambda lam: 1.0)
    >>> last_case("laplace_bound")
    {'lam': 1.0}
    """
    name = find(name).name
    if name not in _LAST_CASES:
        raise ValueError(
            f'no answer to {name} has failed since the kernel started: run mc.check("{name}", ...)'
        )
    return _fresh(_LAST_CASES[name])


class _Markdown(str):
    """Text that shows itself without quotes."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return str(self)


class _Python(_Markdown):
    def _repr_markdown_(self) -> str:
        return f"```python\n{self}```"


def hint(name: str, number: int = 1) -> str:
    """A hint for an exercise. Later ones give more away.

    Examples
    --------
    >>> hint("exponential").startswith("Hint 1 of")
    True
    """
    hints = find(name).hints
    number = _inputs.count("number", number, 1, len(hints))
    mark_as_read(name, number)
    text = f"Hint {number} of {len(hints)}. {hints[number - 1]}"
    if number < len(hints):
        text += f'\n\nStill stuck? `mc.hint("{name}", {number + 1})`'
    elif not os.environ.get("MC_COURSE_MARKED"):  # An nbgrader sheet sets it.
        text += f'\n\nStill stuck? `mc.solution("{name}")`'
    return _Markdown(text)


def solution(name: str) -> str:
    """The source of an exercise's solution, which runs as it is in a notebook of the course.

    Examples
    --------
    >>> solution("exponential").splitlines()[0]
    'def exponential(n, rate, rng):'
    """
    return _Python(source(find(name).solution))
