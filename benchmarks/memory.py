"""Time and peak memory of antithetic, stratified and importance_sampling, beside whole-array NumPy.

Run with: python benchmarks/memory.py
Each case runs in a process of its own. Its peak is all that the process held, Python and SciPy included.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy import stats

import mc_course as mc

N, STRATA = 10**7, 100
TARGET_LAW, PROPOSAL = stats.norm(), stats.norm(3)


def pairs(n: int, rng: np.random.Generator) -> object:
    u = rng.random(n // 2)
    y = (np.exp(u) + np.exp(1 - u)) / 2
    return y.mean(), y.std(ddof=1)


def strata(n: int, rng: np.random.Generator) -> object:
    y = np.exp((np.arange(STRATA)[:, None] + rng.random((STRATA, n // STRATA))) / STRATA)
    return y.mean(), y.var(axis=1, ddof=1).mean()


def weighted(n: int, rng: np.random.Generator) -> object:
    x = PROPOSAL.rvs(n, random_state=rng)
    y = (x > 3) * np.exp(TARGET_LAW.logpdf(x) - PROPOSAL.logpdf(x))
    return y.mean(), y.std(ddof=1)


Run = Callable[[int, np.random.Generator], object]
CASES: dict[str, tuple[Run, Run]] = {
    "antithetic": (pairs, lambda n, rng: mc.antithetic(np.exp, n, rng=rng)),
    "stratified": (strata, lambda n, rng: mc.stratified(np.exp, n, STRATA, rng=rng)),
    "importance_sampling": (
        weighted,
        lambda n, rng: mc.importance_sampling(lambda x: x > 3, TARGET_LAW, PROPOSAL, n, rng=rng),
    ),
}


def child(name: str, ours: str, n: str) -> None:
    run, rng = CASES[name][int(ours)], np.random.default_rng(1)
    run(10_000, rng)  # Imports are not timed.
    start = time.process_time()
    run(int(n), rng)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(time.process_time() - start, peak / 1e6)


def measure(name: str, ours: int, n: int) -> list[float]:
    output = subprocess.check_output([sys.executable, __file__, name, str(ours), str(n)], text=True)
    return [float(word) for word in output.split()]


def main() -> None:
    print(
        f"{'CPU seconds, peak MB':22}{f'NumPy, {N:.0e}':>16}{f'ours, {N:.0e}':>16}{f'ours, {10 * N:.0e}':>16}"
    )
    for name in CASES:
        found = [measure(name, *case) for case in ((0, N), (1, N), (1, 10 * N))]
        print(f"{name:22}" + "".join(f"{seconds:10.2f}{peak:6.0f}" for seconds, peak in found), flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        child(*sys.argv[1:])
    else:
        main()
