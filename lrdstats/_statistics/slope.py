"""A slope that resists outliers, and its standard error under the fitted noise."""

from typing import NamedTuple

import numpy as np

from lrdstats._kernels.step_search import EXACT
from lrdstats._noise.band import Band, shares
from lrdstats._typing import FloatArray


class Slopes(NamedTuple):
    slopes: FloatArray
    errors: FloatArray
    persistence: FloatArray
    rest: FloatArray  # What the first, rough line leaves, with its outliers drawn in.
    rough: FloatArray

    @property
    def ratios(self) -> FloatArray:
        return self.slopes / self.errors


def rough_slopes(rows: FloatArray, time: FloatArray) -> FloatArray:
    """The median slope between values half the series apart."""
    half, thin = rows.shape[1] // 2, slice(None, None, rows.shape[1] // 2**15 | 1)
    rises = rows[:, -half:][:, thin] - rows[:, :half][:, thin]
    return np.asarray(np.median(rises / (time[-half:][thin] - time[:half][thin]), axis=1))


def drawn_in(rest: FloatArray) -> FloatArray:
    """The outer tenths moved to their bounds, and all widened so that a slope keeps its size."""
    sample = rest[:, :: rest.shape[1] // 2**15 | 1]
    low, high = np.quantile(sample, [0.1, 0.9], axis=1, keepdims=True)
    tied = high - low < 1e-9 * np.ptp(sample, axis=1, keepdims=True)  # Nothing else would be left.
    low, high = np.where(tied, -np.inf, low), np.where(tied, np.inf, high)
    inside = ((sample >= low) & (sample <= high)).mean(axis=1, keepdims=True)
    return np.asarray(np.clip(rest, low, high) / inside)


def fit_slopes(band: Band, rows: FloatArray, time: FloatArray) -> Slopes:
    """Averaged over the stationary spectra. Adding a line to a row moves only its slope."""
    rough = rough_slopes(rows, time)
    rest = drawn_in(rows - rough[:, None] * (time - time.mean()))
    coefficients, line, weights = band.transform(rest), band.transform(time), band.weights.T
    norms, scores = line**2 @ weights, (coefficients * line) @ weights
    squares = coefficients**2 @ weights + (EXACT * rough[:, None]) ** 2 * norms + 1e-300
    left = np.maximum(squares - scores**2 / norms, EXACT * squares)
    posterior = shares(band.stationary - (band.count - 1) / 2 * np.log(left) - np.log(norms) / 2)
    more = (posterior * scores / norms).sum(axis=1)
    variances = left / (band.count - 1) / norms + (scores / norms - more[:, None]) ** 2
    errors = np.sqrt((posterior * variances).sum(axis=1))
    return Slopes(rough + more, errors, band.persistence_of(posterior), rest, rough)
