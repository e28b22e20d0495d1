"""Numbers and words that mark a missing value, or may."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lrdstats._data.names import fold
from lrdstats._messages import Text, Words
from lrdstats._typing import BoolArray, FloatArray, IntArray
from lrdstats.io._cells import MARKERS, Key, locate, matches, plain, quote
from lrdstats.io._columns import Column
from lrdstats.io._entries import MARKING, Entries, Entry, words_among
from lrdstats.io._refusal import UnreadableError

_SMALL = (-1, -9)
_FEWEST = 10  # Values of one series that show what is usual for it.
_MOST_TOLD = 4  # Further doubts that a message spells out.


class RowNames(NamedTuple):
    """The series to which the rows of a long or a wide table belong."""

    names: list[str]
    codes: IntArray  # For each row, a position among the names.


class _Doubt(NamedTuple):
    column: Column
    value: float
    rows: IntArray
    key: str  # The column's name, or that of one series in it.


@dataclass
class Markers:
    """The entries of ``na_values`` and of ``real_values``, for a table with these ``names``."""

    missing: Entries
    real: Entries
    names: list[str]
    columns: list[Column] = field(default_factory=list)  # All of them, once they are made.
    _series: RowNames | None = None

    def words(self, name: str) -> list[str]:
        """Those for one column. No word is a measurement, so one of a series holds for all."""
        keyed = self.missing.keyed
        of_series = [e for key, own in keyed.items() if not matches(key, self.names) for e in own]
        return words_among([*self._of_column(self.missing, name), *of_series])

    def name_series(self, series: RowNames | None, hint: Words) -> None:
        """From here on the entries may name these, and those that name nothing are an error."""
        self._series = series
        for option, entries in zip(MARKING, (self.missing, self.real), strict=True):
            for key in entries.keyed:
                if not matches(key, self.names) and not any(self._code(key, n) for n in self.names):
                    locate(key, [*self.names, *(series.names if series else ())], option, hint)

    def blank(self, column: Column) -> None:
        for numbers, rows in self._numbers(self.missing, column):
            column.blank(numbers, rows)

    def check(self, kept: list[Column], beside: list[Column], notes: list[str]) -> None:
        """Refuse the numbers that may be markers, but for those that the table shows to be."""
        doubts = [
            d for c in kept for d in _doubts(c, self._unconfirmed(c), self._series, len(kept))
        ]
        for value in dict.fromkeys(doubt.value for doubt in doubts if doubt.value not in _SMALL):
            if (line := _line_full_of(value, beside)) is not None:
                absent, present = (Entries([value], {}).as_option(name) for name in MARKING)
                seen = f"Line {line} has {value:.12g} throughout, so that counts as missing."
                notes.append(Text(seen, " Confirm it with ", absent, ", or pass ", present, "."))
                doubts = [doubt for doubt in doubts if doubt.value != value]
                for column in kept:
                    column.blank([value])
        if grave := [doubt for doubt in doubts if doubt.value not in _SMALL]:
            problem, remedy = _told(grave, kept)
            line = grave[0].column.lines[grave[0].rows[0]]
            raise UnreadableError(problem, lines=[line], remedy=remedy)
        if doubts:
            problem, remedy = _told(doubts, kept)
            notes.append(Text(problem, " ", remedy))

    def for_rows(self, names: list[str]) -> "Markers":
        """For a wide table once its rows are columns with these names, and are blanked."""
        real = Entries(list(self.real.everywhere), {})
        for key, own in self.real.keyed.items():
            is_series = not matches(key, self.names)
            (real.keyed.setdefault(key, []) if is_series else real.everywhere).extend(own)
        return Markers(Entries([], {}), real, names)

    def _of_column(self, entries: Entries, name: str) -> list[Entry]:
        own = list(entries.everywhere)
        for key, listed in entries.keyed.items():
            if matches(key, self.names) and self.names[locate(key, self.names, "columns")] == name:
                own += listed
        return own

    def _code(self, key: Key, column: str) -> list[int]:
        """The series that a key names, alone or with this column, as in "North flow"."""
        names = self._series.names if self._series else []
        titles = ((fold(name), fold(f"{name} {column}")) for name in names)
        return [code for code, own in enumerate(titles) if fold(str(key)) in own]

    def _numbers(
        self, entries: Entries, column: Column
    ) -> list[tuple[list[float], BoolArray | None]]:
        """The numbers that hold for a column, each with its rows unless that is all of them."""
        found: list[tuple[list[Entry], BoolArray | None]]
        found = [(self._of_column(entries, column.name), None)]
        for key, own in entries.keyed.items():
            if self._series and not matches(key, self.names):
                found.append((own, np.isin(self._series.codes, self._code(key, column.name))))
        return [(_as_numbers(own, column.mark), rows) for own, rows in found if own]

    def _unconfirmed(self, column: Column) -> FloatArray:
        """The values, with NaN for those that were said to be real."""
        values = column.values
        for numbers, rows in self._numbers(self.real, column):
            is_real = np.isin(values, column.held(numbers))
            values = np.where(is_real if rows is None else is_real & rows, np.nan, values)
        return values


def _as_numbers(entries: list[Entry], mark: str) -> list[float]:
    """The numbers among the entries of an option, spelled as in the file or with the other mark."""
    texts = [entry.strip() for entry in entries if isinstance(entry, str)]
    spelled = [plain(text, mark) or plain(text, ".") or plain(text, ",") for text in texts]
    return [float(e) for e in entries if not isinstance(e, str)] + [float(s) for s in spelled if s]


def _doubts(
    column: Column, values: FloatArray, series: RowNames | None, measured: int
) -> list[_Doubt]:
    """In a long table, a marker of one series may lie among the values of another."""
    known = column.known if values is column.values else values[np.isfinite(values)]
    doubts = {
        value: _Doubt(column, value, np.flatnonzero(values == column.held([value])), column.name)
        for value in _suspects(column, known)
    }
    if series is None:
        return list(doubts.values())
    held, inside = _within_range(column, known)
    has_one = np.zeros(len(series.names), bool)
    has_one[series.codes[np.isin(values, held[inside])]] = True
    if known.min(initial=0) <= max(_SMALL):
        np.fmin.at(least := np.zeros(len(has_one)), series.codes, values)
        has_one |= np.isin(least, _SMALL)
    rows = np.flatnonzero(has_one[series.codes]) if has_one.any() else np.empty(0, np.int64)
    rows = rows[np.argsort(series.codes[rows], kind="stable")]
    own_doubts = []
    for own in np.split(rows, np.flatnonzero(np.diff(series.codes[rows])) + 1):
        part = values[own]
        found = _suspects(column, part[np.isfinite(part)]) if len(own) >= _FEWEST else doubts
        for value in found:
            if len(at := own[part == column.held([value])]):
                key = series.names[series.codes[at[0]]] + f" {column.name}" * (measured > 1)
                own_doubts.append(_Doubt(column, value, at, key))
    placed = {doubt.value for doubt in own_doubts}
    return own_doubts + [doubt for doubt in doubts.values() if doubt.value not in placed]


def _told(doubts: list[_Doubt], kept: list[Column]) -> tuple[str, Words]:
    """The problem and the remedy, which leaves a number alone where it lies among its like."""
    entries, spared = Entries([], {}), []
    for value in dict.fromkeys(doubt.value for doubt in doubts):
        own = [doubt for doubt in doubts if doubt.value == value]
        counts = {c: np.count_nonzero(c.values == c.held([value])) for c in kept}
        # A column that has nothing else raises no doubt, and needs the advice as much.
        filled = [c.name for c, count in counts.items() if 0 < count == len(c.known)]
        for doubt in own:
            counts[doubt.column] -= len(doubt.rows)
        if others := [c.name for c, count in counts.items() if count and c.name not in filled]:
            spared.append(f"{value:.12g} in {quote(others[0])}")
            for key in [doubt.key for doubt in own] + filled:
                entries.keyed.setdefault(key, []).append(value)
        else:
            entries.everywhere.append(value)
    first, *rest = doubts
    times = "" if len(first.rows) == 1 else f" ({len(first.rows):,} times in all)"
    problem = f"{first.column.cite(first.rows[0])}{times}, which may mark a missing value."
    if rest:
        told = ", ".join(f"{d.value:.12g} in {quote(d.key)}" for d in rest[:_MOST_TOLD])
        more = f" and {len(rest) - _MOST_TOLD} more" if len(rest) > _MOST_TOLD else ""
        problem += f" So may {told}{more}."
    if spared:
        problem += f" Elsewhere it looks real, as does {spared[0]}."
    absent, present = map(entries.as_option, MARKING)
    return problem, ("Pass ", absent, " if so, or ", present, " if not.")


def _within_range(column: Column, values: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The usual markers as the column would hold them, and which lie within the values' range."""
    held = column.held(MARKERS)
    return held, (held >= values.min(initial=np.inf)) & (held <= values.max(initial=-np.inf))


def _suspects(column: Column, values: FloatArray) -> list[float]:
    """Usual markers that lie apart from the other values, or are far more frequent than they."""
    held, inside = _within_range(column, values)
    if not inside.any():
        return _lone_negative(values)
    if column.data.dtype.kind in "iu":
        inside &= held % 1 == 0
    if inside.sum() > 8:  # One sort is faster than many searches.
        distinct = np.unique(values)
        inside &= distinct[np.searchsorted(distinct[:-1], held)] == held
    # Where float32 merges several, the first and shortest names them.
    names = {held[i]: float(MARKERS[i]) for i in np.flatnonzero(inside)[::-1]}
    found = {value: count for value in sorted(names) if (count := np.sum(values == value))}
    if not found:
        return _lone_negative(values)
    distinct, counts = _tally(values, column.data.dtype.kind in "iu")
    usual = ~np.isin(distinct, list(found))
    if not usual.any():
        return []
    low, high = float(distinct[usual][0]), float(distinct[usual][-1])
    suspects = []
    for value, count in found.items():
        gap = max(low - float(value), float(value) - high)
        # Counts often peak at 99 or 999 by chance, so a positive value needs a clear gap.
        apart = count > 1 and gap > (0 if value < 0 else (high - low) / 10)
        frequent = count > 4 * counts[usual & (distinct != 0)].max(initial=1)
        if gap > high - low or apart or frequent or value < 0 <= low:
            suspects.append(names[value])
    return suspects or _lone_negative(values)


def _tally(values: FloatArray, whole: bool) -> tuple[FloatArray, IntArray]:
    """The distinct values in order, and their counts. Small counts need no sort for that."""
    low = values.min()
    if not whole or values.max() - low > len(values):
        return np.unique(values, return_counts=True)
    counts = np.bincount((values - low).astype(np.intp))
    return low + np.flatnonzero(counts), counts[counts > 0]


def _lone_negative(values: FloatArray) -> list[float]:
    """A small negative marker shows only as the one negative value of a widely spread column."""
    if values.min(initial=0) not in _SMALL:
        return []
    distinct, counts = np.unique(values, return_counts=True)
    repeated = len(distinct) > 10 and counts[0] > max(2, counts[1]) and distinct[1] >= 0
    return [float(distinct[0])] if repeated else []


def _line_full_of(value: float, columns: list[Column]) -> int | None:
    """A line on which six or more columns, and all that hold numbers, have this value."""
    numeric = [column for column in columns if column.share >= 0.5]
    if len(numeric) < 6:
        return None
    full = np.all([column.values == column.held([value]) for column in numeric], axis=0)
    return int(numeric[0].lines[full.argmax()]) if full.any() else None
