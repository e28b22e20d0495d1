"""An estimator over every cell of a grid."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from lrdstats._data import grids
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError, WrongTypeError, bad_parameter, warn
from lrdstats._estimators.base import Estimator, prepare
from lrdstats._estimators.batches import run_batches
from lrdstats._estimators.common import CommonChangeTest
from lrdstats._estimators.regression import LongMemoryRegression, formula_outcome
from lrdstats._messages import Kind, Option
from lrdstats._model.formulas import column_names
from lrdstats._results.base import table_row

if TYPE_CHECKING:
    import xarray

_CHUNK_BYTES = 16 * 2**20  # Of a chunk that has to be made, to hold whole series.
_BATCH_VALUES = 2**19  # Results are several times as large as their series, so few are held.
_RECORD = Option("errors", "record")


def map_series(
    estimator: Any, cube: "xarray.DataArray", dim: Hashable = "time"
) -> "xarray.Dataset":
    """Test the series in each cell of a grid, and give a map of each field of the results.

    Parameters
    ----------
    estimator : estimator
        One of this package's, or a pipeline that ends in one. It is not changed. Its ``missing``
        and ``errors`` apply to each cell that has any value. A regression needs a formula, whose
        response is the cube's name, and which may name coordinates along the time.
    cube : xarray.DataArray
        If it is backed by Dask, so is the result, and no value is read until that is computed.
    dim : str, default "time"
        The dimension of time. If there is no "time", it is found by its dates or its name.

    Returns
    -------
    xarray.Dataset
        Over the other dimensions, a variable for each column of ``to_frame()``, and ``error``
        under ``errors="record"``. A cell with no values has NaN in all, so counts and verdicts
        are floats: ``reject`` is 1, 0 or NaN. Its ``to_netcdf`` computes all the maps in one pass,
        and writes tuples and the dates of model calendars as text; its ``storable()`` gives the
        maps in that form.

    Examples
    --------
    >>> import lrdstats, xarray
    >>> nile = lrdstats.datasets.load_nile()
    >>> cube = xarray.DataArray([nile, nile * float("nan")], [("x", [0, 1]), nile.index])
    >>> lrdstats.map_series(lrdstats.SelfNormalizedWilcoxon(), cube).change_label.values.tolist()
    [1899.0, nan]
    """
    if not grids.is_xarray(cube) or hasattr(cube, "data_vars"):
        raise WrongTypeError(
            f"cube must be an xarray DataArray; got {type(cube).__name__}.",
            remedy="Of a Dataset, pass one variable. For a table, use estimator.test(X).",
        )
    import xarray

    from lrdstats._report.maps import Maps

    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    if not isinstance(last, Estimator):
        rule = "an estimator of lrdstats, or a pipeline that ends in one"
        raise bad_parameter("estimator", rule, estimator)
    if isinstance(last, CommonChangeTest):
        problem = "CommonChangeTest gives one result for all cells, and so no map."
        remedy = "Call its test on the grid itself; shifts().to_xarray() then has the maps."
        raise LRDStatsError(problem, remedy=remedy)
    if isinstance(last, LongMemoryRegression):
        _check_response(last, cube.name)
    along = grids.time_dimension(cube) if dim == "time" and dim not in cube.dims else dim
    if along not in cube.dims:
        raise bad_parameter("dim", f"one of the dimensions {cube.dims}", dim)
    others = [name for name in cube.dims if name != along]
    named = column_names(getattr(last, "formula", None) or "")
    cells = _Cells(
        clone(estimator[:-1]) if last is not estimator and len(estimator) > 1 else None,
        clone(last),
        grids.checked_times(cube, along),
        {name: grids.labels_along(cube, name) for name in others},
        cube.name,
        {
            name: c.to_numpy()
            for name, c in cube.coords.items()
            if name in named and c.dims == (along,)
        },
    )
    kinds = cells.find_kinds(cube.transpose(..., along))
    if cube.chunks and len(cube.chunksizes[along]) > 1:
        sizes = {axis: -1 if name == along else "auto" for axis, name in enumerate(cube.dims)}
        cube = cube.copy(data=cube.data.rechunk(sizes, block_size_limit=_CHUNK_BYTES))
    places = [xarray.DataArray(np.arange(cube.sizes[name]), dims=[name]) for name in others]
    maps = xarray.apply_ufunc(
        _Mapper(cells, kinds),
        cube,
        *places,
        input_core_dims=[[along], *([[]] * len(places))],
        output_core_dims=[[]] * len(kinds),
        output_dtypes=list(kinds.values()),
        dask="parallelized",
        keep_attrs=False,
    )
    coords = {name: c for name, c in cube.coords.items() if along not in c.dims}
    return Maps(
        {name: found.variable for name, found in zip(kinds, maps, strict=True)},
        {name: c for name, c in coords.items() if name not in kinds},
    )


@dataclass(frozen=True, eq=False)
class _Cells:
    """From the series of cells to the rows of their results."""

    transformer: Pipeline | None
    estimator: Estimator[Any]
    index: "pd.Index[Any]"
    labels: "dict[Hashable, pd.Index[Any]]"
    name: Hashable
    covariates: dict[Hashable, Any]  # The coordinates along the time that a formula names.

    def outcomes(self, frame: pd.DataFrame) -> list[dict[str, Any] | LRDStatsError]:
        procedure = replace(prepare(self.estimator), records=True)
        if self.transformer is not None:
            try:
                values = clone(self.transformer).fit_transform(frame)
            except LRDStatsError as error:
                if frame.shape[1] == 1:
                    return [error]
                # It fails for all the columns at once.
                return [self.outcomes(frame[[name]])[0] for name in frame.columns]
            if np.shape(values) != frame.shape:
                rule = "a pipeline whose transformers keep the shape of the data"
                raise bad_parameter("estimator", rule, self.transformer)
            frame = pd.DataFrame(np.asarray(values), frame.index, frame.columns)
        found: list[Any]
        if isinstance(self.estimator, LongMemoryRegression):
            found = [self._regression(self.estimator, frame[cell]) for cell in frame.columns]
        else:
            found = run_batches(procedure, frame)
        return [one if isinstance(one, LRDStatsError) else table_row(one) for one in found]

    def find_kinds(self, cube: Any) -> dict[str, np.dtype[Any]]:
        """The type of each map, from made-up series with and without a change.

        A lazy result must know its variables before any cell is read.
        """
        n = len(self.index)
        noise = 10 + np.random.default_rng(0).normal(size=(n, 1))
        made_up = noise + np.outer(np.arange(n) >= n // 2, [0, 10])
        found = self.outcomes(pd.DataFrame(made_up, self.index, ["any cell", "another"]))
        rows = [row for row in found if isinstance(row, dict)]
        if not rows:
            error = next(one for one in found if isinstance(one, LRDStatsError))
            if error.kind == Kind.STATISTIC:  # One of the caller's may suit only the real data.
                rows = self._first_rows(cube)
            if not rows:
                raise error
        kinds = {
            field: _kind([row[field] for row in rows if field in row])
            for field in dict.fromkeys(field for row in rows for field in row)
        }
        return kinds | ({"error": np.dtype(object)} if self.estimator.errors == "record" else {})

    def cell_name(self, place: tuple[int, ...]) -> str:
        pairs = zip(self.labels.items(), place, strict=True)
        return ", ".join(
            f"{dim}={show_label(labels[i])}" if labels.is_unique else f"{dim}[{i}]"
            for (dim, labels), i in pairs
        ) or str(self.name or "cube")

    def _regression(self, estimator: LongMemoryRegression, cell: "pd.Series[Any]") -> Any:
        table = pd.DataFrame({**self.covariates, self.name: cell.to_numpy()}, self.index)
        found = formula_outcome(estimator, table)
        return found.about(f"'{cell.name}': ") if isinstance(found, LRDStatsError) else found

    def _first_rows(self, cube: Any) -> list[dict[str, Any]]:
        """The results of the first line of cells that has any."""
        for place in np.ndindex(cube.shape[:-2]):
            values = np.atleast_2d(cube[place].to_numpy())
            frame = pd.DataFrame(values.T, self.index).dropna(axis=1, how="all")
            found = self.outcomes(frame) if frame.shape[1] else []
            if rows := [row for row in found if isinstance(row, dict)]:
                return rows
        return []


@dataclass(frozen=True, eq=False)
class _Mapper:
    """From a block of the cube, with time last, to that block of each map."""

    cells: _Cells
    kinds: dict[str, np.dtype[Any]]

    def __call__(self, block: Any, *places: Any) -> tuple[Any, ...]:
        shape, n = block.shape[:-1], block.shape[-1]
        block = block if shape else block[None]
        places = tuple(np.broadcast_to(place, shape).ravel() for place in places)
        count = int(np.prod(shape))
        maps = {
            field: np.full(count, np.nan if kind.kind in "fO" else "NaT", kind)
            for field, kind in self.kinds.items()
        }
        size = max(1, _BATCH_VALUES // max(n, 1))
        for start in range(0, count, size):
            cells = np.arange(start, min(start + size, count))
            series = block[np.unravel_index(cells, block.shape[:-1])]
            present = ~pd.isna(series).all(axis=1)
            if present.any():
                cells = cells[present]
                names = [self.cells.cell_name(tuple(p[cell] for p in places)) for cell in cells]
                self._fill(maps, cells, pd.DataFrame(series[present].T, self.cells.index, names))
        return tuple(values.reshape(shape) for values in maps.values())

    def _fill(self, maps: dict[str, Any], cells: Any, frame: pd.DataFrame) -> None:
        for cell, row in zip(cells, self.cells.outcomes(frame), strict=True):
            if isinstance(row, LRDStatsError):
                if "error" not in maps:
                    remedy = "To map the other cells all the same, pass ", _RECORD, "."
                    raise LRDStatsError(row.args[0], remedy=remedy, kind=row.kind) from row
                row = {"error": str(row)}
            for field, value in row.items():
                if field not in maps:
                    warn(f"Only some cells have the field {field!r}, so it has no map.")
                elif maps[field].dtype.kind == "O" or not pd.isna(value):
                    maps[field][cell] = _plain(value)


def _check_response(regression: LongMemoryRegression, name: Hashable) -> None:
    response = str(regression.formula).partition("~")[0]
    if regression.formula is None or name not in column_names(response):
        rule = "one whose response is the name of the cube"
        remedy = 'For cube.rename("sst"), write one such as "sst ~ trend()".'
        raise bad_parameter("formula", rule, regression.formula, remedy)


def _plain(value: Any) -> Any:
    """As NumPy can hold it: a time in a zone becomes UTC."""
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.to_numpy()
    return str(value) if isinstance(value, str) else value


def _kind(values: list[Any]) -> np.dtype[Any]:
    """A type that holds values like these, and a missing one."""
    plain = [_plain(value) for value in values if value is not None]
    if plain and all(isinstance(value, np.datetime64 | np.timedelta64) for value in plain):
        return np.asarray(plain[0]).dtype
    if plain and all(isinstance(value, Real | np.bool_) for value in plain):
        return np.dtype(np.float64)
    return np.dtype(object)
