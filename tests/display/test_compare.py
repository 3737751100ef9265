import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import ndimage, stats

import mc_course as mc
from mc_course.display.fit import bin_edges, fit, frame


@pytest.fixture
def ax():
    return Figure().subplots()


def bars(patch):
    path = patch.get_path()
    return [
        corners[:-1] for corners in np.split(path.vertices, np.flatnonzero(path.codes == path.MOVETO)[1:])
    ]


def area(patch):
    """The shoelace formula."""
    polygons = [corners.T for corners in bars(patch)]
    return sum(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 for x, y in polygons)


def test_the_p_value_is_pearsons(ax, rng):
    x = rng.random(1000)
    expected = stats.chisquare(np.histogram(x, 10, (0, 1))[0]).pvalue
    assert mc.compare(ax, x, stats.uniform(), bins=10).p_value == pytest.approx(expected)


@pytest.mark.parametrize("law", [stats.norm(), stats.cauchy(), stats.poisson(3), stats.geom(0.001)])
def test_p_values_of_a_right_sample_are_uniform(law, rng):
    edges = bin_edges(law, 40, *frame(law))
    p_values = [fit(x, law, edges).p_value for x in law.rvs((300, 1000), random_state=rng)]
    assert stats.kstest(p_values, "uniform").pvalue > 1e-4


@pytest.mark.parametrize(
    ("wrong", "law"),
    [
        (stats.norm(0, 1.1), stats.norm()),
        (stats.geom(0.3, loc=-1), stats.geom(0.3)),
        (stats.t(3), stats.cauchy()),
    ],
)
def test_a_wrong_sample_is_a_misfit(ax, rng, wrong, law):
    assert "misfit" in repr(mc.compare(ax, wrong.rvs(10_000, random_state=rng), law))


def test_one_impossible_draw_is_a_misfit(ax, rng):
    assert mc.compare(ax, [*rng.exponential(size=500), -0.1], stats.expon()).p_value == 0
    assert mc.compare(ax, [*rng.poisson(3, 500), 2.2], stats.poisson(3)).p_value == 0


def test_a_heavy_tail_is_normalised_by_the_whole_sample(ax, rng):
    x = stats.cauchy.rvs(size=10_000, random_state=rng)
    result = mc.compare(ax, x, stats.cauchy(), bins=100, limits=(-2, 2))
    assert area(ax.patches[0]) == pytest.approx(np.mean(np.abs(x) <= 2))
    assert result.outside == pytest.approx(np.mean(np.abs(x) > 2))
    assert "out of frame" in ax.texts[0].get_text()


def test_the_band_holds_about_95_percent_of_the_bars(ax, rng):
    result = mc.compare(ax, rng.random(10**6), stats.uniform(), bins=2000)
    band = bars(ax.patches[1])[0][:, 1]
    heights = result.counts * 2000 / 10**6
    assert 0.93 < np.mean((band.min() <= heights) & (heights <= band.max())) < 0.975


@pytest.mark.parametrize("bins", [5, 40, 200])
def test_in_greyscale_a_bar_is_one_shade_on_both_sides_of_the_bands_edge(rng, bins):
    x = rng.random(50 * bins)
    drawn = mc.picture(lambda ax: mc.compare(ax, x, stats.uniform(), bins))
    grey = (drawn.render({})[..., :3] @ [0.299, 0.587, 0.114])[::-1].round()
    left, bottom, right, top = drawn.canvas.figure.axes[0].bbox.extents.astype(int)
    panel = grey[bottom:top, left:right]
    flat = ndimage.maximum_filter(panel, 3) == ndimage.minimum_filter(panel, 3)
    black, bars, white = np.unique(panel[flat])
    assert black + 70 < bars < white - 70


def test_a_discrete_law_gets_one_bar_a_value(ax):
    mc.compare(ax, [0, 1, 1, 2], stats.binom(2, 0.3))
    assert [corners[:, 1].max() for corners in bars(ax.patches[0])] == [0.25, 0.5, 0.25]
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[0, 0.49], [1, 0.42], [2, 0.09]]))
    assert "too few" in ax.texts[0].get_text()


def test_axes_follow_the_law_and_not_the_sample(rng):
    axes = Figure().subplots(2)
    for ax in axes:
        mc.compare(ax, rng.normal(size=10_000), stats.norm())
    assert axes[0].axis() == axes[1].axis()


@pytest.mark.parametrize(
    ("law", "options"),
    [
        *([(stats.Normal(mu=1, sigma=2), {})] if hasattr(stats, "Normal") else []),
        (stats.weibull_min(0.3), {}),
        (stats.pareto(0.5), {"log": True}),
        (stats.bernoulli(0), {}),
        (stats.geom(1), {}),
        (stats.poisson(1e6), {"test": False}),
        (stats.rv_discrete(values=([1, 2, 5], [0.3, 0.5, 0.2])), {}),
    ],
)
def test_awkward_laws_fit_their_own_draws(ax, rng, law, options):
    x = law.rvs(size=2000, random_state=rng) if hasattr(law, "rvs") else law.sample(2000, rng=rng)
    assert not mc.compare(ax, x, law, **options).p_value < 1e-4
    assert np.isfinite(ax.axis()).all()


@pytest.mark.parametrize(
    ("sample", "law", "options", "words"),
    [
        ([], stats.norm(), {}, "at least one draw"),
        ([1, np.nan], stats.norm(), {}, r"sample\[1\] = nan"),
        ([[1, 2]], stats.norm(), {}, "1-dimensional"),
        ([1], np.exp, {}, "scipy.stats distribution"),
        ([1], stats.norm(0, -1), {}, "valid parameters"),
        ([1], stats.norm(), {"bins": 0}, "bins = 0"),
        ([1], stats.norm(), {"limits": (2, 1)}, "low < high"),
    ],
)
def test_refusals(ax, sample, law, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        mc.compare(ax, sample, law, **options)


def test_a_discrete_frame_starts_inside_the_support():
    assert frame(stats.poisson(3))[0] == 0
    assert frame(stats.randint(1, 20)) == (1, 19)


def test_an_axis_of_probabilities_has_no_tick_above_one(ax, rng):
    mc.compare(ax, rng.random(1000) < 0.9, stats.bernoulli(0.9))
    assert max(tick for tick in ax.get_yticks() if tick <= ax.get_ylim()[1]) == 1


@pytest.mark.parametrize(("law", "exact"), [(stats.gamma(3), "pdf"), (stats.poisson(3), "pmf")])
def test_the_black_curve_is_the_law(ax, rng, law, exact):
    mc.compare(ax, law.rvs(100, random_state=rng), law)
    x, y = ax.lines[0].get_data()
    assert y == pytest.approx(getattr(law, exact)(x))
