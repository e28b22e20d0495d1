"""From an index to each row's place in the seasonal cycle.

A clock counts time in whole *ticks*, one for each season: months, days, or steps of the series.
A row's season is its tick modulo the number of seasons, so gaps and later data keep their phase.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind, Option, Term
from lrdstats._storage import Stored
from lrdstats._typing import IntArray

CYCLES = ("day", "week", "year")
# Times are whole microseconds since 1970.
_DAY = 86_400_000_000

_PERIOD, _DATA = Option("period"), Term("data", "X")
_timing = partial(LRDStatsError, kind=Kind.TIME)


@dataclass(frozen=True)
class Clock(Stored):
    seasons: int
    counter: tuple[Any, ...]  # A name in _COUNTERS, and its first arguments.
    spacing: float = 1.0  # Ticks from one row to the next, where there is no gap.
    reads: str = "dates"  # Or "integers" in the index, or "positions" of the rows.
    zone: tzinfo | str | None = None

    def ticks(self, index: pd.Index) -> IntArray:
        index = _check_order(index)
        if self.reads == "dates":
            return self.count(self._times(index))
        if self.reads == "positions":
            if _is_dated(index):
                raise _timing(
                    "X has dates, but the fit had none to give them a phase.",
                    remedy="Fit on dated data, "
                    "or pass an array that starts in the same season as the fitted data.",
                )
            return np.arange(len(index), dtype=np.int64)
        if index.dtype.kind not in "iu":
            raise _timing(f"X must have an integer index, as in the fit; got {index.dtype}.")
        return self.count(index.to_numpy(dtype=np.int64))

    def count(self, times: IntArray) -> IntArray:
        return _COUNTERS[self.counter[0]](*self.counter[1:], times)

    def _times(self, index: pd.Index) -> IntArray:
        if not _is_dated(index):
            raise _timing("X must have a date index, as in the fit, to find its seasons.")
        zone = getattr(index, "tz", None)
        if (zone is None) != (self.zone is None):
            raise _timing(
                f"X must have a time zone if and only if the fit had one; got {zone}.",
                remedy="Use tz_localize.",
            )
        return _microseconds(index, self.zone)


def make_clock(index: pd.Index, period: int | str | None) -> Clock:
    """The clock for data with this index, and a period in steps, by name or left open."""
    index = _check_order(index)
    if len(index) < 2:
        raise _timing(
            (Term("data first", "X"), " must cover at least two seasonal cycles; got 1 sample.")
        )
    if _is_dated(index):
        return _date_clock(index, period)
    if not isinstance(period, int):
        rule = " must be the number of rows in a cycle, such as 12"
        got = Term("python only", "; got None") if period is None else f"; got {period!r}"
        raise _timing(
            (Term("no dates", "X has no date index"), ", so ", _PERIOD, rule, got, "."),
            remedy=Term("python only", "Or give X a DatetimeIndex or PeriodIndex."),
        )
    if index.dtype.kind not in "iu":
        return Clock(period, ("labels",), reads="positions")
    labels = index.to_numpy(dtype=np.int64)
    gaps = np.diff(labels)
    # A jump may be missing rows, or a label such as 199912 followed by 200001.
    if (gaps != gaps[0]).any():
        raise _timing(
            (
                Term("integer index", "An integer index"),
                f" must be evenly spaced; got steps from {gaps.min()} to {gaps.max()}.",
            ),
            remedy=(
                "Keep missing rows as NaN, use dates, or, if none is missing, ",
                Term("reset index", "reset the index"),
                ".",
            ),
        )
    return Clock(period, ("exact_steps", int(labels[0]), int(gaps[0])), reads="integers")


def _date_clock(index: pd.Index, period: int | str | None) -> Clock:
    zone = _regular_zone(index)
    times = _microseconds(index, zone)
    step = _usual_gap(times)
    if step > 27 * _DAY and np.diff(_months(1, times)).all():
        return _monthly_clock(times, period, zone)
    if step > 0.8 * _DAY:
        return _daily_clock(times, period, zone)
    if period == "year":
        return Clock(365, ("days_of_common_years",), step / _DAY, zone=zone)
    if isinstance(period, int):
        if zone is not None and 7 * _DAY % (period * step):
            zone = "UTC"  # Only a cycle that divides the week can follow the local clock.
            times = _microseconds(index, zone)
        if (np.diff(times) % step).any():
            raise _timing(
                (
                    Option("period", period),
                    " counts steps, but the times are not on a regular grid.",
                ),
                remedy=(
                    "Resample ",
                    _DATA,
                    ", or name the ",
                    _PERIOD,
                    ": 'day', 'week' or 'year'.",
                ),
            )
        return Clock(period, ("nearest_steps", int(times[0]), step), zone=zone)
    cycle = 7 * _DAY if period == "week" else _DAY
    width = math.gcd(cycle, int(np.gcd.reduce(np.diff(times))))
    # Stamps on no common grid, such as those of a drifting logger, go to the nearest step.
    seasons = cycle // width if 60 * width >= step else max(2, round(cycle / step))
    origin = int(times[0] % (cycle / seasons))
    count = ("nearest_steps", origin, cycle / seasons)
    return Clock(seasons, count, step * seasons / cycle, zone=zone)


def _monthly_clock(times: IntArray, period: int | str | None, zone: tzinfo | str | None) -> Clock:
    months = _months(1, times)
    step, width = _usual_gap(months), int(np.gcd.reduce(np.diff(months)))
    if isinstance(period, int):
        return Clock(period, ("months", width), zone=zone)
    if step > 6 or period not in (None, "year"):
        raise _timing(
            f"Rows that are {step} month(s) apart show no season within a {period or 'year'}.",
            remedy=(
                "Leave ",
                Term("adjuster", "SeasonalAdjuster"),
                " out, or give ",
                _PERIOD,
                " as a number of rows.",
            ),
        )
    width = math.gcd(width, 12)
    return Clock(12 // width, ("months", width), step / width, zone=zone)


def _daily_clock(times: IntArray, period: int | str | None, zone: tzinfo | str | None) -> Clock:
    days = times // _DAY
    step = _usual_gap(days)
    weekdays_only = step == 1 and len(days) > 5 and np.is_busday(days.astype("M8[D]")).all()
    if period == "day" or (period == "week" and step > 3):
        raise _timing(
            f"Rows that are {step} day(s) apart show no season within a {period}.",
            remedy=("Use ", Option("period", "year", "'year'"), ", or a number of rows."),
        )
    if period == "year" or (period is None and not weekdays_only):
        return Clock(365, ("days_of_common_years",), step, zone=zone)
    seasons = period if isinstance(period, int) else 5 if weekdays_only else 7
    if weekdays_only:
        return Clock(seasons, ("business_days",), zone=zone)
    if isinstance(period, int):
        return Clock(seasons, ("day_steps", int(days[0]), step), zone=zone)
    return Clock(seasons, ("day_steps", int(days[0]), 1), step, zone=zone)


def _months(width: int, times: IntArray) -> IntArray:
    return times.astype("M8[us]").astype("M8[M]").astype(np.int64) // width


def _days_of_common_years(times: IntArray) -> IntArray:
    """Days on a calendar of 365 a year, in which 29 February is a second 28 February."""
    days = (times // _DAY).astype("M8[D]")
    years = days.astype("M8[Y]")
    day = (days - years).astype(np.int64)
    leap = ((years + np.timedelta64(1, "Y")).astype("M8[D]") - years).astype(np.int64) == 366
    return np.asarray(365 * years.astype(np.int64) + day - (leap & (day >= 59)))


def _business_days(times: IntArray) -> IntArray:
    days = (times // _DAY).astype("M8[D]")
    weekend = days[~np.is_busday(days)]
    if weekend.size:
        raise _timing(f"X must hold only Mondays to Fridays, as in the fit; got {weekend[0]}.")
    weeks, weekday = np.divmod(times // _DAY + 3, 7)  # 1970 began on a Thursday.
    return np.asarray(5 * weeks + weekday)


def _day_steps(origin: int, step: int, times: IntArray) -> IntArray:
    return _nearest_steps(origin, step, times // _DAY)


def _nearest_steps(origin: int, step: float, times: IntArray) -> IntArray:
    return np.floor((times - origin) / step + 0.5).astype(np.int64)


def _exact_steps(origin: int, step: int, labels: IntArray) -> IntArray:
    ticks, remainders = np.divmod(labels - origin, step)
    if remainders.any():
        raise _timing(
            f"The index must go from {origin} in steps of {step}, as in the fit; "
            f"got {labels[remainders != 0][0]}."
        )
    return np.asarray(ticks)


_COUNTERS: dict[str, Callable[..., IntArray]] = {
    "business_days": _business_days,
    "day_steps": _day_steps,
    "days_of_common_years": _days_of_common_years,
    "exact_steps": _exact_steps,
    "months": _months,
    "nearest_steps": _nearest_steps,
}


def _usual_gap(times: IntArray) -> int:
    """The lower median of the steps forward."""
    gaps = np.diff(times)
    gaps = np.sort(gaps[gaps > 0])
    if not gaps.size:
        raise _timing("The dates must be at least a microsecond apart.")
    return int(gaps[(gaps.size - 1) // 2])


def _regular_zone(index: pd.Index) -> tzinfo | str | None:
    """The index's own zone, unless the rows keep a coarser grid in UTC than by the local clock."""
    zone: tzinfo | None = getattr(index, "tz", None)
    if zone is None:
        return None
    local, utc = (np.gcd.reduce(np.diff(_microseconds(index, z))) for z in (zone, "UTC"))
    return "UTC" if utc > local else zone


def _microseconds(index: Any, zone: tzinfo | str | None) -> IntArray:
    """What a wall clock in ``zone`` shows at each label."""
    if isinstance(index, pd.PeriodIndex):
        # Not by way of timestamps, which in older pandas begin in 1677.
        return np.asarray(index.asfreq("us", how="S").astype("int64"))
    if zone is not None:
        index = index.tz_convert(zone).tz_localize(None)
    return np.asarray(index.to_numpy().astype("M8[us]").astype(np.int64))


def _is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def _check_order(index: pd.Index) -> pd.Index:
    """The index, with any kind of dates as pandas' own, once its labels are seen to increase."""
    if not _is_dated(index) and (
        index.dtype.kind == "M" or index.inferred_type in ("date", "datetime")
    ):
        try:
            index = pd.DatetimeIndex(index)
        except ValueError as error:
            raise _timing(f"The index cannot be read as dates: {error}") from error
    if not _is_dated(index) and index.dtype.kind not in "iufm":
        return index
    if index.hasnans:
        position = np.flatnonzero(index.isna())[0]
        raise _timing(f"The time index has no label at row {position}.", remedy="Drop or label it.")
    backward = np.flatnonzero(index[1:] <= index[:-1])
    if backward.size:
        raise _timing(
            f"The time index must increase; got {index[backward[0] + 1]} after "
            f"{index[backward[0]]}.",
            remedy="Call sort_index(), and combine rows that share a label.",
        )
    return index
