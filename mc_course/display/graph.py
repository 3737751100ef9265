"""The transition graph of a small Markov chain."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from numpy.typing import ArrayLike, NDArray

from .. import _inputs
from .._inputs import Floats, refusal
from ..processes.finite_chains import MarkovChain
from .style import BLACK, BLUE, ORANGE

__all__ = ["transition_graph"]

# Points of the plane are complex numbers here. Neighbouring states are at least 1 apart.
MOST_STATES = 40
MOST_LABELLED_EDGES = 40
ALONG = np.linspace(0, 1, 60)


def transition_graph(
    ax: Axes,
    chain: MarkovChain | ArrayLike,
    *,
    labels: Sequence[Any] | None = None,
    layout: str | ArrayLike = "auto",
    highlight: int | None = None,
) -> None:
    """Draw the states, and an arrow from x to y wherever P(x, y) > 0, thicker for a likelier move.

    The probabilities are written on the arrows when there are at most 40 arrows.

    Parameters
    ----------
    ax : Axes
    chain : MarkovChain, or its matrix
        Of at most 40 states; about a dozen stay comfortable to read.
    labels : sequence, optional
        A short name for each state, shown as plain text. By default 0, 1, 2, ...
    layout : {"auto", "circle", "line"} or array_like of shape (size, 2)
        Where the states go. "auto" is a circle, or a line for up to 9 states with moves to neighbours only.
    highlight : int, optional
        A state to fill in orange, such as the current one.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> transition_graph(Figure().subplots(), [[0.9, 0.1], [0.3, 0.7]], labels=["sun", "rain"])
    """
    if not isinstance(ax, Axes):
        raise TypeError(refusal("ax", ax, "a matplotlib Axes"))
    P = (chain if isinstance(chain, MarkovChain) else MarkovChain(chain)).P
    if len(P) > MOST_STATES:
        raise ValueError(f"chain must have at most {MOST_STATES} states, not {len(P)}: try ax.imshow(P)")
    names = [str(name) for name in (range(len(P)) if labels is None else labels)]
    if len(names) != len(P):
        raise ValueError(refusal("labels", labels, f"{len(P)} names, one for each state"))
    if highlight is not None:
        highlight = _inputs.count("highlight", highlight, 0, len(P) - 1)

    z = _positions(layout, P)
    font = float(np.clip(0.045 * abs(z - z[:, np.newaxis]).max(), 0.13, 0.24))
    radius = 0.1 + 0.55 * font
    edges = list(_edges(P, z, radius, font))
    curves, weights = [curve for curve, _ in edges], P[P > 0]
    head = 0.08 + 0.3 * font
    heads = [_head(curve, head) for curve in curves]
    shafts = [_xy(curve[abs(curve - curve[-1]) > 0.7 * head]) for curve in curves]
    discs = [Path.circle((c.real, c.imag), radius) for c in z]
    fills = [ORANGE if x == highlight else "#DCEEF9" for x in range(len(P))]
    words = [_word(name, c, 1.15 * font, widest=1.75 * radius) for name, c in zip(names, z, strict=True)]
    numbers, boxes = [], []
    if len(edges) <= MOST_LABELLED_EDGES:
        spots: list[complex] = []
        crowded = _is_crowded(P) and np.ptp(z.imag) > 0
        for i, (x, y) in enumerate(np.argwhere(P > 0)):
            text, (curve, outwards) = _probability(P[x, y]), edges[i]
            if crowded and x != y:
                spots.append(_quietest_point(curve, curves[:i] + curves[i + 1 :], spots, font))
            else:
                spots.append(curve[len(curve) // 2] + outwards * _clearance(text, outwards) * font)
            numbers.append(_word(text, spots[-1], font))
            boxes.append(_box(numbers[-1], 0.12 * font))

    # Text is drawn as shapes, so that it grows with the picture, and the whole graph is a few artists.
    for collection in (
        LineCollection(shafts, colors=BLUE, linewidths=0.7 + 1.6 * weights, label="_arrows"),
        PolyCollection(heads, facecolors=BLUE, linewidths=0, label="_heads"),
        PathCollection(discs, facecolors=fills, edgecolors=BLACK, linewidths=1, label="_states"),
        PolyCollection(boxes, facecolors="white", linewidths=0, label="_boxes"),
        PathCollection(words + numbers, facecolors=BLACK, linewidths=0, label="_text"),
    ):
        collection.set_zorder(2)
        ax.add_collection(collection, autolim=False)
    corners = [_xy(z + radius * (1 + 1j)), _xy(z - radius * (1 + 1j))]
    points = np.concatenate([*corners, *shafts, *boxes])
    # Limits in quarters hold still when a label gains a digit.
    low, high = np.floor(4 * points.min(axis=0) - 0.1) / 4, np.ceil(4 * points.max(axis=0) + 0.1) / 4
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()


def _positions(layout: Any, P: Floats) -> NDArray[Any]:
    n = len(P)
    if not isinstance(layout, str):
        xy = _inputs.array("layout", layout)
        if xy.shape != (n, 2) or len(np.unique(xy, axis=0)) < n:
            raise ValueError(refusal("layout", layout, f"{n} different points, in an array of shape {n, 2}"))
        z = xy[:, 0] + 1j * xy[:, 1]
        return z / abs(z - z[:, np.newaxis])[~np.eye(n, dtype=bool)].min() if n > 1 else z
    if _inputs.choice("layout", layout, ("auto", "circle", "line")) == "auto":
        x, y = np.nonzero(P)
        layout = "line" if abs(x - y).max() <= 1 and n <= 9 else "circle"
    if layout == "line" or n <= 2:
        return np.arange(n) + 0j
    side = 2 if _is_crowded(P) else 1.15
    return 1j * np.exp(-2j * np.pi * np.arange(n) / n) * side / (2 * np.sin(np.pi / n))  # Like a clock.


def _edges(P: Floats, z: NDArray[np.complex128], radius: float, font: float) -> Iterator[tuple[Any, ...]]:
    """For each move: its curve, and the side on which the label goes."""
    flat = np.ptp(z.imag) == 0
    for x, y in np.argwhere(P > 0):
        if x == y:
            away = z[x] - z.mean()
            outwards = 1j if flat or abs(away) < 1e-9 else away / abs(away)
            curve = z[x] + outwards * radius * (1.45 - 0.75 * np.exp(-2j * np.pi * ALONG))
        else:
            # An arrow bends to its own left, so the two arrows between a pair of states never meet.
            chord = z[y] - z[x]
            others = (np.delete(z, [x, y]) - z[x]) / chord
            blocked = ((abs(others.imag * chord) < 1.5 * radius) & (abs(others.real - 0.5) < 0.5)).any()
            bulge = 0.4 + 0.17 * abs(chord) if blocked else min(0.13 * abs(chord), 0.18) * (P[y, x] > 0)
            outwards = 1j * chord / abs(chord)
            curve = z[x] + chord * ALONG + outwards * bulge * 4 * ALONG * (1 - ALONG)
        yield curve[np.minimum(abs(curve - z[x]), abs(curve - z[y])) >= radius], outwards


def _is_crowded(P: Floats) -> bool:
    """Whether labels beside the arrows would collide: with many arrows, or inside a triangle."""
    return int(np.count_nonzero(P - np.diag(P.diagonal()))) > (4 if len(P) == 3 else 2 * len(P))


def _quietest_point(curve: NDArray[Any], others: list[Any], labels: list[complex], font: float) -> complex:
    """The point of the curve with the most room for a label, which is wider than it is tall."""
    points = curve[len(curve) // 5 : -len(curve) // 4]

    def room(obstacles: Any) -> Floats:
        gap = points[:, np.newaxis] - obstacles
        return np.hypot(gap.real / 2, gap.imag).min(axis=1, initial=np.inf)

    free = np.minimum(room(np.concatenate(others)[::2]), room(np.array(labels)) - 1.2 * font)
    off_centre = abs(points - curve[len(curve) // 2])
    return points[np.argmax(np.minimum(free, font) - 0.01 * off_centre)]


def _head(curve: NDArray[np.complex128], length: float) -> Floats:
    behind = curve[abs(curve - curve[-1]) > length][-1] - curve[-1]
    return _xy(curve[-1] + length * behind / abs(behind) * np.array([0, 1 + 0.42j, 1 - 0.42j]))


def _probability(p: float) -> str:
    """Two significant digits, and more where two would round a probability up to 1."""
    text = f"{p:.2g}"
    if text != "1" or p > 1 - 1e-12:
        return text
    return f"{p:.4g}" if p < 0.9999 else "≈1"


@lru_cache(maxsize=1024)
def _outline(text: str) -> tuple[Floats, Any, Floats]:
    """The vertices and codes of a text of size 1 centred on 0, and its half width and half height."""
    if not text.strip():
        return np.empty((0, 2)), None, np.zeros(2)
    path = TextPath((0, 0), text.replace("$", r"\$"), size=1, prop=FontProperties(family=["DejaVu Sans"]))
    vertices = np.asarray(path.vertices)
    ink = vertices[path.codes != Path.CLOSEPOLY]
    low, high = ink.min(axis=0), ink.max(axis=0)
    return vertices - (low + high) / 2, path.codes, (high - low) / 2


def _clearance(text: str, direction: complex) -> float:
    """How far to move a text of size 1 in this direction for it to clear a line across the direction."""
    return float(_outline(text)[2] @ [abs(direction.real), abs(direction.imag)]) + 0.3


def _word(text: str, centre: complex, size: float, widest: float = np.inf) -> Path:
    vertices, codes, half = _outline(text)
    size = min(size, widest / (2 * half[0])) if half[0] else size
    return Path(vertices * size + [centre.real, centre.imag], codes)


def _box(word: Path, margin: float) -> Floats:
    ink = np.asarray(word.vertices)[word.codes != Path.CLOSEPOLY]
    (left, bottom), (right, top) = ink.min(axis=0) - margin, ink.max(axis=0) + margin
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _xy(z: NDArray[np.complex128]) -> Floats:
    return np.column_stack([z.real, z.imag])
