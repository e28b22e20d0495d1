"""Which columns hold measurements."""

import re

import numpy as np
import pandas as pd

from lrdstats.io._numbers import Floats, NumberReader, Numbers
from lrdstats.io._table import Column, quote
from lrdstats.io._time_columns import RANGES, in_range, is_counter, is_monotonic
from lrdstats.io._words import names_identifier, time_role


def reason_in_text(column: Column, reader: NumberReader, notes: list[str]) -> str | None:
    """Why a column is not data, as far as its name and a sample of its cells show."""
    cells = [cell for cell in column.sample() if not reader.is_missing(cell)]
    if cells and names_identifier(column.name) and not re.search(r"[.,]\d*[1-9]", " ".join(cells)):
        return "an identifier or flag"
    if len(set(map(len, cells))) == 1 and all(re.fullmatch(r"0\d{5,}", cell) for cell in cells):
        return "an identifier or flag"
    share = reader.share(column)
    if 0.1 <= share < 0.5:
        notes.append(
            f"Column {quote(column.name)} has more words than numbers, and was left out. "
            f"To read it, pass columns={quote(column.name)} and list the words in na_values=WORD."
        )
    return "text" if share < 0.5 else None


def reason_in_numbers(column: Column, numbers: Numbers, index: pd.Index | None) -> str | None:
    """Why a column of numbers is not data. The rows are in the file's order."""
    if numbers.unreadable:
        return None
    known = ~np.isnan(numbers.values)
    values = numbers.values[known]
    if len(values) == 0:
        return "empty"
    # Integers beyond 2**53 may differ although their floats do not.
    alike = np.abs(values[0]) < 2**53 or len(set(numbers.spelled) - {""}) == 1
    if len(known) > 1 and (values == values[0]).all() and alike:
        return "constant"
    if index is not None and _repeats_time(values, index[known]):
        return "repeats the time"
    role = time_role(column.name)
    # Two letters may be a unit, and "t" a temperature.
    if role and len(column.name) > 2:
        part = role in RANGES and in_range(values, role).all()
        if part or role in ("year", "date") or (len(values) > 2 and is_monotonic(values)):
            return "a time"
    if is_counter(values) or (len(values) > 4 and is_counter(values[::-1])):
        return "a row counter"
    return None


def _repeats_time(values: Floats, index: pd.Index) -> bool:
    """Whether the values are the years of the index, whole or decimal, or its Unix times."""
    if isinstance(index, pd.DatetimeIndex):
        years = index.year.to_numpy()
        seconds = index.as_unit("s").to_numpy("datetime64[s]").astype(np.int64)
        unix = any((np.abs(values / scale - seconds) < 86400).all() for scale in (1, 1000))
        if unix and np.abs(seconds).min() > 10**7:
            return True
    elif index.dtype.kind in "if":
        years = np.floor(index.to_numpy())
    else:
        return False
    return bool(years.min() > 100 and ((values >= years) & (values <= years + 1)).all())
