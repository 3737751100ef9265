import re

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mc_course as mc
from mc_course import data
from mc_course.exercises.chapter_21 import guided_move, systematic_parents
from tools.store_outputs import NOTEBOOKS

FLOW = data.load("nile")["flow"]


def joint(t, sigma=38, tau=123):
    """The covariances of the first t levels, and of their measurements."""
    steps = np.tril(np.ones((t, t))) * [200, *[sigma] * (t - 1)]
    return steps @ steps.T, steps @ steps.T + tau**2 * np.eye(t)


def log_z(t, **parameters):
    return stats.multivariate_normal.logpdf(FLOW[:t], np.full(t, 1000), joint(t, **parameters)[1])


def conditioned(t):
    """The mean and standard deviation of each level given t measurements, from the joint precision."""
    prior = np.linalg.inv(joint(t)[0])
    covariance = np.linalg.inv(prior + np.eye(t) / 123**2)
    return covariance @ (prior @ np.full(t, 1000) + FLOW[:t] / 123**2), np.sqrt(np.diag(covariance))


def on_a_grid(start, kernels, densities):
    """The last filter and log Z of a finite chain."""
    law, total = start * densities[0], 0.0
    for kernel, g in zip(kernels, densities[1:], strict=True):
        total += np.log(law.sum())
        law = law / law.sum() @ kernel * g
    return law / law.sum(), total + np.log(law.sum())


def volatility_on_a_grid(returns, mu=-0.2, rho=0.96, s=0.21):
    x, step = np.linspace(-5, 5, 161, retstep=True)
    kernel = step * stats.norm.pdf(x, mu + rho * (x[:, None] - mu), s)
    start = step * stats.norm.pdf(x, mu, s / np.sqrt(1 - rho**2))
    densities = stats.norm.pdf(returns[:, None], 0, np.exp(x / 2))
    law, total = on_a_grid(start, [kernel] * (len(returns) - 1), densities)
    return law @ np.exp(x / 2), total


def jumps_on_a_grid(chance=0.02, jump_in=None):
    """The rival's likelihood over the local level's, counting only paths that jump in one year if given."""
    x, step = np.linspace(0, 2000, 201, retstep=True)
    jump = chance * step * stats.norm.pdf(x, x[:, None], 250)
    either = jump + (1 - chance) * np.eye(len(x))
    kernels = [jump if year == jump_in else either for year in range(1872, 1971)]
    start, densities = step * stats.norm.pdf(x, 1000, 200), stats.norm.pdf(FLOW[:, None], x, 123)
    return np.exp(on_a_grid(start, kernels, densities)[1] - log_z(100))


def agrees(estimate, exact):
    return abs(estimate.value - exact) < 4.5 * estimate.std_error


def nile_runs(chapter, runs, n, threshold=0.5, tau=123):
    rng = np.random.default_rng(n)
    return [
        chapter.particle_filter(chapter.local_level(tau=tau), FLOW, n, rng, threshold) for _ in range(runs)
    ]


def typical_error(chapter, n, threshold=0.5, tau=123):
    exact = chapter.kalman(FLOW, tau=tau)[0]
    errors = [(run.w * run.x).sum(1) - exact for run in nile_runs(chapter, 12, n, threshold, tau)]
    return np.median(np.sqrt(np.mean(np.square(errors), axis=1)))


def test_the_nile_is_whole_and_credited():
    assert np.array_equal(data.load("nile")["year"], np.arange(1871, 1971))
    assert FLOW.sum() == 91_935
    assert "Cobb" in data.source("nile")


@pytest.mark.parametrize("t", [1, 2, 29, 100])
def test_the_kalman_filter_and_the_smoother_are_gaussian_conditioning(chapter, t):
    mean, sd, total = chapter.kalman(FLOW[:t])
    exact = np.array(conditioned(t))
    assert (mean[-1], sd[-1], total) == pytest.approx((*exact[:, -1], log_z(t)))
    assert np.array(chapter.smoother(t)) == pytest.approx(exact)


def test_the_parameters_maximise_the_likelihoods(chapter):
    best = optimize.minimize(lambda p: -chapter.kalman(FLOW, *p)[2], [30, 100], method="Nelder-Mead")
    assert best.x == pytest.approx([38, 123], abs=0.1)
    chosen = np.array([-0.2, 0.96, 0.21])
    top = volatility_on_a_grid(chapter.returns, *chosen)[1]
    for change in np.vstack([np.eye(3), -np.eye(3)]) * [0.1, 0.01, 0.02]:
        assert volatility_on_a_grid(chapter.returns, *(chosen + change))[1] < top


@given(st.lists(st.floats(-5000, 5000), min_size=1, max_size=20))
def test_weights_are_normalised_at_any_scale(chapter, logs):
    log_w, total = chapter.normalise(np.array(logs))
    assert total == pytest.approx(special.logsumexp(logs))
    assert np.exp(log_w).sum() == pytest.approx(1)
    assert 1 - 1e-9 < chapter.effective_size(np.exp(log_w)) < len(logs) + 1e-9


def test_paths_without_resampling_collapse_and_more_of_them_only_delay_it(chapter, rng):
    def sizes(n, runs):
        weights = (chapter.weighted_paths(chapter.local_level(), FLOW, n, rng)[1] for _ in range(runs))
        return np.array([chapter.effective_size(w) for w in weights])

    few, many = sizes(1000, 40), sizes(10_000, 7)
    assert np.mean(few[:, -1] < 5) >= 0.9
    assert np.median(many[:, -1]) < 10
    assert np.median((many < 10).argmax(1)) > np.median((few < 10).argmax(1))
    ratios = [
        np.exp(log_z(t, tau=123 / np.sqrt(2)) - 2 * log_z(t)) / (2 * np.sqrt(np.pi) * 123) ** t
        for t in (10, 25, 50, 100)
    ]
    assert ratios == pytest.approx([11, 220, 5e5, 1.2e9], rel=0.1)
    assert many[:, 9].mean() == pytest.approx(10_000 / ratios[0], rel=0.05)


def test_what_the_filters_explorer_invites_the_reader_to_try(chapter):
    usual = typical_error(chapter, 1000)
    assert usual < 5
    assert typical_error(chapter, 1000, threshold=0) > 10 * usual
    assert typical_error(chapter, 1000, threshold=1) > 0.9 * usual
    assert 6 < typical_error(chapter, 30) / typical_error(chapter, 3000) < 15
    assert typical_error(chapter, 1000, tau=15) > 10 * usual


def test_the_particles_have_the_exact_filters_mean_and_spread(chapter):
    runs, (mean, sd) = nile_runs(chapter, 30, 2000), np.array(conditioned(100))[:, -1]
    assert agrees(mc.estimate([chapter.last_mean(run) for run in runs]), mean)
    assert agrees(mc.estimate([run.w[-1] @ (run.x[-1] - mean) ** 2 for run in runs]), sd**2)


@pytest.mark.parametrize("threshold", [0, 0.5, 1])
def test_the_likelihood_and_the_weighted_paths_are_unbiased_with_five_particles(chapter, rng, threshold):
    runs = [chapter.particle_filter(chapter.local_level(), FLOW[:4], 5, rng, threshold) for _ in range(2000)]
    ratios = np.exp(np.array([run.log_c.sum() for run in runs]) - log_z(4))
    first = np.array([chapter.lineages(run)[0] @ run.w[-1] for run in runs]) - conditioned(4)[0][0]
    assert agrees(mc.estimate(ratios), 1)
    assert agrees(mc.estimate(ratios * first), 0)
    assert np.log(ratios).mean() < -0.2


def test_the_likelihood_of_the_century_is_noisy_and_worst_at_small_sigma(chapter, rng):
    errors = chapter.log_likelihoods(chapter.local_level(), FLOW, 300, 60, rng) - log_z(100)
    slow = chapter.log_likelihoods(chapter.local_level(5), FLOW, 300, 20, rng) - log_z(100, sigma=5)
    assert agrees(mc.estimate(np.exp(errors)), 1)
    assert agrees(mc.estimate(errors), -errors.var() / 2)
    assert np.median(slow) < -2 * errors.std()
    assert log_z(100) - min(log_z(100, sigma=30), log_z(100, sigma=45)) < errors.std()


def test_the_ancestry_shrinks_to_one_path(chapter):
    def founders(runs):
        return np.array([len(set(chapter.lineages(run)[0])) for run in runs])

    runs = nile_runs(chapter, 50, 100, threshold=1)
    assert np.median([chapter.effective_size(run.w[-1]) for run in runs]) == pytest.approx(90, abs=3)
    assert np.mean(founders(runs) <= 3) > 0.95
    assert np.median(founders(runs)) == 1
    for n, threshold in (100, 0.5), (300, 1):
        assert founders(runs).mean() < founders(nile_runs(chapter, 15, n, threshold)).mean() < n / 10
    assert chapter.family_tree.figure().axes[1].get_title() == "1 in 1871"


def test_play_continues_one_run(chapter):
    short, long = (
        chapter.particle_filter(chapter.local_level(), FLOW[:t], 50, np.random.default_rng(1))
        for t in (30, 31)
    )
    assert all(np.array_equal(a, b[:30]) for a, b in zip(short, long, strict=True))


@given(st.lists(st.integers(0, 50), min_size=1, max_size=20).filter(any), st.floats(0.01, 0.99))
def test_systematic_resampling_rounds_the_mean_number_of_children(sizes, u):
    w = np.array(sizes) / sum(sizes)
    children = np.bincount(systematic_parents(w, u), minlength=len(w))
    assert np.all(np.abs(children - len(w) * w) < 1 + 1e-9)


def test_a_guided_move_factorises_the_move_and_the_measurement():
    new = np.linspace(900, 1000, 5)
    mean, sd, log_w = guided_move(np.array([1010.0]), 940, 38, 15)
    both = stats.norm.logpdf(new, 1010, 38) + stats.norm.logpdf(940, new, 15)
    assert stats.norm.logpdf(new, mean, sd) + log_w == pytest.approx(both)


def test_stochastic_volatility_against_quadrature(chapter, rng):
    returns, model = chapter.returns, chapter.stochastic_volatility()
    exact = volatility_on_a_grid(returns)[1]
    gain = exact - stats.norm.logpdf(returns, 0, returns.std()).sum()
    assert 185 < gain < 190
    assert chapter.log_z.mean() == pytest.approx(exact - 2, abs=4)
    errors = chapter.log_likelihoods(model, returns[-200:], 1000, 30, rng)
    assert agrees(mc.estimate(np.exp(errors - volatility_on_a_grid(returns[-200:])[1])), 1)


def test_the_fall_of_day_35_biases_every_size_of_filter(chapter, rng):
    returns = chapter.returns[:35]
    assert chapter.returns.argmin() == 34
    assert np.expm1(returns[34] / 100) < -0.09
    eve, day = (volatility_on_a_grid(returns[:t])[0] for t in (34, 35))
    found = [
        mc.estimate([chapter.volatilities(returns, n, rng)[-2:] for _ in range(30)])
        for n in (100, 1000, 10_000)
    ]
    assert [e.value[0] for e in found] == pytest.approx([eve] * 3, rel=0.03)
    assert np.all(np.diff([*(e.value[1] for e in found), day]) > 0)
    assert not agrees(found[1][1], day)
    runs = [chapter.particle_filter(chapter.stochastic_volatility(), returns, 1000, rng) for _ in range(15)]
    assert np.median([chapter.effective_size(run.w[-1]) for run in runs]) < 10


def test_the_projects_model_answer(chapter):
    text = "".join(cell.source for cell in nbformat.read(NOTEBOOKS / "21_particle_filters.ipynb", 4).cells)
    answer = text.partition("Model answer")[2].partition("</details>")[0]
    names = {**vars(chapter), "rng": np.random.default_rng(1)}
    with mc.quiet():  # The answer announces a caution, for the years in which a jump is unlikely.
        exec(re.search(r"```python\n(.*?)```", answer, re.S)[1], names)
        chance = names["pooled"][1899 - 1871] / names["pooled"][0]
        found = names["pooled"][0]
    ratio = jumps_on_a_grid()
    chances = {year: jumps_on_a_grid(jump_in=year) / ratio for year in range(1897, 1901)}
    stated = [
        f"{ratio:.0f}",
        f"{chances[1899]:.2f}",
        f"{sum(chances.values()):.1f}",
        f"{jumps_on_a_grid(0.1):.1f}",
    ]
    assert re.findall(r"\$([\d.]+)\$", answer) == stated
    assert agrees(found, ratio)
    assert agrees(chance, chances[1899])
    assert np.log(np.array(names["rows"])[:, 0]).std() < 0.8


def test_the_grid_filter_is_exact_for_the_nile_and_settles_day_35(chapter):
    assert (chapter.filters[-1] @ chapter.points, chapter.grid_log_z) == pytest.approx(
        (conditioned(100)[0][-1], log_z(100))
    )
    assert chapter.fall == pytest.approx(volatility_on_a_grid(chapter.returns[:35])[0])
    assert (round(chapter.fall, 2), round(chapter.dax_log_z, 1)) == (2.40, -2503.5)


def test_the_examination_problem_on_a_sensor(chapter):
    filters, total = chapter.grid_filter(np.full(2, 0.5), 0.1 + 0.8 * np.eye(2), np.array([[0.2, 0.8]] * 2))
    assert (*filters[:, 1], np.exp(total)) == pytest.approx((0.8, 0.919, 0.322), abs=5e-4)

    def moments(n):
        share, chances = np.arange(n + 1) / n, stats.binom.pmf(np.arange(n + 1), n, 0.5)
        z = 0.2 + 0.6 * share
        return np.array([0.8 * share / z, np.log(z), (0.8 * share / z - 0.8) ** 2]) @ chances

    assert moments(2)[:2] == pytest.approx([0.65, -0.805], abs=5e-4)
    assert moments(10)[0] - 0.8 == pytest.approx(-0.02, abs=0.003)
    assert (1000 * (moments(1000)[0] - 0.8), 1000 * moments(1000)[2]) == pytest.approx(
        (-0.19, 0.32**2), rel=0.02
    )


def test_a_filter_for_three_rivers_has_the_exact_likelihood(chapter, rng):
    flows = FLOW[:15].reshape(3, 5).T
    exact = stats.multivariate_normal.logpdf(flows.T, np.full(5, 1000), joint(5)[1]).sum()
    assert agrees(
        mc.estimate(np.exp(chapter.log_likelihoods(chapter.rivers(3), flows, 2000, 60, rng) - exact)), 1
    )


def test_the_weights_collapse_as_rivers_are_added(chapter, rng):
    def typical(d, n):
        runs = [chapter.follow_rivers(chapter.simulated_flows(d, rng), n, rng)[1:] for _ in range(11)]
        return np.median(runs, axis=0)

    def factor(y):
        spread = np.hypot(200, 123 / np.sqrt(2))
        second = stats.norm.pdf(y, 1000, spread) / (2 * np.sqrt(np.pi) * 123)
        return second / stats.norm.pdf(y, 1000, np.hypot(200, 123)) ** 2

    assert factor(1000) == pytest.approx(1.45, abs=0.01)
    assert np.exp(np.log(factor(rng.normal(1000, np.hypot(200, 123), 10_000))).mean()) == pytest.approx(
        2, abs=0.25
    )
    assert typical(4, 1000)[0] < 0.3
    error, size = typical(16, 1000)
    assert 0.7 < error < 1.4
    assert size < 8
    assert 3 < typical(1, 100)[0] / typical(1, 3000)[0] < 9
    assert typical(32, 100)[0] / typical(32, 3000)[0] < 2


def test_particle_mcmc_has_the_exact_posterior_and_sticks_with_few_particles(chapter, rng):
    sigmas = np.arange(3.0, 160, 2)
    w = special.softmax([log_z(100, sigma=s) + stats.lognorm.logpdf(s, 1, scale=30) for s in sigmas])
    assert chapter.posterior @ chapter.SIGMAS == pytest.approx(w @ sigmas, abs=0.02)
    assert np.interp([0.05, 0.95], w.cumsum(), sigmas + 1) == pytest.approx([20, 60], abs=3)
    assert agrees(mc.mcmc_estimate(chapter.sampled, chains=4), w @ sigmas)
    assert agrees(mc.mcmc_estimate(chapter.sampled < 30, chains=4), w @ (sigmas < 30))
    errors = chapter.log_z_hats(np.tile([38, 70], 400), 100, rng).reshape(-1, 2)
    for column, sigma in zip(errors.T, (38, 70), strict=True):
        assert agrees(mc.estimate(np.exp(column - log_z(100, sigma=sigma))), 1)
    stuck = chapter.particle_mcmc(100, 10, 5, rng)[30:]
    assert np.mean(np.diff(stuck, axis=0) != 0) < np.mean(np.diff(chapter.sampled, axis=0) != 0) / 3


def test_particle_mcmc_keeps_the_prior_when_the_likelihood_is_flat_but_noisy(chapter, rng, monkeypatch):
    def noise_of_mean_one(sigmas, n, rng):
        return rng.normal(-0.5, 1, len(sigmas))

    monkeypatch.setitem(chapter.particle_mcmc.__globals__, "log_z_hats", noise_of_mean_one)
    theta = np.log(chapter.particle_mcmc(200, 4000, 1, rng)[-1] / 30)
    assert agrees(mc.estimate(theta), 0)
    assert agrees(mc.estimate(theta**2), 1)
