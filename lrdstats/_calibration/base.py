"""A calibration turns the statistics of a batch into p-values."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from lrdstats._calibration.nulls import CriticalValues, Null
from lrdstats._messages import Words
from lrdstats._noise.hurst import Memory
from lrdstats._notes import Notes, short_series
from lrdstats._statistics.base import Statistic
from lrdstats._typing import FloatArray
from lrdstats._work import Work


@dataclass(frozen=True, eq=False)
class Verdicts:
    """The tests on a batch of series: all that a power study needs, and a start on results."""

    statistics: FloatArray
    pvalues: FloatArray
    nulls: Sequence[Null]
    memory: Memory | None = None

    @classmethod
    def read(
        cls, law: CriticalValues, values: FloatArray, alpha: float, memory: Memory | None = None
    ) -> "Verdicts":
        return cls(values, law.pvalues(values, alpha), law.nulls(), memory)


class Calibration(ABC):
    """It holds its own settings. Only `name` and `calibrate` are required."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]] = ()  # Those of an estimator that it reads.
    short: ClassVar[tuple[int, str]] = 0, ""  # Below this length, a note says this.
    spare: ClassVar[int] = 0  # The observations that it needs beyond the statistic's least.

    @property
    def settings(self) -> str:
        """What it adds to the settings in a summary."""
        return ""

    @abstractmethod
    def calibrate(self, statistic: Any, found: Any, alpha: float, work: Work) -> Verdicts:
        """``found`` is what the statistic's `measure` gave."""

    def check_length(self, statistic: Statistic[Any], n: int) -> None:  # noqa: B027
        """Refuse a length that cannot be calibrated, before any work is done."""

    def notes(
        self, statistic: Any, found: Any, verdicts: Verdicts, alpha: float, remedy: Words
    ) -> Notes:
        """Reasons to doubt the p-values. ``remedy`` is what helps this test in a short series."""
        return [short_series(found.rows.shape[1], *self.short, remedy)] * len(found.rows)
