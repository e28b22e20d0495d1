"""The statistics written out slowly from their formulas, as the authority for the kernels."""

import math
from fractions import Fraction

import numpy as np
from scipy.stats import rankdata


def floor(n, share):
    return math.floor(n * Fraction(str(share)))


def scores(x, ties):
    return np.asarray(x, dtype=float) if ties is None else rankdata(x, method=ties)


def squares(stretch):
    if np.all(stretch == stretch[0]):
        return 0.0
    return np.sum(np.cumsum(stretch - stretch.mean()) ** 2)


def g(r, k, divisor, extra=0.0):
    if np.all(r == r[0]):
        return 0.0
    denominator = (squares(r[:k]) + squares(r[k:]) + extra) / divisor
    return abs(r[:k].sum() - k * r.mean()) / math.sqrt(denominator) if denominator else math.inf


def splits(n, trim):
    return range(max(1, floor(n, trim[0])), min(n - 1, floor(n, trim[1])) + 1)


def one_change(x, ties="average", trim=(0.15, 0.85)):
    r = scores(x, ties)
    return max(g(r, k, len(x)) for k in splits(len(x), trim))


def pair(x, k1, k2, ties="average", normalization="full"):
    n, full = len(x), normalization == "full"
    before = g(scores(x[:k2], ties), k1, n if full else k2)
    return before + g(scores(x[k1:], ties), k2 - k1, n if full else n - k1)


def two_changes(x, ties="average", normalization="full", trim=(0.15, 0.85), epsilon=0.15):
    ks, gap = splits(len(x), trim), max(1, floor(len(x), epsilon))
    return max(pair(x, k1, k2, ties, normalization) for k1 in ks for k2 in ks if k2 - k1 >= gap)


def largest_bridge(x, ties="average"):
    r = scores(x, ties)
    return np.abs(np.cumsum(r - r.mean())).max()


def nested_score(r, k, h):
    ties = np.unique(r, return_counts=True)[1]
    variance = np.sum(ties**3 - ties) / (12 * len(r))
    return max(
        g(
            r[start:stop],
            k - start,
            stop - start,
            variance * ((k - start) ** 2 + (stop - k) ** 2 - 2) / 6,
        )
        for start in range(k - h, -1, -h)
        for stop in range(k + h, len(r) + 1, h)
    )
