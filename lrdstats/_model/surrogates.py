"""Series drawn from a fitted noise."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import ndtr

from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._model.cycles import Cycles
from lrdstats._model.noise import NoiseFit, fit_noise
from lrdstats._model.season import adjusted, fit_season
from lrdstats._model.times import Times
from lrdstats._typing import FloatArray, IntArray

_BATCH = 2**20  # Values that are drawn at a time.


def gaussian_rows(
    fit: NoiseFit, n: int, count: int, rng: np.random.Generator, wander: bool = False
) -> FloatArray:
    """Series of n values from the posterior, with variance near 1.

    With ``wander``, their means vary as much as the memory implies.
    """
    # Frequencies below those of the series matter: they make it wander from end to end.
    size = scipy.fft.next_fast_len(2 * n if n < 10**6 else n + n // 4, real=True)
    start = (size - n) // 2
    angles = np.pi * np.arange(1, size) / size
    lowest = angles[:16]
    by_octave = np.geomspace(angles[0], np.pi, 90)
    evenly = np.linspace(0, np.pi, 40)[1:]
    knots = np.unique(np.concatenate([lowest, by_octave, evenly]))

    cells = _spread_over(fit, min(count, 12 + count // 20), rng)
    rows = np.empty((count, n))
    for cell, own in zip(cells, np.array_split(rng.permutation(count), len(cells)), strict=True):
        spectrum = np.exp(np.interp(angles, knots, fit.log_spectrum(cell, knots)))
        if wander:
            spectrum = np.append(_power_of_mean(spectrum), spectrum)
            variance = spectrum.mean()
        else:
            variance = spectrum.mean()
            spectrum = np.append(0.0, spectrum)
        amplitudes = np.sqrt(spectrum / variance)
        for batch in np.array_split(own, min(-(-len(own) * size // _BATCH), len(own))):
            coefficients = amplitudes * rng.standard_normal((len(batch), size))
            rows[batch] = scipy.fft.idct(coefficients, norm="ortho")[:, start : start + n]
    return rows


def _spread_over(fit: NoiseFit, count: int, rng: np.random.Generator) -> IntArray:
    """Cells of the posterior, one from each of ``count`` equal shares of it by H."""
    order = np.argsort(fit.hursts)
    marks = (np.arange(count) + rng.random(count)) / count
    return np.asarray(order[np.searchsorted(np.cumsum(fit.probabilities[order])[:-1], marks)])


def _power_of_mean(spectrum: FloatArray) -> float:
    """All that is slower than the lowest frequency, as the power law there continues it."""
    exponent = np.clip(np.log2(spectrum[0] / spectrum[1]), 0.0, 0.8)
    return float(spectrum[0] * 2**exponent / (1 - exponent))


class Surrogates(NamedTuple):
    """Draws series like one whose noise was fitted."""

    fit: NoiseFit
    ordered: FloatArray  # Its values in order of size, less any season.
    season: FloatArray | None
    values: FloatArray  # The same, with the season.
    places: IntArray | None  # Of its values on the fit's grid, if there are gaps.

    @classmethod
    def of(cls, x: FloatArray) -> "Surrogates":
        """Around a constant level, and with any season that the spectrum shows."""
        scaled, times = rescale(x), Times.even(len(x))
        season = fit_season(scaled, Cycles(times))
        ranks = rank_rows(adjusted(scaled, season)[None])[0]
        if season is None:
            return cls.fitted(x, fit_noise(ranks, times), None)
        fit = fit_noise(ranks, times, season.frequencies)
        return cls.fitted(x, fit, in_units(season.values, x))

    @classmethod
    def fitted(
        cls, x: FloatArray, fit: NoiseFit, season: FloatArray | None, places: IntArray | None = None
    ) -> "Surrogates":
        return cls(fit, np.sort(x if season is None else x - season), season, np.sort(x), places)

    def reordered(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Rows that each hold the series' own values."""
        rows = gaussian_rows(self.fit, self.fit.length, count, rng)
        if self.places is not None:
            rows = rows[:, self.places]
        np.put_along_axis(rows, np.argsort(rows), self.ordered, axis=1)
        if self.season is not None:
            np.put_along_axis(rows, np.argsort(rows + self.season), self.values, axis=1)
        return rows

    def free(self, n: int, count: int, rng: np.random.Generator, wander: bool) -> FloatArray:
        """Rows from the law of the values, so that their means and quantiles vary too."""
        size = len(self.ordered)
        places = ndtr(gaussian_rows(self.fit, n, count, rng, wander)) * size
        rows = self.ordered[np.minimum(places.astype(np.intp), size - 1)]
        return np.asarray(rows if self.season is None else rows + np.resize(self.season, n))
