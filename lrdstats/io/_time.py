"""Which columns hold the time."""

import re
from collections.abc import Callable

import numpy as np

from lrdstats._errors import FileError
from lrdstats._messages import Text
from lrdstats._typing import BoolArray, FloatArray
from lrdstats.io._cells import NO_TIME, fold, given, quote, time_role
from lrdstats.io._columns import Column
from lrdstats.io._dates import MONTHS, is_clock, is_date

# The columns by the role that each plays. The first is "date", "year" or "number".
Roles = dict[str, Column]

RANGES = {
    "year": (1, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "day": (1, 31),
    "doy": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
}
_FINER = {
    "year": ("month", "doy", "quarter"),
    "month": ("day",),
    "hour": ("minute",),
    **dict.fromkeys(("date", "day", "doy"), ("hour", "clock")),
}
_COMPACT_DATE = re.compile(r"(1[6-9]|2[0-2])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])?")
_DATE_LIKE = re.compile(r"(?<!\d)(1[89]|20)\d\d(?!\d)|\d:\d\d|\d[-/. ][^\W\d]{3,}[-/. ]+\d")


def detect_time(columns: list[Column], named: bool, notes: list[str]) -> Roles:
    filled = [column for column in columns if column.sample] if len(columns) > 1 else []
    dates = [column for column in filled if _mostly(is_date, column)]
    dates.sort(key=lambda column: (len(set(column.sample)) == 1, not time_role(column.name)))
    dated = _refine({"date": dates[0]}, columns) if dates else {}
    # A date that never changes may be that of the export, and yields to any other time.
    if dates and (len(dated) > 1 or len(set(dates[0].sample)) > 1):
        return dated
    for role in ("date", "year", "time"):
        for column in filled:
            if time_role(column.name) == role and column not in dates:
                return _doubt_numbers(assign_time([column], columns), role, notes)
    numeric = [column for column in filled if column.share >= 0.5]
    candidates = [column for column in numeric if len(numeric) > 1 and not column.is_identifier]
    varying = [column for column in candidates if len(set(column.sample)) > 1]
    for column in candidates:
        values = column.known
        telling = time_role(column.name) or _mostly(_COMPACT_DATE.fullmatch, column)
        first = column in varying[:1] and _is_axis(values, named)
        if _are_years(values) or (telling and is_monotonic(values)) or first:
            return assign_time([column], columns)
        if len(set(values)) == 1 and 1800 <= values[0] <= 2300:  # The rows of a single year?
            *_, finest = (roles := _refine({"year": column}, columns)).values()
            if len(set(finest.cells)) > 1:
                return roles
    for column in filled:
        # Passing over dates in an unknown spelling could leave the newest row first.
        distinct = len(set(column.sample)) == len(column.sample) > 1
        if distinct and column not in numeric and all(map(_DATE_LIKE.search, column.sample)):
            return {"date": column}
    return dated


def assign_time(chosen: list[Column], columns: list[Column]) -> Roles:
    """The roles of columns that are known to hold the time, from the coarsest to the finest."""
    (first, *rest), role = chosen, "date"
    if first.share >= 0.5 and not _mostly(_COMPACT_DATE.fullmatch, first):
        years = rest or time_role(first.name) == "year" or _are_years(first.known)
        role = "year" if years and in_range(first.known, "year").all() else "number"
    roles = {role: first}
    for column in rest:
        if role not in _FINER:
            raise FileError(
                f"Column {quote(column.name)} cannot extend the time.",
                remedy="Give a date and a time of day"
                ", or a year, month, day, hour and minute, in that order.",
            )
        stated = "clock" if _mostly(is_clock, column) else time_role(column.name) or ""
        role = stated if stated in _FINER[role] else _FINER[role][0]
        roles[role] = column
    return roles if rest else _refine(roles, columns)


def in_range(values: FloatArray, role: str) -> BoolArray:
    low, high = RANGES[role]
    return np.asarray((values >= low) & (values <= high) & (values == np.floor(values)))


def is_monotonic(values: FloatArray) -> bool:
    later, earlier = values[1:], values[:-1]
    return len(values) > 2 and bool((later > earlier).all() or (later < earlier).all())


def is_counter(values: FloatArray) -> bool:
    return len(values) > 2 and bool((values[1:] - 1 == values[:-1]).all() and values[0] < 2**53)


def _mostly(test: Callable[[str], object], column: Column) -> bool:
    return sum(bool(test(cell)) for cell in column.sample) > len(column.sample) / 2


def _refine(roles: Roles, columns: list[Column]) -> Roles:
    """Add the month to a year, the day to a month, and so on, as far as the table goes."""
    role, last = list(roles.items())[-1]
    following = columns[columns.index(last) + 1 :][:1]
    for finer in () if ":" in "".join(last.sample) else _FINER.get(role, ()):
        for column in columns:
            stated = time_role(column.name)
            if column in roles.values() or not column.sample:
                continue
            if finer == "clock":
                # A time of day under another name, such as that of sunrise, is not the row's.
                fits = bool(column in following or stated) and _mostly(is_clock, column)
            elif stated == finer:
                # Two letters may mean millimetres or a heart rate; a whole word is trusted.
                fits = len(column.name) > 2 or bool(in_range(column.known, finer).all())
            else:
                fits = column in following and _cycles(column, finer, last)
            if fits:
                return _refine({**roles, finer: column}, columns)
    return roles


def _cycles(column: Column, role: str, coarser: Column) -> bool:
    """Whether a column of no telling name counts through the repeats of the one before it."""
    # Reaching the end of the range tells months from quarters or from numbered stations.
    end = {"month": 12, "day": 28, "doy": 365, "hour": 23}.get(role)
    values, cycles = read_part(column, role), len(set(coarser.cells))
    values = values[~np.isnan(values)]
    if not (end and 2 * cycles <= len(values) and in_range(values, role).all()):
        return False
    moves = np.diff(values)[np.diff(values) != 0]
    if not len(moves):
        return role == "month" and cycles == 1
    return bool(abs(np.median(moves)) == 1 and (values.max() >= end or cycles == 1))


def _are_years(values: FloatArray) -> bool:
    if len(values) < 3 or not ((values >= 1000) & (values <= 2300) & (values % 1 == 0)).all():
        return False
    years, counts = np.unique(values, return_counts=True)
    steps, gaps = np.diff(values), np.diff(years)
    if (steps >= 0).all() or (steps <= 0).all():
        return len(years) > 1 and (np.median(gaps) == 1 or np.ptp(gaps) == 0 or len(years) > 9)
    # Shuffled, or stacked station by station: every year is there equally often.
    return bool(len(years) > 5 and (gaps == 1).all() and np.ptp(counts) == 0)


def _is_axis(values: FloatArray, named: bool) -> bool:
    """Whether a first column advances too steadily to be a measurement, yet is no row counter."""
    if len(values) < 5 or not is_monotonic(values) or (is_counter(values) and values[0] <= 1):
        return False
    steps = np.abs(np.diff(values / 4))
    return bool(np.ptp(steps) <= 0.15 * steps.min() or (not named and len(values) >= 20))


def _doubt_numbers(roles: Roles, role: str, notes: list[str]) -> Roles:
    """Question plain numbers in a column that only its name made the time."""
    if column := roles.get("number"):
        values, accept = column.known, given("time", column.name)
        if (
            role == "time"
            and len(np.unique(values)) == len(values) > 2
            and not is_monotonic(values)
        ):
            raise FileError(
                f"Column {quote(column.name)} is not in order, so it may be a measurement.",
                remedy=(
                    "Pass ",
                    accept,
                    " to sort by it, or ",
                    NO_TIME,
                    " to keep the file's order.",
                ),
            )
        if role == "date" and 10_000 < values.min(initial=np.inf) < 80_000:
            notes.append(
                Text(
                    f"{column.cite(0)}, perhaps a spreadsheet's day number, ",
                    "and it stays a number. ",
                    ("Save the column as dates, or accept numbers with ", accept, "."),
                )
            )
    return roles


def read_part(column: Column, role: str) -> FloatArray:
    if role == "month" and column.share < 1:
        names = [MONTHS.get(fold(cell).rstrip("."), np.nan) for cell in column.cells]
        return np.fmin(column.values, names)
    return column.values
