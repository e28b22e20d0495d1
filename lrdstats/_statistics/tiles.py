"""Steps in short stretches of a long series, where a crowd of them lies above the whole's band."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.times import Times, group_means
from lrdstats._statistics.steps import Evidence, weigh_steps
from lrdstats._typing import FloatArray
from lrdstats._work import spans

_WIDTH = 512  # Of a tile, in cells that are the means of equal groups. It shows 3 to 20 steps.
_GROWTH = 4  # From the span of one scale to that of the next.
_PROBES = 8
_BATCH = 256
_MARGIN = 1 / 16  # In this share at each end of a tile, steps are left to its neighbour.


def spans_of(n: int) -> list[int]:
    """How many values a tile holds, at each scale that has room for two."""
    found = []
    span = _WIDTH
    while 2 * span <= n:
        found.append(span)
        span *= _GROWTH
    return found


def probes(cells: int) -> list[int]:
    """The first cells of a few tiles that lie evenly and do not overlap."""
    count = min(cells // _WIDTH, _PROBES)
    return [(2 * i + 1) * cells // (2 * count) - _WIDTH // 2 for i in range(count)]


def cover(cells: int) -> list[int]:
    """The first cells of tiles that overlap by more than their margins."""
    return [*range(0, cells - _WIDTH, round(_WIDTH * (1 - 3 * _MARGIN))), cells - _WIDTH]


def weigh_tiles(
    design: Design, ranks: FloatArray, span: int, lay: Callable[[int], list[int]], size: int
) -> Iterator[tuple[Design, Evidence]]:
    """Batches of tiles, as their design and their evidence. ``lay`` is `probes` or `cover`.

    The points are positions in the series, and leave out those in a margin. Gaps are closed up, so
    that all tiles share a band: what they show is only proposed, and is weighed at the true times.
    """
    group = span // _WIDTH
    cells = group_means(ranks, group)
    tile = replace(design, times=Times.even(_WIDTH, group * design.times.usual_step))
    starts = lay(len(cells))
    for batch in spans(len(starts), _BATCH):
        rows = np.array([cells[first : first + _WIDTH] for first in starts[batch]])
        found = weigh_steps(tile, rank_rows(rows), max(size // group, 1))
        points = []
        for first, own in zip(starts[batch], found.points, strict=True):
            low = _MARGIN * _WIDTH if first else 0
            high = (1 - _MARGIN) * _WIDTH if first + _WIDTH < len(cells) else _WIDTH
            points.append([(first + k) * group for k in own if low <= k <= high])
        yield tile, found._replace(points=points, blur=found.blur * group)
