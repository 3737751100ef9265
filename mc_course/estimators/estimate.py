"""The result of every estimator: a value with its error bar."""

import math
import os
import re
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from .. import _inputs
from .._inputs import Floats
from ..caution import warn
from ._arithmetic import Arithmetic, combine
from ._blocks import fingerprint
from ._delta import PROBES, Spread, Tangent, combined_errors, correlation
from ._digits import formatted, plain, plus_minus, times_exp
from ._moments import Moments
from ._trust import DEPENDENT, dependence, sample_cautions
from .intervals import Bounds, binomial_interval, checked_bounds, half_width

__all__ = ["Estimate", "estimate", "independent"]

_UNBIASED = ("plain", "antithetic", "stratified", "importance sampling")
CURVED = (
    "The function is far from linear within two standard errors of the value, so the delta method's interval "
    "cannot be trusted. Take a larger sample."
)


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Arithmetic):
    """A Monte Carlo estimate and its standard error.

    It shows as value ± one standard error, to the digits that the error justifies, then its cautions.
    Arithmetic carries the error along: ``4 * e + 1``, ``np.exp(e)``, `apply`, and for a vector ``e[0]`` or
    ``e[0] / e[1]``. Two separate estimates combine once they are declared `independent`.

    Attributes
    ----------
    value, std_error : float, or arrays of shape (m,) for m integrals estimated together
    n : int
        Evaluations of the integrand.
    seconds : float
        Time taken; 0 if it is not known.
    method : str
        The estimator's name.
    dof : float
        Degrees of freedom of the standard error; a finite number gives Student intervals.
    cautions : tuple of str
        Reasons not to trust the interval. Each is also raised as a `TrustWarning`.

    Examples
    --------
    >>> result = Estimate(3.14159, 0.00321, 10_000)
    >>> result
    3.1416 ± 0.0032
    >>> [round(end, 3) for end in result.interval(0.99)]
    [3.133, 3.15]
    >>> f"{result / 4:.4f}", float(result)
    ('0.7854 ± 0.0008', 3.14159)
    """

    value: Any
    std_error: Any
    n: int
    _: KW_ONLY
    seconds: float = 0.0
    method: str = "plain"
    dof: float = math.inf
    cautions: tuple[str, ...] = ()
    _covariance: Floats | None = None  # Of v, when the estimate is scaled.
    _moments: Moments | None = None  # Set when the value is the mean of n independent values.
    _scaled: tuple[Any, Any, float] | None = None  # (v, e, s), when the estimate is (v ± e) exp(s).
    _draws: frozenset[bytes] = frozenset()  # See fingerprint. By default, a mark that only copies share.
    _labels: list[Any] | None = None  # Of the components, if the values came in a table.
    _origin: Tangent | None = None  # Set when it comes from others, which have given their warnings.
    _of_formula: tuple[str, ...] = ()  # The cautions that a further step of the formula may lift.
    _warns_late: bool = False  # Whether those wait until it is read, as the formula may go on.

    def __post_init__(self) -> None:
        object.__setattr__(self, "_draws", self._draws or frozenset([os.urandom(16)]))
        if self._origin is None:
            for caution in self.cautions:
                warn(caution)

    def _warn_if_waiting(self) -> None:
        if self._warns_late:
            for caution in self._of_formula:
                warn(caution)

    @classmethod
    def _from_scaled(cls, value: Any, std_error: Any, log_scale: float, n: int, **fields: Any) -> Self:
        """The estimate (value ± std_error) × exp(log_scale), which may be beyond the range of floats."""
        scaled = (value, std_error, float(log_scale))
        return cls(times_exp(value, log_scale), times_exp(std_error, log_scale), n, _scaled=scaled, **fields)

    @property
    def _parts(self) -> tuple[Any, Any, float]:
        return self._scaled or (self.value, self.std_error, 0.0)

    @property
    def log_value(self) -> Any:
        """The natural logarithm of the value, right even when the value is too small for a float."""
        value, _, log_scale = self._parts
        with np.errstate(divide="ignore", invalid="ignore"):
            return plain(np.log(value) + log_scale)

    @property
    def relative_error(self) -> Any:
        """std_error / |value|, infinite at 0. When small, it is also the standard error of `log_value`."""
        value, error, _ = self._parts
        with np.errstate(divide="ignore", invalid="ignore"):
            return plain(np.where(np.equal(value, 0), np.inf, np.divide(error, np.abs(value))))

    @property
    def variance(self) -> Any:
        """The variance per evaluation, n × std_error². For plain Monte Carlo it is the sample variance."""
        return self.n * self.std_error * self.std_error

    @property
    def covariance(self) -> Floats:
        """The (m, m) covariance matrix of the value, with std_error² on its diagonal."""
        if self._moments is not None:
            return self._moments.covariance
        if self._covariance is not None:
            return times_exp(self._covariance, 2 * self._parts[2])
        if self._origin is not None and np.size(self.value) > 1:
            with np.errstate(invalid="ignore"):
                return self._origin.correlation() * self.std_error * self.std_error[:, None]
        if np.size(self.value) > 1:
            raise ValueError(f"this {self.method} estimate has standard errors but no covariance")
        return np.reshape(self.std_error * self.std_error, (1, 1))

    @property
    def rounded(self) -> str:
        """The text "value ± std_error" without the cautions, for a title or a legend."""
        value, error, log_scale = self._parts
        if np.ndim(value) == 0:
            return plus_minus(value, error, log_scale)
        return "[" + ", ".join(plus_minus(v, e, log_scale) for v, e in np.broadcast(value, error)) + "]"

    def __repr__(self) -> str:
        return "\n".join([self.rounded, *(f"Caution: {caution}" for caution in self.cautions)])

    def __format__(self, spec: str) -> str:
        """A format such as ".3f" is used for the value and for the error. A bare width pads `rounded`."""
        if re.fullmatch(r"(.?[<>^])?\d*s?", spec):
            return format(self.rounded if spec else str(self), spec)
        self._warn_if_waiting()
        value, error, log_scale = self._parts
        texts = [formatted(v, e, log_scale, spec) for v, e in np.broadcast(value, error)]
        return f"[{', '.join(texts)}]" if np.ndim(value) else texts[0]

    def __float__(self) -> float:
        if np.ndim(self.value):
            raise TypeError(f"this estimate has {len(self.value)} components: choose one, as in float(e[0])")
        self._warn_if_waiting()
        return float(self.value)

    def __getitem__(self, index: Any) -> "Estimate":
        """One component of a vector estimate, or several. They stay correlated with the others."""
        if np.ndim(self.value) == 0:
            raise TypeError("this estimate is one number, and has no components: use e.value and e.std_error")
        m = len(self.value)
        if isinstance(index, str) and index in (self._labels or ()):
            index = (self._labels or []).index(index)
        try:
            j = np.arange(m)[index]
        except IndexError:
            j = np.arange(0)
        if j.ndim > 1 or j.size == 0:
            raise IndexError(_inputs.refusal("index", index, f"one or more of the components 0 to {m - 1}"))
        part = self._tangent().take(j)
        moments = None if self._moments is None else self._moments.take(j)
        labels = [self._labels[i] for i in j] if self._labels and j.ndim else None
        error = self._parts[1][j] if self._origin is None or moments is not None else None
        return _derived(part, [self], error, method=self.method, _moments=moments, _labels=labels)

    def _tangent(self) -> Tangent:
        """The estimate in terms of its sources. One that an estimator made is its own."""
        if self._origin is not None:
            return self._origin
        value, log_scale = np.asarray(self._parts[0], dtype=float), self._parts[2]
        identity = np.eye(value.size).reshape(*value.shape, -1)
        return Tangent((self,), value, identity, np.zeros((*value.shape, PROBES)), log_scale)

    def _operate(self, function: Any, *operands: Any, whole: bool = False) -> "Estimate":
        """function(*operands). With several components at hand, it may be only a step of a formula."""
        labels, estimates = None, [x for x in operands if isinstance(x, Estimate)]
        of_one_sample = len(estimates) == 2 and estimates[0]._draws == estimates[1]._draws
        for i, x in enumerate(operands):  # In a product of matrices, the inner axes meet.
            found = _inputs.labels(x, 0 if i and function is not np.inner else -1)
            if not of_one_sample:  # e[1:] - e[:-1] pairs different labels on purpose.
                _inputs.same_labels("each operand", found, "the other", labels)
            labels = labels or found
        tangent = combine(function, operands)
        entrywise = isinstance(function, np.ufunc) and function is not np.matmul
        if not entrywise or tangent.value.shape != (len(labels or ()),):
            labels = None
        may_go_on = tangent.gradient.shape[-1] > 1 and not whole
        result = _derived(tangent, estimates, _labels=labels, _warns_late=may_go_on)
        if not may_go_on:
            raised = [text for e in estimates if not e._warns_late for text in e.cautions]
            for caution in result._of_formula:
                if caution not in raised:
                    warn(caution)
        return result

    def _errors(self) -> Floats:
        """The standard error of each component, in the unit of `_parts`; infinite where it is not known."""
        return np.ravel(np.where(self._stuck(), np.inf, self._parts[1]))

    def _spread(self, gradient: Floats) -> Spread:
        """The error of each combination ``gradient @ value``."""
        dofs = np.where(gradient != 0, self.dof, np.max(self.dof)).min(axis=1)
        return Spread(combined_errors(gradient, self._errors(), self._correlation), dofs.astype(float))

    def _correlation(self) -> Floats:
        """The correlation matrix of the components."""
        known = self._covariance if self._moments is None else self._moments.squares
        return correlation(self.covariance if known is None else known)

    @cached_property
    def _correlation_factor(self) -> Floats:
        """The symmetric square root of the correlation matrix; the identity if that is not known."""
        if np.size(self.value) == 1 or (self._covariance is None and self._moments is None):
            return np.eye(np.size(self.value))
        eigenvalues, vectors = np.linalg.eigh(self._correlation())
        return vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T

    def _stuck(self) -> Any:
        """Whether every value was 0, or every value 1: the standard error of 0 then means nothing."""
        binary = self._moments is not None and self._moments.binary.reshape(np.shape(self.value))
        return binary & np.equal(self.std_error, 0)

    def _beyond_floats(self) -> bool:
        if not self._parts[2]:
            return False
        return bool(np.any(np.not_equal(self._parts[0], 0) & ((self.value == 0) | np.isinf(self.value))))

    def interval(
        self,
        level: float = 0.95,
        *,
        method: str = "asymptotic",
        bounds: Bounds | None = None,
        sigma: float | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval (low, high); for a vector, one for each component.

        Parameters
        ----------
        level : float
        method : {"asymptotic", "chebyshev", "hoeffding", "exact"}
            The first comes from the central limit theorem, with Student's quantile; when every value is 0
            (or 1) the exact one is given instead. The others hold at every n, for a plain mean.
            "exact" is the Clopper-Pearson interval, for values that are all 0 or 1.
        bounds : (a, b), optional
            An interval that holds every possible value, for "hoeffding" and "chebyshev".
        sigma : float, optional
            A known bound on the standard deviation of one value, for "chebyshev".

        Examples
        --------
        >>> darts = estimate([1] * 785 + [0] * 215)
        >>> [round(end, 3) for end in darts.interval(method="hoeffding", bounds=(0, 1))]
        [0.742, 0.828]
        """
        level = _inputs.level(level)
        method = _inputs.choice("method", method, ("asymptotic", "chebyshev", "hoeffding", "exact"))
        if method in ("asymptotic", "exact") and (bounds is not None or sigma is not None):
            allowed = "'chebyshev' or 'hoeffding' when bounds or sigma is given"
            raise ValueError(_inputs.refusal("method", method, allowed))
        if method == "asymptotic":
            self._warn_if_waiting()
            if self._beyond_floats():
                warn("This interval is beyond the range of floats: use log_value and relative_error.")
            low, high = self._ends(level)
            return plain(times_exp(low, self._parts[2])), plain(times_exp(high, self._parts[2]))
        if method == "exact" and self._moments is None and self._origin and self._origin.is_line():
            (source,), (slope,) = self._origin.sources, self._origin.gradient
            ends = self.value + slope * (np.array(source.interval(level, method=method)) - source.value)
            return float(ends.min()), float(ends.max())
        if self._moments is None or self.method != "plain":
            allowed = f"'asymptotic' unless the estimate is a plain mean of values (this is {self.method})"
            raise ValueError(_inputs.refusal("method", method, allowed))
        if method == "exact":
            if not self._moments.binary.all():
                raise ValueError("method = 'exact' needs values that are all 0 or 1, but there are others")
            return self._exact_interval(level, np.asarray(self.value))
        if bounds is not None:
            (a, b), low, high = checked_bounds(bounds), self._moments.ends.min(), self._moments.ends.max()
            if low < a or high > b:
                allowed = f"a pair that holds every value (they go from {low:g} to {high:g})"
                raise ValueError(_inputs.refusal("bounds", bounds, allowed))
        half = half_width(self.n, level, method=method, sigma=sigma, bounds=bounds)
        return self.value - half, self.value + half

    def _ends(self, level: float) -> tuple[Any, Any]:
        """The default interval, in the unit of `_parts`."""
        if self._origin is not None:
            return self._origin.ends(level)
        value, error, _ = self._parts
        half = -special.stdtrit(self.dof, (1 - level) / 2) * error
        low, high = value - half, value + half
        if (stuck := self._stuck()).any():
            exact = self._exact_interval(level, np.where(stuck, value, 0))
            return np.where(stuck, exact[0], low), np.where(stuck, exact[1], high)
        return low, high

    def _exact_interval(self, level: float, rates: Floats) -> tuple[Any, Any]:
        ends = np.array([binomial_interval(round(p * self.n), self.n, level) for p in rates.flat])
        return plain(ends[:, 0].reshape(rates.shape)), plain(ends[:, 1].reshape(rates.shape))

    def merge(self, other: "Estimate") -> "Estimate":
        """Combine two independent estimates of the same quantity, made by the same method.

        Plain estimates give what one run over both samples would. Antithetic, stratified and (not
        normalised) importance-sampling estimates are averaged in proportion to n. Other methods are
        refused: averaging would shrink their error bar and leave their bias. So are two estimates that are
        seen to share draws: a copy, a run already merged in, or a run from the same seed.

        Examples
        --------
        >>> estimate([1, 2]).merge(estimate([3, 4]))
        2.50 ± 0.65
        """
        if not isinstance(other, Estimate):
            raise TypeError(_inputs.refusal("other", other, "an Estimate"))
        if np.shape(other.value) != np.shape(self.value):
            raise ValueError(_inputs.refusal("other", other, "an estimate of the same shape"))
        _inputs.same_labels("other", other._labels, "this estimate", self._labels)
        if other is self or self._draws & other._draws:
            raise ValueError(
                "merge needs independent estimates, but these two hold the same draws. Give each run its own "
                "seed, and merge it once."
            )
        if self.method != other.method or self.method not in _UNBIASED:
            raise ValueError(
                f"merge needs two estimates by the same method, one of {_UNBIASED}, "
                f"but their methods are {self.method!r} and {other.method!r}"
            )
        n, seconds = self.n + other.n, self.seconds + other.seconds
        draws = self._draws | other._draws
        if self._moments is not None and other._moments is not None:
            kept = tuple(text for text in dict.fromkeys(self.cautions + other.cautions) if DEPENDENT in text)
            moments = self._moments + other._moments
            return Estimate(
                *mean_and_error(moments),
                n,
                seconds=seconds,
                dof=moments.dof,
                cautions=kept + sample_cautions(moments),
                _moments=moments,
                _draws=draws,
                _labels=self._labels or other._labels,
            )
        (v1, e1, s1), (v2, e2, s2) = self._parts, other._parts
        log_scale = max(s1, s2)
        w1, w2 = self.n / n * math.exp(s1 - log_scale), other.n / n * math.exp(s2 - log_scale)
        covariance = None
        if self._covariance is not None and other._covariance is not None:
            covariance = w1 * w1 * self._covariance + w2 * w2 * other._covariance
        return Estimate._from_scaled(
            w1 * v1 + w2 * v2,
            plain(np.hypot(w1 * e1, w2 * e2)),
            log_scale,
            n,
            seconds=seconds,
            method=self.method,
            dof=min(self.dof, other.dof),
            cautions=tuple(dict.fromkeys(self.cautions + other.cautions)),
            _covariance=covariance,
            _draws=draws,
        )


def estimate(values: ArrayLike, *, seconds: float = 0.0) -> Estimate:
    """The mean of independent values, with its standard error s/√n (s² divides by n - 1).

    There is a caution if the values, in the order given, look like those of a Markov chain.

    Parameters
    ----------
    values : array of shape (n,), or (n, m) for m integrals from one sample
    seconds : float
        The time it took to make the values, if methods are to be compared by time.

    Examples
    --------
    >>> estimate([1, 2, 3, 4])
    2.50 ± 0.65
    >>> estimate([[1, 10], [2, 30], [3, 20]])
    [2.00 ± 0.58, 20.0 ± 5.8]
    """
    y = _inputs.array("values", values, ndim=(1, 2))
    if y.size == 0:
        raise ValueError(_inputs.refusal("values", values, "an array of at least one value"))
    n, moments = len(y), Moments.of(y)
    sum_of_squared_deviations = np.maximum(moments.squares.diagonal(), 0)  # Counted in moments.unit.
    variance_of_mean = sum_of_squared_deviations / (n * (n - 1.0)) if n > 1 else np.inf
    mean, error = moments.mean.copy(), moments.unit * np.sqrt(variance_of_mean)
    return Estimate(
        mean if moments.vector else float(mean[0]),
        error if moments.vector else float(error[0]),
        n,
        seconds=_inputs.number("seconds", seconds, 0),
        dof=moments.dof,
        cautions=dependence(y, moments) + sample_cautions(moments),
        _moments=moments,
        _draws=column_marks(y),
        _labels=_inputs.labels(values) if moments.vector else None,
    )


def independent(*estimates: Estimate) -> tuple[Estimate, ...]:
    """The same estimates, declared to come from independent draws, so that they can be combined.

    In a formula their variances then add, each weighted by the square of its derivative. Sums, products,
    ratios, powers and logarithms work even on values too small for a float. Estimates that are seen to
    share draws are refused, but not all sharing can be seen: give each run its own seed, or one Generator.

    Parameters
    ----------
    *estimates : Estimate
        Two or more.

    Examples
    --------
    >>> a, b = independent(Estimate(10.0, 0.3, 1000), Estimate(4.0, 0.4, 1000))
    >>> a - b
    6.00 ± 0.50
    """
    if len(estimates) < 2 or not all(isinstance(e, Estimate) for e in estimates):
        raise TypeError(_inputs.refusal("estimates", estimates, "two or more, as in independent(a, b)"))
    sources: list[Estimate] = []
    columns, seen = [], frozenset[bytes]()
    for e in estimates:
        if e._draws & seen:
            raise ValueError(
                "these estimates hold the same draws, so they are not independent. Give each run its own "
                "seed, or estimate the quantities together, as the columns of one array."
            )
        seen |= e._draws
        used = _used(e._tangent())
        sources += [source for source, _ in used]
        columns.append(np.hstack([gradient for _, gradient in used]))
    rows = np.split(linalg.block_diag(*columns), np.cumsum([len(block) for block in columns])[:-1])
    results = []
    for e, gradient in zip(estimates, rows, strict=True):
        shaped = gradient.reshape(*np.shape(e.value), -1)
        tangent = e._tangent()._replace(sources=tuple(sources), gradient=shaped)
        kept = {"method": e.method, "_moments": e._moments, "_labels": e._labels}
        results.append(_derived(tangent, [e], e._parts[1], **kept))
    return tuple(results)


def _used(tangent: Tangent) -> list[tuple[Estimate, Floats]]:
    """The sources that a tangent depends on, with their gradients. All of them, if it is flat."""
    every = list(tangent.by_source())
    return [(source, gradient) for source, gradient in every if gradient.any()] or every


def _derived(tangent: Tangent, operands: list[Estimate], error: Any = None, **fields: Any) -> Estimate:
    """The estimate that `tangent` describes. It keeps the cautions of the components that it uses."""
    errors, dofs, of_formula = tangent.spread()
    of_formula += (CURVED,) * tangent.is_curved(errors)
    error = errors.reshape(tangent.value.shape) if error is None else error
    inherited = [text for e in operands for text in e.cautions if text not in e._of_formula]
    used = _used(tangent)
    sources = [source for source, _ in used]
    if len(used) == 1:
        unused = ~used[0][1].any(axis=0)
        if np.any(error == 0):  # The square of a component with no hit is flat, and yet depends on it.
            unused &= np.ravel(sources[0]._parts[1]) != 0
        prefixes = tuple(f"Component {j}:" for j in np.flatnonzero(unused))
        inherited = [text for text in inherited if not text.startswith(prefixes)]
    methods = " and ".join(dict.fromkeys(source.method for source in sources))
    fields.setdefault("method", f"from {methods}")
    fields.setdefault("_warns_late", any(e._warns_late for e in operands))
    return Estimate._from_scaled(
        plain(tangent.value),
        plain(error),
        tangent.log_scale,
        sum(source.n for source in sources),
        seconds=sum(source.seconds for source in sources),
        dof=float(dofs.min()),
        cautions=tuple(dict.fromkeys([*inherited, *of_formula])),
        _draws=frozenset().union(*(source._draws for source in sources)),
        _origin=tangent,
        _of_formula=tuple(dict.fromkeys(of_formula)),
        **fields,
    )


def column_marks(values: Floats) -> frozenset[bytes]:
    """The `fingerprint` of a sample and, since each may be estimated again alone, those of its columns."""
    return fingerprint(values).union(*map(fingerprint, values.T if values.ndim == 2 else ()))


def mean_and_error(moments: Moments) -> tuple[Any, Any]:
    """The mean and its standard error: floats, or arrays for a vector."""
    if moments.vector:
        return moments.mean.copy(), moments.std_error
    return float(moments.mean[0]), float(moments.std_error[0])
