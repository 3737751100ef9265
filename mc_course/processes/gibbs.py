"""The Gibbs sampler: redraw one coordinate at a time from its law given the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._functions import UserFunction
from .._inputs import Floats, Seed, refusal
from . import _states

__all__ = ["GibbsResult", "gibbs"]


@dataclass(frozen=True, repr=False, eq=False)
class GibbsResult:
    """A Gibbs chain in d dimensions. Time is on axis 0 and the coordinates are on the last axis.

    Attributes
    ----------
    samples : ndarray
        The start, and the state after each step of d updates: steps + 1 states.
    path : ndarray
        The start, and the state after each single update: a staircase of d * steps + 1 states.
    """

    samples: Floats
    path: Floats

    def __repr__(self) -> str:
        return f"GibbsResult(samples of shape {self.samples.shape})"


def gibbs(
    conditionals: Sequence[Callable[[Floats, np.random.Generator], Any]],
    start: ArrayLike,
    steps: int,
    *,
    scan: str = "systematic",
    chains: int | None = None,
    rng: Seed = None,
) -> GibbsResult:
    """A Markov chain that leaves a joint law invariant, from its conditional laws.

    Parameters
    ----------
    conditionals : sequence of d callables
        ``conditionals[i](x, rng)`` draws coordinate i given the other coordinates of x. With `chains` it
        gets every state, as rows, and makes a separate draw for each.
    start : array_like, shape (d,), or (chains, d)
    steps : int
        A step is d updates.
    scan : {"systematic", "random"}
        Update the coordinates in order, or pick each one uniformly (the same one in every chain).
    chains : int, optional
    rng : None, int or Generator

    Examples
    --------
    A standard normal pair with correlation 0.8:

    >>> first = lambda x, rng: rng.normal(0.8 * x[..., 1], 0.6)
    >>> second = lambda x, rng: rng.normal(0.8 * x[..., 0], 0.6)
    >>> run = gibbs([first, second], [0, 0], 10_000, rng=0)
    >>> print(np.corrcoef(run.samples.T)[0, 1].round(1))
    0.8
    """
    x, steps = _states.initial(start, steps, chains)
    scan, rng = _inputs.choice("scan", scan, ("systematic", "random")), _inputs.generator(rng)
    if not isinstance(conditionals, Sequence) or not all(map(callable, conditionals)):
        raise TypeError(refusal("conditionals", conditionals, "a list of functions, one for each coordinate"))
    d = len(conditionals)
    if x.shape != (shape := (d,) if chains is None else (int(chains), d)):
        raise ValueError(refusal("start", start, f"of shape {shape}, with one coordinate a conditional"))
    _inputs.fits((d * steps + 1) * x.size, f"steps = {steps}")

    draw = [UserFunction(conditional, f"conditionals[{i}]") for i, conditional in enumerate(conditionals)]
    one_each = shape[:-1]
    path = np.empty((d * steps + 1, *shape))
    path[0] = x
    with np.errstate(all="ignore"):
        for t in range(d * steps):
            i = t % d if scan == "systematic" else int(d * rng.random())
            x[..., i] = draw[i].at(x, rng, shape=one_each)
            path[t + 1] = x
    return GibbsResult(_states.finite("conditionals", path)[::d].copy(), path)
