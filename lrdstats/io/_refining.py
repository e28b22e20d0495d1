"""The finer parts of a time: the month of a year, the day of a month, the time of day.

A name or a place proposes a part, and what it does to the times decides.
"""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Dates
from lrdstats._data.date_text import is_clock
from lrdstats._data.names import fold, names_age, time_role, words_of
from lrdstats._errors import FileError, LRDStatsError
from lrdstats._messages import Text
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._cells import given, is_word, naming, quote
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
from lrdstats.io._spacing import evenness, keeps_in_step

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
_MOSTLY_EVEN = 0.7  # The share of usual steps from which times count as regular.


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
        if column.filled and _is_part(finer, column, roles, columns)
    ]
    readings = [own for own in readings if _is_borne_out(own, len(roles), columns)]
    if len(readings) > 1:  # Such as a month and a week, or a clock and a heart rate called "hr".
        return max(readings, key=lambda own: _merit(own, columns))
    return readings[0] if readings else roles


def doubt_parts(roles: Roles, columns: list[Column], notes: list[str]) -> None:
    """Note a part that the rows do not need, and whose name would suit a measurement too."""
    if len(roles) != 2:
        return
    (coarse, lead), (role, part) = roles.items()
    # A day or a week for each year may be that of the first frost.
    doubtful = len(part.name) <= 2 or (role in ("doy", "week") and len(part.data) >= _FEWEST)
    if not doubtful or time_role(part.name) != role or part.is_text or part.variety == 1:
        return
    if _series_rows({coarse: lead}, columns) is not None:
        what = "day of the year" if role == "doy" else role
        seen = f"Column {quote(part.name)} was taken for the {what}, on its name alone. "
        confirm = "Confirm that with ", naming("time", [lead.name, part.name])
        notes.append(Text(seen, confirm, ", or read it with ", given("columns", part.name), "."))


def tell_rows_apart(roles: Roles) -> bool:
    return _distinct_rows(list(roles.values())) == len(next(iter(roles.values())).data)


def _is_borne_out(roles: Roles, place: int, columns: list[Column]) -> bool:
    """A part with a name of two letters must count on, or help to tell the rows apart."""
    part = list(roles.values())[place]
    if len(part.name) > 2 or part.is_text or part.variety == 1 or keeps_in_step(part.known):
        return True
    return _series_rows(roles, columns) is not None


def _merit(roles: Roles, columns: list[Column]) -> tuple[bool, bool, bool]:
    """Whether the times tell the rows apart, are regular, and need no column of names for it."""
    apart, regular = _series_rows(roles, columns), _regular_rows(roles, columns)
    return apart is not None, regular is not None, _series_rows(roles, []) is not None


def _is_part(role: str, column: Column, roles: Roles, columns: list[Column]) -> bool:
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
        fixed = hinted and last.name == "hh" and column.variety == 1  # Hourly, at ten to, say.
        return fixed or _completes(role, column, roles, columns, hinted)
    if stated == role:
        # Two letters may mean millimetres or a heart rate. Under a whole word, a wrong value is
        # a flaw to be told.
        is_other = len(column.name) <= 2 or (role == "hour" and is_bare_clock(column))
        if is_other and not in_range(column.known, role).all():
            return False
        # A month and a day bear each other out.
        days = role == "month" and any(time_role(other.name) == "day" for other in columns)
        return days or role in ("day", "minute") or not _spoils(role, column, roles, columns)
    if role == "month" and column.is_text and not column.share:
        known = MONTH_CODES if stated else MONTH_NAMES  # M01 may be a machine.
        named = all(fold(cell).rstrip(".") in known for cell in column.sample)
        # Unless the year is the row's time, and this is the month of its peak, say.
        return named and last.variety < len(last.data)
    return follows and _cycles(column, role, last)


def _spoils(role: str, column: Column, roles: Roles, columns: list[Column]) -> bool:
    """Whether the rows do without this part, and it would make their regular times irregular."""
    if column.is_asked:  # Whoever asks for it as a series knows that it is one.
        return _series_rows(roles, columns) is not None
    if (rows := _regular_rows(roles, columns)) is None:
        return False
    if len(column.name) <= 2 and np.mean(np.diff(column.codes[rows]) != 0) > 1 - _MOSTLY_EVEN:
        return True  # However little it moves the times: nothing else speaks for it.
    before, after = _times(roles, rows), _times({**roles, role: column}, rows)
    return before is None or after is None or evenness(after) < 0.9 * evenness(before)


def _regular_rows(roles: Roles, columns: list[Column]) -> IntArray | None:
    """`_series_rows`, if these parts also give them regular times."""
    rows = _series_rows(roles, columns)
    if rows is None or len(rows) < _FEWEST or (times := _times(roles, rows)) is None:
        return None
    return rows if evenness(times) >= _MOSTLY_EVEN else None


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
    return bool(usual.mean() > _MOSTLY_EVEN and carries.any() and usual[carries].mean() > 0.5)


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
