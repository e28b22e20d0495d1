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
from lrdstats._fitting.locating import MANY, Locator
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._fitting.support import Support, Weigher
from lrdstats._model.design import Design
from lrdstats._model.season import Season, spikes
from lrdstats._statistics.jumps import Jump, find_jumps
from lrdstats._statistics.steps import less_line, weigh_level
from lrdstats._statistics.tiles import probes, spans_of, weigh_tiles
from lrdstats._typing import FloatArray

# No flood or burst that recedes has a jump as strong as this, which takes a plateau on each side.
_BEYOND_DOUBT = 12.0
_OUTAGE = 5.0  # The evidence as a step that is enough for a jump which another undoes.
_WEIGHED = 16  # The strongest jumps decide the test. Any others are weighed with the changes.
_SURE_SEASON = 64  # Steps that come back evenly this many times are a season.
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
    certain: dict[int, Support]  # Those that need no more support.
    on_line: bool  # They show once a line is taken off.

    @property
    def clear(self) -> list[Jump]:
        return [jump for jump in self.jumps if jump.strength >= 0]


class _Crowd(NamedTuple):
    strength: float = -np.inf
    changes: dict[int, Support] | None = None


def detect(
    search: Search, design: Design, rows: FloatArray, ranks: FloatArray, seasonal: bool = False
) -> tuple[list[Detection], FloatArray]:
    """A detection for each row, and the ranks of the rows less their rough lines.

    ``seasonal`` says that the rows may still hold a season, which will be fitted next.
    """
    times = design.times
    size = search.shortest(times.n)
    steps, on_line, slopes, level_ranks = weigh_level(design, rows, ranks, size)
    law = search.law(design, steps.persistence)
    critical = law.critical(LEVEL)

    jumps, locators, crowds = [], [], []
    for i, plain in enumerate(find_jumps(rows, times, size)):
        own = weigh_jumps(search, design, rows[i], plain, slopes[i])
        # A staircase of jumps that are beyond doubt needs no line.
        sloped = own.on_line or (bool(on_line[i]) and strength_of(plain) < _BEYOND_DOUBT)
        x = less_line(rows[i], slopes[i], times.ticks) if sloped else rows[i]
        jumps.append(own)
        locators.append(Locator(search, design, x, sloped))
        crowds.append(_crowd(locators[i], ranks[i], own, seasonal))
    by_jumps = critical + [strength_of(own.jumps) for own in jumps]
    by_crowds = critical + [crowd.strength for crowd in crowds]
    statistics = np.maximum(steps.values, np.maximum(by_jumps, by_crowds))
    pvalues = law.pvalues(statistics, LEVEL)
    extended = extended_pvalues(law, statistics)

    found = []
    for i, null in enumerate(law.nulls()):
        own, locator = jumps[i], locators[i]
        best_split = (*steps.points[i], times.n // 2)[0]
        changes: dict[int, float] = {}
        if pvalues[i] <= search.reach:
            points = [jump.point for jump in own.clear]
            if not points and statistics[i] == by_jumps[i]:
                points = [max(own.jumps, key=lambda jump: jump.strength).point]
            elif not points:
                points = locator.placed(steps.points[i], steps.blur, [])
            supports = crowds[i].changes or locator.changes(points, own.certain, bool(own.clear))
            changes = {point: support.pvalue for point, support in supports.items()}
            if len(changes) <= 1:  # Given no others, the question is that of the test itself.
                changes = {next(iter(changes), best_split): float(extended[i])}
        test = float(statistics[i]), float(pvalues[i]), null
        level = own.clear, locator.on_line, float(slopes[i])
        found.append(Detection(*test, changes, best_split, *level))
    return found, level_ranks


def weigh_jumps(
    search: Search, design: Design, x: FloatArray, jumps: list[Jump], slope: float
) -> _Jumps:
    """A flood leaps as sharply as a change does. But it recedes, so no step fits it."""
    on_line = False
    if slope:
        # A steep line widens the windows and hides a jump. But a line through one large step is no
        # line, so the view with the stronger jump counts.
        flat = less_line(x, slope, design.times.ticks)
        (hidden,) = find_jumps(flat[None], design.times, search.shortest(len(x)))
        on_line = strength_of(hidden) > max(strength_of(jumps), 0.0)
        if on_line:
            jumps = hidden
    if not jumps:
        return _Jumps([], {}, on_line)

    strongest = sorted(jumps, key=lambda jump: -jump.strength)[:_WEIGHED]
    weigher = Weigher(search, design, x, on_line)
    supports = weigher.weigh([jump.point for jump in jumps], [jump.point for jump in strongest])
    best_margin = max(support.margin for support in supports.values())
    weighed = []
    certain = {}
    for i, jump in enumerate(jumps):
        support = supports.get(jump.point)
        margin = best_margin if support is None else support.margin
        sure = jump.strength - _BEYOND_DOUBT
        if support is not None and _is_undone(jump, jumps[max(i - 1, 0) : i + 2]):
            sure = max(sure, min(jump.strength, support.evidence - _OUTAGE))
        weighed.append(jump._replace(strength=max(min(jump.strength, margin), sure)))
        if sure >= 0:
            certain[jump.point] = Support(LEVEL * float(np.exp(-min(sure, 680.0))), sure)
    return _Jumps(weighed, certain, on_line)


def _is_undone(jump: Jump, beside: list[Jump]) -> bool:
    """An outage ends as sharply as it began, and a flood does not."""
    return any(abs(jump.size + other.size) < abs(jump.size - other.size) / 3 for other in beside)


def strength_of(jumps: list[Jump]) -> float:
    return max((jump.strength for jump in jumps), default=-np.inf)


def _crowd(locator: Locator, ranks: FloatArray, jumps: _Jumps, seasonal: bool) -> _Crowd:
    """Changes throughout a long series, too close together for its band."""
    n, spans = len(ranks), spans_of(len(ranks))
    log_share = np.log(_CROWDS / max(len(spans), 1))
    strengths = {span: log_share - np.log(_chance(locator, ranks, span)) for span in spans}
    crowded = [span for span, strength in strengths.items() if strength >= 0]
    if not crowded:
        return _Crowd()
    if seasonal and spikes(ranks[None], locator.design.times.grid)[0] >= _SURE_SEASON:
        return _Crowd()
    changes = locator.changes([jump.point for jump in jumps.clear], jumps.certain, True, crowded)
    # The ranks of a river's wet and dry spells show steps in most tiles too, but few hold up.
    if len(changes) < max(MANY, n / max(crowded)):
        return _Crowd()
    return _Crowd(float(max(strengths.values())), changes)


def _chance(locator: Locator, ranks: FloatArray, span: int) -> float:
    """That noise shows as much as this series does in half of its probes, and in two."""
    tiles = weigh_tiles(locator.design, ranks, span, probes, locator.size)
    laws = [(locator.search.law(own, found.persistence), found.values) for own, found in tiles]
    pvalues = np.sort(np.concatenate([extended_pvalues(*law) for law in laws]))
    needed = max(len(pvalues) // 2, 2)
    return float(bdtrc(needed - 1, len(pvalues), min(_UNRULY * pvalues[needed - 1], 1.0))) + 1e-300
