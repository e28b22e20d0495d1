"""Subsampling for any statistic."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import clone

from lrdstats._calibration.asymptotic import HURST_RANGE
from lrdstats._calibration.nulls import ALTERNATIVES
from lrdstats._calibration.user_statistic import UserStatistic
from lrdstats._checks import notes
from lrdstats._checks.parameters import check_choice, check_number, is_number
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import Estimator, Inference
from lrdstats._estimators.memory import clip_notes, default_hurst
from lrdstats._estimators.subsampled import Resampler, Subsampled
from lrdstats._results.base import Method
from lrdstats._results.estimates import SubsamplingResult
from lrdstats._typing import FloatArray
from lrdstats._work import Work


class _Whole(NamedTuple):
    """The statistic of each whole series, and its H if the rate needs one."""

    values: FloatArray
    hurst: FloatArray | None


class SubsamplingCalibrator(Subsampled):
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
        self.statistic = statistic
        self.alternative = alternative
        self.rate = rate
        self.null_value = null_value
        self.block_length = block_length
        self.block_exponent = block_exponent
        self.step = step
        self.alpha = alpha
        self.missing = missing
        self.errors = errors
        self.n_jobs = n_jobs
        self.progress = progress

    def _prepare(self) -> tuple[Self, Method, Work]:
        settings, method, work = super()._prepare()
        if isinstance(self.statistic, Estimator):  # Out of reach of a later set_params.
            settings.statistic = clone(self.statistic)
        return settings, method, work

    def _describe(self) -> Method:
        self._plan()
        name, rate = UserStatistic(self.statistic).name, self.rate
        side = ALTERNATIVES.index(check_choice("alternative", self.alternative, ALTERNATIVES))
        null_value = f"{check_number('null_value', self.null_value):.12g}"
        remarks: tuple[str, ...] = ()
        if rate is None:
            if self.null_value != 0:
                raise LRDStatsError(f"null_value={null_value} needs a rate; pass rate as well.")
            null = "the statistic has the same law on the whole series as on its blocks"
            alternative = f"it is {('larger', 'smaller', 'larger or smaller')[side]}"
            settings = f"statistic={name}"
            remarks = (
                "The p-value holds only for a statistic whose law does not depend on the length "
                "of the series. One that grows, such as a range, nearly always rejects. An "
                "estimator needs a rate.",
            )
        else:
            usable = rate == "hurst" if isinstance(rate, str) else callable(rate)
            if not usable and not (is_number(rate) and 0 < rate <= 5):  # type: ignore[operator]
                raise LRDStatsError(
                    "rate must be None, an exponent in (0, 5], a function of the sample size, "
                    f"or 'hurst'; got {rate!r}."
                )
            null = f"the true value is {null_value}"
            alternative = f"it is {('greater than', 'less than', 'not')[side]} {null_value}"
            shown = f"{rate:.4g}" if isinstance(rate, float) else getattr(rate, "__name__", rate)
            settings = f"estimator={name}, rate={shown}"
        return Method(
            "Subsampling test", null, alternative, "subsampling", settings, remarks, Resampler(self)
        )

    def _shortest_block(self) -> int:
        return UserStatistic(self.statistic).shortest_block

    def _alternative(self) -> str:
        return self.alternative

    def _releases_gil(self) -> bool:
        return hasattr(self.statistic, "compute_blocks")

    def _rates(self, whole: _Whole, size: int) -> FloatArray:
        """r(size) for each row."""
        if whole.hurst is not None:
            return np.asarray(size ** (1 - np.clip(whole.hurst, *HURST_RANGE)))
        assert self.rate is not None
        assert not isinstance(self.rate, str)
        try:
            value = self.rate(size) if callable(self.rate) else size ** float(self.rate)
        except Exception as error:
            raise LRDStatsError(f"rate({size}) raised {error!r}.") from error
        if not is_number(value) or not 0 < value < np.inf:
            raise LRDStatsError(f"rate({size}) must be a positive number; got {value!r}.")
        return np.full(len(whole.values), float(value))

    def _whole(self, rows: FloatArray) -> _Whole:
        values = np.array([UserStatistic(self.statistic).whole(row) for row in rows])
        if self.rate is not None and np.isinf(values).any():
            raise LRDStatsError("The estimate is infinite, so it has no interval or test.")
        return _Whole(values, default_hurst(rows) if isinstance(self.rate, str) else None)

    def _blocks(self, rows: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        if self.rate is not None:
            return self._roots(self._whole(rows), rows, length, step, work)
        return self._values(rows, length, step, work)

    def _values(self, rows: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        statistic = UserStatistic(self.statistic)
        return np.array([statistic.blocks(row, length, step, work) for row in rows])

    def _roots(
        self, whole: _Whole, rows: FloatArray, length: int, step: int, work: Work
    ) -> FloatArray:
        """r(l) times the distance of each block's estimate from its whole series'."""
        errors = self._values(rows, length, step, work) - whole.values[:, None]
        return self._rates(whole, length)[:, None] * errors

    def _infer(self, rows: FloatArray, work: Work) -> Inference:
        whole = self._whole(rows)
        if self.rate is None:
            return self._subsample(self._values, rows, whole.values, work)
        rates = self._rates(whole, rows.shape[1])
        statistics = rates * (whole.values - self.null_value)
        return self._subsample(
            partial(self._roots, whole), rows, statistics, work, whole=whole, scale=1 / rates
        )

    def _fields(self, rows: FloatArray, found: Inference) -> tuple[dict[str, Any], notes.Notes]:
        fields, parts = {}, [self._block_notes(rows, found), notes.level_notes(rows)]
        if self.rate is not None:
            estimates, hurst = found.details["whole"]
            fields = {"estimate": estimates.tolist(), "_scale": found.details["scale"].tolist()}
            if hurst is not None:
                fields["hurst"] = np.clip(hurst, *HURST_RANGE).tolist()
                parts.append(clip_notes(hurst))
        return fields, notes.join(*parts)
