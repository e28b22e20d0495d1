"""Covariates, matched to the rows of a table."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.calendars import Dates
from lrdstats._data.containers import is_dask_series, to_pandas
from lrdstats._data.label_times import as_times
from lrdstats._data.series import DROP, Sample, as_frame, read_samples
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError, WrongTypeError
from lrdstats._messages import Kind, Note, Term
from lrdstats._text import counted, printable
from lrdstats._typing import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Exog:
    """Covariates at each row of a table.

    Attributes
    ----------
    values : (covariate, row)
        NaN where one is missing.
    covered : (row,) of bool
        False before the covariates' first label, and after their last.
    passed_over : int
        Their rows that lie between two of the table's, if those are most of them.
    """

    names: tuple[Hashable, ...]
    values: FloatArray
    covered: BoolArray
    passed_over: int = 0

    @classmethod
    def of(cls, given: Any, index: "pd.Index[Any]", labelled: bool) -> "Exog":
        """``labelled`` says that the table came with its ``index``, and not as a bare array."""
        try:
            frame = as_frame(given)
            values = numbers_of(frame)
        except LRDStatsError as error:
            kind = WrongTypeError if isinstance(error, TypeError) else LRDStatsError
            raise kind(("In the covariates: ", error.args[0])) from None
        is_named = has_labels(given)
        names = tuple(
            name if name is not None and is_named else f"x{i + 1}"
            for i, name in enumerate(frame.columns.tolist())
        )
        rows = _matched_rows(frame.index, index, labelled and is_named)
        is_found = rows >= 0
        covered = (
            np.logical_or.accumulate(is_found) & np.logical_or.accumulate(is_found[::-1])[::-1]
        )
        if not np.array_equal(rows, np.arange(len(frame))):
            values = np.where(rows >= 0, values[:, rows], np.nan)
        used = np.flatnonzero(np.bincount(rows[is_found]))
        between = int(np.ptp(used)) + 1 - len(used) if len(used) else 0
        return cls(names, values, covered, between if between > len(used) else 0)

    @property
    def described(self) -> list[str]:
        """The names as messages give them."""
        return [printable(f"'{name}'") for name in self.names]

    def restricted(self, sample: Sample, missing: str) -> Sample:
        """The values of a series that have all the covariates."""
        rows = np.arange(len(self.covered)) if sample.kept is None else sample.kept
        is_absent = np.isnan(self.values)
        is_lacking = np.asarray(is_absent.any(axis=0))[rows]
        if not is_lacking.any():
            return sample
        inside = rows[is_lacking & self.covered[rows]]
        if len(inside) and missing == "raise":
            name = self.described[int(is_absent[:, inside[0]].argmax())]
            label = show_label(sample.axis.label(int(inside[0])))
            problem = f"The covariate {name} is missing at {label} (NaN, or no such label)."
            raise LRDStatsError(problem, remedy=("Fill it, or pass ", DROP, "."))
        values = sample.values[~is_lacking]
        if len(values) > 1 and values.min() == values.max():
            problem = "It is constant where it has all the covariates."
            raise LRDStatsError(problem, remedy="There is nothing to test; leave it out.")
        return replace(sample, values=values, kept=rows[~is_lacking])

    def at(self, sample: Sample) -> FloatArray:
        return self.values if sample.kept is None else self.values[:, sample.kept]

    def notes(self, sample: Sample) -> list[Note]:
        return self._notes_on_pace() + self._notes_on_ends(sample)

    def _notes_on_pace(self) -> list[Note]:
        if not self.passed_over:
            return []
        seen = (
            f"the covariates have {self.passed_over:,} rows between those of the series, and only "
            "their values at its own labels are used."
        )
        average = Term("average", "average the covariates over the same periods")
        return [Note(Kind.COVARIATES, seen, ("If the series holds means or sums, ", average, "."))]

    def _notes_on_ends(self, sample: Sample) -> list[Note]:
        left_out = np.count_nonzero(~self.covered)
        if not left_out:
            return []
        first, last = (show_label(sample.label(k)) for k in (0, -1))
        seen = (
            f"they do not cover {counted(int(left_out), 'row')} at the ends, "
            f"so only {first} to {last} is used."
        )
        return [Note(Kind.COVARIATES, seen, "Use longer covariates to test the rest.")]


def has_labels(data: Any) -> bool:
    return is_dask_series(data) or isinstance(to_pandas(data), pd.Series | pd.DataFrame)


def counts_rows(index: "pd.Index[Any]") -> bool:
    """Whether the labels are just the positions."""
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1


def numbers_of(frame: pd.DataFrame) -> FloatArray:
    values = np.full(frame.shape[::-1], np.nan)
    for row, sample in zip(values, read_samples(frame, "drop", False, True), strict=True):
        if isinstance(sample, LRDStatsError):
            raise sample
        row[slice(None) if sample.kept is None else sample.kept] = sample.values
    return values


def _matched_rows(own: "pd.Index[Any]", index: "pd.Index[Any]", by_label: bool) -> IntArray:
    """For each row of the table, that of the covariates; -1 for none."""
    is_bare = counts_rows(own), counts_rows(index)
    # Row numbers match the row numbers that are left after a selection, but no years or dates.
    if (
        not by_label
        or all(is_bare)
        or (any(is_bare) and as_times(index if is_bare[0] else own) is not None)
    ):
        if len(own) != len(index):
            problem = f"The covariates have {len(own)} rows, and the series has {len(index)}."
            raise LRDStatsError(problem, remedy="Give both their times as labels, or one length.")
        return np.arange(len(index))
    if own.equals(index):
        return np.arange(len(index))
    for theirs, ours in (own, index), (_keys(own), _keys(index)):
        if theirs is not None and ours is not None and theirs.is_unique:
            rows = theirs.to_flat_index().get_indexer(ours.to_flat_index())
            if (rows >= 0).any():
                return np.asarray(rows, np.int64)
    spans = [f"{show_label(labels[0])} to {show_label(labels[-1])}" for labels in (own, index)]
    problem = f"The covariates ({spans[0]}) share no labels with the series ({spans[1]})."
    raise LRDStatsError(problem, remedy="Give both the same kind of labels.", kind=Kind.TIME)


def _keys(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    """Dates in one form, by the local clock. A month is the same whichever of its days names it."""
    dates = Dates.of(as_times(index))
    if dates is None:
        return None
    if dates.is_monthly:
        return pd.Index([f"month {month}" for month in dates.months.tolist()])
    return pd.Index(dates.times)
