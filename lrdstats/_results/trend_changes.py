"""The result of the detector with ``target="trend"``."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._model.terms import Form
from lrdstats._report.chart import Chart
from lrdstats._results.detection import DetectionResult
from lrdstats._results.segments import SlopedSegments
from lrdstats._results.wording import MOST_INTERVALS, kind_table, listed, slope_table
from lrdstats._text import Table, counted, number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrendChangesResult(DetectionResult):
    """Steps and bends on a line; ``statistic`` and ``pvalue`` are those of "any of them"."""

    _steps: tuple[int, ...]
    _bends: tuple[int, ...]

    _sought: ClassVar[str] = "a step or a bend"

    @property
    def _form(self) -> Form:
        return Form(self._steps, self._bends)

    def _segments(self) -> SlopedSegments:
        return SlopedSegments(
            self._sample,
            self._values(),
            self._scan,
            self._points,
            errors=self._adjustment_errors,
            form=self._form,
        )

    def segments(self) -> pd.DataFrame:
        """As for any change-point result, with each segment's slope.

        ``slope`` is for one observation, and ``slope_low`` and ``slope_high`` are its interval at
        the test's ``alpha``. With dates or years there is ``slope_per_year`` too.
        """
        return self._segments().segments(self.alpha)

    def _process(self) -> "pd.Series[float]":
        return self._by_split(self._segments().gains(), 1)

    def _verdict(self) -> str:
        if not self.reject:
            return "there is no evidence that the level leaves a straight line."
        if len(self._points) > 6:
            steps, bends = counted(len(self._steps), "step"), counted(len(self._bends), "bend")
            return f"the level has {steps} and {bends}."
        heights = self._segments().heights()
        events = []
        for point in self._points:
            verbs = []
            if point in heights:
                verb = "rose" if heights[point] > 0 else "fell"
                verbs.append(f"{verb} by {number(abs(heights[point]), 3)}")
            if point in self._bends:
                verbs.append("changed its slope")
            events.append(
                f"{' and '.join(verbs)} {self._when(show_label(self._sample.label(point)))}"
            )
        return f"the level {listed(events)}."

    def _tables(self) -> list[Table | str]:
        if len(self._points) > MOST_INTERVALS:
            return ["See segments() and changes() for the slopes and the jumps."]
        segments = self._segments()
        slopes = slope_table(segments.segments(self.alpha), self.alpha, segments.year)
        if not self._points:
            return [slopes]
        return [slopes, kind_table(segments.changes(self.alpha), self.alpha)]

    def _chart(self) -> Chart:
        chart = super()._chart()
        assert chart.steps is not None
        verdict = "The trend changed" if self.reject else "No evidence of a step or a bend"
        is_bend = np.isin(self._points, self._steps, invert=True)
        steps = chart.steps._replace(level=self._segments().level, bends=tuple(is_bend.tolist()))
        return replace(chart, headline=f"{verdict} ({self._pvalue_phrase()})", steps=steps)
