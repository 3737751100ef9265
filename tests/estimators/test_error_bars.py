"""The quick part of benchmarks/error_bars.py."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, special, stats

import mc_course as mc
from benchmarks.error_bars import families, measure
from benchmarks.problems import Problem

PROBLEMS = [p for family in families().values() for p in family if p.quick and not p.limit]
FALSE_ALARM = 1e-4
SILENT, COVERAGE, CAUTIONED = 0.10, (0.935, 0.965), 0.05  # The last two are for regular problems.


def missed(problem, tally, false_alarm):
    """The limits that the counts exceed by more than chance would, with probability `false_alarm` each."""
    limits = [("silent misses", tally.silent, SILENT)]
    if problem.regular:
        limits += [
            ("too narrow", tally.runs - tally.covered, 1 - COVERAGE[0]),
            ("too wide", tally.covered, COVERAGE[1]),
            ("cautions", tally.cautioned, CAUTIONED),
        ]
    return [name for name, count, most in limits if count > stats.binom.isf(false_alarm, tally.runs, most)]


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name)
def test_the_interval_holds_or_says_why_not(problem):
    tally = measure(problem, problem.quick)
    assert not missed(problem, tally, FALSE_ALARM), tally


def deep_in_the_money(rng):
    s = 100 * np.exp(0.2 * rng.normal(size=1000) - 0.02)
    return mc.control_variate(np.maximum(s - 50, 0), s, 100)


EXPONENTIAL, SHORT = stats.expon(), stats.uniform(0, 5)


@pytest.mark.parametrize(
    ("run", "exact"),
    [
        (lambda rng: mc.importance_sampling(lambda x: x, EXPONENTIAL, SHORT, 1000, rng=rng), 1),
        (lambda rng: mc.stratified(lambda u: u + (u > 0.3141), 1000, 500, rng=rng), 1.1859),
        (deep_in_the_money, 50.00094),
        (lambda rng: mc.quasi_monte_carlo(lambda u: u * (u > 0.61), 1024, 1, rng=rng), 0.31395),
        (lambda rng: mc.antithetic(lambda u: np.minimum(special.ndtri(u), 3), 1000, rng=rng), -0.000382),
        (lambda rng: mc.estimate(signal.lfilter([1], [1, -0.9], rng.normal(size=5000))), 0),
    ],
)
def test_thresholds_that_are_worse_than_a_random_one(run, exact):
    found = mc.coverage(run, exact, 100, rng=1)
    assert np.mean(found.misses & ~found.flagged) <= 0.1


@pytest.mark.parametrize(
    ("error", "cautions", "faults"),
    [
        (1, (), []),
        (0.5, (), ["silent misses", "too narrow"]),
        (2, (), ["too wide"]),
        (0.5, ("Careful.",), ["too narrow", "cautions"]),
    ],
)
def test_a_wrong_error_bar_is_found(error, cautions, faults):
    problem = Problem(
        "made up", lambda rng: (mc.Estimate(rng.normal(), error, 1, cautions=cautions), 0), True
    )
    tally = measure(problem, 1000)
    assert missed(problem, tally, FALSE_ALARM) == faults
    assert missed(replace(problem, regular=False), tally, FALSE_ALARM) == [f for f in faults if "silent" in f]
