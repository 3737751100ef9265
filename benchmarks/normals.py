"""Time for a million standard normals by each method, over that of Generator.standard_normal.

Run: python benchmarks/normals.py
"""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy import special

import mc_course as mc

N = 10**6
ROUNDS = 25


def main() -> None:
    rng = np.random.default_rng(1)
    methods: dict[str, Callable[[], object]] = {
        "Generator.standard_normal": lambda: rng.standard_normal(N),
        "ziggurat": lambda: mc.ziggurat(N, rng=rng),
        "polar": lambda: mc.polar(N, rng=rng),
        "box_muller": lambda: mc.box_muller(N, rng=rng),
        "normal_by_rejection": lambda: mc.normal_by_rejection(N, rng=rng),
        "inverse_cdf": lambda: mc.inverse_cdf(N, special.ndtri, rng=rng),
        "sum_of_uniforms, p = 12": lambda: mc.sum_of_uniforms(N, 12, rng=rng),
    }
    best = dict.fromkeys(methods, math.inf)
    for _round in range(ROUNDS):  # The methods take turns, so that a busy spell slows them all.
        for name, draw in methods.items():
            start = time.perf_counter()
            draw()
            best[name] = min(best[name], time.perf_counter() - start)

    print(f"{N:,} normals, best of {ROUNDS}, NumPy {np.__version__}")
    print(f"{'method':<28}{'ms':>7}{'ratio':>8}")
    for name in methods:
        ratio = best[name] / best["Generator.standard_normal"]
        print(f"{name:<28}{1000 * best[name]:>7.1f}{ratio:>8.2f}")


if __name__ == "__main__":
    main()
