"""Plots over time: the series with its levels, and the statistic by split."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lrdstats._kernels.steps import step_means
from lrdstats._results.base import Result
from lrdstats._results.changes import ChangeResult, TwoChangeResult
from lrdstats._results.estimates import LocalWhittleResult, SubsamplingResult
from lrdstats._results.plots.canvas import (
    ACCENT,
    MUTED,
    PALE,
    add_legend,
    mark_edge,
    plain_unit,
    set_texts,
    short,
    titled,
)
from lrdstats._results.plots.timeline import Timeline
from lrdstats._results.text import number, percent
from lrdstats._typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_DENSE = 500
_LONGEST_LIST = 44  # Letters of change labels in a legend.


def draw_series(result: Result, ax: "Axes") -> None:
    sample, time = result._sample, Timeline.of(result._sample.index)
    unit, base, note = _level_scale(sample.values, sample.offset)

    def scaled(values: FloatArray) -> FloatArray:
        return (values + (sample.offset - base)) / unit

    y = np.full(len(time.x), np.nan)
    y[slice(None) if sample.kept is None else sample.kept] = scaled(sample.values)
    line = time.draw(ax, y, "Series")
    if result.nobs > _DENSE:  # The levels must stand out from a solid band of ink.
        line.set(linewidth=0.6, color=PALE)
    handles: list[Artist] = []
    changes: list[Line2D] = []
    if isinstance(result, ChangeResult):
        points = result._points if result.reject else ()
        means = scaled(step_means(sample.values[None], np.array([points], dtype=np.int64))[0])
        edges = time.x[[sample.position(k) for k in (0, *points, result.nobs - 1)]]
        for i, mean in enumerate(means):
            (level,) = ax.plot(
                edges[i : i + 2],
                [mean, mean],
                color=ACCENT if points else "#333333",
                linestyle="--",
                label="Segment means" if points else "Mean",
            )
        changes = _mark_changes(result, ax, time)
        handles += [*changes[:1], level]
    elif isinstance(result, SubsamplingResult) and _estimates_mean(result):
        low, estimate, high = scaled(np.array([result.conf_low, result.estimate, result.conf_high]))
        handles.append(ax.axhline(estimate, color=ACCENT, linestyle="--", label="Mean"))
        if math.isfinite(low) and math.isfinite(high):
            label = f"{percent(1 - result.alpha)} confidence interval"
            handles.append(ax.axhspan(low, high, color=ACCENT, alpha=0.2, lw=0, label=label))
    time.set_axis(ax)
    name = "Value" if result.name is None else short(result.name)
    set_texts(ax, _headline(result), time.title, name + note)
    if handles:
        add_legend(ax, handles, changes)


def draw_process(result: ChangeResult, ax: "Axes") -> None:
    process, time = result._process(), Timeline.of(result._sample.index)
    splits, values = process.index.to_numpy(), process.to_numpy()
    critical = float(np.asarray(result._null.critical(result.alpha)))
    unit, note = plain_unit(np.append(values, critical))
    y = np.full(len(time.x), np.nan)
    y[splits] = np.where(np.isinf(values), np.nan, values / unit)
    time.draw(ax, y, "Statistic")
    label = f"Maximum: {number(result.statistic, 3)}"
    x, color = time.x[[result.argmax]], ACCENT if result.reject else MUTED
    if math.isinf(result.statistic):
        peak = mark_edge(ax, "top", x, color=color, label=label)
    else:
        (peak,) = ax.plot(x, [result.statistic / unit], "o", ms=4, color=color, label=label)
    label = f"{percent(result.alpha)} critical value: {number(critical, 3)}"
    if math.isinf(critical):
        (line,) = ax.plot([], [], linestyle="none", label=label)
    else:
        line = ax.axhline(critical / unit, color=MUTED, linestyle="--", linewidth=1, label=label)
    changes = _mark_changes(result, ax, time) if result.reject else []
    time.set_axis(ax)
    ax.set_ylim(bottom=0)
    title = titled(result, f"statistic by split ({result._pvalue_phrase()})")
    set_texts(ax, title, time.title, "Statistic" + note)
    upright = [*changes, peak] if math.isinf(result.statistic) else changes
    add_legend(ax, [peak, line, *changes[:1]], upright)


def _level_scale(values: FloatArray, offset: float) -> tuple[float, float, str]:
    """The unit and origin of the vertical axis, and what its label must say of them."""
    low, high = float(values.min()), float(values.max())
    # An axis cannot tell apart values that differ only in their last digits.
    base = low + offset if high - low < 1e-12 * abs(low + offset) else 0.0
    unit, note = plain_unit(np.array([low, high]) + (offset - base))
    return unit, base, (f" {'-' if base > 0 else '+'} {abs(base)}" if base else "") + note


def _mark_changes(result: ChangeResult, ax: "Axes", time: Timeline) -> list["Line2D"]:
    """A dotted line at each change, faint if it is only a candidate."""
    count = len(result.change_points)
    listed = "; ".join(short(label, _LONGEST_LIST) for label in result.change_labels)
    where = f": {listed}" if len(listed) <= _LONGEST_LIST else ""
    if not result.reject:
        label = f"Best candidate{'s' if count > 1 else ''}, not significant{where}"
    elif isinstance(result, TwoChangeResult):
        label = f"Best fit with two changes{where}"
    else:
        label = f"{count} changes{where}" if count > 1 else f"Change{where}"
    color, width = (ACCENT, 1.5) if result.reject else (MUTED, 0.8)
    return [
        ax.axvline(time.x[point], color=color, linestyle=":", linewidth=width, label=label)
        for point in result.change_points
    ]


def _headline(result: Result) -> str:
    if isinstance(result, ChangeResult):
        verdict = "The level changed" if result.reject else "No evidence of a change in level"
        return f"{verdict} ({result._pvalue_phrase()})"
    if isinstance(result, LocalWhittleResult):
        name, estimate, digits = "H =", result.hurst, 3
    elif isinstance(result, SubsamplingResult) and result.estimate is not None:
        name, estimate, digits = "Estimate", result.estimate, 5
    else:
        return f"{result._method.title} ({result._pvalue_phrase()})"
    low, high = (number(end, digits) for end in result.conf_int(result.alpha))
    level = percent(1 - result.alpha)
    return f"{name} {number(estimate, digits)} ({level} interval {low} to {high})"


def _estimates_mean(result: SubsamplingResult) -> bool:
    """Whether the estimate is the mean. Others, such as a variance, are not on the data's scale."""
    if result.estimate is None:
        return False
    values = result._sample.values
    mean = float(step_means(values[None], np.empty((1, 0), np.int64))[0, 0])
    return abs(result.estimate - mean) <= 1e-12 * float(np.abs(values).max())
