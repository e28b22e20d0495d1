"""The times that the labels of an index stand for, whatever their type."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data import date_text
from lrdstats._data.calendars import (
    Stamps,
    civil_days,
    could_be_unix_times,
    could_be_years,
    from_digits,
    is_model_date,
    model_dates,
)
from lrdstats._data.names import hints_at_stamps, names_age, names_stamps, names_time, time_role

_PART_NAME = re.compile(r"(?i).*(season|quarter|month|week|day|doy|hour|minute|second|time).*")
_NUMBER = re.compile(r"\d{3,4}(\.\d+)?|\d{6,19}", re.ASCII)
_SPACED = re.compile(r"^(\d{4})[- ](\d\d)[- ](\d\d)(?: (\d\d))?$(?<!-\d\d)")
_YEAR_INSIDE = re.compile(r"(?<!\d)(1[5-9]|2[0-2])\d\d(?!\d)")
_PANDAS_TIMES = pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex


def as_times(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    """The times that an index holds, if it does, in a form that rises as time goes on.

    That is one of pandas' three kinds of time index, cftime's dates, numbers (negative for ages),
    or tuples. Plain integers are not taken for times: they are out of order after any
    ``sort_values``.
    """
    if isinstance(index, pd.MultiIndex):
        return time_levels(index)[0]
    if isinstance(index, _PANDAS_TIMES):
        return index
    if not len(index):
        return None
    if index.dtype.kind in "iuf":
        return _from_numbers(index)
    if isinstance(index, pd.IntervalIndex):
        return as_times(index.left) if index.left.dtype.kind in "mM" else None
    with suppress(ValueError, TypeError, OverflowError):
        return _from_objects(index)
    return None


def as_dates(index: "pd.Index[Any]", times: "pd.Index[Any] | None") -> "pd.Index[Any] | None":
    """The ``times`` of labels that are known to be dates, but are too few months to show it."""
    if times is not None and times.dtype.kind == "f":
        return _as_months(times, sure=True)
    if times is not None and isinstance(index, pd.MultiIndex) and index.names == [None, None]:
        months = _from_parts(index.get_level_values(0), {"month": index.get_level_values(1)})
        return times if months is None else months
    return times


def time_levels(index: pd.MultiIndex) -> "tuple[pd.Index[Any] | None, list[int]]":
    """The level of dates or years, in tuples with those that subdivide it; and their positions."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    found = [(i, times) for i, level in enumerate(levels) if (times := as_times(level)) is not None]
    if not found:
        return None, []
    # Dates before years, and those before the numbers of stations that only look like years.
    main, times = min(found, key=lambda f: (f[1].dtype.kind in "iuf", not names_time(f[1].name)))
    if times.is_unique:
        return times, [main]
    finer = {i: _subdivision(levels[i]) for i in range(main + 1, len(levels))}
    parts = {i: key for i, key in finer.items() if key is not None}
    if parts:
        roles = {
            time_role(levels[i].name) or getattr(key, "name", ""): key for i, key in parts.items()
        }
        dates = _from_parts(times, roles) if len(roles) == len(parts) else None
        tuples = pd.MultiIndex.from_arrays([times, *parts.values()])
        times = tuples.to_flat_index() if dates is None else dates
    return times, [main, *parts]


def runs_backwards(index: "pd.Index[Any]") -> bool:
    """Whether text that cannot be read in full shows, by its days or its years, that it does."""
    if len(index) < 2 or not isinstance(index[0], str) or not _YEAR_INSIDE.search(index[0]):
        return False
    texts = list(map(str, index))
    days, clocks = date_text.split_clocks(texts)
    seconds = date_text.read_clocks([re.sub(" [A-Z]{3,5}$", "", c) for c in clocks]).seconds
    fields = date_text.read_fields(days)
    readings = [date_text.at_clock(fields.days(o), np.nan_to_num(seconds)) for o in (False, True)]
    readings = [stamps[~np.isnat(stamps)].astype(np.int64) for stamps in readings]
    years = np.array([int(found[0]) for text in texts if (found := _YEAR_INSIDE.search(text))])
    for keys in (*readings, years):
        steps = np.diff(keys)
        if len(keys) > len(texts) / 2 and (steps < 0).sum() > 9 * (steps > 0).sum():
            return True
    return False


def _from_numbers(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    if index.name is not None and names_age(index.name):
        return -index.astype(np.float64)
    low, high = index.min(), index.max()
    if pd.isna(low):
        return None
    if index.dtype.kind != "f" and 160001 <= low <= high < 10**14 and not index.hasnans:
        # Unix times of today begin with 16 and 17.
        plausible = ("18" if low > 10**9 else "16") <= str(low)[:2] <= str(high)[:2] < "23"
        if plausible and not np.isnat(from_digits(np.array([low, high], np.int64))).any():
            stamps = from_digits(index.to_numpy(np.int64))
            if not np.isnat(stamps).any():
                return pd.DatetimeIndex(stamps, name=index.name)
    if could_be_years(low, high):
        return _as_months(index) if index.dtype.kind == "f" else index
    if index.name is not None and names_time(index.name):
        return index
    if not could_be_unix_times(low, high):
        return None
    steady = index.is_monotonic_increasing or index.is_monotonic_decreasing
    hinted = index.name is None or hints_at_stamps(index.name)
    return index if names_stamps(index.name) or (steady and hinted) else None


def _as_months(index: "pd.Index[Any]", sure: bool = False) -> "pd.Index[Any]":
    """Dates, if the years run like 1980.01, ..., 1980.12, 1981.01; otherwise as they are."""
    hundredths = 100 * index.to_numpy(np.float64, na_value=np.nan)
    years, months = np.divmod(np.rint(hundredths), 100)
    whole = np.abs(hundredths - np.rint(hundredths)) < 0.01
    telling = sure or (len(np.unique(months)) > 3 and months.max() > 9)
    if not telling or not (whole & (months >= 1) & (months <= 12)).all():
        return index
    return pd.DatetimeIndex(civil_days(years, months, 1).astype("M8[us]"), name=index.name)


def _from_objects(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    """Labels of any type that pandas does not hold as its own times, Arrow's among them."""
    first: Any = index[0] if not index.hasnans else next(iter(index.dropna()), None)
    if is_model_date(first):
        return index if all(getattr(t, "calendar", 0) == first.calendar for t in index) else None
    if isinstance(first, str):
        return _from_text(index, first.strip())
    if isinstance(first, datetime.date | np.datetime64):
        if getattr(first, "tzinfo", None) is None:
            if isinstance(first, pd.Timestamp):
                return pd.DatetimeIndex(index.tolist())
            labels = np.where(index.isna(), np.array(None), index.to_numpy(object))
            return pd.DatetimeIndex(labels.astype("M8[us]"))
        with suppress(ValueError):  # Unless the zones differ.
            return pd.DatetimeIndex(index.tolist())
        return pd.DatetimeIndex(pd.to_datetime(index.tolist(), utc=True))
    if isinstance(first, datetime.timedelta | np.timedelta64):
        return pd.TimedeltaIndex(index.tolist())
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(index.tolist())
    plain = index.astype(object).infer_objects()
    return _from_numbers(plain) if plain.dtype.kind in "iuf" else None


def _from_text(index: "pd.Index[Any]", first: str) -> "pd.Index[Any] | None":
    if _NUMBER.fullmatch(first):
        return _from_numbers(pd.Index(pd.to_numeric(index.to_numpy(object)), name=index.name))
    if _SPACED.fullmatch(first):  # In a file, these could be several cells.
        index = (
            index.astype(object).str.replace(_SPACED, r"\1-\2-\3T\4", regex=True).str.rstrip("T")
        )
        first = index.dropna()[0]
    if not date_text.is_date(first):
        return None
    absent = np.asarray(index.isna())
    texts = np.where(absent, first, index.to_numpy(object))
    if iso := date_text.read_iso(texts):
        local, offsets = iso
    else:
        cells = [str(text).strip() for text in texts]
        if (years := date_text.read_split_years(cells)) is not None:
            return pd.Index(years, name="year").where(~absent)
        days, clocks = date_text.split_clocks(cells)
        seconds, offsets = date_text.read_clocks(clocks)
        readings = _readings(date_text.read_fields(days))
        if not readings and not absent.any() and (model := date_text.read_360_days(cells)):
            with suppress(ImportError):
                return model_dates(*model)
        if np.isnan(seconds).any() or not readings:
            return None
        local = min((date_text.at_clock(found, seconds) for found in readings), key=_disorder)
    times = date_text.zoned(local, offsets)
    return None if times is None else times.where(~absent)


def _readings(fields: date_text.DayFields) -> list[Stamps]:
    """Each way to take the numbers for dates."""
    year, month, day, either, short = fields
    if short.all() and not day.any() and year.max() <= 31 and len(month) > 1:
        # Jan-01, Jan-02, ..., Feb-01 are days without a year, and Apr-01, ..., Aug-01 the alphabet.
        steps = np.diff(month) % 12
        onward = (np.diff(month) >= 0).all() or np.mean(steps[steps > 0] == 1) >= 0.5
        if 0.5 < np.mean(steps == 0) < 1 and onward:
            return []
    readings = [fields.days(dayfirst) for dayfirst in (False, True)[: 1 + int(either.any())]]
    if (short & either).all():
        readings.append(fields._replace(year=month, month=day, day=year).days(False))
    return [days for days in readings if not np.isnat(days).any()]


def _disorder(stamps: Stamps) -> tuple[int, int]:
    """Least for the reading that keeps to one direction, in the smallest steps."""
    steps = np.diff(stamps.astype(np.int64))
    return int(min(np.sum(steps < 0), np.sum(steps > 0))), int(np.abs(steps).max(initial=0))


def _from_parts(years: "pd.Index[Any]", parts: dict[Any, Any]) -> pd.DatetimeIndex | None:
    """Dates from years with their quarters, their months, or their months and days."""
    known = set(parts) in ({"quarter"}, {"month"}, {"month", "day"})
    if not known or any(key.dtype.kind not in "iu" for key in (years, *parts.values())):
        return None
    keys = {role: np.asarray(key, np.int64) for role, key in parts.items()}
    month = keys["month"] if "month" in keys else 3 * keys["quarter"] - 2
    days = civil_days(years.to_numpy(np.int64), month, keys.get("day", 1))
    return None if np.isnat(days).any() else pd.DatetimeIndex(days.astype("M8[us]"))


def _subdivision(level: "pd.Index[Any]") -> Any:
    """Numbers that order a level of months, hours or the like; None for one of stations, say."""
    named = time_role(level.name) or _PART_NAME.fullmatch(str(level.name))
    if level.dtype.kind in "iuf":
        if level.name is None:
            return level.rename("month") if (level.min(), level.max()) == (1, 12) else level
        return level if named else None
    months = level.astype(str).str[:3].str.lower().map(date_text.MONTHS)
    if not months.hasnans:
        return months.rename("month")
    return pd.factorize(level)[0] if named else None
