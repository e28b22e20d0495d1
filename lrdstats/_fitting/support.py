"""The evidence for each change given the others, on one scale however it was found.

A change is weighed in a window some times as long as its shorter segment, so the work grows with
the number of changes and not with its square (docs/methods.md, "The detector").
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lrdstats._calibration.modelled import extended_pvalues
from lrdstats._fitting.levels import fit_level
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import thinned
from lrdstats._model.terms import Steps
from lrdstats._model.ties import tie_noise
from lrdstats._model.times import group_means, group_size
from lrdstats._statistics.steps import weigh_each
from lrdstats._typing import FloatArray, IntArray

_CELLS = 1024  # The shortest window. A longer one is averaged down to about as many cells.
_GROWTH = 4  # From one length of window to the next.
_SEGMENTS = 6  # A window is at least this many times the change's shorter segment.
_MOST_FITTED = 48
_WINSORIZED = 0.05
# What a further change must gain on the values and on their ranks, with a band of this many
# coefficients. Tuned so that about one series in 30 gets a change too many.
_BY_CHANCE, _AT_SIZE = np.array([10.5, 8.5]), 150


class Support(NamedTuple):
    pvalue: float
    margin: float  # By how much the evidence passes what a further change needs.
    evidence: float = 0.0


class _Level(NamedTuple):
    rest: FloatArray  # What the steps leave.
    heights: FloatArray
    reach: float  # Most of the rest is within this.


class Weigher:
    """Weighs changes in one series, and remembers the windows that it has fitted.

    ``design`` has the line, if the changes are steps on one.
    """

    def __init__(self, search: Search, design: Design, x: FloatArray, on_line: bool) -> None:
        self._search = search
        self._design = design.with_line if on_line else design
        self._x = x
        self._on_line = on_line
        self._fitted: dict[tuple[int, ...], list[Support]] = {}

    def supported(self, points: list[int], certain: dict[int, Support]) -> dict[int, Support]:
        """Less those that the others explain; at least one is kept.

        The ``certain`` ones have at least the support that is given for them.
        """
        while True:
            weighed = self.weigh(points)
            for point in certain.keys() & weighed.keys():
                own, least = weighed[point], certain[point]
                weighed[point] = Support(
                    min(own.pvalue, least.pvalue), max(own.margin, least.margin)
                )
            margins = np.array([support.margin for support in weighed.values()])
            # Of two neighbours, either may be significant once the other is gone.
            beside = np.pad(margins, 1, constant_values=np.inf)
            weak = (margins < 0) & (margins < beside[:-2]) & (margins <= beside[2:])
            if len(points) == 1 or not weak.any():
                return weighed
            points = np.array(points)[~weak].tolist()

    def weigh(self, points: list[int], wanted: list[int] | None = None) -> dict[int, Support]:
        """Each of the ``wanted`` changes, or of all, given the others."""
        n, at = len(self._x), np.array(points)
        level = None
        found: dict[int, Support] = {}
        for (start, stop), own in _windows(points, n, wanted or points).items():
            inside = np.arange(*np.searchsorted(at, [start + 1, stop]))
            key = start, stop, *at[inside].tolist(), *at[own].tolist()
            if key not in self._fitted:
                level = level or self._level(points)
                self._fitted[key] = self._in_window(slice(start, stop), level, at, inside, own)
            found.update(zip(at[own].tolist(), self._fitted[key], strict=True))
        return dict(sorted(found.items()))

    def _level(self, points: list[int]) -> _Level:
        level = fit_level(self._x, self._design.times, points, self._on_line)
        low, high = np.quantile(thinned(level.rest), [_WINSORIZED, 1 - _WINSORIZED])
        return _Level(level.rest, level.heights(points), float(max(high, -low)) or np.inf)

    def _in_window(
        self,
        window: slice,
        level: _Level,
        at: IntArray,
        inside: IntArray,
        own: list[int],
    ) -> list[Support]:
        """For the changes numbered ``own``, among those ``inside``."""
        width = window.stop - window.start
        group = group_size(width, _CELLS) if width > 2 * _CELLS else 1
        design = self._design.part(window.start, window.stop).averaged(group)
        most = max(min(design.band.count // 3, _MOST_FITTED), 1)
        if len(own) > most:
            halves = own[: len(own) // 2], own[len(own) // 2 :]
            return [s for half in halves for s in self._in_window(window, level, at, inside, half)]

        # Of changes in one cell only one can be fitted, and the noise needs coefficients too.
        distances = np.abs(inside[:, None] - own).min(axis=1)
        nearest = inside[np.argsort(distances, kind="stable")]
        cells = np.rint((at[nearest] - window.start) / group).clip(1, design.times.n - 1)
        firsts = np.sort(np.unique(cells, return_index=True)[1])[:most]
        points = cells[firsts].astype(np.int64).tolist()
        stairs = level.heights[nearest[firsts]] @ Steps(tuple(points)).columns(design.times)
        # Outliers are winsorized, but stay as large as the changes: a leap that the series often
        # makes is no change.
        reach = max(level.reach, np.abs(level.heights[own]).max())
        series = group_means(np.clip(level.rest[window], -reach, reach), group) + stairs

        # Ranks cap the evidence of a large change, and skew hides a small one in the values.
        ranks = rank_rows(series[None])
        scorings = design.band.transform(np.vstack([series, ranks]))
        fit = Fit(design.plus_steps(points), scorings, np.append(0.0, tie_noise(ranks)))
        evidence, persistence = weigh_each(fit, points)
        evidence = evidence[:, : len(own)]

        # The search had this many windows to choose from.
        log_windows = float(np.log(len(self._x) / width))
        law = self._search.law(design, np.repeat(persistence, len(own)))
        pvalues = extended_pvalues(law, evidence.ravel() - log_windows).reshape(evidence.shape)
        # Among many windows some have unruly noise, so their number counts twice here.
        enough = _BY_CHANCE + np.log(design.band.size / _AT_SIZE) / 2 + 2 * log_windows
        margins = np.minimum(evidence - enough[:, None], np.log(LEVEL / pvalues))
        best = pvalues.min(axis=0), margins.max(axis=0), evidence.max(axis=0)
        return [Support(*own) for own in np.transpose(best).tolist()]


def _windows(points: list[int], n: int, wanted: list[int]) -> dict[tuple[int, int], list[int]]:
    """The start and stop of each window, and the numbers of the wanted changes well inside."""
    lengths = np.diff([0, *points, n])
    shorter = np.minimum(lengths[:-1], lengths[1:])
    growths = np.ceil(np.log(np.maximum(_SEGMENTS * shorter / _CELLS, 1)) / np.log(_GROWTH))
    widths = (_CELLS * _GROWTH**growths).astype(np.int64)
    widths[2 * widths > n] = n
    hops = 3 * widths // 4
    starts = np.clip((np.array(points) - widths // 8) // hops * hops, 0, n - widths)
    windows = defaultdict(list)
    for i in np.searchsorted(points, sorted(wanted)).tolist():
        windows[int(starts[i]), int(starts[i] + widths[i])].append(i)
    return windows
