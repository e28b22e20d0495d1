"""Which columns hold measurements."""

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Dates, could_be_unix_times, could_be_years, from_digits
from lrdstats._data.names import hints_at_stamps, names_age, time_role, words_of
from lrdstats._messages import Option, Text
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._cells import given, is_number, quote
from lrdstats.io._columns import Column
from lrdstats.io._confirming import confirm, marking, refuse_words
from lrdstats.io._identifiers import is_identifier, is_shown_to_identify, numbers_rows
from lrdstats.io._markers import Markers, rows_with_markers
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._roles import RANGES, are_years, in_range, is_compact, is_counter, is_monotonic
from lrdstats.io._spacing import keeps_in_step

Skipped = dict[str, str]  # Why each column was left out.

REPEATS_TIME = "repeats the time"
_IDENTIFIER, _TIME = "an identifier or flag", "a time"
_FEW_WORDS = 3  # Distinct ones among numbers, which are then markers and not text.


def choose_columns(
    columns: list[Column],
    asked: list[Column],
    index: pd.Index | None,
    markers: Markers,
    notes: list[str],
) -> tuple[list[Column], Skipped]:
    """The columns asked for, or else those that are data, in the file's order."""
    reasons = {c: "not asked for" if asked else _reason_in_text(c, markers, notes) for c in columns}
    reasons |= dict.fromkeys(asked)
    for column in [column for column, reason in reasons.items() if not reason]:
        markers.blank(column)
        reasons[column] = None if asked else _reason_in_numbers(column, index, notes)
    kept = asked or [column for column in columns if not reasons[column]]
    flags = [column for column in kept if not asked and _is_binary(column.known)]
    if len(flags) < len(kept):  # On their own, zeros and ones are what the file is about.
        kept = [column for column in kept if column not in flags]
        reasons |= dict.fromkeys(flags, "a flag of zeros and ones")
    skipped = {column.name: reason for column, reason in reasons.items() if reason}
    if not kept:
        for column in [column for column in columns if len(column.units) > 1]:
            confirm(column, notes)  # It names the cell, and says what to do.
    return kept, skipped


def measured(
    kept: list[Column], beside: list[Column], markers: Markers, notes: list[str]
) -> pd.DataFrame:
    """Their numbers, once every cell is known to be one or to be missing."""
    _confirm_all(kept, markers, notes)
    markers.check(kept, beside, notes)
    return _as_frame(kept)


def measured_across(
    timed: list[Column], names: list[str], markers: Markers, notes: list[str]
) -> pd.DataFrame:
    """The same for the rows of a wide table, which have these names. A marker shows in its row."""
    for column in timed:
        markers.blank(column)
    _confirm_all(timed, markers, notes)
    frame = _as_frame(timed).T.set_axis(names, axis=1).infer_objects().reset_index(drop=True)
    is_single = all(column.data.dtype == np.float32 for column in timed)
    rows = []
    for i in rows_with_markers(timed).tolist():
        data = frame[names[i]].astype(np.float32) if is_single else frame[names[i]]
        rows.append(Column(names[i], data, np.full(len(data), timed[0].lines[i])))
    markers.for_rows(names).check(rows, timed, notes)
    for row in [row for row in rows if len(row.known) < row.data.count()]:  # It was blanked.
        frame[row.name] = row.exact()
    return frame


def _confirm_all(columns: list[Column], markers: Markers, notes: list[str]) -> None:
    refuse_words(columns, markers.columns)
    for column in columns:
        confirm(column, notes)


def _as_frame(columns: list[Column]) -> pd.DataFrame:
    return pd.DataFrame({column.name: column.exact() for column in columns})


def no_measurements(skipped: Skipped, columns: list[Column]) -> Exception:
    listed = "; ".join([f"{quote(name)}: {reason}" for name, reason in skipped.items()][:8])
    problem = f"The file has no column of measurements ({listed or 'only the time'})."
    remedy = "To read one anyway, pass ", Option("columns", shown="NAME"), "."
    return UnreadableError(problem, lines=columns[0].lines[:2], remedy=remedy)


def _is_binary(values: FloatArray) -> bool:
    return len(values) >= 10 and values[0] in (0, 1) and bool(((values == 0) | (values == 1)).all())


def _reason_in_text(column: Column, markers: Markers, notes: list[str]) -> str | None:
    if not column.filled:
        return "empty"
    if column.is_dated:
        return _TIME
    if is_identifier(column):
        return _IDENTIFIER if is_shown_to_identify(column) else _on_name(column, _IDENTIFIER, notes)
    if len(column.units) > 1:
        reason = f"numbers in several units, such as {' and '.join(column.units[:2])}"
        notes.append(f"Column {quote(column.name)} has {reason}. Write it in one unit to read it.")
        return reason
    if column.share >= 0.5:
        return None
    words = {cell for cell in column.sample if not is_number(cell)} if column.share else ()
    if column.share >= 0.1 or 0 < len(words) <= _FEW_WORDS:
        marked = marking([column], markers.columns) or Option("na_values", shown="WORDS")
        notes.append(
            Text(
                f"Column {quote(column.name)} has more words than numbers, and was left out. ",
                ("If they mark missing values, read it with ", given("columns", column.name)),
                (" and ", marked, "."),
            )
        )
    return "text"


def _on_name(column: Column, reason: str, notes: list[str]) -> str:
    """A reason that the values do not bear out comes with a warning."""
    seen = f"Column {quote(column.name)} was left out as {reason}, on its name alone. "
    advice = "To read it, pass ", given("columns", column.name), "; to confirm, list the others."
    notes.append(Text(seen, advice))
    return reason


def _reason_in_numbers(column: Column, index: pd.Index | None, notes: list[str]) -> str | None:
    values, role = column.known, time_role(column.name)
    if column.unreadable is not None or np.isinf(column.values).any():
        return None
    if len(values) == 0:
        return "empty"
    flat = len(column.values) > 1 and values.min() == values.max()
    if flat and pd.Series(column.exact()).nunique() == 1:
        return "constant"
    if index is not None and (_repeats_time(column, index) or _is_part_of(column, index)):
        return REPEATS_TIME
    if names_age(column.name) or (role and len(column.name) > 2):  # Two letters may be a unit.
        part = role in RANGES and in_range(values, role).all()
        dated = role in ("year", "date")
        if is_monotonic(values) or ((part or dated) and keeps_in_step(values)):
            return _TIME
        if dated and (are_years(values) or is_compact(column)):
            return _TIME
        # Beside times that it has no part in, a day of the year is that of the first frost, say.
        if role == "date" or (dated and could_be_years(values.min(), values.max())):
            return _on_name(column, _TIME, notes)
        if part and not dated and index is None:
            return _on_name(column, _TIME, notes)
    nearly_counts = values[0] in (0, 1) and 0.9 * len(values) < values[-1] + 1 <= len(values)
    if nearly_counts and index is not None and len(index) == len(values):
        values = values[~index.duplicated()]  # A line that is there twice has its number twice.
    if is_counter(values) or (len(values) > 4 and is_counter(values[::-1])):
        return "a row counter"
    return "row numbers" if numbers_rows(column) else None


def _is_part_of(column: Column, index: pd.Index) -> bool:
    """Whether the values are the months of the index, or its days, hours and so on."""
    first = column.known[0]
    if not isinstance(index, pd.DatetimeIndex) or first % 1 or not 0 <= first <= 366:
        return False
    rows = np.arange(0, len(index), len(index) // 200 + 1)
    values, times = column.values[rows], index[rows]
    if np.ptp(values) == 0 or len(rows) < 10:
        return False
    weekdays = (np.asarray(times.day_of_week) + shift for shift in (0, 1))
    parts = times.month, times.day, times.hour, times.minute, times.quarter, times.day_of_year
    return any(np.array_equal(values, part) for part in (*parts, *weekdays))


def _repeats_time(column: Column, index: pd.Index) -> bool:
    """Whether the values are the years of the index, or times near it in digits or Unix time."""
    if abs(column.known[0]) <= 100:  # Too small for either, which spares most columns the rest.
        return False
    values = column.values
    stride = len(column.known) // 1000 + 1
    is_whole = len(column.known) == len(values)
    rows = (
        np.arange(0, len(values), stride)
        if is_whole
        else np.flatnonzero(np.isfinite(values))[::stride]
    )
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
