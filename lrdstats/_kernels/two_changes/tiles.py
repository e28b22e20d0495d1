"""The route for long series: one at a time, in O(n) memory."""

import math
from functools import partial

import numpy as np

from lrdstats._kernels.jit import kernel, plain
from lrdstats._kernels.ranks import score_rows
from lrdstats._kernels.scan import split_ratios
from lrdstats._kernels.two_changes.pairs import Mapper, Pairs
from lrdstats._typing import FloatArray

_TILES = 48
_NO_PAIR = -1e300  # Finite, so that it can be added to an infinite term.


def search_by_tiles(x: FloatArray, pairs: Pairs, mapper: Mapper) -> tuple[float, int, int]:
    """The statistic, k1 and k2.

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
    return np.asarray(_terms(plain(x), pairs, shift, width, strip, 0, width, (1, tiles))[0])


def _tile(x: FloatArray, pairs: Pairs, shift: int, width: int, strip: int, tile: int) -> FloatArray:
    """A for each (prefix, split) of one tile."""
    return _terms(x, pairs, shift, width, strip, tile, 1, (width, width))


def _terms(
    x: FloatArray,
    pairs: Pairs,
    shift: int,
    width: int,
    strip: int,
    tile: int,
    pool: int,
    shape: tuple[int, int],
) -> FloatArray:
    start = pairs.first + pairs.gap - shift + strip * width
    scores, ranked = x.copy(), max(start, pairs.first + pairs.gap)
    scores[:ranked] = score_rows(x[None, :ranked], pairs.tie)[0]
    origin, out = pairs.first - shift + tile * width, np.full(shape, _NO_PAIR)
    _prefix_terms(x, scores, np.empty(len(x)), start, width, *pairs, origin, pool, out)
    return out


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
    tie: float | None,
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
        if tie is not None and end > ranked:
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
