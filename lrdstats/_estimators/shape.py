"""Which shape the level has."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Modelled, WithCovariates
from lrdstats._fitting.model import Model, around_its_trend, fit_models
from lrdstats._fitting.residual import drift_of
from lrdstats._fitting.shapes import CONSTANT, Shape, choose_shape
from lrdstats._kernels.ranks import fitted_in_units, in_units, rescale
from lrdstats._messages import Kind, Note
from lrdstats._model.cycles import Cycles, Period
from lrdstats._model.season import Season
from lrdstats._model.terms import Form
from lrdstats._notes import DIFFERENCES, short_series
from lrdstats._results.base import Method
from lrdstats._results.shape import ShapeResult
from lrdstats._typing import FloatArray


@declared
class ShapeSelector(WithCovariates[ShapeResult], Modelled[ShapeResult, Model]):
    """Choose between no change, steps, a trend, a bent trend and a trend with steps.

    Each shape gets a weight, its posterior probability if the noise is stationary, whatever its
    memory. This is a choice and no test, so it has no p-value. The steps and bends are those that
    `ChangePointDetector` finds.

    Parameters
    ----------
    alpha : float
        As for the tests; the choice does not depend on it.

    Examples
    --------
    >>> import lrdstats
    >>> result = lrdstats.ShapeSelector().test(lrdstats.datasets.load_nile())
    >>> result.shape, result.change_labels
    ('steps', (1899,))
    """

    period: Period = "auto"

    _result_type = ShapeResult

    def _describe(self) -> Method:
        return Method("Shape of the level under a fitted noise", settings=self._changed("period"))

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[Model]:
        return (around_its_trend(model, cycles) for model in fit_models(rescale(rows), cycles))

    def _form(self, found: Model | None) -> Form:
        return Form(sloped=False) if found is None else choose_shape(found).form

    def _result(self, batch: Batch, row: int, found: Model) -> ShapeResult:
        shape = choose_shape(found)
        notes = short_series(len(found.x), 50, "shapes are hard to tell apart.")
        rest = found.x - shape.level
        is_exact = np.ptp(rest) <= 1e-6 * np.ptp(shape.level)
        if not is_exact and (drift := drift_of(found.design, rest)):
            what = "the series" if shape.name == CONSTANT else "what the shape leaves"
            seen = f"{what} moves like {drift}, but the weights assume stationary noise."
            notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
        return ShapeResult(
            **self._head(batch, row, found, notes),
            **level_fields(shape, found.season, batch.rows[row]),
            _weights=shape.weights,
        )


def level_fields(shape: Shape, season: Season | None, x: FloatArray) -> dict[str, Any]:
    """Those of a `LevelResult`, from what was fitted to the rescaled ``x``."""
    return {
        "periods": season.periods if season else (),
        "_season_text": str(season or ""),
        "_points": tuple(shape.form.points),
        "_steps": shape.form.steps,
        "_bends": shape.form.bends,
        "_pvalues": tuple(shape.pvalues.get(point, np.nan) for point in shape.form.points),
        "_season": None if season is None else in_units(season.values, x),
        "_level": fitted_in_units(shape.level, x),
    }
