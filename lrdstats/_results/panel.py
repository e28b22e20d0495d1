"""The results of one test on many series."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdstats._checks.notes import group_notes, warn
from lrdstats._checks.parameters import check_choice, is_count
from lrdstats._checks.series import describe
from lrdstats._errors import LRDStatsError
from lrdstats._results.base import Method, Result
from lrdstats._results.text import Table, jsonable, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

_METHODS = (
    *("bonferroni", "sidak", "holm-sidak", "holm", "simes-hochberg", "hommel"),
    *("fdr_bh", "fdr_by", "fdr_tsbh", "fdr_tsbky"),
)
_MOST_ROWS = 60
_BARE_ROW = {"statistic": 0.0, "pvalue": 0.0, "reject": False, "nobs": 0}


@dataclass(frozen=True, eq=False, repr=False)
class PanelResult(Mapping[Hashable, Any]):
    """A mapping from column to result.

    A column that failed under ``errors="record"`` is not in the mapping. It keeps its row in
    `to_frame`, and its reason in `errors`.

    Attributes
    ----------
    alpha : float
    """

    alpha: float
    _names: "pd.Index[Any]"
    _results: dict[Hashable, Result]
    _errors: dict[Hashable, str]
    _method: Method

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, name: Hashable) -> Any:
        if name in self._errors:
            raise KeyError(f"{describe(name)} has no result. {self._errors[name]}")
        return self._results[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        rejected = sum(result.reject for result in self._results.values())
        failed = f", failed={len(self._errors)}" if self._errors else ""
        return f"PanelResult(series={len(self._names)}, rejected={rejected}{failed})"

    @property
    def errors(self) -> dict[Hashable, str]:
        """Why each failed column has no result."""
        return dict(self._errors)

    def to_frame(self) -> pd.DataFrame:
        """A row for each series. If any failed, the column ``error`` says why."""
        rows = [self._results[name]._row() if name in self._results else {} for name in self._names]
        index = self._names if self._names.names != [None] else self._names.rename("series")
        if not self._errors:
            return pd.DataFrame(rows, index)
        # Nullable types keep counts whole, and give a failed series no verdict.
        example = next(filter(None, rows), _BARE_ROW)
        columns: dict[str, Any] = {}
        for field, value in example.items():
            kind = "boolean" if isinstance(value, bool) else "Int64" if is_count(value) else None
            cells = [row.get(field, np.nan if isinstance(value, float) else None) for row in rows]
            columns[field] = pd.Series(cells, index, kind)
        columns["error"] = [self._errors.get(name) for name in self._names]
        return pd.DataFrame(columns, index)

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Each series' `Result.to_dict`, or its error, by its name as text."""
        if len(set(map(str, self._names))) < len(self._names):
            raise LRDStatsError("Two columns have the same name as text. Rename one of them.")
        return {
            str(name): self._results[name].to_dict()
            if name in self._results
            else {"series": jsonable(name), "error": self._errors[name]}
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
        if self._method.calibration == "subsampling":
            warn(
                "Subsampling's far tail is unreliable, and adjusted p-values depend on it. "
                'For the self-normalized rank tests, pass calibration="adaptive".'
            )
        frame = self.to_frame()
        tested = np.array([name in self._results for name in self._names])
        adjusted = np.full(len(frame), np.nan)
        if self._results:
            pvalues = [max(r.pvalue, r._null.resolution) for r in self._results.values()]
            with np.errstate(divide="ignore"):
                adjusted[tested] = multipletests(pvalues, self.alpha, method)[1]
        frame.insert(2, "pvalue_adjusted", adjusted)
        frame.loc[tested, "reject"] = adjusted[tested] <= self.alpha
        return frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each series' p-value against ``alpha``, on ``ax`` if given, and return the axes."""
        from lrdstats._results.plots import plot_panel

        return plot_panel(self, ax)

    def summary(self) -> "Summary":
        """A report with a row for each series; of a long panel, the 60 smallest p-values."""
        from lrdstats._results.report import Report

        method, results = self._method, list(self._results.values())
        facts = [
            ["Null hypothesis", method.null],
            ["Alternative", method.alternative],
            ["Settings", method.settings],
            ["Calibration", method.calibration],
        ]
        verdict = (
            f"The null hypothesis is rejected at the {percent(self.alpha)} level for "
            f"{sum(result.reject for result in results)} of {len(results)} series tested. "
            "The p-values are not adjusted for multiple testing."
        )
        parts: list[Table | str] = [Table(None, [fact for fact in facts if fact[1]]), verdict]
        footnotes = [*method.remarks, *group_notes((r.name, r.notes) for r in results)]
        if len(results) > _MOST_ROWS:
            results = sorted(results, key=lambda result: result.pvalue)[:_MOST_ROWS]
            footnotes.insert(0, f"The {_MOST_ROWS} smallest p-values are shown; to_frame has all.")
        if results:
            header = ["Series", "Size", "Statistic", "P-value", "Reject", *results[0]._brief()]
            parts.insert(1, Table([*header, "Notes"], [_cells(result) for result in results]))
        failures = [f"Not tested: {reason}" for reason in self._errors.values()]
        if len(failures) > _MOST_ROWS:
            failures[_MOST_ROWS:] = [f"{len(failures) - _MOST_ROWS} more were not tested."]
        return Report(method.title, parts, footnotes + failures)


def _cells(result: Result) -> list[str]:
    return [
        *(str(result.name), str(result.nobs), number(result.statistic), result._pvalue_text()),
        "yes" if result.reject else "no",
        *result._brief().values(),
        ", ".join(note.partition(":")[0].lower() for note in result.notes),
    ]
