"""H block by block, from each block's own ranks, which no change in level or spread touches."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import scipy.fft

from lrdstats._kernels.ranks import normal_scores, rank_rows
from lrdstats._noise.gaussian import fgn_rows
from lrdstats._statistics.change import Subject
from lrdstats._typing import FloatArray

LEAST_BLOCKS, SHORTEST_BLOCK, _LONGEST_BLOCK = 20, 8, 256
_USUAL_BLOCKS = 60
_HURSTS = (0.5, 0.7, 0.9)


@dataclass(frozen=True, kw_only=True)
class LocalMemory(Subject):
    trim: tuple[float, float]
    quantity: ClassVar[str] = "memory"

    def stride(self, n: int) -> int:
        return min(max(n // _USUAL_BLOCKS, SHORTEST_BLOCK), _LONGEST_BLOCK)

    def blocks(self, rows: FloatArray) -> FloatArray:
        """H in each whole block of each row."""
        (count, n), length = rows.shape, self.stride(rows.shape[1])
        blocks = np.ascontiguousarray(rows[:, : n // length * length]).reshape(-1, length)
        return np.asarray(np.polyval(_to_hurst(length), _smoothness(blocks)).reshape(count, -1))

    def signal(self, rows: FloatArray) -> FloatArray:
        n = rows.shape[1]
        hursts = self.blocks(rows)
        return hursts[:, np.minimum(np.arange(n) // self.stride(n), hursts.shape[1] - 1)]


def _smoothness(blocks: FloatArray) -> FloatArray:
    """The score of local Whittle at H = 0.7; for a constant block, that of white noise."""
    j = np.arange(1.0, blocks.shape[1])
    power = (scipy.fft.dct(normal_scores(rank_rows(blocks)))[:, 1:] ** 2 + 1e-12) * j**0.4
    return np.asarray(-(power @ np.log(j)) / power.sum(axis=1))


@cache
def _to_hurst(length: int) -> FloatArray:
    """The line that takes the mean smoothness of fractional Gaussian noise to its H."""
    draws = [fgn_rows(length, h, 2**17 // length, np.random.default_rng(0)) for h in _HURSTS]
    return np.asarray(np.polyfit([_smoothness(rows).mean() for rows in draws], _HURSTS, 1))
