"""Rows of text that have too many or too few cells."""

import re
from itertools import pairwise

import numpy as np

from lrdstats._typing import IntArray
from lrdstats.io._cells import SIGNS, is_value, is_word, quote
from lrdstats.io._layout import Layout
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._table import Row, Rows

_CELL = re.compile(r"\S+")
_GLUED = re.compile(rf"(-?[\d.]+[{SIGNS}]?)([^\W\d]{{2,}}.*)")  # As in "152.0Site moved".
_NEIGHBOURS = 2  # Whole rows on either side that show where the columns lie.


def mend(rows: Rows, layout: Layout, spaced: bool, notes: list[str]) -> dict[int, Row]:
    """Those rows with a cell for each name, by the position of their line."""
    start, stop, lines, width = layout.start, layout.stop, rows.lines, len(layout.names)
    odd = start + np.flatnonzero(rows.widths[start:stop] != width)
    if width == 1:
        for line in lines[start:stop][:-1][np.diff(lines[start:stop]) > 1][:1] + 1:
            notes.append(
                f"Line {line} has no value and was skipped. Write NA there if one is missing."
            )
    if not len(odd):
        return {}
    whole = lines[start + np.flatnonzero(rows.widths[start:stop] == width)]
    edges = _fixed_edges(rows, whole, width) if spaced else []
    mended = {}
    doubts: dict[str, str] = {}  # The first of each kind.
    for i in odd.tolist():
        row, line = rows[i], int(lines[i])
        size = f"Line {line} has {len(row)} cells where the table has {width}"
        if spaced and len(row) < width:
            if cut := _cut(rows.text(line), edges):
                row = cut
            elif placed := _placed(rows, line, _neighbours(whole, line)):
                row = placed
                absent = f"that of column {row.index('') + 1}"
                doubt = f"{size}. Going by where they stand, the first that is missing is {absent}"
                doubts.setdefault("placed", f"{doubt}; check that this is right.")
        elif any(row[width:]) and (parted := _without_remark(row, layout, spaced)):
            row, remark = parted
            doubt = f"Line {line} ends in the remark {quote(remark)}, which was passed over."
            doubts.setdefault("remark", doubt)
        # Between spaces an empty cell leaves no trace, so any of them could be the absent one.
        if any(row[width:]) or (spaced and len(row) < width and i < stop - 1):
            raise _uneven(size, len(row) > width, line, whole, rows)
        if len(row) < width and any(row):
            doubt = f"{size}. The last ones count as missing; check that this is right."
            doubts.setdefault("short", doubt)
        mended[line - 1] = (row + ("",) * width)[:width]
    notes += doubts.values()
    return mended


def _uneven(size: str, is_long: bool, line: int, whole: IntArray, rows: Rows) -> UnreadableError:
    remedy = "Write NA for each value that is missing, and keep a space between all cells."
    if is_long:
        remedy = "Remove what does not belong, or put the cell that was split in quotes."
    shown = [line, *sorted(_neighbours(whole, line), key=lambda other: abs(other - line))[:1]]
    return UnreadableError(f"{size}.", lines=shown, remedy=remedy, guesses=rows.other_delimiters())


def _neighbours(whole: IntArray, line: int) -> list[int]:
    at = int(np.searchsorted(whole, line))
    return list(map(int, whole[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]))


def _without_remark(row: Row, layout: Layout, spaced: bool) -> tuple[Row, str] | None:
    """The cells and the words after them, unless a cell that was split may have shifted them."""
    width = len(layout.names)
    cells, rest = list(row[:width]), list(filter(None, row[width:]))
    if spaced and (glued := _GLUED.fullmatch(cells[-1])) and is_word(cells[-1]):
        cells[-1] = glued[1]
        rest.insert(0, glued[2])
    numeric = layout.shape.numeric
    in_place = not any(is_word(cells[i]) for i in numeric if i < width)
    in_place &= width - 1 in numeric or not is_value(cells[-1])
    is_remark = is_word(rest[0]) and (spaced or not any(map(is_value, rest)))
    return (tuple(cells), " ".join(rest)) if in_place and is_remark else None


def _fixed_edges(rows: Rows, whole: IntArray, width: int) -> list[int]:
    """Where the columns end, if they end in the same places on the whole rows."""
    texts = map(rows.text, whole[:: len(whole) // 50 + 1].tolist())
    found = {tuple(cell.end() for cell in _CELL.finditer(text)) for text in texts}
    edges = list(found.pop()) if len(found) == 1 and len(whole) > 2 else []
    return edges if len(edges) == width else []


def _cut(line: str, edges: list[int]) -> Row:
    """The cells of a line of fixed widths, where they may touch or be blank; else nothing."""
    if not edges or "\t" in line or len(line.rstrip()) not in edges:
        return ()
    cells = [line[a:b] for a, b in pairwise([0, *edges])]
    # A cell that has anything reaches its edge.
    if all(re.fullmatch(r" *\S*", cell) for cell in cells):
        return tuple(map(str.strip, cells))
    return ()


def _placed(rows: Rows, line: int, neighbours: list[int]) -> Row:
    """The cells of a short line, each in the column that it lines up with; else nothing."""
    text, *others = map(rows.text, [line, *neighbours])
    padded = all("  " in other.strip() for other in others)
    if len(others) < 2 or not padded or re.search('[\t"]', "".join([text, *others])):
        return ()
    found = (map(_anchors, _CELL.finditer(other)) for other in others)
    columns = list(zip(*found, strict=False))
    if not all(set.intersection(*column) for column in columns):
        return ()
    anchors = [set.union(*column) for column in columns]
    row = [""] * len(columns)
    for cell in _CELL.finditer(text):
        own = _anchors(cell)
        places = [i for i, known in enumerate(anchors) if known & own]
        if len(places) != 1 or row[places[0]]:
            return ()
        row[places[0]] = cell[0]
    return tuple(row) if "" in row else ()


def _anchors(cell: re.Match[str]) -> set[tuple[str, int]]:
    """What the cells of a column may have in common: the start, the end, or the decimal point."""
    bare = cell[0].rstrip(SIGNS)
    point = len(bare.partition(".")[0])
    start = cell.start()
    return {("start", start), ("end", start + len(bare)), ("point", start + point)}
