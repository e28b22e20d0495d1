"""Polars and Arrow data, through narwhals: as pandas for us, and back again for the caller."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from lrdstats._data.foreign_times import foreign_times
from lrdstats._data.label_times import as_times
from lrdstats._data.names import hints_at_stamps, names_stamps, names_time, time_role
from lrdstats._data.time_index import Remedies, check_time_order
from lrdstats._errors import LRDStatsError, WrongTypeError
from lrdstats._messages import Kind

_TIMES = nw.Date, nw.Datetime, nw.Duration
_PARTS = ("quarter", "month", "week", "doy", "day", "hour", "minute")


def wrap(X: Any) -> Any:
    """narwhals' frame or series for ``X``; None if it is neither."""
    if _is_arrow(X, "Array") or _is_arrow(X, "RecordBatch"):
        import pyarrow as pa

        X = pa.chunked_array([X]) if isinstance(X, pa.Array) else pa.Table.from_batches([X])
    held = nw.from_native(X, pass_through=True, allow_series=True)
    if isinstance(held, nw.LazyFrame):
        compute = "compute" if hasattr(X, "compute") else "collect"
        raise WrongTypeError("X is a lazy frame.", remedy=f"Pass X.{compute}().")
    return held if isinstance(held, nw.DataFrame | nw.Series) else None


def to_pandas(held: Any) -> "pd.DataFrame | pd.Series[Any]":
    """The measurements, indexed by the column of times if there is one."""
    if isinstance(held, nw.Series):
        return pd.Series(_values(held), name=held.name or None)
    index, timed = time_of(held)
    if timed:
        check_time_order(index, _remedies(timed))
    columns = foreign_times(held)  # One that is not the index must not pass for numbers.
    names = [name for name in held.columns if name not in timed]
    values = {
        name: columns[name].array if name in columns else _values(held.get_column(name))
        for name in names
    }
    return pd.DataFrame(values, index)


def like(X: Any, held: Any, table: Any) -> Any:
    """``X`` with the columns of ``table`` for its measurements. Times and nulls stay."""
    if isinstance(held, nw.Series):
        native = _replaced(held, table[:, 0]).to_native()
        return native.combine_chunks() if _is_arrow(X, "Array") else native
    timed = time_of(held)[1]
    names = [name for name in held.columns if name not in timed]
    columns = (_replaced(held.get_column(name), table[:, i]) for i, name in enumerate(names))
    native = held.with_columns(*columns).to_native()
    return native.combine_chunks().to_batches()[0] if _is_arrow(X, "RecordBatch") else native


def time_of(frame: Any) -> "tuple[pd.Index[Any], list[str]]":
    """The index, and the columns that it is made of."""
    schema = dict(frame.schema)
    if stored := _stored_index(frame):
        return stored
    foreign = foreign_times(frame)
    found = [name for name, kind in schema.items() if kind in _TIMES or name in foreign]
    texts = [name for name, kind in schema.items() if kind in (nw.String, nw.Categorical, nw.Enum)]
    found = found or [name for name in texts if _holds_times(_index(frame, name))]
    if len(found) > 1:
        raise LRDStatsError(
            f"X has {len(found)} columns of times: {', '.join(map(repr, found))}.",
            remedy="Keep the one that dates the rows, and drop the others.",
            kind=Kind.TIME,
        )
    if len(schema) < 2:
        return pd.RangeIndex(len(frame)), []
    if found:
        index = foreign[found[0]] if foreign else _index(frame, found[0])
        clocks = [name for name, kind in schema.items() if kind == nw.Time]
        is_day = schema[found[0]] == nw.Date or (foreign and index.dtype.kind == "M")
        if len(clocks) == 1 and is_day:
            since = pd.to_timedelta([t and str(t) for t in frame.get_column(clocks[0]).to_list()])
            return (index + since).rename(found[0]), found + clocks
        return index, found
    numbers = [name for name, kind in schema.items() if kind.is_numeric()]
    for name in filter(names_time, numbers):
        index = _index(frame, name)
        if time_role(name) == "year":
            parts = [other for part in _PARTS for other in schema if time_role(other) == part]
            if parts and not index.is_unique:
                levels = [index, *(_index(frame, part) for part in parts)]
                return pd.MultiIndex.from_arrays(levels), [name, *parts]
            return index, [name]
        # A "time" that goes up and down is a measurement, such as that of a response.
        if time_role(name) == "date" or _is_steady(index):
            return index, [name]
    for name in numbers:
        if hints_at_stamps(name) and not names_time(name):
            index = _index(frame, name)
            if (names_stamps(name) or _is_steady(index)) and as_times(index) is not None:
                return index, [name]
    return pd.RangeIndex(len(frame)), []


def _holds_times(index: "pd.Index[Any]") -> bool:
    times = as_times(index)
    return times is not None and (times.dtype.kind in "MO" or names_time(index.name))


def _is_steady(index: "pd.Index[Any]") -> bool:
    return index.is_monotonic_increasing or index.is_monotonic_decreasing


def _stored_index(frame: Any) -> "tuple[pd.Index[Any], list[str]] | None":
    """The index that an Arrow table had in pandas, unless that only numbered the rows."""
    table = frame.to_native()
    if not _is_arrow(table, "Table") or not table.schema.pandas_metadata:
        return None
    entries = table.schema.pandas_metadata["index_columns"]
    names = [entry for entry in entries if isinstance(entry, str) and entry in frame.columns]
    index = table.select(names).to_pandas().index
    if len(index) != len(frame) or (not names and as_times(index) is None):
        return None
    if as_times(index) is None:  # The time may be among the other columns.
        times, timed = time_of(nw.from_native(table.drop_columns(names).replace_schema_metadata()))
        return (times if timed else index), names + timed
    return index, names


def _index(frame: Any, name: str) -> "pd.Index[Any]":
    column = frame.get_column(name)
    if column.dtype == nw.Date:
        column = column.cast(nw.Datetime("us"))
    index: pd.Index[Any] = pd.Index(_values(column), name=name)
    if isinstance(index, pd.DatetimeIndex) and (zone := column.dtype.time_zone):
        return index.tz_localize("UTC").tz_convert(zone)
    return index


def _values(column: Any) -> Any:
    kind = column.dtype
    whole = kind.is_integer() and kind not in (nw.Int128, nw.UInt128)
    if kind.is_float() or kind in _TIMES:
        return column.to_numpy()
    if whole or kind == nw.Boolean:
        values = column.to_numpy()
        if values.dtype.kind != "f" or not (np.abs(values) >= 2**53).any():
            return values
    return pd.Series(column.to_list(), dtype=object).to_numpy()


def _replaced(column: Any, values: Any) -> Any:
    new = nw.new_series(column.name, np.ascontiguousarray(values), backend=column.implementation)
    if values.dtype.kind == "f" and column.null_count():
        return new.zip_with(~column.is_null(), column.cast(nw.Float64))
    return new


def _is_arrow(X: Any, kind: str) -> bool:
    return any(c.__name__ == kind and c.__module__ == "pyarrow.lib" for c in type(X).__mro__)


def _remedies(timed: list[str]) -> Remedies:
    shown = ", ".join(map(repr, timed))
    return Remedies(
        repeated=f"Give each series its own column, by a pivot with the index {shown}, or average "
        "the rows of each time.",
        unsorted=f"Sort the table by {shown}, as dates or numbers, with the earliest first.",
        reversed="Reverse the rows, as with X[::-1].",
    )
