"""Subsampling for any statistic."""

from collections.abc import Callable
from typing import Any, Self

from sklearn.base import clone

from lrdstats._calibration.base import Verdicts
from lrdstats._checks.parameters import check_choice, check_number, is_number
from lrdstats._errors import LRDStatsError, bad_parameter
from lrdstats._estimators.base import Estimator
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.calibrated import CalibratedTest
from lrdstats._messages import Kind, Option
from lrdstats._notes import level_notes
from lrdstats._results.base import Method
from lrdstats._results.estimates import SubsamplingResult, estimate_results
from lrdstats._statistics.base import GREATER, LESS, TWO_SIDED, Measured, Statistic
from lrdstats._statistics.user import RatedStatistic, UserStatistic

_SIDES = (GREATER, LESS, TWO_SIDED)
_CAUTION = (
    "The p-value holds only for a statistic whose law does not depend on the length of the "
    "series. One that grows, such as a range, nearly always rejects. An estimator needs a rate."
)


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
    block_length : int, "bickel-sakov", "min-volatility" or None
        The length of the blocks, or a rule that picks it. None is floor(n ** block_exponent).
    block_exponent : float
    step : int
        The distance between the starts of blocks.
    alpha, missing, errors, n_jobs, progress
        The level, ``"raise"`` or ``"drop"`` for missing values, ``"raise"`` or ``"record"`` for
        a bad column, the number of workers, and whether to show a progress bar.

    Examples
    --------
    >>> import lrdstats, numpy as np
    >>> x = lrdstats.simulate.fgn(1000, 0.7, random_state=0)
    >>> low, high = lrdstats.SubsamplingCalibrator(np.median, rate="hurst").test(x).conf_int()
    >>> low < 0 < high
    True
    """

    _result_type = SubsamplingResult
    _shift_invariant = False

    def __init__(
        self,
        statistic: Any,
        *,
        alternative: str = "greater",
        rate: float | Callable[[int], float] | str | None = None,
        null_value: float = 0.0,
        block_length: int | str | None = None,
        block_exponent: float = 0.5,
        step: int = 1,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self._store(locals())

    def _checked(self) -> Self:
        settings = super()._checked()
        if isinstance(self.statistic, Estimator):  # Out of reach of a later set_params.
            settings.statistic = clone(self.statistic)
        return settings

    def _statistic(self) -> Statistic[Any]:
        bare, rate = UserStatistic(self.statistic, self.alternative), self.rate
        if rate is None:
            return bare
        return RatedStatistic(bare, None if isinstance(rate, str) else rate, self.null_value)

    def _describe(self) -> Method:
        name, rate = UserStatistic(self.statistic, GREATER).name, self.rate
        side = _SIDES.index(check_choice("alternative", self.alternative, _SIDES))
        value = f"{check_number('null_value', self.null_value):.12g}"
        if rate is None:
            if self.null_value != 0:
                problem = Option("null_value", shown=value), " needs a rate;"
                remedy = "pass ", Option("rate"), " as well."
                raise LRDStatsError(problem, remedy=remedy, kind=Kind.PARAMETER)
            null = "the statistic has the same law on the whole series as on its blocks"
            other = f"it is {('larger', 'smaller', 'larger or smaller')[side]}"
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
        return hasattr(self.statistic, "compute_blocks")

    def _report(self, batch: Batch, verdicts: Verdicts, found: Measured) -> list[SubsamplingResult]:
        notes = self._notes(verdicts, found, level_notes(batch.rows))
        return estimate_results(batch.tested(verdicts, notes), found)
