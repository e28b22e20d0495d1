"""Null distributions. Each gives p-values and critical values that agree with each other."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from lrdstats._calibration.curves import tail_scale
from lrdstats._errors import LRDStatsError
from lrdstats._typing import FloatArray

ALTERNATIVES = ("greater", "less", "two-sided")
SYMMETRIC = "symmetric"  # Two-sided by absolute value, for statistics centred on 0.
_ROUNDING = 1e-12


def block_pvalues(values: FloatArray, statistics: FloatArray, alternative: str) -> FloatArray:
    """The share of each row's blocks that are at least as extreme as its statistic."""
    if alternative == "two-sided":
        tails = [block_pvalues(values, statistics, side) for side in ("greater", "less")]
        return np.asarray(np.minimum(2 * np.minimum(*tails), 1.0))
    if alternative != "greater":
        turn = np.abs if alternative == SYMMETRIC else np.negative
        values, statistics = turn(values), turn(statistics)
    with np.errstate(over="ignore"):
        threshold = statistics * (1 - _ROUNDING * np.sign(statistics))
    return np.asarray((values >= threshold[:, None]).sum(axis=1) / values.shape[1])


@dataclass(frozen=True, eq=False)
class BlockNull:
    """The statistic on the blocks of one series, in time order."""

    values: FloatArray
    alternative: str
    length: int
    step: int

    @property
    def resolution(self) -> float:
        """The smallest p-value that the blocks can tell from 0."""
        return min(1.0, (2 if self.alternative == "two-sided" else 1) / len(self.values))

    def critical(self, alpha: float) -> float | tuple[float, float]:
        """The test rejects when the statistic is strictly beyond this."""
        if self.alternative == "two-sided":
            return self.tails(alpha)
        if self.alternative == "less":
            return -_upper_point(-self.values, alpha)
        return _upper_point(
            abs(self.values) if self.alternative == SYMMETRIC else self.values, alpha
        )

    def tails(self, alpha: float) -> tuple[float, float]:
        """The points that leave a share ``alpha`` of the blocks outside."""
        if self.alternative == SYMMETRIC:
            point = _upper_point(abs(self.values), alpha)
            return -point, point
        return -_upper_point(-self.values, alpha / 2), _upper_point(self.values, alpha / 2)

    def cdf(self, t: ArrayLike) -> FloatArray:
        return np.asarray(np.searchsorted(np.sort(self.values), t, "right") / len(self.values))

    def quantile(self, q: ArrayLike) -> FloatArray:
        rank = np.ceil(np.asarray(q) * len(self.values) * (1 - _ROUNDING)).astype(int)
        return np.asarray(np.sort(self.values)[np.maximum(rank - 1, 0)])


def _upper_point(values: FloatArray, alpha: float) -> float:
    """The value that a statistic must exceed for at most a share ``alpha`` to reach it."""
    count = len(values)
    allowed = round(alpha * count)
    allowed -= allowed / count > alpha  # The very comparison that decides the test.
    return float(np.partition(values, count - 1 - allowed)[count - 1 - allowed])


@dataclass(frozen=True, eq=False)
class TableNull:
    """Critical values of one series at falling levels, from a table or a simulation."""

    levels: FloatArray
    points: FloatArray
    source: str

    @property
    def resolution(self) -> float:
        return float(self.levels[-1])

    def critical(self, alpha: float) -> float:
        scale = tail_scale(self.levels)
        return float(np.exp(np.interp(tail_scale(alpha), scale, np.log(self.points))))


@dataclass(frozen=True, eq=False)
class CriticalValues:
    """A `TableNull` for each row of a batch."""

    levels: FloatArray
    points: FloatArray
    source: str

    def nulls(self) -> list[TableNull]:
        return [TableNull(self.levels, row, self.source) for row in self.points]

    def pvalues(self, statistics: FloatArray, alpha: float) -> FloatArray:
        """Interpolated p-values; past either end of the table, the level at that end."""
        if not self.levels[-1] <= alpha < self.levels[0]:
            raise LRDStatsError(
                f"alpha must be at least {self.levels[-1]:g} and below {self.levels[0]:g} for "
                f"this calibration, which reaches no further; got {alpha!r}."
            )
        inside = np.clip(statistics, self.points[:, 0], self.points[:, -1])
        above = np.maximum((self.points < inside[:, None]).sum(axis=1), 1)
        rows, scale = np.arange(len(inside)), tail_scale(self.levels)
        low, high = self.points[rows, above - 1], self.points[rows, above]
        share = np.log(inside / low) / np.maximum(np.log(high / low), 1e-300)
        pvalues = np.exp(-np.exp(scale[above - 1] + share * (scale[above] - scale[above - 1])))
        pvalues[statistics <= self.points[:, 0]] = self.levels[0]
        pvalues[statistics >= self.points[:, -1]] = self.levels[-1]
        return np.asarray(pvalues)


@dataclass(frozen=True)
class NormalNull:
    """The upper tail of the standard normal law."""

    resolution: ClassVar[float] = 0.0

    def critical(self, alpha: float) -> float:
        return float(-ndtri(alpha))

    def pvalues(self, statistics: FloatArray) -> FloatArray:
        return np.asarray(ndtr(-statistics))


Null = BlockNull | TableNull | NormalNull
