"""The self-normalized CUSUM test."""

from lrdstats._calibration.base import Calibration
from lrdstats._checks.parameters import check_interval
from lrdstats._estimators.change_point import OneChangeTest
from lrdstats._statistics.scans import OneChange
from lrdstats._typing import Seed


class SelfNormalizedCusum(OneChangeTest):
    """Test for one change in the mean under long memory, on the values (Shao 2011).

    Outliers and heavy tails cost it power that `SelfNormalizedWilcoxon` keeps.

    Parameters
    ----------
    trim : tuple of float
        The shares of the series between which splits are tried.
    calibration : {"subsampling", "asymptotic"}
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
    >>> lrdstats.SelfNormalizedCusum().test(lrdstats.datasets.load_nile()).change_label
    1899
    """

    _title = "Self-normalized CUSUM change-point test"
    _own_parameters = ("trim",)
    _calibrations = ("subsampling", "asymptotic")

    def __init__(
        self,
        *,
        trim: tuple[float, float] = (0.15, 0.85),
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
        return OneChange(trim=check_interval("trim", self.trim, 0, 1), tie=None)
