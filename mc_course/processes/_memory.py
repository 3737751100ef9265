"""How long a chain remembers, and the signs that its average cannot be trusted. Chains are columns."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from .._inputs import Floats
from ..estimators._moments import Moments
from ..estimators._trust import HEAVY, heavy_tail

FEWEST_EFFECTIVE_DRAWS = 50
FEWEST_WAVES = 10
LARGEST_RHAT = 1.05
LARGEST_SKEWNESS = 0.35  # That of a count of 8 independent visits.
START = "The start of the chain makes most of the error. Drop a burn-in, or run for longer."
CONSTANT = "The chain is constant, so it tells nothing about its error. Check that it moves."
TOGETHER = (
    "The chains move together, as they do when each is run with the same seed. They are not independent, so "
    "the error is that of their average, read as one chain. Use chains=k, or one Generator for all the runs."
)
JOINED = (
    "The chain repeats its moves, as do runs with the same seed put end to end. They are not independent, so "
    "the error is that of their average. Use chains=k, or one Generator for all the runs."
)
ALIKE = (
    "The means of the chains agree too well for independent runs at equilibrium: they may share a seed, or a "
    "drift from their start. The error is that of their average, read as one chain."
)
_DISAGREE = (
    f"The {{}} disagree: {{}} is {{:.2f}}, above {LARGEST_RHAT}. "
    "Drop a burn-in, run for longer, or look for several modes."
)


class Memory(NamedTuple):
    """What the slow waves say of a chain."""

    tau: float
    dof: int  # The number of waves that tau rests on.
    band: int  # The number of waves in one chain before their strength changes.
    rising: bool  # Whether the slowest of those are the strongest.
    together: str = ""  # The caution, if the chains are not independent and were read as one.


def memory_of(x: Floats) -> Memory:
    """tau for the chains in the columns of x, by the equal-weighted cosine estimator.

    Write a chain as a sum of waves cos(pi j (t + 1/2) / n). The coefficient of wave 0 is sqrt(n) times the
    mean. Those of the waves that are slow beside the chain's memory have the same variance, which is
    variance * tau, and are nearly independent and normal: the mean of their squares estimates it.
    """
    (n, k), z = x.shape, standardised(x)
    if is_constant(x).all():  # A constant chain is worth one draw.
        return Memory(x.size, 1, 1, False)
    for runs in (2, 3, 5, 7):  # Four runs put end to end are found as two, twice.
        if k == 1 and n % runs == 0 and n >= 100 * runs and _steps_agree(z.reshape(runs, -1).T):
            return memory_of(x.reshape(runs, -1).T)._replace(together=JOINED)
    power = (fft.dct((z - z.mean()) / z.std(), axis=0, norm="ortho") ** 2).sum(axis=1)
    if k > 1 and (together := TOGETHER if _move_together(z) else ALIKE if _too_alike(power, k) else ""):
        average = z.mean(axis=1, keepdims=True)
        one = memory_of(average)
        return one._replace(tau=max(one.tau * k * float(average.var() / z.var()), 1 / n), together=together)
    dof = k * np.arange(1, n + 1) - 1  # Centring took one of the k waves 0.
    tau = power.cumsum()[dof > 0] / dof[dof > 0] + 1 / n  # Even a periodic chain's mean is off by 1 / n.
    dof = dof[dof > 0]
    band = _flat_band(tau, dof)
    used = max(band // 5, 1) - 1  # The strength starts to change well before that can be seen.
    return Memory(float(tau[used]), int(dof[used]), band, bool(tau[used] > tau[band - 1]))


def _move_together(z: Floats) -> bool:
    """Whether the chains have merged, which even a short run shows, or their steps agree."""
    late = np.asfortranarray(z[len(z) // 2 :][-4097:])
    moves = np.count_nonzero(np.diff(late[:, 0]))
    return (moves >= 8 and np.ptp(late, axis=1).max() < 1e-3 * np.ptp(late)) or _steps_agree(z)


def _steps_agree(z: Floats) -> bool:
    """Whether the steps of some chain are correlated with those of the others, as under a shared seed.

    Only the directions of the steps count, and the evidence must be spread over many times and over many
    frequencies: independent chains may share a period. The first half, where they may drift, is left out.
    """
    steps = np.sign(np.diff(np.asfortranarray(z[len(z) // 2 :][-4097:]), axis=0))
    steps -= steps.mean(axis=0)

    def beyond_chance(own: Floats) -> Any:
        products = own * (own.sum(axis=1, keepdims=True) - own)
        return products.sum(axis=0) ** 2 > (16 + 2 * math.log(z.shape[1])) * (products**2).sum(axis=0)

    in_time = beyond_chance(steps)
    return bool(in_time.any() and (in_time & beyond_chance(fft.dct(steps, axis=0, norm="ortho"))).any())


def _too_alike(power: Floats, k: int) -> bool:
    """Whether the means of k chains (wave 0) differ far less than the next three waves foretell."""
    return bool(power[0] / (k - 1) < min(special.fdtri(k - 1, 3 * k, 1e-3), 0.05) * power[1:4].mean() / k)


def _flat_band(power: Floats, dof: np.ndarray) -> int:
    """How many waves it takes to see that their strength varies. power[j] is the mean over dof[j] of them.

    Each band is cut in two at many places, and a likelihood ratio compares its slow part with the rest.
    """
    ends = np.unique(np.geomspace(1, len(dof), int(4 * math.log2(len(dof))) + 1).round().astype(np.intp))
    slow, m = power[ends - 1], dof[ends - 1]
    whole, rest = slow[:, np.newaxis], m[:, np.newaxis] - m
    with np.errstate(all="ignore"):
        fast = whole + (whole - slow) * m / rest
        log_ratio = m * np.log(whole / slow) + rest * np.log(whole / fast)
    # Too small an error bar is the worse mistake, so weak slow waves need twice the evidence.
    varies = ((rest >= 2 * m) & (log_ratio > np.where(slow > whole, 9, 18))).any(axis=1)
    return int(ends[varies][0] if varies.any() else ends[-1])


def chain_cautions(x: Floats, memory: Memory) -> tuple[str, ...]:
    """Why the interval for the chains in the columns of x may not hold."""
    if is_constant(x).all():
        return (CONSTANT,)
    found, size = [constant_chains(x), memory.together], x.size / memory.tau
    if LARGEST_RHAT < (rhat := rhat_of(x)) < math.inf:
        found.append(_DISAGREE.format(_halves(x), "split R-hat", rhat))
    else:
        found.append(unlike_shapes(x))
    later = x[len(x) // 5 :]
    if size < FEWEST_EFFECTIVE_DRAWS and later.size / memory_of(later).tau > 3 * FEWEST_EFFECTIVE_DRAWS:
        found.append(START)
    elif size < FEWEST_EFFECTIVE_DRAWS:
        found.append(
            f"The chain is too short: it is worth about {size:.0f} independent draws, and under "
            f"{FEWEST_EFFECTIVE_DRAWS} the error bar tends to be too small. Run it for longer."
        )
    elif memory.dof < FEWEST_WAVES and memory.rising:
        found.append(
            "The chain seems too short for its slowest movement: it drifts over much of the run, so the "
            "error bar may be too small. Run it for longer."
        )
    return tuple(filter(None, found)) or _lopsided(x, memory)


def unlike_shapes(x: Floats) -> str:
    """The caution for half chains that differ in spread or in their tails.

    A few thousand draws are enough to show that. Under 200 steps, chance too often does.
    """
    thinned = x[:: max(len(x) // max(4000 // x.shape[1], 500), 1)]
    if len(x) >= 200 and LARGEST_RHAT < (rhat := rank_rhat(thinned)) < math.inf:
        return _DISAGREE.format(_halves(x), "the rank-normalised, folded R-hat", rhat)
    return ""


def _halves(x: Floats) -> str:
    return "halves of the chain" if x.shape[1] == 1 else "chains"


def _lopsided(x: Floats, memory: Memory) -> tuple[str, ...]:
    """The caution for a mean that is far from normal, judged on stretches longer than the chain's memory."""
    z, count = standardised(x), min(max(memory.band // 2, 20), len(x))
    sums = np.add.reduceat(z - z.mean(), np.linspace(0, len(x), count + 1)[:-1].astype(np.intp), axis=0)
    shares = sums / max(np.linalg.norm(sums), 1e-9)
    skewed = abs((shares**3).sum()) > LARGEST_SKEWNESS
    if skewed and (shares[0] ** 2).sum() > 0.5:
        return (START,)
    moves = x[1:][x[1:] != x[:-1]]  # A repeated state counts once.
    if heavy_tail(Moments.of(moves)):
        return (HEAVY,)
    if skewed:
        return (
            "A few visits to rare values make most of the error, so the interval cannot be trusted. "
            "Run the chain for longer.",
        )
    return ()


def constant_chains(x: Floats) -> str:
    """The caution for chains, on axis 1, that never move in some coordinate."""
    stuck = is_constant(x).reshape(x.shape[1], -1).any(axis=1)
    some = f"Of {len(stuck)} chains, {stuck.sum()} stayed constant. Check that they move."
    return CONSTANT if stuck.all() else some if stuck.any() else ""


def variances_of_half_chains(x: Floats) -> tuple[Floats, Floats, int]:
    """Their mean variance, the variance of their means, and their length. If none moves: 1 and infinity."""
    z, n = standardised(x, axis=(0, 1)), len(x) // 2
    halves = np.concatenate([z[:n], z[-n:]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    moving = ~is_constant(halves).all(axis=0)
    return np.where(moving, within, 1), np.where(moving, between, np.inf), n


def rhat_of(x: Floats) -> Floats:
    within, between, n = variances_of_half_chains(x)
    return np.sqrt((within * (1 - 1 / n) + between) / within)


def rank_rhat(x: Floats) -> float:
    """The larger R-hat of two, both on `normal_scores`: of the draws, and of their gaps to the median."""
    half = len(x) // 2
    z = standardised(np.concatenate([x[:half], x[-half:]]))
    bulk, folded = (float(rhat_of(normal_scores(y))) for y in (z, np.abs(z - np.median(z)).round(14)))
    return max(bulk, folded) if folded < math.inf else bulk


def normal_scores(x: Floats) -> Floats:
    """The normal quantile at each value's rank. Equal values share their mean rank."""
    _, which, counts = np.unique(x.ravel(), return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (x.size + 1 / 4))[which].reshape(x.shape)


def is_constant(x: Floats) -> Any:
    return (x == x[0]).all(axis=0)


def standardised(x: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """x moved into [0, 1], where squares neither overflow nor vanish."""
    width = np.ptp(x, axis=axis)
    return (x - x.min(axis=axis)) / np.where(width > 0, width, 1)
