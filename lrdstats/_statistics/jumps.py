"""Large abrupt changes, from the values. Ranks cap the evidence of a short one, such as an outage.

The contrast of two adjacent windows is the distance of their medians over the wider of their
15-to-85% ranges. An excursion of heavy-tailed noise is wide as well as high, so the contrast's law
hardly depends on the marginal distribution; and over the series' own typical contrast, hardly on
the memory.
"""

from bisect import bisect, insort
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._model.times import Times
from lrdstats._typing import FloatArray

# Among this many windows, noise reaches a contrast of this many typical ones with a chance of at
# most 0.005, a tenth of the usual level. That chance falls as a power of the contrast.
_WINDOWS, _THRESHOLD = 60, 8.0
FAINT = -float(np.log(20))  # A jump of less strength is not looked at: its p-value would be 1.
_SAMPLE = 64  # Of a longer window, this many values are looked at.
_WIDEST = 2**13
_OVERLAP = 4  # Windows start this many to a width.


class Jump(NamedTuple):
    point: int
    size: float
    strength: float  # The log of how much rarer it is than a jump at the threshold.


class _Scale(NamedTuple):
    width: int
    medians: FloatArray  # (row, window)
    strengths: FloatArray  # Of each window against the one that follows its end.


def find_jumps(rows: FloatArray, times: Times, size: int) -> list[list[Jump]]:
    """The jumps of each row that are more than `FAINT`, at least ``size`` apart and in order.

    One that is seen in short windows and again in long ones has the greater of its strengths.
    """
    found: list[dict[int, Jump]] = [{} for _ in rows]
    for scale in _scales(rows, times):
        for row in np.flatnonzero(scale.strengths.max(axis=1) > FAINT):
            _add_jumps(found[row], rows[row], scale, int(row), size)
    return [sorted(jumps.values()) for jumps in found]


def _add_jumps(found: dict[int, Jump], x: FloatArray, scale: _Scale, row: int, size: int) -> None:
    width, strengths = scale.width, scale.strengths[row]
    taken = sorted(found)
    windows = np.flatnonzero(strengths > FAINT)
    for i in windows[np.argsort(-strengths[windows], kind="stable")].tolist():
        middle = i * width // _OVERLAP + width
        strength = float(strengths[i])
        rivals = _near(taken, middle, width)
        # A faint jump gives way to a stronger one, which has better medians to place it by.
        if any(found[point].strength >= min(strength, 0.0) for point in rivals):
            if len(rivals) == 1 and abs(rivals[0] - middle) <= width // _OVERLAP:
                seen = found[rivals[0]]
                found[seen.point] = seen._replace(strength=max(seen.strength, strength))
            continue
        before = float(scale.medians[row, i])
        after = float(scale.medians[row, i + _OVERLAP])
        if _flickers(x, middle, width, before, after):
            continue
        point = place(x, middle - width // 2, middle + width // 2, before, after)
        if min(point, len(x) - point) < size or set(_near(taken, point, size)) - set(rivals):
            continue
        for rival in rivals:
            del found[rival]
            taken.remove(rival)
        found[point] = Jump(point, after - before, strength)
        insort(taken, point)


def staircase(n: int, jumps: list[Jump]) -> FloatArray:
    rises = np.zeros(n)
    rises[[jump.point for jump in jumps]] = [jump.size for jump in jumps]
    return np.cumsum(rises)


def place(x: FloatArray, first: int, last: int, before: float, after: float) -> int:
    """The point from ``first`` to ``last`` that best parts values near one level from the other."""
    with np.errstate(all="ignore"):
        leaning = (x[first:last] - before) / (after - before) - 0.5
    votes = np.fmax(np.fmin(leaning, 1.0), -1.0)  # An outlier has no more say than this.
    return first + int(np.argmin(np.cumsum(np.append(0.0, votes))))


def _scales(rows: FloatArray, times: Times) -> Iterator[_Scale]:
    n = rows.shape[1]
    differences = np.diff(np.sort(rows[:, :: n // 2**16 + 1], axis=1))
    positive = np.where(differences > 0, differences, np.inf)
    resolution = positive.min(axis=1, keepdims=True, initial=np.inf)
    width = 8
    while width <= min(n // 4, _WIDEST):
        medians, ranges = _windows(rows, width)
        ranges = np.maximum(ranges, np.maximum(_typical(ranges), resolution))
        with np.errstate(over="ignore"):
            distances = np.abs(medians[:, _OVERLAP:] - medians[:, :-_OVERLAP])
            contrasts = distances / np.maximum(ranges[:, _OVERLAP:], ranges[:, :-_OVERLAP])
        if times.uneven is not None:
            contrasts /= _stretch(times.uneven, width, contrasts.shape[1])
        yield _Scale(width, medians, _strengths(contrasts, width, n))
        width *= 2


def _windows(rows: FloatArray, width: int) -> tuple[FloatArray, FloatArray]:
    """The median and the 15-to-85% range of each window."""
    stride = 1 if width <= _SAMPLE else width // _SAMPLE - 1 | 1  # Odd, to miss no season.
    windows = sliding_window_view(rows, width, axis=1)[:, :: width // _OVERLAP, ::stride]
    count = windows.shape[2]
    cut = int(0.15 * count)
    medians = np.empty(windows.shape[:2])
    ranges = np.empty(windows.shape[:2])
    at_once = 2**16 // count  # So many stay in the processor's cache.
    for start in range(0, windows.shape[1], at_once):
        part = slice(start, start + at_once)
        ordered = np.sort(windows[:, part], axis=2)
        medians[:, part] = (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2
        ranges[:, part] = ordered[..., -1 - cut] - ordered[..., cut]
    return medians, ranges


def _stretch(ticks: FloatArray, width: int, pairs: int) -> FloatArray:
    """How many times the usual time each pair of windows takes, if more.

    A level that drifts moves that much further across a gap, with no jump.
    """
    starts = np.arange(pairs) * (width // _OVERLAP)
    spans = ticks[starts + 2 * width - 1] - ticks[starts]
    return np.asarray(np.maximum(spans / (np.median(spans) + 1e-9), 1.0))


def _strengths(contrasts: FloatArray, width: int, n: int) -> FloatArray:
    # Heavy tails and ties lower the typical contrast, so it counts as at least that of H = 0.9.
    floor = max(0.32 * (8 / width) ** 0.25, 0.12)
    # In smoother noise one large innovation passes for a jump, so there it counts for more.
    # The exponent was tuned for AR(0.9) with t(3) innovations.
    typical = floor * np.maximum(_typical(contrasts) / floor, 1.0) ** 1.3
    ratios = np.clip(contrasts / (_THRESHOLD * typical), 1e-9, 1e300)
    chances = max(n / width / _WINDOWS, 0.5)
    return np.asarray(min(width + 2, 20) * np.log(ratios) - np.log(chances))


def _typical(rows: FloatArray) -> FloatArray:
    sample = rows[:, :: rows.shape[1] // 4096 | 1]
    middle = sample.shape[1] // 2
    return np.partition(sample, middle, axis=1)[:, middle, None]


def _near(points: list[int], point: int, reach: int) -> list[int]:
    """Those of the ordered ``points`` that are less than ``reach`` from ``point``."""
    return points[bisect(points, point - reach) : bisect(points, point + reach - 1)]


def _flickers(x: FloatArray, middle: int, width: int, before: float, after: float) -> bool:
    """Whether the series often darts between the two levels, as noise with two modes does."""
    reach = max(250, 4 * width)
    with np.errstate(over="ignore"):
        leaning = (x[max(middle - reach, 0) : middle + reach] - before) / (after - before)
    clear = np.flatnonzero(np.abs(leaning - 0.5) > 0.35)
    crossings = clear[1:][np.diff(leaning[clear] > 0.5)]
    return bool((np.diff(crossings) < width / 2).sum() > 2 + width // 16)
