"""The periodogram and the local Whittle estimate of H."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.fft

from lrdstats._kernels.jit import interruptible, kernel
from lrdstats._kernels.ranks import rescale
from lrdstats._typing import FloatArray

# A periodogram this far below the variance is rounding error, as in a strictly periodic series.
ZERO_POWER = 1e-26
# Where H is sought by default, and where an estimate must not be stopped by a bound.
DEFAULT_BOUNDS, WIDE_BOUNDS = (0.0, 1.5), (-1.0, 2.5)
_PIECE = 2**18


def standardize(rows: FloatArray) -> FloatArray:
    """Rows with mean 0 and values within about [-1, 1], whatever their scale and offset."""
    centred = rescale(rows)
    centred -= centred[:, :1].copy()
    centred -= centred.mean(axis=1, keepdims=True)
    return centred


@interruptible
def periodogram(centred: FloatArray, bandwidth: int) -> FloatArray:
    """|DFT|^2 / sum of squares at the first Fourier frequencies: about 1 for white noise."""
    n = centred.shape[1]
    if n > 4 * _PIECE and 16 * bandwidth < n and scipy.fft.next_fast_len(n, real=True) != n:
        transform = _low_frequencies(centred, bandwidth)
    else:
        transform = scipy.fft.rfft(centred, axis=1)[:, 1 : bandwidth + 1]
    power = np.square(transform.real)
    power += np.square(transform.imag)
    power /= np.maximum(np.einsum("ij,ij->i", centred, centred)[:, None], 1e-300)
    return np.asarray(power)


def _low_frequencies(rows: FloatArray, bandwidth: int) -> Any:
    """The first terms of the DFT, piece by piece.

    A whole FFT of a length with a large prime factor takes 20 times the series' memory.
    """
    from scipy.signal import ZoomFFT

    n, j = rows.shape[1], np.arange(1, bandwidth + 1)
    zoom, total = ZoomFFT(_PIECE, [1, bandwidth + 1], bandwidth, fs=n), 0j
    for start in range(0, n, _PIECE):
        piece = rows[:, start : start + _PIECE]
        piece = np.pad(piece, [(0, 0), (0, _PIECE - piece.shape[1])])
        total = total + zoom(piece) * np.exp(-2j * np.pi * (j * start % n) / n)
    return total


@lru_cache(maxsize=8)
def centred_log_frequencies(bandwidth: int) -> FloatArray:
    logs = np.log(np.arange(1.0, bandwidth + 1))
    logs -= logs.mean()
    logs.flags.writeable = False
    return np.asarray(logs)


def standard_error(bandwidth: int) -> float:
    """The standard error of H; it covers better in short series than 1 / (2 sqrt(m))."""
    return float(0.5 / np.sqrt(np.square(centred_log_frequencies(bandwidth)).sum()))


def local_whittle(rows: FloatArray, bandwidth: int, low: float, high: float) -> FloatArray:
    """H of each row within [low, high]; NaN where the periodogram is zero."""
    return fit_hurst(periodogram(standardize(rows), bandwidth), low, high)


def fit_hurst(power: FloatArray, low: float, high: float) -> FloatArray:
    """The minimizer of the local Whittle objective for each row of periodogram values."""
    hurst = np.empty(len(power))
    logs = centred_log_frequencies(power.shape[1])
    _newton(np.ascontiguousarray(power), logs, float(low), float(high), hurst)
    hurst[power.max(axis=1) <= ZERO_POWER] = np.nan
    return hurst


@kernel
def _newton(power: FloatArray, logs: FloatArray, low: float, high: float, out: FloatArray) -> None:
    # The objective is convex: its slope is the mean of the centred log frequencies under the
    # weights lambda^(2H-1) I, and its curvature their variance.
    for row in range(len(power)):
        hurst, below, above = min(max(0.7, low), high), -math.inf, math.inf
        for _ in range(100):
            total = first = second = 0.0
            for j in range(len(logs)):
                weight = power[row, j] * math.exp((2.0 * hurst - 1.0) * logs[j])
                total += weight
                first += weight * logs[j]
                second += weight * logs[j] * logs[j]
            slope = first / total
            if not abs(slope) > 0.0:
                break
            below, above = (below, hurst) if slope > 0.0 else (hurst, above)
            change = slope / (2.0 * max(second / total - slope * slope, 1e-12))
            proposal = min(max(hurst - change, low), high)
            if abs(proposal - hurst) < 1e-7:
                hurst = proposal
                break
            hurst = proposal if below < proposal < above else 0.5 * (below + above)
        out[row] = hurst
