"""Critical values of a statistic's limit law at a given H."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from scipy.special import eval_hermitenorm

from lrdstats._calibration.curves import Curves, quantile_curves, read_table
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._calibration.scans import Bridge, OneChange, Scan, TwoChanges
from lrdstats._calibration.simulation import simulate_null
from lrdstats._typing import FloatArray
from lrdstats._work import Work

NOBS = 1000
HURST_RANGE = (0.501, 0.999)
HURSTS = (0.501, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.999)
SHIPPED: dict[Scan, str] = {
    OneChange(): "limit_one_change",
    TwoChanges(): "limit_two_changes",
    Bridge(): "limit_classical",
}


def limit_law(scan: Scan, hurst: FloatArray, rank: int, seed: int, work: Work) -> CriticalValues:
    """Critical values for each H, which must lie in HURST_RANGE."""
    scan = replace(scan, tie=0.5)  # Without ties, all ranks and the values share a limit.
    if rank == 1 and scan in SHIPPED:
        curves, source = read_table(SHIPPED[scan])[NOBS], "table"
    else:
        above = np.searchsorted(HURSTS, hurst)
        nodes = np.take(HURSTS, np.union1d(above, np.searchsorted(HURSTS, hurst, "right") - 1))
        parts = [_on_demand(scan, float(node), rank, seed, work) for node in nodes]
        curves = Curves(nodes, parts[0].levels, np.vstack([part.critical for part in parts]))
        source = "simulated"
    return CriticalValues(curves.levels, curves.at(hurst), source)


def simulate_limit(
    scan: Scan, hursts: tuple[float, ...], rank: int, replications: int, seed: int, work: Work
) -> Curves:
    """The statistic on the values of a Hermite polynomial of fractional Gaussian noise."""
    nobs = max(NOBS, 4 * scan.min_length)
    # The polynomial has the given H when the noise under it has this one.
    gaussian = [1 - (1 - hurst) / rank for hurst in hursts]
    measure = partial(_measure, scan, rank)
    statistics = simulate_null(measure, nobs, gaussian, replications, scan.cost(nobs), seed, work)
    return quantile_curves(np.array(hursts), statistics)


@lru_cache(maxsize=1024)
def _on_demand(scan: Scan, hurst: float, rank: int, seed: int, work: Work) -> Curves:
    replications = 20_000 if scan.cost(NOBS) <= 10**5 else 5_000
    return simulate_limit(scan, (hurst,), rank, replications, seed, work)


def _measure(scan: Scan, rank: int, rows: FloatArray, hurst: float) -> FloatArray:
    return scan.limit_statistics(rows if rank == 1 else eval_hermitenorm(rank, rows), hurst)
