"""What a probability near 1e-9 costs at 10% relative error, beside plain Monte Carlo's 1/(p δ²).

Cost is counted in draws, evaluations of the score or steps of the chain, so it is the same on any machine.
Each method doubles its size until it reaches the error, then runs again at that size with fresh noise,
since the run that stops a search is one whose error bar happens to be small.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import mc_course as mc
from mc_course.estimators.estimate import Estimate

DELTA = 0.1
THRESHOLD, GOAL, UP = 6, 30, 1 / 3
rng = np.random.default_rng(1)


def tilted(size: int) -> Estimate:
    return mc.exponential_tilting(lambda x: x >= THRESHOLD, stats.norm(), THRESHOLD, size, rng=rng)


def tail(levels: np.ndarray | None, size: int) -> Estimate:
    def move(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return 0.96 * x + 0.28 * rng.standard_normal(x.shape)

    return mc.splitting(lambda x: x, THRESHOLD, stats.norm(), move, levels=levels, particles=size, rng=rng)


def ruin(levels: np.ndarray | None, size: int) -> Estimate:
    def bet(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return x + np.where(rng.random(x.shape) < UP, 1, -1)

    return mc.path_splitting(
        lambda x: x, 1, bet, lambda x: x >= GOAL, lambda x: x <= 0, levels=levels, particles=size, rng=rng
    )


def to_precision(run: Callable[[int], Estimate]) -> Estimate:
    size = 50
    with mc.quiet():
        while run(size).relative_error > 0.7 * DELTA:
            size *= 2
    return run(size)


def main() -> None:
    r = (1 - UP) / UP
    p_tail, p_ruin = stats.norm.sf(THRESHOLD), (r - 1) / (r**GOAL - 1)
    steps = (1 - GOAL * p_ruin) / (1 - 2 * UP)  # The mean length of a game, by Wald's identity.
    cases: list[tuple[str, Callable[[int], Estimate], float, float]] = [
        ("normal tail, tilted", tilted, p_tail, 1),
        ("normal tail, fixed levels", partial(tail, np.linspace(0, THRESHOLD, 25)), p_tail, 1),
        ("normal tail, adaptive", partial(tail, None), p_tail, 1),
        ("ruin, fixed levels", partial(ruin, np.arange(2, GOAL)), p_ruin, steps),
        ("ruin, adaptive", partial(ruin, None), p_ruin, steps),
    ]
    print(
        f"{'':26}{'exact':>10}{'estimate':>20}{'error':>7}{'cost':>9}{'at 10%':>9}{'plain':>9}{'saving':>9}"
    )
    for name, run, p, each in cases:
        result = to_precision(run)
        cost, plain = result.n * (result.relative_error / DELTA) ** 2, each / (p * DELTA**2)
        print(
            f"{name:26}{p:10.2e}{result.rounded:>20}{result.relative_error:7.1%}"
            f"{result.n:9.1e}{cost:9.1e}{plain:9.1e}{plain / cost:9.1e}"
        )


if __name__ == "__main__":
    main()
