"""The doubts that remain after an analysis."""

import numpy as np

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._estimators.detector_notes import end_notes, recurrence_notes
from lrdstats._fitting.model import Model
from lrdstats._fitting.residual import EITHER, WALK
from lrdstats._fitting.shapes import CONSTANT
from lrdstats._fitting.verdict import RANDOM_WALK, Verdict
from lrdstats._messages import Kind, Note, Option, Term
from lrdstats._notes import DETECTOR, DIFFERENCES, SHAPES, short_series, stuck_notes
from lrdstats._typing import FloatArray

_CLOSE = 3.0  # A shape is a rival if the best has less than this many times its weight.
_NEAR_A_WALK = 1.3  # Its H is 1.5.
_FAR = 3.5  # Times the distance that nine values in ten stay within: 5.8 in standard normal noise.
_SHORTEST_BURST = 3
_EFFECT = Term("burst", "InterventionTest with at and until")
_COUNT_THEM = "To count them as a change, use ", DETECTOR, " with ", Option("min_size", 2), "."


def analysis_notes(model: Model, verdict: Verdict, sample: Sample) -> list[Note]:
    shape = verdict.shape
    notes = short_series(len(model.x), 50, "only a large change can be found.")
    if shape.name == RANDOM_WALK:
        seen = "the series has no level to return to."
        notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
        if model.firm_points:
            seen = "some of its moves are sharper than those of a plain walk."
            notes.append(Note(Kind.CHANGES, seen, ("To date them, use ", DETECTOR, ".")))
    elif (drift := verdict.noise.beyond_line) in (WALK, EITHER):
        what = "the series" if shape.name == CONSTANT else "what the fitted level leaves"
        seen = f"{what} moves like {drift}, so intervals may be too narrow."
        notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
    elif verdict.noise.drift and not shape.form.sloped:
        beside = "beside its steps, " * bool(shape.form.steps)
        seen = f"{beside}the series moves like {verdict.noise.drift}."
        notes.append(Note(Kind.WANDERING, seen, SHAPES))
    elif shape.name != CONSTANT and verdict.noise.fit.quantiles([0.975])[0] > _NEAR_A_WALK:
        seen = "the noise may be a random walk, which can make such moves by itself."
        notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
    if shape.weights:
        rival = sorted(shape.weights, key=shape.weights.__getitem__)[-2]
        if _CLOSE * shape.weights[rival] > shape.weights[shape.name]:
            seen = f'the level moves, but the shape "{rival}" fits nearly as well.'
            remedy = "See the weights of ", Term("shape", "ShapeSelector"), ", and report both."
            notes.append(Note(Kind.CHANGES, seen, remedy))
    notes += end_notes(model, sample, _COUNT_THEM) or _burst_notes(model.x - shape.level, sample)
    notes += recurrence_notes(model, list(shape.form.steps))
    return notes + stuck_notes(sample, drops_gaps=True)


def _burst_notes(rest: FloatArray, sample: Sample) -> list[Note]:
    """A note on one short run of values that is like nothing else in the series."""
    distances = np.abs(rest - np.median(rest))
    far = np.flatnonzero(distances > _FAR * np.quantile(distances, 0.9))
    if len(far) < _SHORTEST_BURST or far[-1] - far[0] >= len(far):
        return []
    start = show_label(sample.label(int(far[0])))
    seen = f"{len(far)} values from {start} lie far from the others, but are too few for a segment."
    remedy = "If they are errors, mark them as missing. Otherwise ", _EFFECT, " gives their size."
    return [Note(Kind.CHANGES, seen, remedy)]
