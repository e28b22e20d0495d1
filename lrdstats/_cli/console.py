"""Standard output and standard error."""

import re
import sys
from typing import TextIO

from lrdstats._cli.wording import in_flags
from lrdstats._errors import LRDStatsWarning

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class CommandError(Exception):
    """An error that is already in the words of the command line."""


class Console:
    """Writes results and messages."""

    def __init__(self) -> None:
        self._told: set[str] = set()
        self.readings: list[str] = []  # How each file was read, for a report.

    def write(self, text: str) -> None:
        _write(sys.stdout, text)

    def tell(self, kind: str, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            _write(sys.stderr, f"lrdstats: {kind}: {_CONTROL.sub(' ', message)}\n")

    def show_warning(self, message: Warning | str, *_where: object, **_how: object) -> None:
        self.tell(
            "warning",
            in_flags(message.args[0] if isinstance(message, LRDStatsWarning) else message),
        )


def _write(stream: TextIO | None, text: str) -> None:
    if stream is not None:
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
