"""How evenly times follow each other: the evidence for one reading of them against another."""

import numpy as np

from lrdstats._typing import FloatArray, IntArray

TOLERANCE = 0.05  # Of a step. It lets months of 30 and 31 days pass, and no year of 13 months.
MOSTLY_EVEN = 0.7  # The share of usual steps from which times count as regular.
FEW_REPEATS = 0.1  # The share of a series' rows that may repeat a time, as corrections do.


def evenness(times: FloatArray | IntArray, tolerance: float = TOLERANCE) -> float:
    """The share of the steps between the distinct times that are the usual step."""
    steps = np.diff(np.unique(times))
    if not len(steps):
        return 0.0
    usual = np.quantile(steps, 0.5, method="lower")
    return float(np.mean(np.abs(steps - usual) <= tolerance * usual))


def longest_jump(times: FloatArray | IntArray) -> float:
    """The longest step between distinct times, in usual steps; infinite if they turn back."""
    firsts = np.unique(times, return_index=True)[1]
    steps = np.diff(times[np.sort(firsts)])
    if not len(steps):
        return 1.0
    if steps.min() < 0 < steps.max():
        return np.inf
    return float(np.abs(steps).max() / np.median(np.abs(steps)))


def keeps_in_step(values: FloatArray) -> bool:
    """Whether numbers mostly move by one and the same step, as months do and no measurement."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    return bool(len(moves) and np.mean(moves == np.median(moves)) > MOSTLY_EVEN)
