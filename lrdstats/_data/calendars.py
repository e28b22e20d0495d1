"""Dates of any kind as counts on their own calendar, and numbers that stand for dates."""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrdstats._typing import FloatArray, IntArray

Stamps = NDArray[np.datetime64]

HOUR = 3_600_000_000  # Times are whole microseconds since 1970.
DAY = 24 * HOUR
_YEAR_DAYS = {"360_day": 360, "noleap": 365, "all_leap": 366, "julian": 365.25}
_MONTH_SLACK = 3  # Days by which the lengths of months differ.
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True, eq=False)
class Dates:
    """What a wall clock and a wall calendar show at each row."""

    times: IntArray
    calendar: str = "standard"  # Or that of a climate model, by its name in the CF conventions.
    stated: tuple[IntArray, IntArray] | None = None  # `months` and `days_into_month` of a model.

    @classmethod
    def of(cls, times: "pd.Index[Any] | None", zone: tzinfo | str | None = None) -> "Dates | None":
        """From what `as_times` gives, if that is dates. Zoned ones follow ``zone`` or their own."""
        if isinstance(times, pd.PeriodIndex):
            # Not by way of timestamps, which in older pandas begin in 1677.
            return cls(np.asarray(times.asfreq("us", how="S").astype("int64")))
        if isinstance(times, pd.DatetimeIndex):
            if times.tz is not None:
                times = times.tz_convert(zone or times.tz).tz_localize(None)
            return cls(times.to_numpy().astype("M8[us]").astype(np.int64))
        if times is None or not len(times) or not is_model_date(times[0]):
            return None
        fields = [
            (t.toordinal(), t.year, t.month, t.day, t.hour, t.minute, t.second, t.microsecond)
            for t in times
        ]
        ordinal, year, month, day, hour, minute, second, rest = np.array(fields, np.int64).T
        days = ordinal - times[0].replace(year=1970, month=1, day=1).toordinal()
        clock = ((hour * 60 + minute) * 60 + second) * 1_000_000 + rest
        calendar = times[0].calendar if times[0].calendar in _YEAR_DAYS else "standard"
        return cls(days * DAY + clock, calendar, ((year - 1970) * 12 + month - 1, day - 1))

    @property
    def year_days(self) -> float:
        return _YEAR_DAYS.get(self.calendar, 365.2425)

    @cached_property
    def days(self) -> IntArray:
        return self.times // DAY

    @cached_property
    def months(self) -> IntArray:
        if self.stated is not None:
            return self.stated[0]
        return self.days.astype("M8[D]").astype("M8[M]").astype(np.int64)

    @property
    def days_into_month(self) -> IntArray:
        if self.stated is not None:
            return self.stated[1]
        return self.days - self.months.astype("M8[M]").astype("M8[D]").astype(np.int64)

    @property
    def common_year(self) -> int:
        """The days in a year that has no leap day."""
        return 360 if self.calendar == "360_day" else 365

    @property
    def common_days(self) -> IntArray:
        """Days counted in common years, in which 29 February is a second 28 February."""
        if self.calendar == "360_day":
            return self.days
        years, month = np.divmod(self.months, 12)
        day = np.minimum(_DAYS_BEFORE[month] + self.days_into_month, _DAYS_BEFORE[month + 1] - 1)
        return np.asarray(365 * years + day)

    @property
    def common_times(self) -> IntArray:
        return self.common_days * DAY + self.times % DAY

    @property
    def skips_leap_days(self) -> bool:
        """Whether no row is on 29 February, though the rows run straight across one."""
        skips = (np.diff(self.common_times) == self.step) & (np.diff(self.times) > self.step)
        return bool(skips.any() and not (self.days_into_month[self.months % 12 == 1] == 28).any())

    @cached_property
    def step(self) -> int:
        return usual_step(self.times)

    @property
    def is_monthly(self) -> bool:
        """Whether each row has a month to itself, and months are what the rows count."""
        is_coarse = self.step > 27 * DAY and bool(np.diff(self.months).all())
        return is_coarse and not self._has_own_step

    @property
    def even_months(self) -> IntArray | None:
        """The months since the first row, if the rows come at one place in their months.

        A month's row may be dated a few days early or late, also in the month before.
        """
        if self.step <= 27 * DAY or self._has_own_step:
            return None
        if self._keeps_its_day:
            return np.asarray(self.months - self.months[0])
        if self._days_off_place.std() > _MONTH_SLACK + 1:
            return None
        months = (self.times / DAY - self._days_off_place) / (self.year_days / 12)
        return np.asarray(np.rint(months - months[0]), np.int64)

    @property
    def _keeps_its_day(self) -> bool:
        return bool(np.ptp(self.days_into_month) <= _MONTH_SLACK)

    @cached_property
    def _days_off_place(self) -> FloatArray:
        """How far each row lies from the rows' usual place, in months of the mean length."""
        radians_a_day = 2 * np.pi * 12 / self.year_days
        phases = np.exp(1j * radians_a_day * self.times / DAY)
        return np.asarray(np.angle(phases * phases.mean().conjugate()) / radians_a_day)

    @property
    def _has_own_step(self) -> bool:
        """Whether a fixed step, such as 4 weeks or 45 days, fits far better than months."""
        if self._keeps_its_day:
            return False
        steps = np.diff(self.times)
        days_off_step = np.abs(steps - self.step * np.rint(steps / self.step)).max() / DAY
        return bool(np.ptp(self._days_off_place) > _MONTH_SLACK + 4 * days_off_step)

    @property
    def is_workdaily(self) -> bool:
        """Whether there is a row a day, but none on a weekend."""
        daily = self.step > 0.8 * DAY and usual_step(self.days) == 1 and len(self.days) > 5
        real = self.calendar == "standard"
        return daily and real and bool(np.is_busday(self.days.astype("M8[D]")).all())

    @property
    def workdays(self) -> IntArray:
        weeks, weekday = np.divmod(self.days + 3, 7)  # 1970 began on a Thursday.
        return np.asarray(5 * weeks + weekday)

    def evened(self) -> "Dates":
        """On the calendar without leap days, if those are all that the rows leave out."""
        if self.calendar != "standard" or self.step > DAY or np.diff(self.times).max() <= DAY:
            return self
        if (np.diff(times := self.common_times) != self.step).any():
            return self
        return Dates(times, "noleap", (self.months, self.days_into_month))


def usual_step(times: IntArray) -> int:
    """The lower median of the steps forward; 0 if there is none."""
    steps = np.diff(times)
    steps = steps[steps > 0]
    middle = (steps.size - 1) // 2
    return int(np.partition(steps, middle)[middle]) if steps.size else 0


def fine_times(times: "pd.Index[Any] | None") -> IntArray | None:
    """The nanoseconds since 1970, if the microseconds of `Dates` would make the steps uneven."""
    resolution = getattr(times, "unit", None) or getattr(times, "freqstr", None) or ""
    nanoseconds = as_nanoseconds(times) if resolution.endswith("ns") else None
    if nanoseconds is None or not (np.diff(nanoseconds) % 1000).any():
        return None
    return nanoseconds if usual_step(nanoseconds) < 10**9 else None


def as_nanoseconds(times: "pd.Index[Any] | None") -> IntArray | None:
    """Since 1970 in UTC; None for other labels than pandas' dates and periods."""
    if isinstance(times, pd.PeriodIndex):
        return np.asarray(times.asfreq("ns", how="S").astype("int64"))
    if isinstance(times, pd.DatetimeIndex):
        return times.to_numpy("M8[ns]").astype(np.int64)
    return None


def is_model_date(label: Any) -> bool:
    """Whether this is a date of cftime, which need not be installed."""
    return hasattr(label, "calendar") and hasattr(label, "dayofyr")


def civil_days(year: Any, month: Any, day: Any) -> Stamps:
    """The days that whole numbers name; NaT for one that does not exist."""
    exists = (year >= 1) & (year <= 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(exists, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    # NumPy is slow to find where a month starts, so each is asked for once.
    low = months.min(initial=0)
    starts = (
        np.arange(low, months.max(initial=0) + 2).astype("M8[M]").astype("M8[D]").view(np.int64)
    )
    days = starts[months - low] + np.asarray(day - 1).astype(np.int64)
    exists &= days < starts[months - low + 1]
    return np.where(exists, days.view("M8[D]"), np.datetime64("NaT", "D"))


def are_360_days(year: Any, month: Any, day: Any) -> bool:
    """Whether the dates need the 360-day calendar, and keep to it as no typing error does."""
    valid = np.isin(year, range(1, 10_000)) & np.isin(month, range(1, 13))
    if not (valid & np.isin(day, range(1, 31))).all() or not ((month == 2) & (day == 30)).any():
        return False
    steps = np.diff(np.unique(360 * year + 30 * month + day))
    return len(steps) >= 30 and bool(
        np.ptp(steps) == 0 or np.sum(steps == 1) >= max(90, len(steps) / 2)
    )


def model_dates(year: Any, month: Any, day: Any, seconds: Any) -> "pd.Index[Any]":
    """Times on the 360-day calendar; an ImportError without cftime."""
    from cftime import Datetime360Day

    rows = zip(np.column_stack([year, month, day]).astype(int).tolist(), seconds, strict=True)
    dates = [Datetime360Day(*date) + timedelta(seconds=time) for date, time in rows]
    index: pd.Index[Any] = pd.Index(dates, dtype=object)
    return index


def week_starts(year: Any, week: Any) -> Stamps:
    """The first day of each week, by the first rule under which every 53rd week exists.

    The rules are ISO's, the same with weeks from Sunday, and sevens of days from 1 January.
    With a week 0, which has the days before the first Monday, it is that of C's strftime.
    """
    later = (7 * (week - 1)).astype(np.int64).astype("m8[D]")
    new_year = civil_days(year, 1, 1)
    if (week == 0).any():
        mondays = np.busday_offset(new_year, 0, "forward", "Mon") + later
        return np.asarray(np.maximum(new_year, mondays))
    for weekday in ("Mon", "Sun"):
        this, following = (
            np.busday_offset(civil_days(y, 1, 4), 0, "backward", weekday) for y in (year, year + 1)
        )
        if (this + later < following).all():
            return np.asarray(this + later)
    return np.asarray(new_year + later)


def from_digits(numbers: IntArray) -> Stamps:
    """Times such as 200112, 20011231 and 2001123123, as long as the first; NaT for others."""
    digits = len(str(numbers[0]))
    if digits not in (6, 8, 10, 12, 14):
        return np.full(len(numbers), np.datetime64("NaT", "us"))
    date, clock = np.divmod(numbers * 10 ** (14 - digits), 10**6)
    days = civil_days(date // 10**4, date // 100 % 100, date % 100 + (digits == 6))
    hour, minute, second = clock // 10**4, clock // 100 % 100, clock % 100
    valid = (numbers >= 10 ** (digits - 1)) & (numbers < 10**digits)
    valid &= (clock <= 240000) & (minute < 60) & (second < 60)
    stamps = days.astype("M8[us]") + ((hour * 60 + minute) * 60 + second).astype("m8[s]")
    return np.where(valid, stamps, np.datetime64("NaT", "us"))


def could_be_years(low: float, high: float) -> bool:
    return bool(low >= 1500 and high <= 2300)


def could_be_unix_times(low: float, high: float) -> bool:
    """Whether they lie from 1989 to 2039, in seconds or in their thousandths and so on."""
    return any(low >= 6e8 * unit and high <= 2.2e9 * unit for unit in (1, 1e3, 1e6, 1e9))
