"""A fit that uses the frequencies above the band too (docs/methods.md, "Regression").

A covariate that moves fast has its information there. But a formula for the spectrum that had to
fit those frequencies would be bent away from the lowest. So above the band the spectrum is that of
the residuals themselves, in bins, and the bins join the band as a few more coefficients.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import gamma

from lrdstats._model.band import Band, band_size
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.spectra import fractional_gaussian
from lrdstats._typing import FloatArray

_LEAST_BIN = 40  # Coefficients, from which a bin's power is known to about a fifth.
_BINS_AN_OCTAVE = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class _Prepared(Design):
    """A design whose band and regressors are given."""

    own_band: Band
    own_regressors: FloatArray

    @cached_property
    def band(self) -> Band:
        return self.own_band

    @cached_property
    def regressors(self) -> FloatArray:
        return self.own_regressors


class _Bins(NamedTuple):
    counts: FloatArray
    angles: FloatArray
    products: FloatArray  # (bin, series, series): the sums of the coefficients' products.


def fit_all_frequencies(design: Design, series: FloatArray, mixing: FloatArray) -> Fit:
    """The last row of ``series`` on ``mixing @ series[:-1]``. The mean counts as a coefficient.

    So a constant is fitted only if it is among the regressors. Of the design's terms, only their
    frequencies count.
    """
    n, count = design.times.n, len(mixing)
    size = max(band_size(n), min(3 * count + 20, n - 1))
    design = replace(design, size=size)
    if n - 1 - size < _LEAST_BIN + count and not design.band.layout.points:
        design = replace(design, size=n - 1)
    band = design.band
    mixed = np.eye(count + 1, len(series), len(series) - count - 1)
    mixed[:count] = np.column_stack([mixing, np.zeros(count)])

    low, bins = _transforms(band, series)
    low = mixed @ low
    more = mixed @ series.mean(axis=1, keepdims=True) * np.sqrt(n)
    weights = 1 / _power_of_mean(band)[:, None]
    counts = np.ones(1)
    if bins.counts.sum() >= (1 if design.hurst else _LEAST_BIN + count):
        bins = bins._replace(products=mixed @ bins.products @ mixed.T)
        above = _given(design, bins) if design.hurst else _estimated(design, low, bins)
        more = np.hstack([more, above.coefficients])
        weights = np.hstack([weights, np.outer(above.weights, np.ones(len(above.counts)))])
        counts = np.append(counts, above.counts)
    return _fit(design, band.extended(weights, counts), np.hstack([low, more]))


def _fit(design: Design, band: Band, coefficients: FloatArray) -> Fit:
    prepared = _Prepared(design.times, own_band=band, own_regressors=coefficients[:-1])
    return Fit(prepared, coefficients[-1])


def _transforms(band: Band, series: FloatArray) -> tuple[FloatArray, _Bins]:
    """The coefficients in the band, and those above it in bins. Long gaps cut the latter's runs."""
    layout = band.layout
    lowest = band.angles[-1] + 0.5 * np.pi / layout.length
    angles, above = [], []
    for start, stop in pairwise([0, *layout.points, layout.n]):
        whole = scipy.fft.dct(series[:, start:stop], norm="ortho")
        own = np.pi * np.arange(stop - start) / (stop - start)
        first = int(np.searchsorted(own, lowest))
        angles.append(own[first:])
        above.append(whole[:, first:])
    if layout.points:
        low = band.transform(series)
        order = np.argsort(np.concatenate(angles), kind="stable")
        rising, high = np.concatenate(angles)[order], np.hstack(above)[:, order]
    else:
        low = whole[:, 1 : band.size + 1]
        rising, high = angles[0], above[0]

    edges = [0]
    while edges[-1] < len(rising):
        wider = np.searchsorted(rising, rising[edges[-1]] * 2 ** (1 / _BINS_AN_OCTAVE))
        stop = max(int(wider), edges[-1] + _LEAST_BIN)
        edges.append(stop if stop + _LEAST_BIN <= len(rising) else len(rising))
    parts = [slice(start, stop) for start, stop in pairwise(edges)]
    products = np.array([high[:, part] @ high[:, part].T for part in parts])
    centres = np.array([rising[part].mean() for part in parts])
    return low, _Bins(np.diff(edges).astype(np.float64), centres, products)


class _Above(NamedTuple):
    """Coefficients that stand for all those above the band."""

    coefficients: FloatArray  # (series, coefficient)
    weights: FloatArray  # (spectrum,)
    counts: FloatArray  # How many each counts for.


def _given(design: Design, bins: _Bins) -> _Above:
    """Under fractional Gaussian noise, which goes on from the band's last frequency."""
    band = design.band
    spectrum = fractional_gaussian(2 * np.sin(bins.angles / 2), design.hurst, None)
    at_top = fractional_gaussian(2 * np.sin(band.angles[-1:] / 2), design.hurst, None)
    root = _root(np.tensordot(at_top / spectrum, bins.products, 1))
    return _Above(root, 1 / band.powers[:, -1], np.full(len(root), bins.counts.sum() / len(root)))


def _estimated(design: Design, low: FloatArray, bins: _Bins) -> _Above:
    """Under the residuals' own spectrum. It says nothing of the band's spectrum or its scale."""
    count, total = len(low) - 1, bins.counts.sum()
    powers = bins.products[:, -1, -1] / bins.counts + 1e-300
    for _ in range(3):
        pooled = np.tensordot(1 / powers, bins.products, 1)
        coefficients = np.linalg.lstsq(pooled[:-1, :-1], pooled[:-1, -1], rcond=1e-12)[0]
        residual = np.append(-coefficients, 1.0)
        squares = np.maximum(residual @ bins.products @ residual, 1e-12 * bins.products[:, -1, -1])
        # Weights that are estimated make a fit both worse and more sure of itself.
        powers = squares / (bins.counts - 4) * total / (total - count) + 1e-300
    pooled = np.tensordot(1 / powers, bins.products, 1)
    coefficients = np.linalg.lstsq(pooled[:-1, :-1], pooled[:-1, -1], rcond=1e-12)[0]
    root = _root(pooled[:-1, :-1])
    alone = _fit(design, design.band, low)
    variances = alone.rss / max(alone.design.freedom, 1)
    return _Above(np.vstack([root, coefficients @ root]), variances, np.ones(count))


def _root(products: FloatArray) -> FloatArray:
    """Rows that have these inner products."""
    values, vectors = np.linalg.eigh(products)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0)))


def _power_of_mean(band: Band) -> FloatArray:
    """Under each spectrum, n times the variance of the mean, if its lowest power law goes on."""
    powers, layout = band.powers, band.layout
    exponents = np.clip(np.log2(powers[:, 0] / powers[:, 1]), -0.9, 0.95)
    shape = np.sinc(exponents / 2) * gamma(1 - exponents) / (1 + exponents)
    share = layout.n / layout.length
    return np.asarray(share * powers[:, 0] * np.pi**exponents * shape + (1 - share) * powers[:, -1])
