"""The effect of an event whose date is known."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._calibration.nulls import MixtureNull
from lrdstats._checks.parameters import check_choice, check_given_hurst
from lrdstats._data.places import place_of
from lrdstats._data.series import Axis, Sample
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError, ParameterError, bad_parameter
from lrdstats._estimators.base import BaseTest, require_numbers
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared, positional
from lrdstats._estimators.modelled import Seasonal, WithCovariates, regression_notes
from lrdstats._fitting.regression import Regression, regress
from lrdstats._messages import Kind, Note, Option, Text, Words
from lrdstats._model.cycles import Calendar, Cycles, Period
from lrdstats._model.numerics import Mixture
from lrdstats._results.base import Method
from lrdstats._results.intervention import InterventionResult
from lrdstats._statistics.base import GREATER, LESS, TWO_SIDED
from lrdstats._text import counted, number
from lrdstats._typing import FloatArray
from lrdstats._work import Work

_SIDES = {TWO_SIDED: "raises or lowers", GREATER: "raises", LESS: "lowers"}
_LEAST = 5  # Values before the date, and from it on.


class _Effect(NamedTuple):
    regression: Regression
    law: Mixture
    affected: tuple[int, int]
    doses: FloatArray


@declared
class InterventionTest(
    WithCovariates[InterventionResult], Seasonal[InterventionResult], BaseTest[InterventionResult]
):
    """Test whether an event at a known date had an effect, whatever the memory of the noise.

    The date must be chosen before looking at the series: one that was picked because the series
    moves there needs `ChangePointDetector`. A control in ``exog`` must itself be unaffected.

    Parameters
    ----------
    at : label
        The first one that is affected, such as ``"1983-02"``; a position if there are no labels.
    until : label or None
        The last one that is affected. None is the end of the series.
    effect : {"step", "slope"}
        The level moves at once, or starts to move along a line.
    trend : bool
        Allow for a line through the whole series.
    log : bool
        Fit the logarithm of the series, but not of the covariates.
    alternative : {"two-sided", "greater", "less"}
        "greater" is a rise.
    hurst : float or None
        The H of the noise, if it is known to be fractional Gaussian noise.

    Examples
    --------
    >>> import lrdstats
    >>> result = lrdstats.InterventionTest(at=1899).test(lrdstats.datasets.load_nile())
    >>> result.reject, round(result.relative_effect, 1)
    (True, -0.2)
    """

    at: Hashable = positional(None)
    until: Hashable = None
    effect: str = "step"
    trend: bool = False
    log: bool = False
    alternative: str = "two-sided"
    period: Period = "auto"
    hurst: float | None = None

    _result_type = InterventionResult
    _shift_invariant = False

    def _describe(self) -> Method:
        if self.at is None:
            raise bad_parameter("at", "the first label that is affected", None)
        for name in "trend", "log":
            if not isinstance(getattr(self, name), bool):
                raise bad_parameter(name, "True or False", getattr(self, name))
        quantity = {"step": "level", "slope": "slope"}[
            check_choice("effect", self.effect, ("step", "slope"))
        ]
        moves = _SIDES[check_choice("alternative", self.alternative, tuple(_SIDES))]
        check_given_hurst(self.hurst)
        hypotheses = "the event has no effect", f"the event {moves} the {quantity}"
        settings = self._changed("log", "period", "hurst")
        return Method(
            "Effect at a known date, under a fitted noise", *hypotheses, "mixture", settings
        )

    def _pvalues(self, rows: FloatArray) -> FloatArray:
        n = rows.shape[1]
        axis, cycles = Axis(pd.RangeIndex(n)), Calendar.of_rows(n).cycles(self.period, None)
        effects = (
            self._fit_effect(Sample(x, None, axis), np.empty((0, n)), [], cycles) for x in rows
        )
        return np.array([found.law.pvalue(self.alternative) for found in effects])

    def _analyse(self, batch: Batch, work: Work) -> list[InterventionResult]:
        return [self._result(batch, row) for row in range(len(batch.rows))]

    def _fit_effect(
        self, sample: Sample, covariates: FloatArray, names: list[str], cycles: Cycles
    ) -> _Effect:
        start, stop = self._affected(sample)
        ticks = cycles.times.ticks
        doses = np.zeros(len(ticks))
        doses[start:stop] = 1 if self.effect == "step" else ticks[start:stop] - ticks[start] + 1
        columns = np.vstack([np.ones(len(ticks)), doses, *[ticks] * self.trend, covariates])
        names = ["the constant", "the effect", *["the trend"] * self.trend, *names]
        values = _logarithms(sample) if self.log else sample.values
        regression = regress(values, columns, names, cycles, self.hurst)
        law = regression.law.of_sum(np.eye(len(columns))[1])
        return _Effect(regression, law, (start, stop), doses[start:stop])

    def _affected(self, sample: Sample) -> tuple[int, int]:
        """The start and stop among the values, with enough of them on each side."""
        index, n = sample.axis.index, len(sample.values)
        at, until = Option("at", self.at), Option("until", self.until)
        rows = [place_of(index, self.at, "left", at), len(index)]
        if self.until is not None:
            rows[1] = place_of(index, self.until, "right", until)
        start, stop = rows if sample.kept is None else np.searchsorted(sample.kept, rows).tolist()
        span = f"{show_label(sample.label(0))} to {show_label(sample.label(-1))}"
        problem: Words = ""
        if start in (0, n):
            problem = (
                at,
                f" lies outside the series, or leaves nothing before it: it runs from {span}.",
            )
        elif stop <= start:
            problem = "No value lies between ", at, " and ", until, "."
        elif start < _LEAST or (stop == n and n - start < _LEAST):
            before = f"{counted(start, 'value')} before it"
            side = before if start < _LEAST else f"{n - start} from it on"
            problem = at, f" leaves only {side}, and at least {_LEAST} are needed on each side."
        if problem:
            raise ParameterError(Text(problem), remedy="Check the date, or use a longer record.")
        return start, stop

    def _result(self, batch: Batch, row: int) -> InterventionResult:
        sample, exog = batch.samples[row], batch.exog
        covariates = np.empty((0, len(sample.values))) if exog is None else exog.at(sample)
        names = [] if exog is None else exog.described
        cycles = batch.calendar.cycles(self.period, sample.kept)
        regression, law, affected, doses = self._fit_effect(sample, covariates, names, cycles)
        statistic, pvalue = law.mean / law.error, law.pvalue(self.alternative)
        require_numbers(statistic, pvalue)

        notes = regression_notes(regression, self.period)
        if len(doses) < _LEAST:
            few = counted(len(doses), "value")
            seen = f"with {few} affected, the p-value takes the noise as normal."
            notes.append(Note(Kind.SHORT_SERIES, seen, "Take it as a hint only."))
        others: list[Any] = ["a line"] * self.trend + names
        coefficients = zip(others, regression.law.means[2:].tolist(), strict=True)
        season = regression.season
        return InterventionResult(
            **batch.placed_head(row, regression.design, notes),
            statistic=statistic,
            pvalue=pvalue,
            effect=law.mean,
            hurst=regression.noise.hurst,
            noise=str(regression.noise),
            periods=season.periods if season else (),
            _null=MixtureNull(*law, self.alternative),
            _affected=affected,
            _doses=doses,
            _is_slope=self.effect == "slope",
            _is_log=self.log,
            _year=batch.calendar.year,
            _outliers=regression.outliers,
            _season_text=str(season or ""),
            _others_text=", ".join(f"{name} ({number(b, 3)})" for name, b in coefficients),
        )


def _logarithms(sample: Sample) -> FloatArray:
    if sample.values.min() <= 0:
        k = int((sample.values <= 0).argmax())
        label = show_label(sample.label(k))
        problem = f"The value at {label} is {sample.values[k]:g}, which has no logarithm."
        raise LRDStatsError(problem, remedy=("Leave out ", Option("log", True), "."))
    return np.log(sample.values)
