"""What the rows of data look like, by which any other line is judged."""

import re
from collections import Counter
from typing import NamedTuple

from lrdstats._data.date_text import is_date
from lrdstats.io._cells import is_missing, is_value, is_word
from lrdstats.io._table import Row, Rows


class Shape(NamedTuple):
    width: int  # The usual number of cells.
    numeric: list[int]  # The positions that hold values: numbers, dates or times of day.
    kinds: list[set[str]]  # For each position, what `kind_of` finds there.

    @classmethod
    def of(cls, rows: Rows, start: int, stop: int) -> "Shape | None":
        """None if the rows have no values."""
        filled = [row for row in rows.sample(max(start, 0), stop) if any(map(is_value, row))]
        if not filled:
            return cls.of(rows, 0, stop) if start > 0 else None
        # By values, so that a few rows of data outvote many lines of details above them.
        votes = Counter(len(row) for row in filled for cell in row if is_value(cell))
        width = votes.most_common()[0][0]
        usual = [row for row in filled if len(row) == width][-50:]
        tallies = [Counter(map(kind_of, cells)) for cells in zip(*usual, strict=True)]
        values = [tally["number"] + tally["date"] for tally in tallies]
        numeric = [i for i, tally in enumerate(tallies) if values[i] > tally["word"]]
        # A kind that is rare in its place may be that of the header, or of a detail above it.
        kinds = [{kind for kind in tally if 4 * tally[kind] > len(usual)} for tally in tallies]
        return cls(width, numeric or [i for i, count in enumerate(values) if count], kinds)

    def is_clean(self, row: Row) -> bool:
        """Whether it is whole, and has no word in the place of a value."""
        cells = [row[i] for i in self.numeric] if len(row) == self.width else []
        return any(map(is_value, cells)) and not any(map(is_word, cells))

    def is_flawed(self, row: Row) -> bool:
        """Whether it begins as data do, whatever follows. A word in place of a date is a name."""
        if self.numeric[0] > 0 and len(row) == 2 < self.width:  # Such as "Latitude,52.1".
            return False
        lead = row[self.numeric[0]] if len(row) > self.numeric[0] else ""
        begins = is_value(re.sub("^[<>~]", "", lead)) or (bool(lead) and all(map(is_missing, row)))
        dated = [cell for cell, kinds in zip(row, self.kinds, strict=False) if "date" in kinds]
        return begins and not any(map(is_word, dated[:1]))

    def has_data(self, row: Row) -> bool:
        cells = [row[i] for i in self.numeric if i < len(row)]
        return sum(map(is_value, cells)) > sum(map(is_word, cells))

    def resembles(self, row: Row) -> bool:
        """Whether someone who saw it among the rows of data would take it for one."""
        places = [i for i in self.numeric if i < len(row)]
        alike = [i for i in places if is_value(row[i]) and kind_of(row[i]) in self.kinds[i]]
        if not alike or alike[0] != self.numeric[0]:
            return False
        if "date" in self.kinds[alike[0]] and is_date(row[alike[0]]):
            return len(row) >= min(2, self.width)
        if self.numeric[0] == 0 and len(row) == self.width > 1 and self.kinds[0] == {"number"}:
            return True  # A year, say, whatever follows it.
        words = sum(is_word(row[i]) for i in places)
        enough = len(alike) >= min(2, len(self.numeric)) and len(alike) > words
        return enough and not any(row[self.width + 1 :])

    def is_detail(self, row: Row) -> bool:
        """Whether it is like "Released,23-03-2021": a word, and no value that suits its place."""
        if self.numeric[0] > 0 or self.width == 1 or not is_word(row[0]):
            return False
        pairs = zip(row, self.kinds, strict=False)
        suits = any(is_value(cell) and kind_of(cell) in kinds for cell, kinds in pairs)
        return any(map(is_value, row)) and not suits


def kind_of(cell: str) -> str:
    if not is_value(cell):
        return "gap" if is_missing(cell) else "word"
    return (
        "number" if cell.replace(".", "", 1).lstrip("-").isdigit() or not is_date(cell) else "date"
    )
