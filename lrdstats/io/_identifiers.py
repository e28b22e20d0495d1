"""Columns of numbers that name or grade the rows, and measure nothing."""

import re

import numpy as np
import pandas as pd

from lrdstats._data.names import words_of
from lrdstats.io._columns import Column

_IDENTIFIER = re.compile(
    r"(.* )?(id|no|nr|cd|code|flag|qc)|id .*|(site|station|gauge|sensor|row|serial) ?(id|number)?"
    r"|stn|usaf|wban|zip|unnamed \d+|index level \d+"
)
_GRADE = re.compile(r"q .+|.+ q|(.* )?(qn|qa|qf|qc|qual|quality|status|flags?)( .*)?")
_MOST_GRADES = 5


def is_identifier(column: Column) -> bool:
    name = " ".join(words_of(re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", column.name)))
    if _IDENTIFIER.fullmatch(name):
        return _is_whole(column)
    # These names suit a measurement too, such as "humid" or the discharge "Q_in".
    suspect = name.endswith("id") or _GRADE.fullmatch(name)
    if suspect and _is_whole(column) and column.share == 1 and len(column.known) >= 10:
        if name.endswith("id"):
            runs = 1 + np.count_nonzero(np.diff(column.known))
            return bool(len(pd.unique(column.known)) == runs <= len(column.known) / 5)
        return len(set(column.sample)) <= _MOST_GRADES and bool(abs(column.known).max() <= 10)
    if column.filled and not column.is_text:  # Only text keeps its leading zeros.
        return False
    return all(re.fullmatch(r"0\d{5,}", cell) for cell in column.sample)


def _is_whole(column: Column) -> bool:
    return not re.search(r"[.,]\d*[1-9]", " ".join(column.sample))


def numbers_rows(column: Column) -> bool:
    """Whether it is what is left of pandas' or R's row numbers after filtering or sorting."""
    values = column.values
    return column.is_row_label and bool(((values >= 0) & (values == np.floor(values))).all())
