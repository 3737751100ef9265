"""Chapter 12's claims."""

from itertools import product

import numpy as np
import pytest
from scipy import signal, stats

import mc_course as mc


def test_the_walk_written_by_hand_accepts_as_the_formula_says(chapter):
    x = chapter.random_walk(chapter.log_normal, 0.0, 20_000, 2.4, np.random.default_rng(1))
    assert np.mean(np.diff(x) != 0) == pytest.approx(2 / np.pi * np.arctan(2 / 2.4), abs=0.02)
    assert x.var() == pytest.approx(1, abs=0.1)


def test_the_best_step_rejects_about_half_or_more_on_every_target(chapter):
    for log_pi, _ in chapter.TARGETS.values():
        runs = [mc.metropolis(log_pi, 1.0, 10_000, scale=s, rng=2) for s in (0.05, 0.5, 2.5, 100)]
        best = min(runs, key=lambda run: mc.autocorrelation(run.samples, 5)[5])
        assert best is runs[2]
        assert best.acceptance_rate < 0.6
        assert runs[0].acceptance_rate > 0.9 > 0.04 > runs[3].acceptance_rate


def test_a_proposal_shaped_like_the_ridge_divides_tau_by_more_than_ten(chapter):
    round_tau, shaped_tau = (
        len(walk.samples) / mc.effective_sample_size(walk.samples[:, 0])
        for walk in (chapter.round_walk, chapter.shaped_walk)
    )
    assert round_tau > 110
    assert 5 < shaped_tau < 10
    assert np.cov(chapter.shaped_walk.samples.T) == pytest.approx(np.array([[1, 1], [1, 1.01]]), abs=0.12)


def test_each_frame_on_the_ridge_continues_the_last_and_sixty_steps_find_it(chapter):
    def run(t, seed):
        return mc.metropolis(chapter.log_banana, [0.0, 4.0], t + 1, rng=seed).samples

    assert np.array_equal(run(60, 1), run(61, 1)[:-1])
    assert np.mean([chapter.log_banana(run(60, seed)[60]) > np.log(0.01) for seed in range(50)]) > 0.85


def test_the_usual_interval_holds_a_third_of_the_time_and_the_corrected_one_as_promised(chapter):
    assert float(chapter.share_holding_zero(mc.estimate).split()[0]) == pytest.approx(0.32, abs=0.11)
    assert float(chapter.share_holding_zero(mc.mcmc_estimate).split()[0]) > 0.89


def test_the_error_bar_holds_on_a_circulating_chain_where_an_early_stop_triples_it(chapter):
    chain, f = chapter.circulating, chapter.cosine
    exact = chain.asymptotic_variance(f)
    errors = [mc.mcmc_estimate(f[chain.simulate(20_000, rng=seed)]).std_error for seed in range(15)]
    assert np.median(errors) == pytest.approx((exact / 20_000) ** 0.5, rel=0.15)
    covariances = [f @ np.linalg.matrix_power(chain.P, k) @ f / 12 for k in range(5)]
    assert covariances[3] > 0 > covariances[4]
    assert ((2 * sum(covariances[:4]) - covariances[0]) / exact) ** 0.5 == pytest.approx(2.95, abs=0.02)


def test_a_step_out_by_a_factor_of_two_raises_tau_by_a_third_to_a_half(chapter):
    x = np.linspace(-6, 6, 301)
    pi = stats.norm.pdf(x) / stats.norm.pdf(x).sum()

    def exact(s):
        P = 0.04 * stats.norm.pdf(x[:, None], x, s) * np.minimum(1, pi / pi[:, None])
        return mc.MarkovChain(P + np.diag(1 - P.sum(axis=1))).asymptotic_variance(x)

    assert np.array([exact(4.8), exact(1.2)]) / exact(2.4) == pytest.approx([4 / 3, 3 / 2], abs=0.05)
    assert chapter.tau == pytest.approx(exact(30), rel=0.3)


def test_a_distant_start_takes_about_a_hundred_steps_and_is_cautioned(chapter):
    for seed in range(10):
        x = mc.metropolis(chapter.log_normal, 100.0, 5000, scale=2.4, rng=seed).samples
        assert 50 < np.argmax(x < 2) < 170
        with mc.quiet():
            assert mc.mcmc_estimate(x).cautions


def test_one_chain_misses_the_other_mode_in_silence(chapter):
    x = mc.metropolis(chapter.log_mixture, 10.0, 20_000, scale=2.4, chains=10, rng=3).samples
    assert x.min() > 0
    with mc.quiet():
        assert sum(bool(mc.mcmc_estimate(chain).cautions) for chain in x.T) <= 2
        assert not mc.mcmc_estimate(chapter.trial.samples[1000:]).cautions


@pytest.mark.parametrize(("m", "s"), [(3, 2.4), (10, 20)])
def test_the_bottleneck_ratio_is_the_rate_of_crossings(chapter, m, s):
    rng = np.random.default_rng(4)
    start = abs(rng.normal(m, 1, 20_000))
    x = mc.metropolis(lambda x: chapter.log_mixture(x, m), start, 10, scale=s, chains=20_000, rng=rng).samples
    kappa = chapter.bottleneck(m, s)
    assert np.diff(x > 0, axis=0).mean() == pytest.approx(kappa, rel=0.06)
    assert (x < 0).any(axis=0).mean() < 10 * kappa


def test_the_trap_needs_over_three_billion_steps(chapter):
    kappa = chapter.bottleneck(10, 2.4)
    assert 3e9 < 1 / (2 * kappa) < 4e9
    assert 50_000 * kappa < 1e-5


@pytest.mark.parametrize(
    ("starts", "mode", "step", "low", "high"),
    [
        ("spread out", 10, 2, 5, np.inf),
        ("spread out", 1, 2, 0, 1.05),
        ("spread out", 10, 20, 0, 1.2),
        ("all on the right", 10, 2, 0, 1.05),
    ],
)
def test_what_r_hat_sees(chapter, starts, mode, step, low, high):
    start = np.tile(np.array(chapter.STARTS[starts], dtype=float), 20)
    x = mc.metropolis(
        lambda x: chapter.log_mixture(x, mode), start, 1000, scale=step, chains=80, rng=5
    ).samples
    with mc.quiet():
        rhats = np.array([mc.split_rhat(four, chains=4) for four in np.hsplit(x[200:], 20)])
    assert np.mean((low < rhats) & (rhats < high)) >= 0.8


def test_gibbs_has_the_autocorrelation_of_the_question_and_never_leaves_its_square(chapter):
    x = chapter.long_gibbs_run(0.8, 6).samples[200:, 0]
    assert mc.autocorrelation(x, 3) == pytest.approx(0.64 ** np.arange(4), abs=0.08)
    assert chapter.squares.samples.min() > 0
    assert mc.gibbs(chapter.conditionals, [-0.5, -0.5], 200, rng=7).samples.max() < 0


def test_the_ising_sweep_gives_the_energy_found_by_enumeration(chapter):
    assert chapter.energy(np.ones((4, 4))) == -32
    estimate = mc.mcmc_estimate(chapter.energy(chapter.ours[100:]))
    assert abs(estimate.value - chapter.exact) < 4 * estimate.std_error < 1.5


def test_a_hot_magnet_settles_in_ten_sweeps_and_a_cold_one_does_not(chapter):
    for seed in range(3):
        hot, cold = (chapter.energy(chapter.ising_film(T, seed)) / 64**2 for T in (3.5, 1.5))
        assert hot[10] == pytest.approx(hot[100:].mean(), abs=0.1)
        assert cold[10] > cold[100:].mean() + 0.15


def test_the_magnet_follows_onsager_slows_down_near_the_transition_and_sharpens_with_size(chapter):
    def sizes(size, T, seed=8):
        return abs(mc.ising(size, T, 1000, start="up", rng=seed).magnetisation[200:])

    for seed in range(5):
        assert sizes(32, 2.1, seed).mean() == pytest.approx(chapter.onsager(2.1), abs=0.03)
    assert mc.autocorrelation(sizes(32, 2.3), 10)[10] > 0.3 > mc.autocorrelation(sizes(32, 3.5), 10)[10]
    assert sizes(8, 2.6).mean() > 2 * sizes(64, 2.6).mean()


def test_the_posterior_is_the_model_and_the_chain_agrees_with_the_grid(chapter):
    def direct(a, b):
        p = 1 / (1 + np.exp(-a - b * chapter.dose))
        return stats.binom.logpmf(chapter.deaths, 10, p).sum() + stats.norm.logpdf([a, b], 0, 5).sum()

    ours = chapter.log_posterior(np.array([[0.3, 1.2], [-1, 2.5]]))
    assert ours[0] - ours[1] == pytest.approx(direct(0.3, 1.2) - direct(-1, 2.5))
    exact = np.average(chapter.grid[..., 1], weights=chapter.weights)
    assert chapter.theta[..., 1].mean() == pytest.approx(exact, abs=0.035)
    assert mc.effective_sample_size(chapter.theta, chains=4) == pytest.approx(2300, rel=0.4)


def test_the_cosine_estimator_finds_the_tau_of_an_autoregression(chapter):
    noise = np.random.default_rng(1).normal(0, 0.6, (400, 4100))
    x = 7 + signal.lfilter([1], [1, -0.8], noise)[:, 100:]
    taus = chapter.cosine_estimator(x, 30)
    assert taus.mean() == pytest.approx(9, rel=0.06)
    assert taus.std() == pytest.approx(9 * np.sqrt(2 / 30), rel=0.2)


def all_spins(side):
    """In the order of the states of the notebook's Glauber chain."""
    return np.array(list(product([-1, 1], repeat=side**2)))[:, ::-1]


def test_the_glauber_matrix_keeps_the_ising_law_and_mixes_within_the_bound(chapter):
    chain, c = chapter.glauber_chain(3, 5), 1 - 2 * np.tanh(2 / 5)
    weights = np.exp(-chapter.energy(all_spins(3).reshape(-1, 3, 3)) / 5)
    assert weights @ chain.P == pytest.approx(weights)
    t = np.array([16, 64, 128])
    assert (chain.distance(t) <= 9 * np.exp(-c * t / 9)).all()
    assert np.ceil(np.log(1024 / 0.01) / c) == 49


def test_a_coupled_step_follows_the_matrix_and_its_worst_case_is_the_bound(chapter):
    near, n = chapter.neighbours(3), 200_000
    start = np.array([1, 1, 1, 1, -1, 1, 1, 1, -1])  # Reversing site 0 takes four sums from 2 to 0.
    assert (start[near[near[0]]].sum(axis=1) == 2).all()
    x = np.tile(start, (2, n, 1))
    x[1, :, 0] = -1
    chapter.coupled_glauber_step(x, near, 5, np.random.default_rng(1))
    distance = mc.estimate((x[0] != x[1]).sum(axis=1))
    assert distance.value == pytest.approx(1 - (1 - 2 * np.tanh(2 / 5)) / 9, abs=4.5 * distance.std_error)
    digits = 2 ** np.arange(9)
    shares = np.bincount((x[0] > 0) @ digits, minlength=512) / n
    assert shares == pytest.approx(chapter.glauber_chain(3, 5).P[(start > 0) @ digits], abs=0.005)


@pytest.mark.parametrize(("temperature", "low", "high"), [(5, 0, 0.02), (3.5, 0.15, 0.42), (2, 0.8, 1)])
def test_the_share_of_coupled_magnets_that_stay_apart(chapter, temperature, low, high):
    apart = chapter.path_coupling.figure(temperature=temperature).axes[1].lines[0].get_ydata()
    assert low <= apart[-1] <= high


def test_draws_from_the_past_have_the_law_found_by_enumeration(chapter):
    def classes(spins):
        return np.digitize(chapter.energy(spins), [-26, -18, -14, -10, -6, -2])

    weights = np.exp(-chapter.energy(chapter.every) / 4)
    law = np.bincount(classes(chapter.every), weights) / weights.sum()
    draws = chapter.from_the_past(12_000, 4, 4.0, np.random.default_rng(1))
    assert stats.chisquare(np.bincount(classes(draws)), 12_000 * law).pvalue > 1e-4


def test_single_draws_from_the_past_are_not_biased_by_when_they_stop(chapter):
    """In a batch most draws start far further back than they need, which would hide a wrong order of maps."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        draw = chapter.from_the_past(1, 4, 3.5, np.random.default_rng(seed))
        spins = rng.spawn(1)[0].choice([-1, 1], (1, 4, 4))
        for past in reversed(rng.integers(2**30, size=128)):
            spins = chapter.sweep_with(spins, np.random.default_rng(past).random((1, 4, 4)), 3.5)
        assert np.array_equal(draw, spins)


def test_most_large_magnets_coalesce_within_the_opening_number_of_sweeps(chapter):
    rng, top = np.random.default_rng(1), np.ones((40, 32, 32), dtype=int)
    copies = np.stack([top, -top])
    for _ in range(64):
        copies = chapter.sweep_with(copies, rng.random(top.shape), 3.2)
        assert (copies[0] >= copies[1]).all()
    assert (copies[0] == copies[1]).all(axis=(1, 2)).mean() >= 0.8


def test_a_decided_spin_never_changes_and_a_cold_magnet_stays_undecided(chapter):
    def lattice(**setting):
        panel = chapter.further_back.figure(**setting).axes[1]
        return np.asarray(panel.images[0].get_array()), panel.get_title()

    (early, _), (late, title) = lattice(M=8), lattice()
    decided = early[..., 2] > 0
    assert 0 < decided.mean() < 1
    assert np.array_equal(early[decided], late[decided])
    assert title == "an exact draw"
    assert "undecided" in lattice(M=256, temperature=2)[1]


def test_the_examination_problem_on_a_coin_of_unknown_bias():
    x = np.arange(11)
    gibbs = mc.MarkovChain(stats.betabinom.pmf(x, 10, x[:, None] + 1, 11 - x[:, None]))
    assert gibbs.is_reversible
    assert gibbs.stationary() == pytest.approx(np.full(11, 1 / 11))
    assert gibbs.asymptotic_variance(x) / 0.05**2 == pytest.approx(44_000)
    assert round(2 * stats.norm.cdf(1.96 / np.sqrt(11)) - 1, 2) == 0.45
    q = stats.binom.pmf(x, 10, 0.5)
    assert 1 / np.sum((q * np.minimum(1, q[0] / q))[1:]) == pytest.approx(102.4)
