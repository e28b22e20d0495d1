"""The self-normalized mean."""

from dataclasses import dataclass

import numpy as np

from lrdstats._kernels.steps import step_means
from lrdstats._kernels.stretches import window_moments
from lrdstats._kernels.whittle import standardize
from lrdstats._statistics.base import SYMMETRIC, Estimated, Statistic
from lrdstats._typing import FloatArray
from lrdstats._work import Work


@dataclass(frozen=True)
class NormalizedMean(Statistic[Estimated]):
    null_value: float
    tail = SYMMETRIC

    def measure(self, rows: FloatArray, work: Work) -> Estimated:
        n, unit = rows.shape[1], np.abs(rows).max(axis=1)
        means = step_means(rows, np.empty((len(rows), 0), np.int64))[:, 0]
        with np.errstate(all="ignore"):
            scaled = _normalizer(np.square(standardize(rows).cumsum(axis=1)).sum(axis=1), n)
            scales = np.ldexp(scaled, np.frexp(unit)[1])
            return Estimated(rows, _ratio(means - self.null_value, scales), None, means, scales)

    def block_values(
        self, rows: FloatArray, length: int, step: int, work: Work, whole: Estimated | None = None
    ) -> FloatArray:
        means, squares = window_moments(standardize(rows), length)
        return _ratio(means[:, ::step], _normalizer(squares[:, ::step], length))


def _normalizer(squares: FloatArray, n: int) -> FloatArray:
    return np.sqrt(np.maximum(squares, 0.0) / n) / n


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.where(top == 0, 0.0, top / bottom)
