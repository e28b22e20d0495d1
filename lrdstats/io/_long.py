"""Long tables, in which a column says which series each row belongs to."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrdstats._checks.limits import check_limit
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import IntArray
from lrdstats.io._cells import KEEP_ORDER, naming, quote
from lrdstats.io._columns import Column, as_written
from lrdstats.io._header import labels
from lrdstats.io._identifiers import may_be_identifier, may_name_rows
from lrdstats.io._refining import FINER, proposed_by_place
from lrdstats.io._repeats import MERGE, repeat_error
from lrdstats.io._roles import Roles, is_bare_clock, title
from lrdstats.io._source import MOST_CELLS
from lrdstats.io._spacing import FEW_REPEATS

_SPARSE, _FULL = 0.25, 0.9  # Of `_fullness`.


@dataclass(eq=False)
class Times:
    """The time of each row, numbered only if that is needed, and only once."""

    index: pd.Index
    _passed: IntArray | None = None  # The groups that were last found to have distinct times.

    @cached_property
    def numbered(self) -> tuple[IntArray, pd.Index]:
        index = self.index
        keys = index.astype("int64") if isinstance(index, pd.DatetimeIndex) else index
        if length := _repeated_run(values := keys.to_numpy()):  # Far faster than hashing.
            return np.tile(np.arange(length), len(values) // length), index[:length]
        # Without a hint, the hash table is made for all rows, which takes longer than filling it.
        codes = pd.factorize(values, size_hint=1024)[0]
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

    @property
    def mostly_repeat(self) -> bool:
        """A few repeats are corrections, or the hour that summer time gives twice."""
        alone = np.count_nonzero(np.bincount(self.numbered[0]) == 1)
        return bool(2 * alone < len(self.index))

    def keys(self, groups: IntArray) -> IntArray:
        """A number for each row, which those of one time and one group share."""
        return groups * self.count + self.numbered[0]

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
    if not column.is_text:
        return as_written(column)
    worded = column.share < 0.5
    return replace(column, keeps_words=True) if worded and "" in column.distinct[1][:-1] else column


def find_group(times: Times, others: list[Column]) -> list[Column]:
    """The column that accounts for repeated times, if that is plain."""
    if not times.mostly_repeat:
        return []
    namers = [column for column in others if column.filled and may_name_rows(column)]
    named = [column for column in namers if _separates([column], times)]
    named = named or [column for column in namers if _nearly_separates([column], times)]
    # A station's code and its name make the same groups; a reader prefers the name.
    alike = named and all((column.codes == named[0].codes).all() for column in named[1:])
    if alike and len(times.index) >= 3 * named[0].variety:
        return [max(named, key=lambda c: (not may_be_identifier(c), c.share < 0.5))]
    return []


def other_causes(
    roles: Roles, times: Times, others: list[Column], columns: list[Column]
) -> list[Words]:
    """Advice for what else may make times repeat: a finer time, or names of series."""
    filled = [column for column in others if column.filled]
    namers = list(filter(may_name_rows, filled))
    # Any measurement tells a few repeats apart.
    counts = [
        c for c in filled if times.mostly_repeat and c not in namers and not (c.known % 1).any()
    ]
    advice: list[Words] = []
    for role, part in _finer_parts(roles, times, counts, columns)[:1]:
        time = naming("time", [column.name for column in (*roles.values(), part)])
        advice.append((f"If {quote(part.name)} is the {title(role)}, pass ", time, "."))
    counts = [column for column in counts if _fullness(column, times) >= _SPARSE]
    groups = [[c] for c in namers + counts] + list(map(list, combinations(namers[:8], 2)))
    fitting = (g for test in (_separates, _nearly_separates) for g in groups if test(g, times))
    for group in islice(fitting, 1):
        option = naming("group", [column.name for column in group])
        advice.append(("If the file stacks several series, pass ", option, "."))
    return advice


def repeated_time(
    roles: Roles, times: Times, others: list[Column], columns: list[Column]
) -> Exception:
    guesses = other_causes(roles, times, others, columns)
    if not times.mostly_repeat:
        return repeat_error(roles, times.index, [*guesses, MERGE])
    if any("group" in Text(guess).options for guess in guesses):
        return repeat_error(roles, times.index, guesses)
    if not guesses:  # Otherwise means, of several series or several times, would be none of them.
        guesses = [MERGE, KEEP_ORDER] if times.index.is_monotonic_increasing else [MERGE]
    remedy = "If other columns give the time or a part of it, list them in ", Option("time"), "."
    return repeat_error(roles, times.index, guesses, remedy=remedy)


def _finer_parts(
    roles: Roles, times: Times, counts: list[Column], columns: list[Column]
) -> list[tuple[str, Column]]:
    """Columns of whole numbers that could extend the time, each with its role."""
    takes_clock = "clock" in FINER.get(list(roles)[-1], ())
    parts = [("clock", column) for column in counts if takes_clock and is_bare_clock(column)]
    placed = proposed_by_place(roles, columns)
    return [*parts, placed] if placed and _fullness(placed[1], times) < _FULL else parts


def _fullness(column: Column, times: Times) -> float:
    """At what share of the times each value is there: at most for a site, at few for a day."""
    return len(times.index) / (column.variety * times.count)


def group_codes(group: list[Column]) -> IntArray:
    """A number for each row's series, in the order of their first rows."""
    codes, *others = (column.codes for column in group)
    for own in others:
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
    return codes


def check_names(group: list[Column], codes: IntArray) -> list[str]:
    """The name of each series."""
    firsts = _first_rows(codes)
    if (unnamed := np.all([column.absent(firsts) for column in group], axis=0)).any():
        raise group[0].refusal(firsts[unnamed.argmax()], "so its series is unknown", "Fill it in.")
    return group_names(group, firsts)


def further_group(times: Times, group: list[Column], others: list[Column]) -> list[Words]:
    """Advice to add the column that tells apart the rows which the group leaves at one time."""
    for column in [column for column in others if column.filled and may_name_rows(column)]:
        if _separates([*group, column], times):
            option = naming("group", [own.name for own in (*group, column)])
            return [("If they are of several series, pass ", option, ".")]
    return []


def spread(
    frame: pd.DataFrame, timed: Times, names: list[str], codes: IntArray, keep: bool
) -> tuple[pd.DataFrame, list[str]]:
    """A column for each series and measurement; and the measurements that never change in one."""
    rows, times = timed.numbered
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


def _repeated_run(times: NDArray[Any]) -> int:
    """The length of each series, if they stand below each other with the same rising times."""
    length = int((times[1:] <= times[:-1]).argmax()) + 1 if len(times) > 1 else 1
    if length == 1 or len(times) % length:
        return 0
    return length if (times[length:] == times[:-length]).all() else 0


def _first_rows(codes: IntArray) -> IntArray:
    """The codes count up from 0 in the order of their first rows."""
    head = codes[: codes.argmax() + 1]
    highest = head if (head[1:] >= head[:-1]).all() else np.maximum.accumulate(head)
    return np.searchsorted(highest, np.arange(head[-1] + 1))


def _separates(group: list[Column], times: Times) -> bool:
    """Whether it tells the rows of each time apart, and still has rows in common."""
    codes = group_codes(group)
    return 3 * (codes.max() + 1) <= 2 * len(codes) and times.are_distinct(codes)


def _nearly_separates(group: list[Column], times: Times) -> bool:
    """Whether it accounts for nearly all of many repeats."""
    codes = group_codes(group)
    if not times.mostly_repeat or 3 * (codes.max() + 1) > len(codes):
        return False
    return len(pd.unique(times.keys(codes))) >= (1 - FEW_REPEATS) * len(codes)
