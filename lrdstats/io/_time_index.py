"""From the columns that hold the time to an index."""

import numpy as np
import pandas as pd

from lrdstats._errors import LRDStatsError
from lrdstats.io._dates import NO_TIME, add_clock, assemble, read_dates, read_durations
from lrdstats.io._numbers import Floats, NumberReader, is_missing
from lrdstats.io._table import Column, Table, quote
from lrdstats.io._time_columns import RANGES, Roles, in_range, is_monotonic, read_part
from lrdstats.io._words import time_role


def drop_timeless_rows(table: Table, roles: Roles) -> None:
    """Remove, in place, the rows that have neither a time nor anything else."""
    lead = next(iter(roles.values()))
    empty = {
        row
        for row, cell in enumerate(lead.cells)
        if not cell[:1].isdigit() and all(is_missing(column.cells[row]) for column in table.columns)
    }
    if empty:
        kept = [row for row in range(len(lead.cells)) if row not in empty]
        lead.lines[:] = [lead.lines[row] for row in kept]  # The columns share this list.
        for column in table.columns:
            column.cells[:] = [column.cells[row] for row in kept]


def build_index(
    roles: Roles, reader: NumberReader, dayfirst: bool | None, notes: list[str]
) -> pd.Index:
    """The time of each row, in the file's order."""
    role, lead = next(iter(roles.items()))
    if not lead.cells:
        raise LRDStatsError("The file has no rows of data below its header.")
    index: pd.Index
    if role == "clock":
        index = read_durations(lead)
        if not is_monotonic(index.to_numpy()):
            raise LRDStatsError(
                f"Column {quote(lead.name)} has times of day that are not in order, and no dates. "
                "Add the dates, or keep the file's order with time=False."
            )
    elif role == "date" or len(roles) > 1:
        index = _dates(roles, reader, dayfirst, notes)
    else:
        index = _numbers(lead, reader)
    if index.has_duplicates:
        row = int(index.duplicated().argmax())
        first = int(np.argmax(index == index[row]))
        shown = quote(" ".join(column.cells[row] for column in roles.values()))
        raise LRDStatsError(
            f"Lines {lead.lines[first]} and {lead.lines[row]} have the same time, {shown}. "
            "If the file stacks several series, give each its own column or file.\n"
            "Otherwise name the right column with time=NAME, or keep the file's order with "
            "time=False."
        )
    return index.rename(lead.name if role == "date" or len(roles) == 1 else "date")


def note_serial_dates(roles: Roles, index: pd.Index, notes: list[str]) -> None:
    """Day numbers order the rows rightly, but do not say from which day they count."""
    column = roles.get("number")
    if column and time_role(column.name) == "date" and 10_000 < index.min() < 80_000:
        notes.append(
            f"{column.cite(0)}, perhaps a spreadsheet's day number, and it stays a number. "
            f"Save the column as dates, or accept numbers with time={quote(column.name)}."
        )


def _numbers(column: Column, reader: NumberReader) -> pd.Index:
    numbers = reader.attempt(column)
    values = numbers.values
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        raise LRDStatsError(f"{column.cite(row)}, which is not a time. {NO_TIME}")
    reader.confirm(column, numbers)
    whole = (values == np.floor(values)).all() and np.abs(values).max() < 2**53
    index: pd.Index = pd.Index(values.astype(np.int64) if whole else numbers.exact())
    return index


def _dates(
    roles: Roles, reader: NumberReader, dayfirst: bool | None, notes: list[str]
) -> pd.DatetimeIndex:
    parts = {role: _part(column, role, reader) for role, column in roles.items() if role in RANGES}
    if "date" in roles:
        index = read_dates(roles["date"], dayfirst, notes)
    else:
        index = assemble(parts["year"], parts)
        if index.hasnans:
            cell = (roles.get("day") or roles["doy"]).cite(int(index.isna().argmax()))
            raise LRDStatsError(f"{cell}, a day that does not exist. {NO_TIME}")
    if "clock" in roles:
        return add_clock(index, roles["clock"], roles["clock"].cells)
    if "hour" in parts:
        minutes = (parts["hour"] * 60 + parts.get("minute", 0)).astype(np.int64)
        return index + pd.TimedeltaIndex(minutes.astype("timedelta64[m]"))
    return index


def _part(column: Column, role: str, reader: NumberReader) -> Floats:
    values = read_part(column, role, reader)
    valid = in_range(values, role)
    if not valid.all():
        raise LRDStatsError(f"{column.cite(int(valid.argmin()))}, not a valid {role}. {NO_TIME}")
    return values
