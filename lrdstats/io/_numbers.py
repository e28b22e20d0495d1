"""From cells to numbers: spellings, decimal marks and words for missing values."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrdstats._errors import LRDStatsError
from lrdstats.io._table import Column, Table, fold, quote

Floats = NDArray[np.float64]

_MISSING = re.compile(
    r"[-*.?_/\u2013\u2014]*|[-+]?nan|na|n/a|n\.a\.|<na>|nat|null|none|missing|\\n"
    r"|#(n/a|na|div/0!|value!|ref!|num!|name\?|null!|nv|wert!|#+)"
    r"|eqp|ice|ssn|bkw|dis|rat|mnt|fld"  # Why a U.S. Geological Survey gauge gave no reading.
)
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[-+]?\d+)?|[-+]?inf(inity)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_PLAIN = {
    ".": str.maketrans("", "", ", '\u2019"),
    ",": str.maketrans(",", ".", ". '\u2019"),
}
_SYMBOLS = str.maketrans("\u2212\u2013", "--", "$€£¥")
_BARE = {mark: re.compile(rf"[-+\d{mark}eE\n]*", re.ASCII) for mark in ".,"}
_USUAL = {mark: re.compile(rf"-?\d+(?:[{mark}]\d+)?", re.ASCII) for mark in ".,"}
EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.casefold()))


def is_number(cell: str) -> bool:
    return plain(cell, ".") is not None or plain(cell, ",") is not None


def plain(cell: str, mark: str) -> str | None:
    """The cell as Python spells a number, if it is one with this decimal mark."""
    spelling = _SPELLINGS[mark]
    if not spelling.fullmatch(cell):
        cell = fold(cell).translate(_SYMBOLS).removesuffix("%").strip()
        if cell.startswith("(") and cell.endswith(")"):
            cell = "-" + cell[1:-1]
        elif cell.endswith("-"):
            cell = "-" + cell[:-1]
        if not spelling.fullmatch(cell):
            return None
    return cell.translate(_PLAIN[mark])


@dataclass(frozen=True)
class Numbers:
    """A column read with one decimal mark. Both missing and unreadable cells are NaN."""

    values: Floats
    unreadable: list[int]
    spelled: list[str]
    mark: str

    def exact(self) -> Any:
        """The values as an array of integers where floats would round or relabel them."""
        gaps = np.isnan(self.values)
        if np.isinf(self.values).any() or re.search("[.eE]", "".join(self.spelled)):
            return self.values
        if not (np.abs(self.values) >= 2**53).any():
            return self.values if gaps.any() else self.values.astype(np.int64)
        # Decimal, unlike int, accepts any number of leading zeros.
        whole = [int(Decimal(cell)) if cell else None for cell in self.spelled]
        with suppress(OverflowError):
            filled = np.array([number or 0 for number in whole], dtype=np.int64)
            return pd.arrays.IntegerArray(filled, gaps) if gaps.any() else filled
        return np.array([np.nan if number is None else number for number in whole], dtype=object)


class NumberReader:
    """Reads the columns of one table, which share their evidence on the decimal mark."""

    def __init__(
        self, table: Table, decimal: str | None, na_words: Iterable[str], notes: list[str]
    ) -> None:
        self._table = table
        self._decimal = decimal
        self._na_words = {fold(word) for word in na_words}
        self._notes = notes

    def is_missing(self, cell: str) -> bool:
        return is_missing(cell) or fold(cell) in self._na_words

    def share(self, column: Column) -> float:
        """Roughly what share of the cells that are not missing hold numbers."""
        cells = [cell for cell in column.sample() if is_number(cell) or not self.is_missing(cell)]
        return sum(map(is_number, cells)) / len(cells) if cells else 1.0

    def attempt(self, column: Column) -> Numbers:
        """The likeliest reading, whatever doubts remain."""
        mark = self._decimal or _evident_mark(column.sample()) or self._shared_mark or "."
        numbers = self._read(column.cells, mark)
        if numbers.unreadable and not self._decimal:
            other = self._read(column.cells, "," if mark == "." else ".")
            if len(other.unreadable) < len(numbers.unreadable):
                return other
        return numbers

    def confirm(self, column: Column, numbers: Numbers) -> None:
        """Refuse a reading that passed over a cell or guessed at the decimal mark."""
        if numbers.unreadable:
            row = numbers.unreadable[0]
            cell = column.cells[row]
            if is_number(cell):
                raise LRDStatsError(
                    f'{column.cite(row)}, which does not fit decimal="{numbers.mark}". '
                    "Use one decimal mark throughout the column, and name that one."
                )
            marker = cell if cell.isprintable() and len(cell) <= 60 else "..."
            raise LRDStatsError(
                f"{column.cite(row)}, which is not a number. "
                f"Correct it, or pass na_values={quote(marker)} if it marks a missing value."
            )
        if not self._decimal and numbers.mark != self._shared_mark:
            self._check_mark(column, numbers)

    def _check_mark(self, column: Column, numbers: Numbers) -> None:
        rows: list[int] = np.flatnonzero(~np.isnan(numbers.values)).tolist()
        cells = (column.cells[row] for row in rows)
        if not re.search("[.,]", "".join(column.cells)) or _evident_mark(cells):
            return
        marked = [row for row in rows if re.search("[.,]", column.cells[row])]
        if not marked:
            return
        points = not any("," in column.cells[row] for row in marked)
        if points and numbers.mark == "." and self._table.delimiter == ",":
            return
        doubt = f"{column.cite(marked[0])}, where the mark may separate decimals or thousands."
        if points and numbers.mark == "." and len(marked) == len(rows):
            # Every value is affected alike, so only the scale is in doubt.
            self._notes.append(f'{doubt} It was read with decimal="."; pass that or decimal=",".')
        else:
            raise LRDStatsError(f'{doubt} Name the decimal mark: decimal="." or decimal=",".')

    @cached_property
    def _shared_mark(self) -> str | None:
        numeric = (column for column in self._table.columns if self.share(column) >= 0.5)
        marks = {_evident_mark(column.sample()) for column in numeric} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _read(self, cells: list[str], mark: str) -> Numbers:
        if _BARE[mark].fullmatch("\n".join(cells)):
            spelled = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            with suppress(ValueError):
                return Numbers(_to_floats(spelled), [], spelled, mark)
        usual = _USUAL[mark].fullmatch
        known = {
            cell: cell.replace(",", ".") if usual(cell) else plain(cell, mark) or ""
            for cell in dict.fromkeys(cells)
        }
        words = {cell for cell, text in known.items() if not text and not self.is_missing(cell)}
        unreadable = [row for row, cell in enumerate(cells) if cell in words] if words else []
        spelled = [known[cell] for cell in cells]
        return Numbers(_to_floats(spelled), unreadable, spelled, mark)


def _to_floats(spelled: list[str]) -> Floats:
    return np.array([float(cell) if cell else np.nan for cell in spelled], dtype=np.float64)


def _evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if plain(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None
