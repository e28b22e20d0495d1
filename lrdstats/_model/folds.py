"""The one seasonal fit: values folded over a cycle, and a curve through them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator, cg

from lrdstats._model.numerics import thinned
from lrdstats._typing import FloatArray, IntArray

_MOST_SWEEPS = 200


@dataclass(frozen=True, eq=False)
class Fold:
    """The place of each value in a cycle, among equal bins."""

    places: IntArray
    bins: int

    @classmethod
    def of(cls, ticks: FloatArray, length: float) -> "Fold":
        """A cycle of whole ticks has a bin for each; any other has bins much finer than a tick."""
        whole = length % 1 == 0 and not (thinned(ticks) % 1).any()
        bins = int(length) if whole else min(max(2048, 16 * math.ceil(length)), 2**18)
        return cls(bins_of(ticks, length, bins), bins)

    @cached_property
    def counts(self) -> IntArray:
        return np.bincount(self.places, minlength=self.bins)

    def sums(self, x: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self.places, x, self.bins))

    def transform(self, x: FloatArray) -> Any:
        """The Fourier sum of the centred values at each harmonic of the cycle, from 0."""
        return scipy.fft.rfft(self.sums(x - x.mean()))

    def least_squares(self, x: FloatArray, harmonics: int, tolerance: float) -> FloatArray:
        """By bin, the constant and first harmonics that are nearest to the values.

        With all the harmonics that the bins allow, that is the mean of each bin.
        """
        if harmonics >= self.bins // 2:
            return self.sums(x) / np.maximum(self.counts, 1)

        def smoothed(by_bin: FloatArray) -> FloatArray:
            return np.asarray(scipy.fft.irfft(scipy.fft.rfft(by_bin)[: harmonics + 1], self.bins))

        # Conjugate gradients take one step where the bins are equally full, and a few with gaps.
        normal = LinearOperator(
            (self.bins, self.bins), lambda curve: smoothed(self.counts * curve), dtype=np.float64
        )
        most = 20 if tolerance > 1e-6 else 500
        return np.asarray(cg(normal, smoothed(self.sums(x)), rtol=tolerance, maxiter=most)[0])


def bins_of(ticks: FloatArray, length: float, bins: int) -> IntArray:
    return np.rint(ticks * (bins / length)).astype(np.int64) % bins


def fit_curve(
    x: FloatArray, fold: Fold, harmonics: int, *, robust: bool, groups: IntArray | None = None
) -> FloatArray:
    """The season in each bin, with mean 0 over the values.

    Parameters
    ----------
    robust : bool
        Fit by Huber's loss, so that an outlier does not return in every cycle. Otherwise the fit is
        by least squares, to the last digits.
    groups : (n,) or None
        Numbers from 0. Each group of values has its own level in the fit.
    """
    sweeps = _MOST_SWEEPS
    if robust:
        sweeps = 8 if len(x) < 10**5 else 3
    curve = np.zeros(fold.bins)
    settled = 1e-14 * np.ptp(x)
    for sweep in range(sweeps):
        rest = x - curve[fold.places]
        # What either could explain goes to the season, since that is fitted first.
        if groups is not None and sweep:
            rest -= (np.bincount(groups, rest) / np.bincount(groups))[groups]
        if robust:
            low, high = np.quantile(thinned(rest), [0.1, 0.9])
            reach = (high - low) / 2 or np.inf
            rest = np.clip(rest, low - reach, high + reach)
        change = fold.least_squares(rest - rest.mean(), harmonics, 1e-2 if robust else 1e-10)
        curve += change
        if sweep and np.abs(change[fold.counts > 0]).max() <= settled:
            break
    return curve
