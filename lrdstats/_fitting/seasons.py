"""Changes and seasons, fitted together."""

from dataclasses import replace
from itertools import compress

import numpy as np

from lrdstats._fitting.levels import fit_level, medians
from lrdstats._fitting.locating import MANY
from lrdstats._fitting.search import Detection, detect
from lrdstats._fitting.settings import Search
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.cycles import Cycles
from lrdstats._model.design import Design
from lrdstats._model.numerics import without_rounding
from lrdstats._model.season import adjusted, fit_season, spikes
from lrdstats._statistics.jumps import Jump, staircase
from lrdstats._typing import BoolArray, FloatArray

_SLOW_SEASON = 24  # From this length on, a cycle in the spectrum may be a run of changes.
_MOST_TURNS = 4


def with_season(
    search: Search, design: Design, x: FloatArray, cycles: Cycles, plain: Detection
) -> Detection:
    """The detection with any season. ``plain`` is that with none.

    Evenly spaced changes up and down make a spike in the spectrum, as a season does. Unless the
    dates or the user vouch for the cycle, they are changes if they fit better than a smooth wave.
    """
    if _explains_all(plain, x, cycles):
        return plain
    found = _in_turn(search, design, x, cycles, plain)
    if found.season is None or len(plain.points) < 4:
        return found
    fitted = [part.cycle for part in found.season.parts]
    if all(cycle.length < _SLOW_SEASON or cycle.name or cycle.stated for cycle in fitted):
        return found

    vouched = _in_turn(search, design, x, replace(cycles, search=False), plain)
    stairs = adjusted(x, vouched.season)
    flat = x - medians(adjusted(x, found.season), found.points)
    wave = adjusted(flat, fit_season(flat, cycles, most=1))
    left_by_stairs = np.abs(stairs - medians(stairs, vouched.points)).mean()
    left_by_wave = np.abs(wave - np.median(wave)).mean()
    return vouched if left_by_stairs < left_by_wave else found


def _explains_all(plain: Detection, x: FloatArray, cycles: Cycles) -> bool:
    """Whether many changes leave nothing of a cycle, as they would of a smooth one."""
    points = plain.points
    if cycles.known or len(points) < MANY or np.median(np.diff(points)) < _SLOW_SEASON:
        return False
    rest = fit_level(x, cycles.times, points, plain.on_line).rest
    return not spikes(rank_rows(rest[None]), cycles.times.grid)[0]


def _in_turn(
    search: Search, design: Design, x: FloatArray, cycles: Cycles, plain: Detection
) -> Detection:
    """The season without the level and the level without the season, until they stand still.

    Jumps go first: a season of few cycles could take up an outage, and leave its mirror image.
    """
    times = design.times
    found, changes = plain, plain.jumps
    slope = 0.0
    if plain.slope:
        slope = fit_level(x, times, [jump.point for jump in changes], sloped=True).slope
    settled: tuple[list[int], bool] = [], False
    for _ in range(_MOST_TURNS):
        lone, cycles = _lone(changes, cycles)
        flat = x - staircase(len(x), lone) - slope * times.ticks
        season = fit_season(without_rounding(flat, np.ptp(x)) if slope else flat, cycles)
        found = plain
        if season is not None:
            rest = without_rounding(x - season.values, np.ptp(season.values))[None]
            (again,), _ = detect(search, design.plus(season), rest, rank_rows(rest))
            found = replace(again, season=season)
        state = found.points, bool(found.slope)
        if state in (settled, ([], False)):
            break
        settled = state
        level = fit_level(adjusted(x, season), times, *state)
        heights = level.heights(found.points).tolist()
        changes = [Jump(*change, 0.0) for change in zip(found.points, heights, strict=True)]
        slope = level.slope
    return found


def _lone(changes: list[Jump], cycles: Cycles) -> tuple[list[Jump], Cycles]:
    """Changes that come back in every cycle belong to that season, and vouch for it."""
    if not changes:
        return changes, cycles
    ticks = cycles.times.ticks[[change.point for change in changes]]
    sizes = np.array([change.size for change in changes])
    lone = np.ones(len(changes), bool)
    known = []
    for cycle in cycles.known:
        again = recurring(ticks, sizes, cycle.length)
        repeats = cycles.times.n * cycles.times.grid.unit / cycle.length
        if again.sum() >= max(2, repeats, len(changes) / 2):
            lone &= ~again
            cycle = replace(cycle, stated=True)
        known.append(cycle)
    return list(compress(changes, lone)), replace(cycles, known=tuple(known))


def recurring(ticks: FloatArray, sizes: FloatArray, length: float) -> BoolArray:
    """Which changes have a like one, one cycle before or after."""
    slack = max(2, length / 30)
    firsts = np.searchsorted(ticks, ticks + length - slack)
    lasts = np.searchsorted(ticks, ticks + length + slack)
    again = np.zeros(len(ticks), bool)
    for i, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        for j in range(first, last):
            if abs(sizes[i] - sizes[j]) < abs(sizes[i] + sizes[j]) / 3:
                again[[i, j]] = True
    return again
