"""Parquet, which pyarrow parses. Its columns keep their types."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._checks.limits import check_limit
from lrdstats._data.time_index import show_label
from lrdstats._errors import FileError, import_extra
from lrdstats.io._account import Account, Line
from lrdstats.io._header import labels
from lrdstats.io._source import MOST_CELLS, TOO_LARGE, reading
from lrdstats.io._table import Request, Table


def read_parquet(data: bytes, request: Request, account: Account) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    import pyarrow

    # pandas teaches pyarrow its periods only once it converts some. Until then they are integers.
    pyarrow.array(pd.PeriodIndex([], freq="D").array)
    with reading("Parquet"):
        # In nanoseconds, the default, the INT96 dates of Spark and Impala wrap around in 1677.
        opened = partial(parquet.ParquetFile, coerce_int96_timestamp_unit="us")
        about = opened(pyarrow.BufferReader(data)).metadata
        size = about.num_rows * about.num_columns
        check_limit("The number of cells", size, MOST_CELLS, TOO_LARGE)
        whole = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.uint64(): pd.UInt64Dtype()}
        file = opened(pyarrow.BufferReader(data), read_dictionary=_few_words(about))
        table = file.read(use_threads=False)
        # Floats would round large integers that have nulls among them.
        holed = any(column.null_count and column.type in whole for column in table.columns)
        frame = table.to_pandas(
            date_as_object=False,
            split_blocks=True,
            use_threads=False,
            types_mapper=whole.get if holed else None,
        )
    account.open(len(frame), partial(_row_text, table))
    first = request.skip_rows
    indexed = any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame)))
    row_labels = indexed and frame.index.names == [None]
    frame = frame.iloc[first : first + (request.max_rows or len(frame))]
    if frame.empty:
        raise FileError("The file has no rows of data." if first else "The file is empty.")
    if indexed:
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.reset_index(drop=True)
    columns = [_plain(column) for _, column in frame.items()]
    lines = np.arange(first + 1, first + len(frame) + 1)
    account.mark(slice(1, lines[0]), Line.SKIPPED)
    account.mark(slice(lines[0], lines[-1] + 1), Line.DATA)
    account.mark(slice(lines[-1] + 1, None), Line.BEYOND)
    return Table(labels(tuple(map(str, frame.columns))), columns, lines, 1, row_labels)


def _row_text(table: Any, line: int) -> str:
    row = table.slice(line - 1, 1).to_pandas(date_as_object=False)
    indexed = not isinstance(row.index, pd.RangeIndex)
    return " | ".join(map(show_label, next(row.itertuples(index=indexed, name=None))))


def _few_words(about: Any) -> list[str]:
    """The columns of text that take so little room that they must repeat a few words."""
    first = about.row_group(0) if about.num_row_groups else None
    columns = [first.column(i) for i in range(about.num_columns)] if first else []
    return [
        column.path_in_schema
        for i, column in enumerate(columns)
        if about.schema.column(i).logical_type.type == "STRING"
        and column.total_uncompressed_size < 2 * column.num_values
    ]


def _plain(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Decimals as numbers, nested values as text, and categories other than words as values."""
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind == "M":
        import pyarrow

        return pd.Series(pyarrow.array(column).to_pandas(date_as_object=False))
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.cat.categories.inferred_type == "string":
            return column
        return pd.Series(column.cat.categories.array.take(column.cat.codes, allow_fill=True))
    if column.dtype == object and pd.api.types.infer_dtype(column) == "decimal":
        known = column.dropna()
        if all(value == int(value) and abs(value) < 2**63 for value in known):
            return known.map(int).astype("Int64").reindex(column.index)
        return column.astype(np.float64)
    if column.dtype == object and isinstance(
        next(iter(column.dropna()), ""), np.ndarray | dict | list
    ):
        return column.map(repr, na_action="ignore")
    return column
