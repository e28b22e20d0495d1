"""Critical curves over an *estimate* of H that hold their level at every true H."""

import numpy as np

from lrdstats._calibration.curves import LEVELS, Curves, tail_scale
from lrdstats._typing import FloatArray

_KNOTS = 8
# The curve's second differences, and its change of shape from one level to the next, are
# expected to be about this large on the log scale. They keep it from chasing simulation noise.
_BEND, _RESHAPE = 0.04, 0.03
# A rejection rate may miss its level by about this share before the curve bends to fix it.
_SLACK = 0.02
_LEAST_EXCEEDANCES = 40


def fit_curves(statistics: FloatArray, estimates: FloatArray, smallest: float) -> Curves:
    """Fit curves, down to the level ``smallest``, to simulations with a row for each true H.

    Levels that too few simulations reach are extrapolated along `tail_scale`.
    """
    low, high = np.quantile(estimates, [0.002, 0.998])
    knots = np.linspace(low, high, _KNOTS)
    logs = np.log(np.clip(statistics, 1e-9, 1e9))
    levels = LEVELS[smallest <= LEVELS]
    fitted = int(np.sum(levels * statistics.size >= _LEAST_EXCEEDANCES))
    middle = int(np.argmax(levels == 0.05))
    curves = np.zeros((len(levels), _KNOTS))
    curves[middle] = _fit_level(logs, estimates, knots, 0.05, None)
    for i in (*range(middle - 1, -1, -1), *range(middle + 1, fitted)):
        neighbour = curves[i + 1 if i < middle else i - 1]
        curves[i] = _fit_level(logs, estimates, knots, levels[i], neighbour)
    scale, last = tail_scale(levels), fitted - 1
    # Slopes from the two ends of a long stretch of the tail are steadier than from neighbours.
    slopes = (curves[last] - curves[middle + 1]) / (scale[last] - scale[middle + 1])
    slopes = np.maximum(slopes, slopes.mean())
    curves[fitted:] = curves[last] + np.outer(scale[fitted:] - scale[last], slopes)
    for i in range(middle + 1, len(levels)):
        curves[i] = np.maximum(curves[i], curves[i - 1] + 1e-3)
    for i in range(middle - 1, -1, -1):
        curves[i] = np.minimum(curves[i], curves[i + 1] - 1e-3)
    return Curves(knots, levels, np.exp(curves.T))


def _fit_level(
    logs: FloatArray,
    estimates: FloatArray,
    knots: FloatArray,
    level: float,
    neighbour: FloatArray | None,
) -> FloatArray:
    """Gauss-Newton steps that bring each row's upper quantile of log T - curve to 0."""
    count, tail = logs.shape[1], min(level, 1 - level)
    identity = np.eye(_KNOTS)
    bend, reshape = np.diff(identity, 2, axis=0) / _BEND, np.diff(identity, axis=0) / _RESHAPE
    anchor = np.zeros(_KNOTS) if neighbour is None else neighbour
    penalty = bend if neighbour is None else np.vstack([bend, reshape])
    rank = int(np.clip(round(count * (1 - level)), 0, count - 1))
    reach = int(np.clip(count * tail / 2, 30, 2000))
    around = np.arange(max(rank - reach, 0), min(rank + reach, count))
    # A quantile of log T moves by about 0.2 for each unit of the log of its level.
    error = 0.2 * np.sqrt(1 / (count * tail) + _SLACK**2)
    curve = anchor.copy()
    for _ in range(6 if neighbour is None else 2):
        misses, gradients = [], []
        for row_logs, row_estimates in zip(logs, estimates, strict=True):
            residuals = row_logs - np.interp(row_estimates, knots, curve)
            order = np.argpartition(residuals, [around[0], rank, around[-1]])
            near = row_estimates[order[around]]
            misses.append(residuals[order[rank]])
            gradients.append([np.interp(near, knots, unit).mean() for unit in identity])
        system = np.vstack([np.array(gradients) / error, penalty])
        target = np.concatenate([np.array(misses) / error, penalty @ (anchor - curve)])
        curve += np.linalg.lstsq(system, target, rcond=None)[0]
    # The shape is set; a shift makes the rate over all H exact.
    shift = np.quantile(logs - np.interp(estimates, knots, curve), 1 - level)
    return np.asarray(curve + shift)
