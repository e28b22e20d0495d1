"""Subsampling for any statistic."""

import time
from collections.abc import Callable, Sequence
from dataclasses import field, replace
from typing import Any, Self

from sklearn.base import clone

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.resolve import pick
from lrdstats._calibration.surrogate import SURROGATE, Surrogate, check_subsampling
from lrdstats._checks.parameters import check_choice, check_number, is_number
from lrdstats._errors import ParameterError, bad_parameter
from lrdstats._estimators.base import Estimator
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.calibrated import CalibratedTest
from lrdstats._estimators.change_point import ChangeTest
from lrdstats._estimators.declared import declared
from lrdstats._messages import Kind, Note, Option
from lrdstats._notes import BLOCK_LENGTH, Notes, level_notes
from lrdstats._results.base import Method
from lrdstats._results.estimates import SubsamplingResult, estimate_results
from lrdstats._statistics.base import GREATER, LESS, TWO_SIDED, Measured, Statistic
from lrdstats._statistics.user import RatedStatistic, UserStatistic
from lrdstats._typing import Seed
from lrdstats._work import Work

_SIDES = (GREATER, LESS, TWO_SIDED)
_CAUTION = (
    "The p-value holds only for a statistic whose law does not depend on the length of the "
    "series. One that grows, such as a range, nearly always rejects. An estimator needs a rate."
)
_BIASED = Note(
    Kind.UNFIT,
    "the estimates on blocks lie to one side of that on the whole series, as does the interval.",
    ("Use a longer ", BLOCK_LENGTH, ", or an estimator that is not biased in short series."),
)


@declared
class SubsamplingCalibrator(CalibratedTest[SubsamplingResult, Measured]):
    """A p-value, or a confidence interval, for any statistic of a long-memory series.

    Without ``rate`` the statistic must have a limit law of its own, as self-normalized ones do:
    its values on blocks stand for its values on the whole series.

    Parameters
    ----------
    statistic : object or callable
        An object with ``compute(x)``, or a function of a 1-D array. It returns a number, or
        something with ``.statistic``. An object with ``compute_blocks(x, block_length, step)``
        is asked for all blocks at once, and its ``min_block_length``, if any, is respected.
    alternative : {"greater", "less", "two-sided"}
        Which values are extreme. "two-sided" doubles the smaller tail.
    rate : float, callable, "hurst" or None
        Marks the statistic as an estimator whose error shrinks like 1 / r(n). Give the exponent
        of r(n) = n ** rate, the function r, or "hurst" for n ** (1 - H) with H estimated.
    null_value : float
        With ``rate``, the true value under the null hypothesis.
    calibration : {"subsampling", "surrogate"}
        "surrogate" compares the statistic with its values on 999 reorderings of the series that
        follow its fitted noise. It suits tests of change, trend or stationarity whose statistic
        grows with the length, and takes no ``rate``.
    check : "auto" or False
        Find out, on series drawn from the fitted noise, whether subsampling suits the statistic,
        and give a note if not. It takes at most a second, or as long as the blocks.
    vectorized : bool or None
        Whether to call the statistic on batches, with ``axis=-1``. None does so if it takes
        ``axis`` and gives the same values that way.
    random_state : int, Generator or None
        Seeds the surrogates.

    Examples
    --------
    >>> import lrdstats, numpy as np
    >>> x = lrdstats.simulate.fgn(1000, 0.7, random_state=0)
    >>> low, high = lrdstats.SubsamplingCalibrator(np.median, rate="hurst").test(x).conf_int()
    >>> low < 0 < high
    True
    """

    statistic: Any = field(kw_only=False)
    alternative: str = "greater"
    rate: float | Callable[[int], float] | str | None = None
    null_value: float = 0.0
    calibration: str = "subsampling"
    check: str | bool = "auto"
    vectorized: bool | None = None
    random_state: Seed = 0

    _result_type = SubsamplingResult
    _shift_invariant = False

    def _checked(self) -> Self:
        settings = super()._checked()
        if isinstance(self.statistic, Estimator):  # Out of reach of a later set_params.
            settings.statistic = clone(self.statistic)
        return settings

    def _statistic(self) -> Statistic[Any]:
        bare, rate = UserStatistic(self.statistic, self.alternative, self.vectorized), self.rate
        if rate is None:
            return bare
        return RatedStatistic(bare, None if isinstance(rate, str) else rate, self.null_value)

    def _resolve(self) -> Calibration:
        if self.check is not False and self.check is not True and self.check != "auto":
            raise bad_parameter("check", '"auto" or False', self.check)
        if not isinstance(self.vectorized, bool | None):
            raise bad_parameter("vectorized", "True, False or None", self.vectorized)
        chosen = pick(self.calibration, super()._resolve(), Surrogate(self._seed))
        if isinstance(chosen, Surrogate) and self.rate is not None:
            raise bad_parameter("rate", ("None with ", SURROGATE), self.rate)
        return chosen

    def _describe(self) -> Method:
        name, rate = UserStatistic(self.statistic, GREATER).name, self.rate
        side = _SIDES.index(check_choice("alternative", self.alternative, _SIDES))
        value = f"{check_number('null_value', self.null_value):.12g}"
        if rate is None:
            if self.null_value != 0:
                problem = Option("null_value", shown=value), " needs a rate;"
                raise ParameterError(problem, remedy=("pass ", Option("rate"), " as well."))
            null = "the statistic has the same law on the whole series as on its blocks"
            other = f"it is {('larger', 'smaller', 'larger or smaller')[side]}"
            if isinstance(self._resolve(), Surrogate):
                null = "the series is stationary noise, like that fitted to it"
                other = f"the statistic{other[2:]}"
                return self._method("Surrogate test", null, other, f"statistic={name}")
            return self._method("Subsampling test", null, other, f"statistic={name}", _CAUTION)
        usable = rate == "hurst" if isinstance(rate, str) else callable(rate)
        if not usable and not (is_number(rate) and 0 < rate <= 5):
            rule = "None, an exponent in (0, 5], a function of the sample size, or 'hurst'"
            raise bad_parameter("rate", rule, rate)
        other = f"it is {('greater than', 'less than', 'not')[side]} {value}"
        shown = f"{rate:.4g}" if isinstance(rate, float) else getattr(rate, "__name__", rate)
        settings = f"estimator={name}, rate={shown}"
        return self._method("Subsampling test", f"the true value is {value}", other, settings)

    def _releases_gil(self) -> bool:
        batched = UserStatistic(self.statistic, GREATER, self.vectorized).batched
        return batched or hasattr(self.statistic, "compute_blocks")

    def _analyse(self, batch: Batch, work: Work) -> Sequence[SubsamplingResult]:
        start = time.perf_counter()
        results = super()._analyse(batch, work)
        # This package's own tests are self-normalized, or have their rate built in.
        if not self.check or (isinstance(self.statistic, ChangeTest) and self.rate is None):
            return results
        deadline = (now := time.perf_counter()) + 0.85 * max(now - start, batch.share)
        lengths = [result.block_length for result in results]
        notes = check_subsampling(self._statistic(), batch.rows, lengths, self._seed, deadline)
        pairs = zip(results, notes, strict=True)
        return [replace(r, notes=(*own, *r.notes)) if own else r for r, own in pairs]

    def _report(self, batch: Batch, verdicts: Verdicts, found: Measured) -> list[SubsamplingResult]:
        biased: Notes = [[] for _ in batch.rows]
        for row, null in zip(biased, verdicts.nulls, strict=True) if self.rate is not None else ():
            low, high = null.tails(self.alpha)
            row += [_BIASED] * (low > 0 or high < 0)
        notes = self._notes(verdicts, found, level_notes(batch.rows), biased)
        return estimate_results(batch.tested(verdicts, notes), found)
