"""The part that each column plays in the time: the year, the month, the time of day."""

from collections.abc import Callable

import numpy as np

from lrdstats._data.date_text import MONTHS, SEASONS, period_of
from lrdstats._data.names import fold, time_role, words_of
from lrdstats._typing import BoolArray, FloatArray
from lrdstats.io._cells import COMPACT_DATE
from lrdstats.io._columns import Column
from lrdstats.io._spacing import keeps_in_step

# The columns by the role that each plays. The first is "date", "year" or "number".
Roles = dict[str, Column]

RANGES = {
    "year": (1, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (0, 53),
    "day": (1, 31),
    "doy": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
}
ENDS = {"month": 12, "week": 52, "day": 28, "doy": 365, "hour": 23, "minute": 45}
# Words that suit a part, beside its own names. Some mean millimetres or a minimum too.
_ALSO = {
    "week": {"weekofyear", "kw"},
    "day": {"da"},
    "doy": {"day", "jday", "julian"},
    "minute": {"mm", "mn", "mi", "min"},
    "clock": {"hour", "time", "hhmm", "hrmn", "hrmin"},
}
_TITLES = {"doy": "day of the year", "clock": "time of day"}
MONTH_NAMES = MONTHS | SEASONS
MONTH_CODES = MONTH_NAMES | {f"m{month:02}": month for month in range(1, 13)}
_CODES = {"month": MONTH_CODES, "quarter": {f"q{i}": i for i in range(1, 5)}}


def title(role: str) -> str:
    return _TITLES.get(role, role)


def is_compact(column: Column) -> bool:
    fits = [bool(COMPACT_DATE.fullmatch(cell)) for cell in column.sample]
    return all(fits) if fits and len(column.sample[0]) > 8 else sum(fits) > len(fits) / 2


def in_range(values: FloatArray, role: str) -> BoolArray:
    low, high = RANGES[role]
    units = 4 * values if role == "hour" else values  # Half past six may be 6.5.
    return np.asarray((values >= low) & (values <= high) & (units == np.floor(units)))


def suggests(column: Column, role: str) -> bool:
    """Whether a word in its name suits this part, as in "MMWR week". That settles nothing."""
    words = words_of(column.name)
    roles = {time_role(word) for word in [column.name, *words]}
    return role in roles or not _ALSO.get(role, set()).isdisjoint([*words, *roles])


def reaches_end(column: Column, role: str) -> bool:
    """Which tells months from quarters, from weeks and from numbered stations."""
    return bool(np.nanmax(read_part(column, role), initial=0) >= ENDS.get(role, np.inf))


def is_monotonic(values: FloatArray) -> bool:
    later, earlier = values[1:], values[:-1]
    return len(values) > 2 and bool((later > earlier).all() or (later < earlier).all())


def is_counter(values: FloatArray) -> bool:
    if len(values) < 3 or values[1] - 1 != values[0]:
        return False
    return bool((values[1:] - 1 == values[:-1]).all() and values[0] < 2**53)


def mostly(test: Callable[[str], object], column: Column) -> bool:
    return column.count_in_sample(test) > len(column.sample) / 2


def is_bare_clock(column: Column) -> bool:
    """Whether these could be times of day such as 930."""
    if column.share < 1 or not all(cell.isdigit() and len(cell) < 5 for cell in column.sample):
        return False
    values = column.known
    valid = (values >= 0) & (values <= 2400) & (values % 1 == 0) & (values % 100 < 60)
    return bool(valid.all() and values.max(initial=0) >= 100)


def are_years(values: FloatArray) -> bool:
    if len(values) < 3 or values.min() < 1000 or values.max() > 2300 or (values % 1).any():
        return False
    years, counts = np.unique(values, return_counts=True)
    steps, gaps = np.diff(values), np.diff(years)
    if (steps >= 0).all() or (steps <= 0).all():
        return len(years) > 1 and (np.median(gaps) == 1 or np.ptp(gaps) == 0 or len(years) > 9)
    # Stacked station by station, or shuffled with every year there equally often.
    is_run = len(years) > 5 and (gaps == 1).all()
    return bool(is_run and (np.ptp(counts) == 0 or keeps_in_step(values)))


def are_months(column: Column) -> bool:
    """Whether dates are spelled without a day, as 2019-11 or 201911."""
    if is_compact(column):
        return all(len(cell) == 6 for cell in column.sample)
    return column.is_text and mostly(lambda cell: period_of(cell).unit == "month", column)


def lacks_century(column: Column) -> bool:
    """Whether years surely have two digits. Those of a model or a study count from 0 or 1."""
    years = column.known
    if not len(years) or years.min() < 0 or years.max() > 99 or (years % 1).any():
        return False
    return bool(np.ptp(years) == 99 or words_of(column.name) == ["yy"])


def read_part(column: Column, role: str) -> FloatArray:
    if role in _CODES and column.is_text:
        codes, texts = column.distinct
        names = np.array([_CODES[role].get(fold(text).rstrip("."), np.nan) for text in texts])
        return np.asarray(np.fmin(column.values, names[codes]))
    return column.values
