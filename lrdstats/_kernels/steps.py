"""Step functions fitted to series by least squares."""

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._typing import FloatArray, IntArray


def locate(scores: FloatArray, margin: int = 1) -> IntArray:
    """The k that maximizes |C(k)| / sqrt(k (n - k)), at least ``margin`` from either end."""
    return greedy_points(scores, 1, margin)[:, 0]


def locate_within(
    scores: FloatArray, process: FloatArray, first: int, least: FloatArray, peaks: IntArray
) -> IntArray:
    """As `locate`, among the splits that the evidence is about.

    At those the process, which starts at ``first``, reaches ``least``, and the scores move the
    same way as at the peak.
    """
    points = peaks.copy()
    _best_allowed(scores, process, first, least, points)
    return points


def refine(scores: FloatArray, points: list[int], margin: int) -> list[int]:
    """Move each change point of one series to the best split between its neighbours."""
    edges = [0, *sorted(points), len(scores)]
    for _ in range(10):
        before = edges.copy()
        for i in range(1, len(edges) - 1):
            between = scores[None, edges[i - 1] : edges[i + 1]]
            if between.min() < between.max():
                edges[i] = edges[i - 1] + int(locate(between, margin)[0])
        if edges == before:
            break
    return edges[1:-1]


def step_means(rows: FloatArray, points: IntArray) -> FloatArray:
    """The mean of each segment of each row; ``points`` has the shape (row, change)."""
    means = np.empty((len(rows), points.shape[1] + 1))
    _fit_steps(rows, np.sort(points, axis=1), means, False)
    return means


def remove_steps(rows: FloatArray, points: IntArray) -> FloatArray:
    """Take the means of its segments off each row, in place."""
    _fit_steps(rows, np.sort(points, axis=1), np.empty((len(rows), points.shape[1] + 1)), True)
    return rows


def greedy_points(rows: FloatArray, count: int, margin: int) -> IntArray:
    """``count`` change points a row, each the one that explains most given those before.

    They lie at least ``margin`` apart. Where no segment can be split further, the rest are 0.
    """
    points = np.zeros((len(rows), count), np.int64)
    _split_greedily(rows, margin, points, np.empty((3, count + 1), np.int64), np.empty(count + 1))
    return points


@kernel
def _fit_steps(rows: FloatArray, points: IntArray, means: FloatArray, subtract: bool) -> None:
    for row in range(len(rows)):
        start = 0
        for segment in range(means.shape[1]):
            stop = points[row, segment] if segment < points.shape[1] else rows.shape[1]
            # Halves cannot overflow, and differences keep the mean of equal values exact.
            origin, share, half = 0.5 * rows[row, start], 1.0 / (stop - start), 0.0
            for i in range(start, stop):
                half += (0.5 * rows[row, i] - origin) * share
            means[row, segment] = 2.0 * (origin + half)
            for i in range(start, stop if subtract else start):
                rows[row, i] -= means[row, segment]
            start = stop


@kernel
def _best_allowed(
    scores: FloatArray, process: FloatArray, first: int, least: FloatArray, points: IntArray
) -> None:
    n = scores.shape[1]
    for row in range(len(scores)):
        x, total, at_peak = scores[row], 0.0, 0.0
        for k in range(n):
            total += x[k] - x[0]
            at_peak = total if k + 1 == points[row] else at_peak
        mean, total, best = total / n, 0.0, 0.0
        way = at_peak - points[row] * mean
        for k in range(1, first + process.shape[1]):
            total += x[k - 1] - x[0]
            bridge = total - k * mean
            allowed = k >= first and process[row, k - first] >= least[row] and bridge * way > 0
            if allowed and bridge * bridge > best * k * (n - k):
                best, points[row] = bridge * bridge / (float(k) * (n - k)), k


@inline
def _best_split(scores: FloatArray, start: int, stop: int, margin: int) -> tuple[int, float]:
    """The k that maximizes C(k)^2 / (k (n - k)) in a stretch, and the squares it explains."""
    n = stop - start
    mean = 0.0
    for i in range(start, stop):
        mean += scores[i] - scores[start]
    mean /= n
    best, point, total = -1.0, start + margin, 0.0
    for k in range(1, n - margin + 1):
        total += scores[start + k - 1] - scores[start]
        explained = (total - k * mean) ** 2 / (float(k) * (n - k))
        if k >= margin and explained > best:
            best, point = explained, start + k
    return point, best * n


@kernel
def _split_greedily(
    rows: FloatArray, margin: int, points: IntArray, segments: IntArray, gains: FloatArray
) -> None:
    starts, splits, stops = segments[0], segments[1], segments[2]
    for row in range(len(rows)):
        starts[0], stops[0], changed = 0, rows.shape[1], 0
        for found in range(points.shape[1]):
            for i in range(changed, found + 1, max(found - changed, 1)):  # The two new ones.
                splits[i], gains[i] = _best_split(rows[row], starts[i], stops[i], margin)
            for i in range(found + 1):
                changed = i if gains[i] > gains[changed] else changed
            if gains[changed] < 0.0:
                break
            points[row, found] = splits[changed]
            starts[found + 1], stops[found + 1] = splits[changed], stops[changed]
            stops[changed] = splits[changed]
