"""The note on a change that a test did not reject for, and that the detector is sure of."""

import numpy as np

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.detection import detect
from lrdstats._fitting.search import Search
from lrdstats._kernels.ranks import rescale
from lrdstats._kernels.screen import suspects
from lrdstats._messages import Kind, Note
from lrdstats._noise.season import Cycles
from lrdstats._notes import DETECTOR, Notes
from lrdstats._statistics.detected import Level
from lrdstats._typing import BoolArray, FloatArray

_SEARCH = Search(Level(), None, None, 0.005)
_LONGEST = 2**15  # Of a longer series, this many values around the suspect are looked at.


def unseen_notes(signal: FloatArray, samples: list[Sample], quiet: BoolArray) -> Notes:
    """``quiet`` marks the rows in which the test found nothing."""
    notes: Notes = [[] for _ in samples]
    found, n = suspects(signal, quiet), signal.shape[1]
    if not (rows := np.flatnonzero(found[:, 0]).tolist()):
        return notes
    thins = [min(-(-8 * int(width) // _LONGEST), max(n // _LONGEST, 1)) for width in found[rows, 1]]
    starts = [
        max(0, min(int(split) - thin * _LONGEST // 2, n - thin * _LONGEST))
        for split, thin in zip(found[rows, 0], thins, strict=True)
    ]
    places = list(zip(rows, starts, thins, strict=True))
    parts = rescale(np.array([signal[row, start::thin][:_LONGEST] for row, start, thin in places]))
    detections = detect(_SEARCH, parts, [Cycles(None, (), True)] * len(rows))
    for (row, start, thin), detection in zip(places, detections, strict=True):
        if changes := detection.changes:
            label = samples[row].label(start + thin * min(changes, key=changes.__getitem__))
            seen = f"the series seems to change at {show_label(label)}, which this test misses."
            notes[row].append(Note(Kind.CHANGES, seen, ("Use ", DETECTOR, ".")))
    return notes
