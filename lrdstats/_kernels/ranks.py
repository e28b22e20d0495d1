"""Ranks, and the other scores that statistics are computed on."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from lrdstats._kernels.jit import interruptible, kernel
from lrdstats._typing import BoolArray, FloatArray, IntArray

# What a value adds to the rank of an equal one.
TIE_WEIGHTS = {"average": 0.5, "min": 0.0, "max": 1.0}
_LONG = 2**16
_MOST_TABULATED = 2**20  # A table of normal quantiles then takes 17 MB.


@interruptible
def rank_rows(rows: FloatArray, tie: float = 0.5) -> FloatArray:
    """Ranks from 1 within each row."""
    ranks = np.empty(rows.shape)
    if rows.shape[1] < _LONG:
        _assign_ranks(rows, np.argsort(rows, axis=1), tie, ranks)
    else:
        for x, own in zip(rows, ranks, strict=True):
            _assign_in_order(*_long_order(x), tie, own)
    return ranks


def _long_order(x: FloatArray) -> tuple[IntArray, BoolArray]:
    """The order of the values, and whether each in that order equals the next.

    Sorting numbers is several times faster than sorting their positions. So each position goes
    into the last bits of its value, and values that differ only in those bits are sorted again.
    """
    position_bits = (1 << (len(x) - 1).bit_length()) - 1
    keys = (x + 0.0).view(np.int64)  # Adding 0 takes the sign off -0.0.
    keys ^= (keys >> 63) & np.iinfo(np.int64).max  # Negative floats sort backwards as integers.
    keys &= ~position_bits
    keys |= np.arange(len(x))
    keys.sort()
    order = keys & position_bits
    keys -= order
    alike = keys[1:] == keys[:-1]

    doubtful = np.flatnonzero(np.append(alike, False) | np.append(False, alike))
    values = x[order[doubtful]]
    if (values[1:] < values[:-1]).any():
        again = np.argsort(values)
        order[doubtful] = order[doubtful[again]]
        values = values[again]
    equals_next = np.zeros(len(x), bool)
    equals_next[doubtful[:-1]] = values[1:] == values[:-1]
    return order, equals_next


def score_rows(rows: FloatArray, tie: float | None) -> FloatArray:
    """The ranks, or with no rule for ties the values themselves."""
    return rows if tie is None else rank_rows(rows, tie)


def tie_variance(ranks: FloatArray) -> FloatArray:
    """How much less each row of mid-ranks varies than distinct ranks would."""
    n = ranks.shape[1]
    centred = ranks - (n + 1) / 2
    lost = (n * n - 1) / 12 - np.einsum("ij,ij->i", centred, centred) / n
    return np.where(lost > 1e-12 * n * n, lost, 0.0)


def normal_scores(ranks: FloatArray) -> FloatArray:
    """Mid-ranks mapped to the quantiles of the standard normal law."""
    n = ranks.shape[1]
    if n > _MOST_TABULATED:
        return np.asarray(ndtri(ranks / (n + 1)))
    return _normal_quantiles(n)[(2 * ranks).astype(np.intp)]


def rescale(rows: FloatArray, exponent: int = 0) -> FloatArray:
    """Each row times the power of two that brings its largest size near 2 ** exponent.

    That is exact, and keeps the squares of values near 1e-300 or 1e300 in range.
    """
    largest = np.maximum(rows.max(axis=-1, keepdims=True), -rows.min(axis=-1, keepdims=True))
    powers = exponent - np.frexp(largest)[1]
    if np.abs(powers).max() < 1000:  # The factor is itself a float, and multiplying is faster.
        return np.asarray(rows * np.ldexp(1.0, powers))
    return np.asarray(np.ldexp(rows, powers))


def in_units(fitted: FloatArray, row: FloatArray) -> FloatArray:
    """What was fitted to the rescaled row, in the row's own units."""
    return np.ldexp(fitted, np.frexp(np.abs(row).max())[1])


def fitted_in_units(level: FloatArray, row: FloatArray) -> FloatArray:
    """`in_units` for a level, which may overshoot the values but must stay a number."""
    with np.errstate(over="ignore"):
        return np.asarray(np.nan_to_num(in_units(level, row)))


@lru_cache(maxsize=4)
def _normal_quantiles(n: int) -> FloatArray:
    return np.asarray(ndtri(np.arange(2 * n + 1) / (2 * n + 2)))


@kernel
def _assign_ranks(rows: FloatArray, order: IntArray, tie: float, ranks: FloatArray) -> None:
    n = rows.shape[1]
    for row in range(len(rows)):
        start = 0
        while start < n:
            value = rows[row, order[row, start]]
            stop = start + 1
            while stop < n and rows[row, order[row, stop]] == value:
                stop += 1
            for i in range(start, stop):
                ranks[row, order[row, i]] = start + 1 + tie * (stop - start - 1)
            start = stop


@kernel
def _assign_in_order(
    order: IntArray, equals_next: BoolArray, tie: float, ranks: FloatArray
) -> None:
    start = 0
    for last in range(len(order)):
        if not equals_next[last]:
            for i in range(start, last + 1):
                ranks[order[i]] = start + 1 + tie * (last - start)
            start = last + 1
