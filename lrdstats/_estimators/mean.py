"""The self-normalized test and interval for a mean."""

from dataclasses import replace
from typing import Any

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.fitted_mean import FittedMean
from lrdstats._calibration.resolve import pick
from lrdstats._checks.parameters import check_number, require_length
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.calibrated import CalibratedTest
from lrdstats._estimators.declared import declared
from lrdstats._notes import USE_ADAPTIVE, level_notes
from lrdstats._results.base import Method
from lrdstats._results.estimates import SubsamplingResult, estimate_results
from lrdstats._statistics.base import Estimated
from lrdstats._statistics.mean import NormalizedMean


@declared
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

    Examples
    --------
    >>> import lrdstats
    >>> after = lrdstats.datasets.load_nile().loc[1899:]
    >>> low, high = lrdstats.SelfNormalizedMean().test(after).conf_int()
    >>> low < after.mean() < high < 1000
    True
    """

    null_value: float = 0.0
    calibration: str = "subsampling"

    _result_type = SubsamplingResult
    _shift_invariant = False

    def compute(self, x: Any) -> float:
        """The self-normalized statistic of one series."""
        statistic, (rows, work) = self._statistic(), self._one_row(x)
        require_length(rows.shape[1], statistic.min_length)
        return float(statistic.measure(rows, work).values[0])

    def _statistic(self) -> NormalizedMean:
        return NormalizedMean(check_number("null_value", self.null_value))

    def _resolve(self) -> Calibration:
        return pick(self.calibration, super()._resolve(), FittedMean())

    def _describe(self) -> Method:
        title, null = "Self-normalized test of the mean", f"{self._statistic().null_value:.12g}"
        return self._method(title, f"the mean is {null}", f"the mean is not {null}", "")

    def _report(
        self, batch: Batch, verdicts: Verdicts, found: Estimated
    ) -> list[SubsamplingResult]:
        notes = self._notes(verdicts, found, level_notes(batch.rows), remedy=USE_ADAPTIVE)
        found = replace(found, memory=verdicts.memory)
        return estimate_results(batch.tested(verdicts, notes), found)
