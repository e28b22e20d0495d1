"""Stepwise search for terms, by weighted least squares in the cosine basis.

The candidates are called cells, and the terms steps. In the fast path they are just that: steps on
an even grid, whose inner product under a spectrum is ``lags[|i - k|] - lags[i + k]``. Any other
candidates are given by their coefficients. From either product, ``known[i] @ known[k]`` is taken
for the terms of the design.

Loops are written out, since Numba takes seconds to compile an assignment to a slice.
"""

import math
from typing import NamedTuple

import numpy as np

from lrdstats._kernels.jit import lean_inline, lean_kernel
from lrdstats._typing import BoolArray, FloatArray, IntArray

# A fit that leaves less than this share of the squares is exact, up to rounding.
EXACT = 1e-9
_HOPELESS = 24.0  # The search ends this far, in log likelihood, below its best fit so far.


class Cells(NamedTuple):
    """The candidates, and their inner products under every spectrum."""

    weights: FloatArray  # (frequency, spectrum)
    sines: FloatArray  # (2 * cell,): one period, from which a step's coefficients are read.
    lags: FloatArray  # (2 * cell, spectrum)
    columns: FloatArray  # (frequency, cell): in the place of those two; empty in the fast path.
    known: FloatArray  # (cell, term, spectrum): the components along the design's terms.
    norms: FloatArray  # (cell, spectrum): the squares that those leave.
    costs: FloatArray  # (cell,): in log likelihood, on top of what every step costs.
    clock: FloatArray  # (cell,): rising places, on which gaps take no room.
    usable: BoolArray  # (cell,)
    apart: float  # The least distance of two steps on that clock.


class Series(NamedTuple):
    """What the search needs of each row."""

    weighted: FloatArray  # (row, frequency): its coefficients, times any steps' amplitudes.
    known: FloatArray  # (row, term, spectrum): its components along the design's terms.
    rss: FloatArray  # (row, spectrum): what those leave.
    guides: IntArray  # (row, guide): the spectra under which to search.
    scores: FloatArray  # (row, guide, cell): its inner product with each step, given the terms.


class _Path(NamedTuple):
    """The steps that are fitted under one guide, and each candidate's standing beside them."""

    cells: IntArray  # (step,)
    sizes: FloatArray  # (step,)
    inverse: FloatArray  # (step, step): of their Gram matrix.
    loads: FloatArray  # (step, cell): the regression of each candidate on the steps.
    scores: FloatArray  # (cell,): the inner product of what they leave of it with the series,
    norms: FloatArray  # (cell,): and with itself.


class _Room(NamedTuple):
    """Arrays to work in."""

    lags: FloatArray  # Those of the guide, close together in memory,
    known: FloatArray  # and likewise, as (term, cell).
    gains: FloatArray  # (cell,)
    scores: FloatArray  # (cell, spectrum): the series' inner product with each step.
    scored: IntArray  # (cell,): the row for which each of those was last worked out.
    factor: FloatArray  # (step + 1, step, spectrum)
    fit: FloatArray  # (spectrum,)


def search_steps(
    grid: Cells, series: Series, priors: FloatArray, freedom: float, cost: float, most: int
) -> tuple[IntArray, FloatArray]:
    """For each row and each number m of steps up to ``most``, the best that a guide finds.

    Under each guide, steps are added one at a time and the others moved again, until they no longer
    come near repaying their ``cost`` in log likelihood. Every fit is judged under all spectra.

    Returns
    -------
    steps : (row, m, step)
        The first m are the cells, and the others -1.
    fits : (row, m, spectrum)
        The log of prior times likelihood, less the cells' own costs; minus infinity if not reached.
    """
    rows = len(series.rss)
    cells, terms, spectra = grid.known.shape
    steps = np.full((rows, most + 1, most), -1)
    fits = np.full((rows, most + 1, spectra), -np.inf)
    fits[:, 0] = priors - freedom / 2 * np.log(series.rss)
    path = _Path(
        np.empty(most, np.int64),
        np.zeros(most),
        np.zeros((most, most)),
        np.zeros((most, cells)),
        np.empty(cells),
        np.empty(cells),
    )
    room = _Room(
        np.empty(len(grid.lags)),
        np.empty((terms, cells)),
        np.empty(cells),
        np.empty((cells, spectra)),
        np.full(cells, -1),
        np.empty((most + 1, most, spectra)),
        np.empty(spectra),
    )
    _search(grid, series, path, room, priors, freedom, cost, steps, fits)
    reached = max(1, int(np.isfinite(fits[:, 1:, 0]).any(axis=0).sum()))
    return steps[:, : reached + 1, :reached], fits[:, : reached + 1]


# Numba compiles a deep tree of calls slowly, and one that hands on whole tuples more slowly still.
# So this function calls all the others, and gives each only what it needs.
@lean_kernel
def _search(
    grid: Cells,
    series: Series,
    path: _Path,
    room: _Room,
    priors: FloatArray,
    freedom: float,
    cost: float,
    steps: IntArray,
    fits: FloatArray,
) -> None:
    weights, sines, lags, columns, known, norms, costs, clock, usable, apart = grid
    weighted, components, totals, guides, first_scores = series
    cells, _, _, loads, path_scores, path_norms = path
    guide_lags, guide_known, gains, scores, scored, factor, fit = room

    for row in range(len(totals)):
        lead = _largest(fits[row, 0])
        for g in range(guides.shape[1]):
            guide = guides[row, g]
            if g and guide == guides[row, 0]:
                continue
            for lag in range(len(lags)):
                guide_lags[lag] = lags[lag, guide]
            for cell in range(len(norms)):
                path_scores[cell] = first_scores[row, g, cell]
                path_norms[cell] = norms[cell, guide]
                for term in range(len(guide_known)):
                    guide_known[term, cell] = known[cell, term, guide]

            rss = totals[row, guide]
            floor = EXACT * rss
            idle = 0  # Steps in a row that gained little.
            for m in range(1, steps.shape[1]):
                before = rss
                unit = 2 * rss / freedom  # The squares that are worth 1 in log likelihood.
                # Add a step, and then move each of the others to its best cell again.
                count = m - 1
                for moved in range(m - 1, -1, -1):
                    _weigh_cells(path, count, moved, gains)
                    _bar_neighbours(cells, count, moved, clock, apart, gains)
                    cell = _best_cell(gains, costs, unit, usable)
                    if cell < 0 and count < m:
                        break
                    if cell < 0 or (count == m and cell == cells[moved]):
                        continue
                    if count == m:
                        rss += _leave(path, m, moved)
                    _column(cell, weights, guide, guide_lags, columns, guide_known, loads[m - 1])
                    rss -= _enter(path, m - 1, cell, gains)
                    count = m
                if count < m:  # There was no room.
                    break

                own_costs = 0.0
                for i in range(m):
                    cell = cells[i]
                    own_costs += costs[cell]
                    if scored[cell] != row:
                        scored[cell] = row
                        _score(cell, weights, sines, columns, weighted[row], scores[cell])
                        _less_known(scores[cell], components[row], known[cell])
                    for j in range(i, m):
                        _product(cell, cells[j], weights, lags, columns, factor[j, i])
                        _less_known(factor[j, i], known[cell], known[cells[j]])
                    for s in range(len(fit)):
                        factor[m, i, s] = scores[cell, s]
                _explain(factor, m, fit)
                for s in range(len(fit)):
                    left = max(totals[row, s] - fit[s], EXACT * totals[row, s])
                    fit[s] = priors[s] - freedom / 2 * math.log(left) - own_costs
                best = _largest(fit)
                if best > _largest(fits[row, m]):
                    for s in range(len(fit)):
                        fits[row, m, s] = fit[s]
                    for i in range(m):
                        steps[row, m, i] = cells[i]

                gained = freedom / 2 * math.log(before / max(rss, floor))
                idle = idle + 1 if gained < 2 / 3 * cost else 0
                lead = max(lead, best - cost * m)
                if idle == 2 or rss <= floor or best - cost * m < lead - _HOPELESS:
                    break


@lean_inline
def _largest(values: FloatArray) -> float:
    largest = -math.inf
    for i in range(len(values)):
        if values[i] > largest:
            largest = values[i]
    return largest


@lean_inline
def _weigh_cells(path: _Path, count: int, moved: int, gains: FloatArray) -> None:
    """What step ``moved`` of ``count`` would explain at each cell; a new one if those are equal."""
    _, sizes, inverse, loads, scores, norms = path
    own_norm = 1 / inverse[moved, moved] if moved < count else 0.0
    own_score = sizes[moved] * own_norm if moved < count else 0.0
    for cell in range(len(gains)):
        load = loads[moved, cell] if moved < count else 0.0
        score = scores[cell] + load * own_score
        gains[cell] = score * score / (norms[cell] + load * load * own_norm)


@lean_inline
def _bar_neighbours(
    cells: IntArray, count: int, moved: int, clock: FloatArray, apart: float, gains: FloatArray
) -> None:
    for other in range(count):
        if other != moved:
            centre = clock[cells[other]]
            cell = cells[other]
            while cell > 0 and centre - clock[cell - 1] < apart:
                cell -= 1
            while cell < len(gains) and clock[cell] - centre < apart:
                gains[cell] = -math.inf
                cell += 1


@lean_inline
def _best_cell(gains: FloatArray, costs: FloatArray, unit: float, usable: BoolArray) -> int:
    """-1 if none is left."""
    best = -1
    largest = -math.inf
    for cell in range(len(gains)):
        worth = gains[cell] - unit * costs[cell]
        if worth > largest and usable[cell]:
            best = cell
            largest = worth
    return best


@lean_inline
def _column(
    cell: int,
    weights: FloatArray,
    guide: int,
    lags: FloatArray,
    columns: FloatArray,
    known: FloatArray,
    products: FloatArray,
) -> None:
    """The inner product of one cell with every other, under the guide."""
    for other in range(len(products)):
        products[other] = 0.0 if len(columns) else lags[abs(other - cell)] - lags[other + cell]
    for j in range(len(columns)):
        _add(products, weights[j, guide] * columns[j, cell], columns[j])
    for term in range(len(known)):
        _add(products, -known[term, cell], known[term])


@lean_inline
def _enter(path: _Path, count: int, cell: int, overlaps: FloatArray) -> float:
    """Add the step at ``cell`` to ``count`` others, and give the squares that it explains.

    Its row of the loads holds its `_column`.
    """
    cells, sizes, inverse, loads, scores, norms = path
    norm = norms[cell]
    size = scores[cell] / norm

    # The inner product of each candidate with what the others leave of the new step.
    new = loads[count]
    for i in range(count):
        overlaps[i] = new[cells[i]]
    for i in range(count):
        _add(new, -overlaps[i], loads[i])

    for j in range(len(new)):
        scores[j] -= new[j] * size
        norms[j] -= new[j] * new[j] / norm
        new[j] /= norm
    for i in range(count):
        for j in range(count):
            inverse[i, j] += loads[i, cell] * loads[j, cell] / norm
    for i in range(count):
        load = loads[i, cell]
        inverse[i, count] = -load / norm
        inverse[count, i] = -load / norm
        sizes[i] -= load * size
        _add(loads[i], -load, new)
    inverse[count, count] = 1 / norm
    sizes[count] = size
    cells[count] = cell
    return float(size * size * norm)


@lean_inline
def _leave(path: _Path, count: int, step: int) -> float:
    """Undo `_enter` for one of ``count`` steps; the last one takes its place."""
    cells, sizes, inverse, loads, scores, norms = path
    old = loads[step]
    norm = 1 / inverse[step, step]
    size = sizes[step]
    for other in range(count):
        if other != step:
            share = inverse[other, step] * norm
            sizes[other] -= share * size
            _add(loads[other], -share, old)
            _add(inverse[other], -share, inverse[step])

    last = count - 1
    for j in range(len(old)):
        scores[j] += old[j] * size * norm
        norms[j] += old[j] * old[j] * norm
        old[j] = loads[last, j]
    for j in range(count):
        inverse[step, j] = inverse[last, j]
    for j in range(count):
        inverse[j, step] = inverse[j, last]
    sizes[step] = sizes[last]
    cells[step] = cells[last]
    return float(size * size * norm)


@lean_inline
def _add(target: FloatArray, factor: float, values: FloatArray) -> None:
    for j in range(len(target)):
        target[j] += factor * values[j]


@lean_inline
def _less_known(target: FloatArray, first: FloatArray, second: FloatArray) -> None:
    """Take off the product of two sets of components, each (term, spectrum)."""
    for term in range(len(first)):
        for s in range(len(target)):
            target[s] -= first[term, s] * second[term, s]


@lean_inline
def _score(
    cell: int,
    weights: FloatArray,
    sines: FloatArray,
    columns: FloatArray,
    weighted: FloatArray,
    scores: FloatArray,
) -> None:
    """The inner product of a series with one cell, under every spectrum."""
    for s in range(len(scores)):
        scores[s] = 0.0
    for j in range(len(weights)):
        own = columns[j, cell] if len(columns) else -sines[(j + 1) * cell % len(sines)]
        _add(scores, own * weighted[j], weights[j])


@lean_inline
def _product(
    first: int,
    second: int,
    weights: FloatArray,
    lags: FloatArray,
    columns: FloatArray,
    products: FloatArray,
) -> None:
    """The inner product of two cells, under every spectrum."""
    for s in range(len(products)):
        products[s] = (
            0.0 if len(columns) else lags[abs(first - second), s] - lags[first + second, s]
        )
    for j in range(len(columns)):
        _add(products, columns[j, first] * columns[j, second], weights[j])


@lean_inline
def _explain(factor: FloatArray, count: int, explained: FloatArray) -> None:
    """The squares that ``count`` steps explain, under all spectra side by side.

    ``factor`` holds the lower triangle of their Gram matrix, and their scores as a last row. It
    becomes the Cholesky factor, with reciprocals on its diagonal.
    """
    for s in range(len(explained)):
        explained[s] = 0.0
    for i in range(count):
        pivot = factor[i, i]
        for j in range(i, count + 1):
            entry = factor[j, i]
            for k in range(i):
                for s in range(len(entry)):
                    entry[s] -= factor[i, k, s] * factor[j, k, s]
            for s in range(len(entry)):
                if j > i:
                    entry[s] *= pivot[s]
                else:  # A step that rounding cannot tell from the others explains nothing.
                    entry[s] = 1 / math.sqrt(entry[s]) if entry[s] > 0 else 0.0
        for s in range(len(explained)):
            explained[s] += factor[count, i, s] * factor[count, i, s]
