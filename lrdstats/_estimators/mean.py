"""The self-normalized test and interval for a mean."""

from dataclasses import replace
from typing import Any

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.fitted_mean import FittedMean
from lrdstats._checks.parameters import check_choice, check_number, require_length
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.calibrated import CalibratedTest
from lrdstats._notes import ADAPTIVE, level_notes
from lrdstats._results.base import Method
from lrdstats._results.estimates import SubsamplingResult, estimate_results
from lrdstats._statistics.base import Estimated
from lrdstats._statistics.mean import NormalizedMean


class SelfNormalizedMean(CalibratedTest[SubsamplingResult, Estimated]):
    """A two-sided test and a symmetric confidence interval for the mean, for unknown H.

    The statistic is (mean - null_value) / (sqrt(SS / n) / n), which cancels the unknown rate of
    convergence (Bai, Taqqu and Zhang 2016).

    Parameters
    ----------
    null_value : float
        The mean under the null hypothesis.
    calibration : {"subsampling", "adaptive"}
        "adaptive" keeps the coverage under strong memory, where subsampling falls short.
    block_length : int, "bickel-sakov", "min-volatility" or None
        The length of the blocks, or a rule that picks it. None is floor(n ** block_exponent).
    block_exponent : float
    step : int
        The distance between the starts of blocks.
    alpha, missing, errors, n_jobs, progress
        The level, ``"raise"`` or ``"drop"`` for missing values, ``"raise"`` or ``"record"`` for
        a bad column, the number of workers, and whether to show a progress bar.

    Examples
    --------
    >>> import lrdstats
    >>> after = lrdstats.datasets.load_nile().loc[1899:]
    >>> low, high = lrdstats.SelfNormalizedMean().test(after).conf_int()
    >>> low < after.mean() < high < 1000
    True
    """

    _result_type = SubsamplingResult
    _shift_invariant = False
    calibration = "subsampling"  # For those that were stored before there was a choice.

    def __init__(
        self,
        *,
        null_value: float = 0.0,
        calibration: str = "subsampling",
        block_length: int | str | None = None,
        block_exponent: float = 0.5,
        step: int = 1,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self._store(locals())

    def compute(self, x: Any) -> float:
        """The self-normalized statistic of one series."""
        statistic, (rows, work) = self._statistic(), self._one_row(x)
        require_length(rows.shape[1], statistic.min_length)
        return float(statistic.measure(rows, work).values[0])

    def _statistic(self) -> NormalizedMean:
        return NormalizedMean(check_number("null_value", self.null_value))

    def _resolve(self) -> Calibration:
        known = {
            calibration.name: calibration for calibration in (super()._resolve(), FittedMean())
        }
        return known[check_choice("calibration", self.calibration, tuple(known))]

    def _describe(self) -> Method:
        title, null = "Self-normalized test of the mean", f"{self._statistic().null_value:.12g}"
        return self._method(title, f"the mean is {null}", f"the mean is not {null}", "")

    def _report(
        self, batch: Batch, verdicts: Verdicts, found: Estimated
    ) -> list[SubsamplingResult]:
        notes = self._notes(
            verdicts, found, level_notes(batch.rows), remedy=("Pass ", ADAPTIVE, ".")
        )
        return estimate_results(
            batch.tested(verdicts, notes), replace(found, memory=verdicts.memory)
        )
