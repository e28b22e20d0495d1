"""Change-point statistics with their settings, in the form that every calibration takes.

A scan is hashable: it is the key of the shipped tables and of the simulations' caches, so a
table can never serve other settings than its own.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, final

import numpy as np

from lrdstats._calibration.blocks import over_windows
from lrdstats._checks.parameters import floor_share, least_length, least_length_after
from lrdstats._kernels import scan, sliding
from lrdstats._kernels.nested import nested_scores
from lrdstats._kernels.ranks import UNRANKED, rank_rows, rescale, tie_variance
from lrdstats._kernels.two_changes import two_change_blocks
from lrdstats._kernels.two_changes.pairs import Pairs
from lrdstats._typing import FloatArray, IntArray
from lrdstats._work import SERIAL, Work

DEFAULT_TRIM = (0.15, 0.85)


@dataclass(frozen=True, kw_only=True)
class Scan(ABC):
    """Only `scan` is required; `blocks` and `cost` can make a statistic faster."""

    tie: float = 0.5
    # How many steps the adaptive calibration takes out of a series before it estimates H.
    steps: ClassVar[int] = 1

    @abstractmethod
    def scan(self, scores: FloatArray, work: Work = SERIAL) -> tuple[FloatArray, IntArray]:
        """The statistic of each row of `scores`, and its maximizers with shape (row, change)."""

    @property
    def min_length(self) -> int:
        return 3

    def cost(self, length: int) -> float:
        """Rough nanoseconds for one block of this length."""
        return 50.0 * length

    @final
    def scores(self, rows: FloatArray) -> FloatArray:
        # Values sit high in the range of floats, so that those far below an outlier keep
        # their squares.
        return rescale(rows, 380) if self.tie == UNRANKED else rank_rows(rows, self.tie)

    def statistics(self, rows: FloatArray, work: Work = SERIAL) -> FloatArray:
        return self.scan(self.scores(rows), work)[0]

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        return over_windows(self.statistics, rows, length, step)

    def limit_statistics(self, rows: FloatArray, hurst: float) -> FloatArray:
        """Draws from the limit law, from rows of Gaussian or Hermite noise."""
        return replace(self, tie=UNRANKED).statistics(rows)

    def shortened(self, n: int, longest: int) -> tuple["Scan", int]:
        """The scan and the length, near ``longest`` at most, that stand in for n in simulations."""
        return self, min(n, max(longest, 4 * self.min_length))


@dataclass(frozen=True, kw_only=True)
class SplitScan(Scan):
    """A statistic that is the largest value of a process over single splits."""

    @abstractmethod
    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        """The process of each row at consecutive splits, and the first of those splits."""

    def splits(self, n: int) -> range:
        """The splits that the process of n observations covers."""
        process, first = self.process(np.arange(1.0, n + 1)[None])
        return range(first, first + process.shape[1])

    def scan(self, scores: FloatArray, work: Work = SERIAL) -> tuple[FloatArray, IntArray]:
        process, first = self.process(scores)
        best = process.argmax(axis=1)
        return process[np.arange(len(process)), best], (best + first)[:, None]


def _splits(n: int, trim: tuple[float, float]) -> tuple[int, int]:
    return max(1, floor_share(n, trim[0])), min(n - 1, floor_share(n, trim[1]))


@dataclass(frozen=True, kw_only=True)
class OneChange(SplitScan):
    """The largest self-normalized G(k) within the trim."""

    trim: tuple[float, float] = DEFAULT_TRIM

    @property
    def min_length(self) -> int:
        return max(3, least_length(self.trim[1], 1))

    def cost(self, length: int) -> float:
        return float(length)

    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        first, last = _splits(scores.shape[1], self.trim)
        return scan.one_change_process(scores, first, last), first

    def splits(self, n: int) -> range:
        first, last = _splits(n, self.trim)
        return range(first, last + 1)

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        if not sliding.suits(length, step):
            return super().blocks(rows, length, step)
        rows = self.scores(rows) if self.tie == UNRANKED else rows
        return sliding.one_change_blocks(rows, length, step, self.tie, *_splits(length, self.trim))


@dataclass(frozen=True, kw_only=True)
class Bridge(SplitScan):
    """The largest |C(k)|; the classical test divides it by n^(1+H)."""

    def cost(self, length: int) -> float:
        return float(length)

    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        return np.abs(scan.bridge(scores)), 1

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        if not sliding.suits(length, step):
            return super().blocks(rows, length, step)
        return sliding.bridge_blocks(rows, length, step, self.tie)

    def limit_statistics(self, rows: FloatArray, hurst: float) -> FloatArray:
        return np.asarray(self.scan(rows)[0] / (rows.shape[1] ** hurst * 2 * math.sqrt(math.pi)))


@dataclass(frozen=True, kw_only=True)
class TwoChanges(Scan):
    """The largest sum of two values of G over pairs of splits."""

    trim: tuple[float, float] = DEFAULT_TRIM
    epsilon: float = 0.15
    full: bool = True
    steps: ClassVar[int] = 2

    @property
    def min_length(self) -> int:
        """Every part must hold two points: SS of one point is 0, which makes G infinite."""
        parts = least_length(min(self.trim[0], self.epsilon), 2)
        return max(parts, least_length_after(self.trim[1]))

    def cost(self, length: int) -> float:
        return (1.0 if length <= 1024 else 6.0) * length**2

    def scan(self, scores: FloatArray, work: Work = SERIAL) -> tuple[FloatArray, IntArray]:
        n = scores.shape[1]
        mapper = partial(work.map, label="Pairs of splits")
        statistics, pairs = two_change_blocks(scores, n, 1, self._pairs(n), mapper)
        return statistics[:, 0], pairs[:, 0]

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        return two_change_blocks(rows, length, step, self._pairs(length))[0]

    def _pairs(self, n: int) -> Pairs:
        gap = max(1, floor_share(n, self.epsilon))
        return Pairs(*_splits(n, self.trim), gap, self.tie, self.full)


@dataclass(frozen=True, kw_only=True)
class NestedWindows(SplitScan):
    """The largest G over nested windows whose sides are multiples of floor(n * share)."""

    share: float = 0.05
    steps: ClassVar[int] = 5

    def width(self, n: int) -> int:
        return max(2, floor_share(n, self.share))

    def cost(self, length: int) -> float:
        cells = length / self.width(length)
        return length * cells * (cells / 5 + 15)

    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        n = scores.shape[1]
        width = self.width(n)
        return nested_scores(scores, width, tie_variance(scores))[:, width : n - width + 1], width

    def shortened(self, n: int, longest: int) -> tuple["Scan", int]:
        # Keep the number of cells. Narrower ones have heavier tails, which would cost power.
        width = max(floor_share(longest, self.share), 20)
        if width >= self.width(n):
            return self, n
        length = round(n * width / self.width(n))
        return replace(self, share=width / length), length
