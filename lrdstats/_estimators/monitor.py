"""Watching for a change as data arrive."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, Self, overload
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from lrdstats._checks import limits
from lrdstats._checks.parameters import (
    check_choice,
    check_count,
    check_min_shift,
    require_length,
)
from lrdstats._data.covariates import has_labels
from lrdstats._data.series import Sample, read_samples
from lrdstats._errors import LRDStatsError, bad_parameter, warn
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Modelled
from lrdstats._estimators.monitor_notes import history_notes
from lrdstats._estimators.monitor_rows import Fault, as_rows, usable_values
from lrdstats._fitting.model import Model, fit_models
from lrdstats._fitting.monitoring.null import draws
from lrdstats._fitting.monitoring.plan import SIDES, Plan
from lrdstats._fitting.monitoring.reference import learn
from lrdstats._fitting.monitoring.targets import TARGETS
from lrdstats._fitting.monitoring.trail import first_trail
from lrdstats._fitting.watch import Watch
from lrdstats._kernels.ranks import rescale
from lrdstats._messages import Option
from lrdstats._model.arrivals import Arrivals, longest_usual_gap
from lrdstats._model.cycles import Cycles, Period
from lrdstats._notes import group_notes
from lrdstats._results.base import Method
from lrdstats._results.monitor import MonitorResult
from lrdstats._results.monitor_updates import (
    MonitorPanel,
    State,
    advanced,
    arrivals_of,
    as_state,
    members,
)
from lrdstats._results.panel import PanelResult, columns_of
from lrdstats._typing import FloatArray, OneSeries, Seed

_LEAST_HISTORY = 30
# Apart from the monitors, which must stay fit to copy and to pickle.
_LOCKS: WeakKeyDictionary[object, AbstractContextManager[Any]] = WeakKeyDictionary()


@declared
class ChangeMonitor(Modelled[MonitorResult, tuple[Model, Cycles]]):
    """Raise an alarm when the level or the spread of a series leaves that of its history.

    `fit` learns the noise and the season from a history with no change, and `update` takes new
    values, one at a time or many. The chance of any false alarm over the whole horizon is
    ``alpha``, however often it is updated. Several threads may share a monitor.

    Parameters
    ----------
    horizon : int or None
        The number of new values that ``alpha`` is for. None is the history's length.
    min_shift : float
        Only evidence of a shift larger than this, in the data's units, raises the alarm. At 0, a
        shift in level must reach about half a standard deviation.
    target : {"level", "spread"}
        What may change. The spread is measured from one value to the next.
    alternative : {"two-sided", "greater", "less"}
        The direction of a change that raises the alarm.
    min_size : int or None
        The fewest values that can raise an alarm: a shorter burst passes. By default an obvious
        shift takes 3.
    restart : bool
        After an alarm, learn the new level and keep watching. Each horizon is followed by another.
    random_state : int, Generator or None
        Seeds the simulation of the threshold.
    alpha : float
        The chance of a false alarm.
    errors : {"raise", "record"}
        What to do about a column that cannot be used. With "record", `update` leaves out a bad
        value, with a note.

    Examples
    --------
    >>> import lrdstats
    >>> x = lrdstats.simulate.add_shift(lrdstats.simulate.fgn(1000, 0.7, random_state=0), 3, 0.8)
    >>> monitor = lrdstats.ChangeMonitor().fit(x[:500])
    >>> monitor.update(x[500:800]).alarm, monitor.update(x[800:820]).alarm
    (False, True)
    """

    horizon: int | None = None
    min_shift: float = 0.0
    target: str = "level"
    alternative: str = "two-sided"
    min_size: int | None = None
    restart: bool = False
    period: Period = "auto"
    random_state: Seed = 0

    _result_type = MonitorResult
    _shift_invariant = False

    @overload
    def test(self, X: "OneSeries") -> MonitorResult: ...
    @overload
    def test(self, X: Any = None) -> MonitorResult | MonitorPanel: ...
    def test(self, X: Any = None) -> MonitorResult | PanelResult[MonitorResult]:
        """The state so far; or the result of fitting ``X`` as a new history."""
        with self._lock():
            if X is not None and hasattr(self, "result_"):
                warn("test(X) replaces the history with X. To watch new values, call update(X).")
            result: MonitorResult | PanelResult[MonitorResult] = super().test(X)
            return result

    @overload
    def update(self, X: "float | OneSeries") -> MonitorResult: ...
    @overload
    def update(self, X: Any) -> MonitorResult | MonitorPanel: ...
    def update(self, X: Any) -> State:
        """Take in new values, and give the state so far. An error leaves the state as it was.

        Parameters
        ----------
        X : number, list, array, Series or table
            Rows are time, and the columns are those of the history. For several series, a flat
            list, a dict or a Series by column is one row. If the history has times, labels must be
            later times; values without labels follow one step apart.
        """
        with self._lock():
            state = self.test()
            watched = members(state)
            if not watched:
                raise LRDStatsError("No series is watched: every column of the history failed.")
            if isinstance(state, PanelResult):
                names = columns_of(state)
            else:
                names = pd.Index([state.name], dtype=object, tupleize_cols=False)
            frame = as_rows(X, names, list(watched), arrivals_of(state).history.index)
            samples, faults = self._read(frame)
            state, notes = advanced(state, frame.index, samples, faults)
            for message in group_notes(notes):
                warn(message)
            self._keep(state)
            return state

    def _read(self, frame: pd.DataFrame) -> tuple[list[Sample], dict[int, Fault]]:
        samples, faults = [], {}
        for i, sample in enumerate(read_samples(frame, self.missing, False, allow_constant=True)):
            if isinstance(sample, LRDStatsError):
                if self.errors != "record":
                    raise sample
                sample, faults[i] = usable_values(frame.iloc[:, [i]], self.missing)
            samples.append(sample)
        return samples, faults

    def _lock(self) -> AbstractContextManager[Any]:
        return _LOCKS.setdefault(self, threading.RLock())

    def __getattr__(self, name: str) -> Any:
        with self._lock():
            return super().__getattr__(name)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock():
            return super().__getstate__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if type(vars(self).get("result_")) is PanelResult:  # As the first release stored a table.
            self.result_ = as_state(self.result_)

    def __copy__(self) -> Self:
        with self._lock():
            return super().__copy__()

    def _fit(self, X: Any) -> State:
        with self._lock():
            state = as_state(super()._fit(X), has_labels(X))
            self._keep(state)
            return state

    def _describe(self) -> Method:
        if self.horizon is not None:
            check_count("horizon", self.horizon, 4)
        if self.min_size is not None:
            check_count("min_size", self.min_size, 1)
        check_min_shift(self.min_shift)
        check_choice("target", self.target, tuple(TARGETS))
        check_choice("alternative", self.alternative, tuple(SIDES))
        if not isinstance(self.restart, bool):
            raise bad_parameter("restart", "True or False", self.restart)
        settings = self._changed("alternative", "min_shift", "min_size", "restart", "period")
        return Method(f"Monitor for a change in {self.target}", settings=settings)

    def _check_length(self, n: int) -> None:
        require_length(n, _LEAST_HISTORY)
        horizon = self.horizon or n
        if self.min_size is not None and self.min_size >= horizon:
            rule = "less than the ", Option("horizon"), f", which is {horizon}"
            raise bad_parameter("min_size", rule, self.min_size)
        what = "The number of values to simulate for the threshold"
        size = (n + horizon) * draws(n, horizon, self.alpha)
        remedy = "Use a shorter history or ", Option("horizon"), ", or a larger ", Option("alpha")
        limits.check_limit(what, size, limits.SIMULATED_VALUES, (remedy, "."))

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[tuple[Model, Cycles]]:
        return ((model, cycles) for model in fit_models(rescale(rows), cycles))

    def _result(self, batch: Batch, row: int, found: tuple[Model, Cycles]) -> MonitorResult:
        model, cycles = found
        given, sample, pace = batch.rows[row], batch.samples[row], batch.pace
        plan = Plan(
            horizon=int(self.horizon or len(given)),
            alpha=self.alpha,
            history=len(given),
            target=self.target,
            alternative=self.alternative,
            min_shift=float(self.min_shift),
            min_size=self.min_size,
            restart=self.restart,
            seed=self._seed,
            period=self.period,
            cycles=pace.cycles if pace else {},
        )
        last = sample.position(len(given) - 1)
        ticks = np.array([batch.calendar.ticks, pace.ticks if pace else batch.calendar.ticks])
        end = ticks[:, last] - ticks[:, -1]  # Ticks count from the last row, which may be missing.
        with np.errstate(over="ignore", invalid="ignore"):
            reference, of_signal, signal = learn(plan, model, cycles, given, end)

        periods = model.season.periods if model.season else ()
        notes = history_notes(of_signal, sample, signal, plan.min_shift, max(periods, default=0))
        return MonitorResult(
            **self._head(batch, row, model, notes),
            horizon=plan.horizon,
            hurst=model.noise.hurst,
            periods=periods,
            _watch=Watch.begin(plan, reference, first_trail(last, given[-1], end)),
            _arrivals=Arrivals(history=sample.axis),
            _longest_gap=longest_usual_gap(cycles.times),
        )
