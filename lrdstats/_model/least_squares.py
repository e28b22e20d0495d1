"""The one least squares under a spectrum. All arrays have the spectrum as their first axis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdstats._typing import FloatArray

_RIDGE = 1e-11  # Terms that the band cannot tell apart stay solvable.


@dataclass(frozen=True, eq=False)
class Metric:
    """The inner product of coefficients under each spectrum, once some regressors are fitted.

    For coefficients a and b it is ``sum(weights * a * b) - (fitted @ a) @ (fitted @ b)``.

    Attributes
    ----------
    weights : (spectrum, frequency)
        The reciprocal spectra.
    fitted : (spectrum, regressor, frequency)
        Gives the components along the regressors, once those are made orthonormal.
    """

    weights: FloatArray
    fitted: FloatArray

    @classmethod
    def of(cls, weights: FloatArray) -> "Metric":
        return cls(weights, np.empty((len(weights), 0, weights.shape[1])))

    def components(self, vectors: FloatArray) -> FloatArray:
        """Of each row of ``vectors`` along the regressors, as (spectrum, regressor, vector)."""
        spectra, count, size = self.fitted.shape
        return (self.fitted.reshape(-1, size) @ vectors.T).reshape(spectra, count, len(vectors))

    def squares(self, vectors: FloatArray) -> FloatArray:
        """What the regressors leave of each row, as (spectrum, vector)."""
        squares = self.weights @ np.square(vectors).T
        if self.fitted.size:
            components = self.components(vectors)
            squares -= np.einsum("skv,skv->sv", components, components)
        return np.asarray(squares)

    def applied(self, vectors: FloatArray) -> FloatArray:
        """What gives the inner products with each row, as (spectrum, vector, frequency)."""
        weighted = self.weights[:, None, :] * vectors
        if self.fitted.size:
            weighted -= self.components(vectors).swapaxes(1, 2) @ self.fitted
        return np.asarray(weighted)

    def products(self, vectors: FloatArray, other: FloatArray) -> FloatArray:
        """The inner product of each row with one other vector, as (spectrum, vector)."""
        return np.asarray(self.applied(other[None])[:, 0] @ vectors.T)


class Solution(NamedTuple):
    """Regressors, fitted on top of a metric.

    Attributes
    ----------
    metric : Metric
        With them as its last regressors.
    root : (spectrum, regressor, regressor)
        The inverse of their Gram matrix is ``root.T @ root``.
    log_det : (spectrum,)
        Of that Gram matrix.
    """

    metric: Metric
    root: FloatArray
    log_det: FloatArray


def solve(metric: Metric, regressors: FloatArray, precisions: FloatArray | None = None) -> Solution:
    """Weighted least squares on the rows of ``regressors``, for any response.

    ``precisions``, by (spectrum, regressor), are those of normal priors on the coefficients.
    By default the priors are flat.
    """
    spectra, count = len(metric.weights), len(regressors)
    if not count:
        return Solution(metric, np.empty((spectra, 0, 0)), np.zeros(spectra))
    applied = metric.applied(regressors)
    gram = (applied.reshape(spectra * count, -1) @ regressors.T).reshape(spectra, count, count)
    diagonal = np.einsum("sii->si", gram)  # A view.
    diagonal += _RIDGE * (metric.weights @ np.square(regressors).T) + 1e-300
    if precisions is not None:
        diagonal += precisions
    lower = _cholesky(gram)
    root = np.linalg.inv(lower)
    log_det = 2 * np.log(np.einsum("sii->si", lower)).sum(axis=1)
    fitted = np.concatenate([metric.fitted, root @ applied], axis=1)
    return Solution(Metric(metric.weights, fitted), np.asarray(root, np.float64), log_det)


def _cholesky(gram: FloatArray) -> FloatArray:
    """Under the steepest spectra, rounding can leave a Gram matrix just short of definite."""
    try:
        return np.asarray(np.linalg.cholesky(gram), np.float64)
    except np.linalg.LinAlgError:
        values = np.linalg.eigvalsh(gram)
        lift = np.maximum(-2 * values[:, 0], 0) + _RIDGE * np.abs(values[:, -1])
        lifted = gram + lift[:, None, None] * np.eye(gram.shape[1])
        return np.asarray(np.linalg.cholesky(lifted), np.float64)
