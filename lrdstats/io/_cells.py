"""What the text of one cell is: a missing value, a number or a name."""

import re
from collections.abc import Iterable
from functools import lru_cache

from lrdstats._data.date_text import is_clock, is_date
from lrdstats._data.names import fold
from lrdstats._errors import FileError
from lrdstats._messages import Option, Words

NO_TIME, SOME_TIME = Option("time", False), Option("time", shown="NAME")
KEEP_ORDER = "If the oldest row comes first, ", NO_TIME, " reads the file without times."
POINT, COMMA = Option("decimal", "."), Option("decimal", ",")

Key = str | int

_MISSING = re.compile(
    r"[-*.?_/\u2013\u2014]*|[-+]?nan|na|n/a|n\.a\.|<na>|nat|null|none|missing|\\n"
    r"|#(n/a|na|div/0!|value!|ref!|num!|name\?|null!|nv|wert!|#+)"
    r"|:( [a-z]{1,2})?"  # Eurostat's, with any flag.
    r"|eqp|ice|ssn|bkw|dis|rat|mnt|fld",  # Why a U.S. Geological Survey gauge gave no reading.
    re.IGNORECASE,
)
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[-+]?\d+)?|[-+]?inf(inity)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_SIMPLE = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_SYMBOLS = str.maketrans("\u2212\u2013", "--", "$€£¥")
# With its time of day it could be a Unix time, and those from 2020 to 2026 begin with 16 and 17.
COMPACT_DATE = re.compile(
    r"(1[6-9]|2[0-2])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])?"
    r"|(1[89]|2[0-2])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])([0-5]\d){0,2}"
)
SIGNS = "*#\u2020\u2021"  # Of footnotes.
# Signs, and the letters of statistical offices: provisional, estimated, a break, and so on.
FOOTNOTE = re.compile(rf"([{SIGNS}]+|(?<=\d)( ?[(\[][a-z][)\]]| [bdepu]{{1,3}}))$")
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 9) for part in range(5)]
# Numbers that often stand for a missing value. The last two are the netCDF fill value.
MARKERS = [*_NINES, *(-x for x in _NINES), -9.99, -9.999, -8888, -32767, -32768, 1e20, 1e30, -1e30]
MARKERS += [-888, 9.96921e36, 9.969209968386869e36]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


# The layout asks about the same few cells again and again.
@lru_cache(4096)
def is_number(cell: str) -> bool:
    return bool(_SIMPLE.fullmatch(cell) or plain(cell, ".") or plain(cell, ","))


@lru_cache(16384)
def is_value(cell: str) -> bool:
    if _SIMPLE.fullmatch(cell):
        return True
    if ":" in cell:
        return is_date(cell) or is_clock(cell)
    return is_number(unmarked(cell)) or is_date(cell)


def forget_cells() -> None:
    """Keep no text of a file once it is read."""
    is_number.cache_clear()
    is_value.cache_clear()


def is_word(cell: str) -> bool:
    return not (is_value(cell) or is_missing(cell))


def is_marker(cell: str) -> bool:
    return float(plain(cell, ".") or "nan") in MARKERS


def unmarked(cell: str) -> str:
    """Without the sign of a footnote, as on an estimated value."""
    return cell if cell[-1:].isdigit() else FOOTNOTE.sub("", cell)


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if plain(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None


def plain(cell: str, mark: str) -> str:
    """The cell as Python spells a number; empty if it is none with this decimal mark."""
    if not _NUMBER[mark].fullmatch(cell):
        cell = fold(cell).translate(_SYMBOLS).removesuffix("%").strip()
        cell = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", cell)  # Accountants' negative numbers.
        if not _NUMBER[mark].fullmatch(cell):
            return ""
    return cell.translate(_PLAIN[mark])


def locate(key: Key, names: list[str], option: str, hint: Words = "") -> int:
    """The index of the name that `key` spells, or else of the position that it gives."""
    if key in names:
        return names.index(str(key))
    shown = given(option, key)
    found = [i for i, name in enumerate(names) if isinstance(key, str) and fold(name) == fold(key)]
    found = found or [i for i in range(len(names)) if str(i + 1) == str(key).strip()]
    if len(found) > 1:
        raise FileError(
            (shown, " matches several names."), remedy=("Try ", Option(option, found[0] + 1), ".")
        )
    if not found:
        listing = ", ".join(map(quote, names[:20])) + ", ..." * (len(names) > 20)
        raise FileError(
            (shown, " matches nothing."),
            remedy=(f"Give a position from 1 to {len(names)}, or one of {listing}.", hint),
        )
    return found[0]


def matches(key: Key, names: list[str]) -> bool:
    """Whether `locate` finds one or several."""
    if key in names or (isinstance(key, str) and fold(key) in map(fold, names)):
        return True
    return str(key).strip() in map(str, range(1, len(names) + 1))


def given(name: str, value: object) -> Option:
    """An option whose value may be text from a file."""
    return Option(name, value, _literal(value))


def _literal(value: object) -> str:
    """As Python would read it back."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return quote(value, 300) if isinstance(value, str) else str(value).removesuffix(".0")


def naming(option: str, names: list[str]) -> Option:
    """An option that takes one column or several."""
    return given(option, names[0] if len(names) == 1 else names)


def quote(text: str, most: int = 60) -> str:
    """Text from a file, short and on one line, for a message."""
    shown = printable(re.sub(r'(["\\])', r"\\\1", text[:most]))
    return f'"{shown}..."' if len(text) > most else f'"{shown}"'


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
