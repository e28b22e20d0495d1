"""Where the table lies among the rows: titles, header, units, data and totals."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from lrdstats._errors import FileError
from lrdstats._messages import Option, Text
from lrdstats.io._cells import is_missing, is_number, quote, thin, time_role
from lrdstats.io._dates import is_clock, is_date

Row = tuple[str, ...]
Header = int | bool | None

_UNIT = re.compile(r"\d*[sdn]|[(\[].*[)\]]|[ck]?m|mm|cfs|deg ?[cf]|h?pa|\S*[/%°]\S*", re.IGNORECASE)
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
_DELIMITER = "delimiter, as in ", Option("delimiter", ";"), "."


class Table(NamedTuple):
    """The data as text, the form in which every format reaches the interpreting code."""

    names: list[str]
    cells: list[list[str]]  # By column.
    lines: list[int]
    named: bool = True
    delimiter: str | None = None
    guessed_encoding: bool = False


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_value(cell))


def cut_table(
    rows: list[Row],
    lines: list[int],
    header: Header,
    notes: list[str],
    delimiter: str | None = None,
    comment: Row = (),
) -> Table:
    """Cut the table out of `rows`. `comment` stands above them, and may hold the names."""
    width, numeric = _profile(rows)
    if header and header is not True and header not in lines:
        raise FileError((Option("header", header), " points at no text."), remedy=_ADVICE)
    start, top = _first_data_row(rows, width, numeric), None
    if header:
        top = 0 if header is True else lines.index(header)
    elif header is None:
        top = _find_header(rows, lines, start, width)
    names: Row = ()
    if top is not None:
        names, start = rows[top], top + 1
        if not header and any(map(is_value, names)) and names[0] and not any(map(time_role, names)):
            shown = quote(" ".join(names))
            notes.append(
                Text(f"Line {lines[top]} has {shown}, taken for names, not data. ", _ADVICE)
            )
        while start < len(rows) and _is_subtitle(rows[start], width):
            start += 1
    elif header is None and start == 0 and len(comment) == width:
        names = comment if all(_is_word(cell) and ":" not in cell for cell in comment) else ()
    stop = len(rows)
    while stop > start and _is_footer(rows[stop - 1], rows[start], width, numeric):
        stop -= 1
    if start >= stop:
        raise FileError("The file has no rows of data below its header.")
    first = next((row for row in rows[start:stop] if len(row) == width), rows[start])
    if len(names) == width - 1 and delimiter in (" ", "\t") and first[0] == "1":
        names = ("", *names)  # R's row numbers.
    if top is not None and (any(first[len(names) :]) or (delimiter == " " and len(names) > width)):
        raise FileError(
            f"Line {lines[top]} has {len(names)} names for {width} columns.",
            remedy=("Check the delimiter and any commas inside numbers.\n", _ADVICE),
        )
    width = max([width, *(i for i, name in enumerate(names, 1) if name)])
    rows, lines = rows[start:stop], lines[start:stop]
    _square(rows, lines, width, delimiter, notes)
    cells = [[row[i] for row in rows] for i in range(width)]
    return Table(labels((names + ("",) * width)[:width]), cells, lines, bool(names), delimiter)


def labels(names: Row) -> list[str]:
    """A distinct name for each column; its position stands in for a blank or marks a repeat."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        label = " ".join(unicodedata.normalize("NFC", name).split()) or str(position)
        while label in taken:
            label += f" ({position})"
        taken[label] = None
    return list(taken)


def _profile(rows: list[Row]) -> tuple[int, list[int]]:
    """The usual number of cells in a row of data, and the positions that hold values."""
    filled = [row for row in thin([row for row in rows if any(row)]) if any(map(is_value, row))]
    if not filled:
        if not rows:
            raise FileError("The file is empty.")
        remedy = "If it should have, name its ", _DELIMITER
        raise FileError("The file has no numbers.", remedy=remedy)
    # By values, so that a few rows of data outvote many lines of details above them.
    width = Counter(len(row) for row in filled for cell in row if is_value(cell)).most_common()[0][
        0
    ]
    usual = zip(*[row for row in filled if len(row) == width][-50:], strict=True)
    counts = [(sum(map(is_value, cells)), sum(map(_is_word, cells))) for cells in usual]
    numeric = [i for i, (values, words) in enumerate(counts) if values > words]
    return width, numeric or [i for i, (values, _) in enumerate(counts) if values]


def _first_data_row(rows: list[Row], width: int, numeric: list[int]) -> int:
    def clean(row: Row) -> bool:
        cells = [row[i] for i in numeric] if len(row) == width else []
        return any(map(is_value, cells)) and not any(map(_is_word, cells))

    def flawed(row: Row) -> bool:
        lead = row[numeric[0]] if len(row) > numeric[0] else ""
        return is_value(re.sub("^[<>~]", "", lead)) or (bool(lead) and all(map(is_missing, row)))

    start = next((i for test in (clean, flawed) for i, row in enumerate(rows) if test(row)), 0)
    # Rows with a stray word or a missing cell are data too, to be judged with the rest.
    for i in range(start - 1, -1, -1):
        if flawed(rows[i]) and not any(map(time_role, rows[i])):
            start = i
        elif any(rows[i]):
            break
    return start


def _find_header(rows: list[Row], lines: list[int], start: int, width: int) -> int | None:
    first, below = rows[start], rows[min(start + 1, len(rows) - 1)]
    # pandas numbers the columns that have no name, with or without its index.
    counted = tuple(map(str, range(width)))
    indexed = width > 1 and first == ("", *counted[:-1])
    if start == 0 and (indexed or (first == counted and all("." in cell for cell in below))):
        return start

    def merit(i: int) -> tuple[bool, bool, int, int]:
        words = [cell for cell in rows[i] if _is_word(cell) and not _UNIT.fullmatch(cell)]
        timed = width > 1 and any(map(time_role, words)) and not any(map(is_date, rows[i]))
        # "Latitude,52.1" is a detail of the export, and "about 5" under a name a flawed value.
        worded = not any(map(is_value, rows[i] if width > 1 else " ".join(rows[i]).split()[-1:]))
        return worded or (timed and i == above[-1]), timed, len(words), i

    # The header is among the last rows above the data, and a lone cell there is a title.
    skip = int(any(first[1:]) or any(below[1:]))
    above = [i for i in range(start) if any(rows[i][skip:])][-3:]
    adjacent = [i for n, i in enumerate(above[::-1]) if lines[i] == lines[above[-1]] - n]
    block = [i for i in adjacent if len(rows[i]) == len(rows[above[-1]])]
    return max(block, key=merit, default=None)


def _is_subtitle(row: Row, width: int) -> bool:
    """Whether a row under the header gives units or formats, or is a rule or empty."""
    if width == 1:
        return any(_is_word(cell) and _UNIT.fullmatch(cell) for cell in row)
    rule = all(re.fullmatch("(---+)?", cell) for cell in row)
    return rule or (any(map(_is_word, row)) and not any(map(is_value, row)))


def _is_footer(row: Row, first: Row, width: int, numeric: list[int]) -> bool:
    """Whether a row at the end is empty, a total or a remark, rather than damaged data."""
    label = next((i for i, cell in enumerate(row) if cell), None)
    if width == 1 or label is None or not _is_word(row[label]):
        return width > 1 and label is None
    if (_TOTAL.match if label in numeric else _TOTAL.fullmatch)(row[label]):
        return not any(map(_TOTAL.match, first[label : label + 1]))  # Unless all have such labels.
    if len(row) == width:
        return label in numeric and not any(row[label + 1 :])
    return len(row) == 1 or (label in numeric and sum(map(is_value, row)) <= len(row) / 2)


def _square(
    rows: list[Row], lines: list[int], width: int, delimiter: str | None, notes: list[str]
) -> None:
    """Give every row `width` cells, in place."""
    doubts = []
    for i in [i for i, row in enumerate(rows) if len(row) != width]:
        row, size = rows[i], f"Line {lines[i]} has {len(rows[i])} cells where the table has {width}"
        # Between spaces an empty cell leaves no trace, so any of them could be the absent one.
        if any(row[width:]) or (delimiter == " " and len(row) < width and i < len(rows) - 1):
            raise FileError(f"{size}.", remedy=("Correct it, or name the ", _DELIMITER))
        if len(row) < width and any(row):
            doubts.append(f"{size}. The last ones count as missing; check that this is right.")
        rows[i] = (row + ("",) * width)[:width]
    if width == 1:
        blank = "Line {} has no value and was skipped. Write NA there if one is missing."
        doubts += [blank.format(a + 1) for a, b in pairwise(lines) if b > a + 1]
    notes += doubts[:1]
