"""Time mc.monte_carlo on E[1/(1 + X²)] beside whole-array NumPy, and see how it scales.

Run with: python benchmarks/plain_monte_carlo.py
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import mc_course as mc

N = 30_000_000
REPEATS = 5


def f(x: np.ndarray) -> np.ndarray:
    return 1 / (1 + x**2)


def normal(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(n)


def whole_array() -> tuple[float, float]:
    y = f(normal(N, np.random.default_rng(1)))
    return y.mean(), y.std(ddof=1)


def ours(law: object, n: int = N, workers: int = 1) -> Callable[[], object]:
    return partial(mc.monte_carlo, f, law, n, workers=workers, progress=False, rng=1)


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def peak_megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    cases = {
        "whole-array NumPy": whole_array,
        "1 worker, function": ours(normal),
        "1 worker, SciPy law": ours(stats.norm()),
        "2 workers, function": ours(normal, workers=2),
        "2 workers, SciPy law": ours(stats.norm(), workers=2),
    }
    best = np.min([[seconds(run) for run in cases.values()] for _ in range(REPEATS)], axis=0)
    print(f"{N:,} draws, best of {REPEATS}\n{'':22}seconds  ratio")
    for name, spent in zip(cases, best, strict=True):
        print(f"{name:22}{spent:7.3f}{spent / best[0]:7.2f}")

    longer = min(seconds(ours(normal, 10 * N)) for _ in range(2))
    print(f"\nTen times the draws take {longer / best[1]:.1f} times as long (linear: 10)")
    print("Peak memory allocated")
    for name, run in [
        (f"whole array, {N:,}", whole_array),
        (f"monte_carlo, {N:,}", ours(normal)),
        (f"monte_carlo, {10 * N:,}", ours(normal, 10 * N)),
    ]:
        print(f"{name:26}{peak_megabytes(run):7.1f} MB")


if __name__ == "__main__":
    main()
