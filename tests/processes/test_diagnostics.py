import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import mc_course as mc
from tests.processes.chain_models import ar1, lazy, torus, urn


def test_autocorrelation_is_its_definition(rng):
    x = rng.normal(5, 2, 101)
    sums = np.correlate(x - x.mean(), x - x.mean(), "full")[100:]
    assert_allclose(mc.autocorrelation(x), sums / sums[0], atol=1e-13)
    assert_allclose(mc.autocorrelation(np.column_stack([x, -3 * x]), 4).T, [sums[:5] / sums[0]] * 2)


@pytest.mark.parametrize("alpha", [-0.6, -0.3, 0, 0.5, 0.9])
def test_autoregressive_theory(alpha, rng):
    x, tau = ar1(alpha, (100_000, 4), rng), (1 + alpha) / (1 - alpha)
    assert_allclose(mc.autocorrelation(x, 10).mean(axis=1), alpha ** np.arange(11), atol=0.02)
    assert mc.effective_sample_size(x, chains=4) == pytest.approx(x.size / tau, rel=0.12)
    assert mc.effective_sample_size(x) == pytest.approx([len(x) / tau] * 4, rel=0.25)
    error = np.sqrt(tau / (1 - alpha**2) / x.size)
    assert mc.mcmc_estimate(x, chains=4).std_error == pytest.approx(error, rel=0.06)
    assert mc.split_rhat(x, chains=4) == pytest.approx(1, abs=0.002)


def test_error_bar_matches_the_poisson_equation(rng):
    chain = mc.MarkovChain(lazy(urn(8)))
    error = mc.mcmc_estimate(chain.simulate(200_000, 4, rng=rng) ** 2).std_error
    assert error == pytest.approx(np.sqrt(chain.asymptotic_variance(np.square) / 200_000), rel=0.1)


@pytest.mark.parametrize(("size", "p"), [(12, 0.9), (7, 0.97), (20, 0.75)])
def test_error_bar_of_a_chain_that_is_not_reversible(size, p, rng):
    chain, f = mc.MarkovChain(torus(size, p)), np.cos(2 * np.pi * np.arange(size) / size)
    values, variance = f[chain.simulate(200_000, rng=rng)], chain.asymptotic_variance(f)
    assert mc.mcmc_estimate(values).std_error == pytest.approx(np.sqrt(variance / 200_000), rel=0.15)
    assert mc.effective_sample_size(values) == pytest.approx(200_000 * 0.5 / variance, rel=0.3)


def test_a_periodic_chain_has_an_error_of_order_one_over_n():
    result = mc.mcmc_estimate(np.arange(10_001) % 2)
    assert abs(result.value - 0.5) < 2 * result.std_error < 3e-4


def shares(chain, truth, runs):
    """The shares of runs that cover, that are cautioned, and that miss with no caution."""
    with mc.quiet():
        results = [mc.mcmc_estimate(chain()) for _ in range(runs)]
    low, high = np.array([result.interval() for result in results]).T
    covered, cautioned = (low <= truth) & (truth <= high), np.array([bool(r.cautions) for r in results])
    return covered.mean(), cautioned.mean(), (~covered & ~cautioned).mean()


@pytest.mark.parametrize(("alpha", "n"), [(0, 100), (0.9, 5000)])
def test_regular_chains_are_covered_and_seldom_cautioned(alpha, n, rng):
    covered, cautioned, _ = shares(lambda: ar1(alpha, n, rng), 0, 1000)
    assert 0.92 <= covered <= 0.975
    assert cautioned <= 0.06


def test_a_slow_drift_under_noise_seldom_misses_in_silence(rng):
    scale = 0.2 * np.sqrt(1 - 0.999**2)
    assert shares(lambda: scale * ar1(0.999, 5000, rng) + rng.normal(size=5000), 0, 400)[2] <= 0.1


@pytest.mark.parametrize("threshold", [2.4, 3])
def test_a_rare_event_seldom_misses_in_silence(threshold, rng):
    cut = threshold / np.sqrt(1 - 0.9**2)
    assert shares(lambda: ar1(0.9, 5000, rng) > cut, stats.norm.sf(threshold), 200)[2] <= 0.1


@pytest.mark.parametrize("diagnostic", [mc.split_rhat, mc.effective_sample_size])
@pytest.mark.parametrize("shape", [(500, 4), (500, 4, 2)])
def test_one_constant_chain_among_four_is_reported(diagnostic, shape, rng):
    x = rng.normal(size=shape)
    x.reshape(500, -1)[:, -1] = 0
    with pytest.warns(mc.TrustWarning, match="Of 4 chains, 1 stayed constant"):
        diagnostic(x, chains=4)


def test_split_rhat_by_hand():
    # Halves (0, 2) and (4, 6): the variance within is 2, and that of the two means is 8.
    assert mc.split_rhat([0, 2, 4, 6]) == pytest.approx(np.sqrt((2 / 2 + 8) / 2))


@pytest.mark.parametrize("value", [0, 0.1, 1e12])
def test_a_constant_chain_is_flagged_and_never_large(value):
    x = np.full(1001, value)
    for diagnostic, expected in [
        (mc.effective_sample_size, 1),
        (mc.split_rhat, np.inf),
        (mc.autocorrelation, 1),
    ]:
        with pytest.warns(mc.TrustWarning, match="constant"):
            assert np.all(diagnostic(x) == expected)
    with pytest.warns(mc.TrustWarning, match="constant"):
        assert len(mc.mcmc_estimate(x).cautions) == 1


@pytest.mark.parametrize(
    ("spoil", "chains", "caution"),
    [
        (lambda x: x[:60, 0], None, "too short"),
        (lambda x: x[:, 0] + np.linspace(0, 20, len(x)), None, "halves of the chain disagree"),
        (lambda x: x + [0, 0, 0, 6], 4, "chains disagree"),
        (lambda x: x * [1, 1, 1, 0], 4, "1 stayed constant"),
        (lambda x: np.arange(1000) > 500, None, "too short"),
        (lambda x: np.arange(1001) == 500, None, "few visits"),
        (lambda x: x[:, 0] > np.sort(x[:, 0])[-8], None, "few visits"),
        (lambda x: x[:, 0] + 200 * 0.8 ** np.arange(len(x)), None, "burn-in"),
    ],
)
def test_cautions(spoil, chains, caution, rng):
    with pytest.warns(mc.TrustWarning):
        result = mc.mcmc_estimate(spoil(ar1(0.9, (5000, 4), rng)), chains=chains)
    assert caution in " ".join(result.cautions)


def test_chains_that_disagree_are_worth_few_draws(rng):
    assert mc.effective_sample_size(rng.normal([0, 10], size=(5000, 2)), chains=2) < 5


def test_coordinates_are_judged_one_by_one(rng):
    x = rng.normal(size=(500, 3, 2))
    for diagnostic in (mc.effective_sample_size, mc.split_rhat):
        assert_allclose(diagnostic(x, chains=3), [diagnostic(x[..., i], chains=3) for i in (0, 1)])


@given(st.lists(st.integers(-5, 5), min_size=4, max_size=40), st.sampled_from([(1e12, 1), (0, 2.0**-900)]))
def test_diagnostics_ignore_the_origin_and_the_unit(x, change):
    moved = change[0] + change[1] * np.array(x)
    with mc.quiet():
        assert 0 < mc.effective_sample_size(x) <= len(x) ** 2 + 1e-9
        for diagnostic in (mc.effective_sample_size, mc.split_rhat, mc.autocorrelation):
            assert_allclose(diagnostic(moved), diagnostic(x), atol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.effective_sample_size([1, 2, 3]), "at least 4 steps"),
        (lambda: mc.effective_sample_size([1, 2, np.nan, 4]), r"chain\[2\] = nan"),
        (lambda: mc.effective_sample_size(np.ones((4, 100)), chains=4), "chains = 4 on axis 1"),
        (lambda: mc.effective_sample_size(mc.metropolis(np.cos, 0, 9)), r"pass its \.samples"),
        (lambda: mc.split_rhat(np.ones((100, 4))), "add chains=4"),
        (lambda: mc.mcmc_estimate(np.ones((100, 4, 2))), "add chains=4"),
        (lambda: mc.mcmc_quantile(np.ones((100, 4)), 0.5), "add chains=4"),
        (lambda: mc.mcmc_quantile(np.ones((100, 4, 2)), 0.5, chains=4), "one coordinate"),
        (lambda: mc.autocorrelation([1, 2, 3], -1), "max_lag = -1"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_heavy_tail_gets_a_caution_and_a_skewed_sticky_chain_none(rng):
    with pytest.warns(mc.TrustWarning, match="may be infinite"):
        mc.mcmc_estimate(rng.standard_cauchy(20_000).repeat(3))
    assert not mc.mcmc_estimate((ar1(0.9, (20_000,), rng) ** 2).repeat(3)).cautions


def test_a_far_start_is_named_and_a_slow_chain_is_not_told_to_drop_one(rng):
    def blamed(start, scale):
        run = mc.metropolis(lambda x: -x * x / 2, np.full(20, start), 5000, scale=scale, chains=20, rng=rng)
        with mc.quiet():
            return sum("start of the chain" in " ".join(mc.mcmc_estimate(x).cautions) for x in run.samples.T)

    assert blamed(100.0, 2.4) >= 18
    assert blamed(0.0, 0.05) <= 2


def test_several_quantities_are_each_as_they_are_alone_and_combine_as_their_chain_does(rng):
    x, y = 1000 + ar1(0.9, (5000, 4), rng), ar1(0.2, (5000, 4), rng)
    m = mc.mcmc_estimate(np.stack([x, x**2, y], axis=-1), chains=4)
    for found, values in [(m[2], y), (m[0] - 3 * m[2], x - 3 * y), (m[1] - m[0] ** 2, (x - x.mean()) ** 2)]:
        alone = mc.mcmc_estimate(values, chains=4)
        assert found.std_error == pytest.approx(alone.std_error, rel=1e-3)
        assert found.interval() == pytest.approx(alone.interval(), rel=1e-3)
        assert not found.cautions
    assert m.covariance.diagonal() == pytest.approx(m.std_error**2)


def test_the_covariance_of_chain_means_against_its_closed_form(rng):
    x, y = ar1(0.5, (100_000, 2), rng).T  # Each mean has the variance 4 / n.
    m = mc.mcmc_estimate(np.column_stack([x, x + y]))
    assert_allclose(m.covariance * 100_000, [[4, 4], [4, 8]], rtol=0.15)


def test_shares_that_add_up_to_one_have_no_error(rng):
    x = ar1(0.5, 2000, rng)
    total = sum(mc.mcmc_estimate(np.column_stack([x > 0, x <= 0])))
    assert (total.value, total.std_error, total.cautions) == (1, 0, ())


def conditional(other):
    return lambda x, rng: rng.normal(0.9 * x[other], 0.19**0.5)


SAMPLERS = {
    "gibbs": lambda start, rng: mc.gibbs([conditional(1), conditional(0)], start, 2000, rng=rng),
    "langevin": lambda start, rng: mc.unadjusted_langevin(np.negative, start, 2000, step_size=0.2, rng=rng),
    "metropolis": lambda start, rng: mc.metropolis(lambda x: -x @ x / 2, start, 2000, rng=rng),
}


@pytest.mark.parametrize("seeds", [(1, 1, 1, 1), (1, 2, 3, 3), (1, 2, 3, 4)])
@pytest.mark.parametrize("name", SAMPLERS)
def test_chains_that_share_a_seed_are_named_and_count_as_their_average(name, seeds):
    starts = [[-3, 3], [-1, -1], [1, 1], [3, -3]]
    runs = [SAMPLERS[name](start, seed) for start, seed in zip(starts, seeds, strict=True)]
    x = np.column_stack([run.samples[200:, 0] for run in runs])
    if len(set(seeds)) == 4:
        assert not mc.mcmc_estimate(x, chains=4).cautions
        return
    with pytest.warns(mc.TrustWarning, match="same seed"):
        pooled = mc.mcmc_estimate(x, chains=4)
    with pytest.warns(mc.TrustWarning, match="same seed"):
        size = mc.effective_sample_size(x, chains=4)
    with pytest.warns(mc.TrustWarning, match="same seed"):
        mc.mcmc_quantile(x, 0.5, chains=4)
    assert pooled.std_error == pytest.approx(mc.mcmc_estimate(x.mean(axis=1)).std_error)
    assert size == pytest.approx(x.var() / pooled.std_error**2)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("name", SAMPLERS)
def test_runs_with_one_seed_put_end_to_end_count_as_their_average(name, count):
    x = np.array([SAMPLERS[name]([start, -start], 1).samples[200:, 0] for start in range(count)])
    with mc.quiet():
        joined, average = mc.mcmc_estimate(x.ravel()), mc.mcmc_estimate(x.mean(axis=0))
    assert "end to end" in joined.cautions[0]
    assert joined.std_error == pytest.approx(average.std_error)


def test_a_shared_drift_period_or_jump_is_not_taken_for_a_shared_seed(rng):
    t, noise = np.arange(2000)[:, None], ar1(0.5, (2000, 4), rng)
    for common in (50 * 0.99**t, t / 20, 5.0 * (t % 2), 100.0 * (t > 1500)):
        with mc.quiet():
            assert "same seed" not in " ".join(mc.mcmc_estimate(noise + common, chains=4).cautions)
            assert "same seed" not in " ".join(mc.mcmc_estimate((noise + common).T.ravel()).cautions)


def test_a_chain_with_another_spread_is_cautioned(rng):
    x = rng.normal(size=(2000, 4)) * [1, 1, 1, 0.1]
    assert mc.split_rhat(x, chains=4, rank=True) > 1.2
    for diagnostic in (mc.split_rhat, mc.mcmc_estimate):
        with pytest.warns(mc.TrustWarning, match="folded R-hat"):
            diagnostic(x, chains=4)


@pytest.mark.parametrize("n", [200, 201])
def test_the_rank_rhat_is_its_definition(n, rng):
    def rhat(y):
        scores = stats.norm.ppf((stats.rankdata(y).reshape(y.shape) - 3 / 8) / (y.size + 1 / 4))
        within = scores.var(axis=0, ddof=1).mean()
        return np.sqrt(1 - 1 / len(y) + scores.mean(axis=0).var(ddof=1) / within)

    for x in (rng.standard_cauchy((n, 3)) + [0, 0, 2], rng.integers(-9, 9, (n, 3)) * [1, 1, 3]):
        halves = np.hstack([x[:100], x[-100:]])
        expected = max(rhat(halves), rhat(abs(halves - np.median(halves))))
        assert mc.split_rhat(x, chains=3, rank=True) == pytest.approx(expected)


def test_one_run_cut_at_four_burn_ins_is_not_four_runs(rng):
    x = ar1(0.9, 5000, rng)
    with pytest.warns(mc.TrustWarning, match="agree too well"):
        pooled = mc.mcmc_estimate(np.column_stack([x[i : 4990 + i] for i in (0, 2, 5, 9)]), chains=4)
    assert pooled.std_error == pytest.approx(10 / 5000**0.5, rel=0.5)
