"""The time axis: the order, the gaps and the pace of an index, and how to print its labels.

`label_times` says which times the labels stand for, and `calendars` counts them.
"""

import datetime
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.calendars import DAY, Dates, fine_times, is_model_date
from lrdstats._data.label_times import as_times, runs_backwards, time_levels
from lrdstats._data.names import names_age
from lrdstats._data.years import counts_years
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind
from lrdstats._text import printable
from lrdstats._typing import FloatArray, IntArray

GAP = 1.6  # A step of more than this many usual ones is a gap.
# Markets and offices close for a few days at a time; that is no gap in a series of workdays.
_LONGEST_HOLIDAY = 5
_MEAN_YEAR = 365.2425  # In days.
_OR_NO_TIMES = ", or use reset_index(drop=True) if it does not hold times."


class Remedies(NamedTuple):
    """What to do about times in disorder, in the words of the library that holds them."""

    repeated: str
    unsorted: str
    reversed: str


class Pace(NamedTuple):
    """Time counted in usual steps from one row to the next."""

    ticks: FloatArray  # Of each row, from 0; they jump at a gap, and follow the local clock.
    cycles: dict[str, float]  # The steps in an "hour", "day", "week" and "year", where known.
    elapsed: FloatArray | None = None  # The time that passed, if summer time makes `ticks` differ.


def show_label(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(show_label, label))}{',' * (len(label) == 1)})"
    if isinstance(label, datetime.datetime) and label is not pd.NaT:
        is_midnight = label.time() == datetime.time() and not getattr(label, "nanosecond", 0)
        return label.date().isoformat() if is_midnight else str(label)
    return str(label).removesuffix(" 00:00:00") if is_model_date(label) else printable(str(label))


def check_time_order(index: "pd.Index[Any]", remedies: Remedies | None = None) -> None:
    """Refuse an index of times that do not strictly advance."""
    times = as_times(index)
    if times is None:
        if not runs_backwards(index):
            return
        first, last = show_label(index[0]), show_label(index[-1])
        problem = f"is out of order: it runs back from {first} to {last}"
        remedy = (remedies or _pandas_remedies(index)).reversed
    elif times.is_monotonic_increasing and times.is_unique and not times.hasnans:
        return
    elif times.hasnans:
        row = int(times.isna().argmax())
        problem, remedy = f"has no time in row {row}", "Fill it, or drop the row."
    elif not times.is_unique:
        label = show_label(index[int(times.duplicated().argmax())])
        problem = f"has duplicates, the first being {label}"
        remedy = (remedies or _pandas_remedies(index)).repeated
    else:
        row = int(np.argmax(times[1:] < times[:-1]))
        problem = f"is out of order: {show_label(index[row + 1])} follows {show_label(index[row])}"
        problem += ", and ages fall as time goes on" * names_age(index.name)
        remedies = remedies or _pandas_remedies(index)
        remedy = remedies.reversed if times.is_monotonic_decreasing else remedies.unsorted
    raise LRDStatsError(f"The time index {problem}.", remedy=remedy, kind=Kind.TIME)


def check_frame_order(frame: pd.DataFrame) -> None:
    """`check_time_order`, with advice for a long table, whose text names each row's series."""
    index, remedies = frame.index, None
    if index.nlevels == 1 and not (index.is_monotonic_increasing and index.is_unique):
        for name in [name for name, kind in frame.dtypes.items() if kind.kind in "OU"]:
            with suppress(TypeError):  # Cells that cannot be hashed name nothing.
                if pd.MultiIndex.from_arrays([index, frame[name]]).is_unique:
                    pivot = f"Give each series its own column with pivot(columns={name!r})."
                    remedies = _pandas_remedies(index)._replace(repeated=pivot)
                    break
    check_time_order(index, remedies)


def _pandas_remedies(index: "pd.Index[Any]") -> Remedies:
    repeated = "Average them with groupby(level=0).mean(), or give each series its own column."
    levels, by = [index], "ascending=False" * names_age(index.name)
    if isinstance(index, pd.MultiIndex):
        timed = time_levels(index)[1]
        keys = [name if isinstance(name, str) else i for i, name in enumerate(index.names)]
        others = [key for i, key in enumerate(keys) if i not in timed]
        if others and index.is_unique:
            shown = repr(others if len(others) > 1 else others[0])
            repeated = f"Give each series its own column with unstack({shown})."
        else:
            repeated = f"Average them with groupby(level={keys}, sort=False).mean()."
        levels, by = [index.get_level_values(i) for i in timed], f"level={[keys[i] for i in timed]}"
    # Text would sort by the alphabet, and categories by their own order.
    sorts = not any(level.inferred_type in ("string", "categorical") for level in levels)
    unsorted = f"Sort it with sort_index({by})" if sorts else "Make it a DatetimeIndex and sort it"
    backwards = unsorted if sorts else "Reverse the rows with iloc[::-1]"
    return Remedies(repeated, unsorted + _OR_NO_TIMES, backwards + _OR_NO_TIMES)


def find_gaps(index: "pd.Index[Any]") -> IntArray:
    """The rows that come much later after the row before than is usual."""
    times = as_times(index)
    if times is None or len(times) < 3 or isinstance(times[0], tuple):
        return np.empty(0, np.int64)
    steps: Any
    if isinstance(times, pd.PeriodIndex) and times.freqstr != "D":
        steps = np.diff(times.astype("int64"))
    elif (dates := _dates(times)) is None:
        steps = np.diff(_numbers(times))
    elif dates.is_workdaily:
        return np.flatnonzero(np.diff(dates.workdays) > _LONGEST_HOLIDAY) + 1
    elif dates.step < DAY and getattr(times, "tz", None) is not None:
        steps = np.diff(_numbers(times))  # The local clock skips an hour in spring.
    else:
        steps = np.diff(dates.evened().times)
    return np.flatnonzero(steps > GAP * np.median(steps)) + 1


def skipped_rows(index: "pd.Index[Any]") -> IntArray:
    """The gaps in plain row numbers, such as ``dropna`` leaves; none for other labels."""
    none = np.empty(0, np.int64)
    if isinstance(index, pd.RangeIndex) or index.dtype.kind not in "iu" or len(index) < 3:
        return none
    if index.hasnans or not index.is_monotonic_increasing or as_times(index) is not None:
        return none
    steps = np.diff(index.to_numpy())
    return np.flatnonzero(steps > 1) + 1 if steps.min() == 1 else none


def find_pace(index: "pd.Index[Any]") -> Pace | None:
    """How the rows lie in time; None if the labels are no times."""
    times = as_times(index)
    if times is None or len(times) < 2 or isinstance(times[0], tuple):
        return None
    if times.dtype.kind in "iuf":
        return _pace_of_numbers(times)
    dates = _dates(times)
    if dates is None:
        return _pace_of_days(_numbers(times) / 86400, _MEAN_YEAR)
    if (months := dates.even_months) is not None:
        step = float(np.median(np.diff(months)))
        return Pace(months / step, {"year": 12 / step})
    if dates.is_workdaily:
        ticks = (dates.workdays - dates.workdays[0]).astype(np.float64)
        return Pace(ticks, {"week": 5, "year": _MEAN_YEAR * 5 / 7})
    dates = dates.evened()
    pace = _pace_of_days((dates.times - dates.times[0]) / DAY, dates.year_days)
    return pace._replace(elapsed=_elapsed(times, dates))


def _elapsed(times: "pd.Index[Any]", local: Dates) -> FloatArray | None:
    """The ticks in UTC, if the rows are more even there than by a clock that is put forward."""
    utc = Dates.of(times, "UTC") if getattr(times, "tz", None) is not None else None
    if utc is None or local.calendar != utc.calendar:
        return None
    # Rows at midnight, or at 0, 6, 12 and 18 o'clock, keep their step by the local clock.
    odd_in_utc, odd_locally = (np.sum(np.diff(d.times) != d.step) for d in (utc, local))
    if np.ptp(utc.times - local.times) == 0 or odd_in_utc > odd_locally:
        return None
    return np.asarray((utc.times - utc.times[0]) / np.median(np.diff(local.times)))


def _pace_of_numbers(times: "pd.Index[Any]") -> Pace:
    elapsed = _numbers(times)
    steps = np.diff(elapsed)
    step = float(np.median(steps))
    # In two decimals, a month is 0.08 of a year more often than 0.09.
    if times.dtype.kind == "f" and (near := abs(steps - step) < 0.4 * step).any():
        step = float(steps[near].mean())
    return Pace(elapsed / step, {"year": 1 / step} if counts_years(times) else {})


def _pace_of_days(days: FloatArray, year: float) -> Pace:
    step = float(np.median(np.diff(days)))
    lengths = {"hour": 1 / 24, "day": 1, "week": 7, "year": year}
    return Pace(days / step, {name: round(size / step, 6) for name, size in lengths.items()})


def _dates(times: "pd.Index[Any]") -> Dates | None:
    """None for other times than dates, and for dates too fine to count on a calendar."""
    dates = Dates.of(times)
    return dates if dates is not None and dates.step and fine_times(times) is None else None


def _numbers(times: Any) -> FloatArray:
    """The time since the first row: in the unit of numbers, and otherwise in seconds."""
    if times.dtype.kind == "f":
        return np.asarray(times.to_numpy(np.float64) - float(times[0]))
    if times.dtype.kind in "iu":  # As floats, Unix times in nanoseconds lose their last digits.
        whole = times.to_numpy(np.int64)
        return np.asarray(whole - whole[0], np.float64)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    stamps = (times if getattr(times, "tz", None) is None else times.tz_convert(None)).to_numpy()
    return np.asarray((stamps - stamps[0]) / np.timedelta64(1, "s"))
