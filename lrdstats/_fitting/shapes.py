"""Which shape a level has: the likelihood of each, averaged over the spectra and its position."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from lrdstats._fitting.levels import fit_level, means
from lrdstats._fitting.model import Model
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.steps import refine
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import logsumexp, softmax, thinned, winsorized
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Bends, Steps
from lrdstats._model.times import Times, group_means, group_size
from lrdstats._typing import FloatArray

CONSTANT, STEPS, TREND, BENT = SHAPES = "constant", "steps", "trend", "bent trend"
DECISIVE = 0.02  # If the detector or the trend test has a p-value up to this, the level moves.
_G = 30.0  # Of the g-prior: a shape is expected to be about five standard errors large.
_CONSTANT = 2.0  # The log prior odds of no change against the others together.
_FURTHER_STEP = 7.0  # What each step after the first costs, in log likelihood.
_PLACES = 200  # That are tried for a step or a bend.
_BAND = 1.5  # Shapes differ at the lowest frequencies, so the band is narrower than a test's.
_LONGEST = 2**14  # A longer series is averaged first.


class Shape(NamedTuple):
    """The likeliest shape, and the weights of all."""

    name: str
    weights: dict[str, float]
    points: list[int]  # Of its steps, or of its bend.
    level: FloatArray


class _Weighed(NamedTuple):
    weights: dict[str, float]
    step: int  # The best place for one.
    bend: int


class _Factors(NamedTuple):
    """Log Bayes factors against a constant level."""

    shapes: FloatArray  # Of steps, a trend and a bent trend.
    by_step: FloatArray  # Of one step at each place.
    by_bend: FloatArray


def choose_shape(model: Model) -> Shape:
    times = model.design.times
    origin = model.x[times.n // 2]
    x = model.x - origin
    changes = model.points if model.found.pvalue <= DECISIVE else []
    group = group_size(times.n, _LONGEST)
    design = replace(model.design.averaged(group), factor=_BAND)
    cells = sorted({round(point / group) for point in changes} - {0, design.times.n})
    pvalue = min(model.found.pvalue, model.line.pvalue())
    weights, step, bend = _weigh(design, group_means(x, group), cells, pvalue)

    name = max(weights, key=weights.__getitem__)
    points = []
    if name == STEPS:
        points = changes or refine(rank_rows(x[None])[0], [step * group], max(1, times.n // 20))
    elif name == BENT:
        points = [bend * group]
    return Shape(name, weights, points, origin + _fitted_level(x, times, name, points))


def _weigh(design: Design, x: FloatArray, changes: list[int], pvalue: float) -> _Weighed:
    """The weight of each shape.

    ``changes`` are those that the detector finds, which are one more way to have steps. ``pvalue``
    is the smaller of the detector's and the trend test's.
    """
    n = len(x)
    spread = np.linspace(0.05 * n, 0.95 * n, _PLACES).round().clip(2, n - 2).astype(np.int64)
    places = tuple(np.union1d(spread, design.band.layout.points).astype(np.int64).tolist())

    # Ranks say whether there is a change, since skew and bursts fake one in the values. But ranks
    # bend a line, so the values say which.
    by_ranks = _factors(Fit.of_ranks(design, rank_rows(x[None])[0]), places, changes)
    odds = float(logsumexp(by_ranks.shapes)) - np.log(3) - _CONSTANT
    if pvalue <= DECISIVE:
        # At odds over 3, the likeliest of the three shapes outweighs a constant level.
        odds = max(odds, np.log(4 * DECISIVE / pvalue))
    by_values = _factors(Fit.of(design, _cleaned(x, design.times, changes)), places, changes)

    still, moving = softmax(np.array([0.0, odds]))
    weights = np.append(still, moving * softmax(by_values.shapes)).tolist()
    step = places[by_values.by_step.argmax()]
    bend = places[by_values.by_bend.argmax()]
    return _Weighed(dict(zip(SHAPES, weights, strict=True)), step, bend)


def _factors(flat: Fit, places: tuple[int, ...], changes: list[int]) -> _Factors:
    design = flat.design
    line = flat.under(design.with_line)
    by_step = _bayes_factor(flat, flat.profile(Steps(places)).rss, 1)
    by_bend = _bayes_factor(flat, line.profile(Bends(places)).rss, 2)
    stairs = logsumexp(by_step)
    if 0 < len(changes) <= design.band.count // 3:
        many = _bayes_factor(flat, flat.under(design.plus_steps(changes)).rss, len(changes))
        stairs = np.logaddexp(stairs, many - _FURTHER_STEP * (len(changes) - 1))
    choices = np.log(len(places))
    shapes = [stairs - choices, _bayes_factor(flat, line.rss, 1), logsumexp(by_bend) - choices]
    return _Factors(np.array(shapes), by_step, by_bend)


def _bayes_factor(flat: Fit, rss: FloatArray, regressors: int) -> FloatArray:
    """Under Zellner's g-prior, of a level with so many regressors that leaves ``rss``."""
    explained = np.maximum(flat.rss - rss, 0.0)
    # The g-prior scales with the noise, and must not count a clear shape as noise.
    g = np.maximum(_G, flat.design.band.count * explained / rss / regressors)
    shrunk = rss + explained / (1 + g)
    logs = flat.log_joint(Prior.STATIONARY, shrunk) - regressors / 2 * np.log1p(g)
    return np.asarray(logsumexp(logs) - flat.evidence(Prior.STATIONARY))


def _cleaned(x: FloatArray, times: Times, changes: list[int]) -> FloatArray:
    """With outliers winsorized around a running median, which follows any of the shapes."""
    # The filter would bend a line at its ends and blur a step, so those go first.
    rest = fit_level(x, times, changes, sloped=True).rest
    window = min(max(len(x) // 10, 5), 101) | 1
    rough = rest - median_filter(rest, window, mode="reflect")
    return np.asarray(x - rough + winsorized(rough, 0.05))


def _fitted_level(x: FloatArray, times: Times, shape: str, points: list[int]) -> FloatArray:
    """By least squares, with the outliers of a trend winsorized."""
    if shape in (CONSTANT, STEPS):
        return means(x, points)
    columns = Bends((0, *points)).columns(times) / times.span
    columns = np.vstack([np.ones(len(x)), columns])
    sample = _cleaned(thinned(x), Times.of(thinned(times.ticks)), [])
    return np.asarray(np.linalg.lstsq(thinned(columns).T, sample, rcond=None)[0] @ columns)
