"""What an index says about time: its order, its gaps, and how to print its labels."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._errors import LRDStatsError
from lrdstats._typing import IntArray

_TIME_NAME = re.compile(r"(.*[ _])?(years?|time|timestamp|date|datetime)", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}([ T].+)?)?")
_DAY = np.timedelta64(1, "D")
# Markets and offices close for a few days at a time; that is no gap in a series of workdays.
_LONGEST_HOLIDAY = 5


def show_label(label: Any) -> str:
    if isinstance(label, datetime.datetime) and label.time() == datetime.time():
        return label.date().isoformat()
    return str(label)


def check_time_order(index: "pd.Index[Any]") -> None:
    """Refuse an index of times that does not strictly increase."""
    times = as_times(index)
    if times is None or (times.is_monotonic_increasing and times.is_unique and not times.hasnans):
        return
    if times.hasnans:
        row = int(times.isna().argmax())
        raise LRDStatsError(f"The time index has no time in row {row}. Fill it, or drop the row.")
    if not times.is_unique:
        label = show_label(times[int(times.duplicated().argmax())])
        raise LRDStatsError(
            f"The time index has duplicates, the first being {label}. Average them with "
            "groupby(level=0).mean(), or give each series its own column."
        )
    row = int(np.argmax(times[1:] < times[:-1]))
    raise LRDStatsError(
        f"The time index is out of order: {show_label(times[row + 1])} follows "
        f"{show_label(times[row])}. Sort it with sort_index(), or use reset_index(drop=True) "
        "if it does not hold times."
    )


def as_times(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    """The times that an index holds, if it does.

    Plain integers are not taken for times: they are out of order after any ``sort_values``.
    """
    if isinstance(index, pd.MultiIndex):
        levels = [as_times(index.get_level_values(i)) for i in range(index.nlevels)]
        found = [level for level in levels if level is not None]
        if found and isinstance(found[0], pd.DatetimeIndex | pd.PeriodIndex):
            return found[0]
        # A year beside a month is in order if the pairs are.
        return index.to_flat_index() if found else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if not len(index):
        return None
    if index.dtype.kind in "iuf":
        named = isinstance(index.name, str) and _TIME_NAME.fullmatch(index.name)
        return index if named or (index.min() >= 1500 and index.max() <= 2300) else None
    first = index[0]
    if isinstance(first, datetime.date) or (isinstance(first, str) and _ISO_DATE.fullmatch(first)):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, utc=True, format="ISO8601"))
        except (ValueError, TypeError):
            return None
    return None


def find_gaps(index: "pd.Index[Any]") -> IntArray:
    """The rows that come much later after the row before than is usual."""
    times = as_times(index)
    if times is None or len(times) < 3 or times.inferred_type.startswith("mixed"):
        return np.empty(0, np.int64)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp() if times.freqstr == "D" else pd.Index(times.astype("int64"))
    if isinstance(times, pd.DatetimeIndex):
        stamps = (times if times.tz is None else times.tz_convert(None)).to_numpy()
        steps = np.diff(stamps) / _DAY
        if 0.9 < np.median(steps) < 1.1 and not (times.day_of_week >= 5).any():
            days = times.tz_localize(None).to_numpy().astype("datetime64[D]")
            return np.flatnonzero(np.busday_count(days[:-1], days[1:]) > _LONGEST_HOLIDAY) + 1
    elif isinstance(times, pd.TimedeltaIndex):
        steps = np.diff(times.to_numpy()) / _DAY
    else:
        steps = np.diff(times.to_numpy(np.float64))
    return np.flatnonzero(steps > 1.6 * np.median(steps)) + 1
