"""The dates of climate models whose months all have 30 days."""

import datetime

import numpy as np
import pandas as pd

from lrdstats._data import date_text
from lrdstats._errors import FileError
from lrdstats.io._cells import NO_TIME
from lrdstats.io._roles import Roles, read_part


def read_360_days(roles: Roles) -> pd.Index | None:
    """cftime's dates, if the days are evenly spaced on that calendar, which no typing error is."""
    lead = next(iter(roles.values()))
    if list(roles) == ["year", "month", "day"]:
        year, month, day = (read_part(column, role) for role, column in roles.items())
        seconds = np.zeros(len(year))
    elif list(roles) == ["date"] and lead.is_text:
        days, clocks = date_text.split_clocks(lead.cells)
        fields, seconds = date_text.read_fields(days), date_text.read_clocks(clocks).seconds
        if fields.either.any() or fields.short.any():
            return None
        year, month, day = (part.astype(np.float64) for part in fields[:3])
    else:
        return None
    valid = np.isin(year, range(1, 10_000)) & np.isin(month, range(1, 13))
    valid &= np.isin(day, range(1, 31)) & ~np.isnan(seconds)
    steps = np.diff(np.unique(360 * year + 30 * month + day))
    late = (month == 2) & (day > 28)
    if not valid.all() or len(steps) < 30 or np.ptp(steps) or not (day[late] == 30).any():
        return None
    try:
        from cftime import Datetime360Day
    except ImportError:
        problem = f"{lead.cite(late.argmax())}, a day of the 360-day calendar, which needs cftime."
        remedy = "Run: pip install cftime, or keep the file's order with ", NO_TIME, "."
        raise FileError(problem, remedy=remedy) from None
    rows = zip(np.column_stack([year, month, day]).astype(int).tolist(), seconds, strict=True)
    dates = [Datetime360Day(*date) + datetime.timedelta(seconds=time) for date, time in rows]
    index: pd.Index = pd.Index(dates, dtype=object)
    return index
