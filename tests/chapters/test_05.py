"""What chapter 5 says of its figures and numbers."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

import mc_course as mc
from mc_course.exercises.chapter_05 import quartic_tail


def generators(count):
    return map(np.random.default_rng, range(count))


def p_values(x, bins=60):
    body = mc.compare(Figure().subplots(), x, stats.norm(), bins=bins, limits=(-4, 4))
    return body.p_value, mc.compare(
        Figure().subplots(), np.abs(x), stats.halfnorm(), bins=bins, limits=(0, 6)
    ).p_value


def swapped(chapter, n, layers, rng):
    return mc.Ziggurat(layers, tail=chapter.swapped_tail).sample(n, symmetric=True, rng=rng)


def test_the_dashed_box_has_the_area_of_the_tail(chapter):
    z = mc.Ziggurat(4)
    assert (z.edges[0] - z.x1) * z.heights[1] == pytest.approx(integrate.quad(chapter.p, z.x1, np.inf)[0])


def test_eight_layers_pass_the_peak_between_two_steps_of_the_slider(chapter):
    assert chapter.overshoot(2.5, 8) < chapter.overshoot(2.34, 8) < 0 < chapter.overshoot(2.32, 8)
    assert chapter.overshoot(2.3383716982473, 8) == pytest.approx(0, abs=1e-10)
    assert len(chapter.stack(2.0, 8)[0]) - 1 < 8


def test_two_layers_show_four_fates_and_256_leave_a_thin_rim():
    for rng in generators(10):
        points = mc.Ziggurat(2).trace(2000, rng=rng)
        assert len(set(points.fate)) == 4
        assert not np.any((points.fate == "fast") & (points.layer == 1))
        assert np.mean(mc.Ziggurat(256).trace(2000, rng=rng).fate == "fast") > 0.97


def test_the_algorithms_by_hand_have_their_exact_laws(chapter):
    rng, z = np.random.default_rng(0), mc.Ziggurat(2)
    assert stats.kstest([chapter.half_normal_draw(z, rng) for _ in range(5000)], "halfnorm").pvalue > 1e-4
    assert stats.kstest(chapter.normal_tail(20_000, 1.3, rng), stats.truncnorm(1.3, np.inf).cdf).pvalue > 1e-4


def test_two_layers_pass_the_hardest_test():
    assert all(min(p_values(mc.ziggurat(1_000_000, 2, rng=rng), 200)) > 1e-4 for rng in generators(3))


def test_the_swapped_tail_is_usually_missed_and_then_caught(chapter):
    assert sum(min(p_values(swapped(chapter, 100_000, 256, rng))) > 1e-3 for rng in generators(30)) >= 25
    assert all(p_values(swapped(chapter, 2_000_000, 256, rng))[1] < 1e-3 for rng in generators(4))


def test_with_four_layers_the_swapped_tail_dips_and_then_stands_high(chapter):
    edges = mc.Ziggurat(4).x1 + np.array([0, 0.1, 2, 9])
    for rng in generators(5):
        counts = np.histogram(np.abs(swapped(chapter, 100_000, 4, rng)), edges)[0]
        dip, _, far = counts / (100_000 * np.diff(stats.halfnorm.cdf(edges)))
        assert dip < 0.7 < 10 < far


def test_the_excess_quoted_is_that_of_the_faulty_code(chapter):
    x1 = 3.654152885361
    x = chapter.swapped_tail(500_000, x1, np.random.default_rng(0))
    excess = np.mean(x > 5) * stats.norm.sf(x1) / stats.norm.sf(5)
    assert chapter.swapped_excess(5, x1) == pytest.approx(excess, rel=0.06)
    assert x[:100_000].mean() - chapter.tail_mean > 100 * stats.sem(x[:100_000])


def test_what_more_layers_buy():
    assert mc.Ziggurat(2).acceptance > 1 / 1.3154892469589
    assert 60 < 1 / (1 - mc.Ziggurat(256).fast_share) < 75
    for layers in 16, 64, 256:
        slow = 1 - mc.Ziggurat(layers).fast_share
        assert 1.7 < slow / (1 - mc.Ziggurat(2 * layers).fast_share) < 2
        assert 1 - mc.Ziggurat(layers, "exponential").fast_share > slow


def test_a_jump_does_no_harm_and_a_heavy_tail_leaves_the_frame(chapter):
    function, upper = chapter.DENSITIES["with a jump"]
    edges = np.linspace(0, upper, 10)
    mass = function((edges[1:] + edges[:-1]) / 2)  # It is linear on each class.
    counts = np.histogram(chapter.solved(function, upper, 6).sample(50_000, rng=0), edges)[0]
    assert stats.chisquare(counts, 50_000 * mass / mass.sum()).pvalue > 1e-4
    assert chapter.solved(*chapter.DENSITIES["half-Cauchy"], 32).x1 > 3 * 8


@pytest.mark.parametrize("x1", [0.5, 1.6])
def test_the_solution_of_quartic_tail_against_scipy(x1):
    x = quartic_tail(20_000, x1, np.random.default_rng(0))
    assert stats.kstest(stats.gennorm.sf(x, 4) / stats.gennorm.sf(x1, 4), "uniform").pvalue > 1e-4


def test_numpys_normals_are_a_shortcut():
    assert mc.check("ziggurat_normal", lambda n, layers, rng: rng.normal(size=n), rng=1).shortcut


def test_the_bounds_on_the_mills_ratio():
    x = np.append(np.geomspace(0.1, 20, 50), mc.Ziggurat(256).x1)
    accepted = x * stats.norm.sf(x) / stats.norm.pdf(x)
    assert np.all((1 - 1 / x**2 <= accepted) & (accepted <= 1))
    assert (1 - 1 / x[-1] ** 2, accepted[-1]) == pytest.approx((0.925, 0.938), abs=5e-4)


def test_the_examination_problem(rng):
    z = mc.Ziggurat(2, lambda x: 1 / (1 + x) ** 2, tail=lambda n, x1, rng: 2 / (1 - rng.random(n)) - 1)
    assert (z.x1, z.area, z.heights[1], z.edges[0]) == pytest.approx((1, 3 / 4, 1 / 4, 3))
    points = z.trace(50_000, rng=rng)
    shares = [np.mean(points.fate == fate) for fate in ("fast", "tail", "wedge accepted", "wedge rejected")]
    assert shares == pytest.approx([1 / 6, 1 / 3, 1 / 6, 1 / 3], abs=0.01)
    assert np.sum(points.layer == 1) / 50_000 == pytest.approx(3 / 4, abs=0.025)
    assert stats.kstest(points.samples, stats.lomax(1).cdf).pvalue > 1e-4
    assert np.mean(points.x[points.layer == 0] > 1) / 2 == pytest.approx(1 / 3, abs=0.01)
