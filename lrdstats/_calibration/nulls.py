"""Null distributions. Each gives p-values and critical values that agree with each other."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from lrdstats._calibration.curves import tail_scale
from lrdstats._checks.parameters import check_between
from lrdstats._errors import bad_parameter
from lrdstats._model.numerics import Mixture
from lrdstats._statistics.base import GREATER, LESS, SYMMETRIC, TWO_SIDED, Scale, fold
from lrdstats._storage import Stored
from lrdstats._text import show_pvalue
from lrdstats._typing import FloatArray

_ROUNDING = 1e-12
_POSITIVE = Scale(GREATER, True)


class Null(Stored, ABC):
    """The null law of one series' statistic."""

    @property
    def resolution(self) -> float:
        """The smallest p-value that it can tell from 0."""
        return 0.0

    @abstractmethod
    def critical(self, alpha: float) -> float | tuple[float, float]:
        """The test rejects when the statistic is beyond this."""

    @abstractmethod
    def describe(self, calibration: str) -> str:
        """How a summary names the calibration."""

    def tails(self, alpha: float) -> tuple[float, float]:
        """The points that leave ``alpha`` outside, for a law that is compared by absolute value."""
        point = float(np.max(self.critical(alpha)))
        return -point, point

    def bound(self, pvalue: float) -> str | None:
        """On which side the truth lies, if this p-value is only a bound."""
        return None

    def show(self, pvalue: float, alpha: float) -> str:
        return show_pvalue(pvalue, alpha, self.bound(pvalue))


def block_pvalues(values: FloatArray, statistics: FloatArray, alternative: str) -> FloatArray:
    """The share of each row's blocks that are at least as extreme as its statistic."""
    if alternative == TWO_SIDED:
        tails = [block_pvalues(values, statistics, side) for side in (GREATER, LESS)]
        return np.asarray(np.minimum(2 * np.minimum(*tails), 1.0))
    values, statistics = fold(values, alternative), fold(statistics, alternative)
    with np.errstate(over="ignore"):
        threshold = statistics * (1 - _ROUNDING * np.sign(statistics))
    return np.asarray((values >= threshold[:, None]).sum(axis=1) / values.shape[1])


@dataclass(frozen=True, eq=False)
class DrawnNull(Null):
    """The statistic on other series that stand for this one."""

    values: FloatArray
    alternative: str

    @property
    def resolution(self) -> float:
        return min(1.0, (2 if self.alternative == TWO_SIDED else 1) / len(self.values))

    def critical(self, alpha: float) -> float | tuple[float, float]:
        if self.alternative == TWO_SIDED:
            return self.tails(alpha)
        point = _upper_point(fold(self.values, self.alternative), alpha)
        return -point if self.alternative == LESS else point

    def describe(self, calibration: str) -> str:
        return f"{calibration}, {len(self.values) - 1} series from the fitted noise"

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


@dataclass(frozen=True, eq=False)
class BlockNull(DrawnNull):
    """The statistic on the blocks of one series, in time order."""

    length: int
    step: int

    @property
    def interval_resolution(self) -> float:
        """The smallest level at which `tails` leaves a block outside."""
        return min(1.0, (1 if self.alternative == SYMMETRIC else 2) / len(self.values))

    def describe(self, calibration: str) -> str:
        step = f", {self.step} apart" if self.step > 1 else ""
        sides = "; compared by absolute value" if self.alternative == SYMMETRIC else ""
        return f"{calibration}, {len(self.values)} blocks of {self.length}{step}{sides}"

    def show(self, pvalue: float, alpha: float) -> str:
        tails = 2 if self.alternative == TWO_SIDED else 1
        return super().show(pvalue, alpha) if pvalue else f"< {tails}/{len(self.values)}"


def _upper_point(values: FloatArray, alpha: float) -> float:
    """The value that a statistic must exceed for at most a share ``alpha`` to reach it."""
    count = len(values)
    allowed = round(alpha * count)
    allowed -= allowed / count > alpha  # The very comparison that decides the test.
    return float(np.partition(values, count - 1 - allowed)[count - 1 - allowed])


@dataclass(frozen=True, eq=False)
class TableNull(Null):
    """Critical values of one series at falling levels, from a table or a simulation."""

    levels: FloatArray
    points: FloatArray
    source: str
    alternative: str = GREATER
    positive: bool = True

    @property
    def resolution(self) -> float:
        return float(self.levels[-1])

    def critical(self, alpha: float) -> float:
        logs = np.interp(tail_scale(alpha), tail_scale(self.levels), np.log(self.points))
        return Scale(self.alternative, self.positive).undo(float(np.exp(logs)))

    def tails(self, alpha: float) -> tuple[float, float]:
        check_reach(self.levels, check_between("alpha", alpha))
        return super().tails(alpha)

    def describe(self, calibration: str) -> str:
        return f"{calibration} ({self.source})"

    def bound(self, pvalue: float) -> str | None:
        return {self.levels[-1]: "<", self.levels[0]: ">"}.get(pvalue)


@dataclass(frozen=True, eq=False)
class CriticalValues:
    """A `TableNull` for each row of a batch."""

    levels: FloatArray
    points: FloatArray
    source: str
    scale: Scale = _POSITIVE

    def nulls(self) -> list[TableNull]:
        return [TableNull(self.levels, row, self.source, *self.scale) for row in self.points]

    def critical(self, level: float) -> FloatArray:
        """Of each row, at one of the `levels`."""
        points = self.points[:, np.abs(self.levels - level).argmin()]
        return np.array([self.scale.undo(point) for point in points.tolist()])

    def pvalues(self, statistics: FloatArray, alpha: float) -> FloatArray:
        """Interpolated p-values; past either end of the table, the level at that end."""
        check_reach(self.levels, alpha)
        statistics = self.scale.of(statistics)
        inside = np.clip(statistics, self.points[:, 0], self.points[:, -1])
        above = np.maximum((self.points < inside[:, None]).sum(axis=1), 1)
        rows, scale = np.arange(len(inside)), tail_scale(self.levels)
        low, high = self.points[rows, above - 1], self.points[rows, above]
        share = np.log(inside / low) / np.maximum(np.log(high / low), 1e-300)
        pvalues = np.exp(-np.exp(scale[above - 1] + share * (scale[above] - scale[above - 1])))
        pvalues[statistics <= self.points[:, 0]] = self.levels[0]
        pvalues[statistics >= self.points[:, -1]] = self.levels[-1]
        return np.asarray(pvalues)


def check_reach(levels: FloatArray, alpha: float) -> None:
    if not levels[-1] <= alpha < levels[0]:
        rule = f"at least {levels[-1]:g} and below {levels[0]:g} for this calibration"
        raise bad_parameter("alpha", f"{rule}, which reaches no further", alpha)


@dataclass(frozen=True)
class NormalNull(Null):
    """The upper tail of the standard normal law."""

    def critical(self, alpha: float) -> float:
        return float(-ndtri(alpha))

    def describe(self, calibration: str) -> str:
        return f"{calibration} (normal)"

    def pvalues(self, statistics: FloatArray) -> FloatArray:
        return np.asarray(ndtr(-statistics))


@dataclass(frozen=True, eq=False)
class MixtureNull(Null):
    """For an estimate over its error, from the estimate's own law: the fields of a `Mixture`."""

    weights: FloatArray
    centres: FloatArray
    scales: FloatArray
    freedom: float
    alternative: str

    @property
    def law(self) -> Mixture:
        return Mixture(self.weights, self.centres, self.scales, self.freedom)

    def critical(self, alpha: float) -> float:
        law = self.law
        if self.alternative == TWO_SIDED:  # The end of the interval that faces 0 decides.
            level = alpha / 2 if law.mean > 0 else 1 - alpha / 2
            return abs(law.mean - law.quantile(level)) / law.error
        level = alpha if self.alternative == GREATER else 1 - alpha
        return (law.mean - law.quantile(level)) / law.error

    def describe(self, calibration: str) -> str:
        return f"{calibration} of t laws, one for each spectrum"
