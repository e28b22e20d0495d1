"""What the views of the one model share: times, gaps and seasons."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Generic, Self

import numpy as np

from lrdstats._estimators.base import BaseTest, Estimator, Found, R, T, require_numbers
from lrdstats._estimators.batches import Batch
from lrdstats._fitting.model import Model
from lrdstats._kernels.ranks import rank_rows
from lrdstats._messages import Kind, Note, Option
from lrdstats._model.cycles import Calendar, Cycles, Period, check_period
from lrdstats._model.season import spikes
from lrdstats._notes import placed_gap_notes
from lrdstats._results.base import Head
from lrdstats._typing import FloatArray
from lrdstats._work import Work

_FAR_APART = Note(
    Kind.GAPS,
    "the values fill so little of their time that the fit had to shorten the longest gaps, which "
    "can make a drift across one pass for a change.",
    "Test the stretches between the long gaps, or their means over equal times.",
)


class Modelled(Estimator[R], Generic[R, Found]):
    """Fits any season together with the level and the noise, and keeps gaps in their places.

    Parameters
    ----------
    period : "auto", None, count, name, or a list of counts and names
        The seasons. "auto" finds them from the dates and the spectrum, and None fits none. The
        names are "hour", "day", "week" and "year".
    """

    period: Period

    @abstractmethod
    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[Found]:
        """What `_result` needs of each of these series, which share their times."""

    @abstractmethod
    def _result(self, batch: Batch, row: int, found: Found) -> R:
        """That of one series."""

    def _checked(self) -> Self:
        settings = super()._checked()
        check_period(settings.period)
        return settings

    def _analyse(self, batch: Batch, work: Work) -> list[R]:
        results = []
        for span in batch.with_same_times():
            cycles = batch.calendar.cycles(self.period, batch.samples[span.start].kept)
            fits = self._fit_rows(batch.rows[span], cycles)
            results += [self._result(batch, row, own) for row, own in enumerate(fits, span.start)]
        return results

    def _head(self, batch: Batch, row: int, model: Model, notes: list[Note]) -> Head:
        """With the notes on the season and the gaps after the estimator's own."""
        gaps = placed_gap_notes(batch.samples[row], batch.index_gaps)
        if model.design.band.layout.shortened:
            gaps = [_FAR_APART]
        return batch.head(row, [*notes, *self._season_notes(model), *gaps])

    def _season_notes(self, model: Model) -> list[Note]:
        """A note on a season that was not looked for."""
        if self.period == "auto":
            return []
        times = model.design.times
        cycles = int(spikes(rank_rows(model.rest[None]), times.grid)[0])
        if not cycles:
            return []
        length = times.span / cycles
        seen = f"the series repeats about every {length:.4g} observations, which was not fitted."
        return [Note(Kind.SEASON, seen, ("Pass ", Option("period", "auto"), "."))]


class ModelledTest(Modelled[T, Found], BaseTest[T]):
    """A view of the model that has a p-value."""

    @abstractmethod
    def _pvalue(self, found: Found) -> float:
        """That of one series."""

    def _pvalues(self, rows: FloatArray) -> FloatArray:
        cycles = Calendar.of_rows(rows.shape[1]).cycles(self.period, None)
        pvalues = np.array([self._pvalue(found) for found in self._fit_rows(rows, cycles)])
        require_numbers(pvalues)
        return pvalues
