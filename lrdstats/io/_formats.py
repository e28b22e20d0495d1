"""From a file to a table of text: delimited text, workbooks and Parquet."""

import codecs
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import IO, Any

import pandas as pd

from lrdstats._checks.limits import check_limit
from lrdstats._errors import FileError, LRDStatsError, WrongTypeError, import_extra
from lrdstats._messages import Option, Text
from lrdstats.io._cells import Key, given, locate
from lrdstats.io._delimited import MOST_CELLS, TOO_LARGE, read_delimited
from lrdstats.io._layout import Header, Table, cut_table, is_value, labels

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_MOST_BYTES = 100_000_000
# Compressed files, old Office files, PDF, HDF5 and netCDF.
_FOREIGN = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x89HDF", b"CDF\x01")
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def load(
    source: Source,
    decimal: str | None,
    delimiter: str | None,
    encoding: str | None,
    header: Header,
    sheet: Key | None,
    notes: list[str],
) -> Table:
    def refuse(kind: str, **options: object) -> None:
        for name, value in options.items():
            if value is not None:
                raise FileError((given(name, value), f" was given, but the file is {kind}."))

    content = _content(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        refuse("a workbook", delimiter=delimiter, encoding=encoding)
        return _read_workbook(content, sheet, decimal, header, notes)
    refuse("not an xlsx workbook", sheet=sheet)
    if isinstance(content, bytes) and content.startswith(b"PAR1\x15"):
        refuse("Parquet", delimiter=delimiter, encoding=encoding, header=header)
        return _read_parquet(content, decimal)
    content, guessed = (
        _decode(content, encoding) if isinstance(content, bytes) else (content, False)
    )
    table = read_delimited(content, delimiter, decimal, header, notes)
    return table._replace(guessed_encoding=guessed)


def _content(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        if re.match(r"[A-Za-z][\w+.-]+://", os.fsdecode(source)):
            raise FileError("URLs are not read.", remedy="Download the file, and give its path.")
        with open(os.path.expanduser(source), "rb") as file:
            check_limit("The file's size", os.fstat(file.fileno()).st_size, _MOST_BYTES, TOO_LARGE)
            return _content(file)
    if not hasattr(source, "read"):
        raise WrongTypeError(f"path must be a path or an open file; got {type(source).__name__}.")
    try:
        content: Any = source.read(1 << 24)
        # In pieces: a pipe has no size to ask for, and may give less than was asked.
        while more := source.read(1 << 24):
            content += more
            check_limit("The size read so far", len(content), _MOST_BYTES, TOO_LARGE)
    except UnicodeError as error:
        raise FileError(
            "The file is open in the wrong encoding.", remedy="Use binary mode."
        ) from error
    return content if isinstance(content, str) else bytes(content)


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    if data.startswith(_FOREIGN):
        raise FileError("The file is compressed or binary.", remedy="Unpack it, or save it as CSV.")
    if not encoding and data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif not encoding and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif not encoding and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-be" if data[:2000:2].count(0) > data[1:2000:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise FileError((given("encoding", encoding), " is not a text encoding.")) from None
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = "Name the right encoding, such as ", Option("encoding", "cp1252"), "."
            raise FileError(f"Line {line} is not valid {encoding}.", remedy=advice) from error
    # Digits and delimiters are alike in all code pages, so a wrong guess can only garble names.
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), True


def _read_workbook(
    data: bytes, sheet: Key | None, decimal: str | None, header: Header, notes: list[str]
) -> Table:
    openpyxl = import_extra("openpyxl", "excel", "Reading xlsx")
    with _reading("an xlsx workbook (unpack a zip archive first)"), warnings.catch_warnings():
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_limit("The workbook's unpacked size", size, 5 * _MOST_BYTES, TOO_LARGE)
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, never about values.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            titles = [page.title for page in book.worksheets]
            page = book.worksheets[0 if sheet is None else locate(sheet, titles, "sheet")]
            page.reset_dimensions()  # Some writers state a size that cuts the data short.
            rows, width = [], 0
            for row in page.iter_rows(values_only=True):
                rows.append(tuple(_spell(cell, decimal) for cell in row))
                width = max(width, len(row))
                check_limit("The number of cells", len(rows) * width, MOST_CELLS, TOO_LARGE)
    if sheet is None and len(titles) > 1:
        choose = "Choose one, as in ", Option("sheet", 1), " or ", given("sheet", titles[1]), "."
        notes.append(
            Text(f"The workbook has {len(titles)} sheets, and the first was read. ", choose)
        )
        if not any(is_value(cell) for row in rows for cell in row):
            raise FileError(f"The first of {len(titles)} sheets has no numbers.", remedy=choose)
    while rows and not any(rows[-1]):
        rows.pop()
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell})
    rows = [(row + ("",) * width)[used[0] : used[-1] + 1] for row in rows]
    return cut_table(rows, list(range(1, len(rows) + 1)), header, notes)


def _read_parquet(data: bytes, decimal: str | None) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    with _reading("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
        size = file.metadata.num_rows * file.metadata.num_columns
        check_limit("The number of cells", size, MOST_CELLS, TOO_LARGE)
        frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True)
    if frame.empty:
        raise FileError("The file is empty.")
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(allow_duplicates=True)
    series = (
        column.astype(str) if column.dtype.kind == "M" else column for _, column in frame.items()
    )
    cells = [[_spell(cell, decimal) for cell in column.tolist()] for column in series]
    return Table(labels(tuple(map(str, frame.columns))), cells, list(range(1, len(frame) + 1)))


def _spell(cell: object, decimal: str | None) -> str:
    """A typed cell as text that reads back as the same value: 1.234 as 1.2340."""
    text = "" if cell is None else str(cell).strip()
    if isinstance(cell, float | Decimal):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", text).replace(".", decimal or ".")
    return text


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except (LRDStatsError, MemoryError):
        raise
    except Exception as error:  # Damaged files surface as almost any type in these parsers.
        raise FileError(f"The file is damaged, or is not {kind}.") from error
