"""Numbers that mark a missing value, or may."""

from typing import NamedTuple

import numpy as np

from lrdstats._errors import FileError
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import BoolArray, FloatArray, IntArray
from lrdstats.io._cells import MARKERS, plain
from lrdstats.io._columns import Column

_SMALL = (-1, -9)
_FEWEST = 10  # Values of one series that show what is usual for it.


class Markers(NamedTuple):
    """The entries of ``na_values`` and of ``real_values``."""

    missing: list[str | float]
    real: list[str | float]

    def blank(self, column: Column) -> None:
        column.blank(_numbers(self.missing, column.mark))

    def check_each(self, kept: list[Column], groups: IntArray, notes: list[str]) -> None:
        """In a long table, a marker of one series may lie among the values of another."""
        for column in kept:
            values, (held, inside) = column.values, _within_range(column)
            suspect = np.zeros(groups.max() + 1, bool)
            suspect[groups[np.isin(values, held[inside])]] = True
            if column.known.min(initial=0) <= max(_SMALL):
                np.fmin.at(least := np.zeros(len(suspect)), groups, values)
                suspect |= np.isin(least, _SMALL)
            rows = np.flatnonzero(suspect[groups]) if suspect.any() else np.empty(0, np.int64)
            rows = rows[np.argsort(groups[rows], kind="stable")]
            found: list[str] = []
            for own in np.split(rows, np.flatnonzero(np.diff(groups[rows])) + 1):
                if len(own) >= _FEWEST:
                    self.check([column.take(own)], [], found)
            notes += found[:1]

    def check(self, kept: list[Column], columns: list[Column], notes: list[str]) -> None:
        """Refuse a number that may be a marker, unless the table shows that it is one."""
        shown: set[float] = set()
        for column in kept:
            real = column.held(_numbers(self.real, column.mark))
            while (value := _suspect(column, real)) is not None:
                problem, remedy = _doubt(column, value)
                if value not in shown:
                    if (line := _line_full_of(value, columns)) is None:
                        raise FileError(problem, remedy=remedy)
                    absent, present = _options(value)
                    seen = f"Line {line} has {value:.12g} throughout, so that counts as missing."
                    notes.append(
                        Text(seen, " Confirm it with ", absent, ", or pass ", present, ".")
                    )
                    shown.add(value)
                column.blank([value])
            if (value := _lone_negative(column.known)) is not None and value not in real:
                problem, remedy = _doubt(column, value)
                notes.append(Text(problem, " ", remedy))
        for column in kept:
            column.blank(list(shown))


def _numbers(entries: list[str | float], mark: str) -> list[float]:
    """The numbers among the entries of an option, spelled as in the file or with the other mark."""
    texts = [entry.strip() for entry in entries if isinstance(entry, str)]
    spelled = [plain(text, mark) or plain(text, ".") or plain(text, ",") for text in texts]
    return [float(e) for e in entries if not isinstance(e, str)] + [float(s) for s in spelled if s]


def _within_range(column: Column) -> tuple[FloatArray, BoolArray]:
    """The usual markers as the column would hold them, and which lie within its range."""
    values, held = column.known, column.held(MARKERS)
    return held, (held >= values.min(initial=np.inf)) & (held <= values.max(initial=-np.inf))


def _suspect(column: Column, real: FloatArray) -> float | None:
    """A usual marker that lies apart from the other values, or is far more frequent than they."""
    values, (held, inside) = column.known, _within_range(column)
    if column.data.dtype.kind in "iu":
        inside &= held % 1 == 0
    if not inside.any():
        return None
    if inside.sum() > 8:  # One sort is faster than many searches.
        distinct = np.unique(values)
        inside &= distinct[np.searchsorted(distinct[:-1], held)] == held
    # Where float32 merges several, the first and shortest names them.
    names = {held[i]: float(MARKERS[i]) for i in np.flatnonzero(inside)[::-1]}
    found = {value: count for value in sorted(names) if (count := np.sum(values == value))}
    if not found:
        return None
    distinct, counts = _tally(values, column.data.dtype.kind in "iu")
    usual = ~np.isin(distinct, list(found))
    if not usual.any():
        return None
    low, high = float(distinct[usual][0]), float(distinct[usual][-1])
    for value, count in found.items():
        gap = max(low - float(value), float(value) - high)
        # Counts often peak at 99 or 999 by chance, so a positive value needs a clear gap.
        apart = count > 1 and gap > (0 if value < 0 else (high - low) / 10)
        frequent = count > 4 * counts[usual & (distinct != 0)].max(initial=1)
        if (gap > high - low or apart or frequent) and value not in real:
            return names[value]
    return None


def _tally(values: FloatArray, whole: bool) -> tuple[FloatArray, IntArray]:
    """The distinct values in order, and their counts. Small counts need no sort for that."""
    low = values.min()
    if not whole or values.max() - low > len(values):
        return np.unique(values, return_counts=True)
    counts = np.bincount((values - low).astype(np.intp))
    return low + np.flatnonzero(counts), counts[counts > 0]


def _lone_negative(values: FloatArray) -> float | None:
    """A small negative marker shows only as the one negative value of a widely spread column."""
    if values.min(initial=0) not in _SMALL:
        return None
    distinct, counts = np.unique(values, return_counts=True)
    repeated = len(distinct) > 10 and counts[0] > max(2, counts[1]) and distinct[1] >= 0
    return float(distinct[0]) if repeated else None


def _line_full_of(value: float, columns: list[Column]) -> int | None:
    """A line on which six or more columns, and all that hold numbers, have this value."""
    numeric = [column for column in columns if column.share >= 0.5]
    if len(numeric) < 6:
        return None
    full = np.all([column.values == column.held([value]) for column in numeric], axis=0)
    return int(numeric[0].lines[full.argmax()]) if full.any() else None


def _options(value: float) -> tuple[Option, ...]:
    return tuple(
        Option(name, value, repr(value).removesuffix(".0")) for name in ("na_values", "real_values")
    )


def _doubt(column: Column, value: float) -> tuple[str, Words]:
    rows = np.flatnonzero(column.values == column.held([value]))
    times = "" if len(rows) == 1 else f" ({len(rows):,} times in all)"
    absent, present = _options(value)
    remedy = "Pass ", absent, " if so, or ", present, " if not."
    return f"{column.cite(rows[0])}{times}, which may mark a missing value.", remedy
