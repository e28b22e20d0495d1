"""The detector's reasons for doubt."""

import numpy as np

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.levels import fit_level
from lrdstats._fitting.model import Model
from lrdstats._fitting.residual import line_rivals
from lrdstats._fitting.seasons import recurring
from lrdstats._messages import Kind, Note, Option, Words
from lrdstats._notes import DIFFERENCES, SHAPE_TOOLS, short_series, stuck_notes
from lrdstats._statistics.jumps import abrupt_ends

_TO_TREND = "For its slopes, bends and jumps, pass ", Option("target", "trend"), "."
_COUNT_THEM = "To count them as a change, pass ", Option("min_size", 2), "."


def detector_notes(
    model: Model, sample: Sample, target: str, accepted: list[int], kept: list[int]
) -> list[Note]:
    """``kept`` are those of the ``accepted`` changes that ``max_changes`` leaves."""
    notes = short_series(len(model.x), 30, "only a large change can be found.")
    if target == "trend":
        notes += _walk_notes(model)
    else:
        notes += _drift_notes(model, target, kept) + recurrence_notes(model, accepted)
    if len(kept) < len(accepted):
        seen = f"{len(accepted)} changes were found, and only {len(kept)} kept."
        remedy = "Pass ", Option("max_changes", len(accepted)), " to see them all."
        notes.append(Note(Kind.CHANGES, seen, remedy))
    return notes + stuck_notes(sample)


def end_notes(model: Model, sample: Sample, remedy: Words = _COUNT_THEM) -> list[Note]:
    """A note on first or last values that are far off, and too few to be a segment."""
    notes = []
    for jump in abrupt_ends(model.rest):
        after = len(model.x) - jump.point
        label = show_label(sample.label(jump.point))
        which = (
            f"last {after} values, from"
            if after < jump.point
            else f"first {jump.point} values, before"
        )
        seen = f"the {which} {label}, lie far from the others, but are too few for a segment."
        notes.append(Note(Kind.CHANGES, seen, remedy))
    return notes


def _drift_notes(model: Model, target: str, kept: list[int]) -> list[Note]:
    remedy = (_TO_TREND, " ", SHAPE_TOOLS) if target == "level" else SHAPE_TOOLS
    if model.noise.drift:
        seen = f"the {target} moves like {model.noise.drift}. Only steps beyond that are changes."
        return [Note(Kind.WANDERING, seen, remedy)]
    if line_rivals(model.design, model.x, kept):
        return [Note(Kind.WANDERING, "a straight line fits about as well as the steps.", remedy)]
    return []


def _walk_notes(model: Model) -> list[Note]:
    drift = model.trend_noise.beyond_line
    if not drift:
        return []
    seen = f"what the fitted level leaves moves like {drift}, so its slopes say little."
    return [Note(Kind.WANDERING, seen, DIFFERENCES)]


def recurrence_notes(model: Model, points: list[int]) -> list[Note]:
    """A note on changes that come back as a season would."""
    if len(points) <= 4:
        return []
    times = model.design.times
    ticks = times.ticks[points]
    length = float(np.median(ticks[2:] - ticks[:-2]))
    heights = fit_level(model.x, times, points, sloped=False).heights(points)
    if recurring(ticks, heights, length).mean() <= 0.75:
        return []
    fitted = model.season.periods if model.season else ()
    periods = [period if period % 1 else int(period) for period in (*fitted, round(length))]
    seen = f"the changes repeat about every {length:.0f} observations."
    return [Note(Kind.SEASON, seen, ("If that is a season, pass ", Option("period", periods), "."))]
