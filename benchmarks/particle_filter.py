"""Chapter 21's particle filter beside the library `particles`: do they agree, and what does each cost?

    pip install --no-deps particles joblib && pip install numba
    python benchmarks/particle_filter.py

`particles` 0.4 asks for NumPy 1, hence --no-deps. Both are bootstrap filters that resample multinomially when
the effective size is under n/2, and both keep their history. They take turns, after one run each to warm up.
The DAX starts after the fall of day 35, which skews log Z too much for an error bar from a few runs.
"""

import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import particles
from particles import kalman, state_space_models

import mc_course as mc

sys.path.insert(0, str(Path(__file__).parents[1]))

from tools.store_outputs import NOTEBOOKS
from tools.sweep import run_cells

Filter = Callable[[int], tuple[float, float]]  # From n to log Z and the last filtered mean.


def ours(chapter: dict[str, Any], model: Any, ys: np.ndarray) -> Filter:
    def once(n: int) -> tuple[float, float]:
        run = chapter["particle_filter"](model, ys, n, chapter["rng"])
        return run.log_c.sum(), chapter["last_mean"](run)

    return once


def theirs(model: Any, ys: np.ndarray, shift: float = 0) -> Filter:
    def once(n: int) -> tuple[float, float]:
        bootstrap = state_space_models.Bootstrap(ssm=model, data=ys - shift)
        run = particles.SMC(fk=bootstrap, N=n, resampling="multinomial", ESSrmin=0.5, store_history=True)
        run.run()
        return run.logLt, shift + run.W @ run.X

    return once


def compare(name: str, filters: list[Filter], n: int, runs: int, exact: np.ndarray | None = None) -> float:
    """Print one row, and return the largest disagreement in standard errors."""
    results, seconds = np.empty((2, runs, 2)), np.empty((2, runs))
    for once in filters:
        once(n)
    for i in range(runs):
        for j, once in enumerate(filters):
            start = time.process_time()
            results[j, i] = once(n)
            seconds[j, i] = time.process_time() - start
    a, b = (mc.estimate(rows) for rows in results)
    gaps = [(a.value - b.value) / np.hypot(a.std_error, b.std_error)]
    if exact is not None:  # It is Z that is unbiased, not its logarithm.
        for log_z, mean in results.transpose(0, 2, 1):
            errors = mc.estimate(np.column_stack([np.expm1(log_z - exact[0]), mean - exact[1]]))
            gaps.append(errors.value / errors.std_error)
    spread, cost = results[:, :, 0].std(axis=1, ddof=1), 1000 * np.median(seconds, axis=1)
    cells = [
        f"{name} | {n:,} | {runs}",
        f"{a[0]:.2f} / {b[0]:.2f}",
        f"{spread[0]:.2f} / {spread[1]:.2f}",
        f"{a[1].rounded} / {b[1].rounded}",
        f"{cost[0]:.1f} / {cost[1]:.1f} | {cost[0] / cost[1]:.2f}",
    ]
    print(f"| {' | '.join(cells)} |")
    return float(np.abs(gaps).max())


def main() -> None:
    chapter: dict[str, Any] = {}
    list(run_cells(NOTEBOOKS / "21_particle_filters.ipynb", chapter))
    np.random.seed(0)  # noqa: NPY002  (particles draws from the global generator)
    flow, returns = chapter["flow"], chapter["returns"][35:]
    level = kalman.LinearGauss(rho=1.0, sigmaX=38.0, sigmaY=123.0, sigma0=200.0)  # Centred on 0, not 1000.
    reference = kalman.Kalman(ssm=level, data=flow - 1000)
    reference.filter()
    exact = np.array([chapter["exact_log_z"], chapter["exact_mean"][-1]])
    np.testing.assert_allclose(exact, [np.sum(reference.logpyt), 1000 + reference.filt[-1].mean.item()])

    print(f"particles {version('particles')}, NumPy {np.__version__}. Each pair is chapter 21 / particles.")
    print(f"Both Kalman filters give the Nile log Z = {exact[0]:.2f} and a last mean of {exact[1]:.2f}.\n")
    print("| Data | n | Runs | Mean of log Z | Its spread | Last filtered mean | CPU ms a run | Ratio |")
    print("|---" * 8 + "|")
    nile = [ours(chapter, chapter["local_level"](), flow), theirs(level, flow, 1000)]
    volatility = state_space_models.StochVol(mu=-0.2, rho=0.96, sigma=0.21)
    dax = [ours(chapter, chapter["stochastic_volatility"](), returns), theirs(volatility, returns)]
    worst = max(
        compare("Nile", nile, 1000, 100, exact),
        compare("Nile", nile, 10_000, 30, exact),
        compare("DAX", dax, 1000, 20),
    )
    print(f"\nLargest disagreement: {worst:.1f} standard errors.")


if __name__ == "__main__":
    main()
