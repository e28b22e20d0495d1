"""The self-normalized Wilcoxon test."""

from lrdstats._checks.parameters import check_interval
from lrdstats._estimators.change_point import OneChangeTest, tie_weight
from lrdstats._estimators.declared import declared
from lrdstats._statistics.scans import OneChange


@declared
class SelfNormalizedWilcoxon(OneChangeTest):
    """Test for one change in level under long memory, on ranks (Betken and Wendler).

    Examples
    --------
    >>> import lrdstats
    >>> result = lrdstats.SelfNormalizedWilcoxon().test(lrdstats.datasets.load_nile())
    >>> result.reject, result.change_label
    (True, 1899)
    """

    trim: tuple[float, float] = (0.15, 0.85)
    ties: str = "average"

    _title = "Self-normalized Wilcoxon change-point test"
    _own_parameters = ("trim", "ties")

    def _statistic(self) -> OneChange:
        return OneChange(trim=check_interval("trim", self.trim, 0, 1), tie=tie_weight(self.ties))
