import warnings
from io import BytesIO

import pytest

from lrdstats import LRDStatsError, LRDStatsWarning
from lrdstats.io import read_table


def read(content, **options):
    return read_table(BytesIO(content.encode() if isinstance(content, str) else content), **options)


def read_reversed(content, **options):
    with pytest.warns(LRDStatsWarning, match="ran newest first, and were reversed"):
        return read(content, **options)


def advised(message, *names):
    """The options of these names, with the values that a message gives them."""
    options = message.args[0].options
    return {name: options[name] for name in names}


def outcome(content, **options):
    """The table or the refusal, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read(content, **options)
        except LRDStatsError as error:
            found = error
    return found, [warning.message for warning in caught]


def first_advice(error):
    """What someone passes who takes the first way out of each problem in a refusal."""
    chosen, is_settled = {}, False
    for part in getattr(error.args[0], "parts", ()):
        if isinstance(part, str) and part.startswith("\nWith "):
            is_settled = True
        elif part == "\nAlso: ":
            is_settled = False
        elif part in error.remedy.parts and getattr(part, "value", None) is not None:
            chosen |= {} if is_settled else {part.name: part.value}
            is_settled = True
    return chosen


def lines(header, rows, delimiter=","):
    body = [delimiter.join(map(str, row)) for row in rows]
    return "\n".join([header, *body] if header else body) + "\n"


def table(header, *columns, delimiter=","):
    return lines(header, zip(*columns, strict=True), delimiter)
