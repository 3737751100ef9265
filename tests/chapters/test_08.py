import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import mc_course as mc
from mc_course.exercises.chapter_08 import true_coverage

pytestmark = pytest.mark.filterwarnings("ignore::mc_course.TrustWarning")


def test_the_shortcut_is_the_mean_over_the_whole_grid(chapter):
    cells = np.array(list(itertools.product(range(4), repeat=6)))
    for rule, shift in ("corners", 0), ("midpoints", 0.5):
        assert chapter.on_grid(rule, 4, 6) == pytest.approx(chapter.product((cells + shift) / 4).mean())
    x = np.polynomial.legendre.leggauss(2)[0]
    points = np.array(list(itertools.product((x + 1) / 2, repeat=3)))
    assert chapter.on_grid("Gauss", 2, 3) == pytest.approx(chapter.product(points).mean())


def test_the_grid_contest_is_as_told(chapter):
    def error(rule, N, d):
        return abs(chapter.on_grid(rule, N, d) - 1)

    sigma = chapter.spread_of_product
    assert chapter.product(np.random.default_rng(1).random((100_000, 6))).std() == pytest.approx(
        sigma(6), rel=0.03
    )
    assert (error("midpoints", 4, 6), sigma(6) / 64) == pytest.approx((0.0155, 0.0121), abs=1e-4)
    assert error("Gauss", 4, 6) < 1e-8
    for rule, d in ("corners", 2), ("midpoints", 4):  # Parallel to the black line.
        assert error(rule, 30, d) * 30 ** (d / 2) == pytest.approx(
            error(rule, 15, d) * 15 ** (d / 2), rel=0.02
        )
    assert error("Gauss", 2, 12) < sigma(12) / 2**6
    assert error("Gauss", 2, 20) > sigma(20) / 2**10


def test_the_price_of_confidence(chapter):
    z = stats.norm.isf((1 - np.array([0.68, 0.95, 0.999])) / 2)
    assert z[:2] == pytest.approx([1, 2], abs=0.05)
    assert z[2] < 2 * z[1]
    assert chapter.values.std() == pytest.approx(0.2, abs=0.01)
    for level, narrower in (0.77, True), (0.76, False):
        widths = [mc.half_width(50, level, method=m, bounds=(0, 1)) for m in ("hoeffding", "chebyshev")]
        assert (widths[0] < widths[1]) == narrower


@pytest.mark.parametrize(
    ("method", "n", "level", "low", "high"),
    [
        ("asymptotic, with t", 30, 0.95, 0.04, 0.065),
        ("asymptotic, with t", 1000, 0.95, 0.035, 0.065),
        ("asymptotic, with t", 3, 0.95, 0.075, 0.125),
        ("asymptotic, with z", 3, 0.95, 0.19, 0.26),
        ("Chebyshev", 30, 0.5, 0, 0.004),
        ("Hoeffding", 30, 0.5, 0, 0.004),
    ],
)
def test_how_often_the_hundred_intervals_miss(chapter, method, n, level, low, high):
    rng, misses = np.random.default_rng(n), []
    for _ in range(40):
        ends = chapter.INTERVALS[method](mc.estimate(chapter.bell(rng.random((n, 100)))), level)
        misses.append((ends[0] > chapter.EXACT) | (ends[1] < chapter.EXACT))
    assert low <= np.mean(misses) <= high


def test_the_opening_count_of_misses_is_typical(chapter):
    assert 3 <= int(chapter.hundred_intervals.figure().axes[0].get_title().split()[0]) <= 7


def test_a_skewed_integrand_misses_low(chapter):
    runs = chapter.lognormal_coverage(300, np.random.default_rng(2))
    assert runs.rate == pytest.approx(0.8, abs=0.07)
    assert np.mean(runs.intervals[runs.misses, 1] < np.exp(2)) > 0.95

    def counts(s, n):
        words = chapter.skewed_integrand.figure(s=s, n=n, rng=2).axes[0].get_title().split()
        return int(words[3]), int(words[8])

    assert all(8 <= count <= 50 for count in counts(0.25, 300))
    assert sum(counts(1.0, 10)) > 120
    assert sum(counts(1.0, 2000)) < 80
    assert sum(counts(3.0, 5000)) > 200


def test_no_hits():
    assert mc.binomial_interval(0, 1000)[1] == pytest.approx(0.0036820838968657)
    nothing = mc.estimate(np.zeros(1000))
    assert nothing.cautions
    assert nothing.interval() == pytest.approx(mc.binomial_interval(0, 1000))
    assert min(np.diff([true_coverage(n, 0.02, 0.95) for n in range(100, 400)])) < -0.03


def test_a_run_stops_near_the_planned_size(chapter):
    planned = mc.sample_size(0.002, chapter.values.std())
    assert [chapter.until(0.002, seed).n for seed in range(10)] == pytest.approx([planned] * 10, rel=0.15)
    assert chapter.until(0.5, 1).n == 1000


@pytest.mark.parametrize("pair", range(4))
def test_the_ellipse_holds_the_truth_nearly_19_times_in_20(chapter, pair):
    f, rng = list(chapter.PAIRS.values())[pair], np.random.default_rng(pair)
    truth, held = integrate.quad_vec(f, 0, 1)[0], []
    for _ in range(400):
        result = mc.estimate(f(rng.random(100)))
        x, y = chapter.ellipse(result) - truth[:, None]
        held.append(abs(np.ptp(np.unwrap(np.arctan2(y, x))) - 2 * np.pi) < 1e-6)  # It winds round the truth.
    assert np.mean(held) == pytest.approx(0.935, abs=0.045)


def test_the_error_of_a_difference_depends_on_the_coupling(chapter):
    rng = np.random.default_rng(3)
    u, errors = rng.random((300, 200)), []
    for other in u, rng.random(u.shape), 1 - u:
        first, second = chapter.bell(u), chapter.arch(other)
        e = mc.estimate(np.column_stack([first.ravel(), second.ravel()]))
        errors.append((e[1] - e[0]).std_error)
        assert errors[-1] == pytest.approx(stats.sem((second - first).mean(axis=1)), rel=0.17)
    assert errors[2] / errors[0] == pytest.approx(9, abs=0.5)
    assert errors[1] == pytest.approx(np.hypot(*e.std_error), rel=0.02)


def test_the_delta_method_needs_a_narrow_band():
    for n, close in (5, False), (2000, True):  # The law of 1 / mean is inverse gamma.
        law, x = stats.invgamma(n, scale=n), np.linspace(-2, 4, 50)
        assert (np.abs(law.cdf(1 + x / np.sqrt(n)) - stats.norm.cdf(x)).max() < 0.01) == close
        assert law.mean() == pytest.approx(n / (n - 1))


def test_darts_need_more_draws_than_the_plain_estimator(chapter):
    square = integrate.quad(lambda x: chapter.bell(x) ** 2, 0, 1)[0]
    darts, plain = chapter.EXACT * (1 - chapter.EXACT), square - chapter.EXACT**2
    assert (square, darts, plain, darts / plain) == pytest.approx((0.5981, 0.189, 0.0404, 4.7), rel=0.005)


def test_the_interval_between_two_order_statistics(chapter):
    assert 0.95 <= np.diff(stats.binom.cdf([chapter.i - 1, chapter.j - 1], 10_000, 0.99))[0] < 0.965
    assert chapter.at_risk.value == chapter.losses[9899]
    assert chapter.at_risk.interval(0.95) == pytest.approx(chapter.losses[[chapter.i - 1, chapter.j - 1]])


def test_the_examination_problem():
    sigma = stats.pareto(4).std()  # The law of U ** (-1 / 4).
    assert sigma**2 == pytest.approx(2 / 9)
    assert mc.sample_size(1e-3, sigma=sigma) == pytest.approx(854_000, abs=500)
    variance = (19_800 - 13_290**2 / 10_000) / 9999
    assert variance == pytest.approx(0.2138, abs=5e-5)
    assert stats.norm.interval(0.95, 1.329, np.sqrt(variance) / 100) == pytest.approx((1.32, 1.338), abs=5e-4)
    exact = integrate.quad(lambda x: np.exp(-x), 0, 1, weight="alg", wvar=(-3 / 4, 0))[0]
    assert integrate.quad(lambda u: 4 * np.exp(-(u**4)), 0, 1)[0] == pytest.approx(exact)
    assert mc.half_width(320_000, method="chebyshev", bounds=(4 / np.e, 4)) == pytest.approx(0.01, rel=1e-3)
