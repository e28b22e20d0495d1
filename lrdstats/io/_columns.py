"""A column of numbers, times or text, and its reading as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.names import fold
from lrdstats._data.time_index import show_label
from lrdstats._messages import Option, Words
from lrdstats._typing import BoolArray, FloatArray, IntArray
from lrdstats.io._cells import (
    KEEP_ORDER,
    SIGNS,
    SOME_TIME,
    evident_mark,
    is_missing,
    is_number,
    is_word,
    plain,
    quote,
    unmarked,
)
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._table import Request, Table

WITH_UNIT = re.compile(
    r"(.*\d)\s?((?:[nµμumcdhkMG]?(?:s|m|g|[lL]|Pa|bar|Wh?|V|Hz|J|bps)|[kKMGT]i?B|[µμm]A"
    r"|min|h|sec|mins|hrs|days|ft|in|lbs?|mph|cfs|pp[mb]|dBm?|rpm|psi|req|ops|°\s?[CF]?)"
    r"[23²³]?(?:/\w{1,3})?)"
)
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(eq=False)
class Column:
    name: str
    data: "pd.Series[Any]"
    lines: IntArray
    missing_words: frozenset[str] = frozenset()
    mark: str = "."
    mark_is_known: bool = True
    mark_is_given: bool = False
    is_row_label: bool = False
    written: "Callable[[], pd.Series[Any] | None] | None" = None  # See `Table.written`.
    keeps_words: bool = False  # Among names, NA is Namibia.
    is_group: bool = False  # The caller says that it names the series.
    is_asked: bool = False  # The caller asks for it as a series.
    # Numbers that mark a missing value, each with the lines on which it does, or None for all.
    _markers: list[tuple[float, IntArray | None]] = field(default_factory=list)

    @cached_property
    def is_dated(self) -> bool:
        """Whether the format itself says that these are times."""
        return self.data.dtype.kind in "mM" or isinstance(self.data.dtype, pd.PeriodDtype)

    @cached_property
    def is_text(self) -> bool:
        return self.data.dtype.kind not in "iuf" and not self.is_dated

    @cached_property
    def filled(self) -> bool:
        """Whether any cell has something."""
        return bool(self.sample) if self.is_text else bool(pd.notna(self.data.array).any())

    def take(self, rows: IntArray) -> "Column":
        return replace(self, data=self.data.iloc[rows], lines=self.lines[rows])

    def cell(self, row: int | np.integer) -> str:
        """Its text; empty where the value is missing."""
        return self._spell(self.data.iloc[[int(row)]])[0]

    def cite(self, row: int | np.integer) -> str:
        """The opening of a message about one cell."""
        return f"Line {self.lines[row]} has {quote(self.cell(row))} in column {quote(self.name)}"

    def refusal(
        self, row: int | np.integer, problem: Words, remedy: Words, guesses: Iterable[Words] = ()
    ) -> UnreadableError:
        """The error about one cell."""
        told = f"{self.cite(row)}, ", problem, "."
        return UnreadableError(told, lines=[self.lines[row]], remedy=remedy, guesses=guesses)

    @cached_property
    def distinct(self) -> tuple[IntArray, list[str]]:
        """For each row, a position among the texts that the column has."""
        codes, found = pd.factorize(self.data)
        return codes, [*self._spell(pd.Series(found, dtype=found.dtype)), ""]

    @property
    def cells(self) -> Any:
        codes, texts = self.distinct
        return np.array(texts, object)[codes]

    @cached_property
    def codes(self) -> IntArray:
        """A number from 0 for each distinct cell, in the order of their first rows."""
        codes, texts = self.distinct if self.is_text else (pd.factorize(self.data)[0], [])
        if len(set(texts)) < len(texts):  # They differ only in padding, or in how they are missing.
            codes = pd.factorize(np.array(texts, object))[0][codes]
        elif codes.min() >= 0:
            return codes
        return pd.factorize(codes)[0]

    @property
    def variety(self) -> int:
        """The number of distinct cells."""
        return int(self.codes.max()) + 1

    def absent(self, rows: IntArray | slice) -> BoolArray:
        part = self.data.iloc[rows]
        if not self.is_text:
            return np.asarray(part.isna())
        codes, texts = (self if len(part) == len(self.data) else replace(self, data=part)).distinct
        return np.array([not text for text in texts])[codes]

    @cached_property
    def sample(self) -> list[str]:
        """Up to 200 filled cells, evenly spread."""
        found = list(filter(None, self._spell(_spread(self.data))))
        if len(found) < 20 and len(self.data) >= 200:
            filled = self.data[~self.absent(slice(None))]
            found = self._spell(_spread(filled))
        return found

    def count_in_sample(self, test: Callable[[str], object]) -> int:
        """How many cells of the sample pass. Each distinct one is tested once."""
        return sum(count for cell, count in Counter(self.sample).items() if test(cell))

    @cached_property
    def units(self) -> list[str]:
        """The units, if every number but zero is followed by one."""
        cells = [cell for cell in self.sample if cell != "0"] if self.is_text else []
        found = [WITH_UNIT.fullmatch(cell) for cell in cells]
        if not all(match and is_number(match[1]) for match in found):
            return []
        return list(dict.fromkeys(match[2] for match in found if match))

    def bare(self, cell: str) -> str:
        """Without the column's one unit, or the sign of a footnote."""
        if len(self.units) == 1:
            return cell.removesuffix(self.units[0]).rstrip()
        return unmarked(cell) if cell[-1:] in SIGNS or self._is_flagged else cell

    @cached_property
    def _is_flagged(self) -> bool:
        """Whether letters after numbers are flags: 1(a) among its like names a plot."""
        bare = list(map(unmarked, self.sample))
        decimals = all(map(is_number, bare)) and bool(re.search("[.,]", "".join(bare)))
        return decimals or 2 * sum(map(is_number, self.sample)) >= len(self.sample)

    @cached_property
    def share(self) -> float:
        """Roughly what share of the filled cells hold numbers."""
        if not self.filled or not self.is_text:
            return float(self.filled and not self.is_dated)
        return self.count_in_sample(lambda cell: is_number(self.bare(cell))) / len(self.sample)

    @cached_property
    def values(self) -> FloatArray:
        """The numbers, with NaN for both missing and unreadable cells."""
        if self.is_dated:
            return np.full(len(self.data), np.nan)
        if self.is_text:
            values = self._parse(self.distinct[1])[self.distinct[0]]
        elif isinstance(self.data.dtype, np.dtype):
            values = np.asarray(self.data.to_numpy(), np.float64)
        else:
            values = self.data.to_numpy(np.float64, na_value=np.nan)
        for marker, lines in self._markers:
            is_marked = values == marker
            if lines is not None:
                is_marked &= np.isin(self.lines, lines)
            values = np.where(is_marked, np.nan, values)
        return values

    @cached_property
    def known(self) -> FloatArray:
        finite = np.isfinite(self.values)
        return self.values if finite.all() else self.values[finite]

    @cached_property
    def unreadable(self) -> int | None:
        """The first row that is neither a number nor missing."""
        if not self.is_text:
            return 0 if self.is_dated else None
        return int(np.isin(self.distinct[0], self._strays).argmax()) if self._strays else None

    @property
    def stray_words(self) -> list[str]:
        """The distinct cells that are neither a number nor missing."""
        return [self.distinct[1][i] for i in self._strays] if self.is_text else []

    @cached_property
    def _strays(self) -> list[int]:
        codes, texts = self.distinct
        suspects = np.unique(codes[np.isnan(self.values)]).tolist()
        return [i for i in suspects if texts[i] and not plain(self.bare(texts[i]), self.mark)]

    def held(self, numbers: Sequence[float]) -> FloatArray:
        """The numbers as this column would hold them: float32 has no -99.99."""
        kind = np.dtype(f"f{self.data.dtype.itemsize}" if self.data.dtype.kind == "f" else "f8")  # type: ignore[union-attr]
        with np.errstate(over="ignore"):
            return np.array(numbers, np.float64).astype(kind).astype(np.float64)

    def blank(self, markers: list[float], rows: BoolArray | None = None) -> None:
        if markers:
            lines = None if rows is None else self.lines[rows]
            self._markers = self._markers + [(marker, lines) for marker in self.held(markers)]
            for name in ("values", "known"):
                vars(self).pop(name, None)

    def exact(self) -> Any:
        """An array of the values, as integers where floats would round or relabel them."""
        values, kind = self.values, self.data.dtype.kind
        if kind == "f" or np.isinf(values).any():
            return values
        if self.is_text and re.search(
            f"[{self.mark}eE]", "".join(map(self.bare, self.distinct[1]))
        ):
            return values
        gaps = np.isnan(values)
        if kind == "i" and not gaps.any():
            return self.data.to_numpy(np.int64)
        if not (np.abs(values) >= 2**53).any():
            return values if gaps.any() else values.astype(np.int64)
        # Decimal, unlike int, accepts any number of leading zeros.
        cells = self.cells[~gaps] if self.is_text else []
        whole = np.full(len(values), None)
        whole[~gaps] = [int(Decimal(plain(self.bare(c), self.mark))) for c in cells] or self.data[
            ~gaps
        ].tolist()
        large = np.abs(self.known).max() >= 2**63
        return (
            whole if large else pd.array(whole, "Int64") if gaps.any() else whole.astype(np.int64)
        )

    def _spell(self, part: "pd.Series[Any]") -> list[str]:
        absent, spell = part.isna().tolist(), show_label if self.is_dated else str
        cells = part.tolist() if part.dtype != np.float32 else list(part.to_numpy())
        texts = [
            "" if gap else spell(cell).strip() for cell, gap in zip(cells, absent, strict=True)
        ]
        if part.dtype.kind == "f":
            return [text.removesuffix(".0") for text in texts]
        return ["" if self._is_missing(text) else text for text in texts]

    def _is_missing(self, text: str) -> bool:
        if self.missing_words and fold(text) in self.missing_words:
            return True
        if text[-1:].isdigit() and text[0] != "#":
            return False
        return not (self.keeps_words and text.isalpha()) and is_missing(text)

    def _parse(self, texts: list[str]) -> FloatArray:
        if re.fullmatch(rf"[-+0-9{self.mark}eE]*", "".join(texts)):
            with suppress(ValueError):
                return np.array([float(text.replace(",", ".") or "nan") for text in texts])
        return np.array([float(plain(self.bare(text), self.mark) or "nan") for text in texts])


def as_written(column: Column) -> Column:
    """As text, where the numbers do not spell it: 007 and 1.10."""
    if not column.is_text and column.written and (text := column.written()) is not None:
        return replace(column, data=text.iloc[column.data.index])
    return column


def _spread(data: "pd.Series[Any]") -> "pd.Series[Any]":
    """A cell from each of up to 200 stretches. A fixed stride could meet one of several series."""
    stride = len(data) // 200 + 1
    stretches = np.arange(-(-len(data) // stride))
    places = stretches * stride + (stretches * _GOLDEN % 1 * stride).astype(np.intp)
    return data.iloc[np.minimum(places, len(data) - 1)]


def require(valid: BoolArray, column: Column, problem: Words) -> None:
    """Refuse the first row whose time is not valid."""
    if valid.all():
        return
    row = int(valid.argmin())
    guesses: list[Words] = []
    if row > 2 and not valid[row:].any():
        count = Option("max_rows", int(column.data.index[row]))
        guesses.append(("If the table ends above it, pass ", count, "."))
    remedy: Words = "Correct it, or name another column with ", SOME_TIME, "."
    if column.is_text and 2 * valid.sum() < len(valid):
        spelling = Option("date_format", shown="FORMAT")
        remedy = "Give its spelling with ", spelling, ", or another column with ", SOME_TIME, "."
    raise column.refusal(row, problem, remedy, [*guesses, KEEP_ORDER])


def make_columns(table: Table, request: Request, words: Callable[[str], list[str]]) -> list[Column]:
    """The columns, each with its decimal mark and the ``words`` for its missing values."""
    columns = [
        Column(name, data, table.lines, frozenset(map(fold, words(name))))
        for name, data in zip(table.names, table.data, strict=True)
    ]
    columns[0].is_row_label = table.row_labels
    spelled = [column for column in columns if column.is_text and column.share >= 0.5]
    marks = {c: request.decimal or evident_mark(map(c.bare, c.distinct[1])) for c in spelled}
    seen = {*marks.values(), table.mark, request.decimal} - {None}
    shared = seen.pop() if len(seen) == 1 else None
    for i, column in enumerate(columns):
        column.written = table.written and partial(table.written, i)
        column.mark_is_given = bool(request.decimal)
        own = marks.get(column)
        column.mark = own or shared or "."
        # In a comma-separated file, 1.234 is a decimal.
        usual = (
            table.delimiter == "," and column in marks and "," not in "".join(column.distinct[1])
        )
        column.mark_is_known = bool(own or shared or usual)
    return columns


def without_repeated_names(columns: list[Column]) -> list[Column]:
    """Without the rows that repeat the header, as in files that were joined."""
    if not all(column.is_text for column in columns if not column.is_row_label):
        return columns
    names = [re.sub(r" \(\d+\)$", "", column.name) for column in columns]
    if not any(map(is_word, names)) or names[-1] not in columns[-1].distinct[1]:
        return columns
    pairs = zip(columns, names, strict=True)
    again = np.all([c.cells == name for c, name in pairs if not c.is_row_label], axis=0)
    return [c.take(np.flatnonzero(~again)) for c in columns] if again.any() else columns


def filled_rows(columns: list[Column]) -> IntArray | None:
    """The rows that have a time or a value; None if that is all of them, or none."""
    first, *others = sorted(columns, key=lambda column: column.is_text)
    empty = np.flatnonzero(first.absent(slice(None)))
    for column in others:
        empty = empty[column.absent(empty)] if len(empty) else empty
    count = len(first.data)
    return np.delete(np.arange(count), empty) if 0 < len(empty) < count else None
