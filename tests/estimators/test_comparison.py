import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mc_course as mc

PAIR = [mc.Estimate(1.0, 0.1, 100, seconds=1), mc.Estimate(1.1, 0.01, 400, seconds=50)]


def test_gain_is_a_ratio_of_variance_times_cost():
    assert mc.comparison(PAIR).gains == pytest.approx({"plain": 1, "plain (2)": 25})
    assert mc.comparison(PAIR, cost="time").gains["plain (2)"] == pytest.approx(2)
    assert "seconds" not in repr(mc.comparison(PAIR))


def test_names_stay_text_and_no_hits_is_not_a_gain():
    with mc.quiet():
        table = mc.comparison({"a": PAIR[0], "<b>none</b>": mc.estimate([0] * 50)})
    assert math.isnan(table.gains["<b>none</b>"])
    assert "<b>" not in table._repr_html_()
    assert "* <b>none</b>: No hits" in repr(table)


def test_the_plot_rescales_to_the_first_cost():
    ax = Figure().subplots()
    mc.plot_comparison(ax, PAIR, truth=1.05)
    broad, thin = (
        [np.ptp(line[:, 0]) / 2 / 1.959964 for line in c.get_segments()] for c in ax.collections[:2]
    )
    assert (broad, thin) == (pytest.approx([0.1, 0.02]), pytest.approx([0.1, 0.01]))
    assert ax.lines[0].get_xdata()[0] == 1.05
    assert "broad bar" in ax.get_xlabel()
    mc.plot_comparison(ax, [PAIR[0], PAIR[0]])
    assert "broad bar" not in ax.get_xlabel()


def test_long_names_are_not_cut_off_in_a_picture():
    names = ["importance sampling", "Sobol points, by increments"]

    @mc.picture
    def intervals(ax):
        """Two intervals."""
        mc.plot_comparison(ax, dict(zip(names, PAIR, strict=True)))

    ax = intervals.figure().axes[0]
    shown = [text for text in [*ax.texts, *ax.get_yticklabels()] if text.get_text() in names]
    assert [text.get_window_extent().x0 >= 0 for text in shown] == [True, True]


def test_estimates_below_the_smallest_float(rng):
    proposals = {"normal": stats.norm(40), "exponential": stats.expon(40, 1 / 40)}
    found = {
        name: mc.importance_sampling(lambda x: x >= 40, stats.norm(), law, 20_000, rng=rng)
        for name, law in proposals.items()
    }
    assert 1e6 < mc.comparison(found).gains["exponential"] < math.inf
    ax = Figure().subplots()
    mc.plot_comparison(ax, found)
    assert "1e-350" in ax.get_xlabel()
    assert ax.collections[2].get_offsets()[1, 0] == pytest.approx(3.656, abs=0.002)


@pytest.mark.parametrize("estimates", [[], [1.0], PAIR[0], [mc.estimate([[1, 2], [3, 4]])]])
def test_refusals(estimates):
    with pytest.raises((ValueError, TypeError), match="estimates must be"):
        mc.comparison(estimates)


def test_time_must_be_known():
    with pytest.raises(ValueError, match="seconds="):
        mc.comparison([mc.estimate([1, 2])], cost="time")


def test_an_estimate_with_a_caution_is_starred():
    with mc.quiet():
        estimates = {"sound": mc.Estimate(1, 0.1, 10), "doubtful": mc.Estimate(1, 0.1, 10, cautions=("No.",))}
    rows = repr(mc.comparison(estimates)).splitlines()
    assert ["*" in row for row in rows[1:3]] == [False, True]
    assert rows[3] == "* doubtful: No."
