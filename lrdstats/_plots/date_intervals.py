"""The intervals for the dates of changes, as bars in a strip under the data.

Upright bands would flood the plot where a date is uncertain, and merge where they overlap.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from lrdstats._plots.canvas import ACCENT
from lrdstats._typing import FloatArray, IntArray

# As shares of the data's height.
_LANE = 0.055
_WHOLE_STRIP = 0.25
_CLEARANCE = 0.012  # Between two bars in one lane, as a share of the width.


def draw_date_intervals(ax: Axes, x: NDArray[Any], rows: IntArray) -> list[Line2D]:
    """A bar for each change, with a dot at its date. Draw all else first, as this adds room.

    Parameters
    ----------
    x : (n,)
        Where each row of the input lies on the axis.
    rows : (changes, 3)
        The row at which each interval starts, that of its change, and that at which it ends.
    """
    lanes = _lanes((x[rows] - x[0]) / (x[-1] - x[0]))
    count = int(lanes.max()) + 1
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    spacing = (top - bottom) * min(_LANE, _WHOLE_STRIP / count)
    heights = scale.inverted().transform(bottom - spacing * (np.arange(count + 1) + 0.3))
    bars = []
    for (low, change, high), y in zip(x[rows], heights[lanes], strict=True):
        bars += ax.plot([low, high], [y, y], color=ACCENT, lw=1.5, marker="|", ms=5)
        ax.plot([change], [y], "o", color=ACCENT, ms=3.5)
    ax.set_ylim(heights[-1], scale.inverted().transform(np.array([top]))[0])
    return bars


def _lanes(shares: FloatArray) -> IntArray:
    """For each bar, the first lane in which it touches no other."""
    lanes = np.zeros(len(shares), np.int64)
    ends = np.full(len(shares), -np.inf)  # Of the last bar in each lane.
    for bar in np.argsort(shares[:, 0], kind="stable"):
        lanes[bar] = np.argmax(ends + _CLEARANCE < shares[bar, 0])
        ends[lanes[bar]] = shares[bar, -1]
    return lanes
