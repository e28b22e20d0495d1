"""A user's statistic on series drawn from the fitted noise: a p-value, and a check."""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.nulls import DrawnNull, block_pvalues
from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind, Note, Option, Words
from lrdstats._noise.surrogates import Surrogates
from lrdstats._notes import Notes, short_series
from lrdstats._statistics.base import Estimated, Measured, Statistic
from lrdstats._statistics.user import RatedStatistic
from lrdstats._typing import FloatArray
from lrdstats._work import BATCH_VALUES, SERIAL, Work, spans

DRAWS = 999
SURROGATE = Option("calibration", "surrogate")
# The check draws in rounds, and stops early where all is plainly well.
_ROUNDS = (4, 20, 36, 60, 80)
_BLOCKS_EACH = 6
_LONGEST, _LONGEST_FITTED = 2000, 2**14
_TOO_MANY, _TOO_MANY_RATED, _QUARTER_REACHED = 0.22, 0.3, 0.04


@dataclass(frozen=True)
class Surrogate(Calibration):
    """The statistic on the series' own values, in the order of its fitted noise."""

    seed: int

    name = "surrogate"

    def calibrate(
        self, statistic: Statistic[Any], found: Measured, alpha: float, work: Work
    ) -> Verdicts:
        drawn = []
        for x, own in zip(found.rows, found.values, strict=True):
            jobs = spans(DRAWS, min(max(BATCH_VALUES // len(x), 1), 100))
            parts = work.map(
                partial(self._draw, statistic, Surrogates.of(x)), jobs, "Surrogates", False
            )
            # The series counts as one of its own surrogates, so that no p-value is 0.
            drawn.append(values := np.concatenate([*parts, [own]]))
            if np.allclose(values, own, rtol=1e-9, atol=1e-12 * np.abs(x).max()):
                raise LRDStatsError(
                    "The statistic is the same in every order of the values, so surrogates, which "
                    "only reorder them, cannot test it.",
                    remedy=("Use subsampling, with a ", Option("rate"), " if it is an estimator."),
                    kind=Kind.STATISTIC,
                )
        pvalues = block_pvalues(np.array(drawn), found.values, statistic.tail)
        return Verdicts(found.values, pvalues, [DrawnNull(row, statistic.tail) for row in drawn])

    def notes(
        self, statistic: Any, found: Measured, verdicts: Verdicts, alpha: float, remedy: Words
    ) -> Notes:
        short = short_series(found.rows.shape[1], 100, "the fitted noise is a rough guide.", remedy)
        return [short] * len(found.rows)

    def _draw(self, statistic: Statistic[Any], source: Surrogates, span: slice) -> FloatArray:
        rows = source.reordered(
            span.stop - span.start, np.random.default_rng([self.seed, span.start])
        )
        return np.asarray(statistic.measure(rows, SERIAL).values)


class _Rates(NamedTuple):
    """How many surrogates subsampling rejects, at 5% and at 25%."""

    level: float
    quarter: float
    draws: int


def check_subsampling(
    statistic: Statistic[Any], x: FloatArray, blocks: int, seed: int, deadline: float
) -> list[Note] | None:
    """A note if the statistic has another law on blocks than on whole series like x.

    None if that could not be found out before the ``deadline``, by `time.perf_counter`.
    """
    length = min(blocks, max(45, statistic.min_length))
    n = min(len(x), max(_LONGEST, 40 * length))
    length = blocks if n == len(x) else length
    source, rates = Surrogates.of(x[:_LONGEST_FITTED]), None
    # The statistic may refuse values that it has not met, or overflow on them.
    with suppress(LRDStatsError), np.errstate(all="ignore"):
        rates = _rates(statistic, source, n, length, 0.0, seed, deadline)
        if rates and (first := _fault(*rates)):
            # A test of location rightly rejects a series that is not centred on its null value.
            rated = rates[1]
            with suppress(LRDStatsError):
                centred = (
                    None
                    if rated
                    else _rates(statistic, source, n, length, x.mean(), seed, deadline)
                )
                if centred and not _fault(*centred):
                    return []
            return [_note(first, *rates)]
    return None if rates is None else []


def _rates(
    statistic: Statistic[Any],
    source: Surrogates,
    n: int,
    length: int,
    centre: float,
    seed: int,
    deadline: float,
) -> tuple[_Rates, bool] | None:
    rng, wholes, blocks, found = np.random.default_rng(seed), list[Measured](), [], None
    step, each = max((n - length) // (_BLOCKS_EACH - 1), 1), 0.0
    for count in _ROUNDS:
        start = time.perf_counter()
        if start + each * count > deadline:
            break
        # An estimator's error is all in where the whole series lies. For another statistic that
        # would only blur the pooled blocks, which in the real test come from one series.
        rows = source.free(n, count, rng, isinstance(statistic, RatedStatistic)) - centre
        wholes.append(whole := statistic.measure(rows, SERIAL))
        blocks.append(statistic.block_values(rows, length, step, SERIAL, whole).ravel())
        each = (time.perf_counter() - start) / count
        values = np.concatenate([part.values for part in wholes])
        if estimated := [part for part in wholes if isinstance(part, Estimated)]:
            estimates, scales = np.hstack([(part.estimates, part.scales) for part in estimated])
            values = (estimates - np.median(estimates)) / scales
        pooled = np.concatenate(blocks)
        pvalues = block_pvalues(
            np.broadcast_to(pooled, (len(values), len(pooled))), values, statistic.tail
        )
        if len(values) >= 24:
            rates = _Rates(
                float(np.mean(pvalues <= 0.05)), float(np.mean(pvalues <= 0.25)), len(values)
            )
            found = rates, bool(estimated)
            if rates.draws >= 60 and rates.level < 0.1 and rates.quarter > 0.12:
                break
    return found


def _fault(rates: _Rates, rated: bool) -> str:
    """What is wrong, if anything; few surrogates must be further off."""
    slack = max(0.0, 1 / np.sqrt(rates.draws) - 1 / np.sqrt(sum(_ROUNDS)))
    if rates.level > (_TOO_MANY_RATED if rated else _TOO_MANY) + slack:
        return "grows"
    return "shrinks" if rates.quarter <= _QUARTER_REACHED - slack / 4 else ""


def _note(fault: str, rates: _Rates, rated: bool) -> Note:
    seen = f"at a nominal 5% the test rejects {rates.level:.0%} of unchanged series with this noise"
    seen += "." if fault == "grows" else ", and so has hardly any power."
    rate = Option("rate")
    if rated:
        way = "lower" if fault == "grows" else "higher"
        return Note(
            Kind.UNFIT, seen, (f"The estimate converges at another rate; pass a {way} ", rate, ".")
        )
    estimator = " If the statistic is an estimator, such as a mean, pass a ", rate, " instead."
    return Note(
        Kind.UNFIT, seen, ("Pass ", SURROGATE, ".", estimator if fault == "shrinks" else "")
    )
