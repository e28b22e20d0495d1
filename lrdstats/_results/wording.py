"""Tables and phrases that the summaries of several results share."""

import math
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._data.years import years_are_assumed
from lrdstats._kernels.whittle import DEFAULT_BOUNDS
from lrdstats._text import Table, number, percent

MOST_INTERVALS = 30  # A summary or a plot of more changes leaves their intervals to `changes`.
LESS_SEASON = (
    "These figures are of the seasonally adjusted values, which can lie outside the data's range."
)


def listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def years_fact(sample: Sample) -> list[str]:
    """The line of a summary that owns up to a guess at the unit of time; blank without one."""
    guess = "taken as years, because they lie between 1500 and 2300"
    return ["Labels", guess if years_are_assumed(sample.axis.index) else ""]


def segment_table(segments: pd.DataFrame, heading: str) -> Table:
    spread = max(np.ptp(segments["mean"].to_numpy() / 2), 1e-300)
    size = max(segments["mean"].abs().max() / 2, spread)
    needed = int(math.log10(size) - math.log10(spread)) + 3
    digits = min(max(5, needed), 12 if len(segments) > 1 else 5)
    rows = []
    for i, start, end, nobs, mean, median, hurst, error, *own in segments.itertuples():
        place = str(i), show_label(start), show_label(end), str(nobs)
        levels = number(mean, digits), number(median, digits)
        rows.append([*place, *levels, _hurst_text(hurst, error), *map(number, own)])
    header = [heading, "From", "To", "Size", "Mean", "Median", "H (s.e.)"]
    return Table([*header, *map(str.capitalize, segments.columns[7:])], rows)


def slope_table(segments: pd.DataFrame, alpha: float, year: float | None) -> Table:
    rows = []
    for i, row in enumerate(segments.to_dict("records")):
        place = str(i), show_label(row["start"]), show_label(row["end"]), str(row["nobs"])
        rows.append([*place, *estimate_cells(row, "slope", year or 1.0)])
    slope = "Slope a year" if year else "Slope"
    return Table(["Segment", "From", "To", "Size", slope, interval_heading(alpha)], rows)


def change_table(changes: pd.DataFrame, alpha: float, size: str) -> Table:
    """The dates, and the column ``size``."""
    rows = [[*date_cells(row), *estimate_cells(row, size)] for row in changes.to_dict("records")]
    level = interval_heading(alpha)
    return Table(["Change", level, size.capitalize(), level], rows)


def kind_table(changes: pd.DataFrame, alpha: float) -> Table:
    """Steps and bends."""
    rows = []
    for row in changes.to_dict("records"):
        kind = "both" if row["kind"] == "step" and row["slope_change"] else row["kind"]
        jump = estimate_cells(row, "jump") if row["kind"] == "step" else ["", ""]
        rows.append([*date_cells(row), kind, *jump])
    level = interval_heading(alpha)
    return Table(["Change", level, "Kind", "Jump", level], rows)


def interval_heading(alpha: float) -> str:
    return f"{percent(1 - alpha)} interval"


def date_cells(row: dict[Any, Any]) -> list[str]:
    ends = f"{show_label(row['label_low'])} to {show_label(row['label_high'])}"
    return [show_label(row["change_label"]), ends]


def estimate_cells(row: dict[Any, Any], name: str, unit: float = 1.0) -> list[str]:
    value, low, high = (number(unit * row[name + end], 3) for end in ("", "_low", "_high"))
    return [value, f"{low} to {high}"]


def _hurst_text(hurst: float, error: float) -> str:
    low, high = DEFAULT_BOUNDS
    if hurst in (low, high):
        return f"{'<=' if hurst == low else '>='} {hurst:g}"
    return "n/a" if math.isnan(hurst) else f"{hurst:.2f} ({error:.2f})"
