"""Reasons to doubt a result. A note reads "Kind: what was seen. What to do."."""

from collections.abc import Hashable, Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._checks.parameters import default_bandwidth, floor_power
from lrdstats._data.series import DROP, Sample, describe
from lrdstats._data.time_index import find_gaps, show_label
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._kernels.steps import locate, remove_steps
from lrdstats._kernels.symptoms import drifts, line_squares, seasonal_cycles
from lrdstats._kernels.whittle import (
    WIDE_BOUNDS,
    fit_hurst,
    periodogram,
    standard_error,
    standardize,
)
from lrdstats._messages import Kind, Note, Option, Term, Text, Words
from lrdstats._noise.hurst import HURST_RANGE, Memory
from lrdstats._typing import BoolArray, FloatArray, IntArray

Notes = list[list[Note]]  # For each row of a batch.

_LONGEST_EXAMINED = 2**18
_SHORTEST_STUCK = 20
_CLEARLY_ANTIPERSISTENT = 0.35

BLOCK_LENGTH, ADAPTIVE = Option("block_length"), Option("calibration", "adaptive")
DETECTOR = Term("detector", "ChangePointDetector")
_SELECTOR = "Compare the shapes with ", Term("shape", "ShapeSelector")
SHAPES = _SELECTOR, "."
SHAPE_TOOLS = _SELECTOR, ", or test a trend with ", Term("trend", "TrendTest"), "."
DIFFERENCES = (
    "For prices and other random walks, test the ",
    Term("differences", "differences"),
    ".",
)
NO_REMEDY = "Take a rejection as a hint only."
_FILL = "If the gaps are long, fill them or test the stretches between them."
_WANDERING = Note(
    Kind.WANDERING,
    "the series drifts or swings slowly, but the p-value assumes noise around a level.",
    "Use differences (returns instead of prices), or remove the trend.",
)
_TIES = Note(
    Kind.TIES,
    "many values are equal, but the calibration assumes that they differ.",
    "Sum the series over longer intervals, or compare with subsampling.",
)
_OUTLIERS = Note(
    Kind.OUTLIERS,
    "a few values hold most of the variance, which distorts the result.",
    "Check for markers of missing values such as -9999, or use ranks or logarithms.",
)
_ADJUST = (
    "Remove the season with ",
    Term("adjuster and its period", "SeasonalAdjuster"),
    ". If that was done, the spread follows the season too: take logarithms first, or use "
    "yearly means.",
)


def short_series(n: int, least: int, effect: str, remedy: Words) -> list[Note]:
    if n >= least:
        return []
    return [Note(Kind.SHORT_SERIES, f"with {n} observations, fewer than {least}, {effect}", remedy)]


def clip_notes(memory: Memory | None, count: int) -> Notes:
    """A note for each H outside the range that the limit theory covers."""
    if memory is None or memory.unclipped is None:
        return [[]] * count
    return [_clipped(hurst, *HURST_RANGE) for hurst in memory.unclipped.tolist()]


def _clipped(hurst: float, low: float, high: float) -> list[Note]:
    if low <= hurst <= high:
        return []
    kind, remedy = Kind.BOUND, "Check that the series is stationary."
    if hurst < low:
        kind = Kind.NEAR_BOUND if hurst > _CLEARLY_ANTIPERSISTENT else kind
        remedy = (
            "Without long memory the result is cautious; a method for short memory has more power."
        )
    finding = (
        f"H = {hurst:.3f} was clipped to {min(max(hurst, low), high)}, where the limit theory ends."
    )
    return [Note(kind, finding, remedy)]


def join(*parts: Notes) -> Notes:
    return [list(chain.from_iterable(row)) for row in zip(*parts, strict=True)]


def simulated_notes(ranks: FloatArray, short: list[Note], most_ties: float) -> Notes:
    """Notes for a calibration that was simulated on continuous data.

    ``most_ties`` is the share of the mid-ranks' variance that ties may take away.
    """
    tied = 12 * tie_variance(ranks) > most_ties * ranks.shape[1] ** 2
    return [short + [_TIES] * flag for flag in tied.tolist()]


def shape_notes(scores: FloatArray, points: IntArray, rejected: BoolArray | bool = False) -> Notes:
    """Notes on a season or a drift that is left after the steps at ``points`` are taken out."""
    centred = standardize(scores)
    n, total, line = scores.shape[1], np.einsum("ij,ij->i", centred, centred), line_squares(centred)
    steep, residuals = drifts(centred), remove_steps(centred, points)
    left = np.einsum("ij,ij->i", residuals, residuals)
    # A line that beats the steps matters if they were taken for changes, or if it is steep.
    trend = (line > total - left) & (rejected | steep)
    if n <= _LONGEST_EXAMINED:
        return spectrum_notes(periodogram(residuals, n // 2), n, trend)
    # Short seasons show in the first stretch; long ones and drifts show in the means.
    group = -(-n // _LONGEST_EXAMINED)
    means = residuals[:, : n // group * group].reshape(len(scores), -1, group).mean(axis=2)
    notes = spectrum_notes(periodogram(means, n // group // 2), n // group, trend, group)
    head = standardize(residuals[:, :_LONGEST_EXAMINED])
    fine = spectrum_notes(periodogram(head, _LONGEST_EXAMINED // 2), _LONGEST_EXAMINED, trend)
    return [
        [note for note in b if note is not _WANDERING] or a
        for a, b in zip(notes, fine, strict=True)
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
    notes: Notes = [[_WANDERING] if flag else [] for flag in wanders.tolist()]
    for row in np.flatnonzero(cycles):
        period = n * unit / cycles[row]
        seen = (
            f"the series repeats about every {period:.4g} observations, which distorts the p-value."
        )
        notes[row].append(Note(Kind.SEASON, seen, _ADJUST))
    return notes


def short_range_notes(power: FloatArray, n: int, bandwidth: int) -> Notes:
    """A note where H falls clearly at a narrower bandwidth, as it does for an autoregression."""
    narrow = min(floor_power(n, 0.5), bandwidth // 2)
    if narrow < 3:
        return [[] for _ in power]
    wide, near = (fit_hurst(power[:, :m], *WIDE_BOUNDS) for m in (bandwidth, narrow))
    margin = 3 * np.sqrt(standard_error(narrow) ** 2 - standard_error(bandwidth) ** 2)
    seen = (
        "H is {:.2f} from {} frequencies but {:.2f} from {}, so ordinary autocorrelation may be "
        "passing as long memory."
    )
    remedy = "Use a smaller ", Option("bandwidth"), "."
    return [
        [Note(Kind.SHORT_RANGE, seen.format(a, bandwidth, b, narrow), remedy)]
        if a - b > margin
        else []
        for a, b in zip(wide.tolist(), near.tolist(), strict=True)
    ]


def outlier_notes(centred: FloatArray) -> Notes:
    """A note where a few values hold most of the variance."""
    n, squares = centred.shape[1], np.square(centred)
    fourth, second = np.einsum("ij,ij->i", squares, squares), squares.sum(axis=1)
    return [[_OUTLIERS] * flag for flag in (n * fourth > min(100, n / 3) * second**2).tolist()]


def stuck_notes(sample: Sample) -> list[Note]:
    """A note on a long run of one value in a series whose values otherwise seldom repeat."""
    x = sample.values
    if (repeats := x[1:] == x[:-1]).sum() < _SHORTEST_STUCK:
        return []
    edges = np.flatnonzero(np.concatenate([[True], ~repeats, [True]]))
    lengths = np.diff(edges)
    longest, short = int(lengths.argmax()), lengths[lengths < _SHORTEST_STUCK]
    if lengths[longest] < _SHORTEST_STUCK or len(short) < _SHORTEST_STUCK or short.mean() > 1.05:
        return []
    if np.count_nonzero(x[edges[:-1]] == x[edges[longest]]) > 4:  # A usual value, such as no rain.
        return []
    start = show_label(sample.label(edges[longest]))
    seen = f"the series is constant for {lengths[longest]} values from {start}."
    remedy = "If a sensor was stuck or a gap was filled, mark them as missing and pass ", DROP, "."
    return [Note(Kind.TIES, seen, remedy)]


def index_notes(index: "pd.Index[Any]") -> list[Note]:
    gaps = find_gaps(index)
    if not len(gaps):
        return []
    seen = (
        f"the time index skips ahead in {len(gaps)} place(s), first after "
        f"{show_label(index[int(gaps[0]) - 1])}, but the observations are taken as evenly spaced."
    )
    return [Note(Kind.GAPS, seen, _FILL)]


def dropped_notes(sample: Sample) -> list[Note]:
    """A note on missing values inside a series; those at its ends leave no gap."""
    kept = sample.kept
    if kept is None or kept[-1] - kept[0] + 1 == len(kept):
        return []
    label = show_label(sample.label(int(np.argmax(np.diff(kept) > 1))))
    seen = (
        f"{kept[-1] - kept[0] + 1 - len(kept)} missing value(s) inside the series were dropped, "
        f"first after {label}, and the rest are taken as evenly spaced."
    )
    return [Note(Kind.GAPS, seen, _FILL)]


def group_notes(named: Iterable[tuple[Hashable, Iterable[Note]]], skip: str = "") -> list[Text]:
    """One message for each kind of note, which names the series that have it."""
    kinds: dict[str, tuple[Note, dict[Hashable, None]]] = {}
    for name, notes in named:
        for note in notes:
            kinds.setdefault(note.kind, (note, {}))[1][name] = None
    kinds.pop(skip, None)
    messages = []
    for note, (first, *others) in kinds.values():
        more = f" The same kind of note holds for {len(others)} other series." if others else ""
        messages.append(note if first is None else Text(f"{describe(first)}: ", note, more))
    return messages
