"""What every format is turned into, and what is asked of it on the way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._messages import Words
from lrdstats._typing import BoolArray, IntArray

Row = tuple[str, ...]
Header = int | bool | None


class Request(NamedTuple):
    """The options that concern the format and the layout."""

    decimal: str | None
    delimiter: str | None
    encoding: str | None
    header: Header
    sheet: str | int | None
    skip_rows: int
    max_rows: int | None
    transpose: bool | None
    missing_words: list[str]  # Those that hold for every column.
    date_format: str | None


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a text or a sheet. The text of their cells is made only when asked for."""

    cells: Callable[[int], Row]
    lines: IntArray  # On which each row starts, from 1.
    widths: IntArray
    empty: BoolArray  # Rows of delimiters alone.
    text: Callable[[int], str]  # That of a line, by its number.
    other_delimiters: Callable[[], list[Words]] = list  # Advice, if another would split it evenly.

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int | np.integer) -> Row:
        return self.cells(int(row))

    def sample(self, start: int, stop: int) -> list[Row]:
        """Some filled rows, evenly spread: 200, or fewer of a wide table."""
        filled = start + np.flatnonzero(~self.empty[start:stop])
        width = int(self.widths[filled[len(filled) // 2]]) if len(filled) else 1
        count = min(max(10_000 // max(width, 1), 20), 200)
        return [self[row] for row in filled[:: len(filled) // count + 1]]


class Table(NamedTuple):
    """Columns of numbers, of times or of text, not yet interpreted."""

    names: list[str]
    data: "Sequence[pd.Series[Any]]"
    lines: IntArray
    header_line: int = 0  # 0 if there are no names.
    row_labels: bool = False  # The first column has no name, like the index of pandas or R.
    markers: tuple[str, ...] = ()  # Numbers that the file declares to mean a missing value.
    mark: str | None = None  # The decimal mark, if numbers that are already parsed showed it.
    delimiter: str | None = None
    guessed_encoding: bool = False
    # The text of a column that was parsed as numbers; None if the numbers spell it.
    written: "Callable[[int], pd.Series[Any] | None] | None" = None
