"""What every result with a p-value has."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lrdstats._calibration.nulls import BlockNull, DrawnNull, Null, TableNull
from lrdstats._checks.parameters import check_numbers, floor_power
from lrdstats._errors import ParameterError
from lrdstats._report.chart import Chart, Verdict
from lrdstats._results.base import BaseResult, Head
from lrdstats._statistics.blocks import block_count
from lrdstats._text import Table, jsonable, number, percent, pvalue_phrase
from lrdstats._typing import FloatArray

LEVELS = (0.1, 0.05, 0.01)
TEST_FIELDS = ("statistic", "pvalue", "reject", "nobs")
_QUICK_WORK = 10**9  # Blocks times their length: about a second.


class TestHead(Head):
    statistic: float
    pvalue: float
    _null: Null


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(BaseResult):
    """The outcome of a test on one series.

    Attributes
    ----------
    statistic, pvalue, alpha : float
    notes : tuple of str
        Reasons to doubt the result. Each also has a ``kind`` and a ``remedy``.
    """

    statistic: float
    pvalue: float
    _null: Null

    _fitted: ClassVar[tuple[str, ...]] = TEST_FIELDS

    @property
    def reject(self) -> bool:
        """Whether ``pvalue <= alpha``."""
        return self.pvalue <= self.alpha

    @property
    def calibration(self) -> str:
        """The source: "subsampling", "asymptotic", "adaptive", "surrogate" or "mixture"."""
        return self._method.calibration

    @property
    def pvalue_bound(self) -> str | None:
        """ "<" or ">" if the statistic lies past the table, so that ``pvalue`` is only a bound."""
        return self._null.bound(self.pvalue)

    @property
    def critical_values(self) -> dict[float, Any]:
        """By level. A two-sided `SubsamplingCalibrator` gives a (low, high) pair for each."""
        return {level: self._null.critical(level) for level in LEVELS}

    @property
    def block_length(self) -> int | None:
        """The length of the blocks; None without subsampling."""
        return self._null.length if isinstance(self._null, BlockNull) else None

    @property
    def null_distribution(self) -> FloatArray | None:
        """The statistic on each block, in time order, or on each surrogate; otherwise None."""
        if not isinstance(self._null, DrawnNull):
            return None
        view = self._null.values.view()
        view.flags.writeable = False
        return view

    def cdf(self, t: ArrayLike) -> Any:
        """The share of blocks whose statistic is at most ``t``."""
        return self._drawn("cdf").cdf(check_numbers("t", t, -np.inf, np.inf))[()]

    def quantile(self, q: ArrayLike) -> Any:
        """The least block statistic at which `cdf` reaches ``q``."""
        return self._drawn("quantile").quantile(check_numbers("q", q, 0, 1))[()]

    def sensitivity(self) -> pd.DataFrame:
        """The p-value at block lengths n^0.3, n^0.4, ..., n^0.9, less those that are too short.

        Returns
        -------
        DataFrame
            Columns ``exponent``, ``block_length``, ``blocks``, ``pvalue`` and ``reject``.
        """
        return self._sensitivity(thin=False).drop(columns="step")

    def _sensitivity(self, thin: bool) -> pd.DataFrame:
        """With ``thin``, blocks that would take seconds start a twentieth of their length apart."""
        own_step, resample, rows = self._blocks("sensitivity").step, self._method.resample, []
        assert resample is not None
        for tenths in range(9, 2, -1):  # Longest first: if one is past the limit, say so at once.
            length = floor_power(self.nobs, tenths / 10)
            slow = thin and block_count(self.nobs, length, own_step) * length > _QUICK_WORK
            step = max(own_step, length // 20) if slow else own_step
            blocks, values = block_count(self.nobs, length, step), self._sample.values
            pvalue = resample(values, self.statistic, length, step) if blocks > 1 else None
            if pvalue is not None:
                rows.append((tenths / 10, length, blocks, pvalue, pvalue <= self.alpha, step))
        columns = ["exponent", "block_length", "blocks", "pvalue", "reject", "step"]
        return pd.DataFrame(rows[::-1], columns=columns)

    def to_dict(self) -> dict[str, Any]:
        more = {"calibration": self.calibration, "critical_values": self.critical_values}
        return super().to_dict() | dict(jsonable(more))

    def _shown(self, *fields: str) -> dict[str, str]:
        shown, text = super()._shown("statistic", "pvalue", "reject"), self._pvalue_text()
        return shown | ({"pvalue": text.replace(" ", "")} if text[0] in "<>" else {})

    def _drawn(self, feature: str) -> DrawnNull:
        return self._null if isinstance(self._null, DrawnNull) else self._blocks(feature)

    def _blocks(self, feature: str) -> BlockNull:
        if not isinstance(self._null, BlockNull):
            used = f"the calibration was {self.calibration!r}"
            raise ParameterError(f"{feature} needs a subsampled result, but {used}.")
        return self._null

    def _row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"statistic": self.statistic, "pvalue": self.pvalue}
        if isinstance(self._null, TableNull):
            row["pvalue_bound"] = self.pvalue_bound or ""
        row |= {"reject": self.reject, **super()._row()}
        if isinstance(self._null, BlockNull):
            row["block_length"] = self._null.length
        return row

    def _pvalue_text(self) -> str:
        return self._null.show(self.pvalue, self.alpha)

    def _calibration_text(self) -> str:
        return self._null.describe(self.calibration)

    def _pvalue_phrase(self) -> str:
        return pvalue_phrase(self._pvalue_text())

    def _decision(self) -> str:
        outcome = "rejected" if self.reject else "not rejected"
        level = percent(self.alpha)
        return f"The null hypothesis is {outcome} at the {level} level ({self._pvalue_phrase()})"

    def _body(self) -> list[Table | str]:
        critical = self.critical_values
        header = ["Statistic", "P-value", *(f"Critical {percent(level)}" for level in critical)]
        row = [number(self.statistic), self._pvalue_text(), *map(number, critical.values())]
        return [Table(header, [row]), *self._findings()]

    def _findings(self) -> list[Table | str]:
        """The verdict in a sentence, and the tables that back it."""
        return [self._decision() + "."]

    def _cells(self) -> dict[str, str]:
        cells = {"Statistic": number(self.statistic), "P-value": self._pvalue_text()}
        return cells | {"Reject": "yes" if self.reject else "no"}

    def _chart(self) -> Chart:
        phrase, blocks = self._pvalue_phrase(), isinstance(self._null, BlockNull)
        return replace(
            super()._chart(),
            headline=f"{self._method.title} ({phrase})",
            kind="blocks" if isinstance(self._null, DrawnNull) else "series",
            verdict=Verdict(self.statistic, self.pvalue, phrase, self._null),
            sensitivity=partial(self._sensitivity, thin=True) if blocks else None,
        )


def least_pvalue(result: Result) -> float:
    """The smallest p-value that the result's calibration can tell from 0."""
    return result._null.resolution
