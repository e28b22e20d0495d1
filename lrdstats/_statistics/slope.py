"""A slope that resists outliers, and its standard error under the fitted noise."""

from typing import NamedTuple

import numpy as np

from lrdstats._kernels.step_search import EXACT
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import thinned
from lrdstats._model.spectra import Prior
from lrdstats._typing import FloatArray


class Slopes(NamedTuple):
    """For each row, by the tick."""

    slopes: FloatArray
    errors: FloatArray
    persistence: FloatArray  # The H at which to read the law of their ratio.
    transformed: FloatArray  # The rows in the band, with their outliers winsorized.

    @property
    def ratios(self) -> FloatArray:
        return self.slopes / self.errors


def rough_slopes(rows: FloatArray, ticks: FloatArray) -> FloatArray:
    """The median slope between values half the series apart."""
    half = rows.shape[1] // 2
    rises = thinned(rows[:, -half:]) - thinned(rows[:, :half])
    runs = thinned(ticks[-half:]) - thinned(ticks[:half])
    return np.asarray(np.median(rises / np.maximum(runs, 1e-9), axis=1))


def fit_slopes(design: Design, rows: FloatArray) -> Slopes:
    """Of a line beside the design's terms. Adding a line to a row moves only its slope."""
    ticks, sloped = design.times.ticks, design.with_line
    rough = rough_slopes(rows, ticks)
    fit = Fit.of(sloped, _winsorized(rows - rough[:, None] * (ticks - ticks.mean())))
    corrections, errors = fit.estimates(Prior.STATIONARY)
    # An exact line has an error of rounding, and the ratio stays finite.
    errors = np.hypot(errors[:, -1], EXACT * rough / np.sqrt(sloped.freedom))
    persistence = sloped.band.spectra.persistence(fit.posterior(Prior.STATIONARY))
    transformed = fit.transformed + rough[:, None] * sloped.regressors[-1]
    return Slopes(rough + corrections[:, -1], errors, persistence, transformed)


def _winsorized(rest: FloatArray) -> FloatArray:
    """The outer tenths moved to their bounds, and all widened so that a slope keeps its size."""
    sample = thinned(rest)
    low, high = np.quantile(sample, [0.1, 0.9], axis=1, keepdims=True)
    tied = high - low < 1e-9 * np.ptp(sample, axis=1, keepdims=True)  # Nothing else would be left.
    low = np.where(tied, -np.inf, low)
    high = np.where(tied, np.inf, high)
    inside = ((sample >= low) & (sample <= high)).mean(axis=1, keepdims=True)
    return np.asarray(np.clip(rest, low, high) / inside)
