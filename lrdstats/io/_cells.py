"""What the text of one cell is: a missing value, a number or a name."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

from lrdstats._errors import FileError
from lrdstats._messages import Option, Words

NO_TIME, SOME_TIME = Option("time", False), Option("time", shown="NAME")
POINT, COMMA = Option("decimal", "."), Option("decimal", ",")

Key = str | int
Item = TypeVar("Item")

_MISSING = re.compile(
    r"[-*.?_/\u2013\u2014]*|[-+]?nan|na|n/a|n\.a\.|<na>|nat|null|none|missing|\\n"
    r"|#(n/a|na|div/0!|value!|ref!|num!|name\?|null!|nv|wert!|#+)"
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
_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_SYMBOLS = str.maketrans("\u2212\u2013", "--", "$€£¥")
_ROLES = {
    "date": "date dates datetime datum fecha timestamp yyyymmdd yyyymm",
    "time": "time zeit",
    "year": "year years yr yyyy jahr année annee año ano anno jaar år rok год",
    "quarter": "quarter qtr",
    "month": "month mon mo mm mn monat mois mes mese maand",
    "day": "day dy dd tag jour día dia giorno dag",
    "doy": "doy yday dayofyear",
    "hour": "hour hr hh stunde heure hora",
    "minute": "minute",
    "step": "t step period week epoch jd mjd decimalyear decimaldate",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(plain(cell, ".") or plain(cell, ","))


def plain(cell: str, mark: str) -> str:
    """The cell as Python spells a number; empty if it is none with this decimal mark."""
    if not _NUMBER[mark].fullmatch(cell):
        cell = fold(cell).translate(_SYMBOLS).removesuffix("%").strip()
        cell = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", cell)  # Accountants' negative numbers.
        if not _NUMBER[mark].fullmatch(cell):
            return ""
    return cell.translate(_PLAIN[mark])


def time_role(name: str) -> str | None:
    """The part of a time that a name stands for: "year" for "Year (AD)" and "water_year"."""
    words = re.findall(r"[^\W_]+", fold(re.sub(r"[(\[].*", "", name)))
    if words[1:] in (["date"], ["datetime"], ["timestamp"]):
        return "date"
    return _ROLE_OF.get(re.sub("^(water|calendar|fiscal)", "", "".join(words)))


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


def thin(items: Sequence[Item]) -> Sequence[Item]:
    """At most 200 of the items, evenly spread."""
    return items[:: len(items) // 200 + 1]


def fold(text: str) -> str:
    """Text without the differences of case, spacing and Unicode form that a reader overlooks."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def given(name: str, value: object) -> Option:
    """An option whose value may be text from a file."""
    return Option(name, value, quote(value) if isinstance(value, str) else str(value))


def quote(text: str) -> str:
    """Text from a file, short and on one line, for a message."""
    escaped = re.sub(r'(["\\])', r"\\\1", text[:60])
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in escaped)
    return f'"{shown}..."' if len(text) > 60 else f'"{shown}"'
