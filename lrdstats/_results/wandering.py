"""The slow movement that a fit puts down to the memory of the noise."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from lrdstats._data.time_index import show_label
from lrdstats._kernels.ranks import fitted_in_units, rescale
from lrdstats._model.numerics import thinned, thinning, winsorized
from lrdstats._results.segments import FittedSegments
from lrdstats._text import number
from lrdstats._typing import FloatArray

# The running mean is spoken of if it varies this many times as much as for independent values.
_NOTABLE = 3.0
_SHORTEST = 50
_LEAST_WIDTH = 256


class Wandering(NamedTuple):
    window: int
    curve: FloatArray  # The fitted level, plus the running mean of what it leaves.
    sentence: str

    @property
    def label(self) -> str:
        return f"Put down to memory (running mean of {self.window:,})"


def wandering(segments: FittedSegments) -> Wandering | None:
    n = len(segments.signal)
    level = segments.level
    halves = thinned(segments.signal) / 2 - thinned(level) / 2
    if n < _SHORTEST or np.abs(halves).max() <= 1e-9 * np.ptp(thinned(level) / 2):
        return None
    # Of a long series, enough values are left in each window.
    stride = thinning(n)
    rest = winsorized(rescale(halves), 0.002)
    window = round(2 * n**0.5) | 1
    width = max(window // stride, _LEAST_WIDTH) | 1 if stride > 1 else window
    running = uniform_filter1d(rest, width, mode="reflect")
    if width * running.var() <= _NOTABLE * rest.var():
        return None

    window = width * stride
    departures = np.repeat(fitted_in_units(2 * running, halves), stride)[:n]
    is_flat = np.ptp(level / 2) == 0
    shown = departures + (level + segments.sample.offset * _is_level(segments)) * is_flat
    digits = max(3, 2 + int(np.log10(np.abs(shown / 2).max() / np.ptp(shown / 2))))
    low, high = (
        f"{number(shown[k], digits)} near {show_label(segments.sample.label(k))}"
        for k in (int(shown.argmin()), int(shown.argmax()))
    )
    what = "series" if _is_level(segments) else segments.subject.quantity
    wanders = f"The {what} wanders{'' if is_flat else ' around this fit'}"
    reach = "lies between" if is_flat else "is off by as much as"
    sentence = (
        f"{wanders}, and that is put down to the memory of the noise: over {window:,} values at a "
        f"time, its mean {reach} {low} and {high}."
    )
    return Wandering(window, level + departures, sentence)


def _is_level(segments: FittedSegments) -> bool:
    return segments.subject.quantity == "level"
