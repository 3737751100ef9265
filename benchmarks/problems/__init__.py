"""Problems with a known answer, on which error_bars.py tests the intervals. One module a family."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Problem:
    """One row of the table.

    Attributes
    ----------
    name : str
        "estimator: problem, size".
    run : callable
        ``run(rng)`` draws the position of the jump or threshold, then returns (Estimate, exact value).
    regular : bool
        Whether the interval should simply hold. Any other problem may be answered by a caution.
    runs, quick : int
        Runs in the benchmark, and in the tests. Keep the quick ones of a module to about five seconds.
    limit : bool
        Whether no sample can show its trouble (see docs/limits.md). It is measured, and not tested.
    """

    name: str
    run: Callable[[np.random.Generator], tuple[Any, float]]
    regular: bool = False
    runs: int = 2000
    quick: int = 200
    limit: bool = False
