"""Large abrupt changes, from the values. Ranks cap the evidence of a short one, as of an outage."""

from bisect import bisect, insort
from typing import NamedTuple

import numpy as np

from lrdstats._model.times import Times
from lrdstats._statistics.contrasts import FAINT, NARROWEST, OVERLAP, Contrasts, contrasts
from lrdstats._typing import FloatArray

_BESIDE = 200  # The values that say what is usual next to an end.
_FAR = 1.5  # An end is abrupt if it is this many times their range beyond them.
_LEAST_REPEATS = 30  # Of one value by the next, for a series to count as free of noise.
_EXACT = 200.0  # The strength of a step in such a series.


class Jump(NamedTuple):
    point: int
    size: float
    strength: float  # The log of how much rarer it is than a jump at the threshold.


def find_jumps(rows: FloatArray, times: Times, size: int) -> list[list[Jump]]:
    """The jumps of each row that are more than `FAINT`, at least ``size`` apart and in order.

    One that is seen in short windows and again in long ones has the greater of its strengths.
    """
    found: list[dict[int, Jump]] = [{} for _ in rows]
    for scale in contrasts(rows, times):
        for row in np.flatnonzero((scale.strengths > FAINT).any(axis=1)):
            _add_jumps(found[row], rows[row], scale, int(row), size)
    for x, jumps in zip(rows, found, strict=True) if size < NARROWEST else ():
        for jump in abrupt_ends(x):
            has_room = min(jump.point, len(x) - jump.point) >= size
            if has_room and not _near(sorted(jumps), jump.point, size):
                jumps[jump.point] = jump
    for row in np.flatnonzero(np.count_nonzero(np.diff(rows), axis=1) <= times.n // size + 1):
        found[row] = _exact_steps(rows[row], size) or found[row]
    return [sorted(jumps.values()) for jumps in found]


def abrupt_ends(x: FloatArray) -> list[Jump]:
    """Where the first or last few values, too few for a window, lie far from those beside them."""
    found = []
    for is_last, inwards in enumerate((x, x[::-1]) if len(x) >= 4 * NARROWEST else ()):
        beside = np.sort(inwards[NARROWEST : NARROWEST + _BESIDE])
        cut = len(beside) // 50
        low, high = float(beside[cut]), float(beside[-1 - cut])
        if low - _FAR * (high - low) <= inwards[0] <= high + _FAR * (high - low):
            continue
        side = 1.0 if inwards[0] > high else -1.0
        excess = side * (inwards[:NARROWEST] - (high if side > 0 else low))
        reach = _FAR * (high - low or beside[-1] - beside[0])
        count = int(np.argmin(excess > reach))
        if count >= 2 and excess[count] < excess[:count].min() / 2:
            height = float(np.median(inwards[:count]) - np.median(beside))
            strength = count * float(np.log(min(excess[:count].min() / (reach + 1e-300), 1e9)))
            point = len(x) - count if is_last else count
            found.append(Jump(point, height if is_last else -height, strength))
    return found


def _exact_steps(x: FloatArray, size: int) -> dict[int, Jump]:
    """All the changes of a series with no noise, if none comes too soon after another."""
    heights = np.diff(x)
    points = np.flatnonzero(heights) + 1
    runs = np.diff(points)
    if len(x) - len(points) < _LEAST_REPEATS or (runs < size).any():
        return {}
    inside = points[np.minimum(points, len(x) - points) >= size].tolist()
    return {point: Jump(point, float(heights[point - 1]), _EXACT) for point in inside}


def _add_jumps(
    found: dict[int, Jump], x: FloatArray, scale: Contrasts, row: int, size: int
) -> None:
    width, strengths = scale.width, scale.strengths[row]
    taken = sorted(found)
    windows = np.flatnonzero(strengths > FAINT)
    for i in windows[np.argsort(-strengths[windows], kind="stable")].tolist():
        middle = int(scale.middles[i])
        strength = float(strengths[i])
        rivals = _near(taken, middle, width)
        # A faint jump gives way to a stronger one, which has better medians to place it by.
        if any(found[point].strength >= min(strength, 0.0) for point in rivals):
            if len(rivals) == 1 and abs(rivals[0] - middle) <= width // OVERLAP:
                seen = found[rivals[0]]
                found[seen.point] = seen._replace(strength=max(seen.strength, strength))
            continue
        before = float(scale.before[row, i])
        after = float(scale.after[row, i])
        if _flickers(x, middle, width, before, after):
            continue
        point = place(x, middle - width // 2, middle + width // 2, before, after)
        if min(point, len(x) - point) < size or set(_near(taken, point, size)) - set(rivals):
            continue
        for rival in rivals:
            del found[rival]
            taken.remove(rival)
        found[point] = Jump(point, after - before, strength)
        insort(taken, point)


def staircase(n: int, jumps: list[Jump]) -> FloatArray:
    rises = np.zeros(n)
    rises[[jump.point for jump in jumps]] = [jump.size for jump in jumps]
    return np.cumsum(rises)


def place(x: FloatArray, first: int, last: int, before: float, after: float) -> int:
    """The point from ``first`` to ``last`` that best parts values near one level from the other."""
    with np.errstate(all="ignore"):
        leaning = (x[first:last] - before) / (after - before) - 0.5
    votes = np.fmax(np.fmin(leaning, 1.0), -1.0)  # An outlier has no more say than this.
    return first + int(np.argmin(np.cumsum(np.append(0.0, votes))))


def _near(points: list[int], point: int, reach: int) -> list[int]:
    """Those of the ordered ``points`` that are less than ``reach`` from ``point``."""
    return points[bisect(points, point - reach) : bisect(points, point + reach - 1)]


def _flickers(x: FloatArray, middle: int, width: int, before: float, after: float) -> bool:
    """Whether the series often darts between the two levels, as noise with two modes does."""
    reach = max(250, 4 * width)
    with np.errstate(over="ignore"):
        leaning = (x[max(middle - reach, 0) : middle + reach] - before) / (after - before)
    clear = np.flatnonzero(np.abs(leaning - 0.5) > 0.35)
    crossings = clear[1:][np.diff(leaning[clear] > 0.5)]
    return bool((np.diff(crossings) < width / 2).sum() > 2 + width // 16)
