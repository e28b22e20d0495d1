"""Which series of a table took part in its change."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from lrdstats._common.cells import Cells, centred
from lrdstats._common.shared_noise import find_loadings, redundancy, take_apart
from lrdstats._common.steps import PRIOR, Pattern, pooled_prior, standard_prior
from lrdstats._model.numerics import softmax
from lrdstats._model.terms import Covariates, Steps
from lrdstats._typing import FloatArray

_FACTOR_MOVES = Pattern(1.0, 12.0)
_TURNS = 40
# Sizes of steps, in standard errors, and their scatter as a share. A step near 0 would be no
# different from none, and every series could then be said to have one.
_SIZES, _SCATTER = 2 * 1.5 ** np.arange(10), 0.2
_STILL_WORTH, _MOVED_WORTH = 2.0, 1.0  # The prior, as so many series of each kind.


class Members(NamedTuple):
    weights: FloatArray  # The probability that each series changed; NaN if it misses the date.
    line_lead: float  # The log likelihood by which lines beat the steps, in those that did.


class _Estimates(NamedTuple):
    """Of a step in each series. They are NaN in one that cannot be split there."""

    sizes: FloatArray
    errors: FloatArray
    line_leads: FloatArray


def find_members(cells: Cells, date: int) -> Members:
    """Given that the table changed before the cell ``date``."""
    loadings = find_loadings(_without_step(cells, date))
    parts = take_apart(cells, loadings)
    pooled = pooled_prior(parts.own, np.array([date]), redundancy(parts.own))[0]
    own = _estimates(parts.own, date, pooled - standard_prior(cells))
    known = np.isfinite(own.sizes)
    shared = _estimates(parts.factors, date, 0.0)
    weights = np.full(len(cells), np.nan)
    if not known.any():
        return Members(weights, 0.0)
    sizes, errors = own.sizes[known], own.errors[known]
    loadings = loadings[known]

    borrowed = _borrowed(sizes, errors, loadings)
    alone = _chances((sizes + loadings @ borrowed) / errors)
    weights[known] = alone
    lead = float(alone @ own.line_leads[known])
    if len(parts.factors) and np.isfinite(shared.sizes).all():
        # The rest of a factor's step is its own noise, or else a change in all that follow it.
        gains = np.square((shared.sizes - borrowed) / shared.errors) / 2
        moved = expit(_FACTOR_MOVES.log_factors(gains))
        any_moved = 1 - float(np.prod(1 - moved))
        whole_errors = np.sqrt(np.square(errors) + np.square(loadings) @ np.square(shared.errors))
        together = _chances((sizes + loadings @ shared.sizes) / whole_errors)
        weights[known] = any_moved * together + (1 - any_moved) * alone
        lead += float(moved @ shared.line_leads)
    return Members(weights, lead)


def _without_step(cells: Cells, date: int) -> Cells:
    halves = zip(np.hsplit(cells.values, [date]), np.hsplit(cells.observed, [date]), strict=True)
    return replace(cells, values=np.hstack([centred(*half) for half in halves]))


def _estimates(cells: Cells, date: int, tilt: FloatArray | float) -> _Estimates:
    """``tilt`` is added to the log of the standard prior."""
    sizes, errors, line_leads = np.full((3, len(cells)), np.nan)
    can_split = cells.splits(np.array([date]), (0.0, 1.0))[:, 0]
    for rows, fit in cells.fits():
        if can_split[rows[0]]:
            places = fit.design.band.layout.observed
            step = fit.under(fit.design.plus(Steps((int(np.searchsorted(places, date)),))))
            line = fit.under(fit.design.plus(Covariates(places[None].astype(np.float64))))
            size, error = step.averaged(softmax(step.log_posterior(PRIOR) + tilt))
            sizes[rows], errors[rows] = size[:, 0], error[:, 0]
            line_leads[rows] = line.evidence(PRIOR) - step.evidence(PRIOR)
    return _Estimates(sizes, errors, line_leads)


def _chances(scores: FloatArray) -> FloatArray:
    """That each normal score belongs to a step. How common each size is, is fitted to them all."""
    means = np.concatenate([[0.0], _SIZES, -_SIZES])
    variances = 1 + np.square(_SCATTER * means)
    likelihoods = softmax(-(np.square(scores[:, None] - means) / variances + np.log(variances)) / 2)
    prior = np.where(means == 0, _STILL_WORTH, _MOVED_WORTH / (len(means) - 1))
    shares = prior
    for _ in range(_TURNS):
        joint = likelihoods * shares
        posterior = joint / joint.sum(axis=1, keepdims=True)
        # Each series is judged by the others, so that it does not vouch for its own size.
        shares = prior + posterior.sum(axis=0) - posterior
    return np.asarray(1 - posterior[:, 0])


def _borrowed(sizes: FloatArray, errors: FloatArray, loadings: FloatArray) -> FloatArray:
    """The part of each factor's step that it took from the series that moved on their own.

    That leaves the others a step the other way. Least absolute deviations come near it, as long as
    they are the greater number; then the series that moved lose their weight altogether.
    """
    scores, regressors = sizes / errors, loadings / errors[:, None]
    borrowed: FloatArray = np.zeros(loadings.shape[1])
    for turn in range(_TURNS if len(borrowed) else 0):
        misses = np.abs(scores + regressors @ borrowed)
        roots = (
            np.maximum(misses, 0.5) ** -0.5 if turn < _TURNS / 2 else 1 / (1 + (misses / 3) ** 2)
        )
        fitted, *_ = np.linalg.lstsq(regressors * roots[:, None], scores * roots, rcond=None)
        borrowed = -fitted.astype(np.float64)
    return borrowed
