import numpy as np
import pytest
from scipy import stats

import mc_course as mc


def flatness(u):
    return stats.chisquare(np.histogram(u, 20, range=(0, 1))[0]).pvalue


def test_jumps_catch_heights_and_gaps_catch_none(chapter):
    u = np.arange(0.5, 1000) / 1000
    x = {
        name: chapter.inverse(F, u[u < 0.98] if name == "smooth" else u) for name, F in chapter.SHAPES.items()
    }
    assert x["smooth"] == pytest.approx(stats.expon.ppf(u[u < 0.98]), abs=0.0011)
    assert np.array_equal(x["values 1, 2, 3"] == 2, (u > 0.3) & (u <= 0.8))
    assert not ((x["with a gap"] > 1) & (x["with a gap"] < 2)).any()
    assert np.mean(x["slope and jump"] == 1) == pytest.approx(0.4, abs=0.002)


def test_the_quantile_function_is_left_continuous_at_its_jump(chapter):
    left, at, right = chapter.inverse(chapter.SHAPES["with a gap"], [0.5 - 1e-9, 0.5, 0.5 + 1e-9])
    assert left == at == 1
    assert right == pytest.approx(2, abs=0.002)


def test_doubling_the_rate_halves_every_draw():
    assert mc.exponential(100, 2, rng=1) == pytest.approx(mc.exponential(100, 1, rng=1) / 2)


@pytest.mark.parametrize("law", ["Cauchy (scale)", "Pareto (index)"])
def test_the_largest_of_a_heavy_tail_grows_like_n(chapter, law):
    x = chapter.CONTINUOUS[law][0]((400, 2000), 1, rng=1)
    largest = x.max(axis=1)
    assert np.mean((largest > 100) & (largest < 10_000)) > 0.7
    assert 6 < np.median(largest) / np.median(x[:, :200].max(axis=1)) < 16


def test_the_likeliest_wait_is_1_but_the_tallest_bar_seldom_is():
    assert stats.geom.pmf(np.arange(1, 200), 0.02).argmax() == 0
    tallest = np.array([np.bincount(row).argmax() for row in mc.geometric((1500, 2000), 0.02, rng=1)])
    assert np.mean(tallest == 1) == pytest.approx(0.22, abs=0.05)


def test_a_rare_success_gives_nearly_a_poisson_count():
    j = np.arange(51)
    assert np.abs(stats.binom.pmf(j, 50, 0.02) - stats.poisson.pmf(j, 1)).max() < 0.005
    assert stats.poisson.std(35) > 1.8 * stats.binom.std(50, 0.7)


@pytest.mark.parametrize("name", ["poisson_by_inversion", "poisson_by_waiting"])
def test_both_poisson_loops_have_the_poisson_law(chapter, name):
    rng = np.random.default_rng(1)
    counts = np.bincount([min(getattr(chapter, name)(3, rng), 9) for _ in range(10_000)])
    exact = np.append(stats.poisson.pmf(range(9), 3), stats.poisson.sf(8, 3))
    assert stats.chisquare(counts, 10_000 * exact).pvalue > 1e-4


def test_the_ranks_of_a_count_are_a_comb_until_they_are_spread(chapter):
    rng = np.random.default_rng(1)
    assert max(flatness(chapter.count_ranks(3000, 10, False, rng)) for _ in range(50)) < 1e-9
    assert chapter.count_ranks(20_000, 1, False, rng).mean() == pytest.approx(0.75, abs=0.01)
    for m in 1, 10, 1000:
        assert flatness(chapter.count_ranks(20_000, m, True, rng)) > 1e-4


def test_the_examination_problem(rng):
    def payment(u):
        return np.clip(-2 * np.log(1 - u) - 1, 0, 3)

    loss, u = stats.expon(scale=2), (np.arange(100_000) + 0.5) / 100_000
    assert loss.cdf([1, 4]) == pytest.approx([0.393, 0.865], abs=5e-4)
    assert payment(np.array([0.3, 0.6, 0.9])) == pytest.approx([0, 0.833, 3], abs=5e-4)
    assert payment(u).mean() == pytest.approx(0.942, abs=5e-4)
    between = 1 - 2 * np.log(1 - u * (1 - np.exp(-3 / 2)))
    assert stats.truncexpon(3 / 2, loc=1, scale=2).cdf(between) == pytest.approx(u)
    x1, x2 = rng.exponential(1, 20_000), rng.exponential(3, 20_000)

    def mixture(x):
        return 0.3 * stats.expon.cdf(x) + 0.7 * stats.expon.cdf(x, scale=3)

    assert stats.kstest(np.where(rng.random(20_000) < 0.3, x1, x2), mixture).pvalue > 1e-4
    assert stats.kstest(0.3 * x1 + 0.7 * x2, mixture).pvalue < 1e-10
