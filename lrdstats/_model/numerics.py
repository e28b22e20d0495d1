"""Small formulas that the fits share."""

from typing import TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from lrdstats._typing import FloatArray, IntArray

Array = TypeVar("Array", FloatArray, IntArray)


def logsumexp(logs: FloatArray) -> FloatArray:
    """Along the last axis. SciPy's takes ten times as long to call."""
    top = np.maximum(logs.max(axis=-1), -1e300)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1) + 1e-300))


def softmax(logs: FloatArray) -> FloatArray:
    return np.asarray(np.exp(logs - logsumexp(logs)[..., None]))


def log_likelihood(rss: FloatArray, count: float, log_det: FloatArray) -> FloatArray:
    """Of ``count`` Gaussian coefficients with the variance integrated out, up to a constant.

    ``rss`` is their weighted sum of squares, and ``log_det`` that of their covariance.
    """
    return np.asarray(-(count * np.log(rss) + log_det) / 2)


def mixture_quantile(
    weights: FloatArray, centres: FloatArray, scales: FloatArray, freedom: float, level: float
) -> float:
    """The quantile of a mixture of t laws."""
    own = centres + scales * stdtrit(freedom, level)
    low, high = float(own.min()), float(own.max())

    def excess(point: float) -> float:
        return float(weights @ stdtr(freedom, (point - centres) / scales)) - level

    if excess(low) >= 0 or excess(high) <= 0:  # One law has all the weight, up to rounding.
        return low if excess(low) >= 0 else high
    return float(brentq(excess, low, high, xtol=1e-13 * float(scales.min()) + 1e-300, maxiter=500))


def median(x: FloatArray) -> float:
    """NumPy's takes ten times as long to call."""
    ordered = np.sort(x)
    return float(ordered[len(x) // 2] / 2 + ordered[(len(x) - 1) // 2] / 2)


def winsorized(x: FloatArray, share: float) -> FloatArray:
    """With this share of the values at each end moved to its bound, unless the rest are equal."""
    low, high = np.quantile(thinned(x), [share, 1 - share])
    return np.clip(x, low, high) if low < high else x


def thinned(x: Array) -> Array:
    """Enough of the values along the last axis for a quantile. An odd stride misses no season."""
    return x[..., :: x.shape[-1] // 2**15 | 1]


def without_rounding(rest: FloatArray, scale: float) -> FloatArray:
    """What a fit of this scale left, less the rounding errors, which ranks would magnify."""
    grain = 1e-9 * abs(scale) + 1e-300
    with np.errstate(over="ignore"):
        return np.where(np.abs(rest) < 1e15 * grain, np.rint(rest / grain) * grain, rest)
