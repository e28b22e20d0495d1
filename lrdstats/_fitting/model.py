"""The fitted model of a series, of which every tool that fits a noise is a view."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lrdstats._fitting.broken_line import BrokenLine
from lrdstats._fitting.levels import fit_level
from lrdstats._fitting.line import LineTest
from lrdstats._fitting.residual import Residual, describe_residual, describe_rest
from lrdstats._fitting.search import Detection, detect
from lrdstats._fitting.seasons import with_season
from lrdstats._fitting.settings import Search
from lrdstats._fitting.trend import Trend, find_trend
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.cycles import Cycles
from lrdstats._model.design import Design
from lrdstats._model.noise import NoiseFit, fit_noise
from lrdstats._model.numerics import without_rounding
from lrdstats._model.season import Season, adjusted, fit_season, shows_known_cycle, spikes
from lrdstats._model.terms import Form
from lrdstats._model.times import Times
from lrdstats._statistics.jumps import find_jumps
from lrdstats._statistics.steps import default_size
from lrdstats._typing import FloatArray

FIRM = 0.01  # Other tools than the detector give a note on changes with a p-value up to this.
_BURST = -float(np.log(10))  # The strength from which a jump can bound a burst.
_STANDARD = Search()


@dataclass(frozen=True, eq=False)
class Model:
    """A season, steps, perhaps a line, and the noise. Each part is worked out when it is asked for.

    Attributes
    ----------
    design : Design
        The times and the season.
    x : (n,)
        The series less its season.
    ranks : (n,) or None
        Those of ``x``, if they are at hand.
    """

    search: Search
    design: Design
    x: FloatArray
    ranks: FloatArray | None
    found: Detection
    season: Season | None = None

    @property
    def points(self) -> list[int]:
        """The changes that are part of the model."""
        return self.found.points

    @property
    def firm_points(self) -> list[int]:
        return self.points if self.found.pvalue <= FIRM else []

    @property
    def form(self) -> Form:
        return Form(tuple(self.points), sloped=self.noise.sloped)

    @property
    def rest(self) -> FloatArray:
        """What the level leaves of ``x``, up to a constant."""
        if not self.points and not self.noise.sloped:
            return self.x
        return fit_level(self.x, self.design.times, self.points, self.noise.sloped).rest

    @cached_property
    def line(self) -> LineTest:
        """The test of a line in the place of the steps."""
        return LineTest.of(self.design, self.x)

    @cached_property
    def noise(self) -> Residual:
        return describe_residual(self.design, self.x, self.points, self.ranks)

    @cached_property
    def noise_without_level(self) -> NoiseFit:
        """If the level were constant, so that any steps and line are part of the noise."""
        if not self.points and not self.noise.sloped:
            return self.noise.fit
        return fit_noise(rank_rows(self.x[None])[0], self.design.times, self.design.frequencies)

    @cached_property
    def trend(self) -> Trend:
        """The test for steps and bends on a line."""
        return find_trend(self.search, self.design, self.x, self.found)

    @cached_property
    def trend_noise(self) -> Residual:
        """The noise around the trend's level, where that is more than the model's own."""
        form = self.trend.accepted
        if not form.points or (not form.bends and form.points == self.points and self.noise.sloped):
            return self.noise
        rest = self.x - BrokenLine(self.design, form, self.x).level
        return describe_rest(self.design, without_rounding(rest, np.ptp(self.x)), form.size)


def around_its_trend(model: Model, cycles: Cycles) -> Model:
    """With the season fitted again beside any bends, which can hide one or pass for one."""
    form = model.trend.accepted
    if not form.bends:
        return model
    given = model.x if model.season is None else model.x + model.season.values
    rest = given - BrokenLine(model.design, form, model.x).level
    season = fit_season(without_rounding(rest, np.ptp(given)), cycles)
    if season is None and model.season is None:
        return model
    design = replace(model.design, terms=()).plus(season)
    x = without_rounding(adjusted(given, season), np.ptp(given))
    (found,), _ = detect(model.search, design, x[None], rank_rows(x[None]))
    return Model(model.search, design, x, None, found, season)


def fit_models(rows: FloatArray, cycles: Cycles, search: Search = _STANDARD) -> Iterator[Model]:
    """The model of each row. The rows share their times, and are scaled to about 1."""
    times = cycles.times
    design = Design(times, hurst=search.hurst)
    if search.size is not None and search.size > default_size(times.n):
        rows = _without_bursts(rows, times, search.size)
    ranks = rank_rows(rows)
    detections, level_ranks = detect(search, design, rows, ranks, cycles.are_possible)
    peaks = spikes(level_ranks, times.grid) if cycles.search else np.zeros(len(rows))
    for x, own_ranks, found, peak in zip(rows, ranks, detections, peaks, strict=True):
        may_hide_season = (found.points or found.slope) and cycles.are_possible
        if peak or may_hide_season or shows_known_cycle(own_ranks, cycles):
            found = with_season(search, design, x, cycles, found)
        season = found.season
        at_hand = own_ranks if season is None else None
        yield Model(search, design.plus(season), adjusted(x, season), at_hand, found, season)


def _without_bursts(rows: FloatArray, times: Times, size: int) -> FloatArray:
    """Excursions shorter than the shortest segment, moved to the level beside them."""
    rows = rows.copy()
    for x, jumps in zip(rows, find_jumps(rows, times, default_size(times.n)), strict=True):
        points = [jump.point for jump in jumps if jump.strength >= _BURST]
        for start, stop in pairwise([0, *points, times.n]):
            if stop - start < size:
                beside = x[max(start - size, 0) : start] if start else x[stop : stop + size]
                x[start:stop] += np.median(beside) - np.median(x[start:stop])
    return rows
