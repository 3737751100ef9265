"""The delta method: a function of estimates is replaced by its tangent, whose error is known.

An estimate that comes out of a formula remembers its *sources*, the estimates that estimators made, and its
gradient with respect to them. It also remembers how far the formula strays from that tangent at some
*probes*: values that the sources might as well have taken. So curvature is judged on the whole formula.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from .. import _inputs
from .._inputs import Floats
from ._digits import times_exp
from ._trust import error_of_sum

PROBES = 64
LARGEST_STRAY = 0.3  # In root mean square, over the standard error. 1/x reaches it when x is known to 15%.


class Spread(NamedTuple):
    """The standard errors of some combinations of components, their degrees of freedom, and any cautions."""

    errors: Floats
    dofs: Floats
    cautions: tuple[str, ...] = ()


class Tangent(NamedTuple):
    """(value + gradient @ the errors of the sources + strays) × exp(log_scale).

    The sources are independent. The last axis of `gradient` runs over all their components in turn, and
    that of `strays` over the probes.
    """

    sources: tuple[Any, ...]
    value: Floats
    gradient: Floats
    strays: Floats
    log_scale: float = 0.0

    def by_source(self) -> Iterator[tuple[Any, Floats]]:
        """Each source, and its columns of the gradient, as a matrix."""
        ends = np.cumsum([np.size(source.value) for source in self.sources])
        return zip(self.sources, np.split(np.atleast_2d(self.gradient), ends[:-1], axis=1), strict=True)

    def take(self, index: Any) -> "Tangent":
        return self._replace(
            value=self.value[index], gradient=self.gradient[index], strays=self.strays[index]
        )

    def constant(self, value: Floats) -> "Tangent":
        """A number that does not depend on the sources."""
        gradient = np.zeros((*value.shape, self.gradient.shape[-1]))
        return Tangent(self.sources, value, gradient, np.zeros((*value.shape, PROBES)))

    def varies(self) -> bool:
        return bool(self.gradient.any() or self.strays.any())

    def is_line(self) -> bool:
        """Whether this is a e + b, for a source e that is one number."""
        return self.gradient.shape == (1,) and not self.strays.any()

    def rescaled(self, log_scale: float) -> "Tangent":
        """The same quantity, counted in the unit exp(log_scale)."""
        shift = self.log_scale - log_scale
        value, gradient, strays = (times_exp(x, shift) for x in (self.value, self.gradient, self.strays))
        return Tangent(self.sources, np.asarray(value), gradient, strays, log_scale)

    def spread(self) -> Spread:
        """The variances that come from independent sources add up."""
        each = [source._spread(gradient) for source, gradient in self.by_source()]
        if len(each) == 1:
            return each[0]
        errors, dofs = np.transpose([s.errors for s in each]), np.transpose([s.dofs for s in each])
        error, dof = np.transpose([error_of_sum(*row) for row in zip(errors, dofs, strict=True)])
        return Spread(error, dof, tuple(text for s in each for text in s.cautions))

    def correlation(self) -> Floats:
        """The correlation matrix of the components."""
        errors = np.hstack([source._errors() for source in self.sources])
        rows, _ = unit_rows(times(np.atleast_2d(self.gradient), errors))
        return correlation(rows @ linalg.block_diag(*(s._correlation() for s in self.sources)) @ rows.T)

    def ends(self, level: float) -> tuple[Floats, Floats]:
        """The interval. Where one component of a source is used, its own interval is moved and stretched."""
        below = above = np.zeros(np.size(self.value))
        for source, gradient in self.by_source():
            (low, high), value = source._ends(level), source._parts[0]
            rising, falling = np.maximum(gradient, 0), np.maximum(-gradient, 0)
            down = (times(rising, value - low) + times(falling, high - value)).sum(axis=1)
            up = (times(rising, high - value) + times(falling, value - low)).sum(axis=1)
            if (mixed := np.count_nonzero(gradient, axis=1) > 1).any():
                errors, dofs, _ = source._spread(gradient[mixed])
                down[mixed] = up[mixed] = -special.stdtrit(dofs, (1 - level) / 2) * errors
            below, above = np.hypot(below, down), np.hypot(above, up)
        return self.value - below.reshape(self.value.shape), self.value + above.reshape(self.value.shape)

    def linear_moves(self) -> Floats:
        """How far the tangent moves at each probe. An infinite error, which gives no scale, is left out."""
        levels = np.tile((np.arange(PROBES) + 0.5) / PROBES, (self.gradient.shape[-1], 1))
        normals = np.random.default_rng(0).permuted(special.ndtri(levels), axis=1)  # A Latin hypercube.
        moves, done = 0, 0
        for source, gradient in self.by_source():
            loadings = np.nan_to_num(times(gradient, source._errors()), posinf=0, neginf=0)
            moves = moves + loadings @ (source._correlation_factor @ normals[done : done + gradient.shape[1]])
            done += gradient.shape[1]
        return np.reshape(moves, self.strays.shape)

    def is_curved(self, errors: Floats) -> bool:
        """Whether the formula is too far from its tangent for these standard errors to describe it."""
        if not self.strays.any() or not np.isfinite(errors).all():
            return False
        stray = np.hypot.reduce(self.strays, axis=-1) / math.sqrt(PROBES)
        flat = np.abs(self.linear_moves() + self.strays).max(axis=-1) <= 1e-12 * np.abs(self.value)
        return not np.all(flat | (stray <= LARGEST_STRAY * errors))


def add(a: Tangent, b: Tangent) -> Tangent:
    """a + b, in the unit of the larger."""
    log_scale = max((x.log_scale for x in (a, b) if x.value.any() or x.varies()), default=0.0)
    a, b = a.rescaled(log_scale), b.rescaled(log_scale)
    return Tangent(a.sources, a.value + b.value, a.gradient + b.gradient, a.strays + b.strays, log_scale)


def subtract(a: Tangent, b: Tangent) -> Tangent:
    """a - b."""
    return add(a, b._replace(value=-b.value, gradient=-b.gradient, strays=-b.strays))


def multiply(a: Tangent, b: Tangent) -> Tangent:
    """(a + da) (b + db) = a b + (b da + a db) + da db."""
    x, y = a.value[..., None], b.value[..., None]
    gradient, strays = times(y, a.gradient) + times(x, b.gradient), y * a.strays + x * b.strays
    if a.varies() and b.varies():
        strays = strays + (a.linear_moves() + a.strays) * (b.linear_moves() + b.strays)
    return Tangent(a.sources, a.value * b.value, gradient, strays, a.log_scale + b.log_scale)


def divide(a: Tangent, b: Tangent) -> Tangent:
    """With r = a / b, (a + da) / (b + db) = r + (da - r db) / (b + db)."""
    if not b.value.all():
        raise ZeroDivisionError("an estimate cannot be divided by zero")
    r, y = (a.value / b.value)[..., None], b.value[..., None]
    top = subtract(a._replace(log_scale=0.0), multiply(a.constant(r[..., 0]), b._replace(log_scale=0.0)))
    ratio = Tangent(a.sources, r[..., 0], top.gradient / y, top.strays / y, a.log_scale - b.log_scale)
    if b.varies():
        moves, db = ratio.linear_moves() + ratio.strays, b.linear_moves() + b.strays
        ratio = ratio._replace(strays=ratio.strays - moves * (db / (y + db)))
    return ratio


def apply(function: Callable[..., Any], parts: Sequence[Tangent]) -> Tangent:
    """function(*parts), for parts with no `log_scale`. Its derivatives are taken by central differences."""
    x = np.hstack([part.value for part in parts])
    gradient = np.vstack([part.gradient for part in parts])
    linear_moves = np.vstack([part.linear_moves() for part in parts])
    moves = linear_moves + np.vstack([part.strays for part in parts])
    ends = np.cumsum([part.value.size for part in parts])

    def g(point: Floats) -> Any:
        pieces = zip(parts, ends, strict=True)
        return function(*(point[end - p.value.size : end].reshape(p.value.shape)[()] for p, end in pieces))

    value = _inputs.array("function(value)", g(x.copy()), ndim=(0, 1)).copy()

    def change(step: Floats) -> Floats:
        try:
            return np.asarray(_inputs.unmasked("function(value)", g(x + step)), dtype=float) - value
        except (ValueError, ArithmeticError):  # Outside the function's domain.
            return value * np.nan

    error, size = np.abs(linear_moves).max(axis=1) / 2, np.abs(x)
    h = np.maximum(1e-3 * error, np.minimum(error, 1e-7 * size))
    h = np.where(error > 0, np.maximum(h, 4 * np.spacing(size)), 1e-6 * np.maximum(size, 1))
    h = (size + h) - size  # A step that floats can take exactly.
    slopes = np.stack([change(step) - change(-step) for step in np.diag(h)], axis=-1) / (2 * h)
    steep = ~np.isfinite(slopes)
    slopes[steep] = 0
    gradient = np.where(steep @ (gradient != 0), np.inf, slopes @ gradient)
    strays = np.stack([change(move) for move in moves.T], axis=-1) - slopes @ linear_moves
    return Tangent(parts[0].sources, value, gradient, strays)


def combined_errors(gradient: Floats, errors: Floats, correlations: Callable[[], Floats]) -> Floats:
    """√(g C gᵀ) for each row g of the gradient. The correlations are asked for only if they matter."""
    rows, size = unit_rows(times(gradient, errors))
    if np.count_nonzero(rows, axis=1).max() <= 1:
        return size
    spread = np.sqrt(np.maximum((rows @ correlations() * rows).sum(axis=1), 0))
    return size * np.where(np.isfinite(size), spread, 1)


def correlation(covariance: Floats) -> Floats:
    """The correlation matrix. A component whose variance is 0 or infinite is correlated with no other."""
    with np.errstate(all="ignore"):
        spread = np.sqrt(covariance.diagonal())
        matrix = np.nan_to_num(covariance / spread / spread[:, None], posinf=0, neginf=0)
    np.fill_diagonal(matrix, 1)
    return matrix


def unit_rows(rows: Floats) -> tuple[Floats, Floats]:
    """Each row over its largest entry, so that squares stay within floats; and that entry's size."""
    size = np.nan_to_num(np.abs(rows).max(axis=1, keepdims=True), nan=np.inf, posinf=np.inf)
    return np.divide(rows, size, out=np.zeros_like(rows), where=(size > 0) & (size < np.inf)), size[:, 0]


def times(a: Any, b: Any) -> Floats:
    """a b, where 0 × ∞ is 0: an error does not matter to what does not depend on it."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where((a == 0) | (b == 0), 0.0, a * b)
