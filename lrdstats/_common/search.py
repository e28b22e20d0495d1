"""From the series of a table to its common change: whether, when, and in which."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdstats._common.cells import Cells, Frame, Placed
from lrdstats._common.dating import date_evidence
from lrdstats._common.members import Members, find_members
from lrdstats._common.scan import candidate_dates, scan
from lrdstats._common.shared_noise import Parts, find_loadings, take_apart
from lrdstats._common.steps import PRIOR
from lrdstats._errors import LRDStatsError
from lrdstats._model.numerics import softmax
from lrdstats._storage import Stored
from lrdstats._typing import BoolArray, FloatArray, IntArray
from lrdstats._work import Work

_FEWEST_COEFFICIENTS = 6  # A series must fill this much of the band.
_MARGIN = 1.5  # The frame reaches this many times the series' overlap beyond each of its ends.
_SURE = 1e-4  # The date is taken to lie between these quantiles, and sought more finely there.
_LEAST_REACH = 170  # Slots on each side of them, to fit the noise on.


@dataclass(frozen=True, eq=False)
class DatePosterior(Stored):
    """The log Bayes factor of a change at some slots, each of which stands for ``blur`` more."""

    slots: IntArray
    evidence: FloatArray
    blur: int

    @property
    def best(self) -> int:
        return int(self.slots[self.evidence.argmax()])

    def interval(self, alpha: float) -> tuple[int, int]:
        below = np.cumsum(softmax(self.evidence))
        ends = np.searchsorted(below[:-1], [alpha / 2, 1 - alpha / 2])
        low, high = self.slots[ends].tolist()
        return min(low, self.best) - self.blur, max(high, self.best) + self.blur


class Common(NamedTuple):
    statistics: FloatArray  # That of the table, and then those of simulated ones with no change.
    used: BoolArray  # Which series cover enough of the table's time.
    overview: DatePosterior  # Of the whole table.
    dates: DatePosterior  # As finely as the change allows.
    members: Members  # Of the series used.
    factors: int
    shared: float  # The share of the variance in the band that the factors hold.
    walks: BoolArray  # Which of the series used wander without bound.


def find_common(
    series: Sequence[Placed],
    frequencies: Sequence[float],
    trim: tuple[float, float],
    seed: int,
    work: Work,
) -> Common:
    """The ``frequencies`` of the seasons that were taken out are in cycles a slot."""
    cells = Cells.of_ranks(series, Frame.over(*_reach(series), frequencies))
    used = _can_be_fitted(cells)
    cells = cells[used]
    parts = _parts(cells)
    candidates = candidate_dates(parts.own, trim)
    if not len(candidates) or used.sum() < min(len(series), 2):
        raise LRDStatsError(
            "No two series overlap for long enough to share a change.",
            remedy="Test each with ChangePointDetector, or widen trim.",
        )
    statistics, near = scan(parts, candidates, trim, seed, work)
    overview = _dates(parts, near, work)
    dates = _zoomed(overview, series, frequencies, cells.frame, work)
    frame = cells.frame
    date = np.clip(round((dates.best - frame.start) / frame.width), 1, frame.length - 1)
    shared = 1 - np.square(parts.own.values).sum() / np.square(cells.values).sum()
    members = find_members(cells, int(date))
    return Common(
        statistics, used, overview, dates, members, len(parts.factors), shared, _walks(cells)
    )


def _reach(series: Sequence[Placed]) -> tuple[int, int]:
    """The slots of the frame. One series that is far longer than the rest must not coarsen it."""
    starts = np.sort([own.slots[0] for own in series])
    stops = np.sort([own.slots[-1] + 1 for own in series])[::-1]
    second = min(1, len(series) - 1)
    margin = int(_MARGIN * (stops[second] - starts[second]))
    if margin <= 0:
        return int(starts[0]), int(stops[0])
    return int(max(starts[0], starts[second] - margin)), int(min(stops[0], stops[second] + margin))


def _can_be_fitted(cells: Cells) -> BoolArray:
    coefficients = cells.observed.mean(axis=1) * cells.frame.size
    varies = np.abs(cells.values).max(axis=1) > 1e-9
    return np.asarray((coefficients >= _FEWEST_COEFFICIENTS) & varies)


def _parts(cells: Cells) -> Parts:
    own, factors = take_apart(cells, find_loadings(cells))
    return Parts(own[_can_be_fitted(own)], factors)


def _dates(parts: Parts, near: int, work: Work) -> DatePosterior:
    frame = parts.own.frame
    slots = frame.start + frame.width * np.arange(1, frame.length)
    return DatePosterior(slots, date_evidence(parts, near, work), frame.width - 1)


def _zoomed(
    dates: DatePosterior,
    series: Sequence[Placed],
    frequencies: Sequence[float],
    frame: Frame,
    work: Work,
) -> DatePosterior:
    """In narrower cells, while the date is sure to lie in a small part of the frame."""
    while frame.width > 1:
        earliest, latest = dates.interval(2 * _SURE)
        reach = max(latest - earliest, _LEAST_REACH)
        start, stop = max(frame.start, earliest - reach), min(frame.stop, latest + reach)
        if stop - start > 0.6 * (frame.stop - frame.start):
            break
        frame = Frame.over(start, stop, frequencies)
        cells = Cells.of_ranks(series, frame)
        if not (usable := _can_be_fitted(cells)).any():
            break
        parts = _parts(cells[usable])
        if not len(parts.own):
            break
        finer = _dates(parts, max((dates.best - start) // frame.width, 1), work)
        inside = (earliest <= finer.slots) & (finer.slots <= latest)
        dates = DatePosterior(finer.slots[inside], finer.evidence[inside], finer.blur)
    return dates


def _walks(cells: Cells) -> BoolArray:
    walks = np.zeros(len(cells), bool)
    for rows, fit in cells.fits():
        walks[rows] = fit.posterior(PRIOR) @ ~fit.design.band.spectra.stationary > 0.5
    return walks
