"""Running an estimator over the columns of a frame, in batches of equal length."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from lrdstats._calibration.base import Verdicts
from lrdstats._data.covariates import Exog
from lrdstats._data.series import Sample, describe, read_samples
from lrdstats._data.time_index import Pace, find_gaps, show_label
from lrdstats._errors import BlockError, LRDStatsError
from lrdstats._fitting.adjustment import Adjustment
from lrdstats._kernels.jit import plain
from lrdstats._messages import Note
from lrdstats._model.cycles import Calendar
from lrdstats._model.design import Design
from lrdstats._notes import Notes, closed_gap_notes, in_time, placed_gap_notes
from lrdstats._results.base import Head, Method
from lrdstats._results.tested import TestHead
from lrdstats._typing import FloatArray, IntArray
from lrdstats._work import BATCH_VALUES, SERIAL, Work, spans

R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class Batch:
    """Checked series of one length, and what their results have in common."""

    rows: FloatArray
    samples: list[Sample]
    alpha: float
    method: Method
    index_gaps: IntArray  # The rows before which the labels skip ahead in time.
    share: float  # Of the call's series.
    exog: Exog | None = None
    adjustment: Adjustment | None = None  # If its one series is less what the covariates explain,
    unadjusted: Sample | None = None  # and then that series as it was given.

    @cached_property
    def pace(self) -> Pace | None:
        """That of the labels, which the columns of a frame share. Dates are slow to count."""
        return self.samples[0].axis.pace()

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.samples[0].axis.index, self.pace)

    def with_same_times(self) -> Iterator[slice]:
        """Runs of rows that lack the same values."""
        start = 0
        for _, run in groupby(b"" if s.kept is None else s.kept.tobytes() for s in self.samples):
            stop = start + len(list(run))
            yield slice(start, stop)
            start = stop

    def head(self, row: int, notes: list[Note]) -> Head:
        sample = self.samples[row]
        dated = tuple(in_time(note, len(sample.values), lambda: self.pace) for note in notes)
        return Head(
            alpha=self.alpha,
            notes=dated,
            _sample=sample,
            _method=self.method,
            _adjustment=self.adjustment,
        )

    def placed_head(self, row: int, design: Design, notes: list[Note]) -> Head:
        """For a method that keeps the values at their times."""
        sample = self.samples[row]
        gaps = placed_gap_notes(sample, self.index_gaps, design.band.layout.shortened)
        return self.head(row, [*notes, *gaps, *(self.exog.notes(sample) if self.exog else ())])

    def adjusted(self, row: int, values: FloatArray, adjustment: Adjustment) -> "Batch":
        """One of the series, with other values."""
        sample = replace(self.samples[row], values=values)
        alone = replace(self, rows=values[None], samples=[sample])
        alone = replace(alone, adjustment=adjustment, unadjusted=self.samples[row])
        vars(alone).update(pace=self.pace, calendar=self.calendar)
        return alone

    def heads(self, notes: Notes) -> Iterator[Head]:
        """For a method that takes the values as evenly spaced."""
        for row, (sample, own) in enumerate(zip(self.samples, notes, strict=True)):
            yield self.head(row, [*own, *closed_gap_notes(sample, self.index_gaps)])

    def tested(self, verdicts: Verdicts, notes: Notes) -> Iterator[TestHead]:
        tests = verdicts.statistics.tolist(), verdicts.pvalues.tolist(), verdicts.nulls
        for head, statistic, pvalue, null in zip(self.heads(notes), *tests, strict=True):
            yield {**head, "statistic": statistic, "pvalue": pvalue, "_null": null}


@dataclass(frozen=True, kw_only=True)
class Procedure(Generic[R]):
    """What batches and power studies need of an estimator."""

    method: Method
    work: Work
    alpha: float
    missing: str
    records: bool  # A column's error, rather than raise it.
    shift_invariant: bool
    threads: bool
    check_length: Callable[[int], None]
    analyse: Callable[[Batch, Work], Sequence[R]]
    pvalues: Callable[[FloatArray], FloatArray] | None
    exog: Exog | None = None


def run_batches(procedure: Procedure[R], frame: pd.DataFrame) -> list[R | LRDStatsError]:
    """The outcome of each column."""
    outcomes: list[Any] = read_samples(frame, procedure.missing, procedure.shift_invariant)
    work = procedure.work
    by_length: dict[int, list[int]] = {}
    for i, sample in enumerate(outcomes):
        if isinstance(sample, Sample):
            try:
                if procedure.exog is not None:
                    outcomes[i] = sample = procedure.exog.restricted(sample, procedure.missing)
                if len(sample.values) not in by_length:
                    procedure.check_length(len(sample.values))
                by_length.setdefault(len(sample.values), []).append(i)
            except LRDStatsError as error:
                outcomes[i] = _named(error, sample)
        if not procedure.records and isinstance(outcomes[i], LRDStatsError):
            raise outcomes[i]
    workers = work.workers if len(outcomes) > 1 else 1
    share = len(outcomes) if workers == 1 else -(-len(outcomes) // (4 * workers))
    batches = [
        columns[span]
        for n, columns in by_length.items()
        for span in spans(len(columns), min(BATCH_VALUES // n // 16 * 16, share))
    ]
    inner = work if len(batches) == 1 else SERIAL
    job = partial(_test_batch, procedure, find_gaps(frame.index), len(outcomes), inner)
    jobs = [[outcomes[i] for i in batch] for batch in batches]
    for batch, found in zip(batches, work.map(job, jobs, "Series", procedure.threads), strict=True):
        for i, outcome in zip(batch, found, strict=True):
            outcomes[i] = outcome
    return outcomes


def _test_batch(
    procedure: Procedure[R], gaps: IntArray, total: int, work: Work, samples: list[Sample]
) -> Sequence[R | LRDStatsError]:
    rows = np.array([s.values for s in samples]) if len(samples) > 1 else samples[0].values[None]
    share = len(samples) / total
    batch = Batch(
        plain(rows), samples, procedure.alpha, procedure.method, gaps, share, procedure.exog
    )
    try:
        return procedure.analyse(batch, work)
    except LRDStatsError as error:
        if error.parameter == "alpha":  # The caller's error, and no series'.
            raise
        if len(samples) > 1:  # Find the series at fault, and keep the others' work.
            again = partial(_test_batch, procedure, gaps, total, work)
            return [outcome for sample in samples for outcome in again([sample])]
        if procedure.records:
            return [_named(error, samples[0])]
        raise _named(error, samples[0]) from error.__cause__


def _named(error: LRDStatsError, sample: Sample) -> LRDStatsError:
    """The error in the user's terms: with the series' name, and the labels of a block."""
    if isinstance(error, BlockError):
        first, last = (show_label(sample.label(k)) for k in (error.start, error.stop - 1))
        start, stop = sample.position(error.start), sample.position(error.stop - 1) + 1
        error = BlockError.at(start, stop, error.failure, error.remedy, f" ({first} to {last})")
    return error.about("" if sample.name is None else f"{describe(sample.name)}: ")
