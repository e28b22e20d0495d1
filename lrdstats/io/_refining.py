"""The finer parts of a time: the month of a year, the day of a month, the time of day.

A name or a place proposes a part, and what it does to the times decides: see `_part_checks`.
"""

import re

import numpy as np

from lrdstats._data.date_text import is_clock
from lrdstats._data.names import fold, names_age, time_role, words_of
from lrdstats._errors import FileError
from lrdstats.io._cells import is_word, quote
from lrdstats.io._columns import Column
from lrdstats.io._part_checks import completes, is_refuted, merit, regular_rows
from lrdstats.io._roles import (
    ENDS,
    MONTH_CODES,
    MONTH_NAMES,
    RANGES,
    Roles,
    are_months,
    are_years,
    in_range,
    is_bare_clock,
    is_compact,
    lacks_century,
    mostly,
    reaches_end,
    read_part,
    suggests,
)

FINER = {
    "year": ("month", "doy", "week", "quarter"),
    "month": ("day",),
    "hour": ("minute",),
    "date": ("hour", "clock", "day"),
    "day": ("hour", "clock"),
    "doy": ("hour", "clock"),
}
_FEWEST_MOVES = 5  # All in one direction, which a measurement would seldom do.
_FEWEST_CLOCKS = 10  # Distinct minutes that show numbers such as 937 to be times of day.


def assign_time(chosen: list[Column], columns: list[Column]) -> Roles:
    """The roles of columns that are known to hold the time, from the coarsest to the finest."""
    (first, *rest), role = chosen, "date"
    if first.share >= 0.5 and names_age(first.name):
        role = "number"
    elif first.share >= 0.5 and not is_compact(first):
        years = rest or time_role(first.name) == "year" or are_years(first.known)
        fit = in_range(first.known, "year").all() or lacks_century(first)
        role = "year" if years and fit else "number"
    roles = {role: first}
    for column in rest:
        if role not in FINER:
            raise FileError(
                f"Column {quote(column.name)} cannot extend the time.",
                remedy="Give a date and a time of day"
                ", or a year, month, day, hour and minute, in that order.",
            )
        fitting = [finer for finer in FINER[role] if _fits(column, finer, roles)]
        stated = time_role(column.name) or ""
        if "clock" in fitting:
            role = "clock"
        elif stated in FINER[role]:
            role = stated
        else:  # If none fits, the first tells of the value that does not.
            role = _role_among(fitting, column, roles, columns) if fitting else FINER[role][0]
        roles[role] = column
    return roles if rest else refine(roles, columns)


def refine(roles: Roles, columns: list[Column]) -> Roles:
    """Add the month to a year, the day to a month, and so on, as far as the table goes."""
    free = [c for c in columns if c not in roles.values() and not c.is_group]
    readings = [
        refine({**roles, finer: column}, columns)
        for finer in _finer_roles(roles)
        for column in free
        if column.filled and _is_proposed(finer, column, roles, columns)
    ]
    readings = [own for own in readings if not is_refuted(own, len(roles), columns)]
    if len(readings) > 1:  # Such as a month and a week, or a clock and a heart rate called "hr".
        return max(readings, key=lambda own: merit(own, len(roles), columns))
    return readings[0] if readings else roles


def proposed_by_place(roles: Roles, columns: list[Column]) -> tuple[str, Column] | None:
    """The column after the time, if its numbers could be a finer part: for advice."""
    last = list(roles.values())[-1]
    for column in columns[columns.index(last) + 1 :][:1]:
        fitting = [finer for finer in _finer_roles(roles) if _fits(column, finer, roles)]
        against, along = _moves_within(column, last)
        if fitting and against == 0 and along >= _FEWEST_MOVES:
            return _role_among(fitting, column, roles, columns), column
    return None


def _finer_roles(roles: Roles) -> tuple[str, ...]:
    role, last = list(roles.items())[-1]
    return () if role == "date" and _has_clock(last) else FINER.get(role, ())


def _role_among(fitting: list[str], column: Column, roles: Roles, columns: list[Column]) -> str:
    """Which of the parts that its values fit a column plays: by its name, or else the usual one."""
    usual = FINER[list(roles)[-1]][0]
    suggested = [role for role in fitting if suggests(column, role)]
    if not suggested and usual in fitting:
        return usual
    return max(
        suggested or fitting, key=lambda role: merit({**roles, role: column}, len(roles), columns)
    )


def _fits(column: Column, role: str, roles: Roles) -> bool:
    """Whether all its values could be this part."""
    if role == "clock":
        return mostly(is_clock, column) or is_bare_clock(column)
    if role == "day" and "year" not in roles and not are_months(roles["date"]):
        return False
    values = read_part(column, role)
    known = values[~np.isnan(values)]
    return 2 * len(known) > len(values) and bool(in_range(known, role).all())


def _is_proposed(role: str, column: Column, roles: Roles, columns: list[Column]) -> bool:
    """Whether its name or its place suits this part, and so do its values."""
    last, stated = list(roles.values())[-1], time_role(column.name)
    follows = columns[columns.index(last) + 1 :][:1] == [column]
    if role == "clock":
        return _is_clock(column, roles, columns, follows, stated)
    if role == "day" and "year" not in roles:  # Beside a month such as 2019-11.
        return stated == role and _fits(column, role, roles)
    if stated == role:
        return 2 * int(in_range(column.known, role).sum()) >= len(column.known)
    if role == "month" and column.is_text and not column.share:
        known = MONTH_CODES if stated else MONTH_NAMES  # M01 may be a machine.
        named = all(fold(cell).rstrip(".") in known for cell in column.sample)
        # Unless the year is the row's time, and this is the month of its peak, say.
        return named and last.variety < len(last.data)
    if not follows or role == "quarter" or not _fits(column, role, roles):
        return False
    if not suggests(column, role):
        if stated in RANGES:  # A month is no day of the year, however it counts.
            return False
        counts = _cycles(column, role, last)
        return counts or completes(role, column, roles, columns, is_named=False)
    if _cycles(column, role, last):
        return True
    if role == "minute" and column.variety == 1:  # Hourly, at ten to, say.
        return True
    if _runs_one_way(column, last) and completes(role, column, roles, columns, is_named=True):
        return True
    # The rows do without it. Unless their times are irregular anyway, it is a measurement.
    is_sampled = role in ("day", "minute") and regular_rows(roles, columns) is None
    return is_sampled and reaches_end(column, role) and len(words_of(column.name)) == 1


def _is_clock(
    column: Column, roles: Roles, columns: list[Column], follows: bool, stated: str | None
) -> bool:
    if (follows or stated) and mostly(is_clock, column):
        # Under another name, it may be the time of sunrise or a duration.
        is_other = not stated and is_word(column.name) and column.variety > 1
        return not is_other or regular_rows(roles, columns) is None
    if not is_bare_clock(column):
        return False
    # A measurement that spans several hundreds, and is not rounded, has values such as 175 too.
    hours, minutes = (len(np.unique(part)) for part in np.divmod(column.known, 100))
    is_named = suggests(column, "clock")
    if is_named and stated and hours > 2 and minutes >= _FEWEST_CLOCKS and not column.is_asked:
        return True
    if stated == "time":  # It may be a duration, which would not rise through each day.
        is_named = _runs_one_way(column, list(roles.values())[-1])
    return completes("clock", column, roles, columns, is_named)


def _has_clock(column: Column) -> bool:
    """Whether dates come with their time of day. Exports give midnight to bare ones."""
    if all(re.search(r"[ T]0?0:00(:00)?$", cell) for cell in column.sample):
        return column.variety == len(column.data)
    return any(":" in cell or (cell.isdigit() and len(cell) > 8) for cell in column.sample)


def _cycles(column: Column, role: str, coarser: Column) -> bool:
    """Whether a column counts through the repeats of the one before it."""
    values, cycles = read_part(column, role), coarser.variety
    values = values[~np.isnan(values)]
    if role == "minute" or 2 * cycles > len(values):
        return False
    moves = np.diff(values)[np.diff(values) != 0]
    if not len(moves):
        is_unnamed = role in ("day", "doy") and not is_word(column.name)
        return cycles == 1 and (role == "month" or is_unnamed)
    # In a few rows, it may start again as often as it counts on.
    restarts = np.abs(moves) >= ENDS[role] - 1
    counts = abs(np.median(moves)) == 1 or ((np.abs(moves) == 1) | restarts).all()
    is_whole = reaches_end(column, role) or cycles == 1
    return bool(counts and is_whole and _runs_one_way(column, coarser))


def _runs_one_way(column: Column, coarser: Column) -> bool:
    """Months do so within each year. The values of a long table's series do not."""
    against, along = _moves_within(column, coarser)
    return 2 * against <= along


def _moves_within(column: Column, coarser: Column) -> tuple[int, int]:
    """How often it moves in its rarer and in its usual direction, while the coarser part stays."""
    known = ~np.isnan(column.values)
    within = np.diff(column.values[known])[np.diff(coarser.codes[known]) == 0]
    onward, back = int(np.sum(within > 0)), int(np.sum(within < 0))
    return min(onward, back), max(onward, back)
