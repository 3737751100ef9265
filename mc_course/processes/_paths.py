"""Euler paths that carry a discount and an integral, and may be stopped when they leave a domain."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats
from ..estimators.multilevel import BLOCK
from ._coefficients import Coefficient, Field, finite
from .sde import Scheme, point


class Problem:
    """The diffusion, its start, and the functions f, V and g, all checked."""

    def __init__(
        self,
        drift: Field,
        diffusion: Field,
        start: ArrayLike,
        noises: int | None,
        source: Field = 0,
        potential: Field = 0,
        g: Field = 0,
        name: str = "g",
    ):
        self.start = point(start)
        self.scheme = Scheme(drift, diffusion, self.start.shape, noises)
        self.f, self.v = Coefficient(source, "source"), Coefficient(potential, "potential")
        self.g = Coefficient(g, name)
        self.integrates = not (self.f.is_zero and self.v.is_zero)


class Paths:
    """Paths of Euler's scheme, each with its discount D and its integral of f D."""

    def __init__(self, problem: Problem, n: int, h: float):
        self.problem, self.h, self.steps = problem, h, 0
        self.x = np.full((n, *problem.start.shape), problem.start)
        self.discount, self.integral = np.ones(n), np.zeros(n)

    @property
    def t(self) -> float:
        return self.steps * self.h

    def euler_step(self, dw: Floats) -> None:
        """Move every path, once its discount and integral have been brought up to date."""
        if self.problem.integrates and not finite(self.integral + self.discount):
            self.problem.f.check(self.t, self.x)
            self.problem.v.check(self.t, self.x)
            raise ValueError(
                f"exp(−∫ potential) or ∫ source overflowed at t = {self.t:g}: u may be infinite."
            )
        self.x = self.problem.scheme.step(self.steps * self.h, self.x, self.h, dw)
        self.steps += 1

    def checked(self, values: Floats, x: Floats) -> Floats:
        """The values of paths that ended at x, if they are finite."""
        if not finite(values):
            self.problem.g.check(self.t, x)
            raise ValueError(f"{self.problem.g.name} × exp(−∫ potential) overflowed: u may be infinite.")
        return values


class Domain:
    """The user's domain, and how long to wait for a path to leave it."""

    def __init__(self, inside: Callable[..., Any], max_steps: int):
        self.inside, self.max_steps = Vectorised(inside, "inside"), _inputs.count("max_steps", max_steps, 1)
        self.gives_masks = False  # Whether `inside` has given a boolean array, which needs no checks.

    def holds(self, x: Floats) -> np.ndarray:
        if self.gives_masks and (y := self.inside.call(x)).shape == (len(x),):
            return y
        y = self.inside(x)
        held = y == 1
        if np.count_nonzero(y) != np.count_nonzero(held):
            i = np.argmax(y != held)
            raise ValueError(f"inside must return True or False, but inside({x[i]}) = {y[i]}")
        self.gives_masks = len(x) > 2 and not self.inside.pointwise and _is_mask(self.inside.call(x))
        return held

    def check_progress(self, steps: int, h: float, left: int) -> None:
        if steps >= self.max_steps:
            raise ValueError(
                f"{left:,} paths are still inside at t = {steps * h:g}, after max_steps = {self.max_steps}. "
                "Check that they can leave the domain; then take a larger step or raise max_steps."
            )


class StoppedPaths(Paths):
    """Paths that are set aside when they leave the domain. `index` says which are still running."""

    def __init__(self, problem: Problem, n: int, h: float, domain: Domain):
        super().__init__(problem, n, h)
        self.index, self.running = np.arange(n), np.ones(n, dtype=bool)
        self.exit_times, self.exit_points = np.empty(n), np.empty_like(self.x)
        self.final_discount, self.final_integral = np.empty((2, n))
        self.keep_only(domain.holds(self.x))

    def keep_only(self, held: np.ndarray) -> None:
        """Stop the other paths here and now."""
        if len(out := (~held).nonzero()[0]):
            i = self.index[out]
            self.running[i] = False
            self.exit_times[i], self.exit_points[i] = self.t, self.x[out]
            self.final_discount[i], self.final_integral[i] = self.discount[out], self.integral[out]
            self.x, self.index = self.x.compress(held, axis=0), self.index[held]
            self.discount, self.integral = self.discount[held], self.integral[held]


def _is_mask(y: Any) -> bool:
    return isinstance(y, np.ndarray) and y.dtype == bool


def blocks(n: int, problem: Problem) -> Iterator[slice]:
    """Slices of range(n). The first is small, so that paths which never leave are soon reported."""
    size = max(min(BLOCK, 2**22 // math.prod(problem.scheme.sigma.shape)), 8)
    edges = [0, *range(size // 8, n, size), n] if n else []
    return map(slice, edges, edges[1:])
