"""What every result has, with a p-value or without."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypedDict

import pandas as pd

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.adjustment import Adjustment
from lrdstats._messages import Note, Text
from lrdstats._model.cycles import Calendar
from lrdstats._model.times import Times
from lrdstats._report.chart import Chart
from lrdstats._storage import Stored
from lrdstats._text import Table, jsonable
from lrdstats._typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary


@dataclass(frozen=True)
class Method(Stored):
    """How an estimator describes itself, once for a call. A fit has no hypotheses."""

    title: str
    null: str = ""
    alternative: str = ""
    calibration: str = ""
    settings: str = ""
    remarks: tuple[str, ...] = ()
    # Gives the p-value of one series at a block length and step; None if the length is too short.
    resample: Callable[[FloatArray, float, int, int], float | None] | None = None

    def facts(self, calibration: str) -> list[list[str]]:
        names = "Null hypothesis", "Alternative", "Settings", "Calibration"
        texts = self.null, self.alternative, self.settings, calibration
        return [[name, text] for name, text in zip(names, texts, strict=True) if text]


class Head(TypedDict):
    """The arguments that every result takes."""

    alpha: float
    notes: tuple[Note, ...]
    _sample: Sample
    _method: Method
    _adjustment: Adjustment | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BaseResult(Stored):
    """What an estimator found in one series. A test gives a `Result`, which adds a p-value.

    Attributes
    ----------
    alpha : float
    notes : tuple of str
        Reasons to doubt the result. Each also has a ``kind`` and a ``remedy``.
    """

    alpha: float
    notes: tuple[Note, ...]
    _sample: Sample
    _method: Method
    _adjustment: Adjustment | None = None  # If the sample is less what covariates explain.

    # The fields that `to_frame` adds, and those that an estimator copies to its attributes.
    _columns: ClassVar[tuple[str, ...]] = ()
    _fitted: ClassVar[tuple[str, ...]] = ("nobs",)

    @property
    def name(self) -> Hashable:
        """The name of the series, or None."""
        return self._sample.name

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return len(self._sample.values)

    def to_frame(self) -> pd.DataFrame:
        """One row, indexed by the name of the series."""
        name = 0 if self.name is None else self.name
        return pd.DataFrame([table_row(self)], pd.Index([name], name="series", tupleize_cols=False))

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_frame`, and a test's critical values, as strict JSON.

        Dates become ISO text, NaN becomes None, and an infinite statistic the text "inf".
        """
        head = {"series": self.name, "test": self._method.title}
        return dict(jsonable(head | table_row(self) | {"alpha": self.alpha, "notes": self.notes}))

    def summary(self) -> "Summary":
        """A report to print, with ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``."""
        from lrdstats._report.summary import Report

        method = self._method
        return Report(
            method.title,
            [Table(None, [fact for fact in self._facts() if fact[1]]), *self._body()],
            [*method.remarks, *(Text(f"[{i}] ", note) for i, note in enumerate(self.notes, 1))],
        )

    def plot(self, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the result with matplotlib, on ``ax`` if given, and return the axes.

        Parameters
        ----------
        kind : str, optional
            "series", "process" (the statistic by split), "blocks" (their distribution),
            "sensitivity" (p-value by block length), "periodogram" or "bandwidth" (H by
            bandwidth). The default suits the estimator.
        ax : matplotlib.axes.Axes, optional
        """
        from lrdstats._plots.kinds import plot

        return plot(self._chart(), kind, ax)

    def __repr__(self) -> str:
        pairs = ", ".join(f"{field}{text}" for field, text in self._shown().items())
        return f"{type(self).__name__}({pairs})"

    def _times(self) -> Times:
        return Calendar.of(self._sample.axis).times(self._sample.kept)

    def _shown(self, *fields: str) -> dict[str, str]:
        values = {field: getattr(self, field) for field in (*fields, *self._columns[:1])}
        return {
            field: f"={value:.4g}" if isinstance(value, float) else f"={show_label(value)}"
            for field, value in values.items()
            if value is not None
        }

    def _row(self) -> dict[str, Any]:
        fields = "nobs", *self._columns
        return {field: value for field in fields if (value := getattr(self, field)) is not None}

    def _facts(self) -> list[list[str]]:
        first, last = (show_label(self._sample.label(k)) for k in (0, -1))
        return [
            ["Series", "(unnamed)" if self.name is None else str(self.name)],
            ["Observations", f"{self.nobs}, {first} to {last}"],
            *self._method.facts(self._calibration_text()),
            ["Adjusted for", self._adjustment.text if self._adjustment else ""],
        ]

    def _calibration_text(self) -> str:
        return self._method.calibration

    def _body(self) -> list[Table | str]:
        """The tables and sentences of the summary."""
        return []

    def _cells(self) -> dict[str, str]:
        """What the summary of a panel shows of this result."""
        return {}

    def _chart(self) -> Chart:
        chart = Chart(self._sample, self.alpha, self._method.title, note_kinds(self))
        return replace(chart, adjusted=self._adjustment is not None)

    @property
    def _adjustment_errors(self) -> FloatArray | None:
        return None if self._adjustment is None else self._adjustment.errors


def method_of(result: BaseResult) -> Method:
    return result._method


def panel_cells(result: BaseResult) -> dict[str, str]:
    """Its row in the summary of a panel, by heading."""
    head = {"Series": str(result.name), "Size": str(result.nobs)}
    return head | result._cells() | {"Notes": note_kinds(result)}


def note_kinds(result: BaseResult) -> str:
    kinds = dict.fromkeys(note.kind for note in result.notes)
    return ", ".join(kind if kind.startswith("H ") else kind.lower() for kind in kinds)


def sample_of(result: BaseResult) -> Sample:
    return result._sample


def table_row(result: BaseResult) -> dict[str, Any]:
    return result._row() | {"notes": " ".join(result.notes)}


def fitted_fields(kind: type[BaseResult]) -> tuple[str, ...]:
    return kind._fitted
