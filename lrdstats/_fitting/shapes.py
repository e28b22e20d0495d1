"""Which shape a level has: the likelihood of each, averaged over the spectra and its position."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrdstats._fitting.broken_line import MOST_TERMS, BrokenLine
from lrdstats._fitting.levels import fit_level, means
from lrdstats._fitting.model import Model
from lrdstats._fitting.trend import settle
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.steps import refine
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import despiked, logsumexp, softmax
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Bends, Form, Steps
from lrdstats._model.times import group_means, group_size
from lrdstats._typing import FloatArray

SHAPES = "constant", "steps", "trend", "bent trend", "trend with steps"
CONSTANT, STEPS, TREND, BENT, STEPPED = SHAPES
DECISIVE = 0.02  # If the detector or the trend test has a p-value up to this, the level moves.
_G = 30.0  # Of the g-prior: a shape is expected to be about five standard errors large.
_CONSTANT = 2.0  # The log prior odds of no change against the others together.
_LOG_PRIORS = np.log([0.32, 0.32, 0.32, 0.04])  # Of those.
# What each term after the first costs for the choice of its date. Against no change at all it
# costs more, as in a test.
_FURTHER, _FURTHER_IN_TEST = 3.5, 7.0
_PLACES = 200  # That are tried for a step or a bend.
_BAND = 1.5  # Whether the level moves is read in a narrower band than a test's.
_LONGEST = 2**14  # A longer series is averaged first.


class Shape(NamedTuple):
    """The likeliest shape, and the weights of all."""

    name: str
    weights: dict[str, float]
    form: Form
    pvalues: dict[int, float]  # Of its points, if a search has found them.
    level: FloatArray


class _Factors(NamedTuple):
    """Log Bayes factors against a constant level."""

    shapes: FloatArray  # Of each other shape, with its prior.
    singles: dict[str, int]  # The best place for the one term of each shape that has any.


def shape_of(form: Form) -> str:
    if not form.sloped:
        return STEPS if form.steps else CONSTANT
    return STEPPED if form.steps else BENT if form.bends else TREND


def choose_shape(model: Model, must_move: bool = False) -> Shape:
    """With ``must_move``, a constant level is ruled out."""
    times = model.design.times
    origin = model.x[times.n // 2]
    x = model.x - origin
    found = _found(model)
    group = group_size(times.n, _LONGEST)
    design = model.design.averaged(group)
    forms = [_averaged(form, group, design.times.n) for form, _ in found.values()]
    # Ranks say whether there is a change, since skew and bursts fake one in the values. But ranks
    # bend a line, so the values say which.
    still, moving = 0.0, 1.0
    if not must_move:
        odds = _log_odds_of_moving(model, design, group_means(x, group), forms)
        still, moving = softmax(np.array([0.0, odds]))
    rest = fit_level(x, times, model.points, sloped=True).rest
    cleaned = group_means(x - rest + despiked(rest), group)
    by_values = _factors(Fit.of(design, cleaned), forms, _FURTHER)
    shares = np.append(still, moving * softmax(by_values.shapes)).tolist()
    weights = dict(zip(SHAPES, shares, strict=True))

    name = max(weights, key=weights.__getitem__)
    pvalues: dict[int, float] = {}
    if name in found:
        form, pvalues = found[name]
    else:
        form = _simplest(model.design, x, name, by_values.singles.get(name, 0) * group)
    level = BrokenLine(model.design, form, x).level if form.sloped else means(x, form.points)
    return Shape(name, weights, form, pvalues, origin + level)


def _log_odds_of_moving(model: Model, design: Design, x: FloatArray, forms: list[Form]) -> float:
    fit = Fit.of_ranks(replace(design, factor=_BAND), rank_rows(x[None])[0])
    odds = float(logsumexp(_factors(fit, forms, _FURTHER_IN_TEST).shapes)) - _CONSTANT
    pvalue = min(model.found.pvalue, model.line.pvalue(), 4 * model.trend.pvalue)
    if pvalue <= DECISIVE:
        # At odds over 4, the likeliest of the four shapes outweighs a constant level.
        odds = max(odds, float(np.log(5 * DECISIVE / pvalue)))
    return odds


def _found(model: Model) -> dict[str, tuple[Form, dict[int, float]]]:
    """What the searches give, with the p-values: one more way to have some of the shapes."""
    found = {}
    trend = model.trend.accepted
    if model.points:
        found[STEPS] = Form(tuple(model.points), sloped=False), model.found.candidates
    elif trend.steps:
        found[STEPS] = Form(trend.steps, sloped=False), {}
    if trend.points:
        found[shape_of(trend)] = trend, model.trend.candidates
    return found


def _averaged(form: Form, group: int, cells: int) -> Form:
    def among_cells(points: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted({min(max(round(point / group), 1), cells - 2) for point in points}))

    return Form(among_cells(form.steps), among_cells(form.bends), form.sloped)


def _simplest(design: Design, x: FloatArray, name: str, point: int) -> Form:
    """The form of a shape with one term at most, near the point."""
    if name in (CONSTANT, TREND):
        return Form(sloped=name == TREND)
    if name == STEPS:
        points = refine(rank_rows(x[None])[0], [point], max(1, len(x) // 20))
        return Form(tuple(points), sloped=False)
    form = Form(bends=(point,)) if name == BENT else Form(steps=(point,))
    return settle(design, x, form, len(x) / _PLACES)


def _factors(flat: Fit, forms: list[Form], further: float) -> _Factors:
    design = flat.design
    n = design.times.n
    evenly = np.linspace(0.05 * n, 0.95 * n, _PLACES).round().clip(2, n - 2)
    after_gaps = design.band.layout.points[:_PLACES]
    places = tuple(np.union1d(evenly, after_gaps).astype(np.int64).tolist())
    line = flat.under(design.with_line)
    by_place = {
        STEPS: _bayes_factor(flat, flat.profile(Steps(places)).rss, 1),
        BENT: _bayes_factor(flat, line.profile(Bends(places)).rss, 2),
        STEPPED: _bayes_factor(flat, line.profile(Steps(places)).rss, 2),
    }
    sums = {name: logsumexp(factors) for name, factors in by_place.items()}
    for form in forms:
        name = shape_of(form)
        costs = further * (len(form.steps) + len(form.bends) - 1)
        if form.size <= min(design.band.count // 3, 2 * MOST_TERMS):
            own = _bayes_factor(flat, flat.under(design.plus(*form.terms)).rss, form.size)
            sums[name] = np.logaddexp(sums[name], own - costs)
        else:  # So many steps are beyond doubt, and beyond this band.
            is_first = form is forms[0]
            sums[name] = np.asarray(max(sums.values()) + costs) if is_first else sums[name]
    logs = {name: total - np.log(len(places)) for name, total in sums.items()}
    logs[TREND] = _bayes_factor(flat, line.rss, 1)
    shapes = np.array([logs[name] for name in SHAPES[1:]]) + _LOG_PRIORS
    return _Factors(shapes, {name: places[own.argmax()] for name, own in by_place.items()})


def _bayes_factor(flat: Fit, rss: FloatArray, regressors: int) -> FloatArray:
    """Under Zellner's g-prior, of a level with so many regressors that leaves ``rss``."""
    explained = np.maximum(flat.rss - rss, 0.0)
    # The g-prior scales with the noise, and must not count a clear shape as noise.
    g = np.maximum(_G, flat.design.band.count * explained / rss / regressors)
    shrunk = rss + explained / (1 + g)
    logs = flat.log_joint(Prior.STATIONARY, shrunk) - regressors / 2 * np.log1p(g)
    return np.asarray(logsumexp(logs) - flat.evidence(Prior.STATIONARY))
