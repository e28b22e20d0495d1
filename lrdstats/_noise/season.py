"""Seasons: which there are, and their shape. Each is a sum of harmonics of its period."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from scipy.special import gammaincc

from lrdstats._checks.parameters import default_bandwidth, is_number
from lrdstats._data.time_index import Pace
from lrdstats._errors import ParameterError, bad_parameter
from lrdstats._kernels.ranks import normal_scores, rank_rows
from lrdstats._kernels.symptoms import seasonal_cycles
from lrdstats._kernels.whittle import fit_hurst, periodogram, standardize
from lrdstats._messages import Option, Term
from lrdstats._typing import FloatArray, IntArray

Period = float | str | Sequence[float | str] | None
NAMES = ("hour", "day", "week", "year")
_FALSE_ALARMS = 0.001
_NEIGHBOURS = 14  # On each side of a harmonic, they give the noise that it must stand out from.
_HARMONIC = 3.0  # The evidence, in units of its mean under noise, that a further one must bring.
_LEAST_STATED = 6
_MOST_OF_FEW = 28
_MOST_FOUND = 4


class Cycle(NamedTuple):
    length: float  # In usual steps.
    name: str  # Empty for a count.
    stated: bool


class Cycles(NamedTuple):
    """The seasons that one series may have."""

    ticks: FloatArray | None  # None if they are 0, 1, 2, ...
    known: tuple[Cycle, ...]
    search: bool  # Look in the spectrum for more.


class Season(NamedTuple):
    values: FloatArray  # To take off the series.
    parts: tuple[tuple[Cycle, int], ...]  # With its number of harmonics.
    taken: tuple[float, ...]  # Their frequencies, in cycles over the whole series.
    curves: tuple[FloatArray, ...]  # Of each part, over equal bins of its cycle.

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(cycle.length for cycle, _ in self.parts)

    def __str__(self) -> str:
        return ", ".join(
            cycle.name or f"{cycle.length:.4g} observations" for cycle, _ in self.parts
        )


def check_period(period: Any) -> tuple[float | str, ...] | None:
    """The stated periods, or None to find them."""
    if isinstance(period, str) and period == "auto":
        return None
    listed = () if period is None else period if isinstance(period, tuple | list) else (period,)
    for item in listed:
        if not (item in NAMES if isinstance(item, str) else is_number(item) and 2 <= item < np.inf):
            names = ", ".join(map(repr, NAMES))
            rule = "'auto', ", Term("no period", "None"), f", a count of at least 2, one of {names}"
            raise bad_parameter("period", (rule, ", or a list of counts and names"), period)
    return tuple(listed)


def find_cycles(period: Any, pace: Pace | None, n: int) -> Cycles:
    """``pace`` is that of the n values that are used."""
    stated, named = check_period(period), {} if pace is None else pace.cycles
    regular = pace is None or np.abs(pace.ticks - pace.ticks[0] - np.arange(n)).max() < 1e-6
    ticks = None if pace is None or regular else pace.ticks - pace.ticks[0]
    span = n if ticks is None else min(ticks[-1] + 1, 2 * n)
    if stated is None:
        fitting = [Cycle(c, name, False) for name, c in named.items() if 2 <= c <= span / 1.99]
        return Cycles(ticks, tuple(sorted(fitting)), True)
    cycles = []
    for item in stated:
        option = Option("period", item)
        if isinstance(item, str) and item not in named:
            problem = option, " needs dates that have such a cycle, and the series has none."
            raise ParameterError(problem, remedy="Give the number of rows in a cycle.")
        length = named[item] if isinstance(item, str) else float(item)
        if not 2 <= length <= span / 1.99:
            problem = option, f" is {length:.4g} rows long, but a season needs from 2 to {n // 2}."
            raise ParameterError(problem, remedy="Leave it out, or use a longer or finer record.")
        cycles.append(Cycle(length, item if isinstance(item, str) else "", True))
    return Cycles(ticks, tuple(sorted(set(cycles))), False)


def spikes(ranks: FloatArray) -> IntArray:
    """The number of cycles of the strongest season in the spectrum of each row; 0 for none."""
    n = ranks.shape[1]
    power = periodogram(standardize(ranks), n // 2)
    return seasonal_cycles(power, fit_hurst(power[:, : default_bandwidth(n)], 0.0, 2.0))


def fit_season(x: FloatArray, cycles: Cycles, most: int | None = None) -> Season | None:
    """The season of a series whose changes are taken out, in at most ``most`` harmonics each."""
    n, known = len(x), list(cycles.known)
    ticks = np.arange(float(n)) if cycles.ticks is None else cycles.ticks
    total, parts, taken = np.zeros(n), list[tuple[Cycle, int]](), list[float]()
    curves: list[FloatArray] = []
    searches, ranks = _MOST_FOUND * cycles.search, rank_rows(x[None])
    while known or (searches and (peak := int(spikes(ranks)[0]))):
        if not known:
            searches -= 1
            if any(abs(peak - other) < 3 for other in taken):  # Its strength varies.
                break
            known = [Cycle(_refined(ranks[0], peak), "", False)]
        cycle = known.pop(0)
        clock = ticks if cycle.name or cycle.stated else np.arange(float(n))
        count = min(_harmonics(normal_scores(ranks)[0], clock, cycle, taken), most or n)
        if not count:
            searches *= bool(cycle.name)
            continue
        fold = _Fold.of(clock, cycle.length)
        curves.append(_shape(x - total, fold, cycle.length, count))
        total += curves[-1][fold.places]
        parts.append((cycle, count))
        taken += (np.arange(1, count + 1) * (clock[-1] + 1) / cycle.length).tolist()
        ranks = rank_rows((x - total)[None])
    return Season(total, tuple(parts), tuple(taken), tuple(curves)) if parts else None


def _refined(ranks: FloatArray, peak: int) -> float:
    """The period of a spike, between the Fourier frequencies (Jacobsen's estimate)."""
    n = len(ranks)
    if peak + 1 > n // 2:
        return max(n / peak, 2.0)
    below, at, above = scipy.fft.rfft(ranks)[peak - 1 : peak + 2]
    cycles = peak + float(np.clip(((below - above) / (2 * at - below - above)).real, -0.6, 0.6))
    whole = round(n / cycles)
    return float(whole) if abs(n / whole - cycles) < 0.1 else max(n / cycles, 2.0)


def bins_of(ticks: FloatArray, length: float, bins: int) -> IntArray:
    return np.rint(ticks * (bins / length)).astype(np.int64) % bins


class _Fold(NamedTuple):
    """Each value's place in a cycle, among equal bins."""

    places: Any
    bins: int

    @classmethod
    def of(cls, ticks: FloatArray, length: float) -> "_Fold":
        exact = length % 1 == 0 and not (ticks[:1000] % 1).any()
        bins = int(length) if exact else min(max(2048, 16 * math.ceil(length)), 2**18)
        return cls(bins_of(ticks, length, bins), bins)

    def transform(self, x: FloatArray) -> Any:
        return scipy.fft.rfft(np.bincount(self.places, x - x.mean(), self.bins))

    def wave(self, x: FloatArray, count: int) -> FloatArray:
        """The first harmonics of x by bin, as if its values were spread evenly over the cycle."""
        return np.asarray(
            scipy.fft.irfft(self.transform(x)[: count + 1], self.bins) * self.bins / len(x)
        )


def _harmonics(scores: FloatArray, ticks: FloatArray, cycle: Cycle, taken: list[float]) -> int:
    """How many harmonics stand out from the noise; 0 if a season is not borne out."""
    n, fold = len(scores), _Fold.of(ticks, cycle.length)
    possible, spacing = min(int(cycle.length / 2), fold.bins // 2), n / cycle.length
    # Few cycles cannot tell a sharp feature of the season from a chance event.
    possible = possible if spacing > 3.99 or cycle.stated else min(possible, _MOST_OF_FEW)
    peaks = np.abs(fold.transform(scores)[1 : possible + 1]) ** 2
    rest = (
        np.abs(scipy.fft.rfft(scores - fold.wave(scores, possible)[fold.places])[1 : n // 2 + 1])
        ** 2
    )
    j, places = np.arange(1.0, len(rest) + 1), spacing * np.arange(1, possible + 1)
    apart = np.abs(j - spacing * np.maximum(np.rint(j / spacing), 1)) > min(0.75, spacing / 3)
    j, rest = j[apart], rest[apart] + 1e-12 * n
    least = min(possible, _LEAST_STATED) if cycle.stated else 0
    if len(j) < 3:
        return least
    # Neighbours are compared once the slope of long memory is taken out.
    low = max(3, int(np.searchsorted(j, max(n ** (2 / 3), 2 * spacing))))
    slope = -np.clip(np.polyfit(np.log(j[:low]), np.log(rest[:low]), 1)[0], -2.0, 0.0)
    totals, at = np.cumsum(np.append(0.0, rest * j**slope)), np.searchsorted(j, places)
    reach = np.clip(2 * at, 4, _NEIGHBOURS)
    first, last = np.maximum(at - reach, 0), np.minimum(at + reach, len(j))
    # Without a season each of these is a standard exponential.
    evidence = (last - first) * np.log1p(peaks * places**slope / (totals[last] - totals[first]))
    # Those of a shorter cycle say nothing of this one.
    free = np.flatnonzero(~np.isin(np.rint(2 * places), np.rint(2 * np.array(taken))))
    if not len(free):
        return least
    sums, counts = np.cumsum(evidence[free]), np.arange(1, len(free) + 1)
    # Two cycles are as easily two chance events.
    level = _FALSE_ALARMS if spacing > 2.99 else _FALSE_ALARMS**2
    borne_out = (gammaincc(counts, sums) * counts * (counts + 1)).min() < level
    count = int(free[np.argmax(np.cumsum(np.minimum(evidence[free], 50.0) - _HARMONIC))]) + 1
    return max(count if borne_out else 0, least)


def _shape(x: FloatArray, fold: _Fold, length: float, count: int) -> FloatArray:
    """Harmonics fitted by Huber's loss, so that an outlier does not return in every cycle."""
    shape, rounds = np.zeros(fold.bins), 8 if len(x) < 10**5 else 3
    # Where gaps crowd some phases, full corrections would overshoot.
    coarse = min(2 * count, int(length))
    crowding = np.bincount(fold.places * coarse // fold.bins).max() * coarse / len(x)
    for _ in range(rounds):
        rest = x - shape[fold.places]
        low, high = np.quantile(rest[:: len(x) // 10**4 | 1], [0.1, 0.9])
        reach = (high - low) / 2 or np.inf
        shape += fold.wave(np.clip(rest, low - reach, high + reach), count) / max(1, crowding / 1.5)
    return shape
