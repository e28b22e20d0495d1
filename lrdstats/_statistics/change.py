"""What a change-point statistic owns: its hypotheses, its scan, and where it puts a change.

A scan is hashable: it is the key of the shipped tables and of the simulations' caches, so a
table can never serve other settings than its own.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self, final

import numpy as np

from lrdstats._kernels.jit import plain
from lrdstats._kernels.ranks import rank_rows, rescale
from lrdstats._kernels.steps import locate_within
from lrdstats._kernels.whittle import standardize
from lrdstats._statistics.base import Measured, Scale, Statistic, fold
from lrdstats._statistics.blocks import in_jobs, over_windows
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray
from lrdstats._work import SERIAL, Work


@dataclass(frozen=True, eq=False)
class Scanned(Measured):
    signal: FloatArray
    scores: FloatArray
    maximizers: IntArray  # By (row, change).


@dataclass(frozen=True, kw_only=True)
class Subject(Stored):
    """What is said to change."""

    quantity: ClassVar[str] = "level"  # In the words of summaries and plots.
    how_often: ClassVar[str] = "once"

    def signal(self, rows: FloatArray) -> FloatArray:
        """The series whose level is the `quantity`. H and the simulated noises refer to it."""
        return rows

    def stride(self, n: int) -> int:
        """How many observations share one value of the signal."""
        return 1

    def dated(self, rows: FloatArray) -> FloatArray:
        """The series in which a change of the `signal` is a step with like noise on both sides."""
        return self.signal(rows)

    @property
    def hypotheses(self) -> tuple[str, str]:
        return f"the {self.quantity} is constant", f"the {self.quantity} changes {self.how_often}"


@dataclass(frozen=True, kw_only=True)
class Scan(Subject, Statistic[Scanned]):
    """Only `scan` is required; `blocks` and `cost` can make a statistic faster."""

    tie: float | None = 0.5  # What a value adds to the rank of an equal one; None for no ranks.

    positive: ClassVar[bool] = False  # If it is never negative, its tables are in logarithms.
    # How many steps the adaptive calibration takes out of a series before it estimates H.
    steps: ClassVar[int] = 1
    least_draws: ClassVar[int] = 2000  # For each H, however costly its simulation is.

    @abstractmethod
    def scan(self, scores: FloatArray, work: Work = SERIAL) -> tuple[FloatArray, IntArray]:
        """The statistic of each row of `scores`, and its maximizers with shape (row, change)."""

    def locate(self, found: Scanned) -> IntArray:
        """Where the changes are, by (row, change)."""
        return found.maximizers

    @property
    def scale(self) -> Scale:
        return Scale(self.tail, self.positive)

    @property
    def most_ties(self) -> float:
        """The share of the ranks' variance that ties may take before simulated laws are off."""
        return 0.5 if self.steps == 1 else 0.1

    def cost(self, length: int) -> float:
        return 50.0 * length

    @final
    def scores(self, signal: FloatArray) -> FloatArray:
        # Values sit high in the range of floats, so that those far below an outlier keep
        # their squares.
        return rescale(signal, 380) if self.tie is None else rank_rows(signal, self.tie)

    @final
    def mid_ranks(self, found: Scanned) -> FloatArray:
        return found.scores if self.tie == 0.5 else rank_rows(found.signal)

    def measure(self, rows: FloatArray, work: Work) -> Scanned:
        scores = self.scores(signal := self.signal(rows))
        values, maximizers = self.scan(scores, work)
        return Scanned(rows, values, None, signal, scores, maximizers)

    def statistics(self, rows: FloatArray) -> FloatArray:
        return self.scan(self.scores(self.signal(rows)))[0]

    def blocks(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        return over_windows(self.statistics, rows, length, step)

    def block_values(
        self, rows: FloatArray, length: int, step: int, work: Work, whole: Scanned | None = None
    ) -> FloatArray:
        return in_jobs(self.blocks, rows, length, step, self.cost(length), work)

    def limit_statistics(self, noise: FloatArray, hurst: float) -> FloatArray:
        """Draws from the limit law, from rows of Gaussian or Hermite noise."""
        return self.scan(rescale(noise, 380))[0]

    def shortened(self, n: int, longest: int) -> tuple[Self, int]:
        """The scan and the length, near ``longest`` at most, that stand in for n in simulations."""
        return self, min(n, max(longest, 4 * self.min_length))


@dataclass(frozen=True, kw_only=True)
class SplitScan(Scan):
    """A statistic that is the most extreme value, by its `tail`, of a process over splits."""

    @abstractmethod
    def process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        """The process of each row at consecutive splits, and the first of those splits."""

    def splits(self, n: int) -> range:
        """The splits that the process of n observations covers."""
        process, first = self.process(np.arange(1.0, n + 1)[None])
        return range(first, first + process.shape[1])

    def whole_process(self, scores: FloatArray) -> tuple[FloatArray, int]:
        """The process at all the splits where it is defined, whether they are tested or not."""
        return self.process(scores)

    def locate(self, found: Scanned) -> IntArray:
        """The best least-squares step of those where the process has half its peak.

        That is more precise than the peak itself. A split that was not tested must beat the peak.
        """
        (process, first), n = self.whole_process(found.scores), found.scores.shape[1]
        process = plain(fold(process, self.tail))
        peaks, tested = found.maximizers[:, 0], self.splits(n)
        process[:, : tested.start - first] /= 2
        process[:, tested.stop - first :] /= 2
        top = process[np.arange(len(peaks)), peaks - first]
        scores = standardize(found.scores) if self.tie is None else found.scores
        return locate_within(scores, process, first, np.minimum(top, top / 2), peaks)[:, None]

    def scan(self, scores: FloatArray, work: Work = SERIAL) -> tuple[FloatArray, IntArray]:
        process, first = self.process(scores)
        best = fold(process, self.tail).argmax(axis=1)
        return process[np.arange(len(process)), best], (best + first)[:, None]
