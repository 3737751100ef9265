import string

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from scipy import ndimage

from mc_course.display import lettering
from mc_course.display.lettering import Agg


def ink(canvas, text, **style):
    figure = Figure((2, 2), dpi=150)
    figure.text(0.5, 0.5, text, ha="center", size=14, **style)
    canvas(figure).draw()
    return 1 - np.asarray(figure.canvas.buffer_rgba())[..., 0] / 255


@pytest.mark.parametrize("style", [{}, {"rotation": 90}, {"weight": "bold"}, {"alpha": 0.5}])
def test_quick_text_looks_like_matplotlibs(style):
    ours, theirs = (ink(canvas, "χ² To 0.35", **style) for canvas in (Agg, FigureCanvasAgg))
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.15)
    assert np.corrcoef(*(ndimage.gaussian_filter(x, 3).ravel() for x in (ours, theirs)))[0, 1] > 0.9


@pytest.mark.parametrize("text", ["$x^2$", "x\N{COMBINING MACRON}"])
def test_mathematics_and_accents_are_left_to_matplotlib(text):
    assert np.array_equal(ink(Agg, text), ink(FigureCanvasAgg, text))


def shape(canvas, text):
    """The ink of a text, stretched to fill a square and blurred."""
    inked = ink(canvas, text)
    rows, columns = np.nonzero(inked > 0.3)
    cropped = inked[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return ndimage.gaussian_filter(ndimage.zoom(cropped, 40 / np.array(cropped.shape), order=1), 2).ravel()


@pytest.mark.parametrize("texts", [string.digits, "abdeknpxyσλ", ["10", "01", "1.0", "−10", "100"]])
def test_each_text_is_read_as_itself(texts):
    ours, theirs = ([shape(canvas, text) for text in texts] for canvas in (Agg, FigureCanvasAgg))
    likeness = np.corrcoef(ours, theirs)[: len(texts), len(texts) :]
    assert [texts[i] for i in likeness.argmax(axis=1)] == list(texts)


@pytest.mark.parametrize("text", ["AVAVAVAVAV", "1 000 000"])
def test_a_line_is_as_wide_as_matplotlibs(text):
    ours, theirs = (np.ptp(np.nonzero(ink(canvas, text))[1]) for canvas in (Agg, FigureCanvasAgg))
    assert ours == pytest.approx(theirs, rel=0.03)


@pytest.mark.parametrize("missing", ["set_size", "get_char_index", "load_char", "get_path", "get_kerning"])
def test_without_a_font_method_the_text_is_matplotlibs(missing, monkeypatch):
    class Font:
        def __init__(self, file):
            self.font = FT2Font(file)

        def __getattr__(self, name):
            if name == missing:
                raise AttributeError(name)
            return getattr(self.font, name)

    monkeypatch.setattr(lettering, "FT2Font", Font)
    for cached in "_font", "_letter", "_kerning", "_line":
        monkeypatch.setattr(lettering, cached, getattr(lettering, cached).__wrapped__)
    assert np.array_equal(ink(Agg, "To 0.35"), ink(FigureCanvasAgg, "To 0.35"))


def test_a_letter_that_the_font_lacks_is_taken_from_the_next_font():
    text, fonts = "\N{SCRIPT CAPITAL L}", ["DejaVu Sans Mono", "DejaVu Sans"]
    assert np.array_equal(ink(Agg, text, family=fonts), ink(FigureCanvasAgg, text, family=fonts))


def test_text_has_its_colour_and_its_descent():
    assert ink(Agg, "10", color="red").max() == 0  # The red channel stays full.
    ours, theirs = (canvas(Figure(dpi=150)).get_renderer() for canvas in (Agg, FigureCanvasAgg))
    measured = [
        r.get_text_width_height_descent("gap", FontProperties(size=14), False) for r in (ours, theirs)
    ]
    assert measured[0] == pytest.approx(measured[1], abs=2)


def test_a_figure_is_saved_at_the_resolution_asked():
    canvas = Agg(Figure((2, 2), dpi=50))
    canvas.draw()
    canvas.figure.set_dpi(100)
    canvas.draw()
    assert canvas.buffer_rgba().shape == (200, 200, 4)
