"""Which cycles a series may have, from the ``period`` parameter and its labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import is_number
from lrdstats._data.clock import CYCLES, make_clock
from lrdstats._data.label_times import as_times
from lrdstats._data.series import Axis
from lrdstats._data.time_index import GAP, Pace, skipped_rows
from lrdstats._errors import LRDStatsError, ParameterError, bad_parameter
from lrdstats._messages import Option, Term
from lrdstats._model.folds import Fold
from lrdstats._model.times import Times
from lrdstats._typing import FloatArray, IntArray

Period = float | str | Sequence[float | str] | None


@dataclass(frozen=True, eq=False)
class Cycle:
    length: float  # In ticks.
    fold: Fold
    name: str = ""  # Empty for a count.
    stated: bool = False  # By the user, or borne out by changes that come back with it.

    @property
    def last_tick(self) -> float:
        """How far into the cycle the last value lies."""
        return float(self.fold.places[-1] * self.length / self.fold.bins)


@dataclass(frozen=True, eq=False)
class Cycles:
    """The seasons that series at these times may have."""

    times: Times
    known: tuple[Cycle, ...] = ()
    search: bool = True  # Look in the spectrum for more.

    @property
    def are_possible(self) -> bool:
        return self.search or bool(self.known)


class Calendar:
    """How the rows of a table lie in time. Each of its columns may use other rows."""

    def __init__(self, index: "pd.Index[Any]", pace: Pace | None) -> None:
        self.has_times = pace is not None
        if pace is None and len(skipped_rows(index)):
            pace = Pace(np.asarray(index - index[0], np.float64), {})
        self._pace = pace
        self._rows = len(index)
        self._named = pace.cycles if pace else {}
        self.fold = cache(partial(_calendar_fold, cache(partial(as_times, index))))

    @classmethod
    def of_rows(cls, n: int) -> "Calendar":
        return cls(pd.RangeIndex(n), None)

    @classmethod
    def of(cls, axis: Axis) -> "Calendar":
        return cls(axis.index, axis.pace())

    @cached_property
    def ticks(self) -> FloatArray:
        """Of every row. They count the time that passed, whatever summer time does to a clock."""
        if self._pace is None:
            return np.arange(float(self._rows))
        return self._pace.ticks if self._pace.elapsed is None else self._pace.elapsed

    def clock_shifts(self, length: float) -> FloatArray:
        """What summer time adds to `ticks` for a cycle: one that divides the week follows it."""
        pace = self._pace
        if pace is None or pace.elapsed is None or pace.cycles["week"] % length:
            return np.zeros(self._rows)
        return pace.ticks - pace.elapsed

    @property
    def year(self) -> float | None:
        """In ticks; None unless the labels are dates or years."""
        return self._named.get("year")

    def earliest_after(self, row: int) -> int:
        """The row that bounds the date of what came after this one: the next, but for a gap."""
        is_gap = self._pace is not None and self.ticks[row + 1] - self.ticks[row] > GAP
        return row if is_gap else row + 1

    def times(self, kept: IntArray | None) -> Times:
        """Of the rows at the positions ``kept``; None is all."""
        if kept is None and self._pace is None:
            return Times.even(self._rows)
        return Times.of(self.ticks if kept is None else self.ticks[kept])

    def cycles(self, period: Period, kept: IntArray | None) -> Cycles:
        times, named = self.times(kept), self._named
        # A season needs two cycles, and the values must fill one.
        shortest = 2 * times.grid.unit
        longest = min(times.span, 2 * times.n * times.grid.unit) / 1.99
        stated = check_period(period)
        if stated is None:
            lengths = {name: size for name, size in named.items() if shortest <= size <= longest}
            found = [self._cycle(size, name, times, kept) for name, size in lengths.items()]
            return Cycles(times, _shortest_first(found), True)

        found = []
        for item in dict.fromkeys(stated):
            option = Option("period", item)
            if isinstance(item, str) and item not in named:
                problem = option, " needs dates that have such a cycle, and the series has none."
                raise ParameterError(problem, remedy="Give the number of rows in a cycle.")
            name, length = (item, named[item]) if isinstance(item, str) else ("", float(item))
            if not shortest <= length <= longest:
                needed = f"from {shortest:g} to {int(longest * 1.99 / 2 + 1e-6)}"
                problem = option, f" is {length:.4g} rows long, but a season needs {needed}."
                raise ParameterError(
                    problem, remedy="Leave it out, or use a longer or finer record."
                )
            found.append(replace(self._cycle(length, name, times, kept), stated=True))
        return Cycles(times, _shortest_first(found), False)

    def _cycle(self, length: float, name: str, times: Times, kept: IntArray | None) -> Cycle:
        fold = self.fold(name) if name else None
        if fold is None:
            shifts = self.clock_shifts(length)[slice(None) if kept is None else kept]
            fold = Fold.of(times.ticks + (shifts - shifts[0]), length)
        elif kept is not None:
            fold = Fold(fold.places[kept], fold.bins)
        return Cycle(length, fold, name)


def _calendar_fold(labels: Callable[[], "pd.Index[Any] | None"], name: str) -> Fold | None:
    """The season of each row by the clock of `SeasonalAdjuster`; None without dates."""
    dates = labels()
    if dates is None or dates.dtype.kind in "iufm":
        return None
    try:
        clock = make_clock(dates, name)
        return Fold(clock.ticks(dates) % clock.seasons, clock.seasons)
    except LRDStatsError:  # No clock has such a cycle, but the steps of time can count it.
        return None


def _shortest_first(cycles: list[Cycle]) -> tuple[Cycle, ...]:
    return tuple(sorted(cycles, key=lambda cycle: cycle.length))


def check_period(period: Any) -> tuple[float | str, ...] | None:
    """The stated periods, or None to find them."""
    if isinstance(period, str) and period == "auto":
        return None
    if period is None:
        return ()
    listed = tuple(period) if isinstance(period, tuple | list) else (period,)
    if not all(map(_is_period, listed)):
        names = ", ".join(map(repr, CYCLES))
        rule = "'auto', ", Term("no period", "None"), f", a count of at least 2, one of {names}"
        raise bad_parameter("period", (rule, ", or a list of counts and names"), period)
    return listed


def _is_period(item: Any) -> bool:
    if isinstance(item, str):
        return item in CYCLES
    return bool(is_number(item) and 2 <= item < np.inf)
