"""The noise of a series at all frequencies: a posterior over the `BOXES` of spectra.

All tools describe their noise by this fit (docs/methods.md, "The noise").
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import chdtrc

from lrdstats._kernels.ranks import normal_scores
from lrdstats._model.band import unseasonal
from lrdstats._model.numerics import log_likelihood, softmax
from lrdstats._model.spectra import BOXES, NOISY
from lrdstats._model.times import Grid, Times
from lrdstats._typing import FloatArray, IntArray

_BINS_AN_OCTAVE = 12
_MISFIT = 0.002  # A fit this unlikely loses its highest frequencies,
_LEAST_BAND = 30  # but keeps this many.
_NEGLIGIBLE = 12.0  # In log likelihood below the best.
_COARSE = 0.3  # The most that one cell should hold of its kind's posterior.
_MOST_ZOOMS = 4
_KINDS = list(BOXES)


@dataclass(frozen=True, eq=False)
class NoiseFit:
    """The posterior, on cells of parameters.

    Attributes
    ----------
    cells : (5, cell)
        The number of the kind, H, the other parameter, the width in H, and the probability.
    length : int
        Of the grid that was fitted.
    band : int
        How many of its coefficients the posterior rests on.
    excess : (2, bin)
        Above those: the frequency, and the log power less that at the band's end.
    """

    cells: FloatArray
    length: int
    band: int
    excess: FloatArray

    @property
    def hursts(self) -> FloatArray:
        return np.asarray(self.cells[1])

    @property
    def probabilities(self) -> FloatArray:
        return np.asarray(self.cells[4])

    @property
    def _kinds(self) -> IntArray:
        return np.asarray(self.cells[0].astype(np.int64))

    @property
    def hurst(self) -> float:
        return float(self.hursts @ self.probabilities)

    @property
    def weights(self) -> dict[str, float]:
        totals = np.bincount(self._kinds, self.probabilities, len(_KINDS))
        return dict(zip(_KINDS, (totals / totals.sum()).tolist(), strict=True))

    @property
    def kind(self) -> str:
        weights = self.weights
        return max(weights, key=weights.__getitem__)

    def cautious(self) -> "NoiseFit":
        """With more weight on memory under white noise, which wanders more than it seems to."""
        # Tuned for the monitor's false alarms on H = 0.9 plus white noise.
        factor = np.interp(self.hurst, (0.55, 0.7), (2.0, 14.0))
        weights = self.probabilities * np.where(self._kinds == _KINDS.index(NOISY), factor, 1.0)
        cells = np.vstack([self.cells[:4], weights / weights.sum()])
        return NoiseFit(cells, self.length, self.band, self.excess)

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        """Of H, which is even within each cell."""
        widths = self.cells[3]
        densities = self.probabilities / widths
        edges = np.concatenate([self.hursts - widths / 2, self.hursts + widths / 2])
        order = np.argsort(edges)
        density = np.cumsum(np.concatenate([densities, -densities])[order])[:-1]
        below = np.append(0.0, np.cumsum(density * np.diff(edges[order])))
        return list(np.interp(levels, below / below[-1], edges[order]).tolist())

    def log_spectrum(self, cell: int, angles: FloatArray) -> FloatArray:
        number, hurst, other = self.cells[:3, cell]
        end = np.pi * self.band / self.length
        formula = BOXES[_KINDS[int(number)]].formula
        fitted = np.log(formula(2 * np.sin(np.minimum(angles, end) / 2), hurst, other))
        above = np.interp(angles, np.append(end, self.excess[0]), np.append(0.0, self.excess[1]))
        return np.asarray(fitted + above)

    def likeliest_spectrum(self, angles: FloatArray) -> FloatArray:
        """The shape of the likeliest spectrum of the likeliest kind."""
        of_that_kind = self._kinds == _KINDS.index(self.kind)
        return np.exp(self.log_spectrum(int(np.argmax(self.probabilities * of_that_kind)), angles))


class _Periodogram(NamedTuple):
    """Squared coefficients in bins of frequency, within each of which a spectrum is flat."""

    length: int
    counts: FloatArray
    sums: FloatArray
    gaps: Grid | None  # If it has any.

    def lowest(self, bins: int) -> "_Periodogram":
        return self._replace(counts=self.counts[:bins], sums=self.sums[:bins])


def fit_noise(
    ranks: FloatArray, times: Times, frequencies: Sequence[float] = (), regressors: int = 0
) -> NoiseFit:
    """Fit the normal scores of what a level and a season leave, from their ``ranks``.

    The season's ``frequencies``, in cycles a tick, are left out. So are the lowest ones, from
    which the level's ``regressors`` took power.
    """
    grid = times.grid
    whole = _periodogram(ranks, grid, frequencies, regressors)
    starts, angles = _bins(grid.length)
    edges = np.append(starts, grid.length)
    used = len(starts)
    failed_before = False
    while True:
        part = whole.lowest(used)
        cells, logs = _posterior(part)
        whitened = part.sums * np.exp(-logs)
        halved = int(np.searchsorted(starts, edges[used] // 2))
        if whole.counts[:halved].sum() < _LEAST_BAND:
            break
        # Once a fit has failed, one that barely passes is still biased: it takes two passes.
        failed = not _is_flat(part.counts, whitened)
        if not failed and not failed_before:
            break
        failed_before = failed
        used = halved

    variance = whitened.sum() / part.counts.sum()
    above = used + np.flatnonzero(whole.counts[used:])
    excess = np.log(whole.sums[above] / whole.counts[above] / variance) - logs[-1]
    band = int(min(edges[used], grid.length - 1))
    return NoiseFit(cells, grid.length, band, np.array([angles[above], excess]))


def _periodogram(
    ranks: FloatArray, grid: Grid, frequencies: Sequence[float], regressors: int
) -> _Periodogram:
    scores = normal_scores(ranks[None])[0]
    size = grid.length - 1
    # Single precision is twice as fast, and ample for scores.
    padded = grid.padded(scores - scores.mean()).astype(np.float32)
    power = np.square(scipy.fft.dct(padded, norm="ortho")[1:], dtype=np.float64) + 1e-12
    cycles = [frequency * grid.unit * grid.length for frequency in frequencies]
    kept = unseasonal(size, cycles if 4 * len(cycles) < size else ())
    kept[: min(2 * regressors, size // 4)] = False
    starts, _ = _bins(grid.length)
    counts = np.add.reduceat(kept, starts, dtype=np.float64)
    sums = np.add.reduceat(kept * power, starts)
    if grid.counts.all():
        return _Periodogram(grid.length, counts, sums, None)
    # Empty slots add coefficients, but no information.
    filled = np.count_nonzero(grid.counts) / grid.length
    return _Periodogram(grid.length, filled * counts, filled * sums, grid)


@lru_cache(maxsize=2)
def _leakage(grid: Grid) -> FloatArray:
    """The power that each bin shows for a power of 1 in another, as (source, shown).

    Zeros in the gaps multiply the series by a mask, which convolves its spectrum with the mask's.
    """
    length = grid.length
    window = np.abs(scipy.fft.fft(grid.counts > 0, 2 * length)) ** 2
    # Offsets from -length to 2 length, in coefficients; the window repeats after 2 length.
    window = np.concatenate([window[length:], window, window[:1]]) / window.sum()
    offsets = np.arange(-length, 2 * length + 2) - 0.5
    below = np.append(0.0, np.cumsum(window))

    starts, angles = _bins(length)
    shown = angles * length / np.pi
    edges = np.concatenate([[0.0], starts[1:] + 0.5, [length]])[:, None]
    direct = np.diff(np.interp(edges - shown, offsets, below), axis=0)
    mirrored = np.diff(np.interp(edges + shown, offsets, below), axis=0)
    return np.asarray(direct + mirrored)


@lru_cache(maxsize=16)
def _bins(length: int) -> tuple[IntArray, FloatArray]:
    """The first coefficient of each bin, from 0, and its angular frequency."""
    octaves = np.geomspace(1, length, int(_BINS_AN_OCTAVE * np.log2(length)))
    evenly = np.linspace(1, length, 48)
    edges = np.unique(np.concatenate([octaves, evenly]).round().astype(np.int64))
    return edges[:-1] - 1, np.pi * np.sqrt(edges[:-1] * (edges[1:] - 1.0)) / length


class _Cells(NamedTuple):
    """A box of parameters cut into cells."""

    ranges: FloatArray  # (parameter, 2)
    centres: FloatArray  # (parameter, cell)
    widths: FloatArray  # (parameter,)
    log_priors: FloatArray  # (cell,)
    log_spectra: FloatArray  # (cell, bin)
    weights: FloatArray  # The reciprocal spectra.
    log_det: FloatArray  # (cell,): of all the coefficients.


@lru_cache(maxsize=24)
def _cells(length: int, kind: str, zoomed: tuple[float, ...] | None) -> _Cells:
    box = BOXES[kind]
    whole = np.array([box.hursts, box.others])
    if kind == NOISY:  # Memory that shows in only a few coefficients has no H to speak of.
        whole[1, 0] = min(np.log(50 * np.pi / length), 0.0)
    ranges = whole if zoomed is None else np.reshape(zoomed, (2, 2))
    widths = np.diff(ranges).ravel() / box.cells
    sides = [ranges[i, 0] + widths[i] * (np.arange(box.cells[i]) + 0.5) for i in range(2)]
    centres = np.array([side.ravel() for side in np.meshgrid(*sides, indexing="ij")])

    # The prior is even in each parameter, but H beyond the range of long memory is less expected.
    other_share = widths[1] / np.ptp(whole[1]) if widths[1] else 1.0
    unusual = np.clip((np.abs(centres[0] - 0.7) - 0.25) / 0.08, 0, 4)
    log_priors = np.log(box.prior * widths[0] * other_share) - unusual

    starts, angles = _bins(length)
    s = 2 * np.sin(angles / 2)
    spectra = box.formula(s, sides[0][:, None, None], sides[1][:, None]).reshape(-1, len(s))
    logs = np.log(spectra)
    log_det = logs @ np.diff(starts, append=length - 1)
    return _Cells(ranges, centres, widths, log_priors, logs, 1 / spectra, log_det)


@lru_cache(maxsize=6)
def _cells_with_gaps(grid: Grid, kind: str, zoomed: tuple[float, ...] | None) -> _Cells:
    cells = _cells(grid.length, kind, zoomed)
    shown = (1 / cells.weights) @ _leakage(grid)
    return cells._replace(log_spectra=np.log(shown), weights=1 / shown)


class _Scored(NamedTuple):
    cells: _Cells
    likelihoods: FloatArray
    best_spectrum: FloatArray  # In logarithms, as the periodogram shows it.


def _score(periodogram: _Periodogram, kind: str, zoomed: tuple[float, ...] | None) -> _Scored:
    if periodogram.gaps is None:
        cells = _cells(periodogram.length, kind, zoomed)
    else:
        cells = _cells_with_gaps(periodogram.gaps, kind, zoomed)
    counts, used = periodogram.counts, len(periodogram.counts)
    logs, weights = cells.log_spectra[:, :used], cells.weights[:, :used]
    total = counts.sum()
    log_det = cells.log_det if total == periodogram.length - 1 else logs @ counts
    likelihoods = log_likelihood(weights @ periodogram.sums, total, log_det)
    return _Scored(cells, likelihoods, logs[likelihoods.argmax()])


def _zoomed_in(periodogram: _Periodogram, kind: str) -> _Scored:
    """The kind's cells, in a box that shrinks until they are finer than the posterior."""
    scored = _score(periodogram, kind, None)
    for _ in range(_MOST_ZOOMS):
        cells = scored.cells
        relative = scored.likelihoods - scored.likelihoods.max()
        if 1 / np.exp(relative).sum() < _COARSE:
            break
        near = cells.centres[:, relative > -_NEGLIGIBLE]
        margin = 2 * cells.widths
        ranges = np.column_stack([near.min(axis=1) - margin, near.max(axis=1) + margin])
        ranges = np.clip(ranges, cells.ranges[:, :1], cells.ranges[:, 1:])
        varies = cells.widths > 0
        if np.prod(np.diff(ranges[varies]) / np.diff(cells.ranges[varies])) > 0.7:
            break
        scored = _score(periodogram, kind, tuple(ranges.ravel().tolist()))
    return scored


def _posterior(periodogram: _Periodogram) -> tuple[FloatArray, FloatArray]:
    """The cells that matter, as `NoiseFit` holds them, and the log of the likeliest spectrum."""
    kinds = [_zoomed_in(periodogram, kind) for kind in _KINDS]
    probabilities = softmax(np.concatenate([k.likelihoods + k.cells.log_priors for k in kinds]))
    matter = np.flatnonzero(probabilities > 1e-6)
    numbers = np.repeat(np.arange(len(kinds)), [len(k.likelihoods) for k in kinds])[matter]
    centres = np.hstack([k.cells.centres for k in kinds])[:, matter]
    widths = np.array([k.cells.widths[0] for k in kinds])[numbers]
    kept = probabilities[matter]
    best = max(kinds, key=lambda k: k.likelihoods.max())
    return np.vstack([numbers, centres, widths, kept / kept.sum()]), best.best_spectrum


def _is_flat(counts: FloatArray, whitened: FloatArray) -> bool:
    """Bartlett's test of a whitened periodogram, over groups of frequencies."""
    total = counts.sum()
    halvings = total / 2.0 ** np.arange(4, np.log2(total / 10))
    eighths = np.arange(8) * total / 8
    starts = np.unique(np.searchsorted(np.cumsum(counts), np.append(halvings, eighths), "right"))
    sizes = np.add.reduceat(counts, starts)
    sums = np.add.reduceat(whitened, starts)
    deviance = -sizes @ np.log(sums / sizes / (sums.sum() / total))
    return bool(chdtrc(max(len(starts) - 2, 1), deviance / 2) > _MISFIT)
