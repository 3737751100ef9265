"""Chapter 13: Brownian motion."""

import numpy as np
import pytest
from scipy import stats

import mc_course as mc


@pytest.fixture
def rng():
    return np.random.default_rng(13)


def test_the_spike_of_the_coins_is_a_class_with_two_lattice_points(chapter, rng):
    edges = np.linspace(-4, 4, 41).round(12)
    points, _ = np.histogram((2 * np.arange(129) - 128) / np.sqrt(128), edges)
    assert list(points[17:24]) == [1, 1, 1, 2, 1, 1, 1]
    ends = mc.brownian_motion(5000, np.arange(1, 129) / 128, normal=chapter.coin, rng=rng)[:, -1]
    counts, _ = np.histogram(ends.round(12), edges)
    assert counts[20] > 1.6 * max(counts[19], counts[21])


def test_the_walk_errs_on_both_sides_of_its_lattice_point(chapter):
    heads, exact, ends = stats.binom(64, 0.5), stats.norm.sf(2), chapter.ENDS["coin tosses"]
    assert round(heads.pmf(40), 3) == 0.014
    assert heads.sf(40) + heads.pmf(40) / 2 == pytest.approx(exact, rel=0.03)
    assert np.mean(ends > 2) < exact < np.mean(ends >= 2)


def test_independent_paths_look_correlated_and_their_increments_do_not(chapter, rng):
    pairs = [chapter.correlated_pair(0, np.linspace(0, 1, 501), rng) for _ in range(3000)]
    share = np.mean([abs(np.corrcoef(pair)[0, 1]) > 0.5 for pair in pairs])
    assert share == pytest.approx(2 / 5, abs=0.04)
    assert max(abs(np.corrcoef(np.diff(pair))[0, 1]) for pair in pairs) < 0.25


def test_halving_keeps_old_points_and_the_close_up_is_as_rough_as_the_whole(chapter, rng):
    levels = [mc.brownian_motion(1000, [0, 1], rng=rng)]
    for k in range(9):
        levels.append(chapter.halve(levels[-1], 2.0**-k, rng))
        assert np.array_equal(levels[-1][:, ::2], levels[-2])
    for w in levels[5], 4 * levels[9][:, :33]:
        assert stats.kstest(np.sqrt(32) * np.diff(w).ravel(), "norm").pvalue > 1e-4


def test_most_players_win_and_the_mean_gain_is_zero(chapter, rng):
    winners = stats.binom.sf(502, 1000, 0.5) * 2  # Reflection; 1,000 tosses cannot end on 5.
    assert (round(winners, 2), round(5 * winners / (1 - winners))) == (0.87, 35)
    shares = []
    for tosses in 20, 200, 1000:
        last = chapter.quit_while_ahead(4000, tosses, rng)[:, -1]
        assert abs(last.mean()) < 4.5 * stats.sem(last)
        shares.append(np.mean(last == 5))
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(winners, abs=0.025)


def test_squares_add_up_to_the_time_and_the_length_doubles(chapter, rng):
    w = mc.brownian_motion(500, np.linspace(0, 1, 1025), rng=rng)
    squares = chapter.variation(w[:, ::4], 2)[:, -1]
    assert squares.mean() == pytest.approx(1, abs=0.02)
    assert squares.std() == pytest.approx(np.sqrt(2 / 256), rel=0.15)
    fine, coarse = (chapter.variation(x, 1)[:, -1].mean() for x in (w, w[:, ::4]))
    assert fine / coarse == pytest.approx(2, rel=0.02)


def test_the_two_sums_differ_by_a_half(chapter, rng):
    w = mc.brownian_motion(500, np.linspace(0, 1, 2001), rng=rng)
    left, mid = chapter.riemann_sums(w)
    assert np.mean(mid - left) == pytest.approx(0.5, abs=0.006)
    assert np.std(mid - left) == pytest.approx(0.027, rel=0.15)
    assert abs(left - (w[:, -1] ** 2 - 1) / 2).max() < 0.13


def test_a_grid_misses_the_peaks_and_one_bridge_does_not(rng):
    w = mc.brownian_motion(40_000, np.linspace(0, 1, 65), rng=rng)
    peaks = mc.brownian_maximum(w, np.linspace(0, 1, 65), rng=rng)
    assert np.mean(peaks - w.max(axis=1)) == pytest.approx(0.58 / 8, rel=0.08)
    top = w[:, ::4].max(axis=1)
    assert np.mean(top[top < 0.1] == 0) > 0.55
    assert stats.kstest(mc.brownian_maximum(w[:, ::64], [0, 1], rng=rng), "halfnorm").pvalue > 1e-4


def test_the_tails_of_64_tosses_are_wrong_by_a_quarter_or_more():
    above, at_least = stats.binom.sf([40, 39], 64, 0.5) / stats.norm.sf(2)
    assert above < 0.75
    assert at_least > 1.25


def test_the_close_up_has_as_many_steps_as_the_path_and_is_as_rough(chapter):
    whole, part = (panel.lines[1].get_ydata() for panel in chapter.refinement.figure().axes)
    assert len(whole) == len(part) == 513
    assert np.array_equal(whole[:33], part[::16])
    assert np.sum(np.diff(4 * part) ** 2) == pytest.approx(1, abs=0.3)


def test_the_area_under_a_path_given_its_end(rng):
    dates = np.linspace(0, 2, 101)
    w = mc.brownian_motion(20_000, dates, rng=rng)
    rest = np.trapezoid(w, dates) - 2 * w[:, -1] / 2
    assert stats.kstest(rest, stats.norm(0, np.sqrt(2**3 / 12)).cdf).pvalue > 1e-4
    assert abs(np.corrcoef(rest, w[:, -1])[0, 1]) < 0.03


def test_the_examination_problem_on_a_drifting_fortune_against_a_fine_walk():
    dx = 0.02  # A step takes the time dx², and has the mean dx² / 2.
    up = (1 + dx / 2) / 2
    P = up * np.eye(101, k=1) + (1 - up) * np.eye(101, k=-1)
    inside = np.eye(99) - P[1:-1, 1:-1]
    assert np.linalg.solve(inside, P[1:-1, -1])[49] == pytest.approx(0.731, abs=5e-4)
    assert np.linalg.solve(inside, np.full(99, dx**2))[49] == pytest.approx(0.924, abs=5e-4)
    assert ((1 - up) / up) ** 50 == pytest.approx(np.exp(-1), abs=1e-4)
