"""One-change statistics on every block of a series, in O(l) a block.

The blocks are cut into runs. Each run is ranked once, at its first block; after that one point
leaves and one enters. LANES runs advance side by side.
"""

import math

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._kernels.lanes import beats, fill_lanes, lane_ratios, weight_table
from lrdstats._kernels.ranks import score_rows
from lrdstats._kernels.simd import LANES, Vector, if_greater, lane_array, load, spread, sqrt, store
from lrdstats._typing import FloatArray, IntArray

# Past this step, ranking each block afresh is cheaper than sliding to it.
_LONGEST_SLIDE = 48
_LEG = 256


def suits(length: int, step: int) -> bool:
    """Long blocks far apart gain nothing from lanes, which hold LANES of them at once."""
    return step <= _LONGEST_SLIDE or length <= 2**15


def one_change_blocks(
    rows: FloatArray, length: int, step: int, tie: float | None, first: int, last: int
) -> FloatArray:
    """The largest G(k), first <= k <= last, of each block of each row."""
    return _blocks(rows, length, step, tie, first, last, True)


def bridge_blocks(rows: FloatArray, length: int, step: int, tie: float | None) -> FloatArray:
    """The largest |C(k)| of each block of each row."""
    return _blocks(rows, length, step, tie, 1, length - 1, False)


def _blocks(
    rows: FloatArray,
    length: int,
    step: int,
    tie: float | None,
    first: int,
    last: int,
    normalize: bool,
) -> FloatArray:
    count, n = rows.shape
    blocks = (n - length) // step + 1
    if step > _LONGEST_SLIDE:
        runs = blocks
    else:  # As few runs to a row as keep all the lanes busy.
        runs = 1 if count >= 4 * LANES else min(blocks, LANES // math.gcd(count, LANES))
    run_length = -(-blocks // runs)
    # The last run starts early and overlaps its neighbour, so that all are equally long.
    run_starts = np.minimum(np.arange(runs) * run_length, blocks - run_length)
    row = np.arange(count)[:, None]
    sources = fill_lanes((row * n + run_starts * step).ravel())
    targets = fill_lanes((row * blocks + run_starts).ravel())
    # Runs advance in legs, so that the lanes' arrays stay in the cache however long the series.
    leg = min(run_length, max(_LEG, length // 4) // step + 2)
    x, out, span = rows.ravel(), np.empty(count * blocks), (leg - 1) * step + length
    values, work, weights = lane_array(span), lane_array(length), weight_table(length)
    scores, found = values if tie is None else lane_array(span), lane_array(leg)
    arrays = values, scores, weights, work, found
    for source, target in zip(sources, targets, strict=True):
        scores[:length] = score_rows(x[source[:, None] + np.arange(length)], tie).T
        _run(x, source, out, target, run_length, step, tie, (first, last, normalize), arrays)
    return out.reshape(count, blocks)


@kernel
def _run(
    x: FloatArray,
    source: IntArray,
    out: FloatArray,
    target: IntArray,
    run_length: int,
    step: int,
    tie: float | None,
    statistic: tuple[int, int, bool],
    arrays: tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray],
) -> None:
    """One run a lane, from x[source[lane]] to out[target[lane]]; its first block comes ranked."""
    (first, last, normalize), (values, scores, weights, work, found) = statistic, arrays
    length, leg = len(work), len(found)
    # A leg starts on the block where the one before ended, and takes over its ranks.
    for done in range(0, max(run_length - 1, 1), max(leg - 1, 1)):
        blocks = min(leg, run_length - done)
        for t in range(length if done else 0):
            store(scores, t, load(scores, (leg - 1) * step + t))
        for t in range((blocks - 1) * step + length):
            for lane in range(LANES):
                values[t, lane] = x[source[lane] + done * step + t]
        for block in range(blocks):
            start = block * step
            if tie is not None:
                for leaving in range(max(start - step, 0), start):
                    _slide(values, scores, leaving, leaving + length, tie)
            if normalize:
                ratio = lane_ratios(scores[start:], length, first, last, weights, work)
                store(found, block, sqrt(length * ratio))
            else:
                store(found, block, _largest_bridge(scores[start:], length))
        for lane in range(LANES):
            for block in range(blocks):
                out[target[lane] + done + block] = found[block, lane]


@inline
def _slide(values: FloatArray, ranks: FloatArray, start: int, stop: int, tie: float) -> None:
    """Turn the ranks of the points from start to stop - 1 into those from start + 1 to stop."""
    leaving, entering, rank = load(values, start), load(values, stop), spread(1.0)
    for t in range(start + 1, stop):
        value = load(values, t)
        store(ranks, t, load(ranks, t) + beats(value, entering, tie) - beats(value, leaving, tie))
        rank = rank + beats(entering, value, tie)
    store(ranks, stop, rank)


@inline
def _largest_bridge(scores: FloatArray, n: int) -> Vector:
    total = partial = largest = spread(0.0)
    for t in range(n):
        total = total + load(scores, t)
    mean = total / n
    for k in range(1, n):
        partial = partial + load(scores, k - 1)
        square = (partial - k * mean) * (partial - k * mean)
        largest = if_greater(square, largest, square, largest)
    return sqrt(largest)
