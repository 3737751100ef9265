"""Many runs of an estimator: what they show of its bias, its noise and its error bar."""

import math

import numpy as np
from scipy import special

from .._inputs import Floats
from .describing import RIGHT, WRONG, percent


class Runs:
    """Rows of an estimate and the half-width of its interval, beside the exact value."""

    def __init__(self, rows: Floats, exact: float):
        self.values, self.widths, self.exact = rows[:, 0], rows[:, 1], np.float64(exact)
        self.unit = np.abs(self.values - exact).max() or 1.0
        self.errors = np.maximum(np.abs(self.values - exact) - 1e-12 * abs(exact), 0)  # Rounding is no error.
        self.ratios = np.nan_to_num(self.errors / self.widths)
        self.mean = self.values.mean()
        self.deviation = _root_mean_square(self.values - self.mean)
        self.mean_error = self.deviation / math.sqrt(len(rows))

    def hits(self) -> int:
        """The number of intervals that hold the exact value."""
        return int(np.count_nonzero(self.errors <= self.widths))

    def chance_of_errors_so_small(self, coverage: float) -> float:
        """If the bars had this coverage, and the errors were normal."""
        if coverage == 1:
            return 1.0
        squares = ((special.ndtri((1 + coverage) / 2) * self.ratios) ** 2).sum()
        return float(special.chdtr(len(self.values), squares))

    def bar_factor(self, level: float) -> tuple[float, float]:
        """The standard error that is claimed over the one that is seen, and the error of that ratio."""
        factor = _root_mean_square(self.widths) / special.ndtri((1 + level) / 2) / self.deviation
        kurtosis = np.mean(((self.values - self.mean) / self.deviation) ** 4)
        return factor, factor * np.sqrt(max(kurtosis - 1, 2) / (4 * len(self.values)))

    def bar_is_squared(self, level: float) -> bool:
        """Whether the standard error that is claimed is about the square of the one that is seen."""
        factor, error = self.bar_factor(level)
        return bool(abs(np.sqrt(factor / self.deviation) - 1) < 3 * error / factor < abs(np.log(factor)) / 3)

    def on_no_bias(self) -> str:
        """A sentence, if the runs are enough to show that their mean is right."""
        if not abs(self.mean - self.exact) < RIGHT * self.mean_error < abs(self.exact) / 4:
            return ""
        return (
            f"No bias shows: your estimates average {self.mean:.4g}, and the exact value is {self.exact:.4g}."
        )

    def _zeros(self) -> str:
        zeros = np.mean(self.values == 0)
        return f" It returns exactly 0 in {percent(zeros)} of the runs." if zeros > 0.2 else ""

    def on_bias(self) -> str:
        """What is seen when the mean of the runs is off."""
        mean, exact = self.mean, self.exact
        sentence = (
            f"your estimator is biased, too {'high' if mean > exact else 'low'}: {len(self.values):,} runs "
            f"average {mean:.5g} ± {self.mean_error:.2g}, and the exact value is {exact:.5g}."
        )
        if exact and abs(mean - exact) > WRONG * self.mean_error:
            digits = 3 if abs(mean / exact - 1) > 0.01 else 5
            sentence += (
                f" Yours is that multiplied by {mean / exact:.{digits}g}, or shifted by {mean - exact:+.3g}."
            )
        return sentence + self._zeros()

    def on_noise(self, theirs: "Runs") -> str:
        """What is seen when the errors are larger than those of the solution's runs."""
        ours, wanted, measure = self.deviation, theirs.deviation, "standard deviation"
        if ours < 1.2 * wanted:  # A bias, or rare large errors of the solution, may hide the difference.
            ours, wanted, measure = np.median(self.errors), np.median(theirs.errors), "typical error"
        more = float(f"{ours / wanted:.2g}")
        sentence = (
            f"your estimator is too noisy: its {measure} is {ours:.2g}, where the method asked for reaches "
            f"{wanted:.2g} ({more:,g} times less)."
        )
        return sentence + self._zeros()

    def on_bar(self, level: float, returns: str) -> str:
        """What is seen when the intervals hold the exact value too seldom or too often."""
        runs, hits, (factor, error) = len(self.values), self.hits(), self.bar_factor(level)
        if np.median(self.widths) < 0:
            return (
                "your interval has its ends swapped."
                if returns == "low, high"
                else "your standard error is negative."
            )
        covers = f"the {100 * level:g}% interval holds the exact value in {hits:,} of {runs:,} runs."
        if not abs(factor - 1) > 2 * error or (factor < 1) != (hits < level * runs):
            fault = "narrow" if hits < level * runs else "wide"
            return f"your error bar is too {fault}: {covers}"
        claimed = factor * self.deviation
        sentence = (
            f"your error bar is too {'narrow' if factor < 1 else 'wide'}: it claims a standard error of "
            f"{claimed:.3g}, which is {float(f'{factor:.2g}'):g} times the standard deviation of your own "
            f"estimates, {self.deviation:.3g}. So {covers}"
        )
        if returns == "value, std_error" and abs(factor - 1.96) < 2.5 * error:
            return f"{sentence} Did you multiply by 1.96? The exercise asks for the standard error itself."
        return sentence


def _root_mean_square(x: Floats) -> np.float64:
    unit = np.abs(x).max() or 1.0  # Squares of 1e-200 underflow.
    return unit * np.sqrt(np.mean((x / unit) ** 2))
