"""A test for a linear trend, given the memory."""

from collections.abc import Iterator

import numpy as np

from lrdstats._checks.parameters import check_choice, check_given_hurst
from lrdstats._estimators.base import require_numbers
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import ModelledTest, WithCovariates, uneven_notes
from lrdstats._fitting.model import Model, fit_models
from lrdstats._fitting.residual import line_rivals
from lrdstats._fitting.settings import Search
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._messages import Kind, Note
from lrdstats._model.cycles import Cycles, Period
from lrdstats._model.terms import Form
from lrdstats._notes import DIFFERENCES, SHAPES, short_series
from lrdstats._results.base import Method
from lrdstats._results.trend import TrendResult
from lrdstats._statistics.base import GREATER, LESS, SYMMETRIC, TWO_SIDED
from lrdstats._typing import FloatArray

_SIDES = {TWO_SIDED: "rises or falls", GREATER: "rises", LESS: "falls"}


@declared
class TrendTest(WithCovariates[TrendResult], ModelledTest[TrendResult, Model]):
    """Test for a linear trend in stationary noise with any memory, and estimate its slope.

    The noise is fitted with the line, and outliers are winsorized first. Where the labels are
    times, or values were dropped, the line runs through the true times.

    Parameters
    ----------
    alternative : {"two-sided", "greater", "less"}
        "greater" is a rise.
    hurst : float or None
        The H of the noise, if it is known to be fractional Gaussian noise.

    Examples
    --------
    >>> import lrdstats, numpy as np
    >>> x = lrdstats.simulate.fgn(500, 0.7, random_state=0) + 0.01 * np.arange(500)
    >>> low, high = lrdstats.TrendTest().test(x).conf_int()
    >>> 0 < low < 0.01 < high
    True
    """

    alternative: str = "two-sided"
    period: Period = "auto"
    hurst: float | None = None

    _result_type = TrendResult

    def _describe(self) -> Method:
        moves = _SIDES[check_choice("alternative", self.alternative, tuple(_SIDES))]
        check_given_hurst(self.hurst)
        null, other = "the level is constant", f"the level {moves} along a line"
        settings = self._changed("period", "hurst")
        return Method("Trend test under a fitted noise", null, other, "adaptive", settings)

    @property
    def _tail(self) -> str:
        return SYMMETRIC if self.alternative == TWO_SIDED else self.alternative

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[Model]:
        return fit_models(rescale(rows), cycles, Search(hurst=self.hurst))

    def _form(self, found: Model | None) -> Form:
        return Form()

    def _pvalue(self, found: Model) -> float:
        return found.line.pvalue(self._tail, self.alpha)

    def _result(self, batch: Batch, row: int, found: Model) -> TrendResult:
        line, season, times = found.line, found.season, found.design.times
        if batch.adjustment is not None:
            line = line.widened(batch.adjustment.errors / in_units(np.ones(1), batch.rows[row]))
        pvalue = line.pvalue(self._tail, self.alpha)
        require_numbers(line.ratio, pvalue)
        slope, error = in_units(np.array([line.slope, line.error]), batch.rows[row]).tolist()
        notes = short_series(times.n, 30, "only a steep trend can be found.")
        notes += _shape_notes(found, rejected=pvalue <= self.alpha)
        if pvalue <= self.alpha:
            notes += uneven_notes(batch, row, found, lambda even: self._pvalue(even) > self.alpha)
        return TrendResult(
            **self._head(batch, row, found, notes),
            statistic=line.ratio,
            pvalue=pvalue,
            slope=slope,
            hurst=found.noise.hurst,
            noise=str(found.noise),
            periods=season.periods if season else (),
            _null=line.law(self._tail).nulls()[0],
            _season_text=str(season or ""),
            _error=error,
            _both_sides=line.law().nulls()[0],
            _year=batch.calendar.year,
            _time=None if times.uneven is None and times.step == 1 else times.ticks,
        )


def _shape_notes(model: Model, rejected: bool) -> list[Note]:
    """A note where the level is no straight line, or the noise is not stationary."""
    if model.noise.beyond_line:
        seen = f"the line leaves what is like {model.noise.beyond_line}, "
        seen += "but the test is for stationary noise."
        return [Note(Kind.WANDERING, seen, (SHAPES, " ", DIFFERENCES))]
    if rejected and model.line.loses_to_a_step():
        return [Note(Kind.CHANGES, "a step fits better than the line.", SHAPES)]
    if rejected and model.firm_points and not line_rivals(model.design, model.x, model.firm_points):
        return [Note(Kind.CHANGES, "the level has steps too, which tilt the line.", SHAPES)]
    if not rejected and model.found.slope:
        seen = "the line explains much of the series, but a bend or a step passes as memory."
        return [Note(Kind.WANDERING, seen, SHAPES)]
    return []
