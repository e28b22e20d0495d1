"""What the detector looks for changes in."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lrdstats._model.times import Times
from lrdstats._statistics.change import Subject
from lrdstats._typing import FloatArray


@dataclass(frozen=True, kw_only=True)
class Level(Subject):
    how_often: ClassVar[str] = "at least once"


@dataclass(frozen=True, kw_only=True)
class Spread(Level):
    """Measured from one value to the next, so that no change in level and no drift shows in it."""

    quantity: ClassVar[str] = "spread"

    def signal(self, rows: FloatArray) -> FloatArray:
        """Its mean is the standard deviation of white Gaussian noise."""
        moves = np.minimum(np.abs(np.diff(rows / 2)), 1e308) * np.sqrt(np.pi)
        return np.hstack([moves[:, :1], moves])

    def dated(self, rows: FloatArray) -> FloatArray:
        moves = self.signal(rows)
        # Equal moves between rounded values differ in their last digits, by the level.
        order = np.argsort(moves, axis=1)
        ordered = np.take_along_axis(moves, order, 1)
        grain = np.abs(rows).max(axis=1, keepdims=True) * 2.0**-50
        ordered[np.diff(ordered, prepend=0) <= grain] = 0
        np.put_along_axis(moves, order, np.maximum.accumulate(ordered, axis=1), 1)
        return np.asarray(np.log(moves + 0.02 * moves.mean(axis=1, keepdims=True) + 1e-300))


spread_signal = Spread().dated


def over_equal_times(log_moves: FloatArray, times: Times) -> FloatArray:
    """Noise with memory moves further in a longer time: at most by its root, as a walk does."""
    if times.uneven is None:
        return log_moves
    steps = np.maximum(np.diff(times.uneven), 0.01 * times.usual_step)
    logs = np.log(np.append(steps[0], steps) / times.usual_step)
    centred = logs - logs.mean()
    exponents = np.clip(log_moves @ centred / (centred @ centred + 1e-300), 0.0, 0.5)
    return np.asarray(log_moves - np.outer(exponents, logs))
