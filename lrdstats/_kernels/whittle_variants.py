"""Relatives of the local Whittle estimate: exact, robust to level shifts, and Qu's statistic."""

import math

import numpy as np
import scipy.fft
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit

from lrdstats._kernels.whittle import centred_log_frequencies, fit_hurst, standard_error
from lrdstats._typing import FloatArray

METHODS = ("standard", "exact", "level-shift")


def estimate_hurst(
    method: str, centred: FloatArray, power: FloatArray, low: float, high: float
) -> tuple[FloatArray, FloatArray]:
    """H and its standard error for each centred row and its periodogram; NaN if that is zero."""
    bandwidth = power.shape[1]
    hurst, errors = fit_hurst(power, low, high), np.full(len(power), standard_error(bandwidth))
    for row in np.flatnonzero(~np.isnan(hurst)) if method != "standard" else ():
        if method == "exact":
            hurst[row] = _exact(centred[row], bandwidth, low, high)
        else:
            hurst[row], errors[row] = _level_shift(power[row], low, high)
    return hurst, errors


def _exact(centred: FloatArray, bandwidth: int, low: float, high: float) -> float:
    """H of one centred series by exact local Whittle with unknown mean (Shimotsu 2010)."""
    n = len(centred)
    size, lags = scipy.fft.next_fast_len(2 * n, real=True), np.arange(1.0, n)
    transform = scipy.fft.rfft(centred, size)
    mean_log = np.log(2 * np.pi * np.arange(1, bandwidth + 1) / n).mean()

    def objective(hurst: float) -> float:
        d = hurst - 0.5
        weights = np.concatenate([[1.0], np.cumprod((lags - 1 - d) / lags)])  # Of (1 - L)^d.
        differenced = scipy.fft.irfft(transform * scipy.fft.rfft(weights, size), size)[:n]
        # The level is the mean of a stationary series, and the first value of a wandering one.
        share = (1 - math.cos(4 * math.pi * min(max(d - 0.5, 0.0), 0.25))) / 2
        differenced -= share * centred[0] * np.cumsum(weights)
        power = np.abs(scipy.fft.rfft(differenced)[1 : bandwidth + 1]) ** 2
        return float(math.log(max(power.mean(), 1e-300)) - 2 * d * mean_log)

    # The objective can have several minima, mostly where the level's estimate changes over.
    grid = np.linspace(low, high, math.ceil((high - low) / 0.05) + 1)
    values = [objective(hurst) for hurst in grid]
    best = int(np.argmin(values))
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(objective, bounds=bracket, method="bounded", options={"xatol": 1e-7})
    return float(found.x if found.fun < values[best] else grid[best])


def _level_shift(power: FloatArray, low: float, high: float) -> tuple[float, float]:
    """H and its standard error under the spectrum lambda^-2d + theta lambda^-2 / n.

    This is the estimator of Hou and Perron (2014). Frequencies are counted as j = 1 .. m and
    theta on the log scale, which changes the constants but not the estimate.
    """
    logs = np.log(np.arange(1.0, len(power) + 1))

    def slopes(hurst: float, log_theta: float) -> tuple[FloatArray, FloatArray]:
        """The log spectrum, and its derivatives by both parameters."""
        memory, shifts = (1 - 2 * hurst) * logs, log_theta - 2 * logs
        share = expit(shifts - memory)
        return np.logaddexp(memory, shifts), np.array([-2 * logs * (1 - share), share])

    def objective(parameters: FloatArray) -> tuple[float, FloatArray]:
        spectrum, derivatives = slopes(*parameters)
        ratios = power * np.exp(-spectrum)
        gradient = (derivatives * (1 / len(logs) - ratios / ratios.sum())).sum(axis=1)
        return math.log(ratios.sum()) + spectrum.mean(), gradient

    plain = float(fit_hurst(power[None], low, high)[0])
    best, least = (plain, -math.inf), objective(np.array([plain, -700.0]))[0]
    for start in (plain, -1.0), (0.5, 2.0), (0.5, float(logs[-1])):
        found = minimize(
            objective,
            (min(max(start[0], low), high), start[1]),
            jac=True,
            method="L-BFGS-B",
            bounds=[(low, high), (-30, 60)],
            options={"ftol": 1e-14, "gtol": 1e-9},
        )
        if found.fun < least - 1e-10:
            best, least = (float(found.x[0]), float(found.x[1])), found.fun
    if best[1] == -math.inf:
        return plain, standard_error(len(power))
    # The information on H that is left once the scale and theta are estimated too.
    by_hurst, by_theta = (row - row.mean() for row in slopes(*best)[1])
    left = by_hurst @ by_hurst - (by_hurst @ by_theta) ** 2 / max(by_theta @ by_theta, 1e-300)
    return best[0], float(1 / math.sqrt(max(left, 1e-6)))


def qu_statistics(power: FloatArray, hurst: FloatArray, first: int) -> FloatArray:
    """Qu's W of each row: the largest partial sum of the score from frequency ``first`` on."""
    logs = centred_log_frequencies(power.shape[1])
    scaled = power * np.exp(np.outer(2 * hurst - 1, logs))
    sums = np.cumsum(logs * (scaled / scaled.mean(axis=1, keepdims=True) - 1), axis=1)
    return np.asarray(np.abs(sums[:, first - 1 :]).max(axis=1) / np.linalg.norm(logs))
