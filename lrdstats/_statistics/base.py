"""What a calibration may ask of any statistic."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lrdstats._noise.hurst import Memory
from lrdstats._typing import FloatArray
from lrdstats._work import Work

# Which values are extreme. Both of the last are two-sided: by the smaller tail, and by size.
GREATER, LESS, TWO_SIDED, SYMMETRIC = "greater", "less", "two-sided", "symmetric"


def fold(values: FloatArray, tail: str) -> FloatArray:
    """The values turned so that the extreme ones are large."""
    return values if tail == GREATER else -values if tail == LESS else np.abs(values)


class Scale(NamedTuple):
    """How tables hold a statistic: as a positive number that grows with the evidence."""

    tail: str
    positive: bool

    def of(self, values: FloatArray) -> FloatArray:
        # Tables interpolate logarithms, so a signed statistic is interpolated in its arcsinh.
        folded = fold(values, self.tail)
        return folded if self.positive and self.tail != LESS else np.exp(np.arcsinh(folded))

    def undo(self, point: float) -> float:
        point = point if self.positive and self.tail != LESS else float(np.sinh(np.log(point)))
        return -point if self.tail == LESS else point


@dataclass(frozen=True, eq=False)
class Measured:
    """A statistic of each row of a batch, and the H behind it if it needs one."""

    rows: FloatArray
    values: FloatArray
    memory: Memory | None


M = TypeVar("M", bound=Measured)


class Statistic(ABC, Generic[M]):
    """A statistic with its settings."""

    tail = GREATER

    @abstractmethod
    def measure(self, rows: FloatArray, work: Work) -> M:
        """The statistic of each whole row."""

    @abstractmethod
    def block_values(
        self, rows: FloatArray, length: int, step: int, work: Work, whole: M | None = None
    ) -> FloatArray:
        """What stands for its null law, by (row, block). ``whole`` saves measuring again."""

    @property
    def min_length(self) -> int:
        """The shortest series or block on which it means something."""
        return 3

    def cost(self, length: int) -> float:
        """Rough nanoseconds for one block of this length; 0 if they are few, or unknown."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Estimated(Measured):
    """The values are (estimate - null value) / scale."""

    estimates: FloatArray
    scales: FloatArray
