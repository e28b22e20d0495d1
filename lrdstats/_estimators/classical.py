"""The classical Wilcoxon change-point test."""

from lrdstats._calibration.asymptotic import Asymptotic
from lrdstats._calibration.base import Calibration
from lrdstats._checks.parameters import check_given_hurst
from lrdstats._errors import bad_parameter
from lrdstats._estimators.change_point import OneChangeTest, tie_weight
from lrdstats._noise.families import GAUSSIAN
from lrdstats._statistics.scans import Bridge
from lrdstats._typing import Seed


class WilcoxonTest(OneChangeTest):
    """The Wilcoxon change-point test without self-normalization: ``max |C(k)| / n^(1+H)``.

    Its level depends strongly on the estimate of H. Prefer `SelfNormalizedWilcoxon`.

    Parameters
    ----------
    ties : {"average", "min", "max"}
        How tied values are ranked. The paper's printed statistics use "min".
    calibration : {"subsampling", "asymptotic"}
    block_length : int, "bickel-sakov", "min-volatility" or None
        The length of the blocks, or a rule that picks it. None is floor(n ** block_exponent).
    block_exponent : float
    step : int
        The distance between the starts of blocks.
    hurst : float or None
        The H in the scaling and the limit law; None estimates it from the whole series.
    hermite_rank : int
        The Hermite rank of the limit law.
    random_state : int, Generator or None
        Seeds the simulation of settings that have no shipped table.
    alpha, missing, errors, n_jobs, progress
        The level, ``"raise"`` or ``"drop"`` for missing values, ``"raise"`` or ``"record"`` for
        a bad column, the number of workers, and whether to show a progress bar.

    Examples
    --------
    >>> import lrdstats
    >>> test = lrdstats.WilcoxonTest(calibration="asymptotic", hurst=0.6)
    >>> test.test(lrdstats.datasets.load_nile()).reject
    True
    """

    _title = "Classical Wilcoxon change-point test"
    _own_parameters = ("ties",)
    _calibrations = ("subsampling", "asymptotic")

    def __init__(
        self,
        *,
        ties: str = "average",
        calibration: str | Calibration = "subsampling",
        block_length: int | str | None = None,
        block_exponent: float = 0.5,
        step: int = 1,
        hurst: float | None = None,
        hermite_rank: int = 1,
        random_state: Seed = 0,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self._store(locals())

    def _statistic(self) -> Bridge:
        return Bridge(tie=tie_weight(self.ties), hurst=check_given_hurst(self.hurst))

    def _resolve(self) -> Calibration:
        calibration = super()._resolve()
        if isinstance(calibration, Asymptotic) and calibration.noise != GAUSSIAN:
            rule = "1 for the classical test's limit law, whose scale is otherwise unknown"
            raise bad_parameter(
                "hermite_rank", rule, self.hermite_rank, "Use SelfNormalizedWilcoxon."
            )
        return calibration

    def _remarks(self, calibration: Calibration) -> tuple[str, ...]:
        return (
            "The self-normalized test, SelfNormalizedWilcoxon, is preferred. Here H enters as a "
            "power of n, so a small error in it moves the statistic a lot, and the limit law "
            "assumes the scale of fractional Gaussian noise. Betken and Wendler found false "
            "alarms from 1% to 36% at a nominal 5%.",
        )
