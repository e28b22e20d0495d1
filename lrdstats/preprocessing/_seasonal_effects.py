"""The seasonal effects of one series. Arrays in, arrays out."""

import numpy as np
from scipy.linalg import solve_triangular

from lrdstats._model.folds import Fold, fit_curve
from lrdstats._typing import BoolArray, FloatArray, IntArray
from lrdstats.preprocessing._steps import find_steps

# Up to this many seasons, each always gets its own mean.
FEW_SEASONS = 24
_MOST_HARMONICS = 20


def seasonal_effects(
    values: FloatArray, ticks: IntArray, seasons: int, spacing: float
) -> tuple[FloatArray, int]:
    """Each season's effect (NaN where unknown), and the harmonics used (0 for plain means).

    The model is a level for each cycle plus an effect for each season. On whole cycles that gives
    the plain seasonal means. Where rows are missing, the levels keep a shift from being credited
    to the seasons that happen to be seen more often after it. A clear step starts a new level too,
    or else a share of it would come back in every cycle.
    """
    scale = np.abs(values).max() or 1.0
    # Rows within one tick count once: they are too alike to be evidence for a finer pattern.
    distinct, tick_of_row = np.unique(ticks, return_inverse=True)
    series = _group_means(values / scale - values[0] / scale, tick_of_row)
    seen, season = np.unique(distinct % seasons, return_inverse=True)
    # Weekly rows seldom fall on the same day of the year again, so neighbours share a mean here.
    width = int(np.ceil(spacing)) if series.size < 2 * seen.size else 1
    points, heights = find_steps(series, np.unique(seen // width, return_inverse=True)[1][season])
    segment = np.searchsorted(points, np.arange(series.size), "right")
    series = series - np.append(0.0, np.cumsum(heights))[segment]
    cycle = np.unique((distinct - distinct[0]) // seasons + segment, return_inverse=True)[1]

    fold = Fold(distinct % seasons, seasons)
    harmonics = 0
    is_known = fold.counts > 0
    if seen.size <= FEW_SEASONS and spacing <= 1:
        effects = fit_curve(series, fold, seasons, robust=False, groups=cycle)
    else:
        # Stay below the highest frequency that the sampling can show.
        most = int(min(_MOST_HARMONICS, (seen.size - 1) // 2, (seasons / spacing - 1) // 2))
        curves = _Curves(seen / seasons, season, max(most, 0))
        levelled = series
        for _ in range(2):  # Choose again once the levels no longer count as noise.
            harmonics = curves.choose(levelled)
            effects = fit_curve(series, fold, harmonics or seasons, robust=False, groups=cycle)
            levelled = series - _group_means(series - effects[fold.places], cycle)[cycle]
        if harmonics and seen.size < seasons:
            # A curve bridges short gaps in the cycle, but says nothing far from the data.
            is_near = _distance_to(seen, seasons) <= max(spacing, seasons / FEW_SEASONS)
            is_known |= is_near & curves.is_certain(harmonics, np.arange(seasons) / seasons)
    effects = np.where(is_known, effects - effects[ticks % seasons].mean(), np.nan)
    return effects * scale, harmonics


class _Curves:
    """What each number of harmonics can say of the seasons that were seen."""

    def __init__(self, phases: FloatArray, season: IntArray, most: int) -> None:
        self._season = season
        self._weights = np.sqrt(np.bincount(season))
        # The first 2K + 1 columns of Q span the curves with K harmonics.
        self._q, self._r = np.linalg.qr(_basis(phases, most) * self._weights[:, None])

    def choose(self, series: FloatArray) -> int:
        """The number of harmonics with the least BIC, or 0 if a mean for each season has it."""
        means = _group_means(series, self._season)
        within = np.square(series - means[self._season]).sum()
        weighted = means * self._weights
        scores = weighted @ self._q
        beyond = np.square(weighted - self._q @ scores).sum()
        left_out = np.append(np.cumsum(scores[:0:-1] ** 2)[::-1], 0.0)[::2] + beyond
        errors = within + np.append(0.0, left_out[1:])
        sizes = np.append(means.size, 2 * np.arange(1, left_out.size) + 1)
        # The floor keeps rounding error from choosing among fits that are all exact.
        criterion = series.size * np.log(errors + 1e-24 * (series @ series) + 1e-300)
        criterion += sizes * np.log(series.size)
        if series.size < 2 * means.size:
            criterion[0] = np.inf  # Means of single values would fit anything.
        return int(criterion.argmin())

    def is_certain(self, harmonics: int, phases: FloatArray) -> BoolArray:
        """Where the fitted curve is at least as certain as one observation would be."""
        size = 2 * harmonics + 1
        rows = solve_triangular(self._r[:size, :size], _basis(phases, harmonics).T, trans="T").T
        return np.asarray(np.square(rows).sum(axis=1) <= 1)


def _group_means(values: FloatArray, groups: IntArray) -> FloatArray:
    return np.asarray(np.bincount(groups, values) / np.bincount(groups))


def _basis(phases: FloatArray, harmonics: int) -> FloatArray:
    """Columns 1, cos, sin, cos 2x, sin 2x, ... at phases between 0 and 1."""
    waves = np.exp(2j * np.pi * np.outer(phases, np.arange(1, harmonics + 1)))
    return np.column_stack([np.ones(phases.size), waves.view(np.float64)])


def _distance_to(seen: IntArray, seasons: int) -> IntArray:
    """From each season to the nearest one that was seen, around the cycle."""
    ring = np.concatenate([seen[-1:] - seasons, seen, seen[:1] + seasons])
    every = np.arange(seasons)
    after = np.searchsorted(ring, every)
    return np.asarray(np.minimum(ring[after] - every, every - ring[after - 1]))
