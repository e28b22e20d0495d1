"""Messages as data. Each is a string in Python's words, and keeps its parts for other audiences.

Code reads a message's kind and its remedy, and never its wording.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self, TypeAlias

from lrdstats._storage import Stored


class Kind(StrEnum):
    """What a note or an error is about. A note begins with its kind."""

    BANDWIDTH = "Bandwidth"
    BOUND = "H on its bound"
    CHANGES = "Changes"
    COPIES = "Copies"
    COVARIATES = "Covariates"
    CYCLES = "Slow swings"
    FEW_BLOCKS = "Few blocks"
    GAPS = "Gaps"
    HORIZON = "Horizon"
    LEFT_OUT = "Left out"
    NEAR_BOUND = "H near its bound"
    NOISY = "Added noise"
    OUTLIERS = "Outliers"
    SEASON = "Season"
    SHORT_BLOCKS = "Short blocks"
    SHORT_RANGE = "Short-range dependence"
    SHORT_SERIES = "Short series"
    TIES = "Heavy ties"
    UNCONFIRMED = "Unconfirmed"
    UNEVEN = "Uneven spread"
    UNFIT = "Unfit statistic"
    WANDERING = "Random walk or trend"
    # Of errors.
    DATA = "Data"
    FILE = "File"
    LIMIT = "Limit"
    PARAMETER = "Parameter"
    STATISTIC = "Statistic"
    TIME = "Time"


@dataclass(frozen=True)
class Term(Stored):
    """Words that fit Python alone. Another audience finds its own by the ``name``."""

    name: str
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Option(Stored):
    """A parameter, with a value or without. ``shown`` is the value as the message writes it."""

    name: str
    value: Any = None
    shown: str | None = None

    def __str__(self) -> str:
        if self.value is None and self.shown is None:
            return self.name
        usual = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return f"{self.name}={self.shown or usual}"


Words: TypeAlias = "str | Term | Option | tuple[Words, ...]"


class Text(Stored, str):
    """Its parts, joined. Formatting or adding gives a plain string, which has lost them."""

    parts: tuple[str | Term | Option, ...]

    def __new__(cls, *words: Words) -> Self:
        parts = _flat(words)
        text = str.__new__(cls, "".join(map(str, parts)))
        text.parts = parts
        return text

    @property
    def options(self) -> dict[str, Any]:
        """The parameters that it names, each with the value that it gives, or None."""
        return {part.name: part.value for part in self.parts if isinstance(part, Option)}

    def worded(self, word: Callable[[Term | Option], str]) -> str:
        return "".join(part if isinstance(part, str) else word(part) for part in self.parts)


class Note(Text):
    """A reason to doubt a result, which reads "Kind: what was seen. What to do."."""

    kind: str
    remedy: Text

    def __new__(cls, kind: str, finding: Words, remedy: Words) -> Self:
        note = super().__new__(cls, f"{kind}: ", finding, " " if remedy else "", remedy)
        note.kind, note.remedy = str(kind), Text(remedy)
        return note


def without_kind(note: Note) -> Text:
    """Its finding and its remedy, as plain sentences."""
    _, first, *rest = note.parts
    return Text(first[:1].upper() + first[1:] if isinstance(first, str) else first, *rest)


def _flat(words: Words) -> tuple[str | Term | Option, ...]:
    if isinstance(words, tuple):
        return tuple(part for item in words for part in _flat(item))
    return words.parts if isinstance(words, Text) else (words,)
