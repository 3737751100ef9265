"""Showing a verdict in a notebook: its message, the picture behind it, and a hint."""

import base64
import html
import io
import re
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from .. import _laws
from ..checker import verdict as judged
from ..checker.verdict import Picture
from .hints import folded_hints
from .plots import compare

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["Verdict"]

MARKS = {"passed": ("✓", "#009E73"), "failed": ("✗", "#D55E00"), "not attempted": ("○", "#888888")}
SHORTCUT = "△", "#E69F00"


class Verdict(judged.Verdict):
    __doc__ = judged.Verdict.__doc__

    def _ipython_display_(self) -> None:
        show(self)


def as_html(verdict: Verdict) -> str:
    """The message, escaped. The text keeps the theme's colour; only the border and a tint are ours."""
    mark, colour = SHORTCUT if verdict.shortcut and verdict.passed else MARKS[verdict.status]
    status = verdict.status + ", by a shortcut" * bool(verdict.shortcut and verdict.passed)
    lines = []
    for line in html.escape(verdict.message, quote=False).split("\n"):
        if line.startswith("    "):
            lines.append(f"<code>{line}</code>")
        else:
            line = re.sub(r"`([^`]+)`", r"<code>\1</code>", line)
            lines.append(re.sub("^(Likely slip|Shortcut):", r"<strong>\g<0></strong>", line))
    return (
        f'<div role="status" class="tex2jax_ignore mathjax_ignore" style="border-left: 4px solid {colour}; '
        f'background: {colour}1A; padding: 0.5em 0.9em; white-space: pre-wrap; overflow-wrap: anywhere">'
        f"<strong>{mark} {html.escape(verdict.title)}: {status}</strong><br>"
        f"{'<br>'.join(lines)}</div>"
    )


def figure(picture: Picture) -> "Figure":
    """The student's values over the exact law or the solution's values, or a cloud of pairs."""
    from matplotlib.figure import Figure

    from .style import BLUE

    fig = Figure(figsize=(6.4, 2.9), facecolor="white")
    fig.subplots_adjust(left=0.12, right=0.72, bottom=0.18, top=0.89)
    ax, x, law = fig.subplots(), picture.sample, picture.law
    x = x[(np.abs(x) < 1e150).reshape(len(x), -1).all(axis=1)]
    if x.ndim == 2:
        ax.plot(*x.T, ".", color=BLUE, markersize=3, alpha=0.5, label="your draws")
        ax.set_ylabel(picture.second_label)
    elif law is not None and len(x) and _drawable(law):
        compare(ax, x, law, bins=50, limits=_limits(x, law), test=False)
    else:
        _histograms(ax, x, picture)
    ax.set_xlabel(picture.label, parse_math=False)
    ax.set_title(textwrap.shorten(picture.title, 70, placeholder=" …"), size=10, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    handles, labels = ax.get_legend_handles_labels()
    labels = ["yours" if text == "sample" else text for text in labels]
    ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=10)
    return fig


def _drawable(law: _laws.Law) -> bool:
    """Whether `compare` can draw the law: it needs quantiles, and a density or masses on the integers."""
    if not (hasattr(law, "ppf") or hasattr(law, "icdf")):
        return False
    if _laws.is_discrete(law):
        return not (_laws.quantile(law, np.linspace(0.01, 0.99, 99)) % 1).any()
    return hasattr(law, "pdf")


def _limits(x: np.ndarray, law: _laws.Law) -> tuple[float, float] | None:
    """A frame for both the law and the sample, unless that would squash the law out of sight."""
    low, left, right, high = _laws.quantile(law, [0.002, 0.25, 0.75, 0.998])
    reach = 5 * max(right - left, _laws.is_discrete(law))
    first, last = np.quantile(x, [0.01, 0.99])
    low, high = max(min(low, first), left - reach), min(max(high, last), right + reach)
    if _laws.is_discrete(law):
        low, high = np.floor(low), np.ceil(high)
    return (low, high) if low < high else None


def _histograms(ax: "Axes", x: np.ndarray, picture: Picture) -> None:
    from .style import BLACK, BLUE

    samples = [s for s in (x, picture.reference) if s is not None and len(s)]
    ends = [np.quantile(s, [0.005, 0.995], method="nearest") for s in samples] or [np.zeros(2)]
    low, high = np.min(ends), np.max(ends)
    if high - low < 60 and not any((s % 1).any() for s in samples):
        edges = np.arange(low - 0.5, high + 1)
    else:
        margin = max(0.02 * (high - low), 1e-9 * abs(high)) or 0.5
        edges = np.linspace(low - margin, high + margin, 41)
    ax.stairs(
        np.histogram(x, edges)[0] / max(len(x), 1), edges, fill=True, fc=BLUE, alpha=0.55, label="yours"
    )
    if picture.reference is not None:
        shares = np.histogram(picture.reference, edges)[0] / len(picture.reference)
        ax.stairs(shares, edges, color=BLACK, linewidth=1.5, label="the solution's")
    if picture.exact is not None:
        ax.axvline(picture.exact, color=BLACK, linestyle="--", label="exact value")
    ax.set_ylabel("share of the values")


def show(verdict: Verdict) -> None:
    """Display the message, with metadata that a saved notebook keeps, then the picture and the hints."""
    from IPython.display import display

    record = {"format": 1, "exercise": verdict.exercise, "status": verdict.status}
    record |= {"shortcut": verdict.shortcut} if verdict.shortcut else {}
    bundle = {"text/plain": repr(verdict), "text/html": as_html(verdict)}
    display(bundle, raw=True, metadata={"mc_course": record})
    if verdict.picture is not None:
        png = io.BytesIO()
        figure(verdict.picture).savefig(png, format="png", dpi=130, metadata={"Software": None})
        alt = f"The values behind the verdict on {verdict.exercise}"
        bundle = {"text/plain": f"<{alt}>", "image/png": base64.b64encode(png.getvalue()).decode()}
        display(bundle, raw=True, metadata={"image/png": {"width": 640, "alt": alt}})
    if verdict.status == "failed":
        bundle = {"text/plain": f'For help: mc.hint("{verdict.exercise}")'}
        display(bundle | {"text/markdown": folded_hints(verdict.exercise)}, raw=True, metadata={})
