"""Doubts about which rows of a table belong to one series."""

import numpy as np
import pandas as pd

from lrdstats._data.names import words_of
from lrdstats._messages import Option, Text
from lrdstats.io._cells import given, is_missing, quote
from lrdstats.io._columns import Column
from lrdstats.io._identifiers import is_named_as_source, may_name_rows
from lrdstats.io._spacing import MOSTLY_EVEN, evenness

_JUDGED = 2000  # Rows on which the clock of a name is judged.
_FEWEST = 10  # Rows of one name that show its step.
_NEARLY_A_DAY = 22 * 3600  # Seconds.
_SPELL_ALIKE = "If they are one, spell them alike."


def doubt_one_series(index: pd.Index, others: list[Column], notes: list[str]) -> None:
    """Note a column whose names take turns in time, like those of loggers with their own clocks."""
    steady = index.is_monotonic_increasing or index.is_monotonic_decreasing
    for column in others:
        if column.is_dated or not 1 < len(set(column.sample)) <= len(column.sample) / 3:
            continue
        is_source = is_named_as_source(column) or _keeps_own_clock(column, index)
        if steady and not is_source:
            continue
        # Whatever its title, a column stacks series if time starts again where it changes.
        codes, back = column.codes, np.asarray(index[1:] < index[:-1])
        changes, turns = np.diff(codes) != 0, np.count_nonzero(np.diff(codes[index.argsort()]))
        stacked = not steady and (changes[back].all() or changes[~back].all())
        if turns > 2 * column.variety and (is_source or (stacked and changes.mean() < 0.2)):
            seen = f"Column {quote(column.name)} may name several series, which were read as one. "
            notes.append(Text(seen, "If it does, pass ", given("group", column.name), "."))
            return


def _keeps_own_clock(column: Column, index: pd.Index) -> bool:
    """Whether the rarer of its first two names comes back at even steps, between other names.

    Steps of a day or more do not count, since the names of hours, weekdays and months keep those.
    """
    if not isinstance(index, pd.DatetimeIndex) or not may_name_rows(column):
        return False
    codes = column.take(np.arange(min(len(index), _JUDGED))).codes
    rows = np.flatnonzero(codes == np.bincount(codes)[:2].argmin())
    if len(rows) < _FEWEST or np.mean(np.diff(rows) == 1) >= MOSTLY_EVEN:
        return False
    seconds = np.sort((index[rows] - index[0]).total_seconds())
    return bool(np.median(np.diff(seconds)) < _NEARLY_A_DAY and evenness(seconds) >= MOSTLY_EVEN)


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
                    f"two series. {_SPELL_ALIKE}"
                )
                break


def doubt_lone_values(frame: pd.DataFrame, left_out: list[str], notes: list[str]) -> None:
    """Note series that are left out for having one value: a row of another may be misnamed."""
    lone = [name for name in left_out if frame[name].count() == 1]
    told = "".join(note for note in notes if _SPELL_ALIKE in note)
    if lone := [name for name in lone if quote(name) not in told]:
        more = f" So were {len(lone) - 1:,} more." if len(lone) > 1 else ""
        seen = f"The series {quote(lone[0])} has only one value, and was left out.{more} "
        advice = "If its row belongs to another series, correct the name; if not, list the others"
        notes.append(Text(seen, advice, " in ", Option("columns"), "."))
