"""``--every``: means by day, month or year."""

from argparse import Namespace

import numpy as np
import pandas as pd

from lrdstats._cli.console import CommandError, Console
from lrdstats._data.calendars import Dates, could_be_unix_times, could_be_years, is_model_date
from lrdstats._data.label_times import as_times
from lrdstats._data.time_index import show_label
from lrdstats._typing import IntArray

# The share of its usual number of values that a period needs. The mean of a part of a year or a
# day is biased by the season, and would pass for a change. A month has no season of its own.
_NEEDED = {"day": 0.8, "month": 2 / 3, "year": 0.95}


def averaged(
    frame: pd.DataFrame, options: Namespace, console: Console, what: str = "series"
) -> pd.DataFrame:
    """A row for each period that has any, with NaN where too few of its values are there."""
    if (every := options.every) is None:
        return frame
    periods, labels = _periods(frame.index, every, what)
    if len(labels) == len(frame):  # Each row has a period to itself.
        if what == "series" and len(frame) > 1 and np.median(np.diff(periods)) > 1:
            raise CommandError(f"--every {every} needs rows that are at most a {every} apart.")
        return frame.set_axis(labels)
    by_period = frame.astype(np.float64).groupby(periods)
    counts = by_period.count()
    is_short = counts < _NEEDED[every] * counts[counts > 0].quantile(0.5, interpolation="higher")
    if options.missing == "raise":
        is_short |= counts.lt(by_period.size(), axis=0)
    means = by_period.mean().mask(is_short).set_axis(labels)
    told = f"The {len(frame):,} rows of the {what} gave {len(means):,} means by {every}."
    if (rows := np.flatnonzero((is_short & (counts > 0)).any(axis=1))).size:
        first = show_label(labels[rows[0]])
        verb = "counts" if len(rows) == 1 else "count"
        told += f" With too few values, {len(rows):,} {verb} as missing, the first at {first}."
    console.tell("note", told)
    # A monitor never takes a row back, and the next run may bring more of the last period.
    return means.iloc[:-1] if options.state is not None else means


def _periods(index: pd.Index, every: str, what: str) -> tuple[IntArray, pd.Index]:
    """The period of each row, counted on the local calendar; and a label for each period."""
    times = as_times(index)
    if times is not None and times.dtype.kind in "iuf":
        low, high = times.min(), times.max()
        if could_be_unix_times(low, high):
            unit = 1000 ** round(np.log10(low / 1e9) / 3)
            times = pd.to_datetime(times.to_numpy() / unit, unit="s")
        elif could_be_years(low, high) and every == "year":
            years = np.floor(times.to_numpy()).astype(np.int64)
            return years, pd.Index(np.unique(years), name="year")
    if (dates := Dates.of(times)) is None or times is None:
        remedy = "See --preview for how the time was read."
        raise CommandError(f"--every {every} needs dates for the {what}. {remedy}")
    if every == "year":
        years = 1970 + dates.months // 12
        return years, pd.Index(np.unique(years), name="year")
    periods = dates.days if every == "day" else dates.months
    distinct, firsts = np.unique(periods, return_index=True)
    if is_model_date(times[0]):
        start = {"hour": 0, "minute": 0, "second": 0, "microsecond": 0}
        start |= {"day": 1} if every == "month" else {}
        return periods, pd.Index([time.replace(**start) for time in times[firsts]], name="date")
    stamps = distinct.astype("M8[D]" if every == "day" else "M8[M]").astype("M8[us]")
    return periods, pd.DatetimeIndex(stamps, name="date")
