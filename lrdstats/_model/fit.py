"""A series under a design, averaged over the spectra (docs/methods.md, "The fit").

Every design refits the spectrum, so steps and trends do not pass as memory, nor memory as steps.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrdstats._kernels.step_search import EXACT
from lrdstats._model.design import Design
from lrdstats._model.numerics import Mixture, log_likelihood, logsumexp, softmax
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Term
from lrdstats._model.ties import tie_noise
from lrdstats._typing import BoolArray, FloatArray


class Profile(NamedTuple):
    """One more regressor beside a design's, as (..., candidate, spectrum)."""

    rss: FloatArray
    log_det: FloatArray  # What it adds to that of the Gram matrix; the same for all rows.
    rises: BoolArray  # Whether its coefficient is positive.


class Fit:
    """Weighted least squares of one series, or of each row of several, under every spectrum.

    Arrays have the spectrum as their last axis, after the row if there are several.

    Parameters
    ----------
    design : Design
    transformed : (..., frequency)
        The series in the design's band.
    ties : (...)
        White noise of this variance counts as added to the series.

    Attributes
    ----------
    rss : (..., spectrum)
        The weighted sum of the squared residuals.
    components : (spectrum, regressor, row)
        As the design's metric gives them.
    floor : (..., spectrum)
        An ``rss`` this small is that of an exact fit, up to rounding.
    """

    def __init__(self, design: Design, transformed: FloatArray, ties: FloatArray | float = 0.0):
        self.design = design
        self.transformed = transformed
        self.ties = np.asarray(ties)
        band, rows = design.band, np.atleast_2d(transformed)
        shape = (*transformed.shape[:-1], -1)
        total = (np.square(rows) @ band.metric.weights.T).reshape(shape)
        if self.ties.any():
            total += self.ties[..., None] * band.tie_squares
        self.floor = EXACT * total + 1e-300
        self.components = design.solution.metric.components(rows)
        rss = total - np.einsum("skv,skv->vs", self.components, self.components).reshape(shape)
        self.rss: FloatArray = np.maximum(rss, self.floor)

    @classmethod
    def of(cls, design: Design, values: FloatArray) -> "Fit":
        return cls(design, design.band.transform(values))

    @classmethod
    def of_ranks(cls, design: Design, ranks: FloatArray) -> "Fit":
        ties = tie_noise(np.atleast_2d(ranks)).reshape(ranks.shape[:-1])
        return cls(design, design.band.transform(ranks), ties)

    def under(self, design: Design) -> "Fit":
        """The same series under another design that has the same band."""
        return Fit(design, self.transformed, self.ties)

    def log_joint(self, prior: Prior, rss: FloatArray | None = None) -> FloatArray:
        """Prior times likelihood of each spectrum at the best coefficients, or at this ``rss``."""
        band = self.design.band
        rss = self.rss if rss is None else rss
        return np.asarray(
            band.spectra.priors[prior] + log_likelihood(rss, band.count, band.log_det)
        )

    def evidence(self, prior: Prior = Prior.CAUTIOUS, rss: FloatArray | None = None) -> FloatArray:
        """The log likelihood, averaged over the spectra. Only differences have a meaning."""
        return logsumexp(self.log_joint(prior, rss))

    def log_posterior(self, prior: Prior, more: Profile | None = None) -> FloatArray:
        """Of each spectrum, up to a constant, with a flat prior on the coefficients.

        With ``more``, it is that of each candidate and spectrum.
        """
        design, band = self.design, self.design.band
        log_det = band.log_det + design.solution.log_det
        if more is None:
            likelihood = log_likelihood(self.rss, design.freedom, log_det)
        else:
            likelihood = log_likelihood(more.rss, design.freedom - 1, log_det + more.log_det)
        return np.asarray(band.spectra.priors[prior] + likelihood)

    def posterior(self, prior: Prior) -> FloatArray:
        return softmax(self.log_posterior(prior))

    @cached_property
    def coefficients(self) -> FloatArray:
        """Of the design's regressors, as (..., regressor, spectrum)."""
        solution, count = self.design.solution, len(self.design.regressors)
        own = self.components[
            :, self.components.shape[1] - count :
        ]  # Those of any gaps come first.
        by_row = (solution.root.swapaxes(1, 2) @ own).transpose(2, 1, 0)
        return by_row.reshape(*self.transformed.shape[:-1], count, -1)

    @property
    def variances(self) -> FloatArray:
        """The squared scales of the coefficients' t laws, shaped like them."""
        return np.asarray(self.rss[..., None, :] / self.design.freedom * self._inverse_diagonal)

    @property
    def _inverse_diagonal(self) -> FloatArray:
        return np.asarray(np.square(self.design.solution.root).sum(axis=1).T)

    def estimates(self, prior: Prior = Prior.STATIONARY) -> tuple[FloatArray, FloatArray]:
        """The coefficients and their standard errors over all spectra, as (..., regressor)."""
        return self.averaged(self.posterior(prior))

    def averaged(self, posterior: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The `estimates` under these weights on the spectra."""
        weights = posterior[..., None, :]
        means = (weights * self.coefficients).sum(axis=-1)
        spreads = self.variances + np.square(self.coefficients - means[..., None])
        return means, np.sqrt((weights * spreads).sum(axis=-1))

    @property
    def explained(self) -> FloatArray:
        """The squares that each regressor explains beside the others, shaped as `coefficients`."""
        return np.asarray(np.square(self.coefficients) / self._inverse_diagonal)

    def losses(self, prior: Prior = Prior.CAUTIOUS) -> FloatArray:
        """The `evidence` that would be lost without each regressor, as (..., regressor)."""
        without = self.rss[..., None, :] + self.explained
        return np.asarray(self.evidence(prior)[..., None] - self.evidence(prior, without))

    def profile(self, candidates: Term) -> Profile:
        """The fit with each of the term's columns in turn, such as a step at each date."""
        design, metric = self.design, self.design.solution.metric
        columns = candidates.coefficients(design.band, design.times)
        # A candidate that the design holds already explains nothing.
        whole = metric.weights @ np.square(columns).T
        components = metric.components(columns)
        fitted = np.einsum("skv,skv->sv", components, components)
        norms = np.maximum(whole - fitted, EXACT * whole + 1e-300).T
        scores = self.scores(columns, components).swapaxes(-1, -2)
        rss = self.rss[..., None, :] - np.square(scores) / norms
        return Profile(np.maximum(rss, self.floor[..., None, :]), np.log(norms), scores > 0)

    def scores(self, columns: FloatArray, components: FloatArray) -> FloatArray:
        """The inner product of the residuals with each column, as (..., spectrum, column)."""
        rows = np.atleast_2d(self.transformed)
        weighted = self.design.band.metric.weights * rows[:, None]
        products = (weighted.reshape(-1, rows.shape[1]) @ columns.T).reshape(
            *weighted.shape[:2], -1
        )
        if components.size:
            products -= (self.components.swapaxes(1, 2) @ components).swapaxes(0, 1)
        return products.reshape(*self.transformed.shape[:-1], *products.shape[1:])

    # The rest is for one series.

    def law(self, contrast: FloatArray, prior: Prior = Prior.STATIONARY) -> Mixture:
        """Of a weighted sum of the coefficients."""
        inverse = np.square(self.design.solution.root @ contrast).sum(axis=1)
        scales = np.sqrt(self.rss / self.design.freedom * inverse)
        centres = contrast @ self.coefficients
        return Mixture(self.posterior(prior), centres, scales, self.design.freedom)

    def gains(self, candidates: Term, prior: Prior = Prior.CAUTIOUS) -> FloatArray:
        """The `evidence` that each of the term's columns would add."""
        return np.asarray(self.evidence(prior, self.profile(candidates).rss) - self.evidence(prior))

    def residuals(self, values: FloatArray, prior: Prior = Prior.STATIONARY) -> FloatArray:
        """What the level leaves of the ``values`` that were fitted, with mean 0."""
        design = self.design
        columns = [term.columns(design.times) for term in design.terms]
        rest = values - self.estimates(prior)[0] @ np.vstack([np.empty((0, len(values))), *columns])
        return np.asarray(rest - rest.mean())
