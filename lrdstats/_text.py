"""Numbers and labels as text, for people, JSON and spreadsheets."""

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

SMALLEST_PVALUE = 1e-15
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")

# Control characters, which a terminal obeys; line and paragraph separators; the overrides that
# reverse text; and the surrogates and non-characters that neither UTF-8 nor XML can hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


class Table(NamedTuple):
    """Cells of plain text. Without a header it is a list of facts, and is set flush left."""

    header: list[str] | None
    rows: list[list[str]]


def printable(text: str) -> str:
    """Text that any output can hold on one line: a space stands for each other character."""
    return _UNPRINTABLE.sub(" ", text)


def number(value: float | tuple[float, float], digits: int = 5) -> str:
    if isinstance(value, tuple):
        return ", ".join(number(part, 3) for part in value)
    if math.isnan(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")


def counted(count: float, noun: str) -> str:
    """As in "1 value" and "1,200 values"."""
    return f"1 {noun}" if count == 1 else f"{count:,.10g} {noun}s"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def with_interval(value: float, low: float, high: float, alpha: float, digits: int) -> str:
    ends = f"{number(low, digits)} to {number(high, digits)}"
    return f"{number(value, digits)} ({percent(1 - alpha)} interval {ends})"


def show_pvalue(pvalue: float, alpha: float, bound: str | None) -> str:
    if bound:
        return f"{bound} {pvalue:g}"
    if pvalue < SMALLEST_PVALUE:
        return f"< {SMALLEST_PVALUE:g}"
    # Never round a p-value across alpha, or the verdict would seem to contradict it.
    texts = (f"{pvalue:#.{digits}g}" for digits in range(3, 18))
    return next(text for text in texts if (float(text) <= alpha) == (pvalue <= alpha))


def pvalue_phrase(shown: str) -> str:
    """For a sentence: "p = 0.03", or "p < 1/970" of a bound."""
    return f"p {shown}" if shown[0] in "<>" else f"p = {shown}"


def jsonable(value: Any) -> Any:
    """``value`` in the types of strict JSON."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [jsonable(item) for item in value]
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if isinstance(value, int | float) else str(value)


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet shows instead of running: a formula gets a leading apostrophe."""
    text = printable(text)
    runs = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if runs and not _PLAIN_NUMBER.fullmatch(text) else text
