"""The evidence for a change at each new value, and the stretch of values that it points to."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._fitting.monitoring.plan import RISE, Plan
from lrdstats._fitting.monitoring.reference import Reference
from lrdstats._fitting.monitoring.rule import LONG_RUN, STRETCH, Bounds, short_run
from lrdstats._fitting.monitoring.trail import (
    BEYOND,
    COUNT,
    MOVES,
    SCORES,
    SIGNAL,
    window_starts,
)
from lrdstats._typing import FloatArray, IntArray

_CALM, _SLACK = 32, 0.3  # Moves are averaged over at least this many, less this many errors.
# A shift keeps its values together, and a burst of heavy-tailed noise does not. So an obvious run
# varies by at most this share of its distance, unless it is this many times beyond the fence.
_EVEN, _BEYOND_DOUBT = 0.4, 4.0
_SATURATED = 1.0  # From this mean score on, only the values tell shifts of two sizes apart.


def terms(plan: Plan, reference: Reference, signal: FloatArray, before: float) -> FloatArray:
    """What each value adds to the running sums of a trail; ``before`` is the signal before."""
    rule, slight = reference.rule, reference.bounds.slight
    lowered, raised = _less_min_shift(plan, reference, signal)
    moves = np.abs(np.diff(reference.as_history(np.append(before, signal))))
    return np.array(
        [
            rule.scores(lowered),
            -rule.scores(raised),
            lowered > rule.median + slight,
            raised < rule.median - slight,
            np.fmin(moves, rule.largest_move) / rule.move,
        ]
    )


def _less_min_shift(plan: Plan, reference: Reference, signal: FloatArray) -> list[FloatArray]:
    """By side, on the rule's scale. A shift matters if it shows with the least one taken off."""
    shifts = plan.min_shift, -plan.min_shift
    return [reference.as_history(plan.watched.less(signal, s, reference.centre)) for s in shifts]


class Evidence(NamedTuple):
    """By (side, end)."""

    strength: FloatArray  # Over the threshold; infinite beyond a fence.
    width: IntArray  # Of the window or the run that is strongest.


def weigh(
    plan: Plan, reference: Reference, trail: FloatArray, start: int, ends: IntArray
) -> Evidence:
    """At the last counts of a trail, ``ends``, from the values after the count ``start``."""
    counts, widths = trail[COUNT], reference.rule.widths
    last = np.searchsorted(counts, ends)
    first = np.searchsorted(counts, np.maximum(window_starts(ends, widths), start))
    sizes = counts[last] - counts[first]

    def means(rows: slice) -> FloatArray:
        return np.asarray((trail[rows][:, None, last] - trail[rows][:, first]) / sizes)

    limits = np.broadcast_to(reference.limits[:, None], first.shape)
    if plan.watched.discounts_loudness:
        # Skewed noise and volatility move more when they are high, and a shift in level does not.
        calm = np.minimum(first, np.searchsorted(counts, np.maximum(ends - _CALM, start)))
        reach = counts[last] - counts[calm]
        moves = (trail[MOVES, last] - trail[MOVES, calm]) / reach
        limits = limits * np.maximum(moves - _SLACK / np.sqrt(reach), 1.0)
    strengths = means(SCORES) / np.maximum(limits, reference.bounds.windows[:, :, None])
    strengths *= ends - start >= widths[:, None]
    if reference.bounds.slight:
        strengths = np.minimum(strengths, np.where(means(BEYOND) >= 0.5, np.inf, 1.0))
    evidence = Evidence(strengths.max(axis=1), widths[strengths.argmax(axis=1)])

    recent = trail[SIGNAL, np.searchsorted(counts, max(ends[0] - STRETCH, start), "right") :]
    lowered, raised = _less_min_shift(plan, reference, recent)
    median = reference.rule.median
    _add_fences(evidence, plan, reference.bounds, np.array([lowered - median, median - raised]))
    return evidence


def _add_fences(evidence: Evidence, plan: Plan, bounds: Bounds, distances: FloatArray) -> None:
    """Mark the ends at which a fence is passed. ``distances`` is by (side, value), to the last."""
    if not (distances > min(bounds.obvious, bounds.far.min(), bounds.lasting)).any():
        return
    padded = np.pad(distances, [(0, 0), (STRETCH, 0)])
    stretches = sliding_window_view(padded, STRETCH, axis=1)[:, -evidence.width.shape[1] :]
    short = stretches[:, :, -short_run(plan) :]
    nearest = short.min(axis=2)
    is_even = short.max(axis=2) - nearest < _EVEN * nearest
    passed = {
        STRETCH: 2 * (stretches > bounds.lasting).sum(axis=2) > STRETCH,
        short.shape[2]: nearest > bounds.obvious * np.where(is_even, 1.0, _BEYOND_DOUBT),
        LONG_RUN: stretches[:, :, -LONG_RUN:].min(axis=2) > bounds.far[:, None],
    }
    for width, is_passed in passed.items():
        evidence.strength[is_passed] = np.inf
        evidence.width[is_passed] = width


class Episode(NamedTuple):
    """The values that raised an alarm: those after one column of a trail, up to another."""

    before: int
    last: int


def find_episode(reference: Reference, trail: FloatArray, side: int, width: int) -> Episode:
    """The change behind the last ``width`` values of a trail, which starts with the regime.

    Its size is judged within that window. It reaches back only over values of about that size, so
    that an earlier and slighter shift is not taken for it.
    """
    counts, sums = trail[COUNT], trail[SCORES][side]
    oldest = min(int(np.searchsorted(counts, counts[-1] - width)), len(counts) - 2)
    standing = (sums[-1] - sums[oldest:-1]) / np.sqrt(counts[-1] - counts[oldest:-1])
    before = oldest + int(standing.argmax())
    standing = (sums[before + 1 :] - sums[before]) / np.sqrt(counts[before + 1 :] - counts[before])
    last = before + 1 + int(standing.argmax())

    offsets = reference.as_history(trail[SIGNAL]) - reference.rule.median
    offsets = np.nan_to_num(offsets if side == RISE else -offsets) / 2
    for _ in range(2):
        # Page's sums for a shift of that size.
        score = (sums[last] - sums[before]) / (counts[last] - counts[before])
        size = np.median(offsets[before + 1 : last + 1])
        if score < _SATURATED or not size > 0:
            totals = sums - counts * score / 2
        else:
            reach = max(0.5, reference.rule.move / size)  # An outlier counts as a usual value.
            gains = np.clip(offsets[1:] / size - 0.5, -reach, reach) * np.diff(counts)
            totals = np.append(0.0, np.cumsum(gains))
        before = last - 1 - int(totals[:last][::-1].argmin())
        last = before + 1 + int(totals[before + 1 :].argmax())
    return Episode(before, last)
