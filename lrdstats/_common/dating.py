"""When a table changed: the posterior of the date, given that there is one."""

from functools import partial
from itertools import product

import numpy as np

from lrdstats._common.cells import Cells
from lrdstats._common.scan import BATCH, FACTORS_WEIGHT
from lrdstats._common.shared_noise import Parts, redundancy
from lrdstats._common.steps import Pattern, StepFits, pooled_prior, standard_prior
from lrdstats._model.numerics import logsumexp
from lrdstats._typing import FloatArray
from lrdstats._work import Work, spans

_SIZES = 3.0, 12.0, 100.0
_ANYWHERE = 0.0, 1.0  # A change just outside the trim is found too, and must get its own date.


def _patterns(count: int) -> list[Pattern]:
    """From a few of this many series to nearly all, with steps from small to large."""
    shares = np.geomspace(min(1 / count, 0.3), 0.95, 5).tolist()
    return [Pattern(share, size) for share, size in product(shares, _SIZES)]


def date_evidence(parts: Parts, near: int, work: Work) -> FloatArray:
    """The log Bayes factor of a change before each cell from 1 on.

    The shared prior on the spectra is fitted with a step at the cell ``near``.
    """
    own, factors = parts
    repeats = redundancy(own)
    job = partial(_sums, _patterns(len(own)), pooled_prior(own, np.array([near]), repeats)[0])
    batches = [own[span] for span in spans(len(own), BATCH)]
    evidence = _averaged(np.sum(work.map(job, batches, "Date"), axis=0) / repeats)
    if len(factors):
        ways = [Pattern(1 / len(factors), size) for size in _SIZES]
        shared = _averaged(_sums(ways, standard_prior(factors), factors))
        odds = np.array([evidence, shared + np.log(FACTORS_WEIGHT), evidence + shared])
        evidence = logsumexp(odds.T) - np.log(2 + FACTORS_WEIGHT)
    return evidence


def _averaged(logs: FloatArray) -> FloatArray:
    return np.asarray(logsumexp(logs.T) - np.log(len(logs)))


def _sums(ways: list[Pattern], log_prior: FloatArray, cells: Cells) -> FloatArray:
    """The log Bayes factors of these series together, as (pattern, date)."""
    dates = np.arange(1, cells.frame.length)
    gains = np.zeros((len(cells), len(dates)))
    for rows, fit in cells.fits():
        gains[rows] = StepFits.of(fit, dates).gains(log_prior)
    # A series that cannot be split at a date counts as one that shows no step there.
    gains[~cells.splits(dates, _ANYWHERE)] = 0.5
    return np.array([pattern.log_factors(gains).sum(axis=0) for pattern in ways])
