"""One step at each date in each series, and the prior on spectra that the series share."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lrdstats._common.cells import Cells
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import log_likelihood, logsumexp, softmax
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Steps
from lrdstats._typing import BoolArray, FloatArray, IntArray

PRIOR = Prior.SIZES
_MOST_POOLED = 256  # Series from which the shared prior is learned.
# Among fewer series than this, each would mostly vouch for its own spectrum and raise false alarms.
# So the cautious prior joins the standard one, which counts as one series, as they get fewer.
_ENOUGH = 24
_TURNS = 30


class StepFits(NamedTuple):
    """Of series that have the same cells. The arrays are (series, date, spectrum)."""

    fit: Fit  # With no step.
    columns: FloatArray  # The steps, as (date, frequency).
    rss: FloatArray
    log_det: FloatArray
    rises: BoolArray

    @classmethod
    def of(cls, fit: Fit, dates: IntArray) -> "StepFits":
        """A date is the first cell after a step."""
        band = fit.design.band
        steps = Steps(tuple(np.searchsorted(band.layout.observed, dates).tolist()))
        profile = fit.profile(steps)
        columns = steps.coefficients(band, fit.design.times)
        return cls(fit, columns, profile.rss, profile.log_det, profile.rises)

    @property
    def log_likelihoods(self) -> FloatArray:
        """With a flat prior on the step, so that its size has no bearing on the spectrum."""
        band = self.fit.design.band
        return log_likelihood(self.rss, band.count - 1, band.log_det + self.log_det)

    def scores(self, posterior: FloatArray) -> FloatArray:
        """The normal quantile of each step's one-sided p-value, as (series, date)."""
        freedom = self.fit.design.band.count - 1
        # Wallace's approximation turns the t ratio under each spectrum into a normal one.
        sizes = np.sqrt((freedom - 0.5) * np.log(self.fit.rss[:, None] / self.rss))
        ratios = np.where(self.rises, sizes, -sizes)
        signs = np.sign((posterior * ratios).sum(axis=-1))
        tails = (posterior * ndtr(-signs[..., None] * ratios)).sum(axis=-1)
        return np.asarray(-signs * ndtri(np.clip(tails, 1e-300, 0.5)))

    def gains(self, log_prior: FloatArray) -> FloatArray:
        """The log likelihood that each step adds, averaged over the spectra, as (series, date)."""
        band = self.fit.design.band
        with_step = logsumexp(log_prior + log_likelihood(self.rss, band.count, band.log_det))
        without = logsumexp(log_prior + log_likelihood(self.fit.rss, band.count, band.log_det))
        return np.asarray(with_step - without[:, None])


def standard_prior(cells: Cells, prior: Prior = PRIOR) -> FloatArray:
    """The log weights of the spectra for a series on its own."""
    band = cells.design(np.ones(cells.frame.length, bool)).band
    return np.asarray(np.log(softmax(band.spectra.priors[prior]) + 1e-300))


def pooled_prior(cells: Cells, dates: IntArray, redundancy: float) -> FloatArray:
    """The log weights of the spectra among these series, given a step at each date.

    An error that the standard prior makes in every series would add up over the table. So the
    weights are fitted to the series, by the EM algorithm. The shape is (date, spectrum).
    """
    if len(cells) > _MOST_POOLED:
        redundancy = max(redundancy * _MOST_POOLED / len(cells), 1.0)
        cells = cells[np.linspace(0, len(cells) - 1, _MOST_POOLED).astype(np.int64)]
    by_series = [softmax(StepFits.of(fit, dates).log_likelihoods) for _, fit in cells.fits()]
    likelihoods = np.ascontiguousarray(np.concatenate(by_series).swapaxes(0, 1))
    standard = np.exp(standard_prior(cells))
    weights = np.tile(standard, (len(dates), 1))
    doubt = max(_ENOUGH / len(cells), 1.0) ** 2 - 1
    known = standard + doubt * np.exp(standard_prior(cells, Prior.CAUTIOUS))
    for _ in range(_TURNS):
        totals = likelihoods @ weights[:, :, None] + 1e-300
        counts = weights * ((1 / totals).swapaxes(1, 2) @ likelihoods)[:, 0]
        weights = known + counts / redundancy
        weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(np.log(weights))


class Pattern(NamedTuple):
    """A way for a table to change."""

    share: float  # Of the series.
    size: float  # The variance of their steps, in squared standard errors.

    def log_factors(self, gains: FloatArray) -> FloatArray:
        """The log Bayes factor that each series adds. A normal score z has the gain z^2 / 2."""
        shrunk = gains * (self.size / (1 + self.size))
        moved = shrunk + float(np.log(self.share) - np.log1p(self.size) / 2)
        if self.share == 1:
            return moved
        stayed = float(np.log1p(-self.share))
        # NumPy's logaddexp and log1p take several times as long.
        return np.asarray(np.maximum(moved, stayed) + np.log(1 + np.exp(-np.abs(moved - stayed))))
