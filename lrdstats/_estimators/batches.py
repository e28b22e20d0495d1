"""Running an estimator over the columns of a frame, in batches of equal length."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdstats._checks import notes
from lrdstats._checks.series import Sample, describe, read_samples
from lrdstats._checks.time_index import show_label
from lrdstats._errors import BlockError, LRDStatsError
from lrdstats._kernels.jit import plain
from lrdstats._results.base import Method, Result
from lrdstats._work import BATCH_VALUES, SERIAL, Work, spans

if TYPE_CHECKING:
    from lrdstats._estimators.base import Estimator


def run_batches(
    estimator: "Estimator", method: Method, frame: pd.DataFrame, work: Work
) -> list[Result | LRDStatsError]:
    """Test the columns, in batches of equal length."""
    outcomes: list[Any] = list(read_samples(frame, estimator.missing, estimator._shift_invariant))
    by_length: dict[int, list[int]] = {}
    for i, sample in enumerate(outcomes):
        if isinstance(sample, Sample):
            try:
                if len(sample.values) not in by_length:
                    estimator._check_length(len(sample.values))
                by_length.setdefault(len(sample.values), []).append(i)
            except LRDStatsError as error:
                outcomes[i] = _named(error, sample)
        if estimator.errors == "raise" and isinstance(outcomes[i], LRDStatsError):
            raise outcomes[i]
    workers = work.workers if len(outcomes) > 1 else 1
    share = len(outcomes) if workers == 1 else -(-len(outcomes) // (4 * workers))
    batches = [
        columns[span]
        for n, columns in by_length.items()
        for span in spans(len(columns), min(BATCH_VALUES // n // 16 * 16, share))
    ]
    inner = work if len(batches) == 1 else SERIAL
    job = partial(_test_batch, estimator, method, notes.index_notes(frame.index), inner)
    jobs = [[outcomes[i] for i in batch] for batch in batches]
    for batch, found in zip(
        batches, work.map(job, jobs, "Series", estimator._releases_gil()), strict=True
    ):
        for i, outcome in zip(batch, found, strict=True):
            outcomes[i] = outcome
    return outcomes


def _test_batch(
    estimator: "Estimator",
    method: Method,
    shared_notes: list[str],
    work: Work,
    samples: list[Sample],
) -> list[Result | LRDStatsError]:
    rows = np.array([s.values for s in samples]) if len(samples) > 1 else samples[0].values[None]
    rows = plain(rows)
    try:
        found = estimator._infer(rows, work)
        if np.isnan(found.statistics).any() or np.isnan(found.pvalues).any():
            raise LRDStatsError("The statistic is not a number for these values. Rescale them.")
        fields, row_notes = estimator._fields(rows, found)
    except LRDStatsError as error:
        if len(samples) > 1:  # Find the series at fault, and keep the others' work.
            again = partial(_test_batch, estimator, method, shared_notes, work)
            return [outcome for sample in samples for outcome in again([sample])]
        if estimator.errors == "record":
            return [_named(error, samples[0])]
        raise _named(error, samples[0]) from error.__cause__
    statistics, pvalues = found.statistics.tolist(), found.pvalues.tolist()
    return [
        estimator._result_type(
            statistic=statistics[i],
            pvalue=pvalues[i],
            alpha=estimator.alpha,
            notes=(*row_notes[i], *(notes.dropped_notes(sample) or shared_notes)),
            _sample=sample,
            _null=found.nulls[i],
            _method=method,
            **{name: values[i] for name, values in fields.items()},
        )
        for i, sample in enumerate(samples)
    ]


def _named(error: LRDStatsError, sample: Sample) -> LRDStatsError:
    """The error in the user's terms: with the series' name, and the labels of a block."""
    message = str(error)
    if isinstance(error, BlockError):
        first, last = (show_label(sample.label(k)) for k in (error.start, error.stop - 1))
        block = f"x[{sample.position(error.start)}:{sample.position(error.stop - 1) + 1}]"
        message = message.replace(f"x[{error.start}:{error.stop}]", f"{block} ({first} to {last})")
    return LRDStatsError(message if sample.name is None else f"{describe(sample.name)}: {message}")
