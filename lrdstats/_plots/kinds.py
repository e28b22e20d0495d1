"""The kinds of plot that a chart allows."""

from matplotlib.axes import Axes

from lrdstats._calibration.nulls import DrawnNull
from lrdstats._errors import bad_parameter
from lrdstats._plots.blocks import draw_blocks, draw_sensitivity
from lrdstats._plots.canvas import canvas
from lrdstats._plots.memory import draw_bandwidth, draw_periodogram
from lrdstats._plots.series import draw_process, draw_series
from lrdstats._report.chart import Chart


def plot(chart: Chart, kind: str | None, ax: Axes | None) -> Axes:
    """Draw one kind of plot, on ``ax`` or else on a new pyplot figure."""
    kinds = {"series": draw_series}
    if chart.process:
        kinds["process"] = draw_process
    if chart.verdict and isinstance(chart.verdict.null, DrawnNull):
        kinds["blocks"] = draw_blocks
    if chart.sensitivity:
        kinds["sensitivity"] = draw_sensitivity
    kinds |= {"periodogram": draw_periodogram, "bandwidth": draw_bandwidth}
    kind = chart.kind if kind is None else kind
    if not isinstance(kind, str) or kind not in kinds:
        raise bad_parameter("kind", f"one of {', '.join(map(repr, kinds))} for this result", kind)
    with canvas(ax, chart.doubts and f"Read the notes: {chart.doubts}") as axes:
        kinds[kind](chart, axes)
    return axes
