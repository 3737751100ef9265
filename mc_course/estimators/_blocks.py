"""Working through a large sample in blocks, and knowing its draws again without keeping them."""

import copy
import hashlib
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .. import _inputs, _laws

BLOCK = 2**18
"""Numbers in a block: enough to hide Python's overhead, few enough to stay in the cache."""

FEW_DRAWS = 2**22
"""A sample of up to this many numbers may be held whole."""

MOST_NUMBERS = 10**9
"""The most numbers drawn by an estimator that has no progress bar, and loses its work if interrupted."""


def evaluations(n: Any, width: int, low: int) -> int:
    """The number of draws `n`, when each takes `width` numbers and they are made in blocks."""
    n = _inputs.count("n", n, low)
    _inputs.fits(2 * width, f"A pair of points in dimension {width}")
    if n * width > MOST_NUMBERS:
        raise ValueError(
            f"n = {n} asks for {n * width:,} random numbers, and the limit is {MOST_NUMBERS:,}. "
            "Merge several runs, or use mc.monte_carlo, which has no limit."
        )
    return n


def width(law: _laws.Law, name: str = "law") -> int:
    """The numbers in one draw of a law, if need be from a trial on a generator of its own."""
    if hasattr(law, "kwds"):  # One of SciPy's laws on the line.
        return _laws.width(law)
    try:
        return max(_laws.draw(law, 2, np.random.default_rng(0), name)[0].size, 1)
    except ValueError:  # The law may need its true n. If it is at fault, the true draw will say so.
        return 1


def block_sizes(n: int, width: int) -> Iterator[int]:
    """The sizes of the blocks that make up n draws."""
    rows = max(BLOCK // width, 1)
    return (min(rows, n - done) for done in range(0, n, rows))


def fingerprint(draws: np.ndarray) -> frozenset[bytes]:
    """A mark that two samples share if they start with the same draws. Marks of merged samples are united.

    A sample so short or so flat that another could match it by chance gets a mark that only copies share.
    """
    head = draws.flat[:128]
    if head.dtype.kind not in "biuf" or np.count_nonzero(head[1:] != head[:-1]) < 32:
        return frozenset([os.urandom(16)])
    return frozenset([hashlib.sha256(head.tobytes()).digest()])


class KeptBlocks:
    """The arrays that a result shows, block by block. Of a large sample only the first block is kept.

    ``again(rng)`` then yields the same tuples of arrays, from a copy of the generator as it is now.
    """

    def __init__(self, again: Callable[..., Iterator[Any]], n: int, dim: int, rng: np.random.Generator):
        self.again, self.n = again, n
        self.saved = copy.deepcopy(rng) if n * dim > FEW_DRAWS else None
        self.blocks: list[tuple[np.ndarray, ...]] = []

    def add(self, *arrays: np.ndarray) -> None:
        if self.saved is None or not self.blocks:
            self.blocks.append(arrays)

    def whole(self, part: int, name: str) -> Any:
        """One part of all the blocks, as an array, or the means to make it again."""
        if self.saved is None:
            return np.concatenate([block[part] for block in self.blocks])
        return Replay(self._made_again, part, name)

    def _made_again(self, part: int, name: str) -> np.ndarray:
        _inputs.fits(self.n * self.blocks[0][part][0].size, name)
        blocks = self.again(copy.deepcopy(self.saved))
        if not np.array_equal(first := next(blocks)[part], self.blocks[0][part]):
            raise ValueError(
                f"a sample of over {FEW_DRAWS:,} numbers is drawn again when it is read, but it came out "
                "different: target or proposal has changed, or proposal does not draw from its rng"
            )
        return np.concatenate([first, *(block[part] for block in blocks)])


class Replay(partial[np.ndarray]):
    """A call that makes an array when it is wanted. It pickles as the array."""

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self(),)


class OnDemand:
    """A dataclass's field that holds an array, or a `Replay` until it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            raise AttributeError(self.name)  # The field has no default.
        if isinstance(held := vars(instance)[self.name], Replay):
            vars(instance)[self.name] = held()
        return vars(instance)[self.name]

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self.name] = value
