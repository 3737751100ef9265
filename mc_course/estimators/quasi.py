"""Quasi-Monte Carlo: points that fill the cube evenly, scrambled at random to give an error bar."""

import inspect
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import qmc

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats, Seed
from ..caution import warn
from ._blocks import FEW_DRAWS, fingerprint
from ._moments import Moments
from ._strata import TINY, allowing_for, unseen_jumps
from ._trust import sample_cautions, unbounded
from .estimate import Estimate, mean_and_error

__all__ = ["QuasiEstimate", "quasi_monte_carlo", "quasi_points"]

KINDS = ("sobol", "halton", "latin", "random")
BLOCK = 2**17
"""About how many coordinates are worked on at a time."""
_AGREE = "All scrambles agree: unless the rule is exact for f, the interval cannot be trusted."
_SEED = "rng" if "rng" in inspect.signature(qmc.Halton).parameters else "seed"  # Renamed in SciPy 1.15.


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class QuasiEstimate(Estimate):
    """The mean of independent scrambles, with a Student interval.

    Attributes
    ----------
    runs : ndarray
        The estimate from each scramble, on axis 0.
    """

    runs: Floats


def quasi_points(
    n: float, dim: int, *, kind: str = "sobol", scramble: bool = True, rng: Seed = None
) -> Floats:
    """`n` points of the unit cube, of shape (n, dim).

    Parameters
    ----------
    n : int
        For Sobol points, a power of two: any other number warns.
    dim : int
    kind : {"sobol", "halton", "latin", "random"}
        "latin" is a Latin hypercube, and "random" is independent points, for comparison.
    scramble : bool
        Scrambled points are each uniform, and strictly inside the cube. Otherwise Sobol and Halton points
        are the textbook sequences, which start at the corner 0, where a normal quantile is infinite.
    rng : None, int or Generator

    Examples
    --------
    The first coordinate of Halton's sequence is van der Corput's.

    >>> quasi_points(6, 2, kind="halton", scramble=False)[:, 0].tolist()
    [0.0, 0.5, 0.25, 0.75, 0.125, 0.625]
    """
    kind, dim = _inputs.choice("kind", kind, KINDS), _inputs.count("dim", dim, 1, qmc.Sobol.MAXDIM)
    n, rng = _inputs.rows(n, dim), _inputs.generator(rng)
    scramble = _inputs.flag("scramble", scramble)
    if n == 0:
        return np.empty((0, dim))
    if kind == "sobol" and n.bit_count() != 1:
        warn(_unbalanced(n, 1))
    if scramble or kind == "random":
        return np.concatenate(list(_independent_scrambles(kind, dim, [n], rng)))
    if kind == "sobol":
        return _sobol(n, dim)
    return _halton_or_latin(kind, dim, rng, scramble=False).random(n)


def quasi_monte_carlo(
    f: Callable[..., Any], n: float, dim: int, *, kind: str = "sobol", scrambles: int = 16, rng: Seed = None
) -> QuasiEstimate:
    """Integrate f over the unit cube by randomised quasi-Monte Carlo.

    The points of one set are not independent, so their spread says nothing about the error. But each
    scramble of the set gives an unbiased estimate, and these are independent: their spread does. The error
    bar also allows for a jump of f, across one coordinate, that every scramble placed on the same side.

    Parameters
    ----------
    f : callable
        Takes points of shape (k, dim), or (k,) if dim is 1, strictly inside the cube. Gives one value,
        or one row of values, for each.
    n : int
        Evaluations of f, over all scrambles. With Sobol points, n / scrambles should be a power of two.
    dim : int
    kind : {"sobol", "halton", "latin", "random"}
    scrambles : int
        Independent scrambles, 2 or more; n of them, if n is smaller. Fewer give a smaller error, and a
        rougher estimate of it.
    rng : None, int or Generator

    Examples
    --------
    >>> result = quasi_monte_carlo(lambda u: np.exp(u[:, 0] + u[:, 1]), 2**14, 2, rng=1)
    >>> round(result.value, 3), round((np.e - 1) ** 2, 3), result.std_error < 1e-4
    (2.952, 2.952, True)
    """
    start, f, n = time.perf_counter(), Vectorised(f, vector=True), _inputs.count("n", n, 2)
    kind, dim = _inputs.choice("kind", kind, KINDS), _inputs.count("dim", dim, 1, qmc.Sobol.MAXDIM)
    scrambles, rng = min(_inputs.count("scrambles", scrambles, 2), n), _inputs.generator(rng)
    _inputs.fits(max(n, n // scrambles * dim), f"n = {n} with dim = {dim}")
    sizes = np.full(scrambles, n // scrambles)
    sizes[: n % scrambles] += 1

    blocks, points = [], []
    for u in _independent_scrambles(kind, dim, sizes.tolist(), rng):
        blocks.append(f(u[:, 0] if dim == 1 else u))
        points.append(u[:, : 4 * FEW_DRAWS // n].astype(np.float32))  # As many coordinates as fit.
    values = np.concatenate(blocks)
    sum_of_each_scramble = np.add.reduceat(values, np.cumsum(sizes) - sizes)
    mean_of_each_scramble = (sum_of_each_scramble.T / sizes).T
    between_scrambles = Moments.of(mean_of_each_scramble)
    value, std_error = mean_and_error(between_scrambles)

    return QuasiEstimate(
        value,
        n=n,
        method=f"quasi-Monte Carlo ({kind})",
        runs=mean_of_each_scramble,
        **_diagnostics(std_error, between_scrambles, values, points, kind),
        seconds=time.perf_counter() - start,
    )


def _diagnostics(
    std_error: Any, between: Moments, values: Floats, points: list[np.ndarray], kind: str
) -> dict[str, Any]:
    """The error and covariance, with an allowance for unseen jumps; the degrees of freedom; the cautions."""
    n, plain, errors, dofs = len(values), Moments.of(values), np.array(std_error, ndmin=1), []
    cautions = sample_cautions(plain)
    if not cautions and (errors <= 1e-14 * plain.unit).any():
        cautions = (_AGREE,)
    for j, y in enumerate((values.reshape(n, -1) - plain.mean).T / plain.unit[:, None]):
        cautions = cautions or unbounded(plain, errors[j], 1 / n, 0.15, j)
        jumps = []
        if errors[j] < 3 * np.ptp(plain.ends[j]) / n:  # Or no jump could matter.
            jumps = [plain.unit[j] * _jumps(u, y, n // between.n) for u in np.concatenate(points).T]
        errors[j], dof = allowing_for(math.hypot(*jumps), errors[j], between.dof)
        dofs.append(dof)
    errors[~plain.ends.any(axis=1)] = np.inf  # No hits, no error bar.
    with np.errstate(over="ignore", invalid="ignore"):
        added = np.where(errors > between.std_error, errors**2 - between.std_error**2, 0)
    if kind == "sobol" and (n % between.n or (n // between.n).bit_count() != 1):
        cautions += (_unbalanced(n, between.n),)
    return {
        "std_error": errors if between.vector else float(errors[0]),
        "dof": min(dofs),
        "cautions": cautions,
        "_covariance": between.covariance + np.diag(added),
        "_draws": fingerprint(points[0]),
    }


def _jumps(u: np.ndarray, y: Floats, cells: int) -> float:
    """Along one coordinate, the scrambles together are a stratified sample: each has a point in each cell."""
    cell = np.minimum((u * cells).astype(np.intp), cells - 1)
    counts = np.bincount(cell, minlength=cells)
    if counts.min() < 2:
        cell, counts = cell // 2, np.bincount(cell // 2)
        if counts.min() < 2:
            return 0.0
    centres, means = np.bincount(cell, u) / counts, np.bincount(cell, y) / counts
    noise = np.sqrt(np.bincount(cell, (y - means[cell]) ** 2) / (counts * (counts - 1.0)))
    return unseen_jumps(centres, means, noise, np.full(len(counts), 1 / len(y)), sure=6)


def _halton_or_latin(kind: str, dim: int, rng: np.random.Generator, scramble: bool = True) -> qmc.QMCEngine:
    """SciPy's points, from a seed that rng draws. Given rng itself, SciPy would ignore its state."""
    engine = qmc.Halton if kind == "halton" else qmc.LatinHypercube
    return engine(dim, scramble=scramble, **{_SEED: np.random.default_rng(int(rng.integers(2**63)))})


def _sobol(n: int, dim: int) -> Floats:
    """The first n points of Sobol's sequence."""
    engine = qmc.Sobol(dim, scramble=False)
    return np.concatenate([engine.random(1), engine.random(n - 1)])  # In two parts, SciPy does not warn.


def _nested_permutations(digits: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Owen's scramble of [0, 1), `count` times: row i says where each of the 2**digits cells goes.

    The two halves are swapped with probability 1/2, then the two halves of each half, and so on.
    """
    cells = np.zeros((count, 1), dtype=np.int32)
    for _ in range(digits):
        left = 2 * cells + rng.integers(2, size=cells.shape, dtype=bool)
        cells = np.stack([left, left ^ 1], axis=-1).reshape(count, -1)
    return cells


def _independent_scrambles(
    kind: str, dim: int, sizes: list[int], rng: np.random.Generator
) -> Iterator[Floats]:
    """Independent scrambles of the given sizes, largest first, in blocks of points."""
    rows, size = max(BLOCK // dim, 2), sizes[0]
    together = max(rows // size, 1)
    if kind == "sobol":
        digits = (size - 1).bit_length()
        cells = (_sobol(size, dim) * 2**digits).astype(np.int32)
    for first in range(0, len(sizes), together):
        group = np.array(sizes[first : first + together])
        if kind == "sobol":
            # SciPy's own scramble is linear: its errors are far from normal, and its intervals too wide.
            moved = _nested_permutations(digits, len(group) * dim, rng).reshape(len(group), dim, -1)
            u = rng.random((len(group), size, dim))  # A uniform point in the cell that each moves to.
            u += moved[:, np.arange(dim), cells]
            u /= 2**digits
            u = u.reshape(-1, dim) if group[-1] == size else u[np.arange(size) < group[:, None]]
        elif kind == "random":
            u = rng.random((group.sum(), dim))
        else:
            u = np.concatenate([_halton_or_latin(kind, dim, rng).random(k) for k in group.tolist()])
        yield from np.array_split(u.clip(TINY, 1 - TINY, out=u), max(len(u) // rows, 1))


def _unbalanced(n: int, scrambles: int) -> str:
    below = scrambles << ((n // scrambles).bit_length() - 1)
    shared = f" over {scrambles} scrambles" if scrambles > 1 else ""
    return (
        f"Sobol points are balanced only in sets of a power of two, so n = {n}{shared} loses accuracy. "
        f"Use n = {below} or {2 * below}."
    )
