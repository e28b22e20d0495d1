"""Results that carry an estimate: a subsampled one, H, or Qu's test of H."""

from dataclasses import dataclass
from typing import ClassVar

from lrdstats._calibration.nulls import NormalNull
from lrdstats._checks.notes import warn
from lrdstats._checks.parameters import check_between
from lrdstats._errors import LRDStatsError
from lrdstats._results.base import Result
from lrdstats._results.text import Table, number, percent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubsamplingResult(Result):
    """The outcome of subsampling a statistic, or an estimator with a rate.

    Attributes
    ----------
    estimate : float or None
        The estimate on the whole series; None for a test statistic.
    hurst : float or None
        The H behind ``rate="hurst"``.
    """

    estimate: float | None = None
    hurst: float | None = None
    _scale: float = 1.0  # The statistic is (estimate - null value) / _scale.

    _columns: ClassVar[tuple[str, ...]] = ("estimate", "conf_low", "conf_high", "hurst")
    _fitted: ClassVar[tuple[str, ...]] = ("estimate", "hurst", "block_length")

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The two-sided interval (low, high) at level 1 - alpha, whatever the alternative."""
        if self.estimate is None:
            raise LRDStatsError(
                "conf_int needs an estimator and its rate of convergence. Pass rate to "
                'SubsamplingCalibrator: an exponent, a function of the sample size, or "hurst".'
            )
        if check_between("alpha", alpha) < self._null.resolution:
            warn(
                f"Few blocks: they cannot tell levels below {self._null.resolution:.2g} apart, so "
                f"the interval at alpha={alpha:g} is too short. Use a larger alpha."
            )
        return self._interval(alpha)

    def _interval(self, alpha: float) -> tuple[float, float]:
        assert self.estimate is not None
        low, high = self._blocks("conf_int").tails(alpha)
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
        return text if self.hurst is None else f"{text}, H = {self.hurst:.3f} (local Whittle)"

    def _findings(self) -> list[Table | str]:
        if self.estimate is None:
            return super()._findings()
        level = percent(1 - self.alpha)
        row = [number(value, 6) for value in (self.estimate, *self._interval(self.alpha))]
        return [*super()._findings(), Table(["Estimate", f"{level} low", f"{level} high"], [row])]

    def _brief(self) -> dict[str, str]:
        return {} if self.estimate is None else {"Estimate": number(self.estimate)}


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
    _fitted: ClassVar[tuple[str, ...]] = _columns

    @property
    def d(self) -> float:
        """The memory parameter, H - 1/2."""
        return self.hurst - 0.5

    def _brief(self) -> dict[str, str]:
        return {"H": f"{self.hurst:.3f}"}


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
    _fitted: ClassVar[tuple[str, ...]] = _columns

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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuResult(MemoryResult):
    """The outcome of Qu's test of true against spurious long memory."""

    def _findings(self) -> list[Table | str]:
        verdict = (
            "the memory looks spurious, as level shifts or a trend would make it."
            if self.reject
            else "the series is consistent with a stationary process of that memory."
        )
        estimate = f"The local Whittle estimate from {self.bandwidth} frequencies is H = "
        return [f"{estimate}{self.hurst:.3f}. {self._decision()}: {verdict}"]
