"""The evidence for any number of steps in ranks (docs/methods.md, "The detector")."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._kernels.jit import plain
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.step_search import Cells, Series, search_steps
from lrdstats._kernels.symptoms import drifts
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import log_likelihood, logsumexp, softmax, without_rounding
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Line
from lrdstats._statistics.slope import rough_slopes
from lrdstats._statistics.step_grid import StepGrid, step_grid
from lrdstats._typing import BoolArray, FloatArray, IntArray

# What terms cost in log likelihood, tuned for the power on one to nine steps at a fixed level.
STEP_COST = 6.0  # Each step after the first.
_SEVERAL_COST = 2.0  # More than one step, on top.
_LINE_COST = 4.0  # A line in place of a constant level.
# Steps on a line. The two can stand in for each other, so this design gets a tenth of the weight.
ON_LINE_COST = float(np.log(10))
NO_EVIDENCE = -50.0  # The statistic is never lower.

_MOST_STEPS = 48
_LOCAL_MEANS = 300  # Their skew has a standard error of about 0.1.
_WORTH_DOUBTING = 2.5  # Below this, no table rejects.


def default_size(n: int) -> int:
    """The shortest segment that is searched for."""
    return min(8, max(2, n // 5))


class Evidence(NamedTuple):
    """For each row: the log Bayes factor of steps, and what lies behind it."""

    values: FloatArray
    persistence: FloatArray  # The H at which to read their law.
    points: list[list[int]]  # The likeliest steps, in order; none if there is no room for one.
    blur: float  # Values from one place that was tried to the next.


class Weighing(NamedTuple):
    """The `Evidence` of each row under the likelier of two designs: with a line and without."""

    evidence: Evidence
    on_line: BoolArray
    slopes: FloatArray  # The rough slope of each row that drifts, and 0 for the others.
    level_ranks: FloatArray  # Of the rows less their lines.


def weigh_level(design: Design, rows: FloatArray, ranks: FloatArray, size: int) -> Weighing:
    """Steps on a constant level; and in a row that drifts, steps on a line too.

    On a slope, ranks close the gap that a step leaves among the values. So the second design is
    fitted to the ranks of what a rough line leaves.
    """
    evidence = weigh_steps(design, ranks, size)
    on_line = np.zeros(len(rows), bool)
    slopes = np.zeros(len(rows))
    drifting = np.flatnonzero(drifts(ranks - (design.times.n + 1) / 2))
    if not len(drifting):
        return Weighing(evidence, on_line, slopes, ranks)

    ticks = design.times.ticks
    slopes[drifting] = rough_slopes(rows[drifting], ticks)
    level_ranks = ranks.copy()
    level_ranks[drifting] = rank_rows(
        np.array([less_line(rows[i], slopes[i], ticks) for i in drifting])
    )
    sloped = weigh_steps(design.with_line, level_ranks[drifting], size)
    for own, row in enumerate(drifting):
        if sloped.values[own] - ON_LINE_COST > evidence.values[row]:
            on_line[row] = True
            evidence.values[row] = sloped.values[own] - ON_LINE_COST
            evidence.persistence[row] = sloped.persistence[own]
            evidence.points[row] = sloped.points[own]
    return Weighing(evidence, on_line, slopes, level_ranks)


def less_line(x: FloatArray, slope: float, ticks: FloatArray) -> FloatArray:
    if not slope:
        return x
    middle = ticks[-1] / 2
    return without_rounding(x - slope * (ticks - middle), slope * middle)


def weigh_steps(design: Design, ranks: FloatArray, size: int) -> Evidence:
    """The evidence for steps at least ``size`` apart, beside the design's own terms."""
    band = design.band
    fit = Fit.of_ranks(design, ranks)
    grid = step_grid(design, max(size, default_size(design.times.n)))
    priors = band.spectra.priors[Prior.CAUTIOUS] - (band.log_det + design.solution.log_det) / 2
    points, fits = _search(fit, grid, priors)

    # The null hypothesis has the design's terms, and perhaps a line.
    totals = logsumexp(fits)
    without_steps = totals[:, 0]
    if Line() not in design.terms:
        with_line = log_likelihood(fit.under(design.with_line).rss, design.freedom, -2 * priors)
        without_steps = np.logaddexp(without_steps, logsumexp(with_line) - _LINE_COST)

    with_steps = totals[:, 1:] + _log_priors(points, design.times.n)
    values = np.maximum(logsumexp(with_steps) - without_steps, NO_EVIDENCE)
    rows = np.arange(len(ranks))
    counts = with_steps.argmax(axis=1) + 1
    counts[np.isinf(fits[rows, counts, 0])] = 0
    best = [sorted(points[row, count, :count].tolist()) for row, count in enumerate(counts)]
    for row in np.flatnonzero(values > _WORTH_DOUBTING):
        values[row] /= _lopsidedness(ranks[row], best[row])
    persistence = band.spectra.persistence(softmax(fits[rows, counts]))
    return Evidence(values, persistence, best, grid.blur)


def _search(fit: Fit, grid: StepGrid, priors: FloatArray) -> tuple[IntArray, FloatArray]:
    """The kernel's steps and fits, with points in place of cells; n stands for no step."""
    design, band = fit.design, fit.design.band
    last = len(grid.points) - 1
    guides = choose_guides(fit, priors)
    weighted = fit.transformed * band.amplitudes
    scores = np.zeros((*guides.shape, last + 1))
    sines = scipy.fft.dst(band.metric.weights[guides] * weighted[:, None], 1, last - 1)
    scores[..., 1:last] = -sines / 2
    series = as_series(fit, grid.cells, guides, weighted, scores)
    most = min(max(band.count // 6, 1), _MOST_STEPS)
    steps, fits = search_steps(grid.cells, series, priors, float(design.freedom), STEP_COST, most)
    return grid.points[steps], fits


def choose_guides(fit: Fit, priors: FloatArray) -> IntArray:
    """Many steps look like strong memory, and under that spectrum a search would find none."""
    likeliest = log_likelihood(fit.rss, fit.design.freedom, -2 * priors).argmax(axis=1)
    return np.column_stack([likeliest, np.full(len(likeliest), fit.design.band.spectra.guide)])


def as_series(
    fit: Fit, cells: Cells, guides: IntArray, weighted: FloatArray, scores: FloatArray
) -> Series:
    """The kernel's input, from ``scores`` that do not yet allow for the design's terms."""
    known = plain(fit.components.T)
    for guide in np.unique(guides) if known.size else ():
        row, which = np.nonzero(guides == guide)
        scores[row, which] -= known[row, :, guide] @ cells.known[:, :, guide].T
    return Series(plain(weighted), known, plain(fit.rss), guides, plain(scores))


def _log_priors(points: IntArray, n: int) -> FloatArray:
    """Of the best 1, 2, 3, ... steps of each row."""
    further = np.arange(points.shape[1] - 1)
    costs = STEP_COST * further + _SEVERAL_COST * (further > 0)
    return np.asarray(log_evenness(points[:, 1:], n) - costs)


def log_evenness(points: IntArray, n: int) -> FloatArray:
    """The log prior of the places along the last axis: 0 for equal segments, and less otherwise.

    Noise that is not Gaussian fakes short segments best. A point at n stands for no step.
    """
    lengths = np.diff(np.sort(points), prepend=0, append=n)
    relative = lengths * np.count_nonzero(lengths, axis=-1, keepdims=True) / n
    return np.asarray(np.log(np.where(lengths > 0, relative, 1.0)).sum(axis=-1))


def weigh_each(fit: Fit, points: list[int]) -> tuple[FloatArray, FloatArray]:
    """The evidence for each step given the others, and the H at which to read its law, by row.

    The steps at ``points`` are the last regressors of the fit.
    """
    n, count = fit.design.times.n, len(points)
    order = np.argsort(points)
    shares = np.diff([0, *sorted(points), n]) / n
    before, after = shares[:-1], shares[1:]
    # By how much `log_evenness` is lower with each step than without it.
    unevenness = np.empty(count)
    unevenness[order] = np.log(before * after / (before + after))
    unevenness += (count + 1) * np.log(count + 1) - count * np.log(count)
    losses = fit.losses()[:, -count:] + np.minimum(unevenness, 0)
    posterior = softmax(fit.log_joint(Prior.CAUTIOUS))
    return losses, fit.design.band.spectra.persistence(posterior)


def _lopsidedness(ranks: FloatArray, points: list[int]) -> float:
    """What to divide the evidence by, from 1 to 1.7, where the noise swings to one side only.

    Local means of ranks are symmetric for any increasing transform of Gaussian noise. For squares
    or rainfall they are not, and a long series then has plateaus that pass for steps.
    """
    n = len(ranks)
    if n <= 2 * _LOCAL_MEANS:
        return 1.0
    rest = np.concatenate([part - part.mean() for part in np.split(ranks, points) if len(part)])
    edges = np.arange(_LOCAL_MEANS + 1) * n // _LOCAL_MEANS
    means = np.add.reduceat(rest, edges[:-1]) / np.diff(edges)
    # Tied ranks are skewed themselves, and so are a few of them together. That makes no plateau.
    if_independent = np.mean(rest * rest * rest) * (_LOCAL_MEANS / n) ** 2
    skew = (np.mean(means**3) - if_independent) / (np.mean(means**2) ** 1.5 + 1e-100)
    weight = min(np.log(n / (2 * _LOCAL_MEANS)), 2.0)
    return float(np.clip(1 + weight * (abs(skew) - 0.2), 1.0, 1.7))  # 0.2 is 2 standard errors.
