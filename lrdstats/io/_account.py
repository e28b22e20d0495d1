"""What became of each line and each column of a file, and that as text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from lrdstats._typing import BoolArray, IntArray
from lrdstats.io._cells import printable, quote

_WIDEST = 100  # Characters of a line that are shown.
_MOST_RANGES = 4  # Of lines that are listed for one role.
_MOST_ALIKE = 20  # Neighbouring columns of one role that are listed one by one.
_OPENING = 10  # Lines that are shown of a file that is refused.


class Line(Enum):
    """The part that a line plays."""

    UNREAD = "not reached"
    NAMES = "the names"
    DATA = "data"
    BLANK = "left out: blank"
    COMMENT = "left out: a comment"
    ABOVE = "left out: above the table"
    UNITS = "left out: units or a rule under the names"
    SPAN = "left out: the first and the last year"
    AGAIN = "left out: the names again"
    EMPTY = "left out: no time and no value"
    MARKER = "left out: declares the marker of missing values"
    BELOW = "left out: a total or a remark under the table"
    OTHER = "left out: another table"
    SKIPPED = "left out: skipped, as asked"
    BEYOND = "left out: past the most rows asked for"
    CONTINUED = "the rest of a cell of several lines"


class Use(Enum):
    """The part that a column plays."""

    UNREAD = "not reached"
    TIME = "time"
    SERIES = "series"
    VALUES = "values"
    NAMES = "names"
    LEFT_OUT = "left out"


_CODES = {role: code for code, role in enumerate(Line)}


@dataclass
class Account:
    """Filled in as a file is read, so that a refusal can tell how far it got.

    A line or a column that no step claims stays "not reached". Lines count from 1.
    """

    facts: dict[str, str] = field(default_factory=dict)  # Such as the encoding.
    columns: dict[str, tuple[Use, str]] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)  # What was done to the rows.
    notes: list[str] = field(default_factory=list)  # Doubts, which become warnings.
    causes: list[str] = field(default_factory=list)  # Warnings that may explain a refusal.
    _roles: NDArray[np.int8] = field(default_factory=lambda: np.zeros(1, np.int8))
    _text: Callable[[int], str] = str

    def open(self, count: int, text: Callable[[int], str]) -> None:
        """Begin a file of so many lines, whose text is made only when it is asked for."""
        self._roles = np.zeros(count + 1, np.int8)
        self._text = text

    def mark(self, lines: IntArray | list[int] | slice, role: Line) -> None:
        self._roles[lines] = _CODES[role]

    def mark_rest(self, lines: slice, role: Line) -> None:
        """Those of the lines that have no role yet."""
        part = self._roles[lines]
        part[part == _CODES[Line.UNREAD]] = _CODES[role]

    def lines_of(self, role: Line) -> IntArray:
        return np.flatnonzero(self._roles[1:] == _CODES[role]) + 1

    def use(self, names: Iterable[str], use: Use, reason: str = "") -> None:
        self.columns |= dict.fromkeys(names, (use, reason))

    @property
    def series(self) -> list[str]:
        return [name for name, (use, _) in self.columns.items() if use is Use.SERIES]

    def excerpt(self, lines: Iterable[int]) -> str:
        """The text of these lines, each after its number."""
        present = sorted({line for line in lines if 0 < line < len(self._roles)})
        rows = []
        for line in present:
            text = self._text(line).rstrip()
            shown = printable(text[:_WIDEST].expandtabs()) + "..." * (len(text) > _WIDEST)
            rows.append(f"  {line:>{len(str(present[-1]))}} | {shown}".rstrip())
        return "\n".join(rows)

    def so_far(self) -> str:
        """The account of a file that is refused, with its first lines and first rows of data."""
        table = [*self.lines_of(Line.NAMES)[:3], *self.lines_of(Line.DATA)[:3]]
        opening = self.excerpt([*range(1, _OPENING + 1), *table])
        return f"{self}\nThe file begins\n{opening}" if opening else str(self)

    def aside(self) -> "Account":
        """An empty one for the same file, in which to try a reading."""
        return Account(_roles=self._roles.copy(), _text=self._text)

    def __str__(self) -> str:
        sections = {
            "File": list(self.facts.items()),
            "Lines": self._line_rows(),
            "Columns": self._column_rows(),
            "Rows": [(step, "") for step in self.steps],
        }
        return "\n".join(_section(title, rows) for title, rows in sections.items() if rows)

    def _line_rows(self) -> list[tuple[str, str]]:
        rows = {}
        for role, code in _CODES.items():
            taken = self._roles[1:] == code
            if count := np.count_nonzero(taken):
                meaning = role.value + (f" ({count:,} lines)" if count > 1 else "")
                rows[int(taken.argmax())] = _ranges(taken), meaning
        return [rows[first] for first in sorted(rows)]

    def _column_rows(self) -> list[tuple[str, str]]:
        rows = []
        for (use, reason), alike in groupby(self.columns, self.columns.__getitem__):
            names = list(alike)
            meaning = f"{use.value}: {reason}" if reason else use.value
            if len(names) > _MOST_ALIKE:
                span = f"{quote(names[0])} to {quote(names[-1])}"
                rows.append((span, f"{meaning} ({len(names):,} columns)"))
            else:
                rows += [(quote(name), meaning) for name in names]
        return rows


def _ranges(taken: BoolArray) -> str:
    """The lines that a mask picks, as in "1-3, 9"."""
    edges = np.flatnonzero(np.diff(taken, prepend=False, append=False)).reshape(-1, 2)
    shown = [
        str(stop) if start + 1 == stop else f"{start + 1}-{stop}"
        for start, stop in edges[:_MOST_RANGES]
    ]
    return ", ".join(shown) + (f", ... {edges[-1, 1]}" if len(edges) > _MOST_RANGES else "")


def _section(title: str, rows: list[tuple[str, str]]) -> str:
    width = max(len(left) for left, _ in rows)
    return "\n".join([title, *(f"  {left:{width}}  {right}".rstrip() for left, right in rows)])
