"""Level shifts that would pass for part of a season. Arrays in, arrays out.

Steps and seasonal means are fitted together by least squares, one step at a time. Slow noise
attracts steps too, so one is kept only where the series jumps by far more than it does elsewhere.
"""

from itertools import compress

import numpy as np
from scipy.special import stdtr

from lrdstats._typing import BoolArray, FloatArray, IntArray

_MOST_STEPS = 8
_NARROWEST = 4  # Values on each side of a jump. Fewer would make a step of an outlier.
_CHANCE = 0.01  # Of keeping a step that Gaussian noise made, at each width.


def find_steps(series: FloatArray, season: IntArray) -> tuple[IntArray, FloatArray]:
    """The first row after each clear step, in order, and the step's height."""
    model = _Model(series, season)
    points = model.candidates()
    while points:
        heights, residuals = model.fit(points)
        # A step leaves its height over the cycles in a season's mean. One that leaves less than
        # half of that mean's standard error does no harm.
        cycles = 1 / (1 - model.freedom)
        large = abs(heights) > 0.5 * np.sqrt(cycles * np.mean(residuals**2) / model.freedom)
        clear = _clear(points, heights, residuals, model.freedom) if large.any() else large
        kept = list(compress(points, large & clear))
        if kept == points:
            order = np.argsort(points)
            return np.array(points)[order], heights[order]
        points = kept
    return np.empty(0, np.int64), np.empty(0)


class _Model:
    """A mean for each season, and steps."""

    def __init__(self, series: FloatArray, season: IntArray) -> None:
        self._season, self._counts = season, np.bincount(season)
        self._series = self._centred(series)
        self.freedom = 1 - len(self._counts) / len(series)  # The share that the means leave.

    def candidates(self) -> list[int]:
        """Each the step that explains most, given the season and the steps before."""
        n, counts = len(self._series), self._counts[self._season]
        # What the season leaves of a step's square: the sum of a (c - a) / c over the seasons,
        # for a of a season's c rows after the step.
        order = np.argsort(self._season, kind="stable")
        later = np.empty(n)
        later[order] = np.cumsum(self._counts)[self._season[order]] - np.arange(n) - 1
        squares = _sums_from((counts - 2 * later - 1) / counts)
        residuals, points = self._series, list[int]()
        basis: list[FloatArray] = []
        for _ in range(min(_MOST_STEPS, int(n * self.freedom) // (4 * _NARROWEST))):
            gains = _sums_from(residuals) ** 2 / np.where(squares > 1e-6, squares, np.inf)
            point = int(gains.argmax())
            if gains[point] <= 1e-20 * (self._series @ self._series):
                break
            step = self._step(point)
            for other in basis:
                step -= (step @ other) * other
            basis.append(step := step / np.linalg.norm(step))
            residuals = residuals - (residuals @ step) * step
            squares -= _sums_from(step) ** 2
            points.append(point)
        return points

    def fit(self, points: list[int]) -> tuple[FloatArray, FloatArray]:
        """The heights of the steps, and the residuals."""
        steps = np.array([self._step(point) for point in points])
        heights = np.linalg.solve(steps @ steps.T, steps @ self._series)
        return heights, self._series - heights @ steps

    def _step(self, point: int) -> FloatArray:
        return self._centred((np.arange(len(self._season)) >= point).astype(np.float64))

    def _centred(self, values: FloatArray) -> FloatArray:
        return np.asarray(values - (np.bincount(self._season, values) / self._counts)[self._season])


def _clear(
    points: list[int], heights: FloatArray, residuals: FloatArray, freedom: float
) -> BoolArray:
    """The steps at which the means of the two sides differ by more than the residuals' ever do."""
    n, at = len(residuals), np.array(points)
    apart = at[None, :] - at[:, None]
    # A side ends at a step that was found earlier, which is usually a larger one.
    earlier = np.tri(len(at), k=-1, dtype=bool)
    room_before = np.where(earlier & (apart < 0), -apart, at[:, None]).min(axis=1)
    room_after = np.where(earlier & (apart > 0), apart, n - at[:, None]).min(axis=1)
    sums = np.append(0.0, np.cumsum(residuals))
    clear, width = np.zeros(len(at), bool), _NARROWEST
    while 4 * width <= n * freedom:
        jumps = (sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]) / width
        before, after = np.minimum(width, room_before), np.minimum(width, room_after)
        left = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before
        # A later step within the width adds to the jump; only what both measures show counts.
        shares = np.maximum(
            1 - abs(apart) / np.where(apart > 0, after[:, None], before[:, None]), 0
        )
        sizes = np.minimum(abs(heights + left), abs(shares @ heights + left))
        # The seasonal means take a share of the residuals, and add their error to a jump.
        spread = np.sqrt(np.mean(jumps**2) * width * (1 / before + 1 / after) / 2) / freedom
        chance = 2 * stdtr(1.5 * freedom * n / width, -sizes / (spread + 1e-150))
        rare = (chance * 4 * n / width < _CHANCE) & (np.minimum(before, after) >= _NARROWEST)
        for i in np.flatnonzero(rare & ~clear):
            # Outliers move the means, but not the medians.
            rows = np.arange(at[i] - before[i], at[i] + after[i])
            sides = np.split(residuals[rows] + (rows[:, None] >= at) @ heights, [before[i]])
            jump = np.median(sides[1]) - np.median(sides[0])
            clear[i] = jump * np.sign(heights[i]) > 0.75 * sizes[i]
        width *= 2
    return clear


def _sums_from(values: FloatArray) -> FloatArray:
    return np.cumsum(values[::-1])[::-1]
