"""The statistics for changes in level."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar, Self, final

import numpy as np

from lrdstats._checks import limits
from lrdstats._checks.parameters import floor_share, least_length, least_length_after
from lrdstats._kernels import scan, sliding
from lrdstats._kernels.nested import nested_scores
from lrdstats._kernels.ranks import tie_variance
from lrdstats._kernels.steps import refine
from lrdstats._kernels.two_changes import two_change_blocks
from lrdstats._kernels.two_changes.pairs import Pairs
from lrdstats._messages import Term
from lrdstats._noise.hurst import limit_memory
from lrdstats._statistics.change import Scan, Scanned, SplitScan
from lrdstats._typing import FloatArray, IntArray
from lrdstats._work import SERIAL, Work

DEFAULT_TRIM = (0.15, 0.85)
SEGMENTATION = Term("segmentation", "WilcoxonSegmentation")


def _splits(n: int, trim: tuple[float, float]) -> tuple[int, int]:
    return max(1, floor_share(n, trim[0])), min(n - 1, floor_share(n, trim[1]))


@final  # Its fast blocks scan the rows themselves, whatever `signal` says.
@dataclass(frozen=True, kw_only=True)
class OneChange(SplitScan):
    """The largest self-normalized G(k) within the trim."""

    trim: tuple[float, float] = DEFAULT_TRIM
    positive: ClassVar[bool] = True

    @property
    def min_length(self) -> int:
        return max(3, least_length(self.trim[1], 1))

    def cost(self, length: int) -> float:
        return float(length)

    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        first, last = _splits(scores.shape[1], self.trim)
        return scan.one_change_process(scores, first, last), first

    def whole_process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        return scan.one_change_process(scores, 1, scores.shape[1] - 1), 1

    def splits(self, n: int) -> range:
        first, last = _splits(n, self.trim)
        return range(first, last + 1)

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        if not sliding.suits(length, step):
            return super().blocks(rows, length, step)
        rows = self.scores(rows) if self.tie is None else rows
        return sliding.one_change_blocks(rows, length, step, self.tie, *_splits(length, self.trim))


@dataclass(frozen=True, kw_only=True)
class Bridge(SplitScan):
    """The largest |C(k)|, over n^(1+H) for want of a normalizer."""

    hurst: float | None = field(default=None, compare=False, repr=False)  # No part of the law.
    positive: ClassVar[bool] = True

    @property
    def most_ties(self) -> float:
        # Minimum or maximum ranks of ties change the scale.
        return 0.1 if self.tie == 0.5 else 0.001

    def measure(self, rows: FloatArray, work: Work) -> Scanned:
        found, memory = super().measure(rows, work), limit_memory(rows, self.hurst)
        values = found.values / rows.shape[1] ** (1 + memory.hurst)
        return replace(found, values=values, memory=memory)

    def block_values(
        self, rows: FloatArray, length: int, step: int, work: Work, whole: Scanned | None = None
    ) -> FloatArray:
        memory = (whole and whole.memory) or limit_memory(rows, self.hurst)
        values = super().block_values(rows, length, step, work)
        values /= length ** (1 + memory.hurst[:, None])
        return values

    def cost(self, length: int) -> float:
        return float(length)

    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        return np.abs(scan.bridge(scores)), 1

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        if not sliding.suits(length, step):
            return super().blocks(rows, length, step)
        return sliding.bridge_blocks(rows, length, step, self.tie)

    def limit_statistics(self, noise: FloatArray, hurst: float) -> FloatArray:
        return np.asarray(self.scan(noise)[0] / (noise.shape[1] ** hurst * 2 * math.sqrt(math.pi)))


@dataclass(frozen=True, kw_only=True)
class TwoChanges(Scan):
    """The largest sum of two values of G over pairs of splits."""

    trim: tuple[float, float] = DEFAULT_TRIM
    epsilon: float = 0.15
    full: bool = True
    how_often: ClassVar[str] = "twice"
    positive: ClassVar[bool] = True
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

    def check_length(self, n: int) -> None:
        remedy = "Use ", SEGMENTATION, ", whose time is linear, or average over time first."
        what = "The length of a series for the two-change test"
        limits.check_limit(what, n, limits.TWO_CHANGE_LENGTH, remedy)

    def measure(self, rows: FloatArray, work: Work) -> Scanned:
        self.check_length(rows.shape[1])
        return super().measure(rows, work)

    def locate(self, found: Scanned) -> IntArray:
        starts = zip(found.scores, found.maximizers.tolist(), strict=True)
        pairs = self._pairs(found.scores.shape[1])
        margin = max(1, min(pairs.first, pairs.gap) // 2)  # Shorter parts were never weighed.
        return np.array([refine(row, start, margin) for row, start in starts])

    def limit_statistics(self, noise: FloatArray, hurst: float) -> FloatArray:
        return replace(self, tie=None).statistics(noise)  # Or each part would be ranked.

    def _pairs(self, n: int) -> Pairs:
        gap = max(1, floor_share(n, self.epsilon))
        return Pairs(*_splits(n, self.trim), gap, self.tie, self.full)


@dataclass(frozen=True, kw_only=True)
class NestedWindows(SplitScan):
    """The largest G over nested windows whose sides are multiples of floor(n * share)."""

    share: float = 0.05
    how_often: ClassVar[str] = "at least once"
    positive: ClassVar[bool] = True
    steps: ClassVar[int] = 5
    least_draws: ClassVar[int] = 400

    def width(self, n: int) -> int:
        return max(2, floor_share(n, self.share))

    def cost(self, length: int) -> float:
        cells = length / self.width(length)
        return length * cells * (cells / 5 + 15)

    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        n = scores.shape[1]
        width = self.width(n)
        return nested_scores(scores, width, tie_variance(scores))[:, width : n - width + 1], width

    def shortened(self, n: int, longest: int) -> tuple[Self, int]:
        # Keep the number of cells. Narrower ones have heavier tails, which would cost power.
        # Very many cells get narrow ones all the same, or the simulation would take many minutes.
        width = max(floor_share(longest, self.share), 20 if n // self.width(n) <= 60 else 8)
        if width >= self.width(n):
            return self, n
        length = round(n * width / self.width(n))
        return replace(self, share=width / length), length
