"""Columns of times in Arrow and Polars tables, of the types that narwhals does not know."""

import json
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

_PERIOD = "pandas.period"


def foreign_times(frame: Any) -> "dict[str, pd.Index[Any]]":
    """By name, the columns of 64-bit dates, of pandas' periods, or of its intervals of time."""
    table = frame.to_native()
    if frame.implementation == nw.Implementation.PYARROW:
        found = {field.name: _from_arrow(field, table[field.name]) for field in table.schema}
    elif frame.implementation == nw.Implementation.POLARS:
        found = {name: _from_polars(table[name]) for name in table.columns}
    else:
        found = {}
    return {name: index.rename(name) for name, index in found.items() if index is not None}


def _from_arrow(field: Any, column: Any) -> "pd.Index[Any] | None":
    import pyarrow as pa

    if pa.types.is_date64(field.type):
        return pd.DatetimeIndex(column.cast(pa.timestamp("ms")).to_numpy())
    extension = getattr(field.type, "extension_name", None)
    if extension == _PERIOD:
        return pd.PeriodIndex(column.to_pandas())
    if extension == "pandas.interval" and pa.types.is_timestamp(field.type.subtype):
        return pd.IntervalIndex(column.to_pandas())
    # Until pandas has made its types known to Arrow, periods arrive as integers with a remark.
    remarks = field.metadata or {}
    if remarks.get(b"ARROW:extension:name") == _PERIOD.encode():
        return _periods(column.to_pylist(), remarks[b"ARROW:extension:metadata"])
    return None


def _from_polars(column: Any) -> "pd.Index[Any] | None":
    if not hasattr(column.dtype, "ext_name") or column.dtype.ext_name() != _PERIOD:
        return None
    return _periods(column.ext.storage().to_list(), column.dtype.ext_metadata())


def _periods(ordinals: list[int | None], metadata: str | bytes) -> pd.PeriodIndex:
    no_time = np.iinfo(np.int64).min
    counts = np.array([no_time if ordinal is None else ordinal for ordinal in ordinals], np.int64)
    return pd.PeriodIndex.from_ordinals(counts, freq=json.loads(metadata)["freq"])
