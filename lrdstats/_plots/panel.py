"""The overview of many series: each p-value against the level of the test."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, StrMethodFormatter

from lrdstats._plots.canvas import ACCENT, DATA, HEIGHT, LITERAL, MUTED, canvas, finish, short
from lrdstats._plots.timeline import name_ticks
from lrdstats._text import SMALLEST_PVALUE, percent

_MOST_NAMED = 30


class Overview(NamedTuple):
    names: "pd.Index[Any]"
    failed: set[Hashable]
    tests: list[tuple[float, float, str]]  # Of the others: p-value, its least, and its bound.
    alpha: float
    doubted: int  # How many have notes.


def plot_panel(panel: Overview, ax: Axes | None = None) -> Axes:
    """Draw the p-value of each series: in named rows if they are few, or else side by side."""
    named = len(panel.names) <= _MOST_NAMED
    doubts = f"Read the notes of {panel.doubted:,} series" * bool(panel.doubted)
    with canvas(ax, doubts, 1.7 + 0.22 * len(panel.names) if named else HEIGHT) as axes:
        _draw(panel, axes, named)
    return axes


def _draw(panel: Overview, ax: Axes, named: bool) -> None:
    names, results = panel.names, panel.tests
    places = np.flatnonzero([name not in panel.failed for name in names])
    floors = np.array([max(least, SMALLEST_PVALUE) for _, least, _ in results])
    pvalues = np.array([pvalue for pvalue, _, _ in results])
    bounds = np.array([bound for _, _, bound in results], dtype=str)
    bounds[pvalues < floors] = "<"
    pvalues, reject = np.maximum(pvalues, floors), pvalues <= panel.alpha

    (ax.set_xscale if named else ax.set_yscale)("log")
    style = {"color": MUTED, "linestyle": "--", "label": f"{percent(panel.alpha)} level"}
    level = (ax.axvline if named else ax.axhline)(panel.alpha, linewidth=1, zorder=3, **style)  # type: ignore[arg-type]
    handles: list[Artist] = [level]
    size = 6.0 if named else 4.0 if len(names) <= 1000 else 2.0
    for chosen, marker, color, label in (
        (reject & (bounds != "<"), "o", ACCENT, "Rejected"),
        (reject & (bounds == "<"), "<" if named else "v", ACCENT, "Rejected (upper bound)"),
        (~reject & (bounds != ">"), "o", DATA, "Not rejected"),
        (~reject & (bounds == ">"), ">" if named else "^", DATA, "Not rejected (lower bound)"),
    ):
        if chosen.any():
            x, y = (pvalues, places) if named else (places, pvalues)
            x, y = x[chosen], y[chosen]
            handles += ax.plot(x, y, marker, color=color, ms=size, mew=0, label=label)

    least = min(pvalues.min(initial=1.0), panel.alpha / 5)
    limits = least**1.05, least**-0.04
    axis = ax.xaxis if named else ax.yaxis
    decades = int(-np.log10(limits[0]))
    axis.set_ticks(10.0 ** -np.arange(0, decades + 1, decades // 7 + 1))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if decades >= 7:
        axis.set_minor_locator(NullLocator())
    axis.set_minor_formatter("")
    title = f"{reject.sum():,} of {len(results):,} series rejected"
    title += f"; {len(panel.failed):,} not tested" if panel.failed else ""
    quantity = "P-value, not adjusted"
    if named:
        texts = [short(name, 30) + " (not tested)" * (name in panel.failed) for name in names]
        ax.set_yticks(np.arange(len(names)), texts, **LITERAL)
        ax.set(xlim=limits, ylim=(len(names) - 0.5, -0.5), axisbelow=True)
        ax.grid(axis="y", linewidth=0.4, alpha=0.5)
        finish(ax, (title, quantity, ""), handles, [level])
    else:
        ax.set(xlim=(-0.02 * len(names), 1.02 * len(names)), ylim=limits)
        name_ticks(ax, names)
        finish(ax, (title, "Series", quantity), handles)
