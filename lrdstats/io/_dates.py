"""From cells to dates and times of day."""

import re
from contextlib import suppress
from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrdstats._errors import LRDStatsError
from lrdstats.io._numbers import Floats
from lrdstats.io._table import Column, fold

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
MONTHS = {"sept": 9, "mrz": 3} | {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3])
}
_NAME = rf"(?P<m>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
# In the group names, a and b are the day and the month in an order still to be settled.
_DAYS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{pattern},?", re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.年](?P<m>\d\d?)[-/.月](?P<d>\d\d?)日?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)?",
        r"(?P<y>\d{4})(?:[-/m]|-m)(?P<m>\d\d?)",
        r"(?P<y>\d{4})[- ]?q(?P<q>[1-4])",
        r"q(?P<q>[1-4])[- ](?P<y>\d{4})",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_YEAR}",
        rf"(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}[-/ ]?{_NAME}[-/, ]*{_YEAR}",
        rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_YEAR}",
        rf"{_NAME}(?:-|,? (?=\d{{4}})){_YEAR}",
        rf"(?P<y>\d{{4}})[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
    )
]
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|gmt|[-+][01]\d(?::?[0-5]\d)?)?",
    re.ASCII,
)
_BEFORE_CLOCK = re.compile(r"[ Tt](?=\d\d?:\d\d)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)?", re.ASCII)
_EPOCH = date(1970, 1, 1).toordinal()
_MICROSECONDS = 10**6
NO_TIME = (
    "Correct it, name another column with time=NAME, or keep the file's order with time=False."
)


def is_date(cell: str) -> bool:
    day, clock = _split(cell)
    return (bool(clock) or not day.isdigit()) and _fields(day) is not None


def is_clock(cell: str) -> bool:
    return _clock(cell) is not None


def read_dates(column: Column, dayfirst: bool | None, notes: list[str]) -> pd.DatetimeIndex:
    if all(map(_ISO.fullmatch, column.cells)):
        with suppress(ValueError):
            return pd.DatetimeIndex(np.array(column.cells, dtype="datetime64[us]"))
    days, clocks = [], []
    for day, clock in map(_split, column.cells):
        days.append(day)
        clocks.append(clock or "0:00")
    seconds = _read_days(column, days, dayfirst, notes) * 86400
    return add_clock(_to_index(seconds), column, clocks)


def add_clock(days: pd.DatetimeIndex, column: Column, clocks: list[str]) -> pd.DatetimeIndex:
    seconds, offsets = _read_clocks(column, clocks)
    local = days + _to_duration(seconds)
    zoned = ~np.isnan(offsets)
    # Midnights are calendar days, which a conversion to UTC would move to the day before.
    if not zoned.any() or not seconds.any() or days.tz is not None:
        return local
    if not zoned.all():
        raise LRDStatsError(
            f"{column.cite(int(zoned.argmin()))}, without the time zone of other lines. {NO_TIME}"
        )
    zone = timezone(timedelta(seconds=offsets[0] if np.ptp(offsets) == 0 else 0))
    return (local - _to_duration(offsets)).tz_localize("UTC").tz_convert(zone)


def read_durations(column: Column) -> pd.TimedeltaIndex:
    return _to_duration(_read_clocks(column, column.cells)[0])


def assemble(years: Floats, parts: dict[str, Floats]) -> pd.DatetimeIndex:
    """Dates from whole numbers within their usual ranges; NaT for a day that does not exist."""
    month = parts.get("month", 3 * parts.get("quarter", 1) - 2)
    months = ((years - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    day = np.asarray(parts.get("day", parts.get("doy", 1)) - 1).astype(np.int64)
    days = months.astype("datetime64[D]") + day.astype("timedelta64[D]")
    unit = "datetime64[Y]" if "doy" in parts else "datetime64[M]"
    days[days.astype(unit) != months.astype(unit)] = np.datetime64("NaT", "D")
    return pd.DatetimeIndex(days.astype("datetime64[us]"))


def _read_days(column: Column, cells: list[str], dayfirst: bool | None, notes: list[str]) -> Floats:
    """Days since 1970."""
    codes, distinct = _factorize(cells)
    fields = [_fields(cell) for cell in distinct]
    this_year = date.today().year
    readings = [
        np.array([_day_number(found, order, this_year) for found in fields])[codes]
        for order in ((True, False) if dayfirst is None else (dayfirst,))
    ]
    readings.sort(key=lambda days: int(np.isnan(days).sum()))
    days, other = readings[0], readings[-1]
    if np.isnan(days).any():
        order = "" if dayfirst is None else f" with dayfirst={dayfirst}"
        row = int(np.isnan(days).argmax())
        raise LRDStatsError(f"{column.cite(row)}, which is not a date{order}. {NO_TIME}")
    if not np.isnan(other).any() and (days != other).any():
        raise LRDStatsError(
            f"{column.cite(int((days != other).argmax()))}, where the day or the month may come "
            "first. Pass dayfirst=True or dayfirst=False."
        )
    short = [i for i, found in enumerate(fields) if found and len(found["y"]) == 2]
    if short:
        row = int(np.argmax(codes == short[0]))
        doubt = f"{column.cite(row)}, with a year of two digits"
        steps = np.diff(days)
        if (steps > 0).any() and (steps < 0).any():
            raise LRDStatsError(
                f"{doubt}, and the order of the lines does not settle the century. "
                "Write the years in full, or keep the file's order with time=False."
            )
        if dayfirst is None and not re.search("[A-Za-z]", cells[row]):
            read = date.fromordinal(int(days[row]) + _EPOCH)
            notes.append(
                f"{doubt}; it was read as {read}. Write the years in full, "
                "or confirm that the year comes last with dayfirst=True or dayfirst=False."
            )
    return days


def _read_clocks(column: Column, cells: list[str]) -> tuple[Floats, Floats]:
    codes, distinct = _factorize(cells)
    read = np.array([_clock(cell) or (np.nan, np.nan) for cell in distinct])[codes]
    if np.isnan(read[:, 0]).any():
        row = int(np.isnan(read[:, 0]).argmax())
        raise LRDStatsError(f"{column.cite(row)}, which has no valid time of day. {NO_TIME}")
    return read[:, 0], read[:, 1]


def _factorize(cells: list[str]) -> tuple[NDArray[np.intp], list[str]]:
    """Codes into the distinct cells. pandas' own would end each cell at a NUL."""
    code = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(code.__getitem__, cells), np.intp, len(cells)), list(code)


def _split(cell: str) -> tuple[str, str]:
    gap = _BEFORE_CLOCK.search(cell)
    return (cell[: gap.start()], cell[gap.end() :]) if gap else (cell, "")


def _fields(cell: str) -> dict[str, str] | None:
    text = fold(cell)
    for pattern in _DAYS:
        if match := pattern.fullmatch(text):
            return {name: field for name, field in match.groupdict().items() if field}
    return None


def _day_number(fields: dict[str, str] | None, dayfirst: bool, this_year: int) -> float:
    if fields is None:
        return np.nan
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year = this_year - (this_year - year) % 100
    day, month = fields.get("d", "1"), fields.get("m", "")
    if "a" in fields:
        day, month = (fields["a"], fields["b"]) if dayfirst else (fields["b"], fields["a"])
    number = 3 * int(fields["q"]) - 2 if "q" in fields else MONTHS.get(month) or int(month)
    try:
        return float(date(year, number, int(day)).toordinal() - _EPOCH)
    except ValueError:
        return np.nan


def _clock(cell: str) -> tuple[float, float] | None:
    """Seconds since midnight, and seconds ahead of UTC (NaN if not stated)."""
    match = _CLOCK.fullmatch(fold(cell))
    if not match:
        return None
    hours, minutes, seconds, half, zone = match.groups()
    hour = int(hours)
    if hour > (12 if half else 24):
        return None
    if half:
        hour = hour % 12 + (12 if half == "pm" else 0)
    offset = 0.0 if zone else np.nan
    if zone and zone[0] in "+-":
        offset = int(zone[:3]) * 3600 + int(zone[0] + (zone[3:].lstrip(":") or "0")) * 60
    return hour * 3600 + int(minutes) * 60 + float(seconds or 0), offset


def _to_duration(seconds: Floats) -> pd.TimedeltaIndex:
    ticks = np.rint(seconds * _MICROSECONDS).astype(np.int64)
    return pd.TimedeltaIndex(ticks.astype("timedelta64[us]"))


def _to_index(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((seconds.astype(np.int64) * _MICROSECONDS).astype("datetime64[us]"))
