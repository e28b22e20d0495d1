"""scikit-learn transformers: remove a season before a test, or describe series to a classifier."""

from lrdstats.preprocessing._hurst_features import HurstFeatures
from lrdstats.preprocessing._seasonal_adjuster import SeasonalAdjuster

__all__ = ["HurstFeatures", "SeasonalAdjuster"]
