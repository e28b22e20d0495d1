"""The local Whittle estimator of H."""

import numpy as np

from lrdstats._calibration.base import Verdicts
from lrdstats._calibration.nulls import NormalNull
from lrdstats._checks.parameters import check_choice, check_interval, floor_power
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.memory import MemoryEstimator, Spectra, whole_spectrum
from lrdstats._estimators.memory_notes import unsteady_note
from lrdstats._kernels.whittle import DEFAULT_BOUNDS, periodogram, standardize
from lrdstats._kernels.whittle_variants import METHODS, estimate_hurst
from lrdstats._messages import Kind, Term, Text
from lrdstats._noise.hurst import check_hurst
from lrdstats._notes import Notes, join
from lrdstats._results.base import Method
from lrdstats._results.estimates import LocalWhittleResult
from lrdstats._typing import FloatArray
from lrdstats._work import Work


@declared
class LocalWhittle(MemoryEstimator[LocalWhittleResult]):
    """Estimate the Hurst parameter H, and test H = 0.5 against H > 0.5.

    `compute` gives the estimate; a result's ``statistic`` is (H - 0.5) / ``std_error``.

    Parameters
    ----------
    bounds : tuple of float
        The range in which H is sought.
    method : {"standard", "exact", "level-shift"}
        "exact" (Shimotsu 2010) also covers non-stationary series. "level-shift" (Hou and Perron
        2014) is not misled by changes in level, and does best with a bandwidth near n ** 0.8.

    Examples
    --------
    >>> import lrdstats
    >>> round(lrdstats.LocalWhittle().fit(lrdstats.datasets.load_nile()).hurst_, 3)
    0.962
    """

    bandwidth: int | None = None
    bandwidth_exponent: float = 2 / 3
    bounds: tuple[float, float] = DEFAULT_BOUNDS
    method: str = "standard"

    _result_type = LocalWhittleResult

    def _describe(self) -> Method:
        check_choice("method", self.method, METHODS)
        shifts = Text(
            "A change in level also raises this estimate. ",
            Term("tools for shifts", 'QuTest and method="level-shift"'),
            " tell the two apart. Strong short-range autocorrelation raises it too, so check that "
            "H holds at smaller bandwidths.",
        )
        return Method(
            "Local Whittle estimate of the Hurst parameter",
            "H = 0.5 (short memory)",
            "H > 0.5 (long memory)",
            "asymptotic",
            f"method={self.method}, {self._bandwidth_text()}, bounds={self._bounds()}",
            () if self.method == "level-shift" else (shifts,),
        )

    def _releases_gil(self) -> bool:
        return self.method == "standard"

    def _bounds(self) -> tuple[float, float]:
        return check_interval("bounds", self.bounds, -5, 5)

    def _values(self, rows: FloatArray) -> FloatArray:
        centred = standardize(rows)
        power = periodogram(centred, self._bandwidth(rows.shape[1]))
        return estimate_hurst(self.method, centred, power, *self._bounds())[0]

    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, Spectra]:
        (centred, whole), (low, high) = whole_spectrum(rows), self._bounds()
        power = whole[:, : self._bandwidth(rows.shape[1])]
        tested = estimate = estimate_hurst(self.method, centred, power, low, high)
        if low > 0.5:  # Bounds that shut out the null hypothesis must not reject it.
            tested = estimate_hurst(self.method, centred, power, 0.5, high)
        statistics, null = (check_hurst(tested[0]) - 0.5) / tested[1], NormalNull()
        verdicts = Verdicts(statistics, null.pvalues(statistics), [null] * len(rows))
        return verdicts, Spectra(centred, whole, *estimate)

    def _steadiness(self, found: Spectra, m: int) -> Notes:
        """Notes from a second estimate, at the advised bandwidth or else at the default one."""
        n = found.centred.shape[1]
        other = min(floor_power(n, 0.8 if m < n**0.75 else 2 / 3), n // 2)
        power, bounds = found.power[:, :other], self._bounds()
        hurst, errors = estimate_hurst(self.method, found.centred, power, *bounds)
        rows = zip(found.hurst, hurst, np.column_stack([found.errors, errors]), strict=True)
        return [unsteady_note(pair, both, (m, other)) for *pair, both in rows]

    def _report(self, batch: Batch, verdicts: Verdicts, found: Spectra) -> list[LocalWhittleResult]:
        m, bounds = self._bandwidth(batch.rows.shape[1]), self._bounds()
        remedy = Term("widen or check", "Widen bounds, or check"), " that the series is stationary."
        seen = self._memory_notes(found, bounds, remedy)
        if self.method == "exact":  # It is made for such series.
            seen = [[note for note in row if note.kind != Kind.WANDERING] for row in seen]
        if self.method == "level-shift":  # It has a term for what raises H at a small bandwidth.
            kept = [[note for note in row if note.kind != Kind.NOISY] for row in seen]
            seen = join(kept, self._steadiness(found, m))
        rows = batch.tested(verdicts, seen), found.hurst.tolist(), found.errors.tolist()
        return [
            LocalWhittleResult(
                **head, hurst=hurst, std_error=error, bandwidth=m, method=self.method, bounds=bounds
            )
            for head, hurst, error in zip(*rows, strict=True)
        ]
