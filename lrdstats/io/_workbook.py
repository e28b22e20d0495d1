"""xlsx workbooks, which openpyxl parses. Columns of numbers and of dates keep their types."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import closing
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._checks.limits import check_limit
from lrdstats._errors import import_extra
from lrdstats._messages import Option, Text
from lrdstats.io._account import Account, Line
from lrdstats.io._audit import audit
from lrdstats.io._cells import given, is_missing, is_value, locate, quote
from lrdstats.io._layout import find_layout
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._source import MOST_BYTES, TOO_LARGE, reading
from lrdstats.io._table import Request, Row, Rows, Table

# Each cell is a Python object here, so the limit is lower than for text.
_MOST_CELLS = 20_000_000
_ABOUT_LOOKS = "Workbook contains no (default style|stylesheet)|.* extension is not supported"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_DAY_ZERO = datetime.datetime(1899, 12, 31)
Merged = tuple[int, int, int, int]  # The first row and column from 0, and those after the last.


def read_workbook(data: bytes, request: Request, account: Account) -> Table:
    openpyxl = import_extra("openpyxl", "excel", "Reading xlsx")
    # For good, since a filter that is taken back afterwards would undo those of other threads.
    warnings.filterwarnings("ignore", _ABOUT_LOOKS, module="openpyxl")
    with reading("an xlsx workbook"):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_limit("The workbook's unpacked size", size, MOST_BYTES, TOO_LARGE)
        titles, grid = _read_sheet(openpyxl, data, request, account)
        merged = _merged(data, titles[_place(titles, request)])
    _spread_names(grid, merged)
    account.facts["sheet"] = quote(titles[_place(titles, request)])
    text = partial(_row_text, grid)
    account.open(len(grid), text)
    account.mark(slice(1, request.skip_rows + 1), Line.SKIPPED)
    if request.sheet is None and len(titles) > 1:
        _doubt_sheet(titles, grid, account)
    grid = grid[request.skip_rows :]
    while grid and all(cell is None for cell in grid[-1]):
        grid.pop()
    used = {i for row in grid for i, cell in enumerate(row) if cell is not None} or {0}
    left, right = min(used), max(used) + 1
    grid = [(row + [None] * right)[left:right] for row in grid]

    @cache
    def cells(row: int) -> Row:
        return tuple(_spell(cell, request.decimal) for cell in grid[row])

    lines = np.arange(len(grid)) + request.skip_rows + 1
    empty = np.array([row.count(None) == len(row) for row in grid], bool)
    rows = Rows(cells, lines, np.full(len(grid), right - left), empty, text)
    layout = find_layout(rows, request, account)
    account.mark_rest(slice(1, None), Line.BLANK)
    audit(account, layout.shape, lambda line: rows[line - lines[0]], request)
    for first, column, last, end in merged:
        span = range(first - request.skip_rows, min(last - request.skip_rows, layout.stop))
        if span.start >= layout.start and column + 1 == end and left <= column < right:
            for i in span:  # A name or a year that is merged over rows holds for each.
                grid[i][column - left] = grid[span.start][column - left]
    body = zip(*grid[layout.start : layout.stop], strict=True)
    return layout.table([_typed(column, request.decimal) for column in body], rows)


def _row_text(grid: list[list[Any]], line: int) -> str:
    return " | ".join(_spell(cell, None) for cell in grid[line - 1]).rstrip(" |")


def _doubt_sheet(titles: list[str], grid: list[list[Any]], account: Account) -> None:
    if not any(is_value(_spell(cell, None)) for row in grid for cell in row):
        guesses = [("Try ", given("sheet", title), ".") for title in titles[1:4]]
        problem = f"The first of {len(titles)} sheets has no numbers."
        remedy = "Choose another with ", Option("sheet", shown="NAME"), "."
        raise UnreadableError(problem, lines=[1, 2], remedy=remedy, guesses=guesses)
    choose = "Choose one, as in ", Option("sheet", 1), " or ", given("sheet", titles[1]), "."
    seen = f"The workbook has {len(titles)} sheets, and the first was read. "
    account.notes.append(Text(seen, choose))


def _place(titles: list[str], request: Request) -> int:
    return 0 if request.sheet is None else locate(request.sheet, titles, "sheet")


def _read_sheet(
    openpyxl: Any, data: bytes, request: Request, account: Account
) -> tuple[list[str], list[list[Any]]]:
    """The titles of the sheets, and the values on the chosen one."""

    def sheet(book: Any) -> Any:
        page = book.worksheets[_place(titles, request)]
        page.reset_dimensions()  # Some writers state a size that cuts the data short.
        return page.iter_rows()

    grid, formulas, width = list[list[Any]](), dict[tuple[int, int], str](), 0
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True)) as book:
        titles = [page.title for page in book.worksheets]
        for i, row in enumerate(sheet(book)):
            grid.append([_value(cell) for cell in row])
            formulas |= {(i, j): c.coordinate for j, c in enumerate(row) if c.data_type == "f"}
            width = max(width, len(row))
            check_limit("The number of cells", len(grid) * width, _MOST_CELLS, TOO_LARGE)
    if not formulas:
        return titles, grid
    lost = []
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        for i, row in enumerate(sheet(book)):
            for j, cell in enumerate(row):
                if (i, j) in formulas:
                    grid[i][j] = _value(cell)
                    lost += [formulas[i, j]] * (cell.value is None and cell.data_type == "n")
    if lost:
        account.causes.append(
            f"Cell {lost[0]} has a formula with no stored value ({len(lost):,} in all), and counts "
            "as empty. Open the workbook in a spreadsheet program and save it, to store the values."
        )
    return titles, grid


def _merged(data: bytes, title: str) -> list[Merged]:
    """From the sheet's XML: to tell of them, openpyxl makes an object of every covered cell."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import range_boundaries

    reader = ExcelReader(io.BytesIO(data), read_only=True)
    reader.read_manifest()
    reader.read_workbook()
    paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    ranges = _MERGED.findall(reader.archive.read(paths[title]))
    bounds = (range_boundaries(text.decode()) for text in ranges)
    return [(top - 1, left - 1, bottom, right) for left, top, right, bottom in bounds]


def _spread_names(grid: list[list[Any]], merged: list[Merged]) -> None:
    """A name that is merged over columns holds for each, if it has others beside it."""
    across = [m for m in merged if m[2] == m[0] + 1 and m[0] < len(grid) and m[1] < len(grid[m[0]])]
    beside = {i: sum(cell is not None for cell in grid[i]) > 1 for i, *_ in across}
    width = max(map(len, grid), default=0)
    for i, column, _, end in across:
        if beside[i] and isinstance(name := grid[i][column], str):
            grid[i][column:end] = [name] * (min(end, width) - column)


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, datetime.datetime) and value < datetime.datetime(1900, 1, 1):
        return value.time() if value.date() >= datetime.date(1899, 12, 30) else value
    return (value.strip() or None) if isinstance(value, str) else value


def _typed(cells: Sequence[Any], decimal: str | None) -> "pd.Series[Any]":
    """Numbers or dates, if the column has nothing else; otherwise text."""
    values = [None if isinstance(cell, str) and is_missing(cell) else cell for cell in cells]
    if set(map(type, values)) - {type(None)} == {datetime.datetime, datetime.time}:
        values = _with_day_zero(values)
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {datetime.datetime}:
        return pd.Series(np.array(values, "M8[us]"))
    if kinds == {int} and all(abs(value or 0) < 2**63 for value in values):
        return pd.Series(values, dtype="Int64")
    if kinds in ({float}, {int, float}):
        return pd.Series(np.array(values, np.float64))
    return pd.Series([_spell(cell, decimal) for cell in cells], dtype=object)


def _with_day_zero(values: list[Any]) -> list[Any]:
    """Times of day as dates, where those beside them show that they are the last days of 1899.

    A workbook stores 30 and 31 December 1899 alike, as day 0, which reads as a bare time of day.
    """
    rows = [i for i, value in enumerate(values) if isinstance(value, datetime.time)]
    dates = [value for value in values if isinstance(value, datetime.datetime)]
    distinct = sorted(set(dates))
    if len(distinct) < 2:  # A column of times of day has 24:00 as a date.
        return values
    reach = 2 * max(later - earlier for earlier, later in pairwise(distinct))
    if not distinct[0] - reach <= _DAY_ZERO <= distinct[-1] + reach:
        return values
    rows = rows if dates[0] <= dates[-1] else rows[::-1]
    # How many rows fall on the 30th: none, all, or those before the clock starts again.
    again = [n for n in range(1, len(rows)) if values[rows[n]] <= values[rows[n - 1]]]

    def reading(count: int) -> list[Any]:
        dated = list(values)
        for n, row in enumerate(rows):
            day = _DAY_ZERO - datetime.timedelta(days=n < count)
            dated[row] = datetime.datetime.combine(day, values[row])
        return dated

    def unevenness(dated: list[Any]) -> tuple[float, float]:
        """Of the steps, and then of the number of rows at each time."""
        times, counts = np.unique(np.array(list(filter(None, dated)), "M8[s]"), return_counts=True)
        return float(np.var(np.diff(times).astype(np.float64))), float(np.var(counts))

    return min(map(reading, [0, len(rows), *again[:1]]), key=unevenness)


def _spell(cell: object, decimal: str | None) -> str:
    """A typed cell as text that reads back as the same value: 1.234 as 1.2340."""
    if isinstance(cell, datetime.timedelta) and 0 <= cell.total_seconds() <= 86400:
        return "24:00" if cell.days else str(cell)
    text = "" if cell is None else str(cell)
    if isinstance(cell, float):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", text).replace(".", decimal or ".")
    return text
