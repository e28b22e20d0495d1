"""Scans of LANES short series side by side. Arrays have the shape (position, lane)."""

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._kernels.scan import Weights, extend, step_weights
from lrdstats._kernels.simd import LANES, Vector, if_greater, load, spread, store
from lrdstats._typing import FloatArray, IntArray


def fill_lanes(starts: IntArray) -> IntArray:
    """Group the starts by LANES; the last one is repeated to fill its group."""
    padding = np.full(-len(starts) % LANES, starts[-1])
    return np.concatenate([starts, padding]).reshape(-1, LANES)


def weight_table(length: int) -> FloatArray:
    """`step_weights` by row, so that the scans spend no time on them."""
    table = np.empty((length + 1, 4))
    _fill_weights(table)
    return table


@kernel
def _fill_weights(table: FloatArray) -> None:
    for t in range(1, len(table)):
        table[t, 0], table[t, 1], table[t, 2], table[t, 3] = step_weights(float(t))


@inline
def _weights(table: FloatArray, t: int) -> Weights:
    return table[t, 0], table[t, 1], table[t, 2], table[t, 3]


@inline
def beats(value: Vector, other: Vector, tie: float) -> Vector:
    """What ``other`` adds to the rank of ``value``."""
    return if_greater(value, other, 1.0, if_greater(other, value, 0.0, tie))


@inline
def lane_ratios(
    scores: FloatArray, n: int, first: int, last: int, weights: FloatArray, out: FloatArray
) -> Vector:
    """Set out[k] to G(k)^2 / n of the first n scores for first <= k <= last; give the largest."""
    start, end = load(scores, 0), load(scores, n - 1)
    total = slope = rss = largest = spread(0.0)
    for k in range(1, last + 1):
        total = total + (load(scores, k - 1) - start)
        slope, rss, squares = extend(_weights(weights, k), total, slope, rss)
        store(out, k, squares)
    for k in range(last, n):
        total = total + (load(scores, k) - start)
    mean = total / n + (start - end)
    total = slope = rss = spread(0.0)
    for k in range(n - 1, first - 1, -1):
        total = total + (load(scores, k) - end)
        slope, rss, squares = extend(_weights(weights, n - k), total, slope, rss)
        if k <= last:
            bridge = total - weights[n - k, 0] * mean
            quotient = bridge * bridge / (load(out, k) + squares)
            # NaN, which is 0/0, is greater than nothing, and so becomes 0.
            store(out, k, if_greater(quotient, 0.0, quotient, 0.0))
            largest = if_greater(quotient, largest, quotient, largest)
    return largest
