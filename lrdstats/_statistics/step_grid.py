"""The places at which the search tries a step, and the tables that its kernel takes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._kernels.jit import plain
from lrdstats._kernels.step_search import Cells
from lrdstats._model.band import Band
from lrdstats._model.design import Design
from lrdstats._typing import FloatArray, IntArray

_ROUNDING = 1e-6  # Of distances in cells.


class StepGrid(NamedTuple):
    cells: Cells
    points: IntArray  # The first value after each cell's step.
    blur: float  # Values in a cell.


def step_grid(design: Design, size: int) -> StepGrid:
    """For steps at least ``size`` values from each other and from the ends."""
    band, layout = design.band, design.band.layout
    last = min(layout.length, scipy.fft.next_fast_len(2 * band.size, real=True))
    blur = layout.length / last
    slots = np.arange(last + 1) * blur
    points = np.rint(slots).astype(np.int64)
    clock = np.arange(last + 1.0)
    usable = np.ones(last + 1, bool)
    if layout.points:
        observed = layout.observed
        points = np.searchsorted(observed, points)
        clock = points / blur
        # All the cells in a gap stand for one step. The middle one is least blurred by its edges.
        _, firsts, counts = np.unique(points, return_index=True, return_counts=True)
        usable[:] = False
        usable[firsts + counts // 2] = True

    # Within one wavelength of the band, two steps cannot be told from a few wild values.
    least = max(round(size / blur), 4 if last < layout.length else 2)
    apart = min(least, int(clock[-1]) // 2) - _ROUNDING
    usable &= np.minimum(clock, clock[-1] - clock) >= apart

    # A band with gaps is too large to keep alive in a cache.
    weights, sines, lags = (_inner_products if layout.points else _of_complete_band)(band, last)
    projections = design.solution.metric.projections
    known = np.zeros((last + 1, projections.shape[1], len(projections)))
    if projections.size:
        by_frequency = plain((projections * band.amplitudes).T)
        known[1:last] = scipy.fft.dst(by_frequency, 1, last - 1, axis=0) / -2
    norms = lags[0] - lags[::2] - np.einsum("cts,cts->cs", known, known)
    no_columns, no_costs = np.empty((0, 0)), np.zeros(last + 1)
    cells = Cells(weights, sines, lags, no_columns, known, norms, no_costs, clock, usable, apart)
    return StepGrid(cells, points, blur)


def _inner_products(band: Band, last: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The weights, sines and lags of `Cells`. A product of two sines is a difference of cosines."""
    weights = band.metric.weights
    padded = np.zeros((len(weights), last + 1))
    padded[:, 1 : band.size + 1] = weights * band.amplitudes**2
    half = scipy.fft.dct(padded, 1) / 4
    lags = np.hstack([half, half[:, -2::-1]]).T
    return plain(weights.T), np.sin(np.arange(2 * last) * np.pi / last), plain(lags)


_of_complete_band = lru_cache(maxsize=16)(_inner_products)
