"""What the level did, in sentences, from the tables of its changes and segments."""

from typing import Any, NamedTuple

import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._results.wording import interval_heading, listed
from lrdstats._text import number

MOST_TOLD = 4  # Changes. Of more, the paragraph gives the count and the largest.
_UNDONE = 0.5  # The share of a step that its neighbour must take back to be told with it.
_UNITS = {"a year": 1.0, "a day": 1 / 365.2425, "an hour": 1 / (365.2425 * 24)}  # In years.
Row = dict[Any, Any]


class Wording(NamedTuple):
    """How one series speaks of its dates, sizes and slopes."""

    alpha: float
    year: float | None  # In observations.
    span: float  # Of the series, in observations.
    labels_are_years: bool

    def when(self, label: Any) -> str:
        return f"{'in' if self.labels_are_years else 'at'} {show_label(label)}"

    def date(self, change: Row) -> str:
        low, high = show_label(change["label_low"]), show_label(change["label_high"])
        return self.when(change["change_label"]) + f" ({low} to {high})" * (low != high)

    def move(self, row: Row, name: str, unit: float = 1.0, per: str = "") -> str:
        """Such as "fell by 2 (1 to 3)"; the interval is of the size in that direction."""
        sign = 1 if row[name] >= 0 else -1
        low, high = sorted(sign * unit * row[name + end] for end in ("_low", "_high"))
        size = number(sign * unit * row[name], 3)
        verb = "rose" if sign > 0 else "fell"
        return f"{verb} by {size}{per} ({number(low, 3)} to {number(high, 3)})"

    @property
    def per(self) -> tuple[float, str]:
        """The unit of slopes in observations, and its name: the longest that the series spans."""
        for name, share in _UNITS.items():
            if self.year and self.span >= share * self.year:
                return share * self.year, f" {name}"
        return 1.0, " per observation"

    def slope(self, segment: Row) -> str:
        unit, per = self.per
        if not segment["slope_low"] < 0 < segment["slope_high"]:
            return self.move(segment, "slope", unit, per)
        slope, low, high = (
            number(unit * segment[name], 3) for name in ("slope", "slope_low", "slope_high")
        )
        return f"had no clear slope ({slope}{per}; {low} to {high})"

    @property
    def brackets(self) -> str:
        return f"Brackets hold {interval_heading(self.alpha)}s."


def steps(words: Wording, changes: pd.DataFrame, segments: pd.DataFrame) -> str:
    """What follows "The level", here and below."""
    rows = list(map(_with_size, changes.to_dict("records")))
    if len(rows) > 1:
        return _events(words, rows, "size", f"moved in {len(rows):,} steps")
    before, after = (number(mean, _digits(segments)) for mean in segments["mean"])
    step = f"{words.move(rows[0], 'size')} in one step {words.date(rows[0])}"
    if rows[0]["size"] == rows[0]["shift"]:
        return f"{step}, from a mean of {before} to {after}."
    return f"{step}. Its mean was {before} over all the time before, and {after} after."


def _with_size(change: Row) -> Row:
    """The difference of the means, unless drift or outliers set it apart from the step's height."""
    is_apart = change["shift"] < change["jump_low"] or change["shift"] > change["jump_high"]
    name = "jump" if is_apart else "shift"
    return change | {f"size{end}": change[name + end] for end in ("", "_low", "_high")}


def _digits(segments: pd.DataFrame) -> int:
    """Enough to tell the means apart."""
    means = segments["mean"].tolist()
    return next((d for d in range(3, 15) if number(means[0], d - 1) != number(means[1], d - 1)), 15)


def _events(words: Wording, rows: list[Row], size: str, lead: str) -> str:
    if len(rows) <= MOST_TOLD:
        return (
            f"{lead}: it {listed([f'{words.move(row, size)} {words.date(row)}' for row in rows])}."
        )
    place = max(range(len(rows)), key=lambda i: abs(rows[i][size]))
    largest = rows[place]
    first, last = (words.when(rows[i]["change_label"]) for i in (0, -1))
    most = f"{words.move(largest, size)} {words.date(largest)}"
    told = f"{lead}, the first {first} and the last {last}. In the largest it {most}."
    # An outage is two steps, and to tell of one would suggest a lasting change.
    for i, which in (place + 1, "next"), (place - 1, "one before"):
        if 0 <= i < len(rows) and -rows[i][size] / largest[size] >= _UNDONE:
            return f"{told} In the {which} it {words.move(rows[i], size)} {words.date(rows[i])}."
    return told


def trend(words: Wording, changes: pd.DataFrame, segments: pd.DataFrame) -> str:
    """A line, with any bends and steps."""
    rows, parts = changes.to_dict("records"), segments.to_dict("records")
    bends = [i for i, row in enumerate(rows) if row["slope_change"]]
    if not bends:
        told = f"followed a straight trend: it {words.slope(parts[0])}."
    elif len(rows) <= MOST_TOLD:
        stretches = [f"{words.slope(parts[i])} up to a bend {words.date(rows[i])}" for i in bends]
        last = words.slope(parts[-1])
        told = f"followed a bent trend: it {', then '.join(stretches)}, and then {last}."
    else:
        longest = max(parts, key=lambda part: part["nobs"])
        span = f"from {show_label(longest['start'])} to {show_label(longest['end'])}"
        count = "once" if len(bends) == 1 else f"{len(bends)} times"
        told = f"changed its slope {count}. In its longest segment, {span}, it "
        told += f"{words.slope(longest)}."
    jumps = [row for row in rows if row["kind"] == "step"]
    if len(jumps) == 1:
        return f"{told} It also {words.move(jumps[0], 'jump')} in one step {words.date(jumps[0])}."
    if jumps:
        return f"{told} {_events(words, jumps, 'jump', f'It also moved in {len(jumps):,} steps')}"
    return told
