"""The low frequencies of a series in the cosine basis, and a grid of spectra over them.

The orthonormal DCT-II nearly diagonalizes any stationary noise. With the variance integrated out,
a level that explains ``gain`` of the weighted squares Q has the log likelihood
-(q / 2) log(Q - gain). Every model refits the spectrum, so steps and trends do not pass as memory.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._kernels.jit import interruptible
from lrdstats._kernels.step_search import EXACT
from lrdstats._typing import FloatArray

MOST_COEFFICIENTS = 1024
FRACTIONAL, NOISY, FILTERED = "fractional", "with white noise", "with short-run correlation"
SMOOTH = "with a smooth trend"
HURSTS = (-0.5, -0.2, 0.05, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.35, 1.5)
_CELLS = 2**16
_LONG, _VERY_LONG = 1300, 4000  # Lengths in the tables.


class _Family(NamedTuple):
    kind: str
    prior: float
    # White noise hides memory, so the slope of a noisy spectrum understates how it wanders.
    hidden: float
    spectra: list[FloatArray]
    weights: list[float] | None = None  # Equal ones by default.

    @property
    def log_priors(self) -> FloatArray:
        weights = np.array(self.weights or [1.0] * len(self.spectra))
        return np.asarray(np.log(self.prior * weights / weights.sum()))


def _families(u: FloatArray, hurst: float | None, long: bool) -> list[_Family]:
    """Spectra over frequencies ``u``, in units of the lowest."""

    def octaves(low: float, high: float) -> FloatArray:
        return np.geomspace(low, high, max(2, round(np.log2(high / low)) + 1))

    def power(h: float) -> FloatArray:
        return np.asarray(u ** (1 - 2 * h))

    top, usual = float(u[-1]), (0.5, 0.7, 0.9) if hurst is None else (hurst,)
    trends = [power(h) * (1 + (k / u) ** 4) for h in usual for k in octaves(2, top / 2)]
    smooth = _Family(SMOOTH, 0.01, 0.0, trends)
    if hurst is not None:
        return [_Family(FRACTIONAL, 1.0, 0.0, [power(hurst)]), smooth]
    noisy = [1 + (u / k) ** (1 - 2 * h) for h in (0.8, 1, 1.25, 1.5) for k in octaves(3, top)]
    bursts = [1 + a / (1 + (u / k) ** 2) for a in (4, 16, 64) for k in octaves(2, top / 4)]
    damped = [power(h) / (1 + (u / k) ** 2) for h in usual for k in octaves(3, top)]
    rising = [
        power(h) * (1 + (u * k / top) ** 2) for h in (0.5, 0.65, 0.8, 0.95) for k in (1, 2, 4)
    ]
    rising += [1 + (u * k / top) ** 2 for k in (8, 16)]
    rising += [
        power(h) / ((1 - (u / k) ** 2) ** 2 + (0.7 * u / k) ** 2)
        for h in (0.5, 0.8)
        for k in octaves(top / 8, top * 1.4)
    ]
    # A long series tells H more finely. Each of these halves a step, and shares the weight there.
    halved = HURSTS[4:12] if long else ()
    powers = [power(h) for h in (*HURSTS, *(h + 0.05 for h in halved))]
    weights = [0.5 if h in halved else 1.0 for h in (*HURSTS, *halved)]
    return [
        _Family(FRACTIONAL, 1.0, 0.0, powers, weights),
        _Family(NOISY, 0.3, 0.2, noisy),
        _Family(NOISY, 1.0, 0.3, bursts),
        _Family(FILTERED, 0.1, 0.0, damped),
        _Family(FILTERED, 0.3, 0.0, rising),
        smooth,
    ]


class Regression(NamedTuple):
    """A fit under each spectrum, which is the first axis."""

    sizes: FloatArray
    inverse: FloatArray  # Of the regressors' Gram matrix.
    left: FloatArray  # The weighted squares that remain.
    log_det: FloatArray


class Band:
    """The first ``size`` coefficients of series of n values, less those that a season took.

    ``taken`` holds the season's frequencies, in cycles over the whole series.
    """

    def __init__(
        self, n: int, size: int, hurst: float | None = None, taken: Sequence[float] = ()
    ) -> None:
        j = np.arange(1, size + 1)
        self.n, self.size, self.hurst, self.angles = n, size, hurst, np.pi * j / n
        self.kept = np.ones(size, bool)
        for cycles in taken:
            self.kept &= np.abs(j - 2 * cycles) > 1.5
        if self.kept.sum() < max(4, size // 5):  # Hardly more than the season is left.
            self.kept[:] = True
        self.count = int(self.kept.sum())
        u = np.sin(self.angles / 2) / np.sin(self.angles[0] / 2)
        families = _families(u, hurst, n > _LONG)
        counts = [len(family.spectra) for family in families]
        logs = np.log(np.concatenate([family.spectra for family in families]))
        self.weights = np.exp(logs[:, self.kept].mean(axis=1, keepdims=True) - logs) * self.kept
        self.priors = np.concatenate([family.log_priors for family in families])
        self.kinds = np.repeat([family.kind for family in families], counts)
        # The H of the power law nearest to each spectrum, with equal weight on each octave.
        slope = (np.log(u) - np.average(np.log(u), weights=1 / j)) / j
        self.hursts = 0.5 - 0.5 * (logs @ slope) / (np.log(u) @ slope)
        self.persistence = self.hursts + np.repeat([family.hidden for family in families], counts)
        # In a long series, some spectrum with white noise fits any H near 0.55 about as well as the
        # power law does, and would pass it off as 0.7. So there the power laws count for more.
        favour = np.interp(np.log(n), np.log([_LONG, _VERY_LONG]), [0.0, 4.0])
        self._trust = np.exp(favour * (self.kinds == FRACTIONAL))
        # Other priors: none on what wanders off for good, and that with most on the plainest noise.
        self.bounded = (logs[:, 0] - logs[:, 1] < 1.02 * np.log(u[1])) & (self.kinds != SMOOTH)
        self.stationary = np.where(self.bounded, self.priors, -1e6)
        self.plain = self.stationary - 2.0 * (self.kinds != FRACTIONAL)
        self.amplitudes = np.sqrt(2 / n) / (2 * np.sin(self.angles / 2))
        self.line = -2 * self.amplitudes**2 * np.cos(self.angles / 2) * (j % 2) * np.sqrt(n / 2)

    def persistence_of(self, posteriors: FloatArray) -> FloatArray:
        """The H at which tables are read, for each row of weights on the spectra."""
        if self.hurst:
            return np.full(len(posteriors), self.hurst)
        total = posteriors @ self._trust + 1e-300
        return np.asarray(posteriors @ (self._trust * self.persistence) / total)

    def transform(self, rows: FloatArray) -> FloatArray:
        return cosine_transform(rows, self.size)

    def steps(self, points: Sequence[float] | FloatArray) -> FloatArray:
        """The coefficients of a rise of 1 at each point, as rows."""
        return np.asarray(-self.amplitudes * np.sin(np.outer(points, self.angles)))

    def regress(self, coefficients: FloatArray, regressors: FloatArray) -> Regression:
        """Weighted least squares of one series on the rows of ``regressors``."""
        count, squares = len(regressors), self.weights @ coefficients**2
        gram = np.empty((len(self.weights), count, count))
        for i, regressor in enumerate(regressors):
            gram[:, i, i:] = gram[:, i:, i] = self.weights @ (regressors[i:] * regressor).T
            gram[:, i, i] *= 1 + 1e-11  # Steps that the band cannot tell apart stay solvable.
        scores, inverse = self.weights @ (regressors * coefficients).T, np.linalg.inv(gram)
        sizes = np.einsum("sij,sj->si", inverse, scores)
        left = np.maximum(squares - (sizes * scores).sum(axis=1), EXACT * squares + 1e-300)
        return Regression(sizes, np.asarray(inverse, float), left, np.linalg.slogdet(gram)[1])

    def likelihood(self, left: FloatArray) -> FloatArray:
        """The log likelihood of a fit that leaves these squares, averaged over the spectra."""
        return log_total(self.priors - self.count / 2 * np.log(left))

    def posterior(self, fit: Regression) -> FloatArray:
        """The log posterior of each spectrum, up to a constant, with a flat prior on the sizes."""
        freedom = self.count - fit.sizes.shape[1]
        return np.asarray(self.priors - freedom / 2 * np.log(fit.left) - fit.log_det / 2)


def band_size(n: int, factor: float = 2.4) -> int:
    """With all frequencies, one large innovation would look like a step."""
    return min(n - 1, max(40, round(factor * n ** (2 / 3))), MOST_COEFFICIENTS)


@lru_cache(maxsize=32)
def shared_band(
    n: int, size: int, hurst: float | None = None, taken: tuple[float, ...] = ()
) -> Band:
    return Band(n, size, hurst, taken)


def band_for(n: int, hurst: float | None, taken: Sequence[float], factor: float = 2.4) -> Band:
    size = band_size(n, factor)
    return shared_band(n, size, hurst, tuple(round(cycles, 1) for cycles in taken if cycles < size))


@interruptible
def cosine_transform(rows: FloatArray, size: int) -> FloatArray:
    """Coefficients 1 to ``size`` of each row."""
    n, scale = rows.shape[-1], 1.0
    rows = rows - rows.mean(axis=-1, keepdims=True)
    if n > 2 * _CELLS and size <= MOST_COEFFICIENTS:  # Sums over equal cells lose none of these.
        edges, totals = np.linspace(0, n, _CELLS + 1)[1:], np.cumsum(rows, axis=-1)
        last = np.ceil(edges).astype(np.intp) - 1
        totals = totals[..., last] - (last + 1 - edges) * rows[..., last]
        rows, scale = np.diff(totals, prepend=0), np.sqrt(_CELLS / n)
    return np.asarray(scale * scipy.fft.dct(rows, norm="ortho")[..., 1 : size + 1])


def log_total(logs: FloatArray) -> FloatArray:
    """The log of the sum of the exponentials along the last axis; SciPy's is slower to call."""
    top = np.maximum(logs.max(axis=-1), -1e300)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1) + 1e-300))


def shares(logs: FloatArray) -> FloatArray:
    return np.asarray(np.exp(logs - log_total(logs)[..., None]))
