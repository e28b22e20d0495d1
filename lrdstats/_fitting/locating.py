"""Where the changes are, in a series that is known to have one.

Searches of the ranks propose steps, the values place them, and those that are significant given the
others stay. Then the same is done to what they leave.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lrdstats._fitting.levels import medians
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._fitting.support import Support, Weigher
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.numerics import median
from lrdstats._statistics.jumps import place
from lrdstats._statistics.steps import Evidence, weigh_steps
from lrdstats._statistics.tiles import cover, spans_of, weigh_tiles
from lrdstats._typing import FloatArray

MANY = 6  # So many changes crowd the ranks of each segment together, and hide further ones.
_SEGMENTS = 16  # Then tiles are searched too, if they span this many usual segments.
# The level of a search in residuals. Their medians took up slow noise too, so they seem too calm.
_FURTHER = 0.01
_MOST_ROUNDS = 5
_FEW_NEW = 0.02  # A round that adds less than this share of the changes is the last.


@dataclass(frozen=True, eq=False)
class Locator:
    """``x`` is free of any season, and of its rough line if the steps are ``on_line``."""

    search: Search
    design: Design
    x: FloatArray
    on_line: bool

    @property
    def size(self) -> int:
        return self.search.shortest(len(self.x))

    def changes(
        self,
        points: list[int],
        certain: dict[int, Support],
        is_partial: bool,
        crowded: Sequence[int] = (),
    ) -> dict[int, Support]:
        """All the changes, starting from those at ``points``; none only if none is given or found.

        Parameters
        ----------
        certain : dict
            As for `Weigher.supported`.
        is_partial : bool
            The points are jumps, and the ranks have not yet had their say.
        crowded : sequence of int
            The spans of the tiles that have steps throughout.
        """
        weigher = Weigher(self.search, self.design, self.x, self.on_line)
        if is_partial:
            points = self._with_proposals(points, crowded)
        found = weigher.supported(points, certain) if points else {}
        for _ in range(_MOST_ROUNDS):
            if len(found) < MANY:
                break
            known = list(found)
            proposed = self._with_proposals(known, crowded)
            if len(proposed) == len(known):
                break
            found = weigher.supported(proposed, certain)
            if len(found) <= len(known) * (1 + _FEW_NEW):
                break
        return found

    def _with_proposals(self, known: list[int], crowded: Sequence[int]) -> list[int]:
        """With the steps that the ranks of the residuals show, at each scale that has changes."""
        n = len(self.x)
        rest = self.x - medians(self.x, known)
        if np.ptp(rest) == 0:
            return known
        ranks = rank_rows(rest[None])
        usual = np.median(np.diff([0, *known, n]))
        points = known
        for span in spans_of(n):
            if span in crowded or (len(known) >= MANY and span >= _SEGMENTS * usual):
                tiles = weigh_tiles(self.design, ranks[0], span, cover, self.size)
                level = LEVEL if span in crowded else _FURTHER * max(span / n, 0.1)
                points = self._with_significant(points, tiles, level)
                if span == max(crowded, default=0) and len(points) > 2 * len(known):
                    return points  # Coarser scales would see little but their blur.
        design = self.design.with_line if self.on_line else self.design
        return self._with_significant(
            points, [(design, weigh_steps(design, ranks, self.size))], _FURTHER
        )

    def _with_significant(
        self, known: list[int], searches: Iterable[tuple[Design, Evidence]], level: float
    ) -> list[int]:
        points: list[int] = []
        blur = 0.0
        for design, evidence in searches:
            pvalues = self.search.law(design, evidence.persistence).pvalues(evidence.values, LEVEL)
            points += [k for row in np.flatnonzero(pvalues <= level) for k in evidence.points[row]]
            blur = max(blur, evidence.blur)
        return self.placed(points, blur, known)

    def placed(self, points: list[int], blur: float, known: list[int]) -> list[int]:
        """The known points, and each new one moved within the band's blur by all frequencies.

        One that then lies too near another is left out: what is between them counts as outliers.
        """
        reach = max(2, round(2.5 * blur))
        n, size = len(self.x), self.size
        taken = {*known, n}
        new = sorted(set(points) - taken)
        # Tiles that overlap find the same step twice.
        new = [point for before, point in pairwise([-size, *new]) if point - before >= size]
        placed = [0]
        for point, stop in pairwise(sorted([*known, *new, n])):
            start = placed[-1]
            if point in taken:
                placed.append(point)
                continue
            first = max(start + 1, point - reach)
            last = min(stop - 1, point + reach)
            if not first <= point <= last:
                continue
            span = max(16, 4 * reach)
            before = self.x[max(start, point - span) : point]
            after = self.x[point : min(stop, point + span)]
            best = self._best_point(first, last, before, after) or point
            # Beside known changes, a short excursion that is no jump is a burst of outliers.
            least = 2 * size if known and start and start not in taken else size
            if best - start >= least and (stop - best >= size or stop not in taken):
                placed.append(best)
        return placed[1:]

    def _best_point(
        self, first: int, last: int, before: FloatArray, after: FloatArray
    ) -> int | None:
        """Between the levels of the two sides; None if they have the same."""
        levels = median(before), median(after)
        if levels[0] == levels[1]:
            levels = float(before.mean()), float(after.mean())
        return None if levels[0] == levels[1] else place(self.x, first, last, *levels)
