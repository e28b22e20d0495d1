"""Wide tables, in which time runs across: a series a row, or a year of months a row."""

from itertools import compress

import numpy as np
import pandas as pd

from lrdstats._data.calendars import civil_days
from lrdstats._data.date_text import MONTHS
from lrdstats._data.names import fold, names_age, time_role
from lrdstats._errors import FileError, LRDStatsError
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import IntArray
from lrdstats.io._cells import is_value, quote
from lrdstats.io._columns import Column
from lrdstats.io._date_format import fits
from lrdstats.io._header import labels, times_among
from lrdstats.io._identifiers import may_be_identifier
from lrdstats.io._long import as_names, group_names
from lrdstats.io._measurements import Skipped
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._roles import read_part
from lrdstats.io._table import Request, Table
from lrdstats.io._time import detect_time

_ACROSS, _DOWN = Option("transpose", True), Option("transpose", False)
_STACK = Option("stack_months", True)


def times_across(
    table: Table, columns: list[Column], request: Request, stacks: bool, notes: list[str]
) -> dict[Column, str]:
    """If time runs across, the columns of values, each with the text of its time."""
    found = times_among(table.names) if table.header_line else {}
    if table.header_line and (spelling := request.date_format):
        spelled = {i: name for i, name in enumerate(table.names) if fits(name, spelling)}
        found = spelled if len(spelled) > 2 else found
    timed = {columns[i]: text for i, text in found.items()}
    if request.transpose:
        numeric = [c for c in columns if c.share >= 0.5 or not c.filled]
        valued = [
            c for c in numeric if table.header_line and is_value(c.name) and not c.is_row_label
        ]
        chosen = valued or [c for c in numeric if c.filled and not may_be_identifier(c)]
        if not timed and not chosen:
            raise FileError((_ACROSS, " was given, but no column holds numbers."))
        return timed or {column: column.name for column in chosen}
    if request.transpose is False or 2 * len(timed) <= sum(c.share >= 0.5 for c in columns):
        return {}
    months = months_down([column for column in columns if column not in timed])
    if months and stacks:
        return timed
    try:
        down = [c for c in detect_time(columns, True, []).values() if c not in timed][:1]
    except LRDStatsError:
        down = [column for column in columns if column not in timed][:1]
    # "TIME" in the corner may stand for the names beside it, and have countries below.
    down = [column for column in down if any(map(str.isdigit, "".join(column.sample)))]
    if not down and (len(timed) < len(columns) or len(table.lines) == 1):
        return timed
    first, *_, last = timed
    problem = (
        f"Line {table.header_line} has times for names, {quote(first.name)} to {quote(last.name)}."
    )
    choice: Words = (
        "Pass ",
        _ACROSS,
        " if time runs across, or ",
        _DOWN,
        " if each column is a series.",
    )
    if months:
        choice = f"If {quote(months.name)} gives the month, pass ", _STACK, ". ", choice
    if not request.header and not any(time_role(c.name) or c.share < 0.5 for c in down):
        raise UnreadableError(problem, lines=[table.header_line, table.lines[0]], remedy=choice)
    if first.name == timed[first]:  # "Gauge 2001" beside a column of dates leaves no doubt.
        notes.append(Text(problem, " Time was taken to run down. ", choice))
    return {}


def months_down(columns: list[Column]) -> Column | None:
    """The column that counts from January to December, once or again and again."""
    for column in columns:
        years, rest = divmod(len(column.data), 12)
        if not rest and (read_part(column, "month") == np.tile(np.arange(1, 13), years)).all():
            return column
    return None


def naming_rows(columns: list[Column]) -> list[Column]:
    """Those that name the rows: the first that tells all apart, text first."""
    written = {as_names(c) if c.is_text else c: c for c in columns}
    filled = [column for column in written if column.filled]
    texts = [column for column in filled if column.share < 0.5]
    candidates = texts + [column for column in filled if column not in texts]
    varying = [column for column in texts if len(set(column.sample)) > 1]
    unique = [c for c in candidates if c.variety == len(c.data) and not c.absent(slice(None)).any()]
    chosen = [c for c in unique if c in texts or not varying][:1] or varying or candidates[:1]
    months = months_down([column for column in filled if column not in chosen])
    if months and chosen[0].variety < len(months.data):  # Each has twelve rows.
        chosen = [*naming_rows_of_years(filled, months), months]
    return [written[column] for column in chosen]


def naming_rows_of_years(columns: list[Column], months: Column) -> list[Column]:
    """Those that name each run of twelve months."""
    firsts = np.arange(0, len(months.data), 12)
    taken = {column.take(firsts): column for column in columns if column is not months}
    return [taken[column] for column in naming_rows(list(taken))]


def row_names(columns: list[Column], rows: IntArray) -> list[str]:
    names = group_names(list(map(as_names, columns)), rows) if columns else [""] * len(rows)
    return list(labels(tuple(names)))


def doubt_untimed(
    columns: list[Column], timed: dict[Column, str], skipped: Skipped, notes: list[str]
) -> None:
    """Note numbers among or after the columns of times. Those before them describe the rows."""
    first = next(i for i, column in enumerate(columns) if column in timed)
    for column in [c for c in columns[first:] if c.name in skipped][:1]:
        seen = f"Column {quote(column.name)} has numbers, but was left out as its name is no time."
        notes.append(f"{seen} If it is one, spell it like the others.")


def stack(frame: pd.DataFrame, names: list[str], skipped: Skipped) -> pd.DataFrame:
    """One monthly series from a table with a row for each year."""
    years = frame.index
    if years.dtype.kind != "i" or names_age(years.name) or years.name is None or years.min() < 1:
        raise FileError((_STACK, " needs a row for each year, and a column of the years."))
    values = frame[names].to_numpy(np.float64, na_value=np.nan)
    months = np.tile(np.arange(1, 13), len(years))
    dates = civil_days(np.repeat(years.to_numpy(), 12), months, 1).astype("M8[us]")
    skipped |= {name: "not a month" for name, why in skipped.items() if why == "not asked for"}
    return pd.DataFrame({"value": values.ravel()}, pd.DatetimeIndex(dates, name="date"))


def stack_each(frame: pd.DataFrame, namers: list[Column], skipped: Skipped) -> pd.DataFrame:
    """A monthly series from each twelve columns of a table with a row for each year."""
    firsts = np.arange(0, frame.shape[1], 12)
    names = row_names(namers, firsts) if len(firsts) > 1 else ["value"]
    stacked = [stack(frame, frame.columns[i : i + 12].tolist(), skipped) for i in firsts]
    return pd.concat(stacked, axis=1).set_axis(names, axis=1)


def month_rows(names: list[str]) -> list[str]:
    """The names of the twelve rows of the months, where the years run across."""
    months = list(filter(_month, names))
    if list(map(_month, months)) != list(range(1, 13)):
        problem = " needs a row for each month from January to December, as the years run across."
        raise FileError((_STACK, problem), remedy="Name the rows so, or leave the option out.")
    return months


def month_columns(columns: list[Column], asked: list[Column]) -> list[Column]:
    """The twelve columns of the months, from January."""
    pool = asked or [c for c in columns if c.share >= 0.5 or not c.filled]
    named = [_month(column.name) for column in pool]
    order = list(filter(None, named))
    year = list(range(1, 13))
    # A further column, such as the change from December to December, may have a month's name.
    starts = [i for i in range(len(order)) if order[i : i + 12] == year]
    if len(starts) == 1:
        return list(compress(pool, named))[starts[0] : starts[0] + 12]
    if len(order) == 12:
        raise FileError(
            (_STACK, " needs the months from January to December, to know the year of each."),
            remedy="Put them in that order, by calendar year.",
        )
    pool = pool if len(pool) == 12 else [c for c in pool if c.filled and not may_be_identifier(c)]
    if len(pool) != 12:
        raise FileError(
            (_STACK, f" needs twelve columns of months; there are {len(pool)} of numbers."),
            remedy=("Name the twelve with ", Option("columns"), "."),
        )
    return pool


def _month(name: str) -> int | None:
    return MONTHS.get(fold(name).rstrip("."))
