"""What the estimators that use a periodogram share."""

from abc import abstractmethod
from typing import Any

import numpy as np

from lrdstats._calibration.asymptotic import HURST_RANGE
from lrdstats._calibration.blocks import in_jobs, over_windows
from lrdstats._calibration.subsampling import BlockPlan
from lrdstats._checks import notes
from lrdstats._checks.parameters import check_between, check_count, default_bandwidth, floor_power
from lrdstats._errors import BlockError, LRDStatsError
from lrdstats._estimators.base import Estimator, Inference, require_length
from lrdstats._kernels.whittle import DEFAULT_BOUNDS, local_whittle, periodogram, standardize
from lrdstats._typing import FloatArray

_FEWEST_FREQUENCIES = 3
_NO_POWER = "H cannot be estimated: the periodogram is zero at all the low frequencies"
_NO_POWER_REMEDY = "The values are constant or strictly periodic; such data have no H."


def check_hurst(hurst: FloatArray) -> FloatArray:
    if np.isnan(hurst).any():
        raise LRDStatsError(f"{_NO_POWER}. {_NO_POWER_REMEDY}")
    return hurst


def default_hurst(rows: FloatArray) -> FloatArray:
    """The estimate of ``LocalWhittle()`` for each row."""
    require_length(rows.shape[1], 8)
    return check_hurst(local_whittle(rows, default_bandwidth(rows.shape[1]), *DEFAULT_BOUNDS))


def clip_notes(hurst: FloatArray) -> notes.Notes:
    """A note for each H outside the range that the limit theory covers."""
    return [notes.clipped(h, *HURST_RANGE) for h in hurst.tolist()]


class MemoryEstimator(Estimator):
    """An estimator that works on the first Fourier frequencies."""

    bandwidth: int | None
    bandwidth_exponent: float

    @abstractmethod
    def _values(self, rows: FloatArray) -> FloatArray:
        """What `compute` gives, for each row; NaN where the periodogram is zero."""

    @property
    def min_block_length(self) -> int:
        """The shortest series or block that has enough frequencies."""
        if self.bandwidth is not None:
            return 2 * check_count("bandwidth", self.bandwidth, _FEWEST_FREQUENCIES)
        exponent = check_between("bandwidth_exponent", self.bandwidth_exponent, 0.1, 1.0)
        least = int(_FEWEST_FREQUENCIES ** (1 / exponent))
        return max(8, least + (floor_power(least, exponent) < _FEWEST_FREQUENCIES))

    def compute(self, x: Any) -> float:
        """The bare estimate or statistic of one series."""
        self._describe()
        rows, _ = self._one_row(x)
        self._bandwidth(rows.shape[1])
        return float(check_hurst(self._values(rows))[0])

    def compute_blocks(self, x: Any, block_length: int, step: int = 1) -> FloatArray:
        """`compute` on ``x[i:i + block_length]`` for i = 0, step, 2 step, and so on."""
        self._describe()
        shortest, (rows, work) = self.min_block_length, self._one_row(x)
        length, step = BlockPlan.check_explicit(block_length, step, shortest, rows.shape[1])
        values = in_jobs(self._block_values, rows, length, step, 30.0 * length, work)[0]
        if np.isnan(values).any():
            start = int(np.isnan(values).argmax()) * step
            raise BlockError.at(start, length, _NO_POWER, "Use a longer block_length.")
        return np.asarray(values)

    def _block_values(self, rows: FloatArray, length: int, step: int) -> FloatArray:
        return over_windows(self._values, rows, length, step)

    def _check_length(self, n: int) -> None:
        super()._check_length(n)
        self._bandwidth(n)

    def _bandwidth(self, n: int) -> int:
        if self.bandwidth is None:
            require_length(n, self.min_block_length)
            return min(floor_power(n, float(self.bandwidth_exponent)), n // 2)
        if self.bandwidth > n // 2:
            raise LRDStatsError(
                f"bandwidth must be between {_FEWEST_FREQUENCIES} and {n // 2} for {n} "
                f"observations; got {self.bandwidth}."
            )
        return int(self.bandwidth)

    def _bandwidth_text(self) -> str:
        self.min_block_length  # noqa: B018  (It checks both parameters.)
        if self.bandwidth is None:
            return f"bandwidth=n^{self.bandwidth_exponent:.3g}"
        return f"bandwidth={self.bandwidth}"

    def _spectrum(self, rows: FloatArray) -> dict[str, FloatArray]:
        """The centred rows and their whole periodograms, as `_memory_notes` needs them."""
        centred = standardize(rows)
        return {"centred": centred, "power": periodogram(centred, rows.shape[1] // 2)}

    def _memory_notes(
        self, found: Inference, bounds: tuple[float, float], remedy: str
    ) -> notes.Notes:
        centred, power = found.details["centred"], found.details["power"]
        count, n = centred.shape
        short = notes.short_series(n, 100, "H is very uncertain. Take the result as a hint only.")
        note = (
            "H on its bound: the estimate stopped at {:g}, so the p-value is not valid. " + remedy
        )
        return notes.join(
            [short] * count,
            [[] if bounds[0] < h < bounds[1] else [note.format(h)] for h in found.details["hurst"]],
            notes.spectrum_notes(power, n, np.zeros(count, bool)),
            notes.short_range_notes(power, n, self._bandwidth(n)),
            notes.outlier_notes(centred),
        )
