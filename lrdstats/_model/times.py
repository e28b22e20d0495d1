"""When the values of a series were observed."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lrdstats._typing import FloatArray, IntArray

# No axis is longer than this many times the values on it: longer gaps are shortened to fit.
MOST_STRETCH = 8


@dataclass(frozen=True, eq=False)
class Times:
    """The times of ``n`` values, in ticks from the first. A tick is the usual step of the labels.

    Evenly spaced times are ``step`` apart, and hold no array.
    """

    n: int
    step: float = 1.0
    uneven: FloatArray | None = None

    @staticmethod
    @lru_cache(maxsize=64)
    def even(n: int, step: float = 1.0) -> "Times":
        return Times(n, step)

    @staticmethod
    def of(ticks: FloatArray) -> "Times":
        # The local clock repeats an hour in autumn.
        ticks = np.maximum.accumulate(ticks - ticks[0])
        n = len(ticks)
        step = round(float(ticks[-1]) / max(n - 1, 1), 9) or 1.0
        if np.abs(ticks - step * np.arange(n)).max() < 1e-6 * step:
            return Times.even(n, step)
        return Times(n, uneven=ticks)

    @property
    def ticks(self) -> FloatArray:
        return (
            np.arange(self.n, dtype=np.float64) * self.step if self.uneven is None else self.uneven
        )

    @cached_property
    def usual_step(self) -> float:
        if self.uneven is None:
            return self.step
        steps = np.diff(self.uneven)
        return float(np.median(steps[steps > 0]))

    @property
    def span(self) -> float:
        """From the first value to the end of the last one's step."""
        if self.uneven is None:
            return self.n * self.step
        return float(self.uneven[-1]) + self.usual_step

    def part(self, start: int, stop: int) -> "Times":
        if self.uneven is None:
            return Times.even(stop - start, self.step)
        return self if stop - start == self.n else Times.of(self.uneven[start:stop])

    def averaged(self, group: int) -> "Times":
        """The times of what `group_means` gives."""
        if self.uneven is None:
            return Times.even(self.n // group, self.step * group)
        return self if group == 1 else Times.of(group_means(self.uneven, group))

    @cached_property
    def grid(self) -> "Grid":
        if self.uneven is None:
            return Grid(self.n, self.step, None)
        # Where most ticks have no value, a coarser grid loses nothing.
        unit = max(1.0, self.usual_step // 2)
        steps = np.diff(self.uneven) / unit
        plain = np.minimum(steps, 2 * self.usual_step / unit)
        room = MOST_STRETCH * self.n - plain.sum()
        if steps.sum() > MOST_STRETCH * self.n:
            steps = plain + (steps - plain) * room / (steps - plain).sum()
        places = np.rint(np.append(0.0, np.cumsum(steps))).astype(np.int64)
        return Grid(int(places[-1]) + 1, unit, places)


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced slots, which a periodogram needs. A slot may hold no value, or several."""

    length: int
    unit: float  # Ticks from one slot to the next.
    places: IntArray | None  # The slot of each value; None if each has the next.

    @cached_property
    def counts(self) -> IntArray:
        return np.ones(self.length, np.int64) if self.places is None else np.bincount(self.places)

    def padded(self, centred: FloatArray) -> FloatArray:
        """The mean in each slot, and 0 in an empty one."""
        if self.places is None:
            return centred
        return np.asarray(np.bincount(self.places, centred) / np.maximum(self.counts, 1))

    def interpolated(self, x: FloatArray) -> FloatArray:
        """The mean in each slot, and a straight line across empty ones."""
        if self.places is None:
            return x
        filled = np.flatnonzero(self.counts)
        return np.asarray(np.interp(np.arange(self.length), filled, self.padded(x)[filled]))


def group_size(n: int, most: int) -> int:
    """The least size of groups at which n values make at most ``most`` of them."""
    return -(-n // most)


def group_means(x: FloatArray, group: int) -> FloatArray:
    """The means of consecutive groups of values. An incomplete last group is left out."""
    if group == 1:
        return x
    return np.asarray(x[: len(x) // group * group].reshape(-1, group).mean(axis=1))
