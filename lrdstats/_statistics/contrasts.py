"""How far the medians of adjacent windows lie apart, at widths of 8, 16, 32, ... values.

The contrast of two windows is the distance of their medians over the wider of their 15-to-85%
ranges. An excursion of heavy-tailed noise is wide as well as high, so the contrast's law hardly
depends on the marginal distribution; and over the series' own typical contrast, hardly on the
memory.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._model.times import Times
from lrdstats._typing import FloatArray, IntArray

# Among this many windows, noise reaches a contrast of this many typical ones with a chance of at
# most 0.005, a tenth of the usual level. That chance falls as a power of the contrast.
_WINDOWS, _THRESHOLD = 60, 8.0
FAINT = -float(np.log(20))  # A contrast of less strength is not looked at: its p-value would be 1.
OVERLAP = 4  # Windows start this many to a width.
NARROWEST, _WIDEST = 8, 2**13
_SAMPLE = 64  # Of a longer window, about this many values are looked at.
_TYPICAL = 1024  # This many pairs of windows, or up to twice as many, say what is typical.


class Contrasts(NamedTuple):
    """Of pairs of windows of one width. All but ``middles`` are (row, pair)."""

    width: int
    middles: IntArray  # The first value of each pair's second window.
    before: FloatArray  # The medians.
    after: FloatArray
    strengths: FloatArray  # The log of how much rarer each is than a contrast at the threshold.


class _Pairs(NamedTuple):
    before: FloatArray
    after: FloatArray
    ranges: FloatArray  # The wider of the two.
    first_ranges: FloatArray


class _Moments(NamedTuple):
    """The means of the values and of their squares, in consecutive blocks."""

    means: FloatArray
    squares: FloatArray

    def doubled(self) -> "_Moments":
        """In blocks of twice the size."""
        return _Moments(*((own[:, :-1:2] + own[:, 1::2]) / 2 for own in self))


def contrasts(rows: FloatArray, times: Times) -> Iterator[Contrasts]:
    """For each width, the pairs that may be more than `FAINT` in some row, and perhaps others."""
    n = rows.shape[1]
    differences = np.diff(np.sort(rows[:, :: n // 2**16 + 1], axis=1))
    positive = np.where(differences > 0, differences, np.inf)
    resolution = positive.min(axis=1, keepdims=True, initial=np.inf)
    centred = rows - rows[:, n // 2, None]
    moments = _Moments(centred, np.square(centred))
    width = NARROWEST
    while width <= min(n // 4, _WIDEST):
        hop = width // OVERLAP
        count = (n - 2 * width) // hop + 1
        chosen = np.arange(0, count, count // _TYPICAL | 1)  # An odd stride misses no season.
        pairs = _compare(rows, width, chosen)
        least_range = np.maximum(_middle(pairs.first_ranges), resolution)
        found = _contrasts(pairs, least_range)
        threshold = _threshold(_middle(found), width)
        power = min(width + 2, 20)
        log_chances = np.log(max(n / width / _WINDOWS, 0.5))

        if len(chosen) < count:  # Sorting all the windows of a long series would take most time.
            moments = moments.doubled()
            faint = least_range * threshold * np.exp((FAINT + log_chances) / power)
            chosen = np.flatnonzero((_furthest_apart(moments)[:, :count] > faint).any(axis=0))
            pairs = _compare(rows, width, chosen)
            found = _contrasts(pairs, least_range)
        middles = chosen * hop + width
        found /= _stretch(times, middles, width)
        strengths = power * np.log(np.clip(found / threshold, 1e-9, 1e300)) - log_chances
        yield Contrasts(width, middles, pairs.before, pairs.after, strengths)
        width *= 2


def _compare(rows: FloatArray, width: int, pairs: IntArray) -> _Pairs:
    numbers, places = np.unique(np.append(pairs, pairs + OVERLAP), return_inverse=True)
    stride = 1 if width <= _SAMPLE else width // _SAMPLE - 1 | 1
    windows = sliding_window_view(rows, width, axis=1)[:, :: width // OVERLAP, ::stride]
    size = windows.shape[2]
    cut = int(0.15 * size)
    medians = np.empty((len(rows), len(numbers)))
    ranges = np.empty_like(medians)
    at_once = 2**16 // size  # So many stay in the processor's cache.
    for start in range(0, len(numbers), at_once):
        part = slice(start, start + at_once)
        ordered = np.ascontiguousarray(windows[:, numbers[part]])
        ordered.sort()
        medians[:, part] = (ordered[..., size // 2] + ordered[..., (size - 1) // 2]) / 2
        ranges[:, part] = ordered[..., -1 - cut] - ordered[..., cut]
    firsts, seconds = np.split(places, 2)
    wider = np.maximum(ranges[:, firsts], ranges[:, seconds])
    return _Pairs(medians[:, firsts], medians[:, seconds], wider, ranges[:, firsts])


def _contrasts(pairs: _Pairs, least_range: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.asarray(
            np.abs(pairs.after - pairs.before) / np.maximum(pairs.ranges, least_range)
        )


def _stretch(times: Times, middles: IntArray, width: int) -> FloatArray | float:
    """What to divide each contrast by: across a gap, a level that drifts moves with no jump."""
    if times.uneven is None or not len(middles):
        return 1.0
    steps = np.diff(times.uneven, append=times.uneven[-1]) / times.usual_step
    bounds = np.column_stack([middles - width, middles + width - 1]).ravel()
    longest = np.maximum.reduceat(steps, bounds)[::2]
    return np.asarray(1 + np.maximum(longest - 1, 0) / width)


def _furthest_apart(blocks: _Moments) -> FloatArray:
    """A bound on the distance of each pair's medians, from blocks of a quarter of a window.

    A median is within one standard deviation of the mean.
    """
    means, squares = (_sums_of_four(own) / OVERLAP for own in blocks)
    deviations = np.sqrt(np.maximum(squares * (1 + 1e-12) - np.square(means), 0.0))
    distances = np.abs(means[:, OVERLAP:] - means[:, :-OVERLAP])
    return np.asarray(distances + deviations[:, OVERLAP:] + deviations[:, :-OVERLAP])


def _sums_of_four(rows: FloatArray) -> FloatArray:
    twos = rows[:, 1:] + rows[:, :-1]
    return twos[:, 2:] + twos[:, :-2]


def _threshold(typical: FloatArray, width: int) -> FloatArray:
    # Heavy tails and ties lower the typical contrast, so it counts as at least that of H = 0.9.
    floor = max(0.32 * (NARROWEST / width) ** 0.25, 0.12)
    # In smoother noise one large innovation passes for a jump, so there it counts for more.
    # The exponent was tuned for AR(0.9) with t(3) innovations.
    return np.asarray(_THRESHOLD * floor * np.maximum(typical / floor, 1.0) ** 1.3)


def _middle(rows: FloatArray) -> FloatArray:
    middle = rows.shape[1] // 2
    return np.partition(rows, middle, axis=1)[:, middle, None]
