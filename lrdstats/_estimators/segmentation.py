"""Any number of changes, by nested self-normalized rank scores."""

from functools import cache
from typing import Any

import numpy as np

from lrdstats._calibration.adaptive import adaptive_law
from lrdstats._calibration.nulls import TableNull
from lrdstats._calibration.scans import NestedWindows
from lrdstats._checks import limits, notes
from lrdstats._checks.parameters import is_count, is_number
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import MIN_NOBS, Inference, require_length
from lrdstats._estimators.change_point import ChangeEstimator
from lrdstats._kernels.nested import nested_scores
from lrdstats._kernels.ranks import tie_variance
from lrdstats._kernels.steps import refine
from lrdstats._results.base import Method
from lrdstats._results.changes import SegmentationResult
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import SERIAL, Work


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
        settings, (rows, work) = self._prepare()[0], self._one_row(x)
        settings._check_length(rows.shape[1])
        return float(settings._scan(rows.shape[1]).statistics(rows, work)[0])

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
        require_length(n, max(MIN_NOBS, 2 * int(self.min_size)), f"min_size={self.min_size}")
        limits.check_limit(
            f"The number of segments of min_size={self.min_size} in {n:,} observations",
            n // self._scan(n).width(n),
            limits.SEGMENTS,
            f"Pass min_size={-(-n // limits.SEGMENTS)} or more.",
        )

    def _infer(self, rows: FloatArray, work: Work) -> Inference:
        return self._adapt(self._scan(rows.shape[1]), rows, work)

    def _fields(self, rows: FloatArray, found: Inference) -> tuple[dict[str, Any], notes.Notes]:
        scan, scores = self._scan(rows.shape[1]), found.details["scores"]
        points, shapes = [], []
        peaks = found.details["maximizers"][:, 0].tolist()
        for ranks, peak, pvalue, null in zip(
            scores, peaks, found.pvalues, found.nulls, strict=True
        ):
            assert isinstance(null, TableNull)
            accepted = self._changes(scan, ranks, peak, null) if pvalue <= self.alpha else []
            points.append(accepted)
            steps = np.array([accepted], dtype=np.int64)
            shapes += notes.shape_notes(ranks[None], steps, bool(accepted))
        remedy = "few changes can be found. Pass hurst if known."
        seen = notes.join(notes.simulated_notes(scores, 100, remedy, 0.1), shapes)
        return self._change_fields(scan, found, points, "implied by the ranks"), seen

    def _changes(
        self, scan: NestedWindows, ranks: FloatArray, peak: int, null: TableNull
    ) -> list[int]:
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

        def search(threshold: float) -> list[int]:
            return [*split(0, peak, threshold), peak, *split(peak, len(ranks), threshold)]

        points = search(null.critical(self.alpha))
        # More changes than the estimate of H allowed for pass as memory, and raise the threshold.
        # So allow for as many as can be, and then for fewer, until all of them are confirmed.
        steps = len(ranks) // width - 1 if self.hurst is None else 0
        while steps > scan.steps:
            law, _ = adaptive_law(scan, ranks[None], None, steps, self._seed, SERIAL)
            more = search(law.nulls()[0].critical(self.alpha))
            if len(more) >= steps:
                points = max(points, more, key=len)
                break
            steps = len(more)
        return refine(ranks, points, width)
