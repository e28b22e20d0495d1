"""Numbers such as -99.99 that stand for a missing value, or may."""

from collections.abc import Iterable

import numpy as np

from lrdstats._errors import LRDStatsError
from lrdstats.io._numbers import Floats, Numbers, plain
from lrdstats.io._table import Column

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 9) for part in range(5)]
_MARKERS = np.array(
    [*_NINES, *(-x for x in _NINES), -9.99, -9.999, -8888, -32767, -32768, 1e20, 1e30, -1e30]
)


def as_numbers(entries: Iterable[str | float], mark: str) -> list[float]:
    """The numbers among the entries of an option, spelled as in the file or as in Python."""
    spelled = [
        (plain(entry.strip(), mark) or plain(entry.strip(), "."))
        if isinstance(entry, str)
        else entry
        for entry in entries
    ]
    return [float(entry) for entry in spelled if entry is not None]


def blank(numbers: Numbers, markers: list[float]) -> Numbers:
    hit = np.isin(numbers.values, markers)
    if not hit.any():
        return numbers
    spelled = ["" if gone else cell for cell, gone in zip(numbers.spelled, hit, strict=True)]
    return Numbers(np.where(hit, np.nan, numbers.values), numbers.unreadable, spelled, numbers.mark)


def check_markers(column: Column, values: Floats, real: list[float], notes: list[str]) -> None:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    usual = ~np.isin(distinct, _MARKERS)
    if not usual.any():
        return

    def doubt(value: float, count: int) -> str:
        times = "" if count == 1 else f" ({count:,} times in all)"
        return (
            f"{column.cite(int(np.argmax(values == value)))}{times}, which may mark a "
            f"missing value. Pass na_values={value:.12g} if so, or real_values={value:.12g} if not."
        )

    low, high = float(distinct[usual][0]), float(distinct[usual][-1])
    for value, count in zip(distinct[~usual].tolist(), counts[~usual].tolist(), strict=True):
        gap = max(low - value, value - high)
        far = gap > high - low
        # Counts often peak at 99 or 999 by chance, so a positive value needs a clear gap.
        apart = count > 1 and gap > (0 if value < 0 else (high - low) / 10)
        frequent = count > 4 * counts[usual & (distinct != 0)].max(initial=1)
        if (far or apart or frequent) and value not in real:
            raise LRDStatsError(doubt(value, count))
    # A small negative marker shows only as the one negative value of a widely spread column.
    lowest = float(distinct[0])
    repeated = len(distinct) > 10 and counts[0] > max(2, counts[1])
    if repeated and lowest in (-1, -9) and distinct[1] >= 0 and lowest not in real:
        notes.append(doubt(lowest, counts[0]))
