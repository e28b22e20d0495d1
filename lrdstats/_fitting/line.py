"""The test of a straight line through a series whose season is known."""

from typing import NamedTuple

import numpy as np

from lrdstats._calibration.modelled import ratio_law
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Steps
from lrdstats._statistics.base import SYMMETRIC
from lrdstats._statistics.slope import fit_slopes
from lrdstats._typing import FloatArray

_PLACES = 200  # That are tried for a step in the line's stead,
_CLEARLY_BETTER = 4.0  # which must gain this much more in log likelihood.


class LineTest(NamedTuple):
    design: Design
    slope: float  # By the tick.
    error: float
    persistence: float
    transformed: FloatArray  # The series in the design's band, with its outliers winsorized.

    @classmethod
    def of(cls, design: Design, x: FloatArray) -> "LineTest":
        # Values that differ only in their last digits would lose those to the line.
        found = fit_slopes(design, (x - x[len(x) // 2])[None])
        numbers = float(found.slopes[0]), float(found.errors[0]), float(found.persistence[0])
        return cls(design, *numbers, found.transformed[0])

    @property
    def ratio(self) -> float:
        return self.slope / self.error

    def widened(self, errors: FloatArray) -> "LineTest":
        """Allowing for the ``errors`` of an `Adjustment`, in the units of the series."""
        sloped = self.design.with_line
        weights = Fit(sloped, self.transformed).posterior(Prior.STATIONARY)
        slopes = Fit.of(sloped, errors).coefficients[:, -1] @ weights
        return self._replace(error=float(np.hypot.reduce([self.error, *slopes])))

    def law(self, tail: str = SYMMETRIC) -> CriticalValues:
        table = "trend" if self.design.hurst is None else "trend_known"
        return ratio_law(table, self.design.band.table_length, np.array([self.persistence]), tail)

    def pvalue(self, tail: str = SYMMETRIC, alpha: float = 0.05) -> float:
        """``alpha`` is only checked to be within the table."""
        return float(self.law(tail).pvalues(np.array([self.ratio]), alpha)[0])

    def loses_to_a_step(self) -> bool:
        n = self.design.times.n
        flat = Fit(self.design, self.transformed)
        places = np.unique(np.rint(np.linspace(0.03 * n, 0.97 * n, _PLACES)).clip(1, n - 1))
        by_line = flat.under(self.design.with_line).evidence() - flat.evidence()
        return bool(flat.gains(Steps(tuple(places))).max() > by_line + _CLEARLY_BETTER)
