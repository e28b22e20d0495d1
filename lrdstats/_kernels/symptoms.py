"""Signs that a series is not stationary noise plus steps: a season, a trend, constant blocks."""

import math

import numpy as np

from lrdstats._kernels.jit import lean_kernel
from lrdstats._typing import BoolArray, FloatArray, IntArray

# A season must hold this share of the variance to matter, and complete this many cycles.
_LEAST_SHARE, _LEAST_CYCLES = 0.03, 3
_NEIGHBOURS = 14
_FALSE_ALARMS = 0.002


def seasonal_cycles(power: FloatArray, hurst: FloatArray) -> IntArray:
    """How many cycles the strongest season of each row completes; 0 where there is none.

    ``power`` is the whole periodogram. A season is an ordinate that stands out from its
    neighbours once the slope of long memory is taken out.
    """
    cycles = np.zeros(len(power), np.int64)
    _find_spikes(power, np.clip(np.nan_to_num(hurst, nan=0.5), 0.5, 1.5), cycles)
    return cycles


def slow_swings(power: FloatArray) -> float:
    """How many cycles hold the most variance, if the spectrum clearly levels off below; or 0.

    A random walk has most of its variance at the lowest frequencies.
    """
    j = np.arange(1, len(power) + 1)
    octaves = np.bincount(np.log2(j).astype(np.intp), power)
    top = int(octaves.argmax())
    if top < 3 or octaves[top] < octaves[: top - 1].sum():
        return 0.0
    near = slice(2 ** (top - 1), 2 ** (top + 1))
    return float(j[near] @ power[near] ** 2 / np.sum(power[near] ** 2))


def line_squares(centred: FloatArray) -> FloatArray:
    """The squares of each row that a straight line explains."""
    n = centred.shape[1]
    moment = np.einsum("ij,j->i", centred, np.arange((1 - n) / 2, n / 2))
    return np.asarray(moment**2 / (n * (n * n - 1.0) / 12))


def drifts(centred: FloatArray) -> BoolArray:
    """Whether a line explains more of each row than long memory usually does."""
    share = max(0.3, 2.5 / centred.shape[1] ** 0.4)
    return np.asarray(line_squares(centred) > share * np.einsum("ij,ij->i", centred, centred))


def constant_blocks(x: FloatArray, length: int, step: int) -> BoolArray:
    """Whether each block of one series is constant."""
    changes = np.concatenate([[0], np.cumsum(x[1:] != x[:-1], dtype=np.int32)], dtype=np.int32)
    return np.asarray(changes[length - 1 :: step] == changes[: len(x) - length + 1 : step])


@lean_kernel
def _find_spikes(power: FloatArray, hurst: FloatArray, cycles: IntArray) -> None:
    count = power.shape[1]
    for row in range(len(power)):
        strongest = _LEAST_SHARE * count  # The ordinates average 1.
        for j in range(_LEAST_CYCLES - 1, count):
            if power[row, j] <= strongest:
                continue
            background, used = 0.0, 0
            for i in range(max(j - _NEIGHBOURS, 0), min(j + _NEIGHBOURS + 1, count)):
                if abs(i - j) > 1:  # A season between two frequencies spills into both.
                    background += power[row, i] * ((i + 1) / (j + 1)) ** (2 * hurst[row] - 1)
                    used += 1
            # Without a season the ratio to the neighbours' mean has an F law.
            if used and used * math.log1p(power[row, j] / background) > math.log(
                count / _FALSE_ALARMS
            ):
                strongest, cycles[row] = power[row, j], j + 1
