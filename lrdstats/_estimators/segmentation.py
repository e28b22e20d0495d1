"""Any number of changes, by nested self-normalized rank scores."""

from functools import cache
from typing import Any

import numpy as np

from lrdstats._calibration.adaptive import Adaptive
from lrdstats._calibration.base import Verdicts
from lrdstats._calibration.nulls import Null
from lrdstats._checks import limits
from lrdstats._checks.parameters import check_given_hurst, check_min_size, is_count, require_length
from lrdstats._estimators.base import MIN_NOBS, Test, prepare
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.change_point import ChangeEstimator
from lrdstats._estimators.declared import declared
from lrdstats._estimators.unseen import unseen_notes
from lrdstats._kernels.nested import nested_scores
from lrdstats._kernels.ranks import tie_variance
from lrdstats._kernels.steps import refine
from lrdstats._messages import Option
from lrdstats._notes import bound_notes, join, shape_notes, short_series, simulated_notes
from lrdstats._results.base import Method
from lrdstats._results.changes import SegmentationResult, change_heads
from lrdstats._statistics.change import Scanned
from lrdstats._statistics.scans import NestedWindows
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import SERIAL, Work


@declared
class WilcoxonSegmentation(ChangeEstimator[SegmentationResult], Test[SegmentationResult, Scanned]):
    """Find any number of changes in level under long memory, with no penalty to set.

    A series with no change is split with probability ``alpha``. The threshold is calibrated
    adaptively, from an estimate of H that resists the changes themselves.

    Parameters
    ----------
    min_size : float or int
        The shortest segment: a share of the series, or a count. It is never below 2 points.
    hurst : float or None
        The H of the noise, if known; that gives more power.

    Examples
    --------
    >>> import lrdstats
    >>> lrdstats.WilcoxonSegmentation(hurst=0.7).test(lrdstats.datasets.load_nile()).change_labels
    (1899,)
    """

    min_size: float = 0.05
    hurst: float | None = None
    random_state: Seed = 0

    _result_type = SegmentationResult

    def compute(self, x: Any) -> float:
        """The largest score of any split of one series."""
        procedure, (rows, work) = prepare(self), self._one_row(x)
        procedure.check_length(rows.shape[1])
        return float(self._scan(rows.shape[1]).measure(rows, work).values[0])

    def _describe(self) -> Method:
        self._calibration = Adaptive(check_given_hurst(self.hurst), self._seed)
        size = check_min_size(self.min_size)
        title, hypotheses = "Self-normalized Wilcoxon segmentation", NestedWindows().hypotheses
        return Method(title, *hypotheses, Adaptive.name, f"min_size={size}")

    def _scan(self, n: int) -> NestedWindows:
        size = self.min_size
        return NestedWindows(share=float(size / n if is_count(size) else size))

    def _check_length(self, n: int) -> None:
        size = Option("min_size", self.min_size)
        require_length(n, max(MIN_NOBS, 2 * int(self.min_size)), size)
        what = "The number of segments of ", size, f" in {n:,} observations"
        remedy = "Pass ", Option("min_size", -(-n // limits.SEGMENTS)), " or more."
        limits.check_limit(what, n // self._scan(n).width(n), limits.SEGMENTS, remedy)

    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, Scanned]:
        found = (scan := self._scan(rows.shape[1])).measure(rows, work)
        return self._calibration.calibrate(scan, found, self.alpha, work), found

    def _report(self, batch: Batch, verdicts: Verdicts, found: Scanned) -> list[SegmentationResult]:
        n, points, shapes = batch.rows.shape[1], [], []
        scan, peaks = self._scan(n), found.maximizers[:, 0].tolist()
        for i, (ranks, null) in enumerate(zip(found.scores, verdicts.nulls, strict=True)):
            rejected = verdicts.pvalues[i] <= self.alpha
            points.append(self._changes(scan, ranks, peaks[i], null) if rejected else [])
            shapes += shape_notes(ranks[None], np.array(points[-1:], np.int64), rejected)
        remedy = "Pass ", Option("hurst"), " if known."
        short = short_series(n, 100, "few changes can be found.", remedy)
        unseen = unseen_notes(batch.rows, batch, verdicts.pvalues > self.alpha)
        bounds = bound_notes(verdicts.memory, len(points))
        notes = join(simulated_notes(found.scores, short, 0.1), shapes, unseen, bounds)
        heads = change_heads(batch.tested(verdicts, notes), scan, found, verdicts.memory, points)
        return [SegmentationResult(**head) for head in heads]

    def _changes(self, scan: NestedWindows, ranks: FloatArray, peak: int, null: Null) -> list[int]:
        """The changes of a series that is known to have one, near ``peak``."""
        width, noise = scan.width(len(ranks)), tie_variance(ranks[None])

        @cache
        def best(start: int, stop: int) -> tuple[int, float]:
            scores = nested_scores(ranks[None, start:stop], width, noise)[0]
            return start + int(scores.argmax()), float(scores.max())

        def split(start: int, stop: int, threshold: float) -> list[int]:
            if stop - start < 2 * width:
                return []
            point, score = best(start, stop)
            if score <= threshold:
                return []
            return [*split(start, point, threshold), point, *split(point, stop, threshold)]

        def search(null: Null) -> list[int]:
            threshold = float(np.max(null.critical(self.alpha)))
            return [*split(0, peak, threshold), peak, *split(peak, len(ranks), threshold)]

        points = search(null)
        # More changes than the estimate of H allowed for pass as memory, and raise the threshold.
        # So allow for as many as can be, and then for fewer, until all of them are confirmed.
        steps = len(ranks) // width - 1 if self.hurst is None else 0
        while steps > scan.steps:
            more = search(self._calibration.law(scan, ranks[None], steps, SERIAL)[0].nulls()[0])
            if len(more) >= steps:
                points = max(points, more, key=len)
                break
            steps = len(more)
        return refine(ranks, points, width)
