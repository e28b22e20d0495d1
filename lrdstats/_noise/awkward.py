"""Noises that real series resemble, and that mislead a fitted model most easily."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from lrdstats._noise.gaussian import fgn_rows
from lrdstats._typing import FloatArray


@dataclass(frozen=True)
class Awkward:
    kind: str

    def rows(self, nobs: int, hurst: float, span: slice, *seeds: int) -> FloatArray:
        rng = np.random.default_rng([*seeds, nobs, span.start, zlib.crc32(self.kind.encode())])
        count = span.stop - span.start
        white, memory = rng.standard_normal((count, nobs + 300)), fgn_rows(nobs, hurst, count, rng)
        return np.ascontiguousarray(AWKWARD[self.kind](white, memory)[:, -nobs:])


def _garch(white: FloatArray) -> FloatArray:
    variance = np.ones(len(white))
    for column in white.T:
        column *= np.sqrt(variance)
        variance = 0.02 + 0.1 * column**2 + 0.88 * variance
    return white


# Each takes white noise with a run-in, and fractional Gaussian noise.
AWKWARD: dict[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    "walk": lambda white, memory: white.cumsum(axis=1),
    "differenced": lambda white, memory: np.diff(white),
    "cyclic": lambda white, memory: lfilter([1], [1, -1.2, 0.6], white),
    "noisy": lambda white, memory: memory + white[:, : memory.shape[1]],
    "squared": lambda white, memory: memory**2,
    "skewed": lambda white, memory: np.exp(memory),
    "zeros": lambda white, memory: np.maximum(memory, np.quantile(memory, 0.7, axis=1)[:, None]),
    "volatility": lambda white, memory: np.abs(_garch(white)),
}
