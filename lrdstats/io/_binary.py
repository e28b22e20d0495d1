"""Workbooks and Parquet files, brought to the same cells as text files."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from decimal import Decimal

import pandas as pd

from lrdstats._checks.limits import check_limit
from lrdstats._errors import LRDStatsError, import_extra
from lrdstats.io._layout import Header, build_table, labels
from lrdstats.io._numbers import EITHER_MARK
from lrdstats.io._source import FILE_BYTES, TOO_LARGE
from lrdstats.io._table import Column, Key, Table, locate, quote

_CELLS = FILE_BYTES // 10


def read_workbook(
    data: bytes, sheet: Key | None, decimal: str | None, header: Header, notes: list[str]
) -> Table:
    with _reading("an xlsx workbook (unpack a zip archive first)"):
        members = zipfile.ZipFile(io.BytesIO(data))
        members.getinfo("[Content_Types].xml")
    size = sum(member.file_size for member in members.infolist())
    check_limit("The workbook's unpacked size", size, FILE_BYTES, TOO_LARGE)
    openpyxl = import_extra("openpyxl", "excel", "Reading xlsx")
    with _reading("an xlsx workbook"), warnings.catch_warnings():
        # These are about styles and extensions, never about values.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            titles = [page.title for page in book.worksheets]
            page = book.worksheets[0 if sheet is None else locate(sheet, titles, "sheet")]
            page.reset_dimensions()  # Some writers state a size that cuts the data short.
            rows, width = [], 0
            for row in page.iter_rows(values_only=True):
                rows.append(tuple(_spell(cell, decimal) for cell in row))
                width = max(width, len(row))
                check_limit("The number of cells", len(rows) * width, _CELLS, TOO_LARGE)
    if sheet is None and len(titles) > 1:
        notes.append(
            f"The workbook has {len(titles)} sheets, and {quote(titles[0])} was read. "
            f"Choose one, as in sheet=1 or sheet={quote(titles[1])}."
        )
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell})
    rows = [(row + ("",) * width)[used[0] : used[-1] + 1] for row in rows] if used else []
    while rows and not any(rows[-1]):
        rows.pop()
    return build_table(rows, list(range(1, len(rows) + 1)), header, notes)


def read_parquet(data: bytes, decimal: str | None) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    with _reading("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
        cells = file.metadata.num_rows * file.metadata.num_columns
        check_limit("The number of cells", cells, _CELLS, TOO_LARGE)
        frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True)
    if frame.empty:
        raise LRDStatsError("The file is empty.")
    index = frame.index
    series = [values for _, values in frame.items()]
    if any(index.names) or not index.equals(pd.RangeIndex(len(index))):
        series[:0] = [index.get_level_values(i).to_series() for i in range(index.nlevels)]
    names = tuple("" if values.name is None else str(values.name) for values in series)
    lines = list(range(1, len(frame) + 1))
    columns = []
    for name, values in zip(labels(names, len(names)), series, strict=True):
        if values.dtype.kind == "M":
            values = values.astype(str)
        columns.append(Column(name, [_spell(cell, decimal) for cell in values.tolist()], lines))
    return Table(columns)


def _spell(cell: object, decimal: str | None) -> str:
    """A typed cell as text that reads back as the same value and leaves no doubt."""
    if cell is None:
        return ""
    text = str(cell).strip()
    if isinstance(cell, float | Decimal):
        return (text + "0" if EITHER_MARK.fullmatch(text) else text).replace(".", decimal or ".")
    return text


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except (LRDStatsError, MemoryError):
        raise
    except Exception as error:  # Damaged files surface as almost any type in these parsers.
        raise LRDStatsError(f"The file is damaged, or is not {kind}.") from error
