"""Doubts about the numbers that were read from the text of a column."""

import re

import numpy as np

from lrdstats._errors import FileError
from lrdstats._messages import Option, Text
from lrdstats.io._cells import COMMA, FOOTNOTE, POINT, given, is_number, quote
from lrdstats.io._columns import WITH_UNIT, Column


def confirm(column: Column, notes: list[str]) -> None:
    """Refuse a reading that passed over a cell or guessed at the decimal mark, or note a doubt."""
    if column.unreadable is not None:
        raise _unreadable(column, column.unreadable)
    if not column.is_text:
        return
    signs = set("".join(column.distinct[1]))
    if (row := _first(column, FOOTNOTE.pattern)) is not None:
        notes.append(f"{column.cite(row)}. Such signs were passed over, and the numbers kept.")
    mixed = "%" in signs and _first(column, r"^[^%]*[1-9][^%]*$") is not None
    if mixed and (row := _first(column, "%$")) is not None:
        notes.append(f"{column.cite(row)}, unlike other cells. The sign was passed over.")
    if column.mark_is_known:
        notes += _mixed_marks(column) if {*".,"} <= signs and not column.mark_is_given else []
    elif (row := _first(column, "[.,]")) is not None:
        doubt = f"{column.cite(row)}, where the mark may separate decimals or thousands."
        if not all("." in cell for cell in column.distinct[1] if cell):
            raise FileError(doubt, remedy=("Name the decimal mark: ", POINT, " or ", COMMA, "."))
        # Every value is affected alike, so only the scale is in doubt.
        notes.append(Text(doubt, " It was read with ", POINT, "; pass that or ", COMMA, "."))


def _unreadable(column: Column, row: int) -> Exception:
    cell, where = column.cell(row), column.cite(row)
    if column.units and WITH_UNIT.fullmatch(cell):
        return FileError(f"{where}, whose units differ.", remedy="Write it in one unit.")
    if is_number(cell):
        advice = "Use one decimal mark throughout the column, and name that one."
        problem = f"{where}, which does not fit ", Option("decimal", column.mark), "."
        return FileError(problem, remedy=advice)
    remedy = "Correct it, or pass ", given("na_values", cell), " if it marks a missing value."
    return FileError(f"{where}, which is not a number.", remedy=remedy)


def _mixed_marks(column: Column) -> list[str]:
    """Among numbers such as 1.431, 1,377 is more likely a slip than a thousand times as large."""
    other = "," if column.mark == "." else "."
    odd = _first(column, rf"^[-+]?[1-9]\d{{0,2}}[{other}]\d{{3}}$")
    usual = _first(column, rf"[{column.mark}]\d{{3}}$")
    if odd is None or usual is None or _first(column, rf"[{other}]\d{{3}}[.,]") is not None:
        return []
    seen = f"{column.cite(odd)}, which was read as {column.values[odd]:.0f}, but line "
    seen += f"{column.lines[usual]} has {quote(column.cell(usual))}. "
    return [Text(seen, "Correct it, or confirm it with ", Option("decimal", column.mark), ".")]


def _first(column: Column, pattern: str) -> int | None:
    """The first row whose text has the pattern."""
    (codes, texts), search = column.distinct, re.compile(pattern).search
    found = next((i for i, text in enumerate(texts) if search(text)), None)
    return None if found is None else int(np.argmax(codes == found))
