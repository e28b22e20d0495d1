"""One cell as a date or a time of day.

dateutil would take 13/01 and 01/14 from one column, and fills in what a cell leaves out, so the
order of day, month and year is settled here. pandas reads the time of day and its zone.
"""

import re
from contextlib import suppress
from datetime import date
from math import nan

import pandas as pd

from lrdstats.io._cells import fold

_NAMES = "january february march april may june july august september october november december"
MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3])
}
_MONTH = rf"(?P<m>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
# The groups a and b are the day and the month, in an order still to be settled.
_SPELLINGS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{pattern},?", re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)?",
        r"(?P<y>\d{4})(?:[-/m](?P<m>\d\d?)|[- ]?q(?P<q>[1-4]))",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_YEAR}",
        rf"(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}[-/ ]?{_MONTH}[-/, ]*{_YEAR}",
        rf"{_MONTH}(?:[-/ ]{_DAY}[-/, ]+|-|,? (?=\d{{4}})){_YEAR}",
        rf"(?P<y>\d{{4}})[-/ ]{_MONTH}(?:[-/ ]{_DAY})?",
    )
]
_CLOCK = re.compile(
    r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|gmt|[-+][01]\d(:?[0-5]\d)?)?", re.ASCII
)
_BEFORE_CLOCK = re.compile(r"[ Tt](?=\d\d?:\d\d)")


def split_clock(cell: str) -> tuple[str, str]:
    """The date and the time of day."""
    gap = _BEFORE_CLOCK.search(cell)
    return (cell[: gap.start()], cell[gap.end() :]) if gap else (cell, "")


def is_date(cell: str) -> bool:
    day, clock = split_clock(cell)
    return bool((is_clock(clock) if clock else not day.isdigit()) and date_fields(day))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(fold(cell)))


def date_fields(cell: str) -> dict[str, str]:
    text = fold(cell)
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    return {name: field for name, field in match.groupdict().items() if field} if match else {}


def to_date(fields: dict[str, str], dayfirst: bool) -> date | None:
    """A year of two digits is the latest that is not in the future."""
    if "a" in fields:
        day, month = ("a", "b") if dayfirst else ("b", "a")
        fields = fields | {"d": fields[day], "m": fields[month]}
    try:
        year, month = int(fields["y"]), fields.get("m") or str(3 * int(fields["q"]) - 2)
        if len(fields["y"]) == 2:
            year += (date.today().year - year) // 100 * 100
        return date(year, MONTHS.get(month) or int(month), int(fields.get("d", 1)))
    except (KeyError, ValueError):
        return None


def to_clock(cell: str) -> tuple[float, float]:
    """Seconds since midnight, and seconds ahead of UTC; NaN for what the cell does not give."""
    # dateutil, behind pandas, reads "UTC+1" as an hour behind; `is_clock` admits no such form.
    if is_clock(cell):
        with suppress(ValueError):
            stamp = pd.Timestamp("1970-01-01 " + re.sub("^24:", "00:", fold(cell).upper()))
            zone = stamp.utcoffset()
            seconds = stamp.tz_localize(None).timestamp() + 86400 * cell.startswith("24:")
            return seconds, nan if zone is None else zone.total_seconds()
    return nan, nan
