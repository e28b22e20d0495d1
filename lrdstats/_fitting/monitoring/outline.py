"""What a plot needs of the new values, in a bounded size."""

from dataclasses import dataclass, field

import numpy as np

from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray

_MOST_STRIPS = 1024


def strip_size(rows: int) -> int:
    """The power of two that cuts this many rows into few enough strips."""
    return 1 << (max(rows - 1, 0) // _MOST_STRIPS).bit_length()


def drawn_rows(rows: int) -> IntArray:
    """The rows at which the strips are drawn: the first and the middle of each, and the last."""
    step = max(strip_size(rows) // 2, 1)
    return np.unique(np.arange(0, rows + step - 1, step).clip(max=rows - 1))


@dataclass(frozen=True, eq=False)
class Outline(Stored):
    """The least and the greatest value in each strip of ``size`` rows; NaN where it has none."""

    size: int = 1
    ranges: FloatArray = field(default_factory=lambda: np.empty((2, 0)))

    def extended(self, values: FloatArray, rows: IntArray, total: int) -> "Outline":
        """With values in more rows, which count from 0. There are now ``total`` rows."""
        size = strip_size(total)
        ranges = np.full((2, -(-total // size)), np.nan)
        if size == self.size:
            ranges[:, : self.ranges.shape[1]] = self.ranges
        else:
            _widen(ranges, np.arange(self.ranges.shape[1]) // (size // self.size), *self.ranges)
        _widen(ranges, rows // size, values, values)
        return Outline(size, ranges)

    def points(self, count: int) -> FloatArray:
        """A value for each of the ``count`` `drawn_rows`. A line through them fills the strips."""
        if self.size == 1:
            return np.asarray(self.ranges[0])
        zigzag = self.ranges.T.ravel()
        return np.append(zigzag, zigzag[-1])[:count]


def _widen(ranges: FloatArray, strips: IntArray, lows: FloatArray, highs: FloatArray) -> None:
    np.fmin.at(ranges[0], strips, lows)
    np.fmax.at(ranges[1], strips, highs)
