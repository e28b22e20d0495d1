"""What all plots share: the axes, the colours, literal text, the legend and extreme scales."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, TransformedBbox

from lrdstats._data.time_index import show_label
from lrdstats._errors import ParameterError, import_extra
from lrdstats._report.chart import Chart
from lrdstats._text import printable
from lrdstats._typing import FloatArray

# Blue and vermilion stay apart for colour-blind readers. Line styles repeat the distinction.
DATA, PALE, ACCENT, MUTED, FAINT = "#0072b2", "#6baed6", "#d55e00", "#666666", "#b3b3b3"
# Users' text must reach neither mathtext nor TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
WIDTH, HEIGHT = 7.0, 3.8

_LETTER_WIDTH = 0.56  # Of the font size, on average.


@contextmanager
def canvas(ax: Axes | None, doubts: str, height: float = HEIGHT) -> Iterator[Axes]:
    """``ax``, or the axes of a new pyplot figure that is closed again if drawing fails.

    The ``doubts`` become more lines of the title, so that a figure cannot travel without them.
    """
    if not isinstance(ax, Axes | None):
        raise ParameterError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
    with ExitStack() as on_failure:
        if ax is None:
            pyplot = import_extra("matplotlib.pyplot", "plot", "Plotting")  # It picks a backend.
            figure, ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")
            on_failure.callback(pyplot.close, figure)
        yield ax
        on_failure.pop_all()
    letters = letters_across(ax, ax.title.get_fontproperties().get_size_in_points())
    ax.title.set_text("\n".join([ax.get_title(), *textwrap.wrap(doubts, max(int(letters), 20))]))


def short(label: Any, limit: int = 40) -> str:
    """A name or label on one line, with its middle left out if it is too long."""
    parts = label if isinstance(label, tuple) else (label,)
    text = "".join(c if c.isprintable() else " " for c in ", ".join(map(show_label, parts)))
    half = (limit - 1) // 2
    return text if len(text) <= limit else f"{text[:half]}…{text[-half:]}"


def titled(chart: Chart, topic: str) -> str:
    """The topic, after the name of the series if it has one."""
    if chart.sample.name is None:
        return topic[0].upper() + topic[1:]
    return f"{short(chart.sample.name, 30)}: {topic}"


def plain_unit(values: FloatArray) -> tuple[float, str]:
    """A divisor that brings values within the range of matplotlib, and its note for the axis."""
    size = float(np.abs(values[np.isfinite(values)]).max(initial=0.0))
    if size == 0 or 1e-100 < size < 1e100:
        return 1.0, ""
    unit = 10.0 ** max(math.floor(math.log10(size)), -307)
    return unit, f" (in units of {unit:.0e})"


def letters_across(ax: Axes, font_size: float) -> float:
    """About how many letters fit the width of the axes."""
    return float(ax.bbox.width * 72 / ax.figure.dpi / (_LETTER_WIDTH * font_size))


def finish(
    ax: Axes, texts: tuple[str, str, str], handles: Sequence[Artist], upright: Sequence[Artist] = ()
) -> None:
    """The title, the x and y labels, and a legend in a strip above the data, which hides none.

    The ``upright`` lines and bands, whose heights are shares of the axes, are made to end below it.
    """
    title, xlabel, ylabel = map(printable, texts)
    ax.set_title(title, fontsize="medium", **LITERAL)
    ax.set_xlabel(xlabel, **LITERAL)
    ax.set_ylabel(ylabel, **LITERAL)
    if not handles:
        return
    size = FontProperties(size="small").get_size_in_points()
    lengths = [len(str(handle.get_label())) + 7 for handle in handles]
    for columns in range(len(handles), 0, -1):
        if sum(map(max, np.array_split(lengths, columns))) <= letters_across(ax, size):
            break
    style: dict[str, Any] = {"edgecolor": "none", "framealpha": 1.0, "columnspacing": 1.2}
    legend = ax.legend(handles=handles, loc="upper left", ncols=columns, fontsize=size, **style)
    legend.set_in_layout(False)
    for key in legend.get_lines():
        key.set_markersize(max(key.get_markersize(), 4))
    for text in legend.get_texts():
        text.set(text=printable(text.get_text()), **LITERAL)
    points = size * (1.5 * math.ceil(len(handles) / columns) + 0.9)
    share = min(points * ax.figure.dpi / 72 / ax.bbox.height, 0.5)
    for artist in upright:
        if isinstance(artist, Line2D):
            artist.set_ydata(np.asarray(artist.get_ydata()) * (1 - share))
        else:
            below = Bbox.from_extents(0, 0, 1, 1 - share)
            artist.set_clip_box(TransformedBbox(below, ax.transAxes))
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([low, low + (high - low) / (1 - share)])))


def mark_edge(ax: Axes, side: str, along: Any, **style: Any) -> Line2D:
    """Arrowheads on the "left", "right" or "top" edge, for values that the axes cannot hold."""
    along = np.atleast_1d(along)
    style |= {"linestyle": "none", "clip_on": False, "zorder": 6}
    edge = np.full(len(along), float(side != "left"))
    if side == "top":
        return ax.plot(along, edge, marker="^", transform=ax.get_xaxis_transform(), **style)[0]
    marker = "<" if side == "left" else ">"
    return ax.plot(edge, along, marker=marker, transform=ax.transAxes, **style)[0]
