"""What the change-point estimators share: the calibrations, and locating the changes."""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._calibration.adaptive import adaptive_law
from lrdstats._calibration.asymptotic import HURST_RANGE, limit_law
from lrdstats._calibration.blocks import check_block_work, in_jobs
from lrdstats._calibration.scans import Scan
from lrdstats._calibration.subsampling import BlockPlan
from lrdstats._checks import notes
from lrdstats._checks.parameters import check_between, check_choice, check_count
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import MIN_NOBS, Estimator, Inference, require_length
from lrdstats._estimators.memory import clip_notes, default_hurst
from lrdstats._estimators.subsampled import NO_REMEDY, Resampler, Subsampled
from lrdstats._kernels.ranks import TIE_WEIGHTS, UNRANKED, rank_rows
from lrdstats._kernels.steps import locate, refine, step_means
from lrdstats._kernels.whittle import standardize
from lrdstats._results.base import Method
from lrdstats._results.changes import ChangeResult, OneChangeResult
from lrdstats._results.panel import PanelResult
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work


def tie_weight(ties: Any) -> float:
    return TIE_WEIGHTS[check_choice("ties", ties, tuple(TIE_WEIGHTS))]


class ChangeEstimator(Estimator):
    """An estimator whose results split a series into segments."""

    hurst: float | None

    def fit_predict(self, X: Any, y: Any = None) -> Any:
        """Fit, and give each observation's segment number, shaped and indexed like ``X``.

        All are 0 where no change is found, and -1 in a column that failed under
        ``errors="record"``.
        """
        result = self._fit(X)
        if isinstance(result, PanelResult):
            results = [result.get(name) for name in result._names]
        else:
            results = [result]
        numbers = np.column_stack([_segment_numbers(found, len(X)) for found in results])
        if isinstance(X, pd.DataFrame):
            return pd.DataFrame(numbers, X.index, X.columns)
        if isinstance(X, pd.Series):
            return pd.Series(numbers[:, 0], X.index, name=X.name)
        return numbers.reshape(np.shape(X))

    def _given_hurst(self) -> float | None:
        return None if self.hurst is None else check_between("hurst", self.hurst)

    def _adapt(self, scan: Scan, rows: FloatArray, work: Work) -> Inference:
        """The adaptive calibration."""
        scores = scan.scores(rows)
        statistics, maximizers = scan.scan(scores, work)
        ranks, given = _mid_ranks(scan, rows, scores), self._given_hurst()
        law, hurst = adaptive_law(scan, ranks, given, scan.steps, self._seed, work)
        details = {"scores": scores, "maximizers": maximizers, "hurst": hurst}
        return Inference(statistics, law.pvalues(statistics, self.alpha), law.nulls(), details)

    def _change_fields(
        self, scan: Scan, found: Inference, points: list[list[int]], estimate: str
    ) -> dict[str, Any]:
        count, hurst = len(points), found.details.get("hurst")
        return {
            "hurst": [None] * count if hurst is None else hurst.tolist(),
            "_hurst_origin": [estimate if self.hurst is None else "given"] * count,
            "_points": list(map(tuple, points)),
            "_maximizers": list(map(tuple, found.details["maximizers"].tolist())),
            "_scan": [scan] * count,
        }


class ChangeTest(ChangeEstimator, Subsampled):
    """A test for a fixed number of changes. A subclass supplies `_scan` and its wording."""

    _result_type: ClassVar[type[ChangeResult]] = OneChangeResult
    _title: ClassVar[str]
    _alternative_text: ClassVar[str] = "the level changes once"
    _own_parameters: ClassVar[tuple[str, ...]] = ()
    _calibrations: ClassVar[tuple[str, ...]] = ("subsampling", "asymptotic")
    _scales_by_hurst: ClassVar[bool] = False  # Divide by length^(1+H), for want of a normalizer.

    def __init__(
        self,
        *,
        calibration: str = "subsampling",
        block_length: int | str | None = None,
        block_exponent: float = 0.5,
        step: int = 1,
        hurst: float | None = None,
        hermite_rank: int = 1,
        random_state: Seed = 0,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.calibration = calibration
        self.block_length = block_length
        self.block_exponent = block_exponent
        self.step = step
        self.hurst = hurst
        self.hermite_rank = hermite_rank
        self.random_state = random_state
        self.alpha = alpha
        self.missing = missing
        self.errors = errors
        self.n_jobs = n_jobs
        self.progress = progress

    @abstractmethod
    def _scan(self) -> Scan:
        """The statistic, from checked parameters."""

    def _remarks(self) -> tuple[str, ...]:
        """What the summary always says of this test."""
        return ()

    @property
    def min_block_length(self) -> int:
        """The shortest series or block on which the statistic is defined."""
        return self._scan().min_length

    def compute(self, x: Any) -> float:
        """The statistic of one series."""
        scan, (rows, work) = self._scan(), self._one_row(x)
        self._check_statistic_length(rows.shape[1])
        hurst = self._hurst(rows) if self._scales_by_hurst else None
        return float((scan.statistics(rows, work) / self._divisor(hurst, rows.shape[1])).item())

    def compute_blocks(self, x: Any, block_length: int, step: int = 1) -> FloatArray:
        """The statistic of ``x[i:i + block_length]`` for i = 0, step, 2 step, and so on."""
        shortest, (rows, work) = self.min_block_length, self._one_row(x)
        length, step = BlockPlan.check_explicit(block_length, step, shortest, rows.shape[1])
        return np.asarray(self._blocks(rows, length, step, work)[0])

    def _shortest_block(self) -> int:
        return self.min_block_length

    def _settings(self) -> str:
        return ", ".join(f"{name}={getattr(self, name)}" for name in self._own_parameters)

    def _describe(self) -> Method:
        self._plan()
        self._given_hurst()
        check_choice("calibration", self.calibration, self._calibrations)
        settings = self._settings()
        if check_count("hermite_rank", self.hermite_rank) > 1:
            if self.calibration == "adaptive" or self.hermite_rank > 10:
                raise LRDStatsError(
                    "hermite_rank must be at most 10, and 1 with calibration='adaptive'; "
                    f"got {self.hermite_rank}."
                )
            if self.calibration == "asymptotic":
                settings += f", hermite_rank={self.hermite_rank}"
        return Method(
            self._title,
            "the level is constant",
            self._alternative_text,
            self.calibration,
            settings,
            self._remarks(),
            Resampler(self),
        )

    def _check_statistic_length(self, n: int) -> None:
        require_length(n, self.min_block_length, self._settings())

    def _check_length(self, n: int) -> None:
        subsampled = self.calibration == "subsampling"
        least = self.min_block_length + subsampled
        require_length(n, max(least, MIN_NOBS), self._settings() if least > MIN_NOBS else "")
        self._check_statistic_length(n)
        if subsampled:
            longest = self._plan().lengths(n)[0]
            check_block_work(n, longest, self.step, self._scan().cost(longest))

    def _blocks(self, rows: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        hurst = self._hurst(rows) if self._scales_by_hurst else None
        return self._blocks_at(hurst, rows, length, step, work)

    def _blocks_at(
        self, hurst: FloatArray | None, rows: FloatArray, length: int, step: int, work: Work
    ) -> FloatArray:
        scan = self._scan()
        values = in_jobs(scan.blocks, rows, length, step, scan.cost(length), work)
        values /= self._divisor(hurst, length)
        return values

    def _divisor(self, hurst: FloatArray | None, length: int) -> FloatArray | float:
        """What the scan's values on stretches of this length are divided by, as a column."""
        if hurst is None or not self._scales_by_hurst:
            return 1.0
        return np.asarray(length ** (1 + np.clip(hurst, *HURST_RANGE)))[:, None]

    def _hurst(self, rows: FloatArray) -> FloatArray:
        """H as given or estimated from the values, before it is clipped to the tables."""
        given = self._given_hurst()
        return default_hurst(rows) if given is None else np.full(len(rows), given)

    def _infer(self, rows: FloatArray, work: Work) -> Inference:
        scan = self._scan()
        if self.calibration == "adaptive":
            return self._adapt(scan, rows, work)
        scores = scan.scores(rows)
        statistics, maximizers = scan.scan(scores, work)
        details: dict[str, Any] = {"scores": scores, "maximizers": maximizers}
        hurst = None
        if self._scales_by_hurst or self.calibration == "asymptotic":
            hurst = self._hurst(rows)
            details |= {"unclipped": hurst, "hurst": np.clip(hurst, *HURST_RANGE)}
        statistics /= np.ravel(self._divisor(hurst, rows.shape[1]))
        if self.calibration == "subsampling":
            return self._subsample(
                partial(self._blocks_at, hurst), rows, statistics, work, **details
            )
        law = limit_law(scan, details["hurst"], int(self.hermite_rank), self._seed, work)
        return Inference(statistics, law.pvalues(statistics, self.alpha), law.nulls(), details)

    def _fields(self, rows: FloatArray, found: Inference) -> tuple[dict[str, Any], notes.Notes]:
        scan, scores = self._scan(), found.details["scores"]
        scores = standardize(scores) if scan.tie == UNRANKED else scores
        if scan.steps == 1:
            points = locate(scores)[:, None]
            if scan.tie == UNRANKED:  # On values, one outlier near an end outweighs any change.
                outer = np.minimum(points, rows.shape[1] - points)[:, 0] < 0.15 * rows.shape[1]
                points[outer, 0] = locate(rank_rows(rows[outer]))
        else:
            starts = zip(scores, found.details["maximizers"].tolist(), strict=True)
            points = np.array([refine(row, start, 1) for row, start in starts])
        estimate = "implied by the ranks" if self.calibration == "adaptive" else "local Whittle"
        fields = self._change_fields(scan, found, points.tolist(), estimate)
        if scan.steps == 1:
            fields["shift"] = [
                after - before for before, after in step_means(rows, points).tolist()
            ]
        parts = [
            self._calibration_notes(rows, found),
            notes.shape_notes(scores, points, found.pvalues <= self.alpha),
        ]
        if scan.tie == UNRANKED:
            parts.append(notes.outlier_notes(scores))
        if "unclipped" in found.details:
            parts.append(clip_notes(found.details["unclipped"]))
        return fields, notes.join(*parts)

    def _calibration_notes(self, rows: FloatArray, found: Inference) -> notes.Notes:
        adapts = "adaptive" in self._calibrations
        remedy = 'Pass calibration="adaptive".' if adapts else NO_REMEDY
        if self.calibration == "subsampling":
            return self._block_notes(rows, found, remedy)
        short = 100, f"the limit law is a rough guide. {remedy}"
        if self.calibration == "adaptive":
            short = 50, "the test has little power. Get more data."
        ranks = _mid_ranks(self._scan(), rows, found.details["scores"])
        return notes.simulated_notes(ranks, *short, self._most_ties())

    def _most_ties(self) -> float:
        """The share of the ranks' variance that ties may take before simulated laws are off."""
        return 0.5 if self._scan().steps == 1 else 0.1


def _mid_ranks(scan: Scan, rows: FloatArray, scores: FloatArray) -> FloatArray:
    return scores if scan.tie == 0.5 else rank_rows(rows)


def _segment_numbers(result: ChangeResult | None, n: int) -> Any:
    if result is None:
        return np.full(n, -1)
    return np.searchsorted(result.change_points if result.reject else (), np.arange(n), "right")
