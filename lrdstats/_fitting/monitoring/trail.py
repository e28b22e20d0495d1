"""The recent past of a watched series, in a size that grows only as the logarithm of its length.

A trail is an array with a column for each value that is kept. The latest are all kept; before
those every second one, then every fourth, and so on. Running sums make up for the others.
"""

import numpy as np

from lrdstats._typing import BoolArray, FloatArray, IntArray

# The rows. The count is from 1, and a column with count 0 holds the last value of the history.
COUNT, POSITION, GIVEN, TICKS, SIGNAL = 0, 1, 2, slice(3, 5), 5
# Running sums: of scores by side, of values beyond a slight shift by side, and of moves.
SCORES, BEYOND, MOVES = slice(6, 8), slice(8, 10), 10
SUMS = slice(6, 11)
ROWS = 11

_AN_OCTAVE = 128  # Values that are kept for each doubling of age.
WHOLE = 2 * _AN_OCTAVE  # The latest values, which are all kept.


def first_trail(position: int, given: float, ticks: FloatArray) -> FloatArray:
    trail = np.zeros((ROWS, 1))
    trail[POSITION] = position
    trail[GIVEN] = given
    trail[TICKS, 0] = ticks
    return trail


def strides(ages: IntArray) -> IntArray:
    """The values of each age that are kept are those whose count is a multiple of this."""
    return np.asarray(1 << (np.frexp(np.maximum(ages // _AN_OCTAVE, 1))[1] - 1), np.int64)


def is_kept(counts: FloatArray, now: int, whole_from: int, oldest: int) -> BoolArray:
    """Which to keep: all from the count ``whole_from`` on, and fewer back to ``oldest``."""
    whole = counts.astype(np.int64)
    is_spared = (whole % strides(now - whole) == 0) & (whole >= oldest)
    return np.asarray(is_spared | (whole >= whole_from))


def window_starts(ends: IntArray, widths: IntArray) -> IntArray:
    """By (width, end), the count before a window. A long one is up to 1% wider, to find one."""
    stride = strides(widths + widths // 16)[:, None]
    return np.asarray((ends - widths[:, None]) // stride * stride)
