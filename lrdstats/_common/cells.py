"""Series with different gaps and ends, on one axis of evenly spaced cells.

They then share a band and its spectra, so their noises can be compared and pooled.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.band import Band, band_size
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.gaps import Layout
from lrdstats._model.ties import tie_noise
from lrdstats._model.times import Times, group_size
from lrdstats._typing import BoolArray, FloatArray, IntArray

_MOST_CELLS = 1024
_MOST_COEFFICIENTS = 160  # One step has next to no information above these.


class Placed(NamedTuple):
    """One series, less its season, with the slot of each value on the table's `Grid`."""

    values: FloatArray
    slots: IntArray


@dataclass(frozen=True)
class Frame:
    """Cells of ``width`` slots each, from the slot ``start`` on, and the band over them."""

    start: int
    width: int
    length: int
    seasonal: tuple[float, ...] = ()  # As for `Band`.

    @classmethod
    def over(cls, start: int, stop: int, frequencies: Sequence[float] = ()) -> "Frame":
        """The ``frequencies`` of any seasons are in cycles a slot."""
        width = group_size(stop - start, _MOST_CELLS)
        frame = cls(start, width, group_size(stop - start, width))
        cycles = {round(frequency * width * frame.length, 1) for frequency in frequencies}
        return replace(frame, seasonal=tuple(sorted(own for own in cycles if own < frame.size)))

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return min(band_size(self.width * self.length), _MOST_COEFFICIENTS)

    @property
    def stop(self) -> int:
        return self.start + self.width * self.length


@dataclass(frozen=True, eq=False, kw_only=True)
class CellDesign(Design):
    """For the observed cells of a series, in the band of the whole frame."""

    frame: Frame
    layout: Layout

    @cached_property
    def band(self) -> Band:
        return _band(self.frame, self.layout)


@lru_cache(maxsize=40)
def _band(frame: Frame, layout: Layout) -> Band:
    free = frame.size * layout.n / layout.length
    return Band(layout, free, None, frame.seasonal, frame.length)


@dataclass(frozen=True, eq=False)
class Cells:
    """Scores of variance about 1.

    Attributes
    ----------
    values : (series, cell)
        With mean 0 over the observed cells, and 0 in the others.
    observed : (series, cell)
    ties : (series,)
        As for `Fit`.
    """

    frame: Frame
    values: FloatArray
    observed: BoolArray
    ties: FloatArray

    @classmethod
    def of_ranks(cls, series: Sequence[Placed], frame: Frame) -> "Cells":
        """The mean rank in each cell."""
        values = np.zeros((len(series), frame.length))
        observed = np.zeros(values.shape, bool)
        ties = np.zeros(len(series))
        for row, (x, slots) in enumerate(series):
            first, last = np.searchsorted(slots, [frame.start, frame.stop])
            if last - first < 2:
                continue
            ranks = rank_rows(x[None, first:last])
            scale = np.sqrt(12) / (last - first)
            cells = (slots[first:last] - frame.start) // frame.width
            values[row], observed[row] = _cell_means(scale * ranks[0], cells, frame)
            ties[row] = scale**2 * tie_noise(ranks)[0] * observed[row].sum() / (last - first)
        return cls(frame, centred(values, observed), observed, ties)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | IntArray | BoolArray) -> "Cells":
        return Cells(self.frame, self.values[rows], self.observed[rows], self.ties[rows])

    def ranked(self) -> "Cells":
        """With ranks for its values, which must have the same cells in every series."""
        mask = self.observed[0]
        values = np.zeros(self.values.shape)
        values[:, mask] = rank_rows(np.ascontiguousarray(self.values[:, mask]))
        return replace(self, values=centred(values * np.sqrt(12) / mask.sum(), self.observed))

    def fits(self) -> Iterator[tuple[IntArray, Fit]]:
        """Of the series that have the same cells, with their rows."""
        groups: dict[bytes, list[int]] = {}
        for row, mask in enumerate(self.observed):
            groups.setdefault(mask.tobytes(), []).append(row)
        for rows in map(np.array, groups.values()):
            mask = self.observed[rows[0]]
            design = self.design(mask)
            transformed = design.band.transform(self.values[rows][:, mask])
            yield rows, Fit(design, transformed, self.ties[rows])

    def design(self, mask: BoolArray) -> CellDesign:
        """For a series that has these cells."""
        places = np.flatnonzero(mask)
        empty = np.diff(places, prepend=-1, append=self.frame.length) - 1
        points = np.flatnonzero(empty)
        layout = Layout(len(places), tuple(points.tolist()), tuple(empty[points].tolist()))
        return CellDesign(Times.even(len(places)), frame=self.frame, layout=layout)

    def splits(self, dates: IntArray, trim: tuple[float, float]) -> BoolArray:
        """Whether each series has enough cells on both sides of each date, as (series, date)."""
        before = np.cumsum(self.observed, axis=1)[:, dates - 1]
        total = self.observed.sum(axis=1, keepdims=True)
        least_before = np.maximum(np.floor(trim[0] * total + 1e-9), 2)
        least_after = np.maximum(np.floor((1 - trim[1]) * total + 1e-9), 2)
        return np.asarray((before >= least_before) & (total - before >= least_after))


def centred(values: FloatArray, observed: BoolArray) -> FloatArray:
    """Each row less its mean over the observed cells, and 0 in the others."""
    sums = np.sum(values, axis=-1, where=observed, keepdims=True)
    counts = np.maximum(observed.sum(axis=-1, keepdims=True), 1)
    return np.where(observed, values - sums / counts, 0.0)


def _cell_means(x: FloatArray, cells: IntArray, frame: Frame) -> tuple[FloatArray, BoolArray]:
    """A gap that the band cannot resolve is filled by a straight line, and counts as observed."""
    counts = np.bincount(cells, minlength=frame.length)
    means = np.bincount(cells, x, frame.length) / np.maximum(counts, 1)
    filled = np.flatnonzero(counts)
    if len(filled) == frame.length:
        return means, counts > 0
    every = np.arange(frame.length)
    widths = np.diff(filled, prepend=-frame.length, append=2 * frame.length) - 1
    is_short = widths[np.searchsorted(filled, every)] <= frame.length / frame.size
    return np.interp(every, filled, means[filled]), (counts > 0) | is_short
