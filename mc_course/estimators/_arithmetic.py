"""The operators and NumPy functions that an estimate accepts. `_delta` carries the error through them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from .. import _inputs
from . import _delta
from ._delta import Tangent

SEPARATE = (
    "These are two separate estimates, and the error of a combination depends on whether they share draws. "
    "If they do not, say so first: a, b = mc.independent(a, b). If they do, estimate both at once, "
    "e = {}(np.stack([x, y], axis=-1)), and combine e[0] and e[1]."
)
_OPERATIONS: dict[Any, Callable[[Tangent, Tangent], Tangent]] = {
    np.add: _delta.add,
    np.subtract: _delta.subtract,
    np.multiply: _delta.multiply,
    np.divide: _delta.divide,
}
_POWERS: dict[Any, float] = {np.absolute: 1, np.sqrt: 0.5, np.square: 2}
_BASES: dict[Any, float] = {np.log: math.e, np.log2: 2, np.log10: 10}
# These compute nothing. They describe, copy or collect a vector estimate as one object.
_ON_OBJECTS = {np.shape, np.ndim, np.size, np.array_equal, np.isrealobj, np.iscomplexobj}
_ON_OBJECTS |= {np.copy, np.ravel, np.squeeze, np.transpose, np.real, np.nan_to_num}
_ON_OBJECTS |= {np.atleast_1d, np.atleast_2d, np.atleast_3d, np.repeat, np.tile, np.resize, np.broadcast_to}
_ON_OBJECTS |= {np.stack, np.hstack, np.vstack, np.dstack, np.column_stack, np.block, np.append, np.insert}
_ON_OBJECTS |= {np.linalg.matmul}  # It passes the estimate on to np.matmul.
_SMOOTH = (np.sum, np.mean, np.average, np.prod, np.cumsum, np.diff, np.dot, np.inner, np.linalg.norm)


def _operators(ufunc: np.ufunc) -> tuple[Any, Any]:
    """The methods for an operator with the estimate on its left, and on its right."""
    return lambda e, x: e._operate(ufunc, e, x), lambda e, x: e._operate(ufunc, x, e)


class Arithmetic:
    """The operators of an `Estimate`."""

    value: Any
    _operate: Callable[..., Any]
    __pandas_priority__ = 5000  # Above that of a Series, or ``series * e`` has a whole vector in every row.

    def apply(self, function: Callable[[Any], Any]) -> Any:
        """The estimate of function(value), with its standard error by the delta method.

        To first order, g(Î) - g(I) is ∇g (Î - I), whose variance is ∇g C ∇gᵀ if C is the covariance of Î.
        There is a caution when g is not nearly linear within two standard errors.

        Parameters
        ----------
        function : callable
            Smooth. It takes the value (for a vector, the whole array) and gives a number or a row of them.

        Examples
        --------
        >>> from mc_course import estimate
        >>> x = np.random.default_rng(1).exponential(size=100_000)
        >>> moments = estimate(np.column_stack([x, x**2]))
        >>> f"{moments.apply(lambda m: m[1] - m[0] ** 2):.1f}"
        '1.0 ± 0.0'
        """
        if not callable(function):
            raise TypeError(_inputs.refusal("function", function, "a function of the value"))
        return self._operate(function, self, whole=True)

    __add__, __radd__ = _operators(np.add)
    __sub__, __rsub__ = _operators(np.subtract)
    __mul__, __rmul__ = _operators(np.multiply)
    __truediv__, __rtruediv__ = _operators(np.divide)
    __pow__, __rpow__ = _operators(np.power)
    __matmul__, __rmatmul__ = _operators(np.matmul)

    def __neg__(self) -> Any:
        return self * -1

    def __abs__(self) -> Any:
        return self._operate(np.absolute, self)

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise TypeError(
            f'an estimate is not rounded like a number: write f"{{e:.{max(digits or 0, 0)}f}}" to show it '
            f"with its error, or np.round(e.value, {digits or 0}) for the value alone"
        )

    def __lt__(self, other: Any) -> NoReturn:
        raise TypeError(
            "an estimate is uncertain, so it is not compared like a number: compare e.value or, to allow "
            "for its error, the ends of e.interval()"
        )

    __le__ = __gt__ = __ge__ = __lt__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        """``np.exp(e)``, and ``array * e``."""
        if ufunc in (np.less, np.less_equal, np.greater, np.greater_equal):
            self.__lt__(operands)
        if method != "__call__" or options or "d" not in {types[-1] for types in ufunc.types}:
            raise _unsupported(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}")
        return self._operate(ufunc, *operands)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        """``np.mean(e)`` and ``np.dot(w, e)``. Left to itself, NumPy would take a vector for one object."""
        if function in (np.round, np.around):
            self.__round__(*arguments[1:2])
        as_one_object = np.ndim(self.value) == 0 and function not in (np.sum, np.mean)
        chosen_whole = function is np.where and np.ndim(arguments[0]) == 0
        if as_one_object or chosen_whole or function in _ON_OBJECTS:
            return np.empty(0).__array_function__(function, (np.ndarray,), arguments, options)
        if function not in _SMOOTH or not any(x is self for x in arguments):
            raise _unsupported(function.__name__)
        if function in (np.dot, np.inner):
            return self._operate(function, *arguments)
        for x in (*arguments[1:], *options.values()):
            _inputs.same_labels("weights", _inputs.labels(x), "the estimate", _inputs.labels(self))
        return self._operate(lambda value: function(value, *arguments[1:], **options), self)


def _unsupported(name: str) -> TypeError:
    return TypeError(
        f"np.{name} cannot carry the error of an estimate in this form. Give it e.value or, for a smooth "
        "function, write e.apply(lambda value: ...)"
    )


@np.errstate(all="ignore")
def combine(function: Callable[..., Any], operands: Sequence[Any]) -> Tangent:
    """function(*operands), where at least one operand is an estimate."""
    parts = _tangents(function, operands)
    a, b = parts[0], parts[-1]
    if isinstance(function, np.ufunc):  # These keep the unit exp(log_scale) apart, so nothing underflows.
        if function in _OPERATIONS:
            return _OPERATIONS[function](a, b)
        bare = a._replace(log_scale=0.0)
        if function in _BASES:
            shift = np.asarray(a.log_scale / math.log(_BASES[function]))
            return _delta.add(_delta.apply(function, [bare]), a.constant(shift))
        if function in _POWERS:
            return _delta.apply(function, [bare])._replace(log_scale=a.log_scale * _POWERS[function])
        if function is np.power and b.value.ndim == 0 and not isinstance(operands[1], Arithmetic):
            power = float(b.value)
            return _delta.apply(lambda x: x**power, [bare])._replace(log_scale=a.log_scale * power)
    for x in operands:
        if hasattr(x, "_beyond_floats") and x._beyond_floats():
            raise ValueError(f"{x.rounded} is beyond the range of floats: use np.log(e), or e.log_value")
    varying = [i for i, x in enumerate(operands) if isinstance(x, Arithmetic)]

    def of_the_estimates(*values: Any) -> Any:
        given = dict(zip(varying, values, strict=True))
        return function(*(given.get(i, part.value) for i, part in enumerate(parts)))

    return _delta.apply(of_the_estimates, [parts[i].rescaled(0.0) for i in varying])


def _tangents(function: Any, operands: Sequence[Any]) -> list[Tangent]:
    """Each operand as a `Tangent`, once it is known that their sources and their sizes agree."""
    tangents = {i: x._tangent() for i, x in enumerate(operands) if hasattr(x, "_tangent")}
    first, *others = tangents.values()
    if any(other.sources != first.sources for other in others):
        chain = any("MCMC" in source.method for source in first.sources)
        raise TypeError(SEPARATE.format("mc.mcmc_estimate" if chain else "mc.estimate"))
    dimensions = (0, 1, 2) if function in (np.matmul, np.dot, np.inner) else (0, 1)
    parts = [
        tangents.get(i) or first.constant(_inputs.array("operand", x, dimensions))
        for i, x in enumerate(operands)
    ]
    sizes = {part.value.size for part in parts if part.value.ndim < 2}
    if len(sizes - {1}) > 1 or 0 in sizes:
        raise ValueError(f"operands must have as many components, or one, but they have {sorted(sizes)}")
    return parts
