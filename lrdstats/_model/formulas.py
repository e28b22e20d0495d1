"""Formulas of statsmodels' kind, with terms for time. patsy parses and runs them.

Only the formula is run. The table's names and values are never made into code.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.places import Side, place_of
from lrdstats._data.series import DROP
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError, ParameterError
from lrdstats._model.later import Joined
from lrdstats._storage import Stored
from lrdstats._text import counted
from lrdstats._typing import FloatArray, IntArray

_LEAST = 3  # Values on each side of a step or a bend.
_NAME = re.compile(
    r"""Q\(\s*(["'])(.*?)\1\s*\)|"[^"]*"|'[^']*'|(?<![.\w])([^\W\d]\w*)\b(?!\s*\()"""
)
_TIMED = re.compile(r"(?<![.\w])(trend|step|bend|pulse)\s*\(")


@dataclass(frozen=True, eq=False)
class Formula(Stored):
    """A formula with the rows that it was fitted on, which fix its categories and its centring.

    Attributes
    ----------
    columns : dict of str to Index
        Those that it names, at all rows.
    kept : (n,)
        The rows at which none is missing.
    """

    text: str
    index: "pd.Index[Any]"
    columns: "dict[str, pd.Index[Any]]"
    kept: IntArray

    @classmethod
    def of(cls, text: str, table: pd.DataFrame, missing: str) -> "Formula":
        if "~" not in text:
            raise ParameterError(f"The formula {text!r} has no response.", remedy='Write "y ~ x".')
        columns = {
            name: pd.Index(table[name]) for name in column_names(text) if name in table.columns
        }
        return cls(text, table.index, columns, _complete_rows(table[list(columns)], missing))

    @property
    def timed(self) -> set[str]:
        """Which of the terms for time it has."""
        return set(_TIMED.findall(self.text))

    def matrices(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The responses and the regressors at all rows, with NaN at those that are not kept."""
        clock = _Clock(Joined.of(self.index, self.index[:0]), self.kept)
        found = []
        for matrix in self._fitted(clock):
            values = np.full((len(self.index), matrix.shape[1]), np.nan)
            values[self.kept] = matrix
            found.append(pd.DataFrame(values, self.index, matrix.design_info.column_names))
        return found[0], found[1]

    def regressors(self, table: pd.DataFrame, missing: str) -> FloatArray:
        """For other rows, as (row, regressor)."""
        return self._side(1, table, missing)

    def responses(self, table: pd.DataFrame, missing: str) -> FloatArray:
        return self._side(0, table, missing)

    def _side(self, side: int, table: pd.DataFrame, missing: str) -> FloatArray:
        import patsy

        needed = [
            name for name in column_names(self.text.split("~", 1)[side]) if name in self.columns
        ]
        if absent := [name for name in needed if name not in table.columns]:
            raise LRDStatsError(f"The formula needs the column {absent[0]!r}, which X lacks.")
        kept = _complete_rows(table[needed], missing)
        joined = Joined.of(self.index, table.index if self.timed else self.index[:0])
        clock = _Clock(joined, self.kept)
        design = self._fitted(clock)[side].design_info
        clock.move_to(joined.later[kept] if self.timed else kept)
        data = _data({name: pd.Index(table[name]) for name in needed}, kept)
        values = np.full((len(table), len(design.column_names)), np.nan)
        try:
            (values[kept],) = patsy.build_design_matrices(
                [design], data, patsy.NAAction(NA_types=[])
            )
        except patsy.PatsyError as error:
            raise self._refusal(error) from error
        return values

    def _fitted(self, clock: "_Clock") -> tuple[Any, Any]:
        import patsy

        functions = {
            name: getattr(np, name) for name in ("log", "log10", "exp", "sqrt", "sin", "cos")
        }
        functions |= {name: getattr(clock, name) for name in ("trend", "step", "bend", "pulse")}
        names = patsy.EvalEnvironment([{"np": np, "pd": pd, **functions}])
        try:
            with np.errstate(all="ignore"):  # What is no number is refused by name afterwards.
                data = _data(self.columns, self.kept)
                return tuple(patsy.dmatrices(self.text, data, names, patsy.NAAction(NA_types=[])))
        except (patsy.PatsyError, SyntaxError) as error:
            raise self._refusal(error) from error

    def _refusal(self, error: Exception) -> LRDStatsError:
        if isinstance(error.__cause__, LRDStatsError):
            return error.__cause__
        problem = f"The formula {self.text!r} fails: {str(error).splitlines()[0]}."
        return ParameterError(problem, remedy="Write a name that is no plain word as Q('name').")


def column_names(text: str) -> list[str]:
    """The words of a formula that may name columns."""
    found = (match[2] or match[3] for match in _NAME.finditer(text))
    return [name for name in dict.fromkeys(found) if name]


def _complete_rows(table: pd.DataFrame, missing: str) -> IntArray:
    is_absent = table.isna().to_numpy(bool)
    if missing == "raise" and is_absent.any():
        row, column = np.argwhere(is_absent)[0]
        problem = f"{table.columns[column]!r} is missing at {show_label(table.index[row])} (NaN)."
        raise LRDStatsError(problem, remedy=("Fill it, or pass ", DROP, "."))
    return np.flatnonzero(~is_absent.any(axis=1))


def _data(columns: "dict[str, pd.Index[Any]]", kept: IntArray) -> pd.DataFrame:
    """In the types that patsy knows."""
    data = {}
    for name, column in columns.items():
        own = column[kept]
        is_category = isinstance(own.dtype, pd.CategoricalDtype)
        data[name] = pd.Series(own) if is_category else pd.Series(np.asarray(own))
    return pd.DataFrame(data, pd.RangeIndex(len(kept)))


class _Clock:
    """The terms for time, at the rows of the fit, and later at others."""

    def __init__(self, joined: Joined, kept: IntArray) -> None:
        self._joined = joined
        self._fitted = self._rows = joined.earlier[kept]

    def move_to(self, rows: IntArray) -> None:
        self._rows = rows

    def trend(self) -> FloatArray:
        return self._since(self._joined.earlier[0])

    def step(self, label: Any) -> FloatArray:
        return np.asarray(self._rows >= self._inside("step", label), np.float64)

    def bend(self, label: Any) -> FloatArray:
        return np.maximum(self._since(self._inside("bend", label)), 0.0)

    def pulse(self, first: Any, last: Any = None) -> FloatArray:
        last = first if last is None else last
        what = f"pulse({first!r}, {last!r})"
        start, stop = self._place(first, "left", what), self._place(last, "right", what)
        if not ((start <= self._fitted) & (self._fitted < stop)).any():
            raise ParameterError(f"{what} holds no value of the series.", remedy="Check its dates.")
        return np.asarray((start <= self._rows) & (self._rows < stop), np.float64)

    def _since(self, row: int) -> FloatArray:
        ticks = self._joined.ticks
        return np.asarray((ticks[self._rows] - ticks[row]) / (self._joined.year or 1.0))

    def _place(self, label: Any, side: Side, what: str) -> int:
        return place_of(self._joined.index, label, side, what)

    def _inside(self, term: str, label: Any) -> int:
        what = f"{term}({label!r})"
        row = self._place(label, "left", what)
        before = int(np.searchsorted(self._fitted, row))
        fewest = min(before, len(self._fitted) - before)
        if fewest < _LEAST:
            few = f"has only {counted(fewest, 'value')} on one side"
            where = few if fewest else "lies outside the series"
            raise ParameterError(
                f"{what} {where}.", remedy="Check the date, or use a longer record."
            )
        return int(self._fitted[before]) if term == "bend" else row
