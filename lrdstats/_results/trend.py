"""The result of the trend test."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lrdstats._calibration.nulls import TableNull
from lrdstats._report.chart import Chart, Curve
from lrdstats._results.interval import WithInterval
from lrdstats._results.tested import TEST_FIELDS, Result
from lrdstats._results.wording import years_fact
from lrdstats._text import Table, number, percent, with_interval
from lrdstats._typing import FloatArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrendResult(WithInterval, Result):
    """A slope and its test; ``statistic`` is the slope over its standard error.

    Attributes
    ----------
    slope : float
        The change in level from one observation to the next.
    hurst : float
        The H of the noise, as `NoiseModel` gives it: without any season, clear line or steps.
    noise : str
        What that noise is like.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    slope: float
    hurst: float
    noise: str
    periods: tuple[float, ...]
    _error: float
    _both_sides: TableNull
    _year: float | None  # In usual steps.
    _time: FloatArray | None  # Of each value, unless they are evenly spaced.
    _season_text: str

    _columns = "slope", "conf_low", "conf_high", "slope_per_year", "hurst"
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, "slope", "slope_per_year", "hurst")

    @property
    def slope_per_year(self) -> float | None:
        """None unless the labels are dates or years."""
        return None if self._year is None else self.slope * self._year

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The two-sided interval (low, high) for `slope`, whatever the alternative."""
        margin = self._both_sides.tails(alpha)[1] * self._error
        return self.slope - margin, self.slope + margin

    def _units(self) -> dict[str, float]:
        span = self.nobs - 1 if self._time is None else float(self._time[-1])
        year = (
            {"a year": self._year} if self._year and self._year != 1 and span >= self._year else {}
        )
        return year | {"a year" if self._year == 1 else "an observation": 1.0, "in all": span}

    def _rate(self) -> str:
        name, unit = next(iter(self._units().items()))
        slope, low, high = (unit * value for value in (self.slope, self.conf_low, self.conf_high))
        value, _, interval = with_interval(slope, low, high, self.alpha, 3).partition(" ")
        return f"{value} {name} {interval}"

    def _facts(self) -> list[list[str]]:
        return [
            *super()._facts(),
            years_fact(self._sample),
            ["Noise", self.noise],
            ["Season", self._season_text],
        ]

    def _findings(self) -> list[Table | str]:
        level, values = percent(1 - self.alpha), (self.slope, self.conf_low, self.conf_high)
        rows = [
            [name, *(number(unit * v, 4) for v in values)] for name, unit in self._units().items()
        ]
        verdict = f"the level {'rises' if self.slope > 0 else 'falls'}, at a slope of"
        verdict = verdict if self.reject else "there is no evidence of a trend. The slope is"
        table = Table(["Change in level", "Estimate", f"{level} low", f"{level} high"], rows)
        return [f"{self._decision()}: {verdict} {self._rate()}.", table]

    def _cells(self) -> dict[str, str]:
        return super()._cells() | {"Slope": number(self.slope, 3)}

    def _chart(self) -> Chart:
        time = np.arange(float(self.nobs)) if self._time is None else self._time
        time, values = time - time.mean(), self._sample.values
        centre = 2 * np.median(values / 2 - self.slope / 2 * time)
        lines = [centre + slope * time for slope in (self.slope, self.conf_low, self.conf_high)]
        verdict = "The level has a trend" if self.reject else "No evidence of a trend"
        return replace(
            super()._chart(),
            headline=f"{verdict} ({self._pvalue_phrase()})",
            curve=Curve(lines[0], f"Slope {self._rate()}", (lines[1], lines[2])),
        )
