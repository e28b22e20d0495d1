"""The self-normalized CUSUM test."""

from lrdstats._checks.parameters import check_interval
from lrdstats._estimators.change_point import OneChangeTest
from lrdstats._estimators.declared import declared
from lrdstats._statistics.scans import OneChange


@declared
class SelfNormalizedCusum(OneChangeTest):
    """Test for one change in the mean under long memory, on the values (Shao 2011).

    Outliers and heavy tails cost it power that `SelfNormalizedWilcoxon` keeps.

    Parameters
    ----------
    calibration : {"subsampling", "asymptotic"}

    Examples
    --------
    >>> import lrdstats
    >>> lrdstats.SelfNormalizedCusum().test(lrdstats.datasets.load_nile()).change_label
    1899
    """

    trim: tuple[float, float] = (0.15, 0.85)

    _title = "Self-normalized CUSUM change-point test"
    _own_parameters = ("trim",)
    _calibrations = ("subsampling", "asymptotic")

    def _statistic(self) -> OneChange:
        return OneChange(trim=check_interval("trim", self.trim, 0, 1), tie=None)
