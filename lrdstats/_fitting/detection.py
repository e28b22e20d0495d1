"""Changes and seasons, fitted together."""

from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from lrdstats._fitting.residual import levels
from lrdstats._fitting.search import Detection, Search, rounded
from lrdstats._kernels.ranks import rank_rows
from lrdstats._noise.season import Cycles, Season, fit_season, spikes
from lrdstats._statistics.jumps import Jump, find_jumps, staircase
from lrdstats._statistics.steps import default_size
from lrdstats._typing import BoolArray, FloatArray

_SLOW_SEASON = 24  # From this length on, a cycle in the spectrum may be a run of changes.


def detect(search: Search, rows: FloatArray, cycles: list[Cycles]) -> list[Detection]:
    """The changes and the season of each row of scores."""
    if search.size is not None and search.size > default_size(rows.shape[1]):
        rows = _without_bursts(rows, search.size)
    ranks = rank_rows(rows)
    found, peaks = search.run(rows, ranks), spikes(ranks)
    for i, (x, own, plain) in enumerate(zip(rows, cycles, found, strict=True)):
        if own.known or (own.search and (peaks[i] or plain.changes)):
            found[i] = _steps_or_wave(search, x, own, plain)
    return found


def _without_bursts(rows: FloatArray, size: int) -> FloatArray:
    """Excursions shorter than the shortest segment, moved to the level beside them."""
    n, rows = rows.shape[1], rows.copy()
    for x, jumps in zip(rows, find_jumps(rows, default_size(n), 0.5)[1], strict=True):
        for start, stop in pairwise([0, *(jump.point for jump in jumps), n]):
            if stop - start < size:
                beside = x[max(start - size, 0) : start] if start else x[stop : stop + size]
                x[start:stop] += np.median(beside) - np.median(x[start:stop])
    return rows


def _steps_or_wave(search: Search, x: FloatArray, cycles: Cycles, plain: Detection) -> Detection:
    """Evenly spaced changes up and down make a spike in the spectrum, as a season does.

    Unless the dates or the user vouch for the cycle, they are changes if they fit better than a
    smooth wave.
    """
    found = _in_turn(search, x, cycles, plain)
    if found.season is None or len(plain.changes) < 4:
        return found
    if all(c.length < _SLOW_SEASON or c.name or c.stated for c, _ in found.season.parts):
        return found
    sure = _in_turn(search, x, cycles._replace(search=False), plain)
    flat = x - levels(adjusted(x, found.season), [*found.changes])
    smooth, stairs = adjusted(flat, fit_season(flat, cycles, 1)), adjusted(x, sure.season)
    misses = [np.abs(y - levels(y, p)).mean() for y, p in ((stairs, [*sure.changes]), (smooth, []))]
    return sure if misses[0] < misses[1] else found


def _in_turn(search: Search, x: FloatArray, cycles: Cycles, plain: Detection) -> Detection:
    """The season without the changes and the changes without the season, until they stand still.

    Jumps go first: a season of few cycles could take up an outage, and leave its mirror image.
    """
    found, jumps = plain, plain.jumps
    for turn in range(4):
        lone, cycles = _lone(jumps, cycles, len(x))
        season = fit_season(x - staircase(len(x), lone), cycles)
        before, found = [*found.changes], plain
        if season is not None:
            rows = rounded(x - season.values, np.ptp(season.values))[None]
            found = replace(search.run(rows, rank_rows(rows), season.taken)[0], season=season)
        if not (points := [*found.changes]) or (turn and points == before):
            break
        heights = levels(adjusted(x, season), points)
        jumps = [Jump(k, heights[k] - heights[k - 1], 0.0) for k in points]
    return found


def _lone(jumps: list[Jump], cycles: Cycles, n: int) -> tuple[list[Jump], Cycles]:
    """Changes that come back in every cycle belong to that season, and vouch for it."""
    points, sizes = [jump.point for jump in jumps], np.array([jump.size for jump in jumps])
    times = np.array(points) if cycles.ticks is None else cycles.ticks[points]
    lone, known = np.ones(len(jumps), bool), []
    for cycle in cycles.known:
        again = recurring(times, sizes, cycle.length)
        vouched = again.sum() >= max(2, n / cycle.length, len(jumps) / 2)
        lone &= ~(again & vouched)
        known.append(cycle._replace(stated=cycle.stated or bool(vouched)))
    return list(compress(jumps, lone)), cycles._replace(known=tuple(known))


def recurring(times: FloatArray, sizes: FloatArray, length: float) -> BoolArray:
    """Which changes have a like one, one cycle before or after."""
    again, slack = np.zeros(len(times), bool), max(2, length / 30)
    firsts, lasts = (np.searchsorted(times, times + length + way * slack) for way in (-1, 1))
    for i, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        for j in range(first, last):
            if abs(sizes[i] - sizes[j]) < abs(sizes[i] + sizes[j]) / 3:
                again[[i, j]] = True
    return again


def adjusted(x: FloatArray, season: Season | None) -> FloatArray:
    return x if season is None else x - season.values
