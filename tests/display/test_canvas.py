import functools
import io
import itertools
import zlib

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.patheffects import withStroke
from PIL import Image
from scipy import stats

import mc_course as mc
from mc_course.display import legend
from mc_course.display.canvas import Canvas, Layout
from mc_course.display.png import png

X = np.linspace(1, 2, 20)


def canvas(projection=None):
    return Canvas(Layout(1, 1, [projection], None, (3, 2.4)))


def ordinary_draw(function):
    """The pixels of matplotlib's own draw, on a new figure."""
    figure = canvas().figure
    function(figure.axes[0])
    if not figure.legends and (entries := legend.entries(figure)):
        legend.add_legend(figure, entries)
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())


def histogram(seed):
    def draw(ax):
        mc.compare(ax, np.random.default_rng(seed).normal(size=5000), stats.norm())
        ax.set_title(f"seed {seed}")

    return draw


def test_the_cached_route_gives_the_pixels_of_an_ordinary_matplotlib_draw():
    reused = canvas()
    first = reused.draw(histogram(1))
    assert not reused.used_background
    second = reused.draw(histogram(2))
    assert reused.used_background
    assert not np.array_equal(first, second)
    assert np.array_equal(second, ordinary_draw(histogram(2)))


CHANGES = {
    "limits": lambda ax: ax.set_xlim(0, 5),
    "inverted": lambda ax: ax.invert_yaxis(),
    "log": lambda ax: ax.set_yscale("log"),
    "labels": lambda ax: ax.set(xlabel="x", ylabel="y", title="t"),
    "label size": lambda ax: ax.set_xlabel("x", size=20, color="red"),
    "left title": lambda ax: ax.set_title("t", loc="left"),
    "ticks": lambda ax: ax.set_xticks([1, 2], ["a", "b"]),
    "turned ticks": lambda ax: ax.set_xticks([1, 2], ["a", "b"], rotation=45),
    "no ticks": lambda ax: ax.set_yticks([]),
    "tick style": lambda ax: ax.tick_params(labelsize=5),
    "integer ticks": lambda ax: ax.locator_params(integer=True),
    "scientific ticks": lambda ax: ax.ticklabel_format(scilimits=(5, 5)),
    "grid": lambda ax: ax.grid(),
    "aspect": lambda ax: ax.set_aspect(1),
    "equal": lambda ax: ax.axis("equal"),
    "off": lambda ax: ax.set_axis_off(),
    "margins": lambda ax: ax.margins(0.4),
    "legend": lambda ax: ax.plot(X, X, "r", label="a"),
    "legend's colour": lambda ax: ax.plot(X, X, "g", label="a"),
    "own legend": lambda ax: (ax.plot(X, X, label="a"), ax.legend()),
    "bars": lambda ax: ax.bar([1, 2], [1, 2], label="b"),
    "error bars": lambda ax: ax.errorbar([1, 2], [1, 2], 0.1, label="b"),
    "image": lambda ax: ax.imshow(np.eye(3)),
    "colour bar": lambda ax: ax.figure.colorbar(ax.imshow(np.eye(3))),
    "twin": lambda ax: ax.twinx().plot(X),
    "inset": lambda ax: ax.inset_axes([0.1, 0.5, 0.3, 0.3]).plot(X),
    "spine": lambda ax: ax.spines.left.set_visible(False),
    "figure title": lambda ax: ax.figure.suptitle("s"),
    "figure legend": lambda ax: ax.figure.legend(ax.lines, ["a"]),
    "figure colour": lambda ax: ax.figure.patch.set_alpha(0.5),
    "one tick label": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "one tick label, by an array": lambda ax: ax.get_yticklabels()[2].set_color(np.array([1.0, 0, 0])),
    "one lowered tick label": lambda ax: ax.get_xticklabels()[2].set_y(-0.1),
    "one tick mark": lambda ax: ax.get_xticklines()[4].set_marker("o"),
    "one grid line": lambda ax: ax.get_xgridlines()[2].set_visible(True),
    "ticks styled, then more": lambda ax: (
        ax.set_xticks([1]),
        ax.get_xticklabels()[0].set_weight("bold"),
        ax.set_xticks([1, 1.5, 2]),
    ),
    "minor labels": lambda ax: ax.set_xticks([1.1], ["a"], minor=True),
    "other minor labels": lambda ax: ax.set_xticks([1.1], ["b"], minor=True),
    "offset as mathematics": lambda ax: ax.ticklabel_format(scilimits=(5, 5), useMathText=True),
    "label": lambda ax: ax.set_xlabel("x"),
    "bold label": lambda ax: ax.set_xlabel("x", weight="bold"),
    "label on the right": lambda ax: ax.set_xlabel("x", loc="right"),
    "red label": lambda ax: ax.set_xlabel("x", color="red"),
    "label with an outline": lambda ax: ax.set_xlabel("x").set_path_effects([withStroke(linewidth=3)]),
    "spine's width": lambda ax: ax.spines.left.set_linewidth(4),
    "spine's ends": lambda ax: ax.spines.left.set_bounds(2, 3),
    "hatched panel": lambda ax: ax.patch.set_hatch("/"),
    "resized figure": lambda ax: ax.figure.set_figwidth(4),
    "moved panel": lambda ax: ax.set_position([0.3, 0.3, 0.4, 0.4]),
    "title's pad and style": lambda ax: ax.set_title("t", pad=15, style="italic", backgroundcolor="y"),
    "bare title": lambda ax: ax.title.set_text("t"),
    "two entries": lambda ax: (ax.plot(1, 1, "r", label="a"), ax.plot(1, 1, "g", label="b")),
    "swapped entries": lambda ax: (ax.plot(1, 1, "g", label="b"), ax.plot(1, 1, "r", label="a")),
    "dashes": lambda ax: ax.plot(X, X, dashes=(1, 1), label="a"),
    "other dashes": lambda ax: ax.plot(X, X, dashes=(4, 1), label="a"),
    "dots": lambda ax: ax.plot(X, X, "o", label="a"),
    "edged dots": lambda ax: ax.plot(X, X, "o", mec="k", label="a"),
    "scatter": lambda ax: ax.scatter(1.5, 2, label="a"),
    "square scatter": lambda ax: ax.scatter(1.5, 2, marker="s", label="a"),
}


def test_no_frame_leaves_a_trace_in_the_next():
    def frame(name):
        return lambda ax: (ax.plot(X, X**2), CHANGES.get(name, id)(ax))

    expected, reused = functools.cache(lambda name: ordinary_draw(frame(name))), canvas()
    order = [*CHANGES, *itertools.chain(*(("plain", name) for name in CHANGES))]
    for before, name in itertools.pairwise(["nothing", *order]):
        assert np.array_equal(reused.draw(frame(name)), expected(name)), f"{name} after {before}"


@pytest.mark.parametrize("name", ["log", "labels", "ticks", "equal", "off", "legend", "bars", "image"])
def test_ordinary_calls_keep_the_background(name):
    reused = canvas()
    for _ in range(2):
        reused.draw(CHANGES[name])
    assert reused.used_background


@pytest.mark.parametrize(("top", "pad"), [(1, 6), (1e9, 6), (1, -10)])
def test_without_the_course_style_a_title_is_where_matplotlib_puts_it(top, pad):
    def draw(ax):
        ax.set_ylim(0, top)
        ax.set_title("a title", loc="left", pad=pad)

    mpl.rcdefaults()
    reused = canvas()
    for _ in range(2):
        assert np.array_equal(reused.draw(draw), ordinary_draw(draw))


def test_categories_do_not_pile_up():
    reused = canvas()
    reused.draw(lambda ax: ax.bar(["a", "b"], [1, 2]))
    assert np.array_equal(
        reused.draw(lambda ax: ax.bar(["c"], [1])), canvas().draw(lambda ax: ax.bar(["c"], [1]))
    )


def test_a_failed_frame_does_not_spoil_the_next():
    reused = canvas()
    with pytest.raises(ZeroDivisionError):
        reused.draw(lambda ax: (ax.grid(), 1 / 0))
    assert np.array_equal(reused.draw(histogram(1)), canvas().draw(histogram(1)))


def test_three_dimensions():
    def view(angle):
        return lambda ax: (ax.plot(X, X, X**2), ax.view_init(20, angle))

    reused = canvas("3d")
    assert not np.array_equal(reused.draw(view(0)), reused.draw(view(50)))
    assert np.array_equal(reused.draw(view(0)), canvas("3d").draw(view(0)))


def test_pillow_reads_our_png(rng):
    pixels = rng.integers(0, 256, (7, 5, 4), dtype=np.uint8)
    assert np.array_equal(Image.open(io.BytesIO(png(pixels))), pixels)


def test_a_png_does_not_depend_on_the_frames_before_it(rng):
    pixels, earlier = rng.integers(0, 3, (70, 1000, 4), np.uint8), {}
    for row in 0, 14, 15, 69, 69, 40:
        pixels[row, 5] += 1
        encoded = png(pixels, earlier)
        assert np.array_equal(Image.open(io.BytesIO(encoded)), pixels)
        assert encoded == png(pixels)
        assert len(zlib.decompress(encoded[41:-16])) == 70 * 4001  # This also verifies the checksum.
