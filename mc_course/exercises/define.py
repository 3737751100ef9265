"""Decorators that turn a reference solution into a checked exercise.

Each takes the exercise's name, then these options besides its own.

hints : list of str
    Markdown, from the gentlest to the most explicit. At least one.
cases : list of dict
    The arguments to try, keyed by the names of the solution's parameters.
slips : dict, optional
    Maps a message to a wrong answer that deserves it, or to a list of variants of one.
judge : callable, optional
    ``judge(answer, trial)`` adds tests of your own; see `custom`.
seconds : float, optional
    Processor time that the answer may use before its sample is cut down. 1 by default.
method : str, optional
    The method that the statement names, such as "the polar method".
ready_made : list of str, optional
    What would do that work for the student: the samplers of a law, such as "normal", or a dotted name, such
    as "mc.metropolis". An answer whose result comes from one of them is marked as a shortcut.
budget : dict, optional
    For an argument that is a function, at how many points one call may evaluate it; for "rng", how many
    random numbers it may draw. Per case.
columns : list of str, or callable, optional
    For a sampler, kernel or chain, the name of each coordinate, or ``columns(j, ...)``, which names one.

An option described as *per case* may be a function, which receives the arguments of the case that it names.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from .. import _inputs
from .._inputs import refusal
from .._laws import Law
from ..checker.answer import Answer
from ..checker.cases import Case, Function, parameters
from ..checker.estimators import RETURNS, Estimator
from ..checker.exercise import Exercise
from ..checker.kernels import Chain, Kernel
from ..checker.samplers import Sampler
from ..checker.statistics import Statistic
from ..checker.trial import Trial
from ..checker.values import Number, Plain
from ..checker.watching import FAMILIES
from .registry import register

F = TypeVar("F", bound=Function)


def _define(kind: type[Exercise], name: str, **options: Any) -> Callable[[F], F]:
    if not isinstance(name, str) or not name.isidentifier():
        raise ValueError(refusal("name", name, 'letters, digits and underscores, such as "my_exercise"'))
    hints = options.get("hints")
    if not isinstance(hints, list | tuple) or not hints or not all(isinstance(h, str) for h in hints):
        raise TypeError(refusal("hints", hints, "a list of one or more strings"))
    _inputs.positive("seconds", options.get("seconds", 1))
    ready_made = options.get("ready_made", [])
    if isinstance(ready_made, str) or not all(r in FAMILIES or "." in r for r in ready_made):
        allowed = f'a list of dotted names, such as "mc.polar", or of these laws: {", ".join(FAMILIES)}'
        raise ValueError(refusal("ready_made", ready_made, allowed))

    def decorate(solution: F) -> F:
        exercise = kind(name=name, solution=solution, **options)
        cases = exercise.cases
        generated = callable(cases) and isinstance(exercise, Plain)
        listed = isinstance(cases, list | tuple) and cases and all(isinstance(c, Mapping) for c in cases)
        if not (generated or listed):
            raise TypeError(refusal("cases", cases, "a list of one or more dicts of arguments"))
        if (supplied := exercise.supplied()) is not None:
            needed = set(parameters(solution)) - supplied
            for case in cases:
                if set(case) != needed:
                    raise ValueError(refusal("case", case, f"a dict with the keys {sorted(needed)}"))
        if not set(exercise.budget) <= {*parameters(solution), "rng"}:
            raise ValueError(
                refusal("budget", exercise.budget, 'a dict keyed by arguments\' names, or "rng"')
            )
        register(exercise)
        return solution

    return decorate


def sampler(
    name: str,
    *,
    law: Law = None,
    statistics: Sequence[Statistic] = (),
    size: int | None = None,
    **common: Any,
) -> Callable[[F], F]:
    """An exercise whose answer ``f(n, ..., rng)`` returns n independent draws on axis 0.

    If the solution has no parameter `n`, or the cases set it, each call gives one draw. A tuple of arrays is
    read as columns. Whatever has no exact law here is compared with the solution's draws.

    Parameters
    ----------
    law : per case, optional
        The exact law of every coordinate, or a list with one law for each.
    statistics : list of Statistic
    size : int, optional
        Draws for each case: 50,000 numbers, 20,000 vectors or 2,000 calls by default.

    Examples
    --------
    >>> from scipy import stats
    >>> import mc_course as mc
    >>> @sampler("largest", cases=[{"k": 2}, {"k": 5}], law=lambda k: stats.beta(k, 1), hints=["F(x) = x^k."])
    ... def largest(n, k, rng):
    ...     return rng.random(n) ** (1 / k)
    >>> mc.check("largest", lambda n, k, rng: rng.random((n, k)).max(axis=1), rng=1).passed
    True
    """
    size = None if size is None else _inputs.count("size", size, 100)
    return _define(Sampler, name, law=law, statistics=statistics, size=size, **common)


def estimator(
    name: str,
    *,
    exact: Any,
    returns: str = "value",
    bias: Any = 0.0,
    spread: float | None = 1.25,
    coverage: Any = None,
    runs: int = 500,
    **common: Any,
) -> Callable[[F], F]:
    """An exercise whose answer ``f(..., rng)`` estimates one number. The cases set its sample size.

    Parameters
    ----------
    exact : float, per case
    returns : {"value", "value, std_error", "low, high"}
        An `Estimate` is accepted for each. The interval's level is the case's `level`, or 0.95.
    bias : float, per case
        The largest bias that a correct answer may have.
    spread : float or None
        The answer's typical error may be this many times the solution's. None allows any.
    coverage : (float, float), per case
        The range of a correct answer's true coverage: the level ± 0.02 by default.
    runs : int
        Calls for each case.
    """
    options = {"exact": exact, "bias": bias, "coverage": coverage, "runs": _inputs.count("runs", runs, 40)}
    spread = None if spread is None else _inputs.number("spread", spread, 1)
    returns = _inputs.choice("returns", returns, RETURNS)
    return _define(Estimator, name, returns=returns, spread=spread, **options, **common)


def _markov(kind: type[Kernel], name: str, size: int, **options: Any) -> Callable[[F], F]:
    if options["target"] is None and options["draw"] is None:
        raise ValueError(refusal("target", None, "a law, unless draw is given"))
    return _define(kind, name, size=_inputs.count("size", size, 100), **options)


def kernel(
    name: str,
    *,
    target: Law = None,
    draw: Function | None = None,
    statistics: Sequence[Statistic] = (),
    prescribed: bool = True,
    vectorised: bool = False,
    steps: int = 4,
    size: int = 4000,
    **common: Any,
) -> Callable[[F], F]:
    """An exercise whose answer ``f(x, ..., rng)`` returns the state that follows x in a Markov chain.

    Parameters
    ----------
    target : per case, optional
        The invariant law of a scalar state; with `draw`, that of each coordinate, as for `sampler`.
    draw : callable, optional
        ``draw(n, rng, ...)`` returns n exact, independent draws of the target. Needed for vector states.
    statistics : list of Statistic
        Functions of the states, with their laws under the target.
    prescribed : bool
        Whether the moves must have the law of the solution's. If not, any invariant kernel passes whose steps
        are on average at least a tenth as long.
    vectorised : bool
        Whether x holds the states of many chains on axis 0.
    steps, size : int
        Steps of each chain, and chains for each case.
    """
    options = {"target": target, "draw": draw, "statistics": statistics, "prescribed": prescribed}
    steps = _inputs.count("steps", steps, 1)
    return _markov(Kernel, name, size, steps=steps, vectorised=vectorised, **options, **common)


def chain(
    name: str,
    *,
    target: Law = None,
    draw: Function | None = None,
    statistics: Sequence[Statistic] = (),
    prescribed: bool = True,
    size: int = 2000,
    **common: Any,
) -> Callable[[F], F]:
    """An exercise whose answer ``f(..., start, steps, ..., rng)`` returns the states of one Markov chain.

    The cases set `steps` (about ten is enough) and the checker sets `start`. The answer returns as many
    states as the solution: steps + 1 with the start, or `steps` without. The options are those of `kernel`.
    """
    options = {"target": target, "draw": draw, "statistics": statistics, "prescribed": prescribed}
    return _markov(Chain, name, size, **options, **common)


def function(
    name: str,
    *,
    cases: Sequence[Case] | Callable[[np.random.Generator], Sequence[Case]],
    rtol: float = 1e-6,
    atol: float = 1e-12,
    also: Sequence[Function] = (),
    shrink: bool = True,
    **common: Any,
) -> Callable[[F], F]:
    """An exercise whose answer is a function that draws nothing at random.

    Parameters
    ----------
    cases : list of dict, or callable
        The inputs, or a function of a generator that returns them.
    rtol, atol : float
        A float passes within atol + rtol × |solution|. Integers must be exact.
    also : list of callable
        Other conventions that are accepted.
    shrink : bool
        Whether a failing case may be shortened and rounded. Set it to False if one argument is computed from
        another.
    """
    rtol, atol = _inputs.number("rtol", rtol, 0), _inputs.number("atol", atol, 0)
    return _define(Plain, name, cases=cases, rtol=rtol, atol=atol, also=also, shrink=shrink, **common)


def number(
    name: str, *, rtol: float = 1e-3, atol: float = 0.0, also: Sequence[Any] = (), **common: Any
) -> Callable[[F], F]:
    """An exercise whose answer is a number or an array, which the solution computes from no argument.

    The options are those of `function`. A slip, or an entry of `also`, may be a value.
    """
    rtol, atol = _inputs.number("rtol", rtol, 0), _inputs.number("atol", atol, 0)
    return _define(Number, name, rtol=rtol, atol=atol, also=also, **common)


def custom(
    name: str, *, judge: Callable[[Answer, Trial], None], hints: Sequence[str], **common: Any
) -> Callable[[F], F]:
    """An exercise judged only by ``judge(answer, trial)``.

    The judge calls ``answer(*arguments, rng=trial.rng)`` and hands its tests to the `Trial`, where they share
    the false-alarm rate. For a correct answer, their number must not depend on the draws.
    """
    return _define(Exercise, name, judge=judge, hints=hints, **common)
