"""The strata of the unit cube: how many points each gets, where they fall, and what their values show."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Floats, Integers
from ._blocks import KeptBlocks, block_sizes
from ._moments import EMPTY, Moments
from ._trust import error_of_sum

TINY = 2.0**-53  # Points stay this far inside the cube, so that a quantile function is finite on them.


def checked_strata(strata: ArrayLike, allocation: str | ArrayLike, n: int) -> tuple[Floats, Floats | None]:
    """The ends of the strata, and their shares of the points: None if a pilot is to find them."""
    if not isinstance(allocation, str):
        edges = _checked_edges(strata, n, each=2)
        return edges, _checked_shares(allocation, len(edges) - 1)
    if _inputs.choice("allocation", allocation, ("proportional", "optimal")) == "optimal":
        return _checked_edges(strata, n, each=4), None
    edges = _checked_edges(strata, n, each=2)
    return edges, np.diff(edges)


def _checked_edges(strata: ArrayLike, n: int, each: int) -> Floats:
    """The ends of the strata, when n allows `each` points in every one."""
    edges = None if np.isscalar(strata) else _inputs.array("strata", strata, ndim=(0, 1)).copy()
    if edges is None or edges.ndim == 0:
        edges, m = None, _inputs.count("strata", strata, 1, _inputs.MAX_VALUES // 2)
    elif (m := len(edges) - 1) < 1 or edges[0] != 0 or edges[-1] != 1 or np.diff(edges).min() <= 0:
        raise ValueError(_inputs.refusal("strata", strata, "a number, or edges that increase from 0 to 1"))
    if n < each * m:
        raise ValueError(_inputs.refusal("n", n, f"at least {each * m}: {each} for each of the {m} strata"))
    return np.linspace(0, 1, m + 1) if edges is None else edges


def _checked_shares(allocation: ArrayLike, m: int) -> Floats:
    shares = _inputs.array("allocation", allocation)
    _inputs.warn_of_order("allocation", _inputs.labels(allocation))
    if shares.shape != (m,) or shares.min() < 0 or not shares.any():
        allowed = f"'proportional', 'optimal' or {m} shares, none negative and not all 0"
        raise ValueError(_inputs.refusal("allocation", allocation, allowed))
    return shares


def allocate(n: int, shares: Floats) -> Integers:
    """Whole numbers, each at least 2, that sum to n and follow the shares as closely as they can."""
    spare = np.maximum(n * shares / shares.sum() - 2, 0)
    reached = np.cumsum(spare) * (n - 2 * len(shares)) / (spare.sum() or 1)
    return 2 + np.diff(np.rint(reached).astype(np.intp), prepend=0)


class UniformInEachStratum:
    """f at counts[k] uniform points of each stratum k, summarised block by block.

    Attributes
    ----------
    means, deviations, centres : arrays
        For each stratum, the mean and standard deviation of f, and the mean first coordinate of the points.
    plain, residuals : Moments
        Of all the values, and of their weighted gaps to the mean of their stratum.
    kept : KeptBlocks
        The points, as the first part of its blocks.
    """

    def __init__(
        self, f: Callable[..., Floats], edges: Floats, counts: Integers, dim: int, rng: np.random.Generator
    ):
        self.kept = KeptBlocks(partial(_points, edges, counts, dim), int(counts.sum()), dim, rng)
        self.means, self.centres, norms, seen = np.zeros((4, len(counts)))
        self.plain = self.residuals = EMPTY
        weights = np.diff(edges) * counts.sum() / counts
        for u, k, new in _points(edges, counts, dim, rng):
            self.kept.add(u)
            y, first = f(u), np.cumsum(new) - new
            means = y[first] + np.add.reduceat(y - y[first].repeat(new), first) / new
            d = y - means.repeat(new)
            unit = np.abs(d).max() or 1
            # Join these points to those of earlier blocks, by the formula of Chan, Golub and LeVeque.
            share, gap = new / (seen[k] + new), means - self.means[k]
            within = np.hypot(norms[k], unit * np.sqrt(np.add.reduceat((d / unit) ** 2, first)))
            norms[k] = np.hypot(within, gap * np.sqrt(seen[k] * share))
            self.means[k] += gap * share
            self.centres[k] += np.add.reduceat(u if dim == 1 else u[:, 0], first) / counts[k]
            seen[k] += new
            self.plain += Moments.of(y)
            self.residuals += Moments.of((y - self.means[k].repeat(new)) * weights[k].repeat(new))
        self.deviations = norms / np.sqrt(counts - 1)


def _points(edges: Floats, counts: Integers, dim: int, rng: np.random.Generator) -> Iterator[Any]:
    """Each block's points, its strata, and the number of its points in each."""
    ends, done = np.cumsum(counts), 0
    for size in block_sizes(int(ends[-1]), dim):
        k = slice(np.searchsorted(ends, done, "right"), np.searchsorted(ends, done + size) + 1)
        new = np.minimum(ends[k], done + size) - np.maximum(ends[k] - counts[k], done)
        low, high, u = edges[:-1][k], edges[1:][k], rng.random((size, dim))
        u[:, 0] = low.repeat(new) + (high - low).repeat(new) * u[:, 0]
        yield np.clip(u[:, 0] if dim == 1 else u, TINY, 1 - TINY), k, new
        done += size


def allowing_for(jumps: float, error: float, dof: float) -> tuple[float, float]:
    """A standard error and its degrees of freedom, with that of `unseen_jumps` added if it matters."""
    return error_of_sum([error, jumps], [dof, np.inf]) if jumps > error / 2 else (error, dof)


def unseen_jumps(centres: Floats, means: Floats, noise: Floats, gaps: Floats, sure: float) -> float:
    """The standard error to allow for jumps of f that lie between the points of neighbouring strata.

    No stratum's variance shows such a jump, but the means do: they change by more than the slopes on either
    side and `sure` times their `noise` explain. The jump is then about one of the `gaps` between points away
    from the edge of the strata, and the estimate is out by that distance times its height.
    """
    widths = np.maximum(np.diff(centres), TINY)
    slopes = np.concatenate([[0], np.diff(means) / widths, [0]])
    before, after = slopes[:-2], slopes[2:]
    smooth = slopes[1:-1].clip(np.minimum(before, after).clip(max=0), np.maximum(before, after).clip(min=0))
    jumps, chance = np.abs(slopes[1:-1] - smooth) * widths, sure * np.hypot(noise[1:], noise[:-1])
    heights = np.sqrt(np.maximum(jumps - chance, 0)) * np.sqrt(jumps + chance)
    return float(np.hypot.reduce(1.5 * heights * np.maximum(gaps[1:], gaps[:-1]), initial=0))
