"""Which columns hold the time."""

import datetime
import re

import numpy as np
import pandas as pd

from lrdstats._data.calendars import could_be_unix_times, could_be_years
from lrdstats._data.date_text import MONTHS, is_date
from lrdstats._data.names import hints_at_stamps, names_age, names_stamps, time_role, words_of
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import FloatArray
from lrdstats.io._cells import NO_TIME, given, quote
from lrdstats.io._columns import Column
from lrdstats.io._date_format import fits
from lrdstats.io._identifiers import is_identifier, numbers_rows
from lrdstats.io._part_checks import tell_rows_apart
from lrdstats.io._refining import assign_time, refine
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._roles import (
    Roles,
    are_years,
    is_compact,
    is_counter,
    is_monotonic,
    lacks_century,
    mostly,
)
from lrdstats.io._spacing import keeps_in_step

# Dates that pass for plain numbers: the digits of all, and of the part that starts again.
_DIGITS = {"%y%m%d": (6, 2), "%Y%j": (7, 3), "%y%j": (5, 3)}
_FEW_YEARS = 5
_DATE_LIKE = re.compile(r"(?<!\d)(1[89]|20)\d\d(?!\d)|\d:\d\d|\d[-/. ][^\W\d]{3,}[-/. ]+\d")
_WITH_MONTH = re.compile(r"(?i)\d\d?[-/. ]*({0})\.?|({0})[-/. ]*\d\d?".format("|".join(MONTHS)))


def detect_time(columns: list[Column], named: bool, notes: list[str]) -> Roles:
    free = [column for column in columns if not column.is_group]
    filled = [column for column in free if column.filled] if len(free) > 1 else []
    dates = [column for column in filled if holds_dates(column)]
    dates.sort(
        key=lambda c: (c.data.dtype.kind == "m", len(set(c.sample)) == 1, not time_role(c.name))
    )
    dated = refine({"date": dates[0]}, columns) if dates else {}
    # A date that never changes may be that of the export, and yields to any other time.
    if dates and (len(dated) > 1 or len(set(dates[0].sample)) > 1):
        return dated
    others = [column for column in filled if column not in dates]
    stated = [(r, c) for r in ("date", "year", "time") for c in others if time_role(c.name) == r]
    # A name yields to the values: "YEAR" may head the yearly means, beside years without a name.
    if stated and not _could_be_time(stated[0][1]):
        runs = [c for c in others if are_years(c.known) and is_monotonic(c.known)]
        stated = [("year", column) for column in runs[:1]] or stated
    if stated:
        role, column = stated[0]
        roles = assign_time([column], columns)
        # A year with its month gives dates, which say more than a decimal year does.
        for year in [c for r, c in stated if r == "year" and "number" in roles][:1]:
            if len(parts := assign_time([year], columns)) > 1 and tell_rows_apart(parts):
                return parts
        return _doubt_numbers(roles, role, notes)
    numeric = [column for column in filled if column.share >= 0.5]
    if ages := [column for column in numeric if names_age(column.name)]:
        return {"number": ages[0]}
    if guessed := _guess_among(numeric, columns, named, notes):
        return _doubt_numbers(guessed, "", notes)
    for column in filled:
        # Passing over dates in an unknown spelling could leave the newest row first.
        distinct = len(set(column.sample)) == len(column.sample) > 1
        unknown = column.is_text and column not in numeric
        if distinct and unknown and all(map(_DATE_LIKE.search, column.sample)):
            return {"date": column}
        if distinct and unknown and all(map(_WITH_MONTH.fullmatch, column.sample)):
            seen = f"{column.cite(0)}, which is no whole date, so the rows keep their order."
            notes.append(Text(seen, " If the oldest comes first, confirm that with ", NO_TIME, "."))
    return dated


def _could_be_time(column: Column) -> bool:
    """Whether it is text, or numbers that are in order, are years, or repeat as in a long table."""
    if column.share < 0.5 or is_compact(column) or is_monotonic(values := column.known):
        return True
    return are_years(values) or (2 * column.variety <= len(column.data) and _mostly_rises(values))


def _mostly_rises(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool(np.sum(steps > 0) >= 3 * np.sum(steps < 0))


def _guess_among(
    numeric: list[Column], columns: list[Column], named: bool, notes: list[str]
) -> Roles:
    """A time among numbers, by their values. A guess may label the rows, but never turns them."""
    candidates = [c for c in numeric if not is_identifier(c) or _follows_the_calendar(c)]
    candidates = candidates if len(numeric) > 1 else []
    varying = [column for column in candidates if len(set(column.sample)) > 1]
    for column in [column for column in candidates if len(column.known)]:
        values, first = column.known, column in varying[:1]
        if _is_plainly_time(column, first, named):
            return assign_time([column], columns)
        if _are_unix_times(values) and values[0] > values[-1]:
            problem = f"Column {quote(column.name)} may hold Unix times, newest first."
            raise UnreadableError(problem, lines=column.lines[:2], remedy=_sort_or_keep(column))
        axis, aged = first and _is_axis(values, named), "age" in words_of(column.name)
        if axis or are_years(values) or (is_monotonic(values) and (aged or time_role(column.name))):
            rises = (np.diff(values) > 0).any()
            if _runs_by_year(values) or (rises and (axis or not numbers_rows(column))):
                notes += [_about_ages(column)] * aged
                return assign_time([column], columns)
            if not numbers_rows(column):
                problem = f"Column {quote(column.name)} falls steadily, and may be a time, newest "
                notes.append(
                    Text(problem, "first. The rows were left as they are. ", _sort_or_keep(column))
                )
        if is_compact(column) or lacks_century(column):  # Only its finer parts can show it.
            roles = refine({"date" if is_compact(column) else "year": column}, columns)
            if len(roles) > 1 and tell_rows_apart(roles):
                return roles
        if np.ptp(values) < _FEW_YEARS and 1800 <= values[0] <= 2300:  # Too few to show as a run?
            roles = refine({"year": column}, columns)
            parts = list(roles.values())[1:]
            if any(part.variety > 1 for part in parts) and (np.ptp(values) == 0 or len(parts) > 1):
                return roles
    return {}


def _follows_the_calendar(column: Column) -> bool:
    """Whether codes such as 20060731 skip what is no date, which serial numbers would not."""
    return is_compact(column) and is_monotonic(column.known) and not is_counter(column.known)


def _is_plainly_time(column: Column, first: bool, named: bool) -> bool:
    """Whether the values and the name or the place of a column leave no doubt."""
    values, steady = column.known, is_monotonic(column.known)
    # "T" may be a temperature, and "mm" a length.
    if steady and time_role(column.name) and (len(column.name) > 2 or values[0] < values[-1]):
        return True
    if is_compact(column) and (steady or _has_many_dates(column, first)):
        return True
    if names_stamps(column.name) and could_be_unix_times(values.min(), values.max()):
        return True
    if not _are_unix_times(values):
        return False
    even = np.ptp(np.diff(values)) == 0
    return hints_at_stamps(column.name) or (first and (even or not named or column.is_row_label))


def _has_many_dates(column: Column, first: bool) -> bool:
    """Whether digits such as 197706 are dates although some repeat: by place or by steps."""
    distinct = pd.unique(column.known)
    is_run = is_monotonic(distinct) or keeps_in_step(np.sort(distinct))
    return len(distinct) > 12 and (first or is_run)


def _are_unix_times(values: FloatArray) -> bool:
    """Logs repeat a time now and then, or have a line out of place."""
    if len(values) < 3 or not could_be_unix_times(values.min(), values.max()):
        return False
    steps = np.diff(values)
    onward, back = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    return max(onward, back) > max(1, 9 * min(onward, back))


def _sort_or_keep(column: Column) -> Words:
    by = given("time", column.name)
    return "Pass ", by, " to sort by it, or ", NO_TIME, " to keep the file's order."


def _about_ages(column: Column) -> str:
    return Text(
        f"Column {quote(column.name)} was taken to rise with time. If it counts back from the ",
        ('present, add "BP" to its name; if not, pass ', given("time", column.name), "."),
    )


def holds_dates(column: Column) -> bool:
    if column.data.dtype.kind == "m":  # A duration may be what was measured.
        return column.data.is_monotonic_increasing or column.data.is_monotonic_decreasing
    return column.is_dated or (column.is_text and mostly(is_date, column))


def _runs_by_year(values: FloatArray) -> bool:
    """Whether numbers are so like the years of a calendar that their order may be put right."""
    years = np.unique(values)
    steps = np.diff(years)
    if len(years) < 2 or years[0] < 1000 or years[-1] > 2300:
        return False
    if (years % 1 == 0).all() and np.median(steps) == 1:
        return True
    recent = years[0] >= 1700 and years[-1] <= datetime.date.today().year + 1
    fractions = steps.max() < 0.6 and could_be_years(years[0], years[-1])
    return bool(np.ptp(steps) <= 0.15 * steps.min() and (recent or fractions))


def _is_axis(values: FloatArray, named: bool) -> bool:
    """Whether a first column advances too steadily to be a measurement, yet is no row counter."""
    if len(values) < 5 or not is_monotonic(values) or (is_counter(values) and values[0] <= 1):
        return False
    steps = np.abs(np.diff(values / 4))
    return bool(np.ptp(steps) <= 0.15 * steps.min() or (not named and len(values) >= 20))


def _spelling_of_digits(column: Column) -> str | None:
    """That of numbers such as 800131 or 2019365, if they skip what is no date. No counter does."""
    for spelling, (width, last) in _DIGITS.items() if len(column.sample) >= 10 else ():
        cells = column.sample
        if "%y" in spelling:  # Numbers lose the zero of 05.
            cells = [cell.zfill(width) for cell in cells]
        are_dates = all(len(cell) == width and fits(cell, spelling) for cell in cells)
        if are_dates and len({cell[:-last] for cell in cells}) > 1:
            return spelling
    return None


def _doubt_numbers(roles: Roles, role: str, notes: list[str]) -> Roles:
    """Question a time of plain numbers. ``role`` is that of its name, if it went by that."""
    if column := roles.get("number"):
        values, accept = column.known, given("time", column.name)
        if (
            role == "time"
            and not is_monotonic(values)
            and len(np.unique(values)) == len(values) > 2
        ):
            turn = int(np.argmax(np.diff(np.sign(np.diff(column.values))) != 0))
            raise UnreadableError(
                f"Column {quote(column.name)} is not in order, so it may be a measurement.",
                lines=column.lines[turn : turn + 3],
                remedy=_sort_or_keep(column),
            )
        if code := _spelling_of_digits(column):
            spelling = Option("date_format", code)
            seen = f"{column.cite(0)}, perhaps a date, "
            advice = "Read it as one with ", spelling, ", or accept numbers with ", accept, "."
            notes.append(Text(seen, "and it stays a number. ", advice))
        elif role == "date" and 10_000 < values.min(initial=np.inf) < 80_000:
            notes.append(
                Text(
                    f"{column.cite(0)}, perhaps a spreadsheet's day number, ",
                    "and it stays a number. ",
                    ("Save the column as dates, or accept numbers with ", accept, "."),
                )
            )
    return roles
