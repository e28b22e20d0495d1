"""From the columns that hold the time to an index."""

from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data import date_text
from lrdstats._data.calendars import (
    Dates,
    Stamps,
    are_360_days,
    civil_days,
    from_digits,
    model_dates,
    week_starts,
)
from lrdstats._data.names import fold
from lrdstats._errors import LRDStatsError
from lrdstats._typing import FloatArray
from lrdstats.io._cells import KEEP_ORDER, quote
from lrdstats.io._columns import Column, require
from lrdstats.io._confirming import confirm
from lrdstats.io._date_order import read_days
from lrdstats.io._roles import (
    RANGES,
    Roles,
    in_range,
    is_bare_clock,
    is_compact,
    lacks_century,
    read_part,
)

_NO_OFFSETS = np.full(1, np.nan)
# Standard time, its summer time, and the hours that the first is ahead of UTC. Alone, some of these
# names stand for several zones.
_ZONES = {
    **{(f"{zone}ST", f"{zone}DT"): -hours for hours, zone in enumerate([*"AECMP", "AK"], 4)},
    ("GMT", "BST"): 0,
    ("WET", "WEST"): 0,
    ("CET", "CEST"): 1,
    ("EET", "EEST"): 2,
}


def build_index(roles: Roles, dayfirst: bool | None, notes: list[str]) -> pd.Index:
    """The time of each row, in the file's order."""
    role, lead = next(iter(roles.items()))
    if role != "date" and len(roles) == 1:
        require(np.isfinite(lead.values), lead, "which is not a time")
        confirm(lead, notes)
        whole = (lead.values == np.floor(lead.values)).all() and np.abs(lead.values).max() < 2**53
        return pd.Index(lead.values.astype(np.int64) if whole else lead.exact(), name=lead.name)
    if lead.is_dated:
        require(~lead.absent(slice(None)), lead, "which is not a time")
        if lead.data.dtype.kind == "m" or (lead.data.dtype.kind == "M" and len(roles) == 1):
            return _in_microseconds(pd.Index(lead.data, name=lead.name))
    if lead.is_text and len(roles) == 1 and date_text.read_split_years(lead.sample) is not None:
        years = [date_text.is_date(text) for text in lead.distinct[1]]
        require(np.array(years)[lead.distinct[0]], lead, "which is not a pair of years")
        if date_text.read_split_years(lead.cells) is not None:
            pairs: list[str] = lead.cells.tolist()
            return pd.Index(pairs, name=lead.name)
    try:
        index: pd.Index = _read_dates(roles, dayfirst, notes)
    except LRDStatsError:
        if (model := _read_360_days(roles)) is None:
            raise
        index = model
    return index.rename(lead.name if role == "date" else "date")


def in_stated_zones(index: pd.Index, columns: list[Column]) -> pd.Index:
    """In UTC, if a column such as USGS's tz_cd says where summer time begins and ends."""
    if isinstance(index, pd.DatetimeIndex) and index.tz is None:
        for column in [c for c in columns if c.is_text and 0 < len(set(c.sample)) <= 2]:
            for (winter, summer), hours in _ZONES.items():
                if set(column.distinct[1][:-1]) == {winter, summer} and column.variety == 2:
                    ahead = (hours + (column.cells == summer)).astype("m8[h]")
                    return pd.DatetimeIndex(index.to_numpy() - ahead, tz="UTC", name=index.name)
    return index


def in_24_hours(index: pd.Index, columns: list[Column]) -> pd.Index:
    """By a clock of 24 hours, if a column says AM or PM beside hours from 1 to 12."""
    for column in [c for c in columns if c.is_text and len(set(c.sample)) == 2]:
        halves = {fold(cell).replace(".", "") for cell in column.sample} == {"am", "pm"}
        if halves and isinstance(index, pd.DatetimeIndex) and column.variety == 2:
            hours = np.asarray(index.hour)
            if hours.min() >= 1 and hours.max() <= 12:
                codes, texts = column.distinct
                is_late = np.array([fold(text)[:1] == "p" for text in texts])[codes]
                ahead = 12 * is_late - 12 * (hours == 12)
                return pd.DatetimeIndex(index + pd.to_timedelta(ahead, "h").as_unit(index.unit))
    return index


def _read_360_days(roles: Roles) -> pd.Index | None:
    """The dates of a climate model whose months all have 30 days, if these are such."""
    lead, found = next(iter(roles.values())), list[Any]()
    if list(roles) == ["date"]:
        found = list(date_text.read_360_days(lead.cells) or ())
    elif list(roles) == ["year", "month", "day"]:
        parts = [read_part(column, role) for role, column in roles.items()]
        found = [*parts, np.zeros(len(lead.data))] if are_360_days(*parts) else []
    try:
        return model_dates(*found) if found else None
    except ImportError:
        row = np.argmax((found[1] == 2) & (found[2] > 28))
        problem = "a day of the 360-day calendar, which needs cftime"
        raise lead.refusal(row, problem, "Run: pip install cftime.", [KEEP_ORDER]) from None


def _in_microseconds(index: pd.Index) -> pd.Index:
    """The unit that dates from text have, unless it would lose something."""
    if not isinstance(index, pd.DatetimeIndex) or index.unit == "us":
        return index
    if index.unit != "ns":
        return index.as_unit("us")
    # By NumPy, since older pandas takes longer over this than over reading the file.
    nanoseconds = index.to_numpy("M8[ns]").view(np.int64)
    if ((ticks := nanoseconds // 1000) * 1000 != nanoseconds).any():
        return index
    coarse = pd.DatetimeIndex(ticks.view("M8[us]"), name=index.name)
    return coarse if index.tz is None else coarse.tz_localize("UTC").tz_convert(index.tz)


def _read_dates(roles: Roles, dayfirst: bool | None, notes: list[str]) -> pd.DatetimeIndex:
    parts = {role: read_part(column, role) for role, column in roles.items() if role in RANGES}
    if "year" in parts and len(parts) > 1:
        parts["year"] = _filled_years(parts)
        if lacks_century(roles["year"]) and not np.isnan(parts["year"]).any():
            parts["year"] = _with_century(parts["year"])
    for role, values in parts.items():
        require(in_range(values, role), roles[role], f"not a valid {role}")
    timed = lead = next(iter(roles.values()))
    if "date" in roles:
        local, offsets = _read_stamps(lead, dayfirst, notes)
        if "day" in parts:
            local = _on_days(local, parts["day"], roles["day"])
    else:
        if "month" in parts and fold(roles["month"].cell(0)) not in date_text.SEASONS:
            parts["year"] = _calendar_years(parts["year"], parts["month"], lead, notes)
        local, offsets = _join_parts(roles, parts).astype("M8[us]"), _NO_OFFSETS
    if "clock" in roles:
        timed = roles["clock"]
        codes, texts = timed.distinct
        if is_bare_clock(timed):
            texts = [text and f"{text.zfill(4)[:2]}:{text.zfill(4)[2:]}" for text in texts]
        seconds, offsets = (found[codes] for found in date_text.read_clocks(texts))
        # Where some rows have no time of day and none needs it, the days are the times.
        if timed.absent(slice(None)).any() and pd.Index(local).is_unique:
            seconds, offsets = np.zeros(1), _NO_OFFSETS
        require(~np.isnan(seconds), timed, "which has no valid time of day")
        local = date_text.at_clock(local.astype("M8[D]"), seconds)
    if "hour" in parts:
        local = date_text.at_clock(local, 3600 * parts["hour"] + 60 * parts.get("minute", 0))
    index = date_text.zoned(local, offsets)
    if index is None:
        row = np.isnan(offsets).argmax()
        problem = "without the time zone of other lines"
        raise timed.refusal(row, problem, "Correct it.", [KEEP_ORDER])
    return index


def _filled_years(parts: dict[str, FloatArray]) -> FloatArray:
    """A year may be written on its first row alone, if that is just where its parts start again."""
    years, finer, *_ = parts.values()
    blank = np.isnan(years)
    if blank.any() and (blank == np.append(False, np.diff(finer) >= 0)).all():
        return np.asarray(years[~blank][np.cumsum(~blank) - 1])
    return years


def _with_century(years: FloatArray) -> FloatArray:
    ones = np.ones(len(years), np.int64)
    days = date_text.days_of_short_years(years.astype(np.int64), ones, ones)
    return np.asarray(1970.0 + days.astype("M8[Y]").astype(np.int64))


def _calendar_years(
    years: FloatArray, months: FloatArray, column: Column, notes: list[str]
) -> FloatArray:
    """Water years and fiscal years begin in another month, and would put the rows out of order."""
    # January follows December within one such year, or the reverse if the newest comes first.
    across = (np.abs(np.diff(months)) == 11) & (np.diff(years) == 0)
    plain = _turns(12 * years + months) if across.any() else 0
    if not plain:
        return years
    # By the month in which the years would begin. Of equals, the latest is one that the file has.
    turns = {first: _turns(12 * (years - (months >= first)) + months) for first in range(12, 1, -1)}
    first = min(turns, key=turns.__getitem__)
    if 2 * turns[first] >= plain:
        return years
    # By custom, a year from April is named after its start, and one from October after its end.
    is_named_by_end = first > 6
    notes.append(
        f"The years in column {quote(column.name)} begin in month {first}, and were taken to "
        f"{'end' if is_named_by_end else 'begin'} in the calendar year that they name. If that is "
        "wrong, all the dates are one year off."
    )
    return np.asarray(years - (months >= first) + (not is_named_by_end))


def _turns(times: FloatArray) -> int:
    """How often the times go against their usual direction."""
    steps = np.diff(times)
    return int(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))


def _on_days(months: Stamps, days: FloatArray, column: Column) -> Stamps:
    """The first days of months, moved to these days."""
    require(months == months.astype("M8[M]"), column, "beside a date that has its day already")
    dates = months + (days - 1).astype("m8[D]")
    require(dates.astype("M8[M]") == months, column, "a day that does not exist")
    return np.asarray(dates)


def _join_parts(roles: Roles, parts: dict[str, FloatArray]) -> Stamps:
    year = parts["year"]
    if "week" in parts:
        return week_starts(year, parts["week"])
    if "doy" in parts:
        days = civil_days(year, 1, 1) + (parts["doy"] - 1).astype("m8[D]")
        require(days < civil_days(year + 1, 1, 1), roles["doy"], "a day that does not exist")
        return np.asarray(days)
    days = civil_days(
        year, parts.get("month", 3 * parts.get("quarter", 1) - 2), parts.get("day", 1)
    )
    require(~np.isnat(days), roles.get("day") or roles["year"], "a day that does not exist")
    month = roles.get("month")
    if month and fold(month.cell(0)) in date_text.SEASONS:
        # A winter may be counted to the year of its December, and then it comes last in its year.
        winters = np.flatnonzero((parts["month"][1:] == 1) & (np.diff(year) == 0)) + 1
        late = (parts["month"][winters - 1] > 6).all() and len(winters)
        if late:
            days[parts["month"] == 1] = civil_days(year + 1, 1, 1)[parts["month"] == 1]
    return np.asarray(days)


def _read_stamps(
    column: Column, dayfirst: bool | None, notes: list[str]
) -> tuple[Stamps, FloatArray]:
    """The local times in one column, and their offsets from UTC."""
    if column.is_dated and (dates := Dates.of(pd.Index(column.data))):
        return dates.times.astype("M8[us]"), _NO_OFFSETS
    if not column.is_text or (column.share == 1 and is_compact(column)):
        values = column.values
        require((abs(values) < 1e15) & (values == np.floor(values)), column, "which is not a date")
        stamps = from_digits(values.astype(np.int64))
        require(~np.isnat(stamps), column, "which is not a date")
        return stamps, _NO_OFFSETS
    if iso := date_text.read_iso(column.data.to_numpy(object)):
        return iso
    codes, texts = column.distinct
    day_texts, clock_texts = date_text.split_clocks(texts)
    seconds, offsets = (part[codes] for part in date_text.read_clocks(clock_texts))
    days = read_days(column, day_texts, seconds, dayfirst, notes)
    require(~np.isnan(seconds), column, "which has no valid time of day")
    return date_text.at_clock(days, seconds), offsets
