"""Fits of a level and a noise together, which several estimators and results share."""
