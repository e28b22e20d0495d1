"""Simulate series with long memory, heavy tails and level shifts."""

from lrdstats._noise.gaussian import farima, fgn
from lrdstats._noise.transforms import add_shift, hermite_transform, pareto_transform
from lrdstats._power import power_table

__all__ = ["add_shift", "farima", "fgn", "hermite_transform", "pareto_transform", "power_table"]
