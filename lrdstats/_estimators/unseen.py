"""The note on a change that a test did not reject for, and that the detector is sure of."""

import numpy as np

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.detection import detect
from lrdstats._fitting.search import Search
from lrdstats._kernels.ranks import rescale
from lrdstats._kernels.screen import suspects
from lrdstats._kernels.whittle import standardize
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
    if not quiet.any():
        return notes
    found = suspects(standardize(signal))
    for row in np.flatnonzero(quiet & (found[:, 0] > 0)).tolist():
        split, width = found[row].tolist()
        thin = -(-8 * width // _LONGEST)
        start = max(0, min(split - thin * _LONGEST // 2, signal.shape[1] - thin * _LONGEST))
        part = rescale(signal[row, None, start : start + thin * _LONGEST : thin])
        if changes := detect(_SEARCH, part, [Cycles(None, (), True)])[0].changes:
            point = start + thin * min(changes, key=changes.__getitem__)
            seen = f"the series seems to change at {show_label(samples[row].label(point))}, "
            seen += "which this test misses."
            notes[row].append(Note(Kind.CHANGES, seen, ("Use ", DETECTOR, ".")))
    return notes
