"""pandas parses a clean rectangle of text: as numbers or dates wherever that loses nothing."""

import io
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.date_text import read_iso, zoned
from lrdstats.io._cells import evident_mark, is_missing, is_number
from lrdstats.io._lines import WHOLE_LINE, Body
from lrdstats.io._table import Request, Row

_USUAL_GAPS = ("", "NA", "NaN", "nan", "N/A", "n/a", "null", "NULL", "#N/A", "-", "***")
_CHUNK = 2**16  # Rows that are parsed at a time, which is faster and takes less memory.
# Before 3.1, pandas' default parser could miss the nearest float.
_OLD_PANDAS = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) < (3, 1)
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


class Parsed(NamedTuple):
    """The fields of a `Table` that parsing gives."""

    data: "list[pd.Series[Any]]"
    mark: str | None
    written: "Callable[[int], pd.Series[Any] | None] | None" = None


def parse(body: Body, width: int, sample: list[Row], delimiter: str, request: Request) -> Parsed:
    seen = [set(cells) for cells in zip(*sample, strict=True)] or [set()] * width
    gaps = {*_USUAL_GAPS, *request.missing_words}
    gaps |= {cell for cells in seen for cell in cells if is_missing(cell)}
    # As bytes, one more than they need, which is far faster than as Python's strings.
    dates = {
        i: f"S{len(min(cells)) + 1}"
        for i, cells in enumerate(seen)
        if cells and not request.date_format and read_iso(sorted(cells))
    }
    seen = [cells - gaps for cells in seen]
    numeric = [i for i, cells in enumerate(seen) if all(map(is_number, cells))]
    marks = {evident_mark(sorted(seen[i])) for i in numeric} - {None}
    mark = request.decimal or (marks.pop() if len(marks) == 1 else None)
    # Leading zeros tell of an identifier.
    numeric = [i for i in numeric if not any(re.fullmatch(r"0\d{5,}", c) for c in seen[i])]
    numeric = [] if len(marks) > 1 and not mark else numeric

    def read(kinds: dict[int, Any], only: list[int] | None = None) -> "list[pd.Series[Any]]":
        # Text keeps its words for a missing value, since NA may be the name of a series.
        blanks: Any = list(gaps)
        if kinds != dates:
            blanks = {i: blanks for i in range(width) if i not in kinds}
        (file := io.BytesIO(body.data)).seek(body.start)
        chunks = pd.read_csv(
            file,
            sep=r"\s+" if delimiter == " " else delimiter if delimiter.isascii() else WHOLE_LINE,
            names=range(width),
            usecols=only,
            dtype=kinds,
            decimal=mark or ".",
            na_values=blanks,
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            engine="c",
            low_memory=False,  # pandas' own chunks would warn of a word among numbers.
            chunksize=_CHUNK,
            **_EXACT,
        )
        columns = zip(*([column for _, column in chunk.items()] for chunk in chunks), strict=True)
        return list(map(_joined, columns))

    try:
        columns = read(dict.fromkeys(set(range(width)) - set(numeric), object) | dates)
    except OverflowError:
        return Parsed(read(dict.fromkeys(range(width), object)), mark)
    known = bool(mark) or delimiter == ","  # In a comma-separated file, 1.234 is a decimal.
    typed = {i: _as_numbers(columns[i], seen[i], known) for i in numeric}
    typed |= {i: _as_dates(columns[i]) for i in dates}
    if again := sorted(i for i, column in typed.items() if column is None):
        typed |= dict(zip(again, read(dict.fromkeys(again, object), again), strict=True))
    columns = [c if (better := typed.get(i)) is None else better for i, c in enumerate(columns)]

    def written(i: int) -> "pd.Series[Any] | None":
        padded = any(re.match(r"\+|0\d", cell) for cell in seen[i])
        return read({i: object}, [i])[0] if padded or columns[i].dtype.kind == "f" else None

    return Parsed(columns, mark, written)


def _joined(parts: "tuple[pd.Series[Any], ...]") -> "pd.Series[Any]":
    if len(parts) == 1:
        return parts[0]
    # Words in any part, True and False among them, make the whole column one of objects.
    mixed = parts[0].dtype.kind != "S" and any(part.dtype.kind not in "iuf" for part in parts)
    arrays = [part.to_numpy(object if mixed else None) for part in parts]
    return pd.Series(values := np.concatenate(arrays), dtype=values.dtype, copy=False)


def _as_numbers(
    column: "pd.Series[Any]", seen: set[str], mark_is_known: bool
) -> "pd.Series[Any] | None":
    """None if the column's text has more to say."""
    if column.dtype.kind != "f":
        return column if column.dtype.kind == "i" else None
    values = column.to_numpy()
    size = np.fmax.reduce(np.abs(values))
    if np.isnan(size):
        return column
    whole = not (values > np.floor(values)).any()
    if not mark_is_known or (whole and size >= 2**53):
        return None
    # pandas makes floats of integers that have gaps.
    return column.astype("Int64") if whole and not re.search("[.,eE]", "".join(seen)) else column


def _as_dates(column: "pd.Series[Any]") -> "pd.Series[Any] | None":
    found = read_iso(column.to_numpy())
    times = None if found is None else zoned(*found)
    return None if times is None else pd.Series(times)
