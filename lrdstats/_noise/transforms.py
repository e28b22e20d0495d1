"""Marginal transforms and level shifts for simulated series."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lrdstats._checks.parameters import (
    check_between,
    check_count,
    check_number,
    floor_share,
    is_number,
)
from lrdstats._errors import LRDStatsError, ParameterError, WrongTypeError
from lrdstats._typing import FloatArray

Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)
Numbers = float | Sequence[float] | FloatArray

_HIGHEST_RANK = 100


@overload
def pareto_transform(x: Labelled, shape: float = 3.0) -> Labelled: ...
@overload
def pareto_transform(x: ArrayLike, shape: float = 3.0) -> FloatArray: ...
def pareto_transform(x: Any, shape: float = 3.0) -> Any:
    """Turn standard normal values into Pareto values with mean 0 and variance 1.

    Each value t becomes ``Phi(t) ** (-1 / shape)``, less its mean and over its standard
    deviation, as in Betken and Wendler's study. The map *decreases*: the lowest inputs give the
    heavy upper tail.

    Parameters
    ----------
    x : array-like of any shape
        Standard normal values, such as those of `fgn`. NaN stays NaN.
    shape : float, default=3.0
        The tail index. It must exceed 2, for the variance to exist.

    Returns
    -------
    ndarray, Series or DataFrame
        Shaped and labelled like ``x``.

    Examples
    --------
    >>> from lrdstats.simulate import pareto_transform
    >>> pareto_transform([-2.0, 0.0, 2.0]).round(3)
    array([ 2.343, -0.277, -0.568])
    """
    shape = check_number("shape", shape)
    if shape <= 2:
        raise ParameterError(f"shape must exceed 2, for the variance to exist; got {shape!r}.")
    # Phi underflows in the lower tail and rounds to 1 in the upper one; its logarithm does neither.
    excess = np.expm1(special.log_ndtr(_values(x)) / -shape)
    return _like(x, (excess * (shape - 1) - 1) * math.sqrt((shape - 2) / shape))


@overload
def hermite_transform(x: Labelled, rank: int = 2) -> Labelled: ...
@overload
def hermite_transform(x: ArrayLike, rank: int = 2) -> FloatArray: ...
def hermite_transform(x: Any, rank: int = 2) -> Any:
    """Apply the probabilists' Hermite polynomial: x, x^2 - 1, x^3 - 3x, ...

    The polynomial has leading coefficient 1 and is not standardized. On standard normal values it
    has mean 0 and variance ``rank!``, and it raises their correlations to the power ``rank``.
    Fractional Gaussian noise therefore keeps long memory only for H > 1 - 1 / (2 rank).

    Parameters
    ----------
    x : array-like of any shape
        Standard normal values, such as those of `fgn`. NaN stays NaN.
    rank : int, default=2
        Degree of the polynomial, from 1 to 100.

    Returns
    -------
    ndarray, Series or DataFrame
        Shaped and labelled like ``x``.

    Examples
    --------
    >>> from lrdstats.simulate import hermite_transform
    >>> hermite_transform([0.0, 1.0, 2.0])
    array([-1.,  0.,  3.])
    """
    rank = check_count("rank", rank)
    if rank > _HIGHEST_RANK:
        raise ParameterError(f"rank must be at most {_HIGHEST_RANK}; got {rank}.")
    return _like(x, special.eval_hermitenorm(rank, _values(x)))


@overload
def add_shift(x: Labelled, shift: Numbers, location: Numbers = 0.5) -> Labelled: ...
@overload
def add_shift(x: ArrayLike, shift: Numbers, location: Numbers = 0.5) -> FloatArray: ...
def add_shift(x: Any, shift: Numbers, location: Numbers = 0.5) -> Any:
    """Add level shifts to a copy of ``x``.

    With k = floor(n * location), the shift is added to ``x[k:]``, so k is the change point.

    Parameters
    ----------
    x : array-like of shape (n,) or (n, n_series)
        Rows are time. Every column gets the same shifts.
    shift : float or sequence of float
        Height of each shift. Shifts add up: ``[1, -1]`` returns to the first level. One number
        is used at every location.
    location : float or sequence of float, default=0.5
        Place of each shift, as a share of the length strictly between 0 and 1.

    Returns
    -------
    ndarray, Series or DataFrame
        Shaped and labelled like ``x``.

    Examples
    --------
    >>> from lrdstats.simulate import add_shift
    >>> add_shift([0, 0, 0, 0, 0, 0], shift=[2, -1], location=[1 / 3, 2 / 3])
    array([0., 0., 2., 2., 1., 1.])
    """
    shares = [check_between("location", share) for share in _entries(location)]
    heights = [check_number("shift", height) for height in _entries(shift)]
    if is_number(shift):
        heights *= len(shares)
    if len(heights) != len(shares):
        raise ParameterError(
            f"shift and location must have the same length; got {shift!r} and {location!r}."
        )
    values = _values(x).copy(order="K")
    if values.ndim not in (1, 2):
        raise LRDStatsError(f"x must have 1 or 2 dimensions; got the shape {values.shape}.")
    for height, share in zip(heights, shares, strict=True):
        change_point = floor_share(len(values), share)
        if change_point == 0:
            raise ParameterError(
                f"location must leave at least one of the {len(values)} rows before the shift; "
                f"got {share!r}. Rows are time."
            )
        values[change_point:] += height
    return _like(x, values)


def _entries(value: Any) -> list[Any]:
    return list(np.atleast_1d(np.asarray(value, dtype=object)))


def _values(x: Any) -> FloatArray:
    """``x`` as floats, with NaN for whatever is missing. It may share memory with ``x``."""
    if isinstance(x, pd.Series | pd.DataFrame):
        for dtype in x.dtypes if isinstance(x, pd.DataFrame) else [x.dtype]:
            _check_real(dtype)
        return x.to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        array = np.asanyarray(x)
    except ValueError as error:
        raise LRDStatsError("x must be rectangular; got rows of different lengths.") from error
    _check_real(array.dtype)
    return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))


def _check_real(dtype: Any) -> None:
    if dtype.kind not in "biuf":
        raise WrongTypeError(f"x must hold real numbers; got values of type {dtype}.")


def _like(x: Any, values: FloatArray) -> Any:
    if isinstance(x, pd.DataFrame):
        return pd.DataFrame(values, index=x.index, columns=x.columns)
    if isinstance(x, pd.Series):
        return pd.Series(values, index=x.index, name=x.name)
    return values
