"""xarray's arrays: which dimension is the time, and as pandas and back."""

import sys
from collections.abc import Hashable
from typing import Any, cast

import pandas as pd

from lrdstats._data.calendars import is_model_date
from lrdstats._data.label_times import as_times
from lrdstats._data.names import names_age, names_time, time_role
from lrdstats._data.time_index import Remedies, check_time_order
from lrdstats._errors import LRDStatsError, WrongTypeError
from lrdstats._messages import Kind


def is_xarray(X: Any) -> bool:
    xarray = sys.modules.get("xarray")  # Whoever has one has imported it.
    return xarray is not None and isinstance(X, xarray.DataArray | xarray.Dataset)


def time_dimension(X: Any) -> Hashable | None:
    """The dimension that has dates, or else the name of a time, or else durations."""
    merits = {dim: _merit(X.get_index(dim)) for dim in X.dims}
    if not any(map(any, merits.values())):  # Only now, as stations may have dates of their own.
        merits = {dim: _merit(labels_along(X, dim)) for dim in X.dims}
    best = max(merits.values(), default=(False,))
    found = [dim for dim, merit in merits.items() if merit == best and any(merit)]
    if len(found) > 1:
        raise LRDStatsError(
            f"The dimensions {found[0]!r} and {found[1]!r} could both be the time.",
            remedy="Rename the one to test along to 'time'.",
            kind=Kind.TIME,
        )
    return found[0] if found else None


def labels_along(X: Any, dim: Hashable) -> "pd.Index[Any]":
    """The dimension's own labels; or, if it has none, a coordinate of dates that lies along it."""
    if dim in X.indexes:
        index = X.indexes[dim]
        if len(index) and is_model_date(index[0]):  # Not in xarray's own kind of index.
            index = pd.Index(index.to_numpy(), name=dim)
        return cast("pd.Index[Any]", index)
    for name, coordinate in X.coords.items():
        if coordinate.dims == (dim,) and (names_time(name) or coordinate.dtype.kind == "M"):
            return cast("pd.Index[Any]", pd.Index(coordinate.to_numpy(), name=name))
    return pd.RangeIndex(X.sizes[dim], name=dim)


def checked_times(X: Any, dim: Hashable) -> "pd.Index[Any]":
    index = labels_along(X, dim)
    order = ", ascending=False" * names_age(index.name)
    unsorted = f"Sort it with sortby({index.name!r}{order})."
    remedies = Remedies(
        repeated=f"Average them with groupby({index.name!r}).mean().",
        unsorted="Make them dates, and sort them." if index.inferred_type == "string" else unsorted,
        reversed=f"Reverse it with isel({{{dim!r}: slice(None, None, -1)}}).",
    )
    check_time_order(index, remedies)
    return index


def to_pandas(X: Any) -> "pd.DataFrame | pd.Series[Any]":
    """With time down the rows."""
    dim = row_dimension(X)
    index = checked_times(X, dim)
    if hasattr(X, "data_vars"):
        return pd.DataFrame({name: X[name].to_numpy() for name in _measured(X, dim)}, index)
    if X.ndim == 1:
        return pd.Series(X.to_numpy(), index, name=X.name)
    turned = X.transpose(dim, ...)
    return pd.DataFrame(turned.to_numpy(), index, turned.get_index(turned.dims[1]))


def stacked(X: Any) -> Any:
    """With the dimensions other than the time as one. A Dataset must have one variable for that."""
    if hasattr(X, "data_vars"):
        if len(X.data_vars) != 1:
            return X
        (X,) = X.data_vars.values()
    if X.ndim <= 2:
        return X
    dim = time_dimension(X)
    others = [other for other in X.dims if other != (X.dims[0] if dim is None else dim)]
    return X.stack({"lrdstats_cell": others})


def like(X: Any, table: Any) -> Any:
    """``X`` with the values of ``table``, whose rows are time."""
    dim = row_dimension(X)
    if hasattr(X, "data_vars"):
        names = enumerate(_measured(X, dim))
        return X.assign({name: like(X[name], table[:, [i]]) for i, name in names})
    values = table[:, 0] if X.ndim == 1 else table if X.dims[0] == dim else table.T
    # The units hold for adjusted values, but not for the numbers of segments.
    return type(X)(values, X.coords, X.dims, X.name, X.attrs if values.dtype.kind == "f" else None)


def row_dimension(X: Any) -> Hashable:
    """The time, or else the first dimension, as for any array."""
    if not X.dims or (not hasattr(X, "data_vars") and X.ndim > 2):
        raise WrongTypeError(
            f"X has {len(X.dims)} dimensions, and must have one or two.",
            remedy="For a grid, use lrdstats.map_series(estimator, X).",
        )
    dim = time_dimension(X)
    return next(iter(X.dims)) if dim is None else dim


def _measured(dataset: Any, dim: Hashable) -> list[Hashable]:
    names = [name for name, variable in dataset.data_vars.items() if dim in variable.dims]
    if wide := [name for name in names if dataset[name].ndim > 1]:
        raise WrongTypeError(
            f"The variable {wide[0]!r} of the Dataset has more dimensions than {dim!r}.",
            remedy=f"Pass one variable, such as X[{wide[0]!r}].",
        )
    return names


def _merit(labels: "pd.Index[Any]") -> tuple[bool, ...]:
    times = as_times(labels)
    # Numbers without the name of a time may be those of stations, even if they look like years.
    typed = times is not None and times.dtype.kind not in "iuf"
    dated = typed and times is not None and times.dtype.kind != "m"
    named = names_time(labels.name)
    return dated, labels.name == "time", named, typed, time_role(labels.name) is not None
