"""Which seasons a series has, and in how many harmonics (docs/methods.md, "Seasons")."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import gammaincc

from lrdstats._checks.parameters import default_bandwidth
from lrdstats._kernels.ranks import normal_scores, rank_rows
from lrdstats._kernels.symptoms import seasonal_cycles
from lrdstats._kernels.whittle import fit_hurst, periodogram, standardize
from lrdstats._model.band import Band
from lrdstats._model.cycles import Cycle, Cycles
from lrdstats._model.folds import Fold, fit_curve
from lrdstats._model.terms import Term
from lrdstats._model.times import Grid, Times
from lrdstats._typing import FloatArray, IntArray

_FALSE_ALARMS = 0.001
_NEIGHBOURS = 14  # On each side of a harmonic, they give the noise that it must stand out from.
_HARMONIC_COST = (
    3.0  # The evidence, in units of its mean under noise, that a further one must bring.
)
_LEAST_STATED = 6  # Harmonics of a cycle that the user gave.
_MOST_OF_FEW = 28  # Harmonics of a cycle that comes fewer than four times.
_MOST_FOUND = 4  # Cycles that are taken from the spectrum.


class Part(NamedTuple):
    cycle: Cycle
    harmonics: int
    curve: FloatArray  # By bin of the cycle's fold.


@dataclass(frozen=True, eq=False)
class Season(Term):
    """It is taken off the series before a fit, and its frequencies leave the band."""

    values: FloatArray
    parts: tuple[Part, ...]

    def columns(self, times: Times) -> FloatArray:
        return np.empty((0, times.n))

    def coefficients(self, band: Band, times: Times) -> FloatArray:
        return np.empty((0, band.size))

    @property
    def frequencies(self) -> tuple[float, ...]:
        return tuple(_frequencies(self.parts))

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(part.cycle.length for part in self.parts)

    def scaled(self, factor: float) -> "Season":
        parts = tuple(part._replace(curve=factor * part.curve) for part in self.parts)
        return Season(factor * self.values, parts)

    def __str__(self) -> str:
        cycles = (part.cycle for part in self.parts)
        return ", ".join(cycle.name or f"{cycle.length:.4g} observations" for cycle in cycles)


def _frequencies(parts: list[Part] | tuple[Part, ...]) -> list[float]:
    return [k / part.cycle.length for part in parts for k in range(1, part.harmonics + 1)]


def adjusted(x: FloatArray, season: Season | None) -> FloatArray:
    return x if season is None else x - season.values


def spikes(ranks: FloatArray, grid: Grid) -> IntArray:
    """How many cycles the strongest season in each row's spectrum has over the grid; 0 for none."""
    if grid.places is not None:
        # With zeros in them, regular gaps would turn a slow drift into a season.
        ranks = np.array([grid.interpolated(row) for row in ranks])
    power = periodogram(standardize(ranks), grid.length // 2)
    return seasonal_cycles(power, fit_hurst(power[:, : default_bandwidth(grid.length)], 0.0, 2.0))


def shows_known_cycle(ranks: FloatArray, cycles: Cycles) -> bool:
    """Whether `fit_season` would take up a cycle of the calendar or the user."""
    if not cycles.known:
        return False
    scores = normal_scores(ranks[None])[0]
    return any(_count_harmonics(scores, cycles.times.grid, cycle, []) for cycle in cycles.known)


def fit_season(x: FloatArray, cycles: Cycles, most: int | None = None) -> Season | None:
    """The season of a series whose level is taken out, in at most ``most`` harmonics a cycle."""
    times = cycles.times
    parts: list[Part] = []
    total = np.zeros(len(x))
    ranks = rank_rows(x[None])
    waiting = list(cycles.known)
    searches = _MOST_FOUND if cycles.search else 0
    while waiting or searches:
        if waiting:
            cycle = waiting.pop(0)
        else:
            searches -= 1
            strongest = _strongest_cycle(ranks, times, _frequencies(parts))
            if strongest is None:
                break
            cycle = strongest
        harmonics = _count_harmonics(normal_scores(ranks)[0], times.grid, cycle, parts)
        if not harmonics:
            if not cycle.name:  # The spectrum would offer the same spike again.
                searches = 0
            continue
        harmonics = min(harmonics, most or harmonics)
        curve = fit_curve(x - total, cycle.fold, harmonics, robust=True)
        parts.append(Part(cycle, harmonics, curve))
        total += curve[cycle.fold.places]
        if waiting or searches:
            ranks = rank_rows((x - total)[None])
    return Season(total, tuple(parts)) if parts else None


def _strongest_cycle(ranks: FloatArray, times: Times, taken: list[float]) -> Cycle | None:
    """The cycle of a spike in the spectrum, unless that is a fitted one whose strength varies."""
    grid = times.grid
    peak = int(spikes(ranks, grid)[0])
    span = grid.length * grid.unit
    if not peak or any(abs(peak - frequency * span) < 3 for frequency in taken):
        return None
    length = grid.unit * _refined_period(grid.interpolated(ranks[0]), peak)
    return Cycle(length, Fold.of(times.ticks, length))


def _refined_period(x: FloatArray, peak: int) -> float:
    """The period of a spike, between the Fourier frequencies (Jacobsen's estimate)."""
    n = len(x)
    if peak + 1 > n // 2:
        return max(n / peak, 2.0)
    below, at, above = scipy.fft.rfft(x)[peak - 1 : peak + 2]
    offset = ((below - above) / (2 * at - below - above)).real
    cycles = peak + float(np.clip(offset, -0.6, 0.6))
    whole = round(n / cycles)
    return float(whole) if abs(n / whole - cycles) < 0.1 else max(n / cycles, 2.0)


def _count_harmonics(scores: FloatArray, grid: Grid, cycle: Cycle, fitted: list[Part]) -> int:
    """How many harmonics stand out from the noise; 0 if the season is not borne out."""
    span = grid.length * grid.unit
    repeats = len(scores) * grid.unit / cycle.length  # Whole cycles that the values amount to.
    possible = min(int(cycle.length / grid.unit / 2), cycle.fold.bins // 2)
    # Few cycles cannot tell a sharp feature of the season from a chance event.
    if repeats < 3.99 and not cycle.stated:
        possible = min(possible, _MOST_OF_FEW)
    least = min(possible, _LEAST_STATED) if cycle.stated else 0

    spacing = span / cycle.length
    evidence = _harmonic_evidence(scores, grid, cycle.fold, spacing, possible)
    # Those of a shorter cycle say nothing of this one.
    free = np.arange(possible)
    if fitted:
        taken = np.rint(2 * span * np.array(_frequencies(fitted)))
        free = free[~np.isin(np.rint(2 * spacing * (free + 1)), taken)]
    if evidence is None or not len(free):
        return least

    # The first 1, 2, 3, ... are tested together; the k-th test gets 1 / (k (k + 1)) of the level.
    counts = np.arange(1, len(free) + 1)
    pvalue = (gammaincc(counts, np.cumsum(evidence[free])) * counts * (counts + 1)).min()
    level = _FALSE_ALARMS if repeats > 2.99 else _FALSE_ALARMS**2  # Two could be chance events.
    if pvalue >= level:
        return least
    profit = np.cumsum(np.minimum(evidence[free], 50.0) - _HARMONIC_COST)
    return max(int(free[profit.argmax()]) + 1, least)


def _harmonic_evidence(
    scores: FloatArray, grid: Grid, fold: Fold, spacing: float, count: int
) -> FloatArray | None:
    """How far each harmonic stands out: a standard exponential if there is no season.

    The harmonics are ``spacing`` Fourier frequencies apart. None if too few others lie between.
    """
    peaks = np.abs(fold.transform(scores)[1 : count + 1]) ** 2
    around = _surroundings(grid.length, spacing, count)
    if around is None:
        return None
    centred = scores - scores.mean()
    rest = centred - fold.least_squares(centred, count, 1e-2)[fold.places]
    sums = rest if grid.places is None else np.bincount(grid.places, rest)
    power = np.abs(scipy.fft.rfft(sums)[around.frequencies]) ** 2 + 1e-12 * grid.length

    # Neighbours are compared once the slope of long memory is taken out.
    slope = float(around.slope_weights @ np.log(power[: len(around.slope_weights)]))
    exponent = min(max(-slope, 0.0), 2.0)
    totals = np.append(0.0, np.cumsum(power * around.frequencies**exponent))
    ratios = peaks * around.harmonics**exponent / (totals[around.last] - totals[around.first])
    return np.asarray((around.last - around.first) * np.log1p(ratios))


class _Surroundings(NamedTuple):
    """The Fourier frequencies that are clear of a cycle's harmonics."""

    harmonics: FloatArray
    frequencies: IntArray
    first: IntArray  # Among those, the range of each harmonic's neighbours.
    last: IntArray
    slope_weights: FloatArray  # Of a least-squares slope on the logarithms of the lowest.


@lru_cache(maxsize=8)
def _surroundings(length: int, spacing: float, count: int) -> _Surroundings | None:
    frequencies = np.arange(1, length // 2 + 1)
    nearest = spacing * np.maximum(np.rint(frequencies / spacing), 1)
    frequencies = frequencies[np.abs(frequencies - nearest) > min(0.75, spacing / 3)]
    if len(frequencies) < 3:
        return None
    harmonics = np.arange(1, count + 1, dtype=np.float64) * spacing
    at = np.searchsorted(frequencies, harmonics)
    reach = np.clip(2 * at, 4, _NEIGHBOURS)
    first = np.maximum(at - reach, 0)
    last = np.minimum(at + reach, len(frequencies))
    low = max(3, int(np.searchsorted(frequencies, max(length ** (2 / 3), 2 * spacing))))
    logs = np.log(frequencies[:low])
    logs -= logs.mean()
    return _Surroundings(harmonics, frequencies, first, last, logs / (logs @ logs))
