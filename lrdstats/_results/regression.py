"""The result of a regression."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import check_between
from lrdstats._data.covariates import counts_rows
from lrdstats._errors import ParameterError
from lrdstats._model.later import Joined
from lrdstats._model.laws import Coefficients
from lrdstats._report.chart import Chart, Curve
from lrdstats._results.base import BaseResult
from lrdstats._results.wording import years_fact
from lrdstats._text import Table, number, percent, show_pvalue
from lrdstats._typing import FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class ContrastResult:
    """Tests of weighted sums of the coefficients. With one sum, each field is a number.

    Attributes
    ----------
    effect, sd, tvalue, pvalue : float or ndarray
    """

    _law: Coefficients
    _values: FloatArray  # Under the null hypotheses.

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row for each sum."""
        return coefficient_table(self._law, alpha, self._values)

    def conf_int(self, alpha: float = 0.05) -> FloatArray:
        """The intervals, as (sum, 2)."""
        return self.summary_frame(alpha)[["conf_low", "conf_high"]].to_numpy()

    def _field(self, name: str) -> Any:
        column = self.summary_frame()[name]
        return float(column.iloc[0]) if len(column) == 1 else column.to_numpy()

    effect = property(lambda self: self._field("coef"))
    sd = property(lambda self: self._field("std_error"))
    tvalue = property(lambda self: self._field("t"))
    pvalue = property(lambda self: self._field("pvalue"))

    def __repr__(self) -> str:
        return self.summary_frame().to_string()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionResult(BaseResult):
    """Coefficients, with errors that allow for the memory of the noise.

    Each coefficient's law is a mixture of t laws. So p-values and intervals agree with each other,
    but are not those of ``params / bse`` under one t law.

    Attributes
    ----------
    hurst : float
        The H of the residuals.
    noise : str
        What they are like.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    hurst: float
    noise: str
    periods: tuple[float, ...]
    _terms: tuple[Hashable, ...]
    _law: Coefficients
    _fitted_values: FloatArray
    _outliers: int
    _season_text: str
    # For each season: its name in the calendar, its curve, and the place of the last value on it.
    _curves: tuple[tuple[str, FloatArray, int], ...]

    _columns: ClassVar[tuple[str, ...]] = ("hurst", "rsquared")
    _fitted: ClassVar[tuple[str, ...]] = ("nobs", "hurst")

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """By term: ``coef``, ``std_error``, ``t``, ``pvalue``, ``conf_low`` and ``conf_high``."""
        return coefficient_table(self._law, alpha).set_axis(self._index)

    @property
    def params(self) -> "pd.Series[float]":
        """The coefficients, by term."""
        return pd.Series(self._law.means, self._index)

    @property
    def bse(self) -> "pd.Series[float]":
        """Their standard errors."""
        return pd.Series([law.error for law in self._law.marginals()], self._index)

    @property
    def tvalues(self) -> "pd.Series[float]":
        """Their ratios."""
        return self.params / self.bse

    @property
    def pvalues(self) -> "pd.Series[float]":
        """The two-sided p-value of each coefficient being 0."""
        return pd.Series([law.pvalue() for law in self._law.marginals()], self._index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The intervals by term, with the ends in columns 0 and 1 as in statsmodels."""
        return self.summary_frame(alpha)[["conf_low", "conf_high"]].set_axis([0, 1], axis=1)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the coefficients."""
        return pd.DataFrame(self._law.spread.T @ self._law.spread, self._index, self._index)

    @property
    def fittedvalues(self) -> "pd.Series[float]":
        """With any season."""
        return pd.Series(self._fitted_values, self._sample.labels, name="fitted")

    @property
    def resid(self) -> "pd.Series[float]":
        """The series less `fittedvalues`."""
        return pd.Series(
            self._sample.values - self._fitted_values, self._sample.labels, name="resid"
        )

    @property
    def rsquared(self) -> float:
        """The share of the series' variance that `fittedvalues` explain."""
        unit = np.abs(self._sample.values).max()
        values = self._sample.values / unit
        return float(1 - np.mean(np.square(values - self._fitted_values / unit)) / values.var())

    def t_test(self, contrast: Any) -> ContrastResult:
        """Test weighted sums of the coefficients.

        Parameters
        ----------
        contrast : str, dict or array-like of shape (terms,) or (sums, terms)
            Text such as ``"rain = snow"`` or ``"2 * a - b = 1, c"``, or the weights by term or in
            the terms' order. Without a value, a sum is tested against 0.
        """
        weights, values = _contrast(contrast, self._terms)
        return ContrastResult(self._law.transformed(weights), values)

    @property
    def _index(self) -> "pd.Index[Any]":
        return pd.Index(self._terms, name="term", tupleize_cols=False)

    def _predicted(self, regressors: FloatArray, labels: "pd.Index[Any]") -> FloatArray:
        values = regressors @ self._law.means
        axis = self._sample.axis
        if self._curves and not counts_rows(labels) and axis.pace() is not None:
            joined = Joined.of(axis.index, labels)
            last = self._sample.position(self.nobs - 1)
            for length, (name, curve, place) in zip(self.periods, self._curves, strict=True):
                values += joined.season(name, length, curve, last, place)
        return np.asarray(values)

    def _row(self) -> dict[str, Any]:
        row = super()._row()
        for term, own in zip(
            self._terms, self.summary_frame(self.alpha).to_dict("records"), strict=True
        ):
            row |= {f"{name}[{term}]": value for name, value in own.items() if name != "t"}
        return row

    def _facts(self) -> list[list[str]]:
        return [
            *super()._facts(),
            years_fact(self._sample),
            ["Noise", self.noise],
            ["Season", self._season_text],
            ["Outliers", outlier_text(self._outliers)],
            ["R-squared", f"{self.rsquared:.3f}"],
        ]

    def _body(self) -> list[Table | str]:
        level = percent(1 - self.alpha)
        rows = []
        for term, coef, error, _, pvalue, low, high in self.summary_frame(self.alpha).itertuples():
            cells = number(coef, 4), number(error, 3), show_pvalue(pvalue, self.alpha, None)
            rows.append([str(term), *cells, number(low, 4), number(high, 4)])
        header = ["Term", "Coefficient", "Std. error", "P-value", f"{level} low", f"{level} high"]
        return [Table(header, rows)]

    def _cells(self) -> dict[str, str]:
        return {"H": f"{self.hurst:.2f}", "R-squared": f"{self.rsquared:.3f}"}

    def _chart(self) -> Chart:
        headline = f"Regression: R-squared {self.rsquared:.2f}, H = {self.hurst:.2f}"
        curve = Curve(self._fitted_values, "Fitted values")
        return replace(super()._chart(), headline=headline, curve=curve)


def predicted(
    result: RegressionResult, regressors: FloatArray, labels: "pd.Index[Any]"
) -> FloatArray:
    """At other rows. A season needs their labels to be times, as those of the fit were."""
    return result._predicted(regressors, labels)


def outlier_text(count: int) -> str:
    return f"{count} set aside in the fit" if count else ""


def coefficient_table(
    law: Coefficients, alpha: float, values: FloatArray | None = None
) -> pd.DataFrame:
    alpha = check_between("alpha", alpha)
    rows = []
    for i, own in enumerate(law.marginals()):
        value = 0.0 if values is None else float(values[i])
        test = (own.mean - value) / own.error, own.pvalue(value=value)
        rows.append((own.mean, own.error, *test, *own.interval(alpha)))
    return pd.DataFrame(rows, columns=["coef", "std_error", "t", "pvalue", "conf_low", "conf_high"])


def _contrast(contrast: Any, terms: tuple[Hashable, ...]) -> tuple[FloatArray, FloatArray]:
    """The weights as (sum, term), and the value of each sum under its null hypothesis."""
    from patsy import DesignInfo, PatsyError

    remedy = f"The terms are {', '.join(map(str, terms))}."
    if isinstance(contrast, dict | pd.Series):
        if unknown := [name for name in contrast.keys() if name not in terms]:  # noqa: SIM118
            raise ParameterError(
                f"The contrast names {unknown[0]!r}, which is no term.", remedy=remedy
            )
        contrast = [contrast.get(term, 0.0) for term in terms]
    try:
        parsed = DesignInfo([str(term) for term in terms]).linear_constraint(contrast)
    except (PatsyError, ValueError, TypeError) as error:
        problem = f"The contrast {contrast!r} cannot be read: {str(error).splitlines()[0]}."
        raise ParameterError(problem, remedy=remedy) from error
    if not np.isfinite(parsed.coefs).all() or not parsed.coefs.any(axis=1).all():
        raise ParameterError(f"The contrast {contrast!r} needs finite weights, not all 0.")
    return parsed.coefs, parsed.constants.ravel()
