"""The Ziggurat: rejection sampling under a stack of layers of equal area, where most points need no test."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize

from .._inputs import Floats, Integers, Seed, Size, array, choice, count, flag, generator, positive, refusal
from .._laws import Law
from ._blocks import BLOCK, Sample
from ._curves import Curve, Exponential, HalfNormal, Tabulated

__all__ = ["Ziggurat", "ZigguratTrace", "ziggurat"]

CURVES: dict[str, Curve] = {"half-normal": HalfNormal(), "exponential": Exponential()}


def ziggurat(
    n: Size,
    layers: "int | Ziggurat" = 256,
    *,
    rng: Seed = None,
    symmetric: bool = True,
    _thrown: "list[_Points] | None" = None,  # For `Ziggurat.trace`.
) -> Floats:
    """Standard normal draws: a uniform point under the half-normal `Ziggurat`, with a random sign.

    Parameters
    ----------
    n : int or tuple of int
        Number of draws, or shape of the sample.
    layers : int or Ziggurat
        From 2 to 1024. It changes the speed, and not the law. A `Ziggurat` gives its own density.
    rng : None, int or numpy.random.Generator
    symmetric : bool
        Whether to give each draw a random sign.

    Examples
    --------
    >>> ziggurat(3, rng=1).round(3)
    array([-0.162, -0.485,  1.575])
    """
    stack = layers if isinstance(layers, Ziggurat) else Ziggurat(layers)
    edges, heights, density = stack.edges, stack.heights, stack._curve.density
    widths, shares_under_layer_above = edges[:-1], _next_edge_over_edge(edges)
    if flag("symmetric", symmetric):  # Layers L to 2L - 1 are the mirror images of layers 0 to L - 1.
        widths, shares_under_layer_above = np.append(widths, -widths), np.tile(shares_under_layer_above, 2)
    rng, sample = generator(rng), Sample(n)

    for size in _block_sizes(sample, stack.acceptance):
        # One uniform gives two: the whole part of L U is the layer, the fractional part the place along it.
        u = len(widths) * rng.random(size)
        layer = u.astype(np.intp)
        u -= layer
        x = u * widths.take(layer)

        # Fast path: left of the edge of the layer above, a point is under the curve whatever its height.
        accepted = u < shares_under_layer_above.take(layer)
        undecided = np.flatnonzero(~accepted)
        in_base = layer[undecided] % stack.layers == 0
        wedge, tail = undecided[~in_base], undecided[in_base]

        # Wedge: draw the height, and compare it with the curve.
        k = layer[wedge] % stack.layers
        y = heights[k] + (heights[k + 1] - heights[k]) * rng.random(len(wedge))
        if len(wedge):
            accepted[wedge] = y < density(np.abs(x[wedge]))

        # Tail: the part of layer 0 beyond x1 has the tail's area, and stands for it.
        if len(tail):
            x[tail] = np.copysign(stack._draw_beyond_x1(len(tail), rng), x[tail])
            accepted[tail] = True

        sample.add(x[accepted])
        if _thrown is not None:
            _thrown.append(_Points(layer, x, accepted, wedge, y, tail))
    return sample.values


def _next_edge_over_edge(edges: Floats) -> Floats:
    """x_(k+1) / x_k, and 0 for a layer that is empty."""
    return np.divide(edges[1:], edges[:-1], out=np.zeros(len(edges) - 1), where=edges[1:] > 0)


def _block_sizes(sample: Sample, acceptance: float) -> Iterator[int]:
    """Until the sample is full. The first ten ignore n, so that the first points do too."""
    first = itertools.repeat(1000, 10)
    while sample.missing:
        yield next(first, min(BLOCK, int(sample.missing / acceptance) + 20))


@dataclass(frozen=True, eq=False)
class ZigguratTrace:
    """Every point that a `Ziggurat` threw to make `samples`, in order. They are uniform on its layers.

    Attributes
    ----------
    samples : ndarray
        The x of the points that were not rejected.
    layer : ndarray of int
        0 is the base.
    x, y : ndarray
        The method needs y only in a wedge. The other heights are drawn for the picture.
    fate : ndarray of str
        "fast", "wedge accepted", "wedge rejected" or "tail".
    """

    samples: Floats
    layer: Integers
    x: Floats
    y: Floats
    fate: NDArray[np.str_]


class _Points(NamedTuple):
    """A block of points. `wedge` and `tail` are positions in it, and `y` goes with `wedge`."""

    layer: NDArray[np.intp]
    x: Floats
    accepted: NDArray[np.bool_]
    wedge: Integers
    y: Floats
    tail: Integers


class Ziggurat:
    """A stack of L layers of equal area over a non-increasing density p on [0, inf), and its sampler.

    Layer k >= 1 is the rectangle [0, x_k] x [y_k, y_(k+1)], with y_k = p(x_k). Layer 0 is the rectangle
    [0, x_1] x [0, y_1] and the tail beyond it. x_1 is solved for, so that the last layer ends at p(0).

    Parameters
    ----------
    layers : int
        L, from 2 to 1024.
    density : "half-normal", "exponential", callable or law
        A function need not be normalised. It must be finite at 0, and may have flats and jumps.
    upper : float, optional
        Where to cut a function or a law: the end of its support.
    tail : callable, optional
        ``tail(n, x1, rng)`` gives n draws beyond x1, in place of the built-in procedure.

    Attributes
    ----------
    layers : int
    x1 : float
        Where the tail starts.
    area : float
        The area A of one layer.
    edges : ndarray of shape (L + 1,)
        x_0 = A / y_1, x_1, ..., x_L = 0.
    heights : ndarray of shape (L + 1,)
        y_0 = 0, y_1, ..., y_L.
    acceptance : float
        The probability that a point is kept: the area under p over L A.
    fast_share : float
        The probability that a point is kept at once, without evaluating p: the mean of x_(k+1) / x_k.

    Examples
    --------
    >>> stack = Ziggurat(4)
    >>> stack.edges.round(3)
    array([2.35 , 1.915, 1.437, 0.982, 0.   ])
    >>> triangle = Ziggurat(16, lambda x: 1 - x, upper=1)
    >>> triangle.sample(3, rng=1).round(3)
    array([0.13 , 0.038, 0.285])
    """

    def __init__(
        self,
        layers: int = 256,
        density: str | Callable[..., Any] | Law = "half-normal",
        *,
        upper: float | None = None,
        tail: Callable[[int, float, np.random.Generator], ArrayLike] | None = None,
    ):
        self.layers = count("layers", layers, 2, 1024)
        if isinstance(density, str):
            if upper is not None:
                raise ValueError(refusal("upper", upper, "left out unless density is a function or a law"))
            self._curve = CURVES[choice("density", density, CURVES)]
            self.edges, self.heights = _solve_named(density, self.layers)
        else:
            self._curve = Tabulated(
                density, math.inf if upper in (None, math.inf) else positive("upper", upper)
            )
            self.edges, self.heights = _solve_tabulated(self._curve, self.layers)
        if not (tail is None or callable(tail)):
            raise TypeError(refusal("tail", tail, "a function tail(n, x1, rng)"))
        self._tail = tail

        self.x1, self.area = float(self.edges[1]), float(self.edges[0] * self.heights[1])
        self.acceptance = min(1.0, self._curve.tail_area(0) / (self.layers * self.area))
        self.fast_share = float(_next_edge_over_edge(self.edges).mean())

    def __repr__(self) -> str:
        return f"<Ziggurat of {self.layers} layers: x1 = {self.x1:.6g}, acceptance {self.acceptance:.4g}>"

    def density(self, x: ArrayLike) -> Floats:
        """The curve p under the layers, which is 0 for x < 0."""
        x = array("x", x)
        return np.where(x < 0, 0, self._curve.density(np.abs(x).ravel()).reshape(x.shape))

    def sample(self, n: Size, *, symmetric: bool = False, rng: Seed = None) -> Floats:
        """Draws from p. With one seed, the first 10,000 points thrown are the same whatever `n`.

        Parameters
        ----------
        n : int or tuple of int
            Number of draws, or shape of the sample.
        symmetric : bool
            Whether to give each draw a random sign: the half-normal becomes normal, the exponential Laplace.
        rng : None, int or numpy.random.Generator
        """
        return ziggurat(n, self, symmetric=symmetric, rng=rng)

    def trace(self, n: Size, *, rng: Seed = None) -> ZigguratTrace:
        """The draws of ``sample(n, rng=rng)``, with the layer, position and fate of every point thrown.

        Examples
        --------
        >>> trace = Ziggurat(4).trace(3, rng=1)
        >>> trace.layer.tolist(), trace.fate.tolist()
        ([2, 3, 0, 3, 1], ['fast', 'wedge rejected', 'fast', 'wedge rejected', 'fast'])
        """
        blocks: list[_Points] = []
        samples = ziggurat(n, self, symmetric=False, rng=rng, _thrown=blocks)
        if not blocks:
            return ZigguratTrace(samples, np.empty(0, int), np.empty(0), np.empty(0), np.empty(0, str))
        # Heights that serve only the picture come from a stream of their own, so they change no draw.
        picture = np.random.default_rng(blocks[0].layer)
        layer, x, y, fate = map(
            np.concatenate, zip(*(self._describe(b, picture) for b in blocks), strict=True)
        )
        end = np.flatnonzero(fate != 2)[samples.size - 1] + 1
        fates = np.array(["fast", "wedge accepted", "wedge rejected", "tail"])
        return ZigguratTrace(samples, layer[:end], x[:end], y[:end], fates[fate[:end]])

    def _draw_beyond_x1(self, n: int, rng: np.random.Generator) -> Floats:
        if self._tail is None:
            return self._curve.tail(n, self.x1, rng)
        x = array("tail", self._tail(n, self.x1, rng))
        if x.shape != (n,) or x.min() < self.x1:
            raise ValueError(f"tail must return n = {n} draws of at least x1 = {self.x1:g}, but it gave {x}")
        return x

    def _describe(self, points: _Points, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        """The layer, x, y and number of the fate of each point."""
        layer, x, accepted, wedge, wedge_y, tail = points
        bottom, top = self.heights[layer], self.heights[layer + 1]
        if len(tail):
            top[tail] = self._curve.density(x[tail])
        y, fate = bottom + (top - bottom) * rng.random(len(x)), np.zeros(len(x), np.int8)
        y[wedge], fate[wedge], fate[tail] = wedge_y, np.where(accepted[wedge], 1, 2), 3
        return layer, x, y, fate


def _stack(curve: Curve, layers: int, y1: float) -> tuple[list[float], list[float]]:
    """Edges x_0, x_1, ... and heights y_0, y_1, ... of layers on a base of height y1, up to the peak."""
    x1 = curve.inverse(y1)
    area = x1 * y1 + curve.tail_area(x1)
    x, y = [area / y1, x1], [0, y1, y1 + area / x1]
    while len(x) < layers and y[-1] < curve.peak:
        x.append(curve.inverse(y[-1]))
        y.append(y[-1] + area / x[-1])
    return x, y


def _solve(curve: Curve, layers: int) -> tuple[Floats, Floats]:
    """The edges and heights of the stack whose last layer just reaches the peak."""

    def surplus(log_y1: float) -> float:
        """The number of layers too many: those unused, and the part of the last one above the peak."""
        x, y = _stack(curve, layers, curve.peak * math.exp(log_y1))
        return layers - len(x) + max((y[-1] - curve.peak) / (y[-1] - y[-2]), -layers)

    low = high = math.log(0.9)
    while surplus(high) < 0:
        high /= 2
    while surplus(low) > 0:
        high, low = low, low - 2
    root, step = optimize.brentq(surplus, low, high, xtol=1e-15, rtol=1e-15, maxiter=500), 1e-15
    while surplus(root) < -1e-9:  # A flat in the curve can make `surplus` jump over 0. Never fall short.
        root, step = root + step, 2 * step

    x, y = _stack(curve, layers, curve.peak * math.exp(root))
    unused = layers - len(x)
    edges, heights = np.array(x + [0] * (1 + unused)), np.array(y + y[-1:] * unused)
    heights[-1] = max(heights[-1], curve.peak)
    edges.flags.writeable = heights.flags.writeable = False
    return edges, heights


@cache
def _solve_named(name: str, layers: int) -> tuple[Floats, Floats]:
    return _solve(CURVES[name], layers)


def _solve_tabulated(curve: Tabulated, layers: int) -> tuple[Floats, Floats]:
    """Solve, put the edges found in the curve's table, and solve again until they stop moving."""
    edges, heights = _solve(curve, layers)
    for _ in range(8):
        curve.learn(previous := edges[1:])
        edges, heights = _solve(curve, layers)
        if np.allclose(edges[1:], previous, rtol=1e-9, atol=0):
            break
    return edges, heights
