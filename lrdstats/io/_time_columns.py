"""Which columns hold the time."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdstats._errors import LRDStatsError
from lrdstats.io._dates import MONTHS, is_clock, is_date
from lrdstats.io._numbers import Floats, NumberReader, is_missing
from lrdstats.io._table import Column, Table, fold, quote
from lrdstats.io._words import names_identifier, time_role

# The columns by the role that each plays. The first is "date", "year", "clock" or "number".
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
_COMPACT_DATE = re.compile(r"(1[6-9]|2[0-2])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])?")
_DATE_LIKE = re.compile(r"\b(1[89]|20)\d\d\b|\d:\d\d")
_FINER = {
    "year": ("month", "doy", "quarter"),
    "month": ("day",),
    "day": ("clock", "hour"),
    "doy": ("clock", "hour"),
    "date": ("clock", "hour"),
    "hour": ("minute",),
}


def detect_time(table: Table, reader: NumberReader) -> Roles:
    if len(table.columns) == 1:
        return {}
    filled = [column for column in table.columns if any(column.cells)]
    dates = [column for column in filled if _mostly(is_date, column)]
    # A date that never changes may be that of the export, and yields to any other time.
    varying = [column for column in dates if len(set(column.sample())) > 1]
    if varying:
        named = [column for column in varying if time_role(column.name)]
        return _refine({"date": (named or varying)[0]}, table, reader)
    if dates and len(roles := _refine({"date": dates[0]}, table, reader)) > 1:
        return roles
    for role in ("date", "year", "time"):
        for column in filled:
            if time_role(column.name) == role and column not in dates:
                roles = assign_time([column], table, reader)
                if role == "time" and "number" in roles:
                    _check_is_axis(column, reader)
                return roles
    for column in filled:
        if _mostly(is_clock, column) and is_monotonic(np.array(column.sample())):
            return {"clock": column}
    numeric = [column for column in filled if reader.share(column) >= 0.5]
    candidates = [column for column in numeric if not names_identifier(column.name)]
    for column in candidates if len(numeric) > 1 else ():
        values = _known(reader.attempt(column).values)
        if _are_compact_dates(column) and len(values) > 2 and is_monotonic(values):
            return _refine({"date": column}, table, reader)
        if _are_years(values):
            return _refine({"year": column}, table, reader)
        if time_role(column.name) and len(values) > 2 and is_monotonic(values):
            return {"number": column}
        if column is candidates[0] and _is_axis(values, table.named):
            return {"number": column}
    for column in filled:
        # Passing over dates in an unknown spelling could leave the newest row first.
        cells = column.sample()
        distinct = len(set(cells)) == len(cells) > 1
        if distinct and column not in numeric and all(map(_DATE_LIKE.search, cells)):
            return {"date": column}
    return {"date": dates[0]} if dates else {}


def assign_time(columns: list[Column], table: Table, reader: NumberReader) -> Roles:
    """The roles of columns that are known to hold the time, from the coarsest to the finest."""
    first, *rest = columns
    role = "date"
    if _mostly(is_clock, first):
        role = "clock"
    elif reader.share(first) >= 0.5:
        values = _known(reader.attempt(first).values)
        if not _are_compact_dates(first):
            years = rest or time_role(first.name) == "year" or _are_years(values)
            role = "year" if years and _within(values, "year") else "number"
    roles = {role: first}
    if not rest:
        return _refine(roles, table, reader)
    for column in rest:
        finer = _FINER.get(role)
        if not finer:
            raise LRDStatsError(
                f"Column {quote(column.name)} cannot extend the time. Give a date and a time of "
                "day, or a year, month, day, hour and minute, in that order."
            )
        stated = "clock" if _mostly(is_clock, column) else time_role(column.name)
        role = stated if stated in finer else next(name for name in finer if name != "clock")
        roles[role] = column
    return roles


def read_part(column: Column, role: str, reader: NumberReader) -> Floats:
    """A year, month, day and so on as numbers; NaN where a cell is none."""
    values = reader.attempt(column).values
    if role == "month" and np.isnan(values).any():
        named = np.array([MONTHS.get(fold(cell).rstrip("."), np.nan) for cell in column.cells])
        return np.where(np.isnan(values), named, values)
    return values


def in_range(values: Floats, role: str) -> NDArray[np.bool_]:
    low, high = RANGES[role]
    return np.asarray((values >= low) & (values <= high) & (values == np.floor(values)))


def is_monotonic(values: NDArray[Any]) -> bool:
    later, earlier = values[1:], values[:-1]
    return bool((later > earlier).all() or (later < earlier).all())


def is_counter(values: Floats) -> bool:
    return len(values) > 2 and bool((values[1:] - 1 == values[:-1]).all() and values[0] < 2**53)


def _refine(roles: Roles, table: Table, reader: NumberReader) -> Roles:
    """Add the month to a year, the day to a month, and so on, as far as the table goes."""
    role, last = list(roles.items())[-1]
    following = table.columns[table.columns.index(last) + 1 :][:1]
    for finer in _FINER.get(role, ()):
        for column in table.columns:
            if column in roles.values():
                continue
            if finer == "clock":
                # A time of day under another name, such as that of sunrise, is not the row's.
                likely = column in following or time_role(column.name)
                fits = likely and _mostly(is_clock, column) and ":" not in last.cells[0]
            elif time_role(column.name) == finer:
                values = _known(read_part(column, finer, reader))
                # Two letters may mean millimetres or a heart rate; a whole word is trusted.
                fits = _within(values, finer) or (len(column.name) > 2 and len(values) > 0)
                fits = fits and ":" not in last.cells[0]
            else:
                fits = column in following and _cycles(column, finer, last, reader)
            if fits:
                return _refine({**roles, finer: column}, table, reader)
    return roles


def _cycles(column: Column, role: str, coarser: Column, reader: NumberReader) -> bool:
    """Whether a column of no telling name counts through the repeats of the one before it."""
    if role not in ("month", "day", "doy", "hour"):
        return False
    same = np.array([a == b for a, b in zip(coarser.cells[1:], coarser.cells, strict=False)])
    if not same.any():
        return False
    values = read_part(column, role, reader)
    if not _within(values[~np.isnan(values)], role):
        return False
    steps = np.diff(values)[same]
    moves = steps[steps != 0]
    # Reaching the end of the range tells months from quarters or from numbered stations.
    complete = np.nanmax(values) >= {"month": 12, "day": 28, "doy": 365, "hour": 23}[role]
    counts = len(moves) > 0 and abs(np.median(moves)) == 1 and abs(np.sign(moves).mean()) > 0.8
    return bool(counts and (complete or same.all()))


def _check_is_axis(column: Column, reader: NumberReader) -> None:
    values = _known(reader.attempt(column).values)
    if not is_monotonic(values) and len(np.unique(values)) == len(values):
        raise LRDStatsError(
            f"Column {quote(column.name)} is not in order, so it may be a measurement. "
            f"Pass time={quote(column.name)} to sort by it, or time=False to keep the file's order."
        )


def _are_years(values: Floats) -> bool:
    if len(values) < 3 or not _within(values, "year") or values.min() < 1000 or values.max() > 2300:
        return False
    years, counts = np.unique(values, return_counts=True)
    steps, gaps = np.diff(values), np.diff(years)
    if (steps >= 0).all() or (steps <= 0).all():
        return len(years) > 1 and (np.median(gaps) == 1 or np.ptp(gaps) == 0 or len(years) > 9)
    # Shuffled, or stacked station by station: every year is there equally often.
    return bool(len(years) > 5 and (gaps == 1).all() and np.ptp(counts) == 0)


def _is_axis(values: Floats, named: bool) -> bool:
    """Whether a first column advances too steadily to be a measurement, yet is no row counter."""
    if len(values) < 5 or not is_monotonic(values) or (is_counter(values) and values[0] <= 1):
        return False
    steps = np.abs(np.diff(values / 4))
    return bool(np.ptp(steps) <= 0.15 * steps.min() or (not named and len(values) >= 20))


def _are_compact_dates(column: Column) -> bool:
    """Whether the cells read as 20240131 or 202401."""
    cells = [cell for cell in column.sample() if cell.isdigit()]
    return bool(cells) and all(map(_COMPACT_DATE.fullmatch, cells))


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _within(values: Floats, role: str) -> bool:
    return len(values) > 0 and bool(in_range(values, role).all())


def _mostly(test: Callable[[str], bool], column: Column) -> bool:
    cells = [cell for cell in column.sample() if not is_missing(cell)]
    return sum(map(test, cells)) > len(cells) / 2
