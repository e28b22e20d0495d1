"""Scores of each split over nested windows, after Zhao, Jiang and Shao (2022).

The score of k is the largest G over the windows from k - i h to k + j h. Splits that agree
modulo h share their windows' ends, so each such comb is handled at once: its cells of h points
are merged into longer stretches, in O(1) a merge. That makes O(n (n/h)^2) in all, which is
linear in n when h is a share of n.
"""

import numpy as np

from lrdstats._kernels.jit import kernel
from lrdstats._kernels.stretches import fill_cells, merge, read, write
from lrdstats._typing import FloatArray


def nested_scores(scores: FloatArray, width: int, noise: FloatArray) -> FloatArray:
    """The score of each split 0 <= k <= n of each row; 0 within ``width`` of either end.

    Each SS gets what white noise of the row's variance ``noise`` would add on average. Without
    that, a run of equal values has an SS of 0, and a chance pair of runs an infinite score.
    """
    count, n = scores.shape
    cells = n // width
    out, between = np.zeros((count, n + 1)), np.empty((2, cells + 1, cells + 1))
    # Each call takes a fraction of a second, so that Ctrl-C is heard.
    combs = min(width, max(1, min(2 * 10**8 // cells**3, 10**6 // cells)))
    together = max(1, 2 * 10**8 // (combs * cells**3))
    parts = np.empty((cells, combs + 1, 5))
    for row in range(0, count, together):
        rows = slice(row, row + together)
        for low in range(0, width, combs):
            _score_rows(
                scores[rows],
                noise[rows],
                width,
                low,
                min(low + combs, width),
                parts,
                between,
                out[rows],
            )
    return np.sqrt(out, out=out)


@kernel
def _score_rows(
    scores: FloatArray,
    noise: FloatArray,
    width: int,
    low: int,
    high: int,
    parts: FloatArray,
    between: FloatArray,
    out: FloatArray,
) -> None:
    spare = high - low  # The column of ``parts`` that holds the growing stretches.
    for row in range(len(scores)):
        fill_cells(scores[row], width, low, high, parts)
        for offset in range(low, high):
            cells = (scores.shape[1] - offset) // width
            # between[:, a, b]: the mean and SS of the stretch from cell edge a to edge b.
            for b in range(1, cells + 1):
                cell = read(parts, b - 1, offset - low)
                for a in range(b):
                    stretch = cell if a == b - 1 else merge(read(parts, a, spare), cell)
                    write(parts, a, spare, stretch)
                    between[0, a, b] = stretch[1]
                    between[1, a, b] = stretch[4] + noise[row] * (stretch[0] ** 2 - 1) * (1 / 6)
            for b in range(1, cells):
                best = 0.0
                for a in range(b):
                    mean, squares = between[0, a, b], between[1, a, b]
                    for c in range(b + 1, cells + 1):
                        # G^2 = C^2 n / SS, with C = (m r / n) times the difference of the means.
                        top = ((mean - between[0, b, c]) * ((b - a) * (c - b))) ** 2
                        bottom = (c - a) * (squares + between[1, b, c])
                        if top > best * bottom:
                            best = top / bottom
                out[row, offset + b * width] = best * float(width) ** 3
