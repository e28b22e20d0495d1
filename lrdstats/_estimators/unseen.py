"""The note on a change that a test did not reject for, and that the detector is sure of."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from lrdstats._data.time_index import show_label
from lrdstats._estimators.batches import Batch
from lrdstats._fitting.model import fit_models
from lrdstats._kernels.ranks import rescale
from lrdstats._kernels.screen import suspects
from lrdstats._messages import Kind, Note
from lrdstats._model.cycles import Cycles
from lrdstats._model.times import Times, group_size
from lrdstats._notes import DETECTOR, Notes
from lrdstats._typing import BoolArray, FloatArray

_SURE = 0.005
_LONGEST = 2**15  # Of a longer series, this many values around the suspect are looked at.


class _Window(NamedTuple):
    row: int
    values: slice
    times: Times


def unseen_notes(signal: FloatArray, batch: Batch, quiet: BoolArray) -> Notes:
    """``quiet`` marks the rows in which the test found nothing."""
    notes: Notes = [[] for _ in signal]
    found = suspects(signal, quiet)
    windows = [_window(batch, row, *found[row]) for row in np.flatnonzero(found[:, 0]).tolist()]
    for times, group in groupby(windows, key=lambda window: window.times):
        alike = list(group)
        rows = rescale(np.array([signal[window.row, window.values] for window in alike]))
        for window, model in zip(alike, fit_models(rows, Cycles(times)), strict=True):
            if model.found.pvalue <= _SURE:
                strongest = min(model.found.candidates, key=model.found.candidates.__getitem__)
                point = window.values.start + window.values.step * strongest
                label = show_label(batch.samples[window.row].label(point))
                seen = f"the series seems to change at {label}, which this test misses."
                notes[window.row].append(Note(Kind.CHANGES, seen, ("Use ", DETECTOR, ".")))
    return notes


def _window(batch: Batch, row: int, split: int, width: int) -> _Window:
    """Around a split that stands out between windows of this width."""
    n = batch.rows.shape[1]
    stride = min(group_size(8 * int(width), _LONGEST), max(n // _LONGEST, 1))
    length = stride * _LONGEST
    start = max(0, min(int(split) - length // 2, n - length))
    values = slice(start, start + length, stride)
    ticks = batch.calendar.times(batch.samples[row].kept).ticks
    return _Window(row, values, Times.of(ticks[values] / stride))
