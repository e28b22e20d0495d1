"""Opening a `MonitorResult` of the first release, which kept every value and every label."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.series import Sample
from lrdstats._fitting.monitoring.evidence import terms
from lrdstats._fitting.monitoring.outline import Outline
from lrdstats._fitting.monitoring.plan import Plan
from lrdstats._fitting.monitoring.reference import Reference, season_at
from lrdstats._fitting.monitoring.rule import Bounds
from lrdstats._fitting.monitoring.trail import first_trail
from lrdstats._fitting.watch import ALARM, Event, Watch
from lrdstats._model.arrivals import Arrivals, longest_usual_gap
from lrdstats._model.cycles import Calendar
from lrdstats._model.ruler import LOCAL
from lrdstats._typing import FloatArray

_GONE = "_curves", "_season_text", "_timed", "_labels", "_rows", "_last", "_tick"


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of today, from the stored ones. The rule and its threshold stay."""
    sample: Sample = state["_sample"]
    pace = sample.axis.pace()
    calendar = Calendar(sample.axis.index, pace)
    ticks = pace.ticks if pace else calendar.ticks
    ticks = (ticks - ticks[-1])[slice(None) if sample.kept is None else sample.kept]
    old = vars(state["_watch"])
    given, positions, _ = new = old["rows"][:3, 1 : old["count"] + 1]
    rows = positions.astype(np.int64) - len(sample.axis.index)
    return {name: value for name, value in state.items() if name not in _GONE} | {
        "new_alarm": False,
        "_watch": _watch(state, new, np.array([ticks, ticks])),
        "_arrivals": _arrivals(state, Arrivals.after(sample.axis, pace)),
        "_longest_gap": longest_usual_gap(calendar.times(sample.kept)),
        "_outline": Outline().extended(given, rows, state["_rows"]),
        "_later_notes": {},
    }


def _watch(state: dict[str, Any], new: FloatArray, ticks: FloatArray) -> Watch:
    """``new`` has the new values, their positions, and what the season left of them."""
    sample, old = state["_sample"], vars(state["_watch"])
    history, rule = sample.values, old["rule"]
    plan = Plan(
        horizon=state["horizon"], alpha=state["alpha"], history=len(history), min_shift=old["least"]
    )
    curves = zip(state["periods"], state["_curves"], strict=True)
    waves = tuple((length, curve, LOCAL, phase) for length, (curve, phase) in curves)
    given, positions, signal = new
    with np.errstate(over="ignore", invalid="ignore"):
        bounds = Bounds.of(history - season_at(waves, ticks), rule, plan)
        reference = Reference(
            rule=rule,
            bounds=bounds,
            centre=bounds.usual,
            basis=len(history),
            waves=waves,
            season_text=state["_season_text"],
        )
        sums = terms(plan, reference, signal, signal[0] if len(signal) else 0.0).cumsum(axis=1)

    # Only the tick of the last row was stored, and a monitor without a restart needs no other.
    later = state["_tick"] - (len(sample.axis.index) + state["_rows"] - 1 - positions)
    counts = np.arange(1, len(given) + 1)
    first = first_trail(sample.position(len(history) - 1), history[-1], ticks[:, -1])
    trail = np.hstack([first, np.vstack([counts, positions, given, later, later, signal, sums])])
    watch = Watch(plan=plan, reference=reference, trail=trail, count=len(given), peak=old["peak"])
    if old["alarm"] is None:
        return watch
    point, change, shift = int(positions[old["alarm"]]), int(positions[old["change"]]), old["shift"]
    event = Event(ALARM, point, change, shift, reference.centre + shift)
    return replace(watch, events=(event,), alarms=1, since=old["alarm"] + 1)


def _arrivals(state: dict[str, Any], arrivals: Arrivals) -> Arrivals:
    """A row that came without a label has its position for one."""
    count, tick = state["_rows"], state["_tick"]
    arrivals = replace(arrivals, rows=count, ticks=np.full(2, tick))
    own = {
        position: label
        for position, label in enumerate(state["_labels"][:count], arrivals.start)
        if not (isinstance(label, int) and label == position)
    }
    if not own:  # Any row numbers that came cannot be told from positions.
        return arrivals if arrivals.examples is not None else replace(arrivals, last=None)
    labels = pd.Index(list(own.values()))
    if labels.nlevels == arrivals.history.index.nlevels:
        labels = labels.set_names(arrivals.history.index.names)
    return replace(
        arrivals,
        positions=np.array(list(own), np.int64),
        labels=labels,
        last=labels[[-1]],
        last_tick=tick - (arrivals.stop - 1 - max(own)),
    )
