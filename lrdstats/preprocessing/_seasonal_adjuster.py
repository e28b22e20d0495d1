"""Removal of a season, before a test that a season would mislead."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from lrdstats._checks.fitted import forget_fit
from lrdstats._checks.parameters import is_count
from lrdstats._data.clock import CYCLES, Clock, make_clock
from lrdstats._data.containers import column_names, like_input, to_pandas
from lrdstats._errors import LRDStatsError, LRDStatsWarning, bad_parameter
from lrdstats._messages import Option, Term
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray
from lrdstats.preprocessing._seasonal_effects import FEW_SEASONS, seasonal_effects
from lrdstats.preprocessing._table import name_of, read_table

# With fewer cycles, the fitted season takes enough noise with it to cause false alarms.
_SAFE_CYCLES = 5


class SeasonalAdjuster(Stored, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Subtract each column's seasonal means, and keep its overall mean.

    A cycle of up to 24 seasons, such as the months, gets a mean for each. For a longer one, such
    as the days of the year, the means are smoothed to the number of harmonics that BIC prefers,
    unless it prefers them as they are. Each cycle has its own level in the fit, and so has each
    side of a clear step, so that no shift turns into a season. The levels are not removed.

    Parameters
    ----------
    period : int or {"hour", "day", "week", "year"}, optional
        The cycle, by name or as a number of time steps. By default it comes from the date index:
        the day for rows less than a day apart, the week for business days, and otherwise the
        year. Without a date index it must be a number.

    Attributes
    ----------
    period_ : int
        The number of seasons in a cycle: 12 for monthly data, 365 for daily and weekly data.
    seasonal_ : ndarray of shape (seasons, series)
        What is subtracted in each season; NaN for a season that the data say nothing about.
    n_harmonics_ : ndarray of shape (series,)
        The harmonics in each column's curve, or 0 where each season has its own mean.
    n_features_in_ : int
        The number of series.

    Notes
    -----
    Dates, or else an integer index, give each row its season, also in later data. Rows of an array
    have no labels, so an array is taken to start in the same season as the fitted data.

    Examples
    --------
    >>> import pandas as pd
    >>> from lrdstats.preprocessing import SeasonalAdjuster
    >>> quarters = pd.period_range("2001Q1", periods=24, freq="Q")
    >>> sales = pd.Series([1, 5, 3, 3] * 3 + [3, 7, 5, 5] * 3, index=quarters)
    >>> SeasonalAdjuster().fit_transform(sales).round(9).tolist()[9:15]
    [3.0, 3.0, 3.0, 5.0, 5.0, 5.0]
    """

    _names_out: list[str] | None = None  # Of a Polars or Arrow table, whose times are a column.

    def __init__(self, period: int | str | None = None) -> None:
        self.period = period

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Estimate the seasonal effects.

        Parameters
        ----------
        X : array-like of shape (n,) or (n, n_series)
            Rows are time. Each column needs at least two cycles. NaN is left out of the fit.
        y : ignored
        """
        forget_fit(self)
        self._names_out = None
        period = _check_period(self.period)
        table = _as_table(to_pandas(X))
        values = self._read(table, reset=True)
        labelled = isinstance(table, pd.DataFrame)
        # Like any labels that are neither times nor numbers, these stand for positions.
        index = table.index if labelled else pd.Index(np.zeros(len(values), bool))
        clock = make_clock(index, period)
        ticks = clock.ticks(index)

        fits, cycles = [], []
        for column, series in enumerate(values.T):
            present = ~np.isnan(series)
            cycles.append(_count_cycles(ticks[present], clock, name_of(table, 1, column)))
            fits.append(
                seasonal_effects(series[present], ticks[present], clock.seasons, clock.spacing)
            )
        if min(cycles) < _SAFE_CYCLES:
            warnings.warn(
                f"Column {name_of(table, 1, int(np.argmin(cycles)))} covers only {min(cycles)} "
                f"whole seasonal cycles. With fewer than {_SAFE_CYCLES}, a change-point test on "
                f"the adjusted series can give twice the false alarms or more. Use a longer "
                f"record, or fit the season on other data.",
                LRDStatsWarning,
                stacklevel=2,
            )
        self._clock = clock
        self._columns = table.columns if labelled else None
        self._names_out = column_names(X)
        self.period_ = clock.seasons
        self.n_harmonics_ = np.array([harmonics for _, harmonics in fits])
        self.seasonal_ = np.column_stack([effects for effects, _ in fits])
        return self

    def transform(self, X: ArrayLike) -> Any:
        """Subtract the seasonal effects.

        Parameters
        ----------
        X : array-like of shape (n,) or (n, n_series)
            The fitted data, or other times of the same series. NaN stays NaN.

        Returns
        -------
        array-like
            Of the type of ``X``, and shaped and labelled like it.
        """
        return self._add_effects(X, -1.0)

    def inverse_transform(self, X: ArrayLike) -> Any:
        """Add the seasonal effects back. Shapes and labels are as in `transform`."""
        return self._add_effects(X, 1.0)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Any:
        """The names of the columns that `transform` gives, a column of times included."""
        if self._names_out is None or self._output() == "pandas":
            return super().get_feature_names_out(input_features)
        if input_features is not None and list(np.asarray(input_features)) != self._names_out:
            super().get_feature_names_out(input_features)  # Checks them.
        return np.array(self._names_out, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _add_effects(self, X: Any, sign: float) -> Any:
        check_is_fitted(self, "seasonal_")
        held = to_pandas(X)
        table = _as_table(held)
        values = self._read(table, reset=False)
        if isinstance(table, pd.DataFrame):
            self._check_column_order(table.columns)
            ticks = self._clock.ticks(table.index)
        elif self._clock.reads == "dates":
            ticks = self._clock.ticks(pd.RangeIndex(len(values)))
        else:
            ticks = np.arange(len(values))
        effects = self.seasonal_[ticks % self.period_]
        unknown = np.isnan(effects) & ~np.isnan(values)
        if unknown.any():
            row, column = np.argwhere(unknown)[0]
            raise LRDStatsError(
                f"Column {name_of(table, 1, column)} has a value at {name_of(table, 0, row)}, in a "
                f"season that the fit did not see.",
                remedy="Fit on data that cover it.",
            )
        adjusted = values + sign * effects
        if self._output() == "polars" and column_names(X) is None:
            return adjusted
        if isinstance(held, pd.DataFrame | pd.Series):
            return like_input(held if self._output() == "pandas" else X, adjusted)
        return adjusted if table is X else adjusted[:, 0]

    def _output(self) -> str:
        """What ``set_output`` asks for. With "pandas", a table's times become the index."""
        own = getattr(self, "_sklearn_output_config", {})
        return str(own.get("transform", get_config()["transform_output"]))

    def _read(self, table: Any, *, reset: bool) -> FloatArray:
        values = read_table(self, table, reset=reset)
        if np.isinf(values).any():
            row, column = np.argwhere(np.isinf(values))[0]
            raise LRDStatsError(
                f"Column {name_of(table, 1, column)} has an infinite value at "
                f"{name_of(table, 0, row)}.",
                remedy="Replace it, by NaN if it is unknown.",
            )
        return values

    def _check_column_order(self, columns: pd.Index) -> None:
        # scikit-learn compares names only when they are strings, and gauges are often numbered.
        if self._columns is None or hasattr(self, "feature_names_in_") or len(columns) == 1:
            return
        if not columns.equals(self._columns):
            raise LRDStatsError(
                f"X must have the columns of the fit, {self._columns.tolist()}, in that order; "
                f"got {columns.tolist()}."
            )


def _check_period(period: Any) -> int | str | None:
    if is_count(period) and period >= 2:
        return int(period)
    if period is None or (isinstance(period, str) and period in CYCLES):
        return period
    rule = (
        Term("python only", "None, "),
        "an integer of at least 2, 'hour', 'day', 'week' or 'year'",
    )
    raise bad_parameter("period", rule, period)


def _as_table(X: Any) -> Any:
    """One series as a single column; anything else as it is."""
    if isinstance(X, pd.Series):
        return X.to_frame()
    flat = isinstance(X, list | tuple | range) and not any(np.ndim(entry) for entry in X[:1])
    if flat:
        return [[entry] for entry in X]
    return np.asanyarray(X)[:, None] if getattr(X, "ndim", None) == 1 else X


def _count_cycles(ticks: IntArray, clock: Clock, column: str) -> int:
    """The number of whole cycles that the observed ticks amount to; an error below two."""
    cycles = 0
    if ticks.size:
        # The last row stands for a step of its own, and 52 weeks may pass for a year.
        span = int(ticks[-1] - ticks[0]) + 1.5 * max(clock.spacing, 1.0)
        touched = np.unique((ticks - ticks[0]) // min(clock.seasons, int(span))).size
        cycles = min(int(span // clock.seasons), touched)
    if cycles >= 2:
        seen = np.unique(ticks % clock.seasons).size
        if seen <= FEW_SEASONS and clock.spacing <= 1:
            cycles = min(cycles, ticks.size // seen)
    if cycles < 2:
        raise LRDStatsError(
            f"Column {column} must cover at least two cycles of {clock.seasons} seasons; its "
            f"{ticks.size} values do not.",
            remedy=("Use a longer record, or a shorter ", Option("period"), "."),
        )
    return cycles
