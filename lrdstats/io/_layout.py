"""Where the table lies among the rows: titles, header, units, data, totals and further tables."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.date_text import MONTHS, period_of
from lrdstats._data.names import fold, time_role
from lrdstats._messages import Option, Text
from lrdstats.io._account import Account, Line
from lrdstats.io._cells import is_marker, is_value, is_word, quote
from lrdstats.io._header import UNIT, dated_names, find_header, labels, stacked_names, times_among
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._shape import Shape
from lrdstats.io._table import Request, Row, Rows, Table

_TOTAL = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|mean|average|avg|median|min|max|std|count)\b:?",
    re.IGNORECASE,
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
    shape: Shape

    def table(self, data: "Sequence[pd.Series[Any]]", rows: Rows) -> Table:
        lines = rows.lines[self.start : self.stop]
        absent = [pd.Series(np.full(len(lines), np.nan))] * (len(self.names) - len(data))
        unnamed = bool(self.header_line) and not self.names[0]
        columns = [*data, *absent]
        return Table(labels(self.names), columns, lines, self.header_line, unnamed, self.markers)


class _Head(NamedTuple):
    names: Row
    line: int  # That of the names, or 0.
    start: int  # The first row of data.


def find_layout(
    rows: Rows, request: Request, account: Account, comment: tuple[int, Row] = (0, ())
) -> Layout:
    """Give each row its role. ``comment`` is a line above the rows, and may hold the names."""
    top = _given_top(rows, request)
    seen = (top or 0) + request.max_rows + _LONGEST_PREAMBLE if request.max_rows else len(rows)
    shape = Shape.of(rows, min(top or 0, len(rows) - 2), seen)
    if shape is None:
        problem = "The file has no numbers." if len(rows) else "The file is empty."
        raise UnreadableError(problem, lines=rows.lines[:3], guesses=rows.other_delimiters())
    names, line, start = _find_head(rows, shape, top, request, account, comment)
    stop, markers = _find_end(rows, shape, start, request.max_rows, account)
    if start >= stop:
        raise UnreadableError("The file has no rows of data below its header.", lines=[line])
    account.mark(rows.lines[start:stop], Line.DATA)

    whole = (i for i in range(start, stop) if rows.widths[i] == shape.width)
    first = next(whole, start)
    if names and len(names) == shape.width - 1 and request.delimiter in (" ", "\t"):
        names = ("",) * _lacks_first_name(rows, line, names, first, stop) + names
    surplus = request.delimiter == " " and len(names) > shape.width
    if line and (any(rows[first][len(names) :]) or surplus):
        raise UnreadableError(
            f"Line {line} has {len(names)} names for {shape.width} columns.",
            lines=[line, rows.lines[first]],
            remedy="Give each column one name, and put any cell that was split in quotes.",
            guesses=[*rows.other_delimiters(), _as_title(line, request)],
        )
    width = max([shape.width, *(i for i, name in enumerate(names, 1) if name)])
    return Layout(start, stop, (names + ("",) * width)[:width], line, markers, shape)


def _given_top(rows: Rows, request: Request) -> int | None:
    """The row of the names, if the caller says which it is."""
    if not request.header:
        return None
    if request.header is True:
        return 0
    if request.header not in rows.lines:
        raise UnreadableError(
            (Option("header", request.header), " points at no text."),
            remedy="Give the line of the column names, counted from 1.",
        )
    return int(np.searchsorted(rows.lines, request.header))


def _as_title(line: int, request: Request) -> Text:
    """Between spaces, a sentence above a table without names passes for too many of them."""
    if request.delimiter != " " or request.header:
        return Text()
    return Text(f"If line {line} is only a title, pass ", Option("header", False), ".")


def _find_head(
    rows: Rows,
    shape: Shape,
    top: int | None,
    request: Request,
    account: Account,
    comment: tuple[int, Row],
) -> _Head:
    lines, start = rows.lines, _first_data_row(rows, shape, request)
    # Some tables of years open with their first and last year.
    has_span = start + 1 < len(rows) and _is_span(rows[start], rows[start + 1], shape)
    start += has_span
    if request.header is None:
        top = find_header(rows, start, shape, request.transpose)
    account.mark(lines[: start if top is None else top], Line.ABOVE)
    if top is None:
        account.mark(lines[start - has_span : start], Line.SPAN)
        line, names = comment
        worded = all(is_word(cell) and ":" not in cell for cell in names)
        if request.header is None and start == 0 and len(names) == shape.width and worded:
            account.mark([line], Line.NAMES)
            return _Head(names, line, start)
        return _Head((), 0, start)

    names, first = rows[top], start
    start = top + 1
    while start < len(rows) and _is_subtitle(rows[start], shape.width):
        if _is_gap(rows, start, shape, request):
            break
        start += 1
    account.mark(lines[top:start], Line.UNITS)
    account.mark(lines[top : top + 1], Line.NAMES)
    if request.header is None:
        _doubt_names(names, int(lines[top]), shape, request, account)
        dated = 0 <= start - 2 <= top and dated_names(rows, start - 2)
        if dated:
            names = dated
            account.mark(lines[start - 2 : start], Line.NAMES)
        elif stacked := stacked_names(rows, top, start):
            names = stacked.names
            account.mark(lines[stacked.first : start], Line.NAMES)
    while start < first and (shape.is_detail(rows[start]) or not any(rows[start][1:])):
        if shape.is_flawed(rows[start]) or shape.width == 1:
            break
        account.mark(lines[start : start + 1], Line.ABOVE)
        start += 1
    return _Head(names, int(lines[top]), start)


def _doubt_names(names: Row, line: int, shape: Shape, request: Request, account: Account) -> None:
    """Names that are values need a reason: they are times, or stand beside the name of one."""
    # "inf" is a number to Python, and inflation to an economist.
    values = [name for name in names if is_value(name) and not name.isalpha()]
    if not values or not names[0] or request.transpose or times_among(names):
        return
    if shape.resembles(names) or not any(map(time_role, names)):
        account.notes.append(
            Text(
                f"Line {line} has {quote(' '.join(names))}, taken for names, not data. ",
                ("Confirm that with ", Option("header", line), ", or pass "),
                (Option("header", False), "."),
            )
        )


def _first_data_row(rows: Rows, shape: Shape, request: Request) -> int:
    every = range(len(rows))
    tests = shape.is_clean, shape.is_flawed
    start = next((i for test in tests for i in every if test(rows[i])), 0)
    mostly_times = 2 * len(times_among(rows[start])) > sum(map(is_value, rows[start]))
    if mostly_times and not any(map(times_among, rows.sample(start + 1, start + 2))):
        return start  # The names of a wide table.
    # Rows with a stray word or a missing cell are data too, to be judged with the rest.
    for i in range(start - 1, -1, -1):
        if shape.is_flawed(rows[i]) or _is_gap(rows, i, shape, request):
            start = i
        elif any(rows[i]) and not _repeats_names(rows, i, shape):
            break
    return start


def _is_gap(rows: Rows, row: int, shape: Shape, request: Request) -> bool:
    """Whether it has one word for every value, which is no unit: it was given, or comes again."""
    cells = rows[row]
    words = {cells[i] for i in shape.numeric} if len(cells) == shape.width else set()
    if len(words) != 1 or not is_word(word := words.pop()) or re.fullmatch("=+", word):
        return False
    beside = [rows[i] for i in (row - 1, row + 1) if 0 <= i < len(rows)]
    return row > 0 and (fold(word) in map(fold, request.missing_words) or cells in beside)


def _repeats_names(rows: Rows, row: int, shape: Shape) -> bool:
    """Whether it stands below data, and is there further up too."""
    below_data = row > 0 and shape.resembles(rows[row - 1])
    return below_data and any(rows[i] == rows[row] for i in range(row))


def _is_span(row: Row, below: Row, shape: Shape) -> bool:
    years = all(re.fullmatch(r"\d{4}", cell) for cell in row)
    return len(row) == 2 < shape.width and below[0] == row[0] and years


def _lacks_first_name(rows: Rows, line: int, names: Row, first: int, stop: int) -> bool:
    """Whether the first column counts the rows or the years, and the names begin beside it."""
    leads = [rows[i][0] for i in range(first, min(first + 20, stop))]
    if leads[0] == "1" or fold(names[0]).rstrip(".") in MONTHS:
        return True
    if not all(map(is_value, leads)) or not all(a != b for a, b in pairwise(leads)):
        return False
    heading, below = rows.text(line), rows.text(int(rows.lines[first]))
    return len(heading) - len(heading.lstrip()) >= below.find(leads[0]) + len(leads[0])


def _find_end(
    rows: Rows, shape: Shape, start: int, max_rows: int | None, account: Account
) -> tuple[int, Row]:
    """The row after the data, and the marker of missing values if that row declares one."""
    lines, last = rows.lines, min(len(rows), start + (max_rows or len(rows)))
    second = _next_table(rows, start, last, shape)
    stop = _end(rows, start, second, shape)
    if (restart := _next_period(rows, start, stop, shape)) < stop:
        stop = second = restart
    if second < last:
        confirm = "Confirm that with ", Option("max_rows", stop - start)
        other = ", or read it with ", Option("skip_rows", int(lines[second]) - 1), "."
        seen = f"Another table starts on line {lines[second]}, and was left out. "
        account.notes.append(Text(seen, confirm, other))
    account.mark(lines[stop:second], Line.BELOW)
    account.mark(lines[second:last], Line.OTHER)
    account.mark(lines[last:], Line.BEYOND)
    if stop < second and _is_declaration(rows[stop], shape.width):
        account.mark(lines[stop : stop + 1], Line.MARKER)
        return stop, rows[stop]
    return stop, ()


def _next_table(rows: Rows, start: int, stop: int, shape: Shape) -> int:
    """The first row of another table: after a blank, any titles, a header, and then values."""
    after_blank = (np.diff(rows.lines[start:stop]) > 1) | rows.empty[start:stop][:-1]
    for first in (start + 1 + np.flatnonzero(after_blank)).tolist() if shape.width > 1 else ():
        row = first
        while row < min(stop, first + 6) and not shape.has_data(rows[row]):
            row += 1
        if first < row < stop and any(rows[first]) and shape.has_data(rows[row]):
            names = rows[row - 1]
            if _is_data_with_gaps(names, shape):
                continue
            if len(names) >= max(2, len(rows[row]) - 1) and any(map(is_word, names[1:])):
                return int(first)
    return stop


def _is_data_with_gaps(row: Row, shape: Shape) -> bool:
    """Whether it has its time, and one and the same word in place of values. Names would differ."""
    if len(row) != shape.width or not shape.resembles(row):
        return False
    return len({row[i] for i in shape.numeric if is_word(row[i])}) == 1


def _next_period(rows: Rows, start: int, stop: int, shape: Shape) -> int:
    """The row on which time starts again in another unit, as quarters do below their years."""

    def unit(row: int) -> str:
        return period_of(rows[row][0]).unit

    if shape.width == 1 or stop - start < 4 or unit(start) == unit(stop - 1):
        return stop
    own = unit(start)
    second = bisect_left(range(stop), True, start, key=lambda row: unit(row) != own)
    if not own or not start + 1 < second < stop - 1 or not unit(second) == unit(second + 1) != "":
        return stop
    first, last, again = (period_of(rows[row][0]).year for row in (start, second - 1, second))
    return second if (again - last) * (last - first) < 0 else stop


def _end(rows: Rows, start: int, stop: int, shape: Shape) -> int:
    while stop > start and _is_footer(rows[stop - 1], rows[start], shape):
        if _is_series(rows, start, stop - 1, shape.numeric):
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


def _is_footer(row: Row, first: Row, shape: Shape) -> bool:
    """Whether a row at the end is empty, a total or a remark, rather than damaged data."""
    width, numeric = shape.width, shape.numeric
    label = next((i for i, cell in enumerate(row) if cell), None)
    if width == 1 or label is None or not is_word(row[label]):
        return width > 1 and (label is None or _is_declaration(row, width))
    if len(row[label]) > 2 * width and re.fullmatch(r"\d[-.\d]{10,}", row[label]):
        return False  # Numbers of a fixed width that touch.
    if (_TOTAL.match if label in numeric else _TOTAL.fullmatch)(row[label]):
        return not any(map(_TOTAL.match, first[label : label + 1]))  # Unless all have such labels.
    if not any(map(is_value, row)) and len(numeric) > 1 and is_word(row[-1]):
        return True
    if len(row) == width:
        return label in numeric and not any(row[label + 1 :])
    return len(row) == 1 or (label in numeric and sum(map(is_value, row)) <= len(row) / 2)
