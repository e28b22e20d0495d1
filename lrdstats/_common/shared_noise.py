"""The noise that the series share: its leading factors, and the correlation that is left."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._common.cells import Cells, centred
from lrdstats._model.fit import Fit
from lrdstats._model.spectra import Prior
from lrdstats._typing import BoolArray, FloatArray

_SLOWEST = 3  # Coefficients that hold most of a step. They have no say in which factors there are.
_MARGIN = 1.15  # A factor's variance is this much above the largest that chance gives.
_MOST_FACTORS = 8
_TYPICAL_HURST = 0.7  # Loadings are fitted as under this noise.
_TURNS = 12  # Of fitting the series' means and the factors in turn, where the ends differ.
_RIDGE = 0.02  # Where the series of a cell hardly load on a factor, it stays near its mean.


class Parts(NamedTuple):
    """The series as ``loadings @ factors`` plus what is their own."""

    own: Cells
    factors: Cells


def whitened(cells: Cells) -> FloatArray:
    """Each series' coefficients over the root of its spectrum, with a mean square of 1."""
    design = cells.design(np.ones(cells.frame.length, bool))
    band = design.band
    fit = Fit(design, band.transform(cells.values), cells.ties)
    weights = fit.posterior(Prior.SIZES) @ band.metric.weights
    return of_unit_size(fit.transformed * np.sqrt(weights))


def of_unit_size(rows: FloatArray) -> FloatArray:
    """With a mean square of 1 along the last axis."""
    return np.asarray(rows / np.sqrt(np.square(rows).mean(axis=-1, keepdims=True) + 1e-300))


def _crowding(cells: Cells) -> float:
    """By how much chance correlations vary more, where the series crowd into part of the frame."""
    density = cells.observed / cells.observed.mean(axis=1, keepdims=True).clip(1e-9)
    return float(np.square(density.mean(axis=0)).mean())


def redundancy(cells: Cells) -> float:
    """How many of these series tell as much as one independent series would."""
    white = whitened(cells)
    count, size = white.shape
    squared_correlations = np.square(white.T @ white / size).sum()
    by_chance = count * (count - 1) * _crowding(cells) / size
    return max(float(squared_correlations - by_chance) / count, 1.0)


def find_loadings(cells: Cells) -> FloatArray:
    """On the factors that stand out from what independent series show, as (series, factor)."""
    white = of_unit_size(whitened(cells)[:, _SLOWEST:])
    count, size = white.shape
    directions, singular, _ = np.linalg.svd(white, full_matrices=False)
    variances = np.square(singular) / size
    # Marchenko and Pastur's edge, for the variance that the earlier factors leave.
    left = (count - np.cumsum(variances) + variances) / (count - np.arange(len(variances)))
    edge = (1 + np.sqrt(count * _crowding(cells) / size)) ** 2 * left
    stands_out = variances > np.maximum(_MARGIN * edge, 1.0)  # It must outweigh one series.
    number = min(int(np.argmin(np.append(stands_out, False))), _MOST_FACTORS, count // 2)
    rough = directions[:, :number] * np.sqrt(variances[:number])
    if not number:
        return np.asarray(rough)
    cells = _where_factors_show(cells, number)
    return _fit_loadings(cells, _fit_factors(cells, rough))


def take_apart(cells: Cells, loadings: FloatArray) -> Parts:
    number = loadings.shape[1]
    if not number:
        return Parts(cells, cells[:0])
    cells = _where_factors_show(cells, number)
    factors = _fit_factors(cells, loadings)
    own = replace(cells, values=centred(cells.values - loadings @ factors, cells.observed))
    seen = np.tile(cells.observed.any(axis=0), (number, 1))
    ties = np.square(np.linalg.pinv(loadings)) @ cells.ties
    return Parts(own, Cells(cells.frame, centred(factors, seen), seen, ties))


def _where_factors_show(cells: Cells, number: int) -> Cells:
    """In a cell with no more series than factors, the two cannot be told apart."""
    observed: BoolArray = cells.observed & (cells.observed.sum(axis=0) > number)
    return replace(cells, values=centred(cells.values, observed), observed=observed)


def _fit_factors(cells: Cells, loadings: FloatArray) -> FloatArray:
    """Least squares in each cell, on the series that it has, as (factor, cell)."""
    observed, number = cells.observed, loadings.shape[1]
    products = (loadings[:, :, None] * loadings[:, None]).reshape(len(loadings), -1)
    grams = (observed.T @ products).reshape(-1, number, number)
    inverses = np.linalg.inv(grams + _RIDGE * np.eye(number))
    factors = np.zeros((number, cells.frame.length))
    is_ragged = bool((observed != observed[0]).any())
    for _ in range(_TURNS if is_ragged else 1):
        # Each series lost its own mean, and with it the factors' mean over its cells.
        fitted = loadings @ factors
        levelled = cells.values + np.where(observed, fitted - centred(fitted, observed), 0.0)
        factors = np.einsum("cjk,kc->jc", inverses, loadings.T @ levelled)
    return factors


def _fit_loadings(cells: Cells, factors: FloatArray) -> FloatArray:
    """Of each series on the factors over its own cells, as (series, factor)."""
    size = cells.frame.size
    root_weights = np.arange(1, size + 1) ** (_TYPICAL_HURST - 0.5)

    def transform(rows: FloatArray) -> FloatArray:
        seen = centred(np.broadcast_to(rows, cells.values.shape), cells.observed)
        return np.asarray(root_weights * scipy.fft.dct(seen, norm="ortho")[:, 1 : size + 1])

    regressors = np.array([transform(factor) for factor in factors])
    grams = np.einsum("jiq,kiq->ijk", regressors, regressors) + 1e-9 * np.eye(len(factors))
    products = np.einsum("jiq,iq->ij", regressors, transform(cells.values))
    return np.asarray(np.linalg.solve(grams, products[..., None])[..., 0])
