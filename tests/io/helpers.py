from io import BytesIO

import pytest

from lrdstats import LRDStatsWarning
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


def lines(header, rows, delimiter=","):
    body = [delimiter.join(map(str, row)) for row in rows]
    return "\n".join([header, *body] if header else body) + "\n"


def table(header, *columns, delimiter=","):
    return lines(header, zip(*columns, strict=True), delimiter)
