"""The rows that have come after a history: their order, their times, and some of their labels."""

import datetime
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data import date_text
from lrdstats._data.calendars import is_model_date
from lrdstats._data.covariates import counts_rows
from lrdstats._data.label_times import as_times
from lrdstats._data.names import names_age
from lrdstats._data.series import Axis
from lrdstats._data.time_index import GAP, Pace, show_label
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind, Note
from lrdstats._model.ruler import ELAPSED, Ruler
from lrdstats._model.times import Times
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray

# Labels of the history's end, and as many of all of it, that new ones are read with.
_EXAMPLES = 20
_STEPS = 5  # The pace is the median of this many.
_LEAST_GAP = 10  # Steps without a value that are worth a note.
_ALONE = "or pass the values alone."


class Arrival(NamedTuple):
    """New rows."""

    arrivals: "Arrivals"  # With them.
    ticks: FloatArray  # By (clock, row), from the history's last row.
    notes: dict[str, Note]  # By topic.


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrivals(Stored):
    """The columns of a table share one. A position counts rows from the start of the history.

    Attributes
    ----------
    examples : Index or None
        Labels of the history, with its last one last, if they are times. Text and tuples are read
        beside them, since one label alone may not say what it means.
    ruler : Ruler or None
        None if those times have only an order.
    numbering : float or None
        The step of labels that number the rows.
    usual_steps : (2,)
        The range of most steps in the history, in ticks.
    last : Index or None
        The latest label, and ``last_tick`` its tick.
    positions, labels
        Of those labelled rows that may still be asked for.
    """

    history: Axis
    examples: "pd.Index[Any] | None" = None
    ruler: Ruler | None = None
    numbering: float | None = None
    usual_steps: tuple[float, float] = (1.0, 1.0)
    rows: int = 0
    ticks: FloatArray = field(default_factory=lambda: np.zeros(2))  # Of the latest row.
    steps: FloatArray = field(default_factory=lambda: np.ones(_STEPS))
    last: "pd.Index[Any] | None" = None
    last_tick: float = 0.0
    positions: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    labels: "pd.Index[Any] | None" = None

    @classmethod
    def after(cls, history: Axis, pace: Pace | None) -> "Arrivals":
        index = history.index
        times, last = as_times(index), index[[-1]]
        if times is None:
            is_numbered = index.dtype.kind in "iuf" and index.is_monotonic_increasing
            step = float(np.median(np.diff(index.to_numpy(np.float64)))) if is_numbered else 0.0
            return cls(history=history, numbering=step or None, last=last)
        examples = last
        if _kind(last[0]) in ("text", "number") or index.nlevels > 1:
            spread = np.linspace(0, len(index) - 1, _EXAMPLES).astype(np.int64)
            examples = index[np.union1d(spread, np.arange(len(index))[-_EXAMPLES:])]
        arrivals = cls(history=history, examples=examples, last=last)
        if pace is None:
            return arrivals
        steps = np.diff(pace.ticks if pace.elapsed is None else pace.elapsed)
        low, high = np.quantile(steps, [0.05, 0.95]).tolist()
        return replace(arrivals, ruler=Ruler.of(times, pace), usual_steps=(low, high))

    @property
    def start(self) -> int:
        """The position of the first new row."""
        return len(self.history.index)

    @property
    def stop(self) -> int:
        return self.start + self.rows

    def label(self, position: int) -> Any:
        """That of a row; its position, if it came with none."""
        if position < self.start:
            return self.history.label(position)
        found = self.labelled(np.array([position]))
        return position if found is None else Axis(found).label(0)

    def labelled(self, positions: IntArray) -> "pd.Index[Any] | None":
        """The labels of some new rows, if all of them have one."""
        places = np.searchsorted(self.positions, positions).clip(max=len(self.positions) - 1)
        if self.labels is None or not len(self.labels):
            return None
        return self.labels[places] if (self.positions[places] == positions).all() else None

    def keeping(self, positions: IntArray) -> "Arrivals":
        """Without the labels of any other rows."""
        if self.labels is None:
            return self
        is_kept = np.isin(self.positions, positions)
        labels = self.labels[is_kept]
        if isinstance(labels, pd.MultiIndex):
            labels = labels.remove_unused_levels()
        elif isinstance(labels, pd.CategoricalIndex):
            labels = labels.remove_unused_categories()
        return replace(self, positions=self.positions[is_kept], labels=labels)

    def count_old(self, index: "pd.Index[Any]") -> int | None:
        """How many of these rows, which are in order, are not after the last; None if untimed."""
        if self.examples is None:
            return None
        times = self._times(index) if len(index) else None
        return 0 if times is None else bisect_right(times[2:], times[1])

    def moves_clock(self, index: "pd.Index[Any]") -> bool:
        """Whether new labels end at another offset from UTC, which no named zone explains."""
        if self.ruler is None or not isinstance(self.ruler.zone, datetime.timezone):
            return False
        if self.last is None or not len(index) or counts_rows(index):
            return False
        return abs(_offset(index[-1]) - _offset(self.last[0])) > 0

    def extended(self, index: "pd.Index[Any]") -> Arrival:
        """Rows with a plain count from 0 have no labels, and follow one step apart."""
        count = len(index)
        ticks = self.ticks[:, None] + np.arange(1.0, count + 1)
        if not count:
            return Arrival(self, ticks, {})
        arrivals = self
        notes: dict[str, Note] = {}
        if not counts_rows(index):
            if self.examples is not None:
                ticks = self._ticks_of_times(index, ticks)
            elif self.numbering and index.dtype.kind in "iuf" and not index.hasnans:
                ticks, notes = self._ticks_of_numbers(index, self.numbering)
            elif self.last is not None and _is_date(index[0]):
                self._check_later_dates(index)
            arrivals = replace(
                self,
                last=index[[-1]],
                last_tick=float(ticks[ELAPSED, -1]),
                positions=np.append(self.positions, self.stop + np.arange(count)),
                labels=index.copy(deep=True) if self.labels is None else _join(self.labels, index),
            )
        steps = np.append(self.steps, np.diff(ticks[ELAPSED], prepend=self.ticks[ELAPSED]))
        if self.ruler is not None:
            notes = self._pace_notes(steps, index)
        arrivals = replace(
            arrivals,
            rows=self.rows + count,
            ticks=ticks[:, -1].copy(),
            steps=steps[-_STEPS:].copy(),
        )
        return Arrival(arrivals, ticks, notes)

    def _times(self, index: "pd.Index[Any]") -> "pd.Index[Any]":
        """Those of the history's last row, of the latest label, and of the new ones."""
        assert self.examples is not None
        assert self.last is not None
        examples, times = self.examples, None
        if _kind(index[0]) == _kind(examples[-1]):
            joined = _join(_join(examples, self.last), index)
            if self.ruler and self.ruler.unit == "numbers" and joined.dtype.kind in "iuf":
                times = -joined.astype(np.float64) if names_age(joined.name) else joined
            else:
                times = as_times(joined)
        if times is None or times.hasnans or not self._can_measure(times):
            problem = (
                f"The new labels, such as {Axis(index).label(0)!r}, are not times like the last "
                f"one, {Axis(self.last).label(0)!r}."
            )
            raise LRDStatsError(problem, remedy=f"Convert them, {_ALONE}", kind=Kind.TIME)
        return times[len(examples) - 1 :]

    def _can_measure(self, times: "pd.Index[Any]") -> bool:
        """Odd new labels can change what the history's are taken for."""
        if self.ruler is None:
            return True
        is_number = times.dtype.kind in "iuf"
        is_zoned = getattr(times, "tz", None) is not None
        is_alike = (is_number, is_zoned) == (self.ruler.unit == "numbers", bool(self.ruler.zone))
        return is_alike and not isinstance(times[0], tuple)

    def _ticks_of_times(self, index: "pd.Index[Any]", counted: FloatArray) -> FloatArray:
        times = self._times(index)
        self._check_order(times[1:], index)
        return counted if self.ruler is None else self.ruler.ticks(times)[:, 1:]

    def _check_later_dates(self, index: "pd.Index[Any]") -> None:
        """Dates must advance, though the history had none."""
        assert self.last is not None
        if _kind(self.last[0]) == _kind(index[0]):
            times = as_times(_join(self.last, index))
            if times is not None:
                self._check_order(times, index)

    def _check_order(self, times: "pd.Index[Any]", index: "pd.Index[Any]") -> None:
        assert self.last is not None
        if not (times.is_monotonic_increasing and times.is_unique):
            problem = (
                f"New values must come in order, and after {show_label(Axis(self.last).label(0))}; "
                f"got {show_label(Axis(index).label(0))}{' and so on' * (len(index) > 1)}."
            )
            remedy = "Leave out those that are late or repeated."
            raise LRDStatsError(problem, remedy=remedy, kind=Kind.TIME)

    def _ticks_of_numbers(
        self, index: "pd.Index[Any]", step: float
    ) -> tuple[FloatArray, dict[str, Note]]:
        """Skipped rows keep their time, as in a fit. A row that goes back is taken as the next."""
        numbers = index.to_numpy(np.float64)
        before = numbers[0] - step
        if self.last is not None and self.last.dtype.kind in "iuf":
            before = float(self.last[0]) + step * (self.ticks[ELAPSED] - self.last_tick)
        steps = np.rint(np.diff(numbers, prepend=before) / step)
        ticks = self.ticks[:, None] + np.cumsum(np.maximum(steps, 1))
        is_odd = steps != 1
        if not is_odd.any():
            return ticks, {}
        row = int(np.flatnonzero(is_odd)[-1])
        move = f"from {np.append(before, numbers)[row]:.15g} to {numbers[row]:.15g}"
        if steps[row] > 1:
            seen = f"the row numbers skip {move}, and any season moves on by as much."
            remedy = "If no rows are missing there, pass the values alone."
        else:
            seen = f"the row numbers go {move}, so values may count twice and any season slip."
            remedy = f"Pass each row once, {_ALONE}"
        return ticks, {"numbers": Note(Kind.TIME, seen, remedy)}

    def _pace_notes(self, steps: FloatArray, index: "pd.Index[Any]") -> dict[str, Note]:
        """On the latest row from which the rows come faster or slower than in the history."""
        low, high = self.usual_steps[0] / GAP, self.usual_steps[1] * GAP
        if low <= steps.min() and steps.max() <= high:
            return {}
        paces = np.median(np.lib.stride_tricks.sliding_window_view(steps, _STEPS), axis=1)
        is_odd = (paces < low) | (paces > high)
        onsets = np.flatnonzero(is_odd[1:] & ~is_odd[:-1])
        if not len(onsets):
            return {}
        row = int(onsets[-1])
        label = self.stop + row if counts_rows(index) else Axis(index).label(row)
        seen = (
            f"around {show_label(label)} the rows came {paces[row + 1]:.3g} of the history's steps "
            "apart. The noise at that pace is unknown, so alpha does not hold."
        )
        remedy = "Resample them to the history's step, or fit again at the new one."
        return {"pace": Note(Kind.TIME, seen, remedy)}


def longest_usual_gap(times: Times) -> float:
    """In ticks, the time between two values that needs no note after this history."""
    return max(_LEAST_GAP * times.usual_step, GAP * float(np.diff(times.ticks).max()))


def _join(first: "pd.Index[Any]", second: "pd.Index[Any]") -> "pd.Index[Any]":
    """Under the names of the first."""
    if first.nlevels == second.nlevels and first.names != second.names:
        second = second.set_names(first.names)
    return first.append(second)


def _offset(label: Any) -> float:
    """In seconds ahead of UTC; NaN if the label states none."""
    if isinstance(label, str):
        _, clocks = date_text.split_clocks([label.strip()])
        return float(date_text.read_clocks(clocks).offsets[0])
    offset = label.utcoffset() if isinstance(label, datetime.datetime) else None
    return np.nan if offset is None else offset.total_seconds()


def _is_date(label: Any) -> bool:
    return isinstance(label, datetime.date | pd.Period) or is_model_date(label)


def _kind(label: Any) -> object:
    """Labels of different kinds have no order."""
    if isinstance(label, tuple):
        return tuple(map(_kind, label))
    if isinstance(label, datetime.date | np.datetime64):
        return "date" if getattr(label, "tzinfo", None) is None else "zoned date"
    if isinstance(label, datetime.timedelta | np.timedelta64):
        return "duration"
    if isinstance(label, str | Real):
        return "text" if isinstance(label, str) else "number"
    return label.calendar if is_model_date(label) else type(label)
