"""A file's cells as text, the form in which every format reaches the interpreting code."""

import unicodedata
from dataclasses import dataclass

from lrdstats._errors import LRDStatsError

Row = tuple[str, ...]
Key = str | int


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: list[str]
    lines: list[int]

    def cite(self, row: int) -> str:
        """The opening of a message about one cell."""
        return f"Line {self.lines[row]} has {quote(self.cells[row])} in column {quote(self.name)}"

    def sample(self) -> list[str]:
        """A few hundred filled cells from all over the column."""
        filled = list(filter(None, self.cells))
        return filled[:: len(filled) // 200 + 1]


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    named: bool = True
    delimiter: str | None = None

    def find(self, key: Key, option: str) -> Column:
        return self.columns[locate(key, [column.name for column in self.columns], option)]


def locate(key: Key, names: list[str], option: str) -> int:
    """The index of the name that `key` spells, or else of the position that it gives."""
    if isinstance(key, str):
        if key in names:
            return names.index(key)
        matches = [i for i, name in enumerate(names) if fold(name) == fold(key)]
        if len(matches) > 1:
            raise LRDStatsError(
                f"{quote(key)} matches {len(matches)} names. "
                f"Pass a position, such as {option}={matches[0] + 1}."
            )
        if matches:
            return matches[0]
    positions = [str(i + 1) for i in range(len(names))]
    if str(key).strip() in positions:
        return positions.index(str(key).strip())
    listing = ", ".join(map(quote, names[:20])) + (", ..." if len(names) > 20 else "")
    raise LRDStatsError(
        f"{option}={quote(key) if isinstance(key, str) else key} matches nothing. "
        f"Give a position from 1 to {len(names)}, or one of {listing}."
    )


def fold(text: str) -> str:
    """Text without the differences of case, spacing and Unicode form that a reader overlooks."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def quote(text: str) -> str:
    """Text from a file, short and on one line, for a message."""
    escaped = text[:60].replace("\\", "\\\\").replace('"', '\\"')
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in escaped)
    return f'"{shown}..."' if len(text) > 60 else f'"{shown}"'
