"""What splitting works on: a user's random map, points drawn from a law, and whole paths."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _laws
from .._functions import UserFunction, Vectorised
from .._inputs import Floats, Integers
from ..caution import SpeedWarning, warn
from ._blocks import width

Function: TypeAlias = Callable[..., Any]


class Dynamics:
    """A user's random map ``f(x, rng)`` on states stacked on axis 0, each with its own noise.

    ``x + rng.normal()`` runs on an array, but gives every particle the same noise. It is recognised by
    using as many random numbers for 256 states as for 2, and is then called one state at a time.
    """

    def __init__(self, f: Function, name: str, state: np.ndarray):
        if not callable(f):
            raise TypeError(_inputs.refusal(name, f, f"a function {name}(x, rng)"))
        self.f, self.name = UserFunction(f, name).call, name
        advice = "To vectorise it, draw with size=x.shape, and write np.where(test, a, b) for an if."
        problem: Exception
        try:
            untouched, few, many = (self._generator_after(state, k) for k in (0, 2, 256))
            self.pointwise = few == many != untouched
            problem = ValueError(f"{name} must draw new noise for each state, but it shares it. {advice}")
        except (TypeError, ValueError) as error:
            if "positional argument" in str(error):
                raise TypeError(
                    f"{_inputs.refusal(name, f, f'a function {name}(x, rng)')}: {error}"
                ) from None
            self.pointwise, problem = True, error
        if self.pointwise:
            try:
                self.f(state, np.random.default_rng(0))
            except (TypeError, ValueError, IndexError):
                raise problem from None
            warn(f"{name} is written for one state, so it is called on each in turn. {advice}", SpeedWarning)

    def _generator_after(self, state: np.ndarray, copies: int) -> Any:
        rng = np.random.default_rng(0)
        if copies:
            self.f(np.repeat([state], copies, axis=0), rng)
        return rng.bit_generator.state

    def __call__(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        y = np.asarray([self.f(s, rng) for s in x] if self.pointwise else self.f(x, rng))
        if y.shape != x.shape:
            raise ValueError(f"{self.name} must return the shape of its states, {x.shape}, not {y.shape}")
        if not np.isfinite(y).all():
            i = np.argwhere(~np.isfinite(y))[0, 0]
            raise ValueError(f"{self.name} must return finite states, but it took {x[i]} to {y[i]}")
        return y


def draw_particles(law: _laws.Law, runs: int, particles: int, rng: np.random.Generator) -> np.ndarray:
    _inputs.fits(runs * particles * width(law), f"particles = {particles}, of this law,")
    x = _laws.draw(law, runs * particles, rng)
    return x.astype(float) if x.dtype.kind == "f" else x


class MoveChecks:
    """The cautions for a move that changes the law or seldom moves, and the count of scores evaluated."""

    def __init__(
        self, move: Dynamics, moves: int, score: Vectorised, x: Any, scores: Floats, rng: np.random.Generator
    ):
        """If the move is reversible, the scores before and after it are exchangeable: test that."""
        x, before = x[:1000], scores[:1000]
        self.moves, self.evaluations = moves, len(scores) + len(x)
        self.cautions: list[str] = []
        for _ in range(moves):
            x = move(x, rng)
        both = np.stack([before, score(x)])
        ranks = np.searchsorted(np.sort(both, axis=None), both) - float(len(x))
        changes = ranks[1] - ranks[0], abs(ranks[1]) - abs(ranks[0])  # In position, in spread.
        if any(d.sum() ** 2 > 36 * (d**2).sum() for d in changes):  # False alarm: 2 exp(-18), by Hoeffding.
            self.cautions.append(
                "move does not preserve the law, so the estimate is biased. For a standard normal "
                "law, use rho * x + sqrt(1 - rho**2) * noise; for another, a Metropolis step."
            )

    def after_moves(self, moved: np.ndarray, level: float) -> None:
        self.evaluations += self.moves * len(moved)
        if len(moved) >= 100 and moved.mean() < 0.05 and not self.cautions:
            self.cautions.append(
                f"Only {moved.mean():.0%} of the particles moved at level {level:.4g}, so they are "
                "copies of a few. Make move smaller, so that it is refused less often, or raise moves."
            )


class Paths:
    """Paths run until success or failure. A path's score is its highest, and infinite on success.

    Each independent run is a row of `highest_scores`. The first run's paths may be `traced` in full.
    A path can only be branched where it beat its own record, so only those states are stored.
    """

    def __init__(
        self,
        score: Function,
        start: ArrayLike,
        step: Function,
        success: Function,
        failure: Function,
        max_steps: int,
        shape: tuple[int, int],
        trace: bool,
        rng: np.random.Generator,
    ):
        start = _inputs.array("start", start, ndim=(0, 1))
        _inputs.fits(shape[0] * shape[1] * start.size, f"particles = {shape[1]}")
        self.score, self.step = Vectorised(score, "score"), Dynamics(step, "step", start)
        self.success, self.failure = Vectorised(success, "success"), Vectorised(failure, "failure")
        self.max_steps, self.rng, self.evaluations = _inputs.count("max_steps", max_steps, 1), rng, 0
        if self._height(start[None])[0] == -np.inf:
            raise ValueError(_inputs.refusal("start", start, "a state where failure is false"))
        self.highest_scores = np.full(shape, -np.inf)
        self.records: list[tuple[np.ndarray, ...]] = []  # Arrays of (owner, time, height, state).
        self.traced = [np.empty((0, *start.shape))] * shape[1] if trace else []
        size = self.highest_scores.size
        self._run(np.arange(size), np.zeros(size, dtype=int), np.repeat([start], size, axis=0))

    def _height(self, x: np.ndarray) -> Floats:
        return np.where(self.success(x), np.inf, np.where(self.failure(x), -np.inf, self.score(x)))

    def _run(self, owner: Integers, born: Integers, x: np.ndarray) -> None:
        """Run the paths numbered `owner` to their end, from the states x that they hold at times `born`."""
        best, visits = self.highest_scores.reshape(-1), []
        best[owner] = -np.inf
        for t in range(self.max_steps + 1):
            height = self._height(x)
            new = np.flatnonzero(height > best[owner])
            if len(new):
                best[owner[new]] = height[new]
                self.records.append((owner[new], born[new] + t, height[new], x[new]))
            if owner[0] < len(self.traced):
                shown = owner < len(self.traced)
                visits.append((owner[shown], x[shown]))
            running = np.flatnonzero(np.isfinite(height))
            if not len(running):
                break
            owner, born, x = owner[running], born[running], self.step(x[running], self.rng)
            self.evaluations += len(x)
        else:
            raise ValueError(
                f"Every path must end in success or failure within max_steps = {self.max_steps} steps, "
                f"but one is still running, at {x[0]}. Check both tests, or raise max_steps."
            )
        if visits:
            who, states = map(np.concatenate, zip(*visits, strict=True))
            for i in np.unique(who):
                self.traced[i] = np.concatenate([self.traced[i], states[who == i]])

    def restart_where_parents_first_reached(self, level: Floats, rows: Integers, parents: Integers) -> None:
        """In each of these rows, replace every path that is not its own parent, and run the new one."""
        runs, n = self.highest_scores.shape
        levels, parents = np.full(runs, np.inf), parents.reshape(-1, n)
        levels[rows] = level
        owner, time, height, state = map(np.concatenate, zip(*self.records, strict=True))
        above = height >= levels[owner // n]
        owner, time, height, state = owner[above], time[above], height[above], state[above]
        self.records = [(owner, time, height, state)]
        survivors, first = np.unique(owner, return_index=True)
        row, column = np.nonzero(parents != np.arange(n))
        clones, donors = n * rows[row] + column, n * rows[row] + parents[row, column]
        entrance = first[np.searchsorted(survivors, donors)]  # Where each donor first reached the level.
        for k in np.flatnonzero(clones < len(self.traced)):
            self.traced[clones[k]] = self.traced[donors[k]][: time[entrance[k]]]
        if len(clones):
            self._run(clones, time[entrance], state[entrance])
