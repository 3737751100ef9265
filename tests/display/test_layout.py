"""Where panels, titles and the legend go."""

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

import mc_course as mc
from mc_course.display.canvas import words


def legend_of(figure):
    [legend] = figure.legends
    return legend


def test_panels_come_in_reading_order_with_the_widths_asked():
    figure = mc.picture(panels=(2, 2), widths=[3, 1])(lambda ax: None).figure()
    first, second, third, _ = (ax.get_position() for ax in figure.axes)
    assert first.x1 < second.x0
    assert first.y0 > third.y1
    assert first.width == pytest.approx(3 * second.width)


def test_a_long_title_shrinks_to_fit():
    figure = mc.picture(figsize=(3, 2.4))(
        lambda ax: ax.set_title("a title that is a good deal too long")
    ).figure()
    assert figure.axes[0].title.get_window_extent().x1 <= figure.bbox.width


def test_a_long_legend_takes_two_rows():
    figure = mc.picture(lambda ax: [ax.plot(1, label=f"the curve number {k}") for k in range(6)]).figure()
    assert legend_of(figure).get_window_extent().width < figure.bbox.width


def test_faint_specks_can_be_seen_in_the_legend():
    figure = mc.picture(lambda ax: ax.plot(1, ",", alpha=0.01, label="cloud")).figure()
    [handle] = legend_of(figure).legend_handles
    assert (handle.get_alpha(), handle.get_marker()) == (1, "s")


def test_a_panel_with_its_own_legend_stays_out_of_the_shared_one_in_every_frame():
    @mc.picture(panels=2)
    def both(ax):
        ax[0].plot(1, label="own")
        ax[0].legend()
        ax[1].plot(1, label="shared")

    for _ in range(2):
        both.render({})
        assert [text.get_text() for text in legend_of(both.canvas.figure).texts] == ["shared"]


def test_the_words_of_a_figure_are_all_its_texts():
    @mc.picture
    def labelled(ax):
        ax.plot(1, label="curve")
        ax.text(0, 0, "note")
        ax.set(title="title", xlabel="x", ylabel="y")

    assert words(labelled.figure()) == "title | x | y | note | curve"


def test_the_style_reaches_ordinary_figures():
    mpl.rcdefaults()
    mc.use_style()
    ax = Figure().subplots()
    assert (ax.plot(1)[0].get_color(), ax.spines.top.get_visible()) == ("#0072B2", False)
