"""Scans over the splits of whole series, in O(n).

SS is the sum of squared partial sums of a stretch after its own mean is removed, C(k) the
centred sum of the first k scores, and G(k)^2 = n C(k)^2 / (SS before k + SS after k).
"""

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._kernels.simd import Vector
from lrdstats._typing import FloatArray

Weights = tuple[float, float, float, float]


@inline
def step_weights(t: float) -> Weights:
    """t, and the weights with which `extend` takes in the t-th point of a stretch."""
    inverse = 1.0 / ((t + 1.0) * (2.0 * t + 1.0) * t)
    below = (t - 1.0) * (2.0 * t - 1.0)
    return t, 6.0 * t * inverse, below * t * inverse, below * below * inverse * (1.0 / 6.0)


@inline
def extend(
    weights: Weights, total: Vector, slope: Vector, rss: Vector
) -> tuple[Vector, Vector, Vector]:
    """Take in the t-th partial sum; give the new slope and residual sum, and SS.

    The partial sums are regressed on t recursively. Expanding the square instead would
    cancel away the digits of a long series with a strong shift. Callers subtract the first
    score of the stretch, so that SS of a constant stretch is exactly 0. It takes numbers and
    vectors alike.
    """
    t, gain, kept, excess = weights
    error = total - slope * t
    square = error * error
    rss = rss + kept * square  # Not in place: uncompiled, a vector is an array that others share.
    return slope + gain * error, rss, rss + excess * square


@inline
def ratio(bridge: float, squares: float) -> float:
    """C^2 / SS, with 0/0 as 0 and a positive number over 0 as infinity."""
    quotient = bridge * bridge / squares
    return quotient if bridge != 0.0 else 0.0


@inline
def split_ratios(scores: FloatArray, n: int, first: int, last: int, out: FloatArray) -> None:
    """Set out[k - first] to G(k)^2 / n for the first n scores and first <= k <= last."""
    total = slope = rss = 0.0
    for k in range(1, last + 1):
        total += scores[k - 1] - scores[0]
        slope, rss, squares = extend(step_weights(float(k)), total, slope, rss)
        if k >= first:
            out[k - first] = squares
    for k in range(last, n):
        total += scores[k] - scores[0]
    mean = total / n + (scores[0] - scores[n - 1])
    total = slope = rss = 0.0
    for k in range(n - 1, first - 1, -1):
        t = float(n - k)
        total += scores[k] - scores[n - 1]
        slope, rss, squares = extend(step_weights(t), total, slope, rss)
        if k <= last:
            out[k - first] = ratio(total - t * mean, out[k - first] + squares)


def one_change_process(scores: FloatArray, first: int, last: int) -> FloatArray:
    """G(k) of each row for first <= k <= last."""
    process = np.empty((len(scores), last - first + 1))
    _fill_ratios(scores, first, last, process)
    process *= scores.shape[1]
    return np.sqrt(process, out=process)


def bridge(scores: FloatArray) -> FloatArray:
    """C(k) of each row for 1 <= k < n."""
    # Centre first: sums of raw scores lose the digits that the bridge needs.
    centred = scores - scores[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    return np.cumsum(centred, axis=1, out=centred)[:, :-1]


@kernel
def _fill_ratios(scores: FloatArray, first: int, last: int, out: FloatArray) -> None:
    for row in range(len(scores)):
        split_ratios(scores[row], scores.shape[1], first, last, out[row])
