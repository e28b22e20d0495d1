"""Which shape a level has: the likelihood of each, averaged over the spectra and its position."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from lrdstats._fitting.residual import levels
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._kernels.step_search import EXACT
from lrdstats._noise.band import Band, log_total, shares
from lrdstats._typing import FloatArray

CONSTANT, STEPS, TREND, BENT = SHAPES = "constant", "steps", "trend", "bent trend"
_G = 30.0  # Of the g-prior: a shape is expected to be about five standard errors large.
_CONSTANT = 2.0  # The log prior odds of no change against the others together.
_FURTHER_STEP = 7.0  # What each step after the first costs, in log likelihood.
_PLACES = 200


class Shape(NamedTuple):
    weights: dict[str, float]
    step: int  # The best place for one.
    bend: int


def weigh_shapes(band: Band, x: FloatArray, changes: list[int]) -> Shape:
    """``changes`` are those that the detector finds, which are one more way to have steps."""
    n, ranks = len(x), rank_rows(x[None])
    places = np.unique(np.linspace(0.05 * n, 0.95 * n, _PLACES).round().clip(2, n - 2))
    steps = band.steps(places)
    # A bend is the sum of the steps after it.
    bends = (
        band.amplitudes
        * (np.cos(np.outer(places + 0.5, band.angles)) - np.cos(band.angles * (n + 0.5)))
        / (-2 * np.sin(band.angles / 2))
    )

    def evidence(y: FloatArray, ties: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The log Bayes factors of the three shapes, and those of each step and each bend."""
        c, w = band.transform(y), band.weights.T
        squares = (c**2 + ties) @ w + 1e-300

        def factor(gains: FloatArray, count: int) -> FloatArray:
            left = np.maximum(squares - gains, EXACT * squares)
            # The g-prior scales with the noise, and must not count a clear shape as noise.
            g = np.maximum(_G, band.count * gains / left / count)
            logs = -band.count / 2 * np.log(
                squares - g / (1 + g) * (squares - left)
            ) - count / 2 * np.log1p(g)
            return log_total(band.stationary + logs) - log_total(
                band.stationary - band.count / 2 * np.log(squares)
            )

        norm, score = band.line**2 @ w, (c * band.line) @ w
        by_step = factor(((steps * c) @ w) ** 2 / (steps**2 @ w), 1)
        overlap = (bends * band.line) @ w
        beyond = ((bends * c) @ w - overlap * score / norm) ** 2 / (
            bends**2 @ w - overlap**2 / norm
        )
        by_bend, stairs = (
            factor(score**2 / norm + beyond, 2),
            log_total(by_step) - np.log(len(places)),
        )
        if 0 < len(changes) <= band.count // 3:
            many = factor(
                squares - ties * w.sum(axis=0) - band.regress(c, band.steps(changes)).left,
                len(changes),
            )
            stairs = np.logaddexp(
                stairs, many - _FURTHER_STEP * (len(changes) - 1) - np.log(len(places))
            )
        totals = [stairs, factor(score**2 / norm, 1), log_total(by_bend) - np.log(len(places))]
        return np.array(totals), by_step, by_bend

    # Ranks say whether there is a change, since skew and bursts fake one in the values. But ranks
    # bend a line, so the values say which.
    any_change = (
        log_total(evidence(ranks[0], float(tie_variance(ranks)[0]))[0]) - np.log(3) - _CONSTANT
    )
    any_change = max(any_change, 5.0) if changes else any_change
    which, by_step, by_bend = evidence(_without_outliers(x, changes), 0.0)
    still, moving = shares(np.array([0.0, any_change]))
    weights = dict(zip(SHAPES, np.append(still, moving * shares(which)).tolist(), strict=True))
    return Shape(weights, int(places[by_step.argmax()]), int(places[by_bend.argmax()]))


def _without_outliers(x: FloatArray, changes: list[int]) -> FloatArray:
    stairs = levels(x, changes)
    smooth = stairs + median_filter(x - stairs, min(max(len(x) // 10, 5), 101) | 1, mode="reflect")
    low, high = np.quantile(x - smooth, [0.05, 0.95])
    return np.asarray(smooth + np.clip(x - smooth, low, high)) if low < high else x


def fitted_level(x: FloatArray, shape: str, points: list[int]) -> FloatArray:
    """By least squares, with the outliers of a trend drawn in."""
    if shape in (CONSTANT, STEPS):
        parts = np.split(x, points)
        return np.repeat([part.mean() for part in parts], [len(part) for part in parts])
    n, thin = len(x), slice(None, None, len(x) // 2**15 | 1)
    time = np.arange(n) / n
    design = np.column_stack([np.ones(n), time, *(np.maximum(time - k / n, 0) for k in points)])
    clean = _without_outliers(x[thin], [])
    return np.asarray(design @ np.linalg.lstsq(design[thin], clean, rcond=None)[0])
