"""Levels that outliers cannot move, for what is done to the values before they are ranked."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrdstats._model.numerics import median, thinned, winsorized, without_rounding
from lrdstats._model.times import Times
from lrdstats._typing import FloatArray

_WINSORIZED = 0.05
_NEAR = 32


def medians(x: FloatArray, points: list[int]) -> FloatArray:
    """The median of each value's segment."""
    edges = [0, *points, len(x)]
    levels = [median(thinned(x[start:stop])) for start, stop in pairwise(edges)]
    return np.repeat(levels, np.diff(edges))


def means(x: FloatArray, points: list[int]) -> FloatArray:
    """The mean of each value's segment."""
    edges = np.array([0, *points, len(x)])
    sizes = np.diff(edges)
    return np.repeat(np.add.reduceat(x, edges[:-1]) / sizes, sizes)


def local_heights(x: FloatArray, points: Sequence[int]) -> FloatArray:
    """Of the steps at the points, from the few values on each side, and allowing for a slope."""
    edges = [0, *points, len(x)]
    heights = []
    for start, point, stop in zip(edges, edges[1:], edges[2:], strict=False):
        before = x[max(start, point - _NEAR) : point]
        after = x[point : min(stop, point + _NEAR)]
        lag = max(min(len(before), len(after)) // 2, 1)
        rises = np.concatenate([side[lag:] - side[:-lag] for side in (before, after)])
        slope = median(rises) / lag if len(rises) else 0.0
        heights.append(median(after) - median(before) - slope * (len(before) + len(after)) / 2)
    return np.array(heights)


class Level(NamedTuple):
    """Steps, perhaps on a line."""

    stairs: FloatArray
    slope: float  # By the tick.
    rest: FloatArray  # What they leave of the series.

    def heights(self, points: list[int]) -> FloatArray:
        at = np.array(points, np.int64)
        return np.asarray(self.stairs[at] - self.stairs[at - 1])


def fit_level(x: FloatArray, times: Times, points: list[int], sloped: bool) -> Level:
    if not sloped:
        stairs = medians(x, points)
        return Level(stairs, 0.0, x - stairs)
    ticks = times.ticks
    slope = _common_slope(x, ticks, points)
    flat = x - slope * ticks
    stairs = medians(flat, points)
    return Level(stairs, slope, without_rounding(flat - stairs, slope * ticks[-1]))


def _common_slope(x: FloatArray, ticks: FloatArray, points: list[int]) -> float:
    """A rough one from values half a segment apart, and then least squares on what that leaves."""
    edges = np.array([0, *points, len(x)])
    halves = np.repeat(np.diff(edges) // 2, np.diff(edges))
    firsts = thinned(
        np.flatnonzero(np.arange(len(x)) - np.repeat(edges[:-1], np.diff(edges)) < halves)
    )
    seconds = firsts + halves[firsts]
    rough = float(np.median((x[seconds] - x[firsts]) / (ticks[seconds] - ticks[firsts] + 1e-300)))
    flat = x - rough * ticks
    rest = winsorized(flat - medians(flat, points), _WINSORIZED)
    within = ticks - means(ticks, points)
    return rough + float(within @ rest / (within @ within))


def merged(
    x: FloatArray, points: list[int], least: float = 0.0, most: int | None = None
) -> list[int]:
    """Drop the slightest change, one at a time, while one is too small or there are too many."""
    edges = [0, *points, len(x)]
    # Dividing first, and halving below, keeps values near the largest float in range.
    levels = [float(np.sum(part / len(part))) for part in np.split(x, points)]
    while len(levels) > 1:
        sizes = np.diff(edges)
        shifts = 2 * np.abs(np.diff(np.array(levels) / 2))
        if shifts.min() < least:
            i = int(shifts.argmin())
        elif most is not None and len(shifts) > most:
            i = int(np.argmin(shifts**2 / (1 / sizes[1:] + 1 / sizes[:-1])))
        else:
            break
        share = sizes[i] / (sizes[i] + sizes[i + 1])
        levels[i : i + 2] = [share * levels[i] + (1 - share) * levels[i + 1]]
        del edges[i + 1]
    return edges[1:-1]
