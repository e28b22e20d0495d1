"""Rows of text that have too many or too few cells."""

import re
from itertools import pairwise

import numpy as np

from lrdstats._errors import FileError
from lrdstats.io._cells import DELIMITER, is_word, quote
from lrdstats.io._layout import Layout
from lrdstats.io._lines import Lines
from lrdstats.io._table import Row, Rows


def mend(
    text: Lines, rows: Rows, layout: Layout, width: int, spaced: bool, notes: list[str]
) -> dict[int, Row]:
    """Those rows with ``width`` cells each, by the position of their line."""
    start, stop, lines = layout.start, layout.stop, rows.lines
    odd = start + np.flatnonzero(rows.widths[start:stop] != width)
    edges = _fixed_edges(text, rows, layout, width) if spaced and len(odd) else []
    mended, doubts, remarks = {}, [], []
    for i in odd.tolist():
        row, size = rows[i], f"Line {lines[i]} has {len(rows[i])} cells where the table has {width}"
        if spaced and len(row) < width:
            row = _cut(text[lines[i] - 1], edges) or row
        elif spaced and all(map(is_word, row[width:])) and not is_word(row[width - 1]):
            remark = quote(" ".join(row[width:]))
            remarks.append(f"Line {lines[i]} ends in the remark {remark}, which was passed over.")
            row = row[:width]
        # Between spaces an empty cell leaves no trace, so any of them could be the absent one.
        if any(row[width:]) or (spaced and len(row) < width and i < stop - 1):
            raise FileError(f"{size}.", remedy=("Correct it, or name the ", DELIMITER))
        if len(row) < width and any(row):
            doubts.append(f"{size}. The last ones count as missing; check that this is right.")
        mended[int(lines[i]) - 1] = (row + ("",) * width)[:width]
    if width == 1:
        for line in lines[start:stop][:-1][np.diff(lines[start:stop]) > 1][:1] + 1:
            doubts.append(
                f"Line {line} has no value and was skipped. Write NA there if one is missing."
            )
    notes += doubts[:1] + remarks[:1]
    return mended


def _fixed_edges(text: Lines, rows: Rows, layout: Layout, width: int) -> list[int]:
    """Where the columns end, if they end in the same places on the whole rows."""
    whole = layout.start + np.flatnonzero(rows.widths[layout.start : layout.stop] == width)
    lines = rows.lines[whole[:: len(whole) // 50 + 1]] - 1
    found = {tuple(cell.end() for cell in re.finditer(r"\S+", text[line])) for line in lines}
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
