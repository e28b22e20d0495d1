"""The state of a monitored series."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.series import Axis, Sample
from lrdstats._data.time_index import check_time_order, find_pace, show_label
from lrdstats._errors import LRDStatsError
from lrdstats._fitting.watch import GIVEN, POSITION, Watch
from lrdstats._messages import Kind, Note, Option
from lrdstats._model.folds import bins_of
from lrdstats._report.chart import Chart
from lrdstats._results.base import BaseResult
from lrdstats._text import Table, number, percent
from lrdstats._typing import FloatArray

_TAIL = 20  # Labels of the history that set the pace for new ones.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MonitorResult(BaseResult):
    """What a monitor has seen so far. After an alarm, the fields describe that first alarm.

    Attributes
    ----------
    horizon : int
        Over this many new values, the chance of any false alarm is ``alpha``.
    hurst : float
        The H of the history.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    horizon: int
    hurst: float
    periods: tuple[float, ...]
    _watch: Watch
    _curves: tuple[tuple[FloatArray, float], ...]  # Each season, and its tick at the history's end.
    _season_text: str
    _timed: bool  # Whether the history's labels are times.
    _labels: list[Any]  # Of the new rows. Later states add to it, beyond `_rows`.
    _rows: int = 0
    _last: Any = None  # The latest time, and the steps from the history's end to the latest row.
    _tick: float = 0.0

    _columns = "alarm", "alarm_label", "alarm_point", "change_label", "shift", "seen"
    _fitted: ClassVar[tuple[str, ...]] = ("nobs", *_columns, "change_point", "hurst")

    @property
    def nobs(self) -> int:
        """The number of values used, those of the history included."""
        return len(self._sample.values) + self.seen

    @property
    def seen(self) -> int:
        """The number of new values."""
        return self._watch.count

    @property
    def alarm(self) -> bool:
        """Whether the level has been found to change."""
        return self._watch.alarm is not None

    @property
    def alarm_point(self) -> int | None:
        """The position of the value that raised the alarm, from the start of the history."""
        return self._position(self._watch.alarm)

    @property
    def alarm_label(self) -> Any:
        """The label at `alarm_point`; its position, if it came with none."""
        return self._label(self.alarm_point)

    @property
    def change_point(self) -> int | None:
        """The position of the first value of the new regime, as judged at the alarm."""
        return self._position(self._watch.change)

    @property
    def change_label(self) -> Any:
        """The label at `change_point`."""
        return self._label(self.change_point)

    @property
    def shift(self) -> float | None:
        """The median from the change to the alarm, less the history's. It tends to be too large."""
        return self._watch.shift

    @property
    def _history(self) -> Sample:
        return self._sample

    def _position(self, k: int | None) -> int | None:
        return None if k is None else int(self._watch.rows[POSITION, k + 1])

    def _label(self, position: int | None) -> Any:
        return None if position is None else self._labels[position - len(self._sample.axis.index)]

    def _row(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in ("nobs", *self._columns)}

    def _shown(self, *fields: str) -> dict[str, str]:
        return super()._shown("alarm", "alarm_label", "change_label", "shift")

    def _facts(self) -> list[list[str]]:
        series, (_, history), *others = super()._facts()
        history = f"{len(self._sample.values)},{history.partition(',')[2]}"
        last = f", up to {show_label(self._labels[self._rows - 1])}" if self._rows else ""
        return [
            *(series, ["History", history], *others),
            ["Noise", f"H = {self.hurst:.2f}"],
            ["Season", self._season_text],
            ["New values", f"{self.seen} of a horizon of {self.horizon}{last}"],
        ]

    def _body(self) -> list[Table | str]:
        risk = f"The chance of any false alarm over the horizon is {percent(self.alpha)}."
        if self.shift is None:
            peak = f"{self._watch.peak:.0%}"
            return [f"No alarm; the evidence has reached {peak} of the threshold. {risk}"]
        moved = f"{'rose' if self.shift > 0 else 'fell'} by about {number(abs(self.shift), 3)}"
        alarm, change = show_label(self.alarm_label), show_label(self.change_label)
        return [f"Alarm at {alarm}: the level {moved} at {change}. {risk}"]

    def _cells(self) -> dict[str, str]:
        shift = "" if self.shift is None else number(self.shift, 3)
        return {"Alarm": show_label(self.alarm_label) if self.alarm else "no", "Shift": shift}

    def _chart(self) -> Chart:
        history, new = self._sample, self._watch.rows[:, 1 : self.seen + 1]
        index, start = history.axis.index, len(history.axis.index)
        labels = pd.Index(
            [*index, *self._labels[: self._rows]], name=index.name, tupleize_cols=False
        )
        if labels.dtype == object and labels.inferred_type.startswith("mixed"):
            labels = pd.RangeIndex(len(labels))
        kept = np.append(np.arange(start) if history.kept is None else history.kept, new[POSITION])
        whole = Sample(
            np.append(history.values, new[GIVEN]), self.name, Axis(labels), kept.astype(np.int64)
        )
        marks, headline = [(start - 1, "End of history")], f"No alarm in {self.seen:,} new values"
        if self.change_point is not None and self.alarm_point is not None:
            marks += [(self.change_point, "Change"), (self.alarm_point, "Alarm")]
            headline = f"Alarm at {show_label(self.alarm_label)}"
        return replace(super()._chart(), sample=whole, headline=headline, marks=tuple(marks))


class Arrival(NamedTuple):
    """The labels of new rows, and their steps of time from the end of the history."""

    labels: list[Any]
    ticks: FloatArray
    last: Any


def arrival(result: MonitorResult, index: "pd.Index[Any]") -> Arrival:
    """Rows with a plain count from 0 have no labels, and follow one step apart."""
    history, count = result._history.axis.index, len(index)
    ticks = result._tick + np.arange(1.0, count + 1)
    if isinstance(index, pd.RangeIndex) and index.start == 0:
        start = len(history) + result._rows
        return Arrival(list(range(start, start + count)), ticks, result._last)
    labels = list(map(Axis(index).label, range(count)))
    if not result._timed or not count:
        return Arrival(labels, ticks, result._last)
    last = result._history.axis.label(len(history) - 1) if result._last is None else result._last
    joined = pd.Index([last, *labels], name=history.name, tupleize_cols=False)
    if (getattr(last, "tzinfo", None) is None) != (getattr(labels[0], "tzinfo", None) is None) or (
        joined.inferred_type.startswith("mixed") and not isinstance(last, tuple)
    ):
        problem = (
            f"The new labels, such as {labels[0]!r}, are not times like the last one, {last!r}."
        )
        raise LRDStatsError(
            problem, remedy="Convert them, or pass the values alone.", kind=Kind.TIME
        )
    try:
        check_time_order(joined)
    except LRDStatsError as error:
        problem = f"New values must come in order, and after {show_label(last)}; got "
        problem += f"{show_label(labels[0])}{' and so on' * (count > 1)}."
        raise LRDStatsError(
            problem, remedy="Leave out those that are late or repeated.", kind=Kind.TIME
        ) from error
    if result._curves:
        tail = history[-_TAIL:]
        if getattr(tail, "tz", None) is not None:
            index = index.tz_convert(tail.tz)  # type: ignore[attr-defined]
        usual, both = find_pace(tail), find_pace(tail.append(index.rename(tail.name)))
        if usual and both:
            end = both.ticks[len(tail) - 1]
            ticks = (both.ticks[len(tail) :] - end) * (usual.ticks[-1] / end)
    return Arrival(labels, ticks, labels[-1])


def advanced(result: MonitorResult, new: Sample, rows: Arrival) -> MonitorResult:
    """The state after more values. ``result`` itself stays as it is."""
    kept = np.arange(len(new.values)) if new.kept is None else new.kept
    season = np.zeros(len(kept))
    for length, (curve, origin) in zip(result.periods, result._curves, strict=True):
        season += curve[bins_of(origin + rows.ticks[kept], length, len(curve))]
    first = len(result._history.axis.index) + result._rows
    watch = result._watch.extended(new.values, first + kept, new.values - season)
    labels = (
        result._labels if len(result._labels) == result._rows else result._labels[: result._rows]
    )
    labels += rows.labels
    notes, horizon = result.notes, result.horizon
    if result.seen < horizon <= watch.count and (watch.alarm is None or watch.alarm >= horizon):
        seen = f"the horizon of {horizon} values has run out, so alpha no longer holds."
        notes += (
            Note(
                Kind.HORIZON,
                seen,
                ("Fit again on recent data, or with a longer ", Option("horizon"), "."),
            ),
        )
    tick = float(rows.ticks[-1]) if rows.labels else result._tick
    return replace(
        result,
        notes=notes,
        _watch=watch,
        _labels=labels,
        _rows=len(labels),
        _last=rows.last,
        _tick=tick,
    )
