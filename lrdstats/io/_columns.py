"""A column of cells, and its reading as numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._errors import FileError
from lrdstats._messages import Option, Text
from lrdstats._typing import FloatArray
from lrdstats.io._cells import COMMA, POINT, fold, given, is_missing, is_number, plain, quote, thin
from lrdstats.io._layout import Table

_IDENTIFIER = re.compile(
    r"(.* )?(id|no|nr|cd|code|flag|qc)|id .*|(site|station|gauge|sensor|row|serial) ?(id|number)?"
    r"|stn|usaf|wban|zip|unnamed \d+"
)


@dataclass(eq=False)
class Column:
    name: str
    cells: list[str]  # Empty where a value is missing.
    lines: list[int]
    mark: str = "."
    mark_is_known: bool = True

    def cite(self, row: int | np.integer) -> str:
        """The opening of a message about one cell."""
        return f"Line {self.lines[row]} has {quote(self.cells[row])} in column {quote(self.name)}"

    @cached_property
    def sample(self) -> Sequence[str]:
        return thin(list(filter(None, self.cells)))

    @cached_property
    def share(self) -> float:
        """Roughly what share of the filled cells hold numbers."""
        return sum(map(is_number, self.sample)) / len(self.sample) if self.sample else 0.0

    @cached_property
    def values(self) -> FloatArray:
        """The numbers, with NaN for both missing and unreadable cells."""
        if re.fullmatch(rf"[-+0-9{self.mark}eE]*", "".join(self.cells)):
            with suppress(ValueError):
                return np.array([float(cell.replace(",", ".") or "nan") for cell in self.cells])
        return np.array([float(plain(cell, self.mark) or "nan") for cell in self.cells])

    @property
    def known(self) -> FloatArray:
        return self.values[np.isfinite(self.values)]

    @property
    def unreadable(self) -> int | None:
        """The first row that is neither a number nor missing."""
        return next((int(i) for i in np.flatnonzero(np.isnan(self.values)) if self.cells[i]), None)

    def blank(self, markers: list[float]) -> None:
        marked = np.isin(self.values, markers)
        self.values = np.where(marked, np.nan, self.values)
        for row in np.flatnonzero(marked):
            self.cells[row] = ""

    @property
    def is_identifier(self) -> bool:
        words = re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", self.name)))
        text = " ".join(self.sample)
        if _IDENTIFIER.fullmatch(" ".join(words)):
            return not re.search(r"[.,]\d*[1-9]", text)
        return all(re.fullmatch(r"0\d{5,}", cell) for cell in self.sample)

    def exact(self) -> "pd.Series[Any]":
        """The values, as integers where floats would round or relabel them."""
        values, gaps = self.values, np.isnan(self.values)
        if np.isinf(values).any() or re.search(f"[{self.mark}eE]", "".join(self.cells)):
            return pd.Series(values)
        if not (np.abs(values) >= 2**53).any():
            return pd.Series(values if gaps.any() else values.astype(np.int64))
        # Decimal, unlike int, accepts any number of leading zeros.
        cells = zip(self.cells, gaps, strict=True)
        whole = [None if gap else int(Decimal(plain(cell, self.mark))) for cell, gap in cells]
        kind = object if np.abs(self.known).max() >= 2**63 else "Int64" if gaps.any() else np.int64
        return pd.Series(whole, dtype=kind)

    def confirm(self, notes: list[str]) -> None:
        """Refuse a reading that passed over a cell or guessed at the decimal mark."""
        if self.unreadable is not None:
            cell, where = self.cells[self.unreadable], self.cite(self.unreadable)
            if is_number(cell):
                advice = "Use one decimal mark throughout the column, and name that one."
                problem = f"{where}, which does not fit ", Option("decimal", self.mark), "."
                raise FileError(problem, remedy=advice)
            remedy = (
                "Correct it, or pass ",
                given("na_values", cell),
                " if it marks a missing value.",
            )
            raise FileError(f"{where}, which is not a number.", remedy=remedy)
        if self.mark_is_known or not re.search("[.,]", "".join(self.cells)):
            return
        row = next(i for i, cell in enumerate(self.cells) if "." in cell or "," in cell)
        doubt = f"{self.cite(row)}, where the mark may separate decimals or thousands."
        if not all("." in cell for cell in self.cells if cell):
            raise FileError(doubt, remedy=("Name the decimal mark: ", POINT, " or ", COMMA, "."))
        # Every value is affected alike, so only the scale is in doubt.
        notes.append(Text(doubt, " It was read with ", POINT, "; pass that or ", COMMA, "."))


def make_columns(table: Table, decimal: str | None, na_values: list[str | float]) -> list[Column]:
    """The columns with their missing cells emptied, and each with its decimal mark."""
    words = {fold(word) for word in na_values if isinstance(word, str) and not is_number(word)}
    columns = []
    for name, cells in zip(table.names, table.cells, strict=True):
        suspects = {cell for cell in cells if words or not cell[-1:].isdigit() or cell[0] == "#"}
        gone = {cell for cell in suspects if is_missing(cell) or fold(cell) in words}
        columns.append(Column(name, ["" if cell in gone else cell for cell in cells], table.lines))
    marks = {c: decimal or (_evident_mark(c.cells) if c.share >= 0.5 else None) for c in columns}
    seen = set(marks.values()) - {None}
    shared = seen.pop() if len(seen) == 1 else None
    for column, own in marks.items():
        column.mark = own or shared or "."
        # In a comma-separated file, 1.234 is a decimal.
        usual = table.delimiter == "," and "," not in "".join(column.cells)
        column.mark_is_known = bool(own or shared or usual)
    return columns


def drop_empty_rows(columns: list[Column]) -> None:
    """Remove the rows that have neither a time nor a value."""
    kept = list(map(any, zip(*(column.cells for column in columns), strict=True)))
    if any(kept) and not all(kept):
        lines = list(compress(columns[0].lines, kept))
        for column in columns:
            column.cells, column.lines = list(compress(column.cells, kept)), lines
            vars(column).pop("values", None)


def _evident_mark(cells: list[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if plain(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None
