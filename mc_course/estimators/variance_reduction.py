"""Control variates, antithetic pairs and stratification: the same mean, with a smaller variance."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import Vectorised
from .._inputs import Floats, Integers, Seed
from ._blocks import OnDemand, block_sizes, evaluations, fingerprint
from ._moments import EMPTY, Moments
from ._strata import TINY, UniformInEachStratum, allocate, allowing_for, checked_strata, unseen_jumps
from ._trust import dependence, error_of_sum, reduced_cautions, unbounded
from .estimate import Estimate, mean_and_error

__all__ = ["ControlledEstimate", "StratifiedEstimate", "antithetic", "control_variate", "stratified"]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ControlledEstimate(Estimate):
    """An `Estimate` made with control variates.

    Attributes
    ----------
    beta : float, or an array with one coefficient for each control
    gain : float
        The variance of the plain mean of the same values, over that of this estimate.
    """

    beta: Any
    gain: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StratifiedEstimate(Estimate):
    """An `Estimate` made stratum by stratum.

    Attributes
    ----------
    edges : array
        The ends of the strata, from 0 to 1.
    counts, means, deviations : arrays
        For each stratum n_k (the pilot left out), and the mean and standard deviation of f.
    points : array
        Where f was evaluated (the pilot left out), stratum after stratum. Many are drawn again when read.
    """

    edges: Floats
    counts: Integers
    means: Floats
    deviations: Floats
    points: OnDemand = OnDemand()


def control_variate(
    values: ArrayLike,
    controls: ArrayLike,
    mean: ArrayLike | Estimate,
    *,
    beta: ArrayLike | None = None,
    seconds: float = 0.0,
) -> ControlledEstimate:
    """Estimate E[f(X)] by the mean of f(X) - β (Y - E[Y]).

    Parameters
    ----------
    values : array of shape (n,)
        The values f(X).
    controls : array of shape (n,), or (n, k) for k controls
        The values Y, from the same draws.
    mean : float, array of shape (k,), or Estimate
        E[Y]. For a surrogate model pass an `Estimate` from other draws: its error is added to the result's.
    beta : float or array of shape (k,), optional
        By default the least-squares fit, Cov(f(X), Y) / Var(Y), and the error bar is then the jackknife's.
    seconds : float
        The time it took to make the values and controls, if methods are to be compared by time.

    Examples
    --------
    >>> u = np.random.default_rng(1).random(10_000)
    >>> result = control_variate(np.exp(u), u, 0.5)
    >>> round(result.value, 2), round(result.beta, 1), round(result.gain, -1)
    (1.72, 1.7, 60.0)
    """
    f, y, y_mean = _checked_controls(values, controls, mean, beta)
    centred = y - y_mean
    fit = _least_squares(f, centred) if beta is None else _Fit(_one_each("beta", beta, len(y_mean)))
    if len(f) < fit.rank + 2:
        raise ValueError(
            _inputs.refusal("values", values, f"at least {fit.rank + 2} values, for an error bar")
        )

    corrected = f - centred @ fit.beta
    moments = Moments.of(corrected)
    value, std_error = mean_and_error(moments)
    if fit.influences is not None:  # How far the estimate moves when each draw is left out of the fit.
        leave_one_out_changes = fit.influences * (corrected - value)
        std_error = _root_sum_of_squares(leave_one_out_changes)

    return ControlledEstimate(
        value,
        n=len(f),
        seconds=_inputs.number("seconds", seconds, 0),
        method="control variate",
        beta=fit.beta.copy() if np.ndim(controls) == 2 else float(fit.beta[0]),
        **_control_diagnostics(std_error, f, corrected, moments, fit, mean),
    )


class _Fit(NamedTuple):
    """β. If it is fitted: the number of independent controls, and each residual's influence at y = 0."""

    beta: Floats
    rank: int = 0
    influences: Floats | None = None


def _checked_controls(
    values: ArrayLike, controls: ArrayLike, mean: ArrayLike | Estimate, beta: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    """The values, the controls as columns, and their means."""
    f, given = _inputs.array("values", values, ndim=1), _inputs.array("controls", controls, ndim=(1, 2))
    if len(given) != len(f) or given.size == 0:
        raise ValueError(
            f"controls must have one row for each of the {len(f)} values, at least one, but it has shape "
            f"{given.shape}. Join several controls with np.column_stack."
        )
    _inputs.same_labels("controls", _inputs.labels(controls, 0), "values", _inputs.labels(values))
    columns = _inputs.labels(controls) if given.ndim == 2 else None
    for name, each in (("mean", mean), ("beta", beta)):
        _inputs.same_labels(name, _inputs.labels(each), "the columns of controls", columns)
    if isinstance(mean, Estimate) and mean._draws & fingerprint(given):
        raise ValueError("mean must be estimated from other draws, but it is the mean of these same controls")
    y = given.reshape(len(f), -1)
    return f, y, _one_each("mean", mean.value if isinstance(mean, Estimate) else mean, y.shape[1])


def _control_diagnostics(
    error: float, f: Floats, corrected: Floats, moments: Moments, fit: _Fit, mean: ArrayLike | Estimate
) -> dict[str, Any]:
    """The error, with that of an estimated `mean` added; its degrees of freedom; the gain; the cautions."""
    plain, draws = Moments.of(f), fingerprint(f)
    dof: float = len(f) - 1 - fit.rank
    bias = fit.rank / math.sqrt(len(f))  # About what fitting β costs, in standard errors.
    cautions = dependence(corrected, moments) + reduced_cautions(plain, moments, bias)
    if isinstance(mean, Estimate):
        inherited = math.sqrt(max(0.0, float(fit.beta @ mean.covariance @ fit.beta)))
        error, dof = error_of_sum([error, inherited], [dof, np.min(mean.dof)])
        cautions += mean.cautions
    error = _unless_no_hits(error, plain)
    ratio = float(plain.std_error[0]) / error if error else math.inf
    return {"std_error": error, "dof": dof, "gain": ratio * ratio, "cautions": cautions, "_draws": draws}


def _root_sum_of_squares(x: Floats) -> float:
    unit = np.abs(x).max()
    return float(unit * np.linalg.norm(x / unit)) if unit else 0.0


def _one_each(name: str, value: ArrayLike, k: int) -> Floats:
    x = _inputs.array(name, value, ndim=(0, 1)).reshape(-1)
    if len(x) != k:
        raise ValueError(_inputs.refusal(name, value, f"one number for each control (there are {k})"))
    return x


def _least_squares(f: Floats, y: Floats) -> _Fit:
    """Regress f on y."""
    centre = y.mean(axis=0)
    spread = np.ptp(y, axis=0)
    scale = np.where(spread > 0, spread, np.inf)  # A constant control is of no use, and gets β = 0.
    inverse = np.linalg.pinv(z := (y - centre) / scale, rtol=1e-10)
    leverages = np.einsum("ij,ji->j", inverse, z)
    influences = (1 / len(f) - centre / scale @ inverse) / np.maximum(1 - 1 / len(f) - leverages, 1e-8)
    return _Fit(inverse @ (f - f.mean()) / scale, round(float(leverages.sum())), influences)


def antithetic(f: Callable[..., Any], n: float, dim: int = 1, *, rng: Seed = None) -> Estimate:
    """Integrate f over the unit cube by the mean of (f(U) + f(1 - U)) / 2.

    The pairs are independent and their halves are not, so the error bar comes from the pairs.

    Parameters
    ----------
    f : callable
        Takes points of shape (n,) if dim is 1, and (n, dim) otherwise.
    n : int
        Evaluations of f, at least 4: n // 2 pairs, and one lone point if n is odd.
    dim : int
    rng : None, int or Generator

    Examples
    --------
    >>> round(antithetic(np.exp, 10_000, rng=1).value, 2)
    1.72
    """
    start = time.perf_counter()
    f, dim = Vectorised(f), _inputs.count("dim", dim, 1)
    n, rng = evaluations(n, dim, low=4), _inputs.generator(rng)

    values = pair_means = EMPTY
    for u, unpaired in _uniforms(n, dim, rng):  # A block at a time.
        y = f(np.concatenate([u, 1 - u, unpaired]))
        at_u, at_1_minus_u = slice(len(u)), slice(len(u), 2 * len(u))
        if values is EMPTY:
            draws = fingerprint(u)
        values += Moments.of(y)
        pair_means += Moments.of((y[at_u] + y[at_1_minus_u]) / 2)

    error_of_paired_sum = 2 * pair_means.n * pair_means.std_error[0]
    error_of_unpaired = math.sqrt(n) * values.std_error[0] if n % 2 else 0
    std_error = math.hypot(error_of_paired_sum, error_of_unpaired) / n
    return Estimate(
        float(values.mean[0]),
        _unless_no_hits(std_error, values),
        n,
        seconds=time.perf_counter() - start,
        method="antithetic",
        dof=pair_means.dof,
        cautions=reduced_cautions(values, pair_means),
        _draws=draws,
    )


def _uniforms(n: int, dim: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
    """Blocks of n // 2 points to pair. Beside each, no lone point; or one beside the last, if n is odd."""
    for size in block_sizes(n // 2, 2 * dim):
        n -= 2 * size
        u = np.maximum(rng.random((size + 1 if n == 1 else size, dim)), TINY)
        yield (u[:size, 0], u[size:, 0]) if dim == 1 else (u[:size], u[size:])


def stratified(
    f: Callable[..., Any],
    n: float,
    strata: ArrayLike,
    *,
    allocation: str | ArrayLike = "proportional",
    pilot: float = 0.1,
    dim: int = 1,
    rng: Seed = None,
) -> StratifiedEstimate:
    """Integrate f over the unit cube by Σ p_k × (the mean of f over n_k points of stratum k).

    The variance is Σ p_k² σ_k² / n_k. The error bar also allows for a jump of f that falls between the points
    of two neighbouring strata, which no σ_k would show.

    Parameters
    ----------
    f : callable
        Takes points of shape (n,) if dim is 1, and (n, dim) otherwise.
    n : int
        Evaluations of f, the pilot's included. Each stratum gets at least two, for its variance.
    strata : int, or increasing edges from 0 to 1
        The strata are slices along the first coordinate; a number gives equal ones.
    allocation : "proportional", "optimal", or one share for each stratum
        n_k is proportional to p_k, to p_k σ_k, or to the shares. "optimal" estimates σ_k from a pilot run,
        which is then set aside so that the estimate stays unbiased. It still spreads a tenth of the points
        proportionally, in case the pilot saw nothing in a stratum that matters.
    pilot : float
        The share of n that the pilot takes.
    dim : int
    rng : None, int or Generator

    Examples
    --------
    >>> result = stratified(np.exp, 1000, [0, 0.2, 1], rng=1)
    >>> result.counts.tolist(), round(result.value, 1)
    ([200, 800], 1.7)
    """
    start = time.perf_counter()
    f, dim, rng = Vectorised(f), _inputs.count("dim", dim, 1), _inputs.generator(rng)
    n, pilot = evaluations(n, dim, low=2), _inputs.number("pilot", pilot, 0, 1, ends="()")
    edges, shares = checked_strata(strata, allocation, n)
    p, n_pilot = np.diff(edges), 0

    if shares is None:  # The optimal allocation.
        n_pilot = min(max(round(pilot * n), 2 * len(p)), n - 2 * len(p))
        sigma = UniformInEachStratum(f, edges, allocate(n_pilot, p), dim, rng).deviations
        shares = 0.9 * p * sigma / (p @ sigma) + 0.1 * p if sigma.any() else p
    counts = allocate(n - n_pilot, shares)
    sample = UniformInEachStratum(f, edges, counts, dim, rng)
    value = float(p @ sample.means)
    errors_of_means = sample.deviations / np.sqrt(counts)
    std_error, dof = error_of_sum(p * errors_of_means, dofs=counts - 1)  # The root of Σ p_k² σ_k² / n_k.

    return StratifiedEstimate(
        value,
        n=n,
        method="stratified",
        edges=edges,
        counts=counts,
        means=sample.means,
        deviations=sample.deviations,
        **_strata_diagnostics(std_error, dof, sample, p, counts),
        seconds=time.perf_counter() - start,
    )


def _strata_diagnostics(
    error: float, dof: float, sample: UniformInEachStratum, p: Floats, counts: Integers
) -> dict[str, Any]:
    """The error, with an allowance for unseen jumps; its degrees of freedom; the cautions; the points."""
    plain, noise = sample.plain, sample.deviations / np.sqrt(counts)
    jumps = unseen_jumps(sample.centres, sample.means, noise, p / (counts + 1), sure=3)
    error, dof = allowing_for(jumps, error, dof)
    weight = (p / counts)[np.argmax(p * noise)]
    return {
        "std_error": _unless_no_hits(error, plain),
        "dof": dof,
        "cautions": reduced_cautions(plain, sample.residuals) or unbounded(plain, error, weight, -0.05),
        "points": sample.kept.whole(0, "points"),
        "_draws": fingerprint(sample.kept.blocks[0][0]),
    }


def _unless_no_hits(error: float, values: Moments) -> float:
    """A sample of zeros says nothing of the size of what it missed."""
    return error if values.ends.any() else math.inf
