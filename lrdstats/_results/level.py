"""What the results that name a shape share: the fitted level, with its segments and changes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._fitting.shapes import BENT, STEPPED, TREND
from lrdstats._model.terms import Form
from lrdstats._results.base import BaseResult
from lrdstats._results.segments import SlopedSegments
from lrdstats._statistics.detected import Level
from lrdstats._typing import FloatArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LevelResult(BaseResult, ABC):
    periods: tuple[float, ...]
    _points: tuple[int, ...]
    _level: FloatArray
    _season_text: str
    _steps: tuple[int, ...] | None = None  # None if all the points are of the shape's one kind.
    _bends: tuple[int, ...] = ()
    _pvalues: tuple[float, ...] | None = None
    _season: FloatArray | None = None

    @property
    @abstractmethod
    def shape(self) -> str:
        """The name of the level's shape."""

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

    def _values(self) -> FloatArray:
        """Less any season."""
        return self._sample.values if self._season is None else self._sample.values - self._season

    def _segments(self) -> SlopedSegments:
        sloped = self.shape in (TREND, BENT, STEPPED)
        if self._steps is not None:
            form = Form(self._steps, self._bends, sloped)
        else:
            form = Form(bends=self._points) if sloped else Form(self._points, sloped=False)
        return SlopedSegments(
            self._sample,
            self._values(),
            Level(),
            self._points,
            errors=self._adjustment_errors,
            form=form,
        )
