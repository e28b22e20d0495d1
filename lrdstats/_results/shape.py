"""The result of choosing a shape."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._fitting.shapes import BENT, CONSTANT, STEPPED, STEPS, TREND
from lrdstats._model.terms import Form
from lrdstats._report.chart import Chart, Curve
from lrdstats._results.base import BaseResult
from lrdstats._results.segments import SlopedSegments
from lrdstats._results.wording import MOST_INTERVALS, kind_table, listed, slope_table, years_fact
from lrdstats._statistics.detected import Level
from lrdstats._text import Table, number
from lrdstats._typing import FloatArray

_CLOSE = 3.0  # A shape is close if the best has less than this many times its weight.
_NAMES = {
    CONSTANT: "no change",
    STEPS: "steps",
    TREND: "a straight trend",
    BENT: "a bent trend",
    STEPPED: "a trend with steps",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeResult(BaseResult):
    """The likeliest shape of the level. It is a choice and no test, so it has no p-value.

    Attributes
    ----------
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    periods: tuple[float, ...]
    _weights: dict[str, float]
    _points: tuple[int, ...]
    _level: FloatArray
    _season_text: str
    _steps: tuple[int, ...] | None = None  # None if all the points are of the shape's one kind.
    _bends: tuple[int, ...] = ()
    _pvalues: tuple[float, ...] | None = None
    _season: FloatArray | None = None

    _columns: ClassVar[tuple[str, ...]] = ("shape", "weight", "rival", "change_labels")
    _fitted = "nobs", "shape", "weights", "change_points", "change_labels"

    @property
    def weights(self) -> dict[str, float]:
        """The probability of "constant", "steps", "trend", "bent trend" and "trend with steps"."""
        return dict(self._weights)

    @property
    def shape(self) -> str:
        """The one with the most weight."""
        return max(self._weights, key=self._weights.__getitem__)

    @property
    def weight(self) -> float:
        """The weight of `shape`."""
        return self._weights[self.shape]

    @property
    def rival(self) -> str:
        """The next shape if it is close, with over a third of the best one's weight; or ""."""
        second = sorted(self._weights, key=self._weights.__getitem__)[-2]
        return second if _CLOSE * self._weights[second] > self.weight else ""

    @property
    def change_points(self) -> tuple[int, ...]:
        """The positions of the steps and the bends."""
        return tuple(map(self._sample.position, self._points))

    @property
    def change_labels(self) -> tuple[Any, ...]:
        """The index labels at `change_points`."""
        return tuple(map(self._sample.label, self._points))

    @property
    def level(self) -> "pd.Series[float]":
        """The fitted level at each observation, without any season."""
        return pd.Series(self._level + self._sample.offset, self._sample.labels, name="level")

    def segments(self) -> pd.DataFrame:
        """A row for each segment, as from the detector with ``target="trend"``.

        The slopes are 0 if the shape has no trend.
        """
        return self._segments().segments(self.alpha)

    def changes(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row for each step or bend, as from the detector with ``target="trend"``.

        ``pvalue`` is NaN for one that the detector does not find significant.
        """
        pvalues = np.nan if self._pvalues is None else np.array(self._pvalues, float)
        return self._segments().changes(alpha).assign(pvalue=pvalues)

    def _segments(self) -> SlopedSegments:
        sloped = self.shape not in (CONSTANT, STEPS)
        if self._steps is not None:
            form = Form(self._steps, self._bends, sloped)
        else:
            form = Form(bends=self._points) if sloped else Form(self._points, sloped=False)
        values = self._sample.values if self._season is None else self._sample.values - self._season
        return SlopedSegments(
            self._sample, values, Level(), self._points, errors=self._adjustment_errors, form=form
        )

    def _sentence(self) -> str:
        labels = [show_label(label) for label in self.change_labels]
        count = len(labels)
        if self.shape == CONSTANT:
            found = "shows no clear change"
        elif self.shape == TREND:
            found = f"{self._move(0, -1)} along a line"
        elif self.shape == BENT and count == 1:
            before, after = self._move(0, self._points[0]), self._move(self._points[0], -1)
            found = f"{before} up to {labels[0]}, and from there to the end {after}"
        elif self.shape == STEPS and count == 1:
            found = f"{self._move(0, -1)} in one step, at {labels[0]}"
        elif self.shape == STEPS:
            found = f"moves in {count} steps, from {labels[0]} to {labels[-1]}"
        elif self.shape == STEPPED and count == 1:
            step = self._move(self._points[0] - 1, self._points[0])
            found = f"follows a trend, and {step} in one step at {labels[0]}"
        else:
            how = "bends" if self.shape == BENT else "steps or bends" if self._bends else "steps"
            when = f"at {listed(labels)}" if count <= 4 else f"{count} times"
            found = f"follows a trend that {how} {when}"
        return f"The level {found}{self._doubt()}."

    def _move(self, start: int, stop: int) -> str:
        half = float(self._level[stop] / 2 - self._level[start] / 2)
        return f"{'rises' if half > 0 else 'falls'} by {number(2 * abs(half), 3)}"

    def _doubt(self) -> str:
        if not self.rival:
            return f" (weight {self.weight:.2f})"
        weights = f"{self.weight:.2f} against {self._weights[self.rival]:.2f}"
        verb = "are" if self.rival == STEPS else "is"
        return f", but {_NAMES[self.rival]} {verb} close (weight {weights})"

    def _facts(self) -> list[list[str]]:
        return [*super()._facts(), years_fact(self._sample), ["Season", self._season_text]]

    def _body(self) -> list[Table | str]:
        weights = [[shape, f"{weight:.2f}"] for shape, weight in self._weights.items()]
        body: list[Table | str] = [self._sentence(), Table(["Shape", "Weight"], weights)]
        segments = self._segments()
        if segments.form.sloped and len(self._points) <= MOST_INTERVALS:
            body.append(slope_table(self.segments(), self.alpha, segments.year))
        if 0 < len(self._points) <= MOST_INTERVALS:
            body.append(kind_table(self.changes(self.alpha), self.alpha))
        return body

    def _cells(self) -> dict[str, str]:
        return {"Shape": self.shape, "Weight": f"{self.weight:.2f}", "Close": self.rival}

    def _chart(self) -> Chart:
        headline = f"{_NAMES[self.shape].capitalize()}{self._doubt()}"
        return replace(
            super()._chart(), headline=headline, curve=Curve(self._level, "Fitted level")
        )
