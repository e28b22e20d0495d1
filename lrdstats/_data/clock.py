"""From an index to each row's place in the seasonal cycle.

A clock counts time in whole *ticks*, one for each season: months, days, or steps of the series.
A row's season is its tick modulo the number of seasons, so gaps and later data keep their phase.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.calendars import DAY, HOUR, Dates, as_nanoseconds, fine_times, usual_step
from lrdstats._data.label_times import as_dates, as_times
from lrdstats._data.names import names_age
from lrdstats._data.time_index import check_time_order, find_gaps, find_pace, show_label
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind, Option, Term
from lrdstats._storage import Stored
from lrdstats._text import counted
from lrdstats._typing import FloatArray, IntArray

CYCLES = ("hour", "day", "week", "year")
Zone = tzinfo | str | None

_PERIOD, _DATA = Option("period"), Term("data", "X")
_IF_COMPLETE = (
    "Keep missing rows as NaN, use dates, or, if none is missing, ",
    Term("reset index", "reset the index"),
    ".",
)
_IF_COARSE = (
    ("Leave ", Term("adjuster", "SeasonalAdjuster"), " out, "),
    ("or give ", _PERIOD, " as a number of rows."),
)
_NEEDS_DATES = "X must have a date index, as in the fit, to find its seasons."
_timing = partial(LRDStatsError, kind=Kind.TIME)


@dataclass(frozen=True)
class Clock(Stored):
    seasons: int
    counter: tuple[Any, ...]  # A name in _COUNTERS, and its first arguments.
    spacing: float = 1.0  # Ticks from one row to the next, where there is no gap.
    # Or "nanoseconds", "integers" or other "numbers" in the index, or the rows' "positions".
    reads: str = "dates"
    zone: Zone = None
    calendar: str = "standard"
    from_numbers: bool = False  # The dates were like 1980.01 or (1980, 1), as later ones may be.

    def ticks(self, index: pd.Index) -> IntArray:
        times = _checked_times(index)
        if self.reads == "dates":
            return self._count(self._dates(as_dates(index, times) if self.from_numbers else times))
        if self.reads == "nanoseconds":
            if (nanoseconds := as_nanoseconds(times)) is None:
                raise _timing(_NEEDS_DATES)
            return self._count(nanoseconds)
        if self.reads == "integers":
            if index.dtype.kind not in "iu":
                raise _timing(f"X must have an integer index, as in the fit; got {index.dtype}.")
            return self._count(index.to_numpy(dtype=np.int64))
        if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime", "period"):
            raise _timing(
                "X has dates, but the fit had none to give them a phase.",
                remedy="Fit on dated data, "
                "or pass an array that starts in the same season as the fitted data.",
            )
        if self.reads == "numbers" and (numbers := _numbers(index, times)) is not None:
            return self._count(numbers)
        return np.arange(len(index), dtype=np.int64)

    def _count(self, times: Any) -> IntArray:
        return _COUNTERS[self.counter[0]](*self.counter[1:], times)

    def _dates(self, times: pd.Index | None) -> Dates:
        if (dates := Dates.of(times, self.zone)) is None:
            raise _timing(_NEEDS_DATES)
        zone = getattr(times, "tz", None)
        if (zone is None) != (self.zone is None):
            raise _timing(
                f"X must have a time zone if and only if the fit had one; got {zone}.",
                remedy="Use tz_localize.",
            )
        alike = self.counter[0] == "days_of_common_years" and dates.common_year == self.seasons
        if dates.calendar != self.calendar and not (alike or self.counter[0] == "months"):
            raise _timing(
                f"X has the {dates.calendar} calendar, and the fit had the {self.calendar} one.",
                remedy="Fit on data with the same calendar.",
            )
        return dates


def make_clock(index: pd.Index, period: int | str | None) -> Clock:
    """The clock for data with this index, and a period in steps, by name or left open."""
    times = _checked_times(index)
    if len(index) < 2:
        raise _timing(
            (Term("data first", "X"), " must cover at least two seasonal cycles; got 1 sample.")
        )
    if isinstance(period, int) and (nanoseconds := fine_times(times)) is not None:
        step = usual_step(nanoseconds)
        _check_grid(nanoseconds, step, period)
        return Clock(period, ("exact_steps", int(nanoseconds[0]), step), reads="nanoseconds")
    zone = _regular_zone(times)
    # Integers may count evenly and still spell dates, as 200101 to 200112 do.
    counts = index.dtype.kind in "iu" and isinstance(period, int) and not np.ptp(np.diff(index))
    if not counts and (dates := Dates.of(times, zone)) is not None:
        if zone is not None and isinstance(period, int) and _needs_utc(dates.step, period):
            zone, dates = "UTC", Dates.of(times, "UTC") or dates
        clock, numeric = _date_clock(dates, period), index.dtype.kind == "f" or index.nlevels > 1
        return replace(clock, zone=zone, calendar=dates.calendar, from_numbers=numeric)
    numbers = _numbers(index, times)
    if numbers is not None and period in (None, "year"):  # Such as 2001.083 for February.
        pace = find_pace(index) if index.dtype.kind == "f" else None
        steps = pace.cycles.get("year", 0) if pace else 0
        period = (
            round(steps) if 1.5 < steps < 25 and abs(steps / round(steps) - 1) < 0.05 else period
        )
    if not isinstance(period, int):
        rule = " must be the number of rows in a cycle, such as 12"
        got = Term("python only", "; got None") if period is None else f"; got {period!r}"
        raise _timing(
            (Term("no dates", "X has no date index"), ", so ", _PERIOD, rule, got, "."),
            remedy=Term("python only", "Or give X a DatetimeIndex or PeriodIndex."),
        )
    if index.dtype.kind in "iu":
        return _integer_clock(index.to_numpy(dtype=np.int64), period)
    if numbers is not None and (regular := _number_clock(numbers, period)):
        return regular
    if len(gaps := find_gaps(index)):
        raise _timing(
            f"The times skip ahead after {show_label(index[int(gaps[0]) - 1])}, and are on no "
            "regular grid, so the seasons of the later rows are unknown.",
            remedy=_IF_COMPLETE,
        )
    return Clock(period, ("labels",), reads="positions")


def _integer_clock(labels: IntArray, period: int) -> Clock:
    gaps = np.diff(labels)
    # A jump may be missing rows, or a label such as 199912 followed by 200001.
    if (gaps != gaps[0]).any():
        raise _timing(
            (
                Term("integer index", "An integer index"),
                f" must be evenly spaced; got steps from {gaps.min()} to {gaps.max()}.",
            ),
            remedy=_IF_COMPLETE,
        )
    return Clock(period, ("exact_steps", int(labels[0]), int(gaps[0])), reads="integers")


def _number_clock(numbers: FloatArray, period: int) -> Clock | None:
    """For numbers that are a regular grid, but for rounding and for missing rows."""
    steps = np.diff(numbers)
    usual = np.median(steps)
    if not np.isfinite(numbers).all() or not (near := abs(steps - usual) < 0.4 * usual).any():
        return None
    ticks = np.append(0, np.cumsum(np.rint(steps / steps[near].mean())))
    step, origin = np.polyfit(ticks, numbers - numbers[0], 1).tolist()
    origin += float(numbers[0])
    if not np.diff(ticks).all() or abs(origin + step * ticks - numbers).max() > 0.25 * step:
        return None
    return Clock(period, ("number_steps", origin, step), reads="numbers")


def _needs_utc(step: int, period: int) -> bool:
    """Only a cycle that divides the week can follow the local clock through summer time."""
    return 0 < step <= 0.8 * DAY and 7 * DAY % (period * step) > 0


def _date_clock(dates: Dates, period: int | str | None) -> Clock:
    times, step = dates.times, dates.step
    if not step:
        raise _timing("The dates must be at least a microsecond apart.")
    if dates.is_monthly:
        return _monthly_clock(dates.months, period)
    yearly = isinstance(period, int) and step <= DAY and period * step == 365 * DAY
    if yearly and not (np.diff(times) % step).any() and dates.skips_leap_days:
        # Only a year of rows passes over the leap days; a week runs on through them.
        origin = int(times[0] % step)
        counter = ("days_of_common_years",) if step == DAY else ("common_steps", origin, step)
        return Clock(365 * DAY // step, counter)
    # A step such as 36 hours is no number of days.
    counts_hours = isinstance(period, int) and step % DAY and not (np.diff(times) % step).any()
    if step > 0.8 * DAY and not counts_hours:
        return _daily_clock(dates, period)
    if period == "year":
        return Clock(dates.common_year, ("days_of_common_years",), step / DAY)
    if isinstance(period, int):
        _check_grid(times, step, period)
        return Clock(period, ("nearest_steps", int(times[0]), step))
    if period == "hour" and step > 0.8 * HOUR:
        raise _timing(
            _too_far_apart(counted(round(step / HOUR, 2), "hour"), "hour"),
            remedy=("Use ", Option("period", "day"), ", or a number of rows."),
        )
    cycle = {"hour": HOUR, "week": 7 * DAY}.get(str(period), DAY)
    width = math.gcd(cycle, int(np.gcd.reduce(np.diff(times))))
    # Stamps on no common grid, such as those of a drifting logger, go to the nearest step.
    seasons = cycle // width if 60 * width >= step else max(2, round(cycle / step))
    origin = int(times[0] % (cycle / seasons))
    return Clock(seasons, ("nearest_steps", origin, cycle / seasons), step * seasons / cycle)


def _check_grid(times: IntArray, step: int, period: int) -> None:
    if (np.diff(times) % step).any():
        problem = (
            Option("period", period),
            " counts steps, but the times are not on a regular grid.",
        )
        names = ": 'hour', 'day', 'week' or 'year'."
        raise _timing(problem, remedy=("Resample ", _DATA, ", or name the ", _PERIOD, names))


def _monthly_clock(months: IntArray, period: int | str | None) -> Clock:
    step, width = usual_step(months), int(np.gcd.reduce(np.diff(months)))
    if isinstance(period, int):
        return Clock(period, ("months", width))
    if step > 6 or period not in (None, "year"):
        raise _timing(
            _too_far_apart(counted(step, "month"), period or "year"),
            remedy=_IF_COARSE,
        )
    width = math.gcd(width, 12)
    return Clock(12 // width, ("months", width), step / width)


def _daily_clock(dates: Dates, period: int | str | None) -> Clock:
    first, step = int(dates.days[0]), max(usual_step(dates.days), 1)
    if 2 * step > dates.common_year + 1 and not isinstance(period, int):
        raise _timing(
            f"Rows that are {step} days apart show no season within {_one(period or 'year')}.",
            remedy=_IF_COARSE,
        )
    if period in ("hour", "day") or (period == "week" and step > 3):
        raise _timing(
            _too_far_apart(counted(step, "day"), period),
            remedy=("Use ", Option("period", "year", "'year'"), ", or a number of rows."),
        )
    if period == "year" or (period is None and not dates.is_workdaily):
        return Clock(dates.common_year, ("days_of_common_years",), step)
    if dates.is_workdaily:
        return Clock(period if isinstance(period, int) else 5, ("business_days",))
    if isinstance(period, int):
        return Clock(period, ("day_steps", first, step))
    return Clock(7, ("day_steps", first, 1), step)


def _too_far_apart(step: str, period: str) -> str:
    return f"Rows that are {step} apart show no season within {_one(period)}."


def _one(cycle: object) -> str:
    return "an hour" if cycle == "hour" else f"a {cycle}"


def _months(width: int, dates: Dates) -> IntArray:
    return dates.months // width


def _days_of_common_years(dates: Dates) -> IntArray:
    return dates.common_days


def _business_days(dates: Dates) -> IntArray:
    days = dates.days.astype("M8[D]")
    weekend = days[~np.is_busday(days)]
    if weekend.size:
        raise _timing(f"X must hold only Mondays to Fridays, as in the fit; got {weekend[0]}.")
    return dates.workdays


def _day_steps(origin: int, step: int, dates: Dates) -> IntArray:
    return _number_steps(origin, step, dates.days)


def _nearest_steps(origin: int, step: float, dates: Dates) -> IntArray:
    return _number_steps(origin, step, dates.times)


def _exact_steps(origin: int, step: int, labels: IntArray) -> IntArray:
    ticks, remainders = np.divmod(labels - origin, step)
    if remainders.any():
        raise _timing(
            f"The index must go from {origin} in steps of {step}, as in the fit; "
            f"got {labels[remainders != 0][0]}."
        )
    return np.asarray(ticks)


def _number_steps(origin: float, step: float, numbers: FloatArray | IntArray) -> IntArray:
    return np.floor((numbers - origin) / step + 0.5).astype(np.int64)


def _common_steps(origin: int, step: int, dates: Dates) -> IntArray:
    return _number_steps(origin, step, dates.common_times)


_COUNTERS: dict[str, Callable[..., IntArray]] = {
    "business_days": _business_days,
    "common_steps": _common_steps,
    "day_steps": _day_steps,
    "days_of_common_years": _days_of_common_years,
    "exact_steps": _exact_steps,
    "months": _months,
    "nearest_steps": _nearest_steps,
    "number_steps": _number_steps,
}


def _regular_zone(times: pd.Index | None) -> Zone:
    """The index's own zone, unless the rows keep a coarser grid in UTC than by the local clock."""
    zone: tzinfo | None = getattr(times, "tz", None)
    if zone is None:
        return None
    clocks = filter(None, (Dates.of(times, z) for z in (zone, "UTC")))
    local, utc = (np.gcd.reduce(np.diff(dates.times)) for dates in clocks)
    return "UTC" if utc > local else zone


def _numbers(index: pd.Index, times: pd.Index | None) -> FloatArray | None:
    """Labels that are fractions or durations, as rising numbers."""
    if isinstance(times, pd.TimedeltaIndex):
        return np.asarray(times.to_numpy() / np.timedelta64(1, "s"))
    if index.dtype.kind == "f":
        return (times if times is not None and times.dtype.kind == "f" else index).to_numpy(float)
    return None


def _checked_times(index: pd.Index) -> pd.Index | None:
    """The times in the index, once they are seen to advance. Here any numbers must."""
    times = as_times(index)
    keys = index if times is None and index.dtype.kind in "iuf" else times
    if keys is None or index.dtype.kind not in "iufmM":
        check_time_order(index)
    elif keys.hasnans:
        position = np.flatnonzero(keys.isna())[0]
        raise _timing(f"The time index has no label at row {position}.", remedy="Drop or label it.")
    elif (backward := np.flatnonzero(keys[1:] <= keys[:-1])).size:
        if names_age(index.name):
            check_time_order(index)
        raise _timing(
            f"The time index must increase; got {index[backward[0] + 1]} after "
            f"{index[backward[0]]}.",
            remedy="Call sort_index(), and combine rows that share a label.",
        )
    return times
