"""Quick text for live frames.

matplotlib shapes and rasterises every letter afresh, so two titles can cost more than all the data under
them. Here each letter's outline is loaded once, and a line of text is filled as a single path.
"""

import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import ft2font
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

EM = 100  # The size at which outlines are loaded.


def _constant(group: str, name: str, old_name: str) -> Any:
    """One of FreeType's constants, which are plain numbers before matplotlib 3.10."""
    return getattr(getattr(ft2font, group), name) if hasattr(ft2font, group) else getattr(ft2font, old_name)


@lru_cache(maxsize=16)
def _font(file: str) -> FT2Font:
    font = FT2Font(file)
    font.set_size(EM, 72)
    return font


@lru_cache(maxsize=4096)
def _letter(file: str, letter: str) -> tuple[np.ndarray, np.ndarray, float] | None:
    """A letter's vertices, their codes and its width; None if it needs another font or real shaping."""
    font = _font(file)
    joined = unicodedata.category(letter)[0] in "MC" or unicodedata.bidirectional(letter) in ("R", "AL")
    if joined or not font.get_char_index(ord(letter)):
        return None
    glyph = font.load_char(ord(letter), flags=_constant("LoadFlags", "NO_HINTING", "LOAD_NO_HINTING"))
    return *font.get_path(), glyph.linearHoriAdvance / 65536


@lru_cache(maxsize=4096)
def _kerning(file: str, pair: str) -> float:
    font = _font(file)
    left, right = (font.get_char_index(ord(letter)) for letter in pair)
    return font.get_kerning(left, right, _constant("Kerning", "UNFITTED", "KERNING_UNFITTED")) / 64


@lru_cache(maxsize=512)
def _line(file: str, text: str) -> tuple[Path, float] | None:
    """The outline of a line of text and its width, or None to leave the line to matplotlib."""
    try:
        return _joined_letters(file, text)
    except (AttributeError, TypeError, ValueError):  # This matplotlib's fonts have other methods.
        return None


def _joined_letters(file: str, text: str) -> tuple[Path, float] | None:
    vertices, codes, x = [], [], 0.0
    for i, character in enumerate(text):
        if (letter := _letter(file, character)) is None:
            return None
        x += _kerning(file, text[i - 1 : i + 1]) if i else 0
        vertices.append(letter[0] + (x, 0))
        codes.append(letter[1])
        x += letter[2]
    return (Path(np.concatenate(vertices), np.concatenate(codes)), x) if text.strip() else None


class Renderer(RendererAgg):
    """Agg, with plain text drawn from cached outlines. Mathematics is left to matplotlib."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        if ismath or (line := _line(findfont(prop), s)) is None:
            return super().get_text_width_height_descent(s, prop, ismath)
        outline, width = line
        scale = self.points_to_pixels(prop.get_size_in_points()) / EM
        y = np.asarray(outline.vertices)[:, 1]
        return scale * width, scale * np.ptp(y), -scale * y.min()

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or (line := _line(findfont(prop), s)) is None:
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        scale = self.points_to_pixels(prop.get_size_in_points()) / EM
        place = Affine2D().scale(scale).rotate_deg(angle).translate(round(x), round(self.height - y))
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(gc, line[0], place, gc.get_rgb())


class Agg(FigureCanvasAgg):
    """The Agg canvas, with that renderer."""

    def get_renderer(self) -> RendererAgg:
        wanted = *self.get_width_height(physical=True), self.figure.dpi
        old = getattr(self, "renderer", None)
        if old is None or (old.width, old.height, old.dpi) != wanted:
            self.renderer = Renderer(*wanted)
        return self.renderer
