"""The self-normalized test and interval for a mean."""

from typing import Any

import numpy as np

from lrdstats._calibration.nulls import SYMMETRIC
from lrdstats._checks import notes
from lrdstats._checks.parameters import check_number
from lrdstats._estimators.base import Inference, require_length
from lrdstats._estimators.subsampled import Resampler, Subsampled
from lrdstats._kernels.steps import step_means
from lrdstats._kernels.stretches import window_moments
from lrdstats._kernels.whittle import standardize
from lrdstats._results.base import Method
from lrdstats._results.estimates import SubsamplingResult
from lrdstats._typing import FloatArray
from lrdstats._work import Work


class SelfNormalizedMean(Subsampled):
    """A two-sided test and a symmetric confidence interval for the mean, for unknown H.

    The statistic is (mean - null_value) / (sqrt(SS / n) / n), which cancels the unknown rate of
    convergence (Bai, Taqqu and Zhang 2016).

    Parameters
    ----------
    null_value : float
        The mean under the null hypothesis.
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

    def __init__(
        self,
        *,
        null_value: float = 0.0,
        block_length: int | str | None = None,
        block_exponent: float = 0.5,
        step: int = 1,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.null_value = null_value
        self.block_length = block_length
        self.block_exponent = block_exponent
        self.step = step
        self.alpha = alpha
        self.missing = missing
        self.errors = errors
        self.n_jobs = n_jobs
        self.progress = progress

    def compute(self, x: Any) -> float:
        """The self-normalized statistic of one series."""
        rows, _ = self._one_row(x)
        require_length(rows.shape[1], self._shortest_block())
        return float(self._statistics(rows)[0][0])

    def _describe(self) -> Method:
        self._plan()
        null = f"{check_number('null_value', self.null_value):.12g}"
        return Method(
            "Self-normalized test of the mean",
            f"the mean is {null}",
            f"the mean is not {null}",
            "subsampling",
            resample=Resampler(self),
        )

    def _shortest_block(self) -> int:
        return 3

    def _alternative(self) -> str:
        return SYMMETRIC

    def _statistics(self, rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The statistic, the mean and the normalizer of each row."""
        n = rows.shape[1]
        means = step_means(rows, np.empty((len(rows), 0), np.int64))[:, 0]
        unit = np.abs(rows).max(axis=1)
        with np.errstate(all="ignore"):
            scaled = _normalizer(np.square(standardize(rows).cumsum(axis=1)).sum(axis=1), n)
            scales = np.ldexp(scaled, np.frexp(unit)[1])
            distances = means - check_number("null_value", self.null_value)
        return _ratio(distances, scales), means, scales

    def _blocks(self, rows: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        means, squares = window_moments(standardize(rows), length)
        return _ratio(means[:, ::step], _normalizer(squares[:, ::step], length))

    def _infer(self, rows: FloatArray, work: Work) -> Inference:
        statistics, means, scales = self._statistics(rows)
        return self._subsample(self._blocks, rows, statistics, work, estimate=means, _scale=scales)

    def _fields(self, rows: FloatArray, found: Inference) -> tuple[dict[str, Any], notes.Notes]:
        fields = {name: values.tolist() for name, values in found.details.items()}
        return fields, notes.join(self._block_notes(rows, found), notes.level_notes(rows))


def _normalizer(squares: FloatArray, n: int) -> FloatArray:
    return np.sqrt(np.maximum(squares, 0.0) / n) / n


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.where(top == 0, 0.0, top / bottom)
