"""Hurst estimates as features for a classifier."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from lrdstats._checks.fitted import forget_fit
from lrdstats._checks.parameters import check_between, check_interval, floor_power
from lrdstats._data.grids import is_xarray, time_dimension
from lrdstats._errors import LRDStatsError
from lrdstats._kernels.whittle import DEFAULT_BOUNDS, local_whittle
from lrdstats._messages import Kind
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray
from lrdstats.preprocessing._table import name_of, read_table

_FEWEST_FREQUENCIES = 2
_BATCH_VALUES = 2**20


class HurstFeatures(Stored, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Describe each series by its local Whittle estimates of H at several bandwidths.

    Each *row* of ``X`` is a series, as a classifier expects; everywhere else in this package rows
    are time. The features do not depend on a series' level or scale.

    Parameters
    ----------
    bandwidth_exponents : sequence of float, default=(0.5, 0.65, 0.8)
        One feature for each, from the lowest floor(n^exponent) Fourier frequencies of a series of
        length n, and at most the (n - 1) // 2 that there are. Small exponents see only the long
        memory but are noisy; large ones also reflect short-range dependence.
    bounds : (float, float), default=(0.0, 1.5)
        The range in which H is sought.

    Attributes
    ----------
    bandwidths_ : tuple of int
        The number of frequencies behind each feature.
    n_features_in_ : int
        The length of the series.

    Examples
    --------
    >>> from lrdstats.preprocessing import HurstFeatures
    >>> from lrdstats.simulate import fgn
    >>> rows = fgn(1000, hurst=0.8, size=20, random_state=0).T
    >>> features = HurstFeatures().set_output(transform="pandas").fit_transform(rows)
    >>> features.shape, list(features)
    ((20, 3), ['hurst_0.5', 'hurst_0.65', 'hurst_0.8'])
    """

    def __init__(
        self,
        bandwidth_exponents: Sequence[float] = (0.5, 0.65, 0.8),
        *,
        bounds: tuple[float, float] = DEFAULT_BOUNDS,
    ) -> None:
        self.bandwidth_exponents = bandwidth_exponents
        self.bounds = bounds

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Note the length of the series in ``X``, of shape (n_series, n). ``y`` is ignored."""
        forget_fit(self)
        self._exponents = _check_exponents(self.bandwidth_exponents)
        self._bounds = check_interval("bounds", self.bounds)
        nobs = self._read(X, reset=True).shape[1]
        self.bandwidths_ = tuple(
            min(floor_power(nobs, exponent), (nobs - 1) // 2) for exponent in self._exponents
        )
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """Estimate H for each row.

        Parameters
        ----------
        X : array-like of shape (n_series, n)
            One series a row, as long as those given to `fit`.

        Returns
        -------
        ndarray of shape (n_series, len(bandwidth_exponents))
        """
        check_is_fitted(self, "bandwidths_")
        rows = self._read(X, reset=False)
        count, nobs = rows.shape
        if min(self.bandwidths_) < _FEWEST_FREQUENCIES:
            raise LRDStatsError(
                f"Each bandwidth must be at least {_FEWEST_FREQUENCIES}; series of {nobs} values "
                f"give {self.bandwidths_} at bandwidth_exponents={self._exponents}.",
                remedy="Each row of X is a series: transpose X if its rows are time.",
            )
        features = np.empty((count, len(self.bandwidths_)))
        step = max(1, _BATCH_VALUES // nobs)
        for start in range(0, count, step):
            batch = np.ascontiguousarray(rows[start : start + step])
            for column, width in enumerate(self.bandwidths_):
                features[start : start + step, column] = local_whittle(batch, width, *self._bounds)
        if np.isnan(features).any():
            row, column = np.argwhere(np.isnan(features))[0]
            raise LRDStatsError(
                f"Row {name_of(X, 0, row)} has no power at its lowest {self.bandwidths_[column]} "
                f"frequencies, so it has no H.",
                remedy="It is constant or strictly periodic; leave it out.",
            )
        return features

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """The names ``hurst_<exponent>``. ``input_features`` is only checked against the fit."""
        check_is_fitted(self, "bandwidths_")
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([_feature_name(exponent) for exponent in self._exponents], dtype=object)

    def _read(self, X: Any, *, reset: bool) -> FloatArray:
        if is_xarray(X) and (time := time_dimension(X)) is not None:
            X = X.transpose(..., time)
        rows = read_table(self, X, reset=reset)
        if not np.isfinite(rows).all():
            row, column = np.argwhere(~np.isfinite(rows))[0]
            raise LRDStatsError(
                f"Row {name_of(X, 0, row)} must hold no NaN or infinity; got {rows[row, column]} "
                f"in column {name_of(X, 1, column)}.",
                remedy="Fill the value, or leave the row out.",
            )
        return rows


def _feature_name(exponent: float) -> str:
    return f"hurst_{exponent:g}"


def _check_exponents(value: Any) -> tuple[float, ...]:
    listed = np.atleast_1d(np.asarray(value, dtype=object))
    exponents = tuple(check_between("Each of bandwidth_exponents", entry) for entry in listed)
    if not exponents or len(set(map(_feature_name, exponents))) < len(exponents):
        raise LRDStatsError(
            f"bandwidth_exponents must hold one or more distinct numbers; got {value!r}.",
            kind=Kind.PARAMETER,
        )
    return exponents
