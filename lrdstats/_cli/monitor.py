"""``--method monitor``: learn from the first rows, and watch those that follow."""

import traceback
from argparse import Namespace
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.loading import listed
from lrdstats._cli.monitor_input import (
    fingerprint,
    finished_means,
    is_half_written,
    read_rows,
    transformed,
    under_columns,
)
from lrdstats._cli.options import METHODS, given
from lrdstats._cli.output import FORMATS, save_plot
from lrdstats._cli.state_file import StateFile
from lrdstats._cli.wording import flag, in_flags
from lrdstats._data.series import describe
from lrdstats._data.time_index import check_time_order, show_label
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.monitor import ChangeMonitor
from lrdstats._results.base import method_of
from lrdstats._results.monitor import MonitorResult, parts_of, sentence
from lrdstats._results.monitor_updates import arrivals_of, members
from lrdstats._results.panel import PanelResult, columns_of

_QUIET, _NEW_ALARM, _FAILED = 0, 1, 2
_PARAMETERS = ("alpha", *METHODS["monitor"][1])
_REMARKS = {
    "log": "The logarithms are watched.",
    "difference": "The difference of each value from the one before is watched.",
}


@dataclass(frozen=True, kw_only=True)
class Saved:
    """What one run leaves for the next. The fields are the keys of the state's file."""

    monitor: ChangeMonitor
    log: bool
    difference: bool
    every: str | None
    rows: int  # Of the file, and
    fingerprint: str  # that of the last of them: they find the new rows if there are no times.
    ends_lines: bool

    @property
    def panel(self) -> PanelResult[MonitorResult]:
        state = self.monitor.test()
        if isinstance(state, MonitorResult):
            names = pd.Index([state.name], tupleize_cols=False)
            results, errors = dict(members(state)), {}
        else:
            names, results, errors = columns_of(state), dict(state), state.errors
        method = method_of(next(iter(results.values())))
        remarks = tuple(text for name, text in _REMARKS.items() if getattr(self, name))
        return PanelResult(state.alpha, names, results, errors, replace(method, remarks=remarks))


def watch(options: Namespace, console: Console) -> int:
    """Run the monitor, and return the exit status."""
    try:
        if options.state is None:
            return _report(None, _first_run(options, console), options, console)
        file = StateFile(options.state)
        with file.locked():
            stored = file.read()
            before = None if stored is None else Saved(**stored)
            earlier = None if before is None else before.panel
            after = _later_run(before, options, console) if before else _first_run(options, console)
            # Told before it is saved: a run that dies in between repeats an alarm, and loses none.
            status = _report(earlier, after, options, console)
            if after is not before:
                file.write(vars(after))
            return status
    except (CommandError, LRDStatsError, OSError, ImportError, MemoryError):
        raise
    except Exception as error:  # Python would exit with 1, which is to mean an alarm.
        traceback.print_exc()
        raise CommandError(f"The monitor failed: {error!r}.") from error


def _first_run(options: Namespace, console: Console) -> Saved:
    frame, ends_lines = read_rows(options, console, (), False)
    frame = finished_means(frame, options, options.every, console)
    count = len(frame) if options.history is None else options.history
    if not 0 < count <= len(frame):
        raise CommandError(f"--history must be from 1 to the {len(frame)} rows; got {count}.")
    is_strict = options.missing == "raise"
    monitor = ChangeMonitor(
        missing="raise" if is_strict else "drop",
        errors="raise" if is_strict else "record",
        **given(options, _PARAMETERS),
    )
    first = int(options.difference and is_strict)  # The first row has no difference.
    values = transformed(frame, options.log, options.difference, first, console)
    state = monitor.test(values.iloc[: count - first])
    if isinstance(state, PanelResult) and not state:
        reason, *others = map(in_flags, state.errors.values())
        raise CommandError(reason + "\nNone of the series can be watched." * bool(others))
    if count < len(frame):
        monitor.update(values.iloc[count - first :])
    return Saved(
        monitor=monitor,
        log=options.log,
        difference=options.difference,
        every=options.every,
        rows=len(frame),
        fingerprint=fingerprint(frame[list(members(state))], len(frame)),
        ends_lines=ends_lines,
    )


def _later_run(saved: Saved, options: Namespace, console: Console) -> Saved:
    _check_settings(saved, options)
    panel = saved.panel
    watched: list[Hashable] = list(panel)
    frame, ends_lines = read_rows(options, console, watched, saved.ends_lines)
    frame = under_columns(frame, list(columns_of(panel)), watched, console)
    if options.group and is_half_written(frame):
        frame = frame.iloc[:-1]
    frame = finished_means(frame, options, saved.every, console)
    first = _first_new_row(saved, frame, console)
    if first == len(frame):
        return saved
    saved.monitor.update(transformed(frame, saved.log, saved.difference, first, console))
    rows = len(frame)
    return replace(saved, rows=rows, fingerprint=fingerprint(frame, rows), ends_lines=ends_lines)


def _check_settings(saved: Saved, options: Namespace) -> None:
    """A flag may be left out after the first run, but not changed."""
    asked: dict[str, Any] = given(options, [*_PARAMETERS, "every"])
    asked |= {name: True for name in _REMARKS if getattr(options, name)}
    if options.missing == "raise":
        asked["missing"] = "raise"
    for name, value in asked.items():
        if value != getattr(saved if hasattr(saved, name) else saved.monitor, name):
            raise CommandError(
                f"{flag(name)} is not as on the first run, which the state {options.state} keeps "
                "to. Leave the flag out, or name a new --state to learn anew."
            )


def _first_new_row(saved: Saved, frame: pd.DataFrame, console: Console) -> int:
    arrivals = arrivals_of(saved.monitor.test())
    check_time_order(frame.index)
    count = arrivals.count_old(frame.index)
    if count is None:
        if len(frame) < saved.rows or fingerprint(frame, saved.rows) != saved.fingerprint:
            raise CommandError(
                f"The file has no times, and no longer begins with the {saved.rows} rows that were "
                "seen, so its new rows are unknown. Only add to it, or give it a column of times."
            )
        return saved.rows
    last = arrivals.label(arrivals.stop - 1)
    if 0 < count == len(frame) and show_label(frame.index[-1]) != show_label(last):
        problem = f"The file ends at {show_label(frame.index[-1])}, before {show_label(last)}"
        console.tell("warning", f"{problem}, which was seen. None of its rows was taken.")
    return count


def _report(
    before: PanelResult[MonitorResult] | None, saved: Saved, options: Namespace, console: Console
) -> int:
    panel, status = saved.panel, _QUIET
    console.write(FORMATS[options.format](panel))
    if options.plot is not None:
        save_plot(panel, options.plot, console)
    if panel.errors and before is None:
        first, *_ = panel.errors.values()
        names = listed(map(describe, panel.errors))
        console.tell("error", f"{in_flags(first)}\nThese series are not watched: {names}.")
        status = _FAILED
    if stopped := [name for name, old in (before or {}).items() if parts_of(old).watch.is_stopped]:
        problem = f"No longer watched, after an earlier alarm: {listed(map(describe, stopped))}"
        console.tell("note", f"{problem}. To go on, name a new --state and add --restart.")
    for name, result in panel.items():
        old, new = None if before is None else parts_of(before[name]), parts_of(result)
        for event in new.watch.events:
            if old is None or event.point >= old.arrivals.stop:
                console.tell("event", f"{describe(name)}: {sentence(result, event)}")
        if new.watch.alarms > (0 if old is None else old.watch.alarms):
            status = _NEW_ALARM
    return status
