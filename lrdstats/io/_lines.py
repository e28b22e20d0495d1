"""The lines of a text and the cells on each, found by NumPy so that few need a closer look."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdstats._typing import BoolArray, IntArray
from lrdstats.io._account import Account, Line
from lrdstats.io._cells import is_value
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._table import Header, Row, Rows

WHOLE_LINE = "\x1f"  # A delimiter that no text has.
# A spreadsheet's #N/A or #DIV/0! opens a row of data.
_COMMENT = re.compile(r"\s*#(?!(N/?A|NV)\b|[A-Z/0]+[!?]|#+[,;|\t])[# ]*(.*)")
_PIECE = 1 << 20  # Bytes that are searched at a time, to stay in the cache.


class Body(NamedTuple):
    """Text from ``start`` on, which spares a large file a copy."""

    data: bytes
    start: int = 0


class Lines:
    """UTF-8 text by line. Positions here count from 0."""

    def __init__(self, data: bytes, header: Header, skip: int) -> None:
        if b"\xef" in data:
            data = data.replace("\ufeff".encode(), b"")
        if b"\0" in data:  # pandas would end a cell there.
            data = data.replace(b"\0", "\ufffd".encode())
        data = data if data.endswith(b"\n") else data.rstrip(b"\x1a") + b"\n"
        # Windows' line ends stay, since to replace them takes as long as to parse the file.
        if (np.frombuffer(data, np.uint8)[_find(data, "\r") + 1] != 10).any():
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self._data, self._bytes = data, np.frombuffer(data, np.uint8)
        self._edges = np.append(0, _find(data, "\n") + 1)
        self._changed: dict[int, str] = {}
        self._split: dict[int, Row] = {}  # The rows that NumPy could not count.
        self.comments: dict[int, str] = {}
        self.filled = np.arange(len(self._edges) - 1) >= skip
        # Only a line that starts and ends with some kind of space can be blank.
        lead, tail = self._bytes[self._edges[:-1]], self._bytes[self._edges[1:] - 2]
        self._returns = tail == 13
        odd = (lead <= 32) | (lead > 127)
        blank = odd & ((tail <= 32) | (tail > 127) | (lead == 10))
        marked = np.unique(self._lines_of(_find(data, "#")))
        for i in marked[(odd | (lead == 35))[marked] & self.filled[marked]].tolist():
            if match := _COMMENT.match(self[i]):
                is_header = header is not True and header == i + 1
                (self._changed if is_header else self.comments)[i] = match[2]
        self.filled[list(self.comments)] = False
        self._blank = [i for i in np.flatnonzero(blank & self.filled) if not self[i].strip()]
        self.filled[self._blank] = False

    def __getitem__(self, line: int | np.integer) -> str:
        if line in self._changed:
            return self._changed[int(line)]
        return self._data[self._edges[line] : self._edges[line + 1]].rstrip(b"\r\n").decode()

    def numbered(self, line: int) -> str:
        """The text of a line that is counted from 1."""
        return self[line - 1]

    def enter(self, account: Account) -> None:
        """Open the account, with the lines that are no rows."""
        account.open(len(self.filled), self.numbered)
        account.mark([line + 1 for line in self.comments], Line.COMMENT)
        account.mark([int(line) + 1 for line in self._blank], Line.BLANK)

    def rows(self, delimiter: str) -> Rows:
        """The rows that are not blank lines."""
        widths, doubtful = self._count_cells(delimiter)
        doubtful[list(self._changed)] = True
        kept = self.filled.copy()
        kept[self._blank] = (widths[self._blank] > 1) & (delimiter != " ")
        for line in np.flatnonzero(doubtful & kept).tolist():
            if kept[line]:
                self._split[line], count = self._split_slowly(line, delimiter)
                widths[line], kept[line + 1 : line + count] = len(self._split[line]), False
        at = np.flatnonzero(kept)

        @cache
        def cells(row: int) -> Row:
            line = int(at[row])
            return self._split.get(line) or split(self[line], delimiter)

        sizes = np.diff(self._edges) - self._returns
        empty = sizes == widths if delimiter != " " else np.zeros_like(kept)
        return Rows(cells, at + 1, widths[at], empty[at], self.numbered)

    def rectangle(self, lines: IntArray, mended: dict[int, Row], delimiter: str) -> Body:
        """These lines alone, with the doubtful and the mended ones written anew in quotes."""
        rewritten = self._split | mended
        if not delimiter.isascii():
            rewritten = {i: split(self[i], delimiter) for i in lines.tolist()} | rewritten
        mark = delimiter if delimiter.isascii() else WHOLE_LINE
        own = np.isin(lines, list(rewritten)) if rewritten else np.zeros(len(lines), bool)
        breaks = np.flatnonzero((np.diff(lines) > 1) | own[1:] | own[:-1]) + 1
        if not len(breaks) and not own[0] and lines[-1] == len(self.filled) - 1:
            return Body(self._data, int(self._edges[lines[0]]))
        pieces: list[bytes | memoryview] = []
        for first, last in zip(
            lines[np.append(0, breaks)], lines[np.append(breaks - 1, -1)], strict=True
        ):
            if first in rewritten:
                quoted = ('"' + cell.replace('"', '""') + '"' for cell in rewritten[first])
                pieces.append(f"{mark.join(quoted)}\n".encode())
            else:
                pieces.append(memoryview(self._data)[self._edges[first] : self._edges[last + 1]])
        return Body(b"".join(pieces))

    def _lines_of(self, positions: IntArray) -> IntArray:
        return np.searchsorted(self._edges, positions, "right") - 1

    def _count_cells(self, delimiter: str) -> tuple[IntArray, BoolArray]:
        """The cells on each line, and the lines whose quotes leave that in doubt."""
        count = len(self.filled)
        if not delimiter.isascii():
            return np.ones(count, np.int64), np.ones(count, bool)
        firsts = np.searchsorted(self._edges, np.arange(0, len(self._bytes), _PIECE))
        pieces = (self._edges[a : b + 1] for a, b in pairwise(np.union1d(firsts, [count])))
        found = [_count(self._bytes[e[0] : e[-1]], e - e[0], delimiter) for e in pieces]
        widths, doubtful = map(np.concatenate, zip(*found, strict=True))
        return widths, doubtful

    def _split_slowly(self, line: int, delimiter: str) -> tuple[Row, int]:
        """The cells of the row that starts on this line, and how many lines it takes."""
        if delimiter in (" ", WHOLE_LINE):
            return split(self[line], delimiter), 1

        def onward() -> Iterator[str]:
            return (f"{self[i]}\n" for i in range(line, len(self.filled)))

        reader = csv.reader(onward(), delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
            # A cell may span lines, but not swallow rows of data.
            inside = (text for cell in cells for text in cell.split("\n")[1:])
            if any(is_value(part.strip()) for text in inside for part in text.split(delimiter)):
                raise csv.Error
        except csv.Error as error:
            problem = "opens a quotation that it does not close, or has a huge cell."
            raise UnreadableError(f"Line {line + 1} {problem}", lines=[line + 1]) from error
        return tuple(map(str.strip, cells)) or ("",), reader.line_num


def _find(data: bytes, character: str) -> IntArray:
    text, found = np.frombuffer(data, np.uint8), [np.empty(0, np.int64)]
    for start in range(0, len(text), _PIECE) if character.encode() in data else ():
        found.append(start + np.flatnonzero(text[start : start + _PIECE] == ord(character)))
    return np.concatenate(found)


def _count(text: NDArray[np.uint8], edges: IntArray, delimiter: str) -> tuple[IntArray, BoolArray]:
    """`Lines._count_cells` for some whole lines."""
    count, spaced = len(edges) - 1, delimiter == " "
    parts = np.zeros(256, bool)  # The bytes between cells.
    parts[list(b"\r\n \t" if spaced else f"\r\n{delimiter}".encode())] = True
    if spaced:
        gap = (text == 32) | (text == 9) | (text == 10) | (text == 13)
        marks = np.flatnonzero(~gap[:-1] & gap[1:])  # The last byte of each cell.
    else:
        marks = np.flatnonzero(text == ord(delimiter))
    widths = _per_line(marks, edges) + (not spaced)
    if not len(quotes := np.flatnonzero(text == ord('"'))):
        return widths, np.zeros(count, bool)
    per_line = _per_line(quotes, edges)
    doubtful = per_line % 2 == 1
    opens, closes = quotes[np.repeat(~doubtful, per_line)].reshape(-1, 2).T
    lines = np.repeat(np.arange(count), per_line // 2 * ~doubtful)
    doubtful[lines[~(parts[text[opens - 1]] & parts[text[closes + 1]])]] = True
    inside = np.searchsorted(marks, closes) - np.searchsorted(marks, opens)
    return widths - np.bincount(lines, inside, count).astype(np.int64), doubtful


def _per_line(positions: IntArray, edges: IntArray) -> IntArray:
    """How many lie on each line. That they are equally many is far quicker to check."""
    each, rest = divmod(len(positions), len(edges) - 1)
    if each and not rest:
        first, last = positions[::each], positions[each - 1 :: each]
        if (first >= edges[:-1]).all() and (last < edges[1:]).all():
            return np.full(len(first), each)
    return np.diff(np.searchsorted(positions, edges))


def split(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return tuple((a or b).strip() for a, b in re.findall(r'"([^"]*)"|([^ \t]+)', line))
    if delimiter == WHOLE_LINE:
        return (line.strip().strip('"').strip(),)
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):  # A huge cell.
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return tuple(map(str.strip, cells))
