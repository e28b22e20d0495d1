"""What every result has."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lrdstats._calibration.blocks import block_count
from lrdstats._calibration.nulls import SYMMETRIC, BlockNull, Null, TableNull
from lrdstats._checks.parameters import check_numbers, floor_power
from lrdstats._checks.series import Sample
from lrdstats._checks.time_index import show_label
from lrdstats._errors import LRDStatsError
from lrdstats._results.text import Table, jsonable, number, percent, show_pvalue
from lrdstats._typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

LEVELS = (0.1, 0.05, 0.01)
_QUICK_WORK = 10**9  # Blocks times their length: about a second.


@dataclass(frozen=True)
class Method:
    """How a test describes itself. All results of one call share it."""

    title: str
    null: str
    alternative: str
    calibration: str
    settings: str = ""
    remarks: tuple[str, ...] = ()
    # Gives the p-value of one series at a block length and step; None if the length is too short.
    resample: Callable[[FloatArray, float, int, int], float | None] | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of a test on one series.

    Attributes
    ----------
    statistic, pvalue, alpha : float
    notes : tuple of str
        Reasons to doubt the result, each with its remedy.
    """

    statistic: float
    pvalue: float
    alpha: float
    notes: tuple[str, ...]
    _sample: Sample
    _null: Null
    _method: Method

    # The fields that `to_frame` adds, and those that an estimator copies to its attributes.
    _columns: ClassVar[tuple[str, ...]] = ()
    _fitted: ClassVar[tuple[str, ...]] = ()

    @property
    def name(self) -> Hashable:
        """The name of the series, or None."""
        return self._sample.name

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return len(self._sample.values)

    @property
    def reject(self) -> bool:
        """Whether ``pvalue <= alpha``."""
        return self.pvalue <= self.alpha

    @property
    def calibration(self) -> str:
        """Where the p-value comes from: "subsampling", "asymptotic" or "adaptive"."""
        return self._method.calibration

    @property
    def pvalue_bound(self) -> str | None:
        """ "<" or ">" if the statistic lies past the table, so that ``pvalue`` is only a bound."""
        if not isinstance(self._null, TableNull):
            return None
        return {self._null.levels[-1]: "<", self._null.levels[0]: ">"}.get(self.pvalue)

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
        """The statistic on each block, in time order; None without subsampling."""
        if not isinstance(self._null, BlockNull):
            return None
        view = self._null.values.view()
        view.flags.writeable = False
        return view

    def cdf(self, t: ArrayLike) -> Any:
        """The share of blocks whose statistic is at most ``t``."""
        return self._blocks("cdf").cdf(check_numbers("t", t, -np.inf, np.inf))[()]

    def quantile(self, q: ArrayLike) -> Any:
        """The least block statistic at which `cdf` reaches ``q``."""
        return self._blocks("quantile").quantile(check_numbers("q", q, 0, 1))[()]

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

    def to_frame(self) -> pd.DataFrame:
        """One row, indexed by the name of the series."""
        name = 0 if self.name is None else self.name
        return pd.DataFrame([self._row()], pd.Index([name], name="series", tupleize_cols=False))

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_frame` and the critical values, as strict JSON.

        Dates become ISO text, NaN becomes None, and an infinite statistic the text "inf".
        """
        fields = {"series": self.name, "test": self._method.title, **self._row()}
        fields |= {"alpha": self.alpha, "calibration": self.calibration, "notes": self.notes}
        result: dict[str, Any] = jsonable(fields | {"critical_values": self.critical_values})
        return result

    def summary(self) -> "Summary":
        """A report to print, with ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``."""
        from lrdstats._results.report import Report

        method, sample = self._method, self._sample
        facts = [
            ("Series", "(unnamed)" if self.name is None else str(self.name)),
            (
                "Observations",
                f"{self.nobs}, {show_label(sample.label(0))} to {show_label(sample.label(-1))}",
            ),
            ("Null hypothesis", method.null),
            ("Alternative", method.alternative),
            ("Settings", method.settings),
            ("Calibration", self._calibration_text()),
        ]
        critical = self.critical_values
        test = Table(
            ["Statistic", "P-value", *(f"Critical {percent(level)}" for level in critical)],
            [[number(self.statistic), self._pvalue_text(), *map(number, critical.values())]],
        )
        return Report(
            method.title,
            [Table(None, [list(fact) for fact in facts if fact[1]]), test, *self._findings()],
            [*method.remarks, *(f"[{i}] {note}" for i, note in enumerate(self.notes, 1))],
        )

    def plot(self, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the result with matplotlib, on ``ax`` if given, and return the axes.

        Parameters
        ----------
        kind : str, optional
            "series", "process" (the statistic by split), "blocks" (their distribution),
            "sensitivity" (p-value by block length), "periodogram" or "bandwidth" (H by
            bandwidth). The default suits the test.
        ax : matplotlib.axes.Axes, optional
        """
        from lrdstats._results.plots import plot

        return plot(self, kind, ax)

    def __repr__(self) -> str:
        shown = ["statistic", "pvalue", "reject", *self._columns[:1]]
        shown = [field for field in shown if getattr(self, field) is not None]
        values = [getattr(self, field) for field in shown]
        texts = [f"{v:.4g}" if isinstance(v, float) else show_label(v) for v in values]
        pairs = ", ".join(f"{field}={text}" for field, text in zip(shown, texts, strict=True))
        if (bound := self._pvalue_text())[0] in "<>":
            pairs = pairs.replace(f"pvalue={texts[1]}", "pvalue" + bound.replace(" ", ""), 1)
        return f"{type(self).__name__}({pairs})"

    def _blocks(self, feature: str) -> BlockNull:
        if not isinstance(self._null, BlockNull):
            raise LRDStatsError(
                f"{feature} needs a subsampled result, but the calibration was "
                f"{self.calibration!r}."
            )
        return self._null

    def _row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"statistic": self.statistic, "pvalue": self.pvalue}
        if isinstance(self._null, TableNull):
            row["pvalue_bound"] = self.pvalue_bound or ""
        row["reject"], row["nobs"] = self.reject, self.nobs
        for field in self._columns:
            if (value := getattr(self, field)) is not None:
                row[field] = value
        if isinstance(self._null, BlockNull):
            row["block_length"] = self._null.length
        row["notes"] = " ".join(self.notes)
        return row

    def _pvalue_text(self) -> str:
        if isinstance(self._null, BlockNull) and self.pvalue == 0:
            tails = 2 if self._null.alternative == "two-sided" else 1
            return f"< {tails}/{len(self._null.values)}"
        return show_pvalue(self.pvalue, self.alpha, self.pvalue_bound)

    def _calibration_text(self) -> str:
        null = self._null
        if isinstance(null, BlockNull):
            step = f", {null.step} apart" if null.step > 1 else ""
            sides = "; compared by absolute value" if null.alternative == SYMMETRIC else ""
            return f"subsampling, {len(null.values)} blocks of {null.length}{step}{sides}"
        return f"{self.calibration} ({null.source if isinstance(null, TableNull) else 'normal'})"

    def _pvalue_phrase(self) -> str:
        text = self._pvalue_text()
        return f"p {text}" if text[0] in "<>" else f"p = {text}"

    def _decision(self) -> str:
        outcome = "rejected" if self.reject else "not rejected"
        level = percent(self.alpha)
        return f"The null hypothesis is {outcome} at the {level} level ({self._pvalue_phrase()})"

    def _findings(self) -> list[Table | str]:
        """The verdict in a sentence, and the tables that back it."""
        return [self._decision() + "."]

    def _brief(self) -> dict[str, str]:
        """What the summary of a panel shows of this result beside its p-value."""
        return {}
