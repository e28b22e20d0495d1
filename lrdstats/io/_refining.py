"""The finer parts of a time: the month of a year, the day of a month, the time of day.

A name or a place proposes a part, and what it does to the times decides: see `_part_checks`.
"""

import re

import numpy as np

from lrdstats._data.date_text import is_clock
from lrdstats._data.names import fold, names_age, time_role, words_of
from lrdstats._errors import FileError
from lrdstats._messages import Text
from lrdstats.io._cells import is_word, naming, quote
from lrdstats.io._columns import Column
from lrdstats.io._part_checks import completes, is_borne_out, is_refuted, merit, regular_rows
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

FINER = {
    "year": ("month", "doy", "week", "quarter"),
    "month": ("day",),
    "hour": ("minute",),
    **dict.fromkeys(("date", "day", "doy"), ("hour", "clock")),
}
# Names that suit these parts, and millimetres or a minimum too.
_HINTS = {"minute": ("mm", "mn", "mi", "min"), "clock": ("hhmm", "hrmn")}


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
    readings = [own for own in readings if not is_refuted(own, len(roles), columns)]
    if len(readings) > 1:  # Such as a month and a week, or a clock and a heart rate called "hr".
        return max(readings, key=lambda own: merit(own, columns))
    return readings[0] if readings else roles


def doubt_parts(roles: Roles, columns: list[Column], notes: list[str]) -> list[Column]:
    """Note the parts that only their names speak for, and return them.

    A day for each month may be that of its flood, and a day for each year that of the first frost.
    """
    doubted = {
        role: part
        for place, (role, part) in enumerate(roles.items())
        if place and not is_borne_out(roles, place, columns)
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


def _is_proposed(role: str, column: Column, roles: Roles, columns: list[Column]) -> bool:
    """Whether its name or its place suits this part, and so do its values."""
    last, stated = list(roles.values())[-1], time_role(column.name)
    follows = columns[columns.index(last) + 1 :][:1] == [column]
    hinted = "".join(words_of(column.name)[:1]) in _HINTS.get(role, ())
    if role == "clock" and (follows or stated) and mostly(is_clock, column):
        # Under another name, it may be the time of sunrise or a duration.
        is_other = not stated and is_word(column.name) and column.variety > 1
        return not is_other or regular_rows(roles, columns) is None
    if role == "clock":
        is_named = hinted or stated == "hour"
        return is_bare_clock(column) and completes(role, column, roles, columns, is_named)
    if role == "minute" and stated != role:
        if not follows or column.share < 1 or not in_range(column.known, role).all():
            return False
        fixed = hinted and column.variety == 1  # Hourly, at ten to, say.
        return fixed or completes(role, column, roles, columns, hinted)
    if stated == role:
        return 2 * int(in_range(column.known, role).sum()) >= len(column.known)
    if role == "month" and column.is_text and not column.share:
        known = MONTH_CODES if stated else MONTH_NAMES  # M01 may be a machine.
        named = all(fold(cell).rstrip(".") in known for cell in column.sample)
        # Unless the year is the row's time, and this is the month of its peak, say.
        return named and last.variety < len(last.data)
    return follows and _cycles(column, role, last)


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
