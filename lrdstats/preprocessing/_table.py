"""Input handling shared by the transformers."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from lrdstats._data.containers import column_names, to_pandas
from lrdstats._data.time_index import check_frame_order
from lrdstats._errors import LRDStatsError, WrongTypeError
from lrdstats._typing import FloatArray

_TIMES = pd.DatetimeIndex, pd.TimedeltaIndex


def read_table(estimator: Any, X: Any, *, reset: bool) -> FloatArray:
    """``X`` as a 2-D float array with NaN for what is missing. It may share memory with ``X``.

    With ``reset`` the estimator learns the columns; without, they are held to those it learnt.
    """
    if isinstance(X, pd.DataFrame):
        for name, dtype in X.dtypes.items():
            _check_kind(f"Column {name!r}", dtype)
    elif isinstance(X, np.ndarray):
        _check_kind("X", X.dtype)
    elif column_names(X) is not None and isinstance(to_pandas(X).index, _TIMES):
        raise WrongTypeError(
            "X has a column of times, so its rows are not series.",
            remedy="Drop that column, and transpose the rest.",
        )
    try:
        values: FloatArray = validate_data(
            estimator, X, reset=reset, dtype=np.float64, ensure_all_finite=False
        )
    except TypeError as error:
        raise WrongTypeError(str(error)) from error
    except ValueError as error:
        if isinstance(X, pd.DataFrame) and (name := _text_column(X)) is not None:
            check_frame_order(X)  # A long table gets its own advice.
            remedy = "Drop it, or convert it with pandas.to_numeric."
            raise WrongTypeError(f"Column {name!r} holds text: {error}.", remedy=remedy) from error
        raise LRDStatsError(str(error)) from error
    return np.where(np.ma.getmaskarray(X), np.nan, values) if np.ma.isMaskedArray(X) else values


def name_of(X: Any, axis: int, position: int) -> str:
    """The label of a row (axis 0) or column (axis 1) for a message, or else its position."""
    label = X.axes[axis][position] if isinstance(X, pd.DataFrame) else position
    return repr(label) if isinstance(label, str) else str(label)


def _text_column(frame: pd.DataFrame) -> Any:
    for name, column in frame.items():
        try:
            pd.to_numeric(column)
        except (ValueError, TypeError):
            return name
    return None


def _check_kind(what: str, dtype: Any) -> None:
    # scikit-learn would turn dates into numbers without a word.
    if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype):
        raise WrongTypeError(
            f"{what} must hold real numbers; got {dtype}.", remedy="Dates belong in the index."
        )
