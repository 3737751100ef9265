"""Chapter 10's claims."""

import numpy as np
import pytest
from scipy import stats

import mc_course as mc


def title_numbers(figure):
    return [float(word) for word in figure.axes[0].get_title().split() if word[0].isdigit()]


def test_the_variance_splits_into_rho_squared_and_the_rest(chapter):
    for seed in range(3):
        total, between, within = title_numbers(chapter.binning.figure(bins=40, n=20_000, rng=seed))
        assert (between, within) == pytest.approx((0.64, 0.36), abs=0.04)
        assert total == pytest.approx(between + within, abs=0.011)


def test_the_torus_step_and_its_matrix_agree(chapter):
    x = mc.simulate_chain(chapter.torus_step(4, 0.7), 0, 10_000, rng=1)
    counts = np.histogram2d(x[:-1], x[1:], 4)[0]
    assert counts / counts.sum(axis=1, keepdims=True) == pytest.approx(chapter.torus(4, 0.7).P, abs=0.04)
    assert np.allclose(chapter.torus(2, 0.1).P, chapter.torus(2, 0.9).P)


def test_the_handout_keeps_moving_around_ten(chapter):
    x = mc.simulate_chain(chapter.mistakes(0.3, 3), np.zeros(5000, dtype=int), 40, rng=2)
    assert (x[-1].mean(), x[-1].var()) == pytest.approx((10, 10), rel=0.1)
    assert np.mean(x[-1] != x[-2]) > 0.75


def test_only_the_first_die_averages_out(chapter):
    spreads = [x.mean(axis=0).std() for x in chapter.faces.values()]
    assert spreads == pytest.approx([0.171, 1.71], rel=0.08)


def test_every_model_of_the_menu_keeps_its_stationary_law(chapter):
    rng = np.random.default_rng(3)
    for name, (update, law) in chapter.MODELS.items():
        x = law.rvs(2000, random_state=rng).tolist()
        for _ in range(10):
            x = [update(state, rng) for state in x]
        assert stats.ks_2samp(x, law.rvs(20_000, random_state=rng)).pvalue > 1e-4, name


def test_a_thousand_steps_settle_the_mistakes_but_not_a_nearly_balanced_population(chapter):
    def spread(name):
        update, law = chapter.MODELS[name]
        return np.std([mc.simulate_chain(update, 0, 1000, rng=s).mean() for s in range(20)]) / law.mean()

    assert spread("mistakes, p = 0.3") < 0.05
    assert spread("birth and death, p = 0.48") > 0.2


def test_the_coupon_bound_loses_most_to_the_exponential(chapter):
    exact, union = 1 - chapter.collector(50).law(396)[50], 50 * 0.98**396
    assert union / exact - 1 == pytest.approx(0.007, abs=0.001)
    assert 50 * np.exp(-396 / 50) / union - 1 == pytest.approx(0.084, abs=0.002)


def test_collection_times_have_one_shape_from_twenty_kinds_on(chapter):
    c = np.linspace(-2, 6, 17)
    tails = [1 - chapter.collector(N).law(np.ceil(N * (np.log(N) + c)))[:, N] for N in (20, 100)]
    assert tails[0] == pytest.approx(tails[1], abs=0.05)
    ratio = (np.exp(-c) / tails[1])[c >= 2]
    assert 1 < ratio.min() < ratio.max() < 1.15


def test_the_chaos_game_continues_itself_avoids_the_hole_and_fills_the_square(chapter):
    triangle = chapter.polygon(3)
    short, long = (chapter.jump_halfway(triangle, n, np.random.default_rng(4)) for n in (31, 10_000))
    assert np.array_equal(short, long[:32])
    assert abs(long).min() > 0.25 - 1e-9  # The radius of the circle inscribed in the hole.
    square = chapter.jump_halfway(chapter.polygon(4), 50_000, np.random.default_rng(5))[20::10] * (1 + 1j)
    assert (
        stats.chisquare(np.histogram2d(square.real, square.imag, 6, [(-1, 1)] * 2)[0].ravel()).pvalue > 1e-4
    )


@pytest.mark.parametrize("N", [2, 3, 8])
def test_the_examination_problem_on_two_urns(N):
    x = np.arange(N + 1)
    u = x / N
    chain = mc.MarkovChain(np.diag(u[1:] ** 2, -1) + np.diag(2 * u * (1 - u)) + np.diag((1 - u[:-1]) ** 2, 1))
    law = stats.hypergeom(2 * N, N, N)
    assert chain.is_reversible
    assert chain.stationary() == pytest.approx(law.pmf(x))
    assert chain.law(5, start=0) @ x == pytest.approx(N / 2 * (1 - (1 - 2 / N) ** 5))
    assert law.var() == pytest.approx(N**2 / (4 * (2 * N - 1)))
    if N == 2:
        assert chain.hitting_times(2) == pytest.approx([6, 5, 0])
