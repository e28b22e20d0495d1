"""Where the table lies among the rows: titles, header, units, data and totals."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

from lrdstats._errors import LRDStatsError
from lrdstats.io._dates import is_clock, is_date
from lrdstats.io._numbers import is_missing, is_number
from lrdstats.io._table import Column, Row, Table, quote
from lrdstats.io._words import time_role

Header = int | bool | None

_UNIT = re.compile(r"\d*[sdn]|[(\[].*[)\]]|[ck]?m|mm|cfs|deg ?[cf]|h?pa|\S*[/%°]\S*", re.IGNORECASE)
_TOTAL = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|mean|average|avg|median|min|max|std|count)\b:?",
    re.IGNORECASE,
)
_HEADER_ADVICE = "Give the line of the column names, as in header=1, or pass header=False."


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def build_table(
    rows: list[Row],
    lines: list[int],
    header: Header,
    notes: list[str],
    *,
    delimiter: str | None = None,
    commented: Row = (),
) -> Table:
    """Cut the table out of `rows`. `commented` is a comment that may hold the column names."""
    width, numeric = _profile(rows)
    if header:
        if header is not True and header not in lines:
            raise LRDStatsError(f"header={header} points at no text. {_HEADER_ADVICE}")
        top: int | None = 0 if header is True else lines.index(header)
    else:
        start = _first_data_row(rows, width, numeric)
        top = None if header is False else _find_header(rows, lines, start, width, notes)
    if top is not None:
        start = top + 1
        while start < len(rows) and _is_subtitle(rows[start], width):
            start += 1
    names = rows[top] if top is not None else ()
    if top is None and header is None and start == 0 and len(commented) == width:
        names = () if any(map(is_value, commented)) else commented
    stop = _end_of_data(rows, start, width, numeric)
    if start >= stop:
        raise LRDStatsError("The file has no rows of data below its header.")
    if top is not None:
        names = _align(names, lines[top], rows[start:stop], width, delimiter)
    rows, lines = rows[start:stop], lines[start:stop]
    width = max(width, len(names))
    _square(rows, lines, width, delimiter, notes)
    gap = next((a + 1 for a, b in pairwise(lines) if b > a + 1), None) if width == 1 else None
    if gap:
        notes.append(f"Line {gap} has no value and was skipped. Write NA there if one is missing.")
    titles = labels(names, width)
    columns = [Column(titles[i], [row[i] for row in rows], lines) for i in range(width)]
    return Table(columns, bool(names), delimiter)


def _profile(rows: list[Row]) -> tuple[int, list[int]]:
    """The usual number of cells in a row of data, and the positions that hold values."""
    filled = [row for row in rows[:: len(rows) // 200 + 1] if any(map(is_value, row))]
    filled = filled or [row for row in rows[:100_000] if any(map(is_value, row))]
    if not filled:
        problem = "has no numbers" if any(map(any, rows)) else "is empty"
        advice = ' If it should have, name its delimiter, as in delimiter=";".' if rows else ""
        raise LRDStatsError(f"The file {problem}.{advice}")
    # Weighted by values, so that a few rows of data outvote many lines of details above them.
    votes: Counter[int] = Counter()
    for row in filled:
        votes[len(row)] += sum(map(is_value, row)) if len(filled) < 50 else 1
    width = votes.most_common(1)[0][0]
    usual = [row for row in filled if len(row) == width][-50:]
    counts = [
        (sum(map(is_value, cells)), sum(map(_is_word, cells))) for cells in zip(*usual, strict=True)
    ]
    numeric = [i for i, (values, words) in enumerate(counts) if values > words]
    return width, numeric or [i for i, (values, _) in enumerate(counts) if values]


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_value(cell))


def _first_data_row(rows: list[Row], width: int, numeric: list[int]) -> int:
    def clean(row: Row) -> bool:
        cells = [row[i] for i in numeric] if len(row) == width else []
        return any(map(is_value, cells)) and not any(map(_is_word, cells))

    def flawed(row: Row) -> bool:
        lead = row[numeric[0]] if len(row) > numeric[0] else ""
        return is_value(lead) or (bool(lead) and all(map(is_missing, row)))

    start = next((i for i, row in enumerate(rows) if clean(row)), None)
    if start is None:
        start = next((i for i, row in enumerate(rows) if flawed(row)), 0)
    # Rows with a stray word or a missing cell are data too, to be judged with the rest.
    for i in range(start - 1, -1, -1):
        if flawed(rows[i]) and not any(time_role(cell) for cell in rows[i]):
            start = i
        elif any(rows[i]):
            break
    return start


def _find_header(
    rows: list[Row], lines: list[int], start: int, width: int, notes: list[str]
) -> int | None:
    def warn(i: int) -> None:
        shown = quote(" ".join(rows[i]))
        notes.append(f"Line {lines[i]} has {shown}, taken for names, not data. {_HEADER_ADVICE}")

    # pandas numbers the columns that have no name.
    first, below = rows[start], rows[min(start + 1, len(rows) - 1)]
    if start == 0 and width > 1 and first == ("", *map(str, range(width - 1))):
        return start
    if start == 0 and first == tuple(map(str, range(width))) and all("." in c for c in below):
        warn(start)
        return start

    def merit(i: int) -> tuple[bool, bool, int, int]:
        row = rows[i]
        words = [cell for cell in row if _is_word(cell) and not _UNIT.fullmatch(cell)]
        timed = width > 1 and any(time_role(cell) for cell in words)
        return len(row) == width, timed, min(len(words), width), i

    # The header is among the last few rows above the data, and a lone cell is a title.
    above = [i for i in range(start) if any(rows[i])]
    if any(first[1:]) or any(below[1:]):
        above = [i for i in above if any(rows[i][1:])]
    block = above[-1:]
    for i in reversed(above[:-1]):
        adjacent = i == block[-1] - 1 and lines[i] == lines[i + 1] - 1
        if not adjacent or len(rows[i]) != len(rows[block[-1]]):
            break
        block.append(i)
    if not block:
        return None
    # "Latitude,52.1" above a row of words is a detail of the export, whatever its merit.
    worded = [i for i in block if not any(map(is_value, rows[i]))]
    if width == 1:  # And "<0.1" or "about 5" under a name is a flawed value.
        worded = [i for i in worded if not is_number(re.split("[ <>~]", rows[i][0])[-1])]
    timed = [i for i in block if merit(i)[1] and not any(map(is_date, rows[i]))]
    top = max(worded[:3] or timed or block[:1], key=merit)
    if timed and timed[0] > top and timed[0] not in worded:
        top = timed[0]
    if not merit(top)[1] and any(map(is_value, rows[top])):
        warn(top)
    return top


def _is_subtitle(row: Row, width: int) -> bool:
    """Whether a row under the header gives units or formats, or is a rule or empty."""
    if width == 1:
        return any(_is_word(cell) and _UNIT.fullmatch(cell) for cell in row)
    if any(map(is_value, row)):
        return False
    return any(map(_is_word, row)) or all(re.fullmatch("(---+)?", cell) for cell in row)


def _end_of_data(rows: list[Row], start: int, width: int, numeric: list[int]) -> int:
    def is_footer(row: Row) -> bool:
        if not any(row):
            return width > 1 or not row
        label = next(i for i, cell in enumerate(row) if cell)
        if width == 1 or not _is_word(row[label]):
            return False
        if (_TOTAL.match if label in numeric else _TOTAL.fullmatch)(row[label]):
            # Unless the column is one of such labels.
            return not any(map(_TOTAL.match, rows[start][label : label + 1]))
        if len(row) != width:
            return not any(map(is_value, row[:1])) and (len(row) == 1 or label in numeric)
        return label in numeric and not any(row[label + 1 :])

    stop = len(rows)
    while stop > start and is_footer(rows[stop - 1]):
        # A row of another width that is mostly values is damaged data, not a remark.
        row = rows[stop - 1]
        if sum(map(is_value, row)) > len(row) / 2 and not any(map(_TOTAL.match, row)):
            break
        stop -= 1
    return stop


def _align(names: Row, line: int, rows: list[Row], width: int, delimiter: str | None) -> Row:
    """The names, with a blank for a column that the header is known to pass over."""
    while len(names) > width and not names[-1]:
        names = names[:-1]
    first = next((row for row in rows if len(row) == width), rows[0])
    if len(names) == width - 1 and first[-1]:
        numbered = [row[:1] for row in rows[:3]] == [("1",), ("2",), ("3",)]
        if numbered and delimiter in (" ", "\t"):
            return ("", *names)  # R's row names.
        for i, (left, right) in enumerate(pairwise(first), 1):
            if is_date(left) and is_clock(right):
                return (*names[:i], "", *names[i:])
    if any(first[len(names) :]) or (delimiter == " " and len(names) > width):
        raise LRDStatsError(
            f"Line {line} has {len(names)} names for {width} columns. Check the delimiter "
            f"and any commas inside numbers.\n{_HEADER_ADVICE}"
        )
    return names


def _square(
    rows: list[Row], lines: list[int], width: int, delimiter: str | None, notes: list[str]
) -> None:
    """Give every row `width` cells, in place."""
    short = None
    for i in [i for i, row in enumerate(rows) if len(row) != width]:
        row = rows[i]
        # Between spaces an empty cell leaves no trace, so any of them could be the absent one.
        unaligned = delimiter == " " and len(row) < width and i < len(rows) - 1
        if any(row[width:]) or unaligned:
            raise LRDStatsError(
                f"Line {lines[i]} has {len(row)} cells where the table has {width}. "
                'Correct it, or name the delimiter, as in delimiter=";".'
            )
        if short is None and len(row) < width and any(row):
            short = f"Line {lines[i]} has only {len(row)} of {width} cells"
        rows[i] = row[:width] + ("",) * (width - len(row))
    if short:
        notes.append(f"{short}. The last ones count as missing; check that this is right.")


def labels(names: Row, width: int) -> list[str]:
    """A distinct name for each column; its position stands in for a blank or marks a repeat."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names + ("",) * (width - len(names)), 1):
        label = " ".join(unicodedata.normalize("NFC", name).split()) or str(position)
        while label in taken:
            label += f" ({position})"
        taken[label] = None
    return list(taken)
