"""No line that looks like data is left out in silence, whichever rule left it out."""

from collections.abc import Callable

import numpy as np

from lrdstats._messages import Option, Text, Words
from lrdstats.io._account import Account, Line
from lrdstats.io._cells import is_value, is_word, quote
from lrdstats.io._shape import Shape
from lrdstats.io._table import Request, Row

_FEWEST_ROWS = 3  # Of values in another shape, that make a table and not a few details.


def audit(account: Account, shape: Shape, cells: Callable[[int], Row], request: Request) -> None:
    """Note each kind of left-out lines that holds data. ``cells`` are those of a line."""
    # Whoever gives the line of the names knows what stands above it.
    above = [] if request.header else _like_data(account, Line.ABOVE, shape, cells)
    if above:
        confirm = "Confirm that with ", Option("skip_rows", above[-1]), "."
        other = " To read such lines, give the line of their names in ", Option("header"), "."
        # A row of data may then have become the names, which would explain a refusal too.
        account.causes.append(
            _told(account, above, "as standing above the table", (confirm, other))
        )
    if below := _like_data(account, Line.BELOW, shape, cells):
        confirm = "Confirm that with ", Option("max_rows", len(account.lines_of(Line.DATA))), "."
        advice = confirm, " If not, rename the row."
        account.notes.append(_told(account, below, "as a total or a remark", advice))
    for line in account.lines_of(Line.COMMENT).tolist():
        row = cells(line)
        if len(row) != shape.width or not row[0]:
            continue
        # "#2" may be the name of a series, where rows begin with one.
        named = shape.numeric[0] > 0 and row[0] != "#"
        if shape.resembles(row if named else (row[0].lstrip("# "), *row[1:])):
            remedy = f"If {quote(row[0])} is a name, put it in quotes on every such line."
            remedy = remedy if named else "Remove the # to read it, or the line to confirm that."
            problem = f"Line {line} was passed over as a comment, but looks like a row."
            account.notes.append(f"{problem} {remedy}")
            break


def _like_data(
    account: Account, role: Line, shape: Shape, cells: Callable[[int], Row]
) -> list[int]:
    rows = {line: cells(line) for line in account.lines_of(role).tolist()}
    valued = [line for line, row in rows.items() if _is_mostly_values(row)]
    tabular = set(valued) if np.sum(np.diff(valued) == 1) >= _FEWEST_ROWS - 1 else set()
    return [line for line, row in rows.items() if line in tabular or shape.resembles(row)]


def _is_mostly_values(row: Row) -> bool:
    return sum(map(is_value, row)) > max(1, sum(map(is_word, row)))


def _told(account: Account, lines: list[int], reason: str, remedy: Words) -> Text:
    seen = f"Line {lines[0]} looks like data, but was left out {reason}. "
    if len(lines) > 1:
        span = f"{len(lines):,} lines from {lines[0]} to {lines[-1]}"
        seen = f"{span} look like data, but were left out {reason}. "
    return Text(seen, remedy, "\n", account.excerpt(lines[:1]))
