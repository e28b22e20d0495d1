"""The result of the test for a change that series share."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import check_between
from lrdstats._common.search import DatePosterior
from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._errors import bad_parameter
from lrdstats._fitting.slopes import Estimate
from lrdstats._messages import Term, Text
from lrdstats._model.cycles import Calendar
from lrdstats._report.chart import Chart, Process, Steps
from lrdstats._results.segments import DATES, date_row, shifts_of_means
from lrdstats._results.tested import TEST_FIELDS, Result
from lrdstats._results.wording import LESS_SEASON, date_cells, estimate_cells, interval_heading
from lrdstats._text import Table, counted
from lrdstats._typing import FloatArray, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30
_LIKELY = 0.5  # A series with more weight counts as one that changed.
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)
_SHIFTS = ["shift", "shift_low", "shift_high", "weight"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CommonChangeResult(Result):
    """The outcome for a whole table. It has its best candidate date even when it does not reject.

    Attributes
    ----------
    statistic : float
        The evidence for a common change, on a scale near minus the logarithm of the p-value.
    n_factors : int
        How many factors of shared noise were taken out, and tested as series themselves.
    """

    n_factors: int
    _names: "pd.Index[Any]"
    _series: tuple[Sample, ...]  # Those that were tested, less their seasons.
    _weights: FloatArray
    _left_out: dict[Hashable, str]
    _slots: IntArray  # Of the rows in which any series has a value, which `_sample` counts.
    _overview: DatePosterior
    _dates: DatePosterior
    _shared: float
    _season_text: str

    _columns: ClassVar[tuple[str, ...]] = ("change_label", "change_point", "n_series", "n_changed")
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, *_columns)

    @property
    def change_point(self) -> int:
        """The position of the first row of the new regime."""
        return self._sample.position(self._split(self._dates.best))

    @property
    def change_label(self) -> Any:
        """The index label at `change_point`."""
        return self._sample.axis.label(self.change_point)

    @property
    def change_points(self) -> tuple[int]:
        """`change_point` alone, as other results have their changes."""
        return (self.change_point,)

    @property
    def change_labels(self) -> tuple[Any]:
        """`change_label` alone."""
        return (self.change_label,)

    @property
    def n_series(self) -> int:
        """How many series were tested."""
        return len(self._series)

    @property
    def n_changed(self) -> int:
        """How many have a weight above one half; 0 unless the test rejects."""
        return int(np.count_nonzero(self._weights > _LIKELY)) if self.reject else 0

    @property
    def errors(self) -> dict[Hashable, str]:
        """Why each column that was left out could not be used."""
        return dict(self._left_out)

    @property
    def process(self) -> "pd.Series[float]":
        """The log Bayes factor of a common change, by the position of the first row after it."""
        rows = [self._sample.position(self._split(slot)) for slot in self._overview.slots.tolist()]
        values = pd.Series(self._overview.evidence, pd.Index(rows, name="split"), name="process")
        return values[~values.index.duplicated()]

    def changes(self, alpha: float = 0.05) -> pd.DataFrame:
        """One row with the date and its interval at level 1 - alpha, which takes it as real.

        Returns
        -------
        DataFrame
            Columns ``change_point``, ``point_low`` and ``point_high`` (positions), the labels at
            those as ``change_label``, ``label_low`` and ``label_high``, and ``n_changed``.
        """
        slots = self._dates.best, *self._dates.interval(check_between("alpha", alpha))
        row = date_row(self._sample, Calendar.of(self._sample.axis), *map(self._split, slots))
        table = pd.DataFrame([row], columns=DATES).rename_axis("change")
        return table.assign(n_changed=self.n_changed)

    def shifts(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row for each column of the table, given that it changed at `change_point`.

        Returns
        -------
        DataFrame
            ``shift`` is the mean after the date less the mean before it, in the series' units and
            without its season. ``shift_low`` and ``shift_high`` bound it at level 1 - alpha, from
            that series alone. ``weight`` is the probability that the series took part. It draws on
            the whole table, so it can be high although the interval holds 0. All are NaN for a
            column that was left out, or that has no values on one side of the date.
        """
        table = self._shifts(np.arange(self.n_series), check_between("alpha", alpha))
        rows = {name: row for row, name in enumerate(sample.name for sample in self._series)}
        table = table.reindex([rows.get(name, -1) for name in self._names.tolist()])
        names = self._names
        return table.set_axis(names.rename("series") if names.names == [None] else names)

    def plot(self, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the result with matplotlib, on ``ax`` if given, and return the axes.

        Parameters
        ----------
        kind : str, optional
            "series" (the default: all of them, with those that moved marked), "process" (the
            evidence by date) or "blocks" (the statistics of the simulated tables).
        ax : matplotlib.axes.Axes, optional
        """
        if kind is None or (isinstance(kind, str) and kind == "series"):
            from lrdstats._plots.common import Together, plot_together

            weights = self._weights if self.reject else np.zeros(self.n_series)
            rows = self.changes(self.alpha)[["point_low", "change_point", "point_high"]]
            together = Together(self._series, weights > _LIKELY, rows.to_numpy()[0])
            return plot_together(self._chart(), together, ax)
        if not isinstance(kind, str) or kind not in ("process", "blocks"):
            raise bad_parameter(
                "kind", "one of 'series', 'process', 'blocks' for this result", kind
            )
        return super().plot(kind, ax)

    def _split(self, slot: int) -> int:
        """The first of the rows in use from this slot on."""
        return int(np.clip(np.searchsorted(self._slots, slot), 1, self.nobs - 1))

    def _shifts(self, chosen: IntArray, alpha: float) -> pd.DataFrame:
        calendar, date = Calendar.of(self._sample.axis), self.change_point
        rows = []
        for i in chosen.tolist():
            sample, weight = self._series[i], self._weights[i]
            point = date if sample.kept is None else int(np.searchsorted(sample.kept, date))
            if math.isnan(weight) or not 0 < point < len(sample.values):
                rows.append((*_UNKNOWN, math.nan))
                continue
            times = calendar.times(sample.kept)
            (shift,) = shifts_of_means(sample.values, sample.values, times, [point], alpha)
            rows.append((*shift, weight))
        return pd.DataFrame(rows, chosen, _SHIFTS)

    def _facts(self) -> list[list[str]]:
        _, *facts = super()._facts()
        factors = counted(self.n_factors, "factor")
        shared = f"{factors}, with {self._shared:.0%} of the slow variation"
        return [
            ["Series", str(self.n_series)],
            *facts,
            ["Shared noise", shared if self.n_factors else "no factor stands out"],
            ["Season", self._season_text],
        ]

    def _calibration_text(self) -> str:
        return f"{self.calibration}, {len(self._drawn('values').values) - 1} simulated tables"

    def _verdict(self) -> str:
        when = f"at {show_label(self.change_label)}"
        if not self.reject:
            return f"there is no evidence of a common change. The best candidate is {when}."
        if not self.n_changed:
            return f"the series changed {when}, but none so much that it can be named."
        return f"{self._how_many()} series changed {when}."

    def _how_many(self) -> str:
        if self.n_changed == self.n_series:
            return "both" if self.n_series == 2 else f"all {self.n_series:,}"
        return f"about {self.n_changed:,} of the {self.n_series:,}"

    def _findings(self) -> list[Table | str]:
        sentence = f"{self._decision()}: {self._verdict()}"
        if not self.reject:
            return [sentence]
        level = interval_heading(self.alpha)
        (date,) = self.changes(self.alpha).to_dict("records")
        likeliest = np.argsort(-np.nan_to_num(self._weights, nan=-1), kind="stable")[:_MOST_ROWS]
        shifts = self._shifts(likeliest, self.alpha).dropna(subset="weight")
        parts: list[Table | str] = [sentence, Table(["Change", level], [date_cells(date)])]
        if len(shifts):
            names = pd.Index([str(self._series[i].name) for i in shifts.index])
            parts.append(shift_table(shifts.set_axis(names), self.alpha))
        remark = Text(
            "The weight is the probability that a series took part, given the whole table. An "
            "interval rests on its series alone."
        )
        if self.n_series > _MOST_ROWS:
            shown = f" The {_MOST_ROWS} greatest weights are shown; "
            remark = Text(remark, shown, Term("shifts", "shifts()"), " has all.")
        return [*parts, remark, *([LESS_SEASON] if self._season_text else [])]

    def _chart(self) -> Chart:
        verdict, label = "No evidence of a common change", "Best candidate, not significant"
        if self.reject:
            moved = self._how_many().capitalize() if self.n_changed else "The"
            verdict = f"{moved} series changed together"
            label = "Change"
        split = self._split(self._dates.best)
        return replace(
            super()._chart(),
            headline=f"{verdict} ({self._pvalue_phrase()})",
            steps=Steps((split,), self.reject, label, "level", self._sample.values, None),
            process=self._process_chart,
        )

    def _sentence(self) -> str:
        phrase = self._pvalue_phrase()
        if not self.reject:
            return f"they show no change at a common date ({phrase})."
        (date,) = self.changes(self.alpha).to_dict("records")
        interval = f"{interval_heading(self.alpha)} {date_cells(date)[1]}"
        return f"{self._verdict().removesuffix('.')} ({interval}; {phrase})."

    def _process_chart(self) -> Process:
        values = self.process
        every_row = values.reindex(range(values.index[0], values.index[-1] + 1)).interpolate()
        peak = int(values.index[int(values.argmax())])
        return Process(every_row, peak, float(values.max()), "Log Bayes factor", False)


def shift_table(shifts: pd.DataFrame, alpha: float) -> Table:
    rows = [
        [str(name), *estimate_cells(row, "shift"), f"{row['weight']:.2f}".replace("nan", "n/a")]
        for name, row in zip(shifts.index, shifts.to_dict("records"), strict=True)
    ]
    return Table(["Series", "Shift", interval_heading(alpha), "Weight"], rows)


def common_findings(result: CommonChangeResult) -> list[Table | str]:
    """The verdict, and then the tables that back it."""
    return result._findings()


def common_sentence(result: CommonChangeResult) -> str:
    """For a paragraph."""
    return result._sentence()
