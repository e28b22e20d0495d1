"""Gaps in a band of low frequencies (docs/methods.md, "Gaps").

A gap that is shorter than the band's shortest wave is below its resolution, and the noise counts as
unbroken across it. A longer one keeps its length on the band's axis, and hides part of the band.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._model.times import MOST_STRETCH, Times
from lrdstats._typing import FloatArray, IntArray

# The work for a spectrum grows with the band's size times the directions that gaps hide.
_MOST_ENTRIES = 2**15
_FEWEST_COEFFICIENTS = 34
_CLEAR = 0.95  # A direction of which this share was observed has no error to speak of.


class Layout(NamedTuple):
    """An axis of evenly spaced slots, which n values fill in order but for the long gaps."""

    n: int
    points: tuple[int, ...] = ()  # The first value after each gap.
    widths: tuple[int, ...] = ()  # Its empty slots.
    shortened: bool = False  # The gaps are longer than this says.

    @property
    def length(self) -> int:
        return self.n + sum(self.widths)

    def slots(self, points: FloatArray | IntArray) -> FloatArray:
        """Where the values with these positions lie."""
        skipped = np.append(0.0, np.cumsum(self.widths))
        return np.asarray(points + skipped[np.searchsorted(self.points, points, "right")])

    @property
    def observed(self) -> IntArray:
        return self.slots(np.arange(self.n)).astype(np.int64)


def lay_out(times: Times, count: int) -> tuple[Layout, int]:
    """The axis for a band that leaves ``count`` coefficients to the values, and how many it does.

    They are fewer where long gaps would make the work too large.
    """
    while True:
        layout = _long_gaps(times, wavelength=2 * times.n / count)
        size = count * layout.length / times.n
        if size * (size - count) <= _MOST_ENTRIES or count <= _FEWEST_COEFFICIENTS:
            return layout, count
        count = max(int(0.85 * count), _FEWEST_COEFFICIENTS)


def _long_gaps(times: Times, wavelength: float) -> Layout:
    """``wavelength`` is in values."""
    if times.uneven is None:
        return Layout(times.n)
    steps = np.diff(times.uneven)
    # A slot is the mean step between the long gaps, so that time keeps its scale across them.
    slot = steps[steps <= (wavelength + 1) * times.usual_step].mean()
    empty = steps / slot - 1
    before = np.flatnonzero(empty >= wavelength)
    widths = empty[before]
    room = (MOST_STRETCH - 1) * times.n
    shortened = bool(widths.sum() > room)
    if shortened:
        widths *= room / widths.sum()
    whole = np.maximum(np.rint(widths), 1).astype(np.int64)
    return Layout(times.n, tuple((before + 1).tolist()), tuple(whole.tolist()), shortened)


class Unmixing(NamedTuple):
    """Least squares of the band's waves on the observed slots, where they are not orthogonal.

    Attributes
    ----------
    matrix : (frequency, frequency)
        Turns the transform of a centred series with zeros in its gaps into the coefficients.
    directions : (direction, frequency)
        The orthonormal combinations of those that the gaps hide, wholly or in part.
    precisions : (direction,)
        Of the error along each, in units of the noise above the band; 0 if it is wholly hidden.
    """

    matrix: FloatArray
    directions: FloatArray
    precisions: FloatArray


def unmix(layout: Layout, size: int) -> Unmixing:
    length = layout.length
    mask = np.zeros(length)
    mask[layout.observed] = 1
    # A product of two cosines is a sum of two, so the Gram matrix needs one transform of the mask.
    half_sums = scipy.fft.dct(mask) / 2
    sums = np.concatenate([half_sums, [0.0], -half_sums[:0:-1]])
    j = np.arange(1, size + 1)
    gram = (sums[np.abs(j[:, None] - j)] + sums[j[:, None] + j]) / length
    gram -= 2 * np.outer(sums[j], sums[j]) / (length * layout.n)  # The mean is fitted too.

    shares, vectors = np.linalg.eigh(gram)
    # A lone value in a gap gives its direction a share of about size / length, and is kept.
    seen = shares > 0.3 * size / length
    matrix = (vectors[:, seen] / shares[seen]) @ vectors[:, seen].T
    hidden = shares < _CLEAR
    precisions = np.where(seen[hidden], shares[hidden] / (1 - shares[hidden]), 0.0)
    return Unmixing(matrix, np.ascontiguousarray(vectors[:, hidden].T), precisions)
