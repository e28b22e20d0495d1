"""Plots of subsampling: the block distribution, and the p-value by block length."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lrdstats._calibration.nulls import BlockNull, DrawnNull
from lrdstats._plots.canvas import ACCENT, DATA, MUTED, finish, mark_edge, plain_unit, titled
from lrdstats._report.chart import Chart, Verdict
from lrdstats._statistics.base import SYMMETRIC
from lrdstats._text import number, percent
from lrdstats._typing import FloatArray

# How many widths of the bulk of the blocks the axis stretches to take in a block, and a line.
_BLOCK_REACH, _LINE_REACH = 1.0, 3.0


def draw_blocks(chart: Chart, ax: Axes) -> None:
    verdict, null = _drawn(chart)
    noun = "block" if isinstance(null, BlockNull) else "surrogate"
    limits_at = null.tails if null.alternative == SYMMETRIC else null.critical
    critical = np.atleast_1d(limits_at(chart.alpha))
    lines = np.append(critical, verdict.statistic)
    finite = null.values[np.isfinite(null.values)]
    # The bulk sets the scale: a few wild blocks must not squeeze the rest into one bar.
    bulk = np.quantile(finite, [0.02, 0.98], method="nearest") if len(finite) else np.zeros(2)
    if bulk[0] == bulk[1]:
        bulk = np.concatenate([bulk, finite, lines[np.isfinite(lines)]])
    unit, note = plain_unit(bulk)
    with np.errstate(over="ignore"):
        values, lines, bulk = finite / unit, lines / unit, bulk / unit
    low, high = float(bulk.min()), float(bulk.max())
    size = max(abs(low), abs(high))
    width = high - low if high - low > 1e-9 * size else size or 1.0

    def within(x: FloatArray, reach: float) -> FloatArray:
        return x[(x >= low - reach * width) & (x <= high + reach * width)]

    shown = within(values, _BLOCK_REACH)
    counts, edges = np.histogram(shown, _bin_edges(shown, low, width))
    left_out = {"infinite": len(null.values) - len(finite), "off scale": len(values) - len(shown)}
    remark = ", ".join(f"{count:,} {why}" for why, count in left_out.items() if count)
    label = f"{len(null.values):,} {noun}s"
    label += f" of {null.length:,}" if isinstance(null, BlockNull) else ""
    label += f" ({remark})" if remark else ""
    bars = ax.stairs(counts, edges, fill=True, color=DATA, alpha=0.55, linewidth=0, label=label)
    span = np.concatenate([edges, within(lines, _LINE_REACH)])
    margin = 0.05 * np.ptp(span) if len(counts) > 1 else 0.5 * width
    ax.set_xlim(span.min() - margin, span.max() + margin)
    ax.set_ylim(0, 1.05 * max(counts.max(), 1))
    ax.locator_params(axis="y", integer=True)

    listed = ", ".join(number(value, 3) for value in critical.tolist())
    label = f"{percent(chart.alpha)} critical value{'s' if len(critical) > 1 else ''}: {listed}"
    limits = [_mark(ax, x, 0.35, label, color=MUTED, linestyle="--") for x in lines[:-1]]
    label = f"Statistic: {number(verdict.statistic, 3)}"
    statistic = _mark(ax, lines[-1], 0.5, label, color=ACCENT)
    title = titled(chart, f"{noun} distribution ({verdict.phrase})")
    texts = title, "Statistic" + note, f"{noun.capitalize()}s"
    finish(ax, texts, [bars, limits[0], statistic], [*limits, statistic])


def draw_sensitivity(chart: Chart, ax: Axes) -> None:
    assert chart.sensitivity
    table, (verdict, null) = chart.sensitivity(), _drawn(chart)
    assert isinstance(null, BlockNull)
    found = dict(zip(table["block_length"].tolist(), table["pvalue"].tolist(), strict=True))
    ticks = list(found) or [null.length]
    lengths, pvalues = zip(*sorted((found | {null.length: verdict.pvalue}).items()), strict=True)
    ax.set_xscale("log")
    ax.plot(lengths, pvalues, "o-", color=DATA, ms=4, lw=1, clip_on=False, label="P-value")
    label = f"Length used: {null.length:,}"
    (used,) = ax.plot([null.length], [verdict.pvalue], "D", color=ACCENT, label=label)
    used.set(clip_on=False, zorder=3)
    label = f"{percent(chart.alpha)} level"
    level = ax.axhline(chart.alpha, color=MUTED, linestyle="--", linewidth=1, label=label)
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.set_ylim(0, 1.05 * max(*pvalues, min(2 * chart.alpha, 1.0)))
    thinned = table["block_length"][table["step"] > null.step]
    remark = f" (blocks thinned from {thinned.min():,} on)" if len(thinned) else ""
    texts = titled(chart, "p-value by block length"), "Block length" + remark, "P-value"
    finish(ax, texts, [used, level])
    if ax.get_ylim()[1] > 1:
        ax.set_yticks(np.linspace(0, 1, 6))


def _drawn(chart: Chart) -> tuple[Verdict, DrawnNull]:
    assert chart.verdict
    assert isinstance(chart.verdict.null, DrawnNull)
    return chart.verdict, chart.verdict.null


def _bin_edges(values: FloatArray, centre: float, width: float) -> FloatArray:
    if not len(values) or np.ptp(values) <= 1e-9 * width:
        middle = float(values[0]) if len(values) else centre
        return np.array([middle - 0.02 * width, middle + 0.02 * width])
    count = int(np.clip(2 * len(values) ** (1 / 3) + 5, 8, 60))
    low, high = values.min(), values.max()
    if high - low < 1e6 and (values % 1 == 0).all():  # Each bar takes equally many whole numbers.
        step = math.ceil((high - low + 1) / count)
        return np.arange(low - 0.5, high + step, step, dtype=np.float64)
    return np.asarray(np.linspace(low, high, count + 1))


def _mark(ax: Axes, x: float, height: float, label: str, **style: Any) -> Line2D:
    """A vertical line at ``x``, or an arrowhead at this share of the height if it is off scale."""
    left, right = ax.get_xlim()
    if left <= x <= right:
        return ax.axvline(x, label=label, **style)
    side = "left" if x < left else "right"
    return mark_edge(ax, side, height, label=f"{label} (off scale)", **style)
