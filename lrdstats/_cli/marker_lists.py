"""The text of ``--na-values`` and ``--real-values``: LIST, or COLUMN=LIST.

A list is one row of CSV, so that quotes keep a word whole that has a comma.
"""

import csv
import re
from collections.abc import Mapping
from typing import Any

_NAMED = re.compile(r'([^"]*\w[^"]*)(?<![<>!])=([^="]+|".*")')
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,\d+")


def split_name(text: str) -> tuple[str | None, str]:
    """The column, if the text names one, and the list."""
    named = _NAMED.fullmatch(text)
    return (named[1], named[2]) if named else (None, text)


def is_one_number(listed: str, decimal: str | None) -> bool:
    return bool(_DECIMAL_COMMA.fullmatch(listed)) and decimal != "."


def entries_of(listed: str, decimal: str | None) -> list[str]:
    if is_one_number(listed, decimal):
        return [listed]
    return next(csv.reader([" ".join(listed.splitlines())])) or [""]


def as_texts(value: Any, name: object = None) -> list[str]:
    """A value of ``na_values`` as the texts of several flags."""
    if isinstance(value, list):
        return [text for item in value for text in as_texts(item, name)]
    if isinstance(value, Mapping):
        return [text for key, own in value.items() for text in as_texts(own, key)]
    text = value if isinstance(value, str) else str(value).removesuffix(".0")
    if re.search('^"|,' if name is None else '[,="]', text):
        text = '"' + text.replace('"', '""') + '"'
    return [text if name is None else f"{name}={text}"]
