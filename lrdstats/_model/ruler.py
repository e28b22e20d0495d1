"""Later times in the ticks of a history, however few of them come at once."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.calendars import DAY, Dates, as_nanoseconds, fine_times
from lrdstats._data.time_index import Pace
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray

ELAPSED, LOCAL = 0, 1  # The two clocks, which differ only in summer time.


@dataclass(frozen=True)
class Ruler(Stored):
    """Counts as `find_pace` did in the history, which judges the way to count from many rows."""

    unit: str  # Such as "numbers", "months" or "workdays".
    zone: tzinfo | None = None
    step: float = 1.0  # Units in a tick.

    @classmethod
    def of(cls, times: "pd.Index[Any]", pace: Pace) -> "Ruler":
        ruler = cls(_unit(times), getattr(times, "tz", None))
        span = ruler.ticks(times[[0, -1]])[LOCAL, 0]
        return replace(ruler, step=float(f"{span / pace.ticks[-1]:.12g}"))

    def ticks(self, times: "pd.Index[Any]") -> FloatArray:
        """From the first time to each of the others, by (clock, time)."""
        local = self._counts(times, self.zone)
        is_zoned = self.unit == "hours" and self.zone is not None
        counts = np.array([self._counts(times, "UTC") if is_zoned else local, local])
        return np.asarray((counts[:, 1:] - counts[:, :1]) / self.step)

    def _counts(self, times: Any, zone: tzinfo | str | None) -> Any:
        if self.unit == "numbers":
            return times.to_numpy(np.int64 if times.dtype.kind in "iu" else np.float64)
        if self.unit == "durations":
            return times.to_numpy() / np.timedelta64(1, "s")
        if self.unit == "nanoseconds":
            return as_nanoseconds(times)
        dates = Dates.of(times, zone)
        assert dates is not None
        if self.unit == "months":  # A month's row may be dated a few days early or late.
            return np.rint((dates.times - dates.times[0]) / (DAY * dates.year_days / 12))
        if self.unit == "workdays":
            return dates.workdays
        return dates.common_times if self.unit == "common days" else dates.times


def _unit(times: "pd.Index[Any]") -> str:
    dates = Dates.of(times)
    if dates is None:
        return "durations" if isinstance(times, pd.TimedeltaIndex) else "numbers"
    if not dates.step or fine_times(times) is not None:
        return "nanoseconds"
    if dates.even_months is not None:
        return "months"
    if dates.is_workdaily:
        return "workdays"
    if dates.evened() is not dates:
        return "common days"
    return "hours" if dates.step < 0.8 * DAY else "days"
