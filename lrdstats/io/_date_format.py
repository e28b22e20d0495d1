"""Dates in a spelling that the caller gives, with the codes of strptime."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Stamps
from lrdstats._data.date_text import days_of_short_years, zoned
from lrdstats._typing import FloatArray
from lrdstats.io._cells import given
from lrdstats.io._columns import Column, as_written
from lrdstats.io._refusal import UnreadableError


def is_format(spelling: object) -> bool:
    """Whether strptime takes it, and it has some code."""
    if not isinstance(spelling, str) or "%" not in spelling:
        return False
    try:
        datetime.strptime("", spelling)
    except (ValueError, re.error) as error:
        return "does not match" in str(error)
    return True


def fits(cell: str, spelling: str) -> bool:
    return _parse(cell, spelling) is not None


def with_dates(columns: list[Column], chosen: list[Column], spelling: str) -> list[Column]:
    """The columns, with dates in place of the text of the time. ``chosen`` hold it, if known."""
    pool = chosen[:1] or [c for c in columns if c.filled and not c.is_group]
    # Of columns of digits only the first is taken, as counts may fit a format such as %y%j.
    dated = [c for c in pool if not c.is_dated and _mostly_fits(c, spelling)]
    dated = [c for c in dated if c.share < 0.5] or dated[:1]
    converted = {column: _convert(as_written(column), spelling) for column in dated}
    if not dated and len(chosen) > 1:  # The format may span them all.
        cells = zip(*(as_written(column).cells for column in chosen), strict=True)
        texts = pd.Series([" ".join(parts).strip() for parts in cells], chosen[0].data.index)
        whole = _convert(replace(chosen[0], data=texts), spelling)
        converted = {column: replace(column, data=whole.data) for column in chosen}
    elif not dated and not any(column.is_dated for column in pool):
        lines = columns[0].lines[:2]
        problem = given("date_format", spelling), " fits no column."
        remedy = "Spell the whole cell, with its time of day."
        raise UnreadableError(problem, lines=lines, remedy=remedy)
    return [converted.get(column, column) for column in columns]


def _mostly_fits(column: Column, spelling: str) -> bool:
    sample = (as_written(column) if column.data.dtype.kind in "iu" else column).sample
    return 2 * sum(fits(cell, spelling) for cell in sample) > len(sample)


def _convert(column: Column, spelling: str) -> Column:
    codes, texts = column.distinct
    local, offsets = _read(texts, spelling)
    unfit = (np.isnat(local) & np.array(list(map(bool, texts))))[codes]
    if unfit.any():
        problem = "which does not fit ", given("date_format", spelling)
        raise column.refusal(int(unfit.argmax()), problem, remedy="Correct the one or the other.")
    known = ~np.isnat(local := local[codes])
    local = _in_their_century(local[known]) if "%y" in spelling else local[known]
    times = pd.Series(zoned(local, offsets[codes][known]), column.data.index[known])
    return replace(column, data=times.reindex(column.data.index))


def _read(texts: Sequence[str], spelling: str) -> tuple[Stamps, FloatArray]:
    """Local times, and seconds ahead of UTC. NaT and NaN stand for what a text does not give."""
    local = np.full(len(texts), np.datetime64("NaT", "us"))
    offsets = np.full(len(texts), np.nan)
    if not re.search("%[zZ]", spelling):  # pandas is far faster, but holds one zone only.
        local[:] = pd.to_datetime(list(texts), format=spelling, errors="coerce").to_numpy("M8[us]")
    local[local < np.datetime64("0001")] = np.datetime64("NaT", "us")
    # Older pandas also gives up on dates before 1677.
    for i in np.flatnonzero(np.isnat(local)).tolist():
        if (time := _parse(texts[i], spelling)) is not None:
            local[i] = time.replace(tzinfo=None)
            offset = time.utcoffset()
            offsets[i] = np.nan if offset is None else offset.total_seconds()
    return local, offsets


def _parse(cell: str, spelling: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(cell, spelling)
    return None


def _in_their_century(times: Stamps) -> Stamps:
    """As for any other year of two digits, in place of strptime's fixed span from 1969."""
    index = pd.DatetimeIndex(times)
    year, month, day = (np.asarray(part, np.int64) for part in (index.year, index.month, index.day))
    days = days_of_short_years(year % 100, month, day)
    return np.asarray(days + (times - times.astype("M8[D]")))
