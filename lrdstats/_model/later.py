"""Other rows on the time axis of a fit, for a prediction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.covariates import counts_rows
from lrdstats._data.label_times import as_times
from lrdstats._data.names import names_age
from lrdstats._data.series import Axis
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind
from lrdstats._model.cycles import Calendar
from lrdstats._model.folds import bins_of
from lrdstats._typing import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Joined:
    """The labels of a fit and some others, together and in order.

    Attributes
    ----------
    earlier, later : ndarray of int
        Where the fit's rows lie among them, and where the others do.
    ticks : ndarray
        Of all, in the usual steps of the fit.
    """

    index: "pd.Index[Any]"
    earlier: IntArray
    later: IntArray
    ticks: FloatArray
    year: float | None
    calendar: Calendar

    @classmethod
    def of(cls, fitted: "pd.Index[Any]", others: "pd.Index[Any]") -> "Joined":
        own = Calendar.of(Axis(fitted))
        if not len(others) or others.equals(fitted):
            rows = np.arange(len(fitted))
            return cls(fitted, rows, rows[: len(others)], own.ticks, own.year, own)

        index = _union(fitted, others, own.has_times)
        earlier, later = (
            np.asarray(index.get_indexer(labels), np.int64) for labels in (fitted, others)
        )
        calendar = Calendar.of(Axis(index))
        ticks = (
            index.to_numpy(np.float64)
            if index.dtype.kind in "iu" and not own.has_times
            else calendar.ticks
        )
        ticks = ticks - ticks[earlier[0]]
        return cls(
            index, earlier, later, ticks * own.ticks[-1] / ticks[earlier[-1]], own.year, calendar
        )

    def season(
        self, name: str, length: float, curve: FloatArray, row: int, place: int
    ) -> FloatArray:
        """A curve at the other rows, given its ``place`` at one ``row`` of the fit."""
        anchor = self.earlier[row]
        fold = self.calendar.fold(name) if name else None
        if fold is not None and fold.bins == len(curve):
            steps = fold.places[self.later] - fold.places[anchor]
        else:
            ticks = self.ticks + self.calendar.clock_shifts(length)
            steps = bins_of(ticks[self.later] - ticks[anchor], length, len(curve))
        return np.asarray(curve[(place + steps) % len(curve)])


def _union(fitted: "pd.Index[Any]", others: "pd.Index[Any]", has_times: bool) -> "pd.Index[Any]":
    index = fitted.append(
        others.set_names(fitted.names) if others.nlevels == fitted.nlevels else others
    )
    is_mixed = index.inferred_type.startswith("mixed") and not isinstance(index, pd.MultiIndex)
    if (is_mixed and fitted.dtype.kind != "O") or (has_times and counts_rows(others)):
        problem = (
            f"X needs labels like those of the fit, such as {fitted[-1]!r}; got {others[0]!r}."
        )
        raise LRDStatsError(problem, remedy="The model depends on the time.", kind=Kind.TIME)
    index = index.unique()
    if index.inferred_type in ("string", "categorical"):  # The alphabet is no order of time.
        times = as_times(index)
        return index if times is None else index[times.argsort()]
    return index.sort_values(ascending=not names_age(index.name))
