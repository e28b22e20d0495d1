"""Futures with no change, each drawn together with a history, so that the history's luck counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from lrdstats._model.noise import NoiseFit
from lrdstats._model.season import Part
from lrdstats._model.surrogates import gaussian_rows
from lrdstats._typing import FloatArray
from lrdstats._work import spans

_DRAWS, _MOST_VALUES, _LEAST_DRAWS = 500, 10**7, 100
_GRID = np.linspace(-4, 4, 1025)
LEVELS = ndtr(_GRID)  # A drawn value stands for the history's quantile at the nearest of these.
_MOST_HARMONICS, _MOST_CELLS = 48, 10**7  # That are fitted to each drawn history.


def draws(n: int, horizon: int, alpha: float) -> int:
    """How many series the threshold is simulated from."""
    return int(max(min(_DRAWS, _MOST_VALUES / (n + horizon)), _LEAST_DRAWS, 10 / alpha))


def is_estimated(part: Part) -> bool:
    """Whether the length of the cycle came from the spectrum, and so has an error."""
    return not (part.cycle.name or part.cycle.stated)


class SeasonError:
    """Fits a history's season to drawn noise, which then has the error of that fit.

    The error does not depend on the season itself. That of an estimated length is, to first
    order, a wave whose amplitude grows with time.
    """

    def __init__(self, parts: Sequence[Part], ticks: FloatArray, span: int) -> None:
        n = len(ticks)
        step = max(np.rint(np.median(np.diff(ticks))), 1.0)
        later = ticks[-1] + step * np.arange(1, span + 1)
        times = np.append(ticks, later)
        frequencies = np.unique(
            [k / part.cycle.length for part in parts for k in range(1, part.harmonics + 1)]
        )
        room = min(_MOST_HARMONICS, _MOST_CELLS // (2 * len(times)), n // 8)
        angles = 2 * np.pi * np.outer(frequencies[: max(room, 1)], times)
        columns = [np.ones((1, len(times))), np.cos(angles), np.sin(angles)]
        for part in filter(is_estimated, parts):
            drift = (times - ticks.mean()) / np.ptp(ticks)
            columns.append(drift * np.sin(2 * np.pi * times / part.cycle.length)[None])
        self._n, self._columns = n, np.vstack(columns)
        # A wave that the ticks barely show, as at half their frequency, is not fitted.
        self._solver = np.linalg.pinv(self._columns[:, :n], 0.02)
        # Faster harmonics cancel within a window, but they too make a history look quiet.
        unfitted = 2 * (len(frequencies) - len(angles))
        self._quiet = float(np.sqrt(max(1 - unfitted / n, 0.5)))

    def applied(self, rows: FloatArray) -> FloatArray:
        rest = rows - rows[:, : self._n] @ self._solver @ self._columns
        rest[:, : self._n] *= self._quiet
        return np.asarray(rest)


def drawn_totals(
    fit: NoiseFit,
    parts: Sequence[Part],
    ticks: FloatArray,
    table: FloatArray,
    shape: tuple[int, int],
    seed: int,
) -> NDArray[np.float32]:
    """Running sums of the scores of futures among their histories, from 0, as (value, draw).

    Parameters
    ----------
    parts : the seasons that were fitted to the history
    ticks : (n,) the times of the history
    table : the score at each of `LEVELS`
    shape : the number of values in a future, and of futures
    """
    span, count = shape
    n, rng = len(ticks), np.random.default_rng(seed)
    error = SeasonError(parts, ticks, span) if parts else None
    totals = np.zeros((span + 1, count), np.float32)
    for part in spans(count, 2**21 // (n + span)):
        rows = gaussian_rows(fit, n + span, part.stop - part.start, rng)
        if error is not None:
            rows = error.applied(rows)
        past, future = rows[:, :n], rows[:, n:]
        normal = (future - past.mean(axis=1, keepdims=True)) / past.std(axis=1, keepdims=True)
        places = np.rint((normal - _GRID[0]) / (_GRID[1] - _GRID[0]))
        scores = table[places.clip(0, len(table) - 1).astype(np.intp)]
        totals[1:, part] = np.cumsum(scores, axis=1).T
    return totals
