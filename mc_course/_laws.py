"""One way to talk to a law: one of scipy.stats, old or new, a sampling function, or a list of laws.

Points are always rows. A list, like array parameters, stands for a vector of independent coordinates.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._functions import UserFunction
from ._inputs import Floats, fits, refusal, rows, unmasked
from .caution import warn

Law: TypeAlias = Any

_POINTS_LAST = ("dirichlet_frozen", "wishart_frozen", "invwishart_frozen", "gaussian_kde")
"""The laws whose density takes its points on the last axis."""


def _is_list(law: Law) -> bool:
    return isinstance(law, list | tuple) and bool(law) and not any(isinstance(p, numbers.Number) for p in law)


def _batch(law: Law) -> tuple[int, ...]:
    """The shape of the parameters of a law on the line, as in ``stats.uniform([0, 0], [2, 3])``."""
    if hasattr(law, "kwds") and all(np.isscalar(given) for given in (*law.args, *law.kwds.values())):
        return ()
    size = np.shape(support(law)[0])
    return size if math.prod(size) > 1 else ()


def support(law: Law) -> tuple[Any, Any]:
    """The lowest and highest value of each coordinate; infinite where the law does not say."""
    if _is_list(law):
        ends = [[np.resize(end, width(part)) for end in support(part)] for part in law]
        return tuple(np.concatenate(ends, axis=1))
    try:
        return law.support()
    except (AttributeError, TypeError):
        return -math.inf, math.inf


def width(law: Law) -> int:
    """The numbers in one draw, as far as that can be told without drawing."""
    if _is_list(law):
        return sum(map(width, law))
    if isinstance(law, stats.gaussian_kde):
        return law.d
    if isinstance(dim := getattr(law, "dim", None), numbers.Integral):
        return int(dim) ** (2 if "wishart" in type(law).__name__ else 1)
    for parameter in ("alpha", "p"):  # Dirichlet and multinomial.
        if isinstance(vector := getattr(law, parameter, None), np.ndarray):
            return vector.size
    return math.prod(_batch(law))


def _refuse_unfrozen(law: Law, name: str) -> None:
    """Refuse a family, such as ``stats.gamma``, that has not been given its parameters."""
    if isinstance(law, stats.rv_continuous | stats.rv_discrete) and law.numargs:
        raise TypeError(
            f"{name} must be a law with its parameters, as in stats.{law.name}({law.shapes}), "
            f"but {name} = stats.{law.name}"
        )


def _invalid(law: Law, name: str) -> ValueError:
    """The error for a law that cannot draw numbers."""
    if hasattr(law, "dist") and hasattr(law, "kwds"):
        given = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
        shown = f"stats.{law.dist.name}({', '.join(given)})"
    else:
        shown = getattr(law, "__name__", None) or str(law)
    return ValueError(f"{name} must have valid parameters and never draw NaN, but {name} = {shown}")


def _require(law: Law, name: str, *methods: str) -> Any:
    """The first of `methods` that the law has."""
    _refuse_unfrozen(law, name)
    for method in methods:
        if hasattr(law, method) and not isinstance(law, type):
            return getattr(law, method)
    allowed = f"a scipy.stats distribution with a {methods[0]} method, such as stats.norm(0, 1)"
    raise TypeError(refusal(name, law, allowed))


def is_discrete(law: Law) -> bool:
    """Whether the law has a mass function rather than a density."""
    if _is_list(law):
        return all(map(is_discrete, law))
    if any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__):
        return True
    if hasattr(law, "pmf") and not hasattr(law, "pdf"):
        return True
    return isinstance(getattr(law, "dist", law), stats.rv_discrete)


def same_kind(target: Any, proposal: Law, name: str) -> None:
    """Refuse a mass function against a density. `target` is a law, one of its methods, or any function."""
    target = getattr(target, "__self__", target)
    if has_density(target) and has_density(proposal):
        lists = _is_list(target) and _is_list(proposal) and len(target) == len(proposal)
        for p, q in zip(target, proposal, strict=True) if lists else [(target, proposal)]:
            if is_discrete(p) != is_discrete(q):
                raise ValueError(
                    f"{name} and proposal must be both discrete or both continuous, but only "
                    f"{name if is_discrete(p) else 'proposal'} is discrete"
                )


def warn_if_uncovered(log_p: Callable[[Any], Any], proposal: Law, points: np.ndarray, best: int) -> None:
    """Warn if the target has mass beyond the proposal's support. log_p is high at ``points[best]``.

    It is read outwards from that point, along each of the first axes. A formula like 2x, which does not die
    away there or turns negative, is not a density beyond the support: it was meant for the inside alone.
    """
    x, spread = points[best].ravel(), np.ptp(points.reshape(len(points), -1), axis=0)
    ends = np.array([np.resize(end, x.size) for end in support(proposal)], dtype=float)
    for j, side in np.argwhere(np.isfinite(ends.T))[:20]:
        gap = (spread[j] or 1) * np.geomspace(1e-3, 30, 24)
        gap = np.ceil(gap) if points.dtype.kind in "iu" or is_discrete(proposal) else gap
        line = np.tile(x, (len(gap) + 1, 1))
        line[1:, j] = ends[side, j] + (gap if side else -gap)
        with np.errstate(all="ignore"):
            try:
                heights = np.asarray(log_p(line.reshape(-1, *points.shape[1:])))
            except (TypeError, ValueError, LookupError, ArithmeticError):
                continue  # The formula does not hold there.
            mass = np.exp(heights[1:] - heights[0]) * gap / (spread[j] or 1)
        if mass.max() > 1e-6 and mass[-3:].max() < mass.max() / 2:
            warn(
                f"The proposal never goes {'above' if side else 'below'} {ends[side, j]:g}, and the target "
                "does: the draws follow the target cut off there. Take a wider proposal or, if the cut is "
                "meant, make the density 0 beyond it."
            )
            return


def draw(law: Law, n: int, rng: np.random.Generator, name: str = "law") -> np.ndarray:
    """`n` draws from the law, on axis 0."""
    _refuse_unfrozen(law, name)
    if (size := width(law)) > 1:
        fits(n * size, f"{name}, drawn {n:,} times with {size:,} numbers in a draw,")
    if _is_list(law):
        x = np.column_stack([draw(part, n, rng, name) for part in law])
    elif isinstance(law, stats.gaussian_kde):
        x = law.resample(n, seed=rng).T if law.d > 1 else law.resample(n, seed=rng)[0]
    elif hasattr(law, "rvs"):
        try:
            x = law.rvs(size=(n, *batch) if (batch := _batch(law)) else n, random_state=rng)
        except ValueError as error:
            if np.isnan(support(law)).any():  # SciPy's sign of a bad parameter.
                raise _invalid(law, name) from error
            raise
        except TypeError as error:  # A family of vectors, such as stats.dirichlet, with no parameters.
            raise _invalid(law, name) from error
        if n == 1 and np.shape(x)[:1] != (1,):  # SciPy's multivariate laws squeeze a single draw.
            x = np.expand_dims(x, 0)
    else:
        x = _call(law, n, rng, name)
    x = np.asarray(unmasked(f"the draws of {name}", x))
    if x.shape[:1] != (n,):
        raise ValueError(f"{name} must return its {n} draws on axis 0, but it gave shape {x.shape}")
    if x.dtype.kind == "f" and x.size and np.isnan(x.max()):  # An indicator would take a NaN for a miss.
        raise _invalid(law, name)
    return x


def _call(law: Law, n: int, rng: np.random.Generator, name: str) -> Any:
    """The draws of a sampling function, or of a law with a `sample` method."""
    function, reason = getattr(law, "sample", law), ""
    if callable(function) and not isinstance(law, type):
        try:
            return function(n, rng=rng)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next and "argument 'rng'" not in str(error):
                raise  # From the law's own code.
            reason = f": {error}"
    example = "rng.choice(data, n)" if hasattr(law, "__len__") else "rng.normal(size=n)"
    allowed = (
        "a scipy.stats distribution, such as stats.norm(0, 1), or a function law(n, rng=...), "
        f"such as lambda n, rng: {example}"
    )
    raise TypeError(refusal(name, law, allowed) + reason)


def sample(law: Law, n: int, rng: np.random.Generator, name: str = "law") -> np.ndarray:
    """`draw`, refusing first a sample that is too large for one array."""
    return draw(law, rows(n, width(law)), rng, name)


def has_density(law: Law) -> bool:
    """Whether `log_density` can be asked of the law."""
    return all(map(has_density, law)) if _is_list(law) else hasattr(law, "logpdf") or hasattr(law, "logpmf")


def density(law: Law, x: ArrayLike, name: str = "law") -> Floats:
    """The density at x, or the mass for a discrete law."""
    return _density(law, np.asarray(x), name, "", np.multiply)


def log_density(law: Law, x: ArrayLike, name: str = "law") -> Floats:
    """The logarithm of `density`."""
    return _density(law, np.asarray(x), name, "log", np.add)


def _density(law: Law, x: np.ndarray, name: str, log: str, joint: np.ufunc) -> Floats:
    """`joint` puts together the values for independent coordinates."""
    if _is_list(law):
        if x.shape[1:] != (width(law),):
            raise ValueError(f"{name} has {width(law)} coordinates, but the points have shape {x.shape}")
        blocks = np.split(x, np.cumsum([width(part) for part in law])[:-1], axis=1)
        parts = [(part, y[:, 0] if y.shape[1] == 1 else y) for part, y in zip(law, blocks, strict=True)]
        return joint.reduce([_density(part, y, name, log, joint).reshape(len(x)) for part, y in parts])
    method = _require(law, name, log + ("pmf" if is_discrete(law) else "pdf"))
    try:
        last = x.ndim > 1 and type(law).__name__ in _POINTS_LAST
        y = _evaluate(method, np.moveaxis(x, 0, -1) if last else x, name)
    except ValueError as error:
        raise ValueError(f"{name} has no density at these points, of shape {x.shape}: {error}") from None
    if x.ndim > 1 and x.shape[1:] == y.shape[1:] == _batch(law):
        return joint.reduce(y.reshape(len(x), -1), axis=1)
    return y


def _evaluate(method: Callable[..., Any], x: ArrayLike, name: str) -> Floats:
    """A law may be a class of the user's own, so its methods go through the same door as a function."""
    return np.asarray(UserFunction(method, name).call(np.asarray(x)[()]), dtype=float)


def cdf(law: Law, x: ArrayLike, name: str = "law") -> Floats:
    """P(X <= x)."""
    return _evaluate(_require(law, name, "cdf"), x, name)


def tail(law: Law, x: ArrayLike, name: str = "law") -> Floats:
    """P(X > x), accurate where 1 - cdf is not."""
    return _evaluate(_require(law, name, "sf", "ccdf"), x, name)


def quantile(law: Law, u: ArrayLike, name: str = "law") -> Floats:
    """The generalised inverse of the distribution function."""
    return _evaluate(_require(law, name, "ppf", "icdf"), u, name)


def binomial_counts(trials: Any, p: float, shape: Any, rng: np.random.Generator) -> Any:
    """Like ``rng.binomial``, whose draws changed in NumPy 2.5. Those of ``RandomState`` never change."""
    if np.max(trials) >= 2**31:  # RandomState counts in 32 bits on Windows and in a browser.
        return rng.binomial(trials, p, shape)
    frozen = np.random.RandomState(rng.bit_generator)
    return frozen.binomial(np.asarray(trials, np.int32), p, shape).astype(np.int64)
