"""Filling a large sample in blocks small enough to stay in the processor's cache."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from .._inputs import Floats, Seed, Size, generator, shape

BLOCK = 2**15
"""The most uniform draws in a block."""

MOST_EMPTY_BLOCKS = 10**3
"""The number of blocks in a row that may give no value."""


class Sample:
    """An array of shape `n`, to be filled block by block until no value is `missing`."""

    def __init__(self, n: Size, dtype: DTypeLike = float):
        self.values = np.empty(shape(n), dtype)
        self.missing, self._empty_blocks = self.values.size, 0

    def add(self, block: np.ndarray) -> None:
        """Take the next values. Those that are not needed are dropped."""
        needed, start = block.reshape(-1)[: self.missing], self.values.size - self.missing
        self.values.reshape(-1)[start : start + needed.size] = needed
        self.missing -= needed.size
        self._empty_blocks = 0 if needed.size else self._empty_blocks + 1
        if self._empty_blocks == MOST_EMPTY_BLOCKS:
            raise ValueError(
                f"rng must give random uniforms, but {MOST_EMPTY_BLOCKS} proposals in a row were rejected"
            )


def from_uniforms(
    n: Size,
    transform: Callable[[Floats], np.ndarray],
    rng: Seed,
    *,
    uses: int | None = None,
    gives: float = 1,
    dtype: DTypeLike = float,
) -> np.ndarray:
    """An array of shape `n`, filled with ``transform(u)`` for successive blocks u of uniforms on [0, 1).

    One attempt takes one uniform, or a row of `uses` uniforms, and `gives` that many values on average.
    Attempts read the stream in order, so a longer sample from the same seed starts with the shorter one.
    """
    rng, sample = generator(rng), Sample(n, dtype)
    while sample.missing:
        attempts = min(math.ceil(sample.missing / gives), math.ceil(BLOCK / (uses or 1)))
        sample.add(transform(rng.random((attempts, uses) if uses else attempts)))
    return sample.values


def inside(u: Floats) -> Floats:
    """Numbers of [0, 1] moved just inside (0, 1), where every quantile function is finite."""
    return np.clip(u, 2.0**-54, 1 - 2.0**-53)
