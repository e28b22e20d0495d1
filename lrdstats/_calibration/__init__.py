"""Calibration: what a statistic would be if nothing had changed."""
