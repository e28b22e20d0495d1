"""From the columns that hold the time to an index."""

import re
from datetime import timedelta, timezone
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._errors import FileError
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import BoolArray
from lrdstats.io._cells import NO_TIME, SOME_TIME, quote
from lrdstats.io._columns import Column
from lrdstats.io._dates import date_fields, split_clock, to_clock, to_date
from lrdstats.io._time import RANGES, Roles, in_range, read_part

_ADVICE = (
    "Correct it, name another column with ",
    SOME_TIME,
    ", or keep the file's order with ",
    NO_TIME,
    ".",
)
_EITHER = Option("dayfirst", True), " or ", Option("dayfirst", False), "."


def build_index(roles: Roles, dayfirst: bool | None, notes: list[str]) -> pd.Index:
    """The time of each row, in the file's order."""
    role, lead = next(iter(roles.items()))
    index: pd.Index
    if role == "date" or len(roles) > 1:
        index = _read_dates(roles, dayfirst, notes).rename(lead.name if role == "date" else "date")
    else:
        _require(np.isfinite(lead.values), lead, "which is not a time")
        lead.confirm(notes)
        whole = (lead.values % 1 == 0).all() and np.abs(lead.values).max() < 2**53
        index = pd.Index(lead.values.astype(np.int64) if whole else lead.exact(), name=lead.name)
    if index.has_duplicates:
        row = int(index.duplicated().argmax())
        shown = quote(" ".join(column.cells[row] for column in roles.values()))
        raise FileError(
            f"Lines {lead.lines[np.argmax(index == index[row])]} and {lead.lines[row]} have the "
            f"same time, {shown}.",
            remedy=(
                "If the file stacks several series, give each its own column.\n",
                "Otherwise name the right column with ",
                SOME_TIME,
                ", or keep the order with ",
                NO_TIME,
                ".",
            ),
        )
    return index


def _require(valid: BoolArray, column: Column, problem: Words) -> None:
    if not valid.all():
        raise FileError((f"{column.cite(valid.argmin())}, ", problem, "."), remedy=_ADVICE)


def _read_dates(roles: Roles, dayfirst: bool | None, notes: list[str]) -> pd.DatetimeIndex:
    parts = {role: read_part(column, role) for role, column in roles.items() if role in RANGES}
    for role, values in parts.items():
        _require(in_range(values, role), roles[role], f"not a valid {role}")
    timed = roles.get("clock") or next(iter(roles.values()))
    if "date" in roles:
        days = _read_days(roles["date"], dayfirst, notes)
    else:
        month = parts.get("month", 3 * parts.get("quarter", 1) - 2)
        months = ((parts["year"] - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
        days = months + np.asarray(parts.get("day", parts.get("doy", 1)) - 1).astype("m8[D]")
        unit = "M8[Y]" if "doy" in parts else "M8[M]"
        column = roles.get("day") or roles.get("doy") or timed
        _require(days.astype(unit) == months.astype(unit), column, "a day that does not exist")
    clocks = timed.cells if "clock" in roles else [split_clock(c)[1] or "0:00" for c in timed.cells]
    seconds, offsets = np.array(list(map(cache(to_clock), clocks))).T
    _require(~np.isnan(seconds), timed, "which has no valid time of day")
    seconds += 3600 * parts.get("hour", 0) + 60 * parts.get("minute", 0)
    local = days + np.rint(seconds * 1e6).astype("m8[us]")
    # Midnights are calendar days, which a conversion to UTC would move to the day before.
    if np.isnan(offsets).all() or not seconds.any():
        return pd.DatetimeIndex(local)
    _require(~np.isnan(offsets), timed, "without the time zone of other lines")
    zone = timezone(timedelta(seconds=offsets[0] if np.ptp(offsets) == 0 else 0))
    return pd.DatetimeIndex(local - offsets.astype("m8[s]")).tz_localize("UTC").tz_convert(zone)


def _read_days(column: Column, dayfirst: bool | None, notes: list[str]) -> Any:
    texts = [split_clock(cell)[0] for cell in column.cells]
    fields = {text: date_fields(text) for text in set(texts)}
    readings = []
    for order in (True, False) if dayfirst is None else (dayfirst,):
        dates = {text: np.datetime64(to_date(found, order), "D") for text, found in fields.items()}
        readings.append(np.array([dates[text] for text in texts]))
    readings.sort(key=lambda days: int(np.isnat(days).sum()))
    days, other = readings[0], readings[-1]
    given = "" if dayfirst is None else (" with ", Option("dayfirst", dayfirst))
    _require(~np.isnat(days), column, ("which is not a date", given))
    if not np.isnat(other).any() and (days != other).any():
        raise FileError(
            f"{column.cite((days != other).argmax())}, where the day or the month may come first.",
            remedy=("Pass ", _EITHER),
        )
    row = next((i for i, text in enumerate(texts) if len(fields[text]["y"]) == 2), None)
    if row is not None:
        doubt = f"{column.cite(row)}, with a year of two digits"
        if (days[1:] > days[:-1]).any() and (days[1:] < days[:-1]).any():
            raise FileError(
                f"{doubt}, and the order of the lines does not settle the century.",
                remedy=("Write the years in full, or keep the file's order with ", NO_TIME, "."),
            )
        if dayfirst is None and not re.search("[A-Za-z]", texts[row]):
            notes.append(
                Text(
                    f"{doubt}; it was read as {days[row]}. Write the years in full, ",
                    "or confirm that the year comes last with ",
                    _EITHER,
                )
            )
    return days
