"""The series of a table together: as lines one above another, or if they are many as an image."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lrdstats._data.series import Sample
from lrdstats._kernels.ranks import normal_scores, rank_rows, rescale
from lrdstats._plots.canvas import ACCENT, DATA, LITERAL, MUTED, PALE, canvas, finish, short
from lrdstats._plots.date_intervals import draw_date_intervals
from lrdstats._plots.timeline import Timeline
from lrdstats._report.chart import Chart
from lrdstats._text import percent
from lrdstats._typing import BoolArray, FloatArray, IntArray

_MOST_LINES = 32
_REACH = 2.2  # Half the room of a line, in standard deviations.
_COLUMNS, _ROWS = 60, 300  # Of an image. Their means show a shift that single values hide.


class Together(NamedTuple):
    series: Sequence[Sample]
    moved: BoolArray
    rows: IntArray  # Where the date's interval starts, the date, and where it ends.


def plot_together(chart: Chart, table: Together, ax: Axes | None) -> Axes:
    has_lines = len(table.series) <= _MOST_LINES
    height = max(1.8 + 0.24 * len(table.series), 3.8) if has_lines else 5.0
    with canvas(ax, chart.doubts and f"Read the notes: {chart.doubts}", height) as axes:
        time = Timeline.of(chart.sample.axis.index)
        handles = (_draw_lines if has_lines else _draw_image)(table, time, axes)
        assert chart.steps
        label = f"{chart.steps.label}: {short(chart.sample.axis.label(int(table.rows[1])))}"
        color = "#222222" if chart.steps.accepted else MUTED
        date = axes.axvline(time.x[table.rows[1]], color=color, ls=":", lw=1.2, label=label)
        handles.append(date)
        if chart.steps.accepted:
            (bar,) = draw_date_intervals(axes, time.x, table.rows[None])
            bar.set_label(f"{percent(1 - chart.alpha)} interval")
            handles.append(bar)
        time.set_axis(axes)
        finish(axes, (chart.headline, time.title, "" if has_lines else "Series"), handles, [date])
    return axes


def _draw_lines(table: Together, time: Timeline, ax: Axes) -> list[Artist]:
    """In the table's order, each on its own scale. One that moved has its two means too."""
    date, count = int(table.rows[1]), len(table.series)
    for row, (sample, moved) in enumerate(zip(table.series, table.moved, strict=True)):
        x = rescale(sample.values)
        low, middle, high = np.quantile(x, [0.05, 0.5, 0.95])
        spread = (high - low) / 3.3 or np.ptp(x) / _REACH  # 3.3 standard deviations, if normal.
        heights = np.clip((x - middle) / spread, -_REACH, _REACH) / (2 * _REACH)
        y = sample.spread_out(heights) - row
        time.draw(ax, y, "").set(color=ACCENT if moved else PALE, linewidth=0.6)
        if moved:
            seen = np.flatnonzero(~np.isnan(y))
            for part in np.split(seen, [np.searchsorted(seen, date)]):
                if len(part):
                    ax.plot(time.x[part[[0, -1]]], [y[part].mean()] * 2, color="#222222", lw=1)
    names = [short(sample.name, 24) for sample in table.series]
    ax.set_yticks(-np.arange(count), names, fontsize="small", **LITERAL)
    ax.set_ylim(0.4 - count, 0.6)
    keys = [(ACCENT, "Moved", table.moved.any()), (PALE, "Others", not table.moved.all())]
    shown = [Line2D([], [], color=color, label=label) for color, label, drawn in keys if drawn]
    return [*shown] if table.moved.any() else []


def _draw_image(table: Together, time: Timeline, ax: Axes) -> list[Artist]:
    """Mean normal scores. Those that rose are at the top, and those that fell at the bottom."""
    date, n = int(table.rows[1]), len(time.x)
    starts = np.union1d(np.linspace(0, n, min(_COLUMNS, n), endpoint=False).astype(int), date)
    means, rises = [], []
    for sample in table.series:
        scores = sample.spread_out(normal_scores(rank_rows(sample.values[None]))[0])
        means.append(_means(scores, starts))
        rises.append(np.nan_to_num(np.diff(_means(scores, np.array([0, date])))[0]))
    rose, fell = (table.moved & (sign * np.array(rises) > 0) for sign in (1, -1))
    # The others keep the table's order: sorted by their shifts, noise would look like a change.
    order = np.argsort(1 * rose - 1 * fell, kind="stable")
    count = len(order)
    firsts = np.linspace(0, count, min(_ROWS, count), endpoint=False).astype(int)
    image = _means(np.array(means)[order], firsts)
    limit = float(np.nanquantile(np.abs(image), 0.98))
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "rasterized": True}
    mesh = ax.pcolormesh(time.x[[*starts, -1]], [*firsts, count], image, **style)
    ax.figure.colorbar(mesh, ax=ax, label="Level, in standard deviations", pad=0.02, aspect=30)
    handles: list[Artist] = []
    for group, ends, color, verb in (
        (rose, [count - rose.sum(), count], ACCENT, "Rose"),
        (fell, [0, fell.sum()], DATA, "Fell"),
    ):
        if group.any():
            side: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "clip_on": False}
            side |= {"lw": 5, "solid_capstyle": "butt", "label": f"{verb}: {group.sum():,}"}
            handles += ax.plot([-0.012, -0.012], ends, color=color, **side)
    ax.set_yticks([])
    ax.yaxis.labelpad = 12
    ax.set_ylim(0, count)
    return handles


def _means(values: FloatArray, starts: IntArray) -> FloatArray:
    """Along the first axis, from each start to the next; NaN where there is no value."""
    counts = np.add.reduceat(~np.isnan(values), starts, dtype=np.int64)
    sums = np.add.reduceat(np.nan_to_num(values), starts)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
