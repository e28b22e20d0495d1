"""The two-change statistic, exact over every pair of splits, in O(n^2) time.

The value of a pair k1 < k2 is A(k1, k2) + B(k1, k2): G of x[:k2] split at k1, plus G of x[k1:]
split at k2. B is A of the reversed series, so one routine serves both: it grows a prefix point
by point, updates its ranks, and scans it. A comes by rows of k2 and B by rows of k1, and the two
routes below differ in how they bring those together.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._kernels.jit import inline, kernel
from lrdstats._kernels.lanes import beats, fill_lanes, lane_ratios, weight_table
from lrdstats._kernels.ranks import UNRANKED, score_rows
from lrdstats._kernels.scan import split_ratios
from lrdstats._kernels.simd import LANES, if_greater, lane_array, load, spread, sqrt, store
from lrdstats._typing import FloatArray, IntArray

# Series up to this length run side by side, with A kept in a table of at most 64 MB.
LONGEST_IN_LANES = 1024
_TILES = 48
_NO_PAIR = -1e300  # Finite, so that it can be added to an infinite term.

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


class Pairs(NamedTuple):
    """The pairs first <= k1, k1 + gap <= k2 <= last, and how their G are computed."""

    first: int
    last: int
    gap: int
    tie: float
    full: bool  # Divide SS by n, rather than by the length of the part.

    def mirrored(self, n: int) -> "Pairs":
        return self._replace(first=n - self.last, last=n - self.first)


def two_change_blocks(
    rows: FloatArray, length: int, step: int, pairs: Pairs, mapper: Mapper = map
) -> tuple[FloatArray, IntArray]:
    """The statistic (row, block) and its best pair (row, block, 2) for each block of each row."""
    count, n = rows.shape
    starts = (np.arange(count)[:, None] * n + np.arange(0, n - length + 1, step)).ravel()
    windows = sliding_window_view(rows.ravel(), length)
    if length <= LONGEST_IN_LANES:
        found = _in_lanes(windows, starts, pairs)
    else:
        found = np.array([_by_tiles(windows[start].copy(), pairs, mapper) for start in starts])
    found = found.reshape(count, -1, 3)
    return found[..., 0].copy(), found[..., 1:].astype(np.int64)


def _in_lanes(windows: FloatArray, starts: IntArray, pairs: Pairs) -> FloatArray:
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
def _append(values: FloatArray, ranks: FloatArray, position: int, tie: float) -> None:
    """Extend the ranks of the points before ``position`` to include it."""
    if tie != UNRANKED:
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
    tie: float,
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
    tie: float,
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


def _by_tiles(x: FloatArray, pairs: Pairs, mapper: Mapper) -> tuple[float, int, int]:
    """Search a long series in O(n) memory.

    One pass keeps only the largest A and B of each tile of pairs. Their sum bounds the tile,
    so tiles are worked out in full, best bound first, until no bound beats the best pair.
    """
    n, (first, last, gap) = len(x), pairs[:3]
    side = last - first - gap + 1
    # Strips stay short enough for Ctrl-C; their number squared is the size of the grid.
    width = max(8, min(-(-side // _TILES), 10**8 // n))
    tiles = -(-side // width)
    # Pair (i, j) is k1 = first + i, k2 = first + gap + j. The reversed series counts from the
    # other end, where the short tile comes first.
    short = tiles * width - side
    forward, backward = (x, pairs, 0), (x[::-1].copy(), pairs.mirrored(n), short)
    jobs = [(*half, strip) for half in (forward, backward) for strip in range(tiles)]
    maxima = np.array(list(mapper(partial(_strip_maxima, width, tiles), jobs)))
    bounds = maxima[:tiles] + maxima[tiles:][::-1, ::-1].T
    best = (-1.0, first, last)
    for tile in np.argsort(-bounds, axis=None, kind="stable"):
        if bounds.flat[tile] <= best[0]:
            break
        j, i = divmod(int(tile), tiles)
        a = _tile(*forward, width, j, i)
        b = _tile(*backward, width, tiles - 1 - i, tiles - 1 - j)
        sums = a + b[::-1, ::-1].T
        row, column = divmod(int(sums.argmax()), width)
        if sums[row, column] > best[0]:
            best = (sums[row, column], first + i * width + column, first + gap + j * width + row)
    return best


def _strip_maxima(width: int, tiles: int, job: tuple[FloatArray, Pairs, int, int]) -> FloatArray:
    """The largest A in each tile of a strip of prefixes."""
    x, pairs, shift, strip = job
    out = np.full((1, tiles), _NO_PAIR)
    _prefix_terms(*_prefixes(x, pairs, shift, width, strip), pairs.first - shift, width, out)
    return np.asarray(out[0])


def _tile(x: FloatArray, pairs: Pairs, shift: int, width: int, strip: int, tile: int) -> FloatArray:
    """A for each (prefix, split) of one tile."""
    out = np.full((width, width), _NO_PAIR)
    _prefix_terms(
        *_prefixes(x, pairs, shift, width, strip), pairs.first - shift + tile * width, 1, out
    )
    return out


def _prefixes(x: FloatArray, pairs: Pairs, shift: int, width: int, strip: int) -> tuple[Any, ...]:
    start = pairs.first + pairs.gap - shift + strip * width
    scores, ranked = x.copy(), max(start, pairs.first + pairs.gap)
    scores[:ranked] = score_rows(x[None, :ranked], pairs.tie)[0]
    return x, scores, np.empty(len(x)), start, width, *pairs


@kernel
def _prefix_terms(
    x: FloatArray,
    scores: FloatArray,
    work: FloatArray,
    start: int,
    count: int,
    first: int,
    last: int,
    gap: int,
    tie: float,
    full: bool,
    origin: int,
    pool: int,
    out: FloatArray,
) -> None:
    """Raise ``out`` to A of ``count`` prefixes, the shortest of length ``start``.

    A column of ``out`` covers ``pool`` splits, counted from ``origin``. It has a row for each
    prefix, or one row for all. ``scores`` comes in ranked for the first prefix that has a pair.
    """
    ranked = max(start, first + gap)
    for end in range(ranked, min(start + count, last + 1)):
        if end > ranked and tie != UNRANKED:
            entering, above, equal = x[end - 1], 0, 0
            for t in range(end - 1):
                scores[t] += 1.0 if x[t] > entering else (tie if x[t] == entering else 0.0)
                above += x[t] < entering
                equal += x[t] == entering
            scores[end - 1] = 1.0 + above + tie * equal
        low, high = max(first, origin), min(end - gap, origin + pool * out.shape[1] - 1)
        if low > high:
            continue
        split_ratios(scores, end, low, high, work)
        row = min(end - start, len(out) - 1)
        for column in range((low - origin) // pool, (high - origin) // pool + 1):
            largest, left = 0.0, origin + column * pool
            for k in range(max(low, left), min(high + 1, left + pool)):
                largest = max(largest, work[k - low])
            out[row, column] = max(out[row, column], math.sqrt((len(x) if full else end) * largest))
