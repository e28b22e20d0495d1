"""Where each class lives. Public names and stored objects are both found by name, on first use.

So `lrdstats --help` does not wait for the numeric stack, and a class can move without breaking
a pickle. A name here is part of the stored format: never change or drop one.
"""

import importlib
from typing import Any

_MODULES = {
    "_calibration.nulls": "BlockNull DrawnNull MixtureNull NormalNull TableNull",
    "_common.search": "DatePosterior",
    "_data.clock": "Clock",
    "_data.series": "Axis Sample",
    "_estimators.calibrated": "Resampler",
    "_estimators.calibrator": "SubsamplingCalibrator",
    "_estimators.classical": "WilcoxonTest",
    "_estimators.common": "CommonChangeTest",
    "_estimators.cusum": "SelfNormalizedCusum",
    "_estimators.detector": "ChangePointDetector",
    "_estimators.intervention": "InterventionTest",
    "_estimators.mean": "SelfNormalizedMean",
    "_estimators.memory_change": "MemoryChangeTest",
    "_estimators.monitor": "ChangeMonitor",
    "_estimators.noise_model": "NoiseModel",
    "_estimators.qu": "QuTest",
    "_estimators.regression": "LongMemoryRegression",
    "_estimators.segmentation": "WilcoxonSegmentation",
    "_estimators.shape": "ShapeSelector",
    "_estimators.trend": "TrendTest",
    "_estimators.two_change": "TwoChangePointTest",
    "_estimators.whittle": "LocalWhittle",
    "_estimators.wilcoxon": "SelfNormalizedWilcoxon",
    "_fitting.adjustment": "Adjustment",
    "_fitting.monitoring.outline": "Outline",
    "_fitting.monitoring.plan": "Plan",
    "_fitting.monitoring.reference": "Reference",
    "_fitting.monitoring.rule": "Bounds Rule",
    "_fitting.watch": "Event Watch",
    "_messages": "Note Option Term Text",
    "_model.arrivals": "Arrivals",
    "_model.formulas": "Formula",
    "_model.laws": "Coefficients",
    "_model.ruler": "Ruler",
    "_results.base": "BaseResult Method",
    "_results.changes": "OneChangeResult SegmentationResult TwoChangeResult",
    "_results.common": "CommonChangeResult",
    "_results.detection": "DetectionResult",
    "_results.estimates": "LocalWhittleResult QuResult SubsamplingResult",
    "_results.intervention": "InterventionResult",
    "_results.memory_change": "MemoryChangeResult",
    "_results.monitor": "MonitorResult",
    "_results.monitor_updates": "MonitorPanel",
    "_results.noise": "NoiseResult",
    "_results.panel": "PanelResult",
    "_results.regression": "RegressionResult",
    "_results.shape": "ShapeResult",
    "_results.tested": "Result",
    "_results.trend": "TrendResult",
    "_results.trend_changes": "TrendChangesResult",
    "_statistics.detected": "Level Spread",
    "_statistics.local_memory": "LocalMemory",
    "_statistics.scans": "Bridge NestedWindows OneChange TwoChanges",
    "preprocessing._hurst_features": "HurstFeatures",
    "preprocessing._seasonal_adjuster": "SeasonalAdjuster",
}
HOMES = {name: f"lrdstats.{home}" for home, names in _MODULES.items() for name in names.split()}


def find_class(name: str) -> Any:
    return getattr(importlib.import_module(HOMES[name]), name)
