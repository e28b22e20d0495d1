"""The result of choosing a shape."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._fitting.shapes import BENT, CONSTANT, STEPS
from lrdstats._report.chart import Chart, Curve
from lrdstats._results.base import BaseResult
from lrdstats._text import Table, number
from lrdstats._typing import FloatArray

_CLOSE = 3.0  # A shape is close if the best has less than this many times its weight.
_NAMES = {CONSTANT: "no change", STEPS: "steps", "trend": "a straight trend", BENT: "a bent trend"}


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

    _columns: ClassVar[tuple[str, ...]] = ("shape", "weight", "rival", "change_labels")
    _fitted = "nobs", "shape", "weights", "change_points", "change_labels"

    @property
    def weights(self) -> dict[str, float]:
        """The probability of "constant", "steps", "trend" and "bent trend"."""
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
        """The positions of the steps, or of the bend."""
        return tuple(map(self._sample.position, self._points))

    @property
    def change_labels(self) -> tuple[Any, ...]:
        """The index labels at `change_points`."""
        return tuple(map(self._sample.label, self._points))

    @property
    def level(self) -> "pd.Series[float]":
        """The fitted level at each observation, without any season."""
        return pd.Series(self._level + self._sample.offset, self._sample.labels, name="level")

    def _sentence(self) -> str:
        level, labels = self._level, [show_label(label) for label in self.change_labels]

        def move(start: int, stop: int) -> str:
            half = float(level[stop] / 2 - level[start] / 2)
            return f"{'rises' if half > 0 else 'falls'} by {number(2 * abs(half), 3)}"

        if self.shape == CONSTANT:
            found = "The level shows no clear change"
        elif self.shape == BENT:
            before, after = move(0, self._points[0]), move(self._points[0], -1)
            found = f"The level {before} up to {labels[0]}, and from there to the end {after}"
        elif self.shape != STEPS:
            found = f"The level {move(0, -1)} along a line"
        elif len(labels) == 1:
            found = f"The level {move(0, -1)} in one step, at {labels[0]}"
        else:
            found = f"The level moves in {len(labels)} steps, from {labels[0]} to {labels[-1]}"
        return f"{found}{self._doubt()}."

    def _doubt(self) -> str:
        if not self.rival:
            return f" (weight {self.weight:.2f})"
        weights = f"{self.weight:.2f} against {self._weights[self.rival]:.2f}"
        return f", but {_NAMES[self.rival]} is close (weight {weights})".replace(
            "steps is", "steps are"
        )

    def _facts(self) -> list[list[str]]:
        return [*super()._facts(), ["Season", self._season_text]]

    def _body(self) -> list[Table | str]:
        weights = [[shape, f"{weight:.2f}"] for shape, weight in self._weights.items()]
        return [self._sentence(), Table(["Shape", "Weight"], weights)]

    def _cells(self) -> dict[str, str]:
        return {"Shape": self.shape, "Weight": f"{self.weight:.2f}", "Close": self.rival}

    def _chart(self) -> Chart:
        headline = f"{_NAMES[self.shape].capitalize()}{self._doubt()}"
        return replace(
            super()._chart(), headline=headline, curve=Curve(self._level, "Fitted level")
        )
