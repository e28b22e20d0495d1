"""Where the table lies among the rows: titles, header, units, data, totals and further tables."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.date_text import MONTHS
from lrdstats._data.names import fold, time_role
from lrdstats._errors import FileError
from lrdstats._messages import Option, Text
from lrdstats.io._cells import DELIMITER, is_marker, is_missing, is_value, is_word, quote
from lrdstats.io._header import UNIT, dated_names, find_header, labels, stacked_names, times_among
from lrdstats.io._table import Request, Row, Rows, Table

_TOTAL = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|mean|average|avg|median|min|max|std|count)\b:?",
    re.IGNORECASE,
)
_ADVICE = (
    "Give the line of the column names, as in ",
    Option("header", 1),
    ", or pass ",
    Option("header", False),
    ".",
)
_MOST_SERIES = 5000  # Rows that are searched for the name of a total.
_LONGEST_PREAMBLE = 100  # Rows that are searched besides `max_rows`.


class Layout(NamedTuple):
    """The rows of data, and a name or a blank for each of their columns."""

    start: int
    stop: int
    names: Row
    header_line: int
    markers: tuple[str, ...]

    def table(self, data: "Sequence[pd.Series[Any]]", rows: Rows) -> Table:
        lines = rows.lines[self.start : self.stop]
        absent = [pd.Series(np.full(len(lines), np.nan))] * (len(self.names) - len(data))
        unnamed = bool(self.header_line) and not self.names[0]
        columns = [*data, *absent]
        return Table(labels(self.names), columns, lines, self.header_line, unnamed, self.markers)


def find_layout(rows: Rows, request: Request, notes: list[str], comment: Row = ()) -> Layout:
    """``comment`` stands above the rows, and may hold the names."""
    header, lines = request.header, rows.lines
    top = None
    if header and header is not True:
        if header not in lines:
            raise FileError((Option("header", header), " points at no text."), remedy=_ADVICE)
        top = int(np.searchsorted(lines, header))
    seen = (top or 0) + request.max_rows + _LONGEST_PREAMBLE if request.max_rows else len(rows)
    width, numeric = _profile(rows, min(top or 0, len(rows) - 2), seen)
    start = _first_data_row(rows, width, numeric)
    if header is True:
        top = 0
    elif header is None:
        top = find_header(rows, start, width, request.transpose)
    names: Row = ()
    if top is not None:
        names, start = rows[top], top + 1
        telling = any(map(time_role, names)) or times_among(names) or request.transpose
        if not header and any(map(is_value, names)) and names[0] and not telling:
            shown = quote(" ".join(names))
            notes.append(
                Text(f"Line {lines[top]} has {shown}, taken for names, not data. ", _ADVICE)
            )
        while start < len(rows) and _is_subtitle(rows[start], width):
            start += 1
        if header is None:
            dated = 0 <= start - 2 <= top and dated_names(rows[start - 2], rows[start - 1])
            names = dated or stacked_names(rows, top, start) or names
    elif header is None and start == 0 and len(comment) == width:
        names = comment if all(is_word(cell) and ":" not in cell for cell in comment) else ()
    stop = min(len(rows), start + (request.max_rows or len(rows)))
    if (second := _next_table(rows, start, stop, width, numeric)) < stop:
        advice = Option("max_rows", _end(rows, start, second, width, numeric) - start), ", or "
        notes.append(
            Text(
                f"Another table starts on line {lines[second]}, and was left out. Confirm that ",
                (
                    "with ",
                    advice,
                    "read it with ",
                    Option("skip_rows", int(lines[second]) - 1),
                    ".",
                ),
            )
        )
    stop = _end(rows, start, second, width, numeric)
    if start >= stop:
        raise FileError("The file has no rows of data below its header.")
    first = next((rows[i] for i in range(start, stop) if rows.widths[i] == width), rows[start])
    spaced = request.delimiter == " "
    numbered = first[0] == "1" or (len(names) == 12 and all(fold(n) in MONTHS for n in names))
    if len(names) == width - 1 and request.delimiter in (" ", "\t") and numbered:
        names = ("", *names)  # R's row numbers, or the years of its monthly series.
    if top is not None and (any(first[len(names) :]) or (spaced and len(names) > width)):
        raise FileError(
            f"Line {lines[top]} has {len(names)} names for {width} columns.",
            remedy=("Check the delimiter and any commas inside numbers.\n", _ADVICE),
        )
    width = max([width, *(i for i, name in enumerate(names, 1) if name)])
    line = int(lines[top]) if top is not None else int(lines[0]) - 1 if names else 0
    markers = rows[stop] if stop < second and _is_declaration(rows[stop], width) else ()
    return Layout(start, stop, (names + ("",) * width)[:width], line, markers)


def _profile(rows: Rows, start: int, stop: int) -> tuple[int, list[int]]:
    """The usual number of cells in a row of data, and the positions that hold values."""
    filled = [row for row in rows.sample(max(start, 0), stop) if any(map(is_value, row))]
    if not filled:
        if not len(rows):
            raise FileError("The file is empty.")
        if start > 0:
            return _profile(rows, 0, stop)
        raise FileError(
            "The file has no numbers.", remedy=("If it should have, name its ", DELIMITER)
        )
    # By values, so that a few rows of data outvote many lines of details above them.
    votes = Counter(len(row) for row in filled for cell in row if is_value(cell))
    width = votes.most_common()[0][0]
    usual = zip(*[row for row in filled if len(row) == width][-50:], strict=True)
    counts = [(sum(map(is_value, cells)), sum(map(is_word, cells))) for cells in usual]
    numeric = [i for i, (values, words) in enumerate(counts) if values > words]
    return width, numeric or [i for i, (values, _) in enumerate(counts) if values]


def _first_data_row(rows: Rows, width: int, numeric: list[int]) -> int:
    def clean(row: Row) -> bool:
        cells = [row[i] for i in numeric] if len(row) == width else []
        return any(map(is_value, cells)) and not any(map(is_word, cells))

    def flawed(row: Row) -> bool:
        lead = row[numeric[0]] if len(row) > numeric[0] else ""
        return is_value(re.sub("^[<>~]", "", lead)) or (bool(lead) and all(map(is_missing, row)))

    every = range(len(rows))
    start = next((i for test in (clean, flawed) for i in every if test(rows[i])), 0)
    # Rows with a stray word or a missing cell are data too, to be judged with the rest.
    for i in range(start - 1, -1, -1):
        if flawed(rows[i]) and not any(map(time_role, rows[i])):
            start = i
        elif any(rows[i]):
            break
    # Some tables of years open with their first and last year.
    span = rows[start]
    if len(span) == 2 < width and start + 1 < len(rows) and rows[start + 1][0] == span[0]:
        start += all(re.fullmatch(r"\d{4}", cell) for cell in span)
    return start


def _next_table(rows: Rows, start: int, stop: int, width: int, numeric: list[int]) -> int:
    """The first row of another table: after a blank, any titles, a header, and then values."""
    after_blank = (np.diff(rows.lines[start:stop]) > 1) | rows.empty[start:stop][:-1]
    for first in (start + 1 + np.flatnonzero(after_blank)).tolist() if width > 1 else ():
        row = first
        while row < min(stop, first + 6) and not _has_data(rows[row], numeric):
            row += 1
        if first < row < stop and any(rows[first]) and _has_data(rows[row], numeric):
            names = rows[row - 1]
            if len(names) >= max(2, len(rows[row]) - 1) and any(map(is_word, names[1:])):
                return int(first)
    return stop


def _has_data(row: Row, numeric: list[int]) -> bool:
    cells = [row[i] for i in numeric if i < len(row)]
    return sum(map(is_value, cells)) > sum(map(is_word, cells))


def _end(rows: Rows, start: int, stop: int, width: int, numeric: list[int]) -> int:
    while stop > start and _is_footer(rows[stop - 1], rows[start], width, numeric):
        if _is_series(rows, start, stop - 1, numeric):
            break
        stop -= 1
    return stop


def _is_series(rows: Rows, start: int, last: int, numeric: list[int]) -> bool:
    """Whether a row such as a total is whole and comes back, as those of a long table do."""
    row = rows[last]
    if len(row) <= max(numeric) or not is_word(row[0]) or 0 in numeric:
        return False
    earlier = range(last - 1, max(start, last - _MOST_SERIES) - 1, -1)
    return is_value(row[numeric[0]]) and any(rows[i][:1] == row[:1] for i in earlier)


def _is_subtitle(row: Row, width: int) -> bool:
    """Whether a row under the header gives units or formats, or is a rule or empty."""
    if width == 1:
        return any(is_word(cell) and UNIT.fullmatch(cell) for cell in row)
    rule = all(re.fullmatch("(---+)?", cell) for cell in row)
    return rule or (any(map(is_word, row)) and not any(map(is_value, row)))


def _is_declaration(row: Row, width: int) -> bool:
    """Whether a row under the table is the number that marks its missing values."""
    return len(row) == 1 and width > 2 and is_marker(row[0])


def _is_footer(row: Row, first: Row, width: int, numeric: list[int]) -> bool:
    """Whether a row at the end is empty, a total or a remark, rather than damaged data."""
    label = next((i for i, cell in enumerate(row) if cell), None)
    if width == 1 or label is None or not is_word(row[label]):
        return width > 1 and (label is None or _is_declaration(row, width))
    if len(row[label]) > 2 * width and re.fullmatch(r"\d[-.\d]{10,}", row[label]):
        return False  # Numbers of a fixed width that touch.
    if (_TOTAL.match if label in numeric else _TOTAL.fullmatch)(row[label]):
        return not any(map(_TOTAL.match, first[label : label + 1]))  # Unless all have such labels.
    if len(row) == width:
        return label in numeric and not any(row[label + 1 :])
    return len(row) == 1 or (label in numeric and sum(map(is_value, row)) <= len(row) / 2)
