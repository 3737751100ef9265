"""Estimates of one quantity side by side, at equal cost: a table and a plot."""

import html
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _inputs
from .._inputs import Floats
from ..estimators.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Comparison", "comparison", "plot_comparison"]

Estimates = Mapping[str, Estimate] | Iterable[Estimate]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """A table of estimates, which shows itself as text or in a notebook.

    Attributes
    ----------
    estimates : dict of name to Estimate
    gains : dict of name to float
        Variance × cost of the first estimate over that of this one: how many times cheaper this method
        reaches a given precision. NaN where an estimate has no usable error bar.
    cost : {"evaluations", "time"}
    """

    estimates: dict[str, Estimate]
    gains: dict[str, float]
    cost: str

    def _rows(self) -> list[list[str]]:
        timed = self.cost == "time"
        rows = [["method", "estimate", "seconds" if timed else "evaluations", "gain at equal cost"]]
        for name, e in self.estimates.items():
            spent = f"{e.seconds:.3g}" if timed else f"{e.n:,}"
            rows.append([_starred(name, e), e.rounded, spent, _times(self.gains[name])])
        return rows

    def _notes(self) -> list[str]:
        return [f"* {name}: {caution}" for name, e in self.estimates.items() for caution in e.cautions]

    def __repr__(self) -> str:
        rows = self._rows()
        a, b, c, d = (max(map(len, column)) for column in zip(*rows, strict=True))
        return "\n".join(
            [f"{r[0]:<{a}}  {r[1]:<{b}}  {r[2]:>{c}}  {r[3]:>{d}}" for r in rows] + self._notes()
        )

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            cells = zip(row, ("left", "left", "right", "right"), strict=True)
            joined = "".join(f'<{tag} style="text-align:{to}">{html.escape(t)}</{tag}>' for t, to in cells)
            return f"<tr>{joined}</tr>"

        head, *rows = self._rows()
        body = "".join(line(row, "td") for row in rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return f"<table><thead>{line(head, 'th')}</thead><tbody>{body}</tbody></table>{notes}"


def comparison(estimates: Estimates, *, cost: str = "evaluations") -> Comparison:
    """Compare estimates of one quantity by variance × cost, against the first of them.

    Parameters
    ----------
    estimates : dict of name to Estimate, or a list, named by their methods
    cost : {"evaluations", "time"}
        Evaluations are the same on every run; time also counts the work around them.

    Examples
    --------
    >>> comparison({"plain": Estimate(1.72, 0.016, 1000), "clever": Estimate(1.718, 0.004, 500)})
    method  estimate         evaluations  gain at equal cost
    plain   1.720 ± 0.016          1,000                  ×1
    clever  1.7180 ± 0.0040          500                 ×32
    """
    named = _named(estimates)
    log_errors = _log_errors(named) + np.log(_costs(named, cost)) / 2
    with np.errstate(invalid="ignore", over="ignore"):
        gains = np.exp(2 * (log_errors[0] - log_errors))
    return Comparison(named, dict(zip(named, gains.tolist(), strict=True)), cost)


def plot_comparison(
    ax: "Axes",
    estimates: Estimates,
    *,
    truth: float | None = None,
    cost: str = "evaluations",
    level: float = 0.95,
) -> None:
    """Draw each estimate with its interval, and the interval it would have at the first one's cost.

    The thin line with a dot is the interval obtained. The broad bar is the one to compare: it is rescaled
    by √(cost / first cost). An estimate that carries a caution has a hollow dot and a star.

    Parameters
    ----------
    ax : matplotlib Axes
    estimates, cost
        As for `comparison`.
    truth : float, optional
        Drawn as a dashed line.
    level : float

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_comparison(ax, [Estimate(1.72, 0.016, 1000), Estimate(1.718, 0.004, 500, method="antithetic")])
    >>> [text.get_text() for text in ax.texts]
    ['plain', 'gain ×1', 'antithetic', 'gain ×32']
    """
    if not hasattr(ax, "hlines"):
        raise TypeError(_inputs.refusal("ax", ax, "a matplotlib Axes"))
    table, level = comparison(estimates, cost=cost), _inputs.level(level)
    named, costs = table.estimates, _costs(table.estimates, cost)
    # Axes cannot show numbers near the ends of the range of floats, so count those in a power of ten.
    size = max((math.log(abs(e._parts[0])) + e._parts[2] for e in named.values() if e._parts[0]), default=0)
    power = math.floor(size / math.log(10)) if abs(size) > 500 else 0
    shown = [_in_units(e, power) for e in named.values()]
    values, rows = np.array([e.value for e in shown]), np.arange(len(named))
    low, high = np.array([e.interval(level) for e in shown]).T
    stretch = np.sqrt(costs / costs[0])
    left, right = values - (values - low) * stretch, values + (high - values) * stretch
    ok = np.isfinite(low) & np.isfinite(high)
    ax.hlines(rows[ok], left[ok], right[ok], color="C0", alpha=0.35, linewidth=11)
    ax.hlines(rows[ok], low[ok], high[ok], color="C0", linewidth=1.5)
    faces = ["white" if e.cautions else "C0" for e in named.values()]
    ax.scatter(values, rows, s=30, facecolors=faces, edgecolors="C0", zorder=3)
    for row, (name, e) in enumerate(named.items()):  # Inside the panel: a margin has no room for a long name.
        ax.text(0.01, row - 0.25, _starred(name, e), transform=ax.get_yaxis_transform())
        gain = f"gain {_times(table.gains[name])}"
        ax.text(0.99, row - 0.25, gain, transform=ax.get_yaxis_transform(), ha="right")
    if truth is not None:
        exact = _in_units(Estimate(_inputs.number("truth", truth), 0.0, 1), power).value
        ax.axvline(exact, color="k", linestyle="--", linewidth=1.2)
    ax.set_yticks([])
    ax.set_ylim(len(rows) - 0.5, -0.8)
    ax.locator_params(axis="x", nbins=5)
    keys = [f"broad bar: at equal {cost}"] if np.ptp(costs) else []
    if truth is not None:
        keys.append("dashed: exact")
    unit, key = f" / 1e{power}" if power else "", f"\n({'; '.join(keys)})" if keys else ""
    ax.set_xlabel(f"estimate{unit} and {100 * level:g}% interval{key}")


def _starred(name: str, e: Estimate) -> str:
    return f"{name} *" if e.cautions else name


def _in_units(e: Estimate, power: int) -> Estimate:
    if not power:
        return e
    value, error, log_scale = e._parts
    return Estimate._from_scaled(value, error, log_scale - power * math.log(10), e.n, dof=e.dof)


def _named(estimates: Estimates) -> dict[str, Estimate]:
    allowed = "a dict or a list of at least one Estimate, each of a single number"
    if not isinstance(estimates, Iterable):
        raise TypeError(_inputs.refusal("estimates", estimates, allowed))
    found = list(estimates.values() if isinstance(estimates, Mapping) else estimates)
    if not all(isinstance(e, Estimate) for e in found):
        raise TypeError(_inputs.refusal("estimates", estimates, allowed))
    if not found or any(np.ndim(e.value) for e in found):
        raise ValueError(_inputs.refusal("estimates", estimates, allowed))
    names = [str(name) for name in estimates] if isinstance(estimates, Mapping) else [e.method for e in found]
    seen: Counter[str] = Counter()
    named = {}
    for name, e in zip(names, found, strict=True):
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = e
    return named


def _costs(named: dict[str, Estimate], cost: str) -> Floats:
    timed = _inputs.choice("cost", cost, ("evaluations", "time")) == "time"
    costs = np.array([e.seconds if timed else e.n for e in named.values()], dtype=float)
    if not (costs > 0).all():
        advice = ": give seconds=... to the function that made it" if timed else ""
        name = list(named)[np.argmin(costs > 0)]
        raise ValueError(f"cost = {cost!r} needs the {cost} of every estimate, but {name!r} has none{advice}")
    return costs


def _log_errors(named: dict[str, Estimate]) -> Floats:
    """The logarithm of each standard error: NaN if it is infinite, or 0 only for want of hits."""
    logs = []
    for e in named.values():
        value, error, log_scale = e._parts
        if error <= 1e-15 * abs(value):
            logs.append(math.nan if e.cautions else -math.inf)
        else:
            logs.append(math.log(error) + log_scale if math.isfinite(error) else math.nan)
    return np.array(logs)


def _times(gain: float) -> str:
    if not math.isfinite(gain):
        return "unknown" if math.isnan(gain) else "×∞"
    return f"×{float(f'{gain:.3g}'):,g}"
