"""The self-normalized Wilcoxon test."""

from lrdstats._calibration.base import Calibration
from lrdstats._checks.parameters import check_interval
from lrdstats._estimators.change_point import OneChangeTest, tie_weight
from lrdstats._statistics.scans import OneChange
from lrdstats._typing import Seed


class SelfNormalizedWilcoxon(OneChangeTest):
    """Test for one change in level under long memory, on ranks (Betken and Wendler).

    Parameters
    ----------
    trim : tuple of float
        The shares of the series between which splits are tried.
    ties : {"average", "min", "max"}
        How tied values are ranked. The paper's printed statistics use "min".
    calibration : {"subsampling", "asymptotic", "adaptive"}
    block_length : int, "bickel-sakov", "min-volatility" or None
        The length of the blocks, or a rule that picks it. None is floor(n ** block_exponent).
    block_exponent : float
    step : int
        The distance between the starts of blocks.
    hurst : float or None
        The H at which the limit law is read; None estimates it. Subsampling needs none.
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
    >>> result = lrdstats.SelfNormalizedWilcoxon().test(lrdstats.datasets.load_nile())
    >>> result.reject, result.change_label
    (True, 1899)
    """

    _title = "Self-normalized Wilcoxon change-point test"
    _own_parameters = ("trim", "ties")

    def __init__(
        self,
        *,
        trim: tuple[float, float] = (0.15, 0.85),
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

    def _statistic(self) -> OneChange:
        return OneChange(trim=check_interval("trim", self.trim, 0, 1), tie=tie_weight(self.ties))
