"""Plots over time: the series with its levels, and the statistic by split."""

import math
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.lines import Line2D

from lrdstats._data.series import Sample
from lrdstats._kernels.steps import step_means
from lrdstats._plots.canvas import ACCENT, MUTED, PALE, finish, mark_edge, plain_unit, short, titled
from lrdstats._plots.date_intervals import draw_date_intervals
from lrdstats._plots.timeline import Timeline
from lrdstats._report.chart import Chart, Effect, Steps
from lrdstats._statistics.base import SYMMETRIC
from lrdstats._text import number, percent
from lrdstats._typing import FloatArray

_DENSE = 500
_SIZE_BAND: dict[str, Any] = {"color": ACCENT, "alpha": 0.15, "lw": 0, "zorder": 2}
_LONGEST_LIST = 44  # Letters of change labels in a legend.


def draw_series(chart: Chart, ax: Axes) -> None:
    sample, time = chart.sample, Timeline.of(chart.sample.axis.index)
    shown = sample.values if chart.tested is None else chart.tested.level
    offset = sample.offset if chart.tested is None else 0.0
    unit, base, note = _level_scale(shown, offset)

    def scaled(values: FloatArray) -> FloatArray:
        return (values + (offset - base)) / unit

    def draw_curve(level: FloatArray, **style: Any) -> list[Line2D]:
        y = scaled(sample.spread_out(level))
        rows = time.thinned(y)
        return ax.plot(time.x[rows], y[rows], **style)

    line = time.draw(ax, scaled(sample.spread_out(shown)), "Series")
    if len(chart.sample.values) > _DENSE:  # The levels must stand out from a solid band of ink.
        line.set(linewidth=0.6, color=PALE)
    handles: list[Artist] = []
    changes: list[Artist] = []
    table = None
    if steps := chart.steps:
        points = steps.points if steps.accepted else ()
        edges = time.x[[sample.position(k) for k in (0, *points, len(sample.values) - 1)]]
        means = None
        if steps.level is None:
            levels, label = _levels(steps.values, points, steps.quantity)
            style = {"color": ACCENT if points else "#333333", "linestyle": "--", "label": label}
            for i, heights in enumerate(scaled(levels)):
                level, *_ = ax.plot(edges[i : i + 2], [heights, heights], **style)  # type: ignore[arg-type]
            means = scaled(levels[:, 0]) if steps.quantity == "level" else None
        else:
            (level,) = draw_curve(steps.level, color=ACCENT, label="Fitted level")
        marks = _mark_changes(steps, sample, ax, time)
        changes += marks
        handles += [*{mark.get_label(): mark for mark in marks}.values(), level]
        if steps.intervals:
            table = steps.intervals()
            bands = [] if means is None else _draw_sizes(table, means, unit, edges, ax)
    elif curve := chart.curve:
        rows = np.union1d(time.thinned(sample.spread_out(curve.level)), sample.position(0))
        x, lines = time.x[rows], (curve.level, *(curve.band or ()))
        y, *ends = (scaled(sample.spread_out(line))[rows] for line in lines)
        handles += ax.plot(x, y, color=ACCENT, label=curve.label)
        if ends:
            ax.fill_between(x, ends[0], ends[1], color=ACCENT, alpha=0.2, lw=0)
    elif effect := chart.effect:
        drawn, start = _draw_effect(effect, sample, scaled, ax, time)
        handles += [line, *drawn]
        changes.append(start)
    elif chart.mean:
        low, estimate, high = scaled(np.array(chart.mean))
        handles.append(ax.axhline(estimate, color=ACCENT, linestyle="--", label="Mean"))
        if math.isfinite(low) and math.isfinite(high):
            label = f"{percent(1 - chart.alpha)} confidence interval"
            handles.append(ax.axhspan(low, high, color=ACCENT, alpha=0.2, lw=0, label=label))
    if wandering := chart.wandering:
        handles += draw_curve(wandering.level, color="#333333", lw=1.2, label=wandering.label)
    if table is not None:
        rows = table[["point_low", "change_point", "point_high"]].to_numpy()
        bars = draw_date_intervals(ax, time.x, rows)
        label = f"{percent(1 - chart.alpha)} intervals"
        handles.append(Container([*bands[:1], bars[0]], label=label))  # type: ignore[arg-type]
    for (position, label), dashes in zip(chart.marks, ("--", ":", "-"), strict=False):
        color = MUTED if dashes == "--" else ACCENT
        changes.append(ax.axvline(time.x[position], color=color, ls=dashes, lw=1.2, label=label))
        handles.append(changes[-1])
    time.set_axis(ax)
    name = "Value" if chart.sample.name is None else short(chart.sample.name)
    if chart.adjusted:
        name += ", adjusted for covariates"
    if chart.tested:
        name = f"{name}: {chart.tested.label}"
    finish(ax, (chart.headline, time.title, name + note), handles, changes)


def _draw_effect(
    effect: Effect,
    sample: Sample,
    scaled: Callable[[FloatArray], FloatArray],
    ax: Axes,
    time: Timeline,
) -> tuple[list[Artist], Line2D]:
    """The counterfactual, and around it the band of the effect; and the line at the date."""

    def at_rows(affected: FloatArray) -> FloatArray:
        values = np.full(len(sample.values), np.nan)
        values[effect.start : effect.start + len(affected)] = np.nan_to_num(affected)
        return scaled(sample.spread_out(values))

    without, low, high = map(at_rows, (effect.without, *effect.band))
    rows = time.thinned(without)
    x, marker = time.x[rows], "." if len(effect.without) == 1 else ""
    label = "Without the effect"
    (line,) = ax.plot(x, without[rows], color=ACCENT, lw=1, ls="--", marker=marker, label=label)
    style: dict[str, Any] = {"color": ACCENT, "alpha": 0.25, "lw": 0, "label": effect.label}
    band = ax.fill_between(x, low[rows], high[rows], **style)
    start = ax.axvline(time.x[sample.position(effect.start)], color=MUTED, ls=":", lw=1.2)
    return [line, band], start


def draw_process(chart: Chart, ax: Axes) -> None:
    verdict, steps = chart.verdict, chart.steps
    assert verdict and steps and chart.process  # noqa: PT018
    process, argmax, top, name, tested = chart.process()
    time = Timeline.of(chart.sample.axis.index)
    splits, values = process.index.to_numpy(), process.to_numpy()
    critical = float(np.asarray(verdict.null.critical(chart.alpha)))
    unit, note = plain_unit(np.append(values, critical * tested))
    y = np.full(len(time.x), np.nan)
    y[splits] = np.where(np.isinf(values), np.nan, values / unit)
    time.draw(ax, y, name)
    label = f"Maximum: {number(top, 3)}"
    x, color = time.x[[argmax]], ACCENT if steps.accepted else MUTED
    if math.isinf(top):
        peak = mark_edge(ax, "top", x, color=color, label=label)
    else:
        (peak,) = ax.plot(x, [top / unit], "o", ms=4, color=color, label=label)
    label = f"{percent(chart.alpha)} critical value: {number(critical, 3)}"
    if not tested:
        lines = []
    elif math.isinf(critical):
        lines = ax.plot([], [], linestyle="none", label=label)
    else:
        lines = [ax.axhline(critical / unit, color=MUTED, linestyle="--", linewidth=1, label=label)]
    changes = _mark_changes(steps, chart.sample, ax, time) if steps.accepted else []
    time.set_axis(ax)
    if not (values < 0).any():
        ax.set_ylim(bottom=0)
    elif getattr(verdict.null, "alternative", None) == SYMMETRIC:
        ax.axhline(-critical / unit, color=MUTED, linestyle="--", linewidth=1)
    title = titled(chart, f"statistic by split ({verdict.phrase})")
    upright = [*changes, peak] if math.isinf(top) else changes
    finish(ax, (title, time.title, name + note), [peak, *lines, *changes[:1]], upright)


def _level_scale(values: FloatArray, offset: float) -> tuple[float, float, str]:
    """The unit and origin of the vertical axis, and what its label must say of them."""
    low, high = float(values.min()), float(values.max())
    # An axis cannot tell apart values that differ only in their last digits.
    base = low + offset if high - low < 1e-12 * abs(low + offset) else 0.0
    unit, note = plain_unit(np.array([low, high]) + (offset - base))
    return unit, base, (f" {'-' if base > 0 else '+'} {abs(base)}" if base else "") + note


def _draw_sizes(
    changes: pd.DataFrame, levels: FloatArray, unit: float, edges: Any, ax: Axes
) -> list[Artist]:
    """After each change, a level band for where its size may have led."""
    bands: list[Artist] = []
    for i, ends in enumerate(changes[["shift_low", "shift_high"]].to_numpy() / unit):
        if np.isfinite(ends).all():
            low, high = levels[i] + ends
            bands.append(ax.fill_between(edges[i + 1 : i + 3], low, high, **_SIZE_BAND))
    return bands


def _levels(values: FloatArray, points: tuple[int, ...], quantity: str) -> tuple[FloatArray, str]:
    """The heights of the lines through each segment, and their label."""
    if quantity != "level":
        ranges = [np.quantile(part, [0.1, 0.9]) for part in np.split(values, points)]
        return np.array(ranges), "10% and 90% quantiles"
    means = step_means(values[None], np.array([points], dtype=np.int64))
    return means.T, "Segment means" if points else "Mean"


def _mark_changes(steps: Steps, sample: Sample, ax: Axes, time: Timeline) -> list[Line2D]:
    """A line at each change: dash-dotted at a bend, and faint if it is only a candidate."""
    kinds = [(steps.label, steps.points, ":")]
    if steps.bends:
        bends = tuple(compress(steps.points, steps.bends))
        jumps = tuple(point for point in steps.points if point not in bends)
        kinds = [("Step" + "s" * (len(jumps) > 1), jumps, ":")]
        kinds.append(("Bend" + "s" * (len(bends) > 1), bends, "-."))
    color, width = (ACCENT, 1.5) if steps.accepted else (MUTED, 0.8)
    lines = []
    for name, points, dashes in kinds:
        listed = "; ".join(short(sample.label(k), _LONGEST_LIST) for k in points)
        label = name + (f": {listed}" if len(listed) <= _LONGEST_LIST else "")
        for x in time.x[[sample.position(k) for k in points]]:
            lines.append(ax.axvline(x, color=color, linestyle=dashes, linewidth=width, label=label))
    return lines
