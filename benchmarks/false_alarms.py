"""How often does the checker fail a correct answer? Each exercise's solution is checked on many seeds.

The promised rate, 1e-4, is too small to see in a short run. The p-value of a whole check is valid at every
level, so the table also counts those under looser levels: each share should be at most its level.
"""

import argparse
import time

import numpy as np

import mc_course as mc
from mc_course.checker.trial import FALSE_ALARM
from mc_course.checker.values import Plain
from mc_course.exercises import registry

LEVELS = np.array([0.1, 0.01, 0.001, FALSE_ALARM])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="exercises to check (default: all)")
    parser.add_argument("--chapter", type=int, action="append", help="only this chapter; may be repeated")
    parser.add_argument("--seeds", type=int, help="checks of each exercise (default: about 300 in all)")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    chapters = registry.catalogue()
    names = options.names or [n for n, c in chapters.items() if c in (options.chapter or [c])]
    if not names or (options.seeds is not None and options.seeds < 1):
        parser.error("nothing to check: give a chapter that has exercises, and 1 seed or more")
    seeds = options.seeds or max(300 // len(names), 1)

    print(f"{'exercise':32}{'checks':>8}" + "".join(f"{f'p<={a:g}':>11}" for a in LEVELS) + "  CPU s a check")
    random: list[float] = []
    failures = 0
    for name in names:
        exercise, start, p = registry.find(name), time.process_time(), []
        slow = False
        for seed in range(options.first_seed, options.first_seed + seeds):
            verdict = mc.check(name, exercise.solution, rng=np.random.default_rng([seed, *name.encode()]))
            p.append(verdict.p_value)
            failures += not verdict.passed
            slow |= "smaller sample" in verdict.message
            if not verdict.passed:
                print(f"seed {seed}: {verdict}")
        counts = "".join(f"{np.count_nonzero(np.array(p) <= a):11}" for a in LEVELS)
        cost = f"{(time.process_time() - start) / seeds:15.2f}" + ("  (sample cut down)" if slow else "")
        print(f"{name:32}{seeds:8}{counts}{cost}", flush=True)
        random += [] if isinstance(exercise, Plain) else p

    n, seen = len(random), (np.array(random)[:, np.newaxis] <= LEVELS).sum(axis=0)
    print(f"{'share, random exercises':32}{n:8}" + "".join(f"{k / max(n, 1):11.4f}" for k in seen))
    print(f"{failures} of {seeds * len(names):,} checks fail.")


if __name__ == "__main__":
    main()
