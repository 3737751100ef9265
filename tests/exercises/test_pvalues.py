import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mc_course.checker import pvalues
from mc_course.checker.trial import Trial


@given(st.integers(2, 3000), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_fisher_is_never_below_the_exact_two_sided_value(n, a, b, c):
    first, second = round(a * n), round(b * n)
    low, high = max(0, first + second - n), min(first, second)
    both = round(low + c * (high - low))
    law = stats.hypergeom(n, first, second)
    exact = min(1, 2 * min(law.cdf(both), law.sf(both - 1)))
    p = pvalues.fisher(both, first, second, n)
    assert p >= exact * (1 - 1e-7) - 1e-300
    assert exact > 1e-4 or p <= 1.2 * exact + 1e-300


def test_binomial_tails():
    k = np.array([0, 3, 10])
    assert pvalues.at_most(k, 10, 0.3) == pytest.approx(stats.binom.cdf(k, 10, 0.3))
    assert pvalues.at_least(k, 10, 0.3) == pytest.approx(stats.binom.sf(k - 1, 10, 0.3))


def poisson_trial(rng, lam):
    trial = Trial(rng)
    trial.follows(rng.poisson(lam, 300), POISSON)
    return trial.p_value


POISSON = stats.poisson(2)
TESTS = {  # Each is true to its hypothesis when e = 0.
    "uniform": lambda rng, e: pvalues.uniform(rng.random(300) ** (1 + e)),
    "same law": lambda rng, e: pvalues.same_law(rng.normal(e, 1, 300), rng.normal(0, 1, 200))[0],
    "same law, ties": lambda rng, e: pvalues.same_law(rng.poisson(1 + 2 * e, 300), rng.poisson(1, 300))[0],
    "independent": lambda rng, e: pvalues.independent(
        x := rng.normal(size=900), rng.normal(0, 1 + 9 * e * x**2)
    ),
    "independent, ties": lambda rng, e: pvalues.independent(
        x := rng.poisson(1, 300), rng.poisson(1 + 2 * e * x)
    ),
    "symmetric": lambda rng, e: pvalues.symmetric(rng.normal(e, 1, 300)),
    "discrete law": lambda rng, e: poisson_trial(rng, 2 + e),
}


@pytest.mark.parametrize("name", TESTS)
def test_p_values_are_valid_and_have_power(name, rng):
    p = np.array([TESTS[name](rng, 0) for _ in range(400)])
    for level in 0.2, 0.05, 0.01:
        assert (p <= level).sum() <= stats.binom.isf(1e-5, len(p), level)
    assert TESTS[name](rng, 1) < 1e-6


def test_atoms_that_differ_by_rounding_are_one_atom(rng):
    k, j = rng.integers(-3, 4, (2, 5000))
    assert pvalues.same_law(k * 0.1, (j / 10).astype(np.float32).astype(float))[0] > 1e-4


def test_tests_share_the_false_alarm_rate(rng):
    trial = Trial(rng)
    trial.test(6e-5, "unlucky")
    assert trial.failed() == [0]
    trial.test(0.5, "fine")
    assert trial.failed() == []
    assert trial.p_value == pytest.approx(1.2e-4)


LAWS = [stats.norm(), stats.poisson(0.5), stats.bernoulli(0.02), stats.randint(0, 300)]


@pytest.mark.parametrize("law", LAWS, ids=["normal", "counts", "rare", "many values"])
def test_the_tests_for_repeats_and_links_are_valid_for_any_law(law, rng):
    samples = law.rvs((200, 2, 20, 25), random_state=rng).astype(float)
    p = [[pvalues.repeats(x, y, rng), pvalues.linked(x.ravel(), y.ravel(), 0.5)[0]] for x, y in samples]
    for level in 0.01, 0.1, 0.5:
        assert (stats.binom.sf((np.array(p) <= level).sum(axis=0) - 1, len(p), level) > 1e-5).all()


def test_a_p_value_that_is_nan_fails(rng):
    trial = Trial(rng)
    trial.test(np.nan, "undefined")
    assert trial.failed() == [0]


def test_each_part_of_a_test_of_a_law_finds_what_the_others_miss():
    u = (np.arange(20_000) + 0.5) / 20_000
    z = stats.norm.ppf(u)
    assert pvalues.uniform(stats.norm.cdf(1.03 * z)) < 1e-6
    assert pvalues.uniform(np.where(abs(u - 0.5) < 0.03, 0.5, u)) < 1e-6
    x, y = np.random.default_rng(0).permuted([1.05 * z, z], axis=1)
    assert pvalues.same_law(x, y)[0] < 1e-6
