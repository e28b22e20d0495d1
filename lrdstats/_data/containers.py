"""Labelled data of any library as pandas, with time down the rows; and results in its own type."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from lrdstats._data import grids

_NATIVE = np.ndarray, pd.DataFrame, pd.Series, list, tuple, range


def to_pandas(X: Any) -> Any:
    """Polars, Arrow, xarray and Dask data as a Series or a DataFrame; anything else as it is."""
    if is_dask_series(X):
        return X.compute()
    if grids.is_xarray(X):
        return grids.to_pandas(X)
    if (held := _table(X)) is not None:
        from lrdstats._data import tables

        return tables.to_pandas(held)
    return X


def with_series_in_columns(X: Any) -> Any:
    """A grid as a table with a column for each cell; anything else as it is."""
    if grids.is_xarray(X):
        return grids.stacked(X)
    if isinstance(X, np.ndarray) and X.ndim > 2:
        cells = pd.MultiIndex.from_product([range(size) for size in X.shape[1:]])
        return pd.DataFrame(X.reshape(len(X), -1), columns=cells)
    return X


def like_input(X: Any, table: Any) -> Any:
    """An array with a row for each time and a column for each series, labelled like ``X``."""
    if isinstance(X, pd.DataFrame):
        return pd.DataFrame(table, X.index, X.columns)
    if isinstance(X, pd.Series):
        return pd.Series(table[:, 0], X.index, name=X.name)
    if is_dask_series(X):
        return pd.Series(table[:, 0], X.index.compute(), name=X.name)
    if grids.is_xarray(X):
        return grids.like(X, table)
    if (held := _table(X)) is not None:
        from lrdstats._data import tables

        return tables.like(X, held, table)
    return table.reshape(np.asarray(X).shape)


def count_times(X: Any) -> int:
    """The length of each series in ``X``."""
    return int(X.sizes[grids.row_dimension(X)]) if grids.is_xarray(X) else len(X)


def column_names(X: Any) -> list[str] | None:
    """All the columns of a Polars or Arrow table, that of the times included; else None."""
    return getattr(None if grids.is_xarray(X) else _table(X), "columns", None)


def is_dask_series(X: Any) -> bool:
    frames = sys.modules.get("dask.dataframe")  # Whoever has one has imported it.
    return frames is not None and isinstance(X, frames.Series)


def _table(X: Any) -> Any:
    if isinstance(X, _NATIVE):
        return None
    from lrdstats._data import tables  # Only now, as narwhals takes a while to import.

    return tables.wrap(X)
