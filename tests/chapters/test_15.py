"""Chapter 15: diffusions in the long run."""

import numpy as np
import pytest
from scipy import integrate, stats

import mc_course as mc


@pytest.fixture
def rng():
    return np.random.default_rng(15)


def test_the_cloud_has_its_exact_law_and_its_paths_their_memory(chapter, rng):
    x = chapter.ornstein_uhlenbeck(20_000, np.array([1.0, 5.0]), 4, 0.5, 1.5, rng)
    for t, start, end in (1, 4, x[:, 0]), (4, x[:, 0], x[:, 1]):
        kicks = (end - start * np.exp(-t / 2)) / (1.5 * np.sqrt(1 - np.exp(-t)))
        assert stats.kstest(kicks, "norm").pvalue > 1e-4


def test_half_of_the_particles_have_crossed(chapter):
    assert np.mean(chapter.settled > 0) == pytest.approx(0.5, abs=0.03)


def test_ula_settles_at_the_wrong_variance_or_explodes(chapter, rng):
    for h in 0.1, 1, 1.5:
        assert chapter.ula_variances(h, 150, rng)[50:].mean() == pytest.approx(1 / (1 - h / 2), rel=0.03)
    assert chapter.ula_variances(2.1, 150, rng)[-1] > 1e10


def test_ula_explodes_on_the_quartic_and_is_only_wrong_on_the_logistic(chapter, rng):
    with pytest.raises(ValueError, match="step"):
        mc.unadjusted_langevin(chapter.quartic_gradient, 0, 300, step_size=0.5, chains=200, rng=rng)
    _, gradient, law = chapter.TARGETS["logistic"]
    run = mc.unadjusted_langevin(gradient, 0, 300, step_size=10, chains=200, rng=rng)
    assert run.samples.var() > 10 * law.var()


def test_mala_accepts_one_proposal_in_a_hundred_million_from_five(chapter):
    y = np.linspace(-12, 12, 24_001)

    def log_q(x, y):
        return stats.norm.logpdf(y, x + 0.1 * chapter.quartic_gradient(x), np.sqrt(0.2))

    back = chapter.log_quartic(y) - chapter.log_quartic(5) + log_q(y, 5)
    assert 0.5e-8 < np.trapezoid(np.exp(np.minimum(log_q(5, y), back)), y) < 2e-8
    assert round(chapter.log_quartic(5) - chapter.log_quartic(-7.5)) == 635


def test_from_the_tail_mala_stalls_while_the_walk_and_the_tamed_chain_come_down(chapter, rng):
    log_pi, gradient, options = chapter.log_quartic, chapter.quartic_gradient, {"chains": 100, "rng": rng}

    def mala(drift, start):
        return mc.adjusted_langevin(log_pi, drift, start, 200, step_size=0.1, **options)

    def descent(run):
        return np.median((abs(run.samples) >= 2).cumprod(axis=0).sum(axis=0))

    with mc.quiet():
        assert mala(gradient, 0).acceptance_rate > 0.9
        assert mala(gradient, 5).acceptance_rate == 0
        assert descent(mala(lambda x: gradient(x) / (1 + 0.1 * abs(gradient(x))), 5)) < 8
        assert 12 < descent(mc.metropolis(log_pi, 5, 200, scale=np.sqrt(0.2), **options)) < 48


def test_mala_takes_far_fewer_steps_in_dimension_100(chapter):
    walk, mala = (
        len(run.samples) / mc.effective_sample_size(run.samples[:, :20]).mean()
        for run in (chapter.walk, chapter.mala)
    )
    assert 20 < walk / mala < 45


def in_the_wells(chapter, beta, step, time, rng):
    def drift(x):
        return -beta * chapter.V_prime(x)

    return mc.unadjusted_langevin(
        drift, -1, round(time / step), step_size=step / beta, chains=100, rng=rng
    ).samples


def test_the_shares_of_the_wells_vary_more_as_it_gets_colder(chapter, rng):
    warm, opening, cold = ((in_the_wells(chapter, b, 0.1, 1000, rng) > 0).mean(axis=0) for b in (4, 12, 32))
    assert warm.std() < 0.07 < 0.11 < opening.std()
    assert np.mean(cold < 0.01) > 0.75


def test_a_long_step_widens_the_peak_by_an_eighth(chapter, rng):
    short, long = (abs(in_the_wells(chapter, 32, step, 200, rng)).std() for step in (0.02, 0.25))
    assert long / short == pytest.approx(1.13, abs=0.06)


@pytest.mark.parametrize("beta", [4, 8, 16, 32, 64])
def test_the_gap_follows_eyring_kramers(chapter, beta):
    wait = np.pi * np.sqrt(2) * np.exp(beta / 4)
    assert 2 / wait == pytest.approx(chapter.spectrum(chapter.V, beta, chapter.GRID)[0][1], rel=0.15)


def test_the_law_waits_on_a_plateau_then_reaches_the_gibbs_law(chapter):
    gibbs = np.exp(-24 * chapter.V(chapter.GRID))
    gibbs /= integrate.quad(lambda x: np.exp(-24 * chapter.V(x)), -3, 3)[0]
    distance = np.trapezoid(abs(chapter.densities(24, [2, 50, 10_000]) - gibbs), chapter.GRID) / 2
    assert distance == pytest.approx([0.5, 0.5, 0], abs=0.03)
    gaps = [chapter.spectrum(chapter.V, beta, chapter.GRID)[0][1] for beta in (20, 29)]
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.12)


def test_from_a_point_the_chi_square_is_finite_at_once_and_then_falls_at_twice_the_gap(chapter):
    gibbs = chapter.gibbs_density(chapter.V, 4, chapter.GRID)
    p = chapter.densities(4, [0.5, 1, 10])
    chi_square = np.trapezoid(p**2 / gibbs, chapter.GRID) - 1
    start = np.argmin(abs(chapter.GRID + 1))
    assert 1 + chi_square[0] == pytest.approx(p[1, start] / gibbs[start])
    gap = chapter.spectrum(chapter.V, 4, chapter.GRID)[0][1]
    assert 0.5 < chi_square[2] / (np.exp(-2 * gap * 9) * chi_square[1]) <= 1


def test_the_examination_problem_on_the_second_moment(chapter):
    x = np.linspace(-8, 8, 161)
    P = np.exp(chapter.log_q(x[:, None], x, 0.2))
    ula = mc.MarkovChain(P / P.sum(axis=1, keepdims=True))
    assert ula.stationary() @ x**2 == pytest.approx(1 / 0.9)
    assert ula.asymptotic_variance(x**2) == pytest.approx(2 / 0.9**2 * (1 + 0.64) / (1 - 0.64))

    h = np.linspace(0.005, 0.05, 451)
    v, alpha = 1 / (1 - h / 2), (1 - h) ** 2
    error = np.sqrt((v - 1) ** 2 + 2 * v**2 * (1 + alpha) / (1 - alpha) / 1e6)
    assert (round(h[error.argmin()], 3), round(error.min(), 3)) == (0.016, 0.014)

    log_ratio = (x**2 - 1.3**2) / 2 + chapter.log_q(1.3, x, 0.7) - chapter.log_q(x, 1.3, 0.7)
    assert log_ratio == pytest.approx(0.7 * (x**2 - 1.3**2) / 4)
    largest_weight = np.max(stats.norm.pdf(x) / stats.norm.pdf(x, 0, np.sqrt(2)))
    assert round((1 - 1 / largest_weight) ** 4, 3) == 0.007
