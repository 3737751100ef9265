import numpy as np
import pytest
from scipy import integrate, special, stats

import mc_course as mc


def test_plain_monte_carlo_runs_out_of_hits():
    p4, p5, p6 = stats.norm.sf([4, 5, 6])
    assert (1 - p5) ** 100_000 > 0.97
    assert 100 < p4 / p5 < 120
    assert 1 / np.sqrt(1e11 * p6) == pytest.approx(0.1, rel=0.01)
    assert stats.norm.sf(3) / p4 > 40


def test_the_opening_question():
    p, theta = stats.binom.sf(699, 1000, 0.5), np.log(7 / 3)
    heads = np.arange(700, 1001)
    second = stats.binom.pmf(heads, 1000, 0.5) @ np.exp(-theta * heads + 1000 * np.log(5 / 3))
    assert 0.035 < np.sqrt((second / p**2 - 1) / 10_000) < 0.045
    assert p * 1e9 * 4.4e17 < 1e-10
    assert 9 < stats.norm.sf(699.5, 500, np.sqrt(250)) / p < 10


def test_the_table_of_rates_and_chernoffs_bound(chapter):
    table = {
        "normal": lambda a: a**2 / 2,
        "Bernoulli(0.2)": lambda a: special.rel_entr(a, 0.2) + special.rel_entr(1 - a, 0.8),
        "exponential": lambda a: a - 1 - np.log(a),
        "Poisson(1)": lambda a: a * np.log(a) - a + 1,
    }
    m = np.arange(3, 501)
    for name, law in chapter.LAWS.items():
        rate = table[name](law.mean() + chapter.Z_GRID * law.std())
        assert chapter.RATES[name] == pytest.approx(rate, abs=1e-9)
        for z in 0.2, 1, 1.5:
            a = law.mean() + z * law.std()
            excess = -chapter.LOG_TAILS[name](m, m * a) / m - table[name](a)
            assert excess.min() > 0
            assert excess[-1] < 0.02
    assert -500 * table["exponential"](2) - chapter.LOG_TAILS["exponential"](500, 1000) > np.log(50)


def test_a_conditioned_die_settles_on_the_tilted_law(chapter):
    assert chapter.first_die_given(2, 5.5)[0] == pytest.approx([0, 0, 0, 0, 1 / 3, 2 / 3])
    for a, theta in chapter.DICE_TILTS.items():
        tilted = special.softmax(theta * chapter.FACES)
        assert tilted @ chapter.FACES == pytest.approx(a)
        assert chapter.first_die_given(200, a)[0] == pytest.approx(tilted, abs=0.005)


def test_the_error_is_least_near_the_threshold(chapter):
    second = integrate.quad(lambda x: np.exp(-2 * x + 2) * stats.norm.pdf(x), 4, 12, epsabs=0)[0]
    assert chapter.relative_variance(4, 2) == pytest.approx(second / stats.norm.sf(4) ** 2 - 1)
    grid = np.arange(0, 11, 0.01)
    assert grid[chapter.relative_variance(4, grid).argmin()] == pytest.approx(4, abs=0.15)
    assert 1600 < chapter.relative_variance(np.sqrt(200), np.sqrt(200)) / 0.1**2 < 1700


def test_a_fair_tilt_covers_and_too_much_tilt_is_low_with_a_large_error(chapter):
    g = np.random.default_rng(1).standard_normal((300, 3000))

    def runs(theta):
        z = chapter.tilted_values(g, 4, theta) / stats.norm.sf(4)
        return z.mean(axis=1), stats.sem(z, axis=1)

    value, error = runs(2)
    assert np.mean(abs(value - 1) < 2 * error) > 0.88
    value, error = runs(10)
    assert np.median(value) < 0.01
    assert 0.7 < np.median(error / value) < 0.95
    assert np.all(error / value <= 1)
    assert np.mean(value + 2 * error < 1) > 0.9


def test_one_tilt_finds_half_and_is_sure_of_it_and_two_cover(chapter):
    one, two = (
        mc.coverage(lambda rng, theta=theta: chapter.rejected(theta, rng), chapter.exact, 200, rng=1)
        for theta in (1, [-1, 1])
    )
    assert one.misses.all()
    assert one.flagged.mean() < 0.1
    assert one.values.mean() / chapter.exact == pytest.approx(0.5, abs=0.01)
    assert two.misses.mean() < 0.11


def test_running_estimates_jump_until_the_event_is_too_rare(chapter):
    rng = np.random.default_rng(1)

    def ends(a, tilts):
        means = [chapter.two_sided_values(100_000, a, tilts, rng).mean() for _ in range(20)]
        return np.array(means) / (2 * special.ndtr(-a))

    assert np.mean(ends(2, [2]) > 0.55) > 0.7
    assert ends(3, [3]) == pytest.approx(0.5, abs=0.02)
    assert ends(3, [3, -3]) == pytest.approx(1, abs=0.03)


def test_the_examination_problem_on_a_mean_square():
    p, tilted = stats.chi2.sf(200, 100), stats.chi2(100, scale=2)

    def moment(k):
        return tilted.expect(lambda s: (2**50 * np.exp(-s / 4)) ** k, lb=200, ub=600, epsabs=0)

    assert [p, stats.chi2.sf(300, 100)] == pytest.approx([1.18e-8, 7.41e-22], rel=0.002, abs=0)
    assert [moment(1) / p, moment(2) / p**2] == pytest.approx([1, 9.4], rel=0.005)
    assert np.exp(-100 * mc.rate_function(stats.gamma(0.5, scale=2), 2)) == pytest.approx(2.2e-7, rel=0.02)
    assert stats.ncx2.sf(200, 100, 100) == pytest.approx(0.5, abs=0.02)
