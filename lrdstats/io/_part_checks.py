"""What a proposed part of the time does to the times: the evidence for it, or against it."""

from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Dates
from lrdstats._errors import LRDStatsError
from lrdstats._typing import FloatArray, IntArray
from lrdstats.io._columns import Column
from lrdstats.io._identifiers import may_name_rows
from lrdstats.io._index import build_index
from lrdstats.io._roles import Roles, in_range, reaches_end, suggests
from lrdstats.io._spacing import FEW_REPEATS, MOSTLY_EVEN, TOLERANCE, evenness, keeps_in_step

_JUDGED = 1000  # Rows of one series on which the steps are judged.
_FEWEST = 5  # Rows that show a step.
_FEW_FLAWS = 0.1  # The share of values out of range that may be slips, which are then told.
_KEPT = 0.9  # The share of their evenness that times keep with a true part.
_LEAP_DAY = 0.003  # As a share of a year.


def is_refuted(roles: Roles, place: int, columns: list[Column]) -> bool:
    """Whether the times that follow from the part in this place show that it is a measurement."""
    role, part = list(roles.items())[place]
    if role == "clock":  # It was judged before it was proposed.
        return False
    coarse = _first(roles, place)
    flaws = int(np.count_nonzero(~in_range(part.known, role)))
    is_valid = flaws <= _FEW_FLAWS * len(part.known)
    if _series_rows(coarse, columns) is None:  # The rows need a finer time.
        return not is_valid and not is_borne_out(roles, place, columns)
    if part.is_asked or not is_valid or (part.known % 1).any() or _has_gaps(part, coarse):
        return True
    # A sample a month is seldom taken on the same day, nor one an hour at the same minute.
    # And two parts in a row, such as a month and its day, are seldom both measurements.
    if role in ("day", "minute") or len(roles) > place + 1:
        return False
    # Any column of counts may tell the rows apart by chance. Regular times are no chance.
    if _series_rows(coarse, []) is None and regular_rows(_first(roles, place + 1), []) is not None:
        return False
    rows = regular_rows(coarse, columns)
    return rows is not None and not _stays_even(roles, place, rows, TOLERANCE)


def is_borne_out(roles: Roles, place: int, columns: list[Column]) -> bool:
    """Whether the part in this place counts on, tells the rows apart, or gives even times."""
    role, part = list(roles.items())[place]
    if role == "clock" or part.share < 0.5:  # Nothing else is spelled like "Jan" or 0930.
        return True
    if len(part.data) < _FEWEST or part.variety == 1 or keeps_in_step(part.known):
        return True
    rows = _series_rows(_first(roles, place), columns)
    if rows is None:
        return _series_rows(roles, columns) is not None
    # Months differ by days, so only for a day is there any slack.
    return _stays_even(roles, place, rows, TOLERANCE if role == "day" else _LEAP_DAY)


def completes(
    role: str, column: Column, roles: Roles, columns: list[Column], is_named: bool
) -> bool:
    """Whether the rows need this part. Without a name, it must also keep one step throughout."""
    if _series_rows(roles, columns) is not None:
        return False
    rows = _series_rows({**roles, role: column}, columns)
    if rows is None or is_named:
        return rows is not None
    before, after = _times(roles, rows), _times({**roles, role: column}, rows)
    if before is None or after is None or len(rows) < _FEWEST:
        return False
    order = np.argsort(after)  # Series below each other move by even steps too.
    rows, before, after = rows[order], before[order], after[order]
    usual = np.diff(after) == np.median(np.diff(after))
    # Depths or the numbers of stations are even too, but not from one day or hour into the next.
    carries = np.diff(before) != 0
    if role == "clock" and not carries.any():
        carries = np.diff(column.values[rows] // 100) != 0
    return bool(usual.mean() > MOSTLY_EVEN and carries.any() and usual[carries].mean() > 0.5)


def merit(roles: Roles, place: int, columns: list[Column]) -> tuple[bool, ...]:
    """What speaks for a reading against others that differ in this place, from the weightiest."""
    role, part = list(roles.items())[place]
    return (
        _series_rows(roles, columns) is not None,
        regular_rows(roles, columns) is not None,
        _series_rows(roles, []) is not None,  # With no help from a column of names.
        suggests(part, role),
        reaches_end(part, role),
    )


def tell_rows_apart(roles: Roles) -> bool:
    return _distinct_rows(list(roles.values())) == len(next(iter(roles.values())).data)


def regular_rows(roles: Roles, columns: list[Column]) -> IntArray | None:
    """`_series_rows`, if these parts also give them regular times."""
    rows = _series_rows(roles, columns)
    if rows is None or len(rows) < _FEWEST or (times := _times(roles, rows)) is None:
        return None
    return rows if evenness(times) >= MOSTLY_EVEN else None


def _has_gaps(part: Column, coarse: Roles) -> bool:
    """Whether it is missing in rows that have a time, as measurements are."""
    lacking = np.flatnonzero(part.absent(slice(None)))
    return not list(coarse.values())[-1].absent(lacking).all()


def _stays_even(roles: Roles, place: int, rows: IntArray, tolerance: float) -> bool:
    """Whether these rows have regular times with the part, and hardly less so than without."""
    before, after = (_times(_first(roles, count), rows) for count in (place, place + 1))
    if before is None or after is None:
        return False
    return evenness(after, tolerance) >= _KEPT * max(evenness(before, tolerance), MOSTLY_EVEN)


def _first(roles: Roles, count: int) -> Roles:
    """The coarsest parts."""
    return dict(islice(roles.items(), count))


def _series_rows(roles: Roles, columns: list[Column]) -> IntArray | None:
    """The first rows of one series, if these parts tell nearly all the rows of each apart."""
    parts = list(roles.values())
    count = len(parts[0].data)
    group = [column for column in columns if column.is_group]
    namers = ([c] for c in columns if c not in parts and c.filled and may_name_rows(c))
    for names in [group] if group else [[], *namers]:
        if any(column.variety > count / 2 for column in names):
            continue
        if _distinct_rows([*parts, *names]) >= (1 - FEW_REPEATS) * count:
            is_first = np.ones(count, bool)
            for column in names:
                is_first &= column.codes == 0
            rows = np.flatnonzero(is_first)[:_JUDGED]
            return rows[~parts[0].absent(rows)]
    return None


def _distinct_rows(columns: list[Column]) -> int:
    codes = columns[0].codes
    for column in columns[1:]:
        codes = pd.factorize(codes * column.variety + column.codes)[0]
    return int(codes.max()) + 1


def _times(roles: Roles, rows: IntArray) -> FloatArray | None:
    """What these roles make of some rows; None if that is no time."""
    taken = {role: column.take(rows) for role, column in roles.items()}
    for dayfirst in None, False:
        with suppress(LRDStatsError):
            index = build_index(taken, dayfirst, [])
            if dates := Dates.of(index):
                return dates.times.astype(np.float64)
            return np.asarray(index, np.float64) if index.dtype.kind in "iuf" else None
    return None
