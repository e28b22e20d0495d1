"""Long tables, in which a column says which series each row belongs to."""

from itertools import combinations

import numpy as np
import pandas as pd

from lrdstats._checks.limits import check_limit
from lrdstats._data.names import words_of
from lrdstats._errors import FileError
from lrdstats._messages import Option, Words
from lrdstats._typing import IntArray
from lrdstats.io._cells import NO_TIME, SOME_TIME, given, quote
from lrdstats.io._columns import Column
from lrdstats.io._header import labels
from lrdstats.io._identifiers import is_identifier
from lrdstats.io._order import repeat_error
from lrdstats.io._roles import Roles
from lrdstats.io._source import MOST_CELLS

_OTHERWISE = "the right column with ", SOME_TIME, ", or keep the order with ", NO_TIME, "."


def find_group(roles: Roles, index: pd.Index, others: list[Column]) -> list[Column]:
    """The column that accounts for repeated times, if that is plain; otherwise an error."""
    times = pd.factorize(index)[0]
    naming = [c for c in others if c.sample and (c.share < 0.5 or is_identifier(c))]
    counting = [c for c in others if c.sample and c not in naming and not (c.known % 1).any()]
    fitting = [c for c in naming + counting if _separates([c], times)]
    named = [column for column in fitting if column in naming]
    # A few repeats are corrections, or the hour that summer time gives twice.
    usual = np.mean(np.bincount(times)[times] > 1) > 0.5
    # A station's code and its name make the same groups; a reader prefers the name.
    splits = [group_codes([column]) for column in named]
    alike = named and all((codes == splits[0]).all() for codes in splits)
    if usual and alike and len(times) >= 3 * (splits[0].max() + 1):
        return [max(named, key=lambda column: (not is_identifier(column), column.share < 0.5))]
    advice: Words = "If the file stacks several series, name their column with "
    advice = advice, Option("group", shown="NAME")
    pairs = (list(pair) for pair in combinations(naming[:8], 2) if _separates(list(pair), times))
    if found := fitting[:1] or next(pairs, []):
        names = [column.name for column in found]
        option = given("group", names[0]) if len(names) == 1 else Option("group", names)
        advice = "If the file stacks several series, pass ", option
    raise repeat_error(roles, index, (advice, ".\nOtherwise name ", _OTHERWISE))


def group_codes(group: list[Column]) -> IntArray:
    """A number for each row's series, in the order of their first rows."""
    codes = np.zeros(len(group[0].data), np.int64)
    for column in group:
        own = column.codes
        codes = own if column is group[0] else pd.factorize(codes * (own.max() + 1) + own)[0]
    return codes


def check_groups(roles: Roles, index: pd.Index, group: list[Column], codes: IntArray) -> None:
    if (unnamed := np.all([column.absent(slice(None)) for column in group], axis=0)).any():
        raise FileError(
            f"{group[0].cite(unnamed.argmax())}, so its series is unknown.",
            remedy="Fill it in. If a word such as NA names a series, rename that.",
        )
    if not _are_distinct(codes, times := pd.factorize(index)[0]):
        keys = pd.Index(codes * len(codes) + times)
        more = "They are in the same series too. Add a column to ", Option("group"), ", or name "
        raise repeat_error(roles, keys, (more, _OTHERWISE))


def doubt_spellings(group: list[Column], notes: list[str]) -> None:
    """Note names that differ only in case or punctuation, and so may be one series."""
    for column in [column for column in group if column.is_text and column.share < 0.5]:
        seen: dict[tuple[str, ...], str] = {}
        for name in filter(None, column.distinct[1]):
            if (other := seen.setdefault(tuple(words_of(name)), name)) != name:
                notes.append(
                    f"{quote(other)} and {quote(name)} in column {quote(column.name)} were read as "
                    "two series. If they are one, spell them alike."
                )
                break


def spread(
    frame: pd.DataFrame, group: list[Column], codes: IntArray, keep: bool
) -> tuple[pd.DataFrame, list[str]]:
    """A column for each series and measurement; and the measurements that never change in one."""
    names = group_names(group, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))
    rows, times = pd.factorize(frame.index)
    remedy = "The series share few times. Round the times, or read each series by itself."
    size = len(names) * len(times) * frame.shape[1]
    check_limit("The number of cells, with a column for each series,", size, MOST_CELLS, remedy)
    fixed = []
    if frame.shape[1] > 1 and not keep:
        by_group = frame.groupby(codes)
        fixed = frame.columns[(by_group.min() == by_group.max()).all()].tolist()
        fixed = fixed if len(fixed) < frame.shape[1] else []
    frame = frame.drop(columns=fixed)
    # The row of the file that each time of each series is on, or -1.
    source = np.full((len(names), len(times)), -1)
    source[codes, rows] = np.arange(len(rows))
    series, titles = [], []
    for name, column in frame.items():
        large = column.dtype.kind == "i" and abs(column).max() >= 2**53
        values = column.astype("Int64").array if large else column.array
        series += [values.take(own, allow_fill=True) for own in source]
        titles += [f"{own} {name}" if frame.shape[1] > 1 else own for own in names]
    wide = dict(zip(labels(tuple(titles)), series, strict=True))
    return pd.DataFrame(wide, pd.Index(times, name=frame.index.name)), fixed


def group_names(group: list[Column], rows: IntArray) -> list[str]:
    cells = (column.take(rows).cells for column in group)
    return [" ".join(filter(None, parts)) for parts in zip(*cells, strict=True)]


def _are_distinct(codes: IntArray, times: IntArray) -> bool:
    return bool(np.diff(np.sort(codes * len(codes) + times)).all())


def _separates(group: list[Column], times: IntArray) -> bool:
    """Whether it tells the rows of each time apart, and still has rows in common."""
    codes = group_codes(group)
    return codes.max() + 1 < len(codes) and _are_distinct(codes, times)
