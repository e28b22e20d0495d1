"""The evidence for any number of steps in ranks, with the noise refitted for each number."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._kernels.ranks import tie_variance
from lrdstats._kernels.step_search import EXACT, search_steps
from lrdstats._noise.band import HURSTS, Band, log_total, shares
from lrdstats._typing import FloatArray, IntArray

# In log likelihood: what each step after the first costs, what the second costs on top, and what
# a straight line in place of a constant level costs the null hypothesis.
_STEP, _SECOND, LINE = 6.0, 2.0, 4.0
_GUIDES = [HURSTS.index(hurst) for hurst in (0.5, 0.7, 0.9, 1.2)]
MOST_STEPS = 48
_MEANS = 300


def default_size(n: int) -> int:
    """The shortest segment that is searched for."""
    return min(8, max(2, n // 5))


def most_steps(band: Band) -> int:
    return min(max(band.count // 6, 1), MOST_STEPS)


class Evidence(NamedTuple):
    """For each row: the statistic, the H at which to read its law, and the steps behind it."""

    values: FloatArray
    persistence: FloatArray
    counts: IntArray
    cells: IntArray  # By (row, step), up to its count.
    width: float  # Observations in a cell.
    ranks: FloatArray
    coefficients: FloatArray
    ties: FloatArray

    def points(self, row: int) -> list[int]:
        return sorted(round(cell * self.width) for cell in self.cells[row, : self.counts[row]])


@lru_cache(maxsize=16)
def _grid(band: Band) -> tuple[int, FloatArray, FloatArray, FloatArray]:
    """The number of cells, and the tables that `search_steps` takes."""
    cells = min(band.n, scipy.fft.next_fast_len(2 * band.size, real=True))
    padded = np.zeros((len(band.weights), cells + 1))
    padded[:, 1 : band.size + 1] = band.weights * band.amplitudes**2
    half = scipy.fft.dct(padded, 1) / 4
    lags = np.ascontiguousarray(np.hstack([half, half[:, -2::-1]]).T)
    return (
        cells,
        np.ascontiguousarray(band.weights.T),
        lags,
        np.sin(np.arange(2 * cells) * np.pi / cells),
    )


def weigh_steps(band: Band, ranks: FloatArray, size: int, known: Sequence[int] = ()) -> Evidence:
    """The log ratio of the likelihoods with and without steps, beside those at ``known``."""
    (count, n), (cells, weights, lags, sines) = ranks.shape, _grid(band)
    coefficients, ties, most = band.transform(ranks), tie_variance(ranks), most_steps(band)
    # Within one wavelength of the band, two steps cannot be told from a few wild values.
    apart = min(max(round(size * cells / n), 4 if cells < n else 2), cells // 2)
    fixed = _spaced([round(point * cells / n) for point in known], cells)[: band.count // 4]
    # A run of ties has no noise, and would pass for a level. So it counts as broken at random.
    squares = (coefficients**2 + ties[:, None]) @ weights
    half, priors = (band.count - len(fixed)) / 2, band.priors
    if len(fixed):
        gram = lags[np.abs(fixed[:, None] - fixed)] - lags[fixed[:, None] + fixed]
        priors = priors - np.linalg.slogdet(gram.T)[1] / 2
    likeliest = (priors - half * np.log(squares)).argmax(axis=1)
    guides = np.column_stack([likeliest, np.tile(_GUIDES if band.hurst is None else 0, (count, 1))])
    weighted, scores = coefficients * band.amplitudes, np.zeros((*guides.shape, cells + 1))
    scores[..., 1:cells] = scipy.fft.dst(band.weights[guides] * weighted[:, None], 1, cells - 1) / 2
    paths = np.full((count, most + 1, most), cells)
    fits = np.full((count, most + 1, len(priors)), -np.inf)
    tables = weights, lags, sines, squares, priors, guides, scores, fixed
    search_steps(weighted, *tables, apart, half, _STEP, paths, fits)

    reached = max(2, int(np.isfinite(fits[:, :, 0]).any(axis=0).sum()))
    totals, paths = log_total(fits[:, :reached]), paths[:, :reached, : reached - 1]
    more = np.arange(reached - 1)
    spacing = _evenness(paths, fixed, cells)
    odds = (totals + spacing - spacing[:, :1])[:, 1:] - _STEP * more - _SECOND * (more > 0)
    best, rows = odds.argmax(axis=1) + 1, np.arange(count)
    if len(fixed):
        regressors = np.vstack([band.line, band.steps(fixed * n / cells)])
        left = np.array([band.regress(row, regressors).left for row in coefficients])
        left += ties[:, None] * weights.sum(axis=0)
    else:
        left = squares - ((coefficients * band.line) @ weights) ** 2 / (band.line**2 @ weights)
    sloped = log_total(priors - half * np.log(np.maximum(left, EXACT * squares)))
    values = np.maximum(log_total(odds) - np.logaddexp(totals[:, 0], sloped - LINE), -50.0)
    best[~np.isfinite(fits[rows, best, 0])] = 0  # There is no room for a step.
    persistence = band.persistence_of(shares(fits[rows, best]))
    return Evidence(
        values, persistence, best, paths[rows, best], n / cells, ranks, coefficients, ties
    )


def _spaced(points: list[int], cells: int) -> IntArray:
    """Those of the points that the grid can tell from each other and from its ends."""
    kept = [0]
    for point in points:
        if kept[-1] + 2 <= point <= cells - 2:
            kept.append(point)
    return np.array(kept[1:], np.int64)


def _evenness(paths: IntArray, fixed: IntArray, cells: int) -> FloatArray:
    """The log prior of the positions. Noise that is not Gaussian fakes short segments best."""
    points = np.concatenate([paths, np.broadcast_to(fixed, (*paths.shape[:2], len(fixed)))], 2)
    lengths = np.diff(np.sort(points), prepend=0, append=cells)
    relative = lengths * (lengths > 0).sum(axis=2, keepdims=True) / cells
    return np.asarray(np.log(np.where(lengths > 0, relative, 1.0)).sum(axis=2))


def weigh_each(
    band: Band, coefficients: FloatArray, ties: float, points: Sequence[int]
) -> tuple[FloatArray, float]:
    """The log likelihood that the loss of each step would cost, and the H to read that at."""
    fit = band.regress(coefficients, band.steps(points))
    left = fit.left + ties * band.weights.sum(axis=1)
    gains = fit.sizes**2 / np.einsum("sii->si", fit.inverse)
    whole = band.priors - band.count / 2 * np.log(left)
    paths = np.where(np.eye(len(points) + 1, len(points), -1, bool), band.n, points)
    spacing = _evenness(paths[None], np.empty(0, np.int64), band.n)[0]
    losses = (
        log_total(whole) - band.likelihood(left + gains.T) + np.minimum(spacing[0] - spacing[1:], 0)
    )
    return losses, float(band.persistence_of(shares(whole)[None])[0])


def single_step_profile(band: Band, coefficients: FloatArray, points: FloatArray) -> FloatArray:
    """The log likelihood ratio of one step at each of the points against none."""
    steps, squares = band.steps(points), band.weights @ coefficients**2 + 1e-300
    gains = ((steps * coefficients) @ band.weights.T) ** 2 / (steps**2 @ band.weights.T)
    left = np.maximum(squares - gains, EXACT * squares)
    return np.asarray(band.likelihood(left) - band.likelihood(squares))


def loudness(ranks: FloatArray, points: list[int], known: list[int], doubt: float) -> FloatArray:
    """How many times the series' variance the noise has around each point; at least 1.

    ``doubt`` standard errors are taken off.
    """
    edges = np.array(sorted([0, *points, *known, len(ranks)]))
    counts, centred = np.maximum(np.diff(edges), 1), ranks - ranks.mean()
    sums, squares = (np.add.reduceat(values, edges[:-1]) for values in (centred, centred**2))
    variances, after = (
        squares / counts - (sums / counts) ** 2 + 1e-6,
        np.searchsorted(edges, points),
    )
    # The shorter side is the one whose level is less sure.
    share = counts[after] / (counts[after] + counts[after - 1])
    local = share * variances[after - 1] + (1 - share) * variances[after]
    error = 2 / np.sqrt(np.minimum(counts[after], counts[after - 1]))
    return np.asarray(np.maximum(local * len(ranks) / (variances @ counts) - doubt * error, 1.0))


def lopsidedness(ranks: FloatArray, points: list[int]) -> float:
    """What to divide the evidence by, from 1 to 1.7, where the noise swings to one side only.

    Local means of ranks are symmetric for any increasing transform of Gaussian noise. For squares
    or rainfall they are not, and a long series then has plateaus that pass for steps.
    """
    if (n := len(ranks)) <= 2 * _MEANS:
        return 1.0
    rest = np.concatenate([part - part.mean() for part in np.split(ranks, points) if len(part)])
    edges = np.arange(_MEANS + 1) * n // _MEANS
    means = np.add.reduceat(rest, edges[:-1]) / np.diff(edges)
    skew = np.mean(means**3) / (np.mean(means**2) ** 1.5 + 1e-100)
    weight = min(np.log(n / (2 * _MEANS)), 2.0)
    return float(np.clip(1 + weight * (abs(skew) - 0.2), 1.0, 1.7))  # 0.2 is 2 standard errors.
