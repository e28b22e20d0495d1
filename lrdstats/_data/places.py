"""From a label that the user names to its place among the rows."""

import re
from bisect import bisect_left, bisect_right
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from lrdstats._data.calendars import is_model_date
from lrdstats._data.label_times import as_times
from lrdstats._data.names import names_age
from lrdstats._data.time_index import show_label
from lrdstats._errors import ParameterError
from lrdstats._messages import Words

Side = Literal["left", "right"]

_FIELDS = "year", "month", "day", "hour", "minute", "second"
_ISO = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d))?)?)?)?")


def place_of(index: "pd.Index[Any]", label: Any, side: Side, what: Words) -> int:
    """The first row from the label on ("left"), or the first one after it ("right").

    A label may lie between two rows, or name a whole year or month. ``what`` names it in an error.
    """
    times = as_times(index)
    for labels in (index,) if times is None else (times, index):
        try:
            return _bound(labels, _like(labels, label), side)
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
    span = f"{show_label(index[0])} to {show_label(index[-1])}"
    problem = what, f" is not a label like those of the series, which runs from {span}."
    raise ParameterError(problem, remedy="Give it in the same form.")


def _bound(labels: "pd.Index[Any]", label: Any, side: Side) -> int:
    if is_model_date(labels[0]) and isinstance(label, str) and labels.is_monotonic_increasing:
        return _model_bound(labels, label, side)
    if (labels.dtype.kind == "O" and label in labels) or not labels.is_monotonic_increasing:
        rows = np.atleast_1d(np.arange(len(labels))[labels.get_loc(label)])
        return int(rows[0] if side == "left" else rows[-1] + 1)
    if labels.inferred_type in ("string", "categorical"):  # The alphabet is no order of time.
        raise KeyError(label)
    return int(labels.get_slice_bound(label, side))


def _model_bound(labels: "pd.Index[Any]", text: str, side: Side) -> int:
    """Among the dates of a climate model, compared as finely as the text is written."""
    if not (match := _ISO.fullmatch(text.strip())):
        raise ValueError(text)
    parts = tuple(int(part) for part in match.groups() if part)
    # cftime refuses a day that the calendar does not have.
    labels[0].replace(**dict(zip(_FIELDS, parts + (1, 1, 1)[len(parts) :], strict=False)))
    search = bisect_left if side == "left" else bisect_right
    fields = _FIELDS[: len(parts)]
    return search(labels, parts, key=lambda date: tuple(getattr(date, f) for f in fields))


def _like(labels: "pd.Index[Any]", label: Any) -> Any:
    """The label in the kind of the others. Text is all that a command line can give."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        if isinstance(label, Integral) and 1 <= int(label) <= 9999:
            return f"{label:04d}"
        if isinstance(label, Real):
            raise TypeError(label)
        if isinstance(label, str | pd.Period):
            return str(label)
        stamp = pd.Timestamp(label)
        if isinstance(labels, pd.PeriodIndex):
            return pd.Period(stamp, labels.freqstr)
        return stamp if stamp.tz or labels.tz is None else stamp.tz_localize(labels.tz)
    if is_model_date(labels[0]) and isinstance(label, Integral) and not isinstance(label, bool):
        return f"{label:04d}"
    if labels.dtype.kind in "iuf":
        if isinstance(label, bool) or not np.isfinite(float(label)):
            raise TypeError(label)
        if names_age(labels.name):  # `as_times` has turned ages round, so that they rise.
            return -float(label)
        return label if isinstance(label, Integral) else float(label)
    return label
