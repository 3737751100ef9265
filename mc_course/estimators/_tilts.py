"""The cumulant generating function Λ of a law, and draws from its tilts: in closed form, or from a table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from .. import _inputs, _laws
from .._inputs import Floats
from .._laws import Law

Sums = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Family:
    """A law whose tilts stay in its family, so that a tilted sum of many terms is one draw."""

    loc: float
    scale: float
    standard_cumulant: Callable[[float], float]
    standard_sum: Callable[[float, int, int, np.random.Generator], Any]

    def log_mean_of_exp(self, theta: float) -> float:
        with np.errstate(over="ignore"):
            return float(theta * self.loc + self.standard_cumulant(theta * self.scale))

    def tilted_sums(self, theta: float, terms: int, n: int, rng: np.random.Generator) -> Sums:
        s = terms * self.loc + self.scale * self.standard_sum(theta * self.scale, terms, n, rng)
        return s, s, np.zeros(n)


class Table:
    """Any law on the line, cut into cells that are narrow in its bulk and widen into its tails.

    Each cell has a node, and the nodes are a quadrature rule for Λ. A tilted draw picks a cell, then a
    uniform point in it; its weight corrects exactly for that, so the table costs no bias. Where the density
    is infinite at an end, floats cannot resolve the last panel: it is lumped, with its mass from the cdf.
    """

    def __init__(self, law: Law):
        self.law, self.discrete, (low, high) = law, _laws.is_discrete(law), support(law)
        cells = _discrete_cells if self.discrete else _continuous_cells
        with np.errstate(all="ignore"):
            x, left, width = cells(law, low, high)
            log_f = _laws.log_density(law, x)
            self.lumped = np.zeros(len(x), dtype=bool)
            for end, panel, beyond in ((low, slice(6), _laws.cdf), (high, slice(-6, None), _laws.tail)):
                if math.isfinite(end) and not self.discrete:
                    size = width[panel].sum()
                    if (mass := beyond(law, end + size if end == low else end - size)) > 1e-9:
                        log_f[panel], self.lumped[panel] = np.log(mass / size), True
        for side, end in ((slice(None), high), (slice(None, None, -1), low)):
            if math.isinf(end):
                _extend_tail(x[side], log_f[side])
        used = np.isfinite(log_f) & (width > 0)
        self.x, self.left, self.width = x[used], left[used], width[used]
        self.lumped, log_mass = self.lumped[used], log_f[used] + np.log(self.width)
        if abs(log_total := special.logsumexp(log_mass)) > 0.01:
            raise ValueError(f"law has a density too rough to tabulate: it sums to {np.exp(log_total):.3f}")
        self.log_mass = log_mass - log_total
        quartiles = self.x[np.searchsorted(np.exp(self.log_mass).cumsum(), [0.25, 0.75])]
        self.scale = float(
            np.ptp(quartiles) or np.diff(self.x).min(initial=math.inf) if len(self.x) > 1 else 1
        )
        self.unbounded = math.isinf(low) and used[0], math.isinf(high) and used[-1]

    def log_mean_of_exp(self, theta: float) -> float:
        exponent = theta * self.x + self.log_mass
        top = exponent.argmax()
        # Where θ just cancels an exponential tail, the integrand is flat and rounding places its peak.
        end = ((1 + 1e-12) * theta * self.x + self.log_mass).argmax() if self.log_mass[top] < -1e6 else top
        if (theta < 0 and self.unbounded[0] and end == 0) or (
            theta > 0 and self.unbounded[1] and end == len(exponent) - 1
        ):
            return math.inf  # The integrand is still growing at the end of the table.
        peak = exponent[top]
        return float(peak + np.log(np.exp(exponent[exponent >= peak - 50] - peak).sum())) if theta else 0.0

    def tilted_sums(self, theta: float, terms: int, n: int, rng: np.random.Generator) -> Sums:
        """n sums of tilted draws, the sums of their nodes, and the logarithm of the weights' correction."""
        p, blocks = special.softmax(theta * self.x + self.log_mass), []
        rows = max(2**17 // terms, 1)
        for done in range(0, max(n, 1), rows):
            j = rng.choice(len(p), size=(min(rows, n - done), terms), p=p)
            offset = self.width[j] * rng.random(j.shape)
            x = self.left[j] + (np.floor(offset) if self.discrete else offset)
            with np.errstate(all="ignore"):
                log_f = _laws.log_density(self.law, x)
            correction = np.where(
                (log_f < np.inf) & ~self.lumped[j], log_f + np.log(self.width[j]) - self.log_mass[j], 0
            )
            blocks.append(np.stack([x, self.x[j], correction]).sum(axis=2))
        s, nodes, correction = np.concatenate(blocks, axis=1)
        return s, nodes, correction


def tilts(law: Law) -> Family | Table:
    """The closed form for a normal, exponential, gamma, Bernoulli, binomial or Poisson law; else a table."""
    support(law)
    family = type(getattr(law, "dist", None))
    names = ("norm", "expon", "gamma", "bernoulli", "binom", "poisson")
    name = next((name for name in names if family is type(getattr(stats, name))), None)
    if name is None:
        return Table(law)
    shapes = law.dist.shapes.split(", ") if law.dist.shapes else []
    given = dict(zip([*shapes, "loc", "scale"], law.args, strict=False)) | law.kwds
    loc, scale = float(given.get("loc", 0)), float(given.get("scale", 1))
    if name == "norm":  # N(0, 1) becomes N(t, 1).
        return Family(loc, scale, lambda t: t * t / 2, lambda t, m, n, rng: rng.normal(m * t, m**0.5, n))
    if name in ("expon", "gamma"):  # The rate 1 becomes 1 - t.
        a = float(given.get("a", 1))
        return Family(
            loc,
            scale,
            lambda t: -a * math.log1p(-t) if t < 1 else math.inf,
            lambda t, m, n, rng: rng.gamma(m * a, 1 / (1 - t), n),
        )
    if name == "poisson":  # The mean is multiplied by exp(t).
        mu = float(given["mu"])
        return Family(
            loc,
            scale,
            lambda t: mu * np.expm1(t) if mu else 0.0,
            lambda t, m, n, rng: rng.poisson(m * mu * np.exp(t), n),
        )
    trials, p = int(given.get("n", 1)), float(given["p"])  # The odds are multiplied by exp(t).
    log_p, log_q = special.xlogy(1, p), special.xlog1py(1, -p)
    return Family(
        loc,
        scale,
        lambda t: trials * np.logaddexp(log_q, log_p + t) if t else 0.0,
        lambda t, m, n, rng: _laws.binomial_counts(m * trials, special.expit(log_p - log_q + t), n, rng),
    )


def support(law: Law) -> tuple[float, float]:
    """The ends of the support of a law on the line."""
    allowed = "a scipy.stats distribution of one variable, with valid parameters, such as stats.norm(0, 1)"
    try:
        ends = np.asarray(law.support(), dtype=float)
    except (AttributeError, TypeError):
        raise TypeError(_inputs.refusal("law", law, allowed)) from None
    if ends.shape != (2,) or np.isnan(ends).any():
        raise ValueError(_inputs.refusal("law", law, allowed))
    return float(ends[0]), float(ends[1])


def _continuous_cells(law: Law, low: float, high: float) -> tuple[Floats, Floats, Floats]:
    """Gauss-Legendre nodes on panels. A node's cell is as wide as its quadrature weight."""
    bulk = _laws.quantile(law, np.arange(1, 32) / 32)
    centre, spread = bulk[15], bulk[23] - bulk[7]
    far = spread * np.concatenate(
        [np.arange(0, 2, 1 / 8), np.geomspace(2, 1e3, 130), np.logspace(3.2, 30, 100)]
    )
    near = 2.0 ** -np.append(np.arange(0.5, 20, 0.5), np.arange(20, 100, 2))
    cuts = [bulk, centre - far, centre + far]
    cuts += [low + max(centre - low, spread) * near] if math.isfinite(low) else []
    cuts += [high - max(high - centre, spread) * near] if math.isfinite(high) else []
    edges = np.concatenate(cuts).clip(low, high)
    for end in filter(math.isfinite, (low, high)):  # Floats must tell the nodes of a panel from the end.
        edges = np.append(
            edges[abs(edges - end) > np.clip(1e-11 * abs(end), 1e-30 * spread, 1e-3 * spread)], end
        )
    edges = np.unique(edges)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    start, half = edges[:-1, None], np.diff(edges)[:, None] / 2
    x, left, width = start + half * (1 + nodes), start + half * (weights.cumsum() - weights), half * weights
    return x.ravel(), left.ravel(), width.ravel()


def _discrete_cells(law: Law, low: float, high: float) -> tuple[Floats, Floats, Floats]:
    """One cell for each value near the median or an end; further out, for an odd number of values."""
    listed = getattr(getattr(law, "dist", law), "xk", None)
    if listed is not None:
        x = np.asarray(listed, dtype=float) + (low - listed[0])
        return x, x, np.ones(len(x))
    widths = 2 * np.floor(np.concatenate([np.geomspace(0.1, 1e4, 10_000), np.geomspace(1e4, 1e14, 100)])) + 1
    steps, centre = np.append(0, widths.cumsum()), float(_laws.quantile(law, 0.5))
    cuts = [centre - steps, centre + steps, low + np.arange(100), high + 1 - np.arange(100)]
    edges = np.unique(np.concatenate(cuts).clip(low, high + 1))
    edges = edges[np.isfinite(edges)]
    width = np.diff(edges)
    return edges[:-1] + width // 2, edges[:-1], width


def _extend_tail(x: Floats, log_f: Floats) -> None:
    """Where SciPy's density underflows on the right, continue its logarithm in a straight line."""
    known = np.flatnonzero(log_f > -700)
    if len(known) > 1 and not np.isfinite(log_f[-1]):
        i, j = known[-2:]
        if j + 1 < len(x) and log_f[j] < min(log_f[i], -100):
            lost = (np.arange(len(x)) > j) & (~np.isfinite(log_f) | (abs(log_f + 725) < 25))
            log_f[lost] = log_f[j] + (log_f[j] - log_f[i]) / (x[j] - x[i]) * (x[lost] - x[j])
