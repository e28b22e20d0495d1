"""Simulate series with long memory, heavy tails and level shifts."""

from lrdstats._power import power_table
from lrdstats._simulators.noise import farima, fgn
from lrdstats._simulators.transforms import add_shift, hermite_transform, pareto_transform

__all__ = ["add_shift", "farima", "fgn", "hermite_transform", "pareto_transform", "power_table"]
