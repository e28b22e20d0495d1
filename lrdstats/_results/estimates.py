"""Results that carry an estimate: a subsampled one, H, or Qu's test of H."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lrdstats._calibration.nulls import BlockNull, NormalNull
from lrdstats._checks.parameters import check_between
from lrdstats._errors import ParameterError, warn
from lrdstats._kernels.steps import step_means
from lrdstats._kernels.whittle import standard_error
from lrdstats._messages import Kind, Note, Option
from lrdstats._report.chart import Chart, Fit
from lrdstats._results.tested import TEST_FIELDS, Result, TestHead
from lrdstats._statistics.base import Estimated, Measured
from lrdstats._text import Table, number, percent, with_interval


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubsamplingResult(Result):
    """The outcome of subsampling a statistic, or an estimator with a rate.

    Attributes
    ----------
    estimate : float or None
        The estimate on the whole series; None for a test statistic.
    hurst : float or None
        The H behind ``rate="hurst"``, or behind the adaptive calibration of the mean.
    """

    estimate: float | None = None
    hurst: float | None = None
    _scale: float = 1.0  # The statistic is (estimate - null value) / _scale.

    _columns: ClassVar[tuple[str, ...]] = ("estimate", "conf_low", "conf_high", "hurst")
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, "estimate", "hurst", "block_length")

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The two-sided interval (low, high) at level 1 - alpha, whatever the alternative."""
        if self.estimate is None:
            how = 'an exponent, a function of the sample size, or "hurst".'
            problem = "conf_int needs an estimator and its rate of convergence."
            remedy = "Pass ", Option("rate"), " to SubsamplingCalibrator: ", how
            raise ParameterError(problem, remedy=remedy)
        alpha, null = check_between("alpha", alpha), self._null
        if isinstance(null, BlockNull) and alpha < null.interval_resolution:
            seen = (
                f"they cannot tell levels below {null.interval_resolution:.2g} apart, so the "
                f"interval at alpha={alpha:g} is too short."
            )
            warn(Note(Kind.FEW_BLOCKS, seen, ("Use a larger ", Option("alpha"), ".")))
        return self._interval(alpha)

    def _interval(self, alpha: float) -> tuple[float, float]:
        assert self.estimate is not None
        low, high = self._null.tails(alpha)
        return self.estimate - high * self._scale, self.estimate - low * self._scale

    @property
    def conf_low(self) -> float | None:
        """The lower end of the interval at the test's ``alpha``."""
        return None if self.estimate is None else self._interval(self.alpha)[0]

    @property
    def conf_high(self) -> float | None:
        """The upper end of the interval at the test's ``alpha``."""
        return None if self.estimate is None else self._interval(self.alpha)[1]

    def _calibration_text(self) -> str:
        text = super()._calibration_text()
        origin = "local Whittle" if self.block_length else "fitted"
        return text if self.hurst is None else f"{text}, H = {self.hurst:.3f} ({origin})"

    def _findings(self) -> list[Table | str]:
        if self.estimate is None:
            return super()._findings()
        level = percent(1 - self.alpha)
        row = [number(value, 6) for value in (self.estimate, *self._interval(self.alpha))]
        return [*super()._findings(), Table(["Estimate", f"{level} low", f"{level} high"], [row])]

    def _cells(self) -> dict[str, str]:
        own = {} if self.estimate is None else {"Estimate": number(self.estimate)}
        return super()._cells() | own

    def _chart(self) -> Chart:
        if (estimate := self.estimate) is None:
            return super()._chart()
        values, (low, high) = self._sample.values, self._interval(self.alpha)
        # Other estimates than the mean, such as a variance, are not on the data's scale.
        mean = float(step_means(values[None], np.empty((1, 0), np.int64))[0, 0])
        is_mean = abs(estimate - mean) <= 1e-12 * float(np.abs(values).max())
        headline = f"Estimate {with_interval(estimate, low, high, self.alpha, 5)}"
        band = (low, estimate, high) if is_mean else None
        return replace(super()._chart(), headline=headline, mean=band)


def estimate_results(heads: Iterable[TestHead], found: Measured) -> list[SubsamplingResult]:
    if not isinstance(found, Estimated):
        return [SubsamplingResult(**head) for head in heads]
    hursts = [None] * len(found.values) if found.memory is None else found.memory.hurst.tolist()
    rows = zip(heads, found.estimates.tolist(), hursts, found.scales.tolist(), strict=True)
    return [SubsamplingResult(**head, estimate=e, hurst=h, _scale=s) for head, e, h, s in rows]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MemoryResult(Result):
    """A result that rests on a local Whittle estimate.

    Attributes
    ----------
    hurst : float
    bandwidth : int
        The number of Fourier frequencies used.
    bounds : tuple of float
        The range in which H was sought.
    """

    hurst: float
    bandwidth: int
    bounds: tuple[float, float]

    _columns: ClassVar[tuple[str, ...]] = ("hurst", "bandwidth")
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, *_columns)

    @property
    def d(self) -> float:
        """The memory parameter, H - 1/2."""
        return self.hurst - 0.5

    def _cells(self) -> dict[str, str]:
        return super()._cells() | {"H": f"{self.hurst:.3f}"}

    def _chart(self) -> Chart:
        error = standard_error(self.bandwidth)
        fit = Fit(self.hurst, error, self.bandwidth, "standard", self.bounds)
        return replace(super()._chart(), kind="periodogram", fit=fit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalWhittleResult(MemoryResult):
    """An estimate of H, with a z test of H = 0.5 against H > 0.5.

    Attributes
    ----------
    std_error : float
    method : str
    """

    std_error: float
    method: str

    _columns: ClassVar[tuple[str, ...]] = ("hurst", "d", "std_error", "bandwidth")
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, *_columns)

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The normal interval (low, high) for H at level 1 - alpha."""
        margin = NormalNull().critical(check_between("alpha", alpha) / 2) * self.std_error
        return self.hurst - margin, self.hurst + margin

    def _findings(self) -> list[Table | str]:
        level = percent(1 - self.alpha)
        values = (self.hurst, self.std_error, *self.conf_int(self.alpha), self.d)
        table = Table(
            ["H", "Std. error", f"{level} low", f"{level} high", "d", "Bandwidth"],
            [[*(f"{value:.3f}" for value in values), str(self.bandwidth)]],
        )
        verdict = "the series shows" if self.reject else "there is no evidence of"
        return [f"{self._decision()}: {verdict} long memory.", table]

    def _chart(self) -> Chart:
        shown = with_interval(self.hurst, *self.conf_int(self.alpha), self.alpha, 3)
        fit = Fit(self.hurst, self.std_error, self.bandwidth, self.method, self.bounds)
        return replace(super()._chart(), headline=f"H = {shown}", fit=fit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuResult(MemoryResult):
    """The outcome of Qu's test of true against spurious long memory."""

    def _findings(self) -> list[Table | str]:
        verdict = "the series is consistent with a stationary process of that memory."
        if self.reject:
            verdict = "the memory looks spurious, as level shifts or a trend would make it."
        elif self.hurst >= 1:
            verdict = "but no stationary process has an H of 1 or more, so that shows nothing."
        estimate = f"The local Whittle estimate from {self.bandwidth} frequencies is H = "
        return [f"{estimate}{self.hurst:.3f}. {self._decision()}: {verdict}"]
