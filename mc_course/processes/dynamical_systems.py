"""A Markov chain on any space, from the random function that takes one state to the next."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import UserFunction
from .._inputs import Seed
from . import _states

__all__ = ["simulate_chain"]


def simulate_chain(
    update: Callable[[Any, np.random.Generator], ArrayLike], start: ArrayLike, steps: int, *, rng: Seed = None
) -> np.ndarray:
    """The path of the random dynamical system X_0 = start, X_{t+1} = update(X_t, rng).

    Parameters
    ----------
    update : callable
        ``update(x, rng)`` draws the next state, of the same shape as x. It gets a copy, which it may change.
    start : number or array_like
        Of any shape. Integers stay integers for as long as `update` returns integers. For many chains, stack
        their states, and let `update` draw separate noise for each.
    steps : int
    rng : None, int or Generator

    Returns
    -------
    ndarray, shape ``(steps + 1, *np.shape(start))``

    Examples
    --------
    An autoregressive chain, then 500 of them:

    >>> simulate_chain(lambda x, rng: rng.normal(0.9 * x, 1), 10, 3, rng=0).round(2)
    array([10.  ,  9.13,  8.08,  7.91])
    >>> simulate_chain(lambda x, rng: rng.normal(0.9 * x, 1), np.zeros(500), 3, rng=0).shape
    (4, 500)
    """
    phi, rng = UserFunction(update, "update"), _inputs.generator(rng)
    steps, x = _inputs.count("steps", steps), _inputs.array("start", start)
    _inputs.fits((steps + 1) * max(x.size, 1), f"steps = {steps}")
    kind = np.asarray(start).dtype.kind
    path = [np.array(start, dtype={"b": bool, "i": np.int64, "u": np.int64}.get(kind, float))[()]]
    with np.errstate(all="ignore"):
        for _ in range(steps):
            path.append(phi.at(path[-1], rng, shape=x.shape))
    return _states.finite("update", np.array(path))
