"""Critical values that hold their level at the series' own length, with H estimated.

The statistic and the estimate of H both come from ranks, so their joint law depends on n and H
but not on the marginal distribution, and can be simulated from Gaussian noise.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.curve_fit import fit_curves
from lrdstats._calibration.curves import (
    Curves,
    quantile_curves,
    read_between,
    read_table,
    tail_scale,
)
from lrdstats._calibration.disk import remembered
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._calibration.simulation import simulate_null
from lrdstats._checks.parameters import default_bandwidth
from lrdstats._kernels.ranks import normal_scores, rank_rows
from lrdstats._kernels.steps import greedy_points, remove_steps
from lrdstats._kernels.whittle import WIDE_BOUNDS, centred_log_frequencies, fit_hurst, periodogram
from lrdstats._messages import Words
from lrdstats._noise.families import GAUSSIAN, Noise
from lrdstats._noise.hurst import Memory
from lrdstats._notes import Notes, short_series, simulated_notes
from lrdstats._statistics.change import Scan, Scanned
from lrdstats._statistics.scans import NestedWindows, OneChange, TwoChanges
from lrdstats._typing import FloatArray
from lrdstats._work import Work

HURSTS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
SHIPPED: dict[Scan, str] = {
    OneChange(): "one_change",
    TwoChanges(): "two_changes",
    NestedWindows(): "segmentation",
}
Table = dict[int, Curves]
_IMPLIED = "implied by the ranks"
_SPIKE = 8.0


@dataclass(frozen=True)
class Adaptive(Calibration):
    hurst: float | None
    seed: int
    noise: Noise = GAUSSIAN
    floored: bool = True  # No critical value lies below that of the lowest H.

    name = "adaptive"
    parameters = ("hurst",)

    def calibrate(self, statistic: Scan, found: Scanned, alpha: float, work: Work) -> Verdicts:
        law, memory = self.law(statistic, statistic.mid_ranks(found), statistic.steps, work)
        return Verdicts.read(law, found.values, alpha, memory)

    def notes(
        self, statistic: Scan, found: Scanned, verdicts: Verdicts, alpha: float, remedy: Words
    ) -> Notes:
        short = short_series(found.rows.shape[1], 50, "the test has little power.")
        return simulated_notes(statistic.mid_ranks(found), short, statistic.most_ties)

    def law(
        self, scan: Scan, ranks: FloatArray, steps: int, work: Work
    ) -> tuple[CriticalValues, Memory]:
        """Critical values for each row of mid-ranks, and the H that they amount to.

        That H, if given, would have the same 5% point. The estimate itself is too biased to show.

        A series longer than the longest simulation is estimated at that simulation's bandwidth.
        At a fixed bandwidth the joint law settles as n grows, so the simulation stands in for it.
        """
        (count, n), scale = ranks.shape, scan.scale
        estimated, known, source = self._curves(replace(scan, tie=0.5), n, work)
        if self.hurst is not None:
            given = Memory(np.full(count, self.hurst), "given")
            return CriticalValues(*read_between(known, n, given.hurst), source, scale), given
        hurst = rank_hurst(ranks, steps, min(n, max(estimated)))
        levels, critical = read_between(estimated, n, hurst)
        five = int(np.argmax(levels == 0.05))
        sure, by_hurst = read_between(known, n, np.array(HURSTS))
        points = np.maximum.accumulate(by_hurst[:, five])
        implied, low = np.interp(critical[:, five], points, HURSTS), critical[:, five] < points[0]
        if not self.floored:
            return CriticalValues(levels, critical, source, scale), Memory(implied, _IMPLIED)
        # An estimate below all that were simulated must not lower the bar any further.
        floor = np.exp(np.interp(tail_scale(levels), tail_scale(sure), np.log(by_hurst[0])))
        floor *= 1 + 1e-3 * np.maximum(np.arange(len(levels)) - len(sure) + 1, 0)
        law = CriticalValues(levels, np.maximum(critical, floor), source, scale)
        return law, Memory(implied, _IMPLIED, stopped=low)

    def _curves(self, scan: Scan, n: int, work: Work) -> tuple[Table, Table, str]:
        """Curves by length over the estimated and over the known H, and where they come from."""
        covered = self.hurst is None or HURSTS[0] <= self.hurst <= HURSTS[-1]
        if scan in SHIPPED and covered and self.noise == GAUSSIAN:
            estimated, known = (read_table(f"{k}_{SHIPPED[scan]}") for k in ("adaptive", "known"))
            if n >= min(known):
                return estimated, known, "table"
        stand_in, length = scan.shortened(n, 1000 if scan.cost(1000) <= 10**5 else 400)
        pair = _on_demand(stand_in, self.noise, length, self.hurst, self.seed, work)
        return {length: pair[0]}, {length: pair[1]}, "simulated"


def rank_hurst(ranks: FloatArray, steps: int, length: int) -> FloatArray:
    """Local Whittle on normal scores, less their best steps, at the bandwidth for ``length``.

    Taking out steps keeps real changes from passing as memory. It biases the estimate
    downward, which the calibration absorbs.
    """
    scores = normal_scores(ranks)
    points = greedy_points(scores, steps, max(2, ranks.shape[1] // 20))
    bandwidth = default_bandwidth(length)
    power = periodogram(remove_steps(scores, points), bandwidth)
    # A series that is exactly its steps shows no memory.
    hurst = np.nan_to_num(fit_hurst(power, *WIDE_BOUNDS), nan=0.5)
    # A season is a spike that would pull H down, so the fitted spectrum takes its place.
    shape = np.exp(np.outer(1 - 2 * hurst, centred_log_frequencies(bandwidth)))
    fitted = shape * (power / shape).mean(axis=1, keepdims=True)
    spikes = power > _SPIKE * fitted
    spikes[:, :2] = False
    again = spikes.any(axis=1)
    flattened = np.where(spikes, fitted, power)[again]
    hurst[again] = np.nan_to_num(fit_hurst(flattened, *WIDE_BOUNDS), nan=0.5)
    return hurst


def simulate_curves(
    scan: Scan, noise: Noise, nobs: int, replications: int, smallest: float, seed: int, work: Work
) -> tuple[Curves, Curves]:
    """Curves over the estimate of H, and curves over a known H, from one simulation."""
    measure = partial(_measure, scan)
    found = simulate_null(measure, noise, nobs, HURSTS, replications, scan.cost(nobs), seed, work)
    return fit_curves(found[0], found[1], smallest), quantile_curves(np.array(HURSTS), found[0])


@remembered
def _on_demand(
    scan: Scan, noise: Noise, nobs: int, hurst: float | None, seed: int, work: Work
) -> tuple[Curves, Curves]:
    cost = scan.cost(nobs) + 100 * nobs
    replications = int(np.clip(5e8 / cost, np.clip(3e9 / cost, scan.least_draws, 2_000), 10_000))
    if hurst is None:
        return simulate_curves(scan, noise, nobs, replications, 0.0005, seed, work)
    measure = partial(_statistics, scan)
    found = simulate_null(measure, noise, nobs, [hurst], 5 * replications, cost, seed, work)
    curves = quantile_curves(np.array([hurst]), found)
    return curves, curves


def _statistics(scan: Scan, rows: FloatArray, hurst: float) -> FloatArray:
    return scan.scale.of(scan.scan(rank_rows(rows))[0])


def _measure(scan: Scan, rows: FloatArray, hurst: float) -> FloatArray:
    ranks = rank_rows(rows)
    values = scan.scale.of(scan.scan(ranks)[0])
    return np.array([values, rank_hurst(ranks, scan.steps, ranks.shape[1])])
