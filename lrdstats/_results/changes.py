"""Results of the change-point tests."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.steps import step_means
from lrdstats._noise.hurst import Memory
from lrdstats._report.chart import Chart, Process, Steps
from lrdstats._results.segments import Segments
from lrdstats._results.tested import TEST_FIELDS, Result, TestHead
from lrdstats._results.wording import MOST_INTERVALS, change_table, listed, segment_table
from lrdstats._statistics.change import Scan, Scanned, SplitScan, Subject
from lrdstats._text import Table
from lrdstats._typing import FloatArray

_YEARS = ("year", "Year", "YEAR")
_HOLDS_ZERO = (
    "An interval for a shift holds 0. The shift is that of the segments' means, which skew or "
    "drift can leave less certain than the change itself."
)


class ChangeHead(TestHead):
    hurst: float | None
    _hurst_origin: str
    _points: tuple[int, ...]
    _maximizers: tuple[int, ...]
    _scan: Scan


def change_heads(
    heads: Iterable[TestHead],
    scan: Scan,
    found: Scanned,
    memory: Memory | None,
    points: list[list[int]],
) -> Iterator[ChangeHead]:
    hursts = memory.hurst.tolist() if memory else [None] * len(points)
    origin, peaks = memory.origin if memory else "", found.maximizers.tolist()
    for head, hurst, own, peak in zip(heads, hursts, points, peaks, strict=True):
        yield ChangeHead(
            **head,
            hurst=hurst,
            _hurst_origin=origin,
            _points=(*own,),
            _maximizers=(*peak,),
            _scan=scan,
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangeResult(Result):
    """The outcome of a change-point test.

    A change point k means that the regimes are ``x[:k]`` and ``x[k:]``. A test reports its best
    candidates even when it does not reject.

    Attributes
    ----------
    hurst : float or None
        The H that the test used; None if it needs none. With the adaptive calibration it is the
        H that, if given, would have had the same 5% critical value.
    """

    hurst: float | None
    _hurst_origin: str
    _points: tuple[int, ...]  # Among the values used; the properties refer to the input.
    _maximizers: tuple[int, ...]
    _scan: Subject

    _sought: ClassVar[str] = "a change"
    _columns: ClassVar[tuple[str, ...]] = ("change_labels", "change_points", "hurst")
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, *_columns, "block_length")

    @property
    def change_points(self) -> tuple[int, ...]:
        """The position of the first observation of each new regime."""
        return tuple(map(self._sample.position, self._points))

    @property
    def change_labels(self) -> tuple[Any, ...]:
        """The index labels at `change_points`."""
        return tuple(map(self._sample.label, self._points))

    @property
    def argmax(self) -> Any:
        """The split, or pair of splits, where the statistic peaks; a poor estimate of a change."""
        splits = tuple(map(self._sample.position, self._maximizers))
        return splits[0] if len(splits) == 1 else splits

    def segments(self) -> pd.DataFrame:
        """A row for each stretch between the change points.

        Returns
        -------
        DataFrame
            Columns ``start`` and ``end`` (labels, both inside the segment), ``nobs``, ``mean``,
            ``median``, ``hurst`` (local Whittle; NaN if constant or under 16 observations) and its
            ``std_error``.
            A test of another quantity than the level adds a column of that name.
        """
        return self._segments().segments()

    def changes(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row for each change, or each candidate, with intervals at level 1 - alpha.

        The intervals take the change as real, and allow for the memory of the noise. That of a
        change in a gap spans the gap.

        Returns
        -------
        DataFrame
            Columns ``change_point``, ``point_low`` and ``point_high`` (positions), the labels at
            those as ``change_label``, ``label_low`` and ``label_high``, and ``shift``,
            ``shift_low`` and ``shift_high``: the mean after, less the mean before.
        """
        return self._segments().changes(alpha)

    def _segments(self) -> Segments:
        return Segments(self._sample, self._values(), self._scan, self._points)

    def _values(self) -> FloatArray:
        """The values, less any season that was fitted."""
        return self._sample.values

    def _process(self) -> "pd.Series[float]":
        assert isinstance(self._scan, SplitScan)
        signal = self._scan.signal(self._sample.values[None])
        values, first = self._scan.process(self._scan.scores(signal))
        # The classical statistic is its process over a power of n.
        peak = values[0, self._maximizers[0] - first]
        scale = self.statistic / peak if 0 < abs(peak) < math.inf else 1.0
        return self._by_split(values[0] * scale, first)

    def _by_split(self, values: FloatArray, first: int, stride: int = 1) -> "pd.Series[float]":
        splits, kept = stride * np.arange(first, first + len(values)), self._sample.kept
        index = pd.Index(splits if kept is None else kept[splits], name="split")
        return pd.Series(values, index, name="process")

    def _process_chart(self) -> Process:
        return Process(self._process(), self.argmax, self.statistic)

    def _calibration_text(self) -> str:
        used = "" if self.hurst is None else f", H = {self.hurst:.3f} ({self._hurst_origin})"
        return super()._calibration_text() + used

    def _findings(self) -> list[Table | str]:
        return [f"{self._decision()}: {self._verdict()}", *self._tables()]

    def _shows_intervals(self) -> bool:
        return self.reject and len(self._points) <= MOST_INTERVALS

    def _tables(self) -> list[Table | str]:
        heading = "Segment" if self.reject or not self._points else "Candidate"
        tables: list[Table | str] = [segment_table(self.segments(), heading)]
        if self._shows_intervals():
            changes = self.changes(self.alpha)
            tables.append(change_table(changes, self.alpha, "shift"))
            if ((changes.shift_low < 0) & (changes.shift_high > 0)).any():
                tables.append(_HOLDS_ZERO)
            tables += self._more_on(changes)
        return tables

    def _more_on(self, changes: pd.DataFrame) -> list[Table | str]:
        return []

    def _verdict(self) -> str:
        labels = [show_label(label) for label in self.change_labels]
        if not self.reject:
            best = f" The best candidate split, at {listed(labels)}, is not significant."
            nothing = f"there is no evidence of {self._sought} in {self._scan.quantity}."
            return nothing + best if labels else nothing
        verbs = ["rose" if m > 0 else "fell" if m < 0 else "changed" for m in self._moves()]
        events = zip(verbs, labels, strict=True)
        return self._finding([f"{verb} {self._when(label)}" for verb, label in events])

    def _when(self, label: str) -> str:
        is_year = label.isdigit() and self._sample.axis.index.name in _YEARS
        return f"{'in' if is_year else 'at'} {label}"

    def _moves(self) -> FloatArray:
        """The change of the mean rank at each point: what the evidence is about."""
        signal, points = self._scan.signal(self._values()[None]), np.array([self._points], np.int64)
        ranked = getattr(self._scan, "tie", 0.5) is not None
        return np.diff(step_means(rank_rows(signal) if ranked else signal / 2, points)).ravel()

    def _finding(self, events: list[str]) -> str:
        return f"the {self._scan.quantity} {listed(events)}."

    def _cells(self) -> dict[str, str]:
        labels = self.change_labels if self.reject else ()
        return super()._cells() | {"Change": ", ".join(map(show_label, labels))}

    def _legend(self) -> str:
        return f"{len(self._points)} changes" if len(self._points) > 1 else "Change"

    def _chart(self) -> Chart:
        quantity, many = self._scan.quantity, len(self._points) > 1
        verdict, label = f"The {quantity} changed", self._legend()
        if not self.reject:
            verdict = f"No evidence of {self._sought} in {quantity}"
            label = f"Best candidate{'s' * many}, not significant"
        intervals = partial(self.changes, self.alpha) if self._shows_intervals() else None
        return replace(
            super()._chart(),
            headline=f"{verdict} ({self._pvalue_phrase()})",
            kind="series",
            steps=Steps(self._points, self.reject, label, quantity, self._values(), intervals),
            process=self._process_chart if hasattr(type(self), "process") else None,
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OneChangeResult(ChangeResult):
    """The outcome of a test for one change.

    Attributes
    ----------
    shift : float
        The mean from the change point on, less the mean before it; or the like for the spread.
    """

    shift: float

    _columns: ClassVar[tuple[str, ...]] = ("change_label", "change_point", "shift", "hurst")
    _fitted: ClassVar[tuple[str, ...]] = (*_columns[:3], *ChangeResult._fitted)

    @property
    def change_point(self) -> int:
        """The position of the first observation of the new regime."""
        return self._sample.position(self._points[0])

    @property
    def change_label(self) -> Any:
        """The index label at `change_point`."""
        return self._sample.label(self._points[0])

    @property
    def process(self) -> "pd.Series[float]":
        """The statistic by split; its largest value is `statistic`, at `argmax`."""
        return self._process()

    def _verdict(self) -> str:
        tested = self._scan.splits(self.nobs) if isinstance(self._scan, SplitScan) else self._points
        outside = " It lies outside the trim, where this test has little power to see a change."
        return super()._verdict() + outside * (not self.reject and self._points[0] not in tested)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TwoChangeResult(ChangeResult):
    """The outcome of the test for two changes."""

    def _finding(self, events: list[str]) -> str:
        changed = f"the {self._scan.quantity} changed at least once."
        return f"{changed} In the best fit with two, it {listed(events)}."

    def _legend(self) -> str:
        return "Best fit with two changes"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SegmentationResult(ChangeResult):
    """The accepted changes; ``statistic`` and ``pvalue`` are those of "any change"."""

    _columns: ClassVar[tuple[str, ...]] = ("change_labels", "change_points", "n_changes", "hurst")
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, *_columns)

    @property
    def n_changes(self) -> int:
        """How many changes were accepted."""
        return len(self._points)

    @property
    def process(self) -> "pd.Series[float]":
        """The score of each split of the whole series."""
        return self._process()
