"""The mean and SS of every window of a series, in O(1) a window, by merging summaries."""

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._typing import FloatArray

# Length, mean, and the sums of b, t b and b^2, where b is the partial sum of the centred scores
# up to position t. Merging these never subtracts large numbers, and keeps an exact 0 exact.
Stretch = tuple[float, float, float, float, float]


def window_moments(rows: FloatArray, width: int) -> tuple[FloatArray, FloatArray]:
    """The mean and SS of each window of ``width`` points of each row."""
    count, n = rows.shape
    means, squares = np.empty((2, count, n - width + 1))
    _fill_moments(rows, np.empty((n // width, min(width, n - width + 1), 5)), width, means, squares)
    return means, squares


@inline
def merge(left: Stretch, right: Stretch) -> Stretch:
    m, left_mean, left_sum, left_moment, left_squares = left
    r, right_mean, right_sum, right_moment, right_squares = right
    slope = (left_mean - right_mean) / max(m + r, 1.0)
    rise, fall = slope * r, slope * m  # b gains rise * t on the left, fall * (r - t) on the right.
    up, down = m * (m + 1.0) * 0.5, r * (r - 1.0) * 0.5
    up2, down2 = up * (2.0 * m + 1.0) * (1 / 3), down * (2.0 * r - 1.0) * (1 / 3)
    return (
        m + r,
        right_mean + fall if r > 0.0 else left_mean,
        left_sum + rise * up + right_sum + fall * down,
        left_moment + rise * up2 + right_moment + m * right_sum + fall * ((m + r) * down - down2),
        left_squares
        + rise * (2.0 * left_moment + rise * up2)
        + right_squares
        + fall * (2.0 * (r * right_sum - right_moment) + fall * down2),
    )


@inline
def read(parts: FloatArray, i: int, j: int) -> Stretch:
    return parts[i, j, 0], parts[i, j, 1], parts[i, j, 2], parts[i, j, 3], parts[i, j, 4]


@inline
def write(parts: FloatArray, i: int, j: int, stretch: Stretch) -> None:
    parts[i, j, 0], parts[i, j, 1], parts[i, j, 2], parts[i, j, 3], parts[i, j, 4] = stretch


@inline
def fill_cells(x: FloatArray, width: int, low: int, high: int, parts: FloatArray) -> None:
    """Set parts[i, r - low] to the stretch of ``width`` points from i * width + r.

    It is the tail of one block of ``width`` points joined to the head of the next.
    """
    empty = (0.0, 0.0, 0.0, 0.0, 0.0)
    for block in range(len(x) // width):
        start, tail, head = block * width, empty, empty
        for r in range(width - 1, low - 1, -1):
            tail = merge((1.0, x[start + r], 0.0, 0.0, 0.0), tail)
            if r < high:
                write(parts, block, r - low, tail)
        for r in range(1, min(high, len(x) - start - width + 1)):
            head = merge(head, (1.0, x[start + width + r - 1], 0.0, 0.0, 0.0))
            if r >= low:
                write(parts, block, r - low, merge(read(parts, block, r - low), head))


@kernel
def _fill_moments(
    rows: FloatArray, parts: FloatArray, width: int, means: FloatArray, squares: FloatArray
) -> None:
    for row in range(len(rows)):
        fill_cells(rows[row], width, 0, parts.shape[1], parts)
        for start in range(means.shape[1]):
            window = read(parts, start // width, start % width)
            means[row, start], squares[row, start] = window[1], window[4]
