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


def crowd(n, rng, shortest=50, longest=150):
    """Points that lie from ``shortest`` to ``longest`` apart, throughout n values."""
    points = np.cumsum(rng.integers(shortest, longest + 1, n // shortest))
    return points[points <= n - shortest]


def matched(found, points, tolerance):
    """How many of the points have a found one of their own within the tolerance."""
    free, count = sorted(points), 0
    for point in found:
        nearest = min(free, key=lambda own: abs(own - point), default=np.inf)
        if abs(nearest - point) <= tolerance:
            free.remove(nearest)
            count += 1
    return count


TIME = np.arange(500)[:, None] / 500
# Levels of 500 values, each with its steps and their heights, its bends, and its slopes.
BROKEN = {
    "a slope of 10 that starts in the middle": (
        10 * np.maximum(TIME - 0.5, 0),
        {},
        [250],
        [0, 10],
    ),
    "a step of 2 on a slope of 5": (5 * TIME + steps(500, [250], 2), {250: 2}, [], [5, 5]),
    "two falls of 4 on a slope of 12": (
        12 * TIME + steps(500, [167, 333], -4),
        {167: -4, 333: -4},
        [],
        [12, 12, 12],
    ),
    "a step of 2, and later a slope of 15": (
        15 * np.maximum(TIME - 0.66, 0) + steps(500, [150], 2),
        {150: 2},
        [330],
        [0, 0, 15],
    ),
    "a slope of 30 in the middle third": (
        30 * np.clip(TIME, 1 / 3, 2 / 3),
        {},
        [167, 333],
        [0, 30, 0],
    ),
    "a zigzag through 0, 30, 0 and 40": (
        np.interp(TIME, [0, 1 / 3, 2 / 3, 1], [0, 30, 0, 40]),
        {},
        [167, 333],
        [90, -90, 120],
    ),
    "a step of 8 on a slope of 50": (50 * TIME + steps(500, [250], 8), {250: 8}, [], [50, 50]),
}


def has_form(changes, jumps, bends):
    """Whether a table of changes has just these steps, within 15 points, and bends, within 50."""
    found_steps = changes.change_point[changes.jump != 0]
    found_bends = changes.change_point[changes.slope_change != 0]
    return exactly(found_steps, list(jumps), 15) and exactly(found_bends, bends, 50)


# Which half of 500 values is missing.
GAPS = {
    "the middle half": np.arange(500) // 125 % 3 > 0,
    "ten blocks": np.arange(500) // 25 % 2 > 0,
    "half, at random": np.random.default_rng(0).random(500) < 0.5,
}
# The tables of critical values were fitted on these, or on noise with the same ranks.
FITTED = {
    *("H = 0.9 made Pareto", "AR(1.2, -0.6)", "H = 0.9 plus white noise", "H = 0.9 squared"),
    *("H = 0.9, lowest 70% zero", "its absolute value", "differenced white noise", "random walk"),
}


# Each takes the length and a generator.
REGRESSORS = {
    "white noise": lambda n, rng: rng.standard_normal(n),
    "noise with H = 0.9": lambda n, rng: fgn(n, 0.9, None, rng),
    "a line": lambda n, rng: np.arange(float(n)),
    "a step": lambda n, rng: 1.0 * (np.arange(n) >= n // 2),
    "a pulse": lambda n, rng: 1.0 * (np.arange(n) * 10 // n == 6),
}
