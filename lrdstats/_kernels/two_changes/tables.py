"""The route for short series: LANES at a time, with all of A kept in a table."""

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._kernels.lanes import beats, fill_lanes, lane_ratios, weight_table
from lrdstats._kernels.simd import LANES, if_greater, lane_array, load, spread, sqrt, store
from lrdstats._kernels.two_changes.pairs import Pairs
from lrdstats._typing import FloatArray, IntArray


def search_in_lanes(windows: FloatArray, starts: IntArray, pairs: Pairs) -> FloatArray:
    """A row of (statistic, k1, k2) for each of ``windows[starts]``."""
    length, side = windows.shape[1], pairs.last - pairs.first - pairs.gap + 1
    values, scores, work = (lane_array(length) for _ in range(3))
    table, best = lane_array(side * (side + 1) // 2), lane_array(3)
    groups, weights = fill_lanes(starts), weight_table(length)
    found = np.empty((len(groups), LANES, 3))
    for group, out in zip(groups, found, strict=True):
        stretch = windows[group].T
        values[:] = scores[:] = stretch
        _fill_table(values, scores, *pairs, weights, work, table)
        values[:] = scores[:] = stretch[::-1]
        _search_table(values, scores, *pairs.mirrored(length), weights, work, table, best)
        out[:] = best.T
    return found.reshape(-1, 3)[: len(starts)]


@inline
def _append(values: FloatArray, ranks: FloatArray, position: int, tie: float | None) -> None:
    """Extend the ranks of the points before ``position`` to include it."""
    if tie is not None:
        entering, rank = load(values, position), spread(1.0)
        for t in range(position):
            value = load(values, t)
            store(ranks, t, load(ranks, t) + beats(value, entering, tie))
            rank = rank + beats(entering, value, tie)
        store(ranks, position, rank)


@kernel
def _fill_table(
    values: FloatArray,
    scores: FloatArray,
    first: int,
    last: int,
    gap: int,
    tie: float | None,
    full: bool,
    weights: FloatArray,
    work: FloatArray,
    table: FloatArray,
) -> None:
    """Store A in the order in which `_search_table` meets the pairs."""
    for k2 in range(1, last + 1):
        _append(values, scores, k2 - 1, tie)
        if k2 >= first + gap:
            lane_ratios(scores, k2, first, k2 - gap, weights, work)
            divisor = len(values) if full else k2
            for k1 in range(first, k2 - gap + 1):
                row = last - gap - k1
                store(table, row * (row + 1) // 2 + last - k2, sqrt(divisor * load(work, k1)))


@kernel
def _search_table(
    values: FloatArray,
    scores: FloatArray,
    first: int,
    last: int,
    gap: int,
    tie: float | None,
    full: bool,
    weights: FloatArray,
    work: FloatArray,
    table: FloatArray,
    out: FloatArray,
) -> None:
    """Add B, from the reversed series, to the stored A; write the best sum, k1 and k2."""
    n, entry = len(values), 0
    best = k1 = k2 = spread(-1.0)
    for end in range(1, last + 1):
        _append(values, scores, end - 1, tie)
        if end >= first + gap:
            lane_ratios(scores, end, first, end - gap, weights, work)
            divisor, before = n if full else end, best
            for split in range(first, end - gap + 1):
                value = load(table, entry) + sqrt(divisor * load(work, split))
                k2 = if_greater(value, best, n - split, k2)
                best = if_greater(value, best, value, best)
                entry += 1
            k1 = if_greater(best, before, n - end, k1)
    store(out, 0, best)
    store(out, 1, k1)
    store(out, 2, k2)
