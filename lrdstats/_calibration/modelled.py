"""Tables for statistics that rest on a fitted noise model: critical values by length and fitted H.

A curve over the fitted H holds the level on fractional Gaussian noise, and is raised where that
keeps the rate on awkward noises within bounds.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from lrdstats._calibration.curves import LEVELS, Curves, read_between, read_table
from lrdstats._calibration.nulls import CriticalValues
from lrdstats._statistics.base import GREATER, SYMMETRIC, Scale
from lrdstats._typing import FloatArray

SIGNED = Scale(GREATER, False)
KNOTS = np.linspace(-0.2, 1.6, 13)
_LEAST_EXCEEDANCES = 40


def modelled_law(name: str, n: int, hurst: FloatArray) -> CriticalValues:
    """Past the longest length the band no longer grows, so that the law stays as it is."""
    return CriticalValues(*read_between(read_table(name), n, hurst), "table", SIGNED)


def extended_pvalues(law: CriticalValues, statistics: FloatArray) -> FloatArray:
    """P-values from a `modelled_law` that go on past the table's end, as its exponential tail does.

    Down there they serve to put strong changes in order.
    """
    before, last = np.sinh(np.log(law.points[:, -2:])).T
    rates = np.log(law.levels[-2] / law.levels[-1]) / (last - before)
    beyond = np.clip(rates * (statistics - last), 0.0, 680.0)
    return np.asarray(law.pvalues(statistics, 0.05) * np.exp(-beyond))


def ratio_law(name: str, n: int, hurst: FloatArray, tail: str) -> CriticalValues:
    """For an estimate over its error, whose table is that of its size."""
    levels, points = read_between(read_table(name), n, hurst)
    if tail == SYMMETRIC:
        return CriticalValues(levels, points, "table", Scale(tail, True))
    levels = np.append(1 - levels[::-1] / 2, levels / 2)
    points = np.hstack([-points[:, ::-1], points])
    return CriticalValues(levels, SIGNED.of(points), "table", Scale(tail, False))


def fit_law(
    exact: Sequence[FloatArray], bounded: Sequence[FloatArray], share: float, steep: float
) -> Curves:
    """Curves from simulations, each a row of log likelihood ratios and a row of fitted H.

    At 5%, the ``exact`` ones are rejected at ``share`` of the level, and the ``bounded`` ones at
    about 1.5 times the level at most. Where the simulations leave it free, the log of the curve
    changes by about ``steep`` from knot to knot. Other levels shift that curve.
    """
    from scipy.optimize import least_squares

    def log_rate(found: FloatArray, curve: FloatArray) -> float:
        margins = found[0] - np.interp(found[1], KNOTS, curve)
        return float(np.log(expit(margins / 0.1).mean() / 0.05 + 1e-3))

    def misses(logs: FloatArray) -> FloatArray:
        curve = np.exp(logs)
        off = [(log_rate(found, curve) - np.log(share)) / 0.08 for found in exact]
        over = [max(log_rate(found, curve) - np.log(1.5), 0) / 0.08 for found in bounded]
        return np.concatenate([off, over, np.diff(logs, 2) / 0.1, np.diff(logs) / steep])

    start = np.full(len(KNOTS), np.log(max(np.quantile(np.hstack(exact)[0], 0.95), 1.0)))
    curve = np.exp(least_squares(misses, start).x)
    margins = [found[0] - np.interp(found[1], KNOTS, curve) for found in exact]
    shifts = tail_points(np.concatenate(margins), LEVELS * share ** (LEVELS < 0.5))
    shifts -= shifts[LEVELS == 0.05]
    # Below 5%, the noise with the heaviest tail decides.
    heaviest = np.max([tail_points(row, LEVELS) for row in margins], axis=0)
    shifts = np.where(LEVELS < 0.05, np.maximum(shifts, heaviest), shifts)
    stretch = np.maximum(curve / np.interp(0.9, KNOTS, curve), 1.0)  # Wider laws lie higher.
    return Curves(KNOTS, LEVELS, SIGNED.of(curve[:, None] + np.outer(stretch, shifts)))


def tail_points(values: FloatArray, levels: FloatArray) -> FloatArray:
    """Upper quantiles. Where too few values reach, the tail goes on as an exponential one."""
    last = _LEAST_EXCEEDANCES / len(values)
    threshold = np.quantile(values, 1 - min(10 * last, 0.2))
    slope = np.mean(values[values >= threshold] - threshold)
    points = np.quantile(values, 1 - np.maximum(levels, last))
    return np.asarray(
        points + slope * np.log(np.maximum(last / levels, 1)) + 1e-3 * -np.log(levels)
    )
