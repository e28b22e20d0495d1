"""Pictures of results. matplotlib is imported only when one is drawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lrdstats._errors import LRDStatsError
from lrdstats._results.base import Result
from lrdstats._results.changes import ChangeResult, OneChangeResult, SegmentationResult
from lrdstats._results.estimates import MemoryResult
from lrdstats._results.plots.blocks import draw_blocks, draw_sensitivity
from lrdstats._results.plots.canvas import canvas
from lrdstats._results.plots.memory import draw_bandwidth, draw_periodogram
from lrdstats._results.plots.panel import plot_panel
from lrdstats._results.plots.series import draw_process, draw_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot", "plot_panel"]

_Draw = Callable[[Any, "Axes"], None]


def plot(result: Result, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw one kind of plot of a result, on ``ax`` or else on a new pyplot figure."""
    kinds = _kinds(result)
    if kind is None:
        kind = _default_kind(result)
    if not isinstance(kind, str) or kind not in kinds:
        listed = ", ".join(map(repr, kinds))
        raise LRDStatsError(f"kind must be one of {listed} for this result; got {kind!r}.")
    with canvas(ax) as axes:
        kinds[kind](result, axes)
    return axes


def _kinds(result: Result) -> dict[str, _Draw]:
    kinds: dict[str, _Draw] = {"series": draw_series}
    if isinstance(result, OneChangeResult | SegmentationResult):
        kinds["process"] = draw_process
    if result.block_length is not None:
        kinds |= {"blocks": draw_blocks, "sensitivity": draw_sensitivity}
    return kinds | {"periodogram": draw_periodogram, "bandwidth": draw_bandwidth}


def _default_kind(result: Result) -> str:
    if isinstance(result, ChangeResult):
        return "series"
    return "periodogram" if isinstance(result, MemoryResult) else "blocks"
