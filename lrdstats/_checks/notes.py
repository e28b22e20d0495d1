"""Reasons to doubt a result. A note reads "Kind: what was seen. What to do."."""

import inspect
import os
import warnings
from collections.abc import Hashable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import default_bandwidth, floor_power
from lrdstats._checks.series import Sample, describe
from lrdstats._checks.time_index import find_gaps, show_label
from lrdstats._errors import LRDStatsWarning
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._kernels.steps import locate, remove_steps
from lrdstats._kernels.symptoms import constant_blocks, line_squares, seasonal_cycles
from lrdstats._kernels.whittle import (
    WIDE_BOUNDS,
    fit_hurst,
    periodogram,
    standard_error,
    standardize,
)
from lrdstats._typing import BoolArray, FloatArray, IntArray

Notes = list[list[str]]  # For each row of a batch.

_LONGEST_EXAMINED = 2**18
_DEGENERATE_SHARE = 0.05
_SHORTEST_SOUND_BLOCK = 7
_PACKAGE = str(Path(__file__).parents[1]) + os.sep

# Half of all short-memory series get an estimate just under 0.5: worth a note, but no warning.
HARMLESS, _CLEARLY_ANTIPERSISTENT = "H near its bound", 0.35
WANDERING = (
    "Random walk or trend: the series drifts or swings slowly, but the p-value assumes noise "
    "around a level. Use differences (returns instead of prices), or remove the trend."
)


def short_series(n: int, least: int, remedy: str) -> list[str]:
    if n >= least:
        return []
    return [f"Short series: with {n} observations, fewer than {least}, {remedy}"]


def clipped(hurst: float, low: float, high: float) -> list[str]:
    if low <= hurst <= high:
        return []
    kind, remedy = "H on its bound", "Check that the series is stationary."
    if hurst < low:
        kind = HARMLESS if hurst > _CLEARLY_ANTIPERSISTENT else kind
        remedy = (
            "Without long memory the result is cautious; a method for short memory has more power."
        )
    end = min(max(hurst, low), high)
    return [f"{kind}: H = {hurst:.3f} was clipped to {end}, where the limit theory ends. {remedy}"]


def join(*parts: Notes) -> Notes:
    return [list(chain.from_iterable(row)) for row in zip(*parts, strict=True)]


def simulated_notes(ranks: FloatArray, least: int, remedy: str, most_ties: float) -> Notes:
    """Notes for a calibration that was simulated on continuous data.

    ``most_ties`` is the share of the mid-ranks' variance that ties may take away.
    """
    n = ranks.shape[1]
    short = short_series(n, least, remedy)
    ties = (
        "Heavy ties: many values are equal, but the calibration assumes that they differ. Sum the "
        "series over longer intervals, or compare with subsampling."
    )
    return [
        short + [ties] * tied for tied in (12 * tie_variance(ranks) > most_ties * n**2).tolist()
    ]


def shape_notes(scores: FloatArray, points: IntArray, rejected: BoolArray | bool = False) -> Notes:
    """Notes on a season or a drift that is left after the steps at ``points`` are taken out."""
    centred = standardize(scores)
    n, total, line = scores.shape[1], np.einsum("ij,ij->i", centred, centred), line_squares(centred)
    residuals = remove_steps(centred, points)
    left = np.einsum("ij,ij->i", residuals, residuals)
    # A line that beats the steps matters if they were taken for changes, or if it explains more
    # than long memory usually does.
    trend = (line > total - left) & (rejected | (line > max(0.3, 2.5 / n**0.4) * total))
    if n <= _LONGEST_EXAMINED:
        return spectrum_notes(periodogram(residuals, n // 2), n, trend)
    # Short seasons show in the first stretch; long ones and drifts show in the means.
    group = -(-n // _LONGEST_EXAMINED)
    means = residuals[:, : n // group * group].reshape(len(scores), -1, group).mean(axis=2)
    notes = spectrum_notes(periodogram(means, n // group // 2), n // group, trend, group)
    head = standardize(residuals[:, :_LONGEST_EXAMINED])
    fine = spectrum_notes(periodogram(head, _LONGEST_EXAMINED // 2), _LONGEST_EXAMINED, trend)
    return [
        [note for note in b if note != WANDERING] or a for a, b in zip(notes, fine, strict=True)
    ]


def level_notes(rows: FloatArray) -> Notes:
    """`shape_notes` for a statistic that has no change points of its own."""
    ranks = rank_rows(rows)
    return shape_notes(ranks, locate(ranks)[:, None])


def spectrum_notes(power: FloatArray, n: int, trend: BoolArray, unit: int = 1) -> Notes:
    """Notes from whole periodograms of ``n`` values, each the mean of ``unit`` observations."""
    bandwidth = default_bandwidth(n)
    hurst = fit_hurst(power[:, :bandwidth], 0.0, 2.0)
    cycles = seasonal_cycles(power, hurst)
    wanders = trend | ((hurst > 1.03 + standard_error(bandwidth)) & (cycles == 0))
    notes: Notes = [[WANDERING] if flag else [] for flag in wanders.tolist()]
    for row in np.flatnonzero(cycles):
        notes[row].append(
            f"Season: the series repeats about every {n * unit / cycles[row]:.4g} observations, "
            "which distorts the p-value. Remove the season with SeasonalAdjuster. If that was "
            "done, the spread follows the season too: take logarithms first, or use yearly means."
        )
    return notes


def short_range_notes(power: FloatArray, n: int, bandwidth: int) -> Notes:
    """A note where H falls clearly at a narrower bandwidth, as it does for an autoregression."""
    narrow = min(floor_power(n, 0.5), bandwidth // 2)
    if narrow < 3:
        return [[] for _ in power]
    wide, near = (fit_hurst(power[:, :m], *WIDE_BOUNDS) for m in (bandwidth, narrow))
    margin = 3 * np.sqrt(standard_error(narrow) ** 2 - standard_error(bandwidth) ** 2)
    note = (
        "Short-range dependence: H is {:.2f} from {} frequencies but {:.2f} from {}, so ordinary "
        "autocorrelation may be passing as long memory. Use a smaller bandwidth."
    )
    return [
        [note.format(a, bandwidth, b, narrow)] if a - b > margin else []
        for a, b in zip(wide.tolist(), near.tolist(), strict=True)
    ]


def outlier_notes(centred: FloatArray) -> Notes:
    """A note where a few values hold most of the variance."""
    n, squares = centred.shape[1], np.square(centred)
    fourth, second = np.einsum("ij,ij->i", squares, squares), squares.sum(axis=1)
    note = (
        "Outliers: a few values hold most of the variance, which distorts the result. Check for "
        "markers of missing values such as -9999, or use ranks or logarithms."
    )
    return [[note] * flag for flag in (n * fourth > min(100, n / 3) * second**2).tolist()]


def length_notes(n: int, blocks: int, length: int, alpha: float) -> list[str]:
    """Notes on the number and length of the blocks."""
    notes = []
    if blocks * alpha < 1 or 2 * length > n:
        notes.append(
            f"Few blocks: {blocks} blocks of {length} in {n} observations are too few, or overlap "
            f"too much, for a test at alpha={alpha:g}. Use a shorter block_length, a smaller step "
            "or a longer series."
        )
    if length < _SHORTEST_SOUND_BLOCK <= n**0.5:  # Shorter series have their own note.
        notes.append(
            f"Short blocks: blocks of {length} are unlike the whole series, which makes the test "
            "reject far too often. Use a longer block_length."
        )
    return notes


def degenerate_notes(x: FloatArray, values: FloatArray, length: int, step: int) -> list[str]:
    """A note on the blocks of one series with ties, whose statistics are ``values``."""
    share = np.mean(constant_blocks(x, length, step) | np.isinf(values))
    if share <= _DEGENERATE_SHARE:
        return []
    return [
        f"Heavy ties: {share:.0%} of the blocks are degenerate, being constant or a bare step. "
        "Use a longer block_length, or sum the series over longer intervals."
    ]


def index_notes(index: "pd.Index[Any]") -> list[str]:
    gaps = find_gaps(index)
    if not len(gaps):
        return []
    return [
        f"Gaps: the time index skips ahead in {len(gaps)} place(s), first after "
        f"{show_label(index[int(gaps[0]) - 1])}, but the observations are taken as evenly spaced. "
        "If the gaps are long, fill them or test the stretches between them."
    ]


def dropped_notes(sample: Sample) -> list[str]:
    """A note on missing values inside a series; those at its ends leave no gap."""
    kept = sample.kept
    if kept is None or kept[-1] - kept[0] + 1 == len(kept):
        return []
    label = show_label(sample.label(int(np.argmax(np.diff(kept) > 1))))
    return [
        f"Gaps: {kept[-1] - kept[0] + 1 - len(kept)} missing value(s) inside the series were "
        f"dropped, first after {label}, and the rest are taken as evenly spaced. "
        "If the gaps are long, fill them or test the stretches between them."
    ]


def group_notes(named: Iterable[tuple[Hashable, Iterable[str]]], skip: str = "") -> list[str]:
    """One message for each kind of note, which names the series that have it."""
    kinds: dict[str, tuple[str, dict[Hashable, None]]] = {}
    for name, notes in named:
        for note in notes:
            kinds.setdefault(note.partition(":")[0], (note, {}))[1][name] = None
    kinds.pop(skip, None)
    messages = []
    for note, (first, *others) in kinds.values():
        more = f" The same kind of note holds for {len(others)} other series." if others else ""
        messages.append(note if first is None else f"{describe(first)}: {note}{more}")
    return messages


def warn(message: str) -> None:
    """Warn from the first caller outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LRDStatsWarning, stacklevel=level)
