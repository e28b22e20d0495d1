"""Watching for a change as data arrive."""

from collections.abc import Hashable, Iterator
from typing import Any, overload

import numpy as np
import pandas as pd

from lrdstats._checks import limits
from lrdstats._checks.parameters import check_count, check_min_shift, require_length
from lrdstats._data.series import Sample, as_frame, read_samples
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError, warn
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Modelled
from lrdstats._fitting.levels import fit_level
from lrdstats._fitting.model import Model, fit_models
from lrdstats._fitting.watch import Rule, Watch, draws
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._messages import Kind, Note, Option
from lrdstats._model.cycles import Cycles, Period
from lrdstats._notes import DIFFERENCES, group_notes, short_series
from lrdstats._results.base import Method
from lrdstats._results.monitor import MonitorResult, advanced, arrival
from lrdstats._results.panel import PanelResult, columns_of, with_results
from lrdstats._typing import FloatArray, OneSeries, Seed

_LEAST_HISTORY = 30


@declared
class ChangeMonitor(Modelled[MonitorResult, Model]):
    """Raise an alarm when the level of a series leaves that of its history.

    `fit` learns the noise and the season from a history with no change, and `update` takes new
    values, one at a time or many. The chance of any false alarm over the whole horizon is
    ``alpha``, however often it is updated.

    Parameters
    ----------
    horizon : int or None
        The number of new values that ``alpha`` is for. None is the history's length.
    min_shift : float
        Only evidence of a shift larger than this, in the data's units, raises the alarm.
    random_state : int, Generator or None
        Seeds the simulation of the threshold.
    alpha : float
        The chance of a false alarm.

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
    period: Period = "auto"
    random_state: Seed = 0

    _result_type = MonitorResult
    _shift_invariant = False

    @overload
    def test(self, X: "OneSeries") -> MonitorResult: ...
    @overload
    def test(self, X: Any = None) -> MonitorResult | PanelResult[MonitorResult]: ...
    def test(self, X: Any = None) -> MonitorResult | PanelResult[MonitorResult]:
        """The state so far; or the result of fitting ``X`` as a new history."""
        if X is not None and hasattr(self, "result_"):
            warn("test(X) replaces the history with X. To watch new values, call update(X).")
        result: MonitorResult | PanelResult[MonitorResult] = super().test(X)
        return result

    @overload
    def update(self, X: "float | OneSeries") -> MonitorResult: ...
    @overload
    def update(self, X: Any) -> MonitorResult | PanelResult[MonitorResult]: ...
    def update(self, X: Any) -> MonitorResult | PanelResult[MonitorResult]:
        """Take in new values, and give the state so far. An error leaves the state as it was.

        Parameters
        ----------
        X : number, list, array, Series or DataFrame
            Rows are time, and the columns are those of the history. For several series, a flat
            list or a Series by column is one row. If the history has times, labels must be later
            times; values without labels follow one step apart.
        """
        state = self.test()
        before = dict(state) if isinstance(state, PanelResult) else {state.name: state}
        frame = _as_rows(X, state)
        samples = read_samples(frame, self.missing, False, allow_constant=True)
        after: dict[Hashable, MonitorResult] = {}
        for (name, result), sample in zip(before.items(), samples, strict=True):
            if isinstance(sample, LRDStatsError):
                raise sample
            if not after:
                rows = arrival(result, frame.index)
            after[name] = advanced(result, sample, rows)
        for message in group_notes((n, r.notes[len(before[n].notes) :]) for n, r in after.items()):
            warn(message)
        self._keep(
            with_results(state, after) if isinstance(state, PanelResult) else after[state.name]
        )
        return self.result_

    def _describe(self) -> Method:
        if self.horizon is not None:
            check_count("horizon", self.horizon, 4)
        check_min_shift(self.min_shift)
        settings = self._changed("min_shift", "period")
        return Method("Monitor for a change in level", settings=settings)

    def _check_length(self, n: int) -> None:
        require_length(n, _LEAST_HISTORY)
        horizon = self.horizon or n
        what = "The number of values to simulate for the threshold"
        size = (n + horizon) * draws(n, horizon, self.alpha)
        remedy = "Use a shorter history or ", Option("horizon"), ", or a larger ", Option("alpha")
        limits.check_limit(what, size, limits.SIMULATED_VALUES, (remedy, "."))

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[Model]:
        return fit_models(rescale(rows), cycles)

    def _result(self, batch: Batch, row: int, found: Model) -> MonitorResult:
        given, sample = batch.rows[row], batch.samples[row]
        season = found.season
        history = given if season is None else given - in_units(season.values, given)
        fit = found.noise_without_level  # What the history did, the future may do too.
        horizon = int(self.horizon or len(history))
        rule = Rule.learn(history, fit, horizon, self.alpha, self._seed)

        ticks = batch.calendar.ticks
        since_last_value = float(ticks[-1] - ticks[sample.position(len(history) - 1)])
        curves = [
            (in_units(part.curve, given), part.cycle.last_tick + since_last_value)
            for part in (season.parts if season else ())
        ]
        return MonitorResult(
            **self._head(batch, row, found, self._notes(found, sample)),
            horizon=horizon,
            hurst=found.noise.hurst,
            periods=season.periods if season else (),
            _season_text=str(season or ""),
            _watch=Watch(rule, float(self.min_shift)),
            _curves=tuple(curves),
            _timed=batch.pace is not None,
            _labels=[],
        )

    def _notes(self, model: Model, sample: Sample) -> list[Note]:
        points, times = model.firm_points, model.design.times
        notes = short_series(times.n, 200, "the noise is poorly known.", "Use a longer history.")
        heights = fit_level(model.x, times, points, sloped=False).heights(points)
        halves = in_units(np.abs(heights) / 2, sample.values)  # The whole may overflow.
        if large := [
            k for k, half in zip(points, halves, strict=True) if half >= self.min_shift / 2
        ]:
            last = show_label(sample.label(large[-1]))
            seen = f"the history itself changes, last at {last}, which misleads the monitor."
            notes.append(Note(Kind.CHANGES, seen, f"Fit on the data from {last} on."))
        elif not points and model.noise.drift:
            seen = f"the history moves like {model.noise.drift}, so it has no level to keep to."
            notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
        return notes


def _as_rows(X: Any, state: MonitorResult | PanelResult[MonitorResult]) -> pd.DataFrame:
    """New data with a column for each series that is watched, in their order."""
    if not isinstance(state, PanelResult):
        frame = as_frame(
            [X] if X is not None and np.ndim(X) == 0 and not hasattr(X, "columns") else X
        )
        if frame.shape[1] != 1:
            raise LRDStatsError(f"The history is one series; got {frame.shape[1]}.")
        return frame.set_axis(pd.Index([state.name], dtype=object, tupleize_cols=False), axis=1)
    names = columns_of(state)
    if isinstance(X, pd.Series):
        X = X.to_frame(0 if X.name is None else X.name).T.infer_objects()
        X = X.reset_index(drop=True) if X.index[0] == 0 else X
    elif isinstance(X, list | tuple | np.ndarray) and np.ndim(X) == 1:
        X = [X]
    frame = as_frame(X)
    if isinstance(X, list | tuple | np.ndarray) and frame.shape[1] == len(names):
        frame = frame.set_axis(names, axis=1)
    if set(frame.columns) - set(names) or set(state) - set(frame.columns):
        wanted, given = names[:8].tolist(), frame.columns[:8].tolist()
        raise LRDStatsError(f"X must have the columns of the history, {wanted}; got {given}.")
    return frame.iloc[:, frame.columns.get_indexer(pd.Index(list(state), tupleize_cols=False))]
