import numpy as np
import pytest
from scipy.stats import qmc

import mc_course as mc

SIZES = 4 ** np.arange(2, 7)


@pytest.fixture
def rng():
    with mc.quiet():
        yield np.random.default_rng(1)


def counts(u, columns, rows):
    return np.histogram2d(*u.T, (columns, rows), [(0, 1), (0, 1)])[0]


def slope(sizes, errors):
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def test_van_der_corput_leaves_no_large_gap(chapter, rng):
    assert np.array_equal(chapter.van_der_corput(100), qmc.Halton(1, scramble=False).random(100)[:, 0])
    for n in range(1, 65):
        u = chapter.van_der_corput(n)
        assert np.diff(np.sort(u), append=1).max() < 2 / n
        assert n * mc.star_discrepancy(u) <= n.bit_count() + 1e-9
    by_chance = np.diff(np.sort(rng.random((1000, 24))), prepend=0, append=1).max(axis=1)
    assert np.mean(by_chance > 1.5 / 16) > 0.9


def test_sobols_good_and_poor_pairs():
    u = mc.quasi_points(4096, 30, scramble=False)
    assert all((counts(u[:16, :2], 2**j, 2 ** (4 - j)) == 1).all() for j in range(5))
    assert (counts(u[:256, :2], 8, 8) == 4).all()
    assert np.mean(counts(u[:256, 26:28], 8, 8) == 0) == 0.5
    assert [np.ptp(counts(u[:n, 26:28], 8, 8)) == 0 for n in (512, 1024, 4096)] == [False, True, True]
    assert np.mean(counts(u[:, 26:28], 32, 16) == 0) == 0.5


def test_the_slopes_of_the_discrepancies(chapter, rng):
    sizes = 2 ** np.arange(3, 10)
    for kind, expected in {"random": -0.5, "latin": -0.5, "halton": -0.85, "sobol": -0.85}.items():
        found = slope(sizes, [chapter.mean_discrepancy(kind, n, rng) for n in sizes])
        assert found == pytest.approx(expected, abs=0.1)


def test_the_usual_error_bar_is_too_large_and_no_bound(chapter):
    assert 45 < chapter.naive.std_error / abs(chapter.naive.value - chapter.EXACT) < 65
    u = mc.quasi_points(64, 30, kind="halton", scramble=False)
    values = (u[:, 28] - u[:, 29]) ** 2
    assert abs(values.mean() - 1 / 6) > 100 * values.std() / 8


def test_scrambles_give_a_short_and_honest_interval(chapter, rng):
    naive, honest = (
        mc.coverage(f, chapter.EXACT, 300, rng=rng) for f in (chapter.one_set, chapter.sixteen_sets)
    )
    assert not naive.misses.any()
    assert 0.005 < honest.misses.mean() < 0.1
    assert 15 < np.ptp(naive.intervals, axis=1).mean() / np.ptp(honest.intervals, axis=1).mean() < 25


def test_a_thousand_points_do_worse_than_512(chapter, rng):
    for _ in range(5):
        errors = chapter.errors_for_every_n(rng)
        assert 1.5 * errors[1023] < errors[511] < errors[999] / 2
        assert errors[1024] == pytest.approx(1.22 / 1025, rel=0.3)


def test_when_it_pays(chapter, rng):
    def errors(f, d, kind="sobol", sizes=SIZES):
        return chapter.set_errors(f, d, kind, sizes, rng)

    for _ in range(5):
        assert slope(SIZES, errors(chapter.gentle, 2)) == pytest.approx(-1.45, abs=0.15)
        assert slope(SIZES, errors(chapter.jump, 2)) == pytest.approx(-0.75, abs=0.17)
        latin = errors(chapter.gentle, 2, "latin")
        assert slope(SIZES, latin) == pytest.approx(-0.5, abs=0.17)
        assert np.all(latin * np.sqrt(SIZES) < 0.4)
    assert 32 * errors(chapter.gentle, 32, sizes=[1024] * 4).mean() < 0.2
    assert 32 * errors(chapter.wave, 32, sizes=[1024] * 4).mean() == pytest.approx(1, abs=0.35)


def test_four_bridge_normals_carry_the_average(chapter):
    for A in chapter.FACTORS.values():
        assert np.allclose(A @ A.T, np.minimum.outer(chapter.TIMES, chapter.TIMES))
    assert chapter.share_of_variance(chapter.FACTORS["bridge"], 4) > 0.98
    assert chapter.share_of_variance(chapter.FACTORS["increments"], 4) < 0.2


def test_the_gains_on_the_asian_call(chapter, rng):
    def gains(d, strike):
        """Of Sobol points by increments, of the bridge alone, and of both."""
        runs = [chapter.four_ways(d, strike, 4096, rng).values() for _ in range(6)]
        variances = np.mean([[e.std_error**2 for e in run] for run in runs], axis=0)
        return variances[0] / variances[1:]

    few, usual, many, low, high = gains(4, 100), gains(16, 100), gains(64, 100), gains(16, 70), gains(16, 130)
    assert usual[1] == pytest.approx(1, abs=0.1)
    assert usual[2] > 3 * usual[0] > 30
    assert many[0] < few[0] / 2
    assert many[2] > usual[2] / 2
    assert low[2] > usual[2] > 10 * high[2]


def test_the_package_allows_for_a_jump_near_the_edge_of_a_box(rng):
    found = [mc.quasi_monte_carlo(lambda u: u * (u > 0.61), 1024, 1, rng=rng) for _ in range(60)]
    errors = np.array([abs(e.value - (1 - 0.61**2) / 2) for e in found])
    by_hand = np.array([e.runs.std(ddof=1) / 4 for e in found])
    assert np.mean(errors > 2.13 * by_hand) > 0.25
    assert np.mean(errors > [np.ptp(e.interval()) / 2 for e in found]) < 0.15


def test_the_examination_problem_on_shifts_and_scrambles(chapter, rng):
    n, grid = 8, chapter.van_der_corput(8)
    assert (mc.star_discrepancy(grid), 0.5 - grid.mean()) == pytest.approx((1 / n, 1 / (2 * n)))
    shifted = (grid + rng.random((4000, 1))) % 1
    scrambled = np.array([mc.quasi_points(n, 1, rng=rng)[:, 0] for _ in range(1000)])
    assert np.cos(2 * np.pi * shifted).mean(axis=1) == pytest.approx(0, abs=1e-12)
    for values, variance in [
        (shifted, 1 / (12 * n**2)),
        (scrambled, 1 / (12 * n**3)),
        (np.cos(2 * np.pi * n * shifted), 1 / 2),
        (np.cos(2 * np.pi * n * scrambled), 1 / (2 * n)),
        (scrambled < 0.3, 0.4 * 0.6 / n**2),
    ]:
        assert values.mean(axis=1).var() == pytest.approx(variance, rel=0.2)
