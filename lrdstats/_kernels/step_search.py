"""Stepwise search for steps, by weighted least squares in the cosine basis.

Steps lie on a grid of cells. Under one spectrum, the inner product of the steps at cells i and k is
``lags[|i - k|] - lags[i + k]``, less ``known[:, i] @ known[:, k]`` for the terms of the design.
Loops are written out, since Numba takes seconds to compile an assignment to a slice.
"""

import math
from typing import NamedTuple

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._typing import BoolArray, FloatArray, IntArray

# A fit that leaves less than this share of the squares is exact, up to rounding.
EXACT = 1e-9
_HOPELESS = 24.0  # The search ends this far, in log likelihood, below its best fit so far.


class Cells(NamedTuple):
    """The places of steps, and their inner products under every spectrum."""

    weights: FloatArray  # (frequency, spectrum)
    sines: FloatArray  # (2 * cell,): one period, from which a step's coefficients are read.
    lags: FloatArray  # (2 * cell, spectrum)
    known: FloatArray  # (cell, term, spectrum): each step's components along the design's terms.
    clock: FloatArray  # (cell,): the cells before each, not counting those in gaps.
    usable: BoolArray  # (cell,)
    apart: float  # The least distance of two steps on that clock.


class Series(NamedTuple):
    """What the search needs of each row."""

    weighted: FloatArray  # (row, frequency): its coefficients times the amplitudes of a step's.
    known: FloatArray  # (row, term, spectrum): its components along the design's terms.
    rss: FloatArray  # (row, spectrum): what those leave.
    guides: IntArray  # (row, guide): the spectra under which to search.
    scores: FloatArray  # (row, guide, cell): its inner product with each step, given the terms.


class _Path(NamedTuple):
    """The steps that are fitted under one guide, and each candidate's standing beside them."""

    lags: FloatArray
    known: FloatArray  # (term, cell)
    cells: IntArray  # (step,)
    sizes: FloatArray  # (step,)
    inverse: FloatArray  # (step, step): of their Gram matrix.
    loads: FloatArray  # (step, cell): the regression of each candidate on the steps.
    scores: FloatArray  # (cell,): the inner product of what they leave of it with the series,
    norms: FloatArray  # (cell,): and with itself.
    gains: FloatArray  # (cell,): room to work in.


@kernel
def search_steps(
    grid: Cells,
    series: Series,
    priors: FloatArray,
    freedom: float,
    cost: float,
    steps: IntArray,
    fits: FloatArray,
) -> None:
    """For each row and each number m of steps, the best that a guide finds.

    Under each guide, steps are added one at a time and the others moved again, until they no longer
    come near repaying their ``cost`` in log likelihood. Every fit is judged under all spectra.

    ``steps[row, m, :m]`` gets the cells, and ``fits[row, m]`` the log of prior times likelihood of
    each spectrum. ``fits[row, 0]`` is given, and the rest of it starts at minus infinity.
    """
    cells, terms, spectra = grid.known.shape
    most = steps.shape[2]
    path = _Path(
        np.empty(len(grid.lags)),
        np.empty((terms, cells)),
        np.empty(most, np.int64),
        np.zeros(most),
        np.zeros((most, most)),
        np.zeros((most, cells)),
        np.empty(cells),
        np.empty(cells),
        np.empty(cells),
    )
    scores = np.empty((cells, spectra))
    scored = np.empty(cells, np.int64)  # The row for which each of those was last worked out.
    for cell in range(cells):
        scored[cell] = -1
    factor = np.empty((most + 1, most, spectra))
    fit = np.empty(spectra)

    for row in range(len(series.rss)):
        lead = _largest(fits[row, 0])
        for g in range(series.guides.shape[1]):
            guide = series.guides[row, g]
            if g and guide == series.guides[row, 0]:
                continue
            _start(path, grid, guide, series.scores[row, g])
            rss = series.rss[row, guide]
            floor = EXACT * rss
            idle = 0  # Steps in a row that gained little.
            for m in range(1, most + 1):
                explained = _add_step(path, grid, m - 1) if rss > floor else -1.0
                if explained < 0:
                    break
                gained = freedom / 2 * math.log(rss / max(rss - explained, floor))
                rss -= explained

                for i in range(m):
                    if scored[path.cells[i]] != row:
                        _score(grid, series, row, path.cells[i], scores[path.cells[i]])
                        scored[path.cells[i]] = row
                _explain(grid, path.cells, m, scores, factor, fit)
                for s in range(spectra):
                    left = max(series.rss[row, s] - fit[s], EXACT * series.rss[row, s])
                    fit[s] = priors[s] - freedom / 2 * math.log(left)
                best = _largest(fit)
                if best > _largest(fits[row, m]):
                    for s in range(spectra):
                        fits[row, m, s] = fit[s]
                    for i in range(m):
                        steps[row, m, i] = path.cells[i]

                idle = idle + 1 if gained < 2 / 3 * cost else 0
                lead = max(lead, best - cost * m)
                if idle == 2 or best - cost * m < lead - _HOPELESS:
                    break


@inline
def _largest(values: FloatArray) -> float:
    largest = -math.inf
    for value in values:
        largest = max(largest, value)
    return largest


@inline
def _start(path: _Path, grid: Cells, guide: int, scores: FloatArray) -> None:
    for lag in range(len(path.lags)):
        path.lags[lag] = grid.lags[lag, guide]
    for cell in range(len(scores)):
        path.scores[cell] = scores[cell]
        path.norms[cell] = path.lags[0] - path.lags[2 * cell]
        for term in range(len(path.known)):
            path.known[term, cell] = grid.known[cell, term, guide]
            path.norms[cell] -= path.known[term, cell] ** 2


@inline
def _add_step(path: _Path, grid: Cells, count: int) -> float:
    """Add the best step to ``count`` others, and move each of those to its best cell again.

    Gives the squares that this explains, or -1 if there is no room.
    """
    cell = _best_cell(path, grid, count, count)
    if cell < 0:
        return -1.0
    explained = _enter(path, count, cell)
    for moved in range(count - 1, -1, -1):
        cell = _best_cell(path, grid, count + 1, moved)
        if cell >= 0 and cell != path.cells[moved]:
            explained -= _leave(path, count + 1, moved)
            explained += _enter(path, count, cell)
    return max(explained, 0.0)


@inline
def _best_cell(path: _Path, grid: Cells, count: int, moved: int) -> int:
    """Where step ``moved`` of ``count`` would explain most; a new one if those are equal."""
    scores, norms, gains = path.scores, path.norms, path.gains
    loads = path.loads[moved]
    own_norm = 1 / path.inverse[moved, moved] if moved < count else 0.0
    own_score = path.sizes[moved] * own_norm
    if moved < count:
        for cell in range(len(gains)):
            score = scores[cell] + loads[cell] * own_score
            gains[cell] = score * score / (norms[cell] + loads[cell] * loads[cell] * own_norm)
    else:
        for cell in range(len(gains)):
            gains[cell] = scores[cell] * scores[cell] / norms[cell]
    for other in range(count):
        if other != moved:
            _bar_around(grid, path.cells[other], gains)

    best = -1
    largest = -1.0
    for cell in range(len(gains)):
        if gains[cell] > largest and grid.usable[cell]:
            best = cell
            largest = gains[cell]
    return best


@inline
def _bar_around(grid: Cells, centre: int, gains: FloatArray) -> None:
    cell = centre
    while cell >= 0 and grid.clock[centre] - grid.clock[cell] < grid.apart:
        gains[cell] = -1.0
        cell -= 1
    cell = centre
    while cell < len(gains) and grid.clock[cell] - grid.clock[centre] < grid.apart:
        gains[cell] = -1.0
        cell += 1


@inline
def _enter(path: _Path, count: int, cell: int) -> float:
    """Add the step at ``cell`` to ``count`` others, and give the squares that it explains."""
    lags, loads, inverse = path.lags, path.loads, path.inverse
    norm = path.norms[cell]
    size = path.scores[cell] / norm

    # The inner product of each candidate with what the others leave of the new step.
    new = loads[count]
    for j in range(len(new)):
        new[j] = lags[abs(j - cell)] - lags[j + cell]
    for term in range(len(path.known)):
        _subtract(new, path.known[term, cell], path.known[term])
    for i in range(count):
        other = path.cells[i]
        product = lags[abs(other - cell)] - lags[other + cell]
        for term in range(len(path.known)):
            product -= path.known[term, other] * path.known[term, cell]
        _subtract(new, product, loads[i])

    for j in range(len(new)):
        path.scores[j] -= new[j] * size
        path.norms[j] -= new[j] * new[j] / norm
        new[j] /= norm
    for i in range(count):
        for j in range(count):
            inverse[i, j] += loads[i, cell] * loads[j, cell] / norm
    for i in range(count):
        load = loads[i, cell]
        inverse[i, count] = -load / norm
        inverse[count, i] = -load / norm
        path.sizes[i] -= load * size
        _subtract(loads[i], load, new)
    inverse[count, count] = 1 / norm
    path.sizes[count] = size
    path.cells[count] = cell
    return float(size * size * norm)


@inline
def _leave(path: _Path, count: int, step: int) -> float:
    """Undo `_enter` for one of ``count`` steps; the last one takes its place."""
    loads, inverse = path.loads, path.inverse
    old = loads[step]
    norm = 1 / inverse[step, step]
    size = path.sizes[step]
    for j in range(len(old)):
        path.scores[j] += old[j] * size * norm
        path.norms[j] += old[j] * old[j] * norm
    for other in range(count):
        if other != step:
            share = inverse[other, step] * norm
            path.sizes[other] -= share * size
            _subtract(loads[other], share, old)
            _subtract(inverse[other], share, inverse[step])

    last = count - 1
    for j in range(len(old)):
        old[j] = loads[last, j]
    for j in range(count):
        inverse[step, j] = inverse[last, j]
    for j in range(count):
        inverse[j, step] = inverse[j, last]
    path.sizes[step] = path.sizes[last]
    path.cells[step] = path.cells[last]
    return float(size * size * norm)


@inline
def _subtract(target: FloatArray, factor: float, values: FloatArray) -> None:
    for j in range(len(target)):
        target[j] -= factor * values[j]


@inline
def _subtract_products(target: FloatArray, first: FloatArray, second: FloatArray) -> None:
    for j in range(len(target)):
        target[j] -= first[j] * second[j]


@inline
def _score(grid: Cells, series: Series, row: int, cell: int, scores: FloatArray) -> None:
    """The inner product of a row with the step at one cell, under every spectrum."""
    for s in range(len(scores)):
        scores[s] = 0.0
    for j in range(len(grid.weights)):
        sine = grid.sines[(j + 1) * cell % len(grid.sines)]
        _subtract(scores, series.weighted[row, j] * sine, grid.weights[j])
    for term in range(series.known.shape[1]):
        _subtract_products(scores, series.known[row, term], grid.known[cell, term])


@inline
def _explain(
    grid: Cells,
    cells: IntArray,
    count: int,
    scores: FloatArray,
    factor: FloatArray,
    explained: FloatArray,
) -> None:
    """The squares that the first ``count`` steps explain, under all spectra side by side.

    ``factor`` gets the Cholesky factor of their Gram matrix, with reciprocals on its diagonal, and
    the scores as a last row.
    """
    spectra = len(explained)
    for s in range(spectra):
        explained[s] = 0.0
    for i in range(count):
        pivot = factor[i, i]
        for j in range(i, count + 1):
            entry = factor[j, i]
            if j == count:
                for s in range(spectra):
                    entry[s] = scores[cells[i], s]
            else:
                near = grid.lags[abs(cells[i] - cells[j])]
                far = grid.lags[cells[i] + cells[j]]
                for s in range(spectra):
                    entry[s] = near[s] - far[s]
                for term in range(grid.known.shape[1]):
                    _subtract_products(
                        entry, grid.known[cells[i], term], grid.known[cells[j], term]
                    )
            for k in range(i):
                _subtract_products(entry, factor[i, k], factor[j, k])
            for s in range(spectra):
                if j > i:
                    entry[s] *= pivot[s]
                else:  # A step that rounding cannot tell from the others explains nothing.
                    entry[s] = 1 / math.sqrt(entry[s]) if entry[s] > 0 else 0.0
        for s in range(spectra):
            explained[s] += factor[count, i, s] ** 2
