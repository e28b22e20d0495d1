"""Doubts about the numbers that were read from the text of a column."""

import re

import numpy as np

from lrdstats._data.names import fold
from lrdstats._messages import Option, Text
from lrdstats.io._cells import COMMA, FOOTNOTE, POINT, is_number, quote
from lrdstats.io._columns import WITH_UNIT, Column
from lrdstats.io._entries import Entries

_MOST_WORDS = 8  # Distinct ones, that may all be markers of missing values.


def refuse_words(kept: list[Column], columns: list[Column]) -> None:
    """Refuse words among the numbers of any column, with one remedy for them all."""
    flawed = [column for column in kept if column.unreadable is not None]
    if flawed:
        advice = marking(flawed, columns)
        raise _unreadable(flawed[0], flawed[0].unreadable or 0, advice)


def marking(flawed: list[Column], columns: list[Column]) -> Option | None:
    """The option that makes their words missing values, and spares the names in other columns."""
    words = {c.name: [w for w in c.stray_words if not is_number(w)] for c in flawed}
    distinct = {fold(word): word for own in words.values() for word in own}
    # Several such as "<0.1" and "about 5" are values with a remark, which the advice would lose.
    numbered = [word for word in distinct if re.search(r"\d", word)]
    if not 0 < len(distinct) <= _MOST_WORDS or len(numbered) > 1:
        return None
    named = [c for c in columns if c.is_text and c.share < 0.5 and c.name not in words]
    if any(fold(text) in distinct for column in named for text in column.distinct[1]):
        return Entries([], {name: [*own] for name, own in words.items()}).as_option("na_values")
    return Entries([*distinct.values()], {}).as_option("na_values")


def confirm(column: Column, notes: list[str]) -> None:
    """Refuse a reading that passed over a cell or guessed at the decimal mark, or note a doubt."""
    if column.unreadable is not None:
        raise _unreadable(column, column.unreadable, None)
    if not column.is_text:
        return
    signs = set("".join(column.distinct[1]))
    if (row := _first(column, FOOTNOTE.pattern)) is not None:
        notes.append(f"{column.cite(row)}. Such signs were passed over, and the numbers kept.")
    mixed = "%" in signs and _first(column, r"^[^%]*[1-9][^%]*$") is not None
    if mixed and (row := _first(column, "%$")) is not None:
        notes.append(f"{column.cite(row)}, unlike other cells. The sign was passed over.")
    if column.mark_is_known:
        notes += _mixed_marks(column) if {*".,"} <= signs and not column.mark_is_given else []
    elif (row := _first(column, "[.,]")) is not None:
        doubt = "where the mark may separate decimals or thousands"
        if not all("." in cell for cell in column.distinct[1] if cell):
            raise column.refusal(row, doubt, ("Name the decimal mark: ", POINT, " or ", COMMA, "."))
        # Every value is affected alike, so only the scale is in doubt.
        advice = "It was read with ", POINT, "; pass that or ", COMMA, "."
        notes.append(Text(f"{column.cite(row)}, {doubt}. ", advice))


def _unreadable(column: Column, row: int, advice: Option | None) -> Exception:
    cell = column.cell(row)
    if column.units and WITH_UNIT.fullmatch(cell):
        return column.refusal(row, "whose units differ", "Write it in one unit.")
    if is_number(cell):
        remedy = "Use one decimal mark throughout the column, and name that one."
        return column.refusal(row, ("which does not fit ", Option("decimal", column.mark)), remedy)
    if advice is None:
        words = Option("na_values", shown="WORDS")
        listing = "Correct such cells, or list those that mark a missing value in ", words, "."
        return column.refusal(row, "which is not a number", listing)
    several = not isinstance(advice.value, str)
    marks = " if these mark missing values." if several else " if it marks a missing value."
    return column.refusal(row, "which is not a number", ("Correct it, or pass ", advice, marks))


def _mixed_marks(column: Column) -> list[str]:
    """Among numbers such as 1.431, 1,377 is more likely a slip than a thousand times as large."""
    other = "," if column.mark == "." else "."
    odd = _first(column, rf"^[-+]?[1-9]\d{{0,2}}[{other}]\d{{3}}$")
    usual = _first(column, rf"[{column.mark}]\d{{3}}$")
    if odd is None or usual is None or _first(column, rf"[{other}]\d{{3}}[.,]") is not None:
        return []
    seen = f"{column.cite(odd)}, which was read as {column.values[odd]:.0f}, but line "
    seen += f"{column.lines[usual]} has {quote(column.cell(usual))}. "
    return [Text(seen, "Correct it, or confirm it with ", Option("decimal", column.mark), ".")]


def _first(column: Column, pattern: str) -> int | None:
    """The first row whose text has the pattern."""
    (codes, texts), search = column.distinct, re.compile(pattern).search
    found = next((i for i, text in enumerate(texts) if search(text)), None)
    return None if found is None else int(np.argmax(codes == found))
