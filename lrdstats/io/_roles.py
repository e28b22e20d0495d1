"""The part that each column plays in the time: the year, the month, the time of day."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from lrdstats._data.date_text import MONTHS, SEASONS, is_clock
from lrdstats._data.names import fold, names_age, time_role, words_of
from lrdstats._errors import FileError
from lrdstats._typing import BoolArray, FloatArray
from lrdstats.io._cells import COMPACT_DATE, quote
from lrdstats.io._columns import Column
from lrdstats.io._identifiers import is_identifier

# The columns by the role that each plays. The first is "date", "year" or "number".
Roles = dict[str, Column]

RANGES = {
    "year": (1, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (0, 53),
    "day": (1, 31),
    "doy": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
}
_FINER = {
    "year": ("month", "doy", "week", "quarter"),
    "month": ("day",),
    "hour": ("minute",),
    **dict.fromkeys(("date", "day", "doy"), ("hour", "clock")),
}
_MONTH_NAMES = MONTHS | SEASONS
_MONTH_CODES = _MONTH_NAMES | {f"m{month:02}": month for month in range(1, 13)}
_CODES = {"month": _MONTH_CODES, "quarter": {f"q{i}": i for i in range(1, 5)}}
_NO_CLOCKS = {"duration", "elapsed", "length", "sunrise", "sunset"}
_MINUTES = ["mm"], ["mn"], ["mi"], ["min"]  # Or else millimetres, and a minimum.


def assign_time(chosen: list[Column], columns: list[Column]) -> Roles:
    """The roles of columns that are known to hold the time, from the coarsest to the finest."""
    (first, *rest), role = chosen, "date"
    if first.share >= 0.5 and names_age(first.name):
        role = "number"
    elif first.share >= 0.5 and not is_compact(first):
        years = rest or time_role(first.name) == "year" or are_years(first.known)
        role = "year" if years and in_range(first.known, "year").all() else "number"
    roles = {role: first}
    for column in rest:
        if role not in _FINER:
            raise FileError(
                f"Column {quote(column.name)} cannot extend the time.",
                remedy="Give a date and a time of day"
                ", or a year, month, day, hour and minute, in that order.",
            )
        stated = time_role(column.name) or ""
        stated = "clock" if mostly(is_clock, column) or is_bare_clock(column) else stated
        role = stated if stated in _FINER[role] else _FINER[role][0]
        roles[role] = column
    return roles if rest else refine(roles, columns)


def is_compact(column: Column) -> bool:
    fits = [bool(COMPACT_DATE.fullmatch(cell)) for cell in column.sample]
    return all(fits) if fits and len(column.sample[0]) > 8 else sum(fits) > len(fits) / 2


def tell_rows_apart(roles: Roles) -> bool:
    return not _keys(roles.values()).has_duplicates


def _keys(columns: Iterable[Column]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([column.codes for column in columns])


def in_range(values: FloatArray, role: str) -> BoolArray:
    low, high = RANGES[role]
    return np.asarray((values >= low) & (values <= high) & (values == np.floor(values)))


def is_monotonic(values: FloatArray) -> bool:
    later, earlier = values[1:], values[:-1]
    return len(values) > 2 and bool((later > earlier).all() or (later < earlier).all())


def is_counter(values: FloatArray) -> bool:
    if len(values) < 3 or values[1] - 1 != values[0]:
        return False
    return bool((values[1:] - 1 == values[:-1]).all() and values[0] < 2**53)


def mostly(test: Callable[[str], object], column: Column) -> bool:
    return sum(bool(test(cell)) for cell in column.sample) > len(column.sample) / 2


def refine(roles: Roles, columns: list[Column]) -> Roles:
    """Add the month to a year, the day to a month, and so on, as far as the table goes."""
    role, last = list(roles.items())[-1]
    following = columns[columns.index(last) + 1 :][:1]
    for finer in () if role == "date" and _has_clock(last) else _FINER.get(role, ()):
        for column in columns:
            stated = time_role(column.name)
            if column in roles.values() or not column.filled:
                continue
            if finer == "clock":
                # A time of day under another name, such as that of sunrise, is not the row's.
                placed = column in following and _NO_CLOCKS.isdisjoint(words_of(column.name))
                fits = bool(placed or stated) and mostly(is_clock, column)
                if not fits and not stated and is_bare_clock(column):  # A "time" may be a duration.
                    fits = _is_needed(column, roles, columns)
            elif finer == "minute" and words_of(column.name)[:1] in _MINUTES:
                fits = column in following and bool(in_range(column.known, finer).all())
                fixed = last.name == "hh" and column.variety == 1  # Hourly, at ten to, say.
                fits = fits and (fixed or _is_needed(column, roles, columns))
            elif stated == finer:
                # Two letters may mean millimetres or a heart rate; a whole word is trusted.
                fits = len(column.name) > 2 or bool(in_range(column.known, finer).all())
            elif finer == "month" and column.is_text and not column.share:
                known = _MONTH_CODES if stated else _MONTH_NAMES  # M01 may be a machine.
                fits = all(fold(cell).rstrip(".") in known for cell in column.sample)
                # Unless the year is the row's time, and this is the month of its peak, say.
                fits = fits and last.variety < len(last.data)
            else:
                fits = column in following and _cycles(column, finer, last)
            if fits:
                refined = refine({**roles, finer: column}, columns)
                weeks = [c for c in columns if role == "year" and time_role(c.name) == "week"]
                if weeks and weeks[0].known.max(initial=0) > 6 and not tell_rows_apart(refined):
                    return {**roles, "week": weeks[0]}  # Beside the month that each falls in.
                return refined
    return roles


def within_groups(roles: Roles, group: list[Column]) -> Roles:
    """Without a "min" that was taken for the minute only for want of the series' names."""
    if "minute" not in roles or time_role(roles["minute"].name) == "minute":
        return roles
    coarser = {role: column for role, column in roles.items() if role != "minute"}
    return roles if _keys([*coarser.values(), *group]).has_duplicates else coarser


def _is_needed(column: Column, roles: Roles, columns: list[Column]) -> bool:
    """Whether most times repeat without this column, and it alone tells the rows apart."""
    parts = list(roles.values())
    if _keys(parts).duplicated(keep=False).mean() <= 0.5 or _keys([*parts, column]).has_duplicates:
        return False
    naming = [c for c in columns if c.filled and (c.share < 0.5 or is_identifier(c))]
    naming = [c for c in naming if c not in parts and c.variety < len(c.data)]
    return all(_keys([*parts, other]).has_duplicates for other in naming)


def is_bare_clock(column: Column) -> bool:
    """Whether these are times of day such as 930."""
    values = column.known
    if fold(column.name) not in ("hhmm", "hrmn", "time") or column.share < 1 or not len(values):
        return False
    valid = (values >= 0) & (values <= 2400) & (values % 1 == 0) & (values % 100 < 60)
    return bool(valid.all() and values.max() >= 100)


def _has_clock(column: Column) -> bool:
    """Whether dates come with their time of day. Exports give midnight to bare ones."""
    if all(re.search(r"[ T]0?0:00(:00)?$", cell) for cell in column.sample):
        return column.variety == len(column.data)
    return any(":" in cell or (cell.isdigit() and len(cell) > 8) for cell in column.sample)


def _cycles(column: Column, role: str, coarser: Column) -> bool:
    """Whether a column of no telling name counts through the repeats of the one before it."""
    # Reaching the end of the range tells months from quarters or from numbered stations.
    end = {"month": 12, "day": 28, "doy": 365, "hour": 23}.get(role)
    if not end:
        return False
    values, cycles = read_part(column, role), coarser.variety
    values = values[~np.isnan(values)]
    if not (2 * cycles <= len(values) and in_range(values, role).all()):
        return False
    moves = np.diff(values)[np.diff(values) != 0]
    if not len(moves):
        return role == "month" and cycles == 1
    return bool(abs(np.median(moves)) == 1 and (values.max() >= end or cycles == 1))


def are_years(values: FloatArray) -> bool:
    if len(values) < 3 or values.min() < 1000 or values.max() > 2300 or (values % 1).any():
        return False
    years, counts = np.unique(values, return_counts=True)
    steps, gaps = np.diff(values), np.diff(years)
    if (steps >= 0).all() or (steps <= 0).all():
        return len(years) > 1 and (np.median(gaps) == 1 or np.ptp(gaps) == 0 or len(years) > 9)
    # Shuffled, or stacked station by station: every year is there equally often.
    return bool(len(years) > 5 and (gaps == 1).all() and np.ptp(counts) == 0)


def read_part(column: Column, role: str) -> FloatArray:
    if role in _CODES and column.is_text:
        codes, texts = column.distinct
        names = np.array([_CODES[role].get(fold(text).rstrip("."), np.nan) for text in texts])
        return np.asarray(np.fmin(column.values, names[codes]))
    return column.values
