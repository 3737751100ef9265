"""Chapter 20: the posteriors against quadrature, and what the text claims of its samplers."""

import re
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mc_course as mc
from mc_course import data
from mc_course.exercises.chapter_20 import student_sweep
from tools.store_outputs import NOTEBOOKS

DEGREES, DAMAGED = data.load("orings").values()
Y, SIGMA = data.load("schools").values()


def quadrature(curve=special.expit, floor=0, width=5):
    """Gauss-Legendre nodes, with weights that add up to the evidence."""
    nodes, sizes = special.roots_legendre(150)
    a, b = np.meshgrid(6 * nodes - 3, 6 * nodes - 1)

    def risk(degrees):
        return curve(a + b * (max(degrees, floor) - 70) / 10)

    w = 36 * np.outer(sizes, sizes) * stats.norm.pdf(a, 0, width) * stats.norm.pdf(b, 0, width)
    for degrees, k in zip(DEGREES, DAMAGED, strict=True):
        w = w * special.comb(6, k) * risk(degrees) ** k * (1 - risk(degrees)) ** (6 - k)
    return SimpleNamespace(a=a, b=b, risk=risk, evidence=w.sum(), mean=lambda f: np.average(f, weights=w))


@pytest.fixture(scope="module")
def exact():
    return quadrature()


@pytest.fixture(scope="module")
def schools():
    """Posterior means, by quadrature over (mu, log s) with only the effects integrated out."""
    mu, v = np.arange(-150.0, 170), np.arange(-13.99, 6, 0.02)[:, None]
    s = np.exp(v)
    w = s * np.prod([stats.norm.pdf(y, mu, np.hypot(s, e)) for y, e in zip(Y, SIGMA, strict=True)], axis=0)
    first = mu + (Y[0] - mu) * s**2 / (s**2 + SIGMA[0] ** 2)
    values = {"s": s, "v": v, "neck": v < 0, "above_20": s > 20, "first": first}
    return SimpleNamespace(**{name: (w * f).sum() / w.sum() for name, f in values.items()})


def agrees(values, target):
    with mc.quiet():
        estimate = mc.mcmc_estimate(values, chains=values.shape[1])
    return abs(estimate.value - target) < 4.5 * estimate.std_error


def test_the_table_gives_the_published_fit():
    def deviance(t):
        return -stats.binom.logpmf(DAMAGED, 6, special.expit(t[0] + t[1] * DEGREES)).sum()

    fit = optimize.minimize(deviance, [5, -0.1], method="Nelder-Mead").x
    assert fit == pytest.approx([5.085, -0.1156], rel=1e-3)  # Dalal, Fowlkes and Hoadley's.
    assert (len(DEGREES), np.count_nonzero(DAMAGED), DEGREES.min()) == (23, 7, 53)
    assert DEGREES[DAMAGED == 0].min() > 65
    assert (DEGREES[:8].min(), DEGREES[:8].max(), DEGREES[8]) == (66, 73, 57)


def test_the_grid_is_exact(chapter, exact):
    assert chapter.exact_mean(lambda t: t[..., 0]) == pytest.approx(exact.mean(exact.a), abs=1e-5)
    assert chapter.exact_mean(lambda t: t[..., 1]) == pytest.approx(exact.mean(exact.b), abs=1e-5)
    assert 3 < np.exp(-exact.mean(exact.b)) < 3.5
    assert exact.mean(exact.b < 0) > 100 / 101


def test_what_the_flights_and_the_prior_teach(chapter, exact):
    def deviations(n):
        w = np.exp(chapter.EACH_FLIGHT[:n].sum(axis=0) - (chapter.WIDE**2).sum(axis=-1) / 50)
        return np.cov(chapter.WIDE.reshape(-1, 2).T, aweights=w.ravel()).diagonal() ** 0.5

    assert deviations(8)[1] > 2 * deviations(8)[0]
    assert deviations(9)[1] < deviations(8)[1] / 2
    for width, low, high in (2, 0, 0.25), (0.5, 1, 2):
        other = quadrature(width=width)
        assert low < other.mean(other.a) - exact.mean(exact.a) < high
    band = chapter.risk_band(np.exp(chapter.log_posterior(chapter.WIDE)), [31])[:, 0]
    assert [exact.mean(exact.risk(31) < r) for r in band] == pytest.approx([0.05, 0.5, 0.95], abs=0.02)


def test_annealing_finds_the_mode_unless_it_is_hurried(chapter, rng):
    best = optimize.minimize(lambda t: -chapter.log_posterior(t), [0, 0]).x
    assert chapter.frozen == pytest.approx(np.tile(best, (4, 1)), abs=2e-3)
    line = np.linspace(-10, 10, 2001)[:, None]
    assert line[chapter.log_rugged(line).argmax()] > 2
    for seed in range(5):
        assert np.mean(chapter.annealing_film(1000, seed)[-1] > 2) > 0.95
        assert np.mean(chapter.annealing_film(30, seed)[-1] > 2) < 0.5
    cold = chapter.anneal(chapter.log_normal, np.zeros((4000, 1)), [0.25] * 60, 2.0, rng)[-1, :, 0]
    assert stats.kstest(cold, stats.norm(0, 0.5).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("log_pi", "gradient", "d"),
    [
        ("log_posterior", "posterior_gradient", 2),
        ("log_schools", "schools_gradient", 10),
        ("log_non_centred", "non_centred_gradient", 10),
    ],
)
def test_the_gradients(chapter, rng, log_pi, gradient, d):
    f, x, h = getattr(chapter, log_pi), rng.normal(size=(1, d)), 1e-5 * np.eye(d)
    assert getattr(chapter, gradient)(x)[0] == pytest.approx((f(x + h) - f(x - h)) / 2e-5, abs=1e-5)


@given(w=st.tuples(*[st.floats(-2, 2)] * 4), eps=st.floats(0.01, 0.15), L=st.integers(1, 6))
def test_the_leapfrog_is_retraced_and_keeps_volume(chapter, w, eps, L):
    def psi(w):
        x, p = chapter.leapfrog(w[..., :2], w[..., 2:], chapter.posterior_gradient, eps, L)
        return np.concatenate([x, -p], axis=-1)

    w, h = np.array(w), 1e-6 * np.eye(4)
    assert psi(psi(w)) == pytest.approx(w, abs=1e-8)
    assert abs(np.linalg.det((psi(w + h) - psi(w - h)) / 2e-6)) == pytest.approx(1, abs=1e-4)


@given(x=st.floats(0.1, 3), p=st.floats(-3, 3), eps=st.floats(0.01, 1.99), L=st.integers(1, 50))
def test_the_energy_error_on_a_normal_target(chapter, x, p, eps, L):
    y, q = chapter.leapfrog(x, p, np.negative, eps, L)
    assert (y**2 + q**2 - x**2 - p**2) / 2 == pytest.approx(eps**2 * (y**2 - x**2) / 8, abs=1e-8)
    assert np.hypot(*chapter.leapfrog(1.0, 0.0, np.negative, 2.01, 100)) > 1e6


def test_one_leapfrog_step_is_mala(chapter, rng):
    x, functions = chapter.theta[:50, 0], (chapter.log_posterior, chapter.posterior_gradient)
    mala = mc.adjusted_langevin(*functions, x, 1, step_size=0.4**2 / 2, chains=50, rng=rng)
    p = (mala.proposals[0] - x) / 0.4 - 0.2 * chapter.posterior_gradient(x)
    y, q = chapter.leapfrog(x, p, chapter.posterior_gradient, 0.4, 1)
    error = chapter.energy(y, q, chapter.log_posterior) - chapter.energy(x, p, chapter.log_posterior)
    assert mala.acceptance_probabilities[0] == pytest.approx(np.minimum(1, np.exp(-error)))


def test_how_often_trajectories_are_accepted(chapter, rng):
    def accepted(eps, L):
        x = chapter.theta[::10].reshape(-1, 2)
        return np.mean(
            chapter.hmc_move(x, chapter.log_posterior, chapter.posterior_gradient, eps, L, rng)[0] != x
        )

    assert min(accepted(0.1, 10), accepted(0.1, 40)) > 0.96
    assert accepted(0.3, 10) > 0.75
    assert accepted(0.8, 10) < 0.1


def test_the_film_shows_the_moves_of_the_sampler(chapter):
    film = chapter.hmc_film(0.5, 5, 1)
    for (places, _, accepted), (following, _, _) in zip(film, film[1:], strict=False):
        assert following[0] == pytest.approx(places[-1 if accepted else 0])


def test_a_whole_swing_comes_back(chapter, rng):
    for L in 8, 14, 63:
        assert chapter.correlation_after_a_move(L, rng).value == pytest.approx(np.cos(L / 10), abs=0.05)


@pytest.mark.parametrize(("eps", "L"), [(0.2, 3), (0.45, 2)])  # The second leans on the Metropolis test.
def test_hmc_agrees_with_quadrature(chapter, exact, rng, eps, L):
    start = chapter.theta[::100].reshape(-1, 2)
    x = chapter.hmc(chapter.log_posterior, chapter.posterior_gradient, start, 500, eps, L, rng)[0]
    for t in x, chapter.theta:
        a, b = t[..., 0], t[..., 1]
        assert agrees(a, exact.mean(exact.a))
        assert agrees(b, exact.mean(exact.b))
        assert agrees((a - b + 2) ** 2, exact.mean((exact.a - exact.b + 2) ** 2))
        assert agrees(chapter.all_six_sound(t), exact.mean((1 - exact.risk(31)) ** 6))
    if L == 3:
        assert x[..., 0].size / mc.effective_sample_size(x, chains=100) == pytest.approx(3.5, abs=1)


def test_the_predictions(chapter, exact):
    def sound(degrees):
        return exact.mean((1 - exact.risk(degrees)) ** 6)

    assert 1 / sound(31) == pytest.approx(30, abs=2)
    assert 1 / chapter.all_six_sound(chapter.mode) == pytest.approx(20_000, abs=500)
    assert 1 - sound(70) == pytest.approx(0.25, abs=0.01)
    assert chapter.all_six_sound(chapter.mode, 70) == pytest.approx(sound(70), abs=0.01)
    flat = exact.b > -0.6
    assert exact.mean(flat) < 0.15
    assert exact.mean(flat * (1 - exact.risk(31)) ** 6) > 0.85 * sound(31)


def test_the_cost_grows_with_the_dimension_as_stated(chapter, rng):
    low, high = ({k: e.value for k, e in chapter.costs(d, 1500, rng).items()} for d in (81, 1296))
    for name, slope in ("random walk", 1), ("MALA", 1 / 3), ("HMC", 1 / 4):
        assert np.log(high[name] / low[name]) / np.log(16) == pytest.approx(slope, abs=0.12)
    assert 300 < high["random walk"] / high["HMC"] < 550
    assert 2 < high["MALA"] / high["HMC"] < 3
    for name, (x, L) in chapter.three_samplers(rng.normal(size=(20, 81)), 600, rng).items():
        lag = 100 if name == "random walk" else 2  # The autocorrelation is nearly geometric.
        tau = low[name] / L
        assert np.mean(x[lag:] * x[:-lag]) == pytest.approx(((tau - 1) / (tau + 1)) ** lag, abs=0.1)


def test_gibbs_agrees_with_quadrature(chapter, schools):
    s, law = chapter.gibbs[..., 9], chapter.spread_law
    assert law @ chapter.spreads == pytest.approx(schools.s, abs=1e-3)
    assert law @ np.log(chapter.spreads) == pytest.approx(schools.v, abs=1e-3)
    assert schools.neck == pytest.approx(0.1, abs=0.005)
    assert schools.above_20 < 0.04
    assert agrees(s, schools.s)
    assert agrees(s < 1, schools.neck)
    assert agrees(chapter.gibbs[..., 0], schools.first)
    assert np.median(chapter.gibbs[..., 0]) == pytest.approx(10, abs=1)
    low, high = np.quantile(chapter.gibbs[..., :8], [0.05, 0.95], axis=(0, 1))
    assert (high - low < 2 * 1.645 * SIGMA).all()


def test_most_single_chains_miss_the_neck_without_a_caution(chapter, schools, rng):
    start = np.tile(chapter.own_estimates, (40, 1))
    x, errors = chapter.hmc(
        chapter.log_schools, chapter.schools_gradient, start, 2000, chapter.STEPS, 15, rng
    )
    v = x[100:, :, 9]
    with mc.quiet():
        estimates = [mc.mcmc_estimate(chain) for chain in v.T]
    assert np.mean([not e.cautions and e.value > schools.v + 3 * e.std_error for e in estimates]) > 0.4
    assert np.mean((v < 0).mean(axis=0) < 0.01) > 0.7
    assert np.mean([mc.split_rhat(chain) < 1.01 and np.mean(chain < 0) < 0.01 for chain in v.T]) > 0.25
    assert chapter.diverged(errors).any(axis=0).all()


def test_shorter_steps_go_deeper_and_other_coordinates_cure(chapter, schools, rng):
    centred, non_centred = chapter.COORDINATES.values()
    (long, bad), (short, _) = (chapter.twenty_chains(centred, k, rng) for k in (1, 4))
    assert -2.5 < np.median(short[..., 9].min(axis=0)) < np.median(long[..., 9].min(axis=0)) - 0.5
    assert np.median(long[bad][:, 9]) < np.median(long[..., 9]) - 0.5
    x, bad = chapter.twenty_chains(non_centred, 1, rng)
    assert bad.mean() < 0.003
    assert agrees(x[..., 9], schools.v)
    assert agrees(x[..., 9] < 0, schools.neck)


def test_the_model_answer(chapter, rng):
    cells = nbformat.read(NOTEBOOKS / "20_bayesian_inference.ipynb", 4).cells
    (text,) = (cell.source for cell in cells if "<summary>Model answer" in cell.source)
    names = vars(chapter) | {"rng": rng}
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], names)
    table = re.findall(r"\| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \|", text)
    curves = special.expit, special.ndtr, stats.gumbel_l.cdf, special.expit
    for curve, floor, row, found in zip(curves, [0, 0, 0, 53], table, names["results"].values(), strict=True):
        q = quadrature(curve, floor)
        values = [1e9 * q.evidence, *(1 - q.mean((1 - q.risk(degrees)) ** 6) for degrees in (31, 65))]
        assert [float(figure) for figure in row] == pytest.approx(values, abs=6e-4)
        for estimate, value in zip(found, values, strict=True):
            assert abs(estimate.value - value) < 4.5 * estimate.std_error < 0.02
    factor = quadrature().evidence / quadrature(special.ndtr).evidence
    assert round(factor, 1) == 4
    assert abs(names["bayes_factor"].value - factor) < 4.5 * names["bayes_factor"].std_error < 0.1


def test_the_student_sweep_of_the_exercise_keeps_students_posterior(rng):
    y = np.array([49.0, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48])
    mu, s = np.meshgrid(np.arange(-50.0, 100), np.arange(2.0, 150))
    w = stats.t.pdf(y[:, None, None], 4, mu, s).prod(axis=0) / s
    x = mc.simulate_chain(lambda x, rng: np.array(student_sweep(*x, y, 4, rng)), [25.0, 25.0], 8000, rng=rng)
    assert agrees(x[:, :1], np.average(mu, weights=w))
    assert agrees(x[:, 1:], np.average(s, weights=w))


@pytest.mark.parametrize("coordinates", ["centred", "non-centred"])
def test_a_run_in_the_funnel_does_not_hang_on_the_last_bit(chapter, coordinates):
    log_pi, gradient, steps, start = chapter.COORDINATES[coordinates]
    first, second = (
        chapter.hmc(log_pi, gradient, np.atleast_2d(start) + shift, 300, steps, 15, np.random.default_rng(1))[
            0
        ]
        for shift in (0, 1e-14)
    )
    assert first == pytest.approx(second, abs=1e-8)


def test_the_error_bars_of_a_deviation_and_of_credible_bounds(chapter, exact):
    variance = chapter.moments[1] - chapter.moments[0] ** 2
    assert abs(variance.value - exact.mean((exact.b - exact.mean(exact.b)) ** 2)) < 4.5 * variance.std_error
    assert [exact.mean(exact.b < q) for q in chapter.bounds.value] == pytest.approx([0.05, 0.95], abs=0.025)


def test_the_energy_error_in_high_dimension_is_as_derived(chapter, rng):
    eps = np.pi / 8
    _, error = chapter.hmc_move(rng.normal(size=(4000, 256)), chapter.log_normal, np.negative, eps, 4, rng)
    v = 256 * eps**4 / 16
    assert (error.mean(), error.var()) == pytest.approx((v / 2, v), abs=0.05)
    assert np.minimum(1, np.exp(-error)).mean() == pytest.approx(2 * special.ndtr(-np.sqrt(v) / 2), abs=0.025)


def test_the_examination_problem_on_two_groups():
    cold = DEGREES < 65
    assert (cold.sum(), DAMAGED[cold].sum(), DAMAGED[~cold].sum()) == (4, 5, 4)
    r = (np.arange(10_000) + 0.5) / 10_000
    first, second = r**5 * (1 - r) ** 19, r**4 * (1 - r) ** 110
    pooled = first * second
    found = np.average((1 - r) ** 6, weights=first), first.mean() * second.mean() / pooled.mean()
    assert (*found, pooled.var() / pooled.mean() ** 2) == pytest.approx((0.24, 6.5, 12.4), rel=0.006)


def test_what_the_priors_predict(chapter, exact, rng):
    assert round(2 * stats.norm.sf(special.logit(0.99), scale=5 * np.hypot(1, 3.9)), 2) == 0.82
    draws = rng.normal(0, 5, (10_000, 2))
    assert np.mean(abs(chapter.risk(draws, 31) - 0.5) > 0.49) == pytest.approx(0.82, abs=0.02)
    assert np.mean(chapter.replicate(draws, rng).sum(axis=1) > 69) == pytest.approx(0.5, abs=0.03)
    ratio = (
        stats.norm.pdf(exact.a, -3, 1.5) * stats.norm.pdf(exact.b) * np.exp((exact.a**2 + exact.b**2) / 50)
    )
    some = 1 - (1 - exact.risk(31)) ** 6
    assert (exact.mean(ratio * some) / exact.mean(ratio), exact.mean(some)) == pytest.approx(
        (0.94, 0.96), abs=0.005
    )


def chance_of_at_least(total, risks):
    """For the sum of binomial counts, by convolution at each value of the parameters."""
    law = [1] + [0] * (total - 1)
    for r in risks:
        one = [special.comb(6, k) * r**k * (1 - r) ** (6 - k) for k in range(min(total, 7))]
        law = [sum(law[j - k] * p for k, p in enumerate(one[: j + 1])) for j in range(total)]
    return 1 - sum(law)


def test_posterior_predictive_p_values_against_quadrature(chapter, exact, rng):
    flight, warm, cold, total = chapter.STATISTICS.values()
    risks = np.array([exact.risk(degrees) for degrees in DEGREES])
    tables = chapter.replicate(chapter.theta, rng)
    for statistic, chance, stated in [
        (flight, chance_of_at_least(2, [exact.risk(75)]), 0.015),
        (warm, 1 - stats.binom.cdf(1, 6, risks[DEGREES >= 70]).prod(axis=0), 0.21),
        (cold, chance_of_at_least(5, risks[DEGREES < 65]), 0.42),
        (total, chance_of_at_least(9, risks), 0.52),
    ]:
        assert exact.mean(chance) == pytest.approx(stated, rel=0.015)
        found = chapter.p_value(statistic, tables)
        assert abs(found.value - exact.mean(chance)) < 4.5 * found.std_error
    a = np.linspace(-8, 0, 400)
    w = stats.norm.pdf(a, 0, 5) * stats.binom.pmf(9, 138, special.expit(a))
    tables = chapter.replicate(chapter.without_temperature(rng), rng)
    for statistic, seen, rings, stated in (cold, 5, 24, 0.03), (total, 9, 138, 0.51):
        p = np.average(stats.binom.sf(seen - 1, rings, special.expit(a)), weights=w)
        assert p == pytest.approx(stated, abs=0.005 if seen == 5 else 0.02)
        assert agrees(statistic(tables) >= seen, p)
