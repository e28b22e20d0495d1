"""The evidence for each change given the others, on one scale however it was found."""

from typing import NamedTuple

import numpy as np

from lrdstats._calibration.modelled import extended_pvalues
from lrdstats._fitting.levels import fit_level, means, without_outliers
from lrdstats._fitting.search import LEVEL, Search
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.terms import Steps
from lrdstats._model.times import group_means, group_size
from lrdstats._statistics.steps import weigh_each
from lrdstats._typing import FloatArray, IntArray

_NEIGHBOURS = 6  # On each side, this many other changes are fitted in a window.
_SHORTEST_WINDOW = 512
_SEGMENTS = 16  # A window is at least this many times the change's shorter segment.
_MOST_CELLS = 2048  # A longer window is averaged.


class _Scores(NamedTuple):
    """One way to score a series: what its steps leave, and their heights."""

    rest: FloatArray
    heights: FloatArray
    ties: float


def supported(
    search: Search, design: Design, x: FloatArray, points: list[int], on_line: bool
) -> dict[int, float]:
    """Each change that is significant given the others, with its p-value. At least one is kept."""
    while True:
        pvalues = _pvalues(search, design, x, points, on_line)
        # Of two neighbours, either may be significant once the other is gone.
        beside = np.pad(pvalues, 1)
        weak = (pvalues > LEVEL) & (pvalues > beside[:-2]) & (pvalues >= beside[2:])
        if len(points) == 1 or not weak.any():
            return dict(zip(points, pvalues.tolist(), strict=True))
        points = np.array(points)[~weak].tolist()


def _pvalues(
    search: Search, design: Design, x: FloatArray, points: list[int], on_line: bool
) -> FloatArray:
    """By the values or by their ranks, whichever shows the change better.

    Ranks cap the evidence of a large change, and skew hides a small one in the values.
    """
    level = fit_level(x, design.times, points, on_line)
    ranks = rank_rows((level.stairs + level.rest)[None])
    scorings = [
        _scores(without_outliers(level), points, 0.0),
        _scores(ranks[0], points, float(tie_variance(ranks)[0])),
    ]
    design = design.with_line if on_line else design
    n, at = len(x), np.array(points)
    lengths = np.diff([0, *points, n])
    shorter = np.minimum(lengths[:-1], lengths[1:])
    # Windows have few lengths, so that they share their bands.
    doublings = np.ceil(np.log2(np.maximum(_SEGMENTS * shorter / _SHORTEST_WINDOW, 1)))
    widths = (_SHORTEST_WINDOW * 2**doublings).astype(np.int64)
    widths[2 * widths > n] = n

    pvalues = np.empty(len(points))
    done = np.zeros(len(points), bool)
    for i, width in enumerate(widths.tolist()):
        if done[i]:
            continue
        start = min(max(points[i] - width // 2, 0), n - width)
        near = np.arange(max(i - _NEIGHBOURS, 0), min(i + 2 * _NEIGHBOURS + 1, len(points)))
        near = near[(start < at[near]) & (at[near] < start + width)]
        own = _in_window(search, design, scorings, at, near, i, slice(start, start + width))
        # The window serves the next changes too, as far as they are well inside it.
        central = (np.abs(at[near] - start - width / 2) < width / 4) | (width == n)
        served = (widths[near] == width) & central & (near > i) & (near <= i + _NEIGHBOURS)
        served = (served & ~np.isnan(own)) | (near == i)
        pvalues[near[served]] = own[served]
        done[near[served]] = True
    return pvalues


def _scores(x: FloatArray, points: list[int], ties: float) -> _Scores:
    stairs = means(x, points)
    at = np.array(points)
    return _Scores(x - stairs, stairs[at] - stairs[at - 1], ties)


def _in_window(
    search: Search,
    whole: Design,
    scorings: list[_Scores],
    at: IntArray,
    near: IntArray,
    main: int,
    window: slice,
) -> FloatArray:
    """The p-values of the changes numbered ``near``; NaN for one that the window cannot resolve."""
    width = window.stop - window.start
    group = group_size(width, _MOST_CELLS)
    design = whole.part(window.start, window.stop).averaged(group)
    cells = np.clip(np.rint((at[near] - window.start) / group), 1, design.times.n - 1)
    # Of changes in one cell, only one can be fitted. And the noise needs coefficients of its own.
    by_distance = np.argsort(np.abs(near - main), kind="stable")
    _, firsts = np.unique(cells[by_distance], return_index=True)
    fitted = np.sort(by_distance[np.sort(firsts)][: max(design.band.count // 3, 1)])

    points = cells[fitted].astype(np.int64).tolist()
    stepped = design.plus_steps(points)
    columns = Steps(tuple(points)).columns(design.times)
    pvalues = np.full(len(near), np.nan)
    for scores in scorings:
        series = group_means(scores.rest[window], group) + scores.heights[near[fitted]] @ columns
        fit = Fit(stepped, design.band.transform(series), scores.ties / group)
        evidence, persistence = weigh_each(fit, points)
        (null,) = search.law(design, np.array([persistence])).nulls()
        # The search had this many windows to choose from.
        own = extended_pvalues(null, evidence - np.log(whole.times.n / width))
        pvalues[fitted] = np.fmin(pvalues[fitted], own)
    return pvalues
