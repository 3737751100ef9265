"""When and where a diffusion first leaves a domain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Floats, Seed
from ._coefficients import Field
from ._paths import Domain, Problem, StoppedPaths, blocks

__all__ = ["Exits", "first_exit"]


@dataclass(frozen=True, eq=False)
class Exits:
    """When and where each path was first seen outside: `times` (n,) and `points` (n,) or (n, dim)."""

    times: Floats
    points: Floats


@np.errstate(all="ignore")
def first_exit(
    n: int,
    drift: Field,
    diffusion: Field,
    start: ArrayLike,
    inside: Callable[..., Any],
    *,
    step: float,
    noises: int | None = None,
    max_steps: int = 100_000,
    rng: Seed = None,
) -> Exits:
    """Run Euler's scheme until each path is seen outside a domain. That is late by about √step on average.

    Parameters
    ----------
    n : int
        Number of paths.
    drift, diffusion, noises
        As for `euler_maruyama`.
    start : array_like
        A number, or a vector in higher dimension. From a point that is not inside, the exit time is 0.
    inside : callable
        ``inside(x)`` is true for the points of the domain, as in ``lambda x: (x**2).sum(axis=1) < 1``.
    step : float
    max_steps : int
        A path still inside after so many steps is an error: leaving it out would bias the result.
    rng : None, int or Generator

    Returns
    -------
    Exits

    Examples
    --------
    >>> first_exit(2, 1, 0, start=0, inside=lambda x: x < 1, step=0.75)
    Exits(times=array([1.5, 1.5]), points=array([1.5, 1.5]))
    """
    problem, domain = Problem(drift, diffusion, start, noises), Domain(inside, max_steps)
    n, h, rng = _inputs.rows(n, problem.start.size), _inputs.positive("step", step), _inputs.generator(rng)
    exits = Exits(np.empty(n), np.empty((n, *problem.start.shape)))
    for block in blocks(n, problem):
        paths = StoppedPaths(problem, block.stop - block.start, h, domain)
        while left := len(paths.index):
            domain.check_progress(paths.steps, h, left)
            paths.euler_step(problem.scheme.increments(left, h, rng))
            paths.keep_only(domain.holds(paths.x))
        exits.times[block], exits.points[block] = paths.exit_times, paths.exit_points
    return exits
