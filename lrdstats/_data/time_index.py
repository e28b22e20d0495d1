"""What an index says about time: its order, its gaps, and how to print its labels."""

import datetime
import re
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind
from lrdstats._typing import FloatArray, IntArray

_TIME_NAME = re.compile(r"(.*[ _])?(years?|time|timestamp|date|datetime)", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-(0\d|1[0-2])(-\d{2}([ T].+)?)?")
_PART_NAME = re.compile(r"(?i).*(season|quarter|month|week|day|doy|hour|minute|second|time).*")
_YEAR = re.compile(r"\d{3,4}")
_MONTHS = {
    name: i for i, name in enumerate(re.findall("...", "janfebmaraprmayjunjulaugsepoctnovdec"))
}
_DAY = np.timedelta64(1, "D")
# Markets and offices close for a few days at a time; that is no gap in a series of workdays.
_LONGEST_HOLIDAY = 5


def show_label(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(show_label, label))}{',' * (len(label) == 1)})"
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
        problem, remedy = f"has no time in row {row}", "Fill it, or drop the row."
    elif not times.is_unique:
        label = show_label(index[int(times.duplicated().argmax())])
        problem = f"has duplicates, the first being {label}"
        remedy = "Average them with groupby(level=0).mean(), or give each series its own column."
    else:
        row = int(np.argmax(times[1:] < times[:-1]))
        problem = f"is out of order: {show_label(index[row + 1])} follows {show_label(index[row])}"
        sorts = index.inferred_type not in ("string", "mixed")  # Text would sort by the alphabet.
        remedy = "Sort it with sort_index()" if sorts else "Make it a DatetimeIndex and sort it"
        remedy += ", or use reset_index(drop=True) if it does not hold times."
    raise LRDStatsError(f"The time index {problem}.", remedy=remedy, kind=Kind.TIME)


def as_times(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    """The times that an index holds, if it does.

    Plain integers are not taken for times: they are out of order after any ``sort_values``.
    """
    if isinstance(index, pd.MultiIndex):
        return _joined_levels(index)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if not len(index):
        return None
    if isinstance(index, pd.CategoricalIndex) or index.inferred_type in ("integer", "floating"):
        index = index.astype(object).infer_objects() if index.dtype.kind == "O" else index
    if index.dtype.kind in "iuf":
        named = isinstance(index.name, str) and _TIME_NAME.fullmatch(index.name)
        return index if named or (index.min() >= 1500 and index.max() <= 2300) else None
    first = index[0]
    with suppress(ValueError, TypeError):
        if isinstance(first, datetime.date):
            return pd.DatetimeIndex(pd.to_datetime(index, utc=True))
        if isinstance(first, str):
            return as_times(index.astype("int64")) if _YEAR.fullmatch(first) else _parsed(index)
    return None


def _parsed(texts: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """Dates from text. If day and month could be either way round, the more orderly way."""
    if _ISO_DATE.fullmatch(texts[0]):
        return pd.DatetimeIndex(pd.to_datetime(texts, utc=True, format="ISO8601"))
    readings = []
    with warnings.catch_warnings(action="ignore"):
        forms = [guess_datetime_format(texts[0], dayfirst) for dayfirst in (False, True)]
    for form in forms:
        if form and "%Y" in form:
            with suppress(ValueError):
                readings.append(pd.DatetimeIndex(pd.to_datetime(texts, utc=True, format=form)))
    return min(readings, key=_disorder, default=None)


def _disorder(dates: pd.DatetimeIndex) -> tuple[int, float]:
    steps = np.diff(dates.tz_localize(None).to_numpy()) / _DAY
    return int(np.sum(steps < 0)), float(np.abs(steps).max(initial=0))


def _joined_levels(index: pd.MultiIndex) -> "pd.Index[Any] | None":
    """The level of dates or years, in tuples with the levels that subdivide it, if any do."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    found = [(i, times) for i, level in enumerate(levels) if (times := as_times(level)) is not None]
    if not found:
        return None
    main, times = min(found, key=lambda pair: pair[1].dtype.kind in "iuf")  # Dates before years.
    if times.is_unique:
        return times
    parts = [key for level in levels[main + 1 :] if (key := _subdivision(level)) is not None]
    return pd.MultiIndex.from_arrays([times, *parts]).to_flat_index() if parts else times


def _subdivision(level: "pd.Index[Any]") -> Any:
    """Numbers that order a level of months, hours or the like; None for one of stations, say."""
    named = isinstance(level.name, str) and _PART_NAME.fullmatch(level.name)
    if level.dtype.kind in "iuf":
        return level if named or level.name is None else None
    months = level.astype(str).str[:3].str.lower().map(_MONTHS)
    if not months.hasnans:
        return months
    return pd.factorize(level)[0] if named else None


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


class Pace(NamedTuple):
    """Time counted in usual steps from one row to the next."""

    ticks: FloatArray  # Of each row, from 0; they jump at a gap, and follow the local clock.
    cycles: dict[str, float]  # The steps in an "hour", "day", "week" and "year", where known.


def find_pace(index: "pd.Index[Any]") -> Pace | None:
    times = as_times(index)
    if times is None or len(times) < 2 or times.inferred_type.startswith("mixed"):
        return None
    if times.dtype.kind in "iuf":
        values = times.to_numpy(np.float64)
        step, name = float(np.median(np.diff(values))), str(times.name).lower()
        years = "year" in name or (values[0] >= 1500 and values[-1] <= 2300 and "time" not in name)
        return Pace((values - values[0]) / step, {"year": 1 / step} if years else {})
    if isinstance(times, pd.PeriodIndex):
        stamps = times.asfreq("us", how="S").astype("int64").to_numpy().astype("M8[us]")
    else:
        stamps = (
            times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else times
        ).to_numpy()
    days = (stamps - stamps[0]) / _DAY
    step = float(np.median(np.diff(days)))
    if stamps.dtype.kind == "M" and step > 27:
        months = np.rint(days / (365.2425 / 12))
        step = float(np.median(np.diff(months)))
        return Pace(months / step, {"year": 12 / step})
    dates = stamps.astype("M8[D]")
    if stamps.dtype.kind == "M" and step == 1 and len(dates) > 5 and np.is_busday(dates).all():
        ticks = np.busday_count(dates[0], dates).astype(np.float64)
        return Pace(ticks, {"week": 5, "year": 365.2425 * 5 / 7})
    lengths = {"hour": 1 / 24, "day": 1, "week": 7, "year": 365.2425}
    return Pace(days / step, {name: round(size / step, 6) for name, size in lengths.items()})
