"""Intervals for the date and the size of a change (docs/methods.md, "Intervals")."""

import numpy as np

from lrdstats._fitting.levels import means
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._kernels.step_search import EXACT
from lrdstats._model.cycles import Cycles
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import Mixture, logsumexp, softmax
from lrdstats._model.season import adjusted, fit_season
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Steps
from lrdstats._model.times import Times, group_means, group_size
from lrdstats._typing import FloatArray

_FINEST = 1024  # In a stretch up to this length, every split is weighed.
_NEIGHBOURS = 6  # On each side, this many other changes are fitted with the size.
# A date hangs on a few values beside it, where noise that is not Gaussian overstates the evidence.
# So the log likelihood is scaled by these, which were tuned for the coverage on such noises.
_TEMPER, _TEMPER_OF_RUNS = 0.87, 0.62
_TOWERING = 4.0  # Standard deviations of the noise.
_LONGEST = 2**14  # A longer stretch is averaged before its noise is fitted.
_SHORTEST_SEASONAL = 50


def date_interval(x: FloatArray, times: Times, point: int, alpha: float) -> tuple[int, int]:
    """The first and last plausible split of a stretch that holds one change, at about ``point``."""
    start, stop = 0, len(x)
    is_towering = _towers(x, point)
    while stop - start > 3:
        group = group_size(stop - start, _FINEST)
        cells = group_means(x[start:stop], group)
        own_times = times.part(start, stop).averaged(group)
        below = np.cumsum(_date_posterior(cells, own_times, is_towering))
        quantiles = np.searchsorted(below, [alpha / 2, 1 - alpha / 2, 1e-4, 1 - 1e-4])
        low, high, earliest, latest = (start + group * (quantiles + 1)).tolist()

        # Zoom in while the date is sure to lie in a small part of the stretch.
        reach = max(latest - earliest + 2 * group, _FINEST // 3)
        zoomed = max(start, earliest - reach), min(stop, latest + reach)
        if group == 1 or zoomed[1] - zoomed[0] > 0.6 * (stop - start):
            blur = group - 1
            return max(min(low - blur, point), 1), min(max(high + blur, point), len(x) - 1)
        start, stop = zoomed
    return 1, len(x) - 1


def _towers(x: FloatArray, point: int) -> bool:
    """Whether the step is so high that ranks, which cannot show its height, would blur its date."""
    if not 0 < point < len(x):
        return False
    before, after = x[:point], x[point:]
    noise = np.sqrt((len(before) * before.var() + len(after) * after.var()) / len(x))
    return bool(abs(np.median(after) - np.median(before)) > _TOWERING * noise)


def _date_posterior(x: FloatArray, times: Times, by_values: bool) -> FloatArray:
    """The probability of each split from 1 on."""
    n, ranks = len(x), rank_rows(x[None])
    scores = ranks[0]
    if by_values and np.ptp(x):
        scores = (x - x.mean()) * (scores.std() / x.std())
    design = Design(times, size=min(n - 1, max(n // 2, 40)))
    fit = Fit(design, design.band.transform(scores), EXACT * tie_variance(ranks)[0])
    profile = fit.profile(Steps(tuple(range(1, n))))
    logs = fit.log_posterior(Prior.PLAIN, profile)
    # The step is taken as real, so the prior grows with its size. A flat one would leave weight
    # on every split, for a step of about 0.
    logs += np.log1p(design.band.count * (fit.rss / profile.rss - 1)) / 2
    has_runs = np.mean(x[1:] == x[:-1]) > 0.25
    tempered = (_TEMPER_OF_RUNS if has_runs else _TEMPER) * logsumexp(logs)
    # A split across a gap stands for all the dates in it.
    return softmax(tempered + np.log(np.maximum(np.diff(times.ticks) / times.usual_step, 1e-3)))


def shift_margin(x: FloatArray, times: Times, points: list[int], i: int, alpha: float) -> float:
    """Half the interval for the difference of the means around change i. ``x`` is scaled to 1."""
    edges = [0, *points, len(x)]
    start = edges[max(i - _NEIGHBOURS, 0)]
    stop = edges[min(i + 2 + _NEIGHBOURS, len(edges) - 1)]
    cuts = [k - start for k in points if start < k < stop]
    group = group_size(stop - start, _LONGEST)
    rest = group_means(x[start:stop] - means(x[start:stop], cuts), group)
    times = times.part(start, stop).averaged(group)
    if times.n >= _SHORTEST_SEASONAL:
        # A season is no noise, and would bend the spectra away from the lowest frequencies.
        rest = adjusted(rest, fit_season(rest, Cycles(times)))

    design = Design(times, (Steps(tuple(k / group for k in cuts)),), factor=1.5)
    if design.freedom < 2:
        return np.inf
    fit = Fit.of(design, rest)
    before, at, after = (np.array(edges[i : i + 3]) - start) / group
    variances = _variances_of_difference(design, before, at, after)
    scales = np.sqrt(fit.rss / design.freedom * variances)
    weights = fit.posterior(Prior.SIZES)
    return Mixture(weights, np.zeros(len(scales)), scales, design.freedom).quantile(1 - alpha / 2)


def _variances_of_difference(design: Design, before: float, at: float, after: float) -> FloatArray:
    """Under each spectrum, of the mean from ``at`` to ``after`` less that from ``before``."""
    first, second = 1 / (at - before), 1 / (after - at)
    rises = np.array([-first, first + second, -second])
    loads = np.square(rises @ design.band.padded_steps([before, at, after]))
    # The part of the difference above the band meets the spectrum's last value.
    above = max(first + second - loads.sum(), 0.0)
    spectra = design.band.powers
    return np.asarray(spectra @ loads + spectra[:, -1] * above)
