"""The evidence for steps and bends on a line (docs/methods.md, "Trends that bend and jump")."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lrdstats._kernels.jit import plain
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.step_search import EXACT, Cells, search_steps
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import despiked, logsumexp, softmax
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Bends, Form, Steps
from lrdstats._model.times import group_means, group_size
from lrdstats._statistics.slope import rough_slopes
from lrdstats._statistics.steps import (
    NO_EVIDENCE,
    as_series,
    choose_guides,
    less_line,
    log_evenness,
)
from lrdstats._typing import FloatArray, IntArray

# What terms cost in log likelihood, tuned for finding one to three of them exactly.
BEND_COST, STEP_COST = 5.0, 7.0
LONGEST = 1000  # A longer series is averaged.
_DATES = 150
_MOST_TERMS = 20
# Tuned for the power on one bend, and the false alarms on the absolute values of GARCH noise.
_ANY_STEP, _LOUDNESS, _BLOCKS = 0.75, 4.0, 16


class BendEvidence(NamedTuple):
    """For each row: the log Bayes factor of the terms, and what lies behind it."""

    values: FloatArray
    persistence: FloatArray  # The H at which to read their law.
    forms: list[Form]  # The likeliest with any term at all.
    design: Design  # Of the averaged series.
    blur: float  # Values from one date that was tried to the next.


class _Grid(NamedTuple):
    design: Design
    group: int
    dates: IntArray  # Of the steps, and again of the bends, among the averaged values.
    cells: Cells


def weigh_bends(design: Design, rows: FloatArray, size: int, ranked: bool = True) -> BendEvidence:
    """In what a robust line leaves. Terms of one kind are at least ``size`` apart.

    A test needs the ranks of that, since skew fakes terms in the values. But ranks bend a straight
    stretch, so the values say which terms there are.
    """
    grid = _grid(design, size)
    ticks = design.times.ticks
    rests = [less_line(x, b, ticks) for x, b in zip(rows, rough_slopes(rows, ticks), strict=True)]
    if grid.group > 1 or not ranked:
        rests = [group_means(despiked(rest), grid.group) for rest in rests]
    scores = rank_rows(np.array(rests)) if ranked else np.array(rests)
    fit = Fit.of_ranks(grid.design, scores) if ranked else Fit.of(grid.design, scores)
    cells, fits = _search(fit, grid.cells)

    # The first term's cost is left to the table.
    totals = logsumexp(fits)
    with_terms = totals[:, 1:] - BEND_COST * np.arange(fits.shape[1] - 1)
    if ranked:
        with_terms -= _doubts(grid, cells[:, 1:]) + _loudness_cost(rows, scores)[:, None]
    values = np.maximum(logsumexp(with_terms) - totals[:, 0], NO_EVIDENCE)
    counts = with_terms.argmax(axis=1) + 1
    counts[np.isinf(with_terms[:, 0])] = 0
    # Terms can take the walk out of a random walk, so H is that of the fit without them.
    spectra = grid.design.band.spectra
    persistence = softmax(fits[:, 0]) @ spectra.hursts
    if spectra.given_hurst:
        persistence[:] = spectra.given_hurst
    forms = [_form(grid, own[count, :count]) for own, count in zip(cells, counts, strict=True)]
    return BendEvidence(values, persistence, forms, grid.design, design.times.n / len(grid.dates))


def _doubts(grid: _Grid, cells: IntArray) -> FloatArray:
    """What a test adds to the cost of each set of terms: noise fakes steps and short stretches."""
    n, dates = grid.design.times.n, len(grid.dates)
    points = np.where(cells < 0, n, grid.dates[cells % dates])
    has_step = ((cells >= 0) & (cells < dates)).any(axis=-1)
    return np.asarray(_ANY_STEP * has_step - log_evenness(points, n) / 2)


def _loudness_cost(rows: FloatArray, ranks: FloatArray) -> FloatArray:
    """Volatility is loud wherever it is high, and a level that changes is not.

    The cost grows with the rank correlation of the two, over blocks.
    """
    blocks = min(_BLOCKS, ranks.shape[1] // 2)
    centred = []
    for series in ranks, np.abs(np.diff(rows)):
        edges = np.arange(blocks + 1) * series.shape[1] // blocks
        means = np.add.reduceat(series, edges[:-1], axis=1) / np.diff(edges)
        centred.append(rank_rows(means) - (blocks + 1) / 2)
    correlations = (centred[0] * centred[1]).sum(axis=1) / (blocks * (blocks**2 - 1) / 12)
    return np.asarray(_LOUDNESS * np.maximum(correlations - 1.6 / np.sqrt(blocks), 0.0))


def _search(fit: Fit, cells: Cells) -> tuple[IntArray, FloatArray]:
    design, band = fit.design, fit.design.band
    priors = band.spectra.priors[Prior.BENDS] - (band.log_det + design.solution.log_det) / 2
    guides = choose_guides(fit, priors)
    scores = (band.metric.weights[guides] * fit.transformed[:, None]) @ cells.columns
    series = as_series(fit, cells, guides, fit.transformed, scores)
    most = min(max(band.count // 6, 1), _MOST_TERMS)
    return search_steps(cells, series, priors, float(design.freedom), BEND_COST, most)


def _form(grid: _Grid, cells: IntArray) -> Form:
    is_bend, numbers = np.divmod(np.sort(cells), len(grid.dates))
    points = grid.dates[numbers] * grid.group
    bends = points[is_bend == 1] + grid.group // 2
    return Form(tuple(points[is_bend == 0].tolist()), tuple(bends.tolist()))


@lru_cache(maxsize=2)
def _grid(whole: Design, size: int) -> _Grid:
    group = group_size(whole.times.n, LONGEST)
    design = whole.averaged(group).with_line
    band, times = design.band, design.times
    n = times.n
    # Within one wavelength of the band, two steps cannot be told from a few wild values.
    apart = min(max(group_size(size, group), round(2 * n / band.size)), n // 2)
    evenly = np.rint(np.linspace(apart, n - apart, _DATES))
    after_gaps = [k for k in band.layout.points[:_DATES] if apart <= k <= n - apart]
    dates = np.union1d(evenly, after_gaps).astype(np.int64)
    points = tuple(dates.tolist())
    columns = np.vstack([term.coefficients(band, times) for term in (Steps(points), Bends(points))])

    metric = design.solution.metric
    known = metric.components(columns)
    # Bends at close dates are nearly the same regressor, and rounding must not tell them apart.
    norms = metric.squares(columns, known) + EXACT * (metric.weights @ np.square(columns).T)
    cells = Cells(
        weights=plain(metric.weights.T),
        sines=np.empty(0),
        lags=np.empty((0, 0)),
        columns=plain(columns.T),
        known=plain(known.T),
        norms=plain(norms.T),
        costs=np.repeat([STEP_COST - BEND_COST, 0.0], len(dates)),
        clock=np.append(dates, dates + 2.0 * n),  # A step and a bend may share a date.
        usable=np.ones(len(columns), bool),
        apart=float(apart),
    )
    return _Grid(design, group, dates, cells)
