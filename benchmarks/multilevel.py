"""Cost against target error on a Black-Scholes call: multilevel Monte Carlo beside single-level Euler.

Cost is counted in time steps, so the table does not depend on the machine. Both methods give half of ε² to
the variance and half to the squared bias. Run: python benchmarks/multilevel.py
"""

import math

import numpy as np
from scipy import stats

import mc_course as mc

SPOT, STRIKE, RATE, SIGMA = 100, 100, 0.05, 0.2  # The horizon is 1.
EPSILONS = (0.04, 0.028, 0.02, 0.014, 0.01)
RUNS = (100, 70, 50, 40, 40)
MODEL = (lambda x: RATE * x, lambda x: SIGMA * x, SPOT)


def payoff(x: np.ndarray) -> np.ndarray:
    return math.exp(-RATE) * np.maximum(x - STRIKE, 0)


def black_scholes() -> float:
    d = (math.log(SPOT / STRIKE) + RATE + SIGMA**2 / 2) / SIGMA
    return float(SPOT * stats.norm.cdf(d) - STRIKE * math.exp(-RATE) * stats.norm.cdf(d - SIGMA))


def single_level(n: int, steps: int, rng: np.random.Generator) -> mc.Estimate:
    def ends(size: int, rng: np.random.Generator) -> np.ndarray:
        return mc.euler_maruyama(size, *MODEL, 1, step=1 / steps, rng=rng)

    return mc.monte_carlo(payoff, ends, n, progress=False, rng=rng)


def main() -> None:
    rng, exact, sampler = np.random.default_rng(1), black_scholes(), mc.coupled_levels(payoff, *MODEL, 1)
    # Single-level Euler is told, free of charge, its variance and the c of its bias c h.
    fine, coarse = sampler(4, 1_000_000, rng)
    variance, c = fine.var(), 16 * abs(np.mean(fine - coarse))

    print(f"{'':7}{'multilevel':^41}|{'single level (one run)':^32}|")
    print(f"{'ε':>7}{'runs':>6}{'steps':>7}{'cost':>10}{'rms error / ε':>17} |", end="")
    print(f"{'steps':>7}{'cost':>10}{'|error| / ε':>14} | saving")
    rows = []
    for epsilon, runs in zip(EPSILONS, RUNS, strict=True):
        results = [mc.multilevel(sampler, epsilon, rng=rng) for _ in range(runs)]
        squares = np.square([(result.value - exact) / epsilon for result in results])
        rms = math.sqrt(squares.mean())
        noise = squares.std(ddof=1) / math.sqrt(runs) / (2 * rms)
        cost = np.mean([result.cost for result in results])
        finest = np.mean([2 ** result.levels.level[-1] for result in results])
        n, steps = math.ceil(2 * variance / epsilon**2), math.ceil(math.sqrt(2) * c / epsilon)
        error = abs(single_level(n, steps, rng).value - exact) / epsilon
        print(f"{epsilon:7}{runs:6}{finest:7.0f}{cost:10.2e}{rms:10.2f} ± {noise:.2f} |", end="")
        print(f"{steps:7}{n * steps:10.2e}{error:14.2f} | {n * steps / cost:5.1f}×", flush=True)
        rows.append((cost, n * steps, rms))

    multi, single, errors = np.array(rows).T
    slopes = [np.polyfit(np.log(EPSILONS), np.log(costs), 1)[0] for costs in (multi, single)]
    print(f"Slope of log cost against log ε: multilevel {slopes[0]:.2f}, single level {slopes[1]:.2f}")
    print(f"Root-mean-square error / ε: {errors.min():.2f} to {errors.max():.2f}")


if __name__ == "__main__":
    main()
