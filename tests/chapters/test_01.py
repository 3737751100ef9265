import itertools

import numpy as np
import pytest
from scipy import stats

import mc_course as mc


def p_values(chapter, name, n, samples):
    rng = np.random.default_rng(1)
    draws = (chapter.GENERATORS[name](n, rng) for _ in range(samples))
    return stats.chisquare([np.histogram(u, 20, range=(0, 1))[0] for u in draws], axis=1).pvalue


def test_the_conditions_proved_for_a_power_of_two():
    for a, c in itertools.product(range(1, 32), range(32)):
        visited = {c * sum(a**j for j in range(i)) % 32 for i in range(1, 33)}
        assert (len(visited) == 32) == (c % 2 == 1 and a % 4 == 1)


def test_the_periods_to_try():
    assert {mc.LCG(21, 1, 256, seed).period() for seed in range(31)} == {256}
    assert mc.LCG(22, 1, 256, 1).period() == 1
    assert [mc.LCG(21, 0, 256, seed).period() for seed in (1, 16, 0)] == [64, 4, 1]
    assert mc.LCG(33, 0, 251, 1).period() == 250
    assert mc.LCG(1, 1, 256, 1).period() == 256


def test_about_half_of_correct_histograms_have_a_stray_bar():
    counts = np.random.default_rng(1).multinomial(1000, [1 / 20] * 20, size=4000)
    low, high = stats.binom.interval(0.95, 1000, 1 / 20)
    assert 0.4 < np.mean(((counts < low) | (counts > high)).any(axis=1)) < 0.65


@pytest.mark.parametrize("name", ["NumPy", "minimal standard", "RANDU"])
def test_three_generators_pass_equally_often(chapter, name):
    assert np.mean(p_values(chapter, name, 1000, 600) < 0.05) == pytest.approx(0.05, abs=0.035)


def test_a_small_fault_needs_a_large_sample(chapter):
    assert np.mean(p_values(chapter, "slightly biased", 1000, 300) > 0.05) > 0.85
    assert np.mean(p_values(chapter, "slightly biased", 100_000, 50) < 0.001) > 0.9


def test_a_short_period_is_too_even_and_then_fails(chapter):
    assert p_values(chapter, "period 256", 1000, 300).min() >= 0.995
    assert p_values(chapter, "period 256", 100_000, 5).max() < 0.001


def test_p_values_are_uniform_without_a_fault_and_sink_with_one(chapter):
    rng = np.random.default_rng(1)
    for n in 1000, 30_000:
        assert stats.kstest(chapter.many_p_values(0, n, rng), "uniform").statistic < 0.06
    assert np.mean(chapter.many_p_values(0.05, 1000, rng) < 0.05) < 0.2
    assert np.mean(chapter.many_p_values(0.05, 30_000, rng) < 0.05) > 0.9


def test_randu_lies_on_planes_seen_edge_on_at_the_opening_angle(chapter):
    normal, rng = np.array([9, -6, 1]), np.random.default_rng(1)
    for _ in range(20):
        assert set(chapter.cube_points("RANDU", 500, rng) @ normal) <= set(range(-5, 10))
    assert len(set(chapter.cube_points("NumPy", 500, rng) @ normal)) == 500
    assert min(range(91), key=lambda angle: abs(np.cross(*chapter.camera(angle)) @ normal)) == 58


def test_streams_from_seeds_1_and_2_lie_on_two_lines(chapter):
    first, second = chapter.by_seeds
    assert set(np.round(2 * first - second, 9)) == {0, 1}
    assert abs(np.corrcoef(chapter.by_spawning)[0, 1]) < 0.13


def test_the_examination_problem():
    generator = mc.LCG(3, 0, 31, seed=1)
    u = generator.uniform(31)
    assert {mc.LCG(3, 0, 31, seed).period() for seed in range(1, 31)} == {30}
    assert mc.LCG(5, 0, 31, seed=1).period() == 3
    assert [pow(3, i, 31) for i in (6, 10, 15)] == [16, 25, 30]
    assert (u[:30].mean(), u[:30].var()) == pytest.approx((1 / 2, 29 / 372))
    assert list(np.histogram(u[:30], 5, (0, 1))[0]) == [6] * 5
    assert set(np.round(3 * u[:-1] - u[1:], 9)) == {0, 1, 2}
    assert u[1:][u[:-1] < 1 / 6].max() < 1 / 2
    assert stats.binom.pmf(0, 60, 1 / 12) == pytest.approx(0.0054, abs=5e-5)
    u = mc.LCG(16807, 0, 2**31 - 1, seed=1).uniform(1_000_000)
    after_small = u[1:][u[:-1] < 1 / (2 * 16807)]
    assert len(after_small) > 10
    assert after_small.max() < 1 / 2
