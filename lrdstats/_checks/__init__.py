"""Input checks: parameters, series, limits, and reasons to doubt a result."""
