"""The finer parts of a time: the month of a year, the day of a month, the time of day.

A name or a place proposes a part, and what it does to the times decides.
"""

import re
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Dates
from lrdstats._data.date_text import is_clock
from lrdstats._data.names import fold, names_age, time_role, words_of
from lrdstats._errors import FileError, LRDStatsError
from lrdstats._messages import Text
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._cells import is_word, naming, quote
from lrdstats.io._columns import Column
from lrdstats.io._identifiers import may_name_rows
from lrdstats.io._index import build_index
from lrdstats.io._roles import (
    MONTH_CODES,
    MONTH_NAMES,
    Roles,
    are_years,
    in_range,
    is_bare_clock,
    is_compact,
    mostly,
    read_part,
)
from lrdstats.io._spacing import MOSTLY_EVEN, TOLERANCE, evenness, keeps_in_step

FINER = {
    "year": ("month", "doy", "week", "quarter"),
    "month": ("day",),
    "hour": ("minute",),
    **dict.fromkeys(("date", "day", "doy"), ("hour", "clock")),
}
# Names that suit these parts, and millimetres or a minimum too.
_HINTS = {"minute": ("mm", "mn", "mi", "min"), "clock": ("hhmm", "hrmn")}
_JUDGED = 1000  # Rows of one series on which the steps are judged.
_FEWEST = 5  # Rows that show a step.
_FEW_REPEATS = 0.1  # The share of rows that may repeat a time, as corrections do.
_FEW_FLAWS = 0.1  # The share of values out of range that may be slips, which are then told.
_KEPT = 0.9  # The share of their evenness that times keep with a true part.
_LEAP_DAY = 0.003  # As a share of a year.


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
        if role not in FINER:
            raise FileError(
                f"Column {quote(column.name)} cannot extend the time.",
                remedy="Give a date and a time of day"
                ", or a year, month, day, hour and minute, in that order.",
            )
        stated = time_role(column.name) or ""
        if "clock" in FINER[role] and (mostly(is_clock, column) or is_bare_clock(column)):
            stated = "clock"
        role = stated if stated in FINER[role] else FINER[role][0]
        roles[role] = column
    return roles if rest else refine(roles, columns)


def refine(roles: Roles, columns: list[Column]) -> Roles:
    """Add the month to a year, the day to a month, and so on, as far as the table goes."""
    role, last = list(roles.items())[-1]
    free = [c for c in columns if c not in roles.values() and not c.is_group]
    readings = [
        refine({**roles, finer: column}, columns)
        for finer in (() if role == "date" and _has_clock(last) else FINER.get(role, ()))
        for column in free
        if column.filled and _is_proposed(finer, column, roles, columns)
    ]
    readings = [own for own in readings if not _is_refuted(own, len(roles), columns)]
    if len(readings) > 1:  # Such as a month and a week, or a clock and a heart rate called "hr".
        return max(readings, key=lambda own: _merit(own, columns))
    return readings[0] if readings else roles


def doubt_parts(roles: Roles, columns: list[Column], notes: list[str]) -> list[Column]:
    """Note the parts that only their names speak for, and return them.

    A day for each month may be that of its flood, and a day for each year that of the first frost.
    """
    doubted = {
        role: part
        for place, (role, part) in enumerate(roles.items())
        if place and not _is_borne_out(roles, place, columns)
    }
    if doubted:
        names = [part.name for part in doubted.values()]
        listed = " and ".join(map(quote, names))
        taken = " and the ".join("day of the year" if role == "doy" else role for role in doubted)
        if len(names) == 1:
            seen = f"Column {listed} was taken for the {taken}, on its name alone. "
        else:
            seen = f"Columns {listed} were taken for the {taken}, on their names alone. "
        confirm = "Confirm that with ", naming("time", [part.name for part in roles.values()])
        other = ", or read ", "it" if len(names) == 1 else "them", " with "
        notes.append(Text(seen, confirm, other, naming("columns", names), "."))
    return list(doubted.values())


def tell_rows_apart(roles: Roles) -> bool:
    return _distinct_rows(list(roles.values())) == len(next(iter(roles.values())).data)


def _is_proposed(role: str, column: Column, roles: Roles, columns: list[Column]) -> bool:
    """Whether its name or its place suits this part, and so do its values."""
    last, stated = list(roles.values())[-1], time_role(column.name)
    follows = columns[columns.index(last) + 1 :][:1] == [column]
    hinted = "".join(words_of(column.name)[:1]) in _HINTS.get(role, ())
    if role == "clock" and (follows or stated) and mostly(is_clock, column):
        # Under another name, it may be the time of sunrise or a duration.
        is_other = not stated and is_word(column.name) and column.variety > 1
        return not is_other or _regular_rows(roles, columns) is None
    if role == "clock":
        is_named = hinted or stated == "hour"
        return is_bare_clock(column) and _completes(role, column, roles, columns, is_named)
    if role == "minute" and stated != role:
        if not follows or column.share < 1 or not in_range(column.known, role).all():
            return False
        fixed = hinted and column.variety == 1  # Hourly, at ten to, say.
        return fixed or _completes(role, column, roles, columns, hinted)
    if stated == role:
        return 2 * int(in_range(column.known, role).sum()) >= len(column.known)
    if role == "month" and column.is_text and not column.share:
        known = MONTH_CODES if stated else MONTH_NAMES  # M01 may be a machine.
        named = all(fold(cell).rstrip(".") in known for cell in column.sample)
        # Unless the year is the row's time, and this is the month of its peak, say.
        return named and last.variety < len(last.data)
    return follows and _cycles(column, role, last)


def _is_refuted(roles: Roles, place: int, columns: list[Column]) -> bool:
    """Whether the times that follow from the part in this place show that it is a measurement."""
    role, part = list(roles.items())[place]
    if role == "clock":  # It was judged before it was proposed.
        return False
    coarse = _first(roles, place)
    flaws = int(np.count_nonzero(~in_range(part.known, role)))
    is_valid = flaws <= _FEW_FLAWS * len(part.known)
    if _series_rows(coarse, columns) is None:  # The rows need a finer time.
        return not is_valid and not _is_borne_out(roles, place, columns)
    if part.is_asked or not is_valid:
        return True
    # A sample a month is seldom taken on the same day, nor one an hour at the same minute.
    if role == "minute" or (role in ("month", "day") and "day" in roles):
        return False
    rows = _regular_rows(coarse, columns)
    return rows is not None and not _stays_even(roles, place, rows, TOLERANCE)


def _is_borne_out(roles: Roles, place: int, columns: list[Column]) -> bool:
    """Whether the part in this place counts on, tells the rows apart, or gives even times."""
    role, part = list(roles.items())[place]
    if part.is_text and part.share < 0.5:  # Such as "Jan" or "09:30".
        return True
    if len(part.data) < _FEWEST or part.variety == 1 or keeps_in_step(part.known):
        return True
    rows = _series_rows(_first(roles, place), columns)
    if rows is None:
        return _series_rows(roles, columns) is not None
    # Months differ by days, so only for a day is there any slack.
    return _stays_even(roles, place, rows, TOLERANCE if role == "day" else _LEAP_DAY)


def _stays_even(roles: Roles, place: int, rows: IntArray, tolerance: float) -> bool:
    """Whether these rows have regular times with the part, and hardly less so than without."""
    before, after = (_times(_first(roles, count), rows) for count in (place, place + 1))
    if before is None or after is None:
        return False
    return evenness(after, tolerance) >= _KEPT * max(evenness(before, tolerance), MOSTLY_EVEN)


def _first(roles: Roles, count: int) -> Roles:
    """The coarsest parts."""
    return dict(islice(roles.items(), count))


def _merit(roles: Roles, columns: list[Column]) -> tuple[bool, bool, bool]:
    """Whether the times tell the rows apart, are regular, and need no column of names for it."""
    apart, regular = _series_rows(roles, columns), _regular_rows(roles, columns)
    return apart is not None, regular is not None, _series_rows(roles, []) is not None


def _regular_rows(roles: Roles, columns: list[Column]) -> IntArray | None:
    """`_series_rows`, if these parts also give them regular times."""
    rows = _series_rows(roles, columns)
    if rows is None or len(rows) < _FEWEST or (times := _times(roles, rows)) is None:
        return None
    return rows if evenness(times) >= MOSTLY_EVEN else None


def _completes(
    role: str, column: Column, roles: Roles, columns: list[Column], is_named: bool
) -> bool:
    """Whether the rows need this part. Without a name, it must also keep one step throughout."""
    if _series_rows(roles, columns) is not None:
        return False
    rows = _series_rows({**roles, role: column}, columns)
    if rows is None or is_named:
        return rows is not None
    before, after = _times(roles, rows), _times({**roles, role: column}, rows)
    if before is None or after is None or len(rows) < _FEWEST:
        return False
    usual = np.diff(after) == np.median(np.diff(after))
    # Depths or the numbers of stations are even too, but not from one day or hour into the next.
    carries = np.diff(before) != 0
    if role == "clock" and not carries.any():
        carries = np.diff(column.values[rows] // 100) != 0
    return bool(usual.mean() > MOSTLY_EVEN and carries.any() and usual[carries].mean() > 0.5)


def _series_rows(roles: Roles, columns: list[Column]) -> IntArray | None:
    """The first rows of one series, if these parts tell nearly all the rows of each apart."""
    parts = list(roles.values())
    count = len(parts[0].data)
    group = [column for column in columns if column.is_group]
    namers = ([c] for c in columns if c not in parts and c.filled and may_name_rows(c))
    for names in [group] if group else [[], *namers]:
        if any(column.variety > count / 2 for column in names):
            continue
        if _distinct_rows([*parts, *names]) >= (1 - _FEW_REPEATS) * count:
            is_first = np.ones(count, bool)
            for column in names:
                is_first &= column.codes == 0
            rows = np.flatnonzero(is_first)[:_JUDGED]
            return rows[~parts[0].absent(rows)]
    return None


def _distinct_rows(columns: list[Column]) -> int:
    codes = columns[0].codes
    for column in columns[1:]:
        codes = pd.factorize(codes * column.variety + column.codes)[0]
    return int(codes.max()) + 1


def _times(roles: Roles, rows: IntArray) -> FloatArray | None:
    """What these roles make of some rows; None if that is no time."""
    taken = {role: column.take(rows) for role, column in roles.items()}
    for dayfirst in None, False:
        with suppress(LRDStatsError):
            index = build_index(taken, dayfirst, [])
            if dates := Dates.of(index):
                return dates.times.astype(np.float64)
            return np.asarray(index, np.float64) if index.dtype.kind in "iuf" else None
    return None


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
    known = ~np.isnan(values)
    values = values[known]
    if not (2 * cycles <= len(values) and in_range(values, role).all()):
        return False
    moves = np.diff(values)[np.diff(values) != 0]
    if not len(moves):
        return cycles == 1 and (role == "month" or (role != "hour" and not is_word(column.name)))
    # Months run one way within each year. The values of a long table's series do not.
    within = np.diff(values)[np.diff(coarser.codes[known]) == 0]
    onward, back = int(np.sum(within > 0)), int(np.sum(within < 0))
    if 2 * min(onward, back) > max(onward, back):
        return False
    # In a few rows, it may start again as often as it counts on.
    counts = abs(np.median(moves)) == 1 or ((np.abs(moves) == 1) | (np.abs(moves) >= end - 1)).all()
    return bool(counts and (values.max() >= end or cycles == 1))
