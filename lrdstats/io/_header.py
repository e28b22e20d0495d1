"""Which row above the data has the names of the columns."""

import re
import unicodedata
from itertools import compress
from typing import NamedTuple

import numpy as np

from lrdstats._data.calendars import could_be_years
from lrdstats._data.date_text import is_date, read_fields
from lrdstats._data.names import time_role
from lrdstats.io._cells import COMPACT_DATE, SIGNS, is_number, is_value, is_word, plain
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._shape import Shape
from lrdstats.io._table import Row, Rows

UNIT = re.compile(r"\d*[sdn]|[(\[].*[)\]]|[ck]?m|mm|cfs|deg ?[cf]|h?pa|\S*[/%°]\S*", re.IGNORECASE)
_YEAR_NAME = re.compile(r"(\D*)(\d{4})(?:\.0)?(\D*?)(?: \[YR\d{4}\])?", re.ASCII)
_NOTED = re.compile(rf" ?([{SIGNS}]+|[(\[]?[a-z][)\]]?)")


class Stacked(NamedTuple):
    names: Row
    first: int  # The row on which they begin.


def find_header(rows: Rows, start: int, shape: Shape, transpose: bool | None) -> int | None:
    """The row of the names, given the first that looks like data; that may be the one."""
    first, below = rows[start], rows[min(start + 1, len(rows) - 1)]
    width = shape.width
    # pandas numbers the columns that have no name, with or without its index.
    counted = tuple(map(str, range(width)))
    indexed = width > 1 and first == ("", *counted[:-1])
    if start == 0 and (indexed or (first == counted and all("." in cell for cell in below))):
        return start
    if start < len(rows) - 1 and (_heads(first, below, transpose) or dated_names(rows, start)):
        return start

    def merit(i: int) -> tuple[bool, bool, int, int]:
        words = [cell for cell in rows[i] if _is_name(cell) and not UNIT.fullmatch(cell)]
        timed = width > 1 and any(map(time_role, words)) and not any(map(is_date, rows[i]))
        # "Latitude,52.1" is a detail of the export, and "about 5" under a name a flawed value.
        worded = not any(map(is_value, rows[i] if width > 1 else " ".join(rows[i]).split()[-1:]))
        heads = worded or (timed and i == above[-1]) or _heads(rows[i], first, transpose)
        return heads, timed, len(words), i

    # The header is among the last rows above the data, and a lone cell there is a title.
    skip = int(any(first[1:]) or any(below[1:]))
    above = [i for i in range(start) if any(rows[i][skip:])][-3:]
    above = [i for i in above if len(rows[i]) >= width - 1 or not all(map(is_number, rows[i]))]
    lines = rows.lines
    adjacent = [i for n, i in enumerate(above[::-1]) if lines[i] == lines[above[-1]] - n]
    block = [i for i in adjacent if len(rows[i]) == len(rows[above[-1]])]
    # Between spaces, a row of units is short of the columns that have none.
    if above and len(rows[above[-1]]) < width - 1:
        block = [i for i in adjacent if len(rows[i]) == width] or block
    details = [i for i in block if shape.is_detail(rows[i])]
    block = [i for i in block if i > max(details, default=-1)] or block
    best = max(block, key=merit, default=None)
    if best is None or merit(best)[1]:
        return best
    # In a list of keys and values, a line of two words is one more of them.
    listed = best > 0 and lines[best - 1] == lines[best] - 1 and any(rows[best - 1])
    listed |= sum(map(bool, rows[best])) < width - 1
    listed |= (
        sum(is_word(rows[i][0]) and any(map(is_value, rows[i])) for i in range(best, start)) > 1
    )
    detailed = any(shape.is_detail(rows[i]) for i in range(best, start))
    # A key and its value are no names for a wider table, even if such values fill that place.
    detailed |= len(rows[best]) == 2 < width and is_value(rows[best][1])
    return None if listed and detailed and not _heads(rows[best], first, transpose) else best


def dated_names(rows: Rows, top: int) -> Row | None:
    """The names, if years stand above their quarters or months, each at least above its first."""
    years, parts = rows[top], rows[top + 1]
    given = [match for year in years if (match := _YEAR_NAME.fullmatch(year))]
    if len(years) != len(parts) or len({match[2] for match in given}) < 2:
        return None
    names, dated, last = [], [], ""
    for year, part in zip(years, parts, strict=True):
        match = _YEAR_NAME.fullmatch(year)
        last = match[2] if match and (not match[3] or _NOTED.fullmatch(match[3])) else year or last
        dated.append(is_word(part) and is_date(f"{last} {part}"))
        names.append(f"{last} {part}" if dated[-1] else part or year)
    if sum(dated) < 3:
        return None
    if not _is_steady(read_fields([*compress(names, dated)]).days(False).astype(float).tolist()):
        raise UnreadableError(
            "The years in the header do not begin with January or the first quarter, so the year "
            "of each column is in doubt.",
            lines=rows.lines[top : top + 2],
            remedy='Give each column one name, such as "Jan 2020".',
        )
    return tuple(names)


def stacked_names(rows: Rows, top: int, start: int) -> Stacked | None:
    """The names, if they are on several rows: as pandas writes levels, or all alike on one."""
    width, last = len(rows[top]), rows[start - 1]
    # Below the levels, pandas gives the name of the index a row of its own.
    labelled = width > 1 and len(last) == width and sum(map(bool, last)) == 1
    at = next(i for i, cell in enumerate(last) if cell) if labelled else 0
    if not labelled and not (width > 2 and len(set(rows[top][1:])) == 1):
        return None
    if labelled and at > 0 and not time_role(last[at]):
        return None
    levels: list[Row] = []
    for i in range(start - 1 - labelled, max(start - 5, -1), -1):
        level = rows[i][:at] + rows[i][at + 1 :]
        if len(rows[i]) != width or any(map(is_value, level)) or not is_word(level[0]):
            break
        levels.insert(0, level)
    if len(levels) < 2 or any(UNIT.fullmatch(level[0]) for level in levels):
        return None
    telling = [level for level in levels if len(set(level) - {""}) > 1] or levels[:1]
    names = [" ".join(filter(None, parts)) for parts in zip(*telling, strict=True)]
    names.insert(at, (last if labelled else rows[top])[at])
    return Stacked(tuple(names), start - labelled - len(levels))


def times_among(names: Row | list[str]) -> dict[int, str]:
    """The years or dates that three or more of the names spell, by position."""
    dates = {
        i: name for i, name in enumerate(names) if is_date(name) or COMPACT_DATE.fullmatch(name)
    }
    if len(dates) > 2:
        return dates
    kinds: dict[tuple[str, str], dict[int, str]] = {}
    for i, name in enumerate(names):
        if (match := _YEAR_NAME.fullmatch(name)) and 1000 <= int(match[2]) <= 2300:
            kinds.setdefault((match[1], match[3]), {})[i] = match[2]
    usual = max(kinds, key=lambda kind: len(kinds[kind]), default=("", ""))
    years = kinds.get(usual, {})
    for (before, after), noted in kinds.items():  # Such as 2020p, unless there is a 2020 too.
        new = {*noted.values()}.isdisjoint(years.values())
        if new and before == usual[0] and _NOTED.fullmatch(after):
            years = dict(sorted((years | noted).items()))
    numbers = list(map(float, years.values()))
    recent = len(years) > 2 and could_be_years(min(numbers), max(numbers))
    # A run of years is one in any order.
    run = len(years) > 4 and _counts(sorted(numbers) if recent else numbers)
    return years if run or (recent and _is_steady(numbers)) else {}


def labels(names: Row) -> list[str]:
    """A distinct name for each column; its position stands in for a blank or marks a repeat."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        label = " ".join(unicodedata.normalize("NFC", name).split()) or str(position)
        while label in taken:
            label += f" ({position})"
        taken[label] = None
    return list(taken)


def _is_name(cell: str) -> bool:
    return is_word(cell) or cell == "Missing"  # As a name, and not in place of a value.


def _heads(row: Row, below: Row, transpose: bool | None) -> bool:
    """Whether a row of values gives the times or the numbers of the columns below it."""
    times, (own, next_ones) = times_among(row), map(_numbers, (row, below))
    # Measurements may lie among the years, but then the next row's do too.
    is_alike_below = all(1000 <= number <= 3000 for number in next_ones)
    if times and len(times) >= sum(map(is_value, row)):
        if not own or not next_ones or not is_alike_below:
            return not times_among(below)
        return _counts(own) and not _counts(next_ones)
    if len(row) == 3 and is_word(row[0]) and _are_two_years(own):
        return not is_alike_below
    if len(own) < 5 or (_is_steady(next_ones) if transpose else _counts(next_ones)):
        return False
    return _is_steady(own) if transpose else _counts(own) and is_word(row[0])


def _are_two_years(numbers: list[float]) -> bool:
    if len(numbers) != 2 or numbers[0] % 1:
        return False
    return abs(numbers[1] - numbers[0]) == 1 and could_be_years(min(numbers), max(numbers))


def _numbers(row: Row) -> list[float]:
    numbers = (float(plain(cell, ".") or plain(cell, ",")) for cell in row if is_number(cell))
    return [number for number in numbers if abs(number) < 1e300]


def _counts(values: list[float]) -> bool:
    """Whether they keep to a step, but for a few gaps."""
    steps = np.diff(values)
    return len(values) > 2 and _is_steady(values) and bool(np.mean(steps == np.median(steps)) > 0.7)


def _is_steady(values: list[float]) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())
