"""Steps in short stretches of a long series, where a crowd of them lies above the whole's band."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.times import group_means
from lrdstats._statistics.steps import Evidence, weigh_steps
from lrdstats._typing import FloatArray

WIDTH = 512  # Of a tile, in cells. It shows steps that are from about 20 to 200 cells apart.
_GROWTH = 4  # From the cells of one scale to those of the next.
_PROBES = 8
_MARGIN = WIDTH // 16  # At each end of a tile, steps are left to its neighbour.


def groups_of(n: int) -> list[int]:
    """The values in a cell, at each scale that has room for two tiles."""
    groups = []
    group = 1
    while 2 * WIDTH * group <= n:
        groups.append(group)
        group *= _GROWTH
    return groups


def probes(cells: int) -> list[int]:
    """The first cells of a few tiles that lie evenly and do not overlap."""
    count = min(cells // WIDTH, _PROBES)
    return [(2 * i + 1) * cells // (2 * count) - WIDTH // 2 for i in range(count)]


def cover(cells: int) -> list[int]:
    """The first cells of tiles that overlap by more than their margins."""
    return [*range(0, cells - WIDTH, WIDTH - 3 * _MARGIN), cells - WIDTH]


def weigh_tiles(
    design: Design, ranks: FloatArray, group: int, starts: list[int], size: int
) -> Iterator[tuple[Design, Evidence]]:
    """Runs of the tiles that have the same band, with their evidence.

    Its points are positions in the series, and leave out those in a margin.
    """
    cells = group_means(ranks, group)
    averaged = design.averaged(group)
    tiles = ((start, averaged.part(start, start + WIDTH)) for start in starts)
    for _, run in groupby(tiles, key=lambda tile: tile[1].band):
        firsts, designs = zip(*run, strict=True)
        rows = np.array([cells[first : first + WIDTH] for first in firsts])
        found = weigh_steps(designs[0], rank_rows(rows), max(size // group, 1))
        points = [
            [(first + k) * group for k in own if _is_inside(k, first, len(cells))]
            for first, own in zip(firsts, found.points, strict=True)
        ]
        yield designs[0], found._replace(points=points, blur=found.blur * group)


def _is_inside(cell: int, first: int, cells: int) -> bool:
    is_past_start = cell >= _MARGIN or first == 0
    is_before_end = cell <= WIDTH - _MARGIN or first + WIDTH == cells
    return is_past_start and is_before_end
