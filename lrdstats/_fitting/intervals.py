"""Intervals for the date and the size of a change, averaged over the spectra of the noise."""

import numpy as np
from scipy.special import stdtr, stdtrit

from lrdstats._fitting.residual import averaged
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._kernels.step_search import EXACT
from lrdstats._noise.band import FRACTIONAL, band_size, log_total, shared_band, shares
from lrdstats._noise.season import Cycles, fit_season
from lrdstats._typing import FloatArray

_FINEST = 1024  # In a stretch up to this length, every split is weighed.
_NEIGHBOURS = 6  # On each side, this many other changes are fitted with the size.
# A date hangs on a few values beside it, where noise that is not Gaussian overstates the evidence.
_TEMPER, _TEMPER_OF_RUNS = 0.87, 0.62
_LONGEST, _SHORTEST_SEASONAL = 2**14, 50


def date_interval(x: FloatArray, point: int, alpha: float) -> tuple[int, int]:
    """The first and last plausible split of a stretch that holds one change, at about ``point``."""
    start, stop = 0, len(x)
    while stop - start > 3:
        cells, group = averaged(x[start:stop], _FINEST)
        below = np.cumsum(_date_posterior(cells))
        first, last, *far = np.searchsorted(below, [alpha / 2, 1 - alpha / 2, 1e-4, 1 - 1e-4]) + 1
        blur = group - 1
        low, high = start + first * group - blur, start + last * group + blur
        # Zoom in while the date is sure to lie in a small part of the stretch.
        reach = max((far[1] - far[0] + 2) * group, _FINEST // 3)
        ends = max(start, start + far[0] * group - reach), min(stop, start + far[1] * group + reach)
        if group == 1 or ends[1] - ends[0] > 0.6 * (stop - start):
            return int(max(min(low, point), 1)), int(min(max(high, point), len(x) - 1))
        start, stop = ends
    return 1, len(x) - 1


def _date_posterior(x: FloatArray) -> FloatArray:
    """The probability of each split from 1 on."""
    n, ranks = len(x), rank_rows(x[None])
    band = shared_band(n, min(n - 1, max(n // 2, 40)))
    coefficients, steps = band.transform(ranks)[0], band.steps(np.arange(1.0, n))
    squares = band.weights @ (coefficients**2 + EXACT * tie_variance(ranks)) + 1e-100
    norms = steps**2 @ band.weights.T
    left = np.maximum(
        squares - ((steps * coefficients) @ band.weights.T) ** 2 / norms, EXACT * squares
    )
    logs = band.plain - (band.count - 1) / 2 * np.log(left) - np.log(norms) / 2
    # The step is taken as real, so the prior grows with its size. A flat one would leave weight
    # on every split, for a step of about 0.
    logs += np.log1p(band.count * (squares / left - 1)) / 2
    runs = np.mean(x[1:] == x[:-1]) > 0.25
    return shares((_TEMPER_OF_RUNS if runs else _TEMPER) * log_total(logs))


def shift_margin(x: FloatArray, unit: float, points: list[int], i: int, alpha: float) -> float:
    """Half the interval for the difference of the means around change i, in ``unit``."""
    edges = [0, *points, len(x)]
    start, stop = edges[max(i - _NEIGHBOURS, 0)], edges[min(i + 2 + _NEIGHBOURS, len(edges) - 1)]
    cuts = [k - start for k in points if start < k < stop]
    rest = np.concatenate([part - part.mean() for part in np.split(x[start:stop] / unit, cuts)])
    cells, group = averaged(rest, _LONGEST)
    # A season is no noise, and would bend the spectra away from the lowest frequencies.
    if len(cells) >= _SHORTEST_SEASONAL and (season := fit_season(cells, Cycles(None, (), True))):
        cells = cells - season.values
    n, inside = len(cells), [k / group for k in cuts]
    band = shared_band(n, band_size(n, 1.5))
    if (freedom := band.count - len(inside)) < 2:
        return np.inf
    fit = band.regress(band.transform(cells), band.steps(inside))
    before, at, after = ((edges[i + j] - start) / group for j in range(3))
    contrast = np.array(
        [-1 / (at - before), 1 / (at - before) + 1 / (after - at), -1 / (after - at)]
    )
    loads = (contrast @ band.steps([before, at, after])) ** 2
    # The part of the contrast above the band meets the spectrum's last value.
    beyond = max(1 / (at - before) + 1 / (after - at) - loads.sum(), 0.0)
    # The priors of the tests are cautious, and would double the interval in white noise.
    doubt = 1.0 * (band.kinds != FRACTIONAL) + 3.0 * ~band.bounded
    spectra, weights = 1 / band.weights, shares(band.posterior(fit) - doubt)
    errors = np.sqrt(fit.left / freedom * (spectra @ loads + spectra[:, -1] * beyond))
    low, high = 0.0, float(errors.max() * stdtrit(freedom, 1 - alpha / 2))
    for _ in range(40):
        middle = (low + high) / 2
        outside = 2 * weights @ stdtr(freedom, -middle / errors)
        low, high = (middle, high) if outside > alpha else (low, middle)
    return high
