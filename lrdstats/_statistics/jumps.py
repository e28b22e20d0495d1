"""Large abrupt changes, from the values. Ranks cap the evidence of a short one, such as an outage.

The gap of two adjacent windows is the distance of their medians over the wider of their 15-to-85%
ranges. An excursion of heavy-tailed noise is wide as well as high, so its law hardly depends on
the marginal distribution; and over the series' own typical gap, hardly on the memory.
"""

from bisect import bisect, insort
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._typing import FloatArray

# Among 60 windows, a gap of this many typical ones has a chance of at most 0.005, and it counts
# as a p-value of 0.05: jumps get a tenth of the level. The chance falls as a power of the gap.
_RATIO, _WINDOWS, _PVALUE = 8.0, 60, 0.05
_SAMPLE = 64  # Of a longer window, this many values are looked at.
_WIDEST = 2**13


class Jump(NamedTuple):
    point: int
    size: float
    pvalue: float


class _Scale(NamedTuple):
    width: int
    medians: FloatArray  # Of windows that start a quarter of their width apart.
    pvalues: FloatArray  # Of each window against the one that follows its end.


def find_jumps(rows: FloatArray, size: int, alpha: float) -> tuple[FloatArray, list[list[Jump]]]:
    """For each row, the p-value of any jump, and those at level ``alpha``, ``size`` apart."""
    least, found = np.ones(len(rows)), [list[Jump]() for _ in rows]
    for width, medians, pvalues in _scales(rows):
        for row in np.flatnonzero(pvalues.min(axis=1) < np.maximum(least, alpha)):
            x, taken = rows[row], sorted(jump.point for jump in found[row])
            doubtful = np.flatnonzero(pvalues[row] < 1)
            for i in doubtful[np.argsort(pvalues[row, doubtful], kind="stable")].tolist():
                middle, pvalue = i * width // 4 + width, float(pvalues[row, i])
                if pvalue > alpha and pvalue >= least[row]:
                    break
                before, after = float(medians[row, i]), float(medians[row, i + 4])
                if _near(taken, middle, width) or _flickers(x, middle, width, before, after):
                    continue
                point = place(x, middle - width // 2, middle + width // 2, before, after)
                if _near([0, *taken, len(x)], point, size):
                    continue
                least[row] = min(least[row], pvalue)
                if pvalue <= alpha:
                    found[row].append(Jump(point, after - before, pvalue))
                    insort(taken, point)
    return least, [sorted(jumps) for jumps in found]


def staircase(n: int, jumps: list[Jump]) -> FloatArray:
    rises = np.zeros(n)
    rises[[jump.point for jump in jumps]] = [jump.size for jump in jumps]
    return np.cumsum(rises)


def place(x: FloatArray, first: int, last: int, before: float, after: float) -> int:
    """The point from ``first`` to ``last`` that best parts values near one level from the other."""
    with np.errstate(all="ignore"):
        leaning = np.nan_to_num((x[first:last] - before) / (after - before), nan=0.5)
    return first + int(np.argmin(np.cumsum(np.append(0.0, np.clip(leaning, -0.5, 1.5) - 0.5))))


def _scales(rows: FloatArray) -> Iterator[_Scale]:
    n, width = rows.shape[1], 8
    steps = np.diff(np.sort(rows[:, :: n // 2**16 + 1], axis=1))
    resolution = np.where(steps > 0, steps, np.inf).min(axis=1, keepdims=True, initial=np.inf)
    while width <= min(n // 4, _WIDEST):
        windows = sliding_window_view(rows, width, axis=1)[:, :: width // 4]
        thin = 1 if width <= _SAMPLE else width // _SAMPLE - 1 | 1  # Odd, to miss no season.
        medians, ranges = np.empty((2, *windows.shape[:2]))
        for start in range(0, windows.shape[1], 2**14):
            part = slice(start, start + 2**14)
            ordered = np.sort(windows[:, part, ::thin], axis=2)
            count, cut = ordered.shape[2], int(0.15 * ordered.shape[2])
            medians[:, part] = (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2
            ranges[:, part] = ordered[..., -1 - cut] - ordered[..., cut]
        ranges = np.maximum(ranges, np.maximum(_typical(ranges), resolution))
        with np.errstate(over="ignore"):
            gaps = np.abs(medians[:, 4:] - medians[:, :-4]) / np.maximum(
                ranges[:, 4:], ranges[:, :-4]
            )
        # Heavy tails and ties lower the typical gap, so it counts as at least that of H = 0.9.
        # In smoother noise one large innovation passes for a jump, so there it counts for more.
        floor = max(0.32 * (8 / width) ** 0.25, 0.12)
        ratios = gaps / (floor * np.maximum(_typical(gaps) / floor, 1.0) ** 1.3)
        chance = _PVALUE * max(n / width / _WINDOWS, 0.5)
        tail = (_RATIO / np.clip(ratios, 1.0, 1e9)) ** min(width + 2, 20)
        yield _Scale(width, medians, np.minimum(chance * tail, 1.0))
        width *= 2


def _typical(rows: FloatArray) -> FloatArray:
    thinned = rows[:, :: rows.shape[1] // 4096 | 1]
    return np.partition(thinned, thinned.shape[1] // 2, axis=1)[:, thinned.shape[1] // 2, None]


def _near(points: list[int], point: int, reach: int) -> bool:
    return bisect(points, point + reach - 1) > bisect(points, point - reach)


def _flickers(x: FloatArray, middle: int, width: int, before: float, after: float) -> bool:
    """Whether the series often darts between the two levels, as noise with two modes does."""
    reach = max(250, 4 * width)
    with np.errstate(over="ignore"):
        leaning = (x[max(middle - reach, 0) : middle + reach] - before) / (after - before)
    clear = np.flatnonzero(np.abs(leaning - 0.5) > 0.35)
    crossings = clear[1:][np.diff(leaning[clear] > 0.5)]
    return bool((np.diff(crossings) < width / 2).sum() > 2 + width // 16)
