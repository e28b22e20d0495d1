"""One verdict for each series: the model's tests, reconciled. `lrdstats.analyze` runs it."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lrdstats._calibration.curves import LEVELS
from lrdstats._calibration.nulls import check_reach
from lrdstats._checks.parameters import floor_power
from lrdstats._data.covariates import Exog
from lrdstats._data.series import Axis, Sample, refuse_a_counter
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.analysis_notes import analysis_notes
from lrdstats._estimators.base import MIN_NOBS, Estimator, R, prepare, require_numbers
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.intervention import InterventionTest
from lrdstats._estimators.mean import SelfNormalizedMean
from lrdstats._estimators.modelled import Modelled, uneven_notes
from lrdstats._estimators.shape import level_fields
from lrdstats._estimators.wilcoxon import SelfNormalizedWilcoxon
from lrdstats._fitting.detectable import detectable_shift
from lrdstats._fitting.model import Model, around_its_trend, fit_models
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._fitting.verdict import RANDOM_WALK, STEP_SHARE, Verdict, reach_verdict
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._messages import Kind, Note
from lrdstats._model.cycles import Cycles, Period
from lrdstats._model.numerics import tamed
from lrdstats._model.spectra import FILTERED
from lrdstats._model.terms import Form
from lrdstats._notes import swayed_notes
from lrdstats._results.analysis.series import Analysis
from lrdstats._results.base import Method
from lrdstats._results.intervention import InterventionResult
from lrdstats._results.panel import PanelResult
from lrdstats._statistics.blocks import block_count
from lrdstats._statistics.detected import Spread, over_equal_times
from lrdstats._typing import FloatArray
from lrdstats._work import SERIAL

_SPREAD_SHARE = 0.25  # Of alpha. The spread is not what was asked about.
_SMOOTHER = 0.4  # A correlation, four standard errors in 100 points.
_EVERY_BLOCK = 20_000  # In a longer series the paper's blocks start a third of their length apart.


class _Found(NamedTuple):
    model: Model
    verdict: Verdict
    cycles: Cycles


@declared
class Analyzer(Modelled[Analysis, _Found]):
    """See `lrdstats.analyze`. Every p-value is corrected for so many ``tests``."""

    at: Hashable = None
    tests: int = 1
    period: Period = "auto"

    _result_type = Analysis

    @property
    def _is_for_a_table(self) -> bool:
        """Then one column's flaw does not stop the others."""
        return self.errors == "record"

    def _describe(self) -> Method:
        check_reach(LEVELS, self.alpha)
        return Method("Analysis of the level", settings=self._changed("at", "period"))

    def test_frame(
        self, frame: pd.DataFrame, exog: Exog | None
    ) -> Analysis | PanelResult[Analysis]:
        """`test`, of what `as_frame` gave."""
        return self._fit_frame(frame, exog)

    def _search(self, quantity: str) -> Search:
        return Search(quantity, reach=max(self.alpha, LEVEL))

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[_Found]:
        for plain in fit_models(rescale(rows), cycles, self._search("level")):
            model = around_its_trend(plain, cycles)
            yield _Found(model, reach_verdict(model, self.alpha, self.tests), cycles)

    def _form(self, found: _Found | None) -> Form:
        return Form(sloped=False) if found is None else found.verdict.shape.form

    def _result(self, batch: Batch, row: int, found: _Found) -> Analysis:
        model, verdict, cycles = found
        x, sample, shape, noise = batch.rows[row], batch.samples[row], verdict.shape, verdict.noise
        if self._is_for_a_table:
            refuse_a_counter(batch.unadjusted or sample)
        require_numbers(model.found.pvalue, model.line.ratio, model.trend.pvalue)
        margin = model.line.law().nulls()[0].tails(self.alpha)[1] * model.line.error
        rest = model.x - shape.level
        outliers = swayed_notes(rest, sample)
        if outliers:  # They have moved the means of their segments too.
            segments = np.split(rest, shape.form.steps)
            rest = tamed(np.concatenate([own - np.median(own) for own in segments]))
        unseen = detectable_shift(model.design, rest, STEP_SHARE * self.alpha / self.tests)
        with np.errstate(over="ignore"):
            sizes = in_units(np.array([unseen, rest.std(), model.line.slope, margin]), x)
        unseen, deviation, slope, margin = sizes.tolist()
        low, high = noise.fit.quantiles([self.alpha / 2, 1 - self.alpha / 2])
        effect, untested = self._effect(batch, row, shape.form)
        notes = analysis_notes(model, verdict, sample) + outliers + untested
        if verdict.pvalue <= self.alpha:
            notes += uneven_notes(batch, row, model, self._finds_nothing)
        return Analysis(
            **self._head(batch, row, model, notes),
            **level_fields(shape, model.season, x),
            pvalue=verdict.pvalue,
            hurst=noise.hurst,
            noise=str(noise),
            detectable_shift=unseen,
            intervention=effect,
            _shape=shape.name,
            _is_bound=verdict.is_bound,
            _tests=self.tests,
            _deviation=deviation,
            _is_tamed=bool(outliers),
            _candidate=model.found.best_split,
            _line=(slope, margin),
            _hurst_interval=(low, high),
            _noise_kind=FILTERED if _is_smoother(rest, high) else noise.kind,
            _spread=self._spread_changes(model, cycles),
            _drift=self._drift(batch, row, model) if shape.name == RANDOM_WALK else None,
            _second_opinion=_papers_test(model.x),
        )

    def _finds_nothing(self, model: Model) -> bool:
        return reach_verdict(model, self.alpha, self.tests).pvalue > self.alpha

    def _spread_changes(self, model: Model, cycles: Cycles) -> tuple[int, ...]:
        scores = over_equal_times(Spread().dated(model.x[None]), cycles.times)
        found = next(fit_models(scores, cycles, self._search("spread"))).found
        is_claimed = found.pvalue * self.tests <= _SPREAD_SHARE * self.alpha
        return tuple(found.candidates) if is_claimed else ()

    def _effect(
        self, batch: Batch, row: int, form: Form
    ) -> tuple[InterventionResult | None, list[Note]]:
        """The regression fits any covariates itself, so it takes the series as it was given."""
        if self.at is None:
            return None, []
        test = InterventionTest(at=self.at, trend=form.sloped, period=self.period, alpha=self.alpha)
        try:
            return _quietly(test, batch.unadjusted or batch.samples[row], batch), []
        except LRDStatsError as error:
            if not self._is_for_a_table:
                raise
            return None, [Note(Kind.LEFT_OUT, "the date was not tested.", error.args[0])]

    def _drift(self, batch: Batch, row: int, model: Model) -> tuple[float, float, float] | None:
        """The mean move of a walk with its interval, if it is not zero."""
        moves = np.diff(model.x) / np.diff(model.design.times.ticks)
        if len(moves) < MIN_NOBS:
            return None
        sample = Sample(moves, None, Axis(pd.RangeIndex(len(moves))))
        test = SelfNormalizedMean(calibration="adaptive", alpha=self.alpha)
        found = _quietly(test, sample, replace(batch, index_gaps=batch.index_gaps[:0], exog=None))
        if not found.pvalue * self.tests <= self.alpha:
            return None
        sizes = np.array([moves.mean(), *found.conf_int(self.alpha)])
        mean, low, high = in_units(sizes, batch.rows[row]).tolist()
        return mean, low, high


def _is_smoother(rest: FloatArray, hurst: float) -> bool:
    """Whether neighbours are far more alike than this H explains, which slow swings gave."""
    centred = rest - rest.mean()
    explained = 2 ** (2 * hurst - 1) - 1  # The correlation of neighbours in fractional noise.
    return bool(centred[1:] @ centred[:-1] > (explained + _SMOOTHER) * (centred @ centred))


def _quietly(test: Estimator[R], sample: Sample, batch: Batch) -> R:
    """Its result for one series, with no warning for its notes."""
    procedure = prepare(test)
    alone = replace(batch, samples=[sample], rows=sample.values[None], adjustment=None)
    return procedure.analyse(replace(alone, method=procedure.method), SERIAL)[0]


def _papers_test(x: FloatArray) -> tuple[float, int] | None:
    """Its p-value, and the number of its blocks."""
    length = floor_power(len(x), 0.5)
    step = 1 if len(x) <= _EVERY_BLOCK else length // 3
    procedure = prepare(SelfNormalizedWilcoxon(step=step))
    assert procedure.pvalues is not None
    try:
        procedure.check_length(len(x))
        return float(procedure.pvalues(x[None])[0]), block_count(len(x), length, step)
    except LRDStatsError:  # The series is too short for it.
        return None
