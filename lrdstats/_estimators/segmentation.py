"""Any number of changes, by nested self-normalized rank scores."""

from typing import Any

import numpy as np

from lrdstats._calibration.scans import NestedWindows
from lrdstats._checks import limits, notes
from lrdstats._checks.parameters import is_count, is_number
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import MIN_NOBS, Inference, require_length
from lrdstats._estimators.change_point import ChangeEstimator
from lrdstats._kernels.nested import nested_scores
from lrdstats._kernels.steps import refine
from lrdstats._results.base import Method
from lrdstats._results.changes import SegmentationResult
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work


class WilcoxonSegmentation(ChangeEstimator):
    """Find any number of changes in level under long memory, with no penalty to set.

    A series with no change is split with probability ``alpha``. The threshold is calibrated
    adaptively, from an estimate of H that resists the changes themselves.

    Parameters
    ----------
    min_size : float or int
        The shortest segment: a share of the series, or a count. It is never below 2 points.
    hurst : float or None
        The H of the noise, if known; that gives more power.
    random_state : int, Generator or None
        Seeds the simulation of settings that have no shipped table.
    alpha, missing, errors, n_jobs, progress
        The level, ``"raise"`` or ``"drop"`` for missing values, ``"raise"`` or ``"record"`` for
        a bad column, the number of workers, and whether to show a progress bar.

    Examples
    --------
    >>> import lrdstats
    >>> lrdstats.WilcoxonSegmentation(hurst=0.7).test(lrdstats.datasets.load_nile()).change_labels
    (1899,)
    """

    _result_type = SegmentationResult

    def __init__(
        self,
        *,
        min_size: float = 0.05,
        hurst: float | None = None,
        random_state: Seed = 0,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.min_size = min_size
        self.hurst = hurst
        self.random_state = random_state
        self.alpha = alpha
        self.missing = missing
        self.errors = errors
        self.n_jobs = n_jobs
        self.progress = progress

    def compute(self, x: Any) -> float:
        """The largest score of any split of one series."""
        self._describe()
        rows, work = self._one_row(x)
        self._check_length(rows.shape[1])
        return float(self._scan(rows.shape[1]).statistics(rows, work)[0])

    def _describe(self) -> Method:
        self._given_hurst()
        size = self.min_size
        if not (size >= 2 if is_count(size) else is_number(size) and 0 < size <= 0.5):
            raise LRDStatsError(
                f"min_size must be a share in (0, 0.5] or a count of at least 2; got {size!r}."
            )
        return Method(
            "Self-normalized Wilcoxon segmentation",
            "the level is constant",
            "the level changes at least once",
            "adaptive",
            f"min_size={size}",
        )

    def _scan(self, n: int) -> NestedWindows:
        size = self.min_size
        return NestedWindows(share=float(size / n if is_count(size) else size))

    def _check_length(self, n: int) -> None:
        require_length(n, max(MIN_NOBS, 2 * int(self.min_size)))
        limits.check_limit(
            f"The number of segments of min_size={self.min_size} in {n:,} observations",
            n // self._scan(n).width(n),
            limits.SEGMENTS,
            f"Pass min_size={-(-n // limits.SEGMENTS)} or more.",
        )

    def _infer(self, rows: FloatArray, work: Work) -> Inference:
        return self._adapt(self._scan(rows.shape[1]), rows, work)

    def _fields(self, rows: FloatArray, found: Inference) -> tuple[dict[str, Any], notes.Notes]:
        n, scan = rows.shape[1], self._scan(rows.shape[1])
        width, points, shapes = scan.width(n), [], []
        for i, ranks in enumerate(found.details["scores"]):
            accepted = []
            if found.pvalues[i] <= self.alpha:
                threshold = float(np.asarray(found.nulls[i].critical(self.alpha)))
                first = int(found.details["maximizers"][i, 0])
                accepted = refine(ranks, _split(ranks, 0, first, n, width, threshold), width)
            points.append(accepted)
            shapes += notes.shape_notes(ranks[None], np.array([accepted], dtype=np.int64))
        short = notes.simulated_notes(rows, 100, "few changes can be found. Pass hurst if known.")
        return self._change_fields(scan, found, points, "from ranks"), notes.join(short, shapes)


def _split(
    ranks: FloatArray, start: int, point: int, stop: int, width: int, threshold: float
) -> list[int]:
    """``point``, and the splits on either side of it whose scores pass the threshold."""
    points = [point]
    for low, high in (start, point), (point, stop):
        if high - low >= 2 * width:
            scores = nested_scores(ranks[None, low:high], width)[0]
            if scores.max() > threshold:
                points += _split(ranks, low, low + int(scores.argmax()), high, width, threshold)
    return points
