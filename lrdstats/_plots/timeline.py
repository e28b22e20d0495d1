"""An index as the horizontal axis, and long series as lines of few points."""

import datetime
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from lrdstats._data.calendars import DAY, Dates
from lrdstats._data.label_times import as_times
from lrdstats._errors import LRDStatsError
from lrdstats._plots.canvas import DATA, LITERAL, letters_across, short
from lrdstats._typing import FloatArray, IntArray

_STRIPS = 2000  # More than the pixels across a printed figure.
_DURATIONS = {
    "days": 86400.0,
    "hours": 3600.0,
    "minutes": 60.0,
    "seconds": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
}
# matplotlib knows the years 1 to 9999, and looks for ticks beyond both ends of the axis.
_FIRST_DATE, _LAST_DATE = np.datetime64("0001-01-02"), np.datetime64("9000-01-01")


@dataclass(frozen=True, eq=False)
class Timeline:
    """Where each row of the input lies on the axis."""

    x: NDArray[Any]  # Increasing dates or numbers.
    title: str
    zone: datetime.tzinfo | None = None
    labels: "pd.Index[Any] | None" = None  # If given, x counts rows and these name the ticks.

    @classmethod
    def of(cls, index: "pd.Index[Any]") -> "Timeline":
        name = short(tuple(name for name in index.names if name is not None))
        times = as_times(index)
        if isinstance(times, pd.TimedeltaIndex):
            seconds = times.to_numpy() / np.timedelta64(1, "s")
            fitting = (unit for unit, size in _DURATIONS.items() if np.ptp(seconds) >= 3 * size)
            unit = next(fitting, "microseconds")
            return cls(seconds / _DURATIONS[unit], f"{name or 'Time'} ({unit})")
        if index.dtype.kind in "iuf" and not index.hasnans:
            x = index.to_numpy(np.float64)
            size = np.abs(x).max()
            if size < 1e100 and (np.diff(x) > 0).all() and x[-1] - x[0] > 1e-12 * size:
                counts = isinstance(index, pd.RangeIndex) and x[0] == 0
                return cls(x, name or ("Observation" if counts else ""))
        elif (dates := Dates.of(times, "UTC")) is not None:
            if dates.stated is not None:  # A model's dates, which a date axis may not have.
                years = 1970 + dates.times / DAY / dates.year_days
                if years[-1] - years[0] >= 3:
                    return cls(years, name or "Year")
            elif (stamps := _dates(dates)) is not None:
                zone = index.tz if isinstance(index, pd.DatetimeIndex) else None
                return cls(stamps, name if zone is None else f"{name or 'Time'} ({zone})", zone)
        return cls(np.arange(len(index), dtype=float), name, labels=index)

    def draw(self, ax: Axes, y: FloatArray, label: str) -> Line2D:
        """A line through a value for each row, broken where that is NaN."""
        if getattr(ax, "freq", None) is not None:
            raise LRDStatsError(
                "pandas has drawn on these axes in periods, which would put the dates in the wrong "
                "place.",
                remedy="Draw the result first, or pass x_compat=True to pandas' plot.",
            )
        rows = self.thinned(y)
        shown = np.pad(~np.isnan(y[rows]), 1)
        alone = shown[1:-1] & ~shown[:-2] & ~shown[2:]  # A line would not show these.
        dots: dict[str, Any] = {"marker": ".", "markersize": 3, "markevery": alone.tolist()}
        style = dots if alone.any() else {}
        return ax.plot(self.x[rows], y[rows], color=DATA, linewidth=1, label=label, **style)[0]

    def thinned(self, y: FloatArray) -> IntArray:
        """The rows of the least and greatest value in each narrow strip, and of both ends."""
        if len(y) <= 4 * _STRIPS:
            return np.arange(len(y))
        x = (self.x - self.x[0]).astype(np.float64)
        edges = np.searchsorted(x, np.linspace(0, x[-1], _STRIPS, endpoint=False))
        absent = np.isnan(y)
        lows, highs = np.where(absent, np.inf, y), np.where(absent, -np.inf, y)
        rows = [int(absent.argmin()), len(y) - 1 - int(absent[::-1].argmin())]
        for start, stop in pairwise(np.unique([*edges, len(y)]).tolist()):
            rows += [start + lows[start:stop].argmin(), start + highs[start:stop].argmax()]
        return np.unique(rows)

    def set_axis(self, ax: Axes) -> None:
        ax.set_xlim(self.x[0], self.x[-1])
        if self.labels is not None:
            name_ticks(ax, self.labels)
        elif self.x.dtype.kind == "M":
            locator = AutoDateLocator(self.zone, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, self.zone))  # type: ignore[no-untyped-call]
        elif np.abs(self.x).max() < 1e7:  # Years must read 1900, and not 0.5 + 1.9e3.
            whole = bool((self.x % 1 == 0).all())
            ticks = ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole)
            ax.xaxis.set_major_locator(ticks)
            formatter = ticker.ScalarFormatter(useOffset=False)
            formatter.set_powerlimits((-5, 8))
            ax.xaxis.set_major_formatter(formatter)


def name_ticks(ax: Axes, labels: "pd.Index[Any]") -> None:
    """Name as many of the positions 0, 1, ... on the horizontal axis as there is room for."""
    room = letters_across(ax, ax.xaxis.get_major_ticks()[0].label1.get_fontsize())  # type: ignore[arg-type]
    for count in range(min(len(labels), 8), 1, -1):
        least = -(-len(labels) // count)
        tens = 10 ** (len(str(least)) - 1)
        rows = np.arange(0, len(labels), -(-least // tens) * tens)
        texts = [short(labels[row], 30) for row in rows.tolist()]
        if len(rows) * (max(map(len, texts)) + 3) <= room:
            break
    ax.set_xticks(rows, texts, **LITERAL)


def _dates(dates: Dates) -> NDArray[np.datetime64] | None:
    """The dates for a date axis, if it can show them."""
    stamps = dates.times.astype("datetime64[us]")
    first, last = stamps[[0, -1]].astype("datetime64[s]")
    if first < _FIRST_DATE or last > _LAST_DATE or last - first < np.timedelta64(2, "s"):
        return None
    return stamps
