"""Series drawn from a fitted noise."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import ndtr

from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._noise.model import NoiseFit, fit_noise, log_spectrum
from lrdstats._noise.season import Cycles, fit_season
from lrdstats._typing import FloatArray


def gaussian_rows(
    fit: NoiseFit, fitted: int, n: int, count: int, rng: np.random.Generator, wander: bool = False
) -> FloatArray:
    """Series of n values from the posterior of a fit to ``fitted`` values, with variance near 1.

    With ``wander``, their means vary as much as the memory implies.
    """
    # Frequencies below those of the series matter: they make it wander from end to end.
    size = scipy.fft.next_fast_len(2 * n if n < 10**6 else n + n // 4, real=True)
    w, rows = np.pi * np.arange(1, size) / size, np.empty((count, n))
    knots = np.unique(
        np.concatenate([w[:16], np.geomspace(w[0], np.pi, 90), np.linspace(0, np.pi, 40)[1:]])
    )
    # Evenly spread over the posterior by H, and some series to each spectrum.
    order, groups = np.argsort(fit.cells[1]), min(count, 12 + count // 20)
    marks = (np.arange(groups) + rng.random(groups)) / groups
    cells = order[np.searchsorted(np.cumsum(fit.cells[4, order])[:-1], marks)]
    for cell, places in zip(cells, np.array_split(rng.permutation(count), groups), strict=True):
        spectrum = np.exp(np.interp(w, knots, log_spectrum(fit, fitted, cell, knots)))
        # The mean holds all that is slower still, as the lowest power law continues it.
        rest = 1 - np.clip(np.log2(spectrum[0] / spectrum[1]), 0.0, 0.8)
        spectrum = np.append(wander * spectrum[0] * 2 ** (1 - rest) / rest, spectrum)
        roots = np.sqrt(spectrum / spectrum[1 - wander :].mean())
        for place in np.array_split(
            places, -(-len(places) * size // 2**20) if size < 2**20 else len(places)
        ):
            noise = scipy.fft.idct(roots * rng.standard_normal((len(place), size)), norm="ortho")
            rows[place] = noise[:, (size - n) // 2 :][:, :n]
    return rows


class Surrogates(NamedTuple):
    """Draws series like one whose noise was fitted."""

    fit: NoiseFit
    ordered: FloatArray  # Its values, less any season.
    season: FloatArray | None
    values: FloatArray  # In order of size.

    @classmethod
    def of(cls, x: FloatArray) -> "Surrogates":
        """With any season that the spectrum shows."""
        if (season := fit_season(scaled := rescale(x), Cycles(None, (), True))) is None:
            return cls.fitted(x, fit_noise(x), None)
        return cls.fitted(
            x, fit_noise(scaled - season.values, season.taken), in_units(season.values, x)
        )

    @classmethod
    def fitted(cls, x: FloatArray, fit: NoiseFit, season: FloatArray | None) -> "Surrogates":
        return cls(fit, np.sort(x if season is None else x - season), season, np.sort(x))

    def reordered(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Rows that each hold the series' own values."""
        n = len(self.values)
        rows = gaussian_rows(self.fit, n, n, count, rng)
        np.put_along_axis(rows, np.argsort(rows), self.ordered, axis=1)
        if self.season is not None:
            np.put_along_axis(rows, np.argsort(rows + self.season), self.values, axis=1)
        return rows

    def free(self, n: int, count: int, rng: np.random.Generator, wander: bool) -> FloatArray:
        """Rows from the law of the values, so that their means and quantiles vary too."""
        size = len(self.ordered)
        places = ndtr(gaussian_rows(self.fit, size, n, count, rng, wander)) * size
        rows = self.ordered[np.minimum(places.astype(np.intp), size - 1)]
        return np.asarray(rows if self.season is None else rows + np.resize(self.season, n))
