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
from lrdstats._model.surrogates import Surrogates
from lrdstats._notes import Notes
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
    short = 100, "the fitted noise is a rough guide."

    def calibrate(
        self, statistic: Statistic[Any], found: Measured, alpha: float, work: Work
    ) -> Verdicts:
        drawn = []
        for x, own in zip(found.rows, found.values, strict=True):
            jobs = spans(DRAWS, min(max(BATCH_VALUES // len(x), 1), 100))
            draw = partial(self._draw, statistic, Surrogates.of(x))
            parts = work.map(draw, jobs, "Surrogates", False)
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

    def _draw(self, statistic: Statistic[Any], source: Surrogates, span: slice) -> FloatArray:
        rng = np.random.default_rng([self.seed, span.start])
        rows = source.reordered(span.stop - span.start, rng)
        return np.asarray(statistic.measure(rows, SERIAL).values)


class _Rates(NamedTuple):
    """How many surrogates subsampling rejects, at 5% and at 25%."""

    level: float
    quarter: float
    draws: int
    rated: bool  # Whether the statistic is an estimator with a rate.


def check_subsampling(
    statistic: Statistic[Any], rows: FloatArray, blocks: list[Any], seed: int, deadline: float
) -> Notes:
    """A note where the statistic has another law on blocks than on whole series like the row.

    The fault lies mostly with the statistic. So the rows that cannot be checked before the
    ``deadline``, by `time.perf_counter`, share the verdict on most of the others.
    """
    checked, notes = Notes(), Notes()
    for x, length in zip(rows, blocks, strict=True):
        in_time = length and time.perf_counter() < deadline
        if in_time and (own := _check(statistic, x, length, seed, deadline)) is not None:
            checked.append(own)
        else:
            flagged = list(filter(None, checked))
            own = flagged[0] if 2 * len(flagged) > len(checked) else []
        notes.append(own)
    return notes


def _check(
    statistic: Statistic[Any], x: FloatArray, blocks: int, seed: int, deadline: float
) -> list[Note] | None:
    length = min(blocks, max(45, statistic.min_length))
    n = min(len(x), max(_LONGEST, 40 * length))
    length = blocks if n == len(x) else length
    source, rates = Surrogates.of(x[:_LONGEST_FITTED]), None
    # The statistic may refuse values that it has not met, or overflow on them.
    with suppress(LRDStatsError), np.errstate(all="ignore"):
        simulate = partial(_rates, statistic, source, n, length, seed, deadline)
        if (rates := simulate(0.0)) and (fault := _fault(rates)):
            # A test of location rightly rejects a series that is not centred on its null value.
            with suppress(LRDStatsError):
                if not rates.rated and (centred := simulate(x.mean())) and not _fault(centred):
                    return []
            return [_note(fault, rates)]
    return None if rates is None else []


def _rates(
    statistic: Statistic[Any],
    source: Surrogates,
    n: int,
    length: int,
    seed: int,
    deadline: float,
    centre: float,
) -> _Rates | None:
    rng, wholes, blocks, found = np.random.default_rng(seed), list[Measured](), [], None
    rated = isinstance(statistic, RatedStatistic)
    step, each = max((n - length) // (_BLOCKS_EACH - 1), 1), 0.0
    for count in _ROUNDS:
        start = time.perf_counter()
        if start + each * count > deadline:
            break
        # An estimator's error is all in where the whole series lies. For another statistic that
        # would only blur the pooled blocks, which in the real test come from one series.
        rows = source.free(n, count, rng, rated) - centre
        wholes.append(whole := statistic.measure(rows, SERIAL))
        blocks.append(statistic.block_values(rows, length, step, SERIAL, whole).ravel())
        each = (time.perf_counter() - start) / count
        values = np.concatenate([part.values for part in wholes])
        if estimated := [part for part in wholes if isinstance(part, Estimated)]:
            estimates, scales = np.hstack([(part.estimates, part.scales) for part in estimated])
            values = (estimates - np.median(estimates)) / scales
        pooled = np.concatenate(blocks)
        pooled = np.broadcast_to(pooled, (len(values), len(pooled)))
        pvalues = block_pvalues(pooled, values, statistic.tail)
        if len(values) >= 24:
            level, quarter = (float(np.mean(pvalues <= alpha)) for alpha in (0.05, 0.25))
            found = _Rates(level, quarter, len(values), rated)
            if found.draws >= 60 and level < 0.1 and quarter > 0.12:
                break
    return found


def _fault(rates: _Rates) -> str:
    """What is wrong, if anything; few surrogates must be further off."""
    slack = max(0.0, 1 / np.sqrt(rates.draws) - 1 / np.sqrt(sum(_ROUNDS)))
    if rates.level > (_TOO_MANY_RATED if rates.rated else _TOO_MANY) + slack:
        return "grows"
    return "shrinks" if rates.quarter <= _QUARTER_REACHED - slack / 4 else ""


def _note(fault: str, rates: _Rates) -> Note:
    seen = f"at a nominal 5% the test rejects {rates.level:.0%} of unchanged series with this noise"
    seen += "." if fault == "grows" else ", and so has hardly any power."
    rate = Option("rate")
    remedy: Words = "Pass ", SURROGATE, "."
    if rates.rated:
        way = "lower" if fault == "grows" else "higher"
        remedy = f"The estimate converges at another rate; pass a {way} ", rate, "."
    elif fault == "shrinks":
        estimator = " If the statistic is an estimator, such as a mean, pass a "
        remedy = remedy, estimator, rate, " instead."
    return Note(Kind.UNFIT, seen, remedy)
