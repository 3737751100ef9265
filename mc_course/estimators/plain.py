"""Plain Monte Carlo at any size: the mean of f(X), block by block, in constant memory."""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .. import _inputs, _laws
from .._functions import Vectorised
from .._inputs import Floats, Seed
from .._laws import Law
from ._blocks import BLOCK, FEW_DRAWS, fingerprint, width
from ._moments import Moments
from ._tasks import checked_executor, in_order
from ._trust import dependence, sample_cautions
from .estimate import Estimate, mean_and_error

__all__ = ["monte_carlo"]

FIRST = 4096  # Draws made by the caller before any task is sent, so that a mistake in f shows at once.
LARGEST_TASK = 2**24
PROGRESS_DELAY = 3.0  # Seconds before the progress bar appears.
_RNG_UNUSED = "law does not draw from its rng, so blocks may repeat the same draws: use rng."


def monte_carlo(
    f: Callable[..., Any],
    law: Law,
    n: float,
    *,
    workers: int = 1,
    executor: Any = None,
    precision: float | None = None,
    relative: bool = False,
    level: float = 0.95,
    task_size: float | None = None,
    progress: bool = True,
    rng: Seed = None,
) -> Estimate:
    """Estimate E[f(X)] by the mean of f over n independent draws of X.

    Memory does not grow with n. An interrupt returns the estimate so far. One seed gives the same answer
    whatever `workers` and `executor` are.

    Parameters
    ----------
    f : callable
        Takes draws stacked on axis 0, and gives one value, or one row of values, for each.
    law : scipy.stats distribution, or a function ``law(n, rng=...)``
    n : int
        The number of draws; with `precision`, the most that may be made.
    workers : int
        Threads to use. With `executor`, the number of its cores to keep busy, if that is over 16.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
    precision : float, optional
        Stop once the interval at `level` has at most this half-width, and carries no caution.
    relative : bool
        Whether `precision` is a share of the value.
    level : float
    task_size : int, optional
        Draws in a task. Set it low to share a few costly evaluations between workers. It changes the draws.
    progress : bool
        Whether a run that lasts over three seconds shows a progress bar.
    rng : None, int or Generator

    Examples
    --------
    >>> from scipy import stats
    >>> result = monte_carlo(np.cos, stats.norm(), 1e6, rng=1)
    >>> round(result.value, 2), round(result.std_error, 5)
    (0.61, 0.00045)
    >>> monte_carlo(np.cos, stats.norm(), 1e9, precision=0.01, rng=1).n < 10_000
    True
    """
    goal, rng = _Goal(precision, relative, level), _inputs.generator(rng)
    run = _Run(n, goal, workers, checked_executor(executor, f=f, law=law), task_size, progress, rng)
    f = Vectorised(f, vector=True)

    x = _laws.draw(law, run.first_size(law), rng)
    values = f(x)
    total = Moments.of(values)  # Their count, mean and sum of squares.
    with run.other_draws(partial(_moments_of_f, f, law), x, values, total) as blocks:
        while not goal.is_reached(total) and (moments := next(blocks, None)):
            total += moments

    mean, std_error = mean_and_error(total)  # s/√n.
    return Estimate(mean, std_error, total.n, **run.diagnostics(total))


def _moments_of_f(
    f: Vectorised,
    law: Law,
    block: int,
    n: int,
    seed: np.random.SeedSequence,
    stop: threading.Event | None = None,
) -> Moments:
    """One task, which may run anywhere: the moments of f over n draws, made `block` at a time."""
    rng = np.random.Generator(np.random.SFC64(seed))  # NumPy's fastest generator.
    np.empty(2**21)  # Once glibc has freed a large array it keeps small ones, sparing their page faults.
    total = Moments.of(f(_laws.draw(law, min(block, n), rng)))
    while total.n < n and not (stop and stop.is_set()):
        total += Moments.of(f(_laws.draw(law, min(block, n - total.n), rng)))
    return total


class _Goal:
    """The precision at which a run may stop early, if there is one."""

    def __init__(self, precision: float | None, relative: bool, level: float):
        self.precision = None if precision is None else _inputs.positive("precision", precision)
        self.relative, self.level = _inputs.flag("relative", relative), _inputs.level(level)

    def is_reached(self, total: Moments) -> bool:
        if self.precision is None or total.n < 100:
            return False
        half_width = special.stdtrit(total.dof, (1 + self.level) / 2) * total.std_error
        wanted = self.precision * (np.abs(total.mean) if self.relative else 1)
        return bool(np.all(half_width <= wanted)) and not sample_cautions(total)


class _Run:
    """The book-keeping of `monte_carlo`: its tasks, progress bar, interrupt and cautions."""

    def __init__(
        self,
        n: float,
        goal: _Goal,
        workers: int,
        executor: Executor | None,
        task_size: float | None,
        progress: bool,
        rng: np.random.Generator,
    ):
        self.n, self.workers = _inputs.count("n", n, 1), _inputs.count("workers", workers, 1)
        self.task_size = None if task_size is None else _inputs.count("task_size", task_size, 1)
        self.goal, self.executor, self.progress = goal, executor, _inputs.flag("progress", progress)
        self.start, self.rng, self.first_state = time.perf_counter(), rng, rng.bit_generator.state

    def first_size(self, law: Law) -> int:
        most = 1000 if self.goal.precision else FIRST
        return min(self.n, self.task_size or self.n, most, max(FEW_DRAWS // width(law), 1))

    @contextmanager
    def other_draws(
        self, task: Callable[..., Moments], x: np.ndarray, values: Floats, first: Moments
    ) -> Iterator[Iterator[Moments]]:
        """Judge the first draws x, then give the results of tasks for the others, until an interrupt."""
        self.draws, self.cautions = fingerprint(x), dependence(values, first)
        rng_unused = first.n < self.n and repr(self.rng.bit_generator.state) == repr(self.first_state)
        if rng_unused and not self.goal.is_reached(first):
            self.cautions += (_RNG_UNUSED,)
        block = max(1, BLOCK // max(x[0].size, values[0].size))
        tasks = _tasks(first.n, self.n, self.task_size, 250 if self.goal.precision else BLOCK, self.rng)
        results = in_order(partial(task, block), tasks, self.workers, self.executor)
        self.interrupted = False
        with closing(results), closing(self._with_progress(results, first.n)) as blocks:
            try:
                yield blocks
            except KeyboardInterrupt:
                self.interrupted = True

    def _with_progress(self, results: Iterator[Moments], done: int) -> Generator[Moments, None, None]:
        """A plain-text bar appears once the run has proved to be long, and is wiped at the end."""
        for moments in results:
            yield moments
            done += moments.n
            if self.progress and done < self.n and time.perf_counter() - self.start > PROGRESS_DELAY:
                break
        else:
            return
        from tqdm import tqdm

        threadless = type("tqdm", (tqdm,), {"monitor_interval": 0})  # A browser has no threads.
        with threadless(total=self.n, initial=done, unit=" draws", unit_scale=True, leave=False) as bar:
            for moments in results:
                yield moments
                bar.update(moments.n)

    def diagnostics(self, total: Moments) -> dict[str, Any]:
        cautions, precision = self.cautions, self.goal.precision
        if self.interrupted:
            cautions += (f"Interrupted: this is the estimate from {total.n:,} of {self.n:,} draws.",)
        if precision and total.n == self.n and not self.goal.is_reached(total):
            cautions += (
                f"A precision of {precision:g} was not reached, or not reliably, in {self.n:,} draws.",
            )
        return {
            "seconds": time.perf_counter() - self.start,
            "dof": total.dof,
            "cautions": cautions + sample_cautions(total),
            "_moments": total,
            "_draws": self.draws,
        }


def _tasks(
    done: int, n: int, size: int | None, smallest: int, rng: np.random.Generator
) -> Iterator[tuple[int, np.random.SeedSequence]]:
    """The size and the seed of each task. Neither depends on who will run it.

    Tasks double up to `smallest`, then take 1/32 of the work before them:
    a long run has few tasks, and an interrupt loses little.
    """
    root = np.random.SeedSequence(rng.integers(2**63, size=4).tolist())
    while done < n:
        draws = min(n - done, size or min(max(min(done, smallest), done // 32), LARGEST_TASK))
        if size is None and draws > BLOCK and draws < n - done:
            draws -= draws % BLOCK
        yield draws, root.spawn(1)[0]
        done += draws
