"""The classical Wilcoxon change-point test."""

from lrdstats._calibration.asymptotic import Asymptotic
from lrdstats._calibration.base import Calibration
from lrdstats._checks.parameters import check_given_hurst
from lrdstats._errors import bad_parameter
from lrdstats._estimators.change_point import OneChangeTest, tie_weight
from lrdstats._estimators.declared import declared
from lrdstats._noise.families import GAUSSIAN
from lrdstats._statistics.scans import Bridge


@declared
class WilcoxonTest(OneChangeTest):
    """The Wilcoxon change-point test without self-normalization: ``max |C(k)| / n^(1+H)``.

    Its level depends strongly on the estimate of H. Prefer `SelfNormalizedWilcoxon`.

    Parameters
    ----------
    calibration : {"subsampling", "asymptotic"}
    hurst : float or None
        The H in the scaling and the limit law; None estimates it from the whole series.

    Examples
    --------
    >>> import lrdstats
    >>> test = lrdstats.WilcoxonTest(calibration="asymptotic", hurst=0.6)
    >>> test.test(lrdstats.datasets.load_nile()).reject
    True
    """

    ties: str = "average"

    _title = "Classical Wilcoxon change-point test"
    _own_parameters = ("ties",)
    _calibrations = ("subsampling", "asymptotic")

    def _statistic(self) -> Bridge:
        return Bridge(tie=tie_weight(self.ties), hurst=check_given_hurst(self.hurst))

    def _resolve(self) -> Calibration:
        calibration = super()._resolve()
        if isinstance(calibration, Asymptotic) and calibration.noise != GAUSSIAN:
            rule = "1 for the classical test's limit law, whose scale is otherwise unknown"
            remedy = "Use SelfNormalizedWilcoxon."
            raise bad_parameter("hermite_rank", rule, self.hermite_rank, remedy)
        return calibration

    def _remarks(self, calibration: Calibration) -> tuple[str, ...]:
        return (
            "The self-normalized test, SelfNormalizedWilcoxon, is preferred. Here H enters as a "
            "power of n, so a small error in it moves the statistic a lot, and the limit law "
            "assumes the scale of fractional Gaussian noise. Betken and Wendler found false "
            "alarms from 1% to 36% at a nominal 5%.",
        )
