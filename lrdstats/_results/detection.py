"""The result of the detector."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd

from lrdstats._kernels.ranks import rank_rows, rescale
from lrdstats._messages import Option, Text
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.terms import Form, Steps
from lrdstats._report.chart import Chart, Curve, Process
from lrdstats._results.changes import SegmentationResult
from lrdstats._results.segments import FittedSegments
from lrdstats._results.wandering import Wandering, wandering
from lrdstats._results.wording import LESS_SEASON, change_table, years_fact
from lrdstats._statistics.detected import Level
from lrdstats._text import Table, counted
from lrdstats._typing import FloatArray

_PROFILE = 512  # Splits of one stretch that are worked out; the others are interpolated.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DetectionResult(SegmentationResult):
    """The accepted changes; ``statistic`` and ``pvalue`` are those of "any change".

    Attributes
    ----------
    statistic : float
        The log Bayes factor of steps against none; or, where it is larger, the strength of the
        sharpest jump on that scale. It is -50, its floor, if no change reaches ``min_shift``.
    hurst : float
        The H of the noise, as `NoiseModel` gives it: with the changes and any season taken out.
    noise : str
        What that noise is like.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    noise: str
    periods: tuple[float, ...]
    _scan: Level
    _pvalues: tuple[float, ...]
    _season: FloatArray | None
    _season_text: str
    _left_out: int  # Changes smaller than min_shift.
    _dropped: tuple[int, ...] = ()  # Where those lie, and those beyond max_changes.
    _sloped: bool = False  # The steps lie on a line.

    _sought: ClassVar[str] = "an abrupt change"

    @property
    def process(self) -> "pd.Series[float]":
        """The log likelihood ratio of a change at each split, between the changes around it."""
        return self._process()

    def changes(self, alpha: float = 0.05) -> pd.DataFrame:
        """As for any change-point result, with more columns.

        ``jump``, ``jump_low`` and ``jump_high`` are the height at the change itself. That differs
        from the shift of the means where the level drifts. ``pvalue`` is that of each change given
        the others. With ``target="trend"``, ``kind`` is "step" or "bend", and ``slope_change``,
        ``slope_change_low`` and ``slope_change_high`` are for one observation.
        """
        return super().changes(alpha).assign(pvalue=np.array(self._pvalues, float))

    @property
    def _form(self) -> Form:
        return Form(tuple(sorted(self._points + self._dropped)), (), self._sloped)

    def _segments(self) -> FittedSegments:
        parts = self._sample, self._values(), self._scan, self._points, self._dropped
        errors = self._adjustment_errors if self._scan.quantity == "level" else None
        return FittedSegments(*parts, errors, form=self._form)

    def _values(self) -> FloatArray:
        values = self._sample.values
        return values if self._season is None else values - self._season

    def _process(self) -> "pd.Series[float]":
        n, times = self.nobs, self._times()
        scores = self._scan.dated(rescale(self._values()[None]))
        edges = (0, *self._points, n)
        values = np.zeros(n + 1)
        # Each split is scored in the place of the change that is nearest to it.
        ends = [0, *((a + b) // 2 for a, b in pairwise(self._points)), n]
        for i, (first, last) in enumerate(pairwise(ends)):
            start, stop = edges[i], edges[min(i + 2, len(edges) - 1)]
            evenly = np.linspace(1, stop - start - 1, _PROFILE).round()
            splits = np.union1d(evenly, [edges[i + 1] - start])
            splits = splits[splits < stop - start]
            fit = Fit.of(Design(times.part(start, stop)), rank_rows(scores[:, start:stop])[0])
            gains = fit.gains(Steps(tuple(splits)))
            values[first:last] = np.interp(np.arange(first, last) - start, splits, gains)
        return self._by_split(values[1:n], 1)

    def _facts(self) -> list[list[str]]:
        return [
            *super()._facts(),
            years_fact(self._sample),
            ["Noise", self.noise],
            ["Season", self._season_text],
        ]

    def _calibration_text(self) -> str:
        return self._null.describe(self.calibration)

    def _findings(self) -> list[Table | str]:
        sentence, *tables = super()._findings()
        if self._left_out:
            small = f"{counted(self._left_out, 'change')} smaller than "
            sentence = Text(f"{sentence} ", small, Option("min_shift"), " were left out.")
        if self._season is not None:
            tables.append(LESS_SEASON)
        if wanders := self._wandering():
            tables.append(wanders.sentence)
        return [sentence, *tables]

    def _more_on(self, changes: pd.DataFrame) -> list[Table | str]:
        """The jumps, if a shift of the means would mislead about one."""
        differ = (changes["shift"] / 2 - changes.jump / 2).abs() > changes.jump.abs() / 4
        outside = (changes["shift"] < changes.jump_low) | (changes["shift"] > changes.jump_high)
        return [change_table(changes, self.alpha, "jump")] if (differ & outside).any() else []

    def _wandering(self) -> Wandering | None:
        """Changes that were left out would pass for it, and a line is no noise."""
        if self._dropped or self._sloped:
            return None
        return wandering(self._segments())

    def _chart(self) -> Chart:
        chart = super()._chart()
        assert chart.steps is not None
        if self._scan.quantity == "spread":
            moves = self._segments().signal
            steps = chart.steps._replace(values=moves, quantity="level")
            chart = replace(chart, steps=steps, tested=Curve(moves, "size of the move"))
        wanders = self._wandering()
        return replace(chart, wandering=wanders and Curve(wanders.curve, wanders.label))

    def _finding(self, events: list[str]) -> str:
        if len(events) > 6:
            return f"the {self._scan.quantity} changed {len(events)} times."
        return super()._finding(events)

    def _process_chart(self) -> Process:
        values = self._process()
        peak = float(values.max())
        return Process(
            values, int(values.index[int(values.argmax())]), peak, "Log likelihood ratio", False
        )
