"""Results of the change-point tests."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import check_between, default_bandwidth
from lrdstats._data.time_index import show_label
from lrdstats._fitting.intervals import date_interval, shift_margin
from lrdstats._kernels.jit import plain
from lrdstats._kernels.ranks import rank_rows, rescale
from lrdstats._kernels.steps import step_means
from lrdstats._kernels.whittle import DEFAULT_BOUNDS, local_whittle, standard_error
from lrdstats._model.cycles import Calendar
from lrdstats._noise.hurst import Memory
from lrdstats._report.chart import Chart, Process, Steps
from lrdstats._results.tested import TEST_FIELDS, Result, TestHead
from lrdstats._statistics.change import Scan, Scanned, SplitScan, Subject
from lrdstats._text import Table, number, percent
from lrdstats._typing import FloatArray

_SHORTEST_FOR_HURST = 16
_YEARS = ("year", "Year", "YEAR")
_MOST_INTERVALS = 30  # A summary or a plot of more changes leaves their intervals to `changes`.
_CHANGE_COLUMNS = [
    *("change_point", "point_low", "point_high", "change_label", "label_low", "label_high"),
    *("shift", "shift_low", "shift_high"),
]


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
        sample, edges, rows = self._sample, (0, *self._points, self.nobs), []
        adjusted = self._values()
        means = step_means(adjusted[None], np.array([self._points], np.int64))[0]
        for start, stop, mean in zip(edges, edges[1:], means, strict=False):
            values, n, hurst = adjusted[start:stop], stop - start, math.nan
            if n >= _SHORTEST_FOR_HURST:
                hurst = local_whittle(values[None], default_bandwidth(n), *DEFAULT_BOUNDS)[0]
            error = math.nan if math.isnan(hurst) else standard_error(default_bandwidth(n))
            levels = mean + sample.offset, 2 * float(np.median(values / 2)) + sample.offset
            rows.append((sample.label(start), sample.label(stop - 1), n, *levels, hurst, error))
        columns = ["start", "end", "nobs", "mean", "median", "hurst", "std_error"]
        table = pd.DataFrame(rows, columns=columns).rename_axis("segment")
        if self._scan.quantity != "level":
            parts = np.split(self._scan.signal(adjusted[None])[0], self._points)
            table[self._scan.quantity] = [np.sum(part / len(part)) for part in parts]
        return table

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
        alpha = check_between("alpha", alpha)
        sample, values = self._sample, self._values()[None]
        calendar = Calendar.of(sample.axis)
        stride = self._scan.stride(self.nobs)
        cells = slice(0, self.nobs // stride * stride, stride)
        times = calendar.times(sample.kept).averaged(stride)
        signal = self._scan.signal(values)[0, cells]
        dated = self._scan.dated(rescale(values))[0, cells]
        unit = float(np.abs(signal).max()) or 1.0
        scaled = signal / unit
        points = [k // stride for k in self._points]
        means = step_means(plain(signal[None]), np.array([points], np.int64))[0].tolist()
        edges = sorted([0, *points, *self._unreported(), len(signal)])

        rows = []
        for i, point in enumerate(points):
            at = bisect_left(edges, point, 1)
            start, stop = edges[at - 1], edges[at + 1]
            stretch = dated[start:stop], times.part(start, stop)
            first, last = date_interval(*stretch, point - start, alpha)
            low = (start + first - 1) * stride + 1
            high = min((start + last + 1) * stride - 1, self.nobs - 1)
            earliest = calendar.earliest_after(sample.position(low - 1))
            positions = sample.position(point * stride), earliest, sample.position(high)
            shift = means[i + 1] - means[i]
            margin = unit * shift_margin(scaled, times, points, i, alpha)
            sizes = shift, shift - margin, shift + margin
            rows.append((*positions, *map(sample.axis.label, positions), *sizes))
        return pd.DataFrame(rows, columns=_CHANGE_COLUMNS).rename_axis("change")

    def _unreported(self) -> tuple[int, ...]:
        """Changes that were found but left out. They still bound the stretch that dates another."""
        return ()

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
        segments = self.segments()
        spread = max(np.ptp(segments["mean"].to_numpy() / 2), 1e-300)
        size = max(segments["mean"].abs().max() / 2, spread)
        needed = int(math.log10(size) - math.log10(spread)) + 3
        digits, rows = min(max(5, needed), 12 if self._points else 5), []
        for i, start, end, nobs, mean, median, hurst, error, *own in segments.itertuples():
            place = str(i), show_label(start), show_label(end), str(nobs)
            levels = number(mean, digits), number(median, digits)
            rows.append([*place, *levels, _hurst_text(hurst, error), *map(number, own)])
        header = ["Segment" if self.reject or not self._points else "Candidate", "From", "To"]
        header += ["Size", "Mean", "Median", "H (s.e.)", *map(str.capitalize, segments.columns[7:])]
        return [f"{self._decision()}: {self._verdict()}", Table(header, rows), *self._intervals()]

    def _shows_intervals(self) -> bool:
        return self.reject and len(self._points) <= _MOST_INTERVALS

    def _intervals(self) -> list[Table | str]:
        if not self._shows_intervals():
            return []
        level = f"{percent(1 - self.alpha)} interval"
        changes = self.changes(self.alpha)
        rows = list(map(interval_cells, changes.to_dict("records")))
        table = Table(["Change", level, "Shift", level], rows)
        if not ((changes.shift_low < 0) & (changes.shift_high > 0)).any():
            return [table]
        why = (
            "An interval for a shift holds 0. The shift is that of the segments' means, which "
            "skew or drift can leave less certain than the change itself."
        )
        return [table, why]

    def _verdict(self) -> str:
        labels = [show_label(label) for label in self.change_labels]
        if not self.reject:
            best = f" The best candidate split, at {_listed(labels)}, is not significant."
            nothing = f"there is no evidence of {self._sought} in {self._scan.quantity}."
            return nothing + best if labels else nothing
        verbs = ["rose" if m > 0 else "fell" if m < 0 else "changed" for m in self._moves()]
        years = all(map(str.isdigit, labels)) and self._sample.axis.index.name in _YEARS
        events = zip(verbs, labels, strict=True)
        return self._finding([f"{verb} {'in' if years else 'at'} {when}" for verb, when in events])

    def _moves(self) -> FloatArray:
        """The change of the mean rank at each point: what the evidence is about."""
        signal, points = self._scan.signal(self._values()[None]), np.array([self._points], np.int64)
        ranked = getattr(self._scan, "tie", 0.5) is not None
        return np.diff(step_means(rank_rows(signal) if ranked else signal / 2, points)).ravel()

    def _finding(self, events: list[str]) -> str:
        return f"the {self._scan.quantity} {_listed(events)}."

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
        return f"{changed} In the best fit with two, it {_listed(events)}."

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


def interval_cells(row: dict[Any, Any]) -> list[str]:
    """A row of `changes` as the text of its date, its size, and their intervals."""
    return [
        show_label(row["change_label"]),
        f"{show_label(row['label_low'])} to {show_label(row['label_high'])}",
        number(row["shift"], 3),
        f"{number(row['shift_low'], 3)} to {number(row['shift_high'], 3)}",
    ]


def _hurst_text(hurst: float, error: float) -> str:
    low, high = DEFAULT_BOUNDS
    if hurst in (low, high):
        return f"{'<=' if hurst == low else '>='} {hurst:g}"
    return "n/a" if math.isnan(hurst) else f"{hurst:.2f} ({error:.2f})"


def _listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)
