"""A histogram against its exact law."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .. import _inputs, _laws
from .._inputs import Floats
from .fit import Fit, bin_edges, fit, frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["compare"]

# One flat fill, one hatching and one line: they differ in texture, so they stay apart without colour.
BARS = {"facecolor": "#6DB3DF", "linewidth": 0}
BAND = {"facecolor": "none", "edgecolor": "#555555", "linewidth": 0.8, "hatch": "///"}
MOST_APART = 60  # More bars than this touch each other.


@np.errstate(divide="ignore")  # At a pole of the density, SciPy warns and is right.
def compare(
    ax: "Axes",
    sample: ArrayLike,
    law: _laws.Law,
    bins: int = 40,
    *,
    limits: tuple[float, float] | None = None,
    log: bool = False,
    label: str = "exact law",
    test: bool = True,
) -> Fit:
    """Draw a sample's histogram, the exact law, the band that noise explains, and a chi-square read-out.

    The sample is blue bars, the band is hatched, and the law is a black curve, or black dots if discrete.
    Heights are divided by the size of the whole sample, so they stay right when a heavy tail leaves the
    frame. Each bar of a correct, independent sample ends in the band with probability 95% or more.

    Parameters
    ----------
    ax : matplotlib Axes
    sample : array_like
    law : scipy.stats distribution
        A discrete law must live on the integers, and gets one bar a value.
    bins : int
        The number of bars, for a continuous law.
    limits : (float, float), optional
        The range shown. By default it follows the law, not the sample, so it holds still.
    log : bool
        A logarithmic vertical axis, for tails.
    label : str
        The law's name in the legend.
    test : bool
        False leaves out the band and the read-out, which hold for independent draws only.

    Returns
    -------
    Fit
        With the ``p_value`` and the share of draws ``outside`` the frame.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> x = np.random.default_rng(1).exponential(size=1000)
    >>> compare(Figure().subplots(), x, stats.expon(scale=2)).p_value < 0.001
    True
    """
    from .style import BLACK

    if not hasattr(ax, "set_xlim"):
        raise TypeError(_inputs.refusal("ax", ax, "one matplotlib Axes"))
    x = _inputs.array("sample", sample, ndim=1)
    if not len(x):
        raise ValueError(_inputs.refusal("sample", x, "at least one draw"))
    low, high = frame(law) if limits is None else _limits(limits)
    result = fit(x, law, bin_edges(law, _inputs.count("bins", bins, 1, 10_000), low, high))
    edges, n, discrete = result.edges, result.n, _laws.is_discrete(law)
    width = edges[1] - edges[0]
    height, exact = result.counts / (n * width), result.probabilities / width
    bar, box = (1, 1) if len(height) > MOST_APART else (0.8, 0.4) if discrete else (0.94, 1)
    floor = 10 ** math.floor(math.log10(0.5 / (n * width))) if log else 0.0
    band = (
        stats.binom.ppf([[0.025], [0.975]], n, result.probabilities).clip(0) / (n * width) if test else [0, 0]
    )
    below, above = np.maximum(band, floor)
    grid = edges[:-1] + width / 2 if discrete else np.linspace(low, high, 301)
    curve = exact if discrete else _laws.density(law, grid)
    peak = curve.max() if discrete else np.sort(curve)[-4]  # A pole must not set the scale.
    top = max(1.3 * peak, 1.15 * height.max(), 1.15 * above.max() if test else 0, floor) or 1.0
    ceiling = 1.15 if discrete else math.inf  # No probability passes 1; the rest is for the read-out.

    # The limits come first, or matplotlib would work out its own.
    if ax.get_yscale() != (scale := "log" if log else "linear"):
        ax.set_yscale(scale)
    ax.set_xlim(edges[0], edges[-1])
    ax.set_ylim(floor, 10 ** math.ceil(math.log10(2 * top)) if log else min(_round_up(top), ceiling))
    _bars(ax, edges, floor, np.maximum(height, floor), bar, label="sample", **BARS)
    if test:
        _bars(ax, edges, below, above, box, label="95% noise band", **BAND)
        ax.text(0.99, 0.99, repr(result), transform=ax.transAxes, ha="right", va="top", size=10)
    if discrete:
        ax.plot(grid, curve, "o", color=BLACK, markersize=float(np.clip(200 / len(grid), 2, 6)), label=label)
    else:
        ax.plot(grid, curve, color=BLACK, linewidth=2.2, label=label)
    ax.set(
        xlabel=ax.get_xlabel() or "x", ylabel=ax.get_ylabel() or ("probability" if discrete else "density")
    )
    if discrete:
        ax.locator_params("x", integer=True, min_n_ticks=1)
    return result


def _limits(limits: ArrayLike) -> tuple[float, float]:
    ends = _inputs.array("limits", limits, ndim=1)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(_inputs.refusal("limits", limits, "a pair (low, high) with low < high"))
    return float(ends[0]), float(ends[1])


def _round_up(y: float) -> float:
    """The next of a few round numbers, so that an axis changes seldom."""
    unit = 10.0 ** math.floor(math.log10(y))
    return next(step * unit for step in (1, 1.5, 2, 3, 4, 6, 8, 10, 15) if step * unit >= y)


def _bars(ax: "Axes", edges: Floats, low: ArrayLike, high: Floats, share: float, **look: Any) -> None:
    """Bars from low to high over a share of each bin, as one path: many times faster than one a bar."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    gap = (1 - share) / 2 * (edges[1] - edges[0])
    left, right, low = edges[:-1] + gap, edges[1:] - gap, np.broadcast_to(low, high.shape)
    if gap:
        polygons = np.stack([[left, left, right, right], [low, high, high, low]]).T
    else:
        x = np.column_stack([left, right]).ravel()
        polygons = np.stack([np.r_[x, x[::-1]], np.r_[high.repeat(2), low.repeat(2)[::-1]]]).T[np.newaxis]
    ax.add_artist(PathPatch(Path.make_compound_path_from_polys(polygons), snap=False, **look))
