"""How often each estimator's 95% interval holds the truth, carries a caution, or misses in silence.

Run with: python benchmarks/error_bars.py [--only TEXT] [--runs N] [--seed N] [--causes]

To add a family, put a module in benchmarks/problems/ with a list named PROBLEMS:

    from . import Problem

    def tail(rng):
        a = rng.uniform(1, 2)  # Drawn at each run, so that nothing can be tuned to one threshold.
        return mc.estimate(rng.normal(size=1000) > a), special.ndtr(-a)

    PROBLEMS = [Problem("estimate: P(Z > a), n = 1000", tail, regular=True)]

It is found by itself, here and by tests/estimators/test_error_bars.py, which makes `quick` runs of each.
"""

import argparse
import importlib
import pkgutil
import re
import sys
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import mc_course as mc

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks import problems
from benchmarks.problems import Problem


@dataclass
class Tally:
    runs: int
    covered: int = 0
    cautioned: int = 0
    silent: int = 0
    causes: Counter[str] = field(default_factory=Counter)


def families() -> dict[str, list[Problem]]:
    """The problems of each module of benchmarks/problems/."""
    names = [module.name for module in pkgutil.iter_modules(problems.__path__)]
    return {name: importlib.import_module(f"{problems.__name__}.{name}").PROBLEMS for name in names}


def measure(problem: Problem, runs: int, seed: int = 1) -> Tally:
    """Run a problem on a stream of its own, so that its row does not depend on the others."""
    rng, tally = np.random.default_rng([seed, zlib.crc32(problem.name.encode())]), Tally(runs)
    with mc.quiet():
        for _ in range(runs):
            result, exact = problem.run(rng)
            low, high = result.interval()
            covered = bool(low <= exact <= high)
            tally.covered += covered
            tally.cautioned += bool(result.cautions)
            tally.silent += not covered and not result.cautions
            tally.causes.update(re.sub(r"-?\d[\d,.e+-]*", "#", text)[:90] for text in result.cautions)
    return tally


def kind(problem: Problem) -> str:
    return "limit" if problem.limit else "regular" if problem.regular else "hard"


def span(shares: np.ndarray) -> str:
    """The least and the greatest of some percentages."""
    low, high = f"{shares.min():.1f}", f"{shares.max():.1f}"
    return low if low == high else f"{low}–{high}"


def summarise(shares: dict[Problem, np.ndarray]) -> None:
    """Print the table of docs/error-bars.md: the range of each percentage, by estimator and kind."""
    groups = defaultdict(list)
    for problem, row in shares.items():
        if not problem.limit:
            groups[problem.name.partition(":")[0], kind(problem)].append(row)
    print("\n| Estimator | Problems | Covered, % | Cautioned, % | Silent misses, % |\n|---|---|---|---|---|")
    for (estimator, which), rows in groups.items():
        print(f"| {estimator} | {len(rows)} {which} | {' | '.join(map(span, np.transpose(rows)))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="a module's name, or part of a problem's")
    parser.add_argument("--runs", type=int, help="runs of each problem, in place of its own number")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--causes", action="store_true", help="also count the cautions by their text")
    options = parser.parse_args()
    chosen = [
        p
        for name, ps in families().items()
        for p in ps
        if options.only in (name, "") or options.only in p.name
    ]
    if not chosen or (options.runs is not None and options.runs < 1):
        parser.error("--only must match a problem, and --runs must be 1 or more")
    print("| Problem | Kind | Runs | Covered | Cautioned | Silent misses |\n|---|---|---|---|---|---|")
    shares = {}
    for problem in chosen:
        tally = measure(problem, options.runs or problem.runs, options.seed)
        shares[problem] = 100 * np.array([tally.covered, tally.cautioned, tally.silent]) / tally.runs
        cells = " | ".join(f"{share:.1f}%" for share in shares[problem])
        print(f"| {problem.name} | {kind(problem)} | {tally.runs} | {cells} |", flush=True)
        for text, count in tally.causes.most_common() if options.causes else ():
            print(f"    {count / tally.runs:6.1%}  {text}")
    summarise(shares)


if __name__ == "__main__":
    main()
