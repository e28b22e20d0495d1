"""Text as dates and times of day, for the cells of a file and the labels of an index alike.

dateutil would take 13/01 and 01/14 from one column, and fills in what a cell leaves out, so the
order of day, month and year is settled here. A column in ISO's spelling is read at once.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta, timezone
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrdstats._data.calendars import Stamps, are_360_days, civil_days
from lrdstats._data.names import fold
from lrdstats._typing import BoolArray, FloatArray, IntArray

Texts = Sequence[str] | NDArray[np.object_]

_NAMES = "january february march april may june july august september october november december"
MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3])
}
# A season of three months, such as DJF, stands for its middle one.
SEASONS = {"djfmamjjasondj"[i : i + 3]: i + 1 for i in range(12)}
_MONTH = rf"(?P<m>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
# The groups a and b are the day and the month, in an order still to be settled.
_SPELLINGS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{pattern},?", re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        rf"(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/]{_YEAR}",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_YEAR}",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)?",
        r"(?P<y>\d{4})(?:(?:[-/]|[- ]?m)(?P<m>\d\d?)|[- ]?q(?P<q>[1-4])|[- ]?w(?P<w>\d\d?))",
        r"(?:(?P<m>\d\d?)[-/]|q(?P<q>[1-4])[-/ ]?)(?P<y>\d{4})",
        rf"{_DAY}[-/ ]?{_MONTH}[-/, ]*{_YEAR}",
        rf"{_MONTH}(?:[-/ ]{_DAY}[-/, ]+|[-/]|,? ?(?=\d{{4}})){_YEAR}",
        rf"(?P<y>\d{{4}})[-/ ]?{_MONTH}(?:[-/ ]{_DAY})?",
    )
]
_ZONE = r"(?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?"
_CLOCK = re.compile(
    rf"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)? ?{_ZONE}", re.ASCII
)
_BEFORE_CLOCK = re.compile(r"[ Tt](?=\d\d?:\d\d)")
_BARE_CLOCK = re.compile(r"(\d{4}-?\d\d-?\d\d)T(\d\d)(\d\d)?(\d\d)?(Z|[-+][\d:]+)?", re.ASCII)
_YEAR_LAST = re.compile(r"(.*) ([12]\d{3})", re.ASCII)
_ISO = re.compile(
    rf"(?P<local>\d{{4}}-\d\d-\d\d(?P<clock>[ t]\d\d:\d\d(:\d\d(\.\d{{1,9}})?)?)?){_ZONE}", re.ASCII
)
_SPLIT_YEAR = re.compile(r"([12]\d{3}) ?[-/\u2013] ?((?:[12]\d)?\d\d)", re.ASCII)

SHORT_DIGITS = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d\d)", re.ASCII)


class Period(NamedTuple):
    unit: str  # "year", "quarter", "month", "week" or "day"; empty for text that is no time.
    year: int


class Clocks(NamedTuple):
    """NaN stands for what a cell does not give."""

    seconds: FloatArray  # Since midnight.
    offsets: FloatArray  # Seconds ahead of UTC.


class DayFields(NamedTuple):
    """The numbers in each date, or zeros where the text is no date."""

    year: IntArray
    month: IntArray
    day: IntArray  # 0 if only the month is given.
    either: BoolArray  # The day and the month may be the other way round.
    short: BoolArray  # The year has two digits.

    def take(self, rows: IntArray) -> "DayFields":
        parts: list[Any] = [part[rows] for part in self]
        return DayFields(*parts)

    def days(self, dayfirst: bool) -> Stamps:
        """NaT where there is no such day. A year of two digits is the latest not in the future."""
        swap = self.either & dayfirst
        day = np.where(self.either, self.day, np.maximum(self.day, 1))
        month, day = np.where(swap, day, self.month), np.where(swap, self.month, day)
        year = self.year + self.short * ((date.today().year - self.year) // 100 * 100)
        steps = np.diff(year)
        if self.short.all() and (steps > 0).any() and (steps < 0).any():
            # A record may be longer than a century, or run on into the future.
            unwrapped = np.unwrap(year, period=100)
            if (np.diff(unwrapped) >= 0).all() or (np.diff(unwrapped) <= 0).all():
                year = unwrapped - (unwrapped.max() - date.today().year + 99) // 100 * 100
        return civil_days(year, month, day)


def split_clock(cell: str) -> tuple[str, str]:
    """The date and the time of day."""
    if gap := _BEFORE_CLOCK.search(cell):
        day, clock = cell[: gap.start()], cell[gap.end() :]
        if clock[-5:-4] == " " and (late := _YEAR_LAST.fullmatch(clock)):  # As C's ctime has it.
            return f"{day} {late[2]}", late[1]
        return day, clock
    if len(cell) > 10 and (bare := _BARE_CLOCK.fullmatch(cell)):
        return bare[1], f"{bare[2]}:{bare[3] or '00'}:{bare[4] or '00'}{bare[5] or ''}"
    return cell, ""


def days_of_short_years(year: IntArray, month: IntArray, day: IntArray) -> Stamps:
    """Dates whose years have two digits, each in the century that `DayFields.days` gives it."""
    every = np.ones(len(year), bool)
    return DayFields(year, month, day, either=~every, short=every).days(dayfirst=False)


def is_date(cell: str) -> bool:
    day, clock = split_clock(cell)
    plausible = is_clock(clock) if clock else not day.isdigit()
    return plausible and (_match(day) is not None or bool(_SPLIT_YEAR.fullmatch(cell)))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(fold(cell)))


def period_of(cell: str) -> Period:
    """The stretch of time that a year or a date stands for."""
    if re.fullmatch(r"[12]\d{3}", cell, re.ASCII):
        return Period("year", int(cell))
    if not is_date(cell) or (found := _match(split_clock(cell)[0])) is None:
        return Period("", 0)
    units = {"q": "quarter", "w": "week", "d": "day", "a": "day"}
    unit = next((unit for group, unit in units.items() if found.get(group)), "month")
    return Period(unit, int(found["y"]))


def read_iso(texts: Any) -> tuple[Stamps, FloatArray] | None:
    """The local times and their offsets, at once, if all are spelled like the first and as ISO."""
    first = texts[0].decode("latin-1") if isinstance(texts[0], bytes) else texts[0]
    match = _ISO.fullmatch(first.lower()) if isinstance(first, str) else None
    if not match or (match["zone"] and not match["clock"]):
        return None
    end, size = match.end("local"), len(first)
    try:
        grid = np.ascontiguousarray(texts, f"S{size + 1}").view(np.uint8).reshape(len(texts), -1)
    except ValueError:
        return None
    # Where the first has a digit, any digit will do.
    digit = np.array([c.isdigit() for c in first + " "])
    digits = np.empty(grid.shape[::-1], np.uint8)
    for start in range(0, len(grid), 4096):  # In strips, which stay in the cache.
        digits[:, start : start + 4096] = grid[start : start + 4096].T
    digits -= np.where(digit, np.uint8(ord("0")), grid[0])[:, None]
    if (digits.max(axis=1) > 9 * digit).any():
        return None

    # By hand, since older NumPy crashes on bytes that spell an impossible date.
    def number(start: int, stop: int) -> Any:
        """The digits in these places of the local time; 0 for any beyond its end."""
        total = np.zeros(len(grid) if start < end else 1, np.int32)
        for place in range(start, stop):
            total *= 10
            total += digits[place] if place < end else 0
        return total

    days = civil_days(number(0, 4), number(5, 7), number(8, 10))
    hour, minute, second = number(11, 13), number(14, 16), number(17, 19)
    if np.isnat(days).any() or hour.max() > 23 or max(minute.max(), second.max()) > 59:
        return None
    seconds = days.view(np.int64) * 86400 + ((hour * 60 + minute) * 60 + second)
    local = (seconds * 10**6 + number(20, 26)).view("M8[us]")
    if not match["zone"]:
        return local, np.full(1, nan)
    tails = np.zeros((len(grid), 8), np.uint8)
    tails[:, : size - end] = grid[:, end:size]
    codes, zones = pd.factorize(tails.view(np.int64)[:, 0])
    offsets = read_clocks(["0:00" + zone.decode() for zone in zones.view("S8")]).offsets
    return None if np.isnan(offsets).any() else (local, offsets[codes])


def read_fields(texts: Texts, year_first: bool = False) -> DayFields:
    """Dates without a time of day, taken apart. With ``year_first``, 21.04.08 is in 2021."""
    codes, distinct = pd.factorize(np.asarray(texts, object))
    found = map(_year_first if year_first else _fields, distinct)
    year, month, day, either, short = np.array(list(found), np.int64).T
    return DayFields(year, month, day, either > 0, short > 0).take(codes)


def read_clocks(texts: Texts) -> Clocks:
    codes, distinct = pd.factorize(np.asarray(texts, object))
    return Clocks(*np.array(list(map(_clock, distinct)), np.float64)[codes].T)


def split_clocks(texts: Texts) -> tuple[list[str], list[str]]:
    """The dates, and their times of day; midnight where there is none."""
    days, clocks = [], []
    for day, clock in map(split_clock, texts):
        days.append(day)
        clocks.append(clock or "0:00")
    return days, clocks


def read_360_days(texts: Texts) -> tuple[IntArray, IntArray, IntArray, FloatArray] | None:
    """The arguments of `model_dates`, if the texts are times on that calendar."""
    days, clocks = split_clocks(texts)
    (year, month, day, either, short), seconds = read_fields(days), read_clocks(clocks).seconds
    plain = not (either.any() or short.any() or np.isnan(seconds).any())
    return (year, month, day, seconds) if plain and are_360_days(year, month, day) else None


def at_clock(days: Stamps, seconds: FloatArray) -> Stamps:
    return np.asarray(days.astype("M8[us]") + np.rint(seconds * 1e6).astype("m8[us]"))


def zoned(local: Stamps, offsets: FloatArray) -> pd.DatetimeIndex | None:
    """In the zone of the offsets, or in UTC if they differ. None if only some times have one."""
    # Midnights are calendar days, which a conversion to UTC would move to the day before.
    if np.isnan(offsets).all() or (local == local.astype("M8[D]")).all():
        return pd.DatetimeIndex(local)
    if np.isnan(offsets).any():
        return None
    zone = timezone(timedelta(seconds=float(offsets[0]) if np.ptp(offsets) == 0 else 0))
    return pd.DatetimeIndex(local - offsets.astype("m8[s]")).tz_localize("UTC").tz_convert(zone)


def read_split_years(texts: Texts) -> IntArray | None:
    """The first year of each, if all are like 1981/82. On its own, 2001/02 is a month."""
    years = []
    for text in texts:
        match = _SPLIT_YEAR.fullmatch(text)
        if not match or not str(int(match[1]) + 1).endswith(match[2]):
            return None
        years.append(int(match[1]))
    return np.array(years, np.int64) if len(set(years)) > 1 else None


def _match(cell: str) -> dict[str, Any] | None:
    text = fold(cell)
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            return match.groupdict()
    return None


def _fields(cell: str) -> tuple[int, int, int, bool, bool]:
    nothing = 0, 0, 0, False, False
    if (found := _match(cell)) is None:
        return nothing
    year, short = int(found["y"]), len(found["y"]) == 2
    if "a" in found:
        return year, int(found["a"]), int(found["b"]), True, short
    if found.get("w"):
        with suppress(ValueError):
            monday = date.fromisocalendar(year, int(found["w"]), 1)
            return monday.year, monday.month, monday.day, False, False
        return nothing
    month = MONTHS.get(found["m"]) or int(found["m"] or 3 * int(found["q"]) - 2)
    day = int(found.get("d") or 0)
    return nothing if found.get("d") and not day else (year, month, day, False, short)


def _year_first(cell: str) -> tuple[int, int, int, bool, bool]:
    found = SHORT_DIGITS.fullmatch(cell)
    if not found or len(found[1]) < 2 or not int(found[3]):
        return 0, 0, 0, False, False
    return int(found[1]), int(found[2]), int(found[3]), False, True


def _clock(cell: str) -> tuple[float, float]:
    # "UTC+1" is an hour ahead to people and an hour behind to POSIX, so it is no time here.
    if not (found := _CLOCK.fullmatch(fold(cell))):
        return nan, nan
    hour, minute, second = int(found["h"]), int(found["m"]), float(found["s"] or 0)
    if hour > {None: 24, "am": 12, "pm": 23}[found["half"]] or minute > 59 or second >= 60:
        return nan, nan
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    ahead = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    offset = nan if not found["zone"] else -ahead if found["sign"] == "-" else ahead
    return 3600 * hour + 60 * minute + second, offset
