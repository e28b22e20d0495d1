"""Change-point tests and memory estimates for time series with long memory."""

from lrdstats._errors import LRDStatsError, LRDStatsWarning

__version__ = "0.1.0"
__all__ = ["LRDStatsError", "LRDStatsWarning"]
