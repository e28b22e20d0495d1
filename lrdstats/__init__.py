"""Change-point tests and memory estimates for time series with long memory."""

import importlib
from typing import TYPE_CHECKING, Any

from lrdstats._errors import LRDStatsError, LRDStatsWarning

if TYPE_CHECKING:
    from lrdstats import datasets, io, preprocessing, simulate
    from lrdstats._estimators.calibrator import SubsamplingCalibrator
    from lrdstats._estimators.classical import WilcoxonTest
    from lrdstats._estimators.cusum import SelfNormalizedCusum
    from lrdstats._estimators.mean import SelfNormalizedMean
    from lrdstats._estimators.qu import QuTest
    from lrdstats._estimators.segmentation import WilcoxonSegmentation
    from lrdstats._estimators.two_change import TwoChangePointTest
    from lrdstats._estimators.whittle import LocalWhittle
    from lrdstats._estimators.wilcoxon import SelfNormalizedWilcoxon
    from lrdstats._results.base import Result
    from lrdstats._results.panel import PanelResult

__version__ = "0.1.0"
__all__ = [
    "LRDStatsError",
    "LRDStatsWarning",
    "LocalWhittle",
    "PanelResult",
    "QuTest",
    "Result",
    "SelfNormalizedCusum",
    "SelfNormalizedMean",
    "SelfNormalizedWilcoxon",
    "SubsamplingCalibrator",
    "TwoChangePointTest",
    "WilcoxonSegmentation",
    "WilcoxonTest",
    "datasets",
    "io",
    "preprocessing",
    "simulate",
]

# Names load on first use, so that `lrdstats --help` does not wait for the numeric stack.
_HOMES = {
    "LocalWhittle": "_estimators.whittle",
    "PanelResult": "_results.panel",
    "QuTest": "_estimators.qu",
    "Result": "_results.base",
    "SelfNormalizedCusum": "_estimators.cusum",
    "SelfNormalizedMean": "_estimators.mean",
    "SelfNormalizedWilcoxon": "_estimators.wilcoxon",
    "SubsamplingCalibrator": "_estimators.calibrator",
    "TwoChangePointTest": "_estimators.two_change",
    "WilcoxonSegmentation": "_estimators.segmentation",
    "WilcoxonTest": "_estimators.classical",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(importlib.import_module(f"lrdstats.{_HOMES[name]}"), name)
        if name in __all__:
            return importlib.import_module(f"lrdstats.{name}")
        raise AttributeError(f"module 'lrdstats' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
