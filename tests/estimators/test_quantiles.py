import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mc_course as mc


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=60), st.integers(1, 63), st.floats(0.5, 0.999))
def test_the_value_and_the_interval_are_scipys(values, k, level):
    with mc.quiet():
        found = mc.quantile_estimate(values, k / 64)
    assert found.value == np.quantile(values, k / 64, method="inverted_cdf")
    low, high = stats.quantile_test(values, p=k / 64).confidence_interval(level * (1 - 1e-9))
    expected = np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf)
    assert found.interval(level * (1 - 1e-9)) == expected


def test_rounding_does_not_move_the_rank():
    with mc.quiet():
        assert list(mc.quantile_estimate(np.arange(1, 101), [0.07, 0.55]).value) == [7, 55]


@pytest.mark.parametrize(("estimator", "repeats"), [(mc.quantile_estimate, 1), (mc.mcmc_quantile, 5)])
def test_errors_against_the_asymptotic_formula(estimator, repeats, rng):
    n, density = 100_000, stats.norm.pdf(stats.norm.ppf(0.75))
    quartiles = estimator(rng.normal(size=n).repeat(repeats), [0.25, 0.75])
    assert quartiles.std_error == pytest.approx([(3 / 16 / n) ** 0.5 / density] * 2, rel=0.2)
    assert (quartiles[1] - quartiles[0]).std_error == pytest.approx((1 / 4 / n) ** 0.5 / density, rel=0.2)
    assert quartiles[1].interval() == pytest.approx(np.array(quartiles.interval())[:, 1])


@pytest.mark.parametrize("estimator", [mc.quantile_estimate, mc.mcmc_quantile])
def test_a_quantile_beyond_the_sample_has_no_upper_bound(estimator, rng):
    with pytest.warns(mc.TrustWarning, match="beyond this quantile"):
        found = estimator(rng.random(200), 0.999)
    assert found.interval()[1] == np.inf


def test_a_chain_is_not_taken_for_independent_draws(rng):
    with pytest.warns(mc.TrustWarning, match="mc.mcmc_quantile"):
        mc.quantile_estimate(rng.standard_cauchy(500).repeat(4), 0.5)


def test_chains_on_few_values(rng):
    assert mc.mcmc_quantile(rng.integers(3, size=2000), 0.9).interval() == (2, 2)
    with pytest.warns(mc.TrustWarning):
        assert mc.mcmc_quantile(np.ones(100), 0.5).interval() == (-np.inf, np.inf)


@pytest.mark.parametrize("estimator", [mc.quantile_estimate, mc.mcmc_quantile])
@pytest.mark.parametrize("p", [0, 1, 95, [], [0.5, -0.1], np.nan])
def test_orders_are_checked(estimator, p):
    with pytest.raises(ValueError, match="p must"):
        estimator(np.arange(10), p)
