"""The noises on which every test that fits a model reports its false alarms, a series a column."""

import numpy as np
from scipy.signal import fftconvolve, lfilter

from lrdstats.simulate import farima, fgn, pareto_transform

RUN_IN = 500


def white(n, size, rng):
    return rng.standard_normal((n, size))


def student(n, size, rng):
    return rng.standard_t(3, (n, size))


def memory(hurst, transform=np.asarray):
    return lambda n, size, rng: transform(fgn(n, hurst, size, rng))


def filtered(ma, ar, source=white):
    return lambda n, size, rng: lfilter(ma, ar, source(n + RUN_IN, size, rng), axis=0)[RUN_IN:]


def farima_student(n, size, rng):
    lags = np.arange(1, 5 * n)
    weights = np.append(1, np.cumprod((lags - 0.6) / lags))
    return fftconvolve(student(6 * n - 1, size, rng), weights[:, None], "valid", axes=0)


def garch(n, size, rng):
    values, variance = white(n + RUN_IN, size, rng), 1.0
    for row in values:
        row *= np.sqrt(variance)
        variance = 0.02 + 0.1 * row**2 + 0.88 * variance
    return values[RUN_IN:]


def sine(n, size, rng):
    phases = np.arange(n)[:, None] * np.pi / 6 + rng.uniform(0, 2 * np.pi, size)
    return fgn(n, 0.6, size, rng) + 2 * np.sin(phases)


STATIONARY = {
    "H = 0.9 made Pareto": memory(0.9, pareto_transform),
    "FARIMA(0.4)": lambda n, size, rng: farima(n, 0.4, size=size, random_state=rng),
    "AR(0.5)": filtered([1], [1, -0.5]),
    "AR(0.9)": filtered([1], [1, -0.9]),
    "AR(1.2, -0.6)": filtered([1], [1, -1.2, 0.6]),
    "H = 0.7 through AR(0.5)": filtered([1], [1, -0.5], memory(0.7)),
    "H = 0.7 through MA(0.8)": filtered([1, 0.8], [1], memory(0.7)),
    "H = 0.8 through AR(-0.5)": filtered([1], [1, 0.5], memory(0.8)),
    "H = 0.9 plus white noise": lambda n, size, rng: fgn(n, 0.9, size, rng) + white(n, size, rng),
    "H = 0.6 plus a 12-step sine": sine,
    "AR(0.9), t(3) innovations": filtered([1], [1, -0.9], student),
    "FARIMA(0.4), t(3) innovations": farima_student,
    "H = 0.9 squared": memory(0.9, np.square),
    "H = 0.9, lowest 70% zero": memory(0.9, lambda x: np.maximum(x - np.quantile(x, 0.7, 0), 0)),
    "GARCH(0.1, 0.88)": garch,
    "its absolute value": lambda n, size, rng: np.abs(garch(n, size, rng)),
    "differenced white noise": lambda n, size, rng: np.diff(white(n + 1, size, rng), axis=0),
}
NOISES = STATIONARY | {"random walk": lambda n, size, rng: white(n, size, rng).cumsum(axis=0)}


def steps(n, points, shifts):
    """A level that moves by each shift at its point, as a column."""
    rises = np.zeros((n, 1))
    rises[list(points), 0] = shifts
    return rises.cumsum(axis=0)


def exactly(found, points, tolerance):
    return len(found) == len(points) and bool(
        np.all(np.abs(np.subtract(found, points)) <= tolerance)
    )
