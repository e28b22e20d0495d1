"""A regime that new values are compared with: its season, its level and its rule.

Ticks here are by (clock, value), as `Arrivals` gives them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lrdstats._data.time_index import Pace
from lrdstats._errors import LRDStatsError
from lrdstats._fitting.model import Model, fit_models
from lrdstats._fitting.monitoring.null import is_estimated
from lrdstats._fitting.monitoring.plan import Plan
from lrdstats._fitting.monitoring.rule import Bounds, Rule
from lrdstats._fitting.monitoring.targets import relative_spread
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._model.cycles import Calendar, Cycles
from lrdstats._model.folds import bins_of
from lrdstats._model.ruler import ELAPSED, LOCAL
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray

# A cycle's length, its curve, the clock that it follows, and its phase at tick 0.
Wave = tuple[float, FloatArray, int, float]

_LEAST_CYCLES = 3
_LEAST_FOR_SEASON = 16  # Values from which a new regime may show that its season is another size.


def season_at(waves: Sequence[Wave], ticks: FloatArray) -> FloatArray:
    total = np.zeros(ticks.shape[1])
    for length, curve, clock, phase in waves:
        total += curve[bins_of(phase + ticks[clock], length, len(curve))]
    return total


@dataclass(frozen=True, eq=False, kw_only=True)
class Reference(Stored):
    """One that is provisional keeps the rule of an earlier regime, at another level and scale."""

    rule: Rule
    bounds: Bounds
    centre: float  # The size of what is watched.
    basis: int  # The number of values that it rests on.
    waves: tuple[Wave, ...] = ()
    spread_waves: tuple[Wave, ...] = ()  # The season of the moves, in units of their mean.
    season_text: str = ""
    slips: bool = False  # The length of a cycle is an estimate, so its phase is lost in time.
    is_provisional: bool = False
    # Of a provisional one: the size of its noise and of its season, over those of the rule.
    scale: float = 1.0
    gain: float = 1.0

    def signal(self, plan: Plan, given: FloatArray, ticks: FloatArray) -> FloatArray:
        """That of each value but the first, which only says where the series stood."""
        x = given - self.gain * season_at(self.waves, ticks)
        signal = plan.watched.signal(x[1:], float(x[0]))
        if self.spread_waves:
            return signal / relative_spread(season_at(self.spread_waves, ticks[:, 1:]))
        return signal

    def as_history(self, signal: FloatArray) -> FloatArray:
        """A signal at the level and on the scale of the rule's."""
        if not self.is_provisional:
            return signal
        return (signal - self.centre) / self.scale + self.bounds.usual

    @property
    def limits(self) -> FloatArray:
        """By width, the mean score that raises an alarm. A provisional level adds its own error."""
        rule = self.rule
        if not self.is_provisional:
            return rule.threshold * rule.sds
        error = np.interp(self.basis, np.append(1, rule.widths), np.append(1.0, rule.sds))
        return np.asarray(rule.threshold * np.hypot(rule.sds, error))

    def moved(self, plan: Plan, given: FloatArray, ticks: FloatArray) -> "Reference":
        """A provisional one for the values of a new regime, given with the one before them."""
        moved = replace(self, gain=self._gain(given[1:], ticks[:, 1:]), basis=len(given) - 1)
        signal = moved.signal(plan, given, ticks)
        # The largest move may be the rest of the shift, or an outlier.
        moves = np.sort(np.abs(np.diff(signal)))[:-1]
        loudness = float(moves.mean()) / self.rule.move if len(moves) else 1.0
        centre, scale = plan.watched.move_to(signal, self.bounds.usual, loudness)
        return replace(moved, centre=centre, scale=scale, is_provisional=True)

    def shows_seasons(self, ticks: FloatArray) -> bool:
        """Whether values at these ticks cover enough cycles of each season that matters now."""
        span, move = np.ptp(ticks[ELAPSED]), self.scale * self.rule.move
        return all(
            span >= _LEAST_CYCLES * length or self.gain * np.ptp(curve) < move
            for length, curve, _, _ in self.waves
        )

    def _gain(self, given: FloatArray, ticks: FloatArray) -> float:
        """The size of the season: an outage has none, and twice the load has twice as much."""
        if not self.waves or len(given) < _LEAST_FOR_SEASON:
            return self.gain
        season = season_at(self.waves, ticks)
        if np.ptp(season) < 4 * self.rule.move:  # Noise could pass for so small a part of it.
            return self.gain
        unit = np.ptp(season)
        season, values = (season - season.mean()) / unit, (given - given.mean()) / unit
        gain = float(values @ season / (season @ season))
        is_clear = np.var(values - gain * season) < np.var(values - self.gain * season) / 2
        return max(gain, 0.0) if is_clear else self.gain


def learn(
    plan: Plan, model: Model, cycles: Cycles, given: FloatArray, end: FloatArray
) -> tuple[Reference, Model, FloatArray]:
    """The reference for a history whose last value is at the ticks ``end``.

    Also the model of its signal, and the signal in the data's units.
    """
    season = model.season
    waves = _waves(plan, model, given, end)
    x = given if season is None else given - in_units(season.values, given)
    signal = plan.watched.signal(x, None)
    if not np.ptp(signal / 2):
        problem = f"Nothing varies in the {plan.target} of the series, so its noise is unknown."
        raise LRDStatsError(problem, remedy="Use a history with some noise in it.")
    fitted = season.parts if season else ()
    parts = fitted
    spread_waves: tuple[Wave, ...] = ()
    if plan.target == "spread":
        mean = plan.watched.centre(signal)
        # A stated season is fitted whether it shows or not, and the spread may have none.
        shown = tuple(replace(cycle, stated=False) for cycle in cycles.known)
        model = next(fit_models(rescale(signal)[None], replace(cycles, known=shown)))
        parts = model.season.parts if model.season else ()
        spread_waves = _waves(plan, model, signal, end, mean)
        if model.season:
            signal = signal / relative_spread(in_units(model.season.values, signal) / mean)
    # What the history did, the future may do too: its steps and its line count as noise.
    rule = Rule.learn(signal, cycles.times.ticks, model.noise_without_level, parts, plan)
    bounds = Bounds.of(signal, rule, plan)
    reference = Reference(
        rule=rule,
        bounds=bounds,
        centre=bounds.usual,
        basis=len(given),
        waves=waves,
        spread_waves=spread_waves,
        season_text=str(season or ""),
        slips=any(map(is_estimated, fitted)),
    )
    return reference, model, signal


def learn_again(plan: Plan, given: FloatArray, ticks: FloatArray) -> Reference | None:
    """From later values and their ticks; None if they have no noise to learn, as in an outage."""
    if not np.ptp(given / 2):
        return None
    elapsed, local = ticks - ticks[:, :1]
    pace = Pace(local, plan.cycles, None if np.allclose(elapsed, local) else elapsed)
    calendar = Calendar(pd.RangeIndex(len(given)), pace)
    try:
        cycles = calendar.cycles(plan.period, None)
        model = next(fit_models(rescale(given)[None], cycles))
        return learn(plan, model, cycles, given, ticks[:, -1])[0]
    except LRDStatsError:
        return None


def clock_of(plan: Plan, length: float) -> int:
    """A cycle that divides the week follows the local clock through summer time."""
    week = plan.cycles.get("week")
    return LOCAL if week is not None and not week % length else ELAPSED


def _waves(
    plan: Plan, model: Model, given: FloatArray, end: FloatArray, unit: float = 1.0
) -> tuple[Wave, ...]:
    waves = []
    for cycle, _, curve in model.season.parts if model.season else ():
        clock = clock_of(plan, cycle.length)
        phase = cycle.last_tick - float(end[clock])
        waves.append((cycle.length, in_units(curve, given) / unit, clock, phase))
    return tuple(waves)
