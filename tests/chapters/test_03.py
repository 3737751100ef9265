import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mc_course as mc
from mc_course.exercises.chapter_03 import accident_rates


def test_the_heart_fills_four_tenths_of_its_box(chapter):
    assert chapter.throw_at_heart(100_000, np.random.default_rng(1))[2].mean() == pytest.approx(
        0.4, abs=0.015
    )


@pytest.mark.parametrize("target", ["two bumps", "hill", "steep"])
def test_a_generous_bound_costs_time_only_and_play_continues_one_run(chapter, target):
    p, q = chapter.TARGETS[target]
    for k in 2, 4:
        result = mc.rejection(4000, p, q, k, rng=k)
        assert result.trials.mean() == pytest.approx(k, rel=0.06)
        assert stats.kstest(result.samples, p.cdf).pvalue > 1e-4
    earlier = mc.rejection(7, p, q, 4, rng=4).proposals
    assert np.array_equal(earlier, result.proposals[: len(earlier)])


def test_long_waits_are_in_the_frame_and_return_ordinary_values(chapter):
    result = mc.rejection(20_000, *chapter.TARGETS["hill"], 8, rng=1)
    assert np.mean(result.trials > 24) == pytest.approx(1 / 25, abs=0.006)
    assert chapter.waiting_time.figure(k=8).axes[0].get_xlim()[1] > stats.geom.ppf(0.99, 1 / 8)
    quick = result.trials <= 5
    assert stats.ks_2samp(result.samples[quick], result.samples[~quick]).pvalue > 1e-4


@pytest.mark.parametrize(("a", "k"), [(2, 1.4715177646858), (5, 2.3848488136373)])
def test_the_best_exponential_has_the_mean_of_the_gamma_law(chapter, a, k):
    best = optimize.minimize_scalar(lambda lam: chapter.gamma_bound(a, lam), bounds=(0.01, 0.99))
    assert (best.x, best.fun) == pytest.approx((1 / a, k), rel=1e-4)
    x, _, accepted = chapter.gamma_trials(20_000, a, 1 / a, np.random.default_rng(1))
    assert accepted.mean() == pytest.approx(1 / k, abs=0.015)
    assert stats.kstest(x[accepted], stats.gamma(a).cdf).pvalue > 1e-4


def test_a_small_bound_starves_the_values_from_1_to_3_and_a_half(chapter):
    p, q = chapter.HURRY
    x = np.linspace(0.01, 40, 4000)
    lower = np.minimum(p.pdf(x), q.pdf(x))
    rare = x[lower / integrate.trapezoid(lower, x) < p.pdf(x)]
    assert (rare.min(), rare.max()) == pytest.approx((1, 3.5), abs=0.06)
    draws = chapter.hurried(10_000, 1, np.random.default_rng(1))
    assert np.mean((draws > 1) & (draws < 3.5)) < p.cdf(3.5) - p.cdf(1) - 0.04


def test_a_slightly_small_bound_escapes_a_small_test_but_not_the_guard(chapter):
    edges = np.append(np.linspace(0, 7, 29), np.inf)
    exact = np.diff(chapter.HURRY[0].cdf(edges))
    draws = chapter.hurried(500_000, 1.3, np.random.default_rng(1))

    def p_values(n):
        counts = [np.histogram(row, edges)[0] for row in draws.reshape(-1, n)]
        return stats.chisquare(counts, n * exact, axis=1).pvalue

    assert np.mean(p_values(1000) > 0.05) > 0.8
    assert p_values(100_000).max() < 0.001
    with pytest.raises(ValueError, match="bound"):
        mc.rejection(30, *chapter.HURRY, 1.3, rng=1)


def test_one_point_in_400_is_in_the_ball_of_dimension_10(chapter):
    assert chapter.ball_share(10) == pytest.approx(0.0024903945701927)
    _, distance = chapter.throw_in_cube(200_000, 10, np.random.default_rng(1))
    assert np.mean(distance <= 1) == pytest.approx(1 / 400, rel=0.2)
    assert np.median(distance) == pytest.approx(np.sqrt(10 / 3), rel=0.02)
    assert 1 / chapter.ball_share(50) / 1e9 > 14e9 * 365.25 * 86_400


@pytest.mark.parametrize(("c", "s"), [(1, 0.5), (4, 1.5)])
def test_the_solution_that_accident_rates_are_compared_with_follows_bayes_rule(c, s):
    lam = np.linspace(0, 40, 20_001)
    cdf = integrate.cumulative_trapezoid(
        stats.lognorm.pdf(lam, s) * stats.poisson.pmf(c, lam), lam, initial=0
    )
    draws = accident_rates(20_000, c, s, np.random.default_rng(1))
    assert stats.kstest(draws, lambda x: np.interp(x, lam, cdf / cdf[-1])).pvalue > 1e-4


def test_keeping_the_uniform_after_a_rejection_changes_the_law(rng):
    def faulty():
        u = rng.random()
        while (x := rng.random()) < u:
            pass
        return x

    x = [faulty() for _ in range(3000)]
    assert stats.kstest(x, lambda t: t + (1 - t) * np.log(1 - t)).pvalue > 1e-4
    assert stats.kstest(x, stats.beta(2, 1).cdf).pvalue < 1e-10
    assert integrate.quad(lambda t: -t * np.log(1 - t), 0, 1)[0] == pytest.approx(3 / 4)


def test_the_examination_problem():
    x = np.linspace(0, 6, 6001)

    def bound(s):
        return np.max(stats.norm.pdf(x) / stats.cauchy.pdf(x, scale=s))

    assert bound(0.6) == pytest.approx(np.sqrt(2 * np.pi) * np.exp(0.6**2 / 2 - 1) / 0.6, rel=1e-6)
    assert bound(1.7) == pytest.approx(1.7 * np.sqrt(np.pi / 2))
    assert optimize.minimize_scalar(bound, bounds=(0.2, 3)).x == pytest.approx(1, abs=0.01)
    k = bound(1)
    trials = stats.nbinom(1000, 1 / k, loc=1000)
    assert (trials.mean(), trials.std()) == pytest.approx((1520, 28), abs=0.5)
    chance = stats.norm.pdf(x) / (k * stats.cauchy.pdf(x))
    assert chance == pytest.approx((1 + x**2) / 2 * np.exp((1 - x**2) / 2))
    squeeze = ((1 + x**2) * (3 - x**2) / 4).clip(0)
    assert np.all(squeeze <= chance + 1e-12)
    assert 2 * integrate.trapezoid(squeeze * stats.cauchy.pdf(x), x) == pytest.approx(0.551, abs=5e-4)
