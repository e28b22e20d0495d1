"""The classical Wilcoxon change-point test."""

from lrdstats._calibration.scans import Bridge
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.change_point import ChangeTest, tie_weight
from lrdstats._results.base import Method
from lrdstats._typing import Seed


class WilcoxonTest(ChangeTest):
    """The Wilcoxon change-point test without self-normalization: max |C(k)| / n^(1+H).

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
    _scales_by_hurst = True

    def __init__(
        self,
        *,
        ties: str = "average",
        calibration: str = "subsampling",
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
        self.ties = ties
        self.calibration = calibration
        self.block_length = block_length
        self.block_exponent = block_exponent
        self.step = step
        self.hurst = hurst
        self.hermite_rank = hermite_rank
        self.random_state = random_state
        self.alpha = alpha
        self.missing = missing
        self.errors = errors
        self.n_jobs = n_jobs
        self.progress = progress

    def _scan(self) -> Bridge:
        return Bridge(tie=tie_weight(self.ties))

    def _describe(self) -> Method:
        method = super()._describe()
        if self.calibration == "asymptotic" and self.hermite_rank != 1:
            raise LRDStatsError(
                "hermite_rank must be 1 for the classical test's limit law, whose scale is "
                f"otherwise unknown; got {self.hermite_rank}. Use SelfNormalizedWilcoxon."
            )
        return method

    def _most_ties(self) -> float:
        # Nothing normalizes this statistic, and minimum or maximum ranks of ties change its scale.
        return 0.1 if self.ties == "average" else 0.001

    def _remarks(self) -> tuple[str, ...]:
        return (
            "The self-normalized test, SelfNormalizedWilcoxon, is preferred. Here H enters as a "
            "power of n, so a small error in it moves the statistic a lot, and the limit law "
            "assumes the scale of fractional Gaussian noise. Betken and Wendler found false "
            "alarms from 1% to 36% at a nominal 5%.",
        )
