"""Greedy search for steps by weighted least squares in the cosine basis.

Steps lie on a grid of K cells. Under a spectrum, the inner product of the steps at i and k is
``lags[|i - k|] - lags[i + k]``, and ``scores[k]`` is that of the series with the step at k.
"""

import math

import numpy as np

from lrdstats._kernels.jit import inline, kernel
from lrdstats._typing import FloatArray, IntArray

# A fit that leaves less than this share of the squares is exact, up to rounding.
EXACT = 1e-9
_HOPELESS = 24.0


@inline
def _enter(
    k: int, count: int, lags: FloatArray, state: FloatArray, loads: FloatArray, inverse: FloatArray
) -> float:
    """Add the step at k to ``count`` others, and give the squares that it explains.

    ``state`` holds each candidate's score and squared norm given the steps, and their sizes.
    ``loads[i]`` is the coefficient on step i of each candidate, and ``inverse`` that of the Gram
    matrix.
    """
    scores, norms, sizes, points = state[0], state[1], state[2], state[3]
    new, norm, size = loads[count], norms[k], scores[k] / norms[k]
    for j in range(len(new)):
        new[j] = lags[abs(j - k)] - lags[j + k]
    for i in range(count):
        at = int(points[i])
        product = lags[abs(at - k)] - lags[at + k]
        for j in range(len(new)):
            new[j] -= product * loads[i, j]
    for j in range(len(new)):
        scores[j] -= new[j] * size
        norms[j] -= new[j] * new[j] / norm
        new[j] /= norm
    for i in range(count):
        for j in range(count):
            inverse[i, j] += loads[i, k] * loads[j, k] / norm
    for i in range(count):
        load = loads[i, k]
        inverse[i, count] = inverse[count, i] = -load / norm
        sizes[i] -= load * size
        for j in range(len(new)):
            loads[i, j] -= load * new[j]
    inverse[count, count], sizes[count], points[count] = 1 / norm, size, k
    return float(size * size * norm)


@inline
def _leave(i: int, count: int, state: FloatArray, loads: FloatArray, inverse: FloatArray) -> float:
    """Undo `_enter` for step i of ``count``; the last one takes its place."""
    scores, norms, sizes, points = state[0], state[1], state[2], state[3]
    old, norm, size, last = loads[i], 1 / inverse[i, i], sizes[i], count - 1
    for j in range(len(old)):
        scores[j] += old[j] * size * norm
        norms[j] += old[j] * old[j] * norm
    for other in range(count):
        if other != i:
            share = inverse[other, i] * norm
            sizes[other] -= share * size
            for j in range(len(old)):
                loads[other, j] -= share * old[j]
            for j in range(count):
                inverse[other, j] -= share * inverse[i, j]
    for j in range(len(old)):
        old[j] = loads[last, j]
    for j in range(count):
        inverse[i, j] = inverse[last, j]
    for j in range(count):
        inverse[j, i] = inverse[j, last]
    sizes[i], points[i] = sizes[last], points[last]
    return float(size * size * norm)


@inline
def _best(
    moved: int,
    count: int,
    apart: int,
    state: FloatArray,
    loads: FloatArray,
    inverse: FloatArray,
    gains: FloatArray,
) -> int:
    """Set each candidate's gain in the place of step ``moved``, or beside all if that is -1."""
    scores, norms, points = state[0], state[1], state[3]
    norm = 1 / inverse[moved, moved] if moved >= 0 else 0.0
    pull, old = state[2, max(moved, 0)] * norm, loads[max(moved, 0)]
    for j in range(len(gains)):
        gains[j] = (scores[j] + old[j] * pull) ** 2 / (norms[j] + old[j] * old[j] * norm)
    gains[:apart] = gains[len(gains) - apart :] = -1.0
    for i in range(count):
        if i != moved:
            gains[max(int(points[i]) - apart + 1, 0) : int(points[i]) + apart] = -1.0
    best, largest = 0, -1.0
    for j in range(len(gains)):
        if gains[j] > largest:
            best, largest = j, gains[j]
    return best


@inline
def _likelihoods(
    points: IntArray, scores: FloatArray, lags: FloatArray, left: FloatArray, factor: FloatArray
) -> None:
    """Take from ``left`` what the steps explain under each spectrum, which is the last axis."""
    count = len(points)
    for i in range(count):
        for j in range(i, count + 1):
            entry = factor[j, i]
            if j == count:
                entry[:] = scores[points[i]]
            else:
                near, far = lags[abs(points[i] - points[j])], lags[points[i] + points[j]]
                for s in range(len(left)):
                    entry[s] = near[s] - far[s]
            for k in range(i):
                a, b = factor[i, k], factor[j, k]
                for s in range(len(left)):
                    entry[s] -= a[s] * b[s]
            pivot = factor[i, i]
            for s in range(len(left)):
                entry[s] = 1 / math.sqrt(entry[s]) if j == i else entry[s] * pivot[s]
        for s in range(len(left)):
            left[s] -= factor[count, i, s] ** 2


@kernel
def search_steps(
    weighted: FloatArray,
    weights: FloatArray,
    lags: FloatArray,
    sines: FloatArray,
    squares: FloatArray,
    priors: FloatArray,
    guides: IntArray,
    guide_scores: FloatArray,
    fixed: IntArray,
    apart: int,
    half: float,
    cost: float,
    paths: IntArray,
    fits: FloatArray,
) -> None:
    """For each row and number m of steps beside the fixed ones, the best that a guide finds.

    Each guide is a spectrum under which steps are added, and each moved again, until they no
    longer come near repaying their ``cost`` in log likelihood. Every fit on the way is judged under
    all spectra. ``paths[row, m]`` gets its steps, and ``fits[row, m]`` its log posteriors.
    """
    cells, spectra, room = guide_scores.shape[2], len(priors), len(fixed) + paths.shape[2]
    state, loads = np.zeros((4, max(cells, room + 1))), np.zeros((room + 1, cells))
    inverse, factor = np.zeros((room + 1, room + 1)), np.empty((room + 1, room, spectra))
    gains, left, own_lags = np.empty(cells), np.empty(spectra), np.empty(len(lags))
    scores, known = np.empty((cells, spectra)), np.empty(cells, np.bool_)
    points, best = np.empty(room, np.int64), np.empty(fits.shape[1])
    for row in range(len(weighted)):
        known[:], best[:], lead = False, -np.inf, -np.inf
        for g in range(guides.shape[1]):
            guide = guides[row, g]
            if (guides[row, :g] == guide).any():
                continue
            own_lags[:] = lags[:, guide]
            state[0, :cells], total = guide_scores[row, g], squares[row, guide]
            for j in range(cells):
                state[1, j] = own_lags[0] - own_lags[2 * j]
            rest, idle = total, 0
            for i in range(len(fixed)):
                rest -= _enter(fixed[i], i, own_lags, state, loads, inverse)
            for m in range(fits.shape[1]):
                count, before = len(fixed) + m, rest
                if m:
                    k = _best(-1, count - 1, apart, state, loads, inverse, gains)
                    if k == 0 or rest < EXACT * total:
                        break
                    rest -= _enter(k, count - 1, own_lags, state, loads, inverse)
                    for i in range(count - 2, len(fixed) - 1, -1):
                        k = _best(i, count, apart, state, loads, inverse, gains)
                        if k and k != state[3, i]:
                            rest += _leave(i, count, state, loads, inverse)
                            rest -= _enter(k, count - 1, own_lags, state, loads, inverse)
                elif g:
                    continue
                for i in range(count):
                    points[i] = k = int(state[3, i])
                    if not known[k]:
                        known[k], scores[k] = True, 0.0
                        for j in range(weighted.shape[1]):
                            term = weighted[row, j] * sines[(j + 1) * k % len(sines)]
                            for s in range(spectra):
                                scores[k, s] += term * weights[j, s]
                left[:] = squares[row]
                _likelihoods(points[:count], scores, lags, left, factor)
                for s in range(spectra):
                    left[s] = priors[s] - half * math.log(max(left[s], EXACT * squares[row, s]))
                if left.max() > best[m]:
                    best[m], fits[row, m] = left.max(), left
                    paths[row, m, :m] = points[len(fixed) : count]
                gained = half * math.log(before / max(rest, EXACT * total))
                idle = idle + 1 if m and gained < 2 / 3 * cost else 0
                lead = max(lead, left.max() - cost * m)
                if idle == 2 or left.max() - cost * m < lead - _HOPELESS:
                    break
