"""One answer from the tests of a model (docs/methods.md, "One answer")."""

from typing import NamedTuple

import numpy as np

from lrdstats._calibration.curves import LEVELS
from lrdstats._fitting.levels import local_heights, means
from lrdstats._fitting.model import Model
from lrdstats._fitting.residual import WALK, Residual, describe_rest
from lrdstats._fitting.shapes import CONSTANT, STEPPED, STEPS, TREND, Shape, choose_shape
from lrdstats._model.numerics import thinned, without_rounding
from lrdstats._model.terms import Form

RANDOM_WALK = "random walk"
# The shares of the level for steps, for a line, and for steps and bends on a line. They leave a
# tenth unused, since a harmonic mean of p-values is a little too small.
STEP_SHARE, _LINE_SHARE, _BEND_SHARE = 0.45, 0.3, 0.15
# A series with a step of this share of its range is told by its steps, whatever lies between them.
_DOMINANT = 0.25
# So is one whose slopes move the level by less than a tenth of its range. Those of segments shorter
# than a twentieth of the series do not count: they are the sides of a burst.
_SLIGHT, _LASTING = 0.1, 0.05


class Verdict(NamedTuple):
    shape: Shape  # Its name may be RANDOM_WALK, and its weights are among the shapes that move.
    pvalue: float  # Against a constant level; NaN for a random walk, which has no level.
    is_bound: bool  # The p-value rests on the end of a table, and may be smaller.
    noise: Residual


def reach_verdict(model: Model, alpha: float, tests: int = 1) -> Verdict:
    """The p-value is corrected for so many ``tests``, by Bonferroni's rule."""
    pvalues = np.array([model.found.pvalue, model.line.pvalue(), model.trend.pvalue])
    shares = np.array([STEP_SHARE, _LINE_SHARE, _BEND_SHARE])
    pvalue = min(tests / float(np.sum(shares / pvalues)), 1.0)
    of_steps = tests * model.found.pvalue / STEP_SHARE
    steps = model.found.candidates if of_steps <= alpha else {}

    shape = _moving_shape(model, steps) if pvalue <= alpha else _flat(model, CONSTANT, {})
    noise = _noise_around(model, shape)
    is_explained = pvalue <= alpha and not noise.beyond_line
    if model.noise.beyond_line != WALK or is_explained:
        return Verdict(shape, pvalue, bool(pvalues.min() <= LEVELS[-1]), noise)

    # Any walk seems to have a trend. Only the test for steps holds its level in one.
    if _dominate(model, list(steps)):
        is_bound = model.found.pvalue <= LEVELS[-1]
        return Verdict(_flat(model, STEPS, steps), of_steps, is_bound, model.noise)
    return Verdict(_flat(model, RANDOM_WALK, {}), np.nan, False, model.noise)


def _moving_shape(model: Model, steps: dict[int, float]) -> Shape:
    """``steps`` are those that are significant by themselves."""
    shape = choose_shape(model, must_move=True)
    if shape.name == TREND:  # With the slope that was tested.
        ticks = model.design.times.ticks
        return shape._replace(level=model.x.mean() + model.line.slope * (ticks - ticks.mean()))
    if shape.name == STEPPED and steps and _has_slight_slopes(shape):
        return _flat(model, STEPS, steps)
    return shape


def _has_slight_slopes(shape: Shape) -> bool:
    segments = np.split(shape.level, shape.form.points)
    moves = sum(
        abs(own[-1] - own[0]) for own in segments if len(own) >= _LASTING * len(shape.level)
    )
    return bool(moves < _SLIGHT * np.ptp(shape.level))


def _flat(model: Model, name: str, steps: dict[int, float]) -> Shape:
    form = Form(tuple(steps), sloped=False)
    return Shape(name, {}, form, steps, means(model.x, form.points))


def _noise_around(model: Model, shape: Shape) -> Residual:
    if shape.form == model.form:
        return model.noise
    rest = without_rounding(model.x - shape.level, np.ptp(model.x))
    return describe_rest(model.design, rest, shape.form.size)


def _dominate(model: Model, steps: list[int]) -> bool:
    if not steps:
        return False
    low, high = np.quantile(thinned(model.x), [0.01, 0.99])
    return bool(np.abs(local_heights(model.x, steps)).max() >= _DOMINANT * (high - low))
