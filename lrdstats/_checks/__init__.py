"""Checks of parameters and sizes."""
