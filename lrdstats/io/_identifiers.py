"""Columns of numbers that name or grade the rows, and measure nothing.

A name raises the suspicion, since a series of plain steps looks like the codes of stations too.
The values then bear it out, or do not.
"""

import re

import numpy as np
import pandas as pd

from lrdstats._data.calendars import could_be_years
from lrdstats._data.names import words_of
from lrdstats._typing import FloatArray
from lrdstats.io._columns import Column

_CODE = re.compile(
    r"(.* )?(id|nr|code|flag|qc)|.+ (no|cd)|id .*|unnamed \d+|index level \d+"
    r"|(site|station|gauge|sensor|row|serial) ?(id|number)|row|serial|stn|usaf|wban|zip"
)
# These suit a measurement too: nitric oxide, cadmium, a water level, "humid", the discharge "Q_in".
_SOURCE = re.compile(r"no|cd|site|station|gauge|sensor")
_GRADE = re.compile(r"q .+|.+ q|(.* )?(qn|qa|qf|qc|qual|quality|status|flags?)( .*)?")
# Of columns whose words name series, and do not describe the rows of one.
_ORIGIN = re.compile(
    r"((id|no|name|code) )?(site|station|sensor|gauge|device|logger|series|variable|location|host"
    r"|country|region|symbol|ticker|channel|parameter|instance|node|server|meter)"
    r"( (id|no|name|code))*"
)
_MOST_GRADES = 5
_FEWEST = 10  # Rows that show how few the grades are.


def is_identifier(column: Column) -> bool:
    if is_shown_to_identify(column):
        return True
    name = _name(column)
    is_named = _CODE.fullmatch(name) or (_SOURCE.fullmatch(name) and _has_letters(column))
    return bool(is_named) and _is_whole(column)


def may_be_identifier(column: Column) -> bool:
    """Whether it could name series. That it tells repeated times apart would show that it does."""
    return is_identifier(column) or (bool(_SOURCE.fullmatch(_name(column))) and _is_whole(column))


def may_name_rows(column: Column) -> bool:
    return column.share < 0.5 or may_be_identifier(column)


def is_named_as_source(column: Column) -> bool:
    """At uneven times, the names of sensors take turns just as grades of quality do."""
    return bool(_ORIGIN.fullmatch(_name(column)))


def is_shown_to_identify(column: Column) -> bool:
    """Whether the values are those of codes or grades, and the name agrees."""
    name = _name(column)
    coded, graded = bool(_CODE.fullmatch(name)), bool(_GRADE.fullmatch(name))
    named = coded or bool(_SOURCE.fullmatch(name))
    ends_in_id = name.endswith("id")  # As "townid" does, and "humid".
    # Only text keeps its leading zeros.
    if (column.is_text or not column.filled) and all(map(_is_padded, column.sample)):
        return True
    if not (named or graded or ends_in_id) or not _is_whole(column):
        return False
    if column.share < 1:
        return named and (coded or column.share < 0.5)
    values = column.known
    if len(values) < (1 if named else _FEWEST):
        return False
    distinct, steps = len(pd.unique(values)), np.diff(values)
    if graded and distinct <= _MOST_GRADES and abs(values).max() <= 10:
        return True
    if not named and not ends_in_id:
        return False
    in_runs = distinct == 1 + np.count_nonzero(steps) <= max(len(values) / 3, 1)
    cycle = distinct * (1 + int(np.argmax(steps != 0)) if distinct > 1 else 1)  # Rows of one round.
    in_turns = 2 * cycle <= len(values) and (values[cycle:] == values[:-cycle]).all()
    few = coded and distinct <= min(_MOST_GRADES, len(values) / 2)
    rising = named and len(steps) > 1 and bool((steps > 0).all())
    rising = rising and (coded or _numbers_sources(values))
    return bool(in_runs or in_turns or few or rising)


def _name(column: Column) -> str:
    return " ".join(words_of(re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", column.name)))


def _is_padded(cell: str) -> bool:
    return bool(re.fullmatch(r"0\d{5,}", cell))


def _numbers_sources(values: FloatArray) -> bool:
    """Whether rising numbers count on, and are no years."""
    return bool(np.median(np.diff(values)) == 1) and not could_be_years(values[0], values[-1])


def _has_letters(column: Column) -> bool:
    """Whether there are codes such as c168 among the numbers, and no other words."""
    words = column.stray_words
    return bool(words) and all(re.fullmatch(r"[A-Za-z]+-?\d+|\d+[A-Za-z]", word) for word in words)


def _is_whole(column: Column) -> bool:
    return not re.search(r"[.,]\d*[1-9]", " ".join(column.sample))


def numbers_rows(column: Column) -> bool:
    """Whether it is what is left of pandas' or R's row numbers after filtering or sorting."""
    values = column.values
    return column.is_row_label and bool(((values >= 0) & (values == np.floor(values))).all())
