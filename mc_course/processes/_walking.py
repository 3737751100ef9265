"""Two faster ways to the paths of `MarkovChain.simulate`, from the same uniforms.

Each fills in X, where X[t + 1] is the first y such that F[X[t], y] > U[t].
"""

import numpy as np

from .._inputs import Floats, Integers

BLOCK = 2**15
SLICES = 2**12  # A power of two, so that U * SLICES is exact.


def by_table(F: Floats, X: Integers, rng: np.random.Generator) -> None:
    """One long chain. The values of F cut [0, 1) into cells, and a move depends only on the cell of U."""
    cuts = np.unique(F)
    move = [np.searchsorted(row, cuts).tolist() for row in F]
    # Most equal slices of [0, 1) lie inside one cell, which can be looked up. The others hold -1.
    ends = np.searchsorted(cuts, np.arange(SLICES + 1) / SLICES, side="right")
    guide = np.where(ends[:-1] == ends[1:], ends[:-1], -1)
    x = int(X[0])
    for t in range(1, len(X), BLOCK):
        block = X[t : t + BLOCK]
        U = rng.random(len(block))
        cells = guide[(U * SLICES).astype(np.intp)]
        cells[cells < 0] = np.searchsorted(cuts, U[cells < 0], side="right")
        block[:] = np.fromiter([x := move[x][cell] for cell in cells.tolist()], np.intp, len(block))


def side_by_side(F: Floats, X: Integers, rng: np.random.Generator) -> None:
    """Many chains: one binary search for all of them, on rows padded to a power of two and laid flat."""
    bits = (len(F) - 1).bit_length()
    flat = np.pad(F, ((0, 0), (0, 2**bits - len(F))), constant_values=1).ravel()
    halves = [2**b for b in reversed(range(bits))]
    for t in range(1, len(X)):
        U = rng.random(X.shape[1])
        row = position = X[t - 1] * 2**bits
        for half in halves:
            position = position + half * (flat[half - 1 :].take(position) <= U)
        X[t] = position - row
