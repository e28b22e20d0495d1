"""The result of choosing a shape."""

from dataclasses import dataclass, replace
from typing import ClassVar

from lrdstats._data.time_index import show_label
from lrdstats._fitting.shapes import BENT, CONSTANT, STEPPED, STEPS, TREND
from lrdstats._report.chart import Chart, Curve
from lrdstats._results.level import LevelResult
from lrdstats._results.wording import MOST_INTERVALS, kind_table, listed, slope_table, years_fact
from lrdstats._text import Table, number

_CLOSE = 3.0  # A shape is close if the best has less than this many times its weight.
_NAMES = {
    CONSTANT: "no change",
    STEPS: "steps",
    TREND: "a straight trend",
    BENT: "a bent trend",
    STEPPED: "a trend with steps",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeResult(LevelResult):
    """The likeliest shape of the level. It is a choice and no test, so it has no p-value.

    Attributes
    ----------
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    _weights: dict[str, float]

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
