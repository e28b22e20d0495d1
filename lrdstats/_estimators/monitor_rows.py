"""What `ChangeMonitor.update` is given, as rows under the columns of the history."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data import grids
from lrdstats._data.calendars import is_model_date
from lrdstats._data.containers import to_pandas
from lrdstats._data.names import names_time
from lrdstats._data.series import Sample, as_frame, read_samples
from lrdstats._errors import LRDStatsError


def as_rows(
    X: Any, names: "pd.Index[Any]", watched: Sequence[Hashable], history: "pd.Index[Any]"
) -> pd.DataFrame:
    """A column for each series that is ``watched``, in their order.

    ``names`` has all the columns of the history, and ``history`` its labels.
    """
    is_bare = isinstance(X, list | tuple | np.ndarray)
    if grids.is_xarray(X):
        X = _from_xarray(X, len(names), history)
    elif isinstance(X, Mapping) and _is_by_label(X, names, history):
        X = pd.Series(dict(X))
    elif isinstance(X, Mapping):
        X = pd.DataFrame([X]) if not any(map(np.ndim, X.values())) else pd.DataFrame(X)
    elif isinstance(X, pd.Series) and (len(names) > 1 or _is_row(X, names)):
        X = _from_row(X, history)
    elif X is not None and not hasattr(X, "columns") and _is_one_row(X, len(names)):
        X = [X]
    X = to_pandas(X)
    frame = as_frame(_indexed_like(X, names, history) if isinstance(X, pd.DataFrame) else X)

    if len(names) == 1:
        if frame.shape[1] != 1:
            raise LRDStatsError(f"The history is one series; got {frame.shape[1]}.")
        return frame.set_axis(names, axis=1)
    if is_bare and frame.shape[1] == len(names):
        frame = frame.set_axis(names, axis=1)
    if set(frame.columns) - set(names) or set(watched) - set(frame.columns):
        wanted, given = names[:8].tolist(), frame.columns[:8].tolist()
        raise LRDStatsError(f"X must have the columns of the history, {wanted}; got {given}.")
    return frame.iloc[:, frame.columns.get_indexer(pd.Index(list(watched), tupleize_cols=False))]


def _is_by_label(X: Mapping[Any, Any], names: "pd.Index[Any]", history: "pd.Index[Any]") -> bool:
    """Whether the keys label the values of one series, as in ``{time: value}``."""
    if len(names) > 1 or not X or any(map(np.ndim, X.values())):
        return False
    if any(name in X for name in (names[0], *history.names)):
        return False
    return isinstance(history[-1], str) or not any(isinstance(key, str) for key in X)


def _is_one_row(X: Any, columns: int) -> bool:
    if columns > 1:
        return isinstance(X, list | tuple | np.ndarray) and _is_flat(X)
    return not isinstance(X, list | tuple) and np.ndim(X) == 0


def _is_flat(X: Any) -> bool:
    return X.ndim == 1 if isinstance(X, np.ndarray) else not any(map(np.ndim, X[:1]))


def _is_row(X: "pd.Series[Any]", names: "pd.Index[Any]") -> bool:
    """Whether this is a row of a table with one column, as ``table.iloc[i]`` gives."""
    return len(X) == 1 and isinstance(X.index[0], str) and X.index[0] == names[0] != X.name


def _from_row(X: "pd.Series[Any]", history: "pd.Index[Any]") -> pd.DataFrame:
    """A Series by column, whose name is the label of the row."""
    index: pd.Index[Any] = pd.RangeIndex(1)
    if isinstance(X.name, tuple):
        index = pd.MultiIndex.from_tuples([X.name])
    elif X.name is not None and X.name != 0:
        index = pd.Index([X.name])
    if index.nlevels == history.nlevels:
        index = index.set_names(history.names)
    return pd.DataFrame(X.to_numpy()[None], index, X.index).infer_objects()


def _from_xarray(X: Any, columns: int, history: "pd.Index[Any]") -> Any:
    """One row has its time in coordinates with no dimension."""
    runs_across = columns > 1 and len(X.dims) == 1 and not hasattr(X, "data_vars")
    if X.dims and not (runs_across and grids.time_dimension(X) is None):
        return X
    scalars = {name: c.to_numpy()[None] for name, c in X.coords.items() if not c.ndim}
    times = [name for name in history.names if name in scalars] or [
        name
        for name, (value,) in scalars.items()
        if isinstance(value, np.datetime64) or is_model_date(value) or names_time(name)
    ][:1]
    row = pd.DataFrame(to_pandas(X.drop_vars(list(scalars)).expand_dims("time")))
    if not times:
        return row
    levels = [pd.Index(scalars[name], name=name) for name in times]
    return row.set_axis(pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0])


def _indexed_like(
    frame: pd.DataFrame, names: "pd.Index[Any]", history: "pd.Index[Any]"
) -> pd.DataFrame:
    """A few rows of a table do not show which of its columns are the time; the history does."""
    if frame.index.name is not None and frame.index.name in names:
        frame = frame.reset_index()
    levels = list(history.names)
    if None in levels or list(frame.index.names) == levels or set(levels) & set(names):
        return frame
    if not set(levels) <= {*frame.index.names, *frame.columns}:
        return frame
    return frame.reset_index(drop=frame.index.names == [None]).set_index(levels)


class Fault(NamedTuple):
    """A cell that holds no usable number."""

    row: int
    cell: Any


def usable_values(column: pd.DataFrame, missing: str) -> tuple[Sample, Fault]:
    """A column that was refused, without the cells at fault; and the last of those."""
    cells = column.iloc[:, 0].astype(object)
    values = np.array([_finite(cell) for cell in cells])
    is_fault = np.isnan(values) & (cells.notna().to_numpy() | (missing == "raise"))
    row = int(np.flatnonzero(is_fault)[-1])
    cleaned = pd.DataFrame(values, column.index, column.columns)
    (sample,) = read_samples(cleaned, "drop", False, allow_constant=True)
    assert isinstance(sample, Sample)
    return sample, Fault(row, cells.iloc[row])


def _finite(cell: Any) -> float:
    with suppress(OverflowError):
        if isinstance(cell, Real | Decimal | np.bool_) and math.isfinite(cell):
            return float(cell)
    return math.nan
