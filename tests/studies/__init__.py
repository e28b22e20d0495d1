"""Simulation studies behind the figures in the docs. Each module is a command."""
