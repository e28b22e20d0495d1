"""What a monitor watches. Each target is the level of a signal that is made from the series."""

from typing import Protocol

import numpy as np

from lrdstats._statistics.detected import Spread
from lrdstats._typing import FloatArray

_QUIETEST = 0.2  # No part of a season is taken to have less of the mean spread than this.
_STILL = 1e-3  # The scale of a series that has stopped moving.


class Target(Protocol):
    # Whether a louder signal counts against the evidence, rather than being the change itself.
    discounts_loudness: bool

    def signal(self, x: FloatArray, before: float | None) -> FloatArray:
        """From values less their season; ``before`` is the one before the first, if known."""

    def footprint(self, size: int) -> int:
        """The run of unusual signals that shows at least ``size`` unusual values."""

    def centre(self, signal: FloatArray) -> float:
        """The size of what is watched."""

    def less(self, signal: FloatArray, shift: float, usual: float) -> FloatArray:
        """The signal with a shift from the ``usual`` centre taken off."""

    def move_to(self, signal: FloatArray, usual: float, loudness: float) -> tuple[float, float]:
        """The centre and the scale with which a new regime's signal is like the old one's."""


class LevelTarget:
    discounts_loudness = True

    def signal(self, x: FloatArray, before: float | None) -> FloatArray:
        return x

    def footprint(self, size: int) -> int:
        return size

    def centre(self, signal: FloatArray) -> float:
        return 2 * float(np.median(signal / 2))  # The sum of two may overflow.

    def less(self, signal: FloatArray, shift: float, usual: float) -> FloatArray:
        return signal - shift

    def move_to(self, signal: FloatArray, usual: float, loudness: float) -> tuple[float, float]:
        return self.centre(signal), max(loudness, 1.0)


class SpreadTarget:
    """The size of each move from one value to the next, as for the detector."""

    discounts_loudness = False

    def signal(self, x: FloatArray, before: float | None) -> FloatArray:
        if before is None:
            return np.asarray(Spread().signal(x[None])[0])
        return np.asarray(Spread().signal(np.append(before, x)[None])[0, 1:])

    def footprint(self, size: int) -> int:
        # A burst has one move more than it has values: that back to the level.
        return size + 1 if size > 1 else 1

    def centre(self, signal: FloatArray) -> float:
        return float(np.sum(signal / len(signal)))

    def less(self, signal: FloatArray, shift: float, usual: float) -> FloatArray:
        if usual + shift <= 0:  # No spread can fall that far.
            return np.full(len(signal), np.inf)
        return signal * (usual / (usual + shift))

    def move_to(self, signal: FloatArray, usual: float, loudness: float) -> tuple[float, float]:
        scale = max(self.centre(signal) / usual, _STILL)
        return scale * usual, scale


def relative_spread(season: FloatArray) -> FloatArray:
    """What to divide the moves by, from their season in units of their mean."""
    return np.maximum(1 + season, _QUIETEST)


TARGETS: dict[str, Target] = {"level": LevelTarget(), "spread": SpreadTarget()}
