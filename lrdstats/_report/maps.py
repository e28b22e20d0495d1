"""Maps that can be saved. This imports xarray, so only `map_series` imports it.

A pickle of maps names `Maps` by this module, so the class must stay here.
"""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray

from lrdstats._data.time_index import show_label

_SEPARATOR = " | "  # Between the labels of several changes, as in the command line's CSV.
_NO_TIME = float(np.iinfo(np.int64).min)  # Older xarray writes a missing time as this number.


class Maps(xarray.Dataset):  # type: ignore[misc]
    """A Dataset whose cells may hold tuples and any labels, and which netCDF can still store."""

    __slots__ = ()

    def storable(self) -> xarray.Dataset:
        """The maps, computed in one pass, with text in the place of what a file cannot hold.

        A tuple becomes its items with " | " between them, a date of a model calendar its ISO
        form, and a missing text the empty one.
        """
        return _storable(self.compute())

    def to_netcdf(self, *arguments: Any, compute: bool = True, **options: Any) -> Any:
        """Save `storable`, with the arguments of `xarray.Dataset.to_netcdf`.

        By itself, xarray computes a lazy cube once more for each map of text.
        """
        if compute:
            return _save(self.compute(), *arguments, **options)
        from dask.delayed import delayed

        return delayed(_save)(self, *arguments, **options)

    def to_dataframe(self, *arguments: Any, **options: Any) -> Any:
        """As for any Dataset, but with one pass over a lazy cube, and not one for each map."""
        return xarray.Dataset.to_dataframe(self.compute(), *arguments, **options)


def _save(maps: xarray.Dataset, *arguments: Any, **options: Any) -> Any:
    return _storable(maps).to_netcdf(*arguments, **options)


def _storable(maps: xarray.Dataset) -> xarray.Dataset:
    variables = {name: _storable_map(maps[name].variable) for name in maps.data_vars}
    plain = xarray.Dataset(variables, maps.coords, maps.attrs)
    plain.encoding = maps.encoding
    return plain


def _storable_map(variable: xarray.Variable) -> xarray.Variable:
    values = variable.to_numpy()
    if values.dtype.kind in "mM":
        # The 32-bit integers of netCDF 3 hold neither a missing time nor fine ones.
        variable = variable.copy(deep=False)
        variable.encoding = {"dtype": "float64", "_FillValue": _NO_TIME} | variable.encoding
    if values.dtype.kind != "O":
        return variable
    present = values[~pd.isna(values)]
    if present.size and all(isinstance(value, Real | np.bool_) for value in present):
        return variable.copy(data=np.where(pd.isna(values), np.array(np.nan), values).astype(float))
    texts = np.array([_text(value) for value in values.ravel()], object)
    return variable.copy(data=texts.reshape(values.shape))


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return _SEPARATOR.join(map(show_label, value))
    return "" if pd.isna(value) else show_label(value)
