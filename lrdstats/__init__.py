"""Change-point tests and memory estimates for time series with long memory."""

import importlib
from typing import TYPE_CHECKING, Any

from lrdstats._errors import LRDStatsError, LRDStatsWarning
from lrdstats._homes import HOMES, find_class

if TYPE_CHECKING:
    from lrdstats import datasets, io, preprocessing, simulate
    from lrdstats._estimators.calibrator import SubsamplingCalibrator
    from lrdstats._estimators.classical import WilcoxonTest
    from lrdstats._estimators.common import CommonChangeTest
    from lrdstats._estimators.cusum import SelfNormalizedCusum
    from lrdstats._estimators.detector import ChangePointDetector
    from lrdstats._estimators.intervention import InterventionTest
    from lrdstats._estimators.mean import SelfNormalizedMean
    from lrdstats._estimators.memory_change import MemoryChangeTest
    from lrdstats._estimators.monitor import ChangeMonitor
    from lrdstats._estimators.noise_model import NoiseModel
    from lrdstats._estimators.qu import QuTest
    from lrdstats._estimators.regression import LongMemoryRegression
    from lrdstats._estimators.segmentation import WilcoxonSegmentation
    from lrdstats._estimators.shape import ShapeSelector
    from lrdstats._estimators.trend import TrendTest
    from lrdstats._estimators.two_change import TwoChangePointTest
    from lrdstats._estimators.whittle import LocalWhittle
    from lrdstats._estimators.wilcoxon import SelfNormalizedWilcoxon
    from lrdstats._maps import map_series
    from lrdstats._results.base import BaseResult
    from lrdstats._results.panel import PanelResult
    from lrdstats._results.tested import Result

__version__ = "0.1.0"
__all__ = [
    "BaseResult",
    "ChangeMonitor",
    "ChangePointDetector",
    "CommonChangeTest",
    "InterventionTest",
    "LRDStatsError",
    "LRDStatsWarning",
    "LocalWhittle",
    "LongMemoryRegression",
    "MemoryChangeTest",
    "NoiseModel",
    "PanelResult",
    "QuTest",
    "Result",
    "SelfNormalizedCusum",
    "SelfNormalizedMean",
    "SelfNormalizedWilcoxon",
    "ShapeSelector",
    "SubsamplingCalibrator",
    "TrendTest",
    "TwoChangePointTest",
    "WilcoxonSegmentation",
    "WilcoxonTest",
    "datasets",
    "io",
    "map_series",
    "preprocessing",
    "simulate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'lrdstats' has no attribute {name!r}")
        if name == "map_series":
            return importlib.import_module("lrdstats._maps").map_series
        return find_class(name) if name in HOMES else importlib.import_module(f"lrdstats.{name}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
