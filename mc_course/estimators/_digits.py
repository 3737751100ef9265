"""Writing a number with the digits that its error justifies, even beyond the range of floats."""

import decimal
import math
from decimal import Decimal
from typing import Any

import numpy as np

_WIDE = decimal.Context(prec=40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def plus_minus(value: float, error: float, log_scale: float = 0.0) -> str:
    """(value ± error) × exp(log_scale), with two digits of the error. Decimals reach where floats do not.

    >>> plus_minus(3.14159, 0.00321), plus_minus(1, 0.01, -1000)
    ('3.1416 ± 0.0032', '(5.076 ± 0.051)e-435')
    """
    value, error = float(value), float(error)
    if not math.isfinite(value):
        return f"{value} ± {error:.2g}"
    with decimal.localcontext(_WIDE):
        scale = Decimal(log_scale).exp()
        v, e = Decimal(value) * scale, Decimal(error) * scale
        if not math.isfinite(error):
            return f"{_significant(v, 4)} ± {error}"
        if error <= 1e-15 * abs(value) or not e:  # What is left is rounding, not sampling.
            return f"{_significant(v, 12)} ± 0"
        last = Decimal(f"{e:.1e}").adjusted() - 1  # The power of ten of the last digit shown.
        v, e = (x.quantize(Decimal(1).scaleb(last)) + 0 for x in (v, e))  # Adding 0 turns -0 into 0.
        first = max(abs(v), e).adjusted()
        if first >= -4 and (first < 6 or last <= 0):
            return f"{v:.{max(0, -last)}f} ± {e:.{max(0, -last)}f}"
        return f"({v.scaleb(-first):.{first - last}f} ± {e.scaleb(-first):.{first - last}f})e{first}"


def formatted(value: float, error: float, log_scale: float, spec: str) -> str:
    """The same, with both numbers in a given format. The error has no sign.

    >>> formatted(3.14159, 0.00321, 0, "+.3f"), formatted(1, 0.01, -1000, ".1e")
    ('+3.142 ± 0.003', '5.1e-435 ± 5.1e-437')
    """
    with decimal.localcontext(_WIDE):
        wide = [Decimal(float(x)) * Decimal(log_scale).exp() for x in (value, error)]
        v, e = (x if x and abs(x.adjusted()) > 300 else float(x) for x in wide)
        return f"{v:{spec}} ± {e:{spec.replace('+', '')}}"


def _significant(x: Decimal, digits: int) -> str:
    if not x or abs(x.adjusted()) < 300:
        return f"{float(x) + 0:.{digits}g}"
    return f"{x:.{digits - 1}e}"


def plain(x: Any) -> Any:
    """A Python float for a single number, which prints better than NumPy's."""
    return float(x) if np.ndim(x) == 0 else x


def times_exp(x: Any, log_scale: float) -> Any:
    """x exp(log_scale), even if the exponential alone would overflow."""
    if not log_scale:
        return x
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        return plain(np.sign(x) * np.exp(np.log(np.abs(x)) + log_scale))
