"""The statistic of a table, and the same on simulated tables that have no change."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import scipy.fft

from lrdstats._common.cells import Cells
from lrdstats._common.shared_noise import Parts, of_unit_size, redundancy, whitened
from lrdstats._common.steps import Pattern, StepFits, pooled_prior, standard_prior
from lrdstats._model.numerics import logsumexp, softmax
from lrdstats._model.spectra import Prior
from lrdstats._typing import FloatArray, IntArray
from lrdstats._work import Work, spans

DRAWS = 1999
BATCH = 48  # Series in a job. It is fixed, so that no result depends on the workers.
_DATES = 32
_MANY_SMALL = Pattern(0.8, 3.0)
_LARGE = 12.0
# The factors' share of the level, against 1 for all else. Taking them out leaves so little noise
# that the series' own steps are found at a low level too.
FACTORS_WEIGHT = 6.0
# The strongest series loses this share of its evidence. Real tables often hold one with a shift of
# its own, and that alone is no common change.
_DISCOUNT = 0.5
_ANCHORS = 0.25, 0.03  # Tail areas at which the simulated laws of the patterns are aligned.


class Scan(NamedTuple):
    statistics: FloatArray  # That of the table, and then those of the simulated ones.
    date: int  # The cell at which the evidence peaks.


class _Evidence(NamedTuple):
    """Log Bayes factors of some series, as (pattern, table, date). The real table is first."""

    total: FloatArray
    strongest: FloatArray  # That of one series, and no less than 0.


@dataclass(frozen=True, eq=False)
class _Job:
    """What the batches of one scan share."""

    dates: IntArray
    trim: tuple[float, float]
    seed: int
    log_prior: FloatArray  # (date, spectrum), or the same for all dates.
    patterns: tuple[Pattern, ...]
    keeps_spread: bool  # The simulated noise is wild where the series is.


def candidate_dates(cells: Cells, trim: tuple[float, float]) -> IntArray:
    """Evenly spread over the cells at which two series can be split, or the only one."""
    every = np.arange(1, cells.frame.length)
    usable: IntArray = every[cells.splits(every, trim).sum(axis=0) >= min(len(cells), 2)]
    if len(usable) <= _DATES:
        return usable
    return np.asarray(usable[np.linspace(0, len(usable) - 1, _DATES).round().astype(np.int64)])


def scan(parts: Parts, dates: IntArray, trim: tuple[float, float], seed: int, work: Work) -> Scan:
    own, factors = parts
    few_large = Pattern(min(0.1, 3 / len(own)), _LARGE)
    log_prior = pooled_prior(own, dates, redundancy(own))
    job = _Job(dates, trim, seed, log_prior, (_MANY_SMALL, few_large), keeps_spread=True)
    batches = [own[span] for span in spans(len(own), BATCH)]
    found = work.map(partial(_evidence, job), batches, "Simulation")
    strongest = reduce(np.maximum, (batch.strongest for batch in found))
    evidence = sum(batch.total for batch in found) - _DISCOUNT * strongest
    weights = [0.5, 0.5]
    if len(factors):
        any_factor = Pattern(1 / len(factors), _LARGE)
        # No other series tells what their noise is like. Shared noise often has more memory.
        log_prior = standard_prior(factors, Prior.CAUTIOUS)
        job = _Job(dates, trim, seed, log_prior, (any_factor,), keeps_spread=False)
        evidence = np.concatenate([evidence, _evidence(job, factors.ranked()).total])
        weights.append(FACTORS_WEIGHT)

    surprises = (
        _aligned(logsumexp(evidence.astype(np.float64)))
        + np.log(np.divide(weights, sum(weights)))[:, None]
    )
    clearest = surprises[:, 0].argmax()
    return Scan(logsumexp(surprises.T), int(dates[evidence[clearest, 0].argmax()]))


def _aligned(totals: FloatArray) -> FloatArray:
    """Each pattern's evidence, (pattern, table), scaled to about minus the log of its tail area."""
    low, high = np.quantile(totals[:, 1:], 1 - np.array(_ANCHORS), axis=1, keepdims=True)
    first, second = -np.log(_ANCHORS)
    return np.asarray(first + (second - first) * (totals - low) / (high - low + 1e-9))


def _evidence(job: _Job, cells: Cells) -> _Evidence:
    size = cells.frame.size + 1
    scores = np.zeros((len(cells), len(job.dates)))
    directions = np.zeros((*scores.shape, size))
    for rows, fit in cells.fits():
        steps = StepFits.of(fit, job.dates)
        posterior = softmax(job.log_prior + steps.log_likelihoods)
        scores[rows] = steps.scores(posterior)
        directions[rows] = _directions(steps, posterior.mean(axis=1).argmax(axis=1))

    # A wild bootstrap: all series get the same multipliers, which keeps their correlation.
    multipliers = np.random.default_rng(job.seed).standard_normal((DRAWS, size), np.float32)
    innovations = _innovations(cells)
    loads = directions * (innovations if job.keeps_spread else np.sign(innovations))[:, None]
    simulated = multipliers @ loads.reshape(-1, size).T.astype(np.float32)
    gains = np.square(np.vstack([scores.reshape(1, -1).astype(np.float32), simulated])) / 2
    gains = gains.reshape(-1, *scores.shape)
    usable = cells.splits(job.dates, job.trim)
    factors = np.array([pattern.log_factors(gains) * usable for pattern in job.patterns])
    return _Evidence(factors.sum(axis=2), factors.max(axis=2, initial=0.0))


def _directions(steps: StepFits, spectra: IntArray) -> FloatArray:
    """The unit vector that takes innovations to each score, as (series, date, innovation)."""
    band = steps.fit.design.band
    metric = band.metric
    distinct, of_series = np.unique(spectra, return_inverse=True)
    weighted = metric.weights[distinct, None] * steps.columns
    weighted -= (
        metric.components(steps.columns)[distinct].swapaxes(1, 2) @ metric.projections[distinct]
    )
    white = np.pad(weighted * np.sqrt(band.powers[distinct, None]), [(0, 0), (0, 0), (1, 0)])
    unit = of_unit_size(white) / np.sqrt(band.size + 1)
    return np.asarray(scipy.fft.idct(unit, norm="ortho")[of_series])


def _innovations(cells: Cells) -> FloatArray:
    """The whitened series, at as many evenly spaced times as the band can tell apart."""
    innovations = scipy.fft.idct(np.pad(whitened(cells), [(0, 0), (1, 0)]), norm="ortho")
    count = innovations.shape[1]
    middles = ((np.arange(count) + 0.5) * cells.frame.length / count).astype(np.int64)
    for row, is_seen in zip(innovations, cells.observed[:, middles], strict=True):
        # The noise goes on in a gap. Series that share the gap borrow from the same times.
        if is_seen.any():
            row[~is_seen] = np.resize(row[is_seen], np.count_nonzero(~is_seen))
    return of_unit_size(innovations)
