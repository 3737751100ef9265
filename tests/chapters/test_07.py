"""What chapter 7 says of its figures and numbers."""

import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import mc_course as mc
from mc_course.exercises.chapter_07 import running_variance


def generators(count):
    return map(np.random.default_rng, range(count))


def pareto_errors(chapter, alpha, rng):
    return chapter.running_means(mc.pareto((1000, 500), alpha, rng=rng)) - alpha / (alpha - 1)


def test_kolmogorovs_inequality_on_every_path_of_twelve_coins():
    sums = np.cumsum(list(itertools.product([-1, 1], repeat=12)), axis=1)
    for a in range(4, 13):
        assert np.mean(np.abs(sums[:, -1]) >= a) <= np.mean(np.abs(sums).max(axis=1) >= a) <= 12 / a**2


@pytest.mark.parametrize("name", ["uniform", "exponential", "fair coin", "rare event"])
def test_about_95_paths_end_inside_and_far_fewer_stay(chapter, name):
    law, root = chapter.LAWS[name], np.sqrt(np.arange(1, 10_001))[:, None]
    means = chapter.running_means(law.rvs((10_000, 400), random_state=0))
    inside = np.abs(root * (means - law.mean())) <= 1.96 * law.std()
    assert inside[-1].mean() == pytest.approx(0.95, abs=0.045)
    assert inside.all(axis=0).mean() < 0.6


def test_a_later_frame_draws_the_times_of_an_earlier_one(chapter):
    assert set(chapter.times_to(300)[:-1]) < set(chapter.times_to(500))
    assert chapter.times_to(300)[-1] == 300


def test_welfords_update_survives_a_billion_and_the_textbook_formula_goes_negative():
    samples = [1e9 + rng.standard_normal(100) for rng in generators(20)]
    assert min(np.mean(x**2) - np.mean(x) ** 2 for x in samples) < 0
    for x in samples:
        assert running_variance(x) == pytest.approx([np.var(x[: k + 1] - 1e9) for k in range(100)], abs=1e-5)
    assert np.spacing(1e18) == 128


def test_how_fast_each_law_turns_normal(chapter):
    def draws(name, n, rng):
        return chapter.standardised(chapter.LAWS[name], n, 5000, rng)

    def p_value(z, bins=40):
        return mc.compare(Figure().subplots(), z, stats.norm(), bins=bins, limits=(-4, 4)).p_value

    for rng in generators(8):
        lopsided, coin, rare = (
            draws("exponential", 5, rng),
            draws("fair coin", 30, rng),
            draws("rare event", 30, rng),
        )
        assert p_value(lopsided) < 1e-3 < 0.04 < stats.kstest(lopsided, "norm").statistic
        assert stats.kstest(draws("uniform", 5, rng), "norm").statistic < 0.035
        assert p_value(coin, 100) < 1e-3
        assert stats.kstest(coin, "norm").statistic < 0.11
        assert np.mean(rare == rare.min()) > 0.5


def test_the_characteristic_functions_and_their_rates(chapter):
    u = np.linspace(-8, 8, 801)

    def gap(name, n):
        return np.abs(chapter.PSI[name](u / np.sqrt(n)) ** n - np.exp(-(u**2) / 2)).max()

    for name, law in chapter.LAWS.items():
        y = (law.ppf((np.arange(20_000) + 0.5) / 20_000) - law.mean()) / law.std()
        assert chapter.PSI[name](0.7) == pytest.approx(np.exp(0.7j * y).mean(), abs=1e-3)
    assert gap("exponential", 100) / gap("exponential", 10_000) == pytest.approx(10, rel=0.05)
    assert gap("uniform", 100) / gap("uniform", 10_000) == pytest.approx(100, rel=0.05)
    assert [abs(chapter.PSI["fair coin"](np.pi) ** n) for n in (1, 2, 30)] == pytest.approx([1, 1, 1])


@pytest.mark.parametrize("n", [10, 1000])
def test_half_of_the_cauchy_means_lie_within_one(chapter, n):
    means = [chapter.running_means(mc.cauchy((n, 300), rng=rng))[-1] for rng in generators(10)]
    assert np.mean(np.abs(means) < 1) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("alpha", "too_low", "growth"),
    [
        (1.1, (0.88, 0.94), (1.9, 3.3)),
        (1.5, (0.66, 0.74), (1.3, 1.9)),
        (2.5, (0.52, 0.6), (0.95, 1.3)),
        (5, (0.47, 0.55), (0.87, 1.17)),
    ],
)
def test_pareto_means_end_too_low_and_shrink_slowly(chapter, alpha, too_low, growth):
    early, late = np.hstack([pareto_errors(chapter, alpha, rng)[[99, 999]] for rng in generators(10)])
    assert too_low[0] < np.mean(late < 0) < too_low[1]
    assert growth[0] < np.sqrt(10) * stats.iqr(late) / stats.iqr(early) < growth[1]
    if alpha == 5:
        assert stats.kstest(late * 2 * special.ndtri(0.75) / stats.iqr(late), "norm").statistic < 0.045


@pytest.mark.parametrize("alpha", [1.1, 1.5])
def test_an_infinite_variance_spoils_the_interval_and_is_mostly_cautioned(alpha):
    with mc.quiet():
        estimates = [mc.estimate(mc.pareto(1000, alpha, rng=rng)) for rng in generators(200)]
    assert np.mean([abs(e.value - alpha / (alpha - 1)) < 1.96 * e.std_error for e in estimates]) < 0.88
    calmest = sorted(estimates, key=lambda e: e.std_error)[:100]  # The runs that met no huge draw.
    assert np.mean([bool(e.cautions) for e in estimates]) > 0.7
    assert np.mean([bool(e.cautions) for e in calmest]) > 0.7


def test_the_examination_problem(rng):
    p = stats.expon(scale=2).sf(6)
    plugged = np.exp(-6 / rng.gamma(10**6, 2 / 10**6, 100_000))  # Means of a million lifetimes.
    assert 10**6 * plugged.var() == pytest.approx(0.0223, rel=0.025)
    assert stats.bernoulli(p).var() == pytest.approx(0.0473, abs=5e-5)
    assert p * (1 - p) / (3 * p) ** 2 == pytest.approx(2.12, abs=0.005)
    assert stats.norm.interval(0.95, p, 3 * p / 20) == pytest.approx((0.035, 0.064), abs=5e-4)
    means = rng.gamma(400, 2 / 400, 20_000)
    estimates = np.exp(-6 / means)
    assert 0.93 < np.mean(np.abs(estimates - p) < 1.96 * estimates * 6 / means / 20) < 0.96
    assert p * (1 - p) / (0.05 * 0.005**2) == pytest.approx(37_800, abs=50)
    assert mc.sample_size(0.005, sigma=np.sqrt(p * (1 - p))) == pytest.approx(7300, abs=50)
