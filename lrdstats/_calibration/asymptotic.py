"""Critical values of a statistic's limit law at a given H."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.curves import Curves, quantile_curves, read_table
from lrdstats._calibration.disk import remembered
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._calibration.simulation import simulate_null
from lrdstats._messages import Words
from lrdstats._noise.families import GAUSSIAN, Fractional, Noise
from lrdstats._noise.hurst import limit_memory
from lrdstats._notes import Notes, short_series, simulated_notes
from lrdstats._statistics.change import Scan, Scanned
from lrdstats._statistics.scans import Bridge, OneChange, TwoChanges
from lrdstats._typing import FloatArray
from lrdstats._work import Work

NOBS = 1000
HURSTS = (0.501, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.999)
SHIPPED: dict[Scan, str] = {
    OneChange(): "limit_one_change",
    TwoChanges(): "limit_two_changes",
    Bridge(): "limit_classical",
}


@dataclass(frozen=True)
class Asymptotic(Calibration):
    hurst: float | None
    seed: int
    noise: Fractional = GAUSSIAN

    name = "asymptotic"
    parameters = ("hurst", "hermite_rank")

    @property
    def settings(self) -> str:
        return "" if self.noise == GAUSSIAN else f", hermite_rank={self.noise.hermite_rank}"

    def calibrate(self, statistic: Scan, found: Scanned, alpha: float, work: Work) -> Verdicts:
        memory = found.memory or limit_memory(found.signal, self.hurst)
        scan = replace(statistic, tie=0.5)  # Without ties, all ranks and the values share a limit.
        if self.noise == GAUSSIAN and scan in SHIPPED:
            curves, source = read_table(SHIPPED[scan])[NOBS], "table"
        else:
            above, below = (np.searchsorted(HURSTS, memory.hurst, s) for s in ("left", "right"))
            nodes = np.take(HURSTS, np.union1d(above, below - 1))
            parts = [_on_demand(scan, self.noise, float(h), self.seed, work)[0] for h in nodes]
            curves = Curves(nodes, parts[0].levels, np.vstack([part.critical for part in parts]))
            source = "simulated"
        law = CriticalValues(curves.levels, curves.at(memory.hurst), source, scan.scale)
        return Verdicts.read(law, found.values, alpha, memory)

    def notes(
        self, statistic: Scan, found: Scanned, verdicts: Verdicts, alpha: float, remedy: Words
    ) -> Notes:
        short = short_series(found.rows.shape[1], 100, "the limit law is a rough guide.", remedy)
        return simulated_notes(statistic.mid_ranks(found), short, statistic.most_ties)


def simulate_limit(
    scan: Scan, noise: Noise, hursts: tuple[float, ...], replications: int, seed: int, work: Work
) -> Curves:
    """The statistic on the values of a long stretch of the noise."""
    nobs, measure = max(NOBS, 4 * scan.min_length), partial(_measure, scan)
    found = simulate_null(measure, noise, nobs, hursts, replications, scan.cost(nobs), seed, work)
    return quantile_curves(np.array(hursts), found)


@remembered
def _on_demand(scan: Scan, noise: Noise, hurst: float, seed: int, work: Work) -> tuple[Curves]:
    replications = 20_000 if scan.cost(NOBS) <= 10**5 else 5_000
    return (simulate_limit(scan, noise, (hurst,), replications, seed, work),)


def _measure(scan: Scan, rows: FloatArray, hurst: float) -> FloatArray:
    return scan.scale.of(scan.limit_statistics(rows, hurst))
