"""The two-change statistic, exact over every pair of splits, in O(n^2) time.

The value of a pair k1 < k2 is A(k1, k2) + B(k1, k2): G of x[:k2] split at k1, plus G of x[k1:]
split at k2. B is A of the reversed series, so one routine serves both: it grows a prefix point
by point, updates its ranks, and scans it. A comes by rows of k2 and B by rows of k1, and the two
routes, `tables` and `tiles`, differ in how they bring those together.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._kernels.two_changes.pairs import Mapper, Pairs
from lrdstats._kernels.two_changes.tables import search_in_lanes
from lrdstats._kernels.two_changes.tiles import search_by_tiles
from lrdstats._typing import FloatArray, IntArray

# Series up to this length run side by side, with A in a table (20 MB at the default trim).
LONGEST_IN_LANES = 1024


def two_change_blocks(
    rows: FloatArray, length: int, step: int, pairs: Pairs, mapper: Mapper | None = None
) -> tuple[FloatArray, IntArray]:
    """The statistic (row, block) and its best pair (row, block, 2) for each block of each row.

    Whole series come with a ``mapper`` that spreads their work. Blocks are many, so they fill
    the lanes and repay a larger table.
    """
    count, n = rows.shape
    starts = (np.arange(count)[:, None] * n + np.arange(0, n - length + 1, step)).ravel()
    windows = sliding_window_view(rows.ravel(), length)
    if length <= LONGEST_IN_LANES * (1 if mapper else 2):
        found = search_in_lanes(windows, starts, pairs)
    else:
        found = np.array(
            [search_by_tiles(windows[start].copy(), pairs, mapper or map) for start in starts]
        )
    found = found.reshape(count, -1, 3)
    return found[..., 0].copy(), found[..., 1:].astype(np.int64)
