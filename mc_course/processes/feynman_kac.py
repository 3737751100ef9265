"""Partial differential equations solved at one point, as means over the paths of a diffusion.

L u = b·∇u + ½ tr(σσᵀ ∇²u) is the generator of dX = b dt + σ dW. For Brownian motion it is ½ Δu.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Floats, Seed
from ..caution import quiet
from ..estimators._moments import Moments
from ..estimators._trust import sample_cautions
from ..estimators.estimate import Estimate, mean_and_error
from ..estimators.multilevel import DiscretisedEstimate
from ._coefficients import Field
from ._paths import Domain, Paths, Problem, StoppedPaths, blocks
from .sde import MAX_STEPS

__all__ = ["feynman_kac_elliptic", "feynman_kac_parabolic"]


def feynman_kac_parabolic(
    terminal: Field,
    drift: Field,
    diffusion: Field,
    start: ArrayLike,
    horizon: float,
    n: int,
    *,
    steps: int = 100,
    source: Field = 0,
    potential: Field = 0,
    noises: int | None = None,
    rng: Seed = None,
) -> DiscretisedEstimate:
    """u(0, start), where ∂u/∂t + L u − V u + f = 0 before the horizon T, and u(T, ·) = g.

    It is E[g(X_T) D_T + ∫₀ᵀ f(t, X_t) D_t dt], with D_t = exp(−∫₀ᵗ V(s, X_s) ds). If nothing depends on t,
    it is also v(T, start) for the forward problem ∂v/∂t = L v − V v + f, v(0, ·) = g.

    Parameters
    ----------
    terminal : callable or number
        g(x).
    drift, diffusion, noises
        As for `euler_maruyama`.
    start : array_like
        A number, or a vector in higher dimension.
    horizon : float
    n : int
        Number of paths.
    steps : int
        Euler steps on each path. It is even, since the bias is measured against half as many.
    source, potential : callable or number
        f and V, as functions of (t, x) or of x. Their integrals are left-point sums. Where V is +∞, a
        path is killed.
    rng : None, int or Generator

    Returns
    -------
    DiscretisedEstimate
        Its interval is for the mean of the scheme. Its `bias` is of order h, and gives a caution if it is
        seen to be over half the standard error.

    Examples
    --------
    >>> u = feynman_kac_parabolic(np.cos, 0, 1, start=0, horizon=2, n=100_000, steps=2, rng=1)
    >>> abs(u.value - 0.3679) < 0.01  # The heat equation gives 1/e here.
    True
    """
    problem = Problem(drift, diffusion, start, noises, source, potential, terminal, "terminal")
    horizon, steps = _inputs.number("horizon", horizon, 0), _inputs.count("steps", steps, 2, MAX_STEPS)
    if steps % 2:
        raise ValueError(_inputs.refusal("steps", steps, "even, to measure the bias against half as many"))
    h, rng = horizon / steps, _inputs.generator(rng)
    f, v, g = problem.f.evaluate, problem.v.evaluate, problem.g.evaluate

    def advance(paths: Paths, dw: Floats) -> None:
        if problem.integrates:
            paths.integral += f(paths.t, paths.x) * paths.h * paths.discount
            paths.discount *= np.exp(v(paths.t, paths.x) * -paths.h)
        paths.euler_step(dw)

    def value(paths: Paths) -> Floats:
        return paths.checked(g(paths.t, paths.x) * paths.discount + paths.integral, paths.x)

    def sample(size: int) -> tuple[Floats, Floats]:
        fine, coarse = Paths(problem, size, h), Paths(problem, size, 2 * h)
        for _ in range(steps // 2):
            first, second = problem.scheme.increments(size, h, rng), problem.scheme.increments(size, h, rng)
            advance(fine, first)
            advance(fine, second)
            advance(coarse, first + second)
        return value(fine), value(coarse)

    return _mean_with_bias(sample, problem, n, weak_order=1, certain=horizon == 0)


def feynman_kac_elliptic(
    boundary: Field,
    drift: Field,
    diffusion: Field,
    start: ArrayLike,
    inside: Callable[..., Any],
    n: int,
    *,
    step: float,
    source: Field = 0,
    potential: Field = 0,
    noises: int | None = None,
    max_steps: int = 100_000,
    rng: Seed = None,
) -> DiscretisedEstimate:
    """u(start), where L u − V u + f = 0 in a domain, and u = g on its boundary.

    It is E[g(X_τ) D_τ + ∫₀^τ f(X_t) D_t dt], with τ the exit time and D_t = exp(−∫₀ᵗ V(X_s) ds), V ≥ 0.

    Parameters
    ----------
    boundary : callable or number
        g(x). It is evaluated at the first point outside, so it must be defined a little beyond the boundary.
    drift, diffusion, start, inside, step, noises, max_steps
        As for `first_exit`.
    n : int
        Number of paths.
    source, potential : callable or number
        f(x) and V(x).
    rng : None, int or Generator

    Returns
    -------
    DiscretisedEstimate
        Its interval is for the mean of the scheme. Its `bias` is of order √step, because exits between two
        steps go unseen, and gives a caution if it is seen to be over half the standard error.

    Examples
    --------
    >>> from mc_course import quiet
    >>> with quiet():  # The mean exit time from (−1, 1) is 1 − x².
    ...     u = feynman_kac_elliptic(0, 0, 1, 0, lambda x: abs(x) < 1, 40_000, step=0.01, source=1, rng=1)
    >>> round(u.value, 1), round(u.bias.value, 1), round(u.extrapolated.value, 1)
    (1.1, 0.1, 1.0)
    """
    problem = Problem(drift, diffusion, start, noises, source, potential, boundary, "boundary")
    domain, h, rng = Domain(inside, max_steps), _inputs.positive("step", step), _inputs.generator(rng)
    f, v, g = problem.f.evaluate, problem.v.evaluate, problem.g.evaluate

    def advance(paths: StoppedPaths, dw: Floats) -> None:
        if len(paths.x) == 0:
            return
        if problem.integrates:
            paths.integral += f(paths.t, paths.x) * paths.h * paths.discount
            paths.discount *= np.exp(v(paths.t, paths.x) * -paths.h)
        paths.euler_step(dw)
        paths.keep_only(domain.holds(paths.x))

    def value(paths: StoppedPaths) -> Floats:
        x = paths.exit_points
        return paths.checked(g(paths.t, x) * paths.final_discount + paths.final_integral, x)

    def sample(size: int) -> tuple[Floats, Floats]:
        fine, coarse = StoppedPaths(problem, size, h, domain), StoppedPaths(problem, size, 2 * h, domain)
        first, second = np.empty((2, size, *problem.scheme.noise))
        while len(needed := (fine.running | coarse.running).nonzero()[0]):
            domain.check_progress(max(fine.steps, 2 * coarse.steps), h, len(needed))
            first[needed] = problem.scheme.increments(len(needed), h, rng)
            second[needed] = problem.scheme.increments(len(needed), h, rng)
            advance(fine, first[fine.index])
            advance(fine, second[fine.index])
            advance(coarse, first[coarse.index] + second[coarse.index])
        return value(fine), value(coarse)

    return _mean_with_bias(
        sample, problem, n, weak_order=0.5, certain=not domain.holds(problem.start[None])[0]
    )


def _mean_with_bias(
    sample: Callable[[int], tuple[Floats, Floats]], problem: Problem, n: int, weak_order: float, certain: bool
) -> DiscretisedEstimate:
    """If the bias is c hᵅ, then E[coarse − fine] = (2ᵅ − 1) c hᵅ. `certain` says that nothing is random."""
    n, began = _inputs.count("n", n, 1, 10**10), time.perf_counter()
    totals: list[Moments] = []
    for block in blocks(n, problem):
        with np.errstate(all="ignore"):
            fine, coarse = sample(block.stop - block.start)
        error = (coarse - fine) / (2**weak_order - 1)
        parts = [Moments.of(values) for values in (fine, error, fine - error)]
        totals = [a + b for a, b in zip(totals, parts, strict=True)] if totals else parts
    seconds = time.perf_counter() - began
    value, std_error = mean_and_error(totals[0])
    bias = Estimate(*mean_and_error(totals[1]), n, method="bias")
    cautions = () if certain else sample_cautions(totals[0], exact=False)
    with quiet():  # These cautions are raised once, with the estimate itself.
        better = Estimate(
            *mean_and_error(totals[2]), n, seconds=seconds, method="extrapolated", cautions=cautions
        )
    # A bias of half a standard error takes a 95% interval down to 92%.
    if abs(bias.value) - bias.std_error > max(bias.std_error, std_error / 2) + 1e-12 * abs(value):
        cautions += (
            "The step's bias exceeds half the standard error: take smaller steps, or use .extrapolated.",
        )
    return DiscretisedEstimate(
        value,
        std_error,
        n,
        seconds=seconds,
        method="Feynman-Kac",
        cautions=cautions,
        _moments=None if certain else totals[0],
        bias=bias,
        extrapolated=better,
    )
