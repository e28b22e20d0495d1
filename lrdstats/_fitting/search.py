"""The search for changes in series with no season: jumps in the values, then steps in the ranks."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrdstats._calibration.modelled import modelled_law
from lrdstats._calibration.nulls import TableNull
from lrdstats._fitting.residual import levels
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.symptoms import drifts
from lrdstats._noise.band import Band, band_for
from lrdstats._noise.season import Season
from lrdstats._statistics.detected import Level
from lrdstats._statistics.jumps import Jump, find_jumps, place, staircase
from lrdstats._statistics.slope import rough_slopes
from lrdstats._statistics.steps import (
    Evidence,
    default_size,
    lopsidedness,
    loudness,
    weigh_each,
    weigh_steps,
)
from lrdstats._typing import FloatArray

Changes = dict[int, float]  # Each with its p-value given the others.
Taken = tuple[float, ...]  # Frequencies that a season or a line took, in cycles over the series.

_MANY = 6
_MOST_KNOWN = 16  # In one search of the ranks; a series with more is searched in parts.
_LINE = (0.5,)


@dataclass(frozen=True, eq=False)
class Detection:
    """What was found in one series."""

    statistic: float
    pvalue: float
    null: TableNull
    changes: Changes  # In order.
    candidate: int  # The best split, if there is no change.
    jumps: list[Jump]
    season: Season | None = None


class _Part(NamedTuple):
    x: FloatArray
    size: int
    alpha: float
    taken: Taken


@dataclass(frozen=True)
class Search:
    subject: Level
    size: int | None
    hurst: float | None
    alpha: float

    def run(self, rows: FloatArray, ranks: FloatArray, taken: Taken = ()) -> list[Detection]:
        found = self._run(rows, ranks, taken)
        # On a slope, ranks close the gap that a step leaves among the values.
        n, quiet = rows.shape[1], [not detection.changes for detection in found]
        for i in np.flatnonzero(drifts(ranks - (n + 1) / 2) & quiet):
            time = np.linspace(-1, 1, n)
            (slope,) = rough_slopes(rows[i, None], time)
            flat = rounded(rows[i] - slope * time, slope)[None]
            # A line and a step can stand in for each other, so this gets a tenth of the level.
            strict = replace(self, alpha=max(self.alpha / 10, found[i].null.resolution))
            (again,) = strict._run(flat, rank_rows(flat), taken + _LINE)
            if again.changes:
                pvalue = min(10 * again.pvalue, self.alpha)
                found[i] = replace(again, pvalue=pvalue, statistic=again.null.critical(pvalue))
        return found

    def band(self, n: int, taken: Taken) -> Band:
        return band_for(n, self.hurst, taken)

    def _run(self, rows: FloatArray, ranks: FloatArray, taken: Taken) -> list[Detection]:
        n = rows.shape[1]
        band, size = self.band(n, taken), self.size or default_size(n)
        evidence = self._weighed(band, ranks, size, [])
        law = modelled_law(self._table, n, evidence.persistence)
        pvalues = law.pvalues(evidence.values, self.alpha).tolist()
        jump_pvalues, jumps = find_jumps(rows, size, self.alpha)
        found = []
        for i, null in enumerate(law.nulls()):
            statistic, pvalue = float(evidence.values[i]), pvalues[i]
            if jump_pvalues[i] < pvalue:
                pvalue = max(float(jump_pvalues[i]), null.resolution)
                statistic = null.critical(pvalue)
            part, changes = _Part(rows[i], size, self.alpha, taken), {}
            if jumps[i]:
                changes = {jump.point: max(jump.pvalue, null.resolution) for jump in jumps[i]}
                rest = part._replace(x=part.x - staircase(n, jumps[i]))
                changes |= self._further(rest, [*changes])
            elif pvalue <= self.alpha:
                changes = self._confirmed(part, band, evidence, i, pvalue, [])
            # Many changes crowd the ranks of each segment together, and hide further ones.
            while len(known := sorted(changes)) >= _MANY:
                rest = part._replace(x=part.x - levels(part.x, known))
                if not (more := self._further(rest, known)):
                    break
                changes |= more
            changes, candidate = dict(sorted(changes.items())), (*evidence.points(i), n // 2)[0]
            found.append(Detection(statistic, pvalue, null, changes, candidate, jumps[i]))
        return found

    @property
    def _table(self) -> str:
        return f"detector_{self.subject.quantity if self.hurst is None else 'known'}"

    def _weighed(self, band: Band, ranks: FloatArray, size: int, known: list[int]) -> Evidence:
        evidence = weigh_steps(band, ranks, max(size, default_size(band.n)), known)
        # Where the noise is clearly louder than in the rest of the series, or lopsided, a step
        # proves less.
        for i in np.flatnonzero((evidence.values > 2.5) & (evidence.counts > 0)).tolist():
            points = evidence.points(i)
            evidence.values[i] /= loudness(ranks[i], points, known, 1.0).min()
            evidence.values[i] /= lopsidedness(ranks[i], sorted({*points, *known}))
        return evidence

    def _pvalues(self, n: int, values: FloatArray, hurst: float) -> list[float]:
        law = modelled_law(self._table, n, np.full(len(values), hurst))
        return list(law.pvalues(values, 0.05).tolist())

    def _further(self, whole: _Part, known: list[int]) -> Changes:
        """More changes in what the known ones leave, sought in parts that share the level."""
        changes, parts = Changes(), -(-(len(known) + 1) // (_MOST_KNOWN + 1))
        cuts = [known[(len(known) + 1) * i // parts - 1] for i in range(1, parts)]
        for start, stop in pairwise([0, *cuts, len(whole.x)]):
            n, share = stop - start, (stop - start) / len(whole.x)
            if n < 2 * max(whole.size, 5) or np.ptp(x := whole.x[start:stop]) == 0:
                continue
            taken = tuple(cycles * share for cycles in whole.taken)
            part, band = _Part(x, whole.size, whole.alpha * share, taken), self.band(n, taken)
            inside = [point - start for point in known if start < point < stop]
            evidence = self._weighed(band, rank_rows(x[None]), part.size, inside)
            (pvalue,) = self._pvalues(n, evidence.values, evidence.persistence[0])
            if pvalue <= max(part.alpha, 1e-5):
                found = self._confirmed(part, band, evidence, 0, pvalue, inside)
                changes |= {start + point: own for point, own in found.items()}
        return changes

    def _confirmed(
        self, part: _Part, band: Band, found: Evidence, row: int, pvalue: float, known: list[int]
    ) -> Changes:
        """The steps of a row that has one: placed, and less those that others explain."""
        points, pvalues = _placed(part, found.points(row), known, found.width), [pvalue]
        # The best of many further splits gains this much by chance, in about one series in 30.
        enough = 7.5 + 0.5 * np.log(band.size / 150) + np.log(0.05 / max(part.alpha, 0.005))
        while len(points) + len(known) > 1 and points:
            gains, hurst = weigh_each(
                band, found.coefficients[row], found.ties[row], points + known
            )
            gains = gains[: len(points)] / loudness(found.ranks[row], points, known, 0.0)
            pvalues, weakest = self._pvalues(band.n, gains, hurst), int(gains.argmin())
            if gains[weakest] >= enough and pvalues[weakest] <= self.alpha:
                break
            del points[weakest]
            points, pvalues = _placed(part, points, known, found.width), [pvalue]
        return dict(zip(points, pvalues, strict=False))


def rounded(rest: FloatArray, scale: float) -> FloatArray:
    """What a fit of this scale left, without the rounding errors that ranks would magnify."""
    grain = 1e-9 * abs(scale) + 1e-300
    with np.errstate(over="ignore"):
        return np.where(np.abs(rest) < 1e15 * grain, np.rint(rest / grain) * grain, rest)


def _placed(part: _Part, points: list[int], known: list[int], width: float) -> list[int]:
    """Each point moved within the band's blur, by all frequencies, and kept clear of the others."""
    x, size, reach = part.x, part.size, max(2, round(2.5 * width))
    edges = sorted({0, *known, *points, len(x)})
    i = 1
    while i < len(edges) - 1:
        (start, point, stop), i = edges[i - 1 : i + 2], i + 1
        if point in known:
            continue
        first, last = max(start + size, point - reach), min(stop - size, point + reach)
        if first > last:
            del edges[(i := i - 1)]
            continue
        span = max(16, 4 * reach)
        sides = x[max(start, point - span) : point], x[point : min(stop, point + span)]
        before, after = (float(np.median(side)) for side in sides)
        if before == after:
            before, after = (float(side.mean()) for side in sides)
        edges[i - 1] = (
            place(x, first, last, before, after)
            if before != after
            else min(max(point, first), last)
        )
    return [point for point in edges[1:-1] if point not in known]
