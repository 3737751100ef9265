"""How often the interval holds on laws that benchmarks/problems/ leaves out: heavy tails, and a busy queue.

Run with: python benchmarks/other_laws.py
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

import mc_course as mc

Run = Callable[[np.random.Generator], mc.Estimate]
RUNS = 1000
LOAD = 0.9


def mean_of(law: stats.rv_continuous, n: int) -> tuple[Run, float]:
    return lambda rng: mc.estimate(law.rvs(n, random_state=rng)), law.mean()


def absolute_student(nu: float, n: int) -> tuple[Run, float]:
    return lambda rng: mc.estimate(np.abs(rng.standard_t(nu, n))), stats.t(nu).expect(abs)


def squared_normal_and_noise(rng: np.random.Generator) -> mc.Estimate:
    return mc.estimate(rng.standard_normal(120) ** 2 + rng.random(120) / 5)


def mean_wait(rng: np.random.Generator) -> mc.Estimate:
    """From 20,000 waits of an M/M/1 queue that serves at rate 1. The first has the stationary law."""
    first = rng.exponential(1 / (1 - LOAD)) if rng.random() < LOAD else 0.0
    walk = first + np.cumsum(rng.exponential(1, 20_000) - rng.exponential(1 / LOAD, 20_000))
    return mc.mcmc_estimate(walk - np.minimum(np.minimum.accumulate(walk), 0))


def main() -> None:
    problems = {
        "Burr XII(2, 0.8), n = 250": mean_of(stats.burr12(2, 0.8), 250),
        "F(5, 3), n = 600": mean_of(stats.f(5, 3), 600),
        "lognormal, σ = 1.8, n = 500": mean_of(stats.lognorm(1.8), 500),
        "Student(1.7), in absolute value, n = 150": absolute_student(1.7, 150),
        "Zipf(2.5), n = 1000": mean_of(stats.zipf(2.5), 1000),
        "Weibull(0.7), n = 300": mean_of(stats.weibull_min(0.7), 300),
        "Wald(1, 1), n = 200": mean_of(stats.wald(), 200),
        "Z² + U/5, n = 120": (squared_normal_and_noise, 1.1),
        f"M/M/1 queue at load {LOAD}, 20,000 waits": (mean_wait, LOAD / (1 - LOAD)),
    }
    print("| Law | Covered | Cautioned | Silent misses |\n|---|---|---|---|")
    for name, (run, truth) in problems.items():
        found = mc.coverage(run, truth, RUNS, rng=1)
        silent = np.mean(found.misses & ~found.flagged)
        print(f"| {name} | {found.rate:.1%} | {found.flagged.mean():.1%} | {silent:.1%} |", flush=True)


if __name__ == "__main__":
    main()
