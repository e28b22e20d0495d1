"""The result of the test for a change in memory."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from lrdstats._results.changes import OneChangeResult
from lrdstats._results.tested import TEST_FIELDS
from lrdstats._statistics.local_memory import LocalMemory
from lrdstats._statistics.scans import OneChange


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MemoryChangeResult(OneChangeResult):
    """The outcome of the test for a change in memory; ``shift`` is that of H.

    Attributes
    ----------
    hurst_before, hurst_after : float
        The mean of the blocks' estimates on each side, which no change in level raises.
    """

    hurst_before: float
    hurst_after: float
    _scan: LocalMemory

    _columns = "change_label", "change_point", "hurst_before", "hurst_after"
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, *_columns, "change_labels", "change_points")

    def _process(self) -> "pd.Series[float]":
        scan, hursts = OneChange(trim=self._scan.trim), self._scan.blocks(self._sample.values[None])
        values, first = scan.process(scan.scores(hursts))
        return self._by_split(values[0], first, self._scan.stride(self.nobs))

    def _finding(self, events: list[str]) -> str:
        return (
            f"the memory {events[0]}, from H = {self.hurst_before:.2f} to {self.hurst_after:.2f}."
        )

    def _legend(self) -> str:
        return f"H from {self.hurst_before:.2f} to {self.hurst_after:.2f}"
