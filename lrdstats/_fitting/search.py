"""The search for changes in series with no season: jumps in the values, and steps in the ranks.

Nothing here depends on the user's ``alpha``, so that no p-value does.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lrdstats._calibration.modelled import modelled_law
from lrdstats._calibration.nulls import CriticalValues, TableNull
from lrdstats._fitting.levels import medians
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.season import Season
from lrdstats._statistics.jumps import Jump, find_jumps, place, staircase
from lrdstats._statistics.steps import (
    default_size,
    less_line,
    weigh_each,
    weigh_level,
    weigh_steps,
)
from lrdstats._typing import FloatArray

LEVEL = 0.05  # A change is part of the model if it is significant at this level.
_MANY = 6  # From this many changes on, further ones are sought in what they leave.
_MOST_KNOWN = 16  # In one search of the ranks; a series with more is searched in parts.
# The best of many further splits gains this much by chance in about one series in 30, with a band
# of this many coefficients.
_BY_CHANCE, _AT_SIZE = 7.5, 150


@dataclass(frozen=True, eq=False)
class Detection:
    """What was found in one series."""

    statistic: float
    pvalue: float
    null: TableNull
    candidates: list[int]  # The changes in order, if the p-value is within the search's reach.
    best_split: int
    jumps: list[Jump]
    on_line: bool  # The candidates are steps on a line.
    slope: float  # A rough one if the series drifts, and otherwise 0.
    season: Season | None = None

    @property
    def points(self) -> list[int]:
        """The changes that are part of the model."""
        return self.candidates if self.pvalue <= LEVEL else []


@dataclass(frozen=True)
class Search:
    """The settings of a search.

    Attributes
    ----------
    quantity : {"level", "spread"}
    size : int or None
        The shortest segment.
    hurst : float or None
        The H of the noise, if it is known.
    reach : float
        Changes are worked out for a p-value up to this. It has no other effect.
    """

    quantity: str = "level"
    size: int | None = None
    hurst: float | None = None
    reach: float = LEVEL

    def law(self, design: Design, persistence: FloatArray) -> CriticalValues:
        table = f"detector_{self.quantity if self.hurst is None else 'known'}"
        return modelled_law(table, design.band.table_length, persistence)

    def run(
        self, design: Design, rows: FloatArray, ranks: FloatArray
    ) -> tuple[list[Detection], FloatArray]:
        """A detection for each row, and the ranks of the rows less their rough lines."""
        times = design.times
        size = self.size or default_size(times.n)
        evidence, on_line, slopes, level_ranks = weigh_level(design, rows, ranks, size)
        law = self.law(design, evidence.persistence)
        nulls = law.nulls()

        levelled = list(rows)
        jumps = find_jumps(rows, times, size)
        for i in np.flatnonzero(slopes).tolist():
            # A steep line widens the windows and hides a jump. But a line through one large step
            # is no line, so the view with the stronger jump counts.
            flat = less_line(rows[i], slopes[i], times.ticks)
            (hidden,) = find_jumps(flat[None], times, size)
            if _strength(hidden) > max(_strength(jumps[i]), 0.0):
                jumps[i] = hidden
                on_line[i] = True
            if on_line[i]:
                levelled[i] = flat

        # A jump at its threshold is as good as steps at their critical value.
        by_jumps = np.array([_strength(own) for own in jumps])
        for i in np.flatnonzero(np.isfinite(by_jumps)).tolist():
            by_jumps[i] += nulls[i].critical(LEVEL)
        statistics = np.maximum(evidence.values, by_jumps)
        pvalues = law.pvalues(statistics, LEVEL)

        found = []
        for i, null in enumerate(nulls):
            clear = [jump for jump in jumps[i] if jump.strength >= 0]
            points: list[int] = []
            best_split = (*evidence.points[i], times.n // 2)[0]
            if pvalues[i] <= self.reach:
                stretch = _Stretch(self, design.with_line if on_line[i] else design, levelled[i])
                if not clear and by_jumps[i] > evidence.values[i]:
                    points = [max(jumps[i], key=lambda jump: jump.strength).point]
                elif clear:
                    points = stretch.with_jumps(clear)
                else:
                    own_ranks = level_ranks[i] if on_line[i] else ranks[i]
                    points = stretch.confirmed(own_ranks, evidence.points[i], evidence.blur)
                points = stretch.completed(points or [best_split])
            test = float(statistics[i]), float(pvalues[i]), null
            found.append(
                Detection(*test, points, best_split, clear, bool(on_line[i]), float(slopes[i]))
            )
        return found, level_ranks


def _strength(jumps: list[Jump]) -> float:
    return max((jump.strength for jump in jumps), default=-np.inf)


@dataclass(frozen=True, eq=False)
class _Stretch:
    """A series that has a change, or a part of one, with the design that is known so far."""

    search: Search
    design: Design
    x: FloatArray
    share: float = 1.0  # Of the whole series, and so of the level.

    @property
    def size(self) -> int:
        return self.search.size or default_size(round(len(self.x) / self.share))

    def with_jumps(self, jumps: list[Jump]) -> list[int]:
        points = [jump.point for jump in jumps]
        return sorted(points + self._further(self.x - staircase(len(self.x), jumps), points))

    def completed(self, points: list[int]) -> list[int]:
        """Many changes crowd the ranks of each segment together, and hide further ones."""
        while len(points) >= _MANY:
            more = self._further(self.x - medians(self.x, points), points)
            if not more:
                break
            points = sorted(points + more)
        return points

    def _further(self, rest: FloatArray, known: list[int]) -> list[int]:
        """More changes in what the known ones leave, sought in parts that share the level."""
        n, segments = len(rest), len(known) + 1
        parts = -(-segments // (_MOST_KNOWN + 1))
        cuts = [known[segments * i // parts - 1] for i in range(1, parts)]
        whole = self.design.plus_steps(known)
        found = []
        for start, stop in pairwise([0, *cuts, n]):
            x = rest[start:stop]
            if len(x) >= 2 * max(self.size, 5) and np.ptp(x) > 0:
                part = _Stretch(self.search, whole.part(start, stop), x, len(x) / n)
                found += [start + point for point in part._more()]
        return found

    def _more(self) -> list[int]:
        if 3 * len(self.design.regressors) > self.design.band.count:
            return []  # Too little is left to tell the noise by.
        ranks = rank_rows(self.x[None])
        evidence = weigh_steps(self.design, ranks, self.size)
        if not self._significant(evidence.values[0], evidence.persistence[0]):
            return []
        return self.confirmed(ranks[0], evidence.points[0], evidence.blur)

    def _significant(self, evidence: float, persistence: float) -> bool:
        (null,) = self.search.law(self.design, np.array([persistence])).nulls()
        return evidence >= null.critical(LEVEL * self.share)

    def confirmed(self, ranks: FloatArray, points: list[int], blur: float) -> list[int]:
        """The steps, placed on the values, and less those that the others explain."""
        design, known = self.design, self.design.points
        fit = Fit.of_ranks(design, ranks)
        enough = _BY_CHANCE + np.log(design.band.size / _AT_SIZE) / 2 - np.log(max(self.share, 0.1))
        points = self._placed(points, blur)
        while points and len(points) + len(known) > 1:
            gains, persistence = weigh_each(fit.under(design.plus_steps(points)), known + points)
            gains = gains[len(known) :]
            if gains.min() >= enough and self._significant(gains.min(), persistence):
                break
            del points[gains.argmin()]
            points = self._placed(points, blur)
        return points

    def _placed(self, points: list[int], blur: float) -> list[int]:
        """Each point moved within the band's blur, by all frequencies, and clear of the others."""
        known = self.design.points
        reach = max(2, round(2.5 * blur))
        waiting = sorted({*known, *points, len(self.x)})
        placed = []
        start = 0
        for point, stop in pairwise(waiting):
            if point in known:
                start = point
                continue
            first = max(start + self.size, point - reach)
            last = min(stop - self.size, point + reach)
            if first <= last:
                span = max(16, 4 * reach)
                before = self.x[max(start, point - span) : point]
                after = self.x[point : min(stop, point + span)]
                start = self._best_point(first, last, before, after) or min(max(point, first), last)
                placed.append(start)
        return placed

    def _best_point(
        self, first: int, last: int, before: FloatArray, after: FloatArray
    ) -> int | None:
        """Between the levels of the two sides; None if they have the same."""
        for centre in np.median, np.mean:
            levels = float(centre(before)), float(centre(after))
            if levels[0] != levels[1]:
                return place(self.x, first, last, *levels)
        return None
