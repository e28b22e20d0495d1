"""Tables that stand side by side, each with a column of times of its own."""

import re
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from lrdstats._data.calendars import DAY, Dates
from lrdstats._data.names import fold, names_time, time_role
from lrdstats._errors import FileError, LRDStatsError
from lrdstats._messages import Option, Text
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._cells import given, is_word, quote
from lrdstats.io._columns import Column
from lrdstats.io._index import build_index
from lrdstats.io._order import in_time_order
from lrdstats.io._roles import Roles, assign_time, is_monotonic
from lrdstats.io._time import holds_dates

_REPEAT = re.compile(r"( \(\d+\)|\.+\d+)$")  # As we, pandas and R tell equal names apart.


def split_blocks(columns: list[Column], roles: Roles) -> dict[Column, list[Column]]:
    """The columns by their time, if several have its name and differ; otherwise nothing."""
    lead = next(iter(roles.values()))
    title = _title(lead)
    twins = [column for column in columns if _title(column) == title]
    # Among depths such as 1 and 1.5, no name is that of a time.
    if len(twins) < 2 or not is_word(title):
        return {}
    if len(roles) == 1 and not _repeats(lead) and any(map(_repeats, twins)):
        return {}  # Such as the year of a census beside that of the row.
    places = list(map(columns.index, twins))
    # What stands before the first time, such as its month, may stand before each.
    opening = list(map(_title, columns[: (lead_in := places[0])]))
    alike = all(list(map(_title, columns[i - lead_in : i])) == opening for i in places)
    cuts = [0, *(i - lead_in * alike for i in places[1:]), len(columns)]
    blocks = [columns[start:stop] for start, stop in pairwise(cuts)]
    first, *others = ([c for c in b if c in twins or time_role(_title(c))] for b in blocks)
    same = all(a.data.equals(b.data) for own in others for a, b in zip(first, own, strict=False))
    if same or not all(any(_measures(c) and c not in twins for c in block) for block in blocks):
        return {}
    return dict(zip(twins, blocks, strict=True))


def join_blocks(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """On all their times, with NaN where one has no row."""
    for frame in frames[1:]:
        kinds = frames[0].index.dtype, frame.index.dtype
        if kinds[0] != kinds[1] and not all(kind.kind in "if" for kind in kinds):
            names = f"{quote(frames[0].columns[0])} and {quote(frame.columns[0])}"
            remedy = "Read each by itself, with ", Option("columns"), "."
            raise FileError(f"Columns {names} have times of different kinds.", remedy=remedy)
    joined = pd.concat(frames, axis=1, sort=False)
    joined.index.name = frames[0].index.name
    return in_time_order(joined)


def doubt_blocks(
    columns: list[Column], roles: Roles, index: pd.Index, kept: pd.Index, notes: list[str]
) -> None:
    """Note a column of other times between the measurements, which may date those after it."""
    places = [i for i, column in enumerate(columns) if column.name in kept]
    for column in columns[columns.index(next(iter(roles.values()))) + 2 : max(places)]:
        if column in roles.values() or not (names_time(_title(column)) or holds_dates(column)):
            continue
        rows = np.arange(0, len(index), len(index) // 200 + 1)
        rows, before = rows[~column.absent(rows)], columns[: columns.index(column)]
        if any(map(_measures, before)) and _runs_apart(column, rows, index):
            seen = f"Column {quote(column.name)} has other times than the rows were given. "
            own = "If it dates the columns after it, read those with ", given("time", column.name)
            first = Option("time", [c.name for c in roles.values()])
            notes.append(Text(seen, own, " and ", Option("columns"), "; if not, pass ", first, "."))
            return


def _runs_apart(column: Column, rows: IntArray, index: pd.Index) -> bool:
    """Whether it advances steadily, and somewhere lies well beyond the next or the last row."""
    with suppress(LRDStatsError, ValueError):
        part = column.take(rows)
        own, main = _numbers(build_index(assign_time([part], [part]), None, [])), _numbers(index)
        return is_monotonic(own) and np.abs(own - main[rows]).max() > 2 * abs(np.diff(main)).max()
    return False


def _numbers(index: pd.Index) -> FloatArray:
    """Dates as years, so that the two compare."""
    if dates := Dates.of(index):
        return np.asarray(1970 + dates.times / DAY / dates.year_days)
    return np.asarray(index, np.float64)


def _title(column: Column) -> str:
    return fold(_REPEAT.sub("", column.name))


def _repeats(column: Column) -> bool:
    return bool(column.data[~column.absent(slice(None))].duplicated().any())


def _measures(column: Column) -> bool:
    return column.share >= 0.5 and not time_role(_title(column))
