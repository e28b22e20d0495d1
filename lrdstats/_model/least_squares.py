"""The one least squares under a spectrum. All arrays have the spectrum as their first axis."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrdstats._kernels.triangular import invert_lower
from lrdstats._typing import FloatArray

_RIDGE = 1e-11  # Terms that the band cannot tell apart stay solvable.


class _Block(NamedTuple):
    """Regressors that were fitted together, after those of the blocks before."""

    regressors: FloatArray  # (regressor, frequency)
    overlap: FloatArray  # (spectrum, regressor, earlier regressor): their components along those.
    root: FloatArray  # As in `Solution`.


@dataclass(frozen=True, eq=False)
class Metric:
    """The inner product of coefficients under each spectrum, once some regressors are fitted.

    For a and b it is ``sum(weights * a * b)``, less the product of their `components`.

    Attributes
    ----------
    weights : (spectrum, frequency)
        The reciprocal spectra.
    """

    weights: FloatArray
    blocks: tuple[_Block, ...] = ()

    def extended(self, weights: FloatArray) -> "Metric":
        """With more frequencies, at which the regressors are 0."""
        room = [(0, 0), (0, weights.shape[1])]
        blocks = (own._replace(regressors=np.pad(own.regressors, room)) for own in self.blocks)
        return Metric(np.hstack([self.weights, weights]), tuple(blocks))

    def components(self, vectors: FloatArray) -> FloatArray:
        """Of each row along the regressors, made orthonormal, as (spectrum, regressor, vector)."""
        found = np.empty((len(self.weights), 0, len(vectors)))
        for block in self.blocks:
            products = self.products(block.regressors, vectors)
            if found.size:
                products -= block.overlap @ found
            found = np.concatenate([found, block.root @ products], axis=1)
        return found

    @cached_property
    def projections(self) -> FloatArray:
        """What gives the `components` of any vector, as (spectrum, regressor, frequency)."""
        found = np.empty((len(self.weights), 0, self.weights.shape[1]))
        for block in self.blocks:
            weighted = self.weights[:, None] * block.regressors - block.overlap @ found
            found = np.concatenate([found, block.root @ weighted], axis=1)
        return found

    def squares(self, vectors: FloatArray, components: FloatArray | None = None) -> FloatArray:
        """What the regressors leave of each row, as (spectrum, vector)."""
        own = self.components(vectors) if components is None else components
        return np.asarray(self.weights @ np.square(vectors).T - np.einsum("skv,skv->sv", own, own))

    def products(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """Of each pair of rows, with no regressor fitted, as (spectrum, first, second)."""
        spectra, size = self.weights.shape
        if len(second) > spectra:  # Either way it is one matrix product; this keeps it small.
            products = (self.weights[:, None] * first).reshape(-1, size) @ second.T
        else:
            products = self.weights @ (first[:, None] * second).reshape(-1, size).T
        return products.reshape(spectra, len(first), len(second))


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
    spectra = len(metric.weights)
    if not len(regressors):
        return Solution(metric, np.empty((spectra, 0, 0)), np.zeros(spectra))
    gram = metric.products(regressors, regressors)
    diagonal = np.einsum("sii->si", gram)  # A view.
    diagonal += _RIDGE * diagonal + 1e-300
    if precisions is not None:
        diagonal += precisions
    overlap = metric.components(regressors).swapaxes(1, 2)
    if overlap.size:
        gram -= overlap @ overlap.swapaxes(1, 2)
    lower = _cholesky(gram)
    root = invert_lower(lower)
    log_det = 2 * np.log(np.einsum("sii->si", lower)).sum(axis=1)
    blocks = (*metric.blocks, _Block(regressors, overlap, root))
    return Solution(Metric(metric.weights, blocks), root, log_det)


def _cholesky(gram: FloatArray) -> FloatArray:
    """Under the steepest spectra, rounding can leave a Gram matrix just short of definite."""
    try:
        return np.asarray(np.linalg.cholesky(gram), np.float64)
    except np.linalg.LinAlgError:
        values = np.linalg.eigvalsh(gram)
        lift = np.maximum(-2 * values[:, 0], 0) + _RIDGE * np.abs(values[:, -1])
        lifted = gram + lift[:, None, None] * np.eye(gram.shape[1])
        return np.asarray(np.linalg.cholesky(lifted), np.float64)
