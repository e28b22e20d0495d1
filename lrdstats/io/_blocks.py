"""Tables that stand side by side, each with a column of times of its own."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from lrdstats._data.calendars import DAY, Dates
from lrdstats._data.names import names_age, names_time, time_role
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Option, Text
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._cells import given, is_word, quote
from lrdstats.io._columns import Column
from lrdstats.io._identifiers import is_identifier
from lrdstats.io._index import build_index
from lrdstats.io._measurements import REPEATS_TIME, Skipped
from lrdstats.io._order import in_time_order
from lrdstats.io._refining import assign_time
from lrdstats.io._roles import Roles, is_monotonic
from lrdstats.io._time import holds_dates

_REPEAT = re.compile(r"( \(\d+\)|\.+\d+)$")  # As we, pandas and R tell equal names apart.
Block = tuple[Roles, list[Column]]


def split_blocks(columns: list[Column], roles: Roles) -> list[Block]:
    """The tables, if several columns have the time's name and the rows do not share a time."""
    twins = _twins(columns, roles)
    places = list(map(columns.index, twins))
    # With a measurement before the first time, it is open which time goes with which.
    if len(twins) < 2 or any(map(_measures, columns[: places[0]])):
        return []
    # What stands before the first time, such as its month, may stand before each.
    opening = list(map(_title, columns[: (lead_in := places[0])]))
    alike = all(list(map(_title, columns[i - lead_in : i])) == opening for i in places)
    cuts = [0, *(i - lead_in * alike for i in places[1:]), len(columns)]
    blocks = []
    for twin, (start, stop) in zip(twins, pairwise(cuts), strict=True):
        # A time keeps its plain name, which may say that it is an age.
        own = {
            c: replace(c, name=_title(c)) if c is twin or time_role(_title(c)) else c
            for c in columns[start:stop]
        }
        if any(_measures(column) for column in own if column is not twin):
            blocks.append((assign_time([own[twin]], [*own.values()]), [*own.values()]))
    apart = any(_runs_apart(own, blocks[0][0], sure=True) for own, _ in blocks[1:])
    return blocks if apart else []


def join_blocks(frames: list[pd.DataFrame]) -> pd.DataFrame | None:
    """On all their times, with NaN where one has no row; None if the times differ in kind."""
    kinds = {frame.index.dtype for frame in frames}
    if len(kinds) > 1 and not all(kind.kind in "if" for kind in kinds):
        return None
    joined = pd.concat(map(_kept_exact, frames), axis=1, sort=False)
    joined.index.name = frames[0].index.name
    return in_time_order(joined)


def left_out(names: list[str], blocks: list[Block], kept: pd.Index, asked: bool) -> dict[str, str]:
    """A reason for each column that is neither a series nor a time."""
    times = {column.name for roles, _ in blocks for column in roles.values()}
    left = [name for name in names if name not in kept and _REPEAT.sub("", name) not in times]
    return dict.fromkeys(left, "not asked for" if asked else "no numbers")


def doubt_blocks(
    columns: list[Column], roles: Roles, kept: pd.Index, skipped: Skipped, notes: list[str]
) -> None:
    """Note a column of other times among the measurements, which may date some of them."""
    lead, twins = next(iter(roles.values())), _twins(columns, roles)
    places = [i for i, column in enumerate(columns) if column.name in kept]
    first = next(i for i, column in enumerate(columns) if i in places or _measures(column))
    trailing = first < columns.index(lead)  # Each time may follow its measurements.
    for column in columns[first : None if trailing else places[-1]]:
        if column.name in kept or column in roles.values() or not column.filled:
            continue
        if skipped.get(column.name) == REPEATS_TIME and column not in twins:
            continue
        timed = names_time(_title(column)) or holds_dates(column)
        if column in twins or (timed and not names_age(column.name)):
            own = assign_time([column], [column])
            if _runs_apart(own, roles, sure=column in twins):
                seen = f"Column {quote(column.name)} has other times than the rows were given. "
                time = given("time", column.name)
                advice = "If it dates some columns, read those with ", time, " and "
                other = "; if not, pass ", Option("time", [c.name for c in roles.values()]), "."
                notes.append(Text(seen, advice, Option("columns"), other))
                return


def _twins(columns: list[Column], roles: Roles) -> list[Column]:
    """Case counts, since t is a time and T a temperature. Depths such as 1 and 1.5 are no twins."""
    title = _title(next(iter(roles.values())))
    return [column for column in columns if _title(column) == title] if is_word(title) else []


def _runs_apart(own: Roles, main: Roles, sure: bool) -> bool:
    """Whether some time reaches that of another row, which the date of a year's peak never does.

    Unless it is ``sure`` to be a time of rows, it must advance steadily and reach further.
    """
    if all(a.data.equals(b.data) for a, b in zip(own.values(), main.values(), strict=False)):
        return False
    column, reach = next(iter(own.values())), 1 if sure else 2
    rows = np.arange(reach, len(column.data) - reach, len(column.data) // 200 + 1)
    with suppress(LRDStatsError, ValueError, IndexError):
        times = _numbers(own, rows := rows[~column.absent(rows)])
        before, at, after = (_numbers(main, rows + step) for step in (-reach, 0, reach))
        near = (times - before) * (times - after) < 0
        near |= times == (np.floor(at + 0.01) if list(own) == ["year"] else at)
        return not near.all() and (sure or is_monotonic(times))
    return sure


def _numbers(roles: Roles, rows: IntArray) -> FloatArray:
    """The times of these rows; dates as years, so that the two compare."""
    index = build_index({role: column.take(rows) for role, column in roles.items()}, None, [])
    if dates := Dates.of(index):
        return np.asarray(1970 + dates.times / DAY / dates.year_days)
    return np.asarray(index, np.float64)


def _kept_exact(frame: pd.DataFrame) -> pd.DataFrame:
    """Large integers in a type that has room for gaps."""
    large = [name for name, x in frame.items() if x.dtype.kind == "i" and abs(x).max() >= 2**53]
    return frame.astype(dict.fromkeys(large, "Int64"))


def _title(column: Column) -> str:
    return _REPEAT.sub("", column.name)


def _measures(column: Column) -> bool:
    return column.share >= 0.5 and not time_role(_title(column)) and not is_identifier(column)
