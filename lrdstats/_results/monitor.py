"""The state of a monitored series."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.series import Axis, Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.monitoring.outline import Outline, drawn_rows
from lrdstats._fitting.watch import ALARM, Event, Watch
from lrdstats._messages import Note
from lrdstats._model.arrivals import Arrivals
from lrdstats._report.chart import Chart, Steps
from lrdstats._results.base import BaseResult, sample_of
from lrdstats._results.monitor_released import upgraded
from lrdstats._text import Table, number, percent
from lrdstats._typing import IntArray

EVENT_COLUMNS = (
    *("kind", "alarm_label", "alarm_point"),
    *("change_label", "change_point", "shift", "level"),
)
_MOST_SHOWN = 10  # Events in a summary.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MonitorResult(BaseResult):
    """What a monitor has seen so far.

    The fields describe its alarm. With ``restart`` there may be several: they then describe the
    latest, and `events` lists all.

    Attributes
    ----------
    horizon : int
        Over this many new values, the chance of any false alarm is ``alpha``.
    hurst : float
        The H of the history.
    periods : tuple of float
        The length of each season of the history, in usual steps of time.
    new_alarm : bool
        Whether the latest update raised an alarm.
    """

    horizon: int
    hurst: float
    periods: tuple[float, ...]
    new_alarm: bool = False
    _watch: Watch
    _arrivals: Arrivals
    _longest_gap: float  # In ticks, that needs no note.
    _outline: Outline = field(default_factory=Outline)
    # The last of `notes`, which are on the new values: the latest on each topic.
    _later_notes: dict[str, Note] = field(default_factory=dict)

    _columns = "alarm", "alarm_label", "alarm_point", "change_label", "shift", "seen"
    _fitted: ClassVar[tuple[str, ...]] = ("nobs", *_columns, "change_point", "hurst")

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state if "_arrivals" in state else upgraded(state))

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
        """Whether a change has been found, now or earlier."""
        return self._watch.alarms > 0

    @property
    def alarm_point(self) -> int | None:
        """The position of the value that raised the alarm, from the start of the history."""
        return None if self._alarm is None else self._alarm.point

    @property
    def alarm_label(self) -> Any:
        """The label at `alarm_point`; its position, if it came with none."""
        return self._label(self.alarm_point)

    @property
    def change_point(self) -> int | None:
        """The position of the first value of the new regime, as judged at the alarm."""
        return None if self._alarm is None else self._alarm.change

    @property
    def change_label(self) -> Any:
        """The label at `change_point`."""
        return self._label(self.change_point)

    @property
    def shift(self) -> float | None:
        """The level or spread of the values that raised the alarm, less that before them.

        It tends to be too large.
        """
        return None if self._alarm is None else self._alarm.shift

    def events(self) -> pd.DataFrame:
        """A row for each alarm, and for each return to an earlier level; at most the last 1,000.

        Returns
        -------
        DataFrame
            ``kind`` is "alarm" or "return". ``alarm_label`` and ``alarm_point`` say when it was
            noticed, and ``change_label`` and ``change_point`` when it began. ``shift`` is its size,
            and ``level`` the level or spread after it, less any season.
        """
        rows = [
            (
                e.kind,
                self._label(e.point),
                e.point,
                self._label(e.change),
                e.change,
                e.shift,
                e.level,
            )
            for e in self._watch.events
        ]
        table = pd.DataFrame(rows, columns=EVENT_COLUMNS)
        return table.astype(
            {"alarm_point": int, "change_point": int, "shift": float, "level": float}
        )

    @property
    def _alarm(self) -> Event | None:
        return next((event for event in reversed(self._watch.events) if event.kind == ALARM), None)

    def _label(self, position: int | None) -> Any:
        return None if position is None else self._arrivals.label(position)

    def _row(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in ("nobs", *self._columns)}

    def _shown(self, *fields: str) -> dict[str, str]:
        return super()._shown("alarm", "alarm_label", "change_label", "shift")

    def _facts(self) -> list[list[str]]:
        series, (_, history), *others = super()._facts()
        history = f"{len(self._sample.values)},{history.partition(',')[2]}"
        arrivals, count = self._arrivals, f"{self.seen} of a horizon of {self.horizon}"
        if self._watch.plan.restart:
            count = f"{self.seen}, in horizons of {self.horizon}"
        last = f", up to {show_label(arrivals.label(arrivals.stop - 1))}" if arrivals.rows else ""
        return [
            *(series, ["History", history], *others),
            ["Noise", f"H = {self.hurst:.2f}"],
            ["Season", self._watch.reference.season_text],
            ["New values", count + last],
        ]

    def _body(self) -> list[Table | str]:
        watch = self._watch
        span = "each" if watch.plan.restart else "the"
        risk = f"The chance of any false alarm over {span} horizon is {percent(self.alpha)}."
        reached = f"the evidence has reached {watch.peak:.0%} of the threshold"
        if not watch.events:
            return [f"No alarm; {reached}. {risk}"]
        latest = sentence(self, watch.events[-1])
        if not watch.plan.restart:
            return [f"{latest} {risk}"]
        rows = [
            [
                event.kind,
                *(show_label(self._label(k)) for k in (event.point, event.change)),
                *(number(size, 3) for size in (event.shift, event.level)),
            ]
            for event in watch.events[-_MOST_SHOWN:]
        ]
        header = ["Event", "Noticed", "Change", "Shift", watch.plan.target.capitalize()]
        count = f"Alarms so far: {watch.alarms}."
        return [f"{latest} Since then {reached}. {count} {risk}", Table(header, rows)]

    def _cells(self) -> dict[str, str]:
        shift = "" if self.shift is None else number(self.shift, 3)
        return {"Alarm": show_label(self.alarm_label) if self.alarm else "no", "Shift": shift}

    def _chart(self) -> Chart:
        whole, positions = self._drawn()
        marks = [(self._arrivals.start - 1, "End of history")]
        chart = replace(super()._chart(), sample=whole)
        if self.change_point is None or self.alarm_point is None:
            headline = f"No alarm in {self.seen:,} new values"
            return replace(chart, headline=headline, marks=tuple(marks))
        chart = replace(chart, headline=f"Alarm at {show_label(self.alarm_label)}")
        if len(self._watch.events) > 1:
            steps = self._steps(whole, positions)
            return replace(
                chart, headline=f"Latest a{chart.headline[1:]}", steps=steps, marks=(*marks,)
            )
        change, alarm = np.searchsorted(positions, [self.change_point, self.alarm_point]).tolist()
        return replace(chart, marks=(*marks, (change, "Change"), (alarm, "Alarm")))

    def _drawn(self) -> tuple[Sample, IntArray]:
        """The history and the outline of the new values; and the position of each of its rows."""
        history, arrivals = self._sample, self._arrivals
        index, strips = history.axis.index, arrivals.start + drawn_rows(arrivals.rows)
        named = [k for event in self._watch.events for k in (event.point, event.change)]
        new = np.union1d(strips, np.array(named, np.int64))
        positions = np.append(np.arange(arrivals.start), new)
        later = arrivals.labelled(new)
        if later is not None and later.nlevels == index.nlevels:
            if isinstance(index, pd.DatetimeIndex) and getattr(later, "tz", None) and index.tz:
                later = pd.DatetimeIndex(later).tz_convert(index.tz)
            index = index.append(later.set_names(index.names))
        is_mixed = index.nlevels == 1 and index.inferred_type.startswith("mixed")
        if len(index) < len(positions) or (is_mixed and arrivals.examples is None):
            index = pd.Index(positions, name="Observation")
        values = np.full(len(positions), np.nan)
        values[slice(arrivals.start) if history.kept is None else history.kept] = history.values
        points = self._outline.points(len(strips))
        values[arrivals.start :] = points[np.searchsorted(strips, new, "right") - 1]
        kept = np.flatnonzero(~np.isnan(values))
        return Sample(values[kept], self.name, Axis(index), kept), positions

    def _steps(self, whole: Sample, positions: IntArray) -> Steps:
        events, target = self._watch.events, self._watch.plan.target
        used = positions[whole.kept]
        changes = np.array([event.change for event in events])
        points = np.unique(np.searchsorted(used, changes).clip(1, len(used) - 1))
        levels = np.array([events[0].level - events[0].shift, *(event.level for event in events)])
        level = levels[np.searchsorted(changes, used, "right")] if target == "level" else None
        return Steps(tuple(points.tolist()), True, "Changes", target, whole.values, None, level)


def sentence(result: MonitorResult, event: Event) -> str:
    target, size = result._watch.plan.target, number(abs(event.shift), 3)
    moved = f"{'rose' if event.shift > 0 else 'fell'} by about {size}"
    noticed, change = (show_label(result._label(k)) for k in (event.point, event.change))
    return f"{event.kind.capitalize()} at {noticed}: the {target} {moved} at {change}."


class Parts(NamedTuple):
    """What an update reads of a result, and replaces."""

    history: Sample
    longest_gap: float
    watch: Watch
    arrivals: Arrivals
    outline: Outline
    notes: dict[str, Note]


def parts_of(result: MonitorResult) -> Parts:
    return Parts(
        sample_of(result),
        result._longest_gap,
        result._watch,
        result._arrivals,
        result._outline,
        result._later_notes,
    )


def with_parts(result: MonitorResult, parts: Parts, is_update: bool = False) -> MonitorResult:
    on_history = result.notes[: len(result.notes) - len(result._later_notes)]
    later = dict(sorted(parts.notes.items()))
    return replace(
        result,
        notes=(*on_history, *later.values()),
        new_alarm=is_update and parts.watch.alarms > result._watch.alarms,
        _watch=parts.watch,
        _arrivals=parts.arrivals,
        _outline=parts.outline,
        _later_notes=later,
    )
