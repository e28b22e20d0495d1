"""The test for changes in series with no season: steps in the ranks, jumps, and crowds.

The steps have the table. The other two are put on its scale by their strength: the log of how much
rarer they are than at their own small share of the level.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from lrdstats._calibration.modelled import extended_pvalues
from lrdstats._calibration.nulls import TableNull
from lrdstats._fitting.locating import Locator
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._fitting.support import Support, Weigher
from lrdstats._model.design import Design
from lrdstats._model.season import Season
from lrdstats._statistics.jumps import Jump, find_jumps
from lrdstats._statistics.steps import less_line, weigh_level
from lrdstats._statistics.tiles import groups_of, probes, weigh_tiles
from lrdstats._typing import FloatArray

# No flood or burst that recedes has a jump as strong as this, which takes a plateau on each side.
_BEYOND_DOUBT = 12.0
_CROWDS = 0.002  # The share of series without a change that may be taken for a crowd,
_UNRULY = 3.0  # if their tiles have small p-values this many times as often as the table says.


@dataclass(frozen=True, eq=False)
class Detection:
    """What was found in one series."""

    statistic: float
    pvalue: float
    null: TableNull
    # The changes in order, each with its p-value given the others; none if the test's p-value is
    # beyond the search's reach.
    candidates: dict[int, float]
    best_split: int
    jumps: list[Jump]
    on_line: bool  # The candidates are steps on a line.
    slope: float  # A rough one if the series drifts, and otherwise 0.
    season: Season | None = None

    @property
    def points(self) -> list[int]:
        """The changes that are part of the model."""
        return list(self.candidates) if self.pvalue <= LEVEL else []


class _Jumps(NamedTuple):
    """Those of one series, each no stronger than the fitted model bears out."""

    jumps: list[Jump]
    certain: dict[int, Support]  # Those that are beyond doubt.
    on_line: bool  # They show once a line is taken off.

    @property
    def strength(self) -> float:
        return _strength(self.jumps)


def detect(
    search: Search, design: Design, rows: FloatArray, ranks: FloatArray
) -> tuple[list[Detection], FloatArray]:
    """A detection for each row, and the ranks of the rows less their rough lines."""
    times = design.times
    size = search.shortest(times.n)
    evidence, on_line, slopes, level_ranks = weigh_level(design, rows, ranks, size)
    law = search.law(design, evidence.persistence)
    critical = law.critical(LEVEL)
    plain_jumps = find_jumps(rows, times, size)
    jumps = [
        _weigh_jumps(search, design, x, own, slope)
        for x, own, slope in zip(rows, plain_jumps, slopes.tolist(), strict=True)
    ]
    crowds = [_crowds(search, design, own) for own in ranks]
    by_jumps = critical + [own.strength for own in jumps]
    by_crowds = critical + [max(own.values(), default=-np.inf) for own in crowds]
    statistics = np.maximum(evidence.values, np.maximum(by_jumps, by_crowds))
    pvalues = law.pvalues(statistics, LEVEL)
    extended = extended_pvalues(law, statistics)

    found = []
    for i, null in enumerate(law.nulls()):
        own = jumps[i]
        clear = [jump for jump in own.jumps if jump.strength >= 0]
        is_exact = len(own.certain) > 0 and not own.on_line and statistics[i] == by_jumps[i]
        sloped = own.on_line or (bool(on_line[i]) and not is_exact)
        best_split = (*evidence.points[i], times.n // 2)[0]
        changes: dict[int, float] = {}
        if pvalues[i] <= search.reach:
            x = less_line(rows[i], slopes[i], times.ticks) if sloped else rows[i]
            locator = Locator(search, design, x, sloped)
            crowded = [group for group, strength in crowds[i].items() if strength >= 0]
            points = [jump.point for jump in clear]
            if not points and statistics[i] == by_jumps[i]:
                points = [max(own.jumps, key=lambda jump: jump.strength).point]
            elif not points and not crowded:
                points = locator.placed(evidence.points[i], evidence.blur, [])
            supports = locator.changes(points, own.certain, crowded, is_partial=bool(clear))
            changes = {point: support.pvalue for point, support in supports.items()}
            if len(changes) <= 1:  # Given no others, the question is that of the test itself.
                changes = {next(iter(changes), best_split): float(extended[i])}
        test = float(statistics[i]), float(pvalues[i]), null
        found.append(Detection(*test, changes, best_split, clear, sloped, float(slopes[i])))
    return found, level_ranks


def _weigh_jumps(
    search: Search, design: Design, x: FloatArray, jumps: list[Jump], slope: float
) -> _Jumps:
    """A flood leaps as sharply as a change does. But it recedes, so no step fits it."""
    on_line = False
    if slope:
        # A steep line widens the windows and hides a jump. But a line through one large step is no
        # line, so the view with the stronger jump counts.
        flat = less_line(x, slope, design.times.ticks)
        (hidden,) = find_jumps(flat[None], design.times, search.shortest(len(x)))
        on_line = _strength(hidden) > max(_strength(jumps), 0.0)
        if on_line:
            jumps = hidden
    if not jumps:
        return _Jumps([], {}, on_line)

    supports = Weigher(search, design, x, on_line).weigh([jump.point for jump in jumps])
    weighed = []
    certain = {}
    for jump in jumps:
        excess = jump.strength - _BEYOND_DOUBT
        strength = max(min(jump.strength, supports[jump.point].margin), excess)
        weighed.append(jump._replace(strength=strength))
        if excess >= 0:
            certain[jump.point] = Support(LEVEL * float(np.exp(-min(excess, 680.0))), excess)
    return _Jumps(weighed, certain, on_line)


def _strength(jumps: list[Jump]) -> float:
    return max((jump.strength for jump in jumps), default=-np.inf)


def _crowds(search: Search, design: Design, ranks: FloatArray) -> dict[int, float]:
    """The strength of a crowd at each scale, by the values in its cells.

    A crowd is everywhere, so it must show in half of the tiles that are probed, and in two.
    """
    n = len(ranks)
    groups = groups_of(n)
    strengths = {}
    for group in groups:
        tiles = weigh_tiles(design, ranks, group, probes(n // group), search.shortest(n))
        laws = [(search.law(own, found.persistence), found.values) for own, found in tiles]
        pvalues = np.sort(np.concatenate([extended_pvalues(*law) for law in laws]))
        needed = max(len(pvalues) // 2, 2)
        chance = bdtrc(needed - 1, len(pvalues), min(_UNRULY * pvalues[needed - 1], 1.0))
        strengths[group] = float(np.log(_CROWDS / len(groups)) - np.log(chance + 1e-300))
    return strengths
