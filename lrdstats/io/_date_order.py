"""Which number of a date is the day, which the month and which the year.

Of the orders that give dates, the one whose steps are even is the reading. Under a wrong one,
midnight or the end of a month becomes a jump of a month or a year.
"""

import re
from typing import NamedTuple

import numpy as np

from lrdstats._data import date_text
from lrdstats._data.calendars import Stamps
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import FloatArray
from lrdstats.io._cells import KEEP_ORDER, given
from lrdstats.io._columns import Column, require
from lrdstats.io._spacing import longest_jump

_FEWEST = 6  # Distinct times that show a step.
_LONGEST_EVEN = 5  # In usual steps, which allows for a long weekend.
_PLAINLY_ROUGHER = 8  # The ratio of two readings' longest jumps that speaks against one.
_DAYFIRST = Option("dayfirst", True), Option("dayfirst", False)
_CLOCK_FORMATS = {
    r"\d+:\d\d": "%H:%M",
    r"\d+:\d\d:\d\d": "%H:%M:%S",
    r"\d+:\d\d:\d\d\.\d+": "%H:%M:%S.%f",
    r"\d+:\d\d [AaPp][Mm]": "%I:%M %p",
    r"\d+:\d\d:\d\d [AaPp][Mm]": "%I:%M:%S %p",
}


class _Order(NamedTuple):
    days: Stamps
    option: Option  # That asks for it.

    @property
    def is_year_first(self) -> bool:
        return self.option.name == "date_format"


def read_days(
    column: Column, texts: list[str], seconds: FloatArray, dayfirst: bool | None, notes: list[str]
) -> Stamps:
    """The day of each row. ``texts`` are the column's distinct cells, without a time of day."""
    codes = column.distinct[0]
    fields = date_text.read_fields(texts).take(codes)
    in_digits = bool(date_text.SHORT_DIGITS.fullmatch(texts[codes[0]]))
    is_short = in_digits or bool(fields.short.any())
    choices = (True, False) if dayfirst is None and fields.either.any() else (dayfirst,)
    orders = [
        _Order(fields.days(bool(first)), Option("dayfirst", first is not False))
        for first in choices
    ]
    if len(orders) > 1 and (orders[0].days == orders[1].days).all():
        del orders[1]
    rival, tried = None, [order.days for order in orders]
    if in_digits:
        days = date_text.read_fields(texts, year_first=True).take(codes).days(False)
        rival = None if np.isnat(days).any() else _Order(days, _year_first_format(column))
        tried += [days] * (dayfirst is None)
    if rival and dayfirst is None:
        orders.append(rival)
    valid = [order for order in orders if not np.isnat(order.days).any()]
    if not valid:
        best = min(tried, key=lambda days: int(np.isnat(days).sum()))
        stated = "" if dayfirst is None else (" with ", Option("dayfirst", dayfirst))
        require(~np.isnat(best), column, ("which is not a date", stated))
    if len(valid) == 1 and not is_short:
        return valid[0].days

    def jump(order: _Order) -> float:
        return longest_jump(order.days.astype(np.int64) * 86400 + np.nan_to_num(seconds))

    jumps = list(map(jump, valid))
    least = min(jumps)
    shows_step = len(column.distinct[1]) > _FEWEST
    # Those that the steps do not speak against. Unless they do, the year comes last.
    left = [o for o, own in zip(valid, jumps, strict=True) if not own > _PLAINLY_ROUGHER * least]
    is_settled = shows_step and least <= _LONGEST_EVEN and len(left) == 1
    if not is_settled and not (shows_step and [o.is_year_first for o in left] == [True]):
        left = [order for order in valid if not order.is_year_first] or valid
    if len(left) > 1:
        row = int((left[0].days != left[1].days).argmax())
        remedy = "Pass ", _DAYFIRST[0], " or ", _DAYFIRST[1], "."
        guesses = [("If the year comes first, pass ", rival.option, ".")] if rival else []
        problem = "where the day or the month may come first"
        raise column.refusal(row, problem, remedy=remedy, guesses=guesses)
    (chosen,) = left
    if is_short:
        _check_century(chosen.days, column, int(fields.short.argmax()))
    others = [order for order in valid if order is not chosen]
    if dayfirst is not None:
        if rival and shows_step and least > _PLAINLY_ROUGHER * jump(rival):
            _note(column, chosen, [rival], "with a year of two digits", notes)
    elif in_digits and not is_settled:
        _note(column, chosen, others, "with a year of two digits", notes)
    elif not seconds.any() and sum(not order.is_year_first for order in valid) > 1:
        # The first days of each January are conceivable, if far rarer than the first of each month.
        _note(column, chosen, others, "where only the even steps tell day from month", notes)
    return chosen.days


def _note(
    column: Column, chosen: _Order, others: list[_Order], doubt: str, notes: list[str]
) -> None:
    row = int((chosen.days != others[0].days).argmax()) if others else 0
    seen = f"{column.cite(row)}, {doubt}; it was read as {chosen.days[row]}. "
    advice: list[Words] = ["Confirm that with ", chosen.option]
    for other in others:
        advice += [", or pass ", other.option, f" for {other.days[row]}"]
    notes.append(Text(seen, *advice, "."))


def _check_century(days: Stamps, column: Column, row: int) -> None:
    onward, back = np.sum(days[1:] > days[:-1]), np.sum(days[1:] < days[:-1])
    # Going back over the same days is what a table of several series does.
    repeats = 2 * len(np.unique(days)) <= onward + back + 1
    if onward and back and not (repeats and np.ptp(days) < np.timedelta64(50 * 365, "D")):
        problem = (
            "with a year of two digits, and the order of the lines does not settle the century"
        )
        raise column.refusal(row, problem, remedy="Write the years in full.", guesses=[KEEP_ORDER])


def _year_first_format(column: Column) -> Option:
    """The option that spells the column's dates as year, month and day."""
    cell = column.cell(0)
    day, clock = date_text.split_clock(cell)
    spelling = re.sub(r"\d+(\D+)\d+(\D+)\d+", r"%y\1%m\2%d", day)
    if clock:
        known = (own for pattern, own in _CLOCK_FORMATS.items() if re.fullmatch(pattern, clock))
        if (timed := next(known, None)) is None:
            return Option("date_format", shown="FORMAT")
        spelling += cell[len(day)] + timed
    return given("date_format", spelling)
