"""The error that refuses a file."""

from collections.abc import Iterable
from typing import Any

from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind, Text, Words


class UnreadableError(LRDStatsError):
    """A file that allows no trustworthy reading.

    Attributes
    ----------
    lines : tuple of int
        The lines that it is about, from 1.
    reading : str
        How far the reading got, and the first lines of the file.
    guesses : tuple of str
        Sentences whose options may help. `_advice.py` follows each, and keeps those that do.
        The options in ``remedy`` are alternatives, of which one is sure to settle the problem.
    """

    def __init__(
        self,
        *problem: Words,
        lines: Iterable[Any] = (),
        remedy: Words = "",
        guesses: Iterable[Words] = (),
        kind: str = Kind.FILE,
    ) -> None:
        super().__init__(*problem, remedy=remedy, kind=kind)
        self.problem = Text(problem)
        self.lines = tuple(map(int, lines))
        self.guesses = tuple(Text(guess) for guess in guesses if guess)
        self.reading = ""

    @classmethod
    def of(cls, error: LRDStatsError) -> "UnreadableError":
        if isinstance(error, cls):
            return error
        parts = Text(error.args[0]).parts
        # The message ends with a space and the parts of the remedy.
        problem = parts[: -len(error.remedy.parts) - 1] if error.remedy else parts
        return cls(problem, remedy=error.remedy, kind=error.kind)
