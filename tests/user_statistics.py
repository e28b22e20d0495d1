"""Statistics as users would write them, some fit for subsampling and some not."""

import numpy as np

import lrdstats as lrd
from lrdstats import SubsamplingCalibrator


def kpss(x, axis=-1):
    centred, n = x - x.mean(axis, keepdims=True), x.shape[axis]
    return (centred.cumsum(axis) ** 2).sum(axis) / (n**2 * centred.var(axis))


def mann_kendall(x, axis=-1):
    n = x.shape[axis]
    score = sum(np.sign(x[..., lag:] - x[..., :-lag]).sum(axis) for lag in range(1, n))
    return np.abs(score) / np.sqrt(n * (n - 1) * (2 * n + 5) / 18)


def halves_t(x, axis=-1):
    half = x.shape[axis] // 2
    first, second = x[..., :half], x[..., half : 2 * half]
    return np.abs(first.mean(axis) - second.mean(axis)) / np.sqrt(
        (first.var(axis) + second.var(axis)) / half
    )


def slope(x, axis=-1):
    time = np.arange(x.shape[axis]) - (x.shape[axis] - 1) / 2
    return x @ time / (time @ time)


def normalized_halves(x, axis=-1):
    half = x.shape[axis] // 2
    parts = x[..., :half], x[..., half : 2 * half]
    squares = sum(((p - p.mean(axis, keepdims=True)).cumsum(axis) ** 2).mean(axis) for p in parts)
    return half * np.abs(parts[0].mean(axis) - parts[1].mean(axis)) / np.sqrt(squares)


UNFIT = {
    "KPSS": SubsamplingCalibrator(kpss),
    "Mann-Kendall": SubsamplingCalibrator(mann_kendall),
    "t of the two halves": SubsamplingCalibrator(halves_t),
    "mean with no rate": SubsamplingCalibrator(np.mean, alternative="two-sided"),
    'slope, `rate="hurst"`': SubsamplingCalibrator(slope, rate="hurst", alternative="two-sided"),
}
SOUND = {
    "self-normalized halves": SubsamplingCalibrator(normalized_halves),
    "self-normalized mean": SubsamplingCalibrator(
        lrd.SelfNormalizedMean().compute, alternative="two-sided"
    ),
    'mean, `rate="hurst"`': SubsamplingCalibrator(np.mean, rate="hurst", alternative="two-sided"),
    'median, `rate="hurst"`': SubsamplingCalibrator(
        np.median, rate="hurst", alternative="two-sided"
    ),
}
