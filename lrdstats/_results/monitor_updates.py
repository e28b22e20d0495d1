"""From one state of a monitor to the next, for one series or for a table."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._data.covariates import counts_rows
from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._fitting.monitoring.outline import drawn_rows
from lrdstats._fitting.monitoring.trail import GIVEN, POSITION, TICKS
from lrdstats._fitting.watch import Watch
from lrdstats._messages import Kind, Note, Option
from lrdstats._model.arrivals import Arrival, Arrivals
from lrdstats._model.ruler import ELAPSED, LOCAL
from lrdstats._results.monitor import EVENT_COLUMNS, MonitorResult, Parts, parts_of, with_parts
from lrdstats._results.panel import PanelResult
from lrdstats._text import printable
from lrdstats._typing import FloatArray, IntArray

_THINNING = 64  # Rows after which the labels that are no longer needed are dropped.
_REPLAYED = 8  # Distinct values that do not come again, in the same order, by chance.


@dataclass(frozen=True, eq=False, repr=False)
class MonitorPanel(PanelResult[MonitorResult]):
    """A `PanelResult` of a monitor, which also lists the events of all its series."""

    def events(self) -> pd.DataFrame:
        """`MonitorResult.events` of every series, in the order of their alarms, with ``series``."""
        rows = [
            {"series": name, **event}
            for name, result in self.items()
            if result.alarm
            for event in result.events().to_dict("records")
        ]
        rows.sort(key=lambda row: row["alarm_point"])
        return pd.DataFrame(rows, columns=["series", *EVENT_COLUMNS])


State: TypeAlias = MonitorResult | MonitorPanel


def members(state: MonitorResult | PanelResult[MonitorResult]) -> Mapping[Hashable, MonitorResult]:
    return state if isinstance(state, PanelResult) else {state.name: state}


def arrivals_of(state: MonitorResult | PanelResult[MonitorResult]) -> Arrivals:
    return parts_of(next(iter(members(state).values()))).arrivals


def as_state(
    fitted: MonitorResult | PanelResult[MonitorResult], is_labelled: bool | None = None
) -> State:
    """With one `Arrivals` for all the series: a new one, if it is told of the history's labels."""
    results = dict(members(fitted))
    if results:
        arrivals = arrivals_of(fitted)
        if is_labelled is not None:
            arrivals = Arrivals.after(arrivals.history, arrivals.history.pace())
        if is_labelled is False:  # An array's row numbers are ours, and later ones need not fit.
            arrivals = replace(arrivals, last=None)
        for name, result in results.items():
            results[name] = with_parts(result, parts_of(result)._replace(arrivals=arrivals))
    return _with_members(fitted, results)


def _with_members(
    state: MonitorResult | PanelResult[MonitorResult], results: dict[Hashable, MonitorResult]
) -> State:
    if isinstance(state, MonitorResult):
        return results[state.name]
    held = {field.name: getattr(state, field.name) for field in fields(state)}
    held["_results"] = results
    return MonitorPanel(**held)


def advanced(
    state: State,
    index: "pd.Index[Any]",
    samples: list[Sample],
    faults: Mapping[int, tuple[int, Any]],
) -> tuple[State, list[tuple[Hashable, list[Note]]]]:
    """The state after more rows, and each series' new notes. ``state`` itself stays as it is.

    ``faults`` has, by the number of a series, the row and the cell of a value that was left out.
    """
    before = arrivals_of(state)
    arrival = before.extended(index)
    moves_clock = before.moves_clock(index)
    parts, told = {}, []
    for i, ((name, result), sample) in enumerate(zip(members(state).items(), samples, strict=True)):
        old = parts_of(result)
        rows = np.arange(len(sample.values)) if sample.kept is None else sample.kept
        positions = before.stop + rows
        watch = old.watch.extended(sample.values, positions, arrival.ticks[:, rows])
        notes = arrival.notes | _horizon_notes(old.watch, watch)
        notes |= _gap_notes(old, arrival, positions, arrival.ticks[ELAPSED, rows])
        if i in faults:
            notes["value"] = _fault_note(arrival.arrivals, before.stop, *faults[i])
        if moves_clock and _follows_clock(old.watch):
            notes["offset"] = _OTHER_OFFSET
        if counts_rows(index):
            notes |= _repeat_notes(old, sample.values)
        outline = old.outline.extended(sample.values, before.rows + rows, arrival.arrivals.rows)
        parts[name] = old._replace(watch=watch, outline=outline, notes=old.notes | notes)
        told.append((name, list(notes.values())))

    arrivals = arrival.arrivals
    if arrivals.labels is not None and arrivals.rows // _THINNING > before.rows // _THINNING:
        needed = [own.watch.positions for own in parts.values()]
        drawn = arrivals.start + drawn_rows(arrivals.rows)
        arrivals = arrivals.keeping(np.concatenate([drawn, *needed]))
    results = {
        name: with_parts(result, parts[name]._replace(arrivals=arrivals), is_update=True)
        for name, result in members(state).items()
    }
    return _with_members(state, results), told


_OTHER_OFFSET = Note(
    Kind.TIME,
    "the times have changed their offset from UTC, and the season keeps to that of the history.",
    "If it follows summer time, fit again on times with a named zone, or with no offset.",
)


def _follows_clock(watch: Watch) -> bool:
    """Whether it has a season that an hour of summer time would move."""
    hour = watch.plan.cycles.get("hour", np.inf)
    waves = *watch.reference.waves, *watch.reference.spread_waves
    return any(clock == LOCAL and length > hour for length, _, clock, _ in waves)


def _repeat_notes(old: Parts, new: FloatArray) -> dict[str, Note]:
    """Rows that count from 0 have only their values to show that they came before."""
    if len(new) < _REPLAYED:
        return {}
    history, latest = old.history.values, old.watch.trail[GIVEN, -_REPLAYED:]
    head = new[: len(history)]
    if len(np.unique(head[:64])) >= _REPLAYED and np.array_equal(head, history[: len(head)]):
        seen = "the new values begin as the history did"
    elif len(np.unique(latest)) == _REPLAYED and _holds_run(new, latest):
        seen = "the new values repeat the last ones that were seen"
    else:
        return {}
    seen += ", so they may count twice and any season slip."
    return {"numbers": Note(Kind.TIME, seen, "Pass only the rows that are new.")}


def _holds_run(values: FloatArray, run: FloatArray) -> bool:
    windows = sliding_window_view(values, len(run))
    return bool((windows[windows[:, 0] == run[0]] == run).all(axis=1).any())


def _fault_note(arrivals: Arrivals, first: int, row: int, cell: Any) -> Note:
    shown = printable(repr(cell) if isinstance(cell, str) else str(cell))
    seen = f"a value was left out, last at {show_label(arrivals.label(first + row))}: {shown}."
    return Note(Kind.DATA, seen, "Check its source.")


def _horizon_notes(before: Watch, after: Watch) -> dict[str, Note]:
    horizon = after.plan.horizon
    if after.plan.restart or not before.count < horizon <= after.count:
        return {}
    if after.events and after.since <= horizon:  # It had stopped by then.
        return {}
    seen = f"the horizon of {horizon} values has run out, so alpha no longer holds."
    longer = "Fit again on recent data, with a longer ", Option("horizon")
    return {"horizon": Note(Kind.HORIZON, seen, (longer, " or ", Option("restart", True), "."))}


def _gap_notes(
    old: Parts, arrival: Arrival, positions: IntArray, ticks: FloatArray
) -> dict[str, Note]:
    """On the latest long time without a value, which may not be over."""
    arrivals, last = arrival.arrivals, old.watch.trail[:, -1]
    positions = np.append(int(last[POSITION]), positions)
    ticks = np.concatenate([last[TICKS][[ELAPSED]], ticks, arrivals.ticks[[ELAPSED]]])
    gaps = np.flatnonzero(np.diff(ticks) > old.longest_gap)
    if not len(gaps):
        return {}
    first, *then = (show_label(arrivals.label(int(k))) for k in positions[gaps[-1] :][:2])
    if then:
        seen = f"there is no value between {first} and {then[0]}, so a change there is not seen."
    else:
        seen = f"there is no value after {first}, so nothing is being watched."
    note = Note(Kind.GAPS, seen, "Check the source of the series.")
    return {} if note == old.notes.get("gap") else {"gap": note}
