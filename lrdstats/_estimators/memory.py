"""What the estimators that use a periodogram share."""

from abc import abstractmethod
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lrdstats._checks.parameters import check_between, check_count, floor_power, require_length
from lrdstats._errors import BlockError, bad_parameter
from lrdstats._estimators.base import Test
from lrdstats._estimators.memory_notes import bandwidth_notes
from lrdstats._kernels.whittle import periodogram, standardize
from lrdstats._messages import Kind, Note, Words
from lrdstats._noise.hurst import NO_POWER, check_hurst
from lrdstats._notes import BLOCK_LENGTH, Notes, join, outlier_notes, short_series, spectrum_notes
from lrdstats._results.estimates import MemoryResult
from lrdstats._statistics.blocks import check_blocks, in_jobs, over_windows
from lrdstats._typing import FloatArray

R = TypeVar("R", bound=MemoryResult)
_FEWEST_FREQUENCIES = 3


class Spectra(NamedTuple):
    """Centred rows, their whole periodograms, and H with its standard error if that is needed."""

    centred: FloatArray
    power: FloatArray
    hurst: FloatArray
    errors: FloatArray = np.empty(0)


def whole_spectrum(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    centred = standardize(rows)
    return centred, periodogram(centred, rows.shape[1] // 2)


class MemoryEstimator(Test[R, Spectra]):
    """An estimator that works on the first Fourier frequencies.

    Parameters
    ----------
    bandwidth : int or None
        The number of Fourier frequencies. None is floor(n ** bandwidth_exponent).
    bandwidth_exponent : float
    """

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
        length, step = check_blocks(block_length, step, shortest, rows.shape[1])
        blocks = partial(over_windows, self._values)
        values = in_jobs(blocks, rows, length, step, 30.0 * length, work)[0]
        if np.isnan(values).any():
            start = int(np.isnan(values).argmax()) * step
            remedy = "Use a longer ", BLOCK_LENGTH, "."
            raise BlockError.at(start, start + length, NO_POWER, remedy)
        return np.asarray(values)

    def _unused(self) -> list[str]:
        return ["bandwidth_exponent"] * (self.bandwidth is not None)

    def _check_length(self, n: int) -> None:
        super()._check_length(n)
        self._bandwidth(n)

    def _bandwidth(self, n: int) -> int:
        if self.bandwidth is None:
            require_length(n, self.min_block_length)
            return min(floor_power(n, float(self.bandwidth_exponent)), n // 2)
        if self.bandwidth > n // 2:
            rule = f"between {_FEWEST_FREQUENCIES} and {n // 2} for {n} observations"
            raise bad_parameter("bandwidth", rule, self.bandwidth)
        return int(self.bandwidth)

    def _bandwidth_text(self) -> str:
        self.min_block_length  # noqa: B018  (It checks both parameters.)
        if self.bandwidth is None:
            return f"bandwidth=n^{self.bandwidth_exponent:.3g}"
        return f"bandwidth={self.bandwidth}"

    def _memory_notes(self, found: Spectra, bounds: tuple[float, float], remedy: Words) -> Notes:
        count, n = found.centred.shape
        short = short_series(n, 100, "H is very uncertain.", "Take the result as a hint only.")
        first = [list(short) for _ in range(count)]
        for notes, hurst in zip(first, found.hurst, strict=True):
            if not bounds[0] < hurst < bounds[1]:
                seen = f"the estimate stopped at {hurst:g}, so the p-value is not valid."
                notes.append(Note(Kind.BOUND, seen, remedy))
        return join(
            first,
            spectrum_notes(found.power, n, np.zeros(count, bool)),
            bandwidth_notes(found.power, n, self._bandwidth(n)),
            outlier_notes(found.centred),
        )
