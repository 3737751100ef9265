"""What an importance sample cannot show: the part of the target that its proposal did not reach.

The draws, stretched away from their centre, are a sample from a wider proposal. Those that land out of reach
of the real one estimate what it leaves out. No random number is used.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _laws
from .._inputs import Floats
from .weights import WeightedSums

PROBES, STRETCHES = 128, np.array([1.2, 2, 4, 16])

_UNCOVERED = (
    "The proposal never draws at points like {}, where the target has mass: the estimate leaves that part "
    "out{}, and the interval cannot be trusted. Use a proposal with a wider support."
)
_UNVISITED = (
    "No draw came near points like {}, where the target has enough mass to matter: the interval cannot be "
    "trusted. Centre the proposal on the target, or give it heavier tails."
)
_READ_AS_MASS = (
    "The proposal is discrete, so target was read as a mass function, yet it is not 0 between whole "
    "numbers. If it is a density the estimate is wrong: use a continuous proposal. If not, make it -inf "
    "between them."
)


def out_of_reach(
    f: Callable[..., Floats],
    log_target: Callable[..., Floats],
    proposal: _laws.Law,
    y: np.ndarray,
    lowest: float,
    total: WeightedSums,
) -> tuple[str, ...]:
    """The caution, if what the proposal leaves out is worth over half a standard error.

    f is tried only outside the proposal's support. A normalised mean needs the whole target, whatever f is,
    so there the mass also counts wherever the proposal's log-density is below `lowest`.
    """
    y, discrete = y[:PROBES], _laws.is_discrete(proposal)
    if discrete and y.dtype.kind in "iu" and (_where_defined(log_target, y + 0.5) > -np.inf).all():
        return (_READ_AS_MASS,)
    centre = y.mean(axis=0)
    x = (centre + np.multiply.outer(STRETCHES, y - centre)).reshape(-1, *y.shape[1:])
    x, middle = (np.rint(z).astype(y.dtype) if discrete else z for z in (x, centre))
    own, log_q = np.split(
        _where_defined(lambda z: _laws.log_density(proposal, z), np.concatenate([y, x]), np.nan), [len(y)]
    )
    far = log_q < lowest if total.normalised else log_q == -np.inf
    if not far.any():
        return ()
    # The logarithm of each point's share of the target, as estimated by its own stretch alone.
    log_mass = np.add.outer(y[0].size * np.log(STRETCHES), -own).ravel() - math.log(len(y))
    log_p, farther = (_where_defined(log_target, z) for z in (x[far], x[far] + 1000 * (x[far] - middle)))
    # A formula that does not die away, like -x below 0, was meant for the proposal's support alone.
    log_mass[far] += np.where(farther < log_p - 7, log_p, -np.inf)
    log_mass = np.where(far, log_mass - (total.log_mean_weight if total.normalised else 0), -np.inf)

    value, error, _, log_scale = total.mean()
    outside = (log_q == -np.inf) & (log_mass > min(log_scale, 0) - 40)
    if outside.any():
        heights = np.zeros((len(x), len(value)))
        subtracted = value * math.exp(min(log_scale, 0)) if total.normalised else 0
        heights[outside] = _where_defined(f, x[outside], 0, len(value)) - subtracted
        with np.errstate(divide="ignore", invalid="ignore"):
            in_errors = (np.log(np.abs(heights)) - np.log(error) - log_scale).T + log_mass
        in_errors = np.fmax.reduce(np.vstack([in_errors, np.full(len(x), -np.inf)]))
        if _largest_sum(in_errors) > math.log(0.5):
            conditional = ", so it is a conditional expectation" if total.normalised else ""
            return (_UNCOVERED.format(_shown(x[np.argmax(in_errors)]), conditional),)
    # A share δ of the target moves the mean by δ standard deviations of f, or a few times more in a tail.
    if total.normalised and _largest_sum(log_mass) > math.log(0.25 / math.sqrt(total.effective_size)):
        return (_UNVISITED.format(_shown(x[np.argmax(log_mass)])),)
    return ()


def _where_defined(
    g: Callable[..., Any], x: np.ndarray, otherwise: float = -np.inf, width: int = 0
) -> Floats:
    """g at points that may be outside its domain. Where it fails, in a part of them, it gives `otherwise`."""
    shape = (len(x), width) if width else (len(x),)
    try:
        with np.errstate(all="ignore"):
            return np.reshape(g(x), shape)
    except Exception:  # These points are ours, not the user's: nothing that they provoke is an error.
        if x.ndim > 1 or not 0 < (low := x < 0).sum() < len(x):
            return np.full(shape, otherwise)
    found = np.empty(shape)  # On the line, the usual domain is one side of 0.
    found[low], found[~low] = (
        _where_defined(g, x[low], otherwise, width),
        _where_defined(g, x[~low], otherwise, width),
    )
    return found


def _largest_sum(logs: Floats) -> float:
    """The logarithm of the sum of exp(logs) over each stretch, for the stretch where it is largest."""
    return float(
        np.logaddexp.reduce(np.nan_to_num(logs, nan=-np.inf).reshape(len(STRETCHES), -1), axis=1).max()
    )


def _shown(point: np.ndarray) -> str:
    return np.array2string(np.asarray(point), precision=2, threshold=6)
