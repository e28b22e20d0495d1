"""The results of one test on many series."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import check_choice, is_count
from lrdstats._data.series import describe
from lrdstats._errors import LRDStatsError, ParameterError, warn
from lrdstats._messages import Term, Text
from lrdstats._notes import ADAPTIVE, group_notes
from lrdstats._results.base import BaseResult, Method, panel_cells, table_row
from lrdstats._results.tested import Result, least_pvalue
from lrdstats._storage import Stored
from lrdstats._text import Table, jsonable, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

R = TypeVar("R", bound=BaseResult)
_METHODS = (
    *("bonferroni", "sidak", "holm-sidak", "holm", "simes-hochberg", "hommel"),
    *("fdr_bh", "fdr_by", "fdr_tsbh", "fdr_tsbky"),
)
_MOST_ROWS = 60
_BARE_ROW = {"statistic": 0.0, "pvalue": 0.0, "reject": False, "nobs": 0}


@dataclass(frozen=True, eq=False, repr=False)
class PanelResult(Stored, Mapping[Hashable, R], Generic[R]):
    """A mapping from column to result.

    A column that failed under ``errors="record"`` is not in the mapping. It keeps its row in
    `to_frame`, and its reason in `errors`.

    Attributes
    ----------
    alpha : float
    """

    alpha: float
    _names: "pd.Index[Any]"
    _results: dict[Hashable, R]
    _errors: dict[Hashable, str]
    _method: Method

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, name: Hashable) -> R:
        if name in self._errors:
            raise KeyError(f"{describe(name)} has no result. {self._errors[name]}")
        return self._results[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        rejected = f", rejected={sum(r.reject for r in self._tests())}" if self._method.null else ""
        failed = f", failed={len(self._errors)}" if self._errors else ""
        return f"PanelResult(series={len(self._names)}{rejected}{failed})"

    def _tests(self) -> list[Result]:
        return [result for result in self._results.values() if isinstance(result, Result)]

    @property
    def errors(self) -> dict[Hashable, str]:
        """Why each failed column has no result."""
        return dict(self._errors)

    def to_frame(self) -> pd.DataFrame:
        """A row for each series. If any failed, the column ``error`` says why."""
        rows = [{} if result is None else table_row(result) for result in in_order(self)]
        index = self._names if self._names.names != [None] else self._names.rename("series")
        if not self._errors:
            return pd.DataFrame(rows, index)
        # Nullable types keep counts whole, and give a failed series no verdict.
        example = next(filter(None, rows), _BARE_ROW if self._method.null else {"nobs": 0})
        columns: dict[str, Any] = {}
        for field, value in example.items():
            kind = "boolean" if isinstance(value, bool) else "Int64" if is_count(value) else None
            cells = [row.get(field, np.nan if isinstance(value, float) else None) for row in rows]
            columns[field] = pd.Series(cells, index, kind)
        columns["error"] = [jsonable(self._errors.get(name)) for name in self._names]
        return pd.DataFrame(columns, index)

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Each series' `Result.to_dict`, or its error, by its name as text."""
        if len(set(map(str, self._names))) < len(self._names):
            problem = "Two columns have the same name as text."
            raise LRDStatsError(problem, remedy="Rename one of them.")
        return {
            str(name): self._results[name].to_dict()
            if name in self._results
            else {"series": jsonable(name), "error": str(self._errors[name])}
            for name in self._names
        }

    def adjust(self, method: str = "holm") -> pd.DataFrame:
        """`to_frame` with ``pvalue_adjusted`` for multiple testing, and ``reject`` to match.

        A subsampled p-value counts as no smaller than 1/N, for N blocks.

        Parameters
        ----------
        method : str
            A method of `statsmodels.stats.multitest.multipletests`, such as "holm" or "fdr_bh".
        """
        from statsmodels.stats.multitest import multipletests

        check_choice("method", method, _METHODS)
        if not self._method.null:
            raise ParameterError("These results have no p-values to adjust.")
        if any(result.block_length for result in self._tests()):
            doubt = "Subsampling's far tail is unreliable, and adjusted p-values depend on it. "
            warn(Text(doubt, "For the self-normalized rank tests, pass ", ADAPTIVE, "."))
        frame = self.to_frame()
        tested = np.array([name in self._results for name in self._names])
        adjusted = np.full(len(frame), np.nan)
        if self._results:
            pvalues = [max(r.pvalue, least_pvalue(r)) for r in self._tests()]
            with np.errstate(divide="ignore"):
                adjusted[tested] = multipletests(pvalues, self.alpha, method)[1]
        frame.insert(2, "pvalue_adjusted", adjusted)
        frame.loc[tested, "reject"] = adjusted[tested] <= self.alpha
        return frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each series' p-value against ``alpha``, on ``ax`` if given, and return the axes."""
        from lrdstats._plots.panel import Overview, plot_panel

        if not self._method.null:
            problem, remedy = "These results have no p-values to draw.", "Plot each by itself."
            raise ParameterError(problem, remedy=remedy)
        doubted = sum(bool(result.notes) for result in self._results.values())
        tests = [(r.pvalue, least_pvalue(r), r.pvalue_bound or "") for r in self._tests()]
        return plot_panel(Overview(self._names, set(self._errors), tests, self.alpha, doubted), ax)

    def summary(self) -> "Summary":
        """A report with a row for each series; of a long panel, the 60 smallest p-values."""
        from lrdstats._report.summary import Report

        method, results = self._method, list(self._results.values())
        parts: list[Table | str] = [Table(None, method.facts(method.calibration))]
        footnotes = [*method.remarks, *group_notes((r.name, r.notes) for r in results)]
        if method.null:
            parts.append(
                f"The null hypothesis is rejected at the {percent(self.alpha)} level for "
                f"{sum(result.reject for result in self._tests())} of {len(results)} series "
                "tested. The p-values are not adjusted for multiple testing."
            )
        if len(results) > _MOST_ROWS:
            results = sorted(results, key=urgency)[:_MOST_ROWS]
            shown = "{} smallest p-values" if method.null else "first {} series"
            rest = Term("table", "to_frame"), " has all."
            footnotes.insert(0, Text(f"The {shown.format(_MOST_ROWS)} are shown; ", rest))
        if results:
            rows = list(map(panel_cells, results))
            parts.insert(1, Table(list(rows[0]), [list(row.values()) for row in rows]))
        failures: list[str] = [Text("Not tested: ", reason) for reason in self._errors.values()]
        if len(failures) > _MOST_ROWS:
            failures[_MOST_ROWS:] = [f"{len(failures) - _MOST_ROWS} more were not tested."]
        return Report(method.title, parts, footnotes + failures)


def in_order(panel: PanelResult[R]) -> list[R | None]:
    """The result of each column, or None where it failed."""
    return [panel._results.get(name) for name in panel._names]


def shortest_summary(panel: PanelResult[R]) -> "Summary":
    """The panel's summary; or, under its remarks, that of its only series."""
    if len(panel) > 1 or panel.errors:
        return panel.summary()
    return replace(next(iter(panel.values())), _method=panel._method).summary()


def columns_of(panel: PanelResult[R]) -> "pd.Index[Any]":
    return panel._names


def with_results(panel: PanelResult[R], results: dict[Hashable, R]) -> PanelResult[R]:
    return replace(panel, _results=results)


def by_column(panel: PanelResult[R], field: str) -> "pd.Series[Any]":
    values = [getattr(result, field, None) for result in in_order(panel)]
    return pd.Series(values, panel._names, name=field)


def urgency(result: BaseResult) -> float:
    """What sorts the results that most need a look to the front."""
    return result.pvalue if isinstance(result, Result) else 0.0
