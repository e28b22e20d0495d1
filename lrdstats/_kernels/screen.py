"""A quick look for what may be a large change, to spare most series the detector's time."""

import math

import numpy as np

from lrdstats._kernels.jit import kernel
from lrdstats._typing import BoolArray, FloatArray, IntArray

_CELL = 4


def suspects(rows: FloatArray, wanted: BoolArray) -> IntArray:
    """For each wanted row, the split and the window width of the most striking gap; 0 if none is.

    The gap is that of two adjacent windows' means, over the larger standard deviation.
    """
    found = np.zeros((len(rows), 2), np.int64)
    _screen(rows, wanted, np.empty((2, rows.shape[1] // _CELL + 1)), found)
    return found


@kernel
def _screen(rows: FloatArray, wanted: BoolArray, totals: FloatArray, found: IntArray) -> None:
    sums, squares, cells = totals[0], totals[1], rows.shape[1] // _CELL
    for row in range(len(rows)):
        if not wanted[row]:
            continue
        x, reach = rows[row], 1e-300
        for value in x:
            reach = max(reach, abs(0.5 * value - 0.5 * x[0]))
        total = square = sums[0] = squares[0] = 0.0
        for cell in range(cells):
            for i in range(cell * _CELL, (cell + 1) * _CELL):
                value = (0.5 * x[i] - 0.5 * x[0]) * (1 / reach)
                total, square = total + value, square + value * value
            sums[cell + 1], squares[cell + 1] = total, square
        span, best = 2, 1.0
        while 4 * span <= cells:
            width = span * _CELL
            # About what one series in fifty reaches at H = 0.8, with a margin for more windows.
            usual = (1.45 + 20 / width) * (1 + 0.06 * max(math.log(cells / 125), 0.0))
            for cell in range(span, cells - span + 1, max(span // 4, 1)):
                before, after = sums[cell] - sums[cell - span], sums[cell + span] - sums[cell]
                left = (squares[cell] - squares[cell - span]) * width - before * before
                right = (squares[cell + span] - squares[cell]) * width - after * after
                spread = max(left, right, 1e-12 * squares[cells] * width) * usual * usual
                if (after - before) ** 2 > best * spread:
                    best = (after - before) ** 2 / spread
                    found[row, 0], found[row, 1] = cell * _CELL, width
            span *= 2
