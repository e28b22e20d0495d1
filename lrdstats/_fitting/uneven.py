"""A spread that changes along the series, which the model takes as even (docs/methods.md)."""

from typing import NamedTuple

import numpy as np

from lrdstats._model.numerics import thinned
from lrdstats._typing import FloatArray

_MOST_STRETCHES = 12
_SHORTEST_STRETCH = 25
_MOST_MOVES = 2000  # Of one stretch, from which its spread is measured.
_UNEVEN = 2.0  # The widest spread over the narrowest, from which false alarms become frequent.
_NARROWEST = 1e-3  # As a share of the widest. A stretch may be constant.


class Evened(NamedTuple):
    values: FloatArray
    ratio: float  # Of the widest spread to the narrowest.


def evened(x: FloatArray) -> Evened | None:
    """The series in units of its local spread, around one level; None if its spread is even.

    If the level is constant, that is noise of the kind that the tests are calibrated for.
    """
    count = min(len(x) // _SHORTEST_STRETCH, _MOST_STRETCHES)
    values = thinned(x)
    # Ties, such as days without rain, have no spread, and to scale them would set them apart.
    if count < 2 or np.mean(values == np.median(values)) > 0.5:
        return None
    stretches = np.array_split(x, count)
    spreads = np.array([_spread(own) for own in stretches])
    if spreads.max() <= _UNEVEN * spreads.min():
        return None
    spreads = np.maximum(spreads, _NARROWEST * spreads.max())
    # The quiet stretches say most about a common level.
    centre = np.average([np.median(own) for own in stretches], weights=spreads**-2.0)
    middles = (np.arange(count) + 0.5) * len(x) / count
    local = np.exp(np.interp(np.arange(len(x)), middles, np.log(spreads)))
    return Evened((x - centre) / local, float(spreads.max() / spreads.min()))


def _spread(x: FloatArray) -> float:
    """The mean size of the moves, which neither a few steps nor a slope sway."""
    stride = len(x) // _MOST_MOVES + 1
    moves = x[1::stride] - x[:-1:stride]
    sizes = np.sort(np.abs(moves - moves.mean()))
    return float(sizes[: int(0.95 * len(sizes))].mean())
