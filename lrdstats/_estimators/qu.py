"""Qu's test of true against spurious long memory."""

import numpy as np

from lrdstats._calibration.base import Verdicts
from lrdstats._calibration.nulls import Null
from lrdstats._calibration.qu import qu_law
from lrdstats._checks.parameters import check_between, floor_share
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.memory import MemoryEstimator, Spectra, whole_spectrum
from lrdstats._estimators.memory_notes import noisy_memory_note
from lrdstats._kernels.whittle import (
    WIDE_BOUNDS,
    fit_hurst,
    periodogram,
    standard_error,
    standardize,
)
from lrdstats._kernels.whittle_variants import qu_statistics
from lrdstats._messages import Kind, Note
from lrdstats._noise.hurst import check_hurst
from lrdstats._notes import DETECTOR, DIFFERENCES
from lrdstats._results.base import Method
from lrdstats._results.estimates import QuResult
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work

_NOT_STATIONARY = Note(
    Kind.WANDERING, "H is above 1, but the test is for stationary series.", DIFFERENCES
)


@declared
class QuTest(MemoryEstimator[QuResult]):
    """Test whether long memory is true, or an artefact of level shifts or a trend (Qu 2011).

    Parameters
    ----------
    epsilon : float
        The share of the lowest frequencies at which the partial sums are not looked at.
        One other than 0.02 or 0.05 has its limit law simulated.

    Examples
    --------
    >>> import lrdstats
    >>> noise = lrdstats.simulate.fgn(2000, 0.5, random_state=0)
    >>> lrdstats.QuTest().test(lrdstats.simulate.add_shift(noise, 1.0)).reject
    True
    """

    bandwidth: int | None = None
    bandwidth_exponent: float = 0.7
    epsilon: float = 0.02
    random_state: Seed = 0

    _result_type = QuResult

    def _describe(self) -> Method:
        check_between("epsilon", self.epsilon, 0, 0.9)
        return Method(
            "Qu's test of true against spurious long memory",
            "the series is stationary, with long or short memory",
            "level shifts or a trend imitate long memory",
            "asymptotic",
            f"{self._bandwidth_text()}, epsilon={self.epsilon}",
            (
                "Below about 500 observations the test has little power. Strong short-range "
                "autocorrelation also makes it reject: check the verdict at a smaller bandwidth.",
            ),
        )

    def _statistics(self, power: FloatArray) -> tuple[FloatArray, FloatArray]:
        # Wide, since the limit law assumes that the estimate solves its score equation.
        bandwidth, hurst = power.shape[1], fit_hurst(power, *WIDE_BOUNDS)
        first = bandwidth - floor_share(bandwidth, 1 - float(self.epsilon))  # ceil(epsilon m)
        with np.errstate(invalid="ignore"):
            return qu_statistics(power, hurst, max(first, 1)), hurst

    def _values(self, rows: FloatArray) -> FloatArray:
        return self._statistics(periodogram(standardize(rows), self._bandwidth(rows.shape[1])))[0]

    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, Spectra]:
        centred, power = whole_spectrum(rows)
        statistics, hurst = self._statistics(power[:, : self._bandwidth(rows.shape[1])])
        found = Spectra(centred, power, check_hurst(hurst))
        law = qu_law(float(self.epsilon), len(rows), self._seed, work)
        return Verdicts.read(law, statistics, self.alpha), found

    def _fickle(self, power: FloatArray, bandwidth: int, null: Null) -> list[Note]:
        """A note on a rejection that does not last at a bandwidth a third as large."""
        fewer, critical = bandwidth // 3, np.max(null.critical(self.alpha))
        if fewer < 10 or self._statistics(power[None, :fewer])[0][0] > critical:
            return []
        seen = f"the test rejects with {bandwidth} frequencies but not with {fewer}."
        remedy = "Look for the changes themselves with ", DETECTOR, "."
        return [Note(Kind.BANDWIDTH, seen, remedy)]

    def _report(self, batch: Batch, verdicts: Verdicts, found: Spectra) -> list[QuResult]:
        remedy = "Check that the series is stationary and has no season."
        bandwidth = self._bandwidth(batch.rows.shape[1])
        notes = self._memory_notes(found, WIDE_BOUNDS, remedy)
        for row, (power, hurst) in enumerate(zip(found.power, found.hurst, strict=True)):
            own = [_NOT_STATIONARY] if hurst > 1 + 2 * standard_error(bandwidth) else []
            if verdicts.pvalues[row] <= self.alpha:
                own += noisy_memory_note(power[:bandwidth])
                own += self._fickle(power, bandwidth, verdicts.nulls[row])
            kinds = {note.kind for note in own}
            notes[row] = [note for note in notes[row] if note.kind not in kinds] + own
        heads = batch.tested(verdicts, notes)
        return [
            QuResult(**head, hurst=hurst, bandwidth=bandwidth, bounds=WIDE_BOUNDS)
            for head, hurst in zip(heads, found.hurst.tolist(), strict=True)
        ]
