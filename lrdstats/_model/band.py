"""The low frequencies of a series in the cosine basis, with the spectra over them.

The orthonormal DCT-II nearly decorrelates any stationary noise. So under a spectrum, a level is
fitted by weighted least squares on the coefficients.
"""

import copy
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import scipy.fft

from lrdstats._kernels.jit import interruptible
from lrdstats._model.gaps import Layout, Unmixing, lay_out, unmix
from lrdstats._model.least_squares import Metric, solve
from lrdstats._model.spectra import Spectra
from lrdstats._model.times import Times
from lrdstats._typing import BoolArray, FloatArray

MOST_COEFFICIENTS = 1024
TESTING = 2.4  # The factor of `band_size` for the detector and the trend test.
_CELLS = 2**16  # A much longer series is summed over this many cells before its transform.


class Band:
    """The first coefficients of series on one axis.

    Parameters
    ----------
    layout : Layout
    free : float
        How many coefficients the values are to have. Long gaps get more on top, in proportion.
    hurst : float or None
        The H of the noise, if it is known.
    seasonal : sequence of float
        The frequencies of a season, in cycles over the whole axis. They get no weight.
    table_length : int or None
        The length of complete series with a band like this, if that is not ``layout.n``.

    Attributes
    ----------
    size : int
        The number of coefficients.
    count : int
        How many of them carry information.
    powers : (spectrum, frequency)
        Their variances, up to one factor.
    metric : Metric
        Their inner products under each of the ``spectra``.
    log_det : (spectrum,)
        Of their covariance, up to a constant.
    """

    def __init__(
        self,
        layout: Layout,
        free: float,
        hurst: float | None = None,
        seasonal: Sequence[float] = (),
        table_length: int | None = None,
    ) -> None:
        self.layout = layout
        self.table_length = table_length or layout.n
        self.size = min(round(free * layout.length / layout.n), layout.length - 1)
        self.angles = np.pi * np.arange(1, self.size + 1) / layout.length
        # A rise of 1 at slot k has the coefficients -amplitudes * sin(k * angles).
        self.amplitudes = np.sqrt(2 / layout.length) / (2 * np.sin(self.angles / 2))
        self.spectra = Spectra(self.angles, self.table_length, hurst)

        kept = unseasonal(self.size, seasonal)
        if kept.sum() * free / self.size < max(4, free // 5):  # Little but the season is left.
            kept[:] = True
        # With a geometric mean of 1, all spectra have the same determinant.
        logs = self.spectra.logs - self.spectra.logs[:, kept].mean(axis=1, keepdims=True)
        self.count = int(kept.sum())
        self.powers = np.exp(logs)
        self.metric = Metric(kept / self.powers)
        self.log_det = np.zeros(len(logs))
        self._unmixing: Unmixing | None = None
        if layout.points:
            self._allow_for_gaps(above_band=self.powers[:, -1:])

    def _allow_for_gaps(self, above_band: FloatArray) -> None:
        """Fit the directions that the gaps hide, each with the prior of its error."""
        self._unmixing = unmix(self.layout, self.size)
        directions, precisions = self._unmixing.directions, self._unmixing.precisions
        solution = solve(self.metric, directions, precisions / above_band)
        partly_seen = int(np.count_nonzero(precisions))
        self.metric = solution.metric
        self.log_det = solution.log_det + partly_seen * np.log(above_band[:, 0])
        self.count = max(self.count - (len(precisions) - partly_seen), 4)

    @cached_property
    def tie_squares(self) -> FloatArray:
        """What white noise of variance 1 adds to the squares under each spectrum, on average."""
        fitted = self.metric.projections
        return np.asarray(self.metric.weights.sum(axis=1) - np.einsum("skj,skj->s", fitted, fitted))

    def extended(self, weights: FloatArray, counts: FloatArray) -> "Band":
        """With more coefficients, which are independent of these and which no term knows.

        ``weights`` is (spectrum, coefficient), and each coefficient stands for ``counts`` of them.
        """
        wider = copy.copy(self)
        wider.metric = self.metric.extended(weights)
        wider.count = self.count + round(counts.sum())
        wider.log_det = self.log_det - np.log(weights) @ counts
        return wider

    def transform(self, rows: FloatArray) -> FloatArray:
        """The coefficients of series along the last axis."""
        if self._unmixing is None:
            return cosine_transform(rows, self.size)
        padded = np.zeros((*rows.shape[:-1], self.layout.length))
        padded[..., self.layout.observed] = rows - rows.mean(axis=-1, keepdims=True)
        return np.asarray(cosine_transform(padded, self.size) @ self._unmixing.matrix)

    def steps(self, points: Sequence[float] | FloatArray) -> FloatArray:
        """The `transform` of a rise of 1 at each point, in closed form."""
        padded = self.padded_steps(points)
        return padded if self._unmixing is None else np.asarray(padded @ self._unmixing.matrix)

    def padded_steps(self, points: Sequence[float] | FloatArray) -> FloatArray:
        """The cosine coefficients of each rise, once it is centred and has zeros in the gaps."""
        layout, at = self.layout, np.asarray(points, np.float64)
        rises = self._rises(layout.slots(at))
        if not layout.points:
            return rises
        ends = layout.slots(np.array(layout.points))
        gaps = self._rises(ends - layout.widths) - self._rises(ends)
        is_later = np.array(layout.points) > at[:, None]
        mean = 1 - at[:, None] / layout.n
        return np.asarray(rises - (is_later - mean) @ gaps)

    def _rises(self, slots: FloatArray) -> FloatArray:
        return np.asarray(-self.amplitudes * np.sin(np.outer(slots, self.angles)))


def unseasonal(size: int, seasonal: Sequence[float]) -> BoolArray:
    """Which of the first coefficients are clear of these frequencies, in cycles over the axis.

    Coefficient j has j / 2 cycles, and a wave spills into those within 1.5 of its own.
    """
    kept = np.ones(size, bool)
    for cycles in seasonal:
        first = max(int(np.ceil(2 * cycles - 1.5)), 1)
        last = int(2 * cycles + 1.5)
        kept[first - 1 : last] = False
    return kept


def band_size(n: int, factor: float = TESTING) -> int:
    """With all frequencies, one large innovation would look like a step."""
    return min(n - 1, max(40, round(factor * n ** (2 / 3))), MOST_COEFFICIENTS)


def band_for(times: Times, size: int, hurst: float | None, frequencies: Sequence[float]) -> Band:
    """The band, shared with other series. The season's ``frequencies`` are in cycles a tick."""
    layout, free = lay_out(times, size)
    highest = free * layout.length / layout.n
    cycles = (frequency * times.span for frequency in frequencies)
    seasonal = tuple(round(own, 1) for own in cycles if own < highest)
    table_length = times.n if free == size else min(round((free / TESTING) ** 1.5), times.n)
    make = _band_with_gaps if layout.points else _complete_band
    return make(layout, free, hurst, seasonal, table_length)


_complete_band = lru_cache(maxsize=32)(Band)
_band_with_gaps = lru_cache(maxsize=3)(Band)  # One can take 70 MB.


@interruptible
def cosine_transform(rows: FloatArray, size: int) -> FloatArray:
    """Coefficients 1 to ``size`` of each row."""
    n = rows.shape[-1]
    rows = rows - rows.mean(axis=-1, keepdims=True)
    if n > 2 * _CELLS and size <= 2 * MOST_COEFFICIENTS:  # Sums over equal cells lose none of them.
        edges = np.arange(_CELLS) * (n / _CELLS)
        firsts = edges.astype(np.intp)
        # A value that an edge cuts gives that share of itself to the cell before.
        shares = (edges - firsts) * rows[..., firsts]
        sums = np.add.reduceat(rows, firsts, axis=-1) + np.diff(shares, append=0)
        rows = sums * np.sqrt(_CELLS / n)
    return np.asarray(scipy.fft.dct(rows, norm="ortho")[..., 1 : size + 1])
