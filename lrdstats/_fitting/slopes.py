"""Intervals on a broken line: of its slopes, its jumps, and the dates of its bends."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lrdstats._fitting.broken_line import BrokenLine, Stretch
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import softmax
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Bends, Steps
from lrdstats._typing import FloatArray

_DATES = 256  # That are weighed for a bend at a time.
# The other terms' dates are held fixed, which overstates the evidence. Tuned for the coverage.
_TEMPER = 0.9


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Intervals:
    """At level 1 - alpha, taking the terms as real. Positions are those in the whole series.

    ``errors`` are those of an `Adjustment`, in the line's units.
    """

    def __init__(self, line: BrokenLine, alpha: float, errors: FloatArray | None = None) -> None:
        self._errors = errors
        self._line = line
        self._alpha = alpha
        self._dates: dict[int, tuple[int, int]] = {}

    def jump(self, point: int) -> Estimate:
        stretch = self._line.around(point)
        form = stretch.form
        regressor = form.size - len(form.steps) + form.steps.index(point - stretch.start)
        return self._estimate(stretch, [regressor], [])

    def turn(self, point: int) -> Estimate:
        """The change of slope at a bend."""
        stretch = self._line.around(point)
        return self._estimate(stretch, [self._regressor(stretch, point)], [point])

    def slope(self, first: int) -> Estimate:
        """Of the segment that starts at ``first``."""
        stretch = self._line.around(first)
        bends = [stretch.start + bend for bend in stretch.form.bends]
        count = int(np.searchsorted(bends, first, "right"))
        return self._estimate(stretch, [*range(count + 1)], bends[max(count - 1, 0) : count + 1])

    def dates(self, point: int) -> tuple[int, int]:
        """The first and last plausible position of a bend."""
        if point not in self._dates:
            self._dates[point] = self._bend_dates(point)
        return self._dates[point]

    def _estimate(self, stretch: Stretch, summed: list[int], bends: list[int]) -> Estimate:
        """Of a sum of coefficients. It also moves with the dates of the ``bends``."""
        coefficients = self._line.own_coefficients(stretch)
        contrast = np.zeros(len(coefficients))
        contrast[summed] = 1
        value = float(contrast @ coefficients)
        if stretch.fit.design.freedom < 2:
            return Estimate(value, -np.inf, np.inf)
        law = stretch.fit.law(contrast, Prior.SIZES)
        low, high = law.interval(self._alpha)
        below, above = [law.mean - low], [high - law.mean]
        if self._errors is not None:
            errors = self._errors[:, stretch.start : stretch.start + stretch.design.times.n]
            wrong = contrast @ Fit.of(stretch.fit.design, errors).coefficients @ law.weights
            below += list(ndtri(1 - self._alpha / 2) * wrong)
            above += below[1:]
        for bend in bends:
            moves = [
                self._moved(stretch, bend, date).law(contrast, Prior.SIZES).mean - law.mean
                for date in self.dates(bend)
            ]
            # The refit holds the whole of the moved term.
            own = self._regressor(stretch, bend)
            shifts = np.array(moves) - contrast[own] * coefficients[own]
            below.append(max(-shifts.min(), 0.0))
            above.append(max(shifts.max(), 0.0))
        return Estimate(
            value, value - float(np.hypot.reduce(below)), value + float(np.hypot.reduce(above))
        )

    def _regressor(self, stretch: Stretch, bend: int) -> int:
        return stretch.form.sloped + stretch.form.bends.index(bend - stretch.start)

    def _without(self, stretch: Stretch, bend: int) -> Fit:
        return _left_in(self._line, stretch, [self._regressor(stretch, bend)])

    def _moved(self, stretch: Stretch, bend: int, date: int) -> Fit:
        form, start = stretch.form, stretch.start
        last = stretch.design.times.n - 2
        to = min(max(date - start, 1), last)
        bends = tuple(to if own == bend - start else own for own in form.bends)
        terms = replace(form, bends=bends).terms
        return self._without(stretch, bend).under(stretch.design.plus(*terms))

    def _bend_dates(self, point: int) -> tuple[int, int]:
        if point in self._line.form.steps:  # The step dates it far better.
            return point, point
        stretch = self._line.around(point)
        beside = self._without(stretch, point)
        own = point - stretch.start
        ticks = stretch.design.times.ticks
        edges = [0, *stretch.form.bends, len(ticks) - 1]
        at = edges.index(own)
        first, last = min(edges[at - 1] + 2, own), max(edges[at + 1] - 2, own)
        while True:
            dates = np.unique(np.rint(np.linspace(first, last, _DATES))).astype(np.int64)
            if len(dates) < 2:
                return point, point
            gains = beside.gains(Bends(tuple(dates.tolist())), Prior.BENDS)
            # A date beside a gap stands for half of those in it.
            widths = np.gradient(ticks[dates]) + 1e-9
            below = np.cumsum(softmax(_TEMPER * gains + np.log(widths)))
            levels = [self._alpha / 2, 1 - self._alpha / 2, 1e-4, 1 - 1e-4]
            numbers = np.searchsorted(below, levels) + np.array([-1, 1, -2, 2])
            low, high, earliest, latest = dates[numbers.clip(0, len(dates) - 1)].tolist()
            if last - first < _DATES or 4 * (latest - earliest) > last - first:
                return stretch.start + min(low, own), stretch.start + max(high, own)
            first, last = earliest, latest


def gains_in_place_of(line: BrokenLine, point: int | None, first: int, last: int) -> FloatArray:
    """The evidence for a step or a bend at each position in a range, less a point's terms."""
    stretch = line.around(first if point is None else point)
    form, start = stretch.form, stretch.start
    own = [i for i, k in enumerate((*form.bends, *form.steps), 1) if start + k == point]
    beside = _left_in(line, stretch, own)
    evenly = np.rint(np.linspace(first, last - 1, _DATES))
    dates = np.union1d(evenly, [point or first]).clip(start + 1, start + stretch.design.times.n - 2)
    tried = tuple((dates.astype(np.int64) - start).tolist())
    gains = np.maximum(
        beside.gains(Steps(tried), Prior.BENDS), beside.gains(Bends(tried), Prior.BENDS)
    )
    return np.asarray(np.interp(np.arange(first, last), dates, gains))


def _left_in(line: BrokenLine, stretch: Stretch, regressors: list[int]) -> Fit:
    """The rest with some of the terms left in it, under the others."""
    terms = line.own_coefficients(stretch)[regressors] @ stretch.fit.design.regressors[regressors]
    form = stretch.form
    for regressor in sorted(regressors, reverse=True):
        form = form.without(regressor)
    return Fit(stretch.design.plus(*form.terms), stretch.fit.transformed + terms)
