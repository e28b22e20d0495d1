"""What one would write without this package's kernels."""

import numba
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import rankdata


def numpy_blocks(x, length, batch=256):
    """The one-change statistic on every block, from batches of ranks and cumulative sums."""
    windows, t = sliding_window_view(x, length), np.arange(1.0, length + 1)
    k = np.arange(length * 15 // 100, length * 85 // 100 + 1)

    def squares(sums):
        q = sums / t
        return (sums**2).cumsum(1) - 2 * q * (t * sums).cumsum(1) + q**2 * (t**2).cumsum()

    out = []
    for start in range(0, len(windows), batch):
        ranks = rankdata(windows[start : start + batch], axis=1) - (length + 1) / 2
        sums = ranks.cumsum(1)
        both = squares(sums)[:, k - 1] + squares(ranks[:, ::-1].cumsum(1))[:, length - k - 1]
        out.append((np.abs(sums[:, k - 1]) / np.sqrt(both / length)).max(1))
    return np.concatenate(out)


@numba.njit(error_model="numpy")
def _prefix_terms(x, first, last, gap, terms):
    """terms[k2, k1] is G of x[:k2] split at k1, with ranks updated as the prefix grows."""
    n = len(x)
    ranks, before = np.zeros(n), np.zeros(n)
    for end in range(1, last + 1):
        rank = 1.0
        for i in range(end - 1):
            above = (x[i] > x[end - 1]) + 0.5 * (x[i] == x[end - 1])
            ranks[i] += above
            rank += 1.0 - above
        ranks[end - 1] = rank
        if end < first + gap:
            continue
        centre = (end + 1) / 2
        s = ss = ts = tt = 0.0
        for t in range(1, end - gap + 1):
            s += ranks[t - 1] - centre
            ss, ts, tt, q = ss + s * s, ts + t * s, tt + t * t, s / t
            before[t] = ss - 2 * q * ts + q * q * tt
        s = ss = ts = tt = 0.0
        for t in range(1, end - first + 1):
            s += ranks[end - t] - centre
            ss, ts, tt, q = ss + s * s, ts + t * s, tt + t * t, s / t
            if t >= gap:
                terms[end, end - t] = abs(s) / np.sqrt(
                    (before[end - t] + ss - 2 * q * ts + q * q * tt) / n
                )


@numba.njit(error_model="numpy")
def looped_two_change_blocks(x, n):
    """The two-change statistic, compiled and O(n^2) a block, one block after another."""
    first, last, gap = n * 15 // 100, n * 85 // 100, n * 15 // 100
    a, b, out = np.zeros((n, n)), np.zeros((n, n)), np.zeros(len(x) - n + 1)
    for start in range(len(out)):
        block = x[start : start + n]
        _prefix_terms(block, first, last, gap, a)
        _prefix_terms(block[::-1].copy(), n - last, n - first, gap, b)
        best = 0.0
        for k2 in range(first + gap, last + 1):
            for k1 in range(first, k2 - gap + 1):
                best = max(best, a[k2, k1] + b[n - k1, n - k2])
        out[start] = best
    return out
