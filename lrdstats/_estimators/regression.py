"""Linear regression under a fitted noise."""

import copy
import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from lrdstats._checks.fitted import forget_fit
from lrdstats._checks.parameters import check_given_hurst
from lrdstats._data.containers import to_pandas
from lrdstats._data.covariates import Exog, has_labels, numbers_of
from lrdstats._data.series import DROP, as_frame
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError, bad_parameter
from lrdstats._estimators.base import prepare
from lrdstats._estimators.batches import Batch, run_batches
from lrdstats._estimators.declared import declared, positional
from lrdstats._estimators.modelled import Seasonal, regression_notes
from lrdstats._fitting.regression import regress
from lrdstats._model.cycles import Period
from lrdstats._model.formulas import Formula
from lrdstats._results.base import Method
from lrdstats._results.panel import PanelResult, in_order
from lrdstats._results.regression import RegressionResult, predicted
from lrdstats._typing import FloatArray
from lrdstats._work import Work

_CONSTANT = "Intercept"
Fitted = RegressionResult | PanelResult[RegressionResult]


@declared
class LongMemoryRegression(RegressorMixin, Seasonal[RegressionResult]):  # type: ignore[misc]
    """Linear regression whose errors allow for the memory of the noise, whatever that is.

    The coefficients are those of generalized least squares, averaged over the spectra of the noise.
    Any season is fitted with them, gaps stay in place, and gross outliers are set aside.

    Parameters
    ----------
    formula : str or None
        As in statsmodels, such as ``"flow ~ np.log(rain) + C(month)"``, with four more terms:
        ``trend()``, ``step(label)``, ``bend(label)`` and ``pulse(first, last)``. Slopes are for a
        year if the labels are dates or years, and otherwise for one observation. A formula is run
        as code, so take none from a stranger. None regresses ``y`` on ``X`` and a constant.
    hurst : float or None
        The H of the noise, if it is known to be fractional Gaussian noise.

    Attributes
    ----------
    coef_ : ndarray of shape (regressors,), or (series, regressors) for several
    intercept_ : float, or ndarray of shape (series,)

    Examples
    --------
    >>> import lrdstats
    >>> nile = lrdstats.datasets.load_nile().to_frame()
    >>> result = lrdstats.LongMemoryRegression("volume ~ step(1899)").test(nile)
    >>> bool(result.pvalues["step(1899)"] < 0.01)
    True
    """

    formula: str | None = positional(None)
    period: Period = "auto"
    hurst: float | None = None

    _result_type = RegressionResult
    _shift_invariant = False
    _formula: Formula | None = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the regression, and keep the result as ``result_``.

        Parameters
        ----------
        X : array, Series or DataFrame of shape (n,) or (n, regressors)
            Rows are time. With a formula, the table that holds its columns.
        y : array, Series or DataFrame of shape (n,) or (n, series)
            Matched to ``X`` by label where both have labels. With a formula it is not needed.
        """
        forget_fit(self)
        settings = self._checked()
        settings._describe()
        self._formula = None
        if settings.formula is None:
            responses, exog = self._given(X, y)
        else:
            self._formula = Formula.of(settings.formula, _table(X), settings.missing)
            responses, exog = _evaluated(self._formula)
        result = self._fit_frame(responses, exog)

        self._terms = exog.names
        self.__dict__.pop("feature_names_in_", None)
        columns = _table(X).columns if has_labels(X) or self._formula else exog.names
        self.n_features_in_ = len(columns)
        if has_labels(X) and all(isinstance(name, str) for name in columns):
            self.feature_names_in_ = np.asarray(columns, dtype=object)
        terms = self._terms if self._formula else (_CONSTANT, *self._terms)
        params = np.array([own.params if own else [np.nan] * len(terms) for own in _each(result)])
        has_constant = terms[0] == _CONSTANT
        coefficients, intercepts = params[:, has_constant:], params[:, 0] * has_constant
        self._is_table = len(params) > 1
        self.coef_ = coefficients if self._is_table else coefficients[0]
        self.intercept_ = intercepts if self._is_table else float(intercepts[0])
        return self

    def test(self, X: Any = None, y: Any = None) -> Fitted:  # type: ignore[override]
        """The result of `fit`, or of the last one; a `PanelResult` for several series."""
        if X is not None:
            self.fit(X, y)
        found: Fitted = super().test()
        return found

    def predict(self, X: Any) -> FloatArray:
        """The regression at other rows, as an array; the noise is not forecast.

        A fitted season is added only if the labels of ``X`` are times like those of the fit.
        """
        check_is_fitted(self, "coef_")
        table = _table(X)
        if self._formula is not None:
            regressors = self._formula.regressors(table, self.missing)
        else:
            regressors = np.column_stack([np.ones(len(table)), self._regressors(X, table)])
        columns = [
            predicted(own, regressors, table.index) if own else np.full(len(table), np.nan)
            for own in _each(self.result_)
        ]
        return np.column_stack(columns) if self._is_table else columns[0]

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The R-squared of `predict`. With a formula, ``y`` comes from ``X`` unless it is given."""
        predictions = self.predict(X)
        if y is None and self._formula is not None:
            y = self._formula.responses(_table(X), self.missing)
        truth = np.asarray(y, np.float64).reshape(predictions.shape)
        is_known = ~np.isnan(truth + predictions).reshape(len(truth), -1).any(axis=1)
        used = is_known if self.missing == "drop" else slice(None)
        weights = None if sample_weight is None else np.asarray(sample_weight)[used]
        return float(r2_score(truth[used], predictions[used], sample_weight=weights))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self.formula is None
        return tags

    def _describe(self) -> Method:
        if not isinstance(self.formula, str | None):
            raise bad_parameter("formula", 'text such as "y ~ x", or None', self.formula)
        check_given_hurst(self.hurst)
        settings = ", ".join(filter(None, [self.formula, self._changed("period", "hurst")]))
        return Method("Regression under a fitted noise", settings=settings)

    def _given(self, X: Any, y: Any) -> tuple[pd.DataFrame, Exog]:
        if y is None:
            problem = "LongMemoryRegression requires y to be passed, but the target y is None."
            raise LRDStatsError(problem, remedy="Pass y, or give a formula.")
        responses = as_frame(y)
        if isinstance(y, np.ndarray) and y.shape[1:] == (1,):
            message = "A column-vector y was passed when a 1d array was expected. It is one series."
            warnings.warn(message, DataConversionWarning, stacklevel=3)
        if not has_labels(y) and has_labels(X) and len(table := _table(X)) == len(responses):
            responses = responses.set_axis(table.index)
        return responses, Exog.of(X, responses.index, has_labels(y))

    def _regressors(self, X: Any, table: pd.DataFrame) -> FloatArray:
        if not has_labels(X) and np.asarray(X).ndim == 1 and self.n_features_in_ > 1:
            problem = f"X is one series, and the fit had {self.n_features_in_}."
            raise LRDStatsError(problem, remedy="Reshape your data to have a column for each.")
        if table.shape[1] != self.n_features_in_:
            raise LRDStatsError(
                f"X has {table.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        is_named = hasattr(self, "feature_names_in_") and isinstance(table.columns[0], str)
        if is_named and tuple(table.columns) != self._terms:
            problem = f"X must have the columns of the fit, {list(self._terms)}, in that order; "
            raise LRDStatsError(f"{problem}got {table.columns.tolist()}.")
        values = numbers_of(table)
        if self.missing == "raise" and np.isnan(values).any():
            name = table.columns[int(np.isnan(values).any(axis=1).argmax())]
            problem = f"Column {name!r} of X has missing values (NaN)."
            raise LRDStatsError(problem, remedy=("Fill them, or pass ", DROP, "."))
        return values.T

    def _analyse(self, batch: Batch, work: Work) -> list[RegressionResult]:
        return [self._result(batch, row) for row in range(len(batch.rows))]

    def _result(self, batch: Batch, row: int) -> RegressionResult:
        sample, exog = batch.samples[row], batch.exog
        assert exog is not None
        terms, names, columns = exog.names, exog.described, exog.at(sample)
        if self._formula is None:
            terms, names = (_CONSTANT, *terms), ["the constant", *names]
            columns = np.vstack([np.ones(len(sample.values)), columns])
        cycles = batch.calendar.cycles(self.period, sample.kept)
        regression = regress(sample.values, columns, names, cycles, self.hurst)
        season = regression.season
        head = batch.placed_head(row, regression.design, regression_notes(regression, self.period))
        if self._formula is not None and self._formula.timed & {"trend", "bend"}:
            unit = "a year" if batch.calendar.year else "one observation"
            remark = f"The slopes of trend() and bend() are for {unit}."
            head["_method"] = replace(batch.method, remarks=(remark,))
        return RegressionResult(
            **head,
            hurst=regression.noise.hurst,
            noise=str(regression.noise),
            periods=season.periods if season else (),
            _terms=terms,
            _law=regression.law,
            _fitted_values=regression.fitted,
            _outliers=regression.outliers,
            _season_text=str(season or ""),
            _curves=tuple(
                (part.cycle.name, part.curve, int(part.cycle.fold.places[-1]))
                for part in (season.parts if season else ())
            ),
        )


def formula_outcome(
    estimator: LongMemoryRegression, table: pd.DataFrame
) -> RegressionResult | LRDStatsError:
    """The result for a formula's one response, or its error. Unlike `fit`, it never warns."""
    try:
        formula = Formula.of(str(estimator.formula), table, estimator.missing)
        responses, exog = _evaluated(formula)
    except LRDStatsError as error:
        return error
    estimator = copy.copy(estimator)
    estimator._formula = formula
    return run_batches(replace(prepare(estimator), exog=exog, records=True), responses)[0]


def _table(X: Any) -> pd.DataFrame:
    """In any order, as rows to predict may be."""
    held = to_pandas(X)
    if type(held) is dict:
        held = pd.DataFrame(held)
    if isinstance(held, pd.DataFrame | pd.Series):
        return pd.DataFrame(held)
    return as_frame(held)


def _evaluated(formula: Formula) -> tuple[pd.DataFrame, Exog]:
    responses, regressors = formula.matrices()
    both = pd.concat([responses, regressors], axis=1).iloc[formula.kept]
    if not np.isfinite(both.to_numpy()).all():
        row, column = np.argwhere(~np.isfinite(both.to_numpy()))[0]
        value, label = both.iloc[row, column], show_label(both.index[row])
        problem = f"The formula's {both.columns[column]!r} is {value} at {label}."
        raise LRDStatsError(problem, remedy="Change the term, or leave out the row.")
    if not regressors.shape[1]:
        raise LRDStatsError(f"The formula {formula.text!r} has no term.", remedy="Add one.")
    return as_frame(responses), Exog.of(regressors, responses.index, True)


def _each(result: Fitted) -> list[RegressionResult | None]:
    return list(in_order(result)) if isinstance(result, PanelResult) else [result]
