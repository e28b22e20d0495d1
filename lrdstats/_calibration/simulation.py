"""Seeded simulation in batches, with the same numbers for any number of workers."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from lrdstats._checks import limits
from lrdstats._messages import Option
from lrdstats._noise.families import Noise
from lrdstats._typing import FloatArray
from lrdstats._work import BATCH_VALUES, JOB_COST, Work, spans

# Takes rows of noise and their H; gives an array whose last axis has an entry for each row.
Measure = Callable[[FloatArray, float], FloatArray]


def batch_size(nobs: int, cost: float) -> int:
    """How many series of this length and cost make one job."""
    fitting = int(min(2 * BATCH_VALUES // nobs, JOB_COST // cost))
    return max(1, fitting) if nobs > BATCH_VALUES // 16 else max(16, fitting // 16 * 16)


def simulate_null(
    measure: Measure,
    noise: Noise,
    nobs: int,
    hursts: Sequence[float],
    replications: int,
    cost: float,
    seed: int,
    work: Work,
) -> FloatArray:
    """``measure`` on the noise; the last two axes are H and replication."""
    what = "The work of simulating the calibration for these settings"
    remedy = "Use subsampling, or a less extreme trim, epsilon or ", Option("min_size"), "."
    limits.check_limit(what, len(hursts) * replications * cost, limits.BLOCK_WORK, remedy)
    batches = spans(replications, batch_size(nobs, cost))
    jobs = [(float(hurst), span) for hurst in hursts for span in batches]
    batch = partial(_batch, measure, noise, nobs, seed)
    found = np.concatenate(work.map(batch, jobs, "Calibrating"), -1)
    return found.reshape(*found.shape[:-1], len(hursts), replications)


def _batch(
    measure: Measure, noise: Noise, nobs: int, seed: int, job: tuple[float, slice]
) -> FloatArray:
    hurst, span = job
    return measure(noise.rows(nobs, hurst, span, seed), hurst)
