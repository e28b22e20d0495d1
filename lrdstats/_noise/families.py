"""The noises that calibrations simulate. Each is hashable, and part of their caches' keys."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import eval_hermitenorm

from lrdstats._noise.gaussian import fgn_rows
from lrdstats._typing import FloatArray


class Noise(Hashable, Protocol):
    def rows(self, nobs: int, hurst: float, span: slice, *seeds: int) -> FloatArray:
        """The series numbered by ``span``, as rows. The same arguments give the same series."""


@dataclass(frozen=True)
class Fractional:
    """Fractional Gaussian noise, or a Hermite polynomial of it."""

    hermite_rank: int = 1

    def rows(self, nobs: int, hurst: float, span: slice, *seeds: int) -> FloatArray:
        rank = self.hermite_rank
        # The polynomial has the given H when the noise under it has this one.
        hurst = hurst if rank == 1 else 1 - (1 - hurst) / rank
        rng = np.random.default_rng([seeds[0], nobs, round(hurst * 10**6), span.start, *seeds[1:]])
        rows = fgn_rows(nobs, hurst, span.stop - span.start, rng)
        return rows if rank == 1 else np.asarray(eval_hermitenorm(rank, rows))


GAUSSIAN = Fractional()
