"""The noise of a series at all frequencies: a posterior over spectra."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, zeta

from lrdstats._kernels.ranks import normal_scores, rank_rows
from lrdstats._noise.band import FILTERED, FRACTIONAL, NOISY, cosine_transform, log_total, shares
from lrdstats._typing import FloatArray, IntArray

HURST_LIMITS = (-0.5, 1.6)
_BINS_AN_OCTAVE = 12
_MISFIT = 0.002  # A fit this unlikely loses its highest frequencies.
_LEAST_BAND = 30


def _fractional(w: FloatArray, hurst: FloatArray, unused: FloatArray) -> FloatArray:
    """Fractional Gaussian noise, whose formula goes on past H = 1."""
    exponent, share = 2 * hurst + 1, w / (2 * np.pi)
    return np.asarray(np.sin(w / 2) ** 2 * (zeta(exponent, share) + zeta(exponent, 1 - share)))


def _noisy(w: FloatArray, hurst: FloatArray, knee: FloatArray) -> FloatArray:
    """Memory that sinks below white noise at the frequency exp(knee)."""
    return np.asarray(1 + (2 * np.sin(w / 2) / np.exp(knee)) ** (1 - 2 * hurst))


def _filtered(w: FloatArray, hurst: FloatArray, ar: FloatArray) -> FloatArray:
    """FARIMA(1, d, 0)."""
    return np.asarray((2 * np.sin(w / 2)) ** (1 - 2 * hurst) / (1 + ar * ar - 2 * ar * np.cos(w)))


class _Kind(NamedTuple):
    prior: float
    spectrum: Callable[[FloatArray, FloatArray, FloatArray], FloatArray]
    box: tuple[float, float, float, float]  # The ranges of H and of the other parameter.
    steps: tuple[int, int]


KINDS = {
    FRACTIONAL: _Kind(0.6, _fractional, (0.0, 1.6, 0, 0), (64, 1)),
    NOISY: _Kind(0.1, _noisy, (0.65, 1.6, -9, 1), (20, 18)),
    FILTERED: _Kind(0.3, _filtered, (*HURST_LIMITS, -0.9, 0.96), (42, 31)),
}


class NoiseFit(NamedTuple):
    """The posterior, on cells of parameters. Its rows are: kind, H, other, width of H, share."""

    cells: FloatArray
    band: int  # How many coefficients it rests on.
    excess: FloatArray  # Above those: rows of frequency and log power, less that at the band's end.

    @property
    def hurst(self) -> float:
        return float(self.cells[1] @ self.cells[4])

    @property
    def weights(self) -> dict[str, float]:
        totals = np.bincount(self.cells[0].astype(np.intp), self.cells[4], len(KINDS))
        return dict(zip(KINDS, (totals / totals.sum()).tolist(), strict=True))

    def cautious(self) -> "NoiseFit":
        """With more weight on memory under white noise, which wanders more than it seems to."""
        cells, noisy = self.cells.copy(), self.cells[0] == list(KINDS).index(NOISY)
        cells[4, noisy] *= np.interp(self.hurst, (0.55, 0.7), (2.0, 14.0))
        cells[4] /= cells[4].sum()
        return self._replace(cells=cells)

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        """Of H, which is even within each cell."""
        _, hurst, _, width, share = self.cells
        edges = np.concatenate([hurst - width / 2, hurst + width / 2])
        order = np.argsort(edges)
        density = np.cumsum(np.concatenate([share / width, -share / width])[order])[:-1]
        below = np.append(0.0, np.cumsum(density * np.diff(edges[order])))
        return list(np.interp(levels, below / below[-1], edges[order]).tolist())


def fit_noise(x: FloatArray, taken: Sequence[float] = ()) -> NoiseFit:
    """On normal scores, without the frequencies that a season took."""
    n = len(x)
    power = cosine_transform(normal_scores(rank_rows(x[None]))[0], n - 1) ** 2 + 1e-12
    kept = np.ones(n - 1)
    for cycles in taken if 4 * len(taken) < n else ():
        kept[max(int(np.ceil(2 * cycles - 2.5)), 0) : int(2 * cycles + 0.5)] = 0
    starts, w = _bins(n)
    counts, sums = (np.add.reduceat(values, starts) for values in (kept, kept * power))
    used, passes = len(starts), 1
    while True:
        cells, logs = _posterior(n, counts[:used], sums[:used])
        # Once a fit has failed, one that barely passes is still biased: it takes two passes.
        passes = passes + 1 if _fits(counts[:used], sums[:used] * np.exp(-logs)) else 0
        stop = int(np.searchsorted(starts, np.append(starts, n)[used] // 2))
        if passes == 2 or starts[stop] < _LEAST_BAND:
            break
        used = stop
    level = np.sum(sums[:used] * np.exp(-logs)) / counts[:used].sum()
    seen = used + np.flatnonzero(counts[used:])
    excess = [w[seen], np.log(sums[seen] / counts[seen] / level) - logs[-1]]
    return NoiseFit(cells, int(np.append(starts, n - 1)[used]), np.array(excess))


@lru_cache(maxsize=16)
def _bins(n: int) -> tuple[IntArray, FloatArray]:
    """Where each bin of coefficients starts, and its frequency. A spectrum is flat within one."""
    octaves = np.geomspace(1, n, int(_BINS_AN_OCTAVE * np.log2(n)))
    edges = np.unique(np.concatenate([octaves, np.linspace(1, n, 48)]).round().astype(np.int64))
    return edges[:-1] - 1, np.pi * np.sqrt(edges[:-1] * (edges[1:] - 1.0)) / n


@lru_cache(maxsize=24)
def _grid(n: int, name: str, box: tuple[float, ...]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The centres of the cells in a box, their log spectra, and the reciprocal spectra."""
    kind = KINDS[name]
    sides = [
        low + (high - low) * (np.arange(steps) + 0.5) / steps
        for low, high, steps in zip(box[::2], box[1::2], kind.steps, strict=True)
    ]
    centres = np.array(list(product(*sides))).T
    spectra = kind.spectrum(_bins(n)[1], centres[0][:, None], centres[1][:, None])
    return centres, np.log(spectra), 1 / spectra


def _posterior(n: int, counts: FloatArray, sums: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The cells that matter, and the log spectrum of the likeliest fit."""
    used, parts, best = len(counts), [], (-np.inf, counts)
    for number, (name, kind) in enumerate(KINDS.items()):
        box, area = np.array(kind.box), 1.0
        if name == NOISY:  # Memory that shows in only a few coefficients has no H to speak of.
            box[2] = min(np.log(50 * np.pi / n), 0.0)
        for _ in range(5):  # Zoom in until the cells are finer than the posterior.
            centres, logs, inverses = _grid(n, name, tuple(box.tolist()))
            fits = -(counts.sum() * np.log(inverses[:, :used] @ sums) + logs[:, :used] @ counts) / 2
            widths, near = np.diff(box)[::2] / kind.steps, centres[:, fits > fits.max() - 12]
            ends = np.column_stack([near.min(axis=1) - 2 * widths, near.max(axis=1) + 2 * widths])
            ends = np.clip(ends, box[::2, None], box[1::2, None])
            shrink = np.prod(np.diff(ends).ravel()[widths > 0] / np.diff(box)[::2][widths > 0])
            if shares(fits).max() < (0.3 if kind.steps[1] == 1 else 0.15) or shrink > 0.7:
                break
            box, area, stale = ends.ravel(), area * shrink, area
        else:
            area = stale
        # H beyond the range of long memory is allowed, but less expected.
        usual = -np.clip((np.abs(centres[0] - 0.7) - 0.25) / 0.08, 0, 4)
        span = (kind.box[1] - kind.box[0]) / 1.6
        scores = fits + usual + np.log(kind.prior * span * area / len(fits))
        parts.append(
            np.vstack([np.full(len(fits), number), centres, np.full(len(fits), widths[0]), scores])
        )
        if fits.max() > best[0]:
            best = fits.max(), logs[fits.argmax(), :used]
    cells = np.hstack(parts)
    cells[4] = np.exp(cells[4] - log_total(cells[4]))
    cells = cells[:, cells[4] > 1e-6]
    cells[4] /= cells[4].sum()
    return cells, best[1]


def _fits(counts: FloatArray, whitened: FloatArray) -> bool:
    """Bartlett's test that a whitened periodogram is flat, over groups of frequencies."""
    total = counts.sum()
    marks = np.union1d(total / 2.0 ** np.arange(4, np.log2(total / 10)), np.arange(8) * total / 8)
    starts = np.unique(np.searchsorted(np.cumsum(counts), marks, "right"))
    sizes, sums = np.add.reduceat(counts, starts), np.add.reduceat(whitened, starts)
    deviance = -sizes @ np.log(sums / sizes / (sums.sum() / total))
    return bool(chdtrc(max(len(starts) - 2, 1), deviance / 2) > _MISFIT)


def log_spectrum(fit: NoiseFit, n: int, cell: int, w: FloatArray) -> FloatArray:
    (number, hurst, other), end = fit.cells[:3, cell], np.pi * fit.band / n
    logs = np.log(list(KINDS.values())[int(number)].spectrum(np.minimum(w, end), hurst, other))
    return np.asarray(
        logs + np.interp(w, np.append(end, fit.excess[0]), np.append(0.0, fit.excess[1]))
    )


def fitted_spectrum(fit: NoiseFit, n: int, w: FloatArray) -> FloatArray:
    """The shape of the likeliest spectrum of the likeliest kind, at angular frequencies ``w``."""
    kind = np.argmax(list(fit.weights.values()))
    return np.exp(log_spectrum(fit, n, int(np.argmax(fit.cells[4] * (fit.cells[0] == kind))), w))
