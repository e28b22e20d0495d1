"""Any number of changes, anywhere, on a fitted noise model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrdstats._calibration.base import Verdicts
from lrdstats._checks.parameters import (
    check_choice,
    check_count,
    check_given_hurst,
    check_min_shift,
    check_min_size,
    floor_share,
    require_length,
)
from lrdstats._estimators.base import MIN_NOBS
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.change_point import ChangeEstimator
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import ModelledTest
from lrdstats._fitting.detection import adjusted, detect, recurring
from lrdstats._fitting.residual import Residual, describe_residual, levels
from lrdstats._fitting.search import Detection, Search
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._messages import Kind, Note, Option, Words
from lrdstats._noise.season import Cycles, Period, Season
from lrdstats._notes import SHAPE_TOOLS, short_series, stuck_notes
from lrdstats._results.base import Method
from lrdstats._results.detection import DetectionResult
from lrdstats._statistics.detected import Level, Spread
from lrdstats._typing import FloatArray

_TARGETS = {"level": Level(), "spread": Spread()}


class _Row(NamedTuple):
    """One series: all its changes, the scores that they were found in, and what is reported."""

    found: Detection
    scores: FloatArray
    season: Season | None  # Of the values.
    large: list[int]  # The changes of at least min_shift.
    kept: list[int]  # Those within max_changes.


@declared
class ChangePointDetector(
    ChangeEstimator[DetectionResult], ModelledTest[DetectionResult, list[_Row]]
):
    """Find any number of changes, anywhere in a series, whatever the memory of its noise.

    The noise, the steps and any season are fitted together, so that neither passes for another.
    A series with no change is split with a probability of about ``alpha``. This is the package's
    own method: it assumes noise that is stationary or drifts smoothly, and abrupt changes.

    Parameters
    ----------
    target : {"level", "spread"}
        What may change. The spread is measured on the moves from one value to the next, so a
        change in level does not show in it.
    min_size : int, float or None
        The shortest segment: a count, or a share of the series. None is 8 values, or a fifth of
        a shorter series. An excursion that is shorter counts as outliers.
    min_shift : float
        Changes of the segments' mean (or spread) by less than this, in the data's units, are
        left out.
    max_changes : int or None
        Keep at most this many, those that explain most.
    hurst : float or None
        The H of the noise, if it is known to be fractional Gaussian noise; that gives more power.

    Examples
    --------
    >>> import lrdstats
    >>> lrdstats.ChangePointDetector().test(lrdstats.datasets.load_nile()).change_labels
    (1899,)
    """

    target: str = "level"
    min_size: float | None = None
    min_shift: float = 0.0
    max_changes: int | None = None
    period: Period = "auto"
    hurst: float | None = None

    _result_type = DetectionResult

    def _describe(self) -> Method:
        subject = _TARGETS[check_choice("target", self.target, tuple(_TARGETS))]
        check_given_hurst(self.hurst)
        check_min_shift(self.min_shift)
        if self.min_size is not None:
            check_min_size(self.min_size)
        if self.max_changes is not None:
            check_count("max_changes", self.max_changes)
        own = self._changed("min_size", "min_shift", "max_changes", "period", "hurst")
        title = "Change-point detection under a fitted noise"
        return Method(title, *subject.hypotheses, "adaptive", own)

    def _check_length(self, n: int) -> None:
        size = self.min_size or 0
        settings: Words = Option("min_size", size) if size >= 2 else ""
        require_length(n, max(MIN_NOBS, 2 * int(size)), settings)

    def _search(self, n: int) -> Search:
        size = self.min_size
        if size is not None:
            size = max(floor_share(n, size), 2) if size < 1 else int(size)
        return Search(_TARGETS[self.target], size, self.hurst, self.alpha)

    def _test(self, rows: FloatArray, cycles: list[Cycles]) -> tuple[Verdicts, list[_Row]]:
        search = self._search(rows.shape[1])
        subject, scaled = search.subject, rescale(rows)
        seasons: list[Season | None] = [None] * len(rows)
        if self.target == "spread":  # A season in the level would be one in the moves too.
            level = Search(Level(), None, None, 0.01)
            seasons = [found.season for found in detect(level, scaled, cycles)]
            scaled = np.array(list(map(adjusted, scaled, seasons)))
        scores, outcomes = subject.dated(scaled), []
        for i, found in enumerate(detect(search, scores, cycles)):
            season = seasons[i] if self.target == "spread" else found.season
            large = kept = [*found.changes]
            if large and (self.min_shift or self.max_changes):
                values = rows[i] if season is None else rows[i] - in_units(season.values, rows[i])
                signal = subject.signal(values[None])[0]
                large = _merged(signal, large, self.min_shift, None)
                kept = _merged(rescale(signal), large, 0.0, self.max_changes)
            if not kept and found.pvalue <= self.alpha:  # None of them matters.
                top = float(found.null.levels[0])
                found = replace(found, statistic=found.null.critical(top), pvalue=top)
            outcomes.append(_Row(found, scores[i], season, large, kept))
        tests = np.array([(row.found.statistic, row.found.pvalue) for row in outcomes]).T
        return Verdicts(tests[0], tests[1], [row.found.null for row in outcomes]), outcomes

    def _report(self, batch: Batch, verdicts: Verdicts, found: list[_Row]) -> list[DetectionResult]:
        n, notes, noises = batch.rows.shape[1], [], []
        search = self._search(n)
        for row, sample in zip(found, batch.samples, strict=True):
            own, points = row.found.season, [*row.found.changes]
            x = adjusted(row.scores, own)
            noises.append(describe_residual(search.band(n, own.taken if own else ()), x, points))
            notes.append(self._notes(row, x, noises[-1]) + stuck_notes(sample))
        results = []
        heads = batch.tested(verdicts, notes)
        for head, values, row, noise in zip(heads, batch.rows, found, noises, strict=True):
            changes, season = row.found.changes, row.found.season or row.season
            strongest = min(row.kept, key=changes.__getitem__, default=row.found.candidate)
            results.append(
                DetectionResult(
                    **head,
                    hurst=noise.hurst,
                    noise=str(noise),
                    periods=season.periods if season else (),
                    _season_text=str(season or ""),
                    _hurst_origin="fitted" if self.hurst is None else "given",
                    _points=tuple(row.kept),
                    _pvalues=tuple(changes[point] for point in row.kept),
                    _maximizers=(strongest,),
                    _scan=search.subject,
                    _season=None if row.season is None else in_units(row.season.values, values),
                    _left_out=len(changes) - len(row.large),
                    _dropped=tuple(sorted({*changes} - {*row.kept})),
                )
            )
        return results

    def _notes(self, row: _Row, x: FloatArray, noise: Residual) -> list[Note]:
        notes = short_series(len(x), 30, "only a large change can be found.")
        notes += self._season_notes(x, [*row.found.changes])
        if noise.drift:
            seen = f"the {self.target} moves like {noise.drift}. "
            seen += "Only steps beyond that are changes."
            notes.append(Note(Kind.WANDERING, seen, SHAPE_TOOLS))
        elif noise.line_rivals and row.kept:
            seen = "a straight line fits about as well as the steps."
            notes.append(Note(Kind.WANDERING, seen, SHAPE_TOOLS))
        if len(points := np.array(row.large)) > 4:
            length = float(np.median(points[2:] - points[:-2]))
            heights = levels(x, row.large)
            if recurring(points, heights[points] - heights[points - 1], length).mean() > 0.75:
                fitted = row.found.season.periods if row.found.season else ()
                periods = [p if p % 1 else int(p) for p in (*fitted, round(length))]
                seen = f"the changes repeat about every {length:.0f} observations."
                option = Option("period", periods)
                notes.append(Note(Kind.SEASON, seen, ("If that is a season, pass ", option, ".")))
        if len(row.kept) < len(row.large):
            seen = f"{len(row.large)} changes were found, and only {len(row.kept)} kept."
            remedy = "Pass ", Option("max_changes", len(row.large)), " to see them all."
            notes.append(Note(Kind.CHANGES, seen, remedy))
        return notes


def _merged(signal: FloatArray, points: list[int], least: float, most: int | None) -> list[int]:
    """Drop the slightest change, one at a time, while one is too small or there are too many."""
    edges = [0, *points, len(signal)]
    means = [float(np.sum(part / len(part))) for part in np.split(signal, points)]
    while len(means) > 1:
        sizes, shifts = np.diff(edges), 2 * np.abs(np.diff(np.array(means) / 2))
        if shifts.min() < least:
            i = int(shifts.argmin())
        elif most is not None and len(shifts) > most:
            i = int(np.argmin(shifts**2 / (1 / sizes[1:] + 1 / sizes[:-1])))
        else:
            break
        share = sizes[i] / (sizes[i] + sizes[i + 1])
        means[i : i + 2] = [share * means[i] + (1 - share) * means[i + 1]]
        del edges[i + 1]
    return edges[1:-1]
