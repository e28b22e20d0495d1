"""Which columns hold measurements."""

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Dates, could_be_unix_times, from_digits
from lrdstats._data.names import hints_at_stamps, names_age, time_role, words_of
from lrdstats._errors import FileError
from lrdstats._messages import Option, Text
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._cells import given, quote
from lrdstats.io._columns import Column
from lrdstats.io._confirming import confirm
from lrdstats.io._identifiers import is_identifier, numbers_rows
from lrdstats.io._markers import Markers
from lrdstats.io._roles import RANGES, in_range, is_compact, is_counter, is_monotonic

Skipped = dict[str, str]  # Why each column was left out.


def measurements(
    columns: list[Column],
    asked: list[Column],
    index: pd.Index | None,
    markers: Markers,
    notes: list[str],
) -> tuple[pd.DataFrame, Skipped]:
    """The columns asked for, or else those that are data, in the file's order."""
    reasons = {c: "not asked for" if asked else _reason_in_text(c, notes) for c in columns}
    reasons |= dict.fromkeys(asked)
    for column in [column for column, reason in reasons.items() if not reason]:
        markers.blank(column)
        reasons[column] = None if asked else _reason_in_numbers(column, index)
    kept = asked or [column for column in columns if not reasons[column]]
    flags = [column for column in kept if not asked and _is_binary(column.known)]
    if len(flags) < len(kept):  # On their own, zeros and ones are what the file is about.
        kept = [column for column in kept if column not in flags]
        reasons |= dict.fromkeys(flags, "a flag of zeros and ones")
    skipped = {column.name: reason for column, reason in reasons.items() if reason}
    if not kept:
        for column in [column for column in columns if len(column.units) > 1]:
            confirm(column, notes)  # It names the cell, and says what to do.
        raise no_measurements(skipped)
    for column in kept:
        confirm(column, notes)
    markers.check(kept, columns, notes)
    return pd.DataFrame({column.name: column.exact() for column in kept}), skipped


def no_measurements(skipped: Skipped) -> Exception:
    listed = "; ".join([f"{quote(name)}: {reason}" for name, reason in skipped.items()][:8])
    return FileError(
        f"The file has no column of measurements ({listed or 'only the time'}).",
        remedy=("To read one anyway, pass ", Option("columns", shown="NAME"), "."),
    )


def _is_binary(values: FloatArray) -> bool:
    return len(values) >= 10 and values[0] in (0, 1) and bool(((values == 0) | (values == 1)).all())


def _reason_in_text(column: Column, notes: list[str]) -> str | None:
    if not column.filled:
        return "empty"
    if column.is_dated:
        return "a time"
    if is_identifier(column):
        return "an identifier or flag"
    if len(column.units) > 1:
        reason = f"numbers in several units, such as {' and '.join(column.units[:2])}"
        notes.append(f"Column {quote(column.name)} has {reason}. Write it in one unit to read it.")
        return reason
    if 0.1 <= column.share < 0.5:
        notes.append(
            Text(
                f"Column {quote(column.name)} has more words than numbers, and was left out. ",
                ("To read it, pass ", given("columns", column.name), " and list the words in "),
                (Option("na_values", shown="WORD"), "."),
            )
        )
    return "text" if column.share < 0.5 else None


def _reason_in_numbers(column: Column, index: pd.Index | None) -> str | None:
    values, role = column.known, time_role(column.name)
    if column.unreadable is not None or np.isinf(column.values).any():
        return None
    if len(values) == 0:
        return "empty"
    flat = len(column.values) > 1 and values.min() == values.max()
    if flat and pd.Series(column.exact()).nunique() == 1:
        return "constant"
    if index is not None and _repeats_time(column, index):
        return "repeats the time"
    if names_age(column.name) or (role and len(column.name) > 2):  # Two letters may be a unit.
        part = role in RANGES and in_range(values, role).all()
        if part or role in ("year", "date") or is_monotonic(values):
            return "a time"
    if is_counter(values) or (len(values) > 4 and is_counter(values[::-1])):
        return "a row counter"
    return "row numbers" if numbers_rows(column) else None


def _repeats_time(column: Column, index: pd.Index) -> bool:
    """Whether the values are the years of the index, or times near it in digits or Unix time."""
    if abs(column.known[0]) <= 100:  # Too small for either, which spares most columns the rest.
        return False
    values = column.values
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[:: len(rows) // 1000 + 1]
    values, index = values[rows], index[rows]
    years = np.floor(index.to_numpy()) if index.dtype.kind in "if" else np.zeros(1)
    ends = hints_at_stamps(column.name) or "end" in words_of(column.name)
    if ends and index.dtype.kind in "if" and could_be_unix_times(values[0], values[-1]):
        return _within_a_step(values, index.to_numpy(np.float64))
    if dates := Dates.of(index):
        if is_compact(column) and np.abs(values).max() < 1e15:
            stamps = from_digits(values.astype(np.int64))
            if not np.isnat(stamps).any() and _within_a_step(stamps.astype(np.int64), dates.times):
                return True
        seconds, years = dates.times // 10**6, 1970 + dates.months // 12
        unix = any((np.abs(values / scale - seconds) < 2 * 86400).all() for scale in (1, 1000))
        if unix and np.abs(seconds).min() > 10**7:
            return True
    return bool(years.min() > 100 and ((values >= years) & (values <= years + 1)).all())


def _within_a_step(own: FloatArray | IntArray, times: FloatArray | IntArray) -> bool:
    """As the end of each interval is of its start."""
    return bool(np.abs(own - times).max() <= 1.1 * np.diff(np.unique(times)).max(initial=0))
