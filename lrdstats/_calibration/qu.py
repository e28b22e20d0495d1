"""The limit law of Qu's (2011) statistic."""

from functools import partial

import numpy as np

from lrdstats._calibration.curves import Curves, quantile_curves, read_table
from lrdstats._calibration.disk import remembered
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._calibration.simulation import simulate_null
from lrdstats._kernels.whittle import centred_log_frequencies
from lrdstats._noise.families import GAUSSIAN
from lrdstats._typing import FloatArray
from lrdstats._work import Work

GRID = 5000
SHIPPED = {0.02: "limit_qu_02", 0.05: "limit_qu_05"}


def qu_law(epsilon: float, count: int, seed: int, work: Work) -> CriticalValues:
    """The same critical values for each of ``count`` series: the law is free of H."""
    if epsilon in SHIPPED:
        curves, source = read_table(SHIPPED[epsilon])[GRID], "table"
    else:
        curves, source = _on_demand(epsilon, seed, work)[0], "simulated"
    return CriticalValues(curves.levels, curves.critical.repeat(count, axis=0), source)


@remembered
def _on_demand(epsilon: float, seed: int, work: Work) -> tuple[Curves]:
    return (simulate_qu(epsilon, 10_000, seed, work),)


def simulate_qu(epsilon: float, replications: int, seed: int, work: Work) -> Curves:
    measure = partial(_measure, epsilon)
    found = simulate_null(measure, GAUSSIAN, GRID, [0.5], replications, GRID, seed, work)
    return quantile_curves(np.array([0.5]), found)


def _measure(epsilon: float, noise: FloatArray, hurst: float) -> FloatArray:
    # In the limit the scaled periodogram is white noise, and estimating the scale and d
    # regresses it on a constant and on the log frequencies.
    weights = centred_log_frequencies(GRID)
    weights = weights / np.linalg.norm(weights)
    residuals = noise - noise.mean(axis=1, keepdims=True)
    residuals -= np.outer(np.einsum("ij,j->i", residuals, weights), weights)
    sums = np.cumsum(residuals * weights, axis=1)
    return np.asarray(np.abs(sums[:, max(round(epsilon * GRID), 1) - 1 :]).max(axis=1))
