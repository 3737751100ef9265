"""The states of chains on general spaces: one convention for the start, and the checked log density.

`start` is the state of ONE chain, a number or a vector, unless ``chains=k`` is given. Then axis 0 of `start`
runs over the k chains, and the user's functions receive all k states at once. A result puts time in front.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _inputs
from .._functions import Vectorised
from .._inputs import refusal


def initial(start: Any, steps: Any, chains: Any, *, keep_integers: bool = False) -> tuple[Any, int]:
    """A copy of the starting state or states, and the number of steps."""
    steps, x = _inputs.count("steps", steps), _inputs.array("start", start)
    if keep_integers and np.asarray(start).dtype.kind in "iu":
        x = np.asarray(start).astype(np.int64)
    if chains is None and x.ndim > 1:
        allowed = f"a number or a vector (for one chain from each row, add chains={len(x)})"
        raise ValueError(refusal("start", start, allowed))
    if chains is not None:
        k = _inputs.count("chains", chains, 1, _inputs.MAX_VALUES)
        x = np.full(k, x) if x.ndim == 0 else x
        if len(x) != k or x.ndim > 2:
            allowed = f"a number, or of shape ({k},) or ({k}, d) with one state a chain, when chains = {k}"
            raise ValueError(f"{refusal('start', start, allowed)}, of shape {x.shape}")
    if x.size == 0:
        raise ValueError(refusal("start", start, "a number or a vector of at least one number"))
    _inputs.fits((steps + 1) * x.size, f"steps = {steps}")
    return x.copy()[()], steps


def finite(name: str, values: np.ndarray) -> np.ndarray:
    """`values`, which the function `name` returned step after step, if they are all finite."""
    if not np.isfinite(values).all():
        where = tuple(np.argwhere(~np.isfinite(values))[0])
        raise ValueError(f"{name} must return finite numbers, but at step {where[0]} it gave {values[where]}")
    return values


def checked_log_density(f: Any, x: Any, many: bool) -> Callable[[Any], Any]:
    """The function f, made to refuse NaN, +inf and a wrong shape. The density must be positive at x."""
    careful = Vectorised(f, "log_density", log=True)
    if getattr(f, "__module__", None) == __name__:  # Checked already.
        return f
    if (name := getattr(f, "__name__", "")) in ("pdf", "pmf") and hasattr(f, "__self__"):
        raise TypeError(f"log_density must be the logarithm of a density, but it is a {name}: pass log{name}")

    def at_one_point(y: Any) -> float:
        try:
            value = careful.call(y) if y.ndim else f(y)
        except (ValueError, ArithmeticError, IndexError) as error:
            advice = ". One chain passes one point: x[..., 0] is its first coordinate" if y.ndim else ""
            raise ValueError(f"log_density({y}) failed: {error}{advice}") from error
        value = float(value if isinstance(value, float) else careful.checked(value, y, ()))
        if not value < np.inf:
            raise ValueError(f"log_density must return a number or -inf, but log_density({y}) = {value}")
        return value

    def at_many_points(y: Any) -> Any:
        if not careful.pointwise:  # The usual case, with the fewest checks that can vouch for it.
            value = np.array(careful.call(y))
            if value.shape == (len(y),) and value.dtype == float and value.max() < np.inf:
                return value
        return careful(y)

    # With as many chains as coordinates, x[0] written for x[:, 0] has the right shape. One more row shows it.
    points = np.concatenate([x, x[:1]]) if many and x.shape[1:] == (len(x),) else x
    with np.errstate(all="ignore"):
        zero = np.isneginf(careful(points) if many else at_one_point(x))
    if zero.any():
        where = points[zero][0] if many else x
        raise ValueError(f"start must be a point of positive density, but log_density({where}) = -inf")
    return at_many_points if many else at_one_point
