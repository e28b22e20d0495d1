"""The H that limit laws and rates of convergence are read at."""

from typing import NamedTuple

import numpy as np

from lrdstats._checks.parameters import default_bandwidth, require_length
from lrdstats._errors import LRDStatsError
from lrdstats._kernels.whittle import DEFAULT_BOUNDS, local_whittle
from lrdstats._typing import BoolArray, FloatArray

HURST_RANGE = (0.501, 0.999)
NO_POWER = "H cannot be estimated: the periodogram is zero at all the low frequencies"


class Memory(NamedTuple):
    """The H of each row as it was used, where it came from, and what it was before any clip."""

    hurst: FloatArray
    origin: str
    unclipped: FloatArray | None = None
    stopped: BoolArray | None = None  # At the lowest H of a table.


def check_hurst(hurst: FloatArray) -> FloatArray:
    if np.isnan(hurst).any():
        raise LRDStatsError(
            f"{NO_POWER}. The values are constant or strictly periodic; such data have no H."
        )
    return hurst


def limit_memory(rows: FloatArray, given: float | None = None) -> Memory:
    """H as given, or else that of ``LocalWhittle()``, within the range of the limit theory."""
    if given is None:
        require_length(rows.shape[1], 8)
        hurst = check_hurst(local_whittle(rows, default_bandwidth(rows.shape[1]), *DEFAULT_BOUNDS))
    else:
        hurst = np.full(len(rows), given)
    return Memory(np.clip(hurst, *HURST_RANGE), "given" if given else "local Whittle", hurst)
