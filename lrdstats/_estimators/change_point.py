"""What the change-point estimators share."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeVar, overload

import numpy as np
import pandas as pd

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.resolve import resolve_calibration
from lrdstats._checks.parameters import check_choice, require_length
from lrdstats._data.containers import count_times, like_input
from lrdstats._estimators.base import Estimator
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.calibrated import CalibratedTest
from lrdstats._estimators.declared import declared
from lrdstats._estimators.unseen import unseen_notes
from lrdstats._kernels.ranks import TIE_WEIGHTS
from lrdstats._kernels.steps import step_means
from lrdstats._kernels.whittle import standardize
from lrdstats._notes import NO_REMEDY, USE_ADAPTIVE, outlier_notes, shape_notes
from lrdstats._results.base import Method
from lrdstats._results.changes import ChangeHead, ChangeResult, OneChangeResult, change_heads
from lrdstats._results.panel import PanelResult, in_order
from lrdstats._statistics.blocks import check_blocks
from lrdstats._statistics.change import Scan, Scanned
from lrdstats._typing import FloatArray, IntArray, Seed

R = TypeVar("R", bound=ChangeResult)


def tie_weight(ties: Any) -> float:
    return TIE_WEIGHTS[check_choice("ties", ties, tuple(TIE_WEIGHTS))]


class ChangeEstimator(Estimator[R]):
    """An estimator whose results split a series into segments."""

    @overload
    def fit_predict(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame: ...
    @overload
    def fit_predict(self, X: "pd.Series[Any]", y: Any = None) -> "pd.Series[int]": ...
    @overload
    def fit_predict(self, X: Sequence[Any] | np.ndarray[Any, Any], y: Any = None) -> IntArray: ...
    def fit_predict(self, X: Any, y: Any = None) -> "pd.DataFrame | pd.Series[int] | IntArray":
        """Fit, and give each observation's segment number, shaped and indexed like ``X``.

        All are 0 where no change is found, and -1 in a column that failed under
        ``errors="record"``.
        """
        self._fit(X)
        return self._segment_numbers(X)

    def _segment_numbers(self, X: Any) -> "pd.DataFrame | pd.Series[int] | IntArray":
        result = self.result_
        results = in_order(result) if isinstance(result, PanelResult) else [result]
        n = count_times(X)
        numbers = np.column_stack([_numbers_of(found, n) for found in results])
        shaped: pd.DataFrame | pd.Series[int] | IntArray = like_input(X, numbers)
        return shaped


@declared
class ChangeTest(ChangeEstimator[R], CalibratedTest[R, Scanned]):
    """A test for a fixed number of changes. A subclass supplies `_statistic` and `_title`.

    Parameters
    ----------
    trim : tuple of float
        The shares of the series between which splits are tried.
    ties : {"average", "min", "max"}
        How tied values are ranked. The paper's printed statistics use "min".
    calibration : {"subsampling", "asymptotic", "adaptive"}
    hurst : float or None
        The H at which the limit law is read; None estimates it. Subsampling needs none.
    hermite_rank : int
        The Hermite rank of the limit law.
    """

    calibration: str | Calibration = "subsampling"
    block_length: int | str | None = None  # These three again, for their place in the signature.
    block_exponent: float = 0.5
    step: int = 1
    hurst: float | None = None
    hermite_rank: int = 1
    random_state: Seed = 0

    _title: ClassVar[str]
    _calibrations: ClassVar[tuple[str, ...]] = ("subsampling", "asymptotic", "adaptive")

    @abstractmethod
    def _statistic(self) -> Scan:
        """The statistic, from checked parameters."""

    def _remarks(self, calibration: Calibration) -> tuple[str, ...]:
        """What the summary always says of this test."""
        return ()

    @property
    def min_block_length(self) -> int:
        """The shortest series or block on which the statistic is defined."""
        return self._statistic().min_length

    def compute(self, x: Any) -> float:
        """The statistic of one series."""
        scan, (rows, work) = self._statistic(), self._one_row(x)
        require_length(rows.shape[1], scan.min_length, self._settings())
        return float(scan.measure(rows, work).values[0])

    def compute_blocks(self, x: Any, block_length: int, step: int = 1) -> FloatArray:
        """The statistic of ``x[i:i + block_length]`` for i = 0, step, 2 step, and so on."""
        scan, (rows, work) = self._statistic(), self._one_row(x)
        length, step = check_blocks(block_length, step, scan.min_length, rows.shape[1])
        return np.asarray(scan.block_values(rows, length, step, work)[0])

    def _unused(self) -> list[str]:
        statistic, calibration = self._statistic(), self._calibration
        # The classical statistic has an H of its own.
        taken = {*calibration.parameters, *["hurst"] * hasattr(statistic, "hurst")}
        return super()._unused() + [name for name in ("hurst", "hermite_rank") if name not in taken]

    def _resolve(self) -> Calibration:
        return resolve_calibration(self, self._calibrations, self._seed)

    def _describe(self) -> Method:
        method = self._method(self._title, *self._statistic().hypotheses, self._settings())
        return replace(method, remarks=self._remarks(self._calibration))

    def _heads(
        self, batch: Batch, verdicts: Verdicts, found: Scanned, points: IntArray
    ) -> Iterator[ChangeHead]:
        """What each row's result takes, with its notes."""
        ranked = (scan := self._statistic()).tie is not None
        scores = found.scores if ranked else standardize(found.scores)
        own = [shape_notes(scores, points, verdicts.pvalues <= self.alpha)]
        own += [] if ranked else [outlier_notes(scores)]
        if scan.quantity == "level":
            own.append(unseen_notes(found.signal, batch, verdicts.pvalues > self.alpha))
        remedy = USE_ADAPTIVE if "adaptive" in self._calibrations else NO_REMEDY
        heads = batch.tested(verdicts, self._notes(verdicts, found, *own, remedy=remedy))
        return change_heads(heads, scan, found, verdicts.memory, points.tolist())


class OneChangeTest(ChangeTest[OneChangeResult]):
    """A test for one change."""

    _result_type = OneChangeResult

    def _report(self, batch: Batch, verdicts: Verdicts, found: Scanned) -> list[OneChangeResult]:
        points = self._statistic().locate(found)
        heads, means = self._heads(batch, verdicts, found, points), step_means(found.signal, points)
        pairs = zip(heads, means.tolist(), strict=True)
        return [OneChangeResult(**head, shift=after - before) for head, (before, after) in pairs]


def _numbers_of(result: ChangeResult | None, n: int) -> Any:
    if result is None:
        return np.full(n, -1)
    return np.searchsorted(result.change_points if result.reject else (), np.arange(n), "right")
