"""The tables of a series that is cut at its changes: a row for each segment, or for each change."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lrdstats._checks.parameters import check_between, default_bandwidth
from lrdstats._data.series import Sample
from lrdstats._fitting.broken_line import BrokenLine
from lrdstats._fitting.intervals import date_interval, shift_margin
from lrdstats._fitting.slopes import Estimate, Intervals, gains_in_place_of
from lrdstats._kernels.jit import plain
from lrdstats._kernels.ranks import fitted_in_units, in_units, rescale
from lrdstats._kernels.steps import step_means
from lrdstats._kernels.whittle import DEFAULT_BOUNDS, local_whittle, standard_error
from lrdstats._model.cycles import Calendar
from lrdstats._model.design import Design
from lrdstats._model.terms import Form
from lrdstats._model.times import Times
from lrdstats._statistics.change import Subject
from lrdstats._typing import FloatArray

_SHORTEST_FOR_HURST = 16
DATES = ["change_point", "point_low", "point_high", "change_label", "label_low", "label_high"]
_NONE = Estimate(0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Segments:
    """Segments that each have a level.

    Attributes
    ----------
    values : (n,)
        The sample's, less any season.
    points : tuple of int
        The changes, among those values.
    unreported : tuple of int
        Changes that were found but left out. They still bound the stretch that dates another.
    errors : (covariate, n) or None
        Those of an `Adjustment`.
    """

    sample: Sample
    values: FloatArray
    subject: Subject
    points: tuple[int, ...]
    unreported: tuple[int, ...] = ()
    errors: FloatArray | None = None

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.sample.axis)

    @cached_property
    def times(self) -> Times:
        return self.calendar.times(self.sample.kept)

    @cached_property
    def signal(self) -> FloatArray:
        """The series whose level is the subject's quantity."""
        return np.asarray(self.subject.signal(self.values[None])[0])

    def segments(self, alpha: float = 0.05) -> pd.DataFrame:
        sample = self.sample
        means = step_means(self.values[None], np.array([self.points], np.int64))[0]
        rows = []
        for (start, stop), mean in zip(pairwise(self._edges), means, strict=True):
            values = self.values[start:stop]
            place = sample.label(start), sample.label(stop - 1), stop - start
            levels = mean + sample.offset, 2 * float(np.median(values / 2)) + sample.offset
            rows.append((*place, *levels, *_memory(values)))
        columns = ["start", "end", "nobs", "mean", "median", "hurst", "std_error"]
        table = pd.DataFrame(rows, columns=columns).rename_axis("segment")
        if self.subject.quantity != "level":
            parts = np.split(self.signal, self.points)
            table[self.subject.quantity] = [np.sum(part / len(part)) for part in parts]
        return table

    def changes(self, alpha: float) -> pd.DataFrame:
        alpha = check_between("alpha", alpha)
        dates = zip(self._splits, self._dates(alpha), strict=True)
        rows = [date_row(self.sample, self.calendar, point, *ends) for point, ends in dates]
        table = pd.DataFrame(rows, columns=DATES).rename_axis("change")
        return _with_estimates(table, "shift", self._shifts(alpha))

    @property
    def _edges(self) -> tuple[int, ...]:
        return 0, *self.points, len(self.values)

    @property
    def _stride(self) -> int:
        return self.subject.stride(len(self.values))

    @property
    def _splits(self) -> list[int]:
        return [point // self._stride * self._stride for point in self.points]

    def _by_stride(self, series: FloatArray) -> FloatArray:
        return series[: len(series) // self._stride * self._stride : self._stride]

    def _dates(self, alpha: float) -> list[tuple[int, int]]:
        """The first and last plausible point of each change."""
        stride, n = self._stride, len(self.values)
        dated = self._by_stride(self.subject.dated(rescale(self.values[None]))[0])
        times = self.times.averaged(stride)
        points = [point // stride for point in self.points]
        edges = sorted([0, *points, *self.unreported, len(dated)])
        found = []
        for point in points:
            at = bisect_left(edges, point, 1)
            start, stop = edges[at - 1], edges[at + 1]
            stretch = dated[start:stop], times.part(start, stop)
            first, last = date_interval(*stretch, point - start, alpha)
            low = (start + first - 1) * stride + 1
            found.append((low, min((start + last + 1) * stride - 1, n - 1)))
        return found

    def _shifts(self, alpha: float) -> list[Estimate]:
        signal, noise = self._by_stride(self.signal), self._by_stride(self._noisy)
        times = self.times.averaged(self._stride)
        points = [point // self._stride for point in self.points]
        return shifts_of_means(signal, noise, times, points, alpha, self.errors)

    @property
    def _noisy(self) -> FloatArray:
        """A series with the signal's noise, and no other movement than steps at the points."""
        return self.signal


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSegments(Segments):
    """Segments of the one model, whose changes have the heights of their jumps too.

    The ``form`` holds the points and the unreported ones.
    """

    form: Form

    @cached_property
    def line(self) -> BrokenLine:
        """Of the rescaled signal. The mean of a spread is not that of its winsorized values."""
        robust = self.subject.quantity == "level"
        return BrokenLine(Design(self.times), self.form, rescale(self.signal), robust)

    @property
    def level(self) -> FloatArray:
        """What the segments stand for, at each value."""
        means = step_means(self.signal[None], np.array([self.points], np.int64))[0]
        return np.repeat(means, np.diff(self._edges))

    def changes(self, alpha: float) -> pd.DataFrame:
        table = super().changes(alpha)
        intervals = self._intervals(alpha)
        steps = set(self.form.steps)
        jumps = [intervals.jump(point) if point in steps else _NONE for point in self.points]
        return _with_estimates(table, "jump", self._in_units(jumps))

    def _dates(self, alpha: float) -> list[tuple[int, int]]:
        if not self.form.sloped or self.subject.quantity != "level":
            return super()._dates(alpha)
        line, steps = self.line, self.form.steps
        only_steps = line.coefficients.copy()
        only_steps[: self.form.size - len(steps)] = 0
        stairs = rescale(self.signal) - line.level + self.form.level(self.times, only_steps)
        flat = Segments(self.sample, stairs, self.subject, steps)
        of_steps = dict(zip(steps, flat._dates(alpha), strict=True))
        intervals = Intervals(line, alpha)
        return [of_steps.get(point) or intervals.dates(point) for point in self.points]

    def _intervals(self, alpha: float) -> Intervals:
        if self.errors is None:
            return Intervals(self.line, alpha)
        return Intervals(self.line, alpha, self.errors / in_units(np.ones(1), self.signal))

    def heights(self) -> dict[int, float]:
        """Of each step, with no interval."""
        steps = self.form.steps
        heights = self._in_units(self.line.coefficients[self.form.size - len(steps) :])
        return dict(zip(steps, heights.tolist(), strict=True))

    def _in_units(self, estimates: list[Estimate] | FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return in_units(np.array(estimates), self.signal)


@dataclass(frozen=True, eq=False, kw_only=True)
class SlopedSegments(FittedSegments):
    """Segments that each have a slope, which is 0 unless the form is sloped."""

    @property
    def level(self) -> FloatArray:
        return fitted_in_units(self.line.level, self.signal) if self.form.sloped else super().level

    @property
    def year(self) -> float | None:
        """In usual steps of time; None unless the labels are dates or years."""
        return self.calendar.year

    def segments(self, alpha: float = 0.05) -> pd.DataFrame:
        intervals = self._intervals(check_between("alpha", alpha))
        slopes = [intervals.slope(k) if self.form.sloped else _NONE for k in self._edges[:-1]]
        table = _with_estimates(super().segments(), "slope", self._in_units(slopes))
        return table if self.year is None else table.assign(slope_per_year=table.slope * self.year)

    def changes(self, alpha: float) -> pd.DataFrame:
        table = super().changes(alpha)
        intervals = self._intervals(alpha)
        turns = [intervals.turn(k) if k in self.form.bends else _NONE for k in self.points]
        kinds = ["step" if point in self.form.steps else "bend" for point in self.points]
        table = _with_estimates(table, "slope_change", self._in_units(turns))
        return table.assign(kind=pd.Series(kinds, table.index, str))

    def gains(self) -> FloatArray:
        """For each split from 1 on: what a step or a bend there adds, in the nearest's stead."""
        n = len(self.values)
        gains = np.zeros(n)
        middles = [0, *((a + b) // 2 for a, b in pairwise(self.points)), n]
        for (first, last), point in zip(pairwise(middles), self.points or (None,), strict=True):
            gains[first:last] = gains_in_place_of(self.line, point, first, last)
        return gains[1:]

    @property
    def _noisy(self) -> FloatArray:
        return self.signal - self.level


def date_row(sample: Sample, calendar: Calendar, point: int, low: int, high: int) -> list[Any]:
    """The `DATES` of a change and of its interval, from their splits among the sample's values."""
    earliest = calendar.earliest_after(sample.position(low - 1))
    positions = sample.position(point), earliest, sample.position(high)
    return [*positions, *map(sample.axis.label, positions)]


def shifts_of_means(
    signal: FloatArray,
    noise: FloatArray,
    times: Times,
    points: list[int],
    alpha: float,
    errors: FloatArray | None = None,
) -> list[Estimate]:
    """At each point. ``noise`` has the signal's noise, and no other movement than these steps."""
    means = step_means(plain(signal[None]), np.array([points], np.int64))[0].tolist()
    unit = float(np.abs(noise).max()) or 1.0
    scaled = noise / unit
    wrong = np.empty((0, len(points)))
    if errors is not None:
        splits = np.tile(points, (len(errors), 1)).astype(np.int64)
        wrong = np.diff(step_means(plain(errors), splits))
    found = []
    for i, (before, after) in enumerate(pairwise(means)):
        shift = after - before
        margin = unit * shift_margin(scaled, times, points, i, alpha)
        margin = float(np.hypot.reduce([margin, *ndtri(1 - alpha / 2) * wrong[:, i]]))
        found.append(Estimate(shift, shift - margin, shift + margin))
    return found


def _with_estimates(
    table: pd.DataFrame, name: str, estimates: list[Estimate] | FloatArray
) -> pd.DataFrame:
    columns = name, f"{name}_low", f"{name}_high"
    return table.assign(**dict(zip(columns, np.reshape(estimates, (-1, 3)).T, strict=True)))


def _memory(values: FloatArray) -> tuple[float, float]:
    """The local Whittle estimate of H, and its standard error."""
    if len(values) < _SHORTEST_FOR_HURST:
        return math.nan, math.nan
    bandwidth = default_bandwidth(len(values))
    hurst = float(local_whittle(values[None], bandwidth, *DEFAULT_BOUNDS)[0])
    return hurst, math.nan if math.isnan(hurst) else standard_error(bandwidth)
