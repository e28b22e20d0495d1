"""Reasons to doubt a result. A note reads "Kind: what was seen. What to do."."""

from collections.abc import Callable, Hashable, Iterable
from itertools import chain

import numpy as np

from lrdstats._checks.parameters import default_bandwidth
from lrdstats._data.series import DROP, Sample, describe
from lrdstats._data.time_index import Pace, show_label, skipped_rows
from lrdstats._kernels.ranks import rank_rows, tie_variance
from lrdstats._kernels.steps import locate, remove_steps
from lrdstats._kernels.symptoms import drifts, line_squares, seasonal_cycles, slow_swings
from lrdstats._kernels.whittle import fit_hurst, periodogram, standard_error, standardize
from lrdstats._messages import Kind, Note, Option, Term, Text, Words
from lrdstats._model.numerics import tamed
from lrdstats._noise.hurst import HURST_RANGE, Memory
from lrdstats._text import counted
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
    " (returns instead of prices).",
)
USE_ADAPTIVE = "Pass ", ADAPTIVE, "."
NO_REMEDY = "Take a rejection as a hint only."
_FILL = "If the gaps are long, fill them or test the stretches between them."
_WANDERING = Note(
    Kind.WANDERING,
    "the series drifts or swings slowly, but the p-value assumes noise around a level.",
    (SHAPE_TOOLS, " ", DIFFERENCES),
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
_FAR_APART = Note(
    Kind.GAPS,
    "the values fill so little of their time that the fit had to shorten the longest gaps, which "
    "can make a drift across one pass for a change.",
    "Test the stretches between the long gaps, or their means over equal times.",
)
_FITS_IT = "To find changes, use ", DETECTOR, ", which fits such noise."


def short_series(n: int, least: int, effect: str, remedy: Words = "Get more data.") -> list[Note]:
    if n >= least:
        return []
    return [Note(Kind.SHORT_SERIES, f"with {n} observations, fewer than {least}, {effect}", remedy)]


def bound_notes(memory: Memory | None, count: int) -> Notes:
    """A note for each H outside the range that the limit theory covers."""
    if memory is not None and memory.stopped is not None:
        seen = "the ranks imply less than H = 0.4, the lowest that is calibrated, so that was used."
        low = Note(Kind.NEAR_BOUND, seen, "If the series has no long memory, the test is cautious.")
        return [[low] * flag for flag in memory.stopped.tolist()]
    if memory is None or memory.unclipped is None:
        return [[]] * count
    return [_clipped(hurst, *HURST_RANGE) for hurst in memory.unclipped.tolist()]


def _clipped(hurst: float, low: float, high: float) -> list[Note]:
    if low <= hurst <= high:
        return []
    seen = f"H = {hurst:.3f} was clipped to {low if hurst < low else high}, where the limit theory"
    if hurst > high:
        return [Note(Kind.BOUND, f"{seen} ends.", "Check that the series is stationary.")]
    kind = Kind.NEAR_BOUND if hurst > _CLEARLY_ANTIPERSISTENT else Kind.BOUND
    why = "Without long memory the result is cautious; a method for short memory has more power."
    return [Note(kind, f"{seen} ends.", why)]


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
    seasons = [[note for note in row if note is not _WANDERING] for row in fine]
    return [short or long for short, long in zip(seasons, notes, strict=True)]


def level_notes(rows: FloatArray) -> Notes:
    """`shape_notes` for a statistic that has no change points of its own."""
    ranks = rank_rows(rows)
    return shape_notes(ranks, locate(ranks)[:, None])


def spectrum_notes(power: FloatArray, n: int, trend: BoolArray, unit: int = 1) -> Notes:
    """Notes from whole periodograms of ``n`` values, each the mean of ``unit`` observations."""
    bandwidth = default_bandwidth(n)
    hurst = fit_hurst(power[:, :bandwidth], 0.0, 2.0)
    cycles = seasonal_cycles(power, hurst)
    steep = (hurst > 1.03 + standard_error(bandwidth)) & (cycles == 0)
    notes: Notes = [[_WANDERING] if flag else [] for flag in (trend | steep).tolist()]
    for row in np.flatnonzero(steep & ~trend):
        if swings := slow_swings(power[row, :bandwidth]):
            notes[row] = [_cycle_note(Kind.CYCLES, n * unit / swings, n * unit)]
    for row in np.flatnonzero(cycles):
        notes[row].append(_cycle_note(Kind.SEASON, n * unit / cycles[row], n * unit))
    return notes


def _cycle_note(kind: str, length: float, n: int, cycles: dict[str, float] | None = None) -> Note:
    """A note on a cycle of this many observations; ``cycles`` has those of the calendar."""
    cycles, slack = cycles or {}, 0.6 * length / n + 0.002  # As a share of the length.
    every = f"{length:.4g} observations"
    if units := [(size, name) for name, size in cycles.items() if size < (1 + slack) * length]:
        size, name = max(units)
        every = name if abs(length / size - 1) < slack else f"{length / size:.3g} {name}s"
    if kind == Kind.CYCLES:
        seen = f"the series swings about every {every}, which distorts the p-value."
        note = Note(kind, seen, _FITS_IT)
    else:
        # The strongest frequency may be a harmonic of a cycle of the calendar.
        fitting = [
            (size, name)
            for name, size in cycles.items()
            for h in range(1, 7)
            if abs(size / h / length - 1) < slack
        ]
        period = min(fitting)[1] if fitting else round(length)
        remedy: Words = _FITS_IT
        if fitting or abs(round(length) / length - 1) < slack:
            whole = f"each {period}" if fitting else "whole cycles"
            adjuster = Term("adjuster", "SeasonalAdjuster")
            remedy = (
                ("Remove the season with ", adjuster, " and ", Option("period", period), "."),
                " If that was done, the spread follows the season too: take logarithms first, ",
                f"or use the means of {whole}.",
            )
        seen = f"the series repeats about every {every}, which distorts the p-value."
        note = Note(kind, seen, remedy)
    vars(note)["length"] = float(length)
    return note


def in_time(note: Note, n: int, find_pace: Callable[[], Pace | None]) -> Note:
    """A note on a cycle in the units of the series' dates, if it has any."""
    if (length := vars(note).get("length")) is None or (pace := find_pace()) is None:
        return note
    return _cycle_note(note.kind, length, n, pace.cycles)


def outlier_notes(centred: FloatArray) -> Notes:
    """A note where a few values hold most of the variance."""
    n, squares = centred.shape[1], np.square(centred)
    fourth, second = np.einsum("ij,ij->i", squares, squares), squares.sum(axis=1)
    return [[_OUTLIERS] * flag for flag in (n * fourth > min(100, n / 3) * second**2).tolist()]


def swayed_notes(rest: FloatArray, sample: Sample, is_named: bool = False) -> list[Note]:
    """A note where a few values double the standard deviation. Sizes feel them; ranks do not."""
    if rest.std() <= 2 * tamed(rest).std():
        return []
    where = show_label(sample.label(int(np.abs(rest - np.median(rest)).argmax())))
    where += f" in {describe(sample.name)}" * is_named
    seen = f"a few values, as at {where}, hold most of the variance, and sway the sizes given."
    remedy = "Mark them as missing if they are errors, or take logarithms."
    return [Note(Kind.OUTLIERS, seen, remedy)]


def stuck_notes(sample: Sample, drops_gaps: bool = False) -> list[Note]:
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
    option = "" if drops_gaps else (" and pass ", DROP)
    remedy = "If a sensor was stuck or a gap was filled, mark them as missing", option, "."
    return [Note(Kind.TIES, seen, remedy)]


def closed_gap_notes(sample: Sample, index_gaps: IntArray) -> list[Note]:
    """A note on gaps, for a method that closes them up."""
    if dropped := _dropped(sample):
        return [Note(Kind.GAPS, f"{dropped}, and the rest are taken as evenly spaced.", _FILL)]
    if skipped := _skipped(sample, index_gaps, "the time index skips"):
        seen = f"{skipped}, but the observations are taken as evenly spaced."
        return [Note(Kind.GAPS, seen, _FILL)]
    return []


def placed_gap_notes(sample: Sample, index_gaps: IntArray, shortened: bool) -> list[Note]:
    """A note on gaps, for a method that keeps them in their places."""
    if shortened:
        return [_FAR_APART]
    in_place = "The gaps keep their length in the fit."
    if skipped := _skipped(sample, skipped_rows(sample.axis.index), "the row numbers skip"):
        remedy = "If no rows are missing there, ", Term("reset index", "reset the index"), "."
        return [Note(Kind.GAPS, f"{skipped}. {in_place}", remedy)]
    if seen := _dropped(sample) or _skipped(sample, index_gaps, "the time index skips"):
        check = "Check that values are not missing for being high or low."
        return [Note(Kind.GAPS, f"{seen}. {in_place}", check)]
    return []


def _skipped(sample: Sample, gaps: IntArray, subject: str) -> str:
    if not len(gaps):
        return ""
    label = show_label(sample.axis.label(int(gaps[0]) - 1))
    return f"{subject} ahead in {counted(len(gaps), 'place')}, first after {label}"


def _dropped(sample: Sample) -> str:
    """Missing values at the ends of a series leave no gap."""
    kept = sample.kept
    if kept is None or kept[-1] - kept[0] + 1 == len(kept):
        return ""
    count = kept[-1] - kept[0] + 1 - len(kept)
    label = show_label(sample.label(int(np.argmax(np.diff(kept) > 1))))
    if count == 1:
        return f"1 missing value inside the series was dropped, after {label}"
    return f"{count:,} missing values inside the series were dropped, first after {label}"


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
