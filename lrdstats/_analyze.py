"""One question, one answer."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, overload

import pandas as pd

from lrdstats._checks.parameters import plain_value
from lrdstats._data.containers import with_series_in_columns
from lrdstats._data.covariates import Exog, has_labels
from lrdstats._data.series import Sample, as_frame, is_a_counter, read_samples
from lrdstats._errors import LRDStatsError, warn
from lrdstats._estimators.analysis import Analyzer
from lrdstats._estimators.base import MIN_NOBS
from lrdstats._estimators.common import CommonChangeTest
from lrdstats._messages import Kind, Text
from lrdstats._model.cycles import Period
from lrdstats._results.analysis.page import Source
from lrdstats._results.analysis.series import Analysis, values_by_row
from lrdstats._results.analysis.table import TableAnalysis
from lrdstats._results.base import method_of
from lrdstats._results.common import CommonChangeResult
from lrdstats._results.panel import PanelResult, columns_of
from lrdstats._typing import OneSeries


@overload
def analyze(
    X: OneSeries, *, exog: Any = ..., at: Hashable = ..., alpha: float = ..., period: Period = ...
) -> Analysis: ...
@overload
def analyze(
    X: Any, *, exog: Any = ..., at: Hashable = ..., alpha: float = ..., period: Period = ...
) -> Analysis | TableAnalysis: ...
def analyze(
    X: Any, *, exog: Any = None, at: Hashable = None, alpha: float = 0.05, period: Period = "auto"
) -> Analysis | TableAnalysis:
    """Say what the level of a series did: one verdict, one paragraph and one figure.

    It weighs steps, a trend, bends and a random walk against noise with any memory, and takes
    gaps and seasons as they come. Of series with a constant level, about ``alpha`` at most are said
    to have a step or a trend.

    Parameters
    ----------
    X : list, array, Series or DataFrame of shape (n,) or (n, series), or a grid
        Rows are time. It is never modified.
    exog : array, Series or DataFrame, optional
        Covariates or controls. The verdict is on what they leave.
    at : label, optional
        The first label that an event affects, chosen before looking at the series. Its effect is
        reported too.
    alpha : float
        The level of the test. Intervals are at 1 - alpha.
    period : "auto", None, count, name, or a list of counts and names
        The seasons. "auto" finds them from the dates and the spectrum.

    Returns
    -------
    Analysis, or TableAnalysis for several series
        Print it for its paragraph, or use ``plot()``, ``summary()`` and ``to_html()``. For a table,
        the p-values are corrected for the number of series, a column that cannot be used is left
        out with a warning, and the series are tested for a change that they share.

    Examples
    --------
    >>> import lrdstats
    >>> report = lrdstats.analyze(lrdstats.datasets.load_nile())
    >>> report.shape, report.change_labels
    ('steps', (1899,))
    """
    frame = as_frame(with_series_in_columns(X))
    settings: dict[str, Any] = {"at": at, "alpha": alpha, "period": period}
    analyzer = Analyzer(
        tests=_count_series(frame),
        missing="drop",
        errors="raise" if frame.shape[1] == 1 else "record",
        **settings,
    )
    found = analyzer.test_frame(
        frame, None if exog is None else Exog.of(exog, frame.index, has_labels(X))
    )
    reading = getattr(X, "attrs", {}).get("reading", "")
    source = Source(_call(exog is not None, settings), reading if isinstance(reading, str) else "")
    if isinstance(found, Analysis):
        return replace(found, _source=source)
    return _table(found, frame.index, period, source)


def _count_series(frame: pd.DataFrame) -> int:
    """Those that can be tested at all."""
    if frame.shape[1] == 1:
        return 1
    samples = read_samples(frame, "drop", shift_invariant=True)
    usable = [s for s in samples if isinstance(s, Sample) and len(s.values) >= MIN_NOBS]
    return max(sum(not is_a_counter(sample.values) for sample in usable), 1)


def _call(has_exog: bool, settings: dict[str, Any]) -> str:
    usual = {"at": None, "alpha": 0.05, "period": "auto"}
    given = [f"{name}={_code(value)}" for name, value in settings.items() if value != usual[name]]
    return f"lrdstats.analyze({', '.join(['X', *['exog=exog'] * has_exog, *given])})"


def _code(value: Any) -> str:
    """As it could be typed. A date is understood as text."""
    value = plain_value(value)
    return repr(value if isinstance(value, int | float | list | tuple | None) else str(value))


def _table(
    panel: PanelResult[Analysis], index: "pd.Index[Any]", period: Period, source: Source
) -> TableAnalysis:
    errors = panel.errors
    if not len(panel):
        raise LRDStatsError(Text("No series can be analysed. ", next(iter(errors.values()))))
    untested = [note for own in panel.values() for note in own.notes if note.kind == Kind.LEFT_OUT]
    if len(untested) == len(panel):
        raise LRDStatsError(Text("No series can be tested at the date. ", untested[0].remedy))
    if errors:
        warn(Text(f"{len(errors)} series left out. ", next(iter(errors.values()))))
    results = {name: replace(result, _source=source) for name, result in panel.items()}
    method = method_of(next(iter(results.values())))
    common, why_not = _common_change(results, index, panel.alpha, period)
    return TableAnalysis(
        panel.alpha, columns_of(panel), results, errors, method, common, why_not, source
    )


def _common_change(
    results: dict[Hashable, Analysis], index: "pd.Index[Any]", alpha: float, period: Period
) -> tuple[CommonChangeResult | None, str]:
    """In what any covariates leave; or why there is no test."""
    if len(results) < 2:
        return None, ""
    table = pd.DataFrame(dict(enumerate(map(values_by_row, results.values()))), index)
    table.columns = pd.Index(list(results), tupleize_cols=False)
    try:
        return CommonChangeTest(alpha=alpha, period=period, errors="record").test(table), ""
    except LRDStatsError as error:
        return None, error.args[0]
