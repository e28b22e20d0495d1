"""The joint law of a fit's coefficients, in a form that results can keep."""

from dataclasses import dataclass

import numpy as np

from lrdstats._model.fit import Fit
from lrdstats._model.numerics import Mixture
from lrdstats._model.spectra import Prior
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Coefficients(Stored):
    """A mixture of multivariate t laws.

    Attributes
    ----------
    weights : (spectrum,)
    centres : (spectrum, coefficient)
    roots : (spectrum, any, coefficient)
        A law's scale matrix is ``root.T @ root``.
    """

    weights: FloatArray
    centres: FloatArray
    roots: FloatArray
    freedom: float

    @classmethod
    def of(cls, fit: Fit, prior: Prior) -> "Coefficients":
        weights = fit.posterior(prior)
        kept = weights > _NEGLIGIBLE
        freedom = max(fit.design.freedom, 1)
        roots = np.sqrt(fit.rss[kept, None, None] / freedom) * fit.design.solution.root[kept]
        return cls(weights[kept], fit.coefficients.T[kept], roots, freedom)

    def transformed(self, matrix: FloatArray) -> "Coefficients":
        """The law of ``matrix @ coefficients``."""
        return Coefficients(
            self.weights, self.centres @ matrix.T, self.roots @ matrix.T, self.freedom
        )

    def of_sum(self, contrast: FloatArray) -> Mixture:
        scales = np.hypot.reduce(self.roots @ contrast, axis=1, initial=0.0)
        return Mixture(
            self.weights, self.centres @ contrast, np.maximum(scales, 1e-308), self.freedom
        )

    def marginals(self) -> list[Mixture]:
        return [self.of_sum(contrast) for contrast in np.eye(self.centres.shape[1])]

    @property
    def means(self) -> FloatArray:
        return np.asarray(self.weights @ self.centres)

    @property
    def spread(self) -> FloatArray:
        """A square matrix R whose ``R.T @ R`` is the covariance over all spectra."""
        parts = np.concatenate([self.roots, (self.centres - self.means)[:, None]], axis=1)
        weighted = np.sqrt(self.weights)[:, None, None] * parts
        return np.asarray(np.linalg.qr(weighted.reshape(-1, len(self.means)), "r"))
