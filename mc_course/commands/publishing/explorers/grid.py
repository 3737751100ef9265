"""Choosing which settings of an explorer to draw.

Each control keeps some of its positions, and every combination of these is drawn. So no control ever moves
another, and whatever the text names can be set together.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mc_course.commands.publishing.explorers.asked import Asked
from mc_course.display.controls import Control

Setting = tuple[int, ...]  # A position for each control.

# A slider that the text leaves alone gets one stop, for this many of one that it names or of one that plays.
ASKED_SHARE, PLAY_SHARE = 2, 5
SHORTEST_PLAY = 12  # Stops, whatever the budget.
SAMPLES = 3  # The first included.
ASKED_SAMPLES, MANY_SAMPLES = 6, 10  # If the text calls for samples: where it does so, and as it opens.


@dataclass(frozen=True)
class Grid:
    """The positions kept for each control, and the number of samples of each setting that has several."""

    stops: dict[str, list[int]]
    samples: dict[Setting, int]

    def frames(self) -> list[tuple[Setting, int]]:
        """Each setting with each of its samples, counted from 0."""
        settings = itertools.product(*self.stops.values())
        return [(setting, sample) for setting in settings for sample in range(self.samples.get(setting, 1))]


def _size(stops: Mapping[str, set[int]]) -> int:
    return math.prod(map(len, stops.values()))


def _farthest(control: Control, kept: set[int]) -> int:
    """The position to keep next: an end, or else the middle of the widest gap."""
    ends = {0, len(control.values) - 1} - kept
    middles = [(low + high) // 2 for low, high in itertools.pairwise(sorted(kept))]
    return max(sorted(ends) or middles, key=lambda position: min(abs(position - other) for other in kept))


def _stops(
    controls: Mapping[str, Control], defaults: Mapping[str, int], asked: Sequence[Asked], budget: int
) -> dict[str, set[int]]:
    stops = {}
    for name, control in controls.items():
        last = len(control.values) - 1
        stops[name] = {defaults[name]}.union(*(one.positions.get(name, ()) for one in asked))
        if control.kind != "slider":
            stops[name].update(range(last + 1))
        elif control.plays or any(name in one.moved for one in asked):
            stops[name].update((0, last))
        while len(stops[name]) < min(SHORTEST_PLAY if control.plays else 2, last + 1):
            stops[name].add(_farthest(control, stops[name]))

    def fits(name: str) -> bool:
        kept = len(stops[name])
        return kept < len(controls[name].values) and _size(stops) // kept * (kept + 1) <= budget

    def wealth(name: str) -> float:
        kept = len(stops[name])
        if controls[name].plays or kept < 3:
            return kept / PLAY_SHARE
        return (
            kept / ASKED_SHARE if any(name in one.moved or name in one.positions for one in asked) else kept
        )

    while growing := list(filter(fits, controls)):
        poorest = min(growing, key=wealth)
        stops[poorest].add(_farthest(controls[poorest], stops[poorest]))
    return stops


def _settings_of(
    one: Asked, controls: Mapping[str, Control], defaults: Mapping[str, int]
) -> Iterable[Setting]:
    """Every choice of the menus, with each slider as it opens or where the instruction puts it."""
    return itertools.product(
        *(
            sorted({defaults[name], *one.positions.get(name, ())})
            if control.kind == "slider"
            else range(len(control.values))
            for name, control in controls.items()
        )
    )


def choose(
    controls: Mapping[str, Control],
    defaults: Mapping[str, int],
    random: bool,
    asked: Sequence[Asked],
    budget: int,
) -> Grid:
    """About `budget` frames, or more if the menus, Play and the settings that the text asks for need more.

    Examples
    --------
    >>> from mc_course import slider
    >>> choose({"n": slider(0, 100)}, {"n": 50}, False, [Asked({"n": {7}})], 6).stops
    {'n': [0, 7, 28, 50, 75, 100]}
    """
    stops = _stops(controls, defaults, asked, budget)
    samples: dict[Setting, int] = {}
    if random:
        resampled = [one for one in asked if one.samples]
        if SAMPLES * _size(stops) <= budget:
            samples = dict.fromkeys(itertools.product(*map(sorted, stops.values())), SAMPLES)
        samples |= dict.fromkeys(_settings_of(Asked(), controls, defaults), SAMPLES)
        for one in resampled:
            samples |= dict.fromkeys(_settings_of(one, controls, defaults), ASKED_SAMPLES)
        samples[tuple(defaults[name] for name in controls)] = MANY_SAMPLES if resampled else SAMPLES
    return Grid({name: sorted(kept) for name, kept in stops.items()}, samples)
