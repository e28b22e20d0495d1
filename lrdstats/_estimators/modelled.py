"""What the views of the one model share: times, gaps, seasons and covariates."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Generic, Self, overload

import numpy as np

from lrdstats._checks.fitted import forget_fit
from lrdstats._data.covariates import Exog, has_labels
from lrdstats._data.series import as_frame
from lrdstats._errors import LRDStatsError, warn
from lrdstats._estimators.base import BaseTest, Estimator, Found, R, T, require_numbers
from lrdstats._estimators.batches import Batch
from lrdstats._fitting.adjustment import adjust, can_join
from lrdstats._fitting.model import Model, fit_models
from lrdstats._fitting.regression import Regression
from lrdstats._fitting.uneven import evened
from lrdstats._kernels.ranks import rank_rows, rescale
from lrdstats._messages import Kind, Note, Option
from lrdstats._model.cycles import Calendar, Cycles, Period, check_period
from lrdstats._model.season import spikes
from lrdstats._model.terms import Form
from lrdstats._model.times import Times
from lrdstats._notes import DIFFERENCES, short_series
from lrdstats._results.base import Head
from lrdstats._results.panel import PanelResult
from lrdstats._text import number
from lrdstats._typing import FloatArray, OneSeries
from lrdstats._work import Work


class Seasonal(Estimator[R]):
    """Fits any season together with the level and the noise, and keeps gaps in their places.

    Parameters
    ----------
    period : "auto", None, count, name, or a list of counts and names
        The seasons. "auto" finds them from the dates and the spectrum, and None fits none. The
        names are "hour", "day", "week" and "year".
    """

    period: Period

    def _checked(self) -> Self:
        settings = super()._checked()
        check_period(settings.period)
        return settings

    def _releases_gil(self) -> bool:
        return False


class WithCovariates(Estimator[R]):
    """Takes ``exog`` in `fit` and `test`."""

    def fit(self, X: Any, y: Any = None, *, exog: Any = None) -> Self:
        """Test each series, and keep the result as ``result_``.

        Parameters
        ----------
        X : list, array, Series or DataFrame of shape (n,) or (n, series)
            Rows are time. It is never modified.
        y : ignored, with a warning
        exog : array, Series or DataFrame, optional
            Covariates or controls, whose linear effect is fitted too. They are matched by label
            where both have labels, and may then be longer or shorter than the series.

        Returns
        -------
        self
            With the result's main fields as ``statistic_``, ``pvalue_`` and so on. For several
            series each is a Series by column.
        """
        forget_fit(self)
        if y is not None:
            warn(
                f"{type(self).__name__} tests X, and ignores y. To allow for covariates, call "
                "fit(series, exog=covariates)."
            )
        if exog is None:
            self._fit(X)
        else:
            frame = as_frame(X)
            self._fit_frame(frame, Exog.of(exog, frame.index, has_labels(X)))
        return self

    @overload
    def test(self, X: OneSeries, *, exog: Any = None) -> R: ...
    @overload
    def test(self, X: Any = None, *, exog: Any = None) -> R | PanelResult[R]: ...
    def test(self, X: Any = None, *, exog: Any = None) -> R | PanelResult[R]:
        """The result of `fit`, or of the last one; a `PanelResult` for several columns."""
        if X is not None:
            self.fit(X, exog=exog)
        elif exog is not None:
            raise LRDStatsError("exog was given without a series.", remedy="Pass X too.")
        found: R | PanelResult[R] = super().test()
        return found


class Modelled(Seasonal[R], Generic[R, Found]):
    """A view of the `Model` of each series."""

    @abstractmethod
    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[Found]:
        """What `_result` needs of each of these series, which share their times."""

    @abstractmethod
    def _result(self, batch: Batch, row: int, found: Found) -> R:
        """That of one series."""

    def _form(self, found: Found | None) -> Form:
        """The level to fit covariates beside: that which was found, or at first with none."""
        return found.form if isinstance(found, Model) else Form(sloped=False)

    def _analyse(self, batch: Batch, work: Work) -> list[R]:
        results = []
        for span in batch.with_same_times():
            cycles = batch.calendar.cycles(self.period, batch.samples[span.start].kept)
            if batch.exog is None:
                fits = enumerate(self._fit_rows(batch.rows[span], cycles), span.start)
                results += [self._result(batch, row, found) for row, found in fits]
            else:
                rows = range(span.start, span.stop)
                results += [self._given(batch.exog, batch, row, cycles) for row in rows]
        return results

    def _given(self, exog: Exog, batch: Batch, row: int, cycles: Cycles) -> R:
        """The result for what the covariates leave. They are fitted again beside any changes."""
        x, covariates = batch.rows[row], exog.at(batch.samples[row])
        hurst = getattr(self, "hurst", None)

        def beside(form: Form) -> tuple[Batch, Found]:
            rest, adjustment = adjust(x, covariates, exog.described, form, cycles, hurst)
            if np.ptp(rest / 2) <= 1e-10 * np.ptp(x / 2):
                problem = "The covariates explain the series exactly, so nothing is left to test."
                raise LRDStatsError(problem, remedy="Check that the series is not among them.")
            return batch.adjusted(row, rest, adjustment), next(self._fit_rows(rest[None], cycles))

        first = self._form(None)
        alone, found = beside(first)
        form = self._form(found)
        if form != first and can_join(form, len(x), len(covariates)):
            with suppress(LRDStatsError):  # A covariate is one of the form's terms already.
                alone, found = beside(form)
        return self._result(alone, 0, found)

    def _head(self, batch: Batch, row: int, model: Model, notes: list[Note]) -> Head:
        """With the notes on the season and the gaps after the estimator's own."""
        if self.period != "auto":
            notes = notes + _season_notes(model.rest, model.design.times)
        return batch.placed_head(row, model.design, notes)


def uneven_notes(
    batch: Batch, row: int, model: Model, finds_nothing: Callable[[Model], bool]
) -> list[Note]:
    """A note on a finding that goes away once the spread of the series is evened out."""
    if (even := evened(model.x)) is None:
        return []
    cycles = batch.calendar.cycles(None, batch.samples[row].kept)
    if not finds_nothing(next(fit_models(rescale(even.values[None]), cycles, model.search))):
        return []
    seen = (
        f"the spread differs by a factor of {number(even.ratio, 2)} along the series, which raises "
        "the false alarms. With it evened out, the finding is not significant."
    )
    remedy = "If the spread grows with the data's size, take logarithms, before any differences. "
    return [Note(Kind.UNEVEN, seen, remedy + "Otherwise take the finding as a hint only.")]


def _season_notes(rest: FloatArray, times: Times) -> list[Note]:
    """A note on a season that was not looked for."""
    cycles = int(spikes(rank_rows(rest[None]), times.grid)[0]) if np.ptp(rest) else 0
    if not cycles:
        return []
    length = times.span / cycles
    seen = f"the series repeats about every {length:.4g} observations, which was not fitted."
    return [Note(Kind.SEASON, seen, ("Pass ", Option("period", "auto"), "."))]


def regression_notes(regression: Regression, period: Period) -> list[Note]:
    times, drift = regression.design.times, regression.noise.drift
    notes = short_series(times.n, 30, "the noise is poorly known.")
    if drift:
        seen = f"the residuals move like {drift}, but the errors are for stationary noise."
        notes.append(Note(Kind.WANDERING, seen, ("Allow for any trend or step. ", DIFFERENCES)))
    return notes if period == "auto" else notes + _season_notes(regression.rest, times)


class ModelledTest(Modelled[T, Found], BaseTest[T]):
    """A view of the model that has a p-value."""

    @abstractmethod
    def _pvalue(self, found: Found) -> float:
        """That of one series."""

    def _pvalues(self, rows: FloatArray) -> FloatArray:
        cycles = Calendar.of_rows(rows.shape[1]).cycles(self.period, None)
        pvalues = np.array([self._pvalue(found) for found in self._fit_rows(rows, cycles)])
        require_numbers(pvalues)
        return pvalues
