"""The door: user input becomes checked float arrays, or an error that names the cause."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from lrdstats._checks import limits
from lrdstats._data.containers import to_pandas
from lrdstats._data.label_times import as_times
from lrdstats._data.names import names_time
from lrdstats._data.time_index import Pace, check_frame_order, find_pace, show_label
from lrdstats._errors import LRDStatsError, WrongTypeError, warn
from lrdstats._kernels.jit import plain
from lrdstats._messages import Option
from lrdstats._storage import Stored
from lrdstats._text import printable
from lrdstats._typing import BoolArray, FloatArray, IntArray

_LEAST_RISES = 4  # Fewer could be the steps of a setting.
_EXACT_INTEGERS = 2**53
_MOST_NAMED = 200  # Of a wider frame, the names of the columns are not looked at.
DROP = Option("missing", "drop")
_UNNAMED = pd.Index([None], dtype=object)


@dataclass(frozen=True, eq=False)
class Axis(Stored):
    """The labels of the input as given. The columns of a frame share one."""

    index: "pd.Index[Any]"
    _known: dict[int, Any] = field(default_factory=dict)  # Dates are slow to look up.

    def label(self, position: int) -> Any:
        if position not in self._known:
            label = self.index[position]
            native = tuple(map(_native, label)) if isinstance(label, tuple) else _native(label)
            self._known[position] = native
        return self._known[position]

    def pace(self) -> Pace | None:
        """How the rows lie in time; None if the labels are no times."""
        return find_pace(self.index)


@dataclass(frozen=True, eq=False)
class Sample(Stored):
    """One checked series, and what it takes to speak of it in the user's terms."""

    values: FloatArray
    name: Hashable
    axis: Axis
    kept: IntArray | None = None  # Positions of the values on the axis, if some were dropped.
    offset: float = 0.0  # Taken off integers that floats could not hold.

    def position(self, k: int) -> int:
        return k if self.kept is None else int(self.kept[k])

    def label(self, k: int) -> Any:
        return self.axis.label(self.position(k))

    @property
    def labels(self) -> "pd.Index[Any]":
        return self.axis.index if self.kept is None else self.axis.index[self.kept]

    def spread_out(self, values: FloatArray) -> FloatArray:
        """From a value for each of the sample's, one for each row of the input; NaN if dropped."""
        if self.kept is None:
            return values
        rows = np.full(len(self.axis.index), np.nan)
        rows[self.kept] = values
        return rows


def _native(label: Any) -> Any:
    return label.item() if isinstance(label, np.number) else label


def describe(name: Hashable) -> str:
    if name is None:
        return "The series"
    return printable(f"'{name}'" if isinstance(name, str) else f"Column {name}")


def as_frame(X: Any) -> pd.DataFrame:
    """``X`` with rows as time and a column for each series; its values are not yet checked."""
    if X is None or scipy.sparse.issparse(X):
        given = "None" if X is None else "sparse data; convert it with X.toarray()"
        raise WrongTypeError(f"X must be a list, array, Series or DataFrame; got {given}.")
    X = to_pandas(X)
    if isinstance(X, pd.Series):
        frame = X.to_frame().set_axis(pd.Index([X.name], dtype=object, tupleize_cols=False), axis=1)
    else:
        frame = X if isinstance(X, pd.DataFrame) else _frame_from_array(X)
    if frame.shape[1] == 0:
        raise LRDStatsError(
            f"X has no series: 0 feature(s) (shape={frame.shape}) while a minimum of 1 is required."
        )
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        problem = f"Several columns are named {repeated!r}."
        raise LRDStatsError(problem, remedy="Give each its own name.")
    if frame.shape[1] > 1 and frame.columns.to_flat_index().hasnans:
        raise LRDStatsError("A column has a missing value for its name.", remedy="Give it a name.")
    limits.check_limit(
        "The number of observations", len(frame), limits.SERIES_LENGTH, "Average over time first."
    )
    check_frame_order(frame)
    _doubt_direction(frame)
    _doubt_order(frame)
    return frame


def _doubt_direction(frame: pd.DataFrame) -> None:
    """Warn if the rows have names, such as those of stations, and the columns have times."""
    if frame.shape[1] < 3 or frame.index.dtype.kind != "O" or not len(frame):
        return
    times = as_times(frame.columns) if isinstance(frame.index[0], str) else None
    if times is not None and times.is_unique and as_times(frame.index) is None:
        first, last = show_label(frame.columns[0]), show_label(frame.columns[-1])
        warn(
            f"The columns look like times ({first} to {last}) and the rows do not, but each column "
            "is taken as a series. If time runs across, pass X.T; if not, use "
            "reset_index(drop=True)."
        )


def _doubt_order(frame: pd.DataFrame) -> None:
    """Warn if the index has no times, and a column that seems to has the newest first."""
    if not 1 < frame.shape[1] <= _MOST_NAMED or len(frame) < 3:
        return
    for name in [n for n, dtype in frame.dtypes.items() if dtype.kind == "M" or names_time(n)]:
        column = frame[name]  # An index cannot hold float16.
        times = None if column.dtype == np.float16 else as_times(pd.Index(column, name=name))
        falls = times is not None and times.is_monotonic_decreasing and times[0] != times[-1]
        if falls and as_times(frame.index) is None:
            warn(
                f"Column {name!r} looks like the time, newest first, but the rows are taken in the "
                f"order given. Use set_index({name!r}), and put the oldest first."
            )
            return


def read_samples(
    frame: pd.DataFrame, missing: str, shift_invariant: bool, allow_constant: bool = False
) -> list[Sample | LRDStatsError]:
    """Each column as a `Sample` that owns its values, or the error that it deserves."""
    axis, count = Axis(frame.index), frame.shape[1]
    rows: Any = [None] * count
    clean = np.zeros(count, bool)
    if len(frame) and all(map(_is_plain, set(frame.dtypes))):
        rows = _transposed(frame.to_numpy(np.float64))
        low, high = rows.min(axis=1), rows.max(axis=1)
        clean = (low < high) & (-low < _EXACT_INTEGERS) & (high < _EXACT_INTEGERS)
    samples: list[Sample | LRDStatsError] = []
    for i, name in enumerate(frame.columns.tolist()):
        try:
            if clean[i]:
                samples.append(Sample(rows[i], name, axis))
            else:
                column = frame.iloc[:, i]
                samples.append(_read(column, name, axis, missing, shift_invariant, allow_constant))
        except LRDStatsError as error:
            samples.append(error)
    return samples


def is_a_counter(values: FloatArray) -> bool:
    """Whether they only ever rise by one whole amount, as years do."""
    with np.errstate(over="ignore"):
        moves = np.diff(values)
    rises = moves[moves != 0]
    if len(rises) < _LEAST_RISES or not 0 < rises[0] < np.inf:
        return False
    return bool(rises[0] % 1 == 0 and (rises == rises[0]).all())


def refuse_a_counter(sample: Sample) -> None:
    """Beside other series, it is their time."""
    if is_a_counter(sample.values):
        problem = "It counts up evenly, as a time does."
        raise LRDStatsError(problem, remedy="Make it the index, or leave it out.")


def read_one(x: Any, missing: str, shift_invariant: bool) -> Sample:
    """One series for a bare statistic, which is defined for a constant series too."""
    floats = type(x) is np.ndarray and x.ndim == 1 and x.dtype == np.float64
    if floats and len(x) <= limits.SERIES_LENGTH and np.isfinite(x).all():
        return Sample(plain(x), None, Axis(pd.RangeIndex(len(x))))
    frame = as_frame(x)
    if frame.shape[1] != 1:
        problem = f"x must be one series; got {frame.shape[1]}."
        raise LRDStatsError(problem, remedy="Use test(X) for several.")
    (sample,) = read_samples(frame, missing, shift_invariant, allow_constant=True)
    if isinstance(sample, LRDStatsError):
        raise sample
    return sample


def _transposed(table: FloatArray) -> FloatArray:
    """A copy with a row for each column; made in strips, which stay in the cache."""
    rows = np.empty(table.shape[::-1])
    for start in range(0, len(rows), 64):
        rows[start : start + 64] = table[:, start : start + 64].T
    return rows


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.itemsize <= 8


def _frame_from_array(X: Any) -> pd.DataFrame:
    if hasattr(X, "to_pandas") and isinstance(held := X.to_pandas(), pd.Series | pd.DataFrame):
        return as_frame(held)  # Other libraries keep their names and labels this way.
    try:
        array = np.asarray(X)
    except ValueError as error:
        remedy = "Put the series in a DataFrame, and pass ", DROP, "."
        raise LRDStatsError("X has rows of different lengths.", remedy=remedy) from error
    if isinstance(X, list | tuple) and array.size:
        rounded = array.dtype.kind == "f" and np.fmax.reduce(abs(array), None) >= _EXACT_INTEGERS
        if rounded or array.dtype.kind in "US":  # NumPy rounded integers, or made text of numbers.
            array = np.array(X, dtype=object)
    if isinstance(X, np.ma.MaskedArray) and np.ma.is_masked(X):
        filler = np.nan if array.dtype.kind == "f" else np.array(None)
        array = np.where(np.ma.getmaskarray(X), filler, array)
    if array.ndim not in (1, 2) or array.dtype.kind == "V":
        raise WrongTypeError(
            "X must be a list, array, Series or DataFrame of numbers with rows as time; got "
            f"{type(X).__name__} with {array.ndim} dimensions and type {array.dtype}."
        )
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    kind = object if array.dtype.kind in "OUS" else None
    columns = _UNNAMED if array.ndim == 1 else None
    return pd.DataFrame(array, columns=columns, dtype=kind, copy=False)


def _read(
    column: "pd.Series[Any]", name: Hashable, axis: Axis, missing: str, invariant: bool, flat: bool
) -> Sample:
    """``flat`` allows a constant series."""
    who, index, kept = describe(name), column.index, None
    absent = column.isna().to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    raw = _numbers(column[~absent] if absent.any() else column, who)
    if raw.dtype.kind == "f" and np.isnan(raw).any():  # Masked and Arrow floats tell NaN from NA.
        absent = absent.copy()
        absent[~absent] = np.isnan(raw)
        raw = raw[~np.isnan(raw)]
    if absent.any():
        if absent.all() and not flat:
            problem = f"{who} has no value: all {len(absent):,} are missing (NaN)."
            raise LRDStatsError(problem, remedy="There is nothing to test; leave it out.")
        if missing == "raise":
            problem = f"{who} has {_first(absent, index, 'missing value')} (NaN)."
            raise LRDStatsError(problem, remedy=("Fill them, or pass ", DROP, "."))
        kept = np.flatnonzero(~absent)
    values, offset = _floats(raw, invariant, who)
    sample = Sample(values, name, axis, kept, offset)
    if not np.isfinite(values).all():
        problem = f"{who} has {_first(np.isinf(values), sample.labels, 'infinite value')}."
        raise LRDStatsError(problem, remedy="Replace them, or mark them as missing.")
    if len(values) > 1 and not flat and values.min() == values.max():
        problem = f"{who} is constant: every value is {raw[0]}."
        raise LRDStatsError(problem, remedy="There is nothing to test; leave it out.")
    return sample


def _first(flags: BoolArray, index: "pd.Index[Any]", noun: str) -> str:
    count, label = int(flags.sum()), show_label(index[int(flags.argmax())])
    return f"1 {noun}, at {label}" if count == 1 else f"{count} {noun}s, the first at {label}"


def _numbers(column: "pd.Series[Any]", who: str) -> Any:
    """The column, which has no missing value, as an array of real numbers of any type."""
    kind = column.dtype.kind
    if kind == "c":
        problem = f"Complex data not supported: {who} holds complex numbers."
        raise WrongTypeError(problem, remedy="Pass their real part or their modulus.")
    if kind in "mM" or isinstance(column.dtype, pd.PeriodDtype):
        raise WrongTypeError(f"{who} holds times, not measurements.", remedy="Make it the index.")
    raw = np.asarray(column)
    if raw.dtype.kind not in "biuf":
        for label, value in column.items():
            if not isinstance(value, Real | Decimal | np.bool_):
                what = "text" if isinstance(value, str | bytes) else f"a {type(value).__name__}"
                raise WrongTypeError(
                    f"{who} holds {what}: {value!r} at {show_label(label)}.",
                    remedy="The argument must be "
                    "free of strings and hold real numbers; convert it with pandas.to_numeric.",
                )
    return raw


def _floats(raw: Any, shift_invariant: bool, who: str) -> tuple[FloatArray, float]:
    """Float copies of the numbers in the same order, and the offset taken off them."""
    try:
        with np.errstate(over="ignore"):
            values = raw.astype(np.float64)
    except OverflowError as error:
        raise LRDStatsError(f"{who} has a value beyond 1e308.", remedy="Rescale it.") from error
    if not len(raw) or (raw.dtype.kind in "bf" and raw.dtype.itemsize <= 8):
        return values, 0.0
    if not _EXACT_INTEGERS <= np.abs(values).max() < np.inf:
        return values, 0.0
    exact = np.array([int(v) if v == int(v) else float(v) for v in raw.tolist()], dtype=object)
    distinct, inverse = np.unique(exact, return_inverse=True)
    offset = distinct[len(distinct) // 2] if shift_invariant and abs(values).max() < 1e307 else 0
    floats = (distinct - offset).astype(np.float64)
    for i in range(1, len(floats)):  # Neighbours that round to one float are moved apart.
        if floats[i] <= floats[i - 1]:
            floats[i] = np.nextafter(floats[i - 1], np.inf)
    return floats[inverse], float(offset)
