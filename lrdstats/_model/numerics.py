"""Small formulas that the fits share."""

from typing import NamedTuple, TypeVar

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from lrdstats._typing import FloatArray, IntArray

Array = TypeVar("Array", FloatArray, IntArray)
_SPIKES = 15  # A running median of this many values passes over what is too short for a segment.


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


class Mixture(NamedTuple):
    """Of t laws, one for each spectrum."""

    weights: FloatArray
    centres: FloatArray
    scales: FloatArray
    freedom: float

    @property
    def mean(self) -> float:
        return float(self.weights @ self.centres)

    @property
    def error(self) -> float:
        """The standard error: the scales, and the scatter of the centres."""
        parts = np.hypot(self.scales, self.centres - self.mean) * np.sqrt(self.weights)
        return float(np.hypot.reduce(parts, initial=0.0))

    def pvalue(self, alternative: str = "two-sided", value: float = 0.0) -> float:
        """The weight on the other side of the value."""
        below = self.cdf(value)
        above = self._replace(centres=-self.centres).cdf(-value)
        return min({"greater": below, "less": above}.get(alternative, 2 * min(below, above)), 1.0)

    def cdf(self, point: float) -> float:
        with np.errstate(over="ignore"):
            return float(self.weights @ stdtr(self.freedom, (point - self.centres) / self.scales))

    def quantile(self, level: float) -> float:
        own = (self.centres + self.scales * stdtrit(self.freedom, level))[self.weights > 1e-12]
        low, high = float(own.min()), float(own.max())
        if self.cdf(low) >= level:  # One law has all the weight, up to rounding.
            return low
        if self.cdf(high) <= level:
            return high
        tolerance = 1e-13 * float(self.scales.min()) + 1e-300
        return float(brentq(lambda t: self.cdf(t) - level, low, high, xtol=tolerance, maxiter=500))

    def interval(self, alpha: float) -> tuple[float, float]:
        return self.quantile(alpha / 2), self.quantile(1 - alpha / 2)


def median(x: FloatArray) -> float:
    """NumPy's takes ten times as long to call."""
    ordered = np.sort(x)
    return float(ordered[len(x) // 2] / 2 + ordered[(len(x) - 1) // 2] / 2)


def winsorized(x: FloatArray, share: float) -> FloatArray:
    """With this share of the values at each end moved to its bound, unless the rest are equal."""
    low, high = np.quantile(thinned(x), [share, 1 - share])
    return np.clip(x, low, high) if low < high else x


def tamed(x: FloatArray) -> FloatArray:
    """With a hundredth of the values at each end clipped, and at least one."""
    return winsorized(x, max(0.01, 1 / (len(x) - 1)))


def departures(x: FloatArray) -> FloatArray:
    """Of each value from a running median, which follows steps and bends."""
    running = median_filter(thinned(x), _window(len(x)), mode="mirror")
    return np.asarray(x - np.repeat(running, thinning(len(x)))[: len(x)])


def _window(n: int) -> int:
    return min(_SPIKES, n // 4 | 1)


def despiked(x: FloatArray) -> FloatArray:
    """With its `departures` winsorized."""
    rough = departures(x)
    window = _window(len(x))
    running = thinned(x - rough)
    low, high = np.quantile(thinned(rough), [0.025, 0.975])
    # The median cuts the corner of a sharp bend, by less than it moves over its window.
    corner = np.quantile(np.abs(running[window:] - running[:-window]), 0.75)
    if high == low and not corner:
        return x
    return np.asarray(x - rough + np.clip(rough, min(low, -corner), max(high, corner)))


def thinning(n: int) -> int:
    """An odd stride misses no season."""
    return n // 2**15 | 1


def thinned(x: Array) -> Array:
    """Enough of the values along the last axis for a quantile."""
    return x[..., :: thinning(x.shape[-1])]


def without_rounding(rest: FloatArray, scale: float) -> FloatArray:
    """What a fit of this scale left, less the rounding errors, which ranks would magnify."""
    grain = 1e-9 * abs(scale) + 1e-300
    origin = median(
        rest[:: len(rest) // 64 + 1]
    )  # An exact fit leaves it in the middle of its grain.
    with np.errstate(over="ignore"):
        grains = (rest - origin) / grain
        return np.where(np.abs(grains) < 1e15, origin + np.rint(grains) * grain, rest)
