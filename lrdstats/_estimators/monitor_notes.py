"""Reasons to doubt a monitor's history."""

from itertools import pairwise

import numpy as np

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.levels import fit_level
from lrdstats._fitting.model import Model, fit_models
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._messages import Kind, Note, Option, Words
from lrdstats._model.cycles import Cycles
from lrdstats._notes import DIFFERENCES, short_series
from lrdstats._typing import FloatArray

_ENOUGH = 200
_MOST_TRIES = 4


def history_notes(
    model: Model, sample: Sample, signal: FloatArray, min_shift: float, longest_cycle: float
) -> list[Note]:
    """``model`` is that of the ``signal``, and the cycle is in ticks."""
    n = len(signal)
    notes = short_series(n, _ENOUGH, "the noise is poorly known.", "Use a longer history.")
    if points := _changes(model, signal, min_shift):
        last = show_label(sample.label(points[-1]))
        seen = f"the history itself changes, last at {last}, which misleads the monitor."
        needed = max(_ENOUGH, int(np.ceil(2 * longest_cycle / model.design.times.usual_step)))
        remedy = _better_history(model, sample, signal, min_shift, points, needed)
        notes.append(Note(Kind.CHANGES, seen, remedy))
    elif not model.firm_points and model.noise.drift:
        seen = f"the history moves like {model.noise.drift}, so it has no level to keep to."
        notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
    return notes


def _changes(model: Model, signal: FloatArray, min_shift: float) -> list[int]:
    points = model.firm_points
    heights = fit_level(model.x, model.design.times, points, sloped=False).heights(points)
    halves = in_units(np.abs(heights) / 2, signal)  # The whole may overflow.
    return [k for k, half in zip(points, halves, strict=True) if half >= min_shift / 2]


def _better_history(
    model: Model, sample: Sample, signal: FloatArray, least: float, points: list[int], needed: int
) -> Words:
    """The latest stretch that is long enough, and in which a second look finds no change."""
    n, edges = len(signal), [0, *points, len(signal)]
    for _ in range(_MOST_TRIES):
        long = [(start, stop) for start, stop in pairwise(edges) if stop - start >= needed]
        if not long:
            break
        start, stop = long[-1]
        part, inner = signal[start:stop], []
        if np.ptp(part / 2):
            cycles = Cycles(model.design.times.part(start, stop), search=False)
            inner = _changes(next(fit_models(rescale(part)[None], cycles)), part, least)
        else:  # Nothing can be learnt from it.
            inner = list(range(needed - 1, len(part), needed - 1))
        if inner:
            edges = sorted([*edges, *(start + k for k in inner)])
            continue
        first, last = show_label(sample.label(start)), show_label(sample.label(stop - 1))
        if stop == n:
            return f"Fit on the data from {first} on."
        restart = Option("restart", True)
        return f"Fit on the data from {first} to {last} with ", restart, ", and watch the rest."
    last = show_label(sample.label(points[-1]))
    return f"No steady stretch is long enough. Fit again when {needed} values follow {last}."
