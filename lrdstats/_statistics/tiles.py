"""Steps in short stretches of a long series, where a crowd of them lies above the whole's band."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.times import group_means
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
    """Runs of tiles that have the same band, with their evidence. ``lay`` is `probes` or `cover`.

    The points are positions in the series, and leave out those in a margin.
    """
    group = span // _WIDTH
    cells = group_means(ranks, group)
    averaged = design.averaged(group)
    even = averaged.part(0, _WIDTH) if averaged.times.uneven is None else None
    tiles = ((k, even or averaged.part(k, k + _WIDTH)) for k in lay(len(cells)))
    for _, run in groupby(tiles, key=lambda tile: tile[1].band):
        firsts, designs = zip(*run, strict=True)
        for batch in spans(len(firsts), _BATCH):
            rows = np.array([cells[first : first + _WIDTH] for first in firsts[batch]])
            found = weigh_steps(designs[0], rank_rows(rows), max(size // group, 1))
            points = []
            for first, own in zip(firsts[batch], found.points, strict=True):
                low = _MARGIN * _WIDTH if first else 0
                high = (1 - _MARGIN) * _WIDTH if first + _WIDTH < len(cells) else _WIDTH
                points.append([(first + k) * group for k in own if low <= k <= high])
            yield designs[0], found._replace(points=points, blur=found.blur * group)
