"""Exercises that show how checking works."""

import numpy as np
from scipy import stats

from . import define


@define.sampler(
    "die",
    law=stats.randint(1, 7),
    columns=["the rolls"],
    hints=[
        "`rng.integers(low, high, n)` includes `low` and leaves out `high`.",
        "Six faces, starting at 1: `high` must be 7.",
    ],
    slips={
        "off by one: a six never comes up. The upper end of rng.integers is left out.": (
            lambda n, rng: rng.integers(1, 6, n)
        ),
        "off by one: the faces run from 0 to 5.": lambda n, rng: rng.integers(0, 6, n),
        "rounding gives the faces 1 and 6 only half their share.": (
            lambda n, rng: np.round(rng.uniform(1, 6, n))
        ),
    },
)
def die(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.integers(1, 7, n)


def _share_in_ball(n: int, rng: np.random.Generator) -> float:
    return float(np.mean((rng.random((n, 3)) ** 2).sum(axis=1) < 1))


@define.estimator(
    "ball_volume",
    cases=[{"n": 100}, {"n": 1500}],
    exact=4 * np.pi / 3,
    spread=1.0,
    runs=1500,
    hints=[
        "`rng.uniform(-1, 1, (n, 3))` throws `n` darts into the cube, one a row.",
        "A dart is in the ball if its squared coordinates add up to less than 1. The cube has volume 8.",
    ],
    slips={
        "this is the share of the cube that the ball fills. Multiply by the cube's volume.": _share_in_ball,
        "the share is multiplied by 4, the area of the square. The cube has volume 8.": (
            lambda n, rng: 4 * _share_in_ball(n, rng)
        ),
    },
)
def ball_volume(n: int, rng: np.random.Generator) -> float:
    darts = rng.uniform(-1, 1, (n, 3))
    return 8 * np.mean((darts**2).sum(axis=1) < 1)
