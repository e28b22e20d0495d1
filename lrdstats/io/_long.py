"""Long tables, in which a column says which series each row belongs to."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._checks.limits import check_limit
from lrdstats._data.names import words_of
from lrdstats._errors import FileError
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import IntArray
from lrdstats.io._cells import NO_TIME, SOME_TIME, given, is_missing, quote
from lrdstats.io._columns import Column
from lrdstats.io._header import labels
from lrdstats.io._identifiers import is_identifier
from lrdstats.io._order import repeat_error
from lrdstats.io._roles import Roles
from lrdstats.io._source import MOST_CELLS

_SOURCES = {"site", "station", "sensor", "gauge", "device", "logger", "series", "variable"}
_SOURCES |= {"location", "host", "country", "region", "symbol", "ticker", "channel", "parameter"}
_SOURCES |= {"instance", "node", "server", "meter"}
_OTHERWISE = "the right column with ", SOME_TIME, ", or keep the order with ", NO_TIME, "."


@dataclass(eq=False)
class Times:
    """The time of each row, numbered only if that is needed, and only once."""

    index: pd.Index
    _passed: IntArray | None = None  # The groups that were last found to have distinct times.

    @cached_property
    def numbered(self) -> tuple[IntArray, pd.Index]:
        index = self.index
        keys = index.astype("int64") if isinstance(index, pd.DatetimeIndex) else index
        # Without a hint, the hash table is made for all rows, which takes longer than filling it.
        codes = pd.factorize(keys.to_numpy(), size_hint=1024)[0]
        return codes, index[_first_rows(codes)]

    @property
    def count(self) -> int:
        return len(self.numbered[1])

    @cached_property
    def repeat(self) -> bool:
        index = self.index
        if index.is_monotonic_increasing or index.is_monotonic_decreasing:  # Faster than hashing.
            return bool((index[1:] == index[:-1]).any())
        return self.count < len(index)

    def are_distinct(self, groups: IntArray) -> bool:
        """Whether no group has a time twice."""
        if groups is not self._passed and self._tell_apart(groups):
            self._passed = groups
        return groups is self._passed

    def _tell_apart(self, groups: IntArray) -> bool:
        codes, distinct = self.numbered
        cells, size = groups * len(distinct) + codes, (int(groups.max()) + 1) * len(distinct)
        if size > 8 * len(cells):
            return bool(np.diff(np.sort(cells)).all())
        taken = np.zeros(size, bool)
        taken[cells] = True
        return bool(np.count_nonzero(taken) == len(cells))


def as_names(column: Column) -> Column:
    """The column as it is written: NA may be Namibia, and plot 1.10 is not plot 1.1."""
    if not column.is_text and column.written and (text := column.written()) is not None:
        return replace(column, data=text.iloc[column.data.index])
    worded = column.is_text and column.share < 0.5
    return replace(column, keeps_words=True) if worded and "" in column.distinct[1][:-1] else column


def find_group(roles: Roles, times: Times, others: list[Column]) -> list[Column]:
    """The column that accounts for repeated times, if that is plain; otherwise an error."""
    naming = [c for c in others if c.filled and (c.share < 0.5 or is_identifier(c))]
    named = [column for column in naming if _separates([column], times)]
    # A few repeats are corrections, or the hour that summer time gives twice.
    rows, alone = len(times.index), np.count_nonzero(np.bincount(times.numbered[0]) == 1)
    # A station's code and its name make the same groups; a reader prefers the name.
    alike = named and all((column.codes == named[0].codes).all() for column in named[1:])
    if 2 * alone < rows and alike and rows >= 3 * named[0].variety:
        return [max(named, key=lambda column: (not is_identifier(column), column.share < 0.5))]
    counting = [c for c in others if c.filled and c not in naming and not (c.known % 1).any()]
    fitting = named or [column for column in counting if _separates([column], times)]
    advice: Words = "If the file stacks several series, name their column with "
    advice = advice, Option("group", shown="NAME")
    pairs = (list(pair) for pair in combinations(naming[:8], 2) if _separates(list(pair), times))
    if found := fitting[:1] or next(pairs, []):
        names = [column.name for column in found]
        option = given("group", names[0]) if len(names) == 1 else Option("group", names)
        advice = "If the file stacks several series, pass ", option
    raise repeat_error(roles, times.index, (advice, ".\nOtherwise name ", _OTHERWISE))


def doubt_one_series(index: pd.Index, others: list[Column], notes: list[str]) -> None:
    """Note a column whose names take turns in time, like those of loggers with their own clocks."""
    steady = index.is_monotonic_increasing or index.is_monotonic_decreasing
    for column in others:
        words = [word for word in words_of(column.name) if word not in ("id", "no", "name", "code")]
        titled = len(words) == 1 and words[0] in _SOURCES
        if column.is_dated or (steady and not titled):
            continue
        if not 1 < len(set(column.sample)) <= len(column.sample) / 3:
            continue
        # Whatever its title, a column stacks series if time starts again where it changes.
        codes, back = column.codes, np.asarray(index[1:] < index[:-1])
        changes, turns = np.diff(codes) != 0, np.count_nonzero(np.diff(codes[index.argsort()]))
        stacked = not steady and (changes[back].all() or changes[~back].all())
        if turns > 2 * column.variety and (titled or (stacked and changes.mean() < 0.2)):
            seen = f"Column {quote(column.name)} may name several series, which were read as one. "
            notes.append(Text(seen, "If it does, pass ", given("group", column.name), "."))
            return


def group_codes(group: list[Column]) -> IntArray:
    """A number for each row's series, in the order of their first rows."""
    codes, *others = (column.codes for column in group)
    for own in others:
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
    return codes


def check_groups(roles: Roles, times: Times, group: list[Column], codes: IntArray) -> None:
    firsts = _first_rows(codes)
    if (unnamed := np.all([column.absent(firsts) for column in group], axis=0)).any():
        problem = f"{group[0].cite(firsts[unnamed.argmax()])}, so its series is unknown."
        raise FileError(problem, remedy="Fill it in.")
    if not times.are_distinct(codes):
        keys = pd.Index(codes * len(codes) + times.numbered[0])
        more = "They are in the same series too. Add a column to ", Option("group"), ", or name "
        raise repeat_error(roles, keys, (more, _OTHERWISE))


def doubt_spellings(group: list[Column], notes: list[str]) -> None:
    """Note names that may be none, and those that differ only in case or punctuation."""
    for column in [column for column in group if column.is_text and column.share < 0.5]:
        names = list(filter(None, column.distinct[1]))
        blanks = list(filter(is_missing, names))
        # Among codes of one length, such as those of countries, there is no doubt.
        if blanks and len(set(map(len, names))) > 1:
            notes.append(
                f"{quote(blanks[0])} in column {quote(column.name)} was read as the name of a "
                "series. If it marks rows whose series is unknown, remove those."
            )
        seen: dict[tuple[str, ...], str] = {}
        for name in names:
            if (other := seen.setdefault(tuple(words_of(name)), name)) != name:
                notes.append(
                    f"{quote(other)} and {quote(name)} in column {quote(column.name)} were read as "
                    "two series. If they are one, spell them alike."
                )
                break


def spread(
    frame: pd.DataFrame, timed: Times, group: list[Column], codes: IntArray, keep: bool
) -> tuple[pd.DataFrame, list[str]]:
    """A column for each series and measurement; and the measurements that never change in one."""
    names, (rows, times) = group_names(group, _first_rows(codes)), timed.numbered
    remedy = "The series share few times. Round the times, or read each series by itself."
    size = len(names) * len(times) * frame.shape[1]
    check_limit("The number of cells, with a column for each series,", size, MOST_CELLS, remedy)
    fixed = []
    if frame.shape[1] > 1 and not keep:
        by_group = frame.groupby(codes)
        fixed = frame.columns[(by_group.min() == by_group.max()).all()].tolist()
        fixed = fixed if len(fixed) < frame.shape[1] else []
    frame = frame.drop(columns=fixed)
    cells, series, titles = codes * len(times) + rows, list[Any](), []
    for name, column in frame.items():
        series += _by_series(column, cells, (len(names), len(times)))
        titles += [f"{own} {name}" if frame.shape[1] > 1 else own for own in names]
    return pd.DataFrame(dict(zip(labels(tuple(titles)), series, strict=True)), times), fixed


def _by_series(column: "pd.Series[Any]", cells: IntArray, shape: tuple[int, int]) -> list[Any]:
    """Each series' values at all the times, from the cell that each row has in that table."""
    if column.dtype == np.float64:
        table = np.full(shape, np.nan)
        table.reshape(-1)[cells] = column.to_numpy()
        return list(table)
    source = np.full(shape, -1)
    source.reshape(-1)[cells] = np.arange(len(cells))
    large = column.dtype.kind == "i" and abs(column).max() >= 2**53
    values = column.astype("Int64").array if large else column.array
    return [values.take(own, allow_fill=True) for own in source]


def group_names(group: list[Column], rows: IntArray) -> list[str]:
    cells = (column.take(rows).cells for column in group)
    return [" ".join(filter(None, parts)) for parts in zip(*cells, strict=True)]


def _first_rows(codes: IntArray) -> IntArray:
    """The codes count up from 0 in the order of their first rows."""
    head = codes[: codes.argmax() + 1]
    highest = head if (head[1:] >= head[:-1]).all() else np.maximum.accumulate(head)
    return np.searchsorted(highest, np.arange(head[-1] + 1))


def _separates(group: list[Column], times: Times) -> bool:
    """Whether it tells the rows of each time apart, and still has rows in common."""
    codes = group_codes(group)
    return codes.max() + 1 < len(codes) and times.are_distinct(codes)
