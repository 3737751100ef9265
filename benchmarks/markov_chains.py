"""MarkovChain beside QuantEcon's compiled one: paths on 10 states, and stationary laws on many.

The stationary law costs the cube of the number of states, so 3,232 states are ten times the work of 1,500.

pip install quantecon
python benchmarks/markov_chains.py
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
import quantecon

import mc_course as mc

MATRIX = "import numpy as np; P = np.random.default_rng(0).dirichlet(np.ones(10), size=10)"
OURS = f"{MATRIX}; import mc_course as mc; mc.MarkovChain(P).simulate(1000, 0)"
THEIRS = f"{MATRIX}; import quantecon; quantecon.MarkovChain(P).simulate(1001, 0)"


def best_times(*runs: Callable[[], object], repeats: int) -> list[float]:
    """The best wall time of each run. They take turns, after one round to warm up."""
    times = np.empty((repeats + 1, len(runs)))
    for repeat, i in np.ndindex(times.shape):
        began = time.perf_counter()
        runs[i]()
        times[repeat, i] = time.perf_counter() - began
    return times[1:].min(axis=0).tolist()


def report(task: str, ours: float, theirs: float) -> None:
    print(f"{task:<36}{1e3 * ours:>10.1f}{1e3 * theirs:>11.1f}{ours / theirs:>7.2f}")


def stationary(size: int, repeats: int) -> None:
    """A dense chain in detailed balance with a known law, whose entries span 100 powers of ten."""
    rng = np.random.default_rng(size)
    pi, a = rng.permutation(np.geomspace(1e-100, 1, size)), rng.random((size, size))
    P = np.minimum.outer(pi, pi) * (a + a.T) / pi[:, np.newaxis] / (2 * size)
    P[np.diag_indices(size)] += 1 - P.sum(axis=1)
    solvers = (
        lambda Q: mc.MarkovChain(Q).stationary(),
        lambda Q: quantecon.MarkovChain(Q).stationary_distributions[0],
    )
    times, errors = np.empty((repeats, 2)), [0.0, 0.0]
    for solve in solvers:
        solve(np.full((2, 2), 0.5))  # To load and compile.
    for repeat, i in np.ndindex(times.shape):
        began = time.process_time()
        found = solvers[i](P)
        times[repeat, i], errors[i] = time.process_time() - began, abs(found * pi.sum() / pi - 1).max()
    report(f"stationary law, {size:,} states (CPU)", times[:, 0].min(), times[:, 1].min())
    print(f"{'  largest relative error':<36}{errors[0]:>10.0e}{errors[1]:>11.0e}")


def main() -> None:
    rng = np.random.default_rng(0)
    P = rng.dirichlet(np.ones(10), size=10)
    ours, theirs, starts = mc.MarkovChain(P), quantecon.MarkovChain(P), np.zeros(1000, dtype=int)
    print(f"{'milliseconds':<36}{'mc_course':>10}{'QuantEcon':>11}{'ratio':>7}")
    a, b = best_times(
        lambda: ours.simulate(1000, starts, rng=rng),
        lambda: theirs.simulate(1001, starts, random_state=rng),
        repeats=15,
    )
    report("1,000 chains of 1,000 steps", a, b)
    a, b = best_times(
        lambda: ours.simulate(10**6, 0, rng=rng),
        lambda: theirs.simulate(10**6 + 1, 0, random_state=rng),
        repeats=15,
    )
    report("one chain of 1,000,000 steps", a, b)
    stationary(1500, repeats=3)
    stationary(3232, repeats=1)

    with tempfile.TemporaryDirectory() as cache:

        def new_process(code: str) -> float:
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", code], check=True, env=os.environ | {"NUMBA_CACHE_DIR": cache}
            )
            return time.perf_counter() - began

        report("cold start, first ever", new_process(OURS), new_process(THEIRS))
        report("cold start, compiled code on disk", new_process(OURS), new_process(THEIRS))


if __name__ == "__main__":
    main()
