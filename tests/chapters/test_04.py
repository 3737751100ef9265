"""What chapter 4 says of its figures and numbers."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, special, stats

import mc_course as mc


def generators(count):
    return map(np.random.default_rng, range(count))


def fit(x, bins=40, limits=(-4, 4)):
    return mc.compare(Figure().subplots(), x, stats.norm(), bins=bins, limits=limits)


@pytest.mark.parametrize("p", [1, 2, 3, 12, 48])
def test_the_dashed_curve_is_the_irwin_hall_density(chapter, p):
    z = np.linspace(-3.9, 3.9, 14)
    assert chapter.density_of_z(z, p) == pytest.approx(chapter.law_of_z(p).pdf(z), abs=1e-12)
    assert (chapter.law_of_z(p).mean(), chapter.law_of_z(p).var()) == pytest.approx((0, 1), abs=1e-12)


def test_twelve_uniforms_look_normal_and_three_are_exposed_by_more_draws():
    assert sum(fit(mc.sum_of_uniforms(1000, 12, rng=rng)).p_value > 0.05 for rng in generators(60)) >= 49
    assert all(fit(mc.sum_of_uniforms(100_000, 3, rng=rng)).p_value < 1e-3 for rng in generators(5))


def test_the_insurer_is_several_times_out(chapter):
    assert chapter.too_small[4] == pytest.approx(3.167124183312e-5 / 8.5260675538453e-6)
    assert chapter.too_small[5] > 100


@pytest.mark.parametrize(
    ("name", "low", "high"), [("uniform", 0.55, 0.8), ("exponential", 2, 3.2), ("normal", 0.85, 1.15)]
)
def test_a_large_sum_narrows_or_widens_the_difference(chapter, name, low, high):
    for rng in generators(20):
        x1, x2 = chapter.UNIT_LAWS[name].rvs((3000, 2), random_state=rng).T
        large = x1 + x2 > 1
        assert abs(np.corrcoef(x1 + x2, x1 - x2)[0, 1]) < 0.17
        assert low < (x1 - x2)[large].std() / (x1 - x2)[~large].std() < high


def test_the_density_given_for_two_exponentials_on_their_wedge():
    def density(y2, y1):
        return 2 * 0.5 / 2 * np.exp(-(2 + 0.5) * y1 / 2 - (2 - 0.5) * y2 / 2)

    assert integrate.dblquad(density, 0, 80, lambda y1: -y1, lambda y1: y1)[0] == pytest.approx(1)
    assert integrate.dblquad(density, 0, 80, 0, lambda y1: y1)[0] == pytest.approx(0.5 / 2.5)  # P(X1 > X2)


def test_the_map_is_the_theorems_and_its_radius_is_rayleigh(chapter):
    u = np.array([2.0**-53, 0.1, 0.9, 1])
    radius = np.hypot(*chapter.to_plane(u, 0.3))
    assert stats.rayleigh.sf(radius) == pytest.approx(u, rel=1e-9, abs=0)
    assert stats.chi2.sf(radius**2, 2) == pytest.approx(u, rel=1e-9, abs=0)
    assert radius[0] == pytest.approx(8.57, abs=0.005)


@pytest.mark.parametrize("n", [10_000, 300_000])
def test_about_19_box_muller_bars_in_20_end_in_the_band(n):
    mass = np.diff(special.ndtr(np.linspace(-4, 4, 101)))
    low, high = stats.binom.interval(0.95, n, mass)
    counts = np.array([np.histogram(mc.box_muller(n, rng=rng), 100, (-4, 4))[0] for rng in generators(12)])
    assert 0.925 < np.mean((low <= counts) & (counts <= high)) < 0.985


def test_the_polar_loop_is_normal_and_costs_eight_over_pi(chapter):
    rng = np.random.default_rng(0)
    pairs, tries = zip(*(chapter.polar_pair(rng) for _ in range(5000)), strict=True)
    assert stats.kstest(np.ravel(pairs), "norm").pvalue > 1e-4
    assert 2 * np.mean(tries) == pytest.approx(8 / np.pi, abs=0.07)
    assert stats.kstest(np.exp(-np.square(pairs).sum(axis=1) / 2), "uniform").pvalue > 1e-4  # This is S.


def test_the_laplace_envelope_keeps_three_in_four_and_they_are_normal(chapter):
    x, _, kept = chapter.laplace_trials(100_000, np.random.default_rng(0))
    assert kept.mean() == pytest.approx(1 / 1.3154892469589, abs=0.006)
    assert stats.kstest(x[kept], "norm").pvalue > 1e-4


@pytest.mark.parametrize(
    ("name", "uniforms"), [("polar", 4 / np.pi), ("rejection", 2.631), ("Box-Muller", 1)]
)
def test_the_counts_of_uniforms_match_the_theory(chapter, name, uniforms):
    assert chapter.cost(chapter.METHODS[name], 100_000)[0] == pytest.approx(uniforms, rel=0.02)


def test_only_the_sums_of_uniforms_misfit_at_the_largest_n(chapter):
    for name, method in chapter.METHODS.items():
        misfits = sum(fit(method(300_000, rng=rng), 50, (-5, 5)).p_value < 1e-3 for rng in generators(4))
        assert misfits == 4 if "uniforms" in name else misfits <= 1


@pytest.mark.parametrize(("name", "shape"), [("box_muller", ()), ("polar", (2,))])
def test_numpys_normals_are_a_shortcut(name, shape):
    assert mc.check(name, lambda n, rng: rng.normal(size=(n, *shape)), rng=1).shortcut


def test_a_ready_made_direction_is_no_repair():
    def borrowed(n, d, rng):
        return stats.uniform_direction(d).rvs(n, random_state=rng)

    assert mc.check("isotropic_steps", borrowed, rng=1).shortcut


def test_the_ratio_of_two_normals_and_their_doubled_angle(rng):
    x, y = rng.standard_normal((2, 20_000))
    first, second = np.array([x**2 - y**2, 2 * x * y]) / np.hypot(x, y)
    assert stats.kstest(y / x, "cauchy").pvalue > 1e-4
    for projection in first, second, 0.6 * first + 0.8 * second:
        assert stats.kstest(projection, "norm").pvalue > 1e-4


def test_the_excess_of_the_laplace_test_is_a_new_exponential(rng):
    e1, e2 = rng.exponential(size=(2, 20_000))
    excess = e2 - (e1 - 1) ** 2 / 2
    assert stats.kstest(e1[excess > 0], "halfnorm").pvalue > 1e-4
    for part in e1 < 0.3, e1 > 1.5:
        assert stats.kstest(excess[part & (excess > 0)], "expon").pvalue > 1e-4


def test_the_examination_problem(rng):
    u, v = 1 - rng.random(200_000), rng.uniform(-1, 1, 200_000)
    x = np.sqrt(2 / np.e) * v / u
    kept = x**2 < -4 * np.log(u)
    assert stats.kstest(x[kept], "norm").pvalue > 1e-4
    assert kept.mean() == pytest.approx(0.731, abs=0.005)
    assert 2 / kept.mean() == pytest.approx(2.74, abs=0.02)
    assert stats.kstest((v / u)[u**2 + v**2 < 1], "cauchy").pvalue > 1e-4
