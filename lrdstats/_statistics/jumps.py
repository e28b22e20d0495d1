"""Large abrupt changes, from the values. Ranks cap the evidence of a short one, as of an outage."""

from bisect import bisect, insort
from typing import NamedTuple

import numpy as np

from lrdstats._model.times import Times
from lrdstats._statistics.contrasts import FAINT, OVERLAP, Contrasts, contrasts
from lrdstats._typing import FloatArray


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
    return [sorted(jumps.values()) for jumps in found]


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
